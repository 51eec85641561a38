"""Which kind of question a statement asks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from dwsym.checking.integers import Ranges
from dwsym.checking.questions.closed import Approach, Combination, Comparison
from dwsym.checking.questions.every_integer import AtEveryInteger, Forecast
from dwsym.checking.questions.identities import Identity
from dwsym.checking.questions.lagged_paths import LaggedIdentity
from dwsym.checking.questions.lags import AtEveryLag
from dwsym.checking.questions.laws import Law
from dwsym.checking.questions.orders import Order, has_orders
from dwsym.checking.questions.question import Question
from dwsym.checking.statement import Statement, has_laws
from dwsym.formula import expr as e
from dwsym.limits.closed_forms import is_open


def over_integers(statement: Statement, kind: Callable[[Statement], Question]) -> Question | None:
    """If it is to be decided through sequences. `kind` gives the question at given integers."""

    def ask(formula: e.Expr, ranges: Ranges) -> Question:
        return kind(replace(statement, formula=formula, ranges=ranges))

    if not (statement.formula.free and (variables := _integers(statement))):
        return None
    over = Forecast if isinstance(question(statement), LaggedIdentity) else AtEveryInteger
    return over(statement.formula, variables, statement.ranges, ask)


def _integers(statement: Statement) -> frozenset[str]:
    formula = statement.formula
    lags, nodes = formula.free - {"n", "k"}, list(e.walk(formula, lambda x: bool(x.free)))
    match question(statement):
        case Law() | Order():
            return lags
        case LaggedIdentity():
            is_forecast = any(is_open(x) and x.series for x in nodes)
            return lags if is_forecast and statement.is_equation else frozenset()
        case Identity() | AtEveryLag():
            return frozenset()
    if isinstance(formula, e.Relation) and formula.op == "->":
        return lags
    return frozenset() if formula.series else formula.free


def question(statement: Statement) -> Question:
    formula, ranges = statement.formula, statement.ranges
    if not isinstance(formula, e.Relation) or (
        isinstance(formula.left, e.Matrix) and formula.op != "->"
    ):
        return Combination(formula)
    op, left, right = formula.op, formula.left, formula.right
    if op == "=" and isinstance(inner := e.bare(left), e.Call) and inner.name == "law":
        op, left = "->", inner.args[0]
    if op == "->":
        if has_laws(right):
            return Law(left, right)
        if right.series or right.free:
            return Approach(left, right)
        return Comparison(e.Relation("=", e.Call("plim", (left,)), right))
    if op == "=" and has_orders(formula):
        return Order(formula)
    has_lags = bool(formula.free - {"n", "k"})
    has_moments = any(isinstance(x, e.Call) and is_open(x) for x in e.walk(formula))
    if not formula.series and (has_lags or has_moments or op != "=" or not formula.free):
        return Comparison(formula)
    if statement.is_stationary:
        return AtEveryLag(formula, ranges)
    return LaggedIdentity(formula, ranges) if has_lags else Identity(formula, ranges)
