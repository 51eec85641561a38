"""Atoms: the variables of a fraction that are not parameters.

The algebra treats a martingale, a last value or a square root as one more variable. Each kind is
a class, whose fields say which one it is. An atom is also a string, spelt from its class and its
fields, because FLINT knows variables by name.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any, Self


@dataclass(frozen=True, eq=False, repr=False)
class Atom(str):
    """Build atoms with positional arguments, all of them."""

    def __new__(cls, *values: object) -> Self:
        # The padding makes numbered atoms sort in the order of their numbers.
        spelt = (f"{x:06}" if type(x) is int else str(x) for x in values)
        return super().__new__(cls, f"#{cls.__name__}({','.join(spelt)})")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


@dataclass(frozen=True, eq=False, repr=False)
class Formal(Atom):
    """The variable of a polynomial that the algebra uses for itself, such as the lag operator."""

    letter: str


@dataclass(frozen=True, eq=False, repr=False)
class Applied(Atom):
    """A sign, square root, logarithm or exponential. `Functions.atoms` says of what."""

    number: int
    is_constant: bool  # it depends on the parameters alone


@dataclass(frozen=True, eq=False, repr=False)
class Sequential(Atom):
    """A sequence in a free integer, such as a lag. It is not random."""

    integer: str


#: The sample size n.
COUNT = Formal("n")
#: The time k. In an equation or a summand it stands among the series, as one that equals k.
TIME = Formal("k")


def is_random(name: str) -> bool:
    """Whether a variable stands for anything other than a function of parameters and lags."""
    if isinstance(name, Applied):
        return not name.is_constant
    return isinstance(name, Atom) and not isinstance(name, Sequential)
