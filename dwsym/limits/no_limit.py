"""Showing that a ratio has no limit at all, where its divisor tends to zero."""

from __future__ import annotations

from fractions import Fraction

from dwsym.exact.atoms import is_random
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Imprecise, RandomDivisor
from dwsym.exact.series import Series
from dwsym.formula import expr as e
from dwsym.limits.expansion import Expansion, Sense, precisions
from dwsym.process.forms import is_martingale
from dwsym.process.process import Process


def has_no_limit(process: Process, x: e.Expr) -> bool:
    """True if `x` does not tend to 0, and its first term changes sign with the martingales.

    It is then positive as often as negative, so it has no limit, not even an infinite one.
    """
    for precision in precisions(Sense.IN_PROBABILITY)[1:4]:
        try:
            series = _Dividing(process, Sense.IN_PROBABILITY, precision)(x)
        except Imprecise:
            continue
        if series.terms and series.order <= 0:
            first = _never_zero(process, series.terms[min(series.terms)])
            mirror = {name: -Frac.symbol(name) for name in first.names if is_martingale(name)}
            return first.subs(mirror) == -first
    return False


class _Dividing(Expansion):
    def _settled(self, x: Series, role: str) -> tuple[Fraction, Frac]:
        if not x.terms:
            return super()._settled(x, role)
        return min(x.terms), _never_zero(self._process, x.terms[min(x.terms)])


def _never_zero(process: Process, c: Frac) -> Frac:
    """A product of linear forms in normal variables is not zero, if each has some variance."""
    functions = process.scalars.functions
    for f, _ in c.numerator.factors()[1]:
        if not functions.is_random(f):
            functions.nonzero(f)
        elif all(len(m) == 1 and is_martingale(m[0]) for m in f.collect(is_random)):
            if not (variance := process.covariance(f, f)):
                raise RandomDivisor("a divisor vanishes to first order.")
            functions.nonzero(variance)
        else:
            raise RandomDivisor("a divisor stays random.")
    return c
