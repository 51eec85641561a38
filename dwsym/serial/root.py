"""The root test.

An AR(p) with AR(1) noise is an AR(p+1) that has rho among its roots, so "rho0 is a root" is one
linear restriction. With regressors, rho is a root that their lag polynomials share. The statistic
is the restriction's score, made robust to heteroskedasticity, and the p-value comes from a wild
bootstrap. The series and each regressor have shape (paths, length).
"""

from __future__ import annotations

import math
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwsym.errors import DwsymError
from dwsym.serial.laws import chi_square_pvalue, decide, normal_pvalue
from dwsym.serial.regression import (
    Basis,
    Design,
    Fit,
    delayed,
    detrend,
    dot,
    lag,
    less_slopes,
    trend_columns,
    vanishes,
)
from dwsym.support.arrays import Floats

DRAWS = 999
SMALLEST_PVALUE = 2 / (DRAWS + 1)
#: Series longer than this take the limit law.
LONGEST_BOOTSTRAP = 500

_SEED = 1950
_ROUND = 37  # draws between two looks at which paths are still undecided
_BLOCK = 60_000  # values rebuilt at once, so that they stay in cache
_TIE = 1e-9


class Null(NamedTuple):
    """The noise has no correlation at these `lags`, or at lag 1 alone it has correlation `rho0`."""

    rho0: float = 0.0
    lags: tuple[int, ...] = (1,)

    @classmethod
    def of(cls, rho0: float, lags: int) -> Null:
        return cls(rho0, tuple(range(1, lags + 1)))

    @property
    def tails(self) -> int:
        """One lag has a signed statistic, and several have a sum of squares."""
        return 2 if len(self.lags) == 1 else 1

    def where(self) -> str:
        return f"lag {self.lags[0]}" if len(self.lags) == 1 else f"lags 1 to {self.lags[-1]}"


def shortest(order: int, size: int, lags: int = 1) -> int:
    """The length that leaves `size` coefficients and `lags` more two degrees of freedom."""
    return order + size + lags + 2


def root_test(x: Floats, design: Design, null: Null) -> tuple[Floats, Floats]:
    """The statistic and its p-value, both nan where the restricted fit is exact or collinear."""
    return _test(x, design, null, enough=DRAWS)


def root_rejects(x: Floats, design: Design, null: Null, level: float) -> Floats:
    """The decision that `root_test` gives, sooner: a path's draws stop once it cannot reject."""
    if level < SMALLEST_PVALUE and x.shape[-1] <= LONGEST_BOOTSTRAP:
        raise DwsymError(
            f"the level must be at least {SMALLEST_PVALUE}, the bootstrap's smallest p-value."
        )
    _, pvalue = _test(x, design, null, enough=int(level * (DRAWS + 1) / null.tails) + 1)
    return decide(pvalue, level)


def root_statistic(x: Floats, design: Design, null: Null) -> Floats:
    return _score(*_restricted(x, design, null))


def _test(x: Floats, design: Design, null: Null, enough: int) -> tuple[Floats, Floats]:
    fit, z = _restricted(x, design, null)
    undefined = fit.degenerate() | vanishes(fit.residuals, x)
    for direction in Basis(z).directions:
        undefined |= vanishes(direction, x[:, : fit.rows])
    statistic = np.where(undefined, np.nan, _score(fit, z))
    if x.shape[-1] > LONGEST_BOOTSTRAP:
        limit = normal_pvalue(statistic) if len(z) == 1 else chi_square_pvalue(statistic, len(z))
        return statistic, limit
    beyond = _draws_beyond(x, design, null, fit, statistic, enough)
    pvalue = np.minimum(1, null.tails * (beyond + 1) / (DRAWS + 1))
    return statistic, np.where(np.isnan(statistic), np.nan, pvalue)


def _restricted(x: Floats, design: Design, null: Null) -> tuple[Fit, list[Floats]]:
    """The fit under the null, and for each lag the earlier noise less its fit on the regressors."""
    if _has_roots(design, null):
        # All that is new in eps[k-1] is a multiple of x[k-p-1], and the multiple may be zero.
        fit = Fit(x[..., 1:] - null.rho0 * x[..., :-1] if null.rho0 else x[..., 1:], design)
        return fit, [fit.unexplained(x[..., : fit.rows])]
    if null.rho0:
        fit, noise = _prais_winsten(x, design, null.rho0)
    else:
        fit = Fit(x, design)
        noise = fit.residuals
    return fit, [fit.unexplained(delayed(noise, j)) for j in null.lags]


def _has_roots(design: Design, null: Null) -> bool:
    return design.is_autoregression and null.lags == (1,)


def _prais_winsten(x: Floats, design: Design, rho0: float) -> tuple[Fit, Floats]:
    """The fit with every column filtered by 1 - rho0 L, and the noise that its slopes imply.

    The first row is kept, scaled to the variance of the others, so rho0 = 0 changes nothing.
    """

    def filtered(v: Floats) -> Floats:
        found = v - rho0 * delayed(v, 1)
        found[..., 0] *= math.sqrt(1 - rho0**2)
        return found

    response, *columns = (
        detrend(v, design.trend) for v in (lag(x, 0, design.order), *design.columns(x))
    )
    plain = Design((), "n", (*trend_columns(design.trend, response.shape[-1]), *columns))
    fit = Fit(filtered(response), plain.with_each(filtered))
    return fit, less_slopes(response, plain, fit.slopes())


def _score(fit: Fit, z: list[Floats]) -> Floats:
    """With s = sum(u z) and V = sum(u² z z'): s / sqrt(V) for one lag, and s' V⁻¹ s for several."""
    terms = [fit.residuals * direction for direction in z]
    if len(terms) > 1:
        return Basis(terms).explained(np.ones(fit.rows))
    return np.asarray(terms[0].sum(axis=-1) / np.sqrt(dot(terms[0], terms[0])[..., 0]))


def _draws_beyond(
    x: Floats, design: Design, null: Null, fit: Fit, statistic: Floats, enough: int
) -> NDArray[np.int64]:
    """How many draws lie above the statistic, or on its rarer side, counted up to `enough`."""
    phi, u = _dynamics(design, null, fit)
    tails = np.zeros((null.tails, len(x)), dtype=np.int64)
    active = np.flatnonzero(~np.isnan(statistic))
    done = 0
    while done < DRAWS and active.size:
        draws = max(_ROUND, _BLOCK // (active.size * fit.rows * (1 + design.size // 8)))
        flips = _flips(fit.rows)[:, done : done + draws]
        paths = max(1, _BLOCK // flips.size)
        for start in range(0, active.size, paths):
            block = active[start : start + paths]
            rebuilt = _rebuild(x[block], phi[block], u[block], flips)
            fixed = design.with_each(itemgetter((block, None)))
            excess = root_statistic(rebuilt, fixed, null) - statistic[block, None]
            # A tie or an undefined draw counts on both sides, against rejecting.
            for tail, sign in zip(tails, (1, -1), strict=False):
                tail[block] += np.count_nonzero(~(sign * excess < -_TIE), axis=-1)
        done += draws
        active = active[tails[:, active].min(axis=0) < enough]
    return np.asarray(tails.min(axis=0))


def _dynamics(design: Design, null: Null, fit: Fit) -> tuple[Floats, Floats]:
    """The lag coefficients of (1 - rho0 L)(1 - a1 L - ...), and the shocks that drive them."""
    phi, u = np.zeros((len(fit.x), design.order + 1)), fit.residuals.copy()
    phi[:, :-1] = design.lag_coefficients(fit.slopes())
    phi[:, 1:] -= null.rho0 * phi[:, :-1]
    phi[:, 0] += null.rho0
    if not _has_roots(design, null):
        u[:, 0] /= math.sqrt(1 - null.rho0**2)
    return phi, u


@lru_cache(maxsize=4)
def _flips(rows: int) -> Floats:
    """Random signs less one. Raw bits, since NumPy keeps those the same between its versions."""
    bits = np.random.PCG64(_SEED).random_raw((rows, DRAWS)) >> np.uint64(63)
    return np.asarray(-2.0 * bits)


def _rebuild(x: Floats, phi: Floats, u: Floats, flips: Floats) -> Floats:
    """Paths from the same first values and the same fit, with random signs on the residuals u.

    Each differs from x by the model's response to the change in u. The shape is
    (paths, draws, length), with time slowest in memory so that every step is one long vector.
    """
    lags = phi.shape[-1]
    change = np.zeros((lags + u.shape[-1], len(x), flips.shape[-1]))
    np.multiply(u.T[:, :, None], flips[:, None, :], out=change[lags:])
    weights = np.repeat(phi.T[::-1, :, None], flips.shape[-1], axis=-1)
    for k in range(lags + 1, len(change)):
        change[k] += np.einsum("jpd,jpd->pd", weights, change[k - lags : k])
    paths = change[-x.shape[-1] :]
    paths += x.T[:, :, None]
    return np.moveaxis(paths, 0, -1)
