"""What every kind of process answers. Nothing above this folder knows which kind it has.

1. One step ahead: `dynamics.rules`.
2. The stationary mean of a product of its values: `drift`, and `stationary` for any formula.
3. The sum of such a product along a path, as ``drift*n + martingale + edge terms``: `martingale`,
   and `normal_form` for all of it exactly. Edge terms are polynomials in the first and last values.
4. The covariance of two martingales' steps: `bracket`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Protocol

from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.refusals import Unsupported
from dwsym.exact.sequences import Recurrence
from dwsym.exact.spectra import Spectrum
from dwsym.formula import expr as e
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import Form, Martingale, Product, is_martingale, multiply
from dwsym.process.paths import Path
from dwsym.process.stationary import Stationary
from dwsym.region.sampling import Constraint


class NormalForm(Protocol):
    """Exact values on any path, in the atoms of `forms` and the sample size."""

    #: The time from which `end_value` is exact.
    exact_from: int

    def end_value(self, name: str, offset: int) -> Frac:
        """A series at time n + offset."""

    def sum(self, lags: Lags, first: int, offset: int) -> Frac:
        """The sum of a product from `first` to n + offset, once that is at least `peeled`."""

    def untied(self, x: Frac) -> tuple[Frac, int]:
        """`x` in last values that no equation ties together, and the n from which that is exact."""

    def peeled(self, lags: Lags, first: int) -> int:
        """The last term of a sum from `first` that is written out as it stands."""

    def dies_away(self, series: int) -> bool:
        """Whether a series of the state tends to zero geometrically."""

    def initial(self, series: int) -> Frac:
        """A series of the state at time 0."""

    def formula(self, x: Frac) -> e.Expr:
        """Such a value in terms of the model's own series."""


@dataclass(frozen=True)
class Memory:
    """How the mean of a product of later values, given the path, varies with its distance g.

    For g >= `reach` it is a polynomial in the path's last values, whose coefficients have this
    `spectrum` in g. With `has_start`, moments also vary with their distance from time 0.
    """

    spectrum: Spectrum
    reach: int
    has_start: bool = False


class Process(ABC):
    #: Whether a path, seen from any later time on, is again a path of the model.
    is_shift_invariant = False

    def __init__(self, scalars: Scalars, dynamics: Dynamics) -> None:
        self.scalars, self.dynamics = scalars, dynamics
        self.path = Path(dynamics)
        #: The regressors whose matrix of second moments has each of these determinants.
        self.gram_determinants: dict[Frac, list[dict[Lags, Frac]]] = {}
        #: The operations that were shown to have a value at all sample sizes from a first one.
        self.defined: dict[tuple[e.Expr, int], Any] = {}
        self._drift = cache(lambda lags: self.mean(self.form(lags)))
        self._martingale = cache(lambda lags: self.martingale_of(self.form(lags)))
        self.bracket: Callable[..., Frac] = cache(self._bracket)

    @abstractmethod
    def stability(self) -> Iterator[Constraint]:
        """What the parameters must satisfy for the process to forget its start."""

    @abstractmethod
    def value(self, name: str, lag: int) -> Form:
        """One of the model's series in terms of the state."""

    @abstractmethod
    def require(self, lags: Lags, power: int = 1) -> None:
        """That this power of a product has a finite mean. Refuses, or notes what that needs."""

    @abstractmethod
    def mean(self, form: Form) -> Frac:
        """The stationary mean, supposing that it exists."""

    @abstractmethod
    def martingale_of(self, form: Form) -> Frac:
        """The martingale part of the sum: a linear form in `Martingale` atoms."""

    @cached_property
    @abstractmethod
    def normal_form(self) -> NormalForm: ...

    @cached_property
    @abstractmethod
    def stationary(self) -> Stationary: ...

    @abstractmethod
    def is_nondegenerate(self, p: Frac) -> bool:
        """With numbers for the parameters: whether, for some law of the noise, this polynomial in
        the atoms is as random as it looks: not zero, and not constant if it holds an atom.
        """

    @abstractmethod
    def state_value(self, series: int, time: e.Index) -> e.Expr:
        """A series of the state, for a reader."""

    @abstractmethod
    def state_equations(self) -> list[e.Expr]:
        """How the state moves, and how the model's series are made from it, for a reader."""

    def require_state(self, series: int, power: int) -> None:  # noqa: B027
        """The same for a series of the state, up to the four moments that every noise has."""

    def cost(self, lags: Lags) -> Fraction:
        """The higher this is, the more a finite variance of the product asks of the parameters."""
        return Fraction()

    def at_all_times(self, x: e.Expr) -> Frac:
        """A linear formula in the solution that has run for ever, plainly zero if it is zero."""
        return self.stationary.transfer(self.stationary(x))

    def admit(self, x: e.Expr, in_mean: bool = False) -> None:  # noqa: B027
        """Refuses a formula in series that do not settle down, or `in_mean` that have a start."""

    def named_moments(self, martingales: Sequence[Martingale]) -> dict[Product, str]:
        """The moments that a reader needs for these martingales, each with a name."""
        return {}

    def memory(self, names: tuple[str, ...]) -> Memory:
        """For a product of values of these series, one for each name, at any later times."""
        raise Unsupported("for this kind of model, give each lag and each sum's length a value.")

    def on_paths(self) -> Recurrence:
        """How long a recurrence in time each series obeys from any start, with z^j for noise j."""
        raise Unsupported("the series are not linear in the noise.")

    def gram_divisor(self, regressors: Sequence[dict[Lags, Frac]]) -> Frac | None:
        """If there is one, a simple value that is zero wherever these are linearly dependent."""
        return None

    def gram_divisor_of(self, value: Frac) -> Frac | None:
        """The same, if `value` is one of `gram_determinants`."""
        regressors = self.gram_determinants.get(value)
        return None if regressors is None else self.gram_divisor(regressors)

    def form(self, lags: Lags) -> Form:
        """A product of series values as a polynomial in the state."""
        return multiply(*(self.value(name, lag) for name, lag in lags))

    def drift(self, lags: Lags) -> Frac:
        """The stationary mean of a product. By the ergodic theorem its sum over n tends to that."""
        self.require(lags)
        return self._drift(lags)

    def martingale(self, lags: Lags) -> Frac:
        """The martingale part of a product's sum. Over sqrt(n), it tends to a normal law."""
        self.require(lags, 2)
        return self._martingale(lags)

    def noise_moment(self, noises: Sequence[int]) -> Frac:
        names = self.dynamics.noises
        return self.dynamics.laws.moment(tuple(sorted(names[a] for a in noises)))

    def noise_covariance(self, first: Martingale, second: Martingale) -> Frac:
        moment = self.noise_moment
        return moment(first.noises + second.noises) - moment(first.noises) * moment(second.noises)

    def _bracket(self, first: Martingale, second: Martingale) -> Frac:
        """An entry of L: the mean of the product of the two martingales' steps."""
        weight = self.noise_covariance(first, second)
        return (
            weight * self.mean({tuple(sorted(first.past + second.past)): ONE}) if weight else ZERO
        )

    def covariance(self, first: Frac, second: Frac) -> Frac:
        """A L B' for two linear forms in the martingales."""
        a, b = (x.numerator.collect(is_martingale) for x in (first, second))
        products = defaultdict(list)  # L has few distinct entries, and they are the large ones
        for m, c in a.items():
            for w, d in b.items():
                if m and w and (entry := self.bracket(m[0], w[0])):
                    products[entry].append(c * d)
        weights = map(total, products.values())
        return dot(products, weights) / first.denominator / second.denominator

    def summand(self, m: Martingale) -> e.Expr:
        """A martingale's step at time k, for a reader."""
        noises = e.monomial(e.Value(self.dynamics.noises[a], e.K) for a in m.noises)
        centre = self.noise_moment(m.noises)
        return self.written(m.past) * (noises - self.scalars.present(centre) if centre else noises)

    def written(self, m: Product) -> e.Expr:
        return e.monomial(self.state_value(a, e.K.plus(-lag)) for a, lag in m)
