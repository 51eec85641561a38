"""Gauss–Jordan elimination on exact rational functions.

Every number that it meets is a ratio of two minors, so it is small once cancelled. The partial
sums of a back-substitution are not, and run to a thousand times the size of their result.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from dwsym.exact.frac import ONE, ZERO, Frac, dot, product


class Elimination:
    """A matrix, reduced once for any number of right-hand sides. It need not be square."""

    def __init__(
        self, matrix: Sequence[Sequence[Frac]], tidy: Callable[[Frac], Frac] = lambda x: x
    ) -> None:
        """`tidy` brings an entry to a form in which zero is plain, as square roots need."""
        rows = [[tidy(x) for x in row] for row in matrix]
        self._width = len(rows[0]) if rows else 0
        self._pivots: list[tuple[int, int, Frac]] = []
        self._steps: list[tuple[int, int, Frac]] = []  # to one row, add a multiple of another
        self._unused = list(range(len(rows)))
        for j in range(self._width):
            if candidates := [i for i in self._unused if rows[i][j]]:
                source = min(candidates, key=lambda i: len(rows[i][j].num) + len(rows[i][j].den))
                self._unused.remove(source)
                self._pivots.append((source, j, pivot := rows[source][j]))
                later = [(c, x) for c, x in enumerate(rows[source]) if c > j and x]
                for i, row in enumerate(rows):
                    if i != source and row[j]:
                        self._steps.append((i, source, multiple := -row[j] / pivot))
                        for c, x in later:
                            row[c] = tidy(row[c] + multiple * x)

    @cached_property
    def determinant(self) -> Frac:
        """Of a square matrix, up to sign."""
        return ZERO if self._unused else product(pivot for _, _, pivot in self._pivots)

    def solve(self, right: Sequence[Frac]) -> list[Frac]:
        """A solution, with zero for free unknowns. Raises ArithmeticError if there is none."""
        right = list(right)
        for i, source, multiple in self._steps:
            if right[source]:
                right[i] += multiple * right[source]
        if any(right[i] for i in self._unused):
            raise ArithmeticError("the equations contradict each other")
        solution = [ZERO] * self._width
        for i, j, pivot in self._pivots:
            solution[j] = right[i] / pivot
        return solution


def determinant(matrix: Sequence[Sequence[Frac]]) -> Frac:
    """With its sign, for a small matrix."""
    if not matrix:
        return ONE
    rests = ([[*row[:j], *row[j + 1 :]] for row in matrix[1:]] for j in range(len(matrix)))
    return dot((x * (-1) ** j for j, x in enumerate(matrix[0])), map(determinant, rests))


def pivots(matrix: Sequence[Sequence[Frac]]) -> Iterator[Frac]:
    """Down the diagonal, as far as the first zero. All are positive just for a definite matrix."""
    while matrix:
        yield (pivot := matrix[0][0])
        if not pivot:
            return
        top = matrix[0][1:]
        matrix = [
            [x - row[0] * y / pivot for x, y in zip(row[1:], top, strict=True)]
            for row in matrix[1:]
        ]
