"""The result of a run of the checker, as text, Markdown and JSON."""

from __future__ import annotations

import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from dwsym.checking.outcome import VERDICTS, Outcome
from dwsym.checking.report import markdown, wording
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.language.claims import Claim
from dwsym.language.file import DerivationFile

_LISTED = 25


def display_of(claim_id: str) -> str:
    """``A.28`` for ``A.28/2``."""
    return re.sub(r"/\d+$", "", claim_id)


@dataclass(frozen=True, repr=False)
class Report:
    """The verdicts on a file's claims or a paper's displays. Print it, or show it in Jupyter."""

    _heading: markdown.Heading
    _outcomes: tuple[Outcome, ...]

    @staticmethod
    def _of(
        file: DerivationFile, outcomes: Sequence[Outcome], warnings: Sequence[str], whole: bool
    ) -> Report:
        about = file.document.string("about") if whole else None
        remarks = file.remarks if whole else ()
        engine, claims = file.engine, [x.claim for x in outcomes]
        fixed = [e.Relation("=", e.Param(name), value) for name, value in engine.values.items()]
        if narrower := [
            text(x) for x in (*fixed, *engine.hypotheses) if x not in engine.spec.assume
        ]:
            warnings = [*warnings, f"the claims were checked only where {', '.join(narrower)}."]
        texts = (item.text for claim in claims for item in (claim.says, *claim.where) if item)
        used = file.scope.lines(chain(texts, (claim.definition or "" for claim in claims)))
        heading = markdown.Heading(file.title, about, engine.spec, used, remarks, tuple(warnings))
        return Report(heading, tuple(map(_detached, outcomes)))

    def _failures(self) -> list[Outcome]:
        """An erratum on a chain expects one of its links to be refuted, not all."""
        refuted = {display_of(x.claim.id) for x in self._outcomes if x.finding.verdict == "refuted"}

        def fails(x: Outcome) -> bool:
            if x.claim.no_model:
                return False
            if x.finding.verdict == "refuted":
                return not x.claim.erratum
            if x.finding.verdict == "proved":
                expected = bool(x.claim.erratum) and display_of(x.claim.id) not in refuted
                return expected or x.contradicted
            return x.finding.verdict in ("undecided", "unreadable") and not x.claim.inline

        return list(filter(fails, self._outcomes))

    @property
    def ok(self) -> bool:
        """Nothing is undecided or unreadable, and just the claims with an erratum are refuted."""
        return not self._failures()

    @property
    def tally(self) -> dict[str, int]:
        """The number of claims with each verdict."""
        counts = Counter(x.finding.verdict for x in self._outcomes if not x.claim.no_model)
        return {verdict: counts[verdict] for verdict in VERDICTS}

    @property
    def claims(self) -> list[dict[str, Any]]:
        """One entry for each claim, as ``dwsym verify --json`` prints them."""
        return [_entry(x) for x in self._outcomes if not x.claim.no_model]

    def _document(self) -> dict[str, Any]:
        warnings = list(self._heading.warnings)
        other = [{"id": x.claim.id} | _source(x.claim) for x in self._outcomes if x.claim.no_model]
        return {
            "ok": self.ok, "tally": self.tally, "warnings": warnings, "claims": self.claims,
            "other": other,
        }  # fmt: skip

    def markdown(self) -> str:
        """The whole report, for GitHub."""
        return markdown.whole(self._heading, self._outcomes, self._failures())

    def _repr_markdown_(self) -> str:
        return markdown.brief(self._heading, self._outcomes, self._failures(), _LISTED)

    def __repr__(self) -> str:
        failures, lines = self._failures(), [self._heading.title, ""]
        few = len(self._outcomes) <= _LISTED
        for x in self._outcomes:
            if x.claim.no_model:
                continue
            if few or x in failures or x.finding.verdict == "refuted":
                lines.append(f"{x.finding.verdict:<11}{wording.label(x)}")
                for sentence in wording.sentences(x, x in failures, wording.Plain()):
                    lines += textwrap.wrap(
                        sentence, 100, initial_indent=" " * 11, subsequent_indent=" " * 15,
                        break_long_words=False, break_on_hyphens=False,
                    )  # fmt: skip
        lines += [""] * bool(lines[-1]) + [
            f"warning: {warning}" for warning in self._heading.warnings
        ]
        lines.append(wording.summary(self._outcomes, failures))
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _detached(x: Outcome) -> Outcome:
    """Without its engine, so that a report is plain data and can be pickled."""
    claim = x.claim
    if claim.lines and x.engine and not claim.model:
        claim = replace(claim, model=tuple(map(text, x.engine.spec.equations)))
    return replace(x, claim=claim, engine=None)


def _source(claim: Claim) -> dict[str, Any]:
    if claim.lines is None:
        return {}
    return {"file": claim.file, "lines": list(claim.lines), "printed": claim.printed}


def _entry(x: Outcome) -> dict[str, Any]:
    def shown(expr: e.Expr | None) -> str | None:
        return None if expr is None else text(expr, "**")

    finding, claim, example = x.finding, x.claim, x.finding.counterexample
    entry = {
        "id": claim.id,
        "verdict": finding.verdict,
        "counterexample": example and {
            "parameters": {name: str(value) for name, value in example.parameters.items()},
            "integers": dict(example.integers),
            "path": dict(example.path),
            "left": example.left,
            "right": example.right,
        },
        "correction": shown(finding.correction),
        "says": claim.says.text if claim.says else claim.definition,
        "where": [item.text for item in claim.where],
        "reason": finding.reason,
        "conditions": [shown(condition) for condition in finding.conditions],
        "rests_on": list(finding.rests_on),
        "edit": x.edit and {"old": x.edit.old, "new": x.edit.new, "text": x.edit.text},
        "follows": x.follows,
        "erratum": claim.erratum,
        "note": claim.note,
        "witness": x.witness,
    }  # fmt: skip
    reading = {"model": list(claim.model), "guesses": list(claim.guesses), "inline": claim.inline}
    return entry | (_source(claim) | reading if claim.lines else {})
