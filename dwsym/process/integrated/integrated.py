"""A linear model that has no stationary solution, or that does not start from it."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from copy import copy
from functools import cache, cached_property, reduce
from itertools import starmap
from operator import mul

from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ONE, Frac
from dwsym.exact.refusals import NotStationary
from dwsym.exact.sequences import Recurrence
from dwsym.exact.spectra import Spectrum
from dwsym.formula import expr as e
from dwsym.process.dynamics import Dynamics
from dwsym.process.integrated.dated import DatedMoments
from dwsym.process.integrated.forever import Forever
from dwsym.process.integrated.regime import Regime
from dwsym.process.integrated.summation import Summation
from dwsym.process.linear.filters import Filters
from dwsym.process.linear.linear import Linear
from dwsym.process.linear.sources import Solution
from dwsym.process.process import Memory
from dwsym.process.roots import stable
from dwsym.region.sampling import Constraint


class Integrated(Linear):
    """As a `Linear`, it answers for the series that settle down, and refuses the others.

    `Summation` covers them all.
    """

    def __init__(self, scalars: Scalars, dynamics: Dynamics, regime: Regime) -> None:
        super().__init__(scalars, dynamics)
        self.regime, self._whole = regime, self.solution
        self.is_shift_invariant = not (regime.has_trend or regime.drifts or dynamics.start)
        #: The series that each one depends on, itself among them.
        self.causes = {name: _causes(dynamics, name) for name in dynamics.series}
        steady = [
            name
            for name, causes in self.causes.items()
            if regime.of_part(_part(dynamics, causes)).is_steady
        ]
        self.solution = Solution(_part(dynamics, steady))
        self.solution.means = _Means(self.solution.means)
        self._growth = cache(self._growth_of)
        started = {name for name, _ in dynamics.start}
        #: Those that no given start bears on, so that their moments are the stationary ones.
        self.stationary_series = [name for name in steady if not self.causes[name] & started]

    @cached_property
    def sums(self) -> Summation:
        return Summation(self.scalars, self.dynamics)

    def stability(self) -> Iterator[Constraint]:
        return (stable(x, self.scalars.present, self.dynamics.place) for x in self.regime.stable)

    def admit(self, x: e.Expr, in_mean: bool = False) -> None:
        for name in sorted(x.series):
            self.solution.means[name]
            if in_mean and name not in self.stationary_series:
                raise NotStationary(f"{name} has a start, and this result is for a stationary one.")

    def memory(self, names: tuple[str, ...]) -> Memory:
        if all(name in self.stationary_series for name in names):
            return super().memory(names)
        self._require_fixed()
        return Memory(reduce(mul, map(self._growth, names)), self._whole.settled + 1, True)

    def _growth_of(self, name: str) -> Spectrum:
        """Under d unit roots and a trend k^j, the mean has degree d + j, the variance 2d - 1."""
        own = self._whole.spectrum(name)
        degree = min(self.regime.unit_roots, own.degree + 1) + self._trend
        return (
            own
            if name in self.stationary_series
            else Spectrum(own.factors, max(own.degree, degree))
        )

    @cached_property
    def stationary(self) -> Filters:
        return DatedMoments(self.scalars, self.dynamics, self._sums, self.stationary_series)

    def at_all_times(self, x: e.Expr) -> Frac:
        if x.series <= {*self.stationary_series} or not self.is_shift_invariant:
            return super().at_all_times(x)
        return Forever(self.scalars, self._whole, self.stationary.recurrences).transfer(x)

    def is_dated(self, name: str) -> bool:
        if found := name not in self.stationary_series:
            self._require_fixed()
        return found

    def _require_fixed(self) -> None:
        if self.regime.drifts:
            raise NotStationary("where a value drifts with n, no moments are derived.")

    @property
    def _trend(self) -> int:
        return max(m.count((TIME, 0)) for row in self.dynamics.rows for m in row)

    def state_equations(self) -> list[e.Expr]:
        """Each process from the earlier values and the new noise."""
        dynamics, present = self.dynamics, self.scalars.present

        def term(m: Lags, c: Frac) -> e.Expr:
            return present(c) * e.monomial(dynamics.written(x, e.K.plus(-lag)) for x, lag in m)

        return [
            e.Relation("=", e.Value(name, e.K), e.add(*starmap(term, rule.items())))
            for name, rule in dynamics.rules.items()
        ]

    def on_paths(self) -> Recurrence:
        """A trend of degree d adds d + 1 roots at 1."""
        return Recurrence(self._whole.order + self._trend + 2, self._whole.settled + 1)


class _Means(dict[str, Frac]):
    def __missing__(self, name: str) -> Frac:
        raise NotStationary(f"{name} has no stationary state.")


def _causes(dynamics: Dynamics, name: str) -> set[str]:
    found = [name]
    for x in found:
        inputs = (y for m in dynamics.rules.get(x, ()) for y, _ in m)
        found += [y for y in dict.fromkeys(inputs) if y not in found and y != TIME]
    return set(found)


def _part(dynamics: Dynamics, names: Collection[str]) -> Dynamics:
    """The equations of some series, which depend on no others."""
    part = copy(dynamics)
    part.rules = {name: rule for name, rule in dynamics.rules.items() if name in names}
    part.processes = list(part.rules)
    part.series = [x for x in dynamics.series if x in part.rules or x not in dynamics.rules]
    part.rows = [
        {((name, 0),): ONE} | {m: -c for m, c in rule.items()} for name, rule in part.rules.items()
    ]
    part.start = {key: x for key, x in dynamics.start.items() if key[0] in names}
    return part
