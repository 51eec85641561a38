"""What dwsym reads is what a real pdflatex puts on the page."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from dwsym.latex.source.document import read_document

FOLDER = Path(__file__).parent / "typeset"
pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")


def typeset(name, folder, runs):
    """Each character on the pages, with its font, from TeX's own listing of them."""
    shutil.copytree(FOLDER, folder, dirs_exist_ok=True)
    command = ["pdflatex", "-no-shell-escape", "-draftmode", "-interaction=batchmode"]
    source = rf"\AtBeginDocument{{\showoutput}}\input{{{name}}}"
    for _ in range(runs):
        subprocess.run([*command, "-jobname=out", source], cwd=folder, capture_output=True)
    log = (folder / "out.log").read_text(errors="replace")
    assert not re.findall(r"^! .*", log, flags=re.M)
    return re.findall(r"^\.+\\(O\w\w)/\S+ (\S)$", log, flags=re.M)


def test_macros_groups_and_conditionals(tmp_path):
    glyphs = typeset("macros", tmp_path, runs=1)
    paper = read_document(FOLDER / "macros.tex")
    read = [
        x.text for f in paper.formulas for row in f.rows for x in row.tokens if x.text.isalpha()
    ]
    assert "".join(read) == "".join(x for font, x in glyphs if font == "OML" and x.isalpha())
    assert len(read) > 100
    assert not paper.passed_over and not [x.fault for x in paper.formulas if x.fault]


@pytest.mark.parametrize(("name", "runs"), [("article", 2), ("book", 1), ("referenced", 2)])
def test_equation_numbers(tmp_path, name, runs):
    text = "".join(x for font, x in typeset(name, tmp_path, runs) if font == "OT1")
    rows = [row for x in read_document(FOLDER / f"{name}.tex").formulas for row in x.rows]
    assert [row.number for row in rows if row.number] == re.findall(r"\((.*?)\)", text) != []
