"""Gaussian elimination on exact rational functions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from dwsym.algebra.frac import ZERO, Frac, dot, product


class Elimination:
    """A matrix, factored once for any number of right-hand sides. It need not be square."""

    def __init__(
        self, matrix: Sequence[Sequence[Frac]], tidy: Callable[[Frac], Frac] = lambda x: x
    ) -> None:
        """`tidy` brings an entry to a form in which zero is plain, as square roots need."""
        self._rows = [[tidy(x) for x in row] for row in matrix]
        self._width = len(matrix[0]) if matrix else 0
        self._pivots: list[tuple[int, int]] = []
        self._multiples: list[list[tuple[int, Frac]]] = [[] for _ in matrix]
        self._unused = list(range(len(matrix)))
        for column in range(self._width):
            rows = [i for i in self._unused if self._rows[i][column]]
            if rows:
                pivot = min(rows, key=lambda i: _size(self._rows[i][column]))
                self._clear(pivot, column, [i for i in rows if i != pivot], tidy)

    def _clear(
        self, row: int, column: int, others: list[int], tidy: Callable[[Frac], Frac]
    ) -> None:
        self._unused.remove(row)
        self._pivots.append((row, column))
        source = self._rows[row]
        for i in others:
            multiple = -self._rows[i][column] / source[column]
            self._multiples[i].append((row, multiple))
            pairs = zip(self._rows[i], source, strict=True)
            self._rows[i] = [tidy(x + multiple * y) if y else x for x, y in pairs]

    @cached_property
    def determinant(self) -> Frac:
        """Of a square matrix, up to sign."""
        return ZERO if self._unused else product(self._rows[i][j] for i, j in self._pivots)

    def solve(self, right: Sequence[Frac]) -> list[Frac]:
        """A solution, with zero for free unknowns. Raises ArithmeticError if there is none."""
        right = list(right)
        for i in [row for row, _ in self._pivots] + self._unused:
            steps = self._multiples[i]
            right[i] += dot((m for _, m in steps), (right[row] for row, _ in steps))
        if any(right[i] for i in self._unused):
            raise ArithmeticError("the equations contradict each other")
        solution = [ZERO] * self._width
        for i, j in reversed(self._pivots):
            solution[j] = (right[i] - dot(self._rows[i], solution)) / self._rows[i][j]
        return solution


def _size(x: Frac) -> int:
    return len(x.num) + len(x.den)
