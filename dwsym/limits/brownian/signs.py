"""What is known of a functional's sign: that it is not zero, or positive, almost surely.

Where the motions are linearly independent, the independent iterated integrals have a joint
density. So a polynomial in them is almost never zero, unless all its coefficients are.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations

from dwsym.exact import drift
from dwsym.exact.atoms import is_random
from dwsym.exact.frac import ONE, Frac, product, total
from dwsym.exact.iterated import CLOCK, Iterated
from dwsym.exact.linalg import Elimination, determinant
from dwsym.exact.refusals import RandomDivisor
from dwsym.limits.brownian.calculus import At, Calculus, Peak, at
from dwsym.process.integrated.summation import Letter, is_slow, monomial

_MOST_PATHS = 4


class Signs:
    def __init__(self, calculus: Calculus) -> None:
        self._calculus, self._functions = calculus, calculus.functions
        self._vouched: list[Frac] = []
        self._known: dict[Frac, Frac] = {}
        self._product = cache(lambda x, y: calculus.whole(x * y))
        self._gram = cache(self._gram_factors)

    def split(self, x: Frac) -> tuple[Frac, list[tuple[Frac, int]]]:
        """A constant, and the irreducible factors that are random."""
        random = [(f, p) for f, p in x.factors()[1] if self._functions.is_random(f)]
        return x / product(f**p for f, p in random), random

    def nonzero(self, x: Frac, role: str = "a divisor") -> Frac:
        """`x`, shown almost never to be zero, with what that needs entered in the ledger."""
        constant, random = self.split(x := self._functions.tidy(x))
        self._functions.nonzero(constant)
        for f, _ in random:
            name = _single(f)
            if name in self._functions.atoms and self._functions.atoms[name].kind != "log":
                continue  # a root's argument was tested when the root was taken
            if isinstance(name, Peak) and name.is_absolute:
                f = self._calculus.peaks[name]
            if not all(isinstance(v, Iterated | At) for v in f.names if is_random(v)):
                raise RandomDivisor(f"{role} stays random, and is not seen to differ from zero.")
            if not (spread := self._independence(f)):
                raise RandomDivisor(f"{role} stays random, and its noises are linearly dependent.")
            self._functions.nonzero(spread)
            self._functions.nonzero(min(f.collect(is_random).values(), key=lambda c: len(c.names)))
        return x

    def _independence(self, x: Frac) -> Frac:
        letters, bracket = self._calculus.letters(x), self._calculus.bracket
        matrix = [[bracket(a, b) for b in letters] for a in letters]
        return self._functions.tidy(Elimination(matrix, self._functions.tidy).determinant)

    def is_nondegenerate(self, x: Frac) -> bool:
        """With numbers for the parameters: whether it is not zero, and as random as it looks."""
        if not (x and self._calculus.is_known(x) and self._independence(x)):
            return False
        if not self._functions.is_random(x):
            return True
        return any(map(self._is_free, (x, self._functions.tidy(x * x))))

    def _is_free(self, x: Frac) -> bool:
        """Whether it has random atoms, and no equation can tie them."""
        names, atoms = [v for v in x.names if is_random(v)], self._functions.atoms
        if len(names) == 1 and isinstance(names[0], Peak):
            return names[0].is_absolute
        return bool(names) and all(
            isinstance(v, Iterated) or (v in atoms and atoms[v].kind == "root") for v in names
        )

    def vouch(self, x: Frac) -> None:
        """`x` is never negative, as the limit of a sum of squares is."""
        if self._functions.is_random(x) and self._calculus.is_known(x) and x not in self._vouched:
            self._vouched.append(x)

    def sign(self, x: Frac) -> Frac:
        """With an atom for the sign of each factor that is not known to keep one."""
        constant, random = self.split(x)
        signs = (self.kept(f) or self._functions.sign(f) for f, p in random if p % 2)
        return self._functions.sign(constant) * product(signs)

    def kept(self, f: Frac) -> Frac | None:
        """The sign of an irreducible factor, if it is known to have the same one on all paths."""
        name = _single(f)
        if isinstance(name, Peak):
            return ONE if name.is_absolute else None
        if name in self._functions.atoms:
            return ONE if self._functions.atoms[name].kind in ("root", "exp") else None
        if f not in self._known:
            self._learn()
        if f not in self._known and not self._is_gram(f) and (sign := self._termwise(f)):
            self._known[f] = sign
        return self._known.get(f)

    def _learn(self) -> None:
        """A product that is never negative tells the sign of its last unknown factor."""
        for x in self._vouched:
            constant, random = self.split(x)
            odd = [f for f, p in random if p % 2]
            unknown = [f for f in odd if f not in self._known and not self._is_gram(f)]
            if len(unknown) == 1 and self._functions.sign(constant).rational:
                known = (self._known[f] for f in odd if f not in unknown)
                self._known[unknown[0]] = self._functions.sign(constant) * product(known)

    def _termwise(self, f: Frac) -> Frac | None:
        terms = f.collect(is_random)
        if len(terms) < 2:
            return None
        signs = {self.sign(c * monomial(m)) for m, c in terms.items()}
        return sign if len(signs) == 1 and (sign := signs.pop()).rational else None

    def sqrt(self, x: Frac) -> Frac:
        constant, random = self.split(x)
        result = ONE
        for f, p in random:
            if p % 2 == 0:
                result *= (self.sign(f) * f) ** (p // 2)
            elif sign := self.kept(f):
                constant, result = constant * sign, result * self._functions.sqrt(sign * f) ** p
            else:
                raise RandomDivisor("a radicand stays random, and is not seen to be positive.")
        return self._functions.tidy(result * self._functions.sqrt(constant))

    def stays_clear(self, x: Frac) -> bool:
        """Whether, almost surely, `x` stays above every negative power of n in size.

        A Gram determinant of paths does. It grows with n, and at n = 1, 2, 4, ... the chance of
        its being that small falls geometrically. W(1) does not: it keeps crossing zero.
        """
        for f, _ in self.split(x)[1]:
            atom = self._functions.atoms.get(_single(f))
            if not (self.stays_clear(atom.argument) if atom else self._is_gram(f)):
                return False
            if atom and atom.kind != "root":
                return False
        return True

    def _is_gram(self, f: Frac) -> bool:
        """Whether `f` is a Gram determinant of plain paths, up to a constant. Notes its sign."""
        if not all(isinstance(v, Iterated) for v in f.names if is_random(v)):
            return False
        letters = self._calculus.letters(f)
        degree = max(
            sum(isinstance(a, Letter) for v in m if isinstance(v, Iterated) for a in v.letters)
            for m in f.collect(is_random)
        )
        if degree % 2 or (sign := self._gram(tuple(letters), degree // 2).get(f)) is None:
            return False
        self._known[f] = sign
        return True

    def _gram_factors(self, letters: tuple[str, ...], count: int) -> dict[Frac, Frac]:
        """For `count` random paths, beside the first few powers of r."""
        r, found = Frac.symbol(At("r", CLOCK)), {}
        for paths in combinations(dict.fromkeys(self._paths(letters)), min(count, _MOST_PATHS)):
            for trends in ((), (ONE,), (r,), (ONE, r), (ONE, r, r * r)):
                rows = [[self._product(x, y) for y in paths + trends] for x in paths + trends]
                constant, random = self.split(determinant(rows) or ONE)
                if [p for _, p in random] == [1] and self._functions.sign(constant).rational:
                    found[random[0][0]] = self._functions.sign(constant)
        return found

    def _paths(self, letters: tuple[str, ...]) -> Iterator[Frac]:
        """The noises' own motions, and the largest random part of each series."""
        sums = self._calculus.sums
        plain = [x for x in map(sums.letter_of, sums.dynamics.noises) if x in letters]
        yield from (Frac.symbol(At("r", Iterated((), x))) for x in plain)
        for name in sums.dynamics.processes:
            terms = [
                (x, drift.expanded(c, self._functions), m)
                for m, c in sums.value(name).collect(is_slow).items()
                if (x := [v for v in m if isinstance(v, Iterated)]) and set(x) != {CLOCK}
            ]
            sizes = [sum(v.size for v in x) - c.order for x, c, _ in terms]
            largest = (term for term, size in zip(terms, sizes, strict=True) if size == max(sizes))
            path = total(drift.leading(c) * monomial(m) for _, c, m in largest)
            if (
                path
                and self._calculus.is_known(path)
                and {*self._calculus.letters(path)} <= {*plain}
            ):
                yield at(product(f**p for f, p in self.split(path)[1]), "r")


def _single(f: Frac) -> str:
    """The name of a factor that is one variable."""
    return f.names[0] if len(f.num) == 1 else ""
