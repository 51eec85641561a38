"""Each series in partial fractions: sums of the noise, a trend, a stable part and a fading one.

With the noise taken as zero before time 1, a series is T(B) v[k] + D[k], where D is its course
without noise. Both T and the generating function of D are rational in B. Their poles at 1 give the
sums and the trend, those at a root 1 + c/n give their damped likes, and the rest is stable.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate, product
from dwsym.exact.refusals import Unsupported
from dwsym.process.dynamics import Dynamics
from dwsym.process.linear.sources import LAG, B, Solution, Source, monic


@dataclass(frozen=True)
class Fractions:
    """The sum of unit[j]/(1 - B)^(j+1), of near[a]/(1 - a B), and of `rest`."""

    unit: Sequence[Frac]
    near: Mapping[Frac, Frac]
    rest: Frac

    @staticmethod
    def of(x: Frac, roots: Sequence[Frac]) -> Fractions:
        unit, x = _poles(x, ONE)
        near: dict[Frac, Frac] = {}
        for root in roots:
            weights, x = _poles(x, root)
            if weights[1:]:
                raise Unsupported("a double root at 1 + c/n is not covered.")
            near |= {root: weights[0]} if weights else {}
        return Fractions(unit, near, x)


def _poles(x: Frac, root: Frac) -> tuple[list[Frac], Frac]:
    """The weights of the powers of 1/(1 - root B), and what is left."""
    factor, there, order = 1 - root * B, {LAG: root**-1}, 0
    while not (x * factor**order).denominator.subs(there):
        order += 1
    weights: list[Frac] = []
    for j in range(order, 0, -1):
        weights.insert(0, (x * factor**j).subs(there))
        x -= weights[0] / factor**j
    return weights, x


class Parts(Solution):
    """As a `Solution`, it is the stable part of each series. A noise is all stable part."""

    def __init__(self, dynamics: Dynamics, near: Sequence[Frac]) -> None:
        super().__init__(dynamics)
        self._near = near

    @cached_property
    def means(self) -> dict[str, Frac]:
        return dict.fromkeys(self.dynamics.series, ZERO)

    @cached_property
    def responses(self) -> dict[str, dict[str, Fractions]]:
        """Of each series to each noise."""
        return {
            noise: self._split([-self._operators(row, [noise])[0] for row in self._rows])
            | {noise: Fractions((), {}, ONE)}
            for noise in self.dynamics.noises
        }

    @cached_property
    def sources(self) -> list[Source]:
        return [_stable(noise, parts) for noise, parts in self.responses.items()]

    @cached_property
    def courses(self) -> dict[str, Fractions]:
        """Of each process without noise, from its first values, its constant and its trend."""
        return self._split([-self._known_terms(row) for row in self._rows])

    @cached_property
    def fading(self) -> Source:
        """The stable part of the courses. Its source is the response to one pulse at time 0."""
        return _stable(None, self.courses)

    def alias(self, source: Source) -> str | None:
        """Only a series that has no other part."""
        if not source.order:
            return source.noise
        name = super().alias(source) or ""
        parts = (x[name] for x in (self.courses, *self.responses.values()) if name in x)
        return None if any(x.unit or x.near for x in parts) else name or None

    def _split(self, forcing: Sequence[Frac]) -> dict[str, Fractions]:
        solved = zip(self.processes, self._system.solve(forcing), strict=True)
        return {name: Fractions.of(x, self._near) for name, x in solved}

    def _known_terms(self, row: Mapping[Lags, Frac]) -> Frac:
        """The generating function of an equation's terms, with zero for values from time 1 on."""

        def value(name: str, time: int) -> Frac:
            if name == TIME:
                return Frac.of(time)
            is_heard = name in self.processes or name in self.dynamics.noises
            return self.dynamics.initial(name, time) if time <= 0 and is_heard else ZERO

        differences = (1 - B) ** (max(map(len, row)) + 1)  # these remove the trend
        length = self.dynamics.longest_lag + max(map(len, row)) + 2
        terms = [
            dot(row.values(), (product(value(x, k - lag) for x, lag in m) for m in row))
            for k in range(1, length)
        ]
        differenced = (B * evaluate(terms, B) * differences).coefficients(LAG)
        return evaluate(differenced[:length], B) / differences


def _stable(noise: str | None, parts: Mapping[str, Fractions]) -> Source:
    common = ONE
    for x in parts.values():
        common *= (x.rest * common).denominator
    phi = monic(common)
    operator = evaluate(phi, B)
    weights = {name: (x.rest * operator).coefficients(LAG) for name, x in parts.items() if x.rest}
    return Source(noise, phi, weights)
