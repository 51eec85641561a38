"""Sequences that obey a linear recurrence with constant coefficients."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import comb

from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.refusals import Unsupported

LONGEST = 200


@dataclass(frozen=True)
class Recurrence:
    """From `start` on, the sequence is a quotient of two that obey recurrences this long at most.

    So if `order` consecutive terms from `start` on are zero, all later ones are.
    """

    order: int = 1
    start: int = 0
    divisor: int = 1
    is_polynomial: bool = False  # then lengths grow as degrees do, far more slowly

    def __post_init__(self) -> None:
        if max(self.order, self.divisor) > LONGEST:
            raise Unsupported(f"the recurrence would have more than {LONGEST} terms.")

    def __add__(self, other: Recurrence) -> Recurrence:
        if self.is_polynomial and other.is_polynomial:
            return Recurrence(max(self.order, other.order), max(self.start, other.start), 1, True)
        order = self.order * other.divisor + other.order * self.divisor
        return Recurrence(order, max(self.start, other.start), self.divisor * other.divisor)

    def __mul__(self, other: Recurrence) -> Recurrence:
        start = max(self.start, other.start)
        if self.is_polynomial and other.is_polynomial:
            return Recurrence(self.order + other.order - 1, start, 1, True)
        return Recurrence(self.order * other.order, start, self.divisor * other.divisor)

    def __pow__(self, exponent: int) -> Recurrence:
        if self.is_polynomial and exponent >= 0:
            return Recurrence((self.order - 1) * exponent + 1, self.start, 1, True)
        above, below = (
            comb(max(order, 1) + abs(exponent) - 1, abs(exponent))
            for order in (self.order, self.divisor)
        )
        return Recurrence(
            *((above, self.start, below) if exponent >= 0 else (below, self.start, above))
        )

    def after(self, start: int) -> Recurrence:
        return Recurrence(self.order, max(self.start, start), self.divisor)


def shortest_recurrence(terms: Sequence[Frac]) -> list[Frac]:
    """c with c[0] = 1 and sum c[i] terms[j-i] = 0 wherever it applies, by Berlekamp–Massey."""
    current, previous, length, gap, last = [ONE], [ONE], 0, 1, ONE
    for j in range(len(terms)):
        if miss := dot(current, terms[j::-1]):
            ratio = miss / last
            shifted = [ZERO] * gap + [c * ratio for c in previous]
            padded = current + [ZERO] * (len(shifted) - len(current))
            mended = [c - s for c, s in zip(padded, shifted + [ZERO] * len(padded), strict=False)]
            if 2 * length <= j:
                previous, length, gap, last = current, j + 1 - length, 0, miss
            current = mended
        gap += 1
    return (current + [ZERO] * length)[: length + 1]


def infinite_sum(
    term: Callable[[int], Frac], first: int, rule: Recurrence
) -> tuple[Frac, list[Frac]]:
    """The sum from `first` on, and the polynomial that must be stable for it to converge."""
    start = max(first, rule.start)
    tail = [term(start + j) for j in range(2 * rule.order)]
    c = shortest_recurrence(tail)
    if not total(c):
        return ZERO, c
    numerator = total(dot(c, tail[j::-1]) for j in range(len(c) - 1))
    return total(map(term, range(first, start))) + numerator / total(c), c
