"""Conditions on the parameters as formulas, for code that must check them at run time."""

from __future__ import annotations

from collections.abc import Iterable, Set

from dwsym.exact.conditions import All, Condition, Entry, Not, Sign, Stable
from dwsym.formula import expr as e
from dwsym.process.provisos import moment_conditions
from dwsym.process.setting import Setting


def existence(setting: Setting, entries: Iterable[Entry]) -> list[e.Expr]:
    """The conditions under which the moments that a result used are finite."""
    return [_statement(setting, x) for x in moment_conditions(setting, list(entries))]


def assumptions(setting: Setting, names: Set[str]) -> list[e.Expr]:
    """What the model assumes about these parameters alone."""
    conditions = (x.condition for x in setting.region.constraints)
    own = (x for x in conditions if set() < setting.region.variables(x) <= names)
    return [part for x in own for part in e.conjuncts(_statement(setting, x))]


def _statement(setting: Setting, condition: Condition) -> e.Expr:
    match condition:
        case Sign(op, value):
            return e.Relation(op, setting.present(value), e.lift(0))
        case Stable():
            return _statement(setting, All(tuple(condition.signs())))
        case Not(part):
            return e.Logic("not", (_statement(setting, part),))
        case All(parts):
            return e.Logic("and", tuple(_statement(setting, x) for x in parts))
