"""A linear model's stationary values, each a weighted sum of all past noise, and their moments."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, prod

from dwsym.exact.atoms import Atom, is_random
from dwsym.exact.conditions import Entry, Stable
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate, product, total
from dwsym.exact.recurrences import Window, is_polynomial
from dwsym.exact.refusals import Analytic
from dwsym.exact.sequences import Recurrence, infinite_sum
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import Steady, at_time, steady_atom
from dwsym.process.linear.sources import LAG, B, monic
from dwsym.process.linear.yule_walker import YuleWalker
from dwsym.process.noise import moment
from dwsym.process.stationary import Stationary, converged

_LONG = 5  # terms


@dataclass(frozen=True, eq=False, repr=False)
class _Filtered(Atom):
    """A long or infinite sum of values: the filter with this number."""

    number: int


@dataclass(frozen=True, eq=False, repr=False)
class _Shock(Atom):
    """Noise `a` at time 0, for powers of the lag operator to act on."""

    a: int


def _is_atom(name: str) -> bool:
    return isinstance(name, Steady | _Filtered)


@dataclass(frozen=True)
class _Filter:
    """``B**shift numerator(B) / phi(B)`` applied to noise `a`."""

    a: int
    shift: int
    numerator: tuple[Frac, ...]
    phi: tuple[Frac, ...]

    def weights(self, length: int) -> list[Frac]:
        found: list[Frac] = []
        for c in [*self.numerator, *[ZERO] * length][:length]:
            found.append(c - dot(self.phi[1:], reversed(found)))
        return found


class Filters(Stationary):
    """The atoms are centred: sources at fixed times, and long sums of them."""

    def __init__(self, scalars: Scalars, dynamics: Dynamics, sums: YuleWalker) -> None:
        super().__init__(scalars)
        self._noises, self._laws, self._sums = dynamics.noises, dynamics.laws, sums
        self._moments: dict[tuple[str, ...], tuple[Frac, dict[Entry, None]]] = {}
        self._filters: dict[str, _Filter] = {}
        self._overlaps: dict[tuple[_Filter, ...], Frac] = {}

    def value(self, name: str, time: int) -> Frac:
        return at_time(self._sums.value(name, 0), steady_atom, time)

    def total(self, xs: Sequence[Frac]) -> Frac:
        """A long linear sum becomes one atom for each noise, so that its powers stay short."""
        x = super().total(xs)
        if len(xs) < _LONG or self.scalars.functions.is_random(x.denominator):
            return x
        terms = x.collect(is_random)
        if any(m[1:] or not isinstance(m[0], Steady) for m in terms if m):
            return x
        weights: dict[int, dict[int, Frac]] = defaultdict(dict)
        for atom in filter(is_random, x.names):
            assert isinstance(atom, Steady)
            weights[atom.series][-atom.time] = terms[atom,]
        found = [terms.get((), ZERO)]
        for a, by_lag in weights.items():
            lags = range(min(by_lag), max(by_lag) + 1)
            numerator = tuple(by_lag.get(lag, ZERO) for lag in lags)
            found.append(self._named(_Filter(a, lags[0], numerator, (*self._sums.sources[a].phi,))))
        return total(found)

    def _named(self, f: _Filter) -> Frac:
        self._filters[name := _Filtered(len(self._filters))] = f
        return Frac.symbol(name)

    def infinite_sum(self, node: e.Sum) -> Frac:
        if not is_polynomial(node.body, 1):
            raise Analytic(f"{text(node)} is an infinite sum that is not linear in the series.")
        value = converged(
            node, lambda x: self.transfer(self(x)), self.recurrences, self.scalars, {LAG: 1}
        )  # B has modulus one
        parts = value.collect(lambda name: isinstance(name, _Shock))
        filtered = (
            self._atom(x.a, c, node) for m, c in parts.items() for x in m if isinstance(x, _Shock)
        )
        return parts.get((), ZERO) + total(filtered)

    def transfer(self, linear: Frac) -> Frac:
        """A linear form in the atoms as a rational function of B times each noise."""
        terms = []
        for m, c in linear.collect(_is_atom).items():
            if m:
                f = self._filter(m[0])
                c *= B**f.shift * evaluate(f.numerator, B) / evaluate(f.phi, B)
                c *= Frac.symbol(_Shock(f.a))
            terms.append(c)
        return total(terms)

    def _atom(self, a: int, response: Frac, node: e.Sum) -> Frac:
        lead = next(i for i, c in enumerate(response.denominator.coefficients(LAG)) if c)
        phi = tuple(monic(response.denominator / B**lead))
        if not self.scalars.needs(Stable(phi)):
            raise Analytic(f"{text(node)} runs into the infinite future.")
        numerator = tuple((response * evaluate(phi, B) * B**lead).coefficients(LAG))
        return self._named(_Filter(a, -lead, numerator, phi))

    def _filter(self, name: str) -> _Filter:
        if isinstance(name, Steady):
            return _Filter(
                name.series, -name.time, (ONE,), tuple(self._sums.sources[name.series].phi)
            )
        return self._filters[name]

    def window(self, values: Sequence[e.Expr]) -> Window:
        filters = [self._filter(x) for value in values for x in self(value).names if _is_atom(x)]
        orders = {(f.a, f.phi): len(f.phi) - 1 for f in filters}
        reach = max((abs(f.shift) + len(f.numerator) + len(f.phi) for f in filters), default=0)
        return Window(sum(orders.values()), reach)

    def moment(self, atoms: Sequence[str]) -> Frac:
        return self.scalars.ledger.cached(self._moments, (*atoms,), lambda: self._moment(atoms))

    def _moment(self, atoms: Sequence[str]) -> Frac:
        noises = {name: self._noises[self._filter(name).a] for name in atoms}
        self._laws.require(noises[name] for name in atoms)
        return product(
            moment(
                (x for x in atoms if noises[x] in vector),
                self._cumulant,
                self._laws.highest(vector[0]),
            )
            for vector in self._laws.split(noises.values())
        )

    def _cumulant(self, atoms: tuple[str, ...]) -> Frac:
        """The noises' cumulant, times the sum over lags of the product of the weights."""
        filters = [self._filter(name) for name in atoms]
        if len(atoms) == 2 and all(isinstance(name, Steady) for name in atoms):
            return self._sums.mean(tuple(sorted((f.a, f.shift) for f in filters)))
        if not (kappa := self._laws.cumulant([self._noises[f.a] for f in filters])):
            return ZERO
        filters.sort(key=lambda f: f.shift)
        key = tuple(replace(f, shift=f.shift - filters[-1].shift) for f in filters)
        if key not in self._overlaps:
            self._overlaps[key] = _overlap(key)
        return kappa * self._overlaps[key]


def _overlap(filters: Sequence[_Filter]) -> Frac:
    """The sum over lags of the product of the weights, when the last filter to start does at 0."""
    phis = [f.phi for f in filters]
    order = prod(comb(len(phi) - 2 + phis.count(phi), phis.count(phi)) for phi in set(phis))
    rule = Recurrence(order, max(f.shift + len(f.numerator) for f in filters))
    weights = [(f.shift, f.weights(rule.start + 2 * order - f.shift)) for f in filters]
    return infinite_sum(lambda j: product(w[j - s] for s, w in weights), 0, rule)[0]
