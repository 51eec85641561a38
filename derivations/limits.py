"""The estimators' almost-sure limits, as in Bercu and Proïa's Sections 2 to 4 and Appendix B.1.

Each estimator is a function of the sums S_n, P_n and Q_n, whose limits `moments` has found.
"""

from typing import TYPE_CHECKING

import sympy as sp

if TYPE_CHECKING or __package__:
    from . import moments as m
else:  # run as a script
    import moments as m

X, k = m.X, m.k
n, theta_hat, rho_hat, D_hat, sigma2_hat = sp.symbols("n theta_hat rho_hat D_hat sigma2_hat")


def residual(time: m.Expr) -> m.Expr:
    """What least squares leaves of X (3.1)."""
    return X[time] - theta_hat * X[time - 1]


def estimators() -> dict[m.Expr, m.Expr]:
    """The definitions (2.1), (3.2), (4.1) and that of sigma2_hat, each sum multiplied out."""
    now, before = residual(k), residual(k - 1)
    return {
        theta_hat: m.summed(X[k] * X[k - 1]) / m.summed(X[k - 1] ** 2),
        rho_hat: m.summed(now * before) / m.summed(before**2),
        D_hat: m.summed((now - before) ** 2) / m.summed(now**2),
        sigma2_hat: m.summed((now - rho_hat * before) ** 2) / n,
    }


def in_sums() -> dict[m.Expr, m.Expr]:
    """Put each estimator into the later ones, which leaves functions of the sums alone."""
    found: dict[m.Expr, m.Expr] = {}
    for name, definition in estimators().items():
        found[name] = sp.factor(definition.subs(found))
    return found


def at_limit(function: m.Expr, ar: m.Expr) -> m.Expr:
    """A function of the sums, with n times its limit in place of each."""
    ells = m.moments(ar)
    return function.subs({m.lag_sum(h): n * ells[m.ell(h)] for h in m.lags(ar)})


def limits(ar: m.Expr) -> dict[str, m.Expr]:
    """theta* (1.2), rho* (1.3), D* (1.4) and the limit of sigma2_hat (3.12)."""
    names = [str(name).replace("hat", "star") for name in estimators()]
    values = at_limit(sp.Tuple(*in_sums().values()), ar)
    return dict(zip(names, map(sp.factor, values), strict=True))


def main() -> None:
    m.show("The autoregression", [ar := m.autoregression(m.MODEL)])
    m.show("The limits of S_n/n, P_n/n and Q_n/n", m.moments(ar))
    m.show("The estimators, up to first and last terms", estimators())
    m.show("As functions of the sums alone", in_sums())
    m.show("Their limits", limits(ar))


if __name__ == "__main__":
    main()
