"""Sums in a model with trends or unit roots, exactly, as polynomials in atoms of known sizes.

The *slow* atoms are the time, the martingales, and iterated sums of those. The *fast* ones are
the stable part's last values. A fast product is its mean, plus martingale steps, plus
g[k] - g[k-1]. Under a slow weight, the first two give iterated sums. Summation by parts moves the
last one's difference onto the weight, which lowers its size, and so on until nothing is left.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from dwsym.exact.atoms import COUNT, TIME, Atom
from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, Monomial, dot, product, total
from dwsym.exact.iterated import CLOCK, Iterated, antiderivative
from dwsym.exact.refusals import TooFewMoments, Unsupported
from dwsym.exact.running import Blend, Partial
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import (
    End,
    Form,
    Martingale,
    at_time,
    end_atom,
    gather,
    is_martingale,
    multiply,
    start_atom,
    telescoped,
)
from dwsym.process.integrated.parts import Parts
from dwsym.process.integrated.regime import Regime
from dwsym.process.linear.linear import Linear

_DEEPEST = 12


@dataclass(frozen=True, eq=False, repr=False)
class Letter(Atom):
    """A martingale, as something to sum against. Those that drive a walk sort first."""

    is_passing: bool
    martingale: Martingale


@dataclass(frozen=True, eq=False, repr=False)
class Fading(Atom):
    """The stable part's response to a pulse at time 0, `offset` steps from now."""

    offset: int


@dataclass(frozen=True, eq=False, repr=False)
class Decay(Atom):
    """(1 + c/n)^k, for the root with this number."""

    number: int


@dataclass(frozen=True, eq=False, repr=False)
class Rest(Atom):
    """The sum of a product times a letter's step, left whole. Only its size is known."""

    factors: Monomial
    letter: str

    @property
    def size(self) -> Fraction:
        if any(isinstance(x, Fading) for x in self.factors):
            return Fraction(0)
        sizes = (x.size for x in self.factors if isinstance(x, Iterated | Rest))
        return sum(sizes, Iterated((), self.letter).size)


def is_slow(name: str) -> bool:
    return isinstance(name, Iterated | Decay | Rest)


def is_fast(name: str) -> bool:
    return isinstance(name, End | Fading)


def moves(name: str) -> bool:
    return is_slow(name) or is_fast(name)


def monomial(atoms: Monomial) -> Frac:
    return product(map(Frac.symbol, atoms))


def replaced(x: Frac, wanted: Callable[[str], bool], value: Callable[[str], Frac]) -> Frac:
    """With all these atoms replaced at once. The denominator holds none of them."""
    terms = x.collect(wanted)
    return dot(terms.values(), (product(map(value, m)) for m in terms))


class Summation:
    """A *value* has its atoms at time k. A *summand* has its slow atoms at k - 1, as Itô's has.

    Where a noise v drives a root 1 + c/n, its letter's own atom is J[k] = (1 + c/n) J[k-1] + v[k],
    and `pulls` holds c/n.
    """

    def __init__(self, scalars: Scalars, dynamics: Dynamics) -> None:
        if not dynamics.is_linear:
            raise Unsupported(
                "limits that hold Brownian motion are derived for linear models alone."
            )
        self.scalars, self.dynamics = scalars, dynamics
        self.regime = Regime(dynamics)
        self.parts = Parts(dynamics, self.regime.near)
        self.stable = Linear(scalars, dynamics)
        self.stable.solution = self.parts
        self.pulls = dict(self._pulls())
        #: A series at time k + offset, as the coefficient of each product of atoms.
        self.terms: Callable[[str, int], dict[Monomial, Frac]] = cache(
            lambda name, offset: self.at(name, offset).collect(moves)
        )
        self.value: Callable[[str], Frac] = cache(self._value)
        self._increment, self._before = cache(self._increment_of), cache(self._one_step_back)
        self._fixed, self._split = cache(self._atom_at), cache(self._poisson)
        self._total = cache(self._running_total)
        self._sums: dict[Monomial, Frac] = {}
        self._open: list[Monomial] = []

    def letter(self, m: Martingale) -> Letter:
        responses = self.parts.responses[self.dynamics.noises[m.noises[0]]].values()
        drives = len(m.noises) == 1 and not m.past and any(x.unit or x.near for x in responses)
        return Letter(not drives, m)

    def letter_of(self, noise: str) -> Letter:
        return self.letter(Martingale((self.dynamics.noises.index(noise),), ()))

    def _pulls(self) -> Iterator[tuple[str, Frac]]:
        for noise, responses in self.parts.responses.items():
            roots = {root for x in responses.values() for root in x.near}
            if len(roots) > 1:
                raise Unsupported(
                    f"{noise} drives two different roots near 1, which is not covered."
                )
            yield from ((self.letter_of(noise), root - 1) for root in roots)

    # Values

    def at(self, name: str, offset: int) -> Frac:
        """A series at time k + offset."""
        return self.shifted(self.value(name), offset)

    def valid_from(self, name: str) -> int:
        """The first time at which `value` is exact."""
        if isinstance(name, Partial):
            return self.peeled(name.lags, name.first)
        if isinstance(name, Blend):
            return 1 + max(self.peeled(lags, 0) for lags, _ in name.terms)
        fading = self.parts.fading
        return 1 if fading.order else max(1, len(fading.weights.get(name, ())))

    def peeled(self, lags: Lags, first: int) -> int:
        """The last term of a sum from `first` that is written out as it stands."""
        return max(first - 1, 0, *(self.valid_from(name) - 1 + lag for name, lag in lags))

    def _value(self, name: str) -> Frac:
        if name == TIME:
            return Frac.symbol(CLOCK)
        if isinstance(name, Partial):
            return self._total(name.lags, name.first)
        if isinstance(name, Blend):
            return total(c * product(self.at(x, -lag) for x, lag in m) for m, c in name.terms)
        terms = [at_time(self.stable.value(name, 0), end_atom, 0), self._course(name)]
        for noise, responses in self.parts.responses.items():
            if found := responses.get(name):
                letter = self.letter_of(noise)
                terms += [c * Frac.symbol(Iterated((), letter)) for c in found.near.values()]
                summed = self._against((), letter) if found.unit else ZERO
                for j, c in enumerate(found.unit):
                    summed = self._antidifference(self._ahead(summed)) if j else summed
                    terms.append(c * summed)
        return total(terms)

    def _course(self, name: str) -> Frac:
        if not (course := self.parts.courses.get(name)):
            return ZERO
        terms, binomial, fading = [], ONE, self.parts.fading
        for j, c in enumerate(course.unit, 1):
            terms.append(c * binomial)
            binomial *= (Frac.symbol(CLOCK) + j) / j
        for root, c in course.near.items():
            terms.append(c * Frac.symbol(Decay(self.regime.near.index(root))))
        for i, c in enumerate(fading.weights.get(name, ()) if fading.order else ()):
            terms.append(c * Frac.symbol(Fading(-i)))
        return total(terms)

    def _running_total(self, lags: Lags, first: int) -> Frac:
        summand = product(_moved(self.at(name, 1 - lag), -1) for name, lag in lags)
        whole, last = self._antidifference(summand), self.peeled(lags, first)
        return whole - self._at_time(whole, last) + self.on_path(Partial(lags, first), last)

    # Steps in time

    def shifted(self, value: Frac, steps: int) -> Frac:
        for _ in range(steps):
            value = self._ahead(_moved(value, 1), 1)
        for _ in range(-steps):
            value = replaced(_moved(value, -1), is_slow, self._before)
        return value

    def _ahead(self, x: Frac, offset: int = 0) -> Frac:
        """With each slow atom one step later."""
        return replaced(x, is_slow, lambda a: Frac.symbol(a) + _moved(self._increment(a), offset))

    def _increment_of(self, atom: str) -> Frac:
        """Of a slow atom from k - 1 to k, as a summand."""
        if isinstance(atom, Decay):
            return (self.regime.near[atom.number] - 1) * Frac.symbol(atom)
        if isinstance(atom, Rest):
            return monomial(atom.factors) * self._step(atom.letter)
        assert isinstance(atom, Iterated)
        pull = self.pulls.get(atom.letter, ZERO) * Frac.symbol(Iterated((), atom.letter))
        return monomial(atom.integrand) * (self._step(atom.letter) + pull)

    def _one_step_back(self, atom: str) -> Frac:
        rest, *own = self._increment(atom).coefficients(atom)
        return (Frac.symbol(atom) - replaced(rest, is_slow, self._before)) / (total(own) + 1)

    def _step(self, letter: str) -> Frac:
        if not isinstance(letter, Letter):
            return ONE
        return at_time(self._step_form(letter.martingale), end_atom, 0)

    def _step_form(self, m: Martingale) -> Form:
        sources = self.parts.sources
        noises: list[Form] = [
            {((a, i),): c for i, c in enumerate(sources[a].phi)} for a in m.noises
        ]
        centred = [*multiply(*noises).items(), ((), -self.stable.noise_moment(m.noises))]
        return multiply(gather(centred), {m.past: ONE})

    # Summation

    def _antidifference(self, summand: Frac) -> Frac:
        """The value whose increments are these."""
        terms = summand.collect(moves)
        return dot(terms.values(), map(self._of_product, terms))

    def _of_product(self, m: Monomial) -> Frac:
        if m not in self._sums:
            # Near a unit root a sum comes back to itself, smaller by 1/n. There it stays whole.
            if m in self._open or (self.pulls and len(self._open) > _DEEPEST):
                return self._left_whole(m)
            self._open.append(m)
            try:
                self._sums[m] = self._by_parts(m)
            finally:
                self._open.pop()
        return self._sums[m]

    def _by_parts(self, m: Monomial) -> Frac:
        slow, fast = tuple(filter(is_slow, m)), tuple(filter(is_fast, m))
        if (split := self._split(fast)) is None:
            return self._left_whole(m)
        weights, edge = split
        weight = monomial(slow)
        moved = self._antidifference((self._ahead(weight) - weight) * edge)
        return (
            dot(weights.values(), (self._against(slow, x) for x in weights)) + weight * edge - moved
        )

    def _left_whole(self, m: Monomial) -> Frac:
        noises = (self.dynamics.noises[x.series] for x in m if isinstance(x, End))
        self.dynamics.laws.require(noises)
        return Frac.symbol(Rest(m, TIME))

    def _poisson(self, fast: Monomial) -> tuple[dict[str, Frac], Frac] | None:
        """A fast product as the weights of the letters' steps, and its g."""
        ends = [x for x in fast if isinstance(x, End)]
        if len(ends) < len(fast):
            return None
        try:
            self.dynamics.laws.require(self.dynamics.noises[x.series] for x in 2 * ends)
        except TooFewMoments:
            return None
        form: Form = {tuple(sorted((x.series, -x.offset) for x in ends)): ONE}
        linear = self.stable.martingale_of(form).collect(is_martingale)
        weights = {m: c for (m,), c in linear.items() if isinstance(m, Martingale)}
        steps = ((w, -c * d) for m, c in weights.items() for w, d in self._step_form(m).items())
        edge = at_time(telescoped(gather([*form.items(), *steps])), end_atom, 0)
        letters: dict[str, Frac] = {self.letter(m): c for m, c in weights.items()}
        return letters | ({TIME: mean} if (mean := self.stable.mean(form)) else {}), edge

    def _against(self, slow: Monomial, letter: str) -> Frac:
        """The sum of a slow product times a letter's steps: calculus, less what that overlooks."""
        known = tuple(x for x in slow if isinstance(x, Iterated))
        if len(known) < len(slow):
            return Frac.symbol(Rest(slow, letter))
        guess = total(monomial(term) * c for term, c in antiderivative(known, letter).items())
        excess = self._ahead(guess) - guess - monomial(slow) * self._step(letter)
        return guess - self._antidifference(excess)

    # Fixed times

    def on_path(self, name: str, time: int) -> Frac:
        """Any series at a fixed time, from the equations alone."""

        def of(lags: Lags, k: int) -> Frac:
            return product(self.on_path(x, k - lag) for x, lag in lags)

        if isinstance(name, Blend):
            return total(c * of(lags, time) for lags, c in name.terms)
        if isinstance(name, Partial):
            return total(of(name.lags, k) for k in range(name.first, time + 1))
        return self.stable.path(name, time)

    def _at_time(self, x: Frac, time: int, slow_lag: int = 0) -> Frac:
        return replaced(x, moves, lambda atom: self._fixed(atom, time - slow_lag * is_slow(atom)))

    def _atom_at(self, atom: str, time: int) -> Frac:
        if not isinstance(atom, End | Fading):
            if not time:
                return ONE if isinstance(atom, Decay) else ZERO
            return self._fixed(atom, time - 1) + self._at_time(self._increment(atom), time, 1)
        source = self.parts.sources[atom.series] if isinstance(atom, End) else self.parts.fading
        now = time + atom.offset
        if now < (1 if source.noise else 0):
            return ZERO
        shock = start_atom(source.noise, now) if source.noise else Frac.of(int(now == 0))
        past = (self._fixed(atom, time - i) for i in range(1, len(source.phi)))
        return shock - dot(source.phi[1:], past)


def at_the_end(value: Frac) -> Frac:
    return value.subs({CLOCK: Frac.symbol(COUNT)})


def _moved(x: Frac, steps: int) -> Frac:
    """With the fast atoms later by this many steps."""

    def one(atom: str) -> Frac:
        if isinstance(atom, End):
            return end_atom(atom.series, atom.offset + steps)
        assert isinstance(atom, Fading)
        return Frac.symbol(Fading(atom.offset + steps))

    return replaced(x, is_fast, one) if steps else x
