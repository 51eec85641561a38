"""Limit laws, with numbers for their parameters."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, lgamma, log, sqrt
from statistics import NormalDist
from typing import TypeAlias

import numpy as np

from dwsym.checking.questions.laws import named_law
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.verdict import Target
from dwsym.simulation.sampling.experiment import value_of
from dwsym.support.arrays import Floats

LEVEL = 0.05


@dataclass(frozen=True)
class Normal:
    mean: float
    variance: float

    def quantile(self, p: float) -> float:
        return self.mean + sqrt(self.variance) * NormalDist().inv_cdf(p)

    def density(self, x: Floats) -> Floats:
        exponent = -((x - self.mean) ** 2) / (2 * self.variance)
        return np.asarray(np.exp(exponent) / sqrt(2 * np.pi * self.variance))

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

    @property
    def mean(self) -> float:
        return self.weight * self.degrees

    @property
    def variance(self) -> float:
        return 2 * self.weight**2 * self.degrees

    def quantile(self, p: float) -> float:
        from scipy.special import chdtri  # the point beyond which a given share lies

        return self.weight * float(chdtri(self.degrees, 1 - p if self.weight > 0 else p))

    def density(self, x: Floats) -> Floats:
        a, y = self.degrees / 2, np.where(x * self.weight > 0, x / (2 * self.weight), np.nan)
        return np.asarray(np.exp((a - 1) * np.log(y) - y - lgamma(a) - log(2 * abs(self.weight))))

    @property
    def bounds(self) -> tuple[float, float]:
        if self.weight > 0:
            return -inf, self.quantile(1 - LEVEL)
        return self.quantile(LEVEL), inf

    def __str__(self) -> str:
        return ("" if self.weight == 1 else f"{self.weight:.6g}*") + f"chi2({self.degrees:g})"


LimitLaw: TypeAlias = Normal | ChiSquare


def limit_law(engine: Engine, law: e.Expr) -> LimitLaw | None:
    """From ``normal(m, v)`` or a multiple of ``chi2(df)``. None for a constant."""
    if (named := named_law(law)) is None:
        return None
    weight, *args = (value_of(engine, x) for x in (named[0], *named[1].args))
    if not weight or args[-1] <= 0:
        return None
    if named[1].name == "normal":
        return Normal(weight * args[0], weight**2 * args[1])
    return ChiSquare(args[0], weight)


def law_targets(law: LimitLaw) -> dict[str, Target]:
    """A skewness of order 1/sqrt(n) moves the mean, but neither the variance nor both tails."""
    return {
        "mean": Target(law.mean, size=sqrt(law.variance) / 4, rate=0.5),
        "variance": Target(law.variance, size=law.variance / 4),
        "tail": Target(LEVEL, size=LEVEL / 2),
    }
