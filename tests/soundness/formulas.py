"""Closed forms for the right sides of claims: the oracle, run on symbols.

This only words a claim. Its truth is judged afresh in fractions, point by point.
"""

from dataclasses import replace
from fractions import Fraction

from flint import fmpz_mpoly_ctx

from soundness.oracle.algebra import Arithmetic, Unknown
from soundness.oracle.reader import Point


class Ratio(Arithmetic):
    def __init__(self, top, bottom):
        common = top.gcd(bottom)
        self.top, self.bottom = top / common, bottom / common

    def _with(self, other, combine):
        if isinstance(other, Ratio):
            return Ratio(*combine(other.top, other.bottom))
        if isinstance(other, Fraction | int):
            return Ratio(*combine(other.numerator, other.denominator))
        return NotImplemented

    def __add__(self, other):
        return self._with(other, lambda p, q: (self.top * q + self.bottom * p, self.bottom * q))

    def __mul__(self, other):
        return self._with(other, lambda p, q: (self.top * p, self.bottom * q))

    def inverse(self):
        if not self:
            raise ZeroDivisionError
        return Ratio(self.bottom, self.top)

    def __bool__(self):
        return not self.top.is_zero()

    def __str__(self):
        return str(self.top) if self.bottom.is_one() else f"({self.top})/({self.bottom})"


def formula(model, expression, fixed=(), define=None):
    """The value of `expression` as text, after the equations in `fixed`, such as "b = -a"."""
    names = [*model.parameters, *model.cumulants]
    ring = fmpz_mpoly_ctx.get(tuple(names) or ("a",))
    values = {x: Ratio(g, ring.constant(1)) for x, g in zip(names, ring.gens(), strict=False)}
    for equation in fixed:
        name, value = equation.split(" = ")
        values[name] = Point(model, values).scope(value)
    text = written(replace(Point(model, values).scope, definitions=define or {})(expression))
    if len(text) > 300:  # a slow claim, and no better a test
        raise Unknown
    return text


def written(x):
    if isinstance(x, list):
        return listed(listed(map(written, row)) if row[1:] else written(row[0]) for row in x)
    return f"({x})"


def listed(items):
    return "[" + ", ".join(items) + "]"
