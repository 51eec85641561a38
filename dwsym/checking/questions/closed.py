"""Statements about closed forms and limits: equations, signs, "if and only if", divergence."""

from __future__ import annotations

from dataclasses import dataclass

from dwsym.checking.questions.question import Clash, Question, shown, truth
from dwsym.exact.conditions import FALSE, Condition, Sign
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.refusals import Divergent, Diverges, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.limits.expansion import Sense
from dwsym.limits.rates import FINITE


@dataclass(frozen=True)
class _Side:
    """A number, or `value` times infinity."""

    value: Frac
    infinite: bool = False


class Comparison(Question):
    def __init__(self, relation: e.Relation) -> None:
        self._relation = relation

    def sufficient(self, engine: Engine) -> Condition:
        op = self._relation.op
        return _compared(engine, op, *(_side(engine, x) for x in self._relation.children))

    def clash(self, engine: Engine) -> Clash | None:
        sides: list[_Side | str] = []
        for x, other in (self._relation.children, self._relation.children[::-1]):
            try:
                sides.append(_side(engine, x))
            except Divergent:
                if _unsigned(other)[1] is e.INFINITY:  # a sum that diverges may well be infinite
                    raise
                sides.append("a sum that does not converge")
            except Unsupported:
                if (side := _otherwise(engine, x, _unsigned(other)[1] is e.INFINITY)) is None:
                    raise
                sides.append(side)
        left, right = sides
        if isinstance(left, str) and isinstance(right, str):
            raise Unsupported("neither side has a value.")
        if isinstance(left, _Side) and isinstance(right, _Side):
            if truth(engine, _compared(engine, self._relation.op, left, right)):
                return None
        elif self._relation.op != "=":  # an equation also claims that its sides have values
            raise Unsupported("one side has no value.")
        return Clash(_described(engine, left), _described(engine, right))

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.derive(self._relation.left).value if self._relation.op == "=" else None


class Approach(Comparison):
    """``x -> y``, in law. That x - y tends to 0 is enough, and is needed if y has a limit."""

    def __init__(self, left: e.Expr, right: e.Expr) -> None:
        super().__init__(e.Relation("=", e.Call("plim", (left - right,)), e.lift(0)))
        self._right = right

    def clash(self, engine: Engine) -> Clash | None:
        if (found := super().clash(engine)) and self._right.series:
            engine.closed(e.Call("plim", (self._right,)))  # which refuses if that stays random
        return found


class Combination(Question):
    """Comparisons joined by or, not, implies and iff, or an inequation between matrices."""

    def __init__(self, statement: e.Expr) -> None:
        self._statement = statement

    def sufficient(self, engine: Engine) -> Condition:
        return engine.condition(self._statement)

    def clash(self, engine: Engine) -> Clash | None:
        if truth(engine, engine.condition(self._statement)):
            return None
        parts = self._statement.children
        if isinstance(self._statement, e.Logic) and len(parts) == 2:
            left, right = (str(truth(engine, engine.condition(x))).lower() for x in parts)
            return Clash(left, right)
        return Clash("false", "true")


def _unsigned(x: e.Expr) -> tuple[Frac, e.Expr]:
    x = e.bare(x)
    if (
        isinstance(x, e.Mul)
        and len(x.factors) == 2
        and isinstance(x.factors[0], e.Num)
        and x.factors[0].value
    ):
        return Frac.of(x.factors[0].value), e.bare(x.factors[1])
    return ONE, x


def _side(engine: Engine, x: e.Expr) -> _Side:
    factor, core = _unsigned(x)
    if core is e.INFINITY:
        return _Side(factor, infinite=True)
    try:
        return _Side(engine.closed(x))
    except Diverges as error:
        if isinstance(core, e.Call) and core.name in e.LIMITS and core.args[0] is error.subject:
            return _Side(factor * error.rate, infinite=True)
        raise


def _compared(engine: Engine, op: str, left: _Side, right: _Side) -> Condition:
    if not (left.infinite or right.infinite):
        return Sign(op, engine.functions.tidy(left.value - right.value))
    if left.infinite and right.infinite and op == "=":
        return Sign(">", engine.functions.tidy(left.value * right.value))
    if left.infinite and right.infinite:
        raise Unsupported("two infinite sides can only be equal.")
    gap = left.value if left.infinite else -right.value
    return FALSE if op == "=" else Sign(op if op == "!=" else op[0], gap)


def _otherwise(engine: Engine, x: e.Expr, against_infinity: bool) -> _Side | str | None:
    """What can be said of a limit that the almost-sure expansion does not give."""
    factor, core = _unsigned(x)
    if not (isinstance(core, e.Call) and core.name in ("limit", "plim")):
        return None
    engine = engine.about(*core.args)
    lead = engine.asymptotics.rates(Sense.IN_PROBABILITY).leading(core.args[0], 0)
    p = lead.coefficient
    if (
        lead.scale >= FINITE
        and engine.functions.is_random(p)
        and engine.process.is_nondegenerate(p)
    ):
        linear = engine.asymptotics.degrees(p) == {1}
        return "no limit" if lead.scale == FINITE or linear or not against_infinity else None
    if core.name == "limit":
        surely = engine.asymptotics.rates(Sense.ALMOST_SURELY).leading(core.args[0], 0)
        if surely.scale == FINITE and engine.asymptotics.degrees(surely.coefficient) - {0, -1}:
            return "no limit" if engine.process.is_nondegenerate(surely.coefficient) else None
    # An almost-sure limit, if there is one, is the limit in probability.
    if lead.scale < FINITE:
        return _Side(ZERO)
    if not engine.functions.is_random(p) and (p or lead.scale == FINITE):
        return _Side(factor * p, lead.scale > FINITE)
    return None


def _described(engine: Engine, side: _Side | str) -> str:
    if isinstance(side, str):
        return side
    if side.infinite:
        return "oo" if truth(engine, Sign(">", side.value)) else "-oo"
    return shown(engine, side.value)
