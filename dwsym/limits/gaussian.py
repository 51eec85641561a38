"""The law of a polynomial of degree two at most, in normal variables."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count, islice

from dwsym.exact.atoms import Formal
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate, total
from dwsym.exact.functions import Functions
from dwsym.exact.refusals import Unsupported

Matrix = list[list[Frac]]
_X = Formal("x")


class Gaussian:
    """c + a'Z + Z'QZ, where Z is centred and normal with covariance L."""

    def __init__(
        self,
        p: Frac,
        is_normal: Callable[[str], bool],
        covariance: Callable[[str, str], Frac],
        tidy: Callable[[Frac], Frac],
    ) -> None:
        names, terms = list(filter(is_normal, p.names)), p.collect(is_normal)
        self.size, self.degrees, self._tidy = len(names), set(map(len, terms)), tidy
        self._c, self._a = terms.get((), ZERO), [terms.get((x,), ZERO) for x in names]
        self._q = [
            [terms.get(tuple(sorted((x, y))), ZERO) / (1 if x == y else 2) for y in names]
            for x in names
        ]
        self._l = [[covariance(x, y) for y in names] for x in names]

    def traces(self) -> Iterator[Frac]:
        """tr (LQ), tr (LQ)², ...: the sums of the powers of the weights on the chi-squares."""
        power = lq = _times(self._l, self._q)
        while True:
            yield self._tidy(total(row[i] for i, row in enumerate(power)))
            power = _times(power, lq)

    def weights(self, functions: Functions) -> list[tuple[Frac, int]]:
        """The eigenvalues of LQ other than zero, each with its count, by Newton's identities."""
        traces, c = list(islice(self.traces(), self.size)), [ONE]
        for r in range(1, self.size + 1):
            c.append(self._tidy(-dot(reversed(c), traces) / r))
        found = []
        for factor, times in evaluate(c[::-1], Frac.symbol(_X)).factors()[1]:
            match factor.coefficients(_X):
                case [constant, slope] if constant:
                    found.append((-constant / slope, times))
                case [constant, slope, top]:
                    root = functions.sqrt(slope**2 - 4 * top * constant)
                    found += [(self._tidy((x - slope) / top / 2), times) for x in (root, -root)]
                case [_, _, _, _, *_]:
                    raise Unsupported(
                        "the limit is a weighted sum of chi-squares, but the weights are the roots"
                        " of a polynomial of degree above two."
                    )
        return sorted(found, key=lambda pair: (pair[0].rational is None, -pair[1]))

    def cumulants(self) -> Iterator[Frac]:
        """Each over 2^(r-1) (r-1)!, the r-th is tr (LQ)^r + (r/4) a'(LQ)^(r-2) L a."""
        traces = self.traces()
        yield self._tidy(self._c + next(traces))
        column = [dot(row, self._a) for row in self._l]
        for r in count(2):
            yield self._tidy(next(traces) + dot(self._a, column) * r / 4)
            column = [dot(row, (dot(x, column) for x in self._q)) for row in self._l]


def _times(first: Matrix, second: Matrix) -> Matrix:
    return [[dot(row, column) for column in zip(*second, strict=True)] for row in first]
