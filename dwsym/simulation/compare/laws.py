"""Limit laws, with numbers for their parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import inf, isfinite, lgamma, log, pi, sqrt, tan
from statistics import NormalDist
from typing import ClassVar, TypeAlias

import numpy as np

from dwsym.checking.statement import has_laws
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import is_functional, legend
from dwsym.formula.infix import joined
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.verdict import CHANCE, Target
from dwsym.simulation.sampling.functionals import draws
from dwsym.simulation.sampling.values import value_of
from dwsym.support.arrays import Floats

LEVEL = 0.05
#: A law that may have no moments is compared at these quantiles.
POINTS = {"5% point": LEVEL, "median": 0.5, "95% point": 1 - LEVEL}
_PATHS = 2**18
_CELLS, _TAIL = 2**17, 1e-10


@dataclass(frozen=True)
class Normal:
    mean: float
    variance: float

    def quantile(self, p: float) -> float:
        return self.mean + sqrt(self.variance) * NormalDist().inv_cdf(p)

    def density(self, x: Floats) -> Floats:
        exponent = -((x - self.mean) ** 2) / (2 * self.variance)
        return np.asarray(np.exp(exponent) / sqrt(2 * np.pi * self.variance))

    def below(self, x: Floats) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr((x - self.mean) / sqrt(self.variance)))

    @property
    def bounds(self) -> tuple[float, float]:
        """Where a test at the 5% level accepts."""
        return self.quantile(LEVEL / 2), self.quantile(1 - LEVEL / 2)

    def __str__(self) -> str:
        return f"normal({self.mean:.6g}, {self.variance:.6g})"


@dataclass(frozen=True)
class ChiSquare:
    """`weight` times a chi-square."""

    degrees: float
    weight: float
    noncentrality: float = 0

    @property
    def mean(self) -> float:
        return self.weight * (self.degrees + self.noncentrality)

    @property
    def variance(self) -> float:
        return 2 * self.weight**2 * (self.degrees + 2 * self.noncentrality)

    def quantile(self, p: float) -> float:
        from scipy.special import chdtri, chndtrix  # the first gives the point beyond which p lies

        if self.noncentrality:
            below = p if self.weight > 0 else 1 - p
            return self.weight * float(chndtrix(below, self.degrees, self.noncentrality))
        return self.weight * float(chdtri(self.degrees, 1 - p if self.weight > 0 else p))

    def density(self, x: Floats) -> Floats:
        if self.noncentrality:
            return np.asarray(np.gradient(self.below(x), x))
        a, y = self.degrees / 2, np.where(x * self.weight > 0, x / (2 * self.weight), np.nan)
        return np.asarray(np.exp((a - 1) * np.log(y) - y - lgamma(a) - log(2 * abs(self.weight))))

    def below(self, x: Floats) -> Floats:
        from scipy.special import chndtr

        inside = np.asarray(
            chndtr(np.maximum(x / self.weight, 0), self.degrees, self.noncentrality)
        )
        return inside if self.weight > 0 else 1 - inside

    @property
    def bounds(self) -> tuple[float, float]:
        if self.weight > 0:
            return -inf, self.quantile(1 - LEVEL)
        return self.quantile(LEVEL), inf

    def __str__(self) -> str:
        shift = f", {self.noncentrality:.6g}" if self.noncentrality else ""
        return (
            "" if self.weight == 1 else f"{self.weight:.6g}*"
        ) + f"chi2({self.degrees:g}{shift})"


@dataclass(frozen=True)
class Weighted:
    """`shift` plus independent laws, such as the weighted chi-squares of a quadratic form."""

    parts: tuple[Normal | ChiSquare, ...]
    shift: float = 0

    @property
    def mean(self) -> float:
        return self.shift + sum(part.mean for part in self.parts)

    @property
    def variance(self) -> float:
        return sum(part.variance for part in self.parts)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Points, and the chance of lying below each: the parts are put on a grid and convolved."""
        ends = [(part.quantile(_TAIL), part.quantile(1 - _TAIL)) for part in self.parts]
        step = sum(high - low for low, high in ends) / (_CELLS - 2 * len(ends))
        spectrum = np.ones(_CELLS // 2 + 1, dtype=complex)
        for part, (low, high) in zip(self.parts, ends, strict=True):
            spectrum *= np.fft.rfft(np.diff(part.below(np.arange(low, high + step, step))), _CELLS)
        chances = np.maximum(np.fft.irfft(spectrum), 0)
        grid = step * np.arange(_CELLS)
        grid += self.mean - chances @ grid / chances.sum()
        return grid + step / 2, np.cumsum(chances) / chances.sum()

    def quantile(self, p: float) -> float:
        points, below = self._table
        return float(np.interp(p, below, points))

    def density(self, x: Floats) -> Floats:
        points, below = self._table
        return np.asarray(np.interp(x, points, np.gradient(below, points), left=0, right=0))

    @property
    def bounds(self) -> tuple[float, float]:
        """A test rejects on the side, or the sides, where the law has a tail."""
        low, high = (any(isfinite(part.bounds[i]) for part in self.parts) for i in (0, 1))
        share = LEVEL / (low + high)
        return self.quantile(share) if low else -inf, self.quantile(1 - share) if high else inf

    def __str__(self) -> str:
        return joined([*map(str, self.parts), *[f"{self.shift:.6g}"] * bool(self.shift)])


@dataclass(frozen=True, eq=False)
class Wide:
    """A law that may have no moments: a Cauchy law, or a simulated functional.

    `errors` are the standard errors of its quantiles at `POINTS`.
    """

    formula: e.Expr
    quantile: Callable[[float], float]
    errors: Mapping[float, float]

    bounds: ClassVar[tuple[float, float]] = (-inf, inf)

    @staticmethod
    def cauchy(formula: e.Expr, location: float, scale: float) -> Wide:
        return Wide(formula, lambda p: location + scale * tan(pi * (p - 0.5)), {})

    @staticmethod
    @lru_cache(maxsize=32)
    def functional(engine: Engine, formula: e.Expr) -> Wide:
        found, ps = draws(engine, formula, _PATHS), list(POINTS.values())
        shares = np.sort([*ps, *(1 / (1 + np.exp(np.linspace(8.1, -7.9, 81))))])
        values = np.sort(found.quantiles(shares))
        errors = dict(zip(ps, found.errors(ps), strict=True))
        return Wide(formula, lambda p: float(np.interp(p, shares, values)), errors)

    @property
    def spread(self) -> float:
        return self.quantile(0.75) - self.quantile(0.25)

    def density(self, x: Floats) -> Floats:
        shares = 1 / (1 + np.exp(np.linspace(7.5, -7.5, 61)))
        points = np.array([self.quantile(p) for p in shares])
        return np.asarray(np.interp(x, points, np.gradient(shares, points), left=0, right=0))

    def __str__(self) -> str:
        return text(self.formula)


LimitLaw: TypeAlias = Normal | ChiSquare | Weighted | Wide


def limit_law(engine: Engine, law: e.Expr) -> LimitLaw | None:
    """From a functional, or a sum of multiples of named laws. None for a constant."""
    if is_functional(law):
        written = law if legend(law) else engine.derive(law).value  # as `draws` needs it
        return Wide.functional(engine, written) if is_functional(written) else None
    parts: list[Normal | ChiSquare] = []
    shift, terms = 0.0, _terms(engine, law)
    for weight, term in terms:
        match term and (term.name, *(value_of(engine, x) for x in term.args)):
            case "normal", float(mean), float(variance) if weight and variance > 0:
                parts.append(Normal(weight * mean, weight**2 * variance))
            case "normal", float(mean), _:
                shift += weight * mean
            case "chi2", float(degrees) if weight and degrees > 0:
                parts.append(ChiSquare(degrees, weight))
            case "chi2", float(degrees), float(noncentrality) if weight and degrees > 0:
                parts.append(ChiSquare(degrees, weight, noncentrality))
            case "cauchy", float(location), float(scale):
                if sum(x is not None for _, x in terms) > 1:
                    raise Unsupported(f"a simulation has nothing to compare with for {text(law)}.")
                centre = weight * location + sum(c for c, x in terms if x is None)
                return Wide.cauchy(law, centre, abs(weight * scale)) if weight * scale else None
            case None:
                shift += weight
    return Weighted(tuple(parts), shift) if parts[1:] or (parts and shift) else (*parts, None)[0]


def has_law(formula: e.Expr) -> bool:
    return is_functional(formula) or has_laws(formula)


def _terms(engine: Engine, law: e.Expr) -> list[tuple[float, e.Call | None]]:
    """Each named law with its weight. A constant is the weight of None."""
    match e.bare(law):
        case _ if not has_law(law):
            return [(value_of(engine, law), None)]
        case e.Call(name) as call if name in e.LAWS:
            return [(1.0, call)]
        case e.Add(terms):
            return [pair for term in terms for pair in _terms(engine, term)]
        case e.Mul(factors) if len(random := list(filter(has_law, factors))) == 1:
            scale = value_of(engine, e.mul(*(x for x in factors if not has_law(x))))
            return [(scale * weight, call) for weight, call in _terms(engine, random[0])]
    raise Unsupported(f"a simulation has nothing to compare with for the law {text(law)}.")


def _size(law: Wide, p: float) -> float:
    return max(law.spread, abs(law.quantile(p) - law.quantile(0.5))) / 2


def law_targets(law: LimitLaw) -> dict[str, Target]:
    """A skewness of order 1/sqrt(n) moves the mean, but neither the variance nor both tails."""
    if isinstance(law, Wide):
        return {
            name: Target(law.quantile(p), _size(law, p), CHANCE * law.errors.get(p, 0), rate=0.5)
            for name, p in POINTS.items()
        }
    return {
        "mean": Target(law.mean, size=sqrt(law.variance) / 4, rate=0.5),
        "variance": Target(law.variance, size=law.variance / 4),
        "tail": Target(LEVEL, size=LEVEL / 2),
    }
