"""Moments from cumulants."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.refusals import Analytic
from dwsym.formula import expr as e
from dwsym.process.linear.dynamics import Dynamics
from dwsym.process.spec import Spec


def moment(
    factors: Sequence[str], cumulant: Callable[[tuple[str, ...]], Frac], largest: int
) -> Frac:
    """The mean of a product of centred variables whose cumulants stop at order `largest`."""

    @cache
    def of(rest: tuple[str, ...]) -> Frac:
        if not rest:
            return ONE
        others = range(1, len(rest))
        blocks = [(0, *block) for size in range(1, largest) for block in combinations(others, size)]
        weights = [cumulant(tuple(rest[i] for i in block)) for block in blocks]
        remainders = (
            of(tuple(x for i, x in enumerate(rest) if i not in block)) if weight else ZERO
            for block, weight in zip(blocks, weights, strict=True)
        )
        return dot(weights, remainders)

    return of(tuple(sorted(factors)))


def highest_cumulant(spec: Spec, noise: str, degree: int) -> int:
    """The last cumulant that a moment of this degree needs."""
    if spec.noises[noise].kappa4 is e.lift(0):
        return 2
    if degree > 4:
        raise Analytic(f"a moment of order {degree} needs more than the four moments of {noise}.")
    return 4


def noise_moment(spec: Spec, dynamics: Dynamics, noise: str, order: int) -> Frac:
    cumulants = dynamics.cumulants[noise]
    largest = highest_cumulant(spec, noise, order)
    return moment([noise] * order, lambda block: cumulants[len(block)], largest)
