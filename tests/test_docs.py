"""Runs the manual: each page's examples, in order, in one empty folder.

A block with ``title="name"`` is saved under that name. A ``python`` block is executed, as a
doctest if it has prompts. In a ``console`` block each ``$`` line is run, and what follows it is
matched against the output, with ``...`` for anything.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import dwsym

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
#: What each release's manual showed must keep working.
RELEASED = sorted((ROOT / "tests" / "released").glob("*.md"))
#: These commands' sentences have changed since, but not their verdicts and numbers.
REWORDED = ("--tex", "dwsym test")
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.M | re.S)
#: Only a slow machine shows these lines.
PROGRESS = re.compile(r"^(\d+ s: |Still ).*\n", re.M)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_console(block, is_released=False):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, _, expected = step.partition("\n")
        done = subprocess.run(
            command, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        output = done.stdout + PROGRESS.sub("", done.stderr)
        expected = re.sub(r"^\.\.\.\n", "...", expected, flags=re.M)  # it may stand for no line
        assert "Traceback" not in output, output
        if is_released and any(words in command for words in REWORDED):
            expected = "...".join(["", *re.findall(r"proved|refuted|-?\d+\.\d+", expected), ""])
        assert doctest.OutputChecker().check_output(expected, output, FLAGS), f"{command}\n{output}"
        assert done.returncode == 0 or expected.strip(". \n"), f"{command}\n{output}"


def run_python(block, names):
    if ">>>" not in block:
        exec(block, names)
        return
    test = doctest.DocTestParser().get_doctest(block, names, "page", None, 0)
    complaints = []
    result = doctest.DocTestRunner(optionflags=FLAGS).run(
        test, out=complaints.append, clear_globs=False
    )
    assert not result.failed, "".join(complaints)
    names.update(test.globs)


@pytest.mark.docs
@pytest.mark.parametrize(
    "page", PAGES + RELEASED, ids=lambda page: f"{page.parent.name}/{page.name}"
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            run_python(block, names)
        elif language == "console":
            run_console(block, page in RELEASED)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)(?:#([^)]*))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w\- ]", "", x).lower().replace(" ", "-") for x in headings
            ]


def test_the_api_page_lists_everything_public():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    d = dwsym.load("ar1")
    objects = [dwsym.paper, d, d.model, d.verify(only="bias"), d.steps("theta_ols")]
    public = {*dwsym.__all__, *(name for x in objects for name in dir(x) if name[0] != "_")}
    assert not {name for name in public if not re.search(rf"[`.]{name}\b", page)}
