"""Which moments of a polynomial model exist.

A solution of the Poisson equation does not show that the moment is finite. But if a product is
never negative, and every block that it reaches is stable, its mean stays bounded from any start,
and so is finite. Any other product is at most a sum of such ones, as |xy| <= x² + y².
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

from dwsym.exact.atoms import Formal
from dwsym.exact.conditions import Condition, Finite, Sign, Stable, every
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import NoMoment
from dwsym.process.forms import Product, current, latest
from dwsym.process.poisson import Block, Poisson
from dwsym.process.polynomial.state import State

_LAG = Formal("B")


class Existence:
    def __init__(self, scalars: Scalars, state: State, poisson: Poisson) -> None:
        self._scalars, self._state, self._poisson = scalars, state, poisson
        self._needs: Callable[[Product], list[Finite]] = cache(self._needed)
        self._stable: Callable[[Block], Finite] = cache(lambda x: Finite(self._condition(x)))
        self._is_possible = cache(lambda needed: scalars.is_possible(needed.condition))

    def require(self, m: Product) -> None:
        for bound in self._bounds(m):
            for needed in self._needs(bound):
                if not self._is_possible(needed):
                    raise NoMoment(
                        f"this needs {self._state.shown(bound)} to have a finite mean, but with"
                        " these parameters that mean explodes."
                    )
                self._scalars.ledger.note(needed)

    def _odd(self, m: Product) -> list[tuple[int, int]]:
        """The factors that can make a product negative."""
        return [
            x for x in dict.fromkeys(m) if m.count(x) % 2 and not self._state.is_nonnegative(x[0])
        ]

    def _bounds(self, m: Product) -> Iterator[Product]:
        """Products that are never negative, and whose sum bounds |m| up to a constant."""
        state = self._state
        for w in state.recursive(m):
            even = list(w)
            halves: tuple[list[tuple[int, int]], ...] = ([], [])
            for x in sorted(self._odd(w), key=lambda x: -state.degree((x,))):
                even.remove(x)
                min(halves, key=lambda half: (state.degree(tuple(half)), len(half))).append(x)
            yield from (current(tuple(sorted(even + 2 * half))) for half in halves)
            # Each series must also forget its start, or the ergodic theorem would not apply.
            yield from (((a, 0),) * (1 if state.is_nonnegative(a) else 2) for a, _ in w)

    def _needed(self, m: Product) -> list[Finite]:
        return [self._stable(block) for block in self._poisson.blocks(m) if self.polynomials(block)]

    def polynomials(self, block: Block) -> list[list[Frac]]:
        """The factors of det(1 - A(B)), where A(B) takes a block one step ahead."""
        dynamics = self._state.dynamics
        for noises, _ in (key for m in block for key in self._poisson.step(m)):
            dynamics.laws.require(dynamics.noises[a] for a in noises)
        lag, rows = Frac.symbol(_LAG), []
        for m in block:
            row = {w: ONE if w == m else ZERO for w in block}
            for past, c in self._poisson.ahead(m).items():
                if current(past) in row:
                    row[current(past)] -= c * lag ** latest(past)
            rows.append(list(row.values()))
        factors = (f.coefficients(_LAG) for f, _ in Elimination(rows).determinant.factors()[1])
        return [[c / f[0] for c in f] for f in factors if f[1:]]

    def _condition(self, block: Block) -> Condition:
        """1 - c1 B - c2 B² - ... with no c negative is stable just when they add up to below 1."""
        can = self._scalars.is_possible
        return every(
            *(
                Stable(tuple(f)) if any(can(Sign(">", c)) for c in f[1:]) else Sign(">", total(f))
                for f in self.polynomials(block)
            )
        )
