"""Whether simulated values bear out a limit, given that at finite n they should not equal it.

The gap is measured, not guessed. If it shrinks like 1/n, the step between two sample sizes says
how far there is still to go. A value is rejected only when even four times that falls short.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from math import floor, hypot, inf, isfinite, log10

#: Standard errors that chance may explain.
CHANCE = 4
#: No value is rejected on paths shorter than this, or than so many times the model's memory.
SHORTEST, MEMORIES = 2000, 100


class Verdict(StrEnum):
    AGREES = "agrees"
    CONVERGES = "agrees as n grows"
    DIFFERS = "differs"
    NOISY = "too noisy to tell"
    SHORT = "too short to tell"
    UNCHECKED = "not derived"

    @property
    def supports(self) -> bool:
        return self in (Verdict.AGREES, Verdict.CONVERGES)


@dataclass(frozen=True)
class Estimate:
    """It is `wild` if many paths are undefined or a few decide it, which longer paths may cure."""

    n: int
    value: float
    se: float
    wild: bool = False
    few: bool = False

    @property
    def trusted(self) -> bool:
        """Whether the standard error means what it says."""
        return not (self.wild or self.few)

    def times(self, factor: float) -> Estimate:
        return replace(self, value=self.value * factor, se=self.se * factor)

    def plus(self, shift: float) -> Estimate:
        return replace(self, value=self.value + shift)

    def rounded(self, value: float, digits: int = 2) -> str:
        """`value` down to the first `digits` of the standard error, or to six figures."""
        if not isfinite(value):
            return {inf: "infinity", -inf: "-infinity"}.get(value, "undefined")
        if not self._has_error(value):
            return f"{value + 0.0:.6g}"
        places = digits - 1 - floor(log10(self.se))
        if 0 <= places <= 9:
            return f"{round(value, places) + 0.0:.{places}f}"
        return self.figures(value, 4, digits)

    def figures(self, value: float, least: int, digits: int = 2) -> str:
        """`value` to `least` significant figures, or to more if the standard error is smaller."""
        if value and self._has_error(value):
            least = max(least, floor(log10(abs(value))) - floor(log10(self.se)) + digits)
        return f"{value:.{least}g}"

    def _has_error(self, value: float) -> bool:
        """Beyond that of rounding."""
        return isfinite(self.se) and self.se > 1e-13 * abs(value)

    def show(self, digits: int = 2) -> str:
        return f"{self.rounded(self.value, digits)} ± {self.rounded(self.se, digits)}"


@dataclass(frozen=True)
class Target:
    """A value that estimates should approach, with a gap of order n^-rate.

    `size` is the error beyond which agreement would say nothing. `slack` allows for rounding and
    for doubt about the value itself. `drift` is n times the gap, where that is known.
    """

    value: float
    size: float = inf
    slack: float = 0
    rate: float = 1
    drift: float = 0

    def _reach(self, se: float) -> float:
        return CHANCE * se + self.slack + 1e-11 * abs(self.value)

    def fits(self, estimate: Estimate) -> bool:
        gap = max(-self.size, min(-2 * self.drift / estimate.n, self.size))
        return _distance(self.value - estimate.value, gap) <= self._reach(estimate.se)

    def alone(self, estimate: Estimate) -> Verdict:
        """From one sample size, which can never show that the target is wrong."""
        if not (isfinite(estimate.value) and isfinite(estimate.se)):
            return Verdict.NOISY
        if not self.fits(estimate):
            return Verdict.SHORT
        clear = estimate.trusted and self._reach(estimate.se) <= self.size
        return Verdict.AGREES if clear else Verdict.NOISY

    def judge(self, ladder: Sequence[Estimate], memory: float) -> Verdict:
        """From estimates at growing n. SHORT means that a longer run may settle it."""
        last = ladder[-1]
        shorter = [x for x in ladder if 2 * x.n <= last.n and isfinite(x.value + x.se)]
        alone = self.alone(last)
        if not shorter or alone is Verdict.NOISY:
            return alone
        before = shorter[-1]
        weight = 1 / ((last.n / before.n) ** self.rate - 1)
        gap, missing = weight * (last.value - before.value), self.value - last.value
        se = hypot((1 + weight) * last.se, weight * before.se)
        closing = abs(missing) <= 0.7 * abs(self.value - before.value)
        if alone is Verdict.AGREES:
            # A standard error that grows with n, as a bias's does, may hide a gap that stays.
            hidden = self._reach(last.se) > 1.5 * self._reach(before.se) and not self.fits(before)
            return Verdict.NOISY if hidden and not closing else alone
        if not last.trusted:
            return Verdict.SHORT
        if closing and _distance(missing, 2 * gap) <= self._reach(last.se):
            return Verdict.CONVERGES if abs(missing) <= self.size / 2 else Verdict.SHORT
        long = is_long(last.n, memory) and before.trusted
        beyond = abs(missing - gap) > 3 * abs(gap) + self._reach(0.75 * se)
        return Verdict.DIFFERS if long and beyond else Verdict.SHORT


def is_long(n: int, memory: float) -> bool:
    return n >= max(SHORTEST, MEMORIES * memory)


def _distance(x: float, end: float) -> float:
    """From x to the interval between 0 and `end`."""
    return max(min(0, end) - x, x - max(0, end), 0)
