"""Iterated integrals, as a ring of polynomials in a few of them.

A *letter* is something to integrate against: time, or a Brownian motion. A *word* such as ``ab``
is the integral of the first letter against the second. Under the rules of ordinary calculus, a
product of words is the sum of their shuffles, ``a * b = ab + ba``, and no other equation ties them
(Chen; Radford). So some integrals are polynomials in others, as ``aa = a²/2`` is, and the rest
are independent variables. The plainest that will do are chosen, such as the integral of W² dr.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import product
from math import factorial, prod
from typing import TypeAlias

from flint import fmpq_mat

from dwsym.exact.atoms import TIME, Atom
from dwsym.exact.refusals import Unsupported

Word: TypeAlias = tuple[str, ...]
_MOST_WORDS = 800


@dataclass(frozen=True, eq=False, repr=False)
class Iterated(Atom):
    """The integral of a product of others against a letter. In discrete time it is a sum, with
    the product taken one step before the letter.
    """

    integrand: tuple[Iterated, ...]
    letter: str

    @cached_property
    def letters(self) -> Word:
        return tuple(sorted((*letters_of(self.integrand), self.letter)))

    @property
    def size(self) -> Fraction:
        """The power of n at which the sum grows."""
        return Fraction(len(self.letters) + self.letters.count(TIME), 2)


Term: TypeAlias = tuple[Iterated, ...]
CLOCK = Iterated((), TIME)


def letters_of(term: Term) -> Word:
    return tuple(sorted(letter for x in term for letter in x.letters))


def antiderivative(integrand: Term, letter: str) -> Mapping[Term, Fraction]:
    """The integral by the rules of ordinary calculus, as a polynomial in the independent ones."""
    whole = Iterated(tuple(sorted(integrand)), letter)
    return _solved(whole.letters)[1][whole]


@cache
def _solved(letters: Word) -> tuple[list[Iterated], dict[Iterated, dict[Term, Fraction]]]:
    """The independent integrals with these letters, and every integral in terms of them."""
    if factorial(len(letters)) // prod(map(factorial, Counter(letters).values())) > _MOST_WORDS:
        raise Unsupported("the sums are nested too deep, or their degree is too high.")
    integrals = [
        Iterated(term, letter)
        for letter in sorted(set(letters), reverse=True)
        for term in _terms(_without(letters, (letter,)))
    ]
    integrals.sort(key=_plainness)
    columns: list[Term] = [*_products(letters), *((x,) for x in integrals)]
    expanded = [_words(term) for term in columns]
    words = sorted({word for x in expanded for word in x})
    reduced, rank = fmpq_mat([[x[word] for x in expanded] for word in words]).rref()
    rows = [[Fraction(int(x.p), int(x.q)) for x in row] for row in reduced.tolist()[:rank]]
    basis = [columns[next(j for j, x in enumerate(row) if x)] for row in rows]
    return [term[0] for term in basis if len(term) == 1], {
        term[0]: {x: row[j] for x, row in zip(basis, rows, strict=True) if row[j]}
        for j, term in enumerate(columns)
        if len(term) == 1
    }


def _plainness(x: Iterated) -> tuple[int, bool, int]:
    deepest = max((len(y.letters) for y in x.integrand), default=1)
    return deepest, x.letter != TIME, len(x.integrand)


def _terms(letters: Word) -> list[Term]:
    return [*_products(letters), *((x,) for x in _solved(letters)[0])] if letters else [()]


@cache
def _products(letters: Word) -> list[Term]:
    """Of two or more independent integrals, with these letters in all."""
    found = {
        tuple(sorted((x, *rest)))
        for part in _parts(letters)
        for x in _solved(part)[0]
        for rest in _terms(_without(letters, part))
    }
    return sorted(found)


def _parts(letters: Word) -> Iterator[Word]:
    counts = Counter(letters)
    for taken in product(*(range(count + 1) for count in counts.values())):
        if 0 < sum(taken) < len(letters):
            yield tuple(Counter(dict(zip(counts, taken, strict=True))).elements())


def _without(letters: Word, part: Word) -> Word:
    return tuple((Counter(letters) - Counter(part)).elements())


@cache
def _words(term: Term) -> Counter[Word]:
    if not term:
        return Counter({(): 1})
    found: Counter[Word] = Counter()
    for i, x in enumerate(term):  # the product rule: the last letter comes from one factor
        for word, count in _words(tuple(sorted((*term[:i], *term[i + 1 :], *x.integrand)))).items():
            found[(*word, x.letter)] += count
    return found
