"""Moments at a stated time.

A stationary moment is the same at all times, so ``var(X[k])`` does not depend on k. For a random
walk it does. Its values inside a moment are `Dated`, which keeps their time from being dropped.
"""

from __future__ import annotations

from collections.abc import Callable

from dwsym.formula import expr as e


def dated(x: e.Expr, has_a_date: Callable[[str], bool]) -> e.Expr:
    def value(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Value) and has_a_date(node.name):
            return e.Dated(node.name, node.time)
        return None

    def moment(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Named) and node.time is None:
            body = dated(node.body, has_a_date)
            return e.Named(node.name, None, body) if body.free == node.free else body
        is_moment = isinstance(node, e.Call) and node.name in e.STATIONARY
        return e.rewrite(node, value) if is_moment else None

    return e.rewrite(x, moment) if any(map(_is_moment, e.walk(x))) else x


def substitute_everywhere(x: e.Expr, variable: str, time: e.Index) -> e.Expr:
    """Also in the moments, since it is not yet known whether their series are stationary."""
    if not any(_is_moment(y) and variable in e.Mul(y.children).free - y.free for y in e.walk(x)):
        return e.substitute(x, variable, time)

    def plain(node: e.Expr) -> e.Expr | None:
        return e.Value(node.name, node.time) if isinstance(node, e.Dated) else None

    return e.rewrite(e.substitute(dated(x, lambda _: True), variable, time), plain)


def is_dated(x: e.Expr) -> bool:
    return any(isinstance(node, e.Dated) for node in e.walk(x))


def dated_times(x: e.Expr) -> list[e.Index]:
    """Those of the dated values, as far as they depend on the formula's own integers."""
    times = (y.time for y in e.walk(x) if isinstance(y, e.Dated))
    bound = {y.var for y in e.walk(x) if isinstance(y, e.Ranged)}
    return [time for time in times if time.terms and time.free <= x.free - bound]


def _is_moment(x: e.Expr) -> bool:
    return isinstance(x, e.Call) and x.name in e.STATIONARY
