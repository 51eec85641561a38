"""Coordinates in which the edges and corners of the assumed region are where coordinates vanish.

The region lies in a product of simplices. For ``abs(a) < 1`` the faces are 1 - a and 1 + a. For
a stable autoregression of any order they are the coefficients of its polynomial after the map
z = (1 - s)/(1 + s), which Hurwitz's criterion makes positive.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import islice
from math import gcd

from dwsym.exact.conditions import All, Condition, Sign, Stable
from dwsym.exact.frac import ONE, ZERO, Frac, dot, product, total
from dwsym.exact.linalg import Elimination
from dwsym.limits.engine import Engine


@dataclass(frozen=True)
class Simplex:
    """Where the affine `faces` are positive. There is one more of them than of `names`."""

    names: tuple[str, ...]
    faces: tuple[Frac, ...]

    @cached_property
    def _weights(self) -> list[list[Frac]]:
        """1 and each parameter, as combinations of the faces."""
        system, places = Elimination(_columns(self.faces, self.names)), range(len(self.faces))
        return [system.solve([ONE if i == j else ZERO for i in places]) for j in places]

    def corners(self) -> Iterator[dict[str, Frac]]:
        for one, *values in zip(*self._weights, strict=True):
            if one:
                yield {name: value / one for name, value in zip(self.names, values, strict=True)}

    def homogeneous(self, polynomial: Frac, symbols: Sequence[Frac]) -> Frac:
        """`polynomial` as a form of one degree in `symbols`, which stand for the faces."""
        one, *values = (dot(weights, symbols) for weights in self._weights)
        value = dict(zip(self.names, values, strict=True))
        parts = polynomial.collect(self.names.__contains__)
        degree = max(map(len, parts))
        return total(
            c * product(value[name] for name in monomial) * one ** (degree - len(monomial))
            for monomial, c in parts.items()
        )


@lru_cache(maxsize=4)
def simplices(engine: Engine) -> tuple[Simplex, ...]:
    """Each parameter is in at most one. Stated bounds win over stability, which they may narrow."""
    conditions = [part for c in engine.region.constraints for part in _parts(c.condition)]
    blocks = [c.coefficients for c in conditions if isinstance(c, Stable)]
    found = [s for block in blocks if (s := _simplex(_hurwitz(block)))]
    bounds = [f for c in conditions if isinstance(c, Sign) for f in _linear_factors(c, engine)]
    bounds += [face for s in found if len(s.names) == 1 for face in s.faces]
    candidates = [s for s in found if len(s.names) > 1]
    candidates += filter(None, (_interval(name, bounds) for name in engine.parameters))
    candidates += (s for block in blocks for s in _slices(block))
    chosen: list[Simplex] = []
    for candidate in candidates:
        taken = {name for s in chosen for name in s.names}
        if set(candidate.names) <= set(engine.parameters) - taken:
            chosen.append(candidate)
    return tuple(chosen)


def _parts(condition: Condition) -> Iterator[Condition]:
    if isinstance(condition, All):
        for part in condition.parts:
            yield from _parts(part)
    else:
        yield condition


def is_affine(x: Frac) -> bool:
    return not x.denominator.names and all(sum(powers.values()) <= 1 for powers, _ in x.terms())


def _linear_factors(sign: Sign, engine: Engine) -> Iterator[Frac]:
    """The bounds on one parameter in a condition such as 1 - a² > 0, each positive inside."""
    inside = list(islice(engine.region.points(), 40))
    for factor, _ in sign.value.factors()[1] if sign.op not in ("=", "!=") else ():
        if len(factor.names) == 1 and factor.names[0] in engine.parameters and is_affine(factor):
            values = (factor.at(point) for point in inside)
            signs = {value > 0 for value in values if value}
            if len(signs) == 1:
                yield factor if signs.pop() else -factor


def _interval(name: str, bounds: Sequence[Frac]) -> Simplex | None:
    ends: dict[bool, list[Fraction]] = {True: [], False: []}
    for bound in bounds:
        if bound.names == (name,):
            constant, slope = (c.rational or Fraction() for c in bound.coefficients(name))
            ends[slope > 0].append(-constant / slope)
    if not (ends[True] and ends[False]):
        return None
    x = Frac.symbol(name)
    return _simplex([min(ends[False]) - x, x - max(ends[True])])


def _hurwitz(block: Sequence[Frac]) -> list[Frac]:
    s, order = Frac.symbol("#s"), len(block) - 1
    mapped = total(c * (1 - s) ** i * (1 + s) ** (order - i) for i, c in enumerate(block))
    return mapped.coefficients("#s")


def _slices(block: Sequence[Frac]) -> Iterator[Simplex]:
    """A region with curved edges, as of a vector autoregression, still has ends on each axis."""
    names = sorted({name for c in block for name in c.names})
    for name in names:
        try:
            alone = [c.subs({other: 0 for other in names if other != name}) for c in block]
        except ZeroDivisionError:
            continue
        if found := _interval(name, [face for face in _hurwitz(alone) if is_affine(face)]):
            yield found


def _simplex(faces: Sequence[Frac]) -> Simplex | None:
    names = tuple(sorted({name for face in faces for name in face.names}))
    if len(faces) != len(names) + 1 or not all(map(is_affine, faces)):
        return None
    if not names or not Elimination(_columns(faces, names)).determinant:
        return None
    return Simplex(names, tuple(f.numerator / gcd(*(c for _, c in f.terms())) for f in faces))


def _columns(forms: Sequence[Frac], names: Sequence[str]) -> list[list[Frac]]:
    """Each affine form as a column: its constant, then its slopes."""
    parts = [form.collect(names.__contains__) for form in forms]
    return [[part.get(m, ZERO) for part in parts] for m in ((), *((name,) for name in names))]
