"""A claim about moments at stated times ranges over the first values, and over times from 0."""

from __future__ import annotations

from dataclasses import replace
from math import inf

from dwsym.checking.integers import Ranges
from dwsym.formula import expr as e
from dwsym.formula.dating import dated_times, is_dated
from dwsym.limits.engine import Engine
from dwsym.process.integrated.dated import first_times, first_value
from dwsym.process.integrated.integrated import Integrated


def with_first_values(formula: e.Expr, engine: Engine) -> tuple[e.Expr, Engine]:
    """Each first value that is not given becomes a parameter, in the model and in the formula."""
    process, spec = engine.process, engine.spec
    if not (isinstance(process, Integrated) and is_dated(formula)):
        return formula, engine
    unknown = {
        value: first_value(name, time)
        for name in filter(process.is_dated, engine.dynamics.processes)
        for time in first_times(engine.dynamics, name)
        if (value := e.Value(name, e.index(time))) not in spec.start
    }
    start: dict[e.Value, e.Expr] = {**spec.start, **unknown}
    wider = replace(
        spec, start=start, parameters=(*spec.parameters, *(x.name for x in unknown.values()))
    )

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Call) and not node.series:
            return node
        return start.get(node) if isinstance(node, e.Value) else None

    there = Engine(wider, engine.values, engine.hypotheses, engine.implied) if unknown else engine
    return e.rewrite(formula, rule), there


def default_times(formula: e.Expr, engine: Engine, ranges: Ranges) -> list[e.Expr]:
    """What the ranges leave unsaid: a time that is one letter runs from 1, and any other from 0."""
    found: list[e.Expr] = []
    for time in sorted(dated_times(formula), key=lambda x: (len(x.terms), x.offset)):
        var = min(time.free)
        is_letter = time.terms == ((var, 1),)
        if is_letter and not ranges.mentions(var):
            first = max(1, -time.offset)
            found.append(e.Relation(">=", e.index(var), e.lift(first)))
        elif ranges.least(engine, time) == -inf:
            found.append(e.Relation(">=", time, e.lift(0)))
        ranges = Ranges((*ranges.statements, *found[-1:]))
    return found
