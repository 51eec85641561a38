"""Sums of degree one and two, exactly: drift times n, martingales, and edge terms.

The initial values stay free. The sources start from whatever values make them reproduce the
true path once the first steps are over, and those first steps are summed as they stand. What is
left of a summand after its drift and martingale differences telescopes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, product, total
from dwsym.exact.functions import COUNT
from dwsym.exact.linalg import Elimination
from dwsym.process.linear.dynamics import Dynamics, Source
from dwsym.process.linear.martingales import (
    Form,
    Martingale,
    Martingales,
    SourceLags,
    gather,
    is_martingale,
    multiply,
)
from dwsym.process.paths import Path, start_atom

END = "#e"
Values = Callable[[int, int], Frac]  # a source's position and a time


def end_atom(a: int, offset: int) -> Frac:
    """Source `a` at time n + offset."""
    return Frac.symbol(f"{END}{a}:{offset}")


def position(name: str) -> tuple[int, int]:
    """The source and the time that an edge atom stands for."""
    a, time = name[2:].split(":")
    return int(a), int(time)


def at_time(form: Form, values: Values, time: int) -> Frac:
    return dot(form.values(), (product(values(a, time - lag) for a, lag in m) for m in form))


class NormalForm:
    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self.path = Path(dynamics)
        try:
            self._start(dynamics.sources)
        except ArithmeticError:
            self._start([*dynamics.sources, *dynamics.silent_sources])
        self.sum = cache(self._sum)
        self._telescoped = cache(self._telescope)

    def _start(self, sources: list[Source]) -> None:
        """Solve for the sources' initial values, and find the time from which they are exact."""
        dynamics = self._dynamics
        self.parts = Martingales(dynamics, sources)
        unknowns = [(a, -i) for a, source in enumerate(sources) for i in range(source.order)]
        # Both sides obey one recurrence after this time, so a stretch of its length decides.
        longest = max((len(w) for source in sources for w in source.weights.values()), default=0)
        last = max(dynamics.settled, longest + dynamics.order)
        checks = [(x, last - i) for x in dynamics.processes for i in range(dynamics.order)]
        quiet = Path(dynamics, lambda name, time: start_atom(name, time) if time <= 0 else ZERO)
        responses = [_Sources(sources, {unknown: ONE}, driven=False) for unknown in unknowns]
        matrix = [
            [at_time(self._linear(x), r, t) - dynamics.means[x] for r in responses]
            for x, t in checks
        ]
        solution = Elimination(matrix).solve([quiet(x, t) - dynamics.means[x] for x, t in checks])
        initial = dict(zip(unknowns, solution, strict=False))
        self._early = _Sources(sources, initial, driven=True)
        still = _Sources(sources, initial, driven=False)
        wrong = (
            t
            for t in range(last, 0, -1)
            if any(at_time(self._linear(x), still, t) != quiet(x, t) for x in dynamics.processes)
        )
        self.exact_from = next(wrong, 0) + 1

    def _linear(self, name: str) -> Form:
        return self.parts.form(((name, 0),))

    def _late(self, a: int, offset: int) -> Frac:
        source = self.parts.sources[a]
        if source.noise:
            return end_atom(a, offset)
        return dot(
            _reduced_lag(source.phi, -offset), (end_atom(a, -i) for i in range(source.order))
        )

    def is_transient(self, name: str) -> bool:
        """Whether a martingale or end atom involves a source without noise."""
        a = Martingale.named(name).b if is_martingale(name) else position(name)[0]
        return a is not None and self.parts.sources[a].noise is None

    def end_value(self, name: str, offset: int) -> Frac:
        """A series at time n + offset, once that is at least `exact_from`."""
        return at_time(self._linear(name), self._late, offset)

    def peeled(self, lags: Lags, first: int) -> int:
        """The last term of a sum from `first` that is taken as it stands."""
        return max(first - 1, 0, *(self.exact_from - 1 + lag for _, lag in lags))

    def _sum(self, lags: Lags, first: int, offset: int) -> Frac:
        """The sum of a product from `first` to n + offset, for n + offset >= `peeled`."""
        form, peeled = self.parts.form(lags), self.peeled(lags, first)
        edge = self._telescoped(lags)
        martingales = self.parts.martingale(lags).collect(is_martingale)
        early, late = partial(at_time, form, self._early), partial(at_time, form, self._late)
        return total(
            [
                self.parts.drift(lags) * Frac.symbol(COUNT),
                *(weight * self._audible(name) for (name,), weight in martingales.items()),
                at_time(edge, self._late, 0),
                -at_time(edge, self._early, 0),
                *(
                    product(self.path(x, k - lag) for x, lag in lags)
                    for k in range(first, peeled + 1)
                ),
                *(-early(k) for k in range(1, peeled + 1)),
                *(late(k) for k in range(1, offset + 1)),
                *(-late(k) for k in range(offset + 1, 1)),
            ]
        )

    def _telescope(self, lags: Lags) -> Form:
        """g such that the product is its drift, martingale differences, and g[k] - g[k-1]."""
        parts = self.parts
        rest = list(parts.form(lags).items())
        for (name,), weight in parts.martingale(lags).collect(is_martingale).items():
            rest += [(m, -weight * c) for m, c in self._difference(Martingale.named(name)).items()]
        return gather([step for m, c in gather(rest).items() for step in _steps(m, c)])

    def martingale_until(self, martingale: Martingale, time: int) -> Frac:
        difference = self._difference(martingale)
        return total(at_time(difference, self._early, k) for k in range(1, time + 1))

    def _difference(self, martingale: Martingale) -> Form:
        noise = self.parts.noise(martingale.a)
        if martingale.b is None:
            return noise
        if martingale.lag:
            return multiply(noise, {((martingale.b, martingale.lag),): ONE})
        return multiply(noise, self.parts.noise(martingale.b))

    def _audible(self, name: str) -> Frac:
        """A martingale atom, given that a silent source has no noise and no new lags."""
        m, sources = Martingale.named(name), self.parts.sources
        if sources[m.a].noise and (m.b is None or sources[m.b].noise):
            return Frac.symbol(name)
        if m.b is None or not (m.lag and sources[m.a].noise):
            return ZERO
        window = (Martingale(m.a, m.b, i + 1).name for i in range(sources[m.b].order))
        return dot(_reduced_lag(sources[m.b].phi, m.lag - 1), map(Frac.symbol, window))


def _reduced_lag(phi: Sequence[Frac], lag: int) -> list[Frac]:
    """w[t - lag] in terms of w[t], ..., w[t - order + 1], when phi(B) w = 0 at all times."""
    weights = [ONE] + [ZERO] * (len(phi) - 2)
    for _ in range(lag):
        last = weights[-1] / phi[-1]
        weights = [w - last * c for w, c in zip([ZERO, *weights[:-1]], phi, strict=False)]
    for _ in range(-lag):
        weights = [w - weights[0] * c for w, c in zip([*weights[1:], ZERO], phi[1:], strict=True)]
    return weights


def _shifted(m: SourceLags, by: int) -> SourceLags:
    return tuple((a, lag + by) for a, lag in m)


def _steps(m: SourceLags, c: Frac) -> list[tuple[SourceLags, Frac]]:
    """g such that c m[k] is a copy with its latest value at lag 0, plus g[k] - g[k-1]."""
    lag = min((lag for _, lag in m), default=0)
    behind = [(_shifted(m, -i), -c) for i in range(1, lag + 1)]
    return behind + [(_shifted(m, i), c) for i in range(-lag)]


class _Sources:
    """The sources at fixed times, from their values up to time 0."""

    def __init__(
        self, sources: list[Source], initial: dict[tuple[int, int], Frac], driven: bool
    ) -> None:
        self._sources = sources
        self._known = dict(initial)
        self._driven = driven
        self._time = [0] * len(sources)

    def __call__(self, a: int, time: int) -> Frac:
        source = self._sources[a]
        if time <= -source.order and source.noise is None:
            return dot(_reduced_lag(source.phi, -time), (self(a, -i) for i in range(source.order)))
        while self._time[a] < time:
            now = self._time[a] + 1
            shock = start_atom(source.noise, now) if source.noise and self._driven else ZERO
            past = (self._known.get((a, now - i), ZERO) for i in range(1, len(source.phi)))
            self._known[a, now] = shock - dot(source.phi[1:], past)
            self._time[a] = now
        return self._known.get((a, time), ZERO)
