"""The mean or covariance of statistics at sample size n, from a stationary start, as a series."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import Frac
from dwsym.exact.recurrences import is_polynomial
from dwsym.exact.refusals import Irregular, Unsupported
from dwsym.exact.series import NEGLIGIBLE, Series
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.existence import require_moment
from dwsym.limits.unknowns import Bounded
from dwsym.process.process import Process

Expand = Callable[[e.Expr], Series]
_GROWTHS = (Fraction(0), Fraction(1, 2), Fraction(1))  # a mean, a scaled error, a sum


def moment_series(process: Process, call: e.Call, expand: Expand) -> Series:
    """A mean is limit + bias/n + O(1/n²), and a covariance acov/n + O(1/n²).

    The half powers of 1/n multiply odd powers of Z, whose means are of the next half order.
    """
    scalars = process.scalars
    require_moment(process, *call.args)
    slopes = [e.slopes(x, "n") or set() for x in call.args]
    if (
        call.name == "cov"
        and all(len(s) == 1 for s in slopes)
        and all(map(is_polynomial, call.args))
    ):
        scalars.closed(e.substitute(call, "n", 0))  # it must exist; then it decays geometrically
        return Series({}, NEGLIGIBLE)
    scaled = [_as_mean(scalars, x, expand) for x in call.args]
    means = tuple(mean for mean, _ in scaled)
    operators = ("limit", "bias") if call.name == "mean" else ("", "acov")
    known = [
        (Fraction(j), scalars.closed(e.Call(name, means)))
        for j, name in enumerate(operators)
        if name
    ]
    series = Series.of([*known, (Fraction(2), Bounded.new())], Fraction(5, 2))
    return series.scaled(Frac.of(1), -sum((growth for _, growth in scaled), Fraction(0)))


def _as_mean(scalars: Scalars, x: e.Expr, expand: Expand) -> tuple[e.Expr, Fraction]:
    """`x` over the power of n that makes it a smooth function of sample means, and that power."""
    for growth in _GROWTHS:
        mean = x / e.N**growth if growth else x
        with suppress(Unsupported):
            scalars.closed(e.Call("bias", (mean,)))
            if _fractional_powers(scalars, mean, expand) == {0}:
                return mean, growth
    raise Irregular(
        f"{text(x)} is not a smooth function of sample means, so its moments are not expanded."
    )


def _fractional_powers(scalars: Scalars, x: e.Expr, expand: Expand) -> set[Fraction]:
    """The powers of n, less their whole parts, that multiply the sample means in `x`.

    Any but 0, as in ``m + n^(-3/2)``, may put a term between 1/n and 1/n² in the mean.
    """
    x, found = e.bare(x), {Fraction(0)}
    parts = [_fractional_powers(scalars, child, expand) for child in x.children if child.free]
    match x:
        case e.Mul():
            for part in parts:
                found = {(a + b) % 1 for a in found for b in part}
            return found
        case e.Pow(base, exponent) if base.free and len(parts[0]) == 1:
            power = scalars.closed(exponent).rational or Fraction(0)
            growth = min(parts[0]) if power.denominator == 1 else -Fraction(expand(base).order)
            return {power * growth % 1}
        case e.Add(terms) if len(parts) == len(terms):
            found = set()
    return found.union(*parts)
