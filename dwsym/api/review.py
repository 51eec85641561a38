"""One run of ``verify``: read the claims, check them, and ask a simulation if wanted."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from dwsym.checking.outcome import Outcome
from dwsym.checking.report.report import Report
from dwsym.checking.verify import verify
from dwsym.language.file import DerivationFile


def review(file: DerivationFile, tex: Path | None, only: Sequence[str], simulate: bool) -> Report:
    def witness(outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        if not simulate:
            return outcomes
        from dwsym.simulation.compare.witness import with_witnesses

        return with_witnesses(outcomes)

    if tex is None:
        return verify(file, only, witness=witness)
    from dwsym.latex.reader import read_paper

    reading = read_paper(tex, file)
    return verify(reading.file, only, True, reading.warnings, witness)


def claims_file(file: DerivationFile, tex: Path, report: Report) -> str:
    """A paper's claims as a derivation file. A step that the report cites stays cited."""
    from dwsym.latex.reader import read_paper
    from dwsym.latex.saving import derivation_file

    cited = {x["id"]: x["reason"] for x in report.claims if x["verdict"] == "cited"}
    return derivation_file(read_paper(tex, file), cited)
