"""What each test finds on one series, with its convention or the reason that it has no answer."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dwsym.errors import DwsymError
from dwsym.serial import classical, root
from dwsym.serial.durbin_watson import MOST_EXACT_ROWS, durbin_watson_pvalue
from dwsym.serial.laws import chi_square_pvalue, normal_pvalue
from dwsym.serial.outcome import Outcome
from dwsym.serial.regression import Design, Fit, detrend, vanishes
from dwsym.serial.root import Null
from dwsym.serial.theorems import for_rho
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted


def root_test(fit: Fit, null: Null) -> Outcome:
    statistic, pvalue = root.root_test(fit.x[None], fit.design.with_each(np.atleast_2d), null)
    if np.isnan(pvalue[0]):
        raise DwsymError(
            f"with rho = {null.rho0:g} the fit is exact, or its regressors are collinear: there are"
            " no residuals to test."
        )
    sides, law = "two-sided", "normal limit"
    if len(null.lags) > 1:
        sides, law = f"{null.where()} jointly", f"chi-square({len(null.lags)}) limit"
    if len(fit.x) <= root.LONGEST_BOOTSTRAP:
        law = f"wild bootstrap of {root.DRAWS} draws, so at least {null.tails / (root.DRAWS + 1)}"
    convention = f"Robust score, {sides}; {law}."
    return Outcome("Root test", _words(null), convention, statistic.item(), pvalue.item())


def is_the_papers(design: Design) -> bool:
    return design.is_autoregression and design.order == 1


def bercu_proia(fit: Fit, null: Null) -> Outcome:
    found = for_rho(detrend(fit.x, fit.design.trend), null.rho0)
    if is_the_papers(fit.design):
        return _at_lag_one(found, null)
    alone = ", with no other regressor" * bool(fit.design.regressors)
    return found._undefined(f"it covers only order 1{alone}.")


def durbin_h(fit: Fit, null: Null) -> Outcome:
    convention = "From the residuals' autocorrelation; two-sided normal."
    blank = Outcome("Durbin's h", "rho = 0", convention)
    if 1 not in fit.design.own_lags:
        return blank._undefined("it needs the response's first lag among the regressors.")
    h = classical.durbin_h(fit)
    if not np.isfinite(h):
        share = fit.rows * fit.variance_of_lag_one()
        return blank._undefined(
            f"rows * se(lag1)^2 = {share:.3g} is not below 1, so h is not real."
        )
    return _at_lag_one(replace(blank, statistic=float(h), pvalue=float(normal_pvalue(h))), null)


def breusch_godfrey(fit: Fit, null: Null) -> Outcome:
    df = len(null.lags)
    lags = "one lag, presample residual" if df == 1 else f"{df} lags, presample residuals"
    blank = Outcome("Breusch-Godfrey", _words(null), f"LM form, {lags} 0; chi-square({df}).")
    lm = classical.breusch_godfrey(fit, null.lags)
    if not np.isfinite(lm):
        return blank._undefined("the lagged residual is collinear with the regressors.")
    return replace(blank, statistic=float(lm), pvalue=float(chi_square_pvalue(lm, df)), df=df)


def ljung_box(fit: Fit, null: Null) -> Outcome:
    lags, fitted = len(null.lags), len(fit.design.own_lags)
    df, less = lags - fitted, f" less {fitted} fitted" * bool(fitted)
    convention = f"{counted(lags, 'lag')}{less}; chi-square({max(df, 0)})."
    q = classical.ljung_box(fit, null.lags)
    found = Outcome("Ljung-Box", _words(null), convention, float(q))
    if not np.isfinite(q):
        return found._undefined("the residuals are constant.")
    if df < 1:
        reason = f"{counted(lags, 'lag')}{less} leaves no degrees of freedom: test more lags."
        return replace(found, reason=reason, df=0)
    doubt = (
        "Not valid with both a lagged response and other regressors: its law is then no"
        " chi-square, and this p-value is only a rough guide."
    )
    mixed = bool(fitted and fit.design.regressors) or _feeds_back(fit)
    return replace(found, pvalue=float(chi_square_pvalue(q, df)), df=df, warnings=(doubt,) * mixed)


def durbin_watson(fit: Fit, null: Null) -> Outcome:
    law = "Exact for independent normal noise and fixed regressors"
    if fit.rows > MOST_EXACT_ROWS:
        law = (
            f"Normal approximation with the exact mean and variance, past {MOST_EXACT_ROWS:,} rows"
        )
    d = float(classical.durbin_watson(fit))
    found = Outcome("Durbin-Watson", "rho = 0", f"{law}; two-sided.", d)
    if fit.design.own_lags or _feeds_back(fit):
        return replace(found, reason="its exact law does not hold beside a lagged response.")
    return _at_lag_one(replace(found, pvalue=durbin_watson_pvalue(fit, d)), null)


def _feeds_back(fit: Fit) -> bool:
    """Whether a regressor is the last response in other units, or the level that it changes."""

    def repeats(v: Floats, response: Floats) -> bool:
        line = Fit(response, Design((), "c", (v,)))
        return bool(np.isfinite(line.residuals).all() and vanishes(line.residuals, response, 1e-6))

    past = fit.response[:-1]
    columns = fit.design.columns(fit.x)[: len(fit.design.regressors)]
    return any(repeats(w[1:], past) or repeats(np.diff(w), past) for w in columns)


def _at_lag_one(found: Outcome, null: Null) -> Outcome:
    return replace(found, convention=found.convention + " Lag 1 only." * (len(null.lags) > 1))


def _words(null: Null) -> str:
    return f"rho = {null.rho0:g}" if len(null.lags) == 1 else f"no correlation at {null.where()}"
