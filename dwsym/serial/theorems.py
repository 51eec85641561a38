"""Bercu and Proïa's tests, from the generated statistics, with the places where they fail."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from dwsym.errors import DwsymError
from dwsym.generated import bercu_proia as generated
from dwsym.serial.estimates import less_trend
from dwsym.serial.inputs import check_settings
from dwsym.serial.laws import chi_square_pvalue, decide
from dwsym.serial.outcome import Outcome
from dwsym.serial.regression import quietly
from dwsym.support.arrays import Floats

_CHI_SQUARE = "As in the paper; chi-square(1)."


def is_near_zero(coefficient: float, x: Floats) -> bool:
    """Within about four standard errors of zero: too uncertain to divide by."""
    return abs(coefficient) * math.sqrt(len(x)) < 4


def _defined(statistic: Floats, condition: object = True) -> Floats:
    return np.where(np.isfinite(statistic) & np.asarray(condition), statistic, np.nan)


def theorem_4_4(x: Floats) -> Floats:
    """The statistic for theta = -rho. Like those below, it is nan where it is undefined."""
    return _defined(generated.critical_statistic(x), np.abs(generated.vartheta2_hat(x)) < 1)


def theorem_4_5(x: Floats, rho0: float) -> Floats:
    return _defined(generated.rho0_statistic(x, rho0), generated.tau2_hat(x, rho0) > 0)


def theorem_4_6(x: Floats) -> Floats:
    return _defined(generated.zero_statistic(x))


def two_stage(x: Floats, rho0: float, level: float) -> Floats:
    """The second stage's statistic, which Theorem 4.4 chooses."""
    first = decide(chi_square_pvalue(theorem_4_4(x)), level)
    critical = _defined(generated.critical_rho0_statistic(x, rho0))
    general = theorem_4_5(x, rho0) if rho0 else theorem_4_6(x)
    return np.select([first == 0, first == 1], [critical, general], np.nan)


def paper_test(
    x: ArrayLike,
    theorem: str,
    rho0: float = 0,
    trend: str = "n",
    *,
    level: float = 0.05,
    allow_gaps: bool = False,
) -> Outcome:
    """One of Bercu and Proïa's tests, exactly as they define it, on x less its fitted trend.

    `theorem` is "4.4" (of theta = -rho), "4.5" (of rho = rho0), "4.6" (of rho = 0), or
    "two-stage", where 4.4 at `level` chooses the test of rho = rho0. Where the test is undefined
    the result has a `reason` and no p-value; where it is unreliable, it has `warnings`.

    >>> round(paper_test([1, 2, 0, -1, 1, 3], "4.6").statistic, 6)
    3.581577
    """
    check_settings(rho0, trend, level)
    rho0, theorem = float(rho0), str(theorem)
    if theorem not in ("4.4", "4.5", "4.6", "two-stage"):
        raise DwsymError(
            f"the theorem must be '4.4', '4.5', '4.6' or 'two-stage', not {theorem!r}."
        )
    if rho0 and theorem in ("4.4", "4.6"):
        raise DwsymError(f"Theorem {theorem} takes no rho0. Theorem 4.5 tests rho = {rho0:g}.")
    with quietly():
        values, _, warnings, notes = less_trend(x, trend, allow_gaps)
        if theorem == "4.4":
            outcome = _critical(values)
        elif theorem == "4.5":
            outcome = _general(values, rho0)
        elif theorem == "4.6":
            outcome = _zero(values)
        else:
            outcome = _staged(values, rho0, level)
    return replace(outcome, warnings=warnings + outcome.warnings, notes=notes + outcome.notes)


def for_rho(x: Floats, rho0: float) -> Outcome:
    """The paper's test of rho = rho0: Theorem 4.6 at zero, otherwise 4.5."""
    return _general(x, rho0) if rho0 else _zero(x)


def _outcome(name: str, null: str, statistic: Floats, reason: str, *warnings: str) -> Outcome:
    blank = Outcome(f"Bercu-Proia {name}", null, _CHI_SQUARE)
    if np.isnan(statistic):
        return replace(blank, reason=reason)
    pvalue = float(chi_square_pvalue(statistic))
    return replace(blank, statistic=float(statistic), pvalue=pvalue, warnings=warnings)


def _critical(x: Floats) -> Outcome:
    square = float(generated.vartheta2_hat(x))
    reason = f"the estimate of theta^2 is {square:.4g}, which leaves no positive variance."
    warnings = ["It cannot tell theta = -rho from theta = 0 or rho = 0: D_hat tends to 2 in each."]
    if square < 0:
        warnings.append(f"The estimate of theta^2 is negative, {square:.3g}.")
    if is_near_zero(square, x):
        warnings.append(
            f"The estimate of theta^2, {square:.3g}, is near zero and the statistic divides by it:"
            " the p-value is unreliable."
        )
    return _outcome("4.4", "theta = -rho", theorem_4_4(x), reason, *warnings, *_first_value(x))


def _general(x: Floats, rho0: float) -> Outcome:
    tau2 = float(generated.tau2_hat(x, rho0))
    reason = "its variance estimate tau2_hat is zero or has no finite value."
    if tau2 < 0:
        reason = (
            f"its variance estimate tau2_hat is negative, {tau2:.4g}, so the paper's rule could"
            " never reject. Under the null it tends to a positive number: this speaks against it."
        )
    return _outcome("4.5", f"rho = {rho0:g}", theorem_4_5(x, rho0), reason, *_doubts(x))


def _zero(x: Floats) -> Outcome:
    reason = "theta_hat is zero, and the statistic divides by it."
    return _outcome("4.6", "rho = 0", theorem_4_6(x), reason, *_doubts(x))


def _staged(x: Floats, rho0: float, level: float) -> Outcome:
    first, null = _critical(x), f"rho = {rho0:g}"
    if first.pvalue is None:
        return _outcome("two-stage", null, theorem_4_4(x), f"in the first stage, {first.reason}")
    if first.pvalue <= level:
        second = for_rho(x, rho0)
        verdict = f"rejects theta = -rho (p = {first.pvalue:.3g}), so the second is {second.method}"
    else:
        reason = "the second stage divides by rho0, which is zero. Use Theorem 4.6 alone."
        blind = (
            "This second stage is not consistent: D_hat tends to 2 whenever theta = -rho, whatever"
            " rho is, so the p-value says little about rho0."
        )
        second = _outcome("two-stage", null, two_stage(x, rho0, level), reason, blind)
        verdict = f"accepts theta = -rho (p = {first.pvalue:.3g}), so the second assumes it"
    unsound = (
        "At rho0 = 0 the two stages are no valid test: the null is a case that Theorem 4.4"
        " excludes, and a true null is rejected, or left undefined, far too often."
    )
    return replace(
        second,
        method="Bercu-Proia two-stage",
        warnings=second.warnings + (unsound,) * (rho0 == 0),
        notes=(f"The first stage {verdict}.",),
    )


def _doubts(x: Floats) -> Iterator[str]:
    theta_hat = float(generated.theta_hat(x))
    if is_near_zero(theta_hat, x):
        yield (
            f"theta_hat, {theta_hat:.3g}, is near zero for this length. There the test rejects a"
            " true null far too often."
        )
    yield from _first_value(x)


def _first_value(x: Floats) -> Iterator[str]:
    """D_hat counts x[0] as a residual, which shifts it by about x[0]² / (n sigma²)."""
    if x[0] ** 2 > max(4, len(x) ** 0.5) * generated.sigma2_hat(x):
        yield "The first value is large, and D_hat counts it as a residual: that alone can reject."
