"""Values that drift with the sample size, such as 1 + c/n, as series in powers of 1/n."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import count
from math import factorial, inf
from operator import mul

from dwsym.exact.atoms import COUNT, Applied, is_random
from dwsym.exact.conditions import Condition, Sign, every, some
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.functions import Application, Functions
from dwsym.exact.refusals import Imprecise, Unsupported
from dwsym.exact.series import CONSTANT, ROOT_N, UNIT, Order, Series, series_dot

_ENOUGH = Fraction(4)


def drifts(x: Frac, functions: Functions) -> bool:
    return bool(_drifting(x, functions))


def _drifting(x: Frac, functions: Functions) -> set[str]:
    inside = (name for name in x.ring_names if isinstance(name, Applied) and is_random(name))
    found: set[str] = {
        COUNT,
        *(name for name in inside if drifts(functions.atoms[name].argument, functions)),
    }
    return set() if found.isdisjoint(x.ring_names) else found.intersection(x.names)


def expanded(x: Frac, functions: Functions, precision: Fraction = _ENOUGH) -> Series:
    """Exact, or else as far as `precision` past the first term."""
    if not drifts(x, functions):
        return Series.of([(CONSTANT, x)])
    above, below = (_polynomial(p, functions) for p in (x.numerator, x.denominator))
    inverse = power(below, Fraction(-1), functions.power(leading(below), Fraction(-1)), precision)
    return above * inverse


def order(x: Frac, functions: Functions) -> Order:
    """At most that of the first term. It costs far less than the series."""
    if not (names := _drifting(x, functions)):
        return CONSTANT
    orders = {x.ring_names.index(name): _atom(name, functions).order for name in names}
    powers = {tuple(int(monomial[i]) for i in orders) for monomial in x.num.monoms()}
    above = min(sum(map(mul, own, orders.values())) for own in powers)
    functions.nonzero(leading(below := _polynomial(x.denominator, functions)))
    return Fraction(above - below.order)


def _atom(name: str, functions: Functions) -> Series:
    if name == COUNT or functions.atoms[name] == Application("root", Frac.symbol(COUNT)):
        return Series({Fraction(-1) if name == COUNT else -ROOT_N: ONE})
    applied = functions.atoms[name]
    inside = expanded(applied.argument, functions)
    if applied.kind == "root":
        return power(inside, ROOT_N, functions.sqrt(leading(inside)), _ENOUGH)
    if applied.kind == "exp" and inside.order > 0:
        return exponential(inside, _ENOUGH)
    raise Unsupported("a value may drift with n through its powers, and through exp(c/n).")


@lru_cache(maxsize=256)
def _polynomial(p: Frac, functions: Functions) -> Series:
    atoms = {name: _atom(name, functions) for name in _drifting(p, functions)}
    parts = p.collect(atoms.__contains__)
    powers = [reduce(Series.__mul__, map(atoms.__getitem__, m), UNIT) for m in parts]
    return series_dot([Series({CONSTANT: c}) for c in parts.values()], powers)


def limit(x: Frac, functions: Functions) -> Frac:
    series = expanded(x, functions, ROOT_N)
    if series.order < 0 or series.error <= 0:
        raise Unsupported("a value that drifts with n must tend to a limit.")
    return functions.tidy(series.terms.get(CONSTANT, ZERO))


def eventually(op: str, x: Frac, functions: Functions) -> Condition:
    """That ``x op 0`` for all large n: the first term that is not zero decides."""
    if not drifts(x, functions):
        return Sign(op, x)
    series = expanded(x, functions)
    *earlier, last = [series.terms[j] for j in sorted(series.terms)] or [ZERO]
    if series.error < inf and not any(c.rational for c in (*earlier, last)):
        raise Unsupported("the sign of a value that drifts with n is not settled.")
    found: Condition = Sign(op, last)
    for c in reversed(earlier):
        found = some(every(Sign("!=", c), Sign(op, c)), every(Sign("=", c), found))
    return found


def leading(x: Series) -> Frac:
    if not x.terms:
        raise Imprecise("a divisor or a radicand vanishes to every order that was tried.")
    return x.terms[min(x.terms)]


def relative(x: Series) -> Series:
    """u such that x is its first term times 1 + u."""
    first = min(x.terms)
    rest = Series.of(((j, c) for j, c in x.terms.items() if j > first), x.error)
    return rest.scaled(x.terms[first] ** -1, -first)


def power(x: Series, exponent: Fraction, of_leading: Frac, precision: Fraction) -> Series:
    """`of_leading` is that power of the first coefficient, which the caller knows not to vanish."""
    unit = relative(x).compose(binomials(exponent), precision)
    return unit.scaled(of_leading, min(x.terms) * exponent)


def exponential(small: Series, precision: Fraction) -> Series:
    return small.compose((Fraction(1, factorial(i)) for i in count()), precision + 1)


def binomials(exponent: Fraction) -> Iterator[Fraction]:
    coefficient = Fraction(1)
    for i in count():
        yield coefficient
        coefficient *= (exponent - i) / (i + 1)
