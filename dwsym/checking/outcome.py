"""What checking a claim yields."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from dwsym.formula.expr import Expr
from dwsym.language.claims import Claim
from dwsym.limits.engine import Engine

VERDICTS = ("proved", "refuted", "undecided", "unreadable", "definition", "cited")


@dataclass(frozen=True)
class Counterexample:
    """Exact values at which the sides differ. `path` has keys such as ``X[0]``."""

    parameters: Mapping[str, Fraction]
    left: str
    right: str
    integers: Mapping[str, int] = field(default_factory=dict)
    path: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Finding:
    """A verdict on one statement.

    `correction` is the derived right-hand side of a refuted one. `conditions` are what a proof
    needs beyond the assumptions, and `rests_on` the standard theorems that it uses.
    """

    verdict: str
    reason: str | None = None
    counterexample: Counterexample | None = None
    correction: Expr | None = None
    conditions: tuple[Expr, ...] = ()
    rests_on: tuple[str, ...] = ()
    #: It is undecided, but was true wherever it was tried.
    has_held: bool = False
    #: Why a paper may not mean the formula as it was read, if only that stopped a verdict.
    doubt: str | None = None


@dataclass(frozen=True)
class Edit:
    """`old` becomes `new`, which turns the claim, or the definition of `inside`, into `text`."""

    old: str
    new: str
    text: str
    inside: str | None = None


@dataclass(frozen=True)
class Outcome:
    """A claim with its finding.

    `statement` is the claim with its names resolved, and `engine` the model under its hypotheses.
    `derived` is the value of its left side, `edit` the smallest change that makes it true,
    `follows` the id of the earlier claim whose fault it inherits, and `witness` what a
    simulation saw. It is `contradicted` if that is clearly at odds with a proof.
    """

    claim: Claim
    finding: Finding
    statement: Expr | None = None
    engine: Engine | None = None
    derived: Expr | None = None
    edit: Edit | None = None
    follows: str | None = None
    witness: str | None = None
    contradicted: bool = False
