"""Limits in law, such as ``x -> normal(m, v)`` and ``[x, y] -> [normal(0, 1), 2*chi2(3)]``.

Both sides are polynomials of degree two at most in normal variables, so their cumulants decide.
Two lists have one joint law just when every combination t1*x + t2*y has, so the t stay symbols.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from dwsym.checking.questions.question import Clash, Question, truth, vanishes
from dwsym.checking.statement import has_laws
from dwsym.errors import DwsymError
from dwsym.exact.atoms import Atom, Formal, is_random
from dwsym.exact.conditions import Condition, Sign, every
from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ZERO, Frac, dot, total
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.matrices import rows, shape
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.limits.gaussian import Gaussian
from dwsym.limits.rates import FINITE

_ALSO = "Slutsky's lemma"


@dataclass(frozen=True, eq=False, repr=False)
class _Drawn(Atom):
    """One entry of a named law in a claim, less its mean if it is normal."""

    number: int
    entry: int


def named_law(x: e.Expr) -> tuple[e.Expr, e.Call] | None:
    """A multiple of ``normal(...)`` or ``chi2(...)``: the factor and the law."""
    x = e.bare(x)
    factors = [e.bare(f) for f in (x.factors if isinstance(x, e.Mul) else (x,))]
    laws = [f for f in factors if isinstance(f, e.Call) and f.name in e.LAWS]
    rest = [f for f in factors if f not in laws]
    return (e.mul(*rest), laws[0]) if len(laws) == 1 and not any(map(has_laws, rest)) else None


def degrees_of_freedom(engine: Engine, chi_square: e.Call) -> Frac:
    df = engine.closed(chi_square.args[0])
    if df.rational is not None and df.rational <= 0:
        raise Unsupported(f"{text(chi_square)} is no law: its degrees of freedom must be positive.")
    return df


class Law(Question):
    def __init__(self, statistic: e.Expr, law: e.Expr) -> None:
        self._statistic, self._law = statistic, law
        draws = [x for x in e.walk(law) if isinstance(x, e.Call) and x.name in e.LAWS]
        sizes = {(len(spread := rows(x.args[-1])), len(spread[0])) for x in draws}
        size = len(e.entries(statistic)) if named_law(law) else 1
        if sizes != {(size, size)} or (size == 1 and shape(statistic) != shape(law)):
            raise DwsymError(f"a {shape(statistic)} cannot have the law {text(law)}.")

    def sufficient(self, engine: Engine) -> Condition:
        engine = engine.about(self._statistic)
        leads = [engine.asymptotics.in_law(x) for x in e.entries(self._statistic)]
        if any(lead.scale > FINITE for lead in leads):
            raise Unsupported(
                f"{text(self._statistic)} is not seen to stay bounded in probability."
            )
        engine.ledger.note(_ALSO)
        if any(not engine.asymptotics.degrees(x.coefficient) <= {0, 1, 2} for x in leads):
            raise Unsupported("the limit is no linear or quadratic form in the martingales.")
        weights = [Frac.symbol(Formal(f"t{i}")) if i else Frac.of(1) for i in range(len(leads))]
        ours = engine.asymptotics.gaussian(dot(weights, (x.coefficient for x in leads)))
        claimed = _Claimed(engine, self._law, weights)
        count = _deciding(ours, claimed)
        pairs = zip(islice(ours.cumulants(), count), claimed.cumulants(count), strict=True)
        return every(*claimed.valid, *(vanishes(engine, x - y) for x, y in pairs))

    def clash(self, engine: Engine) -> Clash | None:
        def with_numbers(x: e.Expr) -> e.Expr | None:
            return None if has_laws(x) else engine.derive(x).value

        claimed = text(e.rewrite(self._law, with_numbers))
        engine = engine.about(self._statistic)
        for x in e.entries(self._statistic):
            lead = engine.asymptotics.in_law(x)
            if lead.scale > FINITE and engine.process.is_nondegenerate(lead.coefficient):
                return Clash("unbounded in probability", claimed)
        if truth(engine, self.sufficient(engine)):
            return None
        with suppress(Unsupported):
            return Clash(text(engine.asymptotics.law(self._statistic)), claimed)
        return Clash("another quadratic form in normal variables", claimed)

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.about(self._statistic).asymptotics.law(self._statistic)


def _deciding(ours: Gaussian, claimed: _Claimed) -> int:
    """How many cumulants decide the rest.

    From the third on, they are sums of (a + b r) w^r over the weights w of the squares, so they
    obey a recurrence of twice as many terms. Without linear terms fewer do: the sum of
    x² Π (x - w)² over our weights x, which are real, is zero only if each is a claimed weight.
    """
    squares = len(claimed.chi_squares) + claimed.normal.size * (2 in claimed.normal.degrees)
    if not squares:
        return 4 if 2 in ours.degrees else 2
    if 1 not in ours.degrees | claimed.normal.degrees and not any(
        x[2] for x in claimed.chi_squares
    ):
        return 2 * squares + 2
    return 2 * (squares + ours.size * (2 in ours.degrees)) + 2


class _Claimed(Exact):
    """The right side, as a polynomial in normal variables plus multiples of chi-squares."""

    def __init__(self, engine: Engine, law: e.Expr, weights: list[Frac]) -> None:
        super().__init__(engine)
        if law.series or law.free & {"n", "k"}:
            raise Unsupported(f"the law {text(law)} must not depend on the data or on a time.")
        self._draws: list[e.Call] = []
        self._entry = 0
        p = dot(weights, [self._of_entry(law, i) for i in range(len(weights))])
        atoms = [x for x in p.names if is_random(x) and not isinstance(x, Formal)]
        if not all(isinstance(x, _Drawn) for x in atoms) or any(
            map(is_random, p.denominator.names)
        ):
            raise Unsupported(f"{text(law)} is no polynomial in named laws.")
        parts = p.collect(lambda x: isinstance(x, _Drawn) and self._draws[x.number].name == "chi2")
        self.normal = Gaussian(
            parts.pop((), ZERO),
            lambda x: isinstance(x, _Drawn),
            self._covariance,
            engine.functions.tidy,
        )
        mixed = any(
            len(m) > 1 or any(isinstance(x, _Drawn) for x in c.names) for m, c in parts.items()
        )
        if mixed or not self.normal.degrees <= {0, 1, 2}:
            raise Unsupported(f"{text(law)} has a degree above two in normal variables.")
        self.chi_squares = [
            (c, *map(engine.closed, (*self._draw(m[0]).args, e.lift(0))[:2]))
            for m, c in parts.items()
        ]
        #: A law with a negative variance, or an uneven matrix, is no law at all.
        self.valid: list[Condition] = []
        for draw in self._draws:
            spread = [[engine.closed(x) for x in row] for row in rows(draw.args[-1])]
            if draw.name == "chi2":
                self.valid.append(Sign(">", degrees_of_freedom(engine, draw)))
            if draw.name == "chi2" or not named_law(law):
                self.valid.append(Sign(">=", spread[0][0]))
            self.valid += [
                vanishes(engine, x - spread[j][i])
                for i, row in enumerate(spread)
                for j, x in enumerate(row[:i])
            ]

    def _of_entry(self, law: e.Expr, i: int) -> Frac:
        if isinstance(law, e.Matrix):
            return self(law.children[i])
        self._entry = i  # the law is one draw of a vector
        self._values.clear()
        return self(law)

    def compute(self, expr: e.Expr) -> Frac:
        if not has_laws(expr):
            return self.scalars.closed(expr)
        if (isinstance(expr, e.Named) and expr.time) or isinstance(expr, e.Ranged):
            raise Unsupported(f"{text(expr)} does not say which of its draws are the same.")
        if not (isinstance(expr, e.Call) and expr.name in e.LAWS):
            return self.combine(expr)
        if expr not in self._draws:
            self._draws.append(expr)
        drawn = Frac.symbol(_Drawn(self._draws.index(expr), self._entry))
        if expr.name == "chi2":
            return drawn
        return drawn + self.scalars.closed(e.entries(expr.args[0])[self._entry])

    def _draw(self, atom: str) -> e.Call:
        assert isinstance(atom, _Drawn)
        return self._draws[atom.number]

    def _covariance(self, x: str, y: str) -> Frac:
        assert isinstance(x, _Drawn) and isinstance(y, _Drawn)
        if x.number != y.number:
            return ZERO
        return self.scalars.closed(rows(self._draw(x).args[1])[x.entry][y.entry])

    def cumulants(self, count: int) -> list[Frac]:
        """Scaled as those of a `Gaussian`, for which w chi2(df, λ) adds (df + r λ) w^r."""
        return [
            x + total((df + r * shift) * w**r for w, df, shift in self.chi_squares)
            for r, x in enumerate(islice(self.normal.cumulants(), count), 1)
        ]
