"""The operators as formulas. Those on lists become matrices of scalar operators."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula import matrices as m
from dwsym.formula.bounds import LAG


def _each(name: str) -> Callable[[e.Expr], e.Expr]:
    return partial(m.entrywise, lambda x: e.Call(name, (x,)))


def _pairs(pair: Callable[[e.Expr, e.Expr], e.Expr]) -> Callable[..., e.Expr]:
    return lambda first, second=None: m.table(pair, first, second or first)


def _stationary(x: e.Expr) -> e.Expr:
    """Overrides such as ``res[0]`` concern a start that lies infinitely far back."""

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Cases) and node.series and node.time.free & {"n", "k"}:
            return _stationary(node.general)
        return node if isinstance(node, e.Ranged) or not node.series else None

    return e.rewrite(x, rule)


def _cov(a: e.Expr, b: e.Expr) -> e.Expr:
    return e.Call("cov", (_stationary(a), _stationary(b)))


def covariation(first: e.Expr, second: e.Expr) -> e.Expr:
    """<first, second> at time n: the sum of the conditional covariances of their steps."""
    var = e.index(e.fresh_variable("k", first.free | second.free))
    before = var.plus(-1)
    a, b = (e.substitute(x, "n", var) - e.substitute(x, "n", before) for x in (first, second))
    both, mean_a, mean_b = (e.Call("given", (x, before)) for x in (a * b, a, b))
    return e.Sum(both - mean_a * mean_b, min(var.free), e.index(1), e.N)


def _loading(statistics: e.Expr, martingales: e.Expr) -> e.Expr:
    basis = m.vector(martingales)
    return m.matrix(
        (e.Call("loading", (x, e.lift(j), *basis)) for j in range(len(basis)))
        for x in m.vector(statistics)
    )


def _entry(x: e.Expr, *places: e.Expr) -> e.Expr:
    found = [e.as_index(place) for place in places]
    table = m.rows(x) if len(places) == 2 else [m.vector(x)]
    i, j = [1, *(place.offset if place and not place.terms else 0 for place in found)][-2:]
    if not (1 <= i <= len(table) and 1 <= j <= len(table[0])):
        raise DwsymError(f"a {m.shape(x)} has no such entry; positions count from 1.")
    return table[i - 1][j - 1]


def least_squares(target: e.Expr, regressors: e.Expr, var: str, lo: e.Index, hi: e.Index) -> e.Expr:
    columns = m.vector(regressors)
    if len(columns) > LAG:
        raise DwsymError(f"ols takes at most {LAG:,} regressors.")
    fit = e.Fit(e.Matrix(((m.scalar(target), *columns),)), var, lo, hi)
    return m.column(e.Coefficient(fit, j) for j in range(len(columns)))


_acov = _pairs(lambda a, b: e.Call("acov", (a, b)))

#: Each with the numbers of arguments that it takes.
OPERATORS: dict[str, tuple[Callable[..., e.Expr], tuple[int, ...]]] = {
    **{
        name: (_each(name), (1,))
        for name in ("limit", "plim", "limsup", "liminf", "bias", "abs", "log", "exp")
    },
    "avar": (_acov, (1,)),
    "acov": (_acov, (1, 2)),
    "law": (lambda x: e.Call("law", (x,)), (1,)),
    "loading": (_loading, (2,)),
    "bracket": (_pairs(lambda a, b: e.Call("bracket", (a, b))), (1, 2)),
    "qv": (_pairs(covariation), (1, 2)),
    "mean": (partial(m.entrywise, lambda x: e.Call("mean", (_stationary(x),))), (1,)),
    "var": (_pairs(_cov), (1,)),
    "cov": (_pairs(_cov), (1, 2)),
    "corr": (_pairs(lambda a, b: _cov(a, b) / (_cov(a, a) * _cov(b, b)) ** e.HALF), (2,)),
    "sqrt": (lambda x: m.scalar(x) ** e.HALF, (1,)),
    "sign": (lambda x: m.scalar(x) / e.Call("abs", (x,)), (1,)),
    "det": (m.determinant, (1,)),
    "trace": (m.trace, (1,)),
    "transpose": (m.transpose, (1,)),
    "inverse": (m.inverse, (1,)),
    "entry": (_entry, (2, 3)),
}


def apply(name: str, *args: e.Expr) -> e.Expr:
    return OPERATORS[name][0](*args)
