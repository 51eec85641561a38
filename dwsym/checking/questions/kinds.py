"""Which kind of question a statement asks."""

from __future__ import annotations

from dwsym.checking.questions.closed import Approach, Combination, Comparison
from dwsym.checking.questions.identities import Identity
from dwsym.checking.questions.lagged_paths import LaggedIdentity
from dwsym.checking.questions.lags import AtEveryLag
from dwsym.checking.questions.laws import Law
from dwsym.checking.questions.orders import Order, has_orders
from dwsym.checking.questions.question import Question
from dwsym.checking.statement import Statement, has_laws
from dwsym.formula import expr as e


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
    if not (formula.series or formula.free):
        return Comparison(formula)
    has_lags = bool(formula.free - {"n", "k"})
    if statement.is_stationary or (has_lags and not formula.series):
        return AtEveryLag(formula, ranges)
    return LaggedIdentity(formula, ranges) if has_lags else Identity(formula, ranges)
