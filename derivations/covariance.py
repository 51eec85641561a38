"""The joint normal limit of theta_hat and rho_hat, as in Bercu and Proïa's Appendix B.2.

With Z_n = (M_n, N_n), sqrt(n) (estimators - limits) = A Z_n / sqrt(n) + o(1), and Z_n / sqrt(n)
tends to N(0, L). So the estimators' asymptotic covariance is Gamma = A L A'.
"""

from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING or __package__:
    from . import limits
    from . import moments as m
else:  # run as a script
    import limits
    import moments as m


def martingales(ar: m.Expr) -> list[m.Expr]:
    return [m.martingale(h) for h in m.lags(ar)[1:]]


def decomposition(ar: m.Expr) -> dict[m.Expr, m.Expr]:
    """Solve the summed equations before any limit: each sum is linear in L_n and Z_n."""
    sums = m.solved(m.sum_equations(ar), [m.lag_sum(h) for h in m.lags(ar)])
    drivers = [m.L_n, *martingales(ar)]
    return {name: sum(sp.factor(x.diff(z)) * z for z in drivers) for name, x in sums.items()}


def loading(estimators: list[m.Expr], ar: m.Expr) -> m.Expr:
    """A (B.16), by the chain rule: the estimators move with the sums, and those with Z_n."""
    sums, functions = decomposition(ar), limits.in_sums()
    outer = sp.Matrix([functions[name] for name in estimators]).jacobian(list(sums))
    outer = limits.at_limit(limits.n * outer, ar).applyfunc(sp.factor)
    inner = sp.Matrix(list(sums.values())).jacobian([m.L_n, *martingales(ar)])
    both = (outer * inner).applyfunc(sp.factor)
    # L_n scales all the sums alike, so a ratio ignores it and needs no fourth moment of V.
    if any(both[:, 0]):
        raise ValueError("an estimator moves with L_n, which the martingales do not span")
    return both[:, 1:]


def bracket(ar: m.Expr) -> m.Expr:
    """L (B.19). Given the past, only V[k] is random in X[k-h] V[k], and it gives sigma^2."""
    past = sp.Matrix([m.X[m.k - h] for h in m.lags(ar)[1:]])
    variation = m.sigma**2 * (past * past.T).applyfunc(m.summed)
    return limits.at_limit(variation / limits.n, ar).applyfunc(sp.factor)


def sandwich(A: m.Expr, L: m.Expr) -> m.Expr:
    """The covariance of A Z, when Z has covariance L."""
    return ((A * L).applyfunc(sp.factor) * A.T).applyfunc(sp.factor)


def covariance(ar: m.Expr) -> dict[str, m.Expr]:
    """A, L, Gamma with its determinant, and the three asymptotic variances."""
    rows, L = loading([limits.theta_hat, limits.rho_hat, limits.D_hat], ar), bracket(ar)
    joint = sandwich(rows, L)
    Gamma = joint[:2, :2]
    return {
        "A": rows[:2, :],
        "L": L,
        "Gamma": Gamma,
        "det_Gamma": sp.factor(Gamma.det(method="laplace")),
        **dict(zip(["var_theta", "var_rho", "var_D"], joint.diagonal(), strict=True)),
    }


def main() -> None:
    m.show("The autoregression", [ar := m.autoregression(m.MODEL)])
    m.show("Its products, summed over k, up to first and last terms", m.sum_equations(ar))
    m.show("Solved for the sums: the martingale decomposition", decomposition(ar))
    found = covariance(ar)
    for title, names in (
        ("The loading of theta_hat and rho_hat on the martingales", ["A"]),
        ("The limit of the martingales' predictable variation, over n", ["L"]),
        ("Gamma = A L A'", ["Gamma", "det_Gamma"]),
        ("The asymptotic variances", ["var_theta", "var_rho", "var_D"]),
    ):
        m.show(title, {name: found[name] for name in names})


if __name__ == "__main__":
    main()
