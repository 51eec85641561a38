"""The solution of a linear model with explosive roots.

For a root r outside the unit circle, and noise that starts at time 1,

    sum(j <= k) r^(k-j) V[j]  =  r^k sum(j >= 1) r^-j V[j]  -  sum(j > k) r^(k-j) V[j].

So each series is a multiple of A r^k for each root, where the *amplitude* A is random, plus a
stationary *rest* that looks forward as well as back, plus what fades away of the start.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from dwsym.exact.atoms import Atom, is_random
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate, product, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.process.dynamics import Dynamics
from dwsym.process.explosive.outside import real_roots
from dwsym.process.integrated.regime import Regime
from dwsym.process.linear.linear import Linear
from dwsym.process.linear.sources import LAG, B, Solution, Source, monic
from dwsym.process.linear.yule_walker import YuleWalker
from dwsym.process.paths import Path


@dataclass(frozen=True, eq=False, repr=False)
class Amplitude(Atom):
    """The random weight of a root's powers."""

    root: int


@dataclass(frozen=True, eq=False, repr=False)
class Late(Atom):
    """At time n + `offset`, the stationary u with ``Modes.operator(B) u = noise``."""

    noise: int
    offset: int


@dataclass(frozen=True, eq=False, repr=False)
class Faded(Atom):
    """The same with one impulse at time 0 for the noise. It tends to zero."""

    offset: int


@dataclass(frozen=True, eq=False, repr=False)
class Parity(Atom):
    """Its sign is (-1)^n, or the n-th power of the sign atom `of`."""

    of: str


@dataclass(frozen=True, eq=False, repr=False)
class _Discounted(Atom):
    """The sum of r^-j V[j] over j >= 1."""

    noise: int


@dataclass(frozen=True, eq=False)
class Mode:
    """A series holds ``parts[name] * root^k``. The amplitude in there is `start`, plus each
    noise's sum of root^-j V[j] times its entry in `shocks`.
    """

    root: Frac
    parts: Mapping[str, Frac]
    start: Frac
    shocks: list[Frac]


class Modes:
    def __init__(self, scalars: Scalars, dynamics: Dynamics, regime: Regime) -> None:
        if regime.unit_roots or regime.has_trend or regime.drifts:
            raise Unsupported(
                "an explosive root beside a unit root, a trend or a value that drifts with n is"
                " not covered."
            )
        self.scalars, self.dynamics, self._functions = scalars, dynamics, scalars.functions
        self.always = regime.outside.always
        with scalars.ledger.page(apart=True) as self.conditions:
            self._solve(regime)

    def _solve(self, regime: Regime) -> None:
        scalars, dynamics = self.scalars, self.dynamics
        self.path, solution = Path(dynamics), Solution(dynamics)
        self.means = solution.means
        whole = evaluate(monic(solution.determinant.numerator), B)
        self._stable, self.roots = whole, list[Frac]()
        for block, flags in regime.outside.blocks.items():
            self._stable /= evaluate(block, B)
            with scalars.ledger.page(apart=True):  # the region makes them real
                found = real_roots(block, self._functions)
            for root, is_explosive in zip(found, flags, strict=True):
                self.roots += [root] if is_explosive else []
                self._stable *= ONE if is_explosive else 1 - root * B
        self._inverted = product(1 - B / root for root in self.roots)
        #: It holds 1 - B/r as well, since a sum of r^k times the rest has that filter.
        self.operator = whole * self._inverted
        system = Elimination([_operators(row, dynamics.processes) for row in dynamics.rows])

        def response(forcing: Iterable[Frac], own: str | None) -> dict[str, Frac]:
            """Each series' filter, times det A(B)."""
            found = dict(zip(dynamics.processes, system.solve([-x for x in forcing]), strict=True))
            return {x: whole * found.get(x, ONE if x == own else ZERO) for x in dynamics.series}

        self._filters = [
            response((_operators(row, [noise])[0] for row in dynamics.rows), noise)
            for noise in dynamics.noises
        ]
        self._impulse = response(map(self._from_the_start, dynamics.rows), None)
        self.modes = [self._mode(i) for i in range(len(self.roots))]

    def _from_the_start(self, row: Mapping[tuple[tuple[str, int], ...], Frac]) -> Frac:
        """What the values up to time 0 add to an equation: at time k, the coefficient of B^k."""
        return total(
            c * (self.path(name, k - lag) - self.means[name]) * B**k
            for m, c in row.items()
            for name, lag in m
            for k in range(1, lag + 1)
        )

    def tidy(self, x: Frac) -> Frac:
        """With no square root in the denominator, so that equal values have equal forms."""
        x, atoms = self._functions.tidy(x), self._functions.atoms
        for name in x.denominator.names if atoms else ():
            if name in atoms and atoms[name].kind == "root" and name in x.denominator.names:
                conjugate = x.denominator.subs({name: -Frac.symbol(name)})
                norm = self._functions.nonzero(x.denominator * conjugate)
                x = self._functions.tidy(x.numerator * conjugate) / norm
        return x

    def _mode(self, i: int) -> Mode:
        """The residue at B = 1/r. At a simple root, all series share one amplitude."""
        there = {LAG: self.roots[i] ** -1}
        others = self._stable * product(1 - r * B for j, r in enumerate(self.roots) if j != i)
        sums = [Frac.symbol(_Discounted(a)) for a in range(len(self._filters))]
        parts = {
            x: self.tidy(
                (dot((f[x] for f in self._filters), sums) + self._impulse[x]).subs(there)
                / others.subs(there)
            )
            for x in self.dynamics.series
        }
        factors = (f for part in parts.values() for f, _ in part.numerator.factors()[1])
        shared = next(
            (f for f in factors if any(isinstance(x, _Discounted) for x in f.names)), None
        )
        if shared is None:
            return Mode(self.roots[i], parts, ZERO, [ZERO] * len(sums))
        first = shared.collect(lambda x: isinstance(x, _Discounted))
        shock = next(c for m, c in first.items() if m)
        shared *= self.scalars.present.factor(shock) / shock  # a reader prefers a plus there
        weights = {x: self.tidy(part / shared) for x, part in parts.items()}
        if any(map(self._functions.is_random, weights.values())):
            weights = {x: self._ratio(part, shared) for x, part in parts.items()}
        terms = shared.collect(lambda x: isinstance(x, _Discounted))
        return Mode(
            self.roots[i],
            {x: weight * Frac.symbol(Amplitude(i)) for x, weight in weights.items()},
            terms.get((), ZERO),
            [terms.get(x.names, ZERO) for x in sums],
        )

    def _ratio(self, part: Frac, shared: Frac) -> Frac:
        """Where square roots hide the common factor."""
        m, c = max(shared.collect(is_random).items(), key=lambda term: term[0])
        ratio = self.tidy(part.collect(is_random).get(m, ZERO) / self._functions.nonzero(c))
        if self.tidy(part - ratio * shared):
            raise Unsupported("the series do not share one amplitude for an explosive root.")
        return ratio

    def rest(self, name: str, offset: int, discount: Frac = ZERO) -> Frac:
        """The sum over j >= 0 of discount^j times the centred rest at time n + offset - j."""
        weights = self._inverted
        if discount:
            weights = product(1 - B / r for r in self.roots if r * discount != 1)

        def applied(f: Frac, noise: int | None) -> Frac:
            parts = (f * weights).coefficients(LAG)
            times = (offset - j for j in range(len(parts)))
            return dot(
                parts, (Frac.symbol(Faded(t) if noise is None else Late(noise, t)) for t in times)
            )

        return total(applied(f[name], a) for a, f in enumerate(self._filters)) + applied(
            self._impulse[name], None
        )

    @cached_property
    def mirror(self) -> Linear:
        """A stable model whose sums of degree two are those of the rests, but for edge terms.

        A sum of f(B)V times g(B)V depends on f(B) g(1/B) alone, and a sum of f(B)V on f(1).
        Neither changes when every filter has B - r in place of its divisor 1 - rB.
        """
        mirror, scale = Linear(self.scalars, self.dynamics), product(-r for r in self.roots)
        phi = (self._stable * self._inverted).coefficients(LAG)
        mirror.solution.sources = [
            Source(noise, phi, {x: (f / scale).coefficients(LAG) for x, f in filters.items() if f})
            for noise, filters in zip(self.dynamics.noises, self._filters, strict=True)
        ]
        return mirror

    @cached_property
    def _late(self) -> YuleWalker:
        phi = (self._stable * self._inverted**2).coefficients(LAG)
        return YuleWalker(self.mirror.solution, [Source(x, phi, {}) for x in self.dynamics.noises])

    def covariance(self, x: str, y: str) -> Frac:
        """Amplitudes come from the first noises and late values from the last. In the limit
        they are independent of each other, and of the martingales.
        """
        if type(x) is not type(y):
            return ZERO
        if isinstance(x, Late) and isinstance(y, Late):
            latest = max(x.offset, y.offset)
            pair = tuple(sorted((z.noise, latest - z.offset) for z in (x, y)))
            return self._late.mean(pair) / product(self.roots) ** 2
        if isinstance(x, Amplitude) and isinstance(y, Amplitude):
            a, b = self.modes[x.root], self.modes[y.root]
            rows = self.dynamics.laws.covariance(self.dynamics.noises)
            return dot(a.shocks, (dot(row, b.shocks) for row in rows)) / (a.root * b.root - 1)
        return self.mirror.bracket(x, y)

    def alternation(self, base: Frac) -> Frac:
        """The sign of base^n."""
        sign = self._functions.tidy(self._functions.sign(base))
        parts = [*(["-1"] if sign.num.leading_coefficient() < 0 else []), *sign.names]
        return product(self._functions.sign(Frac.symbol(Parity(x))) for x in parts)

    def signed(self, name: str) -> Amplitude | Parity | None:
        """The amplitude or the parity whose sign this atom is."""
        atom = self._functions.atoms.get(name)
        if atom and atom.kind == "sign" and len(atom.argument.num) == 1:
            inner = atom.argument.names[0]
            return inner if isinstance(inner, Amplitude | Parity) else None
        return None


def _operators(row: Mapping[tuple[tuple[str, int], ...], Frac], names: Iterable[str]) -> list[Frac]:
    return [total(c * B ** m[0][1] for m, c in row.items() if m and m[0][0] == x) for x in names]
