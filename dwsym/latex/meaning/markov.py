"""When conditioning on the last values of a series is conditioning on the whole past."""

from __future__ import annotations

from dwsym.formula import expr as e
from dwsym.latex.meaning import trees
from dwsym.latex.meaning.setting import Facts


def is_sufficient(facts: Facts, listed: list[e.Expr], endless: bool, asked: list[e.Expr]) -> bool:
    """It is if they go back step by step through all the lags that the series depends on."""
    last = listed[0]
    if not isinstance(last, e.Value) or not goes_back(listed):
        return False
    for x in trees.values(*asked):  # a noise that is still to come is unknown either way
        gap = x.time.plus(last.time, -1)
        if x.name != last.name and (x.name not in facts.noises or gap.terms or gap.offset < 1):
            return False
    if any(isinstance(y, e.Named) and y.series - last.series for x in asked for y in e.walk(x)):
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


def reveals_noise(facts: Facts, listed: list[e.Expr]) -> bool:
    """Whether they begin the endless past of the one noise, or of a series that it drives."""
    is_simple = len(facts.noises) == 1 and not facts.unknown
    return is_simple and goes_back(listed) and listed[0].series <= {facts.subject, *facts.noises}


def goes_back(listed: list[e.Expr]) -> bool:
    last = listed[0]
    return isinstance(last, e.Value) and listed == [
        e.Value(last.name, last.time.plus(-j)) for j in range(len(listed))
    ]
