"""The two papers that the project cannot ship."""

import csv
import math
import random
import re
from pathlib import Path

import pytest
from paper_oracle import evaluate

from dwsym.api.review import report_on
from dwsym.checking.report.report import display_of
from dwsym.language.file import from_text, read
from dwsym.latex.reader import read_paper
from dwsym.latex.saving import claims_file

ANALYTIC = {f"A.{i}" for i in (*range(1, 10), 31, 32, 37, 38, 39)}
FALSE = {"L277", "4.17", "A.28", "L1475"}
TYPOS = {
    r"(?<=[\s)}a-z1])\+": ["-"],
    r"(?<=[\s)}a-z1])-(?!1\}|2\})": ["+"],
    r"(?<=\^)2(?!_)|(?<=\^\{)2": ["3"],
    r"(?<=\^)3": ["2"],
    r"(?<![\^_{\w-])[124](?![\w}])": ["3"],
    r"(?<![_{])\\theta(?![_^])": [r"\rho"],
    r"(?<![_{])\\rho(?![_^])": [r"\theta"],
    r"\\theta(?=\^\{\*\}[^_])": [r"\rho"],
    r"(?<=[SPX]_\{n-)1": ["2"],
    r"\bM(?=_)": ["N"],
}


@pytest.fixture(scope="module")
def file():
    return read("bercu_proia")


@pytest.fixture(scope="module")
def source(shared):
    return (shared / "paper" / "bercu-proia.tex").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def reading(shared, file):
    return read_paper(shared / "paper" / "bercu-proia.tex", file)


@pytest.fixture(scope="module")
def report(reading):
    return checked(reading)


def checked(reading, only=()):
    return report_on(reading, reading.outcomes(only))


def verdicts(report):
    found = {}
    for claim in report.claims:
        found.setdefault(display_of(claim["id"]), set()).add(claim["verdict"])
    return found


def reread(text, file, folder):
    (folder / "paper.tex").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_paper(folder / "paper.tex", file)


def test_every_numbered_equation_has_its_number_lines_and_verdict(shared, report):
    with (shared / "paper" / "equations.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    lines = {display_of(x["id"]): x["lines"] for x in report.claims if x["id"][0] != "L"}
    assert lines == {x["number"]: [int(x["first_line"]), int(x["last_line"])] for x in rows}
    found = verdicts(report)
    assert sum(found[x] - {"definition"} == {"proved"} for x in lines) >= 99
    assert {x for x in lines if "cited" in found[x]} <= ANALYTIC
    assert {x for x in found if "refuted" in found[x]} == FALSE
    assert report.ok


def test_stray_parentheses_are_reported_and_checked(report):
    noted = {x["id"]: x for x in report.claims if "stray" in (x["note"] or "")}
    assert {name: (x["note"][:9], x["verdict"]) for name, x in noted.items()} == {
        "B.10": ("Line 1184", "proved"),
        "L1217": ("Line 1218", "proved"),
    }


def test_hypotheses_come_from_the_prose(report):
    where = {x["id"]: set(x["where"]) for x in report.claims}
    assert all("theta = -rho" in where[x] for x in ("4.8", "4.9", "4.11"))
    assert all("rho = rho0" in where[x] for x in ("4.16", "C.13", "C.14", "C.15"))
    assert where["4.17"] == {"theta != rho0", "theta != -rho", "rho != rho0"}
    assert not where["L277"] and not where["3.8"]


def test_the_saved_file_states_the_same_claims(reading, report):
    saved = from_text(claims_file(reading, report._outcomes), "saved.toml", "saved")
    assert [x.id for x in saved.claims] == [x.id for x in reading.claims]
    for ours, theirs in zip(reading.claims, saved.claims, strict=True):
        if ours.says:
            first = reading.links[ours.id].setting.scope.statement(ours.says.text, ours.place)
            assert saved.scope.statement(theirs.says.text, theirs.place) is first


def right_sides(source, report):
    """The span of the last right-hand side of each proved display, and of each variance."""
    starts = [0, *(x.end() for x in re.finditer("\n", source))]
    found = {}
    for claim in report.claims:
        found.setdefault(tuple(claim["lines"]), []).append(claim)
    ends = r"(?=\\hspace|\\label|\\end|\$\$|[.,]\s)"
    side = r"=&?(?![^{]*\}\^)(.+?)"
    variance = r"\\cN\s*(?:\\left)?\(\s*0,(.+?)(?:\\right)?\)\.?\s*"
    pattern = f"(?s).*(?:{side}|{variance}){ends}"
    for (first, last), claims in found.items():
        match = re.compile(pattern).match(source, starts[first - 1], starts[last])
        if match and claims[-1]["verdict"] == "proved":
            yield claims[-1]["id"], first, match.span(match.lastindex)


def planted(source, report, rng):
    """The source with one typo in each side that the oracle can evaluate, and what each does."""
    expected = {}
    for name, line, (start, end) in sorted(right_sides(source, report), key=lambda x: -x[1]):
        side = source[start:end]
        options = [
            (x.span(), new) for old in TYPOS for x in re.finditer(old, side) for new in TYPOS[old]
        ]
        if not options:
            continue
        (i, j), new = rng.choice(options)
        typed = side[:i] + new + side[j:]
        before, after = evaluate(side, line), evaluate(typed, line)
        if not math.isnan(before + after):
            expected[name] = "proved" if math.isclose(before, after, abs_tol=1e-12) else "refuted"
            source = source[:start] + typed + source[end:]
    return source, expected


@pytest.mark.parametrize("seed", [0])
def test_typos_that_direct_evaluation_shows_are_refuted(
    seed, source, file, report, tmp_path, no_edits
):
    text, expected = planted(source, report, random.Random(seed))
    assert list(expected.values()).count("refuted") >= 50
    found = checked(reread(text, file, tmp_path), list(expected))
    assert {x["id"]: x["verdict"] for x in found.claims} == expected


def test_a_typo_in_a_remainder_is_caught_where_it_is_used(source, file, tmp_path, no_edits):
    typos = {
        "A.15": (r"R_n =  \theta \rho X_nX_{n-1} +", r"R_n =  \theta \rho X_nX_{n-1} -"),
        "A.23": (r"2\rho (\veps_0 - X_0) V_1", r"2\theta (\veps_0 - X_0) V_1"),
        "B.10": (r"\theta\rho(X_n^2+X_{n-1}^2)$", r"\theta\rho(X_n^2+X_{n-2}^2)$"),
        "B.12": (r"G_n= 2P_n", r"G_n= P_n"),
        "C.10/3": (r"\Delta_n= \xi_n -2 f_n", r"\Delta_n= \xi_n +2 f_n"),
    }
    for old, new in typos.values():
        assert source.count(old) == 1
        source = source.replace(old, new)
    found = checked(reread(source, file, tmp_path), [*typos, "A.14", "B.9"])
    assert {x["id"] for x in found.claims if x["verdict"] != "proved"} == set(typos)
    assert found.tally["refuted"] == len(typos)


def test_true_rewrites_stay_proved_and_mended_errors_become_so(
    source, file, reading, report, tmp_path
):
    rewrites = {
        r"{(1+\rho^2)}": r"{1+\theta\rho}",
        r"- 2 \theta \rho (\theta + \rho) \theta^": r"+ 2 \theta \rho (\theta + \rho) \theta^",
        r"(1-\theta^2)": r"(1-\theta)(1+\theta)",
        r"\theta\rho": r"\rho \cdot \theta ",
        r"(\theta + \rho)": r"\left[ \rho + \theta \right]",
        r"\sqrt{n}": r"{n^{1/2}}",
        r"\frac": r"\dfrac",
        r"^{*}": r"^\star ",
        r"\rightarrow": r"\to",
        r"\wh{\theta}_{n}": r"\hat\theta_n ",
        r"\'e": "é",
        "\n": "\r\n",
    }
    for old, new in rewrites.items():
        assert old in source
        source = re.sub(re.escape(old) + r"(?!(?<=rho)_)", lambda _, new=new: new, source)
    other = reread(source.encode("latin-1"), file, tmp_path)
    assert [(x.id, x.lines) for x in other.claims] == [(x.id, x.lines) for x in reading.claims]
    assert not [x.unreadable for x in other.claims if x.unreadable]
    pairs = zip(other.claims, report.claims, strict=True)
    changed = [
        x.id for x, old in pairs if old["verdict"] == "proved" and x.says.text != old["says"]
    ]
    assert len(changed) > 30
    found = checked(other, [*changed, "L277", "A.28"])
    assert {x["verdict"] for x in found.claims} == {"proved"}


@pytest.mark.parametrize(
    ("model", "proved", "faults"),
    [
        ("ar1", {139: 5, 584: 2}, {"L110/3": "refuted", "L61": "unreadable"}),
        ("ma1", {263: 3, 288: 3, 297: 3}, {}),
        ("arma11", {613: 1, 621: 2, 628: 1}, {"L627/2": "refuted"}),
    ],
)
def test_the_lecture_notes(shared, model, proved, faults):
    """Line 62 has a minus sign where a product is meant, so its dots follow no pattern."""
    file = read(Path(__file__).with_name(f"arima_{model}.toml"))
    reading = read_paper(shared / "paper" / "arima-notes.tex", file)
    ids = [x.id for x in reading.claims if x.id != "L179/2"]  # as slow as (6), and the same
    claims = checked(reading, ids).claims
    assert {x["id"]: x["verdict"] for x in claims if x["verdict"] != "proved"} == faults
    for line, count in proved.items():
        there = [x for x in claims if x["lines"][0] <= line <= x["lines"][1]]
        assert sum(x["verdict"] == "proved" for x in there) == count
    assert "line 4: \\input{../common/ryantibs}" in reading.warnings[0]
