"""Limits in law in a model with explosive roots: normal, chi-square or Cauchy."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from dwsym.checking.questions.laws import Law, named_law
from dwsym.checking.questions.question import Clash, Question, truth, vanishes
from dwsym.checking.statement import has_laws
from dwsym.exact.conditions import Condition, Sign, every
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.limits.rates import FINITE

#: A claimed Cauchy law's location, its squared scale, and its scale as it is written.
Cauchy: TypeAlias = Callable[[Engine], tuple[Frac, Frac, Frac]]


class ExplosiveLaw(Question):
    """Without `cauchy`, the claimed law is a polynomial in normal variables."""

    def __init__(self, statistic: e.Expr, law: e.Expr, cauchy: Cauchy | None) -> None:
        self._statistic, self._law = statistic, law
        self._claimed = cauchy or Law(statistic, law)

    def sufficient(self, engine: Engine) -> Condition:
        if isinstance(self._claimed, Law):
            try:
                return engine.first_answer(self._claimed.sufficient)
            except Unsupported:
                engine.geometric.law(self._statistic)  # its refusal says what the law depends on
                raise
        location, squared, scale = self._claimed(engine)
        if (ours := self._cauchy(engine)) is None:
            raise Unsupported(f"the limit in law is {text(engine.geometric.law(self._statistic))}.")
        same = (vanishes(engine, x - y) for x, y in zip(ours, (location, squared), strict=True))
        return every(Sign(">=", scale), *same)

    def _cauchy(self, engine: Engine) -> tuple[Frac, Frac] | None:
        return engine.geometric.laws.cauchy(engine.geometric.limits_in_law(self._statistic)[0])

    def clash(self, engine: Engine) -> Clash | None:
        way = engine.geometric

        def with_numbers(x: e.Expr) -> e.Expr | None:
            return None if has_laws(x) else engine.derive(x).value

        def differs() -> Clash:
            ours = way.named(way.limits_in_law(self._statistic))
            if ours is None:
                raise Unsupported("the limit in law has no name.")
            return Clash(text(ours), text(e.rewrite(self._law, with_numbers)))

        if isinstance(self._claimed, Law):
            if named_law(self._law) and not isinstance(self._statistic, e.Matrix):
                with suppress(Unsupported):
                    if (ours := self._cauchy(engine)) and truth(engine, Sign(">", ours[1])):
                        return differs()  # a Cauchy law has no mean
            if found := engine.first_answer(self._claimed.clash):
                with suppress(Unsupported):
                    return replace(found, left=differs().left)
            return found
        _, squared, scale = self._claimed(engine)
        if not truth(engine, every(Sign(">", scale), Sign(">", squared))):
            raise Unsupported("the scale of a Cauchy law must be positive.")
        lead = way.in_law(self._statistic)
        if lead.scale > FINITE and way.process.is_nondegenerate(lead.coefficient):
            return Clash("unbounded in probability", text(e.rewrite(self._law, with_numbers)))
        is_true = self._cauchy(engine) and truth(engine, self.sufficient(engine))
        return None if is_true else differs()

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.first_answer(lambda way: way.asymptotics.law(self._statistic))
