"""A linear model's equations, solved.

With B the lag operator they read A(B) x = c + C(B) v. Each noise v drives one scalar
autoregression u = v / φ(B), which we call its *source*. Every series is then its mean plus a
finite moving average of the sources, so these are the state. No root of φ is ever computed.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dwsym.exact.atoms import Formal
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.spectra import CONSTANTS, Spectrum
from dwsym.process.dynamics import Dynamics

LAG = Formal("B")
B = Frac.symbol(LAG)


@dataclass(frozen=True, eq=False)
class Source:
    """``phi(B) u = noise``, and each series holds ``weights[name](B) u``.

    Some initial values set off a motion that no noise could cause. In ``X[k] - X[k-1]/2 =
    V[k] - V[k-1]/2``, the gap X - V halves at each step whatever the noise does. Such a motion
    gets a *silent* source: one with no noise, which only dies away.
    """

    noise: str | None
    phi: Sequence[Frac]
    weights: Mapping[str, Sequence[Frac]]

    @property
    def order(self) -> int:
        return len(self.phi) - 1


class Solution:
    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self._rows, self.processes = dynamics, dynamics.rows, dynamics.processes
        self._system = Elimination([self._operators(row, self.processes) for row in self._rows])

    @staticmethod
    def _operators(row: dict[Lags, Frac], names: Sequence[str]) -> list[Frac]:
        return [
            total(c * B ** m[0][1] for m, c in row.items() if m and m[0][0] == x) for x in names
        ]

    @property
    def determinant(self) -> Frac:
        return self._system.determinant

    @cached_property
    def blocks(self) -> list[list[Frac]]:
        """The irreducible factors of det A(B), each with the constant term 1."""
        _, factors = self._system.determinant.factors()
        return [monic(f) for f, _ in factors if LAG in f.names]

    @cached_property
    def order(self) -> int:
        """The degree of det A(B): every moving-average weight obeys a recurrence this long."""
        return len(self._system.determinant.coefficients(LAG)) - 1

    @cached_property
    def settled(self) -> int:
        """A time after which the effect of the initial values obeys that recurrence too."""
        return (
            sum(max([0, *(m[0][1] for m in row if m)]) for row in self._rows)
            + self.dynamics.longest_lag
        )

    @cached_property
    def reach(self) -> int:
        """The lag from which each response to a noise or a value obeys that recurrence.

        By Cramer's rule it is a polynomial over det A(B), with at most the rows' degrees in all.
        """
        return self.settled - self.dynamics.longest_lag - self.order + 1

    def spectrum(self, name: str) -> Spectrum:
        """Of a series' mean, and of its response to anything that enters the equations."""
        found = CONSTANTS
        for source in self.silent_sources:
            response = evaluate(source.weights.get(name, ()), B) / evaluate(source.phi, B)
            found |= Spectrum.of(monic(response.denominator)[::-1])
        return found

    @cached_property
    def means(self) -> dict[str, Frac]:
        constants = [-row.get((), ZERO) for row in self._rows]
        means = self._system.solve(constants)
        found = {x: mean.subs({LAG: 1}) for x, mean in zip(self.processes, means, strict=True)}
        return dict.fromkeys(self.dynamics.series, ZERO) | found

    @cached_property
    def sources(self) -> list[Source]:
        """One for each noise."""
        return [
            self._source(noise, [-self._operators(row, [noise])[0] for row in self._rows])
            for noise in self.dynamics.noises
        ]

    @property
    def inverse(self) -> list[list[Frac]]:
        """For each equation, the response of each process to what enters it."""
        places = range(len(self._rows))
        return [self._system.solve([ONE if i == j else ZERO for i in places]) for j in places]

    @cached_property
    def silent_sources(self) -> list[Source]:
        """One for each equation: together they can imitate any initial values."""
        places = range(len(self._rows))
        found = [self._source(None, [ONE if i == j else ZERO for i in places]) for j in places]
        return [source for source in found if source.order]

    def alias(self, source: Source) -> str | None:
        """The series that equals a source, if there is one."""
        same = (x for x, weights in source.weights.items() if list(weights) == [ONE])
        mixed = {x for other in self.sources if other.noise != source.noise for x in other.weights}
        pure = (x for x in same if x not in mixed and not self.means[x])
        return next(pure, None) if source.noise else None

    def _source(self, noise: str | None, forcing: list[Frac]) -> Source:
        transfer = dict(zip(self.processes, self._system.solve(forcing), strict=True))
        if noise:
            transfer[noise] = ONE
        common = ONE
        for response in transfer.values():
            common *= (response * common).denominator
        phi = monic(common)
        operator = dot(phi, (B**i for i in range(len(phi))))
        weights = {x: (t * operator).coefficients(LAG) for x, t in transfer.items() if t}
        return Source(noise, phi, weights)


def monic(poly: Frac) -> list[Frac]:
    """The coefficients of a polynomial in B, scaled so that the first is 1."""
    parts = poly.collect(lambda name: name == LAG)
    degree = max(map(len, parts))
    return [parts.get((LAG,) * i, ZERO) / parts[()] for i in range(degree + 1)]
