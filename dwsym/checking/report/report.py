"""The result of a run of the checker."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from dwsym.checking.outcome import Outcome
from dwsym.checking.report import terminal
from dwsym.checking.report.contents import Contents, Entry, display_of
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.language.claims import Claim
from dwsym.language.file import DerivationFile

__all__ = ["Report", "display_of"]


@dataclass(frozen=True, repr=False)
class Report:
    """The verdicts on a file's claims or a paper's displays. Print it, or show it in Jupyter."""

    _contents: Contents

    @staticmethod
    def _of(
        file: DerivationFile, outcomes: Sequence[Outcome], warnings: Sequence[str], whole: bool
    ) -> Report:
        engine, claims = file.engine, [x.claim for x in outcomes]
        fixed = [e.Relation("=", e.Param(name), value) for name, value in engine.values.items()]
        if narrower := [
            text(x) for x in (*fixed, *engine.hypotheses) if x not in engine.spec.assume
        ]:
            warnings = [*warnings, f"the claims were checked only where {', '.join(narrower)}."]
        texts = (item.text for claim in claims for item in (claim.says, *claim.where) if item)
        own = chain(texts, (claim.definition or "" for claim in claims))
        refuted = {display_of(x.claim.id) for x in outcomes if x.finding.verdict == "refuted"}
        entries = [_entry(x, file, refuted) for x in outcomes]
        contents = Contents(
            file.title,
            file.document.string("about") if whole else None,
            [x for x in entries if not x.outcome.claim.no_model],
            [x for x in entries if x.outcome.claim.no_model],
            file.scope.lines(own) if not any(claim.lines for claim in claims) else (),
            file.remarks if whole else (),
            tuple(warnings),
            file.symbols,
        )
        return Report(contents)

    def _followed_by(self, sequels: Sequence[Report]) -> Report:
        return Report(replace(self._contents, sequels=[x._contents for x in sequels]))

    @property
    def _outcomes(self) -> list[Outcome]:
        return [x.outcome for x in self._contents.entries]

    @property
    def ok(self) -> bool:
        """Nothing is undecided or unreadable, and just the claims with an erratum are refuted."""
        return not self._contents.failures

    @property
    def tally(self) -> dict[str, int]:
        """The number of claims with each verdict."""
        return self._contents.tally

    @property
    def claims(self) -> list[dict[str, Any]]:
        """One entry for each claim, as ``dwsym verify --json`` prints them."""
        return list(map(_json, self._outcomes))

    def _document(self) -> dict[str, Any]:
        other = (x.outcome.claim for x in self._contents.other)
        return {
            "ok": self.ok,
            "tally": self.tally,
            "warnings": list(self._contents.warnings),
            "claims": self.claims,
            "other": [{"id": claim.id} | _source(claim) for claim in other],
        }

    def markdown(self) -> str:
        """A referee's report, for GitHub: the errata, the main results, and a table of the rest."""
        from dwsym.checking.report import markdown

        return markdown.whole(self._contents)

    def html(self) -> str:
        """Every claim in full, as one page that works offline."""
        from dwsym.checking.report import page

        return page.whole(self._contents)

    def _written(self, path: Path) -> str:
        """In the format that the file's ending asks for."""
        return self.html() if path.suffix.lower() in (".html", ".htm") else self.markdown()

    def _repr_markdown_(self) -> str:
        from dwsym.checking.report import markdown

        return markdown.brief(self._contents, terminal.listed(self._contents))

    def __repr__(self) -> str:
        return terminal.whole(self._contents)


def _entry(x: Outcome, file: DerivationFile, refuted: set[str]) -> Entry:
    """Plain data, so that a report can be pickled."""
    claim = x.claim
    spec = x.engine.spec if x.engine else None if claim.lines else file.engine.spec
    if claim.lines and spec and not claim.model:
        claim = replace(claim, model=tuple(map(text, spec.equations)))
    return Entry(replace(x, claim=claim, engine=None), spec, _fails(x, refuted))


def _fails(x: Outcome, refuted: set[str]) -> bool:
    """An erratum on a chain expects one of its links to be refuted, not all."""
    claim, verdict = x.claim, x.finding.verdict
    if verdict == "refuted":
        return not claim.erratum
    if verdict == "proved":
        return x.contradicted or (bool(claim.erratum) and display_of(claim.id) not in refuted)
    return verdict in ("undecided", "unreadable") and not (claim.inline or claim.no_model)


def _source(claim: Claim) -> dict[str, Any]:
    if claim.lines is None:
        return {}
    return {"file": claim.file, "lines": list(claim.lines), "printed": claim.printed}


def _json(x: Outcome) -> dict[str, Any]:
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
