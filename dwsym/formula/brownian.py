"""Brownian motions and their integrals, as formulas. Time runs from 0 to 1."""

from __future__ import annotations

from dataclasses import dataclass

from dwsym.formula import expr as e


@dataclass(frozen=True, eq=False)
class Motion(e.Expr):
    """The standard Brownian motion that the scaled sums of `noise` tend to, at one time.

    A motion that `derive` named itself has a `legend`, which says what it is. Its `noise` may be
    any letter of the algebra, such as that for the product of two noises.
    """

    name: str
    time: e.Index
    noise: str
    legend: str | None


@dataclass(frozen=True, eq=False)
class Damped(Motion):
    """Ornstein and Uhlenbeck's process, dJ = `rate` J dr + dW, for that motion W."""

    rate: e.Expr


@dataclass(frozen=True, eq=False)
class Continuous(e.Ranged):
    """Its variable takes all real values between the ends."""


@dataclass(frozen=True, eq=False)
class Integral(Continuous):
    pass


@dataclass(frozen=True, eq=False)
class Ito(Continuous):
    """The body is a `Matrix` of one row: the integrand, then the motion."""


@dataclass(frozen=True, eq=False)
class Supremum(Continuous):
    pass


def is_functional(x: e.Expr) -> bool:
    """Whether `x` holds a motion or an integral, other than inside a moment or a law."""
    nodes = e.walk(
        x, lambda y: not (isinstance(y, e.Call) and y.name in e.STATIONARY | e.ASYMPTOTIC)
    )
    return any(isinstance(node, Motion | Continuous) for node in nodes)


def legend(x: e.Expr) -> list[str]:
    return list(dict.fromkeys(y.legend for y in e.walk(x) if isinstance(y, Motion) and y.legend))
