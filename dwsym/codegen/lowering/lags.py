"""A formula in a free integer, such as a lag, as the recurrence that it obeys.

Its closed form divides by the differences of the recurrence's roots, so it loses every digit
where two are nearly equal. A power of the recurrence's matrix has no such divisor, and needs no
roots at all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

from dwsym.codegen.lowering import primitives as p
from dwsym.exact.evaluate import FUNCTIONS
from dwsym.exact.frac import ONE, ZERO, Frac, dot, evaluate
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.exact.sequences import shortest_recurrence
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine

#: A polynomial's coefficients of 1, z, z², ..., of which the last is 1.
Monic: TypeAlias = tuple[Frac, ...]
_Z = "#z"


class Lags:
    """After a call, `factors` are those of the characteristic polynomials that were met, and
    `one_sided` says whether some formula was left without a value at negative lags.
    """

    def __init__(self, engine: Engine, closed: Callable[[e.Expr], e.Expr]) -> None:
        """`closed` works out a formula that has no free integer."""
        self._engine, self._closed = engine, closed
        self.factors: dict[Monic, None] = {}
        self.one_sided = False

    def __call__(self, expr: e.Expr) -> e.Expr:
        if not expr.free:
            return self._closed(expr)
        if _is_plain(expr):
            return expr.map(self)
        try:
            return self._both_sides(expr)
        except Unsupported:  # a quotient or a root of sequences obeys no recurrence itself
            if _is_operator(expr):
                raise
            return expr.map(self)

    def _both_sides(self, expr: e.Expr) -> e.Expr:
        var, *others = sorted(expr.free)
        if others:
            raise Unsupported(f"code can follow one free integer at a time: give {var} a value.")
        h = e.index(var)
        forward = self._sequence(expr, var)
        if var == "n":
            return forward(h)
        try:
            backward = self._sequence(e.substitute(expr, var, e.index(0).plus(h, -1)), var)
        except (Unsupported, Undefined):
            self.one_sided = True
            return p.where(">=", h, 0, forward(h), p.NAN)
        if forward(h) is backward(h):
            return forward(e.Call("abs", (h,)))
        return p.where(">=", h, 0, forward(h), backward(-h))

    def _sequence(self, expr: e.Expr, var: str) -> Callable[[e.Expr], e.Expr]:
        """Makes the code for the value at a lag that is not negative."""
        values, factors, first = recurrence(self._engine, expr, var)
        self.factors |= dict.fromkeys(factors)
        present = self._engine.present
        state = [present(x) for x in _state(values[first:], factors)]
        matrix = [present(x) for row in _matrix(factors) for x in row]

        def at(h: e.Expr) -> e.Expr:
            if len(state) > 1:
                value = p.advanced(h - first, state, matrix)
            else:
                value = state[0] * matrix[0] ** (h - first) if state else e.lift(0)
            for early in range(first):
                value = p.where("==", h, early, present(values[early]), value)
            return value

        return at


def recurrence(engine: Engine, expr: e.Expr, var: str) -> tuple[list[Frac], list[Monic], int]:
    """The first values, the characteristic polynomial's factors, and the lag where it starts."""
    rule = engine.process.stationary.recurrences.of(expr, var)
    if rule.divisor > 1:
        raise Unsupported(f"it obeys no linear recurrence in {var}: give {var} a value.")
    start = max(rule.start, 0)
    values = [engine.closed(e.substitute(expr, var, h)) for h in range(start + 2 * rule.order)]
    c = shortest_recurrence(values[start:])[::-1]
    while not c[0]:  # a root at zero only delays the start
        del c[0]
    misses = [h for h in range(len(values) - len(c) + 1) if dot(c, values[h:])]
    factors: list[Monic] = []
    for factor, multiplicity in evaluate(c, Frac.symbol(_Z)).factors()[1]:
        if len(own := factor.coefficients(_Z)) > 1:
            factors += [tuple(x / own[-1] for x in own)] * multiplicity
    return values, sorted(factors, key=repr), max(misses, default=-1) + 1


def _state(values: Sequence[Frac], factors: Sequence[Monic]) -> list[Frac]:
    """The first values of f, then of q1(E) f, of q2(E) q1(E) f, ..., where E is one step ahead.

    Taking one factor at a time keeps a known root exact, where the whole polynomial's rounded
    coefficients would move a double root by the square root of that rounding.
    """
    state: list[Frac] = []
    for q in factors:
        state += values[: len(q) - 1]
        values = [dot(q, values[h:]) for h in range(len(values) - len(q) + 1)]
    return state


def _matrix(factors: Sequence[Monic]) -> list[list[Frac]]:
    """Takes the state one step ahead: a companion block for each factor, fed by the next."""
    size = sum(len(q) - 1 for q in factors)
    rows = [[ONE if j == i + 1 else ZERO for j in range(size)] for i in range(size)]
    end = 0
    for q in factors:
        begin, end = end, end + len(q) - 1
        rows[end - 1][begin:end] = [-x for x in q[:-1]]
    return rows


def _is_operator(node: e.Expr) -> bool:
    return isinstance(node, e.Ranged) or (isinstance(node, e.Call) and node.name not in FUNCTIONS)


def _is_plain(expr: e.Expr) -> bool:
    """Whether it is arithmetic on the integer itself, as h/(h + 1) is."""
    return not any(
        _is_operator(x) or isinstance(x, e.Cases) or (isinstance(x, e.Pow) and x.exponent.free)
        for x in e.walk(expr, lambda x: bool(x.free))
        if x.free
    )
