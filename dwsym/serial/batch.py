"""Every test as a decision on many paths at once, for studies of size and power.

``TESTS[name](x, rho0=, order=, trend=, level=)`` takes an array (paths, length) and returns one
float a path: 1 to reject, 0 to accept, and nan where the test is undefined. Every test is undefined
on paths that are too short or that the trend and lags fit exactly. Otherwise nan means:

root             never.
durbin_h         rho0 is not 0, or rows * se² >= 1, so that h is not real.
textbook_h       the same.
breusch_godfrey  rho0 is not 0.
durbin_watson    rho0 is not 0. This is the naive test, which ignores the lagged regressor.
theorem_4_4      the estimate of theta² is 0 or outside (-1, 1). The null is theta = -rho, and
                 rho0 is ignored.
theorem_4_5      tau2_hat is not positive. The paper's own rule would accept.
theorem_4_6      rho0 is not 0, or theta_hat is 0.
two_stage        a stage is undefined. At rho0 = 0 the second is whenever the first accepts.

The paper's four run on each path less its fitted trend, and are undefined unless the order is 1.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from dwsym.serial import classical, theorems
from dwsym.serial.laws import chi_square_pvalue, decide, normal_pvalue
from dwsym.serial.regression import Fit, autoregress, detrend, quietly, rescale
from dwsym.serial.root import root_rejects, shortest
from dwsym.support.arrays import Floats


class Test(Protocol):
    def __call__(
        self, x: Floats, *, rho0: float, order: int, trend: str, level: float
    ) -> Floats: ...


_Rule = Callable[[Fit, float, float], Floats]


def _test(rule: _Rule) -> Test:
    """`rule(fit, rho0, level)`, on the paths that `serial_test` would accept."""

    def test(x: Floats, *, rho0: float, order: int, trend: str, level: float) -> Floats:
        if x.shape[-1] < shortest(order, trend):
            return np.full(len(x), np.nan)
        with quietly():
            fit = autoregress(rescale(np.asarray(x, dtype=float)), order, trend)
            return np.where(fit.degenerate(), np.nan, rule(fit, rho0, level))

    return test


def _root(fit: Fit, rho0: float, level: float) -> Floats:
    return root_rejects(fit.x, rho0, fit.order, fit.trend, level)


def _of_zero(statistic: Callable[[Fit], Floats], law: Callable[[Floats], Floats]) -> _Rule:
    return lambda fit, rho0, level: np.where(rho0, np.nan, decide(law(statistic(fit)), level))


def _of_the_paper(statistic: Callable[[Floats, float, float], Floats]) -> _Rule:
    def rule(fit: Fit, rho0: float, level: float) -> Floats:
        pvalue = chi_square_pvalue(statistic(detrend(fit.x, fit.trend), rho0, level))
        return np.where(fit.order == 1, decide(pvalue, level), np.nan)

    return rule


TESTS: Mapping[str, Test] = {
    "root": _test(_root),
    "durbin_h": _test(_of_zero(classical.durbin_h, normal_pvalue)),
    "textbook_h": _test(_of_zero(classical.textbook_h, normal_pvalue)),
    "breusch_godfrey": _test(_of_zero(classical.breusch_godfrey, chi_square_pvalue)),
    "durbin_watson": _test(_of_zero(classical.naive_z, normal_pvalue)),
    "theorem_4_4": _test(_of_the_paper(lambda x, rho0, _: theorems.theorem_4_4(x))),
    "theorem_4_5": _test(_of_the_paper(lambda x, rho0, _: theorems.theorem_4_5(x, rho0))),
    "theorem_4_6": _test(
        _of_the_paper(lambda x, rho0, _: np.where(rho0, np.nan, theorems.theorem_4_6(x)))
    ),
    "two_stage": _test(_of_the_paper(theorems.two_stage)),
}
