"""`serial_test`: are the residuals of a regression correlated?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dwsym.errors import DwsymError
from dwsym.generated import bercu_proia as generated
from dwsym.serial import advice, classical
from dwsym.serial.inputs import check_settings, require_varying
from dwsym.serial.regression import (
    TRENDS,
    Design,
    Fit,
    detrend,
    less_slopes,
    quietly,
    rescale,
    vanishes,
)
from dwsym.serial.request import Request, from_columns, from_fitted, is_fitted
from dwsym.serial.result import SerialTest
from dwsym.serial.root import Null, shortest
from dwsym.serial.table import outcomes
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted, listed

#: A regressor may be collinear when those before it leave less than this share of its spread.
_SUSPECT = 1e-4


def serial_test(
    x: object,
    rho0: float = 0,
    order: int | None = None,
    trend: str | None = None,
    *,
    regressors: object = None,
    lags: int = 1,
    level: float = 0.05,
    allow_gaps: bool = False,
) -> SerialTest:
    """Test that the noise of a regression has serial correlation `rho0`, or none up to `lags`.

    The model is x[k] = trend + a1 x[k-1] + ... + b'w[k] + eps[k], with `order` lags (1 by default)
    and eps[k] = rho eps[k-1] + V[k]. The trend is "n" (none), "c" (a constant, the default) or "ct"
    (a constant and a slope). The `regressors` w are the columns of a DataFrame, a dict or an array.
    In place of all these, `x` may be a fitted statsmodels OLS or AutoReg result.

    The result's `statistic` and `pvalue` are the root test's. A series that is constant, fitted
    exactly or too short raises DwsymError, with the reason, and so do collinear regressors.

    >>> from dwsym import read_series
    >>> serial_test(read_series("sunspots")).pvalue
    0.002
    """
    settings = 1 if order is None else order, "c" if trend is None else trend
    check_settings(rho0, settings[1], level, settings[0], lags)
    if is_fitted(x):
        request = from_fitted(x, allow_gaps)
        own = request.design
        if (
            order not in (None, own.order)
            or trend not in (None, own.trend)
            or regressors is not None
        ):
            raise DwsymError(
                f"a fitted result brings its own regression, here of order {own.order} with trend"
                f" '{own.trend}': give no other order, trend or regressors."
            )
    else:
        request = from_columns(x, regressors, int(settings[0]), settings[1], allow_gaps)
    with quietly():
        fit = _fit(request, int(lags))
        return _result(request, fit, Null.of(float(rho0), int(lags)), float(level))


def _result(request: Request, fit: Fit, null: Null, level: float) -> SerialTest:
    series, design = request.series, fit.design
    tests = outcomes(fit, null)
    lead, durbin_watson = tests["root"], float(classical.durbin_watson(fit))
    assert lead.statistic is not None and lead.pvalue is not None
    tests["durbin_watson"] = replace(tests["durbin_watson"], statistic=durbin_watson)
    alone = None if design.regressors else detrend(fit.x, design.trend)
    return SerialTest(
        statistic=lead.statistic,
        pvalue=lead.pvalue,
        method=lead.method,
        n_obs=len(fit.x),
        rho0=null.rho0,
        order=design.order,
        trend=design.trend,
        regressors=request.names,
        lags=len(null.lags),
        level=level,
        theta_hat=None if alone is None else float(generated.theta_hat(alone)),
        rho_hat=None if alone is None else float(generated.rho_hat(alone)),
        durbin_watson=durbin_watson,
        warnings=tuple(advice.warnings(fit, null, lead.pvalue, level)),
        notes=(*series.notes, *advice.notes(fit, null, tests, level, series._season())),
        _tests=tests,
        _coefficients=_coefficients(request, fit),
        _series=replace(series, values=series.values.copy()),
        _fit=fit,
    )


def _fit(request: Request, lags: int) -> Fit:
    x, design = request.x, request.design
    setting = f"order {design.order} with trend '{design.trend}'"
    if design.regressors:
        setting += f" and {counted(len(design.regressors), 'regressor')}"
    if len(x) < (least := shortest(design.order, design.size, lags)):
        raise DwsymError(
            f"the series is too short: it has {counted(len(x), 'value')}, and {setting} needs"
            f" at least {least:,}{f' to test {lags:,} lags' * (lags > 1)}."
        )
    x = rescale(x)
    require_varying(x)
    fit = Fit(x, design.with_each(rescale))
    _require_independent(fit, request.names)
    if fit.degenerate():
        if np.isfinite(fit.residuals).all() and not vanishes(fit.residuals, x):
            raise DwsymError(
                f"the regressors of {setting} are collinear: but for an end, the fit is exact."
            )
        raise DwsymError(f"the fit is exact: {setting} leaves no residuals to test.")
    return fit


def _require_independent(fit: Fit, names: tuple[str, ...]) -> None:
    """Name the first column that those before it explain, and those that it needs for that."""
    trend, columns = fit.design.trend, fit.design.columns(fit.x)
    labels = [*names, *(f"lag{j}" for j in reversed(fit.design.own_lags))]
    for j, column in enumerate(columns if names else ()):
        suspect = vanishes(fit.basis.directions[j], column, _SUSPECT)
        if not (suspect and _explains(Design((), trend, tuple(columns[:j])), column)):
            continue
        partners = [
            labels[i]
            for i in range(j)
            if not _explains(Design((), trend, (*columns[:i], *columns[i + 1 : j])), column)
        ]
        if partners:
            cause = f"is collinear with {listed(partners)}"
        elif column.any():
            cause = f"is collinear with the {'trend' if np.ptp(column) else 'constant'}"
        else:
            cause = "is zero in every row, which makes the regressors collinear"
        raise DwsymError(f"'{labels[j]}' {cause}. Leave out one of the regressors.")


def _explains(design: Design, column: Floats) -> bool:
    """Whether they leave of it only rounding, in the column or in the terms that add up to it."""
    fit = Fit(column, design)
    terms = [column, *(b * w for b, w in zip(fit.slopes(), design.regressors, strict=True))]
    return any(vanishes(fit.residuals, term) for term in terms)


def _coefficients(request: Request, fit: Fit) -> dict[str, float]:
    """In the data's own units, with t = 1 at the first observation."""

    def unit(given: Floats, scaled: Floats) -> float:
        return float(np.abs(given).max() / np.abs(scaled).max())

    design, slopes, scale = fit.design, fit.slopes(), unit(request.x, fit.x)
    found = {}
    if design.trend != "n":
        t = np.arange(design.order, len(fit.x)) + 1.0
        line = np.polyfit(t, less_slopes(fit.x, design, slopes), TRENDS[design.trend] - 1)
        found = dict(zip(("const", "trend"), (line[::-1] * scale).tolist(), strict=False))
    found |= {f"lag{j}": a.item() for j, a in zip(design.own_lags, slopes[::-1], strict=False)}
    units = map(unit, request.design.regressors, design.regressors)
    for name, slope, own in zip(request.names, slopes, units, strict=False):
        while name in found:
            name += "'"
        found[name] = slope.item() * scale / own
    return found
