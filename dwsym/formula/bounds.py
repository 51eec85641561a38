"""Bounds on input, far above real use, so that a slip is refused at once and not computed."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from weakref import WeakKeyDictionary

from dwsym.errors import DwsymError
from dwsym.formula import expr as e

LAG = 1_000
EXPONENT = 1_000
DEGREE = 100_000
SUMMAND = 24
NESTING = 100
DEPTH = 300
MATRIX = 10

_DEGREES: WeakKeyDictionary[e.Expr, int] = WeakKeyDictionary()


def check_exponent(value: Fraction) -> None:
    if max(abs(value.numerator), value.denominator) > EXPONENT:
        raise DwsymError(f"an exponent may be at most {EXPONENT:,}, in numerator and denominator.")


def check_index(time: e.Index) -> e.Index:
    if any(abs(x) > LAG for x in (time.offset, *(slope for _, slope in time.terms))):
        raise DwsymError(f"a lag or a fixed time may be at most {LAG:,}.")
    return time


def whole_number(name: str, value: e.Expr, earlier: Mapping[str, int]) -> int:
    """The value that is given to a free integer."""
    if (found := number(value)) is None or found.denominator != 1:
        raise DwsymError(f"{name} is a free integer, so it takes a whole number, as in {name}=3.")
    if name == "n" and found < 0:
        raise DwsymError("the sample size n cannot be negative.")
    if earlier.get(name, found) != found:
        raise DwsymError(f"{name} is given two values.")
    return check_index(e.index(int(found))).offset


def check_size(expr: e.Expr) -> e.Expr:
    """Call it on each node as it is built, innermost first."""
    if expr.depth > DEPTH:
        raise DwsymError(
            f"with its definitions written out, this is more than {DEPTH} levels deep."
        )
    if isinstance(expr, e.Pow) and (value := number(expr.exponent)) is not None:
        check_exponent(value)
    if _degree(expr) > DEGREE:
        raise DwsymError(f"with its powers multiplied out, this has a degree above {DEGREE:,}.")
    return expr


def number(expr: e.Expr) -> Fraction | None:
    """The value of plain arithmetic on numbers."""
    expr = e.bare(expr)
    if isinstance(expr, e.Num):
        return expr.value
    if not isinstance(expr, e.Add | e.Mul | e.Pow) or expr.series or e.parameters(expr):
        return None
    values = [value for child in expr.children if (value := number(child)) is not None]
    if len(values) < len(expr.children):
        return None
    if isinstance(expr, e.Pow):
        base, exponent = values
        return (
            base ** int(exponent) if exponent.denominator == 1 and (base or exponent >= 0) else None
        )
    return number((e.add if isinstance(expr, e.Add) else e.mul)(*values))


def _degree(expr: e.Expr) -> int:
    if expr not in _DEGREES:
        below = [_degree(child) for child in expr.children]
        match expr:
            case e.Num(value):
                found = 1 + (value.numerator * value.denominator).bit_length() // 8
            case e.Mul():
                found = sum(below)
            case e.Pow(_, exponent):
                found = below[0] * (1 + abs(int(number(exponent) or 0)))
            case _:
                found = max(below, default=1)
        _DEGREES[expr] = found
    return _DEGREES[expr]
