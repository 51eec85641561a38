"""Limits in law: ``x -> normal(m, v)`` and ``x -> c*chi2(df)``."""

from __future__ import annotations

from contextlib import suppress

from dwsym.checking.questions.question import Clash, Question, truth, vanishes
from dwsym.errors import DwsymError
from dwsym.exact.conditions import Condition, Sign, every
from dwsym.exact.frac import Frac, product, total
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.matrices import rows, shape
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.limits.rates import FINITE
from dwsym.process.forms import is_martingale

_ALSO = "Slutsky's lemma"


def named_law(x: e.Expr) -> tuple[e.Expr, e.Call] | None:
    """A multiple of ``normal(...)`` or ``chi2(...)``: the factor and the law."""
    x = e.bare(x)
    factors = [e.bare(f) for f in (x.factors if isinstance(x, e.Mul) else (x,))]
    laws = [f for f in factors if isinstance(f, e.Call) and f.name in ("normal", "chi2")]
    return (e.mul(*(f for f in factors if f not in laws)), laws[0]) if len(laws) == 1 else None


class Law(Question):
    def __init__(self, statistic: e.Expr, factor: e.Expr, law: e.Call) -> None:
        self._statistic, self._factor, self._law = statistic, factor, law
        size, spread = len(e.entries(statistic)), rows(law.args[-1])
        if not size == len(spread) == len(spread[0]):
            raise DwsymError(f"a {shape(statistic)} cannot have the law {text(law)}.")

    def sufficient(self, engine: Engine) -> Condition:
        leads = [engine.asymptotics.in_law(x) for x in e.entries(self._statistic)]
        if any(lead.scale > FINITE for lead in leads):
            raise Unsupported(
                f"{text(self._statistic)} is not seen to stay bounded in probability."
            )
        engine.ledger.note(_ALSO)
        ps = [lead.coefficient for lead in leads]
        if any(not engine.asymptotics.degrees(p) <= {0, 1, 2} for p in ps):
            raise Unsupported("the limit is no linear or quadratic form in the martingales.")
        factor = engine.closed(self._factor)
        if self._law.name == "normal":
            return every(*self._normal(engine, ps, factor))
        return every(*self._chi_square(engine, ps[0], factor))

    def _normal(self, engine: Engine, ps: list[Frac], factor: Frac) -> list[Condition]:
        means, variances = e.entries(self._law.args[0]), rows(self._law.args[1])
        conditions = []
        for p, mean, row in zip(ps, means, variances, strict=True):
            conditions.append(vanishes(engine, _part(p, 2)))
            conditions.append(vanishes(engine, _part(p, 0) - factor * engine.closed(mean)))
            for q, variance in zip(ps, row, strict=True):
                found = engine.process.covariance(_part(p, 1), _part(q, 1))
                conditions.append(vanishes(engine, found - factor**2 * engine.closed(variance)))
        return conditions

    def _chi_square(self, engine: Engine, p: Frac, factor: Frac) -> list[Condition]:
        """Z'QZ is c chi2(df) just when the first four traces of LQ are df c, ..., df c^4."""
        df = engine.closed(self._law.args[0])
        traces = engine.asymptotics.traces(p, 4)
        return [
            Sign(">", df),
            vanishes(engine, p - _part(p, 2)),
            *(vanishes(engine, trace - df * factor**j) for j, trace in enumerate(traces, 1)),
        ]

    def clash(self, engine: Engine) -> Clash | None:
        claimed = text(
            engine.resolve(self._factor) * self._law.map(lambda x: engine.derive(x).value)
        )
        for x in e.entries(self._statistic):
            lead = engine.asymptotics.in_law(x)
            if lead.scale > FINITE and engine.process.is_nondegenerate(lead.coefficient):
                return Clash("unbounded in probability", claimed)
        if not engine.dynamics.laws.have_a_density():
            raise Unsupported("L may be singular at these cumulants.")
        if truth(engine, self.sufficient(engine)):
            return None
        with suppress(Unsupported):
            return Clash(text(engine.asymptotics.law(self._statistic)), claimed)
        return Clash("another quadratic form in normal variables", claimed)

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.asymptotics.law(self._statistic)


def _part(p: Frac, degree: int) -> Frac:
    """The terms of one degree in the martingales."""
    terms = p.collect(is_martingale).items()
    return total(c * product(map(Frac.symbol, m)) for m, c in terms if len(m) == degree)
