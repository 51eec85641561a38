"""Statistics of series that were divided by powers of two, so that no square overflows.

A part that is homogeneous in the series is computed on the divided ones, and is multiplied back
only where it meets a part of another degree, or is returned.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TypeAlias

from dwsym.codegen.lowering import primitives as p
from dwsym.formula import expr as e

#: The series that share each unit.
Groups: TypeAlias = tuple[tuple[str, ...], ...]
Degrees: TypeAlias = tuple[Fraction, ...]
#: These are the same at every scale, so they have any degree.
_NEUTRAL = (e.lift(0), p.NAN, e.INFINITY, -e.INFINITY)


def rescaled(results: Sequence[e.Expr], series: Sequence[str]) -> tuple[list[e.Expr], Groups]:
    """The same values from the divided series. No groups means that this would protect nothing.

    Each series has a unit of its own, unless they are added to each other.
    """
    used = tuple(name for name in series if any(name in x.series for x in results))
    ways = [_Scaling(results, tuple((name,) for name in used)), _Scaling(results, (used,))]
    best = min(ways, key=lambda way: way.mixtures)
    return (best.results, best.groups) if best.helps else (list(results), ())


class _Scaling:
    def __init__(self, results: Sequence[e.Expr], groups: Groups) -> None:
        self.groups = groups
        self.helps = False
        self.mixtures = 0  # of terms with different degrees
        self._none = (Fraction(0),) * len(groups)
        self._done: dict[e.Expr, tuple[e.Expr, Degrees]] = {}
        self.results = [self._whole(result) for result in results]

    def _whole(self, expr: e.Expr) -> e.Expr:
        return p.unscaled(*self._parts(expr))

    def _formula(self, expr: e.Expr) -> e.Expr:
        return self._parts(expr)[0]

    def _degrees(self, expr: e.Expr) -> Degrees:
        return self._parts(expr)[1]

    def _parts(self, expr: e.Expr) -> tuple[e.Expr, Degrees]:
        """`expr` is this formula times each unit to the power of its degree."""
        if not expr.series:
            return expr, self._none
        if expr not in self._done:
            self._done[expr] = found = self._split(expr)
            self.helps |= sum(map(abs, found[1])) > 1
        return self._done[expr]

    def _split(self, expr: e.Expr) -> tuple[e.Expr, Degrees]:
        match expr:
            case e.Value(name):
                return expr, tuple(Fraction(name in group) for group in self.groups)
            case e.Mul(factors):
                columns = zip(*map(self._degrees, factors), strict=True)
                return expr.map(self._formula), tuple(sum(x, Fraction()) for x in columns)
            case e.Pow(base, e.Num(exponent)):
                return expr.map(self._formula), tuple(d * exponent for d in self._degrees(base))
            case e.Named(_, _, body) | e.Ranged(body) | e.Call("abs", (body,)):
                return expr.map(self._formula), self._degrees(body)
            case e.Call("log", (x,)):
                logs = (
                    e.Call("log", (p.unit(i),)) * d for i, d in enumerate(self._degrees(x)) if d
                )
                return e.add(expr.map(self._formula), *logs), self._none
            case e.Add(parts) | e.Call("larger", parts):
                return self._alike(expr, parts)
            case e.Relation():
                return self._alike(expr, expr.children)[0], self._none
            case e.Call("where", (_, *branches)):
                return self._alike(expr, branches)
            case e.Call(_, (start, term, _)) if p.is_running(expr):
                return self._alike(expr, (start, term))
        return expr.map(self._whole), self._none

    def _alike(self, expr: e.Expr, parts: Sequence[e.Expr]) -> tuple[e.Expr, Degrees]:
        degrees = {self._degrees(part) for part in parts if part not in _NEUTRAL}
        if len(degrees) == 1:
            return expr.map(self._formula), degrees.pop()
        self.mixtures += 1
        return expr.map(self._whole), self._none
