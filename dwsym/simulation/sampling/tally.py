"""One statistic's values at one n, summed as they come."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from math import inf, sqrt

import numpy as np

from dwsym.simulation.compare.verdict import Estimate
from dwsym.support.arrays import Floats

_RARE, _FEW = 0.01, 100


@dataclass(frozen=True)
class Tally:
    """`sums` are of the powers 0 to 4 of (value - centre) / unit, and `outside` counts the values
    that lie beyond `bounds`. `kept` has the first values, undefined ones too, up to `room`.
    """

    n: int
    bounds: tuple[float, float] = (-inf, inf)
    room: int = 20_000
    paths: int = 0
    outside: int = 0
    centre: float = 0
    unit: float = 1
    sums: Floats = field(default_factory=lambda: np.zeros(5))
    kept: Floats = field(default_factory=lambda: np.zeros(0))

    def plus(self, values: Floats) -> Tally:
        x, centre, unit = values[np.isfinite(values)], self.centre, self.unit
        with np.errstate(all="ignore"):
            if x.size and not self.count:
                centre = float(np.median(x))
                unit = float(np.abs(x - centre).max()) or abs(centre) or 1
            d = (x - centre) / unit
            square = d * d
            sums = self.sums + np.sum([np.ones_like(d), d, square, square * d, square**2], axis=1)
        room = self.room - len(self.kept)
        return replace(
            self,
            paths=self.paths + len(values),
            outside=self.outside + int(np.sum((x < self.bounds[0]) | (x > self.bounds[1]))),
            centre=centre,
            unit=unit,
            sums=sums,
            kept=np.concatenate([self.kept, values[:room]]) if room else self.kept,
        )

    @property
    def count(self) -> int:
        return int(self.sums[0])

    @property
    def undefined(self) -> int:
        return self.paths - self.count

    def _moments(self) -> tuple[float, float, float]:
        """The mean, and the second and fourth central moments, in the tally's unit."""
        with np.errstate(all="ignore"):
            _, a, b, c, d = self.sums / self.sums[0]
            fourth = d - 4 * a * c + 6 * a**2 * b - 3 * a**4
            return float(a), float(np.maximum(b - a**2, 0)), float(fourth)

    def _estimate(self, value: float, variance: float, moment: bool = True) -> Estimate:
        _, second, fourth = self._moments()
        # With a kurtosis near the number of paths, a few of them decide the moments.
        heavy = moment and not fourth <= max(30, self.count / 40) * second * second
        wild = self.paths >= _FEW and (heavy or self.undefined > _RARE * self.paths)
        se = sqrt(max(variance, 0) / (self.count - 1)) if self.count > 1 else np.nan
        return Estimate(self.n, value, se, wild, few=self.count < _FEW)

    def mean(self) -> Estimate:
        first, second, _ = self._moments()
        return self._estimate(first, second).times(self.unit).plus(self.centre)

    def variance(self) -> Estimate:
        _, second, fourth = self._moments()
        unbiased = self.count / (self.count - 1) if self.count > 1 else np.nan
        spread = self._estimate(second, fourth - second * second)
        return spread.times(self.unit * self.unit * unbiased)

    def quantile(self, p: float) -> Estimate:
        """Of the values kept. The count below it is binomial, which gives the standard error."""
        if (x := self.kept[np.isfinite(self.kept)]).size < 2:
            return Estimate(self.n, np.nan, np.nan, wild=True)
        reach = 2 * sqrt(p * (1 - p) / x.size)
        low, value, high = np.quantile(x, np.clip([p - reach, p, p + reach], 0, 1))
        return replace(self.tail(), value=float(value), se=float(high - low) / 4)

    def tail(self) -> Estimate:
        share = self.outside / self.count if self.count else np.nan
        shrunk = (self.outside + 2) / (self.count + 4)  # so that a count of 0 has an error too
        return self._estimate(share, shrunk * (1 - shrunk), moment=False)
