"""Warnings about a test's result, and notes on what to do next."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from dwsym.serial import root
from dwsym.serial.classical import autocorrelation
from dwsym.serial.confidence import fitted_roots
from dwsym.serial.inputs import is_off_centre
from dwsym.serial.outcome import Outcome
from dwsym.serial.regression import Fit
from dwsym.serial.root import Null

#: Dickey and Fuller's 5% points for n (1 - root): a root nearer to 1 cannot be told from it.
_UNIT_ROOT = {"n": 8, "c": 14, "ct": 21}
#: The p-value at which a test that was not asked for is worth a note.
_CLEAR = 0.01


def warnings(fit: Fit, null: Null, pvalue: float, level: float) -> Iterator[str]:
    x, design = fit.x, fit.design
    if largest := _near_unit_root(fit):
        yield (
            f"The largest fitted root has modulus {largest:.3f}, near or beyond a unit root. The"
            " tests assume a stationary series: consider a trend, or testing the differences."
        )
    if design.trend == "n" and is_off_centre(fit.residuals if design.regressors else x):
        whose = "residuals'" if design.regressors else "series'"
        yield f"The {whose} mean is far from zero, and trend 'n' fits no constant."
    draw_error = (level * (null.tails - level) / root.DRAWS) ** 0.5
    if len(x) <= root.LONGEST_BOOTSTRAP and abs(pvalue - level) < 2 * draw_error:
        yield (
            f"The verdict is borderline: near this level a bootstrap p-value has a standard error"
            f" of {draw_error:.2g}."
        )
    if len(x) < 30:
        yield f"With only {len(x)} values, every p-value here is rough, unless it is called exact."


def notes(
    fit: Fit, null: Null, tests: Mapping[str, Outcome], level: float, season: int | None
) -> Iterator[str]:
    if null.rho0:
        return
    seasonal = season if season and _is_correlated_at(fit, season) else None
    if seasonal:
        yield (
            f"The data are {'quarterly' if seasonal == 4 else 'monthly'}, and the residuals are"
            f" clearly correlated at the seasonal lag {seasonal}"
            f" (r = {autocorrelation(fit.residuals, seasonal):.2f})."
            + f" Test it with --lags {seasonal} (lags= in Python)."
            * (seasonal not in null.lags)
        )
    rejects = _rejects(tests["root"], level)
    others = [
        test.method
        for test in (tests["breusch_godfrey"], tests["durbin_watson"])
        if _rejects(test, min(level, _CLEAR))
    ]
    if others and not rejects:
        yield (
            f"There is evidence from {' and '.join(others)}. If the noise's variance is constant,"
            " believe it: the root test gives up some power to allow for a changing variance."
        )
    if rejects or seasonal or others:
        yield f"What to do next: {_remedy(fit, max(null.lags[-1], seasonal or 0))}"


def _rejects(test: Outcome, level: float) -> bool:
    return test.pvalue is not None and test.pvalue <= level


def _is_correlated_at(fit: Fit, lag: int) -> bool:
    if fit.rows < 3 * lag:
        return False
    design = fit.design.with_each(np.atleast_2d)
    return bool(root.root_rejects(fit.x[None], design, Null(lags=(lag,)), _CLEAR)[0] == 1)


def _remedy(fit: Fit, longest: int) -> str:
    more_lags = f"add lags of the response, as with --order {max(fit.design.order + 1, longest)}"
    if _near_unit_root(fit):
        return (
            "take differences, as in diff(A) or diff(log(A)), and test again. So near a unit root"
            f" robust standard errors are no cure. Or {more_lags}."
        )
    if fit.design.own_lags:
        return (
            f"{more_lags}, and test again. Beside a lagged response, correlated noise biases the"
            " coefficients, and robust standard errors do not mend that."
        )
    return (
        "the usual standard errors are wrong under correlated noise. Use robust (Newey-West, HAC)"
        f" standard errors, or {more_lags}."
    )


def _near_unit_root(fit: Fit) -> float | None:
    """The largest root of the response or of the residuals, if it cannot be told from 1."""
    if fit.design.is_autoregression:
        roots = fitted_roots(fit.x, fit.design)
    else:
        own = fit.design.lag_coefficients(fit.slopes())
        roots = np.append(np.roots([1, *-own]), autocorrelation(fit.residuals))
    largest = float(np.abs(roots).max())
    bound = np.clip(1 - _UNIT_ROOT[fit.design.trend] / len(fit.x), 0.75, 0.97)
    return largest if largest > bound else None
