"""When conditioning on the last values of a series is conditioning on the whole past."""

from __future__ import annotations

from dwsym.formula import expr as e
from dwsym.latex.meaning import trees
from dwsym.latex.meaning.setting import Facts


def is_sufficient(facts: Facts, listed: list[e.Expr], endless: bool, asked: list[e.Expr]) -> bool:
    """It is if they go back step by step through all the lags that the series depends on."""
    last = listed[0]
    if not isinstance(last, e.Value) or any(x.series != last.series for x in asked):
        return False
    if listed != [e.Value(last.name, last.time.plus(-j)) for j in range(len(listed))]:
        return False
    own = [x for x in facts.equations if trees.names(x.children[0]) & last.series]
    others = {x.name for x in trees.values(*own)} - {last.name, *facts.noises}
    terms = list(trees.values(*(facts.equations if others else own)))
    if not own or any(x.name != last.name and x.time.offset for x in terms):
        return False
    order = -min(x.time.offset for x in terms)
    gaps = [x.time.plus(last.time, -1) for x in trees.values(*asked)]
    recent = all(x.offset > -len(listed) and all(slope > 0 for _, slope in x.terms) for x in gaps)
    return endless or (order <= len(listed) and recent)
