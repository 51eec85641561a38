"""One run of ``verify``: read the claims, check them, and ask a simulation if wanted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dwsym.checking.report.report import Report
from dwsym.checking.verify import verify
from dwsym.language.file import DerivationFile


def review(file: DerivationFile, tex: Path | None, only: Sequence[str], simulate: bool) -> Report:
    if tex is None:
        report = verify(file, only)
    else:
        from dwsym.latex.reader import read_paper

        reading = read_paper(tex, file)
        report = verify(reading.file, only, from_paper=True, warnings=reading.warnings)
    if simulate:
        from dwsym.simulation.compare.witness import with_witnesses

        report = replace(report, _outcomes=tuple(with_witnesses(report._outcomes)))
    return report


def claims_file(file: DerivationFile, tex: Path, report: Report) -> str:
    """A paper's claims as a derivation file. A step that the report cites stays cited."""
    from dwsym.latex.reader import read_paper
    from dwsym.latex.saving import derivation_file

    cited = {x["id"]: x["reason"] for x in report.claims if x["verdict"] == "cited"}
    return derivation_file(read_paper(tex, file), cited)
