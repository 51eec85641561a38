"""Code that gives NaN, rather than a plausible number, where its formula does not hold."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from dwsym.codegen.lowering import primitives as p
from dwsym.exact.conditions import SIGNS
from dwsym.formula import expr as e


def guarded(value: e.Expr, statements: Iterable[e.Expr]) -> e.Expr:
    """`value` where all the statements hold. Rounding would break an equation, so those pass."""
    for statement in statements:
        match statement:
            case e.Logic("and", parts):
                value = guarded(value, parts)
            case e.Relation(op, left, right):
                value = value if op == "=" else p.where(op, left, right, value, p.NAN)
            case _:
                value = p.where(">", _truth(statement), 0, value, p.NAN)
    return value


def holds(statement: e.Expr, value: Callable[[e.Expr], float]) -> bool:
    """Whether the code lets a point through, from the values of formulas at that point."""
    match statement:
        case e.Relation(op, left, right):
            gap = value(left - right)
            return (gap > 0) - (gap < 0) in SIGNS[op]
        case e.Logic("not", (part,)):
            return not holds(part, value)
        case e.Logic(op, parts):
            return (any if op == "or" else all)(holds(x, value) for x in parts)
    raise TypeError(statement)


def _truth(statement: e.Expr) -> e.Expr:
    """1 where it holds, and 0 elsewhere."""
    match statement:
        case e.Relation(op, left, right):
            return p.where("==" if op == "=" else op, left, right, e.lift(1), e.lift(0))
        case e.Logic("not", (part,)):
            return e.lift(1) - _truth(part)
        case e.Logic("or", parts):
            return e.lift(1) - e.mul(*(e.lift(1) - _truth(x) for x in parts))
        case e.Logic("and", parts):
            return e.mul(*map(_truth, parts))
    raise TypeError(statement)
