"""Rational points that satisfy a set of constraints, the same on every run."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, islice
from typing import TypeAlias

from dwsym.errors import Place
from dwsym.exact.conditions import SIGNS, TRUE, All, Condition, Not, Sign, Stable, values_in
from dwsym.exact.frac import Frac
from dwsym.exact.functions import Functions

Point: TypeAlias = dict[str, Fraction]

#: Simplest first, so that a counterexample can be checked by hand.
_SIMPLE = [
    Fraction(x)
    for x in [
        "0",
        "1",
        "1/2",
        "-1/2",
        "2",
        "-1",
        "1/4",
        "-1/4",
        "3/4",
        "-3/4",
        "1/3",
        "9/10",
        "-9/10",
        "-2",
        "5",
    ]
]
_GRID, _SCATTER = 400, 60


@dataclass(frozen=True, eq=False)
class Constraint:
    """`complaint` says what is wrong where the condition fails."""

    condition: Condition
    complaint: str
    place: Place | None = None


class Sampler(ABC):
    def __init__(
        self, names: Sequence[str], constraints: Sequence[Constraint], functions: Functions
    ) -> None:
        self.names = tuple(names)
        self.constraints = tuple(constraints)
        self._functions = functions
        self._points: list[Point] = []
        self._truths: dict[object, bool | None] = {}
        self._more = (point for point in self._candidates() if self.contains(point))

    @abstractmethod
    def _solutions(self, condition: Condition) -> Iterator[Point]:
        """Points found by solving, for where no simple one will do."""

    def variables(self, condition: Condition) -> set[str]:
        return {name for x in values_in(condition) for name in self._functions.variables(x)}

    def holds(self, condition: Condition, point: Mapping[str, Fraction]) -> bool | None:
        """The truth at one point, or None where it is undefined or too close to tell."""
        match condition:
            case Sign(op, value):
                sign = self._functions.sign_at(value, point)
                return None if sign is None else sign in SIGNS[op]
            case Not(part):
                truth = self.holds(part, point)
                return None if truth is None else not truth
            case Stable(coefficients):
                if not any(map(self._functions.atoms_in, coefficients)):
                    values = [c.at(point) for c in coefficients]
                    if None in values or not values[0]:
                        return None
                    condition = Stable(tuple(Frac.of(value or 0) for value in values))
                return self._all(condition.signs(), point)
            case All(parts):
                return self._all(iter(parts), point)

    def _all(self, parts: Iterator[Condition], point: Mapping[str, Fraction]) -> bool | None:
        result: bool | None = True
        for part in parts:
            if (truth := self.holds(part, point)) is False:
                return False
            result = result and truth
        return result

    def contains(self, point: Point) -> bool:
        for constraint, names in self._involved.items():
            # Neighbouring points share most coordinates, and a long stability test is slow.
            if (key := (constraint, *(point[name] for name in names))) not in self._truths:
                self._truths[key] = self.holds(constraint.condition, point)
            if not self._truths[key]:
                return False
        return True

    @cached_property
    def _involved(self) -> dict[Constraint, set[str]]:
        return {c: self.variables(c.condition) for c in self.constraints}

    def points(self) -> Iterator[Point]:
        """Finitely many points of the region, the same on every run."""
        for i in count():
            if i == len(self._points):
                if (point := next(self._more, None)) is None:
                    return
                self._points.append(point)
            yield self._points[i]

    @cached_property
    def _axes(self) -> dict[str, list[Fraction]]:
        """For each parameter, the simple values that the constraints on it alone allow."""
        own = [(names, c.condition) for c, names in self._involved.items()]
        return {
            name: [
                x for x in _SIMPLE if all(self.holds(c, {name: x}) for v, c in own if v == {name})
            ]
            for name in self.names
        }

    def _grid(self, names: Sequence[str], rest: Point) -> Iterator[Point]:
        ranked = _by_rank([self._axes[name] for name in names])
        return (rest | dict(zip(names, values, strict=True)) for values in islice(ranked, _GRID))

    def _candidates(self) -> Iterator[Point]:
        if any(self.holds(c.condition, {}) is False for c, v in self._involved.items() if not v):
            return
        yield from self._grid(self.names, {})
        if self.names and not self._points:
            yield from self._solutions(TRUE)
        elif self.names:
            yield from scattered(self._points[0])

    def typical(self) -> Iterator[Point]:
        """Points with no coordinate zero and few of one size, where accidents are rare."""
        draw = random.Random(0)
        axes = {name: [x for x in axis[:9] if x] for name, axis in self._axes.items()}
        for _ in range(_SCATTER if axes and all(axes.values()) else 0):
            point = {name: draw.choice(axis) for name, axis in axes.items()}
            if len(set(map(abs, point.values()))) >= min(len(point), 4) and self.contains(point):
                yield point
        for centre in islice(self.points(), 1):
            yield from filter(self.contains, scattered(centre)) if centre else [centre]

    @cached_property
    def general(self) -> Point:
        """A point too crooked to lie on a divisor by chance, where the region has room for one."""
        for centre in islice(self.typical(), 1):
            for scale in (101, 10007):
                moved = {
                    v: x + Fraction(1 + i * i % 7, scale) for i, (v, x) in enumerate(centre.items())
                }
                if self.contains(moved):
                    return moved
        return next(self.points())

    @cached_property
    def _probes(self) -> list[Point]:
        """A few points that settle most false statements before z3 is asked."""
        return [*islice(self.points(), 8), *islice(self.typical(), 8)]

    def simple(self, used: Container[str], condition: Condition = TRUE) -> Iterator[Point]:
        """Points at which `condition` holds, found by varying the parameters in `used`."""
        names = [name for name in self.names if name in used]
        for first in islice(self.points(), 1):
            for point in chain(self._grid(names, first), scattered(first)):
                if self.holds(condition, point) and self.contains(point):
                    yield point


def _by_rank(axes: Sequence[Sequence[Fraction]]) -> Iterator[tuple[Fraction, ...]]:
    """The product of the axes, in order of the sum of the positions."""

    def ranked(axis: int, rank: int) -> Iterator[tuple[Fraction, ...]]:
        if axis == len(axes):
            yield from [()] if rank == 0 else []
            return
        for position, x in enumerate(axes[axis][: rank + 1]):
            yield from ((x, *rest) for rest in ranked(axis + 1, rank - position))

    if all(axes):
        for rank in range(sum(len(axis) - 1 for axis in axes) + 1):
            yield from ranked(0, rank)


def scattered(centre: Point) -> Iterator[Point]:
    """Points off any simple grid, ever closer to `centre`."""
    draw = random.Random(0)
    for step in range(_SCATTER):
        scale = 11 * 2 ** (step // 3)
        yield {v: x + Fraction(draw.randint(-10, 10), scale) for v, x in centre.items()}
