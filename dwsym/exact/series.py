"""Truncated series in powers of 1/n, each knowing how large the part that was cut off can be."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import TypeAlias

from dwsym.exact.frac import ONE, Frac, dot

Order: TypeAlias = Fraction | float  # the only float is infinity
CONSTANT, ROOT_N = Fraction(0), Fraction(1, 2)
#: An order that stands for "tends to zero, at no known rate". No formula holds so small a power.
SLIGHT = Fraction(1, 10**1000)
NEGLIGIBLE = Fraction(1000)  # geometric decay is smaller than any power


@dataclass(frozen=True, eq=False)
class Series:
    """The sum of ``terms[j] * n**-j``, plus a remainder of order ``n**-error``."""

    terms: Mapping[Fraction, Frac]
    error: Order = inf

    @staticmethod
    def of(terms: Iterable[tuple[Fraction, Frac]], error: Order = inf) -> Series:
        is_exact = error == inf
        return Series({j: c for j, c in terms if c and (is_exact or j < error)}, error)

    @property
    def order(self) -> Order:
        """That of the first term, or of the remainder when no term is known."""
        return min(self.terms, default=self.error)

    @property
    def slight(self) -> Fraction | None:
        """j, if all that is known of the remainder is that it is o(n^-j)."""
        if not isinstance(self.error, Fraction) or self.error.denominator.bit_length() < 3000:
            return None
        return self.error.limit_denominator(10**300)

    def cut(self, error: Order) -> Series:
        return Series.of(self.terms.items(), min(error, self.error))

    def scaled(self, factor: Frac, order: Fraction = CONSTANT) -> Series:
        return Series.of(
            ((j + order, c * factor) for j, c in self.terms.items()), self.error + order
        )

    def __mul__(self, other: Series) -> Series:
        return series_dot([self], [other])

    def __add__(self, other: Series) -> Series:
        return series_dot([self, other], [UNIT, UNIT])

    def __pow__(self, exponent: int) -> Series:
        if exponent < 2:
            return self if exponent else UNIT
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def compose(self, taylor: Iterable[Fraction], precision: Order) -> Series:
        """f of a small series, from the Taylor coefficients of f at zero."""
        result, power = Series({}, inf if self.order == inf else precision), UNIT
        for coefficient in taylor:
            if power.order >= result.error:
                break
            result += power.scaled(Frac.of(coefficient))
            power = (power * self).cut(result.error)
        return result.cut(power.order)


UNIT = Series({CONSTANT: ONE})


def series_dot(xs: Sequence[Series], ys: Sequence[Series]) -> Series:
    pairs = list(zip(xs, ys, strict=True))
    error = min((min(x.error + y.order, y.error + x.order) for x, y in pairs), default=inf)
    groups: dict[Fraction, tuple[list[Frac], list[Frac]]] = defaultdict(lambda: ([], []))
    for x, y in pairs:
        for i, c in x.terms.items():
            for j, d in y.terms.items():
                if (order := i + j) < error:
                    groups[order][0].append(c)
                    groups[order][1].append(d)
    return Series.of(((j, dot(*group)) for j, group in groups.items()), error)
