"""A linear model's sums, exactly: drift times n, martingales, and edge terms.

The initial values stay free. The sources start from whatever values make them reproduce the
true path once the first steps are over, and those first steps are summed as they stand. What is
left of a summand after its drift and its martingale steps is g[k] - g[k-1], for a polynomial g,
and the sum of that is g[n] - g[0].
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

from dwsym.exact.atoms import COUNT
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, product, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.process.forms import (
    End,
    Form,
    Martingale,
    Settling,
    Start,
    at_time,
    end_atom,
    gather,
    is_martingale,
    multiply,
    start_atom,
    telescoped,
)
from dwsym.process.linear.sources import Solution, Source
from dwsym.process.linear.yule_walker import YuleWalker
from dwsym.process.paths import Path
from dwsym.process.process import Process


class LinearForm:
    def __init__(self, process: Process, solution: Solution) -> None:
        self._process, self._solution, self._path = process, solution, process.path
        try:
            self._start(solution.sources)
        except ArithmeticError:
            self._start([*solution.sources, *solution.silent_sources])
        self._sums: dict[tuple[Lags, int, int], Frac] = {}
        self._split = cache(self._split_product)

    def _start(self, sources: list[Source]) -> None:
        """Solve for the sources' initial values, and find the time from which they are exact."""
        solved, dynamics = self._solution, self._solution.dynamics
        self._parts = YuleWalker(solved, sources)
        unknowns = [(a, -i) for a, source in enumerate(sources) for i in range(source.order)]
        # Both sides obey one recurrence after this time, so a stretch of its length decides.
        longest = max((len(w) for source in sources for w in source.weights.values()), default=0)
        last = max(solved.settled, longest + solved.order)
        checks = [(x, last - i) for x in dynamics.processes for i in range(solved.order)]
        quiet = Path(dynamics, lambda name, time: start_atom(name, time) if time <= 0 else ZERO)
        responses = [_Sources(sources, {unknown: ONE}, driven=False) for unknown in unknowns]
        matrix = [
            [at_time(self._linear(x), r, t) - solved.means[x] for r in responses] for x, t in checks
        ]
        solution = Elimination(matrix).solve([quiet(x, t) - solved.means[x] for x, t in checks])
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
        return self._parts.value(name, 0)

    def _late(self, a: int, offset: int) -> Frac:
        source = self._parts.sources[a]
        if source.noise:
            return end_atom(a, offset)
        return dot(reduced_lag(source.phi, -offset), (end_atom(a, -i) for i in range(source.order)))

    def dies_away(self, series: int) -> bool:
        return self._parts.sources[series].noise is None

    def initial(self, series: int) -> Frac:
        return next(
            filter(
                None, (self._early(series, -i) for i in range(self._parts.sources[series].order))
            ),
            ZERO,
        )

    def end_value(self, name: str, offset: int) -> Frac:
        return at_time(self._linear(name), self._late, offset)

    def untied(self, x: Frac) -> tuple[Frac, int]:
        return x, 0

    def peeled(self, lags: Lags, first: int) -> int:
        return max(first - 1, 0, *(self.exact_from - 1 + lag for _, lag in lags))

    def sum(self, lags: Lags, first: int, offset: int) -> Frac:
        if (key := (lags, first, offset)) not in self._sums:
            form, drift, martingales, edge = self._split(lags)
            peeled = self.peeled(lags, first)
            early, late = partial(at_time, form, self._early), partial(at_time, form, self._late)
            exact = (
                product(self._path(x, k - lag) for x, lag in lags) for k in range(first, peeled + 1)
            )
            self._sums[key] = total(
                [
                    drift * Frac.symbol(COUNT),
                    *(weight * self._audible(m) for m, weight in martingales.items()),
                    at_time(edge, self._late, 0),
                    -at_time(edge, self._early, 0),
                    *exact,
                    *(-early(k) for k in range(1, peeled + 1)),
                    *(late(k) for k in range(1, offset + 1)),
                    *(-late(k) for k in range(offset + 1, 1)),
                ]
            )
        return self._sums[key]

    def _split_product(self, lags: Lags) -> tuple[Form, Frac, dict[Martingale, Frac], Form]:
        """A product in the sources, its drift, the weights of its martingales, and its g."""
        parts = self._parts
        form = multiply(*(parts.value(name, lag) for name, lag in lags))
        linear = dot(form.values(), map(parts.martingale, form)).collect(is_martingale)
        weights = {m: weight for (m,), weight in linear.items() if isinstance(m, Martingale)}
        steps = (
            (w, -weight * c) for m, weight in weights.items() for w, c in self._step(m).items()
        )
        edge = telescoped(gather([*form.items(), *steps]))
        return form, dot(form.values(), map(parts.mean, form)), weights, edge

    def _step(self, m: Martingale) -> Form:
        noises = multiply(*map(self._parts.noise, m.noises))
        centred = gather([*noises.items(), ((), -self._parts.noise_moment(m.noises))])
        return multiply(centred, {m.past: ONE})

    def martingale_until(self, m: Martingale, time: int) -> Frac:
        return total(at_time(self._step(m), self._early, k) for k in range(1, time + 1))

    def _audible(self, m: Martingale) -> Frac:
        """A martingale's atom, given that a silent source has no noise and no new lags."""
        if any(map(self.dies_away, m.noises)):
            return ZERO
        if not any(self.dies_away(a) for a, _ in m.past):
            return Frac.symbol(m)

        def reduced(a: int, lag: int) -> Form:
            if not self.dies_away(a):
                return {((a, lag),): ONE}
            weights = reduced_lag(self._parts.sources[a].phi, lag - 1)
            return {((a, i),): w for i, w in enumerate(weights, 1)}

        past = multiply(*(reduced(a, lag) for a, lag in m.past))
        return dot(past.values(), (Frac.symbol(Settling(Martingale(m.noises, w))) for w in past))

    def formula(self, x: Frac) -> e.Expr:
        """Only where each source is one of the model's series."""
        process, sources = self._process, self._parts.sources

        def first(m: Martingale) -> int:
            return self.exact_from + max(lag for _, lag in m.past) if m.past else 1

        def atom(name: str) -> e.Expr:
            match name:
                case Start(series, time):
                    return e.Value(series, e.index(time))
                case End(a, offset) if self._solution.alias(sources[a]):
                    return process.state_value(a, e.N.plus(offset))
                case Martingale(_, past) if all(self._solution.alias(sources[a]) for a, _ in past):
                    return e.Sum(process.summand(name), "k", e.index(first(name)), e.N)
            if name == COUNT:
                return e.N
            raise Unsupported("the normal form is not a formula in the model's own series.")

        heads = {
            m: Frac.symbol(m) + self.martingale_until(m, first(m) - 1)
            for m in x.names
            if isinstance(m, Martingale)
        }
        return process.scalars.present(x.subs(heads), atom)


def reduced_lag(phi: Sequence[Frac], lag: int) -> list[Frac]:
    """w[t - lag] in terms of w[t], ..., w[t - order + 1], when phi(B) w = 0 at all times."""
    weights = [ONE] + [ZERO] * (len(phi) - 2)
    for _ in range(lag):
        last = weights[-1] / phi[-1]
        weights = [w - last * c for w, c in zip([ZERO, *weights[:-1]], phi, strict=False)]
    for _ in range(-lag):
        weights = [w - weights[0] * c for w, c in zip([*weights[1:], ZERO], phi[1:], strict=True)]
    return weights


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
            return dot(reduced_lag(source.phi, -time), (self(a, -i) for i in range(source.order)))
        while self._time[a] < time:
            now = self._time[a] + 1
            shock = start_atom(source.noise, now) if source.noise and self._driven else ZERO
            past = (self._known.get((a, now - i), ZERO) for i in range(1, len(source.phi)))
            self._known[a, now] = shock - dot(source.phi[1:], past)
            self._time[a] = now
        return self._known.get((a, time), ZERO)
