"""Values that drift with the sample size, such as 1 + c/n, as series in powers of 1/n."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from itertools import count
from math import factorial, inf

from dwsym.exact.atoms import COUNT
from dwsym.exact.conditions import Condition, Sign, every, some
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.functions import Functions
from dwsym.exact.refusals import Imprecise, Unsupported
from dwsym.exact.series import CONSTANT, ROOT_N, UNIT, Series, series_dot

_ENOUGH = Fraction(4)


def drifts(x: Frac, functions: Functions) -> bool:
    return COUNT in functions.variables(x)


def expanded(x: Frac, functions: Functions, precision: Fraction = _ENOUGH) -> Series:
    """Each quotient and function is taken `precision` past its first term."""

    def atom(name: str) -> Series:
        if name == COUNT:
            return Series({Fraction(-1): ONE})
        applied = functions.atoms[name]
        inside = expanded(applied.argument, functions, precision)
        if applied.kind == "root":
            return power(inside, ROOT_N, functions.sqrt(leading(inside)), precision)
        if applied.kind == "exp" and inside.order > 0:
            return exponential(inside, precision)
        raise Unsupported("a value may drift with n through its powers, and through exp(c/n).")

    def polynomial(p: Frac) -> Series:
        parts = p.collect(lambda name: drifts(Frac.symbol(name), functions))
        powers = [reduce(Series.__mul__, map(atom, m), UNIT) for m in parts]
        return series_dot([Series({CONSTANT: c}) for c in parts.values()], powers)

    if not drifts(x, functions):
        return Series.of([(CONSTANT, x)])
    below = polynomial(x.denominator)
    inverse = power(below, Fraction(-1), functions.power(leading(below), Fraction(-1)), precision)
    return polynomial(x.numerator) * inverse


def limit(x: Frac, functions: Functions) -> Frac:
    series = expanded(x, functions)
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
    unit = relative(x).compose(_binomials(exponent), precision)
    return unit.scaled(of_leading, min(x.terms) * exponent)


def exponential(small: Series, precision: Fraction) -> Series:
    return small.compose((Fraction(1, factorial(i)) for i in count()), precision + 1)


def _binomials(exponent: Fraction) -> Iterator[Fraction]:
    coefficient = Fraction(1)
    for i in count():
        yield coefficient
        coefficient *= (exponent - i) / (i + 1)
