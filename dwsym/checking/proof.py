"""The one place where a claim becomes `proved`. Nothing that was sampled reaches it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from dwsym.checking.outcome import Finding
from dwsym.checking.questions.question import Question
from dwsym.exact.conditions import Condition, Not, Sign, domain, every, finite
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.process.provisos import divisors, moment_conditions, unseen


@dataclass(frozen=True)
class Proof:
    """That a statement holds wherever `conditions` do, by the theorems in `rests_on`."""

    conditions: tuple[e.Expr, ...]
    rests_on: tuple[str, ...]

    @staticmethod
    def joined(parts: Sequence[Proof]) -> Proof:
        return Proof(
            tuple(dict.fromkeys(x for part in parts for x in part.conditions)),
            tuple(dict.fromkeys(x for part in parts for x in part.rests_on)),
        )

    def finding(self) -> Finding:
        return Finding("proved", conditions=self.conditions, rests_on=self.rests_on)


class Attempt:
    """A statement reduced to conditions on the parameters. Raises a refusal if it cannot be."""

    def __init__(self, engine: Engine, asked: Question) -> None:
        self._engine = engine
        with engine.ledger.page() as self._entries:
            self._sufficient = asked.sufficient(engine)
        self.divisors = divisors(engine, self._entries)
        #: Where the derivation is valid.
        self.valid = every(*(Sign("!=", x) for x in self.divisors), *finite(self._entries))
        self._real = domain(self._entries)

    def proof(self) -> Proof | None:
        engine, region = self._engine, self._engine.region
        if any(map(self._is_thick, self.divisors)):
            return None
        for condition in (*self._real, self._sufficient):
            plainly = not region.variables(condition) and region.holds(condition, {})
            if not (plainly or region.excludes(every(self.valid, Not(condition)))):
                return None
        if not self._somewhere(self.valid):  # then nothing was shown at all
            return None
        signs = [*(Sign("!=", x) for x in self.divisors), *moment_conditions(engine, self._entries)]
        ranges = [x for x in self._entries if isinstance(x, e.Relation)]
        return Proof(
            (*ranges, *(engine.comparison(x.op, x.value) for x in signs)),
            tuple(x for x in self._entries if isinstance(x, str)),
        )

    def unseen(self) -> Iterable[Frac]:
        return unseen(self._engine, self._entries)

    def unassumed(self, formula: e.Expr) -> list[e.Expr]:
        """The conditions, plain divisors apart, without which a side may still have a value."""
        engine, signs = self._engine, moment_conditions(self._engine, self._entries)
        given = [x for x in signs if self._is_sharp(x, formula)]
        return [
            *(x for x in self._entries if isinstance(x, e.Relation) and x.op == "!="),
            *(
                engine.comparison(x.op, x.value)
                for x in signs
                if not engine.region.implies(given, x)
            ),
        ]

    def _is_sharp(self, condition: Sign, formula: e.Expr) -> bool:
        """Whether a moment in an inequality grows without bound as the condition comes to fail."""
        nodes, engine = list(e.walk(formula)), self._engine
        if not isinstance(formula, e.Relation) or any(x is e.INFINITY for x in nodes):
            return False
        for moment in (x for x in nodes if isinstance(x, e.Call) and x.name in ("mean", "cov")):
            with suppress(Unsupported, Undefined), engine.ledger.page(apart=True):
                value = engine.closed(moment)
                is_pole = not (value.denominator / condition.value).denominator.names
                tops = (factor for factor, _ in value.numerator.factors()[1])
                if value and is_pole and all(engine.region.never("=", x) for x in tops):
                    return True
        return False

    def failure(self) -> Condition:
        """Where to look for a counterexample."""
        return every(self.valid, Not(every(*self._real, self._sufficient)))

    def obstacle(self) -> str:
        if not self._somewhere(self.valid):
            return "a divisor vanishes, or a moment does not exist, on the whole assumed region."
        if any(map(self._is_thick, self.divisors)):
            return "a divisor vanishes on a whole part of the region; narrow it with where."
        if self._real and self._somewhere(Not(every(*self._real))):
            return (
                "a root is not real, a sum diverges or a stated limit is no minimum, on part of"
                " the region; narrow it with where."
            )
        return "the algebra gave no proof, and no exact counterexample was found."

    def _is_thick(self, divisor: Frac) -> bool:
        """A proviso may set aside only a thin set, but abs(b) + b is zero on half a line."""
        functions = self._engine.functions
        signs = [
            x for x in divisor.names if x in functions.atoms and functions.atoms[x].kind == "sign"
        ]
        sides = product((1, -1), repeat=len(signs))
        return not all(divisor.subs(dict(zip(signs, x, strict=True))) for x in sides)

    def _somewhere(self, condition: Condition) -> bool:
        return next(self._engine.region.search(condition), None) is not None
