"""One run of ``verify``: read the claims, check them, and ask a simulation if wanted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dwsym.checking.outcome import Outcome
from dwsym.checking.report.report import Report
from dwsym.checking.verify import verify
from dwsym.language.document import Table
from dwsym.language.file import DerivationFile, from_text

if TYPE_CHECKING:
    from dwsym.latex.reader import Reading


def review(file: DerivationFile, tex: Path | None, only: Sequence[str], simulate: bool) -> Report:
    if tex is None:
        return verify(file, only, witness=_witnessed if simulate else tuple)
    from dwsym.latex.reader import read_paper

    reading = read_paper(tex, file)
    return report_on(reading, reading.outcomes(only), simulate)


def report_on(reading: Reading, outcomes: Sequence[Outcome], simulate: bool = False) -> Report:
    file = reading.file or _stand_in(reading.paper.path)
    return Report._of(file, _witnessed(outcomes) if simulate else outcomes, reading.warnings, False)


def _stand_in(paper: Path) -> DerivationFile:
    file = from_text('model = "X[k] = V[k]"\nnoise = { V = "1" }', paper.name, paper.name)
    return replace(file, document=Table({}, paper.name, []))


def _witnessed(outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
    from dwsym.simulation.compare.witness import with_witnesses

    return with_witnesses(outcomes)
