"""What every kind of statement must offer the checker."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field

from dwsym.exact.atoms import is_random
from dwsym.exact.conditions import Condition, Sign, every
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine


@dataclass(frozen=True)
class Clash:
    """The two sides at one parameter point, and the integers and path at which they were taken."""

    left: str
    right: str
    integers: Mapping[str, int] = field(default_factory=dict)
    path: Mapping[str, str] = field(default_factory=dict)


class Question(ABC):
    """A proof and a refutation take separate routes: the second starts afresh, from numbers."""

    #: Whether a proof counts only with a sample that agrees, as when it clears denominators.
    needs_a_sample = False

    @property
    def is_costly(self) -> bool:
        """Whether a false one can be enormous when written out, so that no proof is tried."""
        return self.needs_a_sample

    @abstractmethod
    def sufficient(self, engine: Engine) -> Condition:
        """A condition on the parameters under which the statement is true."""

    @abstractmethod
    def clash(self, engine: Engine) -> Clash | None:
        """Evidence that it is false where all parameters have values, or None if the sides agree.

        Raises Unsupported or Undefined when this point tells nothing.
        """

    def derived(self, engine: Engine) -> e.Expr | None:
        """A right-hand side that is true, where one can be given."""
        return None


def vanishes(engine: Engine, x: Frac) -> Condition:
    """That a polynomial in the random atoms is zero."""
    coefficients = engine.functions.tidy(x).numerator.collect(is_random).values()
    return every(*(Sign("=", c) for c in coefficients))


def truth(engine: Engine, condition: Condition) -> bool:
    """Of a condition on numbers."""
    if (found := engine.region.holds(condition, {})) is None:
        raise Unsupported("the two sides are too close to tell apart.")
    return found


def shown(engine: Engine, x: Frac) -> str:
    return text(engine.present(x))
