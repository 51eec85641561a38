"""The textbook statistics for correlation in a fit's residuals."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dwsym.serial.regression import Basis, Fit, delayed, detrend, dot
from dwsym.support.arrays import Floats


def autocorrelation(e: Floats, lag: int = 1) -> Floats:
    return (dot(e[..., lag:], e[..., :-lag]) / dot(e, e))[..., 0]


def durbin_watson(fit: Fit) -> Floats:
    e = fit.residuals
    step = np.diff(e)
    return (dot(step, step) / dot(e, e))[..., 0]


def naive_z(fit: Fit) -> Floats:
    """The Durbin–Watson value as a standard normal, which it is only with no lagged regressor."""
    return np.asarray((1 - durbin_watson(fit) / 2) * np.sqrt(fit.rows))


def durbin_h(fit: Fit) -> Floats:
    """r sqrt(rows / (1 - rows se²)), or nan where the root is not real."""
    return _h(fit, autocorrelation(fit.residuals))


def textbook_h(fit: Fit) -> Floats:
    """Durbin's h with 1 - DW/2 for r."""
    return _h(fit, 1 - durbin_watson(fit) / 2)


def _h(fit: Fit, r: Floats) -> Floats:
    share = 1 - fit.rows * fit.variance_of_lag_one()
    return np.where(share > 0, r * np.sqrt(fit.rows / share), np.nan)


def breusch_godfrey(fit: Fit, lags: Sequence[int]) -> Floats:
    """Rows times the uncentred R² of e[t] on the regressors and e[t-j], with 0 before the first."""
    e = fit.residuals
    earlier = Basis(fit.unexplained(delayed(e, j)) for j in lags)
    return np.asarray(fit.rows * earlier.explained(e) / dot(e, e)[..., 0])


def ljung_box(fit: Fit, lags: Sequence[int]) -> Floats:
    """rows (rows + 2) sum(r[j]² / (rows - j)), with r from the residuals less their mean."""
    e, rows = detrend(fit.residuals, "c"), fit.rows
    terms = [autocorrelation(e, j) ** 2 / (rows - j) for j in lags]
    return np.asarray(rows * (rows + 2) * np.sum(terms, axis=0))


def autocorrelation_variance(fit: Fit, lag: int) -> Floats:
    """The variance of the residuals' autocorrelation when the noise is white.

    The residuals are orthogonal to the regressors, so only the part z of e[t-lag] that those
    leave unexplained can correlate with e[t]. The variance is z'z / e'e, over the rows. For an
    AR(1) that share tends to theta² at lag 1, where for raw white noise it would be 1.
    """
    e = fit.residuals
    z = fit.unexplained(delayed(e, lag))
    return (dot(z, z) / dot(e, e) / fit.rows)[..., 0]
