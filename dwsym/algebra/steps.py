"""A derivation laid out for a reader: the state, the martingales, each sum, A, L and the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from dwsym.algebra import expr as e
from dwsym.algebra.engine import Engine
from dwsym.algebra.expansion import Sense
from dwsym.algebra.frac import ZERO, Frac
from dwsym.algebra.martingales import Martingale, is_martingale
from dwsym.algebra.matrices import matrix
from dwsym.algebra.normal_form import END, position
from dwsym.algebra.operators import apply
from dwsym.algebra.refusals import Unsupported
from dwsym.algebra.series import ROOT_N


@dataclass(frozen=True)
class Step:
    title: str
    reason: str
    formulas: Sequence[e.Expr]


def explain(engine: Engine, expr: e.Expr) -> list[Step]:
    """The steps to `expr`. For a statistic, those to its limit and variance, or to its law."""
    return list(_Explanation(engine, expr).steps())


def _equal(left: e.Expr, right: e.Expr) -> e.Expr:
    return e.Relation("=", left, right)


class _Explanation:
    def __init__(self, engine: Engine, expr: e.Expr) -> None:
        self._engine, self._asymptotics = engine, engine.asymptotics
        self._questions = self._default(expr) if expr.series else [expr]
        asked = (x for question in self._questions for x in e.walk(question))
        self._calls = [x for x in asked if isinstance(x, e.Call) and x.name in e.ASYMPTOTIC]
        subjects = (
            x / e.N if call.name == "bracket" or (call.name == "loading" and i) else x
            for call in self._calls
            for i, arg in enumerate(call.args)
            for x in e.entries(arg)
            if x.series
        )
        self._statistics = list(dict.fromkeys(subjects))
        self._first_order = all(call.name in ("limit", "plim") for call in self._calls)
        self._martingales: dict[str, e.Expr] = {}

    def _default(self, statistic: e.Expr) -> list[e.Expr]:
        try:
            self._engine.derive(variance := apply("avar", statistic))
        except Unsupported:
            return [apply("law", statistic)]
        return [apply("limit", statistic), variance]

    def steps(self) -> Iterator[Step]:
        results = [self._engine.derive(question) for question in self._questions]
        parts = self._parts()
        leading = {} if self._first_order else {x: self._leading(x) for x in self._statistics}
        shown = [*(linear for _, _, linear in parts), *(p for _, p in leading.values())]
        for name in sorted({v for x in shown for v in x.names if is_martingale(v)}, key=_order):
            self._martingales[name] = e.Param(f"Z{len(self._martingales) + 1}")
        yield self._state()
        yield self._moments()
        if self._martingales:
            yield self._definitions()
        if parts:
            yield self._sums(parts)
        if self._martingales and leading:
            yield self._loadings(leading)
            yield self._bracket()
        if biased := [call.args[0] for call in self._calls if call.name == "bias"]:
            yield self._second_order(biased)
        yield Step(
            "The result",
            "A limit is the statistic's value at the limits of its sums."
            + ("" if self._first_order else " A linear form A Z has the variance A L A'."),
            [
                x
                for q, r in zip(self._questions, results, strict=True)
                for x in _entrywise(q, r.value)
            ],
        )
        if conditions := dict.fromkeys(c for r in results for c in self._engine.conditions(r)):
            yield Step(
                "Conditions",
                "The derivation needs these beyond the model's assumptions.",
                list(conditions),
            )

    def _source(self, a: int, time: e.Index) -> e.Expr:
        """A source goes by the name of a series that equals it, if there is one."""
        dynamics = self._engine.dynamics
        own = e.fresh_variable(f"u_{dynamics.noises[a]}", frozenset(dynamics.series))
        return e.Value(dynamics.alias(dynamics.sources[a]) or own, time)

    def _combination(self, terms: Sequence[tuple[Frac, e.Expr]]) -> e.Expr:
        return e.add(*(self._engine.present(c) * x for c, x in terms if c))

    def _state(self) -> Step:
        dynamics, formulas = self._engine.dynamics, []
        for a, source in enumerate(dynamics.sources):
            past = [(-c, self._source(a, e.K.plus(-i))) for i, c in enumerate(source.phi) if i]
            noise = e.Value(dynamics.noises[a], e.K)
            formulas.append(_equal(self._source(a, e.K), self._combination(past) + noise))
        for name in dynamics.processes:
            form = self._engine.martingales.form(((name, 0),)).items()
            terms = [
                (c, self._source(m[0][0], e.K.plus(-m[0][1])) if m else e.lift(1)) for m, c in form
            ]
            formulas.append(_equal(e.Value(name, e.K), self._combination(terms)))
        return Step(
            "The state",
            "Eliminating between the equations leaves one autoregression for each noise. Every"
            " process is a finite combination of their lags, so those lags are the state.",
            [x for x in formulas if x.children[0] is not x.children[1]],
        )

    def _gamma(self, a: int, h: int) -> e.Expr:
        several = len(self._engine.dynamics.noises) > 1
        return e.Param(f"gamma_{h}" + (f"_{self._engine.dynamics.noises[a]}" if several else ""))

    def _moments(self) -> Step:
        engine, formulas = self._engine, []
        lags = [Martingale.named(name).lag for name in self._martingales]
        for a, source in enumerate(engine.dynamics.sources):
            for h in range(max([source.order + 1, *lags])):
                moment = e.Call("cov", (self._source(a, e.K), self._source(a, e.K.plus(-h))))
                value = engine.present(engine.martingales.autocovariance(a, h))
                formulas.append(_equal(_equal(self._gamma(a, h), moment), value))
        return Step(
            "Its moments",
            "Multiply an autoregression by its own lags and average. The noise is uncorrelated with"
            " the past, which leaves linear (Yule–Walker) equations with this solution.",
            formulas,
        )

    def _definitions(self) -> Step:
        noises, formulas = self._engine.dynamics.noises, []
        for name, symbol in self._martingales.items():
            m = Martingale.named(name)
            term: e.Expr = e.Value(noises[m.a], e.K)
            if m.b is not None and m.lag:
                term = self._source(m.b, e.K.plus(-m.lag)) * term
            elif m.b == m.a:
                term = term**2 - self._engine.present(self._engine.martingales.cumulant(m.a, 2))
            elif m.b is not None:
                term *= e.Value(noises[m.b], e.K)
            formulas.append(_equal(symbol, e.Sum(term, "k", e.index(1), e.N) / e.N**e.HALF))
        return Step(
            "The martingales",
            "Sum the same products along a path instead of averaging them. The terms with the noise"
            " no longer vanish: they are these martingales, scaled to stay of order one.",
            formulas,
        )

    def _parts(self) -> list[tuple[e.Expr, Frac, Frac]]:
        """Each sum over n and each estimator inside the statistics, with its two leading terms."""
        inner = (x for whole in self._statistics for x in e.walk(whole, lambda y: bool(y.series)))
        found: dict[e.Expr, e.Expr] = {}
        for x in sorted(dict.fromkeys(inner), key=lambda x: x.depth):
            body = e.bare(x)
            if x.free == {"n"} and x.series and isinstance(body, e.Sum):
                found[body] = x / e.N
            elif (
                x.free == {"n"}
                and isinstance(x, e.Coefficient | e.Named)
                and x not in self._statistics
            ):
                found[body] = x
        parts = []
        for x in found.values():
            with suppress(Unsupported):  # a running sum or a scaled statistic has no such terms
                linear = ZERO if self._first_order else self._asymptotics.fluctuation(x)
                parts.append((x, self._asymptotics.limit(x), linear))
        return parts

    def _random(self, x: Frac) -> e.Expr:
        def atom(name: str) -> e.Expr:
            if is_martingale(name):
                return self._martingales.setdefault(name, e.Param(f"Z{len(self._martingales) + 1}"))
            a, time = position(name)
            return self._source(a, e.N.plus(time) if name.startswith(END) else e.index(time))

        return self._engine.present(x, atom)

    def _sums(self, parts: list[tuple[e.Expr, Frac, Frac]]) -> Step:
        formulas = []
        for x, limit, linear in parts:
            formulas.append(e.Relation("->", x, self._engine.present(limit)))
            if linear:
                formulas.append(self._error(x, linear))
        return Step(
            "Each sum",
            "Solving those equations writes each sum as n times its limit, plus martingales, plus"
            " a few first and last values that are too small to matter. An estimator inside a sum"
            " is expanded first.",
            formulas,
        )

    def _error(self, x: e.Expr, linear: Frac) -> e.Expr:
        return e.Relation("~", e.N**e.HALF * (x - e.Param("limit")), self._random(linear))

    def _leading(self, x: e.Expr) -> tuple[bool, Frac]:
        """Whether `x` is a smooth function of means, and its first random term."""
        try:
            return True, self._asymptotics.fluctuation(x)
        except Unsupported:
            with suppress(Unsupported):
                if (
                    min(
                        self._asymptotics.degrees(p := self._asymptotics.in_law(x).coefficient),
                        default=0,
                    )
                    >= 0
                ):
                    return False, p
        return False, ZERO

    def _loadings(self, leading: dict[e.Expr, tuple[bool, Frac]]) -> Step:
        return Step(
            "The loading",
            "Put those expansions into the statistic and keep the first random term. The"
            " coefficients of the martingales are the loading A.",
            [
                self._error(x, p) if smooth else e.Relation("~", x, self._random(p))
                for x, (smooth, p) in leading.items()
                if smooth or p
            ],
        )

    def _bracket(self) -> Step:
        parts, present = self._engine.martingales, self._engine.present

        def entry(first: str, second: str) -> e.Expr:
            x, y = Martingale.named(first), Martingale.named(second)
            if x.lag and y.lag and x.b is not None and (x.a, x.b) == (y.a, y.b):
                return present(parts.cumulant(x.a, 2)) * self._gamma(x.b, abs(x.lag - y.lag))
            return present(parts.bracket(first, second))

        names = list(self._martingales)
        return Step(
            "The covariance of the martingales",
            "Given the past, each term's variance is known. Their average tends to L, and by the"
            " central limit theorem for martingales Z tends to a normal law with that covariance.",
            [_equal(e.Param("L"), matrix((entry(a, b) for b in names) for a in names))],
        )

    def _second_order(self, statistics: Sequence[e.Expr]) -> Step:
        expansions = (
            next(self._asymptotics.expansions(x, Sense.IN_MEAN, 2 * ROOT_N)) for x in statistics
        )
        return Step(
            "The term in 1/n",
            "The martingales have mean zero, so the bias comes from the next term of the expansion."
            " Its mean follows from L and the moments; the sums' edges count by their mean.",
            [
                _equal(e.Call("term", (x,)), self._random(series.terms.get(2 * ROOT_N, ZERO)))
                for x, series in zip(statistics, expansions, strict=True)
            ],
        )


def _order(name: str) -> tuple[bool, int, int, int]:
    m = Martingale.named(name)
    return not m.lag, m.a, -1 if m.b is None else m.b, m.lag


def _entrywise(question: e.Expr, value: e.Expr) -> list[e.Expr]:
    if not isinstance(question, e.Matrix):
        return [_equal(question, value)]
    return list(map(_equal, question.children, value.children))
