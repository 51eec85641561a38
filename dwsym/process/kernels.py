"""A formula with its sums multiplied out, and all that can leave a sum taken out of it.

What stays inside is a *kernel*: nested sums and moments of one product of series values and of
weights such as j and theta^j. So ``sum((X[k] - xbar)^2, k, 1, n)`` has the kernels
``sum(X[k]*X[k], ...)``, ``sum(X[k], ...)`` and ``sum(1, ...)``.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from typing import TypeAlias

from dwsym.exact.evaluate import unrolled
from dwsym.exact.refusals import Analytic, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text

#: The coefficient of each product of factors.
Terms: TypeAlias = dict[tuple[e.Expr, ...], e.Expr]
#: Whether a part may leave the operator that it stands in.
Leaves: TypeAlias = Callable[[e.Expr], bool]
_ONE, _ZERO = e.lift(1), e.lift(0)
_PLAIN = e.Num | e.Param | e.Index | e.Add | e.Mul  # what surely is a number
_MOST = 2000  # kernels


def is_fixed(x: e.Expr) -> bool:
    return not x.series


def kernels(node: e.Expr, leaves: Leaves = is_fixed) -> dict[e.Expr, e.Expr]:
    """A sum or a moment as a combination: the coefficient of each kernel."""
    return {e.mul(*m): c for m, c in _opened(node, frozenset(), leaves).items()}


def separated(x: e.Expr, leaves: Leaves) -> dict[e.Expr, e.Expr]:
    """Any polynomial as such a combination."""
    return {e.mul(*m): c for m, c in _split(x, frozenset(), leaves).items()}


def _split(x: e.Expr, bound: frozenset[str], leaves: Leaves) -> Terms:
    if not x.free & bound and leaves(x):
        return {} if x is _ZERO else {(): x}
    terms = []
    for m, c in _opened(x, bound, leaves).items():  # sum(1, j, 1, h) is no longer random
        inside = tuple(y for y in m if y.series or y.free & bound)
        terms.append((inside, e.mul(c, *(y for y in m if y not in inside))))
    return _gathered(terms)


def _opened(x: e.Expr, bound: frozenset[str], leaves: Leaves) -> Terms:
    def split(y: e.Expr) -> Terms:
        return _split(y, bound, leaves)

    match x:
        case e.Named(_, _, body):
            return split(body)
        case e.Add(terms):
            return _gathered(pair for term in terms for pair in split(term).items())
        case e.Mul(factors):
            return reduce(_times, map(split, factors))
        case e.Pow(base, e.Num(value)) if value >= 0 and value.denominator == 1:
            return reduce(_times, [split(base)] * int(value), {(): _ONE})
        case e.Pow(base, e.Num(value) as power) if value.denominator == 1:
            match e.bare(base):
                case e.Mul(factors):
                    return split(e.mul(*(factor**power for factor in factors)))
                case e.Pow(inner, exponent) if exponent.free and not inner.free:
                    return split(e.Pow(inner**power, exponent))
        case e.Pow(base, exponent) if not (x.series or base.free) and exponent.free:
            return {(x,): _ONE}
        case e.Index(_, slopes):
            inside = [(v, slope) for v, slope in slopes if v in bound]
            rest = e.lift(x.plus(e.Index(0, tuple(inside)), -1))
            return {(e.index(v),): e.lift(slope) for v, slope in inside} | split(rest)
        case e.Value() | e.Call("abs", _) if isinstance(x, e.Value) or not x.series:
            return {(x,): _ONE}
        case e.Cases(time, special, general):
            elsewhere = e.Cases(time, tuple((t, _ZERO) for t, _ in special), _ONE)
            cases = [(e.Cases(time, ((t, _ONE),), _ZERO), value) for t, value in special]
            parts = (_times({(y,): _ONE}, split(z)) for y, z in [(elsewhere, general), *cases])
            return _gathered(pair for part in parts for pair in part.items())
        case e.Sum() if (terms_ := unrolled(x)) is not None:
            return split(e.add(*terms_))
        case e.Sum(body, var, lo, hi):
            return _summed(body, var, lo, hi, bound, leaves)
        case e.Call("given", (body, time)):
            return _inside(_split(body, bound, is_fixed), lambda y: e.Call("given", (y, time)))
        case e.Call("mean"):
            terms_in = _split(e.anchored(x).args[0], bound, is_fixed)
            return _inside(terms_in, lambda y: e.anchored(e.Call("mean", (y,))))
        case e.Call("cov"):
            first, second = (_split(y, bound, is_fixed).items() for y in e.anchored(x).args)
            pairs = (_covariance(m, w, c * d) for m, c in first for w, d in second)
            return _gathered(filter(None, pairs))
    if x.series:
        raise Analytic(f"{text(x)} is not a polynomial in the series.")
    raise Unsupported(f"no closed form is known for a sum with the weight {text(x)}.")


def _covariance(
    m: tuple[e.Expr, ...], w: tuple[e.Expr, ...], c: e.Expr
) -> tuple[tuple[e.Expr, ...], e.Expr] | None:
    """That with a constant is zero. But what holds no series may be no constant, as W(1) is not,
    or have no value. So it stays, times zero, and is refused when it is evaluated.
    """
    a, b = e.mul(*m), e.mul(*w)
    if a.series and b.series:
        return (e.anchored(e.Call("cov", tuple(sorted((a, b), key=text)))),), c
    weights = tuple(sorted((x for x in m + w if not x.series), key=text))
    if all(isinstance(x, _PLAIN) for x in e.walk(e.mul(c, *weights))):
        return None
    return weights, _ZERO * c


def _summed(
    body: e.Expr, var: str, lo: e.Index, hi: e.Index | None, bound: frozenset[str], leaves: Leaves
) -> Terms:
    """A sum from n + 1 to n + h is made to run from 1 to h."""
    if shift := e.Index(0, tuple(x for x in lo.terms if hi and x in hi.terms)):
        fresh = e.fresh_variable(var, (body.free - {var}) | shift.free)
        body, var = e.substitute(body, var, e.index(fresh).plus(shift)), fresh
        lo, hi = lo.plus(shift, -1), hi and hi.plus(shift, -1)
    terms = []
    for m, c in _split(body, bound | {var}, leaves).items():
        summed = e.Sum(e.mul(*(x for x in m if var in x.free)), var, lo, hi)
        terms.append((tuple(sorted((summed, *(x for x in m if var not in x.free)), key=text)), c))
    return _gathered(terms)


def _inside(terms: Terms, moment: Callable[[e.Expr], e.Expr]) -> Terms:
    """The mean of what is not random is itself."""
    return _gathered(((moment(y),) if (y := e.mul(*m)).series else m, c) for m, c in terms.items())


def _times(first: Terms, second: Terms) -> Terms:
    if len(first) * len(second) > _MOST:
        raise Unsupported(f"multiplied out, a sum has more than {_MOST:,} terms.")
    return _gathered(
        (tuple(sorted(m + w, key=text)), c * d) for m, c in first.items() for w, d in second.items()
    )


def _gathered(pairs: Iterable[tuple[tuple[e.Expr, ...], e.Expr]]) -> Terms:
    groups = defaultdict(list)
    for m, c in pairs:
        groups[m].append(c)
    return {m: e.add(*group) for m, group in groups.items()}
