"""What each test finds on one series, with its convention or the reason that it has no answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dwsym.errors import DwsymError
from dwsym.serial import classical, root
from dwsym.serial.laws import chi_square_pvalue, normal_pvalue
from dwsym.serial.outcome import Outcome
from dwsym.serial.regression import Fit, detrend
from dwsym.serial.theorems import for_rho
from dwsym.support.arrays import Floats


def root_test(fit: Fit, rho0: float) -> Outcome:
    statistic, pvalue = root.root_test(fit.x[None], rho0, fit.order, fit.trend)
    if np.isnan(pvalue[0]):
        raise DwsymError(
            f"with rho = {rho0:g} the fit is exact, or its regressors are collinear: there are no"
            " residuals to test."
        )
    law = "normal limit"
    if len(fit.x) <= root.LONGEST_BOOTSTRAP:
        law = f"wild bootstrap of {root.DRAWS} draws, so at least {root.SMALLEST_PVALUE}"
    convention = f"Robust score, two-sided; {law}."
    return Outcome("Root test", f"rho = {rho0:g}", convention, statistic.item(), pvalue.item())


def bercu_proia(fit: Fit, rho0: float) -> Outcome:
    return for_rho(detrend(fit.x, fit.trend), rho0, fit.order)


def _found(blank: Outcome, statistic: Floats, pvalue: Floats, reason: str) -> Outcome:
    if not np.isfinite(statistic):
        return blank._undefined(reason)
    return replace(blank, statistic=float(statistic), pvalue=float(pvalue))


def durbin_h(fit: Fit, rho0: float) -> Outcome:
    convention = "From the residuals' autocorrelation; two-sided normal."
    h = classical.durbin_h(fit)
    share = fit.rows * fit.variance_of_lag_one()
    reason = f"rows * se(lag1)^2 = {share:.3g} is not below 1, so h is not real."
    return _found(Outcome("Durbin's h", "rho = 0", convention), h, normal_pvalue(h), reason)


def breusch_godfrey(fit: Fit, rho0: float) -> Outcome:
    convention = "LM form, one lag, presample residual 0; chi-square(1)."
    lm = classical.breusch_godfrey(fit)
    reason = "the lagged residual is collinear with the regressors."
    blank = Outcome("Breusch-Godfrey", "rho = 0", convention)
    return _found(blank, lm, chi_square_pvalue(lm), reason)
