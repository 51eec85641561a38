"""When conditioning on the last values of a series is conditioning on the whole past."""

from __future__ import annotations

from collections.abc import Iterable

from dwsym.formula import expr as e
from dwsym.process.spec import Spec


def _values(formulas: Iterable[e.Expr]) -> list[e.Value]:
    return [x for formula in formulas for x in e.walk(formula) if isinstance(x, e.Value)]


def is_sufficient(spec: Spec, listed: list[e.Expr], endless: bool, asked: list[e.Expr]) -> bool:
    """It is if they go back step by step through the order of an autoregression."""
    last = listed[0]
    if not isinstance(last, e.Value) or any(x.series != last.series for x in asked):
        return False
    if listed != [e.Value(last.name, last.time.plus(-j)) for j in range(len(listed))]:
        return False
    own = [x for x in spec.equations if x.series - spec.noises.keys() == last.series]
    terms = _values(own)
    if not own or any(x.name in spec.noises and x.time.offset for x in terms):
        return False
    order = -min(x.time.offset for x in terms)
    recent = all(x.time.plus(last.time, -1).offset > -len(listed) for x in _values(asked))
    ahead = all(slope > 0 for x in _values(asked) for _, slope in x.time.plus(last.time, -1).terms)
    return endless or (order <= len(listed) and recent and ahead)
