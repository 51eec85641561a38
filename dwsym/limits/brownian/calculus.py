"""Itô's calculus on polynomials in iterated integrals.

A scaled iterated sum tends to the Itô integral with the same letters, so one atom stands for both.
A bare atom is taken at the end of the sample, r = 1, and `At` takes it at another time. The motions
are not standard: `bracket` gives their variances and covariances.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import combinations

from dwsym.exact import drift
from dwsym.exact.atoms import COUNT, TIME, Atom, Formal, is_random
from dwsym.exact.frac import ONE, ZERO, Frac, dot, product, total
from dwsym.exact.iterated import CLOCK, Iterated, Term, antiderivative
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.process.integrated.summation import Letter, Summation, monomial, replaced


@dataclass(frozen=True, eq=False, repr=False)
class At(Atom):
    variable: str
    atom: Iterated


@dataclass(frozen=True, eq=False, repr=False)
class Peak(Atom):
    """The supremum over r of `Calculus.peaks[self]`, or of its absolute value."""

    number: int
    is_absolute: bool


@dataclass(frozen=True, eq=False, repr=False)
class Residual(Atom):
    """The letter of what is left of a motion, after its regression on some others."""

    letter: str
    others: tuple[str, ...]


def at(x: Frac, variable: str) -> Frac:
    """A polynomial in bare atoms, at the time `variable`."""
    return x.subs(
        {atom: Frac.symbol(At(variable, atom)) for atom in x.names if isinstance(atom, Iterated)}
    )


def moved(x: Frac, variable: str, to: str | None) -> Frac:
    """With the time `to` for `variable`. None is the end."""

    def one(name: str) -> Frac:
        assert isinstance(name, At)
        if to:
            return Frac.symbol(At(to, name.atom))
        return ONE if name.atom == CLOCK else Frac.symbol(name.atom)

    return replaced(x, runs_in(variable), one)


def runs_in(variable: str) -> Callable[[str], bool]:
    return lambda name: isinstance(name, At) and name.variable == variable


def _is_iterated(name: str) -> bool:
    return isinstance(name, Iterated)


class Calculus:
    """`pulls` holds c for each letter whose atom is not its motion W, but dJ = c J dr + dW."""

    def __init__(self, sums: Summation) -> None:
        self.sums, self.functions = sums, sums.scalars.functions
        self.pulls = {
            letter: c
            for letter, x in sums.pulls.items()
            if (c := drift.limit(x * Frac.symbol(COUNT), self.functions))
        }
        self.peaks: dict[str, Frac] = {}
        self.bracket: Callable[[str, str], Frac] = cache(self._bracket)
        self._ito, self._mean = cache(self._integral_of), cache(self._mean_of)
        self._sensitivity = cache(self._derivative)

    def _bracket(self, first: str, second: str) -> Frac:
        if isinstance(first, Residual):
            slopes = self._regression(first.letter, first.others)
            explained = dot(slopes, (self.bracket(x, second) for x in first.others))
            return self.functions.tidy(self.bracket(first.letter, second) - explained)
        if isinstance(second, Residual):
            return self.bracket(second, first)
        if not (isinstance(first, Letter) and isinstance(second, Letter)):
            return ZERO
        entry = self.sums.stable.bracket(first.martingale, second.martingale)
        return drift.limit(entry, self.functions)

    def _regression(self, letter: str, others: Sequence[str]) -> list[Frac]:
        system = Elimination([[self.bracket(a, b) for b in others] for a in others])
        if not system.determinant:
            raise Unsupported("the noises are linearly dependent.")
        self.functions.nonzero(system.determinant)
        return system.solve([self.bracket(a, letter) for a in others])

    def apart(self, x: Frac, fixed: Sequence[str]) -> Frac:
        """With each other motion as its regression on the `fixed` ones, plus a residual."""

        def path(atom: Iterated) -> Frac:
            inner, letter = product(map(path, atom.integrand)), atom.letter
            if letter in fixed or not any(self.bracket(letter, a) for a in fixed):
                return self.integral(inner, "r", letter)
            along = (self.against_motion(inner, "r", a) for a in fixed)
            rest = self.integral(inner, "r", Residual(letter, tuple(fixed)))
            return rest + dot(self._regression(letter, fixed), along)

        def value(name: str) -> Frac:
            assert isinstance(name, Iterated)
            return moved(path(name), "r", None)

        return replaced(x.numerator, _is_iterated, value) / x.denominator

    def letter(self, noise: str) -> str:
        return noise if isinstance(noise, Letter) else self.sums.letter_of(noise)

    def correlation(self, first: str, second: str) -> Frac:
        """Of two noises or letters."""
        a, b = self.letter(first), self.letter(second)
        if a == b or not (covariance := self.bracket(a, b)):
            return Frac.of(int(a == b))
        return covariance * self.functions.power(
            self.bracket(a, a) * self.bracket(b, b), Fraction(-1, 2)
        )

    def atoms(self, x: Frac) -> set[str]:
        """The random atoms of `x`, also those under a root or in a supremum."""
        random = filter(is_random, self.functions.variables(x))
        found = {name for name in random if name == COUNT or not isinstance(name, Formal)}
        inside = (self.atoms(self.peaks[name]) for name in found if isinstance(name, Peak))
        return {name.atom if isinstance(name, At) else name for name in found}.union(*inside)

    def is_known(self, x: Frac) -> bool:
        """Whether `x` is a functional of the motions alone."""
        return all(isinstance(name, Iterated | Peak) for name in self.atoms(x))

    def letters(self, x: Frac) -> list[str]:
        found = {a for name in self.atoms(x) if isinstance(name, Iterated) for a in name.letters}
        return sorted(found - {TIME})

    def integral(self, x: Frac, variable: str, letter: str = TIME) -> Frac:
        """From 0 up to the time `variable`, against a letter's own atom."""
        terms = x.collect(runs_in(variable))
        bare = (tuple(sorted(name.atom for name in m if isinstance(name, At))) for m in terms)
        return dot(terms.values(), (at(self._ito(term, letter), variable) for term in bare))

    def against_motion(self, x: Frac, variable: str, letter: str) -> Frac:
        own = Frac.symbol(At(variable, Iterated((), letter)))
        pulled = self.integral(x * own * self.pulls.get(letter, ZERO), variable)
        return self.integral(x, variable, letter) - pulled

    def whole(self, x: Frac) -> Frac:
        """The integral over r from 0 to 1."""
        return moved(self.integral(x, "r"), "r", None)

    def _integral_of(self, term: Term, letter: str) -> Frac:
        """Ordinary calculus, less the second-order term of Itô's formula."""
        guess = antiderivative(term, letter).items()
        second = (
            self._ito(rest, TIME) * weight * c
            for whole, c in guess
            for rest, weight in self._second_order(whole)
        )
        return total(monomial(whole) * c for whole, c in guess) - total(second)

    def _second_order(self, term: Term) -> Iterator[tuple[Term, Frac]]:
        for (i, x), (j, y) in combinations(enumerate(term), 2):
            if weight := self.bracket(x.letter, y.letter):
                others = (z for place, z in enumerate(term) if place not in (i, j))
                yield tuple(sorted((*others, *x.integrand, *y.integrand))), weight

    def mean(self, x: Frac) -> Frac:
        """Of a polynomial."""
        is_polynomial = not self.functions.is_random(x.denominator) and all(
            map(_is_iterated, filter(is_random, x.names))
        )
        if not is_polynomial or self.pulls.keys() & self.letters(x):
            raise Unsupported("only a polynomial in Brownian integrals has a known mean.")
        terms = x.collect(_is_iterated)
        return self.functions.tidy(dot(terms.values(), map(self._mean, terms)))

    def _mean_of(self, term: Term) -> Frac:
        """The mean up to time r is a multiple of r^size, and Itô's formula gives its slope."""
        if not term:
            return ONE
        slope = [weight * self._mean(rest) for rest, weight in self._second_order(term)]
        for i, x in enumerate(term):
            if x.letter == TIME:
                slope.append(self._mean(tuple(sorted((*term[:i], *term[i + 1 :], *x.integrand)))))
        return total(slope) / sum((x.size for x in term), Fraction(0))

    def covariance(self, first: Iterated, second: Iterated, letters: Collection[str]) -> Frac:
        """Of two integrals that each hold one of these letters once, given all other motions."""
        (a,), (b,) = ([x for x in atom.letters if x in letters] for atom in (first, second))
        if not (weight := self.bracket(a, b)):
            return ZERO
        x, y = (moved(self._sensitivity(*pair), "t", None) for pair in ((first, a), (second, b)))
        return weight * self.whole(x * y)

    def _derivative(self, atom: Iterated, letter: str) -> Frac:
        """How the integral up to t answers to the letter's step at an earlier time r."""
        if atom.letter == letter:
            return at(monomial(atom.integrand), "r")
        inner = product(
            self._sensitivity(x, letter) if letter in x.letters else Frac.symbol(At("t", x))
            for x in atom.integrand
        )
        summed = self.integral(inner, "t", atom.letter)
        return summed - moved(summed, "t", "r")

    def peak(self, path: Frac, is_absolute: bool) -> Frac:
        """The supremum over r, with what does not depend on r taken out."""
        if not any(isinstance(x, At) and x.atom != CLOCK for x in path.names):
            raise Unsupported("a supremum is covered only for a path that stays random.")
        moving = product(f**p for f, p in path.factors()[1] if any(map(runs_in("r"), f.names)))
        if any(map(runs_in("r"), moving.denominator.names)):
            raise Unsupported("a supremum is covered only for a polynomial in the path.")
        sign = self.functions.sign(scale := path / moving)
        if not is_absolute:
            moving *= sign
        same = (x for x, known in self.peaks.items() if known == moving)
        known = (x for x in same if isinstance(x, Peak) and x.is_absolute == is_absolute)
        self.peaks[atom := next(known, Peak(len(self.peaks), is_absolute))] = moving
        return sign * scale * Frac.symbol(atom)
