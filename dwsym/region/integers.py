"""Questions about integers, such as a lag and a sample size, put to z3."""

from __future__ import annotations

from functools import lru_cache, reduce
from math import inf
from operator import eq, mul
from typing import Any

import z3

from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.region.solver import COMPARE, checked

_LOGIC = {"and": z3.And, "or": z3.Or, "not": z3.Not, "implies": z3.Implies, "iff": eq}
_SECONDS, _FAR = 3.0, 2**40


@lru_cache(4096)
def least(statements: tuple[e.Expr, ...], form: e.Index) -> float:
    """The least value of `form` where the statements hold: infinity if they hold nowhere, and
    minus infinity if no bound is found.
    """
    context = z3.Context()
    solver = z3.Solver(ctx=context)
    facts = [_term(x, context) for x in statements]

    def reaches(bound: int | None) -> bool:
        solver.reset()
        solver.add(*facts, *([] if bound is None else [_term(form, context) <= bound]))
        found = checked(solver, _SECONDS)
        if found == z3.unknown:
            raise Unsupported(f"the range {', '.join(map(text, statements))} is not understood.")
        return bool(found == z3.sat)

    if not reaches(None):
        return inf
    low, high = -_FAR, solver.model().eval(_term(form, context), True).as_long()
    if reaches(low):
        return -inf
    if not reaches(high - 1):  # z3's first solution is usually the least
        return int(high)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return int(high)


def _term(x: e.Expr, context: Any) -> Any:
    parts = [_term(child, context) for child in x.children] if not isinstance(x, e.Pow) else []
    match x:
        case e.Index(offset, terms):
            return sum(
                (z3.Int(v, context) * slope for v, slope in terms), z3.IntVal(offset, context)
            )
        case e.Num(value):
            return z3.RealVal(value, context)
        case e.Named():
            return parts[-1]
        case e.Add():
            return z3.Sum(*parts)
        case e.Mul():
            return reduce(mul, parts)
        case e.Pow(base, e.Num(value)) if value > 0 and value.denominator == 1:
            return reduce(mul, [_term(base, context)] * int(value))
        case e.Call("abs"):
            return z3.If(parts[0] < 0, -parts[0], parts[0])
        case e.Relation(op) if op in COMPARE:
            return COMPARE[op](*parts)
        case e.Logic(op):
            return _LOGIC[op](*parts)
    raise Unsupported(f"{text(x)} is not understood in a range of integers.")
