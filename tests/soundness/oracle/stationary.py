"""Moments of a linear model, from its responses to one unit of each noise.

A centred value is a pair (series, time). Far enough out, every response obeys the model's
autoregression, so an infinite sum is a few terms plus a Lyapunov equation in the companion state.
"""

from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, combinations_with_replacement
from math import prod

from soundness.oracle.algebra import Polynomial, Unknown, solve

SETTLED = 3  # beyond the longest moving average in a model


def is_stable(ar):
    """Levinson's recursion, run backwards: each partial autocorrelation lies inside (-1, 1)."""
    while ar:
        *rest, last = ar
        if abs(last) >= 1:
            return False
        ar = [(x + last * y) / (1 - last**2) for x, y in zip(rest, rest[::-1], strict=True)]
    return True


class Stationary:
    def __init__(self, ar, response, cumulants):
        """`response(series, noise, lag)` is a weight, and `cumulants[noise][order]` a cumulant."""
        self.ar, self.response, self.cumulants = ar, cache(response), cumulants
        for method in ("_lyapunov", "_overlap", "_moment", "_long_run"):
            setattr(self, method, cache(getattr(self, method)))

    @cached_property
    def _step(self):
        """The companion matrix, as linear forms in the state."""
        state = [Polynomial.variable(i) for i in range(len(self.ar))]
        return [
            Polynomial.of(c) * state[-1] + (state[i - 1] if i else 0)
            for i, c in enumerate(reversed(self.ar))
        ]

    def _lyapunov(self, degree):
        """Each monomial of the state, summed over all steps from the state (1, 0, ...)."""
        monomials = list(combinations_with_replacement(range(len(self.ar)), degree))
        stepped = [prod(self._step[i] for i in m).terms for m in monomials]
        rows = [
            [Fraction(m == other) - after.get(other, 0) for other in monomials]
            for m, after in zip(monomials, stepped, strict=True)
        ]
        first = [Fraction(not any(m)) for m in monomials]
        return dict(zip(monomials, solve(rows, first), strict=True))

    def _tail(self, sequences, start):
        """The sum from `start` on of a product of sequences that obey the autoregression."""
        size = range(len(self.ar))
        product = prod(Polynomial(((i,), x(start + i)) for i in size) for x in sequences)
        return sum(c * self._lyapunov(len(sequences))[m] for m, c in product.terms.items())

    def _overlap(self, noise, values):
        """The sum over all dates of the noise of the product of its weights in the values."""
        weights = [lambda j, x=x, t=t: self.response(x, noise, j + t) for x, t in values]
        head = sum(prod(weight(j) for weight in weights) for j in range(SETTLED))
        return head + self._tail(weights, SETTLED)

    def overlap(self, noise, *values):
        return self._overlap(noise, from_zero(values))

    def cumulant(self, *values):
        if len(values) > 4 and any(len(x) > 1 for x in self.cumulants.values()):
            raise Unknown
        orders = {noise: x.get(len(values)) for noise, x in self.cumulants.items()}
        return sum(c * self.overlap(noise, *values) for noise, c in orders.items() if c)

    def _moment(self, values):
        """The sum over all partitions of the products of cumulants."""
        if not values:
            return Fraction(1)
        others = range(1, len(values))
        return sum(
            self.cumulant(values[0], *(values[i] for i in block))
            * self._moment(from_zero([values[i] for i in others if i not in block]))
            for size in others
            for block in combinations(others, size)
        )

    def mean(self, f):
        terms = Polynomial.of(f).terms.items()
        return sum((c * self._moment(from_zero(m)) for m, c in terms), Fraction())

    def long_run(self, f, g):
        """The sum over all lags of the covariances of two polynomials of degree two at most."""
        f, g = (Polynomial((from_zero(m), c) for m, c in x.terms.items() if m) for x in (f, g))
        pairs = ((x, y, a * b) for x, a in f.terms.items() for y, b in g.terms.items())
        return sum((c * self._long_run(*sorted((x, y))) for x, y, c in pairs), Fraction())

    def _long_run(self, x, y):
        """Bartlett's formula, with its term in the higher cumulants."""
        if max(len(x), len(y)) > 2:
            raise Unknown
        total = sum(
            orders.get(len(x + y), 0) * self.overlap(noise, *x) * self.overlap(noise, *y)
            for noise, orders in self.cumulants.items()
        )
        if len(x + y) < 4:
            return total
        far = SETTLED + max(time for _, time in x + y)
        for pairing in (y, y[::-1]):
            for way in (1, -1):
                covariances = [
                    lambda h, a=a, b=b, way=way: self.cumulant(a, (b[0], b[1] + way * h))
                    for a, b in zip(x, pairing, strict=True)
                ]
                total += sum(prod(c(h) for c in covariances) for h in range(way < 0, far))
                total += self._tail(covariances, far)
        return total


def from_zero(values):
    first = min((time for _, time in values), default=0)
    return tuple(sorted((name, time - first) for name, time in values))
