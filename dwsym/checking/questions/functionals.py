"""Statements that need Brownian motion: ``x -> W(1)^2``, ``x -> cauchy(0, 1)``, and any other limit
that the algebra of stationary series declines.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, permutations, product

from dwsym.checking.questions import kinds
from dwsym.checking.questions.closed import Comparison
from dwsym.checking.questions.explosive import ExplosiveLaw
from dwsym.checking.questions.laws import Law, degrees_of_freedom, named_law
from dwsym.checking.questions.orders import Order
from dwsym.checking.questions.question import Clash, Question, truth, vanishes
from dwsym.checking.statement import Statement, has_laws
from dwsym.exact.atoms import Formal
from dwsym.exact.conditions import FALSE, Condition, Sign, every, some
from dwsym.exact.frac import ZERO, Frac, dot
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import Motion, is_functional
from dwsym.formula.printing import text
from dwsym.limits.brownian import naming
from dwsym.limits.brownian.asymptotics import weights
from dwsym.limits.brownian.differences import (
    Chance,
    Differences,
    cauchy_positive,
    normal_positive,
)
from dwsym.limits.brownian.reading import Casting, Reading
from dwsym.limits.engine import Engine
from dwsym.limits.rates import FINITE

_MOST_CASTINGS = 48
_NO_DIFFERENCE = (
    "the two sides differ on paths, but no exact difference between their laws was found."
)


def question(statement: Statement) -> Question:
    return kinds.over_integers(statement, _question) or _question(statement)


def _question(statement: Statement) -> Question:
    formula = statement.formula
    if isinstance(formula, e.Relation) and formula.op in ("=", "->"):
        op, left, right = formula.op, e.bare(formula.left), formula.right
        if op == "=" and isinstance(left, e.Call) and left.name == "law":
            op, left = "->", left.args[0]
        if op == "=" and is_functional(formula) and not (formula.series or formula.free):
            return _SameOnPaths(formula.left, right)
        if op == "->" and has_laws(right) and statement.engine.regime.outside.blocks:
            is_cauchy = bool(_draws(right, "cauchy"))
            return ExplosiveLaw(left, right, _Cauchy(left, right)._claimed if is_cauchy else None)
        if op == "->" and _draws(right, "cauchy"):
            return _Cauchy(left, right)
        if op == "->" and is_functional(right):
            return _Functional(left, right)
        if op == "->" and has_laws(right):
            return _Widened(kinds.question(statement), left, right)
    asked = kinds.question(statement)
    if isinstance(asked, Comparison | Order):
        return _Widened(asked)
    if statement.engine.regime.drifts and (formula.series or formula.free):
        return _Declined("where a value drifts with n, only claims about limits are decided.")
    if is_functional(formula):
        return _Declined("a Brownian functional stands after ->, or in an equation with no series.")
    return asked


def _draws(x: e.Expr, name: str) -> list[e.Call]:
    return [node for node in e.walk(x) if isinstance(node, e.Call) and node.name == name]


class _Declined(Question):
    def __init__(self, cause: str) -> None:
        self._cause = cause

    def sufficient(self, engine: Engine) -> Condition:
        raise Unsupported(self._cause)

    def clash(self, engine: Engine) -> Clash | None:
        raise Unsupported(self._cause)


class _Widened(Question):
    """Asked of the stationary algebra first. For a named `law`, there are other ways to refute."""

    def __init__(
        self, asked: Question, statistic: e.Expr | None = None, law: e.Expr | None = None
    ) -> None:
        self._asked, self._statistic, self._law = asked, statistic, law

    def sufficient(self, engine: Engine) -> Condition:
        return engine.first_answer(self._asked.sufficient)

    def clash(self, engine: Engine) -> Clash | None:
        return engine.first_answer(self._clash)

    def _clash(self, engine: Engine) -> Clash | None:
        try:
            return self._asked.clash(engine)
        except Unsupported:
            if not (engine.is_brownian and isinstance(self._asked, Law)):
                raise
            assert self._statistic and self._law
            claimed, way = named_law(self._law), engine.brownian
            if claimed is None or isinstance(self._statistic, e.Matrix):
                raise
            p = way.functional(self._statistic)
            is_cauchy = _is_cauchy(engine, p)
            differences = Differences(way.calculus, way.signs)
            if not (is_cauchy or differences.in_sign(p, _positive(engine, *claimed))):
                raise
            return Clash(text(way.described(p)), text(_with_numbers(engine, self._law)))

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.first_answer(self._asked.derived)


def _positive(engine: Engine, factor: e.Expr, law: e.Call) -> Chance:
    scale = engine.closed(factor)
    if law.name == "chi2":
        degrees_of_freedom(engine, law)
        return normal_positive(scale, ZERO)
    mean, variance = map(engine.closed, law.args)
    return normal_positive(scale * mean, scale**2 * variance)


def _is_cauchy(engine: Engine, p: Frac) -> bool:
    found = naming.cauchy(engine.brownian.calculus, p)
    return found is not None and truth(engine, Sign(">", found[1]))


def _with_numbers(engine: Engine, x: e.Expr) -> e.Expr:
    def rule(node: e.Expr) -> e.Expr | None:
        is_closed = not (node.free or is_functional(node) or has_laws(node))
        is_number = is_closed and not isinstance(node, e.Index | e.Matrix)
        return engine.present(engine.closed(node)) if is_number else None

    return e.rewrite(x, rule)


class _InLaw(Question):
    def __init__(self, statistic: e.Expr, law: e.Expr) -> None:
        self._statistic, self._law = statistic, law

    def _limits(self, engine: Engine) -> list[Frac]:
        return list(map(engine.brownian.functional, e.entries(self._statistic)))

    def clash(self, engine: Engine) -> Clash | None:
        way, claimed = engine.brownian, text(_with_numbers(engine, self._law))
        for lead in map(way.in_law, e.entries(self._statistic)):
            if lead.scale > FINITE and way.is_nondegenerate(lead.coefficient):
                self._claimed(engine)
                return Clash("unbounded in probability", claimed)
        try:
            condition = self.sufficient(engine)
        except Unsupported:
            condition = FALSE
        if truth(engine, condition):
            return None
        if difference := self._difference(engine, ps := self._limits(engine)):
            return Clash(f"{text(way.described(*ps))} ({difference})", claimed)
        raise Unsupported(_NO_DIFFERENCE)

    @abstractmethod
    def _claimed(self, engine: Engine) -> Sequence[Frac]:
        """Refuses a right side that is no law."""

    @abstractmethod
    def _difference(self, engine: Engine, ps: list[Frac]) -> str | None:
        """What tells the two laws apart, once `sufficient` has failed."""

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.brownian.law(self._statistic)


class _Cauchy(_InLaw):
    def _claimed(self, engine: Engine) -> tuple[Frac, Frac, Frac]:
        """The location, the squared scale, and the scale as it is written."""
        draw, *others = _draws(self._law, "cauchy")
        stand_in = e.Param(Formal("cauchy"))
        rest = e.rewrite(self._law, lambda x: stand_in if x is draw else None)
        if not (others or has_laws(rest) or rest.free or isinstance(self._statistic, e.Matrix)):
            value = engine.closed(rest)
            is_line = stand_in.name not in engine.functions.variables(value.denominator)
            parts = value.coefficients(stand_in.name) if is_line else []
            if len(parts) == 2 and not any(map(engine.functions.is_random, parts)):
                location, scale = map(engine.closed, draw.args)
                return parts[0] + parts[1] * location, (parts[1] * scale) ** 2, scale
        raise Unsupported(f"{text(self._law)} is not a multiple of one Cauchy law, plus a number.")

    def sufficient(self, engine: Engine) -> Condition:
        location, squared, scale = self._claimed(engine)
        if (ours := naming.cauchy(engine.brownian.calculus, p := self._limits(engine)[0])) is None:
            raise Unsupported(f"the limit in law is {text(engine.brownian.described(p))}.")
        same = (vanishes(engine, x - y) for x, y in zip(ours, (location, squared), strict=True))
        return every(Sign(">=", scale), *same)

    def _difference(self, engine: Engine, ps: list[Frac]) -> str | None:
        location, squared, scale = self._claimed(engine)
        way = engine.brownian
        if not truth(engine, every(Sign(">", scale), Sign(">", squared))):
            return None
        if naming.cauchy(way.calculus, ps[0]):
            return "another location or scale"
        with suppress(Unsupported):
            way.calculus.mean(ps[0])
            return "which has a mean"
        if naming.gaussian(way.calculus, ps[0]):
            return "which has a mean"
        differences = Differences(way.calculus, way.signs)
        return differences.in_sign(ps[0], cauchy_positive(location, squared))


class _Functional(_InLaw):
    """The sides agree on paths, at least once the motions are renamed or mirrored."""

    def _claimed(self, engine: Engine, casting: Casting | None = None) -> list[Frac]:
        way = engine.brownian
        read = Reading(way.calculus, way.signs, casting) if casting else way.read
        return list(map(read, e.entries(self._law)))

    def sufficient(self, engine: Engine) -> Condition:
        ours, calculus = self._limits(engine), engine.brownian.calculus
        options: list[Condition] = []
        for casting, is_alike in self._castings(engine, ours):
            with engine.ledger.page(apart=True) as entries:
                try:
                    claimed = self._claimed(engine, casting)
                except Unsupported:
                    if casting:
                        continue
                    raise
            gaps = [engine.functions.tidy(x - y) for x, y in zip(ours, claimed, strict=True)]
            same = every(is_alike, *(vanishes(engine, x) for x in gaps))
            if not casting or engine.region.holds(same, engine.region.general):
                for entry in entries:
                    engine.ledger.note(entry)
                options.append(same)
                if engine.region.holds(same, engine.region.general):
                    return some(*options)
        joint = (dot(weights(len(ours)), xs) for xs in (ours, self._claimed(engine)))
        first, second = (naming.gaussian(calculus, x) for x in joint)
        if first and second:
            pairs = zip(first.cumulants(), second.cumulants(), strict=True)
            deciding = islice(pairs, naming.deciding_cumulants(first, second))
            return every(*(vanishes(engine, x - y) for x, y in deciding))
        raise Unsupported(
            f"the limit in law is {text(engine.brownian.described(*ours))}. It differs from the"
            " claimed one on paths, which does not show that the laws differ."
        )

    def _castings(
        self, engine: Engine, ours: list[Frac]
    ) -> Iterator[tuple[Casting | None, Condition]]:
        """Each with the condition that its letters are correlated as the claim's motions are."""
        calculus = engine.brownian.calculus
        yield None, every()
        noises = sorted({x.noise for x in e.walk(self._law) if isinstance(x, Motion)})
        letters = sorted({a for p in ours for a in calculus.letters(p)})

        choices = product(permutations(letters, len(noises)), product((1, -1), repeat=len(noises)))
        for chosen, signs in islice(choices, _MOST_CASTINGS):
            casting = dict(zip(noises, zip(chosen, signs, strict=True), strict=True))
            gaps = (
                calculus.correlation(u, v)
                - calculus.correlation(casting[u][0], casting[v][0]) * casting[u][1] * casting[v][1]
                for u, v in combinations(noises, 2)
            )
            yield casting, every(*(vanishes(engine, x) for x in gaps))

    def _difference(self, engine: Engine, ps: list[Frac]) -> str | None:
        way, claimed = engine.brownian, self._claimed(engine)
        laws = [naming.gaussian(way.calculus, dot(weights(len(ps)), xs)) for xs in (ps, claimed)]
        if all(laws):
            return "their cumulants differ"
        differences = Differences(way.calculus, way.signs)
        return next(filter(None, map(differences.between, ps, claimed)), None)


class _SameOnPaths(Question):
    """An equation between functionals, such as Itô's formula gives."""

    def __init__(self, left: e.Expr, right: e.Expr) -> None:
        self._left, self._right = left, right

    def sufficient(self, engine: Engine) -> Condition:
        return vanishes(engine, engine.brownian.read(self._left - self._right))

    def clash(self, engine: Engine) -> Clash | None:
        way = engine.brownian
        left, right = way.read(self._left), way.read(self._right)
        gap = engine.functions.tidy(left - right)
        if not engine.functions.is_random(gap):
            if truth(engine, Sign("=", gap)):
                return None
        elif not way.is_nondegenerate(gap):
            raise Unsupported("the two sides are not seen to differ.")
        return Clash(text(way.shown(left)), text(way.shown(right)))

    def derived(self, engine: Engine) -> e.Expr | None:
        return engine.brownian.shown(engine.brownian.read(self._left))
