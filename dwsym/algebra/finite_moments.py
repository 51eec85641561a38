"""The mean or covariance of statistics at sample size n, from a stationary start, as a series."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from dwsym.algebra import expr as e
from dwsym.algebra.frac import Frac
from dwsym.algebra.printing import text
from dwsym.algebra.recurrences import is_polynomial
from dwsym.algebra.refusals import Irregular, Unsupported
from dwsym.algebra.series import NEGLIGIBLE, Series
from dwsym.algebra.setting import Setting

_GROWTHS = (Fraction(0), Fraction(1, 2), Fraction(1))  # a mean, a scaled error, a sum


def moment_series(setting: Setting, call: e.Call, unknown: Frac) -> Series:
    """A mean is limit + bias/n + `unknown`/n², and a covariance acov/n + `unknown`/n².

    The half powers of 1/n multiply odd powers of Z, whose means are of the next half order.
    """
    slopes = [e.slopes(x, "n") or set() for x in call.args]
    if (
        call.name == "cov"
        and all(len(s) == 1 for s in slopes)
        and all(map(is_polynomial, call.args))
    ):
        setting.closed(e.substitute(call, "n", 0))  # it must exist; then it decays geometrically
        return Series({}, NEGLIGIBLE)
    scaled = [_as_mean(setting, x) for x in call.args]
    means = tuple(mean for mean, _ in scaled)
    operators = ("limit", "bias") if call.name == "mean" else ("", "acov")
    known = [
        (Fraction(j), setting.closed(e.Call(name, means)))
        for j, name in enumerate(operators)
        if name
    ]
    series = Series.of([*known, (Fraction(2), unknown)], Fraction(5, 2))
    return series.scaled(Frac.of(1), -sum((growth for _, growth in scaled), Fraction(0)))


def _as_mean(setting: Setting, x: e.Expr) -> tuple[e.Expr, Fraction]:
    """`x` over the power of n that makes it a smooth function of sample means, and that power."""
    for growth in _GROWTHS:
        mean = x / e.N**growth if growth else x
        with suppress(Unsupported):
            setting.closed(e.Call("bias", (mean,)))
            return mean, growth
    raise Irregular(
        f"{text(x)} is not a smooth function of sample means, so its moments are not expanded."
    )
