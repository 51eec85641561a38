"""A statistic as a series in powers of 1/n.

A sum is ``c n + Z sqrt(n) + edge``, where Z stands for the martingales over sqrt(n). The three
senses differ in what they make of the edge terms. That needs its terms to have a variance. With
only a mean, the sum is *averaged*: the ergodic theorem gives ``c n + o(n)``, and no more.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from fractions import Fraction
from functools import partial
from itertools import count
from math import factorial, inf
from typing import Any

from dwsym.exact.atoms import COUNT
from dwsym.exact.conditions import Averaged, Stable
from dwsym.exact.evaluate import Evaluator, Lags, regular
from dwsym.exact.frac import ONE, ZERO, Frac, total
from dwsym.exact.refusals import (
    Analytic,
    Imprecise,
    Irregular,
    RandomDivisor,
    Undefined,
    Unsupported,
)
from dwsym.exact.series import CONSTANT, NEGLIGIBLE, ROOT_N, SLIGHT, UNIT, Order, Series, series_dot
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.finite_moments import moment_series
from dwsym.limits.unknowns import Edge
from dwsym.process.forms import End, at_time, end_atom, is_martingale, steady_atom
from dwsym.process.process import Process

_QUARTER = Fraction(1, 4)


class Sense(Enum):
    #: Edge terms are bounded in probability.
    IN_PROBABILITY = "in probability"
    #: With four moments a value at time n is e n^(1/4), where the atom e tends to zero.
    ALMOST_SURELY = "almost surely"
    #: The start is stationary, and a sum's edge terms are one atom, of mean zero.
    IN_MEAN = "in the mean"


def precisions(sense: Sense) -> list[Fraction]:
    """How far past its first term each sum is expanded, cheapest first."""
    steps = "1/2 3/4 1 3/2 2 3" if sense is Sense.ALMOST_SURELY else "1/2 1 3/2 2 3"
    return [Fraction(step) for step in steps.split()]


class Expansion(Evaluator[Series]):
    def __init__(
        self, process: Process, sense: Sense, precision: Fraction, budget: Order = inf
    ) -> None:
        """Sums whose variance costs more than `budget` are averaged. Below 0, all are."""
        super().__init__(process.scalars)
        self._process, self._sense, self._precision, self._budget = (
            process,
            sense,
            precision,
            budget,
        )
        self._end = -_QUARTER if sense is Sense.ALMOST_SURELY else CONSTANT
        self._with_edges = (
            precision > 1 + 2 * self._end and sense is not Sense.IN_MEAN and budget >= 0
        )
        self._averaged: dict[Lags, Any] = {}

    def constant(self, value: Frac) -> Series:
        return Series.of([(CONSTANT, value)])

    def dot(self, xs: Sequence[Series], ys: Sequence[Series]) -> Series:
        return self._tidy(series_dot(xs, ys))

    def combine(self, expr: e.Expr) -> Series:
        return self._tidy(super().combine(expr))

    def _tidy(self, x: Series) -> Series:
        functions = self.scalars.functions
        if not functions.atoms:
            return x
        return Series.of(((j, functions.tidy(c)) for j, c in x.terms.items()), x.error)

    def leaf(self, expr: e.Expr) -> Series:
        match expr:
            case e.Index(offset, () | (("n", _),)):
                slope = Frac.of(expr.slope("n"))
                return Series.of([(Fraction(-1), slope), (CONSTANT, Frac.of(offset))])
            case e.Value(name, e.Index(offset, () | (("n", 1),)) as time):
                return self._value(name, offset, late=time.slope("n") == 1)
            case e.Cases(e.Index(_, (("n", 1),)), _, general):
                return self(general)
            case e.Sum(body, var, e.Index(first, ()), e.Index(offset, (("n", 1),))):
                return self._sum(body, var, first, offset)
            case e.Call("mean" | "cov") if expr.free == {"n"}:
                return moment_series(self._process, e.anchored(expr), self)
            case e.Sum(_, _, _, None):
                raise Analytic(f"{text(expr)} is an infinite sum of random terms.")
            case e.Sum() | e.Value() if expr.free == {"n"}:
                raise Unsupported(
                    f"{text(expr)} must start or stay at a fixed time, or end at n plus a number."
                )
            case e.Pow(base, exponent) if not (base.free or base.series) and (
                steps := e.as_index(exponent)
            ):
                if steps.free == {"n"}:
                    ratio = self.scalars.closed(e.power(base, steps.slope("n")))
                    if not self.scalars.needs(Stable((ONE, -ratio))):
                        raise Irregular(f"{text(expr)} is no power of n, and does not tend to 0.")
                    return Series({}, NEGLIGIBLE)
        if loose := sorted(expr.free - {"n"}):
            raise Unsupported(f"{text(expr)} depends on {loose[0]}, which no sum runs over.")
        return super().leaf(expr)

    def _value(self, name: str, time: int, late: bool) -> Series:
        if self._sense is Sense.IN_MEAN:
            form = self._process.value(name, 0)
            return self.constant(at_time(form, end_atom if late else steady_atom, time))
        if late:  # bounded in probability only if the series forgets its start
            self._process.require(((name, 0),))
        if late and self._end and self._budget < 0:  # with two moments it is o(sqrt(n))
            self._process.require(((name, 0),), 2)
            self.scalars.ledger.note(Averaged(self._process.cost(((name, 0),))))
            return Series({}, SLIGHT - ROOT_N)
        if not self._with_edges:
            if late and self._end:
                self._process.require(((name, 0),), 4)
            return Series({}, self._end if late else CONSTANT)
        exact = self._process.normal_form.end_value if late else self._process.path
        return self._graded(exact(name, time))

    def _sum(self, body: e.Expr, var: str, first: int, offset: int) -> Series:
        polynomial = self.polynomial(body, var)
        start = self.past_overrides(body, var, first)
        edges = [self._edges(polynomial)] if self._sense is Sense.IN_MEAN else []
        if not self._with_edges:  # a shift in time moves only the edges, so add such terms first
            if self._sense is not Sense.IN_MEAN:  # the edges stay even where all else cancels
                orders = (
                    c.order + self._edge_order(lags) for lags, c in polynomial.items() if lags
                )
                edges = [Series({}, min(orders, default=inf))]
            shifts = defaultdict(list)
            for lags, c in polynomial.items():
                latest = min((lag for _, lag in lags), default=0)
                shifts[tuple((name, lag - latest) for name, lag in lags)].append(c)
            polynomial = {lags: self.total(group) for lags, group in shifts.items()}
        sums = list(map(partial(self._product_sum, first=start, offset=offset), polynomial))
        rest = [*(self(e.substitute(body, var, k)) for k in range(first, start)), *edges]
        result = self.dot([*polynomial.values(), *rest], sums + [UNIT] * len(rest))
        match e.bare(body):
            case e.Pow(base, square) if square is e.lift(2) and Fraction(-1) in result.terms:
                self._vouch(result.terms[Fraction(-1)], [base], var)
        return result

    def _edges(self, polynomial: dict[Lags, Series]) -> Series:
        """Under a random weight their mean is unknown, as is that of the atom's square."""
        weights = [c for lags, c in polynomial.items() if lags]
        order = min((c.order for c in weights), default=inf)
        known = [(j, x) for c in weights for j, x in c.terms.items() if j == order]
        if not known or any(c.error == order for c in weights):
            return Series({}, order)
        is_random = any(self.scalars.functions.is_random(x) for _, x in known)
        atom = Edge.new() ** (2 if is_random else 1)
        return Series({known[0][0]: atom}, order + ROOT_N)

    def _vouch(self, value: Frac, regressors: Sequence[e.Expr], var: str) -> None:
        """`value` is the determinant of the regressors' limiting moment matrix."""
        polynomials = [self.polynomial(x, var) for x in regressors]
        coefficients = [c for p in polynomials for c in p.values()]
        if all(c.order >= 0 and c.error > 0 for c in coefficients):
            limits = [{m: c.terms.get(CONSTANT, ZERO) for m, c in p.items()} for p in polynomials]
            self._process.gram_determinants.setdefault(value, limits)

    def _is_averaged(self, lags: Lags) -> bool:
        def decide() -> bool:
            ledger, cost = self.scalars.ledger, self._process.cost(lags)
            if cost > self._budget:
                ledger.note(Averaged(cost))
                return True
            try:
                with ledger.page(apart=True):
                    self._process.require(lags, 2)
            except Unsupported as refusal:
                ledger.note(Averaged(cost, refusal))
                return True
            self._process.require(lags, 2)
            return False

        return bool(lags) and self.scalars.ledger.cached(self._averaged, lags, decide)

    def _edge_order(self, lags: Lags) -> Fraction:
        """A sum's last term is bounded in probability, and almost surely o(sqrt(n)) or o(n)."""
        if not (self._end and self._is_averaged(lags)):
            return 2 * self._end
        self._process.require(lags)
        return SLIGHT - 1

    def _product_sum(self, lags: Lags, first: int, offset: int) -> Series:
        error = SLIGHT - 1 if self._is_averaged(lags) else self._precision - 1 if lags else inf
        if lags and self._with_edges and not self._is_averaged(lags):
            return self._graded(self._process.normal_form.sum(lags, first, offset)).cut(error)
        drift = self._process.drift(lags)
        martingale = self._process.martingale(lags) if lags and error > -ROOT_N else ZERO
        terms = [
            (Fraction(-1), drift),
            (-ROOT_N, martingale),
            (CONSTANT, drift * (offset - first + 1)),
        ]
        return Series.of(terms, error)

    def _graded(self, exact: Frac) -> Series:
        """A normal form, sorted by the sizes of its atoms."""

        def grows(name: str) -> bool:
            return name == COUNT or isinstance(name, End) or is_martingale(name)

        groups = defaultdict(list)
        for monomial, c in exact.collect(grows).items():
            order = CONSTANT
            for name in monomial:
                if name == COUNT:
                    order -= 1
                    continue
                if isinstance(name, End):
                    self._process.require_state(name.series, 4 if self._end else 1)
                faded = isinstance(name, End) and self._process.normal_form.dies_away(name.series)
                c *= ZERO if faded else Frac.symbol(name)
                order += -ROOT_N if is_martingale(name) else self._end
            groups[order].append(c)
        return Series.of((j, total(group)) for j, group in groups.items())

    def _settled(self, x: Series, role: str) -> tuple[Fraction, Frac]:
        """The order and the coefficient of the first term, which must not be random."""
        if not x.terms:
            if x.error == inf:
                raise Undefined(f"{role} is zero.")
            raise Imprecise(f"{role} vanishes to every order that was tried.")
        order = min(x.terms)
        if self.scalars.functions.is_random(x.terms[order]):
            raise RandomDivisor(f"{role} does not settle at a non-zero value: it stays random.")
        return order, x.terms[order]

    def _split(self, x: Series, role: str) -> tuple[Fraction, Frac, Series]:
        """(j, c, u) with x = c n^-j (1 + u), where c is not random and u is small."""
        order, leading = self._settled(x, role)
        rest = Series.of(((j, c) for j, c in x.terms.items() if j > order), x.error)
        return order, leading, rest.scaled(self.scalars.functions.nonzero(leading) ** -1, -order)

    def raised(self, base: e.Expr, exponent: e.Expr) -> Series:
        """A refusal names the base, which `power` no longer knows."""
        value = self.scalars.closed(exponent).rational
        if value is not None and (value < 0 or value.denominator > 1):
            x = self(base)
            if x.order < inf and (
                not x.terms or self.scalars.functions.is_random(x.terms[min(x.terms)])
            ):
                self._settled(x, f"the {'divisor' if value < 0 else 'radicand'} {text(base)}")
        return super().raised(base, exponent)

    def power(self, base: Series, exponent: Fraction) -> Series:
        if exponent >= 0 and exponent.denominator == 1:
            return base ** int(exponent)
        if exponent > 0 and base.order == inf:  # a root of exactly 0 has a value
            return base
        order, leading, small = self._split(base, "a divisor" if exponent < 0 else "a radicand")
        unit = small.compose(_binomials(exponent), self._precision)
        return unit.scaled(self.scalars.functions.power(leading, exponent), order * exponent)

    def function(self, name: str, argument: Series) -> Series:
        functions = self.scalars.functions
        if name == "abs":
            leading = argument.terms[min(argument.terms)] if argument.terms else None
            if leading is None:
                return argument
            if functions.is_random(leading):
                raise Irregular("abs is not smooth where its argument tends to zero.")
            return argument.scaled(functions.sign(functions.nonzero(leading)))
        if name == "log":
            order, leading, small = self._split(argument, "the argument of log")
            if order:
                raise Irregular("a logarithm of n is no power of n.")
            taylor = (Fraction((-1) ** (i + 1), i) if i else CONSTANT for i in count())
            return self.constant(functions.apply("log", leading)) + small.compose(
                taylor, self._precision
            )
        limit = argument.terms.get(CONSTANT, ZERO)
        if argument.error <= 0:
            raise Imprecise("the argument of exp does not settle.")
        if argument.order < 0 or functions.is_random(limit):
            raise Unsupported("the argument of exp does not settle.")
        small = argument + self.constant(-limit)
        unit = small.compose((Fraction(1, factorial(i)) for i in count()), self._precision)
        return unit.scaled(functions.apply("exp", limit))

    def solve(self, matrix: list[list[Series]], right: list[Series], fit: e.Fit) -> list[Series]:
        """Order by order, T0 b0 = r0 and then T0 b1 = r1 - T1 b0: never eliminate on series."""
        scales = [
            self._split(row[i], "a regressor's sum of squares")[0] / 2
            for i, row in enumerate(matrix)
        ]
        matrix = [
            [x.scaled(ONE, -a - b) for x, b in zip(row, scales, strict=True)]
            for row, a in zip(matrix, scales, strict=True)
        ]
        right = [r.scaled(ONE, -a) for r, a in zip(right, scales, strict=True)]
        if any(x.error <= 0 for row in matrix for x in row):
            raise Imprecise("the regressors' sums of products do not settle.")
        limits = [[x.terms.get(CONSTANT, ZERO) for x in row] for row in matrix]
        if any(self.scalars.functions.is_random(x) for row in limits for x in row):
            raise Unsupported("the regressors' sums of products stay random.")
        try:
            system = regular(limits, self.scalars.functions)
        except Undefined:  # which does not show that the fit has no value
            raise Unsupported(
                "the regressors of ols are linearly dependent in the limit."
            ) from None
        if set(scales) == {-ROOT_N}:
            self._vouch(system.determinant, fit.regressors, fit.var)
        rest = [
            [Series.of(((j, -c) for j, c in x.terms.items() if j), x.error) for x in row]
            for row in matrix
        ]
        first = min(r.order for r in right)
        error = min(
            first + min(self._precision, *(x.error for row in matrix for x in row)),
            *(r.error for r in right),
        )
        solution = [Series({}, error)] * len(right)
        right = [r.cut(error) for r in right]
        while orders := [j for r in right for j in r.terms]:
            j = min(orders)
            step = [
                Series.of([(j, c)]) for c in system.solve([r.terms.get(j, ZERO) for r in right])
            ]
            solution = [b + s for b, s in zip(solution, step, strict=True)]
            later = [Series.of(((i, c) for i, c in r.terms.items() if i > j), error) for r in right]
            right = [
                series_dot([r, *row], [UNIT, *step]) for r, row in zip(later, rest, strict=True)
            ]
        return [b.scaled(ONE, -a) for b, a in zip(solution, scales, strict=True)]


def _binomials(exponent: Fraction) -> Iterator[Fraction]:
    coefficient = Fraction(1)
    for i in count():
        yield coefficient
        coefficient *= (exponent - i) / (i + 1)
