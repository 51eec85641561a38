"""Truncated series in n and in n-th powers. The assumed region says which of two is the larger."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from dwsym.exact.atoms import Formal
from dwsym.exact.conditions import Not, Sign, every
from dwsym.exact.frac import ONE, Frac, dot, total
from dwsym.process.explosive.modes import Modes


@dataclass(frozen=True)
class Size:
    """|r|^n n^power. It keeps r² as `square`, which needs no sign."""

    square: Frac
    power: Fraction = Fraction()

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """A fraction's own hash tells no two powers of a root apart."""
        somewhere = {name: Fraction(2 * i + 3) for i, name in enumerate(self.square.names)}
        return hash((self.square.at(somewhere), self.power))


UNIT = Size(ONE)
#: An atom for n^-_STEP.
SMALL, _STEP = Formal("small"), Fraction(1, 4)


class Sizes:
    """A partial order: with 1 < s < r, the region need not say whether s² or r is the larger."""

    def __init__(self, modes: Modes) -> None:
        self._scalars, self.tidy, self._always = modes.scalars, modes.tidy, modes.always
        self._shrinks = cache(self._is_below_one)
        self.times, self.is_below = cache(self._times), cache(self._is_below)

    def _is_below_one(self, ratio: Frac) -> bool:
        functions = self._scalars.functions
        if not functions.variables(ratio):
            return functions.sign_at(ratio - 1, {}) == -1
        is_defined = Sign("!=", ratio.denominator)  # the ledger has what that divides by
        failure = every(is_defined, Sign(">=", ratio - 1))
        return self._always(Not(failure)) or not self._scalars.is_possible(failure)

    def _is_below(self, a: Size, b: Size) -> bool:
        """True only when a/b tends to zero on the whole region."""
        if a.square == b.square:
            return a.power < b.power
        return self._shrinks(self.tidy(a.square / b.square))

    def _times(self, a: Size, b: Size) -> Size:
        return Size(self.tidy(a.square * b.square), a.power + b.power)

    def power(self, a: Size, exponent: Fraction) -> Size:
        with self._scalars.ledger.page(apart=True):  # a base is entered as a divisor when it is met
            square = self._scalars.functions.power(a.square, exponent)
        return Size(self.tidy(square), a.power * exponent)

    def largest(self, sizes: Iterable[Size]) -> list[Size]:
        """Those that are below no other."""
        found: list[Size] = []
        for size in dict.fromkeys(sizes):
            if not any(self.is_below(size, x) for x in found):
                found = [*(x for x in found if not self.is_below(x, size)), size]
        return found

    def series(self, terms: Iterable[tuple[Size, Frac]], errors: Iterable[Size] = ()) -> Terms:
        errors = self.largest(errors)
        kept = ((size, self.tidy(c)) for size, c in terms if self._counts(size, errors))
        return Terms(self, {size: c for size, c in kept if c}, tuple(errors))

    def _counts(self, size: Size, errors: Sequence[Size]) -> bool:
        return not any(size == x or self.is_below(size, x) for x in errors)

    def dot(self, xs: Sequence[Terms], ys: Sequence[Terms]) -> Terms:
        pairs = list(zip(xs, ys, strict=True))
        errors = self.largest(
            self.times(error, size)
            for pair in pairs
            for x, y in (pair, pair[::-1])
            for error in x.errors
            for size in y.top
        )
        groups: dict[Size, list[tuple[Frac, Frac]]] = defaultdict(list)
        for x, y in pairs:
            for a, c in x.terms.items():
                for b, d in y.terms.items():
                    groups[self.times(a, b)].append((c, d))
        kept = (size for size in groups if self._counts(size, errors))
        return self.series(((x, dot(*zip(*groups[x], strict=True))) for x in kept), errors)


class WholeSizes(Sizes):
    """Terms that differ only by powers of n are one term, whose coefficient holds `SMALL`.

    A quotient is then exact in n. That costs more, but X less its mean needs it: there the terms
    in 1/n, 1/n², ... all cancel, and a geometric one is left.
    """

    def series(self, terms: Iterable[tuple[Size, Frac]], errors: Iterable[Size] = ()) -> Terms:
        groups: dict[Size, list[Frac]] = defaultdict(list)
        for size, c in terms:
            steps, rest = divmod(size.power, _STEP)
            groups[Size(size.square, rest)].append(c / Frac.symbol(SMALL) ** steps)
        found = []
        for size, parts in groups.items():
            if c := self.tidy(total(parts)):
                steps = _lowest(c.denominator) - _lowest(c.numerator)
                found.append(
                    (Size(size.square, size.power + steps * _STEP), c * Frac.symbol(SMALL) ** steps)
                )
        return super().series(found, errors)


def _lowest(polynomial: Frac) -> int:
    return next(i for i, c in enumerate(polynomial.coefficients(SMALL)) if c)


@dataclass(frozen=True, eq=False)
class Terms:
    """Each size times its bounded coefficient, plus a remainder of the order of `errors`."""

    sizes: Sizes
    terms: Mapping[Size, Frac]
    errors: tuple[Size, ...]

    @property
    def top(self) -> list[Size]:
        return self.sizes.largest((*self.terms, *self.errors))

    @property
    def first(self) -> Size | None:
        """The size of a term that outweighs all the others, and the remainder."""
        top = self.top
        return top[0] if len(top) == 1 and top[0] in self.terms else None

    def __mul__(self, other: Terms) -> Terms:
        return self.sizes.dot([self], [other])

    def scaled(self, factor: Frac, size: Size = UNIT) -> Terms:
        return self * self.sizes.series([(size, factor)])

    def without(self, size: Size) -> Terms:
        return Terms(self.sizes, {a: c for a, c in self.terms.items() if a != size}, self.errors)

    def compose(self, taylor: Iterable[Fraction], count: int) -> Terms:
        """f of a small series, from the first `count` Taylor coefficients of f at zero."""
        sizes = self.sizes
        errors = [sizes.power(size, Fraction(count)) for size in self.top]
        powers = [sizes.series([(UNIT, ONE)], errors)]
        while len(powers) < count:
            last = powers[-1] * self
            powers.append(sizes.series(last.terms.items(), (*errors, *last.errors)))
        weights = [sizes.series([(UNIT, Frac.of(c))]) for _, c in zip(powers, taylor, strict=False)]
        return sizes.dot(powers, weights)
