"""Which terms h^m r^h a sequence can be a sum of.

No root r is ever computed. A set of them is kept as its irreducible polynomials, and products and
powers of roots go through Newton's identities.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from dwsym.exact.atoms import Formal
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate
from dwsym.exact.refusals import Unsupported
from dwsym.exact.sequences import LONGEST

#: A polynomial's coefficients of 1, z, z², ..., of which the last is 1.
Monic: TypeAlias = tuple[Frac, ...]
_Z = Formal("z")


@dataclass(frozen=True)
class Spectrum:
    """Sums of h^m r^h, where m <= `degree` and r is a root of one of `factors`. None is zero."""

    factors: frozenset[Monic] = frozenset()
    degree: int = 0

    def __post_init__(self) -> None:
        _require_short(self.order)

    @staticmethod
    def of(coefficients: Sequence[Frac]) -> Spectrum:
        """The solutions of the recurrence with this characteristic polynomial."""
        found = irreducible(coefficients)
        return Spectrum(frozenset(found), max(found.values(), default=1) - 1)

    @staticmethod
    def geometric(root: Frac) -> Spectrum:
        return Spectrum(frozenset({(-root, ONE)} if root else ()))

    @property
    def order(self) -> int:
        """The length of a recurrence that all these sequences obey."""
        return (self.degree + 1) * sum(len(q) - 1 for q in self.factors)

    def __or__(self, other: Spectrum) -> Spectrum:
        """For a sum of two sequences."""
        return Spectrum(self.factors | other.factors, max(self.degree, other.degree))

    def __mul__(self, other: Spectrum) -> Spectrum:
        """For a product of two sequences."""
        found = (x for p in self.factors for q in other.factors for x in _products(p, q))
        return Spectrum(frozenset(found), self.degree + other.degree)

    def every(self, step: int) -> Spectrum:
        """For f(step*h)."""
        return self._mapped(lambda q: _powers(q, step))

    def spread(self, step: int) -> Spectrum:
        """For a sequence f such that f(step*h + c) has this spectrum, whatever c is."""
        return self._mapped(lambda q: irreducible(_spaced(q, step))) if step > 1 else self

    def tidied(self, tidy: Callable[[Frac], Frac]) -> Spectrum:
        return self._mapped(lambda q: irreducible(new) if (new := (*map(tidy, q),)) != q else [q])

    def _mapped(self, change: Callable[[Monic], Iterable[Monic]]) -> Spectrum:
        return Spectrum(frozenset(x for q in self.factors for x in change(q)), self.degree)


def _require_short(order: int) -> None:
    if order > LONGEST:
        raise Unsupported(
            f"the recurrence would have more than {LONGEST} terms. Give the integer a value."
        )


CONSTANTS = Spectrum.geometric(ONE)


def irreducible(coefficients: Sequence[Frac]) -> dict[Monic, int]:
    """The factors other than z, with their multiplicities."""
    found = {}
    for factor, multiplicity in evaluate(coefficients, Frac.symbol(_Z)).factors()[1]:
        own = factor.collect(lambda name: name == _Z)
        if () in own and (degree := max(map(len, own))):
            last = own[(_Z,) * degree]
            found[(*(own.get((_Z,) * i, ZERO) / last for i in range(degree + 1)),)] = multiplicity
    return found


def annihilator(factors: Iterable[Monic]) -> Monic:
    """Their product."""
    result: Monic = (ONE,)
    for q in factors:
        padded = (ZERO,) * (len(q) - 1) + result
        result = tuple(dot(q[::-1], padded[i:]) for i in range(len(padded)))
    return result


def continued(q: Monic, first: Sequence[Frac], length: int) -> list[Frac]:
    """The solution of q's recurrence with these first values."""
    values = list(first)
    while len(values) < length:
        values.append(-dot(q[:-1], values[1 - len(q) :]))
    return values[:length]


def _spaced(q: Monic, step: int) -> list[Frac]:
    return [x for c in q for x in (c, *[ZERO] * (step - 1))]


def _power_sums(q: Monic, count: int) -> list[Frac]:
    """Of the roots, to the powers 0, ..., count."""
    c, sums = q[-2::-1], [Frac.of(len(q) - 1)]
    for i in range(1, len(c)):
        sums.append(-dot(c, sums[:0:-1]) - i * c[i - 1])
    return continued(q, sums, count + 1)


def _with_power_sums(sums: Sequence[Frac]) -> frozenset[Monic]:
    c = [ONE]
    for i in range(1, len(sums)):
        c.append(-dot(c[::-1], sums[1:]) / i)
    return frozenset(irreducible(c[::-1]))


@lru_cache(maxsize=4096)
def _products(p: Monic, q: Monic) -> frozenset[Monic]:
    """The factors whose roots are a root of p times a root of q."""
    p, q = sorted((p, q), key=len)
    if len(p) == 2:
        return frozenset({tuple(c * (-p[0]) ** (len(q) - 1 - i) for i, c in enumerate(q))})
    _require_short(count := (len(p) - 1) * (len(q) - 1))
    pairs = zip(_power_sums(p, count), _power_sums(q, count), strict=True)
    return _with_power_sums([x * y for x, y in pairs])


@lru_cache(maxsize=4096)
def _powers(q: Monic, exponent: int) -> frozenset[Monic]:
    if len(q) == 2:
        return frozenset({(-((-q[0]) ** exponent), ONE)})
    if exponent < 0:
        return _powers(tuple(c / q[0] for c in reversed(q)), -exponent)
    if exponent < 2:
        return frozenset({q}) if exponent else CONSTANTS.factors
    return _with_power_sums(_power_sums(q, (len(q) - 1) * exponent)[::exponent])
