"""Sums of degree one and two, up to edge terms: a drift, and martingales with covariance L.

Multiplying ``phi(B) u[k] = V[k]`` by ``u[k-h]`` and summing gives the Yule–Walker equations with
a martingale on the right. Solving them writes every lagged product in terms of

    sum V[k],    sum (V[k] W[k] - E),    sum V[k] u[k-h] for h >= 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeAlias

from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.linalg import Elimination
from dwsym.formula import expr as e
from dwsym.process.linear.dynamics import Dynamics, Source

MARTINGALE = "#m"
#: A product of source values, each a position among the sources and a lag.
SourceLags: TypeAlias = tuple[tuple[int, int], ...]
Form: TypeAlias = dict[SourceLags, Frac]


@dataclass(frozen=True)
class Martingale:
    """The sum of noise `a` alone, times noise `b` (lag 0), or times source `b` at a lag."""

    a: int
    b: int | None = None
    lag: int = 0

    @property
    def name(self) -> str:
        return f"{MARTINGALE}{self.a}" + ("" if self.b is None else f":{self.b}:{self.lag}")

    @staticmethod
    def named(name: str) -> Martingale:
        return Martingale(*map(int, name.removeprefix(MARTINGALE).split(":")))


def is_martingale(name: str) -> bool:
    return name.startswith(MARTINGALE)


def multiply(first: Form, second: Form) -> Form:
    return gather(
        [(tuple(sorted(m + w)), c * d) for m, c in first.items() for w, d in second.items()]
    )


def gather(terms: Sequence[tuple[SourceLags, Frac]]) -> Form:
    groups = defaultdict(list)
    for monomial, coefficient in terms:
        groups[monomial].append(coefficient)
    return {m: value for m, parts in groups.items() if (value := total(parts))}


class Martingales:
    def __init__(self, dynamics: Dynamics, sources: Sequence[Source]) -> None:
        self.dynamics = dynamics
        self.sources = sources
        self.drift = cache(self._drift)
        self.martingale = cache(self._martingale)
        self._system = cache(self._yule_walker)
        self._drifts: dict[tuple[int, int], dict[int, Frac]] = {}
        self._parts: dict[tuple[int, int], dict[int, Frac]] = {}

    def form(self, lags: Lags) -> Form:
        """A product of series values as a polynomial in the sources."""
        result: Form = {(): ONE}
        for name, lag in lags:
            linear: Form = {(): self.dynamics.means[name]}
            for a, source in enumerate(self.sources):
                weights = source.weights.get(name, ())
                linear |= {((a, lag + i),): w for i, w in enumerate(weights) if w}
            result = multiply(result, linear)
        return result

    def noise(self, a: int) -> Form:
        return {((a, i),): c for i, c in enumerate(self.sources[a].phi) if c}

    def cumulant(self, a: int, order: int) -> Frac:
        name = self.sources[a].noise
        return self.dynamics.cumulants[name][order] if name else ZERO

    def summand(
        self,
        m: Martingale,
        source: Callable[[int, e.Index], e.Expr],
        present: Callable[[Frac], e.Expr],
    ) -> e.Expr:
        """A martingale's term at time k as a formula, given how to write a source and a number."""
        noises = self.dynamics.noises
        noise = e.Value(noises[m.a], e.K)
        if m.b is None:
            return noise
        if m.lag:
            return source(m.b, e.K.plus(-m.lag)) * noise
        if m.b == m.a:
            return noise**2 - present(self.cumulant(m.a, 2))
        return noise * e.Value(noises[m.b], e.K)

    def _drift(self, lags: Lags) -> Frac:
        """The stationary mean of a product."""
        form = self.form(lags)
        return dot(form.values(), map(self._mean, form))

    def _mean(self, m: SourceLags) -> Frac:
        if len(m) == 2 and m[0][0] == m[1][0]:
            return self.autocovariance(m[0][0], m[1][1] - m[0][1])
        return ZERO if m else ONE

    def autocovariance(self, a: int, h: int) -> Frac:
        variance = self.cumulant(a, 2)
        return self._product(self._drifts, a, a, h, lambda _a, _b, lag: ZERO if lag else variance)

    def _martingale(self, lags: Lags) -> Frac:
        """The martingale part of the sum of a product: a linear form in the atoms."""
        form = self.form(lags)
        return dot(form.values(), map(self._part, form))

    def _part(self, m: SourceLags) -> Frac:
        if len(m) == 2:
            (a, i), (b, j) = m
            return self._product(self._parts, a, b, j - i, self._innovation)
        if m:
            return Frac.symbol(Martingale(m[0][0]).name) / total(self.sources[m[0][0]].phi)
        return ZERO

    def _innovation(self, a: int, b: int, h: int) -> Frac:
        """The martingale part of the sum of noise a times source b at lag h >= 0."""
        if h:
            return Frac.symbol(Martingale(a, b, h).name)
        phi = self.sources[b].phi
        lagged = [self._innovation(a, b, i) for i in range(1, len(phi))]
        return Frac.symbol(Martingale(min(a, b), max(a, b)).name) - dot(phi[1:], lagged)

    def _yule_walker(self, a: int, b: int) -> Elimination:
        """The equations that tie together the sums of u_a[k] u_b[k-h], for two sources."""
        first, second = self.sources[a].phi, self.sources[b].phi
        window = range(1 - len(first), len(second))
        rows = [[ZERO] * len(window) for _ in window]
        for h, row in zip(window, rows, strict=True):
            for i, c in enumerate(first if h >= 0 else second):
                row[(h - i if h >= 0 else h + i) - window[0]] += c
        return Elimination(rows)

    def _product(
        self,
        table: dict[tuple[int, int], dict[int, Frac]],
        a: int,
        b: int,
        h: int,
        innovation: Callable[[int, int, int], Frac],
    ) -> Frac:
        """The sum of u_a[k] u_b[k-h], for a <= b, given the sums of noise times source."""

        def right(h: int) -> Frac:
            return innovation(a, b, h) if h >= 0 else innovation(b, a, -h)

        if (a, b) not in table:
            window = range(0 if a == b else -self.sources[a].order, self.sources[b].order + 1)
            solve = partial(_step_down, self.sources[a].phi) if a == b else self._system(a, b).solve
            table[a, b] = dict(zip(window, solve([right(h) for h in window]), strict=True))
        known = table[a, b]
        h = abs(h) if a == b else h
        step, phi = (1, self.sources[a].phi) if h >= 0 else (-1, self.sources[b].phi)
        while h not in known:
            new = (max(known) if h >= 0 else min(known)) + step
            known[new] = right(new) - dot(
                phi[1:], (known[new - step * i] for i in range(1, len(phi)))
            )
        return known[h]

    def bracket(self, first: str, second: str) -> Frac:
        """An entry of L: the limit of the predictable covariation of two atoms, over n."""
        x, y = sorted(map(Martingale.named, (first, second)), key=lambda m: m.b is not None)
        variance = self.cumulant(x.a, 2)
        if x.a != y.a or bool(x.lag) != bool(y.lag):
            return ZERO
        if x.b is None:
            return variance if y.b is None else self.cumulant(x.a, 3) if y.b == x.a else ZERO
        if x.b != y.b:
            return ZERO
        if x.lag:
            return variance * self.autocovariance(x.b, x.lag - y.lag)
        if x.a == x.b:
            return self.cumulant(x.a, 4) + 2 * variance**2
        return variance * self.cumulant(x.b, 2)

    def covariance(self, first: Frac, second: Frac) -> Frac:
        """A L B' for two linear forms in the atoms."""
        a, b = (x.numerator.collect(is_martingale) for x in (first, second))
        products = defaultdict(list)  # L has few distinct entries, and they are the large ones
        for m, c in a.items():
            for w, d in b.items():
                if m and w and (entry := self.bracket(m[0], w[0])):
                    products[entry].append(c * d)
        weights = map(total, products.values())
        return dot(products, weights) / first.denominator / second.denominator


def _step_down(phi: Sequence[Frac], right: Sequence[Frac]) -> list[Frac]:
    """C such that sum phi[i] C[|h-i|] = right[h], by Levinson's recursion run backwards.

    Equations h and d - h combine into one of order d - 1, as in the Schur–Cohn test.
    """
    levels = []
    while len(phi) > 1:
        levels.append((phi, right[-1]))
        reflection, margin = phi[-1], 1 - phi[-1] ** 2
        phi, right = (
            [
                (x[i] - reflection * x[-1 - i]) / margin if reflection else x[i]
                for i in range(len(x) - 1)
            ]
            for x in (phi, right)
        )
    solution = [right[0]]
    for phi, last in reversed(levels):
        solution.append(last - dot(phi[1:], reversed(solution)))
    return solution
