"""The textbook statistics for first-order correlation in a fit's residuals."""

from __future__ import annotations

import numpy as np

from dwsym.serial.regression import Fit, dot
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


def breusch_godfrey(fit: Fit) -> Floats:
    """Rows times the uncentred R² of e[t] on the regressors and e[t-1], with 0 before the first."""
    e = fit.residuals
    previous = np.zeros_like(e)
    previous[..., 1:] = e[..., :-1]
    z = fit.unexplained(previous)
    return (fit.rows * dot(e, z) ** 2 / (dot(e, e) * dot(z, z)))[..., 0]
