"""The tests that `power` studies, in a form that a worker can run with NumPy alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dwsym.serial import batch
from dwsym.support.arrays import Floats


class Test(NamedTuple):
    """`null` is "rho0" for rho = rho0, "zero" for rho = 0 alone, or "critical" for theta = -rho."""

    column: str
    title: str
    null: str
    decide: batch.Test


TESTS = {
    "theorem_4_4": Test(
        "4.4", "Theorem 4.4, of theta = -rho", "critical", batch.TESTS["theorem_4_4"]
    ),
    "theorem_4_5": Test("4.5", "Theorem 4.5", "rho0", batch.TESTS["theorem_4_5"]),
    "theorem_4_6": Test("4.6", "Theorem 4.6", "zero", batch.TESTS["theorem_4_6"]),
    "two_stage": Test("2-stage", "two stages", "rho0", batch.TESTS["two_stage"]),
    "root": Test("root", "root test", "rho0", batch.TESTS["root"]),
    "durbin_h": Test("h", "Durbin's h, from DW", "zero", batch.TESTS["textbook_h"]),
    "durbin_h_r": Test("h(r)", "Durbin's h, from r", "zero", batch.TESTS["durbin_h"]),
    "breusch_godfrey": Test("BG", "Breusch–Godfrey", "zero", batch.TESTS["breusch_godfrey"]),
    "durbin_watson": Test("DW", "naive Durbin–Watson", "zero", batch.TESTS["durbin_watson"]),
}


@dataclass(frozen=True)
class Decisions:
    """For each of the `tests`: 1 to reject, 0 to accept, nan where it is undefined."""

    tests: tuple[str, ...]
    rho0: float
    trend: str
    level: float
    series: Sequence[str] = ("X",)

    def __call__(self, *series: Floats) -> Floats:
        [x] = series
        found = [
            TESTS[name].decide(x, rho0=self.rho0, order=1, trend=self.trend, level=self.level)
            for name in self.tests
        ]
        return np.stack(found, axis=-1)
