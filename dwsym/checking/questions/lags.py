"""Identities of the stationary solution, at all times and at any free lag."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from dwsym.checking.integers import Ranges, along
from dwsym.checking.questions.closed import Comparison
from dwsym.checking.questions.every_integer import RECURRENCE
from dwsym.checking.questions.question import Clash, Question, shown, truth, vanishes
from dwsym.exact.conditions import Condition, Sign, every
from dwsym.exact.recurrences import is_polynomial
from dwsym.exact.refusals import Analytic, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine

_SAMPLES = 30
_STATIONARY = "the stationary solution, which has run for ever"


class AtEveryLag(Question):
    def __init__(self, relation: e.Relation, ranges: Ranges) -> None:
        self._relation, self._ranges = relation, ranges
        self._suspects: list[dict[str, int]] = []

    def _anchored(self) -> e.Relation:
        """The stationary solution is the same at all times, so one time will do."""
        relation: e.Expr = self._relation
        times = relation.free & {"n", "k"} if relation.series else frozenset()
        for time in times:
            if len(times) > 1 or e.slopes(relation, time) != {1}:
                raise Analytic(
                    "this is not a statement about values at fixed lags behind one time."
                )
            relation = e.substitute(relation, time, 0)
        assert isinstance(relation, e.Relation)
        return relation

    def sufficient(self, engine: Engine) -> Condition:
        relation = self._anchored()
        if relation.series:
            if not is_polynomial(relation, 1) or relation.op != "=":
                raise Analytic("only linear identities are proved for the stationary solution.")
            engine.ledger.note(_STATIONARY)
        if not any(True for _ in self._ranges.samples(engine, sorted(relation.free), 1)):
            raise Unsupported("no integers were found in the stated range.")
        gap, conditions = relation.left - relation.right, []
        for lags in _deciding(engine, relation.op, gap, self._ranges):
            if (fixed := e.bind(gap, lags)).series:
                value = engine.process.at_all_times(fixed)
                conditions.append(vanishes(engine, value))
            else:
                conditions.append(Sign(relation.op, value := engine.closed(fixed)))
            if value and len(self._suspects) < _SAMPLES and lags.keys() == gap.free:
                self._suspects += [lags] if self._ranges.admits(engine, lags) else []
        return every(*conditions)

    def clash(self, engine: Engine) -> Clash | None:
        relation, evaluated = self._anchored(), False
        small = self._ranges.samples(engine, sorted(relation.free), 3)
        for integers in chain(islice(small, _SAMPLES), self._suspects):
            fixed = e.bind(relation, integers)
            assert isinstance(fixed, e.Relation)
            with suppress(Undefined):
                found = (
                    _in_mean_square(engine, fixed)
                    if fixed.series
                    else Comparison(fixed).clash(engine)
                )
                if found:
                    return Clash(found.left, found.right, integers)
                evaluated = True
        if not evaluated:
            raise Undefined("the claim is undefined at the lags that were tried.")
        return None


def _in_mean_square(engine: Engine, relation: e.Relation) -> Clash | None:
    if relation.op != "=":
        raise Analytic("an inequality between random terms is a matter for analysis.")
    square = engine.closed(e.Call("mean", ((relation.left - relation.right) ** 2,)))
    if truth(engine, Sign("=", square)):
        return None
    return Clash(f"mean((left - right)^2) = {shown(engine, square)}", "0")


def _deciding(engine: Engine, op: str, gap: e.Expr, ranges: Ranges) -> Iterator[dict[str, int]]:
    """The lags that decide the rest: the small ones, then as many as a recurrence is long."""
    if not gap.free:
        yield {}
        return

    def tails(variable: str) -> list[int]:
        far = ranges.horizon(engine, variable) + 1
        return [way for way in (1, -1) if ranges.admits(engine, {variable: way * far})]

    variable = min(sorted(gap.free), key=lambda v: len(tails(v)))
    horizon = ranges.horizon(engine, variable)
    values = set(range(-horizon, horizon + 1))
    for way in tails(variable):
        if op != "=":
            raise Unsupported(f"only equations are proved for infinitely many {variable}.")
        engine.ledger.note(RECURRENCE)
        # A few values stand for the whole tail only if the other integers range alike at each.
        ranges = Ranges(
            tuple(x for x in ranges.statements if x.free == {variable} or variable not in x.free)
        )
        outward = e.substitute(gap, variable, along(variable, way))
        rule = engine.process.stationary.recurrences.of(outward, variable)
        values |= {way * x for x in range(max(rule.start, horizon + 1) + rule.order)}
    for x in sorted(values, key=abs):
        if ranges.admits(engine, {variable: x}):
            rests = _deciding(engine, op, e.substitute(gap, variable, x), ranges.bound(variable, x))
            yield from ({variable: x} | rest for rest in rests)
