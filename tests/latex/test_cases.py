"""Small papers in which a comment marks each display as true or false."""

import re
from pathlib import Path

import pytest

from dwsym.language.file import read
from dwsym.latex.reader import read_paper

CASES = Path(__file__).with_name("cases")
PASSING = {"proved", "definition", "cited"}


@pytest.fixture(scope="module")
def file():
    return read(CASES / "model.toml")


@pytest.mark.parametrize("path", sorted(CASES.glob("*.tex")), ids=lambda x: x.stem)
def test_each_marked_display(path, file, no_edits):
    outcomes = read_paper(path, file).outcomes()
    marks = 0
    for line, text in enumerate(path.read_text(encoding="utf-8").splitlines(), 1):
        if not (mark := re.search("% (whole file false|false|true, to prove|true):", text)):
            continue
        marks += 1
        own = (x for x in outcomes if x.claim.file == path.name and x.claim.lines[0] == line)
        found = {x.finding.verdict for x in (outcomes if "file" in mark[1] else own)}
        assert found, line
        if mark[1] == "true, to prove":
            assert found - {"definition"} == {"proved"}, line
        elif mark[1] == "true":
            assert "refuted" not in found, line
        else:
            assert found - PASSING, line
    assert marks
