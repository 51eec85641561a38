"""The one table of tests, which `serial_test`, `power` and the command line all read.

A test's `rule` decides many paths at once: 1 to reject, 0 to accept, and nan where the test is
undefined. Every test is undefined on paths that are too short or fitted exactly, and a test of
rho = 0 at any other rho0. Otherwise nan means:

durbin_h, durbin_h_r  rows * se² >= 1, so that h is not real.
theorem_4_4           the estimate of theta² is 0 or outside (-1, 1).
theorem_4_5           tau2_hat is not positive. The paper's own rule would accept.
theorem_4_6           theta_hat is 0.
two_stage             a stage is undefined. At rho0 = 0 the second is whenever the first accepts.

The paper's four run on each path less its fitted trend, and are undefined unless it is an AR(1).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dwsym.serial import classical, reports, theorems
from dwsym.serial.laws import chi_square_pvalue, decide, normal_pvalue
from dwsym.serial.outcome import Outcome
from dwsym.serial.regression import Design, Fit, detrend, quietly, rescale
from dwsym.serial.root import Null, root_rejects, shortest
from dwsym.support.arrays import Floats

#: From a fit, the null and the level to the decisions.
Rule = Callable[[Fit, Null, float], Floats]
#: From the fit of one series and the null to what the test found.
Report = Callable[[Fit, Null], Outcome]


@dataclass(frozen=True)
class Test:
    """`power` studies its `rule` under its `column` and `title`; `serial_test` shows its `report`.

    `null` is "rho0" for rho = rho0, "zero" for rho = 0 alone, or "critical" for theta = -rho.
    `report` comes with its key in the result's `tests`.
    """

    column: str
    title: str
    null: Literal["rho0", "zero", "critical"]
    rule: Rule | None
    report: tuple[str, Report] | None = None

    def takes(self, rho0: float) -> bool:
        return self.null != "zero" or not rho0

    def __call__(
        self,
        x: Floats,
        *,
        rho0: float,
        order: int,
        trend: str,
        level: float,
        lags: int = 1,
        regressors: Sequence[Floats] = (),
    ) -> Floats:
        """The decisions on an array (paths, length). Each regressor has that shape too."""
        design = Design.of(order, trend, map(rescale, regressors))
        short = x.shape[-1] < shortest(order, design.size, lags)
        if short or self.rule is None or not self.takes(rho0):
            return np.full(len(x), np.nan)
        with quietly():
            fit = Fit(rescale(np.asarray(x, dtype=float)), design)
            return np.where(fit.degenerate(), np.nan, self.rule(fit, Null.of(rho0, lags), level))


def _root(fit: Fit, null: Null, level: float) -> Floats:
    return root_rejects(fit.x, fit.design, null, level)


def _breusch_godfrey(fit: Fit, null: Null, level: float) -> Floats:
    statistic = classical.breusch_godfrey(fit, null.lags)
    return decide(chi_square_pvalue(statistic, len(null.lags)), level)


def _normal(statistic: Callable[[Fit], Floats]) -> Rule:
    return lambda fit, _, level: decide(normal_pvalue(statistic(fit)), level)


def _of_the_paper(statistic: Callable[[Floats, float, float], Floats]) -> Rule:
    def rule(fit: Fit, null: Null, level: float) -> Floats:
        pvalue = chi_square_pvalue(statistic(detrend(fit.x, fit.design.trend), null.rho0, level))
        return np.where(reports.is_the_papers(fit.design), decide(pvalue, level), np.nan)

    return rule


TESTS = {
    "theorem_4_4": Test(
        "4.4",
        "Theorem 4.4, of theta = -rho",
        "critical",
        _of_the_paper(lambda x, *_: theorems.theorem_4_4(x)),
    ),
    "theorem_4_5": Test(
        "4.5",
        "Theorem 4.5",
        "rho0",
        _of_the_paper(lambda x, rho0, _: theorems.theorem_4_5(x, rho0)),
        ("bercu_proia", reports.bercu_proia),  # which is Theorem 4.6 at rho0 = 0
    ),
    "theorem_4_6": Test(
        "4.6", "Theorem 4.6", "zero", _of_the_paper(lambda x, *_: theorems.theorem_4_6(x))
    ),
    "two_stage": Test("2-stage", "two stages", "rho0", _of_the_paper(theorems.two_stage)),
    "root": Test("root", "root test", "rho0", _root, ("root", reports.root_test)),
    "durbin_h": Test("h", "Durbin's h, from DW", "zero", _normal(classical.textbook_h)),
    "durbin_h_r": Test(
        "h(r)",
        "Durbin's h, from r",
        "zero",
        _normal(classical.durbin_h),
        ("durbin_h", reports.durbin_h),
    ),
    "breusch_godfrey": Test(
        "BG",
        "Breusch–Godfrey",
        "zero",
        _breusch_godfrey,
        ("breusch_godfrey", reports.breusch_godfrey),
    ),
    "ljung_box": Test("LB", "Ljung–Box", "zero", None, ("ljung_box", reports.ljung_box)),
    "durbin_watson": Test(
        "DW",
        "naive Durbin–Watson",
        "zero",
        _normal(classical.naive_z),
        ("durbin_watson", reports.durbin_watson),
    ),
}
#: Those that `power` studies.
STUDIED = {name: test for name, test in TESTS.items() if test.rule}


def outcomes(fit: Fit, null: Null) -> dict[str, Outcome]:
    """What every test with a report finds on one series, the root test first."""
    found = {}
    for test in sorted(TESTS.values(), key=lambda test: test is not TESTS["root"]):
        if test.report:
            key, report = test.report
            found[key] = report(fit, null)
            if not test.takes(null.rho0):
                found[key] = found[key]._undefined("it tests only rho = 0.")
    return found


@dataclass(frozen=True)
class Decisions:
    """The `tests` of an AR(1), in a form that a worker can run with NumPy alone."""

    tests: tuple[str, ...]
    rho0: float
    trend: str
    level: float
    series: Sequence[str] = ("X",)

    def __call__(self, *series: Floats) -> Floats:
        [x] = series
        found = [
            TESTS[name](x, rho0=self.rho0, order=1, trend=self.trend, level=self.level)
            for name in self.tests
        ]
        return np.stack(found, axis=-1)
