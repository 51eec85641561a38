"""From the model's two equations to the limits of its sums, as in Bercu and Proïa's Appendix A.

Nothing is typed in but `MODEL`. Change it, and this module and the next two follow, as long as X
remains an autoregression. The numbers in brackets are the paper's.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any, TypeAlias

import sympy as sp

Expr: TypeAlias = Any

theta, rho, sigma = sp.symbols("theta rho sigma")
k = sp.Symbol("k", integer=True)
X, eps, V = map(sp.IndexedBase, ["X", "eps", "V"])

MODEL = (
    sp.Eq(X[k], theta * X[k - 1] + eps[k]),
    sp.Eq(eps[k], rho * eps[k - 1] + V[k]),
)

#: The sum of V[k]^2.
L_n = sp.Symbol("L_n")


def lag_sum(h: int) -> Expr:
    """The sum of X[k] X[k-h]."""
    return sp.Symbol("SPQ"[h] + "_n" if h < 3 else f"Q{h}_n")


def martingale(h: int) -> Expr:
    """The sum of X[k-h] V[k], for h >= 1."""
    return sp.Symbol("MN"[h - 1] + "_n" if h < 3 else f"N{h}_n")


def ell(h: int) -> Expr:
    """The limit of the mean of X[k] X[k-h]."""
    return sp.Symbol(f"ell_{h}" if h else "ell")


def lag(value: Expr) -> int:
    return int(k - value.indices[0])


def autoregression(model: Sequence[Expr]) -> Expr:
    """Solve the first equation for eps, and put that into the second (A.10)."""
    first, second = model
    (error,) = sp.solve(first, eps[k])
    errors = {x: error.subs(k, k - lag(x)) for x in second.atoms(sp.Indexed) if x.base == eps}
    (right,) = sp.solve(second.subs(errors), X[k])
    return sp.Eq(X[k], sp.collect(sp.expand(right), right.atoms(sp.Indexed), sp.factor))


def lags(ar: Expr) -> range:
    """Those of the autoregression, and at least the two that the residuals' products reach."""
    return range(max(2, *map(lag, ar.atoms(sp.Indexed))) + 1)


def summed(quadratic: Expr) -> Expr:
    """The sum over k, up to a few first and last terms. Those are o(sqrt(n)), by Lemma A.2."""
    form = sp.Poly(quadratic, *quadratic.atoms(sp.Indexed))
    weights: dict[Expr, Expr] = defaultdict(int)
    for powers, coefficient in form.terms():
        factors = [x for x, power in zip(form.gens, powers, strict=True) for _ in range(power)]
        weights[_sum_of(factors)] += coefficient
    return sum(sp.factor(weight) * total for total, weight in weights.items())


def _sum_of(factors: list[Expr]) -> Expr:
    past = [lag(x) for x in factors if x.base == X]
    match past, factors.count(V[k]), len(factors):
        case [i, j], 0, 2:
            return lag_sum(abs(i - j))
        case [h], 1, 2 if h >= 1:
            return martingale(h)
        case [], 2, 2:
            return L_n
    raise ValueError(f"this route needs a centred autoregression, but met {sp.Mul(*factors)}")


def sum_equations(ar: Expr) -> list[Expr]:
    """Square the autoregression (A.23), multiply it by each lag (A.14, B.3), and sum over k."""
    products = [(ar.lhs**2, ar.rhs**2)]
    products += [(ar.lhs * X[k - h], ar.rhs * X[k - h]) for h in lags(ar)[1:]]
    return [sp.Eq(summed(left), summed(right)) for left, right in products]


def moment_equations(ar: Expr) -> list[Expr]:
    """Divide by n. By the strong laws, a martingale leaves 0 and L_n leaves sigma^2."""
    means = {lag_sum(h): ell(h) for h in lags(ar)}
    means |= {martingale(h): 0 for h in lags(ar)[1:]} | {L_n: sigma**2}
    return [equation.subs(means) for equation in sum_equations(ar)]


def solved(equations: Sequence[Expr], unknowns: Sequence[Expr]) -> dict[Expr, Expr]:
    (values,) = sp.linsolve(equations, *unknowns)
    return dict(zip(unknowns, map(sp.factor, values), strict=True))


def moments(ar: Expr) -> dict[Expr, Expr]:
    """The solution of the moment equations: ell (A.19), ell_1 and ell_2 (B.2)."""
    return solved(moment_equations(ar), [ell(h) for h in lags(ar)])


def show(title: str, results: Sequence[Expr] | dict[Any, Expr]) -> None:
    """Print one step: equations, or values by name."""
    pairs = results.items() if isinstance(results, dict) else [x.args for x in results]
    print(title)
    for left, right in pairs:
        if isinstance(right, sp.MatrixBase):
            for i, j in product(range(right.rows), range(right.cols)):
                print(f"    {left}[{i + 1},{j + 1}] = {right[i, j]}")
        else:
            print(f"    {left} = {right}")
    print()


def main() -> None:
    show("The model", MODEL)
    show("Without eps, X is an autoregression", [ar := autoregression(MODEL)])
    show("Its products, summed over k, up to first and last terms", sum_equations(ar))
    show("Divided by n, in the limit: the moment equations", moment_equations(ar))
    show("Their solution", moments(ar))


if __name__ == "__main__":
    main()
