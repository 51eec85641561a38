"""Least squares of a series on its own lags and a trend, for any batch with time last."""

from __future__ import annotations

from dataclasses import dataclass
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


def vanishes(remainder: Floats, whole: Floats) -> Flags:
    """Whether what a fit leaves of `whole` is no more than rounding, in the data or in the fit."""
    spread = detrend(whole, "c")
    rounding = 4e-15**2 * dot(whole, whole) + 1e-11**2 * dot(spread, spread)
    return ~(dot(remainder, remainder) > rounding)[..., 0]


@dataclass(frozen=True)
class Fit:
    """The regression of x[t] on the trend and x[t-1], ..., x[t-order].

    `basis` holds the lags, longest first, each less its fit on the trend and on those before it.
    """

    x: Floats
    order: int
    trend: str
    basis: tuple[Floats, ...]
    residuals: Floats

    @property
    def rows(self) -> int:
        return int(self.residuals.shape[-1])

    def unexplained(self, v: Floats) -> Floats:
        """`v` less its fit on the same regressors."""
        return _sweep(detrend(v, self.trend), self.basis)

    def coefficients(self) -> Floats:
        """The coefficients of lags 1 to `order`, on the last axis, by back-substitution."""
        rest = detrend(lag(self.x, 0, self.order), self.trend)
        found = []
        for j, direction in enumerate(reversed(self.basis), start=1):
            found.append(dot(rest, direction) / dot(direction, direction))
            rest = rest - found[-1] * detrend(lag(self.x, j, self.order), self.trend)
        return np.concatenate(found, axis=-1)

    def variance_of_lag_one(self) -> Floats:
        """The usual squared standard error of the first lag's coefficient."""
        freedom = self.rows - self.order - TRENDS[self.trend]
        last = self.basis[-1]
        return (dot(self.residuals, self.residuals) / freedom / dot(last, last))[..., 0]

    def degenerate(self) -> Flags:
        """Whether the fit is exact or its regressors are collinear."""
        flags = vanishes(self.residuals, lag(self.x, 0, self.order))
        for j, direction in enumerate(reversed(self.basis), start=1):
            flags = flags | vanishes(direction, lag(self.x, j, self.order))
        return flags


def lag(x: Floats, j: int, order: int) -> Floats:
    """x[t-j] for the rows t of a regression on `order` lags."""
    return x[..., order - j : x.shape[-1] - j]


def autoregress(x: Floats, order: int, trend: str) -> Fit:
    """Centre, then orthogonalise by modified Gram–Schmidt, which vectorises over a batch."""
    basis: list[Floats] = []
    for j in range(order, -1, -1):
        basis.append(_sweep(detrend(lag(x, j, order), trend), tuple(basis)))
    return Fit(x, order, trend, tuple(basis[:-1]), basis[-1])


def _sweep(v: Floats, basis: tuple[Floats, ...]) -> Floats:
    for direction in basis:
        v = v - dot(v, direction) / dot(direction, direction) * direction
    return v


def quietly() -> Any:
    """A context in which an undefined statistic becomes nan without a warning."""
    return np.errstate(all="ignore")
