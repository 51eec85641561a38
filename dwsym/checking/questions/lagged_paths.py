"""Identities between series values at a free lag, on every path and from every start.

Take ``X[n] = theta^h*X[n-h] + ...`` for n >= h >= 0. A path seen from a later time on is again a
path, so the earliest n for each h decides: here n = h. That leaves one sequence in h. It obeys a
linear recurrence, so finitely many h decide, and each of those is checked on a path of symbols.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import product
from math import inf

from dwsym.checking.integers import Ranges, along
from dwsym.checking.questions.direct import clash_on_paths
from dwsym.checking.questions.every_integer import RECURRENCE
from dwsym.checking.questions.question import Clash, Question, vanishes
from dwsym.exact.conditions import Condition, every
from dwsym.exact.recurrences import Recurrences, is_polynomial
from dwsym.exact.refusals import Analytic, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.process.generic import OnFreePath

_SUSPECTS = 30
#: A part of the range: each lag is a number, or runs from a number outward as its variable grows.
_Piece = Mapping[str, e.Index]


class LaggedIdentity(Question):
    needs_a_sample = True

    def __init__(self, relation: e.Relation, ranges: Ranges) -> None:
        self._relation, self._ranges = relation, ranges
        self._lags = sorted(relation.free - {"n", "k"})
        self._suspects: list[dict[str, int]] = []

    def sufficient(self, engine: Engine) -> Condition:
        relation, times = self._relation, sorted(self._relation.free & {"n", "k"})
        if relation.op != "=":
            raise Analytic("an inequality between random terms is a matter for analysis.")
        if times[1:] or any(
            e.slopes(relation, time) != {1} or not engine.process.is_shift_invariant
            for time in times
        ):
            raise Unsupported("this is not a statement about values at fixed lags behind one time.")
        ranges = self._with_default(engine, times[0]) if times else self._ranges
        on_path, conditions = OnFreePath(engine.process), []
        for piece in self._pieces(engine):
            gap = relation.left - relation.right
            for lag, value in piece.items():
                gap = e.substitute(gap, lag, value)
            if (earliest := _earliest(engine, gap, times, _within(ranges, piece))) is None:
                continue
            for steps, fixed in _deciding(engine, earliest):
                conditions.append(vanishes(engine, value_ := on_path.numerator(fixed)))
                if value_ and len(self._suspects) < _SUSPECTS:
                    lags = {lag: e.as_index(e.bind(x, steps)) for lag, x in piece.items()}
                    self._suspects.append({lag: x.offset for lag, x in lags.items() if x})
        if not conditions:
            raise Unsupported("no integers were found in the stated range.")
        return every(*conditions)

    def _with_default(self, engine: Engine, time: str) -> Ranges:
        """With no range for the time, it runs from 1, and over values from time 0 on."""
        if self._ranges.mentions(time):
            return self._ranges
        outside = e.walk(self._relation, lambda x: not isinstance(x, e.Ranged))
        times = [x.time for x in outside if isinstance(x, e.Value)]
        ranges = Ranges((*self._ranges.statements, e.Relation(">=", e.index(time), e.lift(1))))
        for x in sorted(times, key=lambda x: x.offset):
            if ranges.least(engine, x) < 0:
                engine.ledger.note(needed := e.Relation(">=", x, e.lift(0)))
                ranges = Ranges((*ranges.statements, needed))
        return ranges

    def _pieces(self, engine: Engine) -> Iterator[_Piece]:
        axes = []
        for lag in self._lags:
            far = self._ranges.horizon(engine, lag)
            near = [e.index(x) for x in range(-far, far + 1)]
            tails = [along(lag, way).plus(way * (far + 1)) for way in (1, -1)]
            axes.append([x for x in near + tails if self._ranges.admits(engine, {lag: x.offset})])
        return (dict(zip(self._lags, values, strict=True)) for values in product(*axes))

    def clash(self, engine: Engine) -> Clash | None:
        return clash_on_paths(engine, self._relation, self._ranges, self._suspects)


def _within(ranges: Ranges, piece: _Piece) -> Ranges:
    for lag, value in piece.items():
        ranges = ranges.bound(lag, value)
    natural = (e.Relation(">=", e.index(lag), e.lift(0)) for lag, x in piece.items() if x.terms)
    return Ranges((*ranges.statements, *natural))


def _earliest(engine: Engine, gap: e.Expr, times: list[str], ranges: Ranges) -> e.Expr | None:
    """`gap` at a time no later than any in the range, whatever the lags. None if there is none."""
    if not times:
        return None if ranges.least(engine, e.index(0)) == inf else gap
    line = e.index(0)  # along it, no value moves back in time as a lag grows
    for lag in sorted(gap.free - {*times}):
        line = line.plus(e.index(lag), -min(time.slope(lag) for time in e.times(gap)))
    least = ranges.least(engine, e.index(times[0]).plus(line, -1))
    if least == -inf:
        raise Unsupported(
            "at some lags it speaks of times before 0, where the values are arbitrary."
        )
    return None if least == inf else e.substitute(gap, times[0], line.plus(int(least)))


def _deciding(engine: Engine, gap: e.Expr) -> Iterator[tuple[dict[str, int], e.Expr]]:
    """Values of the variables, all from 0, at which `gap` is zero only if it always is."""
    if not gap.free:
        yield {}, gap
        return
    if not is_polynomial(gap, 1):
        raise Analytic("at infinitely many lags, only linear identities are proved.")
    process, variable = engine.process, min(gap.free)
    engine.ledger.note(RECURRENCE)
    rule = Recurrences(process.stationary.window, process.on_paths(), gap.free).of(gap, variable)
    for x in range(max(rule.start, 0) + max(rule.order, 1)):
        for rest, fixed in _deciding(engine, e.substitute(gap, variable, x)):
            yield {variable: x} | rest, fixed
