"""Where a model's roots lie: at 1, within c/n of it, or assumed inside the unit circle."""

from __future__ import annotations

from dwsym.errors import located
from dwsym.exact import drift
from dwsym.exact.atoms import TIME
from dwsym.exact.frac import Frac, total
from dwsym.exact.functions import Functions
from dwsym.exact.refusals import Unsupported
from dwsym.process.linear.sources import Solution


class Regime:
    """`near` lists the roots 1 + c/n. `stable` has the limits of det A(B)'s other factors."""

    def __init__(self, solution: Solution, functions: Functions) -> None:
        dynamics = solution.dynamics
        self.has_unit_root = False
        self.near: list[Frac] = []
        self.stable: list[list[Frac]] = []
        self.has_trend = any(x == TIME for row in dynamics.rows for m in row for x, _ in m)
        self.drifts = any(drift.drifts(c, functions) for row in dynamics.rows for c in row.values())
        with located(dynamics.place):
            for block in solution.blocks:
                self._place(block, functions)

    def _place(self, block: list[Frac], functions: Functions) -> None:
        limits = [drift.limit(c, functions) for c in block]
        if functions.tidy(total(limits)):
            self.stable.append(limits)
        elif not (gap := functions.tidy(total(block))):
            self.has_unit_root = True
        elif len(block) == 2 and drift.expanded(gap, functions).order >= 1:
            self.near.append(-block[1])
        else:
            raise Unsupported(
                "a root tends to 1, but not as 1 + c/n does. Give it an equation of its own, as in"
                " X[k] = (1 + c/n)*X[k-1] + u[k]. A slower approach is not covered."
            )

    @property
    def is_steady(self) -> bool:
        return not (self.has_trend or self.drifts)
