"""A derived value for SymPy, which carries no conditions: the range goes into a Piecewise."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from dwsym.checking.integers import Ranges, along
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.bridge import Bridge, Sympy
from dwsym.limits.engine import Engine


def at_every_integer(engine: Engine, bridge: Bridge, question: e.Expr) -> Sympy:
    """The first lags are listed where they differ, and negative ones get their own formula.

    Where no formula was found the value is NaN. The model's assumptions leave lags out.
    """
    if isinstance(question, e.Matrix) and question.free:
        rows = [[at_every_integer(engine, bridge, x) for x in row] for row in question.rows]
        return sp.ImmutableMatrix(rows)
    assumed = Ranges(tuple(x for x in engine.spec.assume if x.free))
    forward, lag = _from_zero(engine, bridge, question, assumed)
    if (
        lag is None
        or lag in ("n", "k")
        or (assumed.statements and assumed.least(engine, e.index(lag)) >= 0)
    ):
        return forward
    h = bridge.write(e.index(lag))
    if h.is_nonnegative:
        return forward
    with suppress(Undefined, Unsupported):
        mirrored = e.substitute(question, lag, along(lag, -1))
        backward, _ = _from_zero(engine, bridge, mirrored, assumed.bound(lag, along(lag, -1)))
        if forward == backward:
            return forward.subs(h, sp.Abs(h))
        return sp.Piecewise((forward, h >= 0), (backward.subs(h, -h), True))
    return sp.Piecewise((forward, h >= 0))


def _from_zero(
    engine: Engine, bridge: Bridge, question: e.Expr, assumed: Ranges
) -> tuple[Sympy, str | None]:
    """The value, and the one integer that it takes not to be negative, if there is one."""
    result = engine.derive(question)
    value, needs = bridge.write(result.value), []
    for x in result.entries:
        if isinstance(x, e.Relation) and x.op == ">=" and (gap := e.as_index(x.left - x.right)):
            needs.append(gap)
    lags = {v for gap in needs for v in gap.free}
    if len(lags) != 1:
        open_ = [gap for gap in needs if assumed.least(engine, gap) < 0]
        return sp.Piecewise((value, sp.And(*(bridge.write(x) >= 0 for x in open_)))), None
    [lag] = lags
    early = []
    for h in range(max(-gap.offset for gap in needs)):
        with suppress(Undefined):
            if assumed.admits(engine, {lag: h}):
                term = engine.derive(e.substitute(question, lag, h)).value
                early.append((bridge.write(term), sp.Eq(bridge.write(e.index(lag)), h)))
    return sp.Piecewise(*early, (value, True)) if early else value, lag
