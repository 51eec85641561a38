"""The search for a counterexample: the statement again, with a number for every parameter."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction

from dwsym.checking.outcome import Counterexample, Finding
from dwsym.checking.questions.question import Clash, Question
from dwsym.checking.statement import Statement
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.estimating import Estimate
from dwsym.limits.brownian.fallback import RANDOM_DIVISOR
from dwsym.limits.estimates import ASSUMED
from dwsym.region.sampling import Point

_SHRINKING = (1, Fraction(1, 100), 0)


class Search:
    """`agreed` lists the points tried so far at which the statement is true."""

    def __init__(self, statement: Statement, asked: Question) -> None:
        self._statement, self._asked = statement, asked
        self.agreed: list[Point] = []

    def general(self) -> Point:
        """The region's general point, with its cumulants shrunk until some law is known to have
        them: the region bounds neither the joint ones nor those past the fourth.
        """
        engine = self._statement.engine
        start, cumulants = engine.region.general, {*engine.cumulants}
        for factor in _SHRINKING:
            point = {v: x * factor if v in cumulants else x for v, x in start.items()}
            with suppress(Unsupported, Undefined):
                if engine.region.contains(point) and engine.at(point).dynamics.laws.are_realised():
                    return point
        return start

    def refutation(self, points: Iterable[Point], beside_a_proof: bool = False) -> Finding | None:
        """A proof sets aside the points at which a divisor stays random: they do not count."""
        for point in points:
            if clash := self._clash(point, beside_a_proof):
                there = self._statement.engine.at(point)
                values = {x: there.closed(e.Param(x)).rational for x in self.relevant(point)}
                exact = {name: value for name, value in values.items() if value is not None}
                example = Counterexample(exact, clash.left, clash.right, clash.integers, clash.path)
                assumed = self._assumed()
                reason = f"It rests on {' and on '.join(assumed)}." if assumed else None
                return Finding("refuted", reason, counterexample=example, rests_on=assumed)
        return None

    def _assumed(self) -> tuple[str, ...]:
        """An estimate's value is that of its stated solution, in a refutation as in a proof."""
        nodes = e.walk(self._statement.formula)
        return tuple(
            dict.fromkeys(ASSUMED[x.problem.kind] for x in nodes if isinstance(x, Estimate))
        )

    def _clash(self, point: Point, beside_a_proof: bool) -> Clash | None:
        """Only one that lies inside every hypothesis and range, which are tested anew here."""
        with suppress(Unsupported, Undefined):
            there = self._statement.engine.at(point)
            if point in self.agreed or not there.dynamics.laws.are_realised():
                return None
            with there.ledger.page(apart=True) as entries:
                found = self._asked.clash(there)
            if beside_a_proof and RANDOM_DIVISOR in entries:
                return None
            if found is None:
                self.agreed.append(point)
            elif self._statement.ranges.reach(there, found.integers):
                return found
        return None

    def relevant(self, point: Point) -> list[str]:
        """The parameters of the model and the claim, and the cumulants if any is at play."""
        engine, spec = self._statement.engine, self._statement.engine.spec
        variances = (
            x for law in spec.noises.values() for key, x in law.cumulants.items() if not key[2:]
        )
        parts = [
            self._statement.formula,
            *self._statement.ranges.statements,
            *spec.equations,
            *spec.start.values(),
            *variances,
        ]
        used = {name for part in (*parts, *engine.hypotheses) for name in e.parameters(part)}
        used |= set(engine.values)
        if any(name in used or point.get(name) for name in engine.cumulants):
            used |= set(engine.cumulants)
        return [name for name in spec.parameters if name in used]
