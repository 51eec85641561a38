"""The means and martingales of a linear model's sums.

Multiply ``phi(B) u[k] = V[k]`` by ``u[k-h]`` and sum over k. That gives the Yule–Walker equations,
with a martingale on the right of each. Solving them writes every lagged product in terms of

    sum V[k],    sum (V[k] W[k] - its mean),    sum V[k] u[k-h] for h >= 1.

This is the Poisson equation's solution at degree two, found far faster. Higher degrees use that.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial

from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.linalg import Elimination
from dwsym.process.forms import Form, Martingale, Product, multiply
from dwsym.process.linear.sources import Solution, Source
from dwsym.process.noise import moment
from dwsym.process.poisson import Poisson, Step


class YuleWalker:
    """The state's series a is `sources[a]`, and noise a is the one that drives it."""

    def __init__(self, solution: Solution, sources: Sequence[Source]) -> None:
        self.sources, self._solution, self._laws = sources, solution, solution.dynamics.laws
        self._system = cache(self._yule_walker)
        self._drifts: dict[tuple[int, int], dict[int, Frac]] = {}
        self._parts: dict[tuple[int, int], dict[int, Frac]] = {}
        self.poisson = Poisson(self._step, self.noise_moment, lambda m: len(m) <= 2)
        self._stepped = self.poisson.solver(self._mean)
        self.martingale = self.poisson.solver(self._martingale, self.poisson.innovation)

    def _step(self, m: Product) -> Step:
        """Each present value is its source's past plus its noise, which is series -1 - a here."""

        def factor(a: int, lag: int) -> Form:
            past: Form = {((a, i),): -c for i, c in enumerate(self.sources[a].phi) if i and c}
            return {((a, lag),): ONE} if lag else past | {((-1 - a, 0),): ONE}

        return {
            (tuple(sorted(-1 - a for a, _ in w if a < 0)), tuple(x for x in w if x[0] >= 0)): c
            for w, c in multiply(*(factor(*x) for x in m)).items()
        }

    def value(self, name: str, lag: int) -> Form:
        found: Form = {(): mean} if (mean := self._solution.means[name]) else {}
        for a, source in enumerate(self.sources):
            found |= {((a, lag + i),): w for i, w in enumerate(source.weights.get(name, ())) if w}
        return found

    def noise(self, a: int) -> Form:
        return {((a, i),): c for i, c in enumerate(self.sources[a].phi) if c}

    def noise_moment(self, noises: Sequence[int]) -> Frac:
        """The noise of a silent source is zero."""
        names = [name for a in noises if (name := self.sources[a].noise)]
        return self._laws.moment(tuple(sorted(names))) if len(names) == len(noises) else ZERO

    def mean(self, m: Product) -> Frac:
        """Under normal noise a product's mean follows from the covariances, which is faster."""
        noises = [self.sources[a].noise for a, _ in m]
        if len(m) <= 2 or any(self._laws.highest(name) > 2 for name in noises if name):
            return self._stepped(m)
        return moment(m, self._mean, 2)

    def _mean(self, m: Product) -> Frac:
        if len(m) < 2:
            return ZERO if m else ONE
        (a, i), (b, j) = m
        if not (covariance := self.noise_moment((a, b))):
            return ZERO
        return self._product(
            self._drifts, a, b, j - i, lambda _a, _b, lag: ZERO if lag else covariance
        )

    def _martingale(self, m: Product) -> Frac:
        if len(m) == 2:
            (a, i), (b, j) = m
            return self._product(self._parts, a, b, j - i, self._innovation)
        if m:
            return Frac.symbol(Martingale((m[0][0],), ())) / total(self.sources[m[0][0]].phi)
        return ZERO

    def _innovation(self, a: int, b: int, h: int) -> Frac:
        """The martingale part of the sum of noise a times source b at lag h >= 0."""
        if h:
            return Frac.symbol(Martingale((a,), ((b, h),)))
        phi = self.sources[b].phi
        lagged = [self._innovation(a, b, i) for i in range(1, len(phi))]
        return Frac.symbol(Martingale((min(a, b), max(a, b)), ())) - dot(phi[1:], lagged)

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
