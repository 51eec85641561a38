"""How a polynomial model's conditional means vary with the distance to what is given."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, reduce
from operator import or_

from dwsym.exact.atoms import Formal
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.exact.spectra import Monic, Spectrum, irreducible
from dwsym.process.forms import Form, Product, delayed, latest
from dwsym.process.poisson import Poisson
from dwsym.process.polynomial.state import State
from dwsym.process.process import Memory

_Z = Formal("z")
_ZERO_ROOT: Monic = (ZERO, ONE)


class Memories:
    """The mean of later values given the path is a combination of finitely many products.

    Knowing one step less multiplies that combination by a matrix T, so g steps multiply it by T^g.
    T is triangular in blocks of products that reach each other. Its minimal polynomial therefore
    has no factor more often than the blocks along some one chain have it together.
    """

    def __init__(self, state: State, poisson: Poisson) -> None:
        self._state, self._poisson = state, poisson
        self._products: Callable[[tuple[str, ...]], frozenset[Product]] = cache(self._met)
        self._reached: Callable[[Product], frozenset[Product]] = cache(self._reached_from)
        self._factors: Callable[[frozenset[Product]], Counter[Monic]] = cache(self._along_chains)
        self._back = cache(self._one_step_back)
        self.of = cache(self._memory)

    def _memory(self, names: tuple[str, ...]) -> Memory:
        factors = self._most(self._products(names))
        reach = factors.pop(_ZERO_ROOT, 0)
        return Memory(Spectrum(frozenset(factors), max(factors.values(), default=1) - 1), reach)

    def _met(self, names: tuple[str, ...]) -> frozenset[Product]:
        """Whichever of the values is the earliest, and however far apart they are."""
        if not names:
            return frozenset({()})
        found: set[Product] = set()
        for i, name in enumerate(names):
            for value in self._state.value(name, 0):
                for m in self._products(names[:i] + names[i + 1 :]):
                    found |= self._reached(tuple(sorted(m + value)))
        return frozenset(found)

    def _one_step_back(self, m: Product) -> Form:
        try:
            mean = {m: ONE} if latest(m) or not m else self._poisson.ahead(m)
        except Unsupported:  # a question that meets this product is refused at each fixed lag
            return {}
        return {delayed(w, -1): c for w, c in mean.items()}

    def _reached_from(self, m: Product) -> frozenset[Product]:
        found, queue = {m}, [m]
        for x in queue:
            queue += (new := self._back(x).keys() - found)
            found |= new
        return frozenset(found)

    def _most(self, products: Iterable[Product]) -> Counter[Monic]:
        blocks = {frozenset(w for w in self._reached(m) if m in self._reached(w)) for m in products}
        return reduce(or_, map(self._factors, blocks), Counter())

    def _along_chains(self, block: frozenset[Product]) -> Counter[Monic]:
        z, order = Frac.symbol(_Z), sorted(block)
        rows = [[z * (m == w) - self._back(m).get(w, ZERO) for w in order] for m in order]
        own = Counter(irreducible(Elimination(rows).determinant.coefficients(_Z)))
        own[_ZERO_ROOT] = len(order) - sum((len(q) - 1) * count for q, count in own.items())
        return own + self._most({w for m in block for w in self._back(m)} - block)
