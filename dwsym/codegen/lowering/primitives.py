"""The few nodes that numeric code needs beyond those of the algebra.

Loop variables are named by their depth, so that equal sums are one node. Names that start with
``#`` cannot be a user's.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest

from dwsym.formula import expr as e

NAN = e.Call("nan", ())


def loop_variable(depth: int) -> str:
    return f"#{depth}"


def depth(expr: e.Expr) -> int:
    """How many loops must stand around `expr`."""
    return max((int(v[1:]) + 1 for v in expr.free if v.startswith("#")), default=0)


def where(op: str, left: e.Expr, right: e.Operand, then: e.Expr, otherwise: e.Expr) -> e.Expr:
    return e.Call("where", (e.Relation(op, left, e.lift(right)), then, otherwise))


def real(variable: str) -> e.Expr:
    """An integer variable as a floating-point number, so that no division truncates."""
    return e.Call("real", (e.index(variable),))


def running(kind: type[e.Ranged], start: e.Expr, term: e.Expr, variable: str) -> e.Expr:
    """`start`, with `term` added or maximised in at every turn of the loop so far."""
    name = "running_sup" if kind is e.Sup else "running_sum"
    return e.Call(name, (start, term, e.index(variable)))


def is_running(expr: e.Expr) -> bool:
    return isinstance(expr, e.Call) and expr.name in ("running_sum", "running_sup")


def combined(kind: type[e.Ranged], parts: list[e.Expr]) -> e.Expr:
    """The sum or the largest of `parts`."""
    if kind is not e.Sup:
        return e.add(*parts)
    if len(parts) < 2:
        return parts[0] if parts else -e.INFINITY
    half = len(parts) // 2
    return e.Call("larger", (combined(kind, parts[:half]), combined(kind, parts[half:])))


def unit(group: int) -> e.Expr:
    """The power of two by which a group of series has been divided."""
    return e.Param(f"#unit{group}")


def unscaled(expr: e.Expr, degrees: Sequence[Fraction]) -> e.Expr:
    """`expr` times powers of the units, by one factor of each in turn: a power may overflow."""
    powers = []
    for group, degree in enumerate(degrees):
        whole, part = divmod(abs(degree), 1)
        factors = [unit(group)] * whole + [unit(group) ** part] * bool(part)
        powers.append([factor ** (1 if degree > 0 else -1) for factor in factors])
    steps = [factor for turn in zip_longest(*powers) for factor in turn if factor]
    return e.Call("unscaled", (expr, *steps)) if steps else expr


def steadiest(*forms: list[e.Expr]) -> e.Expr:
    """One value, written as one or more lists of terms. The list that cancels least is summed."""
    return e.Call("steadiest", tuple(e.Call("terms", tuple(form)) for form in forms))


def advanced(steps: e.Expr, state: Sequence[e.Expr], matrix: Sequence[e.Expr]) -> e.Expr:
    """The first entry of matrix^steps times state. The matrix is listed row by row."""
    return e.Call("advanced", (steps, *(e.Call("terms", tuple(x)) for x in (state, matrix))))
