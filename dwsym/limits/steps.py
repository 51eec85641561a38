"""A derivation laid out for a reader: the state, the martingales, each sum, A, L and the result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import prod

from dwsym.exact.frac import ZERO, Frac
from dwsym.exact.functions import is_random
from dwsym.exact.refusals import Unsupported
from dwsym.exact.series import ROOT_N
from dwsym.formula import expr as e
from dwsym.formula.matrices import column, matrix
from dwsym.formula.operators import apply
from dwsym.formula.printing import quotient
from dwsym.limits import narration as say
from dwsym.limits.engine import Engine
from dwsym.limits.expansion import EDGE, Sense
from dwsym.process.linear.martingales import Martingale, is_martingale
from dwsym.process.linear.normal_form import END, position

_ROOT = e.N**e.HALF


@dataclass(frozen=True)
class Step:
    title: str
    reason: str
    formulas: Sequence[e.Expr]


def explain(engine: Engine, expr: e.Expr) -> list[Step]:
    """The steps to `expr`. For a statistic, those to its limit and variance, or to its law."""
    return [step for step in _Explanation(engine, expr).steps() if step.formulas]


def _equal(left: e.Expr, right: e.Expr) -> e.Expr:
    return e.Relation("=", left, right)


def _near(left: e.Expr, right: e.Expr) -> e.Expr:
    return e.Relation("~", left, right)


class _Explanation:
    def __init__(self, engine: Engine, expr: e.Expr) -> None:
        self._engine, self._asymptotics = engine, engine.asymptotics
        named = (x.name for x in e.walk(expr) if isinstance(x, e.Named))
        self._taken = frozenset([*named, *engine.spec.parameters, *engine.dynamics.series])
        self._questions = self._default(expr) if expr.series else [expr]
        asked = (x for question in self._questions for x in e.walk(question))
        self._calls = [x for x in asked if isinstance(x, e.Call) and x.name in say.BECAUSE]
        subjects = (
            x / e.N if call.name == "bracket" or (call.name == "loading" and i) else x
            for call in self._calls
            for i, arg in enumerate(call.args)
            for x in e.entries(arg)
            if x.series and call.name in e.ASYMPTOTIC
        )
        self._statistics = list(dict.fromkeys(subjects))
        self._first_order = all(x.name in {"limit", "plim"} | e.STATIONARY for x in self._calls)
        self._martingales: dict[str, e.Expr] = {}

    def _letter(self, name: str) -> e.Param:
        """It takes a prime if the user's formulas have the name."""
        return e.Param(e.fresh_variable(name, self._taken))

    def _default(self, statistic: e.Expr) -> list[e.Expr]:
        """A statistic with no name is called T, but only once no refusal needs its own text."""
        try:
            self._engine.derive(apply("avar", statistic))
            operators = ["limit", "avar"]
        except Unsupported:
            self._engine.derive(apply("law", statistic))
            operators = ["law"]
        if not isinstance(statistic, e.Named | e.Matrix):
            statistic = e.Named(self._letter("T").name, None, statistic)
        return [apply(operator, statistic) for operator in operators]

    def steps(self) -> Iterator[Step]:
        results = [self._engine.derive(question) for question in self._questions]
        parts, (linear, other), second = self._parts(), self._leading(), self._second_order()
        final = [*linear.values(), *other.values(), *second.values()]
        for name in _martingales_in([*(p for _, _, p in parts), *final]):
            self._martingales[name] = self._letter(f"Z{len(self._martingales) + 1}")
        left = _martingales_in(final)
        yield Step(*say.DEFINITIONS, list(self._definitions()))
        if self._calls:
            (title, reason), dynamics = say.STATE, self._engine.dynamics
            reason += "" if all(map(dynamics.alias, dynamics.sources)) else say.AUXILIARY
            yield Step(title, reason, [x for x in self._state() if len(set(x.children)) == 2])
            yield Step(*say.MOMENTS, list(self._moments()))
        yield Step(*say.MARTINGALES, list(map(self._martingale, self._martingales)))
        yield Step(*(say.LIMITS if self._first_order else say.SUMS), [self._sum(*x) for x in parts])
        if left:
            yield Step(*say.LOADING, list(self._loadings(linear, left)))
            yield Step(*say.LEADING, [_near(x, self._random(p)) for x, p in other.items()])
            yield Step(*say.BRACKET, self._bracket(left))
        shown = [_equal(self._own("B", x), self._random(p)) for x, p in second.items()]
        yield Step(*say.SECOND_ORDER, shown)
        reasons = " ".join(dict.fromkeys(say.BECAUSE[call.name] for call in self._calls))
        pairs = zip(self._questions, results, strict=True)
        shown = [x for question, result in pairs for x in _entrywise(question, result.value)]
        yield Step(say.RESULT, reasons or say.NO_OPERATOR, shown)
        conditions = (c for result in results for c in self._engine.conditions(result))
        yield Step(*say.CONDITIONS, list(dict.fromkeys(conditions)))

    def _definitions(self) -> Iterator[e.Expr]:
        """Each name once, at the plainest time at which it is used, after the names it uses."""
        found: dict[str, e.Named] = {}
        for x in self._inner():
            if isinstance(x, e.Named) and (x.name not in found or x.time in (e.K, e.N)):
                found[x.name] = x
        return (_equal(x, x.body) for x in sorted(found.values(), key=lambda x: x.depth))

    def _inner(self) -> list[e.Expr]:
        nodes = (x for whole in self._statistics for x in e.walk(whole, lambda y: bool(y.series)))
        return list(dict.fromkeys(nodes))

    def _source(self, a: int, time: e.Index) -> e.Expr:
        """A source goes by the name of a series that equals it, if there is one."""
        dynamics = self._engine.dynamics
        own = e.fresh_variable(f"u_{dynamics.noises[a]}", frozenset(dynamics.series))
        return e.Value(dynamics.alias(dynamics.sources[a]) or own, time)

    def _combination(self, terms: Sequence[tuple[Frac, e.Expr]]) -> e.Expr:
        return e.add(*(self._engine.present(c) * x for c, x in terms if c))

    def _state(self) -> Iterator[e.Expr]:
        dynamics = self._engine.dynamics
        for a, source in enumerate(dynamics.sources):
            past = [(-c, self._source(a, e.K.plus(-i))) for i, c in enumerate(source.phi) if i]
            noise = e.Value(dynamics.noises[a], e.K)
            yield _equal(self._source(a, e.K), self._combination(past) + noise)
        for name in dynamics.processes:
            form = self._engine.martingales.form(((name, 0),)).items()
            terms = [
                (c, self._source(m[0][0], e.K.plus(-m[0][1])) if m else e.lift(1)) for m, c in form
            ]
            yield _equal(e.Value(name, e.K), self._combination(terms))

    def _gamma(self, a: int, h: int) -> e.Expr:
        noises = self._engine.dynamics.noises
        return self._letter(f"gamma_{h}" + (f"_{noises[a]}" if noises[1:] else ""))

    def _moments(self) -> Iterator[e.Expr]:
        engine = self._engine
        lags = [Martingale.named(name).lag for name in self._martingales]
        for a, source in enumerate(engine.dynamics.sources):
            for h in range(max([source.order + 1, *lags])):
                moment = e.Call("cov", (self._source(a, e.K), self._source(a, e.K.plus(-h))))
                value = engine.present(engine.martingales.autocovariance(a, h))
                yield _equal(_equal(self._gamma(a, h), moment), value)

    def _martingale(self, name: str) -> e.Expr:
        engine = self._engine
        term = engine.martingales.summand(Martingale.named(name), self._source, engine.present)
        return _equal(self._martingales[name], e.Sum(term, "k", e.index(1), e.N) / _ROOT)

    def _parts(self) -> list[tuple[e.Expr, Frac, Frac]]:
        """Each sum over n and each estimator inside the statistics, with its two leading terms."""
        found: dict[e.Expr, e.Expr] = {}
        for x in sorted(self._inner(), key=lambda x: x.depth):
            body = e.bare(x)
            if x.free == {"n"} and x.series and isinstance(body, e.Sum):
                found[body] = x / e.N
            elif (
                x.free == {"n"}
                and isinstance(x, e.Coefficient | e.Named)
                and body not in map(e.bare, self._statistics)
            ):
                found[body] = x
        parts = []
        for x in found.values():
            with suppress(Unsupported):  # a running sum or a scaled statistic has no such terms
                linear = ZERO if self._first_order else self._asymptotics.fluctuation(x)
                parts.append((x, self._asymptotics.limit(x), linear))
        return parts

    def _sum(self, x: e.Expr, limit: Frac, linear: Frac) -> e.Expr:
        if not linear:
            return e.Relation("->", x, self._engine.present(limit))
        return _near(x, self._engine.present(limit) + self._random(linear) / _ROOT)

    def _atom(self, name: str) -> e.Expr:
        if is_martingale(name):
            return self._martingales[name]
        a, time = position(name)
        return self._source(a, e.N.plus(time) if name.startswith(END) else e.index(time))

    def _random(self, x: Frac) -> e.Expr:
        """A polynomial in the martingales, with what its terms share pulled out."""
        present, random = self._engine.present, self._engine.functions.is_random
        if not x or random(x.denominator):
            return present(x, self._atom)
        found = [(self._leading_plus(f), power) for f, power in x.factors()[1] if random(f)]
        for f, power in found:
            x /= f**power
        shown = (e.add(*(present(c, self._atom) for c in _terms(f))) ** p for f, p in found)
        return e.mul(present(x), *shown)

    def _leading_plus(self, f: Frac) -> Frac:
        """`f` or `-f`, whichever is printed without a minus in front."""
        first = self._engine.present(_terms(f)[0], self._atom)
        return -f if quotient(first)[0] else f

    def _leading(self) -> tuple[dict[e.Expr, Frac], dict[e.Expr, Frac]]:
        """The first random term of each smooth function of means, and of each other statistic."""
        linear: dict[e.Expr, Frac] = {}
        other: dict[e.Expr, Frac] = {}
        for x in () if self._first_order else self._statistics:
            try:
                linear[x] = self._asymptotics.fluctuation(x)
            except Unsupported:
                with suppress(Unsupported):
                    p = self._asymptotics.in_law(x).coefficient
                    other |= {x: p} if p and -1 not in self._asymptotics.degrees(p) else {}
        return linear, other

    def _second_order(self) -> dict[e.Expr, Frac]:
        """The term in 1/n of each statistic whose bias is asked, less the centred edge terms."""
        found = {}
        for x in (c.args[0] for c in self._calls if c.name == "bias" and c.args[0].series):
            series = next(self._asymptotics.expansions(x, Sense.IN_MEAN, 2 * ROOT_N))
            term = series.terms.get(2 * ROOT_N, ZERO)
            found[x] = term.subs({name: 0 for name in term.names if name.startswith(EDGE)})
        return found

    def _own(self, letter: str, statistic: e.Expr) -> e.Expr:
        """A or B, with a number if there are several statistics."""
        several = len(self._statistics) > 1
        return self._letter(letter + str(self._statistics.index(statistic) + 1) * several)

    def _loadings(self, linear: dict[e.Expr, Frac], left: list[str]) -> Iterator[e.Expr]:
        present = self._engine.present
        biased = {call.args[0] for call in self._calls if call.name == "bias"}
        for x, p in linear.items():
            terms = p.collect(is_martingale)
            row = [terms.get((name,), ZERO) for name in left]
            expansion = [
                present(self._asymptotics.limit(x)),
                present(terms[()]) / _ROOT if () in terms else 0,
                self._own("A", x) * self._letter("Z") / _ROOT,
                self._own("B", x) / e.N if x in biased else 0,
            ]
            yield _near(x, e.add(*expansion))
            yield _equal(self._own("A", x), matrix([map(present, row)]))
        if linear:
            yield _equal(self._letter("Z"), column(self._martingales[name] for name in left))

    def _bracket(self, names: list[str]) -> list[e.Expr]:
        parts, present = self._engine.martingales, self._engine.present

        def entry(first: str, second: str) -> e.Expr:
            x, y = Martingale.named(first), Martingale.named(second)
            if x.lag and y.lag and x.b is not None and (x.a, x.b) == (y.a, y.b):
                return present(parts.cumulant(x.a, 2)) * self._gamma(x.b, abs(x.lag - y.lag))
            return present(parts.bracket(first, second))

        L = self._letter("L")
        listed = column(self._martingales[name] for name in names)
        return [
            e.Relation("->", listed, e.Call("normal", (e.lift(0), L))),
            _equal(L, matrix((entry(a, b) for b in names) for a in names)),
        ]


def _order(name: str) -> tuple[int, str, bool, int, int, int]:
    """Martingales as they are numbered, then first and last values."""
    if not is_martingale(name):
        return 1, name, False, 0, 0, 0
    m = Martingale.named(name)
    return 0, "", not m.lag, m.a, -1 if m.b is None else m.b, m.lag


def _martingales_in(forms: Iterable[Frac]) -> list[str]:
    return sorted({name for x in forms for name in x.names if is_martingale(name)}, key=_order)


def _terms(f: Frac) -> list[Frac]:
    """One for each product of random values."""
    parts = f.collect(is_random)
    ordered = sorted(parts, key=lambda m: sorted(map(_order, m)))
    return [prod(map(Frac.symbol, m), start=parts[m]) for m in ordered]


def _entrywise(question: e.Expr, value: e.Expr) -> list[e.Expr]:
    """One line for each entry; of a symmetric table of covariances, only the upper half."""
    if isinstance(question, e.Call) and question.name == "law":
        return [e.Relation("->", question.args[0], value)]
    loadings = [x for x in e.entries(question) if isinstance(x, e.Call) and x.name == "loading"]
    if len(loadings) == len(e.entries(question)) and len({x.args[2:] for x in loadings}) == 1:
        statistics = column(dict.fromkeys(x.args[0] for x in loadings))
        if len(loadings) == len(e.entries(statistics)) * len(basis := loadings[0].args[2:]):
            question = e.Call("loading", (statistics, column(basis)))
    if not isinstance(question, e.Matrix):
        return [_equal(question, value)]
    shown: dict[e.Expr, e.Expr] = {}
    for x, entry in zip(question.children, value.children, strict=True):
        match x:
            case e.Call("acov" | "cov" | "bracket" as name, (a, b)) if (
                e.Call(name, (b, a)) in shown
            ):
                continue
        shown[x] = entry
    return list(map(_equal, shown, shown.values()))
