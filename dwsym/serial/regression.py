"""Least squares of a series on its own lags, a trend and regressors. Time is the last axis."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.support.arrays import Floats

Flags = NDArray[np.bool_]

#: The number of deterministic regressors of each trend.
TRENDS = {"n": 0, "c": 1, "ct": 2}


def dot(a: Floats, b: Floats) -> Floats:
    """Sum of products over time, which stays as an axis of length one."""
    total: Floats = np.einsum("...t,...t->...", a, b)[..., None]
    return total


def rescale(x: Floats) -> Floats:
    """Each series times the power of two that brings it near 1, so that no sum overflows."""
    _, exponent = np.frexp(np.abs(x).max(axis=-1, keepdims=True))
    return np.asarray(np.ldexp(x, -exponent))


def detrend(x: Floats, trend: str) -> Floats:
    """Each series less its fitted trend."""
    if trend == "n":
        return x
    centred: Floats = x - x.mean(axis=-1, keepdims=True)
    if trend == "ct":
        t = np.arange(x.shape[-1]) - (x.shape[-1] - 1) / 2
        centred -= dot(centred, t) / dot(t, t) * t
    return centred


def trend_columns(trend: str, rows: int) -> list[Floats]:
    """The regressors that `detrend` takes out. They are orthogonal."""
    return [np.ones(rows), np.arange(rows, dtype=np.float64) - (rows - 1) / 2][: TRENDS[trend]]


def vanishes(remainder: Floats, whole: Floats, share: float = 1e-11) -> Flags:
    """Whether what a fit leaves of `whole` is no more than rounding, in the data or in the fit."""
    spread = detrend(whole, "c")
    rounding = 4e-15**2 * dot(whole, whole) + share**2 * dot(spread, spread)
    return ~(dot(remainder, remainder) > rounding)[..., 0]


@dataclass(frozen=True)
class Design:
    """What x[t] is regressed on: x[t-j] for j in `own_lags`, the trend, and `regressors` at t.

    Each regressor is as long as x, and the first `order` values of both make no row.
    """

    own_lags: tuple[int, ...]
    trend: str
    regressors: tuple[Floats, ...] = ()

    @classmethod
    def of(cls, order: int, trend: str, regressors: Iterable[Floats] = ()) -> Design:
        return cls(tuple(range(1, order + 1)), trend, tuple(regressors))

    @property
    def order(self) -> int:
        return max(self.own_lags, default=0)

    @property
    def size(self) -> int:
        """The number of coefficients."""
        return len(self.own_lags) + TRENDS[self.trend] + len(self.regressors)

    @property
    def is_autoregression(self) -> bool:
        """Whether it is the trend and lags 1 to p, for some p of at least 1, and nothing else."""
        return not self.regressors and len(self.own_lags) == self.order > 0

    def columns(self, x: Floats) -> list[Floats]:
        """All but the trend: the regressors, then the lags from the longest to the shortest."""
        given = [lag(w, 0, self.order) for w in self.regressors]
        return given + [lag(x, j, self.order) for j in reversed(self.own_lags)]

    def lag_coefficients(self, slopes: Sequence[Floats]) -> Floats:
        """From the columns' slopes, those of lags 1 to `order` on the last axis. Others are 0."""
        found = np.zeros((*(slopes[-1].shape[:-1] if slopes else ()), self.order))
        for j, slope in zip(self.own_lags, reversed(slopes), strict=False):
            found[..., j - 1] = slope[..., 0]
        return found

    def with_each(self, change: Callable[[Floats], Floats]) -> Design:
        return replace(self, regressors=tuple(map(change, self.regressors)))


class Basis:
    """Orthogonal directions, by modified Gram–Schmidt, which vectorises over a batch."""

    def __init__(self, vectors: Iterable[Floats]) -> None:
        self.directions: list[Floats] = []
        self.squares: list[Floats] = []
        for v in vectors:
            self.directions.append(direction := self.sweep(v))
            self.squares.append(dot(direction, direction))

    def sweep(self, v: Floats) -> Floats:
        """`v` less its projection on the directions."""
        for direction, square in zip(self.directions, self.squares, strict=True):
            v = v - dot(v, direction) / square * direction
        return v

    def explained(self, v: Floats) -> Floats:
        """The sum of squares of that projection."""
        pairs = zip(self.directions, self.squares, strict=True)
        return np.asarray(sum(dot(v, d) ** 2 / square for d, square in pairs))[..., 0]


class Fit:
    """The regression of x on a design. Its `basis` spans the design's columns less their trends."""

    def __init__(self, x: Floats, design: Design) -> None:
        self.x, self.design = x, design
        self.response = lag(x, 0, design.order)
        self.rows: int = self.response.shape[-1]
        self.basis = Basis(detrend(column, design.trend) for column in design.columns(x))
        self.residuals = self.unexplained(self.response)

    def unexplained(self, v: Floats) -> Floats:
        """`v` less its fit on the same regressors."""
        return self.basis.sweep(detrend(v, self.design.trend))

    def slopes(self) -> list[Floats]:
        """The coefficient of each of the design's columns, by back-substitution."""
        rest, found = detrend(self.response, self.design.trend), []
        parts = self.design.columns(self.x), self.basis.directions, self.basis.squares
        for column, direction, square in reversed(list(zip(*parts, strict=True))):
            found.append(dot(rest, direction) / square)
            rest = rest - found[-1] * detrend(column, self.design.trend)
        return found[::-1]

    def variance_of_lag_one(self) -> Floats:
        """The usual squared standard error of the first lag's coefficient."""
        freedom = self.rows - self.design.size
        variance: Floats = dot(self.residuals, self.residuals) / freedom / self.basis.squares[-1]
        return variance[..., 0]

    def degenerate(self) -> Flags:
        """Whether the fit is exact or its regressors are collinear."""
        flags = vanishes(self.residuals, self.response)
        for direction, column in zip(
            self.basis.directions, self.design.columns(self.x), strict=True
        ):
            flags = flags | vanishes(direction, column)
        return flags


def less_slopes(x: Floats, design: Design, slopes: Sequence[Floats]) -> Floats:
    """The response less each column times its slope, which leaves the trend and the noise."""
    rest = lag(x, 0, design.order)
    for slope, column in zip(slopes, design.columns(x), strict=True):
        rest = rest - slope * column
    return rest


def lag(x: Floats, j: int, order: int) -> Floats:
    """x[t-j] for the rows t of a regression on `order` lags."""
    return x[..., order - j : x.shape[-1] - j]


def delayed(e: Floats, j: int) -> Floats:
    """e[t-j], with 0 before the first."""
    earlier = np.zeros_like(e)
    earlier[..., j:] = e[..., :-j]
    return earlier


def quietly() -> Any:
    """A context in which an undefined statistic becomes nan without a warning."""
    return np.errstate(all="ignore")
