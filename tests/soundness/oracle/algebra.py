"""Polynomials, second-order expansions and small linear systems, over any exact numbers."""

from dataclasses import dataclass, field
from fractions import Fraction
from math import prod


class Unknown(Exception):
    """The oracle cannot tell, so no verdict is held against dwsym."""


class NotReal(Exception):
    """The square root of a negative number."""


class Arithmetic:
    """The other operators, from sum, product and inverse."""

    def __radd__(self, other):
        return self + other

    def __rmul__(self, other):
        return self * other

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __truediv__(self, other):
        return self * (other.inverse() if isinstance(other, Arithmetic) else 1 / Fraction(other))

    def __rtruediv__(self, other):
        return self.inverse() * other

    def __pow__(self, exponent):
        base = self if exponent >= 0 else self.inverse()
        return prod([base] * abs(exponent), start=Fraction(1))

    def inverse(self):
        raise Unknown


class Polynomial(Arithmetic):
    """`terms` maps a sorted tuple of variables to its coefficient."""

    def __init__(self, pairs=()):
        terms = {}
        for monomial, c in pairs:
            terms[monomial] = terms[monomial] + c if monomial in terms else c
        self.terms = {monomial: c for monomial, c in terms.items() if c}

    @classmethod
    def of(cls, x):
        return x if isinstance(x, cls) else cls([((), x)])

    @classmethod
    def variable(cls, name):
        return cls([((name,), Fraction(1))])

    def __add__(self, other):
        return Polynomial([*self.terms.items(), *self.of(other).terms.items()])

    def __mul__(self, other):
        others = self.of(other).terms.items()
        return Polynomial(
            (tuple(sorted(x + y)), a * b) for x, a in self.terms.items() for y, b in others
        )


@dataclass(frozen=True, eq=False)
class Expansion(Arithmetic):
    """A smooth function of sample means, by the delta method:

        n^power (limit + d(linear) + drift/n + the sum of d(f) d(g) over `products` + ...),

    where d(f) is the sample mean of the polynomial f, less its stationary mean.
    """

    limit: object
    power: int = 0
    linear: Polynomial = field(default_factory=Polynomial)
    drift: object = 0
    products: tuple = ()

    @classmethod
    def of(cls, x):
        if isinstance(x, Polynomial):
            raise Unknown
        return x if isinstance(x, cls) else cls(x)

    def __add__(self, other):
        if not isinstance(other, Arithmetic) and not other:
            return self
        low, high = sorted((self, self.of(other)), key=lambda x: x.power)
        if low.power < high.power:
            low = Expansion(0, drift=low.limit if low.power == high.power - 1 else 0)
        return Expansion(
            low.limit + high.limit,
            high.power,
            low.linear + high.linear,
            low.drift + high.drift,
            low.products + high.products,
        )

    def __mul__(self, other):
        x, y = self, self.of(other)
        scaled = [(f * b.limit, g) for a, b in ((x, y), (y, x)) for f, g in a.products]
        return Expansion(
            x.limit * y.limit,
            x.power + y.power,
            x.linear * y.limit + y.linear * x.limit,
            x.drift * y.limit + y.drift * x.limit,
            tuple((f, g) for f, g in [*scaled, (x.linear, y.linear)] if f.terms and g.terms),
        )

    def inverse(self):
        if not self.limit:  # the ratio may still have a limit, but not by the delta method
            raise Unknown
        c = Fraction(1) / self.limit
        small = Expansion(0, 0, self.linear, self.drift, self.products) * c
        return (1 - small + small * small) * Expansion(c, -self.power)


def solve(rows, right):
    """Gauss-Jordan elimination."""
    rows = [[*row, b] for row, b in zip(rows, right, strict=True)]
    for i in range(len(rows)):
        rows[i:] = sorted(rows[i:], key=lambda row: not row[i])
        pivot = [x * (Fraction(1) / rows[i][i]) for x in rows[i]]
        rows = [[x - row[i] * y for x, y in zip(row, pivot, strict=True)] for row in rows]
        rows[i] = pivot
    return [row[-1] for row in rows]


def minor(rows, i, j):
    return [[*row[:j], *row[j + 1 :]] for place, row in enumerate(rows) if place != i]


def det(rows):
    if not rows:
        return Fraction(1)
    return sum((-1) ** j * x * det(minor(rows, 0, j)) for j, x in enumerate(rows[0]))


def inverse(rows):
    size, whole = range(len(rows)), det(rows)
    return [[(-1) ** (i + j) * det(minor(rows, j, i)) / whole for j in size] for i in size]


def times(left, right):
    columns = list(zip(*right, strict=True))
    return [[sum(x * y for x, y in zip(a, b, strict=True)) for b in columns] for a in left]
