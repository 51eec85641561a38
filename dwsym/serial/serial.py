"""`serial_test`: are the residuals of an autoregression correlated?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dwsym.errors import DwsymError
from dwsym.generated import bercu_proia as generated
from dwsym.serial import classical, root
from dwsym.serial.confidence import fitted_roots
from dwsym.serial.inputs import check_settings, is_off_centre, one_series, require_varying
from dwsym.serial.regression import (
    TRENDS,
    Fit,
    autoregress,
    detrend,
    lag,
    quietly,
    rescale,
    vanishes,
)
from dwsym.serial.result import SerialTest
from dwsym.serial.table import outcomes
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted

#: Dickey and Fuller's 5% points for n (1 - root): a root nearer to 1 cannot be told from it.
_UNIT_ROOT = {"n": 8, "c": 14, "ct": 21}


def serial_test(
    x: ArrayLike,
    rho0: float = 0,
    order: int = 1,
    trend: str = "c",
    *,
    level: float = 0.05,
    allow_gaps: bool = False,
) -> SerialTest:
    """Test that the noise of an autoregression has serial correlation `rho0`.

    The model is x[k] = trend + a1 x[k-1] + ... + eps[k] with `order` lags, and
    eps[k] = rho eps[k-1] + V[k]. The trend is "n" (none), "c" (a constant) or "ct" (a constant and
    a slope). The result's `statistic` and `pvalue` are the root test's. A series that is constant,
    fitted exactly or too short raises DwsymError, with the reason.

    >>> from dwsym import read_series
    >>> serial_test(read_series("sunspots")).pvalue
    0.002
    """
    check_settings(rho0, trend, level, order)
    rho0, order, level = float(rho0), int(order), float(level)
    series = one_series(x, allow_gaps)
    with quietly():
        fit = _fit(series.values, order, trend)
        tests = outcomes(fit, rho0)
        lead = tests["root"]
        detrended = detrend(fit.x, trend)
        assert lead.statistic is not None and lead.pvalue is not None
        return SerialTest(
            statistic=lead.statistic,
            pvalue=lead.pvalue,
            method=lead.method,
            n_obs=len(series),
            rho0=rho0,
            order=order,
            trend=trend,
            level=level,
            theta_hat=float(generated.theta_hat(detrended)),
            rho_hat=float(generated.rho_hat(detrended)),
            durbin_watson=float(classical.durbin_watson(fit)),
            warnings=tuple(_warnings(fit, lead.pvalue, level)),
            notes=series.notes,
            _tests=tests,
            _coefficients=_coefficients(series.values, fit),
            _series=replace(series, values=series.values.copy()),
            _fit=fit,
        )


def _fit(x: Floats, order: int, trend: str) -> Fit:
    setting = f"order {order} with trend '{trend}'"
    if len(x) < (shortest := root.shortest(order, trend)):
        raise DwsymError(
            f"the series is too short: it has {counted(len(x), 'value')}, and {setting} needs"
            f" at least {shortest}."
        )
    x = rescale(x)
    require_varying(x)
    fit = autoregress(x, order, trend)
    if fit.degenerate():
        if np.isfinite(fit.residuals).all() and not vanishes(fit.residuals, x):
            raise DwsymError(
                f"the regressors of {setting} are collinear: but for an end, the fit is exact."
            )
        raise DwsymError(f"the fit is exact: {setting} leaves no residuals to test.")
    return fit


def _coefficients(x: Floats, fit: Fit) -> dict[str, float]:
    """In the data's own units, with t = 1 at the first observation."""
    lags = {f"lag{j}": float(a) for j, a in enumerate(fit.coefficients(), start=1)}
    if fit.trend == "n":
        return lags
    rest = lag(fit.x, 0, fit.order) - sum(
        a * lag(fit.x, j, fit.order) for j, a in enumerate(lags.values(), start=1)
    )
    t = np.arange(fit.order, len(x)) + 1.0
    line = np.polyfit(t, rest, TRENDS[fit.trend] - 1)[::-1] / np.abs(fit.x).max() * np.abs(x).max()
    return dict(zip(("const", "trend"), line.tolist(), strict=False)) | lags


def _warnings(fit: Fit, pvalue: float, level: float) -> Iterator[str]:
    x = fit.x
    largest = np.abs(fitted_roots(x, fit.order, fit.trend)).max()
    if largest > np.clip(1 - _UNIT_ROOT[fit.trend] / len(x), 0.75, 0.97):
        yield (
            f"The largest fitted root has modulus {largest:.3f}, near or beyond a unit root. The"
            " tests assume a stationary series: consider a trend, or testing the differences."
        )
    if fit.trend == "n" and is_off_centre(x):
        yield "The series' mean is far from zero, and trend 'n' fits no constant."
    draw_error = (level * (2 - level) / root.DRAWS) ** 0.5
    if len(x) <= root.LONGEST_BOOTSTRAP and abs(pvalue - level) < 2 * draw_error:
        yield (
            f"The verdict is borderline: near this level a bootstrap p-value has a standard error"
            f" of {draw_error:.2g}."
        )
    if len(x) < 30:
        yield f"With only {len(x)} values, every p-value here is rough."
