"""One claim's checks at one point, and the words for what a simulation shows of them."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import hypot, isfinite

import numpy as np

from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.simulation.compare.checks import Check, Level, Trend
from dwsym.simulation.compare.ladder import Subject
from dwsym.simulation.compare.verdict import CHANCE, Estimate, Target, Verdict, is_long
from dwsym.simulation.sampling.experiment import Experiment, covariances
from dwsym.simulation.sampling.tally import Tally
from dwsym.simulation.sampling.values import fixed

_GAP = ", up to a gap that closes as n grows"
_LISTED = 3
_CLEAR = 1.25  # the factor by which a median must move while n grows fourfold
_FLAT = 1.1  # a median at rest moves by less than this while n grows sixteenfold
_ROUNDING = 1e-9


@dataclass(eq=False)
class Trial(Subject):
    """`ladders` has each check's estimates, at growing n."""

    experiment: Experiment
    checks: Sequence[Check]
    refuted: bool
    ladders: dict[Check, list[Estimate]] = field(default_factory=dict)
    paths: int = 0
    undefined: int = 0

    @property
    def statistics(self) -> list[e.Expr]:
        return list(dict.fromkeys(x for check in self.checks for x in check.reading.statistics))

    def afresh(self) -> Trial:
        return Trial(self.experiment, self.checks, self.refuted)

    def blank(self, n: int) -> Mapping[e.Expr, Tally]:
        return {x: Tally(n, room=sys.maxsize) for x in self.statistics}

    def observe(self, n: int, tallies: Mapping[e.Expr, Tally]) -> None:
        sample = {x: tallies[x].kept for x in self.statistics}
        defined = np.isfinite(list(sample.values())).all(axis=0)
        self.paths, self.undefined = defined.size, int(np.sum(~defined))
        for check in self.checks:
            self.ladders.setdefault(check, []).append(check.reading.estimate(sample, n))

    def is_open(self) -> bool:
        if self.refuted:
            return self._side()[1] is None
        return any(
            self._verdict(x, _claimed(x)) is Verdict.SHORT or self.ladders[x][-1].wild
            for x in self.checks
        )

    def is_mute(self) -> bool:
        """Whether the paths said nothing either way about a claim that stands."""
        verdicts = {self._verdict(x, _claimed(x)) for x in self.checks}
        unclear = verdicts & {Verdict.SHORT, Verdict.NOISY}
        return bool(unclear) and Verdict.DIFFERS not in verdicts and not self.refuted

    def contradicts(self) -> bool:
        """Whether the paths speak clearly against a claim that stands."""
        verdicts = (self._verdict(x, _claimed(x)) for x in self.checks)
        return not self.refuted and Verdict.DIFFERS in verdicts

    def _verdict(self, check: Check, value: float | None) -> Verdict:
        ladder = self.ladders[check]
        if isinstance(check, Trend):
            if _heads_for(ladder, value):
                return Verdict.AGREES
            return Verdict.DIFFERS if self._goes_elsewhere(check) else Verdict.SHORT
        if value is None:
            return Verdict.UNCHECKED
        target = Target(value, check.size, _ROUNDING * min(check.size, 1), check.reading.rate)
        if self.refuted and check.disputed:  # the algebra has said that one of the two is wrong
            return target.judge(ladder, self.experiment.sampler.memory)
        return self.judge(target, ladder, check.reading.statistics)

    def _goes_elsewhere(self, check: Trend) -> bool:
        """Whether the median follows the algebra against the claim, or has come to rest."""
        ladder = self.ladders[check]
        if not (ladder[2:] and is_long(ladder[-1].n, self.experiment.sampler.memory)):
            return False
        if check.disputed and check.derived is not None and _heads_for(ladder, check.derived):
            return _rules_out(ladder, check.printed)
        sizes = [abs(x.value) for x in ladder]
        flat = all(x.trusted for x in ladder) and _ROUNDING < max(sizes) < _FLAT * min(sizes)
        statistics = check.reading.statistics
        return flat and check.printed == 0 and self.has_settled(statistics, ladder[-1].n)

    def _side(self) -> tuple[Check, str | None]:
        """The check that bears most on a refuted claim, and the side that it takes, if any."""
        spoken = [x for x in self.checks if not (isinstance(x, Trend) and x.quiet)]
        ordered = sorted([x for x in spoken if x.disputed] or spoken, key=self.clarity)[::-1]
        sides = [(check, self._side_of(check)) for check in ordered]
        return next((pair for pair in sides if pair[1]), sides[0])

    def _side_of(self, check: Check) -> str | None:
        ladder = self.ladders[check]
        if isinstance(check, Trend):
            against = isfinite(ladder[-1].value) and _rules_out(ladder, check.printed)
            if against and check.derived is not None and _heads_for(ladder, check.derived):
                limit = ladder[-1].rounded(check.derived, 1) if check.derived else "0"
                return f"This supports the derived limit, {limit}, not the printed one."
            return "This speaks against the printed claim." if against else None
        printed, derived = (self._verdict(check, x) for x in (check.printed, check.derived))
        if check.printed is None:
            off = abs(ladder[-1].value - (check.derived or 0)) > CHANCE * ladder[-1].se
            return f"This supports the derived value{_GAP * off}." if derived.supports else None
        if check.derived is None:
            return "This speaks against the printed value." if printed is Verdict.DIFFERS else None
        ahead = abs(ladder[-1].value - check.printed) - abs(ladder[-1].value - check.derived)
        if abs(ahead) > CHANCE * ladder[-1].se and printed.supports != derived.supports:
            sides = ("derived", "printed") if derived.supports else ("printed", "derived")
            return "This supports the {} value, not the {} one.".format(*sides)
        return None

    def clarity(self, check: Check) -> float:
        """Roughly how many times over the last run could tell the printed from the true value."""
        last = self.ladders[check][-1]
        if isinstance(check, Trend):
            return float(check.disputed) * (1 + _rules_out(self.ladders[check], check.printed))
        if check.printed is None or check.derived is None or not last.trusted:
            return 0
        blur = hypot(2 * last.se, last.value - check.derived) + _ROUNDING
        return round(abs(check.printed - check.derived) / blur, 6)

    def words(self) -> str:
        """One sentence for what was seen, and one for what follows from it."""
        if self.refuted:
            check, side = self._side()
            shown, conclusion = [check], side or "This cannot tell the printed from the true value."
        else:
            shown, conclusion = self._conclusion()
        last = self.ladders[shown[0]][-1]
        seen = "; ".join(map(self._seen, shown))
        less = f", less {self.undefined:,} where it is undefined" if self.undefined else ""
        runs = f"{self.paths:,} paths of {last.n:,} steps{less}"
        return f"At {self._point()}, on {runs}: {seen}. {conclusion}"

    def _conclusion(self) -> tuple[list[Check], str]:
        verdicts = {check: self._verdict(check, _claimed(check)) for check in self.checks}
        for verdict, words in (
            (Verdict.DIFFERS, "THIS CONTRADICTS THE CLAIM."),
            (Verdict.SHORT, "These paths are too short to tell."),
            (Verdict.NOISY, "This is too noisy to tell."),
        ):
            if found := [check for check in self.checks if verdicts[check] is verdict]:
                return found[:1], words
        spoken = [x for x in self.checks if not (isinstance(x, Trend) and x.quiet)]
        distinct = list({self._seen(check): check for check in spoken}.values())
        if all(isinstance(check, Trend) for check in distinct):
            return distinct[:_LISTED], "This is the trend that the claim implies."
        more = len(distinct) - _LISTED
        others = f", as {'does one' if more == 1 else f'do {more}'} more" if more > 0 else ""
        gap = _GAP * (Verdict.CONVERGES in verdicts.values())
        subject = "These agree" if distinct[1:] else "This agrees"
        return distinct[:_LISTED], f"{subject}{others}{gap}."

    def _seen(self, check: Check) -> str:
        *_, before, last = self.ladders[check]
        if isinstance(check, Trend):
            start, end = (_figures(x.value) for x in (before, last))
            return f"{check.label} goes from {start}, at n = {before.n:,}, to {end}"
        if last.se < _ROUNDING:  # what is left differs from one machine to the next
            last = replace(last, value=round(last.value, 8), se=0)
        values = [(check.printed, "printed"), (check.derived, "derived")]
        known = [(last.rounded(x, 1), side) for x, side in values if x is not None]
        both = " and ".join(f"{x} {side}" for x, side in known)
        plain = check.printed is not None and not self.refuted
        return f"{check.label}{last.show(1)} against {known[0][0] if plain else both}"

    def _point(self) -> str:
        engine, spec = self.experiment.stated, self.experiment.stated.spec
        parts = [*spec.equations, *covariances(engine), *self.statistics]
        used = {name for part in parts for name in e.parameters(part)} | set(engine.cumulants)
        point = [f"{text(x)} = {text(value)}" for x, value in fixed(engine) if text(x) in used]
        noise = self.experiment.noise()
        return ", ".join(point if point and noise == "normal noise" else [*point, noise])


def _claimed(check: Check) -> float | None:
    return check.derived if isinstance(check, Level) and check.printed is None else check.printed


def _figures(x: float) -> str:
    return "0" if abs(x) < _ROUNDING else f"{float(f'{x:.2g}'):,.10g}"


def _heads_for(ladder: Sequence[Estimate], value: float | None) -> bool:
    """For 0, for ±oo, or for None, which is to stay bounded."""
    before, last = ladder[-2].value, ladder[-1].value
    if value is None:
        return last < _CLEAR * before + _ROUNDING
    if not value:
        return abs(last) < abs(before) / _CLEAR + _ROUNDING
    return not isfinite(value) and last * value > 0 and abs(last) > _CLEAR * abs(before)


def _rules_out(ladder: Sequence[Estimate], value: float | None) -> bool:
    """Whether the median is clearly not on its way there: slow progress would not show that."""
    before, last = ladder[-2].value, ladder[-1].value
    if value is None:
        return not _heads_for(ladder, None)
    if isfinite(value):
        return abs(last - value) > max(abs(before - value) * 0.95, _ROUNDING)
    return last * value <= 0 or abs(last) < 1.1 * abs(before)
