"""The keys ``start`` and ``brownian``, checked against the model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace

from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.formula.table import OPERATORS, Kind
from dwsym.process.spec import Spec, processes, require_series


def with_start(spec: Spec, statements: Iterable[e.Expr]) -> Spec:
    """Each is ``X[0] = 0``, or a chain such as ``X[0] = X[-1] = 0``."""
    series = [*processes(spec.equations, spec.noises, [None] * len(spec.equations)), *spec.noises]
    start: dict[e.Value, e.Expr] = {}
    for statement in statements:
        with located(spec.places.get(statement)):
            require_series(statement, series)
            for link in reversed(e.conjuncts(statement)):
                first, value = _first_value(link, start)
                if start.setdefault(first, value) is not value:
                    raise DwsymError(f"{text(first)} is given twice.")
    new = (name for value in start.values() for name in e.parameters(value))
    return replace(spec, start=start, parameters=tuple(dict.fromkeys((*spec.parameters, *new))))


def _first_value(link: e.Expr, start: Mapping[e.Value, e.Expr]) -> tuple[e.Value, e.Expr]:
    match link:
        case e.Relation("=", e.Value(_, e.Index(time, ())) as first, value):
            if time > 0:
                raise DwsymError(
                    f"the equations give {text(first)}: a start lies at time 0 or before."
                )
            value = start.get(value, value) if isinstance(value, e.Value) else value
            calls = (x.name for x in e.walk(value) if isinstance(x, e.Call))
            is_plain = all(x in OPERATORS and OPERATORS[x].kind is Kind.FUNCTION for x in calls)
            if is_plain and not (value.series or value.free or isinstance(value, e.Matrix)):
                return first, value
    raise DwsymError(
        "a start gives a first value a number or a formula in the parameters: X[0] = 0."
    )


def with_motions(spec: Spec, motions: Mapping[str, str], places: Mapping[str, Place]) -> Spec:
    for name, noise in motions.items():
        if name in OPERATORS:
            raise DwsymError(f"'{name}' is a function. Choose another name.", places.get(name))
        if noise not in spec.noises:
            cause = f"'{noise[:60]}' is not a noise.{nearest(noise, spec.noises)}"
            raise DwsymError(f"{cause} The model has {', '.join(spec.noises)}.", places.get(name))
    return replace(spec, brownian=dict(motions))
