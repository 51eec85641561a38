"""The ways in which the algebra declines. The checker turns each into a different verdict."""

from dwsym.errors import DwsymError
from dwsym.exact.frac import Frac
from dwsym.formula.expr import Expr


class Undefined(DwsymError):
    """The expression has no real value, as after a division by zero."""


class NotReal(Undefined):
    """A root or logarithm of a negative number."""


class Unsupported(DwsymError):
    """The expression may well have a value, but this algebra does not reach it."""


class Irregular(Unsupported):
    """Not a series in powers of n: a logarithm of n, a trend or a sum of running statistics."""


class Analytic(Irregular):
    """A matter for analysis: a supremum, or a sum that is no polynomial in the series."""


class HighDegree(Analytic):
    """A sum whose degree in the series is past the limit."""


class TooFewMoments(Analytic):
    """The step needs more moments of a noise than the model gives it."""


class Divergent(Unsupported):
    """An infinite sum that does not converge, except perhaps where its terms vanish."""


class NoMoment(Unsupported):
    """At these parameter values a moment that the step needs is not known to exist."""


class NotStationary(Unsupported):
    """The step is for stationary series, and this one has a trend, a unit root or a start."""


class RandomDivisor(Unsupported):
    """A divisor, or the argument of a root or logarithm, does not settle at a number."""


class Imprecise(Unsupported):
    """The terms kept so far do not settle the question."""


class NoLimit(Unsupported):
    """The statistic stays random."""


class Diverges(Unsupported):
    """`subject` tends to infinity, with the sign of `rate` wherever that is not zero."""

    def __init__(self, cause: str, subject: Expr, rate: Frac) -> None:
        super().__init__(cause)
        self.subject = subject
        self.rate = rate

    def __reduce__(self) -> tuple[object, ...]:
        return Unsupported, (self.cause, self.place)
