"""Statistics of series that were divided by a power of two, so that no square overflows.

A part that is homogeneous in the series is computed on the divided ones, and is multiplied back
only where it meets a part of another degree, or is returned.
"""

from __future__ import annotations

from fractions import Fraction

from dwsym.algebra import expr as e
from dwsym.codegen import primitives as p

_ZERO = Fraction(0)
#: These are the same at every scale, so they have any degree.
_NEUTRAL = (e.lift(0), p.NAN, -e.INFINITY)


def rescaled(results: list[e.Expr]) -> list[e.Expr] | None:
    """The same values from the divided series, or None if that would protect nothing."""
    scaling = _Scaling()
    found = [scaling.whole(result) for result in results]
    return found if scaling.helps else None


class _Scaling:
    def __init__(self) -> None:
        self.helps = False
        self._done: dict[e.Expr, tuple[e.Expr, Fraction]] = {}

    def whole(self, expr: e.Expr) -> e.Expr:
        return p.unscaled(*self(expr))

    def __call__(self, expr: e.Expr) -> tuple[e.Expr, Fraction]:
        """A formula and a degree d: `expr` is that formula times the unit to the power d."""
        if not expr.series:
            return expr, _ZERO
        if expr not in self._done:
            self._done[expr] = found = self._split(expr)
            self.helps |= abs(found[1]) > (0 if isinstance(expr, e.Ranged) else 1)
        return self._done[expr]

    def _split(self, expr: e.Expr) -> tuple[e.Expr, Fraction]:
        match expr:
            case e.Value():
                return expr, Fraction(1)
            case e.Mul(factors):
                return expr.map(self._formula), sum((self(f)[1] for f in factors), _ZERO)
            case e.Pow(base, e.Num(exponent)):
                return expr.map(self._formula), self(base)[1] * exponent
            case e.Named(_, _, body) | e.Ranged(body) | e.Call("abs", (body,)):
                return expr.map(self._formula), self(body)[1]
            case e.Call("log", (x,)) if degree := self(x)[1]:
                return expr.map(self._formula) + e.Call("log", (p.UNIT,)) * degree, _ZERO
            case e.Add(parts) | e.Call("larger", parts):
                return self._alike(expr, parts)
            case e.Relation():
                return self._alike(expr, expr.children)[0], _ZERO
            case e.Call("where", (_, *branches)):
                return self._alike(expr, tuple(branches))
            case e.Call(_, (start, term, _)) if p.is_running(expr):
                return self._alike(expr, (start, term))
        return expr.map(self.whole), _ZERO

    def _formula(self, expr: e.Expr) -> e.Expr:
        return self(expr)[0]

    def _alike(self, expr: e.Expr, parts: tuple[e.Expr, ...]) -> tuple[e.Expr, Fraction]:
        degrees = {self(part)[1] for part in parts if e.bare(part) not in _NEUTRAL}
        if len(degrees) == 1:
            return expr.map(self._formula), degrees.pop()
        return expr.map(self.whole), _ZERO
