"""The leading term of a statistic, on the scale of powers of n, log n and log log n."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf
from typing import TypeAlias

from dwsym.exact.atoms import is_random
from dwsym.exact.frac import ONE, ZERO, Frac, product, total
from dwsym.exact.refusals import (
    Analytic,
    HighDegree,
    Imprecise,
    Irregular,
    TooFewMoments,
    Unsupported,
)
from dwsym.exact.series import Order, Series
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.existence import require_terms
from dwsym.limits.expansion import Sense
from dwsym.limits.unknowns import Bounded
from dwsym.process.forms import End, Martingale, is_martingale
from dwsym.process.process import Process

Scale: TypeAlias = tuple[Fraction, Fraction, Fraction]
_0, _1 = Fraction(0), Fraction(1)
_ROOM = Fraction(1, 1000)  # a power of n that outgrows any logarithm
FINITE: Scale = (_0, _0, _0)
QUADRATIC_LAW = "the quadratic strong law for martingales"


@dataclass(frozen=True)
class Leading:
    """n^a (log n)^b (log log n)^c (coefficient + o(1)), for the `scale` (a, b, c).

    Almost surely, a martingale atom in the coefficient stands for M / sqrt(n log log n), which is
    bounded; in probability, for M / sqrt(n). A zero coefficient says only o(scale).
    """

    scale: Scale
    coefficient: Frac

    def __mul__(self, other: Leading) -> Leading:
        a, b, c = (x + y for x, y in zip(self.scale, other.scale, strict=True))
        return Leading((a, b, c), self.coefficient * other.coefficient)


class Rates:
    def __init__(
        self,
        process: Process,
        expansions: Callable[[e.Expr, Sense], Iterator[Series]],
        expectation: Callable[[Frac], Frac],
        sense: Sense,
    ) -> None:
        self._process, self._scalars = process, process.scalars
        self._expansions, self._expectation = expansions, expectation
        self._sense = sense
        self._functions = process.scalars.functions
        self._bounded: dict[e.Expr, Frac] = {}

    def leading(self, expr: e.Expr, enough: Order = inf) -> Leading:
        """The search for a first term may stop once the statistic is seen to be o(n^-enough)."""
        try:
            return self._of_series(self._series(expr, self._sense, enough))
        except TooFewMoments:
            raise
        except Irregular as refusal:
            found = self._irregular(expr, enough, refusal)
            return Leading(found.scale, self._functions.tidy(found.coefficient))

    def _series(self, expr: e.Expr, sense: Sense, enough: Order) -> Series:
        for series in self._expansions(expr, sense):
            if series.terms or series.error > enough or series.error == inf:
                break
        return series

    def _of_series(self, series: Series) -> Leading:
        if not series.terms and series.slight is not None:
            return Leading((-series.slight, _0, _0), ZERO)
        if not series.terms:  # the remainder may carry logarithms
            return Leading((_ROOM - Fraction(min(series.error, 1000)), _0, _0), ZERO)
        order = min(series.terms)
        if self._sense is not Sense.ALMOST_SURELY:
            return Leading((-order, _0, _0), series.terms[order])
        parts = series.terms[order].collect(lambda x: isinstance(x, Martingale | End))
        top = max(sum(map(is_martingale, m)) for m in parts)
        lasting = [m for m in parts if len(m) == top and all(map(is_martingale, m))]
        coefficient = total(parts[m] * product(map(Frac.symbol, m)) for m in lasting)
        return Leading((-order, _0, Fraction(top, 2)), coefficient)

    def _regular(self, parts: Sequence[e.Expr]) -> list[e.Expr]:
        """Those to expand together. Never all: a first term can hide an ``abs`` with a kink."""
        found = list(filter(self._is_regular, parts))
        return found if len(found) < len(parts) else []

    def _is_regular(self, expr: e.Expr) -> bool:
        try:
            next(self._expansions(expr, self._sense))
        except Irregular:
            return False
        return True

    def _irregular(self, expr: e.Expr, enough: Order, refusal: Irregular) -> Leading:
        match expr:
            case e.Named(_, _, body):
                return self.leading(body, enough)
            case e.Add(terms):
                regular = self._regular(terms)
                rest = [term for term in terms if term not in regular]
                parts = [self.leading(term, enough) for term in [e.add(*regular), *rest]]
                scale = max(part.scale for part in parts)
                return Leading(scale, total(p.coefficient for p in parts if p.scale == scale))
            case e.Mul(factors):
                regular = self._regular(factors)
                result = Leading(FINITE, ONE)
                for factor in factors:
                    result = result if factor in regular else result * self.leading(factor)
                logarithms = _ROOM if result.scale[1:] > FINITE[1:] else 0
                return result * self.leading(e.mul(*regular), enough + result.scale[0] + logarithms)
            case e.Pow(base, exponent) if not (exponent.free or exponent.series):
                if (value := self._scalars.closed(exponent).rational) is not None:
                    return self._power(self.leading(base), value, base)
            case e.Call("log", (argument,)):
                return self._log(self.leading(argument), argument)
            case e.Call("abs", (argument,)):
                inner = self.leading(argument, enough)
                if self._functions.is_random(inner.coefficient):
                    return Leading(inner.scale, self._something_bounded(expr))
                return Leading(inner.scale, self._functions.apply("abs", inner.coefficient))
            case e.Call("given"):
                return self.leading(self._scalars.conditional(expr), enough)
            case e.Sum(body, var, e.Index(first, ()), e.Index(_, (("n", 1),))):
                if not isinstance(refusal, HighDegree) and body.free <= {var}:
                    lead = self._running_sum(term := e.substitute(body, var, e.N), expr, refusal)
                    require_terms(self._process, term, first)
                    return lead
        raise refusal

    def _something_bounded(self, expr: e.Expr) -> Frac:
        return self._bounded.setdefault(expr, Bounded.new())

    def _settled(self, x: Leading, expr: e.Expr) -> Frac:
        if not x.coefficient or self._functions.is_random(x.coefficient):
            raise Imprecise(f"{text(expr)} does not settle at a non-zero value.")
        return self._functions.nonzero(x.coefficient)

    def _power(self, x: Leading, exponent: Fraction, base: e.Expr) -> Leading:
        natural = exponent >= 0 and exponent.denominator == 1
        coefficient = x.coefficient if natural else self._settled(x, base)
        a, b, c = (power * exponent for power in x.scale)
        return Leading((a, b, c), self._functions.power(coefficient, exponent))

    def _log(self, x: Leading, argument: e.Expr) -> Leading:
        coefficient = self._settled(x, argument)
        constant = self._functions.apply("log", coefficient)  # which must be real in any case
        a, b, c = x.scale
        if a or b:
            return Leading((_0, _1, _0) if a else (_0, _0, _1), Frac.of(a or b))
        if c:
            raise Unsupported("log log log n is beyond the scale that rates are kept on.")
        return Leading(FINITE, constant)

    def _running_sum(self, term: e.Expr, whole: e.Expr, refusal: Irregular) -> Leading:
        """The sum over sample sizes of a statistic that is about g(Z, last values) / n^j."""
        try:
            series = _with_a_rate(self._series(term, Sense.IN_PROBABILITY, 1 + _ROOM / 2))
            enough = min(series.order, _0) + _ROOM / 2
            surely = _with_a_rate(self._series(term, Sense.ALMOST_SURELY, enough)).order
        except Unsupported:
            raise refusal from None
        if series.order > 1 and surely > 0:  # then every term of the expansion is summable
            return Leading(FINITE, self._something_bounded(whole))
        if not series.terms:
            raise refusal
        order = min(series.terms)
        g = series.terms[order]
        monomials = g.collect(is_random)
        in_z = max(sum(map(is_martingale, m)) for m in monomials)
        in_ends = max(sum(isinstance(name, End) for name in m) for m in monomials)
        known = all(isinstance(x, Martingale | End) for m in monomials for x in m)
        if known and order == 1 and surely > 0 and in_z <= 2 and in_ends <= 2:
            self._scalars.ledger.note(QUADRATIC_LAW)
            return Leading((_0, _1, _0), self._expectation(g))
        if known and order < 1 and not in_z and in_ends <= 4 and surely >= order - _1 * in_ends / 4:
            return Leading((1 - order, _0, _0), self._expectation(g) / (1 - order))
        raise Analytic(f"no strong law here covers {text(whole)}.")


def _with_a_rate(x: Series) -> Series:
    """Terms that are o(1/n) need not have a finite sum, so only a known rate counts."""
    return x if x.slight is None else x.cut(x.slight)
