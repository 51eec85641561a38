"""Expansions in 1/n whose coefficients are sequences in the free integers.

Each sum over the sample is n times the mean of its summand, plus sqrt(n) times a normal variable.
Those means and the variables' covariances are kernels, so they have closed forms. The rest of the
expansion is the one for fixed lags. Unlike martingales these variables may be linearly dependent,
which only makes their covariance matrix singular.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from math import factorial, inf

from dwsym.exact.conditions import Averaged
from dwsym.exact.exponentials import is_zero
from dwsym.exact.frac import ONE, ZERO, Frac, product
from dwsym.exact.refusals import (
    Analytic,
    Imprecise,
    Irregular,
    NoMoment,
    TooFewMoments,
    Unsupported,
)
from dwsym.exact.series import CONSTANT, ROOT_N, SLIGHT, UNIT, Order, Series
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.asymptotics import Asymptotics
from dwsym.limits.expansion import Expansion, Sense
from dwsym.limits.finite_moments import moment_series
from dwsym.limits.sequences import Sequences
from dwsym.process.distances import series_in
from dwsym.process.forms import Martingale
from dwsym.process.kernels import kernels
from dwsym.process.process import Process

_SHIFT = "#shift"


class Summands:
    """Kernels at the time k, each with the atom for its centred sum over sqrt(n)."""

    def __init__(self, sequences: Sequences) -> None:
        self.sequences = sequences
        self.of: dict[str, e.Expr] = {}

    def mean(self, summand: e.Expr, sense: Sense) -> Frac:
        limit = e.Call("limit" if sense is Sense.ALMOST_SURELY else "plim", (average(summand),))
        return self.sequences.sequence(limit, e.Call("mean", (e.substitute(summand, "k", 0),)))

    def atom(self, summand: e.Expr) -> Frac:
        name = next((v for v, x in self.of.items() if x is summand), None)
        self.of[name := name or Martingale((len(self.of),), ())] = summand
        self.bracket(name, name)  # for what it needs: the sum is of that size only if this exists
        return Frac.symbol(name)

    def bracket(self, first: str, second: str) -> Frac:
        """The long-run covariance: that of one summand with the other at every shift, summed."""
        a, b = sorted((self.of[first], self.of[second]), key=text)
        shifted = e.Call("cov", (e.substitute(a, "k", 0), e.substitute(b, "k", e.index(_SHIFT))))
        return self.sequences.sequence(e.Call("acov", (average(a), average(b))), shifted, _SHIFT)


def average(summand: e.Expr) -> e.Expr:
    return e.Sum(summand, "k", e.index(1), e.N) / e.N


class LaggedAsymptotics(Asymptotics):
    _is_thrifty = True  # a limit need not wait for the long-run covariances

    def expansions(self, x: e.Expr, sense: Sense, beyond: Fraction = CONSTANT) -> Iterator[Series]:
        """A first term of variance zero is dropped: its sums telescope, into the remainder."""
        for series in super().expansions(x, sense, beyond):
            first = series.terms[min(series.terms)] if series.terms else ZERO
            if self.degrees(first) == {1} and is_zero(
                self._process.covariance(first, first), self._functions.tidy
            ):
                series = Series({}, min(series.terms) + ROOT_N).cut(
                    min(sorted(series.terms)[1:], default=series.error)
                )
            yield series


class LaggedExpansion(Expansion):
    def __init__(
        self,
        summands: Summands,
        process: Process,
        sense: Sense,
        precision: Fraction,
        budget: Order = inf,
    ) -> None:
        super().__init__(process, sense, precision, budget)
        self._summands, self._sequences = summands, summands.sequences
        self._with_edges = False

    def compute(self, expr: e.Expr) -> Series:
        if not (expr.series or "n" in expr.free or isinstance(expr, e.Matrix)):
            return self.constant(self.scalars.closed(expr))
        return self.combine(expr)

    def leaf(self, expr: e.Expr) -> Series:
        match expr:
            case e.Index():
                slope = expr.slope("n")
                rest = self.scalars.closed(expr.plus(e.N, -slope))
                return Series.of([(Fraction(-1), Frac.of(slope)), (CONSTANT, rest)])
            case e.Value(name, time) if self._sense is not Sense.IN_MEAN and time.slope("n") in (
                0,
                1,
            ):
                return self._value(name, 0, late=time.slope("n") == 1)
            case e.Cases(time, _, general) if time.slope("n") == 1:
                return self(general)
            case e.Sum(_, _, _, e.Index()):
                terms = kernels(expr, lambda _: True)
                return self.dot(list(map(self, terms.values())), list(map(self._kernel, terms)))
            case e.Pow(base, exponent) if not exponent.series and exponent.free.isdisjoint("n"):
                return self._to_the(self(base), self._sequences.whole(exponent), expr)
            case e.Call("mean" | "cov"):
                return moment_series(self._process, e.anchored(expr), self)
        return super().leaf(expr)

    def _to_the(self, base: Series, exponent: e.Index, whole: e.Expr) -> Series:
        """The binomial theorem, which holds at a limit of zero too."""
        if base.error <= 0:
            raise Imprecise(f"the base of {text(whole)} does not settle.")
        limit = base.terms.get(CONSTANT, ZERO)
        if base.order < 0 or self.scalars.functions.is_random(limit):
            raise Unsupported(f"the base of {text(whole)} does not settle at a number.")
        small, h = base + self.constant(-limit), self.scalars.closed(exponent)
        result, power = Series({}, self._precision), UNIT
        for i in count():
            if power.order >= result.error:
                break
            choices = product(h - j for j in range(i)) / factorial(i)
            result += power.scaled(choices * self._sequences.exponential(limit, exponent.plus(-i)))
            power = (power * small).cut(result.error)
        return result

    def _kernel(self, kernel: e.Expr) -> Series:
        if not (kernel.series or "n" in kernel.free):
            return self(kernel)
        whole, surplus = _over_the_sample(kernel)
        if (summand := self._past_overrides(whole)) is None:  # a few first terms
            return Series({}, CONSTANT)
        if not (summand.series or "k" in summand.free):
            rest = self(surplus) if summand is whole else Series({}, CONSTANT)
            return self(summand).scaled(ONE, Fraction(-1)) + rest
        if e.slopes(summand, "k") != {1}:
            raise Irregular(f"the terms of {text(kernel)} are not at fixed lags behind one time.")
        summand = _current(summand)
        terms = [(Fraction(-1), self._summands.mean(summand, self._sense))]
        if self._sense is not Sense.IN_MEAN and not self._has_variance(summand):
            return Series.of(terms, SLIGHT - 1)
        if self._sense is Sense.ALMOST_SURELY or self._precision <= ROOT_N:
            return Series.of(terms, -ROOT_N)
        terms.append((-ROOT_N, self._summands.atom(summand)))
        if self._sense is not Sense.IN_MEAN:
            return Series.of(terms, CONSTANT)
        extra = self.scalars.closed(e.Call("mean", (e.substitute(surplus, "k", 0),)))
        edges = self._edges({(("", 0),): UNIT})
        return Series.of([*terms, (CONSTANT, extra)], ROOT_N) + edges

    def _has_variance(self, summand: e.Expr) -> bool:
        """If not, or if the question can spare it, the sum is known only to within o(n)."""
        values = tuple((name, 0) for name in series_in(summand))
        ledger, cost = self.scalars.ledger, self._process.cost(values)
        if cost > self._budget:
            ledger.note(Averaged(cost))
            return False
        try:
            with ledger.page(apart=True):
                self._summands.atom(summand)
        except (NoMoment, TooFewMoments) as refusal:
            ledger.note(Averaged(cost, refusal))
            return False
        self._summands.atom(summand)
        return True

    def _past_overrides(self, summand: e.Expr) -> e.Expr | None:
        """The summand at large k, or None if that is zero."""
        early = [x for x in e.walk(summand) if isinstance(x, e.Cases) and "k" in x.time.free]
        if early and self._sense is Sense.IN_MEAN:
            raise Analytic("at a free lag, the bias is not found for a series with overrides.")
        if any(x.general is e.lift(0) for x in early):
            return None
        return e.rewrite(summand, lambda x: e.lift(1) if x in early else None)

    def _vouch(self, value: Frac, regressors: Sequence[e.Expr], var: str) -> None:
        if all(x.free <= {var, "n"} for x in regressors):
            with suppress(Unsupported):
                super()._vouch(value, regressors, var)


def _over_the_sample(x: e.Expr) -> tuple[e.Expr, e.Expr]:
    """The summand at time k, and the same weighted by how many terms its sum has beyond n."""
    match x:
        case e.Sum(body, var, lo, e.Index() as hi) if "k" not in x.free:
            if (lo.slope("n"), hi.slope("n")) == (0, 1) and "n" not in body.free:
                body = e.substitute(body, var, e.K)
                return body, body * hi.plus(lo, -1).plus(e.N, -1).plus(1)
            if "n" not in lo.free | hi.free:
                j = e.fresh_variable(var, (body.free - {var}) | {"k"})
                a, b = _over_the_sample(e.substitute(body, var, e.index(j)))
                return e.Sum(a, j, lo, hi), e.Sum(b, j, lo, hi)
        case e.Mul(factors) if len(inner := [y for y in factors if y.series or "n" in y.free]) == 1:
            weights = [y for y in factors if y is not inner[0]]
            a, b = _over_the_sample(inner[0])
            return e.mul(*weights, a), e.mul(*weights, b)
    raise Irregular(
        f"{text(x)} is not one sum from a fixed time to n. Give the free integers values."
    )


def _current(summand: e.Expr) -> e.Expr:
    """Moved in time, so that summands that differ only by a shift share one atom."""
    times = (time.plus(e.K, -1) for time in e.times(summand))
    latest = max(times, key=lambda t: ([t.slope(v) for v in sorted(summand.free)], t.offset))
    moved = e.substitute(summand, "k", e.K.plus(latest, -1))
    return e.mul(*sorted(moved.factors, key=text)) if isinstance(moved, e.Mul) else moved
