"""A statistic as a series in powers of 1/n, whose coefficients hold scaled iterated sums.

In probability each coefficient is bounded. Almost surely it is smaller than any power of n.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import count
from math import inf

from dwsym.exact import drift
from dwsym.exact.atoms import TIME
from dwsym.exact.conditions import Stable
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, Frac, Monomial, product
from dwsym.exact.iterated import CLOCK, Iterated
from dwsym.exact.refusals import Analytic, Imprecise, Irregular, Undefined, Unsupported
from dwsym.exact.running import Blend, Partial, Running, Trending
from dwsym.exact.series import CONSTANT, NEGLIGIBLE, UNIT, Order, Series, series_dot
from dwsym.formula import expr as e
from dwsym.formula.dating import is_dated
from dwsym.formula.printing import text
from dwsym.formula.table import loaded
from dwsym.limits.brownian.calculus import At, Calculus
from dwsym.limits.brownian.signs import Signs
from dwsym.limits.expansion import Sense
from dwsym.process.forms import End
from dwsym.process.integrated.summation import Fading, Rest

PRECISIONS = [Fraction(step) for step in ["1/2", "1", "3/2", "2", "5/2", "3", "4", "5", "6"]]
_QUARTER = Fraction(1, 4)  # with four moments, the largest of n values is below n^(1/4)


class SlowExpansion(Running[Series]):
    def __init__(self, calculus: Calculus, signs: Signs, sense: Sense, precision: Fraction) -> None:
        super().__init__(calculus.sums.scalars)
        self._calculus, self._signs, self._sums = calculus, signs, calculus.sums
        self._functions, self._precision = calculus.functions, precision
        self._exact = Trending(self.scalars)
        self._is_sure = sense is Sense.ALMOST_SURELY

    def constant(self, value: Frac) -> Series:
        if self._is_sure and drift.drifts(value, self._functions):
            raise drifting_refusal()
        return drift.expanded(value, self._functions, self._precision)

    def dot(self, xs: Sequence[Series], ys: Sequence[Series]) -> Series:
        return self._tidy(series_dot(xs, ys))

    def combine(self, expr: e.Expr) -> Series:
        return self._tidy(super().combine(expr))

    def _tidy(self, x: Series) -> Series:
        return Series.of(((j, self._functions.tidy(c)) for j, c in x.terms.items()), x.error)

    def leaf(self, expr: e.Expr) -> Series:
        match expr:
            case e.Index(offset, () | (("n", _),)):
                slope = Frac.of(expr.slope("n"))
                return Series.of([(Fraction(-1), slope), (CONSTANT, Frac.of(offset))])
            case e.Value(name, e.Index(time, ())):
                return self.constant(self._sums.on_path(name, time))
            case e.Value(name, e.Index(offset, (("n", 1),))):
                return self._graded(self._sums.terms(name, offset))
            case e.Cases(e.Index(_, (("n", 1),)), _, general):
                return self(general)
            case e.Sum(body, var, e.Index(first, ()), e.Index(offset, (("n", 1),))):
                return self._sum(body, var, first, offset)
            case e.Sup(body, var, e.Index(first, ()), e.Index(offset, (("n", 1),))) if (
                self.past_overrides(body, var, first) == first
            ):
                peak = self._supremum(body, var, first)
                # Its atom runs up to n. One step more or less moves a path by a share of n^(-1/4).
                return peak.cut(peak.order + _QUARTER) if offset else peak
            case e.Call("mean" | "cov") if expr.free == {"n"} and is_dated(expr):
                return self(self._closed_form(expr))
            case e.Pow(base, exponent) if not (base.free or base.series) and (
                steps := e.as_index(exponent)
            ):
                ratio = self.scalars.closed(e.power(base, steps.slope("n")))
                if steps.free == {"n"} and self.scalars.needs(Stable((ONE, -ratio))):
                    return Series({}, NEGLIGIBLE)
            case e.Sum(_, _, _, None):
                raise Analytic(f"{text(expr)} is an infinite sum of random terms.")
            case e.Sum() | e.Value() if expr.free == {"n"}:
                raise Unsupported(
                    f"{text(expr)} must start or stay at a fixed time, or end at n plus a number."
                )
        if loose := sorted(expr.free - {"n"}):
            raise Unsupported(f"{text(expr)} depends on {loose[0]}, which no sum runs over.")
        return super().leaf(expr)

    def _closed_form(self, moment: e.Expr) -> e.Expr:
        """It need hold only for large n."""
        ledger = self.scalars.ledger
        with ledger.page(apart=True) as entries:  # that module builds on this one
            formula: e.Expr = loaded("limits.closed_forms:closed_form")(self.scalars, moment)
        for entry in entries:
            if not (isinstance(entry, e.Relation) and entry.left is e.N):
                ledger.note(entry)
        return formula

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, Series]:
        """Terms with exact weights become one series, so that in a difference of a walk the large
        parts cancel before any estimate multiplies them.
        """
        if not (isinstance(expr, e.Add) and var in expr.free):
            return super()._polynomial(expr, var)
        plain = [x for x in expr.terms if x.series and self._is_plain(x, var)]
        if len(plain) < 2:
            return super()._polynomial(expr, var)
        blend = Blend(tuple(self._exact.polynomial(e.add(*plain), var).items()))
        others = [x for x in expr.terms if x not in plain]
        rest = self.polynomial(e.add(*others), var) if others else {}
        own: Lags = ((blend, 0),)
        return rest | {own: rest[own] + UNIT if own in rest else UNIT}

    def _is_plain(self, x: e.Expr, var: str) -> bool:
        with suppress(Unsupported):
            return all(len(lags) < 2 for lags in self._exact.polynomial(x, var))
        return False

    def _sum(self, body: e.Expr, var: str, first: int, offset: int) -> Series:
        polynomial, start = self.polynomial(body, var), self.past_overrides(body, var, first)
        sums = [self._product_sum(lags, start, offset) for lags in polynomial]
        early = [self(e.substitute(body, var, k)) for k in range(first, start)]
        result = self.dot([*polynomial.values(), *early], sums + [UNIT] * len(early))
        match e.bare(body):
            case e.Pow(_, e.Num(value)) if value % 2 == 0 and result.terms:
                self._signs.vouch(drift.leading(result))
        return result

    def _product_sum(self, lags: Lags, first: int, offset: int) -> Series:
        is_exact = all(name == TIME for name, _ in lags)
        whole = self._sums.terms(Partial(lags, first), offset)
        return self._graded(whole, inf if is_exact else self._precision)

    def _graded(
        self, terms: Mapping[Monomial, Frac], precision: Order = inf, running: bool = False
    ) -> Series:
        """Sorted by the sizes of its atoms: at time n, or if `running` at all times up to n."""
        lasting = [m for m in terms if running or not any(isinstance(x, Fading) for x in m)]
        sizes = {m: self._size(m, running) for m in lasting}
        orders = {m: drift.order(terms[m], self._functions) - sizes[m] for m in lasting}
        error = min(orders.values(), default=inf) + precision
        error = error if len(lasting) == len(terms) else min(error, NEGLIGIBLE)
        kept = [m for m in lasting if orders[m] < error]
        coefficients = [
            drift.expanded(
                terms[m], self._functions, Fraction(min(self._precision, error - orders[m]))
            )
            for m in kept
        ]
        scaled = [Series({-sizes[m]: product(_scaled(x, running) for x in m)}) for m in kept]
        return self.dot(coefficients, scaled).cut(error)

    def _size(self, m: Monomial, running: bool) -> Fraction:
        ends = sum(isinstance(x, End) for x in m) if self._is_sure or running else 0
        return sum((x.size for x in m if isinstance(x, Iterated | Rest)), _QUARTER * ends)

    def _supremum(self, body: e.Expr, var: str, start: int) -> Series:
        weight, inner, is_absolute = peaked(body, var)
        polynomial = self.polynomial(inner, var)
        paths = [
            self._graded(self._sums.terms(Blend(((lags, ONE),)), 0), running=True)
            for lags in polynomial
        ]
        last = max(self._sums.peeled(lags, start) for lags in polynomial)
        firsts = (self(e.substitute(inner, var, k)) for k in range(start, last + 1))
        early = min(x.order for x in (*polynomial.values(), *firsts))
        path = self.dot(list(polynomial.values()), paths).cut(early)
        scale = self(weight)
        if is_absolute:
            sign = self._signs.sign(self._settled(scale, "the weight in a supremum"))
            if sign != 1:
                raise Analytic(
                    f"the weight {text(weight)} in a supremum is not seen to be positive."
                )
        first = drift.leading(path := path * scale)
        if not self._calculus.is_known(first):
            raise Analytic(f"the supremum of {text(body)} is not that of a Brownian path.")
        error = min([*sorted(path.terms)[1:], path.error])
        return Series({min(path.terms): self._calculus.peak(first, is_absolute)}, error)

    def _settled(self, x: Series, role: str) -> Frac:
        """The first coefficient, which is then known to outweigh the rest."""
        if not x.terms:
            if x.error == inf:
                raise Undefined(f"{role} is zero.")
            raise Imprecise(f"{role} vanishes to every order that was tried.")
        first = self._signs.nonzero(drift.leading(x), role)
        if self._is_sure and not self._signs.stays_clear(first):
            raise Unsupported(
                f"{role} is not seen to keep away from zero on almost every path."
                " For a limit in probability, ask for plim(...)."
            )
        return first

    def raised(self, base: e.Expr, exponent: e.Expr) -> Series:
        """A refusal names the base, which `power` no longer knows."""
        value = self.scalars.closed(exponent).rational
        if value is not None and (value < 0 or value.denominator > 1) and self(base).order < inf:
            self._settled(self(base), f"the {'divisor' if value < 0 else 'radicand'} {text(base)}")
        return super().raised(base, exponent)

    def power(self, base: Series, exponent: Fraction) -> Series:
        if exponent >= 0 and exponent.denominator == 1:
            return base ** int(exponent)
        first = self._settled(base, "a divisor" if exponent < 0 else "a radicand")
        raised = rooted(self._signs, first, exponent)
        return self._tidy(drift.power(base, exponent, raised, self._precision))

    def function(self, name: str, argument: Series) -> Series:
        functions = self._functions
        if name == "abs":
            if not argument.terms:
                return argument
            try:
                return argument.scaled(self._signs.sign(self._settled(argument, "an argument")))
            except Unsupported:  # abs moves no more than its argument does
                first = functions.apply("abs", drift.leading(argument))
                error = min([*sorted(argument.terms)[1:], argument.error])
                return Series({min(argument.terms): first}, error)
        if name == "log":
            first = self._settled(argument, "the argument of log")
            if argument.order:
                raise Irregular("a logarithm of n is no power of n.")
            taylor = (Fraction((-1) ** (i + 1), i) if i else CONSTANT for i in count())
            small = drift.relative(argument).compose(taylor, self._precision)
            return Series.of([(CONSTANT, logarithm(self._signs, functions.apply, first))]) + small
        if argument.error <= 0:
            raise Imprecise("the argument of exp does not settle.")
        limit = argument.terms.get(CONSTANT, 0 * ONE)
        is_wild = functions.is_random(limit) and (
            self._is_sure or not self._calculus.is_known(limit)
        )
        if argument.order < 0 or is_wild:
            raise Unsupported("the argument of exp does not settle.")
        small = argument + Series.of([(CONSTANT, -limit)])
        return drift.exponential(small, self._precision).scaled(functions.apply("exp", limit))

    def solve(self, matrix: list[list[Series]], right: list[Series], fit: e.Fit) -> list[Series]:
        """By elimination, since regressors may agree in their first terms. Each pivot is the sum of
        squares of one regressor's residuals on the earlier ones.
        """
        rows, size = [[*row, r] for row, r in zip(matrix, right, strict=True)], len(right)
        for i in range(size):
            if rows[i][i].terms:
                self._signs.vouch(drift.leading(rows[i][i]))
            self._settled(rows[i][i], f"the variation of the regressor {text(fit.regressors[i])}")
            inverse = self.power(rows[i][i], Fraction(-1))
            above = rows[i]
            rows[i] = [x * inverse if j > i else x for j, x in enumerate(above)]
            for j in range(i + 1, size):
                for c in range(j, size + 1):
                    rows[j][c] = self.dot([rows[j][c], above[j]], [UNIT, rows[i][c].scaled(-ONE)])
        solution: list[Series] = []
        for i in reversed(range(size)):
            later = [x.scaled(-ONE) for x in solution]
            solution.insert(0, self.dot(rows[i][i + 1 :], [*later, UNIT]))
        return solution


def _scaled(atom: str, running: bool) -> Frac:
    if running and isinstance(atom, Iterated):
        return Frac.symbol(At("r", atom))
    return ONE if atom == CLOCK else Frac.symbol(atom)


def drifting_refusal() -> Unsupported:
    return Unsupported(
        "where a value drifts with n, each sample size has its own path, so there is no limit on"
        " almost every path. Ask for plim(...) or law(...)."
    )


def rooted(signs: Signs, x: Frac, exponent: Fraction) -> Frac:
    """A power of a functional that is not zero."""
    roots = exponent.denominator
    while roots > 1 and x != ONE:
        if roots % 2:
            raise Unsupported(f"the exponent {exponent} needs a root other than a square root.")
        x, roots = signs.sqrt(x), roots // 2
    return x**exponent.numerator


def logarithm(signs: Signs, apply: Callable[[str, Frac], Frac], x: Frac) -> Frac:
    constant, random = signs.split(x)
    if random and signs.sign(x) != 1:
        raise Unsupported("the argument of log stays random, and is not seen to be positive.")
    return apply("log", x if random else constant)


def peaked(body: e.Expr, var: str) -> tuple[e.Expr, e.Expr, bool]:
    """What a supremum runs over, as a weight times a path or times its absolute value."""
    body = e.bare(body)
    factors = [e.bare(x) for x in (body.factors if isinstance(body, e.Mul) else (body,))]
    match [x for x in factors if var in x.free]:
        case [e.Call("abs", (inner,)) as moving]:
            return e.mul(*(x for x in factors if x is not moving)), inner, True
    return e.lift(1), body, False
