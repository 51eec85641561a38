"""The root test.

An AR(p) with AR(1) noise is an AR(p+1) that has rho among its roots, so "rho0 is a root" is one
linear restriction. The statistic is its score, made robust to heteroskedasticity, and the p-value
comes from a wild bootstrap. Arrays have shape (paths, length).
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from dwsym.errors import DwsymError
from dwsym.serial.laws import decide, normal_pvalue
from dwsym.serial.regression import TRENDS, Fit, autoregress, dot, vanishes
from dwsym.support.arrays import Floats

DRAWS = 999
SMALLEST_PVALUE = 2 / (DRAWS + 1)
#: Series longer than this take the normal limit.
LONGEST_BOOTSTRAP = 500

_SEED = 1950
_ROUND = 37  # draws between two looks at which paths are still undecided
_BLOCK = 60_000  # values rebuilt at once, so that they stay in cache
_TIE = 1e-9


def shortest(order: int, trend: str) -> int:
    """The length at which the AR(order + 1) regression has one degree of freedom."""
    return 2 * (order + 1) + TRENDS[trend] + 1


def root_test(x: Floats, rho0: float, order: int, trend: str) -> tuple[Floats, Floats]:
    """The statistic and its p-value, both nan where the restricted fit is exact or collinear."""
    return _test(x, rho0, order, trend, enough=DRAWS)


def root_rejects(x: Floats, rho0: float, order: int, trend: str, level: float) -> Floats:
    """The decision that `root_test` gives, sooner: a path's draws stop once it cannot reject."""
    if level < SMALLEST_PVALUE and x.shape[-1] <= LONGEST_BOOTSTRAP:
        raise DwsymError(
            f"the level must be at least {SMALLEST_PVALUE}, the bootstrap's smallest p-value."
        )
    _, pvalue = _test(x, rho0, order, trend, enough=int(level / SMALLEST_PVALUE) + 1)
    return decide(pvalue, level)


def _test(x: Floats, rho0: float, order: int, trend: str, enough: int) -> tuple[Floats, Floats]:
    fit, z = _restricted(x, rho0, order, trend)
    undefined = fit.degenerate() | vanishes(fit.residuals, x) | vanishes(z, x[:, : fit.rows])
    statistic = np.where(undefined, np.nan, _score(fit, z))
    if x.shape[-1] > LONGEST_BOOTSTRAP:
        return statistic, normal_pvalue(statistic)
    beyond = _smaller_tail(x, rho0, fit, statistic, enough)
    pvalue = np.minimum(1, 2 * (beyond + 1) / (DRAWS + 1))
    return statistic, np.where(np.isnan(statistic), np.nan, pvalue)


def _restricted(x: Floats, rho0: float, order: int, trend: str) -> tuple[Fit, Floats]:
    """The fit of y[k] = x[k] - rho0 x[k-1] on its lags, and x[k-order-1] less its fit on them."""
    y = x[..., 1:] - rho0 * x[..., :-1] if rho0 else x[..., 1:]
    fit = autoregress(y, order, trend)
    return fit, fit.unexplained(x[..., : fit.rows])


def _score(fit: Fit, z: Floats) -> Floats:
    terms = fit.residuals * z
    return np.asarray(terms.sum(axis=-1) / np.sqrt(dot(terms, terms)[..., 0]))


def _smaller_tail(
    x: Floats, rho0: float, fit: Fit, statistic: Floats, enough: int
) -> NDArray[np.int64]:
    """How many draws lie beyond the statistic on its rarer side, counted at least to `enough`."""
    phi = np.pad(fit.coefficients(), ((0, 0), (0, 1)))  # of (1 - rho0 L)(1 - a1 L - ...)
    phi[:, 1:] -= rho0 * phi[:, :-1]
    phi[:, 0] += rho0
    tails = np.zeros((2, len(x)), dtype=np.int64)
    active = np.flatnonzero(~np.isnan(statistic))
    done = 0
    while done < DRAWS and active.size:
        draws = max(_ROUND, _BLOCK // (active.size * fit.rows))
        flips = _flips(fit.rows)[:, done : done + draws]
        paths = max(1, _BLOCK // flips.size)
        for start in range(0, active.size, paths):
            block = active[start : start + paths]
            rebuilt = _rebuild(x[block], phi[block], fit.residuals[block], flips)
            excess = _score(*_restricted(rebuilt, rho0, fit.order, fit.trend))
            excess -= statistic[block, None]
            # A tie or an undefined draw counts on both sides, against rejecting.
            tails[0, block] += np.count_nonzero(~(excess > _TIE), axis=-1)
            tails[1, block] += np.count_nonzero(~(excess < -_TIE), axis=-1)
        done += draws
        active = active[tails[:, active].min(axis=0) < enough]
    return np.asarray(tails.min(axis=0))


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
    change = np.zeros((x.shape[-1], len(x), flips.shape[-1]))
    np.multiply(u.T[:, :, None], flips[:, None, :], out=change[lags:])
    weights = np.repeat(phi.T[::-1, :, None], flips.shape[-1], axis=-1)
    for k in range(lags + 1, len(change)):
        change[k] += np.einsum("jpd,jpd->pd", weights, change[k - lags : k])
    change += x.T[:, :, None]
    return np.moveaxis(change, 0, -1)
