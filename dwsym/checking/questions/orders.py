"""Equations with o, O, op and Op terms."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from dwsym.checking.questions.question import Clash, Question, shown, truth, vanishes
from dwsym.exact.conditions import TRUE, Condition, Pole, Sign, every, some
from dwsym.exact.frac import ONE
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.language.resolver import ORDERS
from dwsym.limits.asymptotics import CENTRAL_LIMIT, ITERATED_LOGARITHM
from dwsym.limits.engine import Engine
from dwsym.limits.expansion import Sense
from dwsym.limits.rates import FINITE, Leading


@dataclass(frozen=True)
class _Term:
    """``o(size)`` and its like; without a name, `size` itself."""

    name: str
    size: e.Expr

    @property
    def is_small(self) -> bool:
        return self.name.startswith("o")

    @property
    def sense(self) -> Sense:
        return Sense.IN_PROBABILITY if self.name.endswith("p") else Sense.ALMOST_SURELY


def has_orders(x: e.Expr) -> bool:
    return any(isinstance(node, e.Call) and node.name in ORDERS for node in e.walk(x))


def split_orders(x: e.Expr) -> tuple[e.Expr, list[_Term]]:
    """The explicit part of a side, and its order terms."""
    if not has_orders(x):
        return x, []
    match x := e.bare(x):
        case e.Call(name, (size,)) if name in ORDERS and not has_orders(size):
            return e.lift(0), [_Term(name, size)]
        case e.Add(terms):
            parts = list(map(split_orders, terms))
            return e.add(*(rest for rest, _ in parts)), [t for _, found in parts for t in found]
        case e.Mul(factors) if len(vague := list(filter(has_orders, factors))) == 1:
            scale = e.mul(*(factor for factor in factors if factor not in vague))
            rest, found = split_orders(vague[0])
            scaled = [_Term(term.name, scale * term.size) for term in found]
            return (rest if rest is e.lift(0) else scale * rest), scaled
    raise Unsupported(f"an o or O term must be added or multiplied in, unlike in {text(x)}.")


class Order(Question):
    """Whatever the left side may be, it is the right side's explicit part plus such terms."""

    def __init__(self, relation: e.Relation) -> None:
        left, right = relation.children
        self._is_reversed = not has_orders(right)
        self._sides = (right, left) if self._is_reversed else (left, right)

    def _parts(self) -> tuple[e.Expr, list[_Term], list[_Term]]:
        (left, given), (right, allowed) = map(split_orders, self._sides)
        if self._is_reversed and not (left.series or left.free):
            raise Unsupported(
                "an o or O term is not equal to a constant; put it on the right side."
            )
        return left - right, given, allowed

    def sufficient(self, engine: Engine) -> Condition:
        gap, given, allowed = self._parts()
        engine = engine.about(*self._sides)
        return every(*(_absorbed(engine, term, allowed) for term in (_Term("", gap), *given)))

    def clash(self, engine: Engine) -> Clash | None:
        gap, _, allowed = self._parts()
        with suppress(Unsupported):
            if truth(engine, self.sufficient(engine)):
                return None
        excesses = [_excess(engine.about(*self._sides), gap, bound) for bound in allowed]
        if None in excesses:
            raise Unsupported("the size of the difference is not settled.")
        bound = allowed[0]
        ratio = f"(left - right)/({text(bound.size)})"
        return Clash(
            f"{ratio} {excesses[0]}", "it tends to 0" if bound.is_small else "it stays bounded"
        )

    def derived(self, engine: Engine) -> e.Expr | None:
        gap, given, (bound, *others) = self._parts()
        if given or others or not bound.is_small:
            return None
        engine = engine.about(*self._sides)
        missing = engine.present(engine.asymptotics.limit(gap / bound.size, bound.sense))
        return e.add(
            split_orders(self._sides[1])[0], missing * bound.size, e.Call(bound.name, (bound.size,))
        )


def _absorbed(engine: Engine, term: _Term, allowed: list[_Term]) -> Condition:
    options, refusal = [], Unsupported(f"{text(term.size)} is not seen to be that small.")
    for bound in allowed:
        if term.sense is Sense.IN_PROBABILITY and bound.sense is Sense.ALMOST_SURELY:
            continue
        surely = bound.sense is Sense.ALMOST_SURELY
        engine.ledger.note(ITERATED_LOGARITHM if surely else CENTRAL_LIMIT)
        try:
            same = term.size is bound.size and term.name
            lead = Leading(FINITE, ONE) if same else _ratio(engine, term.size, bound, bound.sense)
        except Unsupported as error:
            refusal = error
            continue
        if lead.scale < FINITE or (lead.scale == FINITE and (term.is_small or not bound.is_small)):
            return TRUE
        if lead.scale == FINITE:
            options.append(vanishes(engine, lead.coefficient))
    if not options:
        raise refusal
    return some(*options)


def _ratio(engine: Engine, size: e.Expr, bound: _Term, sense: Sense) -> Leading:
    """It is the proof that divides by the bound. The claim has a meaning where that is zero."""
    try:
        with engine.ledger.page(apart=True) as entries:
            lead = engine.asymptotics.rates(sense).leading(size / bound.size, 0)
    except Undefined as error:
        raise Unsupported(f"the ratio to {text(bound.size)} has no value: {error.cause}") from None
    for x in entries:
        engine.ledger.note(Sign("!=", x.value) if isinstance(x, Pole) else x)
    return lead


def _excess(engine: Engine, gap: e.Expr, bound: _Term) -> str | None:
    """How `gap` is surely larger than `bound` allows."""
    for sense in dict.fromkeys((Sense.IN_PROBABILITY, bound.sense)):
        lead = _ratio(engine, gap, bound, sense)
        if lead.scale >= FINITE and engine.process.is_nondegenerate(lead.coefficient):
            if lead.scale > FINITE:
                return "is unbounded"
            if bound.is_small and engine.functions.is_random(lead.coefficient):
                return "stays random"
            if bound.is_small:
                return f"tends to {shown(engine, lead.coefficient)}"
    return None
