"""The formula that each operator stands for. Those on lists become matrices of scalar ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula import matrices as m
from dwsym.formula.bounds import LAG
from dwsym.formula.table import OPERATORS, Kind, loaded


def apply(name: str, *args: e.Expr) -> e.Expr:
    operator = OPERATORS[name]
    if operator.build:
        built: e.Expr = loaded(operator.build)(*args)
        return built
    if operator.kind is Kind.ORDER:
        return e.Call(name, tuple(map(m.scalar, args)))
    return _each(name, *args)


def dated(name: str, args: Sequence[e.Expr], variable: str) -> e.Expr:
    """A moment at a time that a sum or a range pins down, so that overrides at that time count."""
    special = sorted(
        {
            time - x.time.offset
            for x in e.walk(e.Call(name, tuple(args)))
            if isinstance(x, e.Cases) and x.time.terms == ((variable, 1),)
            for time, _ in x.special
        }
    )
    early = [apply(name, *(e.substitute(x, variable, time) for x in args)) for time in special]

    def cases(general: e.Expr, *values: e.Expr) -> e.Expr:
        return e.Cases(e.index(variable), tuple(zip(special, values, strict=True)), general)

    return m.entrywise(cases, apply(name, *args), *early) if special else apply(name, *args)


def _each(name: str, *args: e.Expr) -> e.Expr:
    return m.entrywise(lambda *entries: e.Call(name, entries), *args)


def _pairs(pair: Callable[[e.Expr, e.Expr], e.Expr]) -> Callable[..., e.Expr]:
    """A table for two lists, or for one list with itself."""
    return lambda first, second=None: m.table(pair, first, second or first)


def _of_a_number(name: str) -> Callable[[e.Expr], e.Expr]:
    """On a list it acts on each entry. The exponential of a square matrix is another thing."""

    def build(x: e.Expr) -> e.Expr:
        if not (isinstance(x, e.Matrix) and x.shape[0] == x.shape[1]):
            return _each(name, x)
        whole, places = e.Call(name, (x,)), [e.lift(i + 1) for i in range(x.shape[0])]
        return m.matrix((e.Call("entry", (whole, i, j)) for j in places) for i in places)

    return build


def _stationary(x: e.Expr) -> e.Expr:
    """Overrides such as ``res[0]`` concern a start that lies infinitely far back."""

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Cases) and node.series and node.time.free & {"n", "k"}:
            return _stationary(node.general)
        return node if isinstance(node, e.Ranged) or not node.series else None

    return e.rewrite(x, rule)


def _cov(a: e.Expr, b: e.Expr) -> e.Expr:
    return e.Call("cov", (_stationary(a), _stationary(b)))


def _covariation(first: e.Expr, second: e.Expr) -> e.Expr:
    """<first, second> at time n: the sum of the conditional covariances of their steps."""
    var = e.index(e.fresh_variable("k", first.free | second.free))
    lead = e.lead(first + second)  # M[n-1] takes its step at time n - 1
    before = var.plus(lead - 1)
    a, b = (e.substitute(x, "n", var) - e.substitute(x, "n", var.plus(-1)) for x in (first, second))
    both, mean_a, mean_b = (e.Call("given", (x, before)) for x in (a * b, a, b))
    return e.Sum(both - mean_a * mean_b, min(var.free), e.index(max(1, 1 - lead)), e.N)


cov, qv = _pairs(_cov), _pairs(_covariation)
corr = _pairs(lambda a, b: _cov(a, b) / (_cov(a, a) * _cov(b, b)) ** e.HALF)
acov = _pairs(lambda a, b: e.Call("acov", (a, b)))
bracket = _pairs(lambda a, b: e.Call("bracket", (a, b)))
log, exp = _of_a_number("log"), _of_a_number("exp")


def mean(x: e.Expr) -> e.Expr:
    return _each("mean", m.entrywise(_stationary, x))


def law(x: e.Expr) -> e.Expr:
    """The law of a list is one joint law, so it stays whole."""
    return e.Call("law", (x,))


def sqrt(x: e.Expr) -> e.Expr:
    return m.scalar(x) ** e.HALF


def sign(x: e.Expr) -> e.Expr:
    return m.scalar(x) * e.SignDivisor(e.Call("abs", (x,)), e.lift(-1))


def _distance(a: e.Expr, b: e.Expr) -> e.Expr:
    gap = m.scalar(a) - m.scalar(b)
    return e.Call("abs", (e.lift(e.as_index(gap) or gap),))


def least(a: e.Expr, b: e.Expr) -> e.Expr:
    return (a + b - _distance(a, b)) / 2


def greatest(a: e.Expr, b: e.Expr) -> e.Expr:
    return (a + b + _distance(a, b)) / 2


def indicator(statement: e.Expr) -> e.Expr:
    """For integers, |a - b| - |a - b - 1| is 1 if a > b, and otherwise -1."""
    match statement:
        case e.Logic("and", args):
            return e.mul(*map(indicator, args))
        case e.Relation(op, a, b) if op != "->" and e.as_index(a - b):
            above, below = (
                (_distance(x, y) - _distance(x, y + 1) + 1) / 2 for x, y in ((a, b), (b, a))
            )
            true = {">": above, "<": below, "!=": above + below}
            return true.get(op) or e.lift(1) - true[{"<=": ">", ">=": "<", "=": "!="}[op]]
    raise DwsymError("indicator takes a comparison of integers, as in indicator(h = 0).")


def normal(centre: e.Expr, variance: e.Expr) -> e.Expr:
    centre = m.zeros_like(centre, m.column(row[0] for row in m.rows(variance)))
    if len(m.vector(centre)) != len(m.rows(variance)):
        raise DwsymError("the mean and the variance of normal have different sizes.")
    return e.Call("normal", (centre, variance))


def chi2(*df_and_noncentrality: e.Expr) -> e.Expr:
    return e.Call("chi2", tuple(map(m.scalar, df_and_noncentrality)))


def cauchy(location: e.Expr, scale: e.Expr) -> e.Expr:
    return e.Call("cauchy", (m.scalar(location), m.scalar(scale)))


def loading(statistics: e.Expr, martingales: e.Expr) -> e.Expr:
    basis = m.vector(martingales)
    return m.matrix(
        (e.Call("loading", (x, e.lift(j), *basis)) for j in range(len(basis)))
        for x in m.vector(statistics)
    )


def entry(x: e.Expr, *places: e.Expr) -> e.Expr:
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
