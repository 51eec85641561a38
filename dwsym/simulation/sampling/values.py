"""A model's exact values, as floating-point numbers."""

from __future__ import annotations

from math import isfinite

from dwsym.errors import DwsymError
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine


def fixed(engine: Engine) -> list[tuple[e.Expr, e.Expr]]:
    """Each parameter that is not free, with its value."""
    given = [e.Param(name) for name in engine.spec.parameters if name in engine.values]
    return [(name, engine.present(engine.closed(name))) for name in given]


def number(engine: Engine, value: Frac) -> float:
    found = engine.functions.approximate(value)
    if not isfinite(found) or (value.rational and not found):
        raise DwsymError("at these parameter values, the numbers are beyond floating point.")
    return found


def value_of(engine: Engine, formula: e.Expr) -> float:
    """A closed form's value, worked out exactly and then rounded."""
    value = engine.closed(formula)
    if names := engine.functions.variables(value):
        raise Unsupported(f"{text(formula)} needs a value for {', '.join(sorted(names))}.")
    return number(engine, value)
