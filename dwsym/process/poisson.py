"""The Poisson equation: the sum of any product of the state, through its mean one step ahead.

A product m of present and past values is its mean given the past, Pm, plus a martingale step D:

    sum m[k] = sum Pm[k] + sum D[k].

Pm is a polynomial in earlier values, and moving a product in time changes its sum only at the
edges. So each sum is a combination of other sums. If only finitely many products are reached in
this way, that is a linear system. It is solved one *block* at a time: a block is a set of products
that all reach each other.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from math import inf
from typing import TypeAlias

from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.process.forms import Form, Martingale, Product, current, gather

Block: TypeAlias = tuple[Product, ...]
#: A polynomial in the noises at time k, given by their numbers, and in what is known before.
Step: TypeAlias = dict[tuple[tuple[int, ...], Product], Frac]


class Poisson:
    """Products are `current`. The sums of those that are `is_known` come from elsewhere."""

    def __init__(
        self,
        step: Callable[[Product], Step],
        noise_moment: Callable[[Sequence[int]], Frac],
        is_known: Callable[[Product], bool],
    ) -> None:
        self.step, self._noise_moment, self._is_known = cache(step), noise_moment, is_known
        self.ahead = cache(self._ahead)
        self._reached = cache(self._reached_from)
        self._system = cache(self._equations)

    def _ahead(self, m: Product) -> Form:
        """Pm."""
        terms = self.step(m).items()
        return gather((past, c * self._noise_moment(noises)) for (noises, past), c in terms)

    def innovation(self, m: Product) -> Frac:
        """The sum of m - Pm."""
        terms = {Martingale(*key): c for key, c in self.step(m).items() if key[0]}
        return dot(terms.values(), map(Frac.symbol, terms))

    def _reached_from(self, m: Product) -> Form:
        return gather((current(past), c) for past, c in self.ahead(m).items())

    def _equations(self, block: Block) -> Elimination:
        system = Elimination(
            [
                [(ONE if m == w else ZERO) - self._reached(m).get(w, ZERO) for w in block]
                for m in block
            ]
        )
        if not system.determinant:
            raise Unsupported("a moment of the process neither settles nor dies away here.")
        return system

    def blocks(self, m: Product, done: Callable[[Product], bool] = lambda _: False) -> list[Block]:
        """Those that `m` reaches, short of any that are `done`, each after the ones that it needs.

        This is Tarjan's walk: a product closes a block if nothing after it leads back before it.
        """
        found: list[Block] = []
        position: dict[Product, float] = {}
        path: list[Product] = []

        def visit(x: Product) -> float:
            if x not in position and not (self._is_known(x) or done(x)):
                position[x] = own = len(path)
                path.append(x)
                earliest = min([own, *(visit(current(past)) for past in self.ahead(x))])
                if earliest < own:
                    return earliest
                found.append(tuple(sorted(path[own:])))
                position.update(dict.fromkeys(path[own:], inf))
                del path[own:]
            return position.get(x, inf)

        visit(m)
        return found

    def solver(
        self, known: Callable[[Product], Frac], own: Callable[[Product], Frac] = lambda _: ZERO
    ) -> Callable[[Product], Frac]:
        """S such that S(m) = S(Pm) + own(m), where S is linear and blind to shifts in time."""
        solved: dict[Product, Frac] = {}

        def combined(terms: Iterable[tuple[Product, Frac]]) -> Frac:
            return total(c * value(w) for w, c in terms)

        def value(m: Product) -> Frac:
            if self._is_known(m := current(m)):
                return known(m)
            for block in self.blocks(m, solved.__contains__):
                right = [
                    own(x) + combined((w, c) for w, c in self._reached(x).items() if w not in block)
                    for x in block
                ]
                solved.update(zip(block, self._system(block).solve(right), strict=True))
            return solved[m]

        return value
