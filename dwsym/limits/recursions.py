"""Sums that hold a recursion, such as an ARMA model's residual at estimated coefficients.

With B the lag operator, a recursion reads A(B) r = f. Its weights settle, so A = A0 - D, where A0
is stable and D is small. Then

    r = f/A0 + D f/A0² + rest + fading.

The first two are linear filters of the model's series, and enter the model as further equations.
The rest is at most D² times a geometric sum of past absolute values, for all weights near their
limits at once. What fades is the effect of the first values, which adds O(1) to a sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from dwsym.exact.atoms import Atom
from dwsym.exact.conditions import Finite, Stable
from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.refusals import Imprecise, NoMoment, Unsupported
from dwsym.exact.series import CONSTANT, UNIT, Series
from dwsym.formula import expr as e
from dwsym.formula.estimating import Recursion, Term
from dwsym.formula.printing import text
from dwsym.limits.expansion import Expansion, Sense
from dwsym.process.spec import Spec

Weights = tuple[Frac, ...]


@dataclass(frozen=True)
class Filter:
    """One of the model's series, divided by A0(B) for each of these weights."""

    series: str
    steps: tuple[Weights, ...] = ()

    def then(self, weights: Weights) -> Filter:
        steps = sorted([*self.steps, weights], key=repr)  # filters commute
        return Filter(self.series, tuple(steps)) if any(weights) else self


class Filters:
    """Those that a question needs, each with its name as a series."""

    def __init__(self, wanted: Iterable[Filter], taken: Iterable[str]) -> None:
        self.names: dict[Filter, str] = {}
        for x in sorted(wanted, key=lambda x: (len(x.steps), repr(x))):
            for part in (Filter(x.series, x.steps[: i + 1]) for i in range(len(x.steps))):
                name = e.fresh_variable(f"F{len(self.names) + 1}", frozenset(taken))
                self.names.setdefault(part, name)

    def name(self, x: Filter) -> str | None:
        return self.names.get(x) if x.steps else x.series

    def named(self, name: str) -> Filter:
        return next((x for x, own in self.names.items() if own == name), Filter(name))

    def added_to(self, spec: Spec, present: Callable[[Frac], e.Expr]) -> Spec:
        equations = []
        for x, name in self.names.items():
            source = self.name(Filter(x.series, x.steps[:-1])) or x.series
            lags = enumerate(x.steps[-1], 1)
            past = (present(w) * e.Value(name, e.K.plus(-j)) for j, w in lags if w)
            right = e.add(e.Value(source, e.K), *past)
            equations.append(e.Relation("=", e.Value(name, e.K), right))
        return replace(spec, equations=(*spec.equations, *equations))


def filters_in(
    recursions: Iterable[Recursion], limit: Callable[[e.Expr], Frac], depth: int
) -> set[Filter]:
    """The filters in the terms that hold at most `depth` factors D. Any other joins the rest."""

    @cache
    def of(x: e.Expr, left: int) -> frozenset[Filter]:
        if isinstance(x, e.Value):
            return frozenset({Filter(x.name)})
        if not isinstance(x, Term):
            return frozenset().union(*(of(y, left) for y in x.children if y.free - {"n"}))
        weights = x.recursion.weights
        settled = tuple(map(limit, weights))
        moves = any(w.series or w.free for w in weights)
        once = {y.then(settled) for y in of(x.recursion.input, left)}
        inner = of(x.recursion.input, left - 1) if left and moves else ()
        return frozenset(once | {y.then(settled).then(settled) for y in inner})

    return {y for r in recursions for y in of(Term(r, e.K), depth) if y.steps}


def require_stable(scalars: Scalars, recursion: Recursion, weights: Weights) -> None:
    stable = Stable((ONE, *(-w for w in weights)))
    if not sum(stable.coefficients, ZERO) or not scalars.is_possible(stable):
        shown = ", ".join(text(scalars.present(w)) for w in weights)
        raise NoMoment(
            f"the recursion {recursion.name} is not stable, where its coefficients tend to {shown}."
            " A moving average must be invertible, and a running total is written with sum."
        )
    scalars.ledger.note(Finite(stable))


@dataclass(frozen=True, eq=False, repr=False)
class _Rest(Atom):
    """Stands among the series for anything that a geometric sum of |series| bounds."""

    series: str


@dataclass(frozen=True, eq=False, repr=False)
class _Fading(Atom):
    """Likewise for anything that dies away geometrically."""


def _is_vague(lags: Lags) -> bool:
    return any(isinstance(name, _Rest | _Fading) for name, _ in lags)


def _has_terms(x: e.Expr, var: str) -> bool:
    nodes = e.walk(x, lambda y: var in y.free)
    return any(isinstance(y, Term) and var in y.free for y in nodes)


class Filtering(Expansion):
    """Its process holds `filters`. A coefficient of a rest, or of what fades, is only an order."""

    filters: Filters

    def leaf(self, expr: e.Expr) -> Series:
        if isinstance(expr, Term):
            raise Unsupported(f"a recursion is covered inside a sum, not alone as {text(expr)}.")
        return super().leaf(expr)

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, Series]:
        if not (isinstance(expr, Term) and expr.time.terms == ((var, 1),)):
            return super()._polynomial(expr, var)
        if self._sense is Sense.IN_MEAN:
            raise Unsupported(
                f"the bias depends on the first values of the recursion {expr.recursion.name},"
                " which is not covered. Simulate it."
            )
        found = self._filtered(expr.recursion)
        return {tuple((x, lag - expr.time.offset) for x, lag in m): c for m, c in found.items()}

    def _filtered(self, r: Recursion) -> dict[Lags, Series]:
        settled, small = self._weights(r)
        source = self.polynomial(r.input, r.var)
        if any(len(m) > 1 for m in source):
            raise Unsupported(f"the recursion {r.name} is not linear in the series.")
        early = range(r.earliest, self.past_overrides(r.input, r.var, r.first) + 1)
        sizes = [*source.values(), *(self(Term(r, e.index(t))) for t in early)]
        fading: Lags = ((_Fading(), 0),)
        terms = [(fading, Series({}, min(x.order for x in sizes)), UNIT)]
        for m, c in source.items():
            if not m:
                terms.append((m, c, self(e.power(e.lift(1) - e.add(*r.weights), -1))))
            elif _is_vague(m):
                terms.append((m, c, UNIT))
            else:
                terms += self._through(self.filters.named(m[0][0]), m[0][1], c, settled, small)
        return self._gathered(terms)

    def _through(
        self, x: Filter, lag: int, c: Series, settled: Weights, small: Sequence[Series]
    ) -> list[tuple[Lags, Series, Series]]:
        """The terms of c x/A."""
        rest: Lags = ((_Rest(x.series), 0),)
        once = x.then(settled)
        known = [(once, lag, UNIT)]
        known += [(once.then(settled), lag + j, d) for j, d in enumerate(small, 1)]
        terms = [(rest, c, Series({}, 2 * min(d.order for d in small)))]
        for y, behind, d in known:
            name = self.filters.name(y)
            terms.append((((name, behind),), c, d) if name else (rest, c, Series({}, d.order)))
        return [(m, c, d) for m, c, d in terms if (c * d).order < float("inf")]

    def _weights(self, r: Recursion) -> tuple[Weights, list[Series]]:
        """Their limits, and their distances from those."""
        weights = [self(w) for w in r.weights]
        settled = tuple(w.terms.get(CONSTANT, ZERO) for w in weights)
        small = [w + self.constant(-c) for w, c in zip(weights, settled, strict=True)]
        if any(d.order <= 0 for d in small) or any(map(self.scalars.functions.is_random, settled)):
            raise Imprecise(f"the coefficients of the recursion {r.name} do not settle at numbers.")
        require_stable(self.scalars, r, settled)
        return settled, small

    def _sum(self, body: e.Expr, var: str, first: int, offset: int) -> Series:
        if _has_terms(body, var):  # the recursion must have started by then
            self.polynomial(body, var)
            self(e.substitute(body, var, self.past_overrides(body, var, first)))
        return super()._sum(body, var, first, offset)

    def _vouch(self, value: Frac, regressors: Sequence[e.Expr], var: str) -> None:
        if not any(_has_terms(x, var) for x in regressors):
            super()._vouch(value, regressors, var)

    def _is_averaged(self, lags: Lags) -> bool:
        return not _is_vague(lags) and super()._is_averaged(lags)

    def _product_sum(self, lags: Lags, first: int, offset: int) -> Series:
        if not _is_vague(lags):
            return super()._product_sum(lags, first, offset)
        names = [x.series if isinstance(x, _Rest) else x for x, _ in lags if x != _Fading()]
        if len(names) < len(lags):
            return Series({}, CONSTANT)
        for name in sorted(set(names)):  # by Hölder's inequality the product then has a mean
            self._process.require(((self.filters.named(name).series, 0),) * len(names))
        return Series({}, CONSTANT - 1)
