"""Laws of the noise, each with mean 0 and variance 1."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from math import comb, factorial, isclose, prod, sqrt
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from dwsym.errors import DwsymError, nearest
from dwsym.support.arrays import Floats

Shape: TypeAlias = tuple[int, ...]
Draw: TypeAlias = Callable[[Generator, Shape], ArrayLike]

NAMES = ("normal", "student", "uniform", "skewed")
_DEGREES = 10
_PILOT = (2048, 1024)
_CLEARLY = 6  # standard errors


@dataclass(frozen=True)
class Law:
    """`kurtosis` is the excess. `doubt` is how far it and the skewness of a sample may be off.

    `moment` gives the mean of a higher power, or None where that is infinite or unknown.
    """

    name: str
    draw: Callable[[Generator, Shape], Floats]
    moment: Callable[[int], Fraction | None]
    skewness: Fraction = Fraction(0)
    kurtosis: Fraction = Fraction(0)
    doubt: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))
    measured: bool = False

    def cumulant(self, order: int) -> Fraction | None:
        """Each moment is its cumulant plus products of lower cumulants and moments."""
        kappa = [Fraction(0), Fraction(0), Fraction(1), self.skewness, self.kurtosis]
        moments = [Fraction(1), *kappa[1:4], self.kurtosis + 3]
        for j in range(5, order + 1):
            if (moment := self.moment(j)) is None:
                return None
            lower = sum(comb(j - 1, i - 1) * kappa[i] * moments[j - i] for i in range(2, j))
            moments.append(moment)
            kappa.append(moment - lower)
        return kappa[order]

    def fits(self, skewness: float | None, kurtosis: float | None) -> bool:
        triples = zip((skewness, kurtosis), (self.skewness, self.kurtosis), self.doubt, strict=True)
        return all(
            given is None or isclose(given, own, abs_tol=2 * doubt if self.measured else 1e-12)
            for given, own, doubt in triples
        )


@dataclass(frozen=True)
class Shocks:
    """The noises. Row i of `mixing` makes the i-th from independent draws, one from each law."""

    laws: Mapping[str, Law]
    mixing: Floats

    def draw(self, rng: Generator, shape: Shape) -> dict[str, Floats]:
        drawn = [law.draw(rng, shape) for law in self.laws.values()]
        noises = {}
        for name, row in zip(self.laws, self.mixing, strict=True):
            terms = [x if w == 1 else w * x for w, x in zip(row, drawn, strict=True) if w]
            noises[name] = reduce(np.add, terms) if terms else np.zeros(shape)
        return noises


def _normal(rng: Generator, shape: Shape) -> Floats:
    return rng.standard_normal(shape)


def _uniform(rng: Generator, shape: Shape) -> Floats:
    return rng.uniform(-sqrt(3), sqrt(3), shape)


def _exponential(rng: Generator, shape: Shape) -> Floats:
    return rng.standard_exponential(shape) - 1


def _student(degrees: float, rng: Generator, shape: Shape) -> Floats:
    return rng.standard_t(degrees, shape) * sqrt(1 - 2 / degrees)


def _three_points(low: float, high: float, rng: Generator, shape: Shape) -> Floats:
    u = rng.random(shape)
    return low * (u < 1 / (low * (low - high))) + high * (1 - u <= 1 / (high * (high - low)))


@dataclass(frozen=True)
class _Supplied:
    """A user's function, with its results checked."""

    draw: Draw

    def __call__(self, rng: Generator, shape: Shape) -> Floats:
        values = np.asarray(self.draw(rng, shape), dtype=float)
        if values.shape != shape or not np.isfinite(values).all():
            raise DwsymError("noise(rng, shape) must return an array of that shape, all finite.")
        return values

    def __reduce__(self) -> tuple[object, ...]:
        import cloudpickle  # pickle itself refuses a lambda

        return _unpickled, (cloudpickle.dumps(self.draw),)


def _unpickled(draw: bytes) -> _Supplied:
    return _Supplied(pickle.loads(draw))


def _normal_moment(j: int) -> Fraction:
    return Fraction(0 if j % 2 else prod(range(1, j, 2)))


def _uniform_moment(j: int) -> Fraction:
    return Fraction(0 if j % 2 else 3 ** (j // 2), j + 1)


def _exponential_moment(j: int) -> Fraction:
    return factorial(j) * sum((Fraction((-1) ** i, factorial(i)) for i in range(j + 1)), Fraction())


def _student_moment(degrees: Fraction, j: int) -> Fraction | None:
    if j >= degrees:
        return None
    return _normal_moment(j) * prod((degrees - 2) / (degrees - i) for i in range(2, j + 1, 2))


def _three_point_moment(skewness: Fraction, kurtosis: Fraction, j: int) -> Fraction:
    """The points are the roots of x³ - skewness x² - (kurtosis + 3 - skewness²) x."""
    before, now = Fraction(1), skewness
    for _ in range(3, j):
        before, now = now, skewness * now + (kurtosis + 3 - skewness**2) * before
    return now


def _unknown_moment(_: int) -> None:
    """Beyond the fourth, a sample says too little about a moment."""


NORMAL = Law("normal", _normal, _normal_moment)
UNIFORM = Law("uniform", _uniform, _uniform_moment, kurtosis=Fraction(-6, 5))
SKEWED = Law("skewed", _exponential, _exponential_moment, Fraction(2), Fraction(6))


def student(degrees: Fraction) -> Law:
    if degrees <= 4:
        raise DwsymError("the noise needs four moments: give student more than 4 degrees.")
    kurtosis = 6 / (degrees - 4)
    # Without eight moments, a sample's kurtosis falls short however large the sample is.
    shortfall = (kurtosis + 3) / (degrees - 3) ** 2
    doubt = Fraction(0), shortfall if degrees <= 8 else Fraction(0)
    draw, moment = partial(_student, float(degrees)), partial(_student_moment, degrees)
    return Law(f"student:{float(degrees):g}", draw, moment, Fraction(0), kurtosis, doubt)


def law_of(choice: str | Draw) -> Law:
    """From a name, such as ``uniform`` or ``student:5``, or from the user's function."""
    if callable(choice):
        return _measured(choice)
    name = str(choice).strip().lower()
    if found := re.fullmatch(r"(?:student|t)(?:[:(]?(\d{1,6}(?:\.\d{1,6})?)\)?)?", name):
        return student(Fraction(found[1] or _DEGREES))
    for law in (NORMAL, UNIFORM, SKEWED):
        if law.name == name:
            return law
    raise DwsymError(
        f"{name[:60]!r} is not a law of the noise.{nearest(name, NAMES)}"
        " The laws are normal, uniform, skewed, and student or, with its degrees, student:5."
    )


def law_with(skewness: float | None, kurtosis: float | None) -> Law:
    """A named law with these cumulants, or else one on three points."""
    for law in (NORMAL, SKEWED, UNIFORM):
        if law.fits(skewness, kurtosis):
            return law
    skewness = skewness or 0
    kurtosis = 1.5 * skewness**2 if kurtosis is None else kurtosis
    half_width = sqrt(kurtosis + 3 - 0.75 * skewness**2)
    draw = partial(_three_points, skewness / 2 - half_width, skewness / 2 + half_width)
    shape = _rounded(skewness), _rounded(kurtosis)
    return Law("three-point", draw, partial(_three_point_moment, *shape), *shape)


def _measured(draw: Draw) -> Law:
    checked = _Supplied(draw)
    x, again = (checked(np.random.default_rng(0), shape) for shape in (_PILOT, _PILOT))
    if not np.array_equal(x, again):
        raise DwsymError("noise(rng, shape) must draw from rng alone, or no seed could repeat it.")

    def mean(values: Floats) -> tuple[float, float]:
        return float(values.mean()), float(values.std()) / sqrt(x.size)

    square = x * x
    (first, first_se), (second, second_se) = mean(x), mean(square)
    if abs(first) > _CLEARLY * first_se or abs(second - 1) > _CLEARLY * second_se + 1e-9:
        raise DwsymError(
            f"the noise function has mean {first:.3f} and variance {second - first**2:.3f}."
            " Standardise it to 0 and 1: dwsym scales it to the model's variance."
        )
    (third, third_se), (fourth, fourth_se) = mean(x * (square - 3)), mean(square * (square - 6) + 3)
    skewness = _rounded(third)
    kurtosis = max(_rounded(fourth), skewness**2 - 2)
    doubt = _rounded(4 * third_se + 1e-4), _rounded(4 * fourth_se + 1e-4)
    name = getattr(draw, "__name__", "custom")
    return Law(name, checked, _unknown_moment, skewness, kurtosis, doubt, True)


def _rounded(x: float) -> Fraction:
    return Fraction(x).limit_denominator(10**6)
