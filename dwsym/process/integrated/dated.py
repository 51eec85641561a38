"""Moments at a stated time, of series that have no stationary state or do not start from it."""

from __future__ import annotations

from collections.abc import Collection

from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import Frac, dot, product
from dwsym.exact.refusals import NotStationary, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.dynamics import Dynamics
from dwsym.process.linear.filters import Filters
from dwsym.process.linear.yule_walker import YuleWalker


def first_value(name: str, time: int) -> e.Param:
    """A start that is not given is still a fixed number, so a moment has it as a parameter."""
    return e.Param(text(e.Value(name, e.index(time))))


def first_times(dynamics: Dynamics, name: str) -> range:
    """Time 0, and the earlier ones that the equations look back to."""
    lags = (lag for row in dynamics.rows for m in row for x, lag in m if x == name)
    return range(0, -max([1, *lags]), -1)


class DatedMoments(Filters):
    """The series in `stationary` have run for ever. The others follow the equations from time 1."""

    def __init__(
        self, scalars: Scalars, dynamics: Dynamics, sums: YuleWalker, stationary: Collection[str]
    ) -> None:
        super().__init__(scalars, dynamics, sums)
        self._dynamics, self._stationary = dynamics, stationary
        self._dated: dict[tuple[str, int], Frac] = {}
        self._reached = 0

    def leaf(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Dated) and not expr.free:
            return self._at(expr.name, expr.time.offset)
        for name in sorted(expr.series - {*self._stationary}):
            raise NotStationary(f"{text(expr)} needs a stationary solution, and {name} has none.")
        return super().leaf(expr)

    def _at(self, name: str, time: int) -> Frac:
        dynamics = self._dynamics
        if name == TIME or (name, time) in dynamics.start:
            return dynamics.start.get((name, time), Frac.of(time))
        if name in self._stationary or name not in dynamics.rules:
            return self.value(name, time)
        if time <= 0:
            if time not in first_times(dynamics, name):
                raise Unsupported(f"{name}[{time}] lies before the start. Give the times a range.")
            return self.scalars.closed(first_value(name, time))
        while self._reached < time:
            now = self._reached + 1
            for series in (x for x in dynamics.rules if x not in self._stationary):
                rule = dynamics.rules[series]
                inputs = (product(self._at(x, now - lag) for x, lag in m) for m in rule)
                self._dated[series, now] = dot(rule.values(), inputs)
            self._reached = now
        return self._dated[name, time]
