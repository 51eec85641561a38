"""Other authors' documents, with no derivation file, against a model-labelled key."""

import csv
import random
import re
import shutil
from functools import cache

import pytest

from dwsym.latex.reader import read_paper

PASSING = {"proved", "definition", "cited"}


@pytest.fixture(scope="module")
def folder(shared):
    return shared / "paper" / "others"


@pytest.fixture(scope="module")
def rows(folder):
    with (folder / "key.tsv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


@cache
def reading_of(path):
    return read_paper(path)


def verdicts(reading, row):
    """Of the claims in a row's display. One about no model has none."""
    first, last = int(row["first"]), int(row["last"])
    own = (x for x in reading.claims if not (x.inline or x.no_model))
    ids = [x.id for x in own if first <= x.lines[0] <= last]
    return {x.finding.verdict for x in reading.outcomes(ids)} if ids else set()


def test_no_row_is_wrong_and_most_are_read_and_decided(folder, rows):
    wrong, read, linear = [], 0, []
    for row in rows:
        found = verdicts(reading_of(folder / row["main"]), row)
        passes = bool(found) and found <= PASSING
        if "refuted" in found if row["truth"] == "true" else passes:
            wrong.append((row["main"], row["first"]))
        read += bool(found) and ("unreadable" not in found or "refuted" in found)
        if row["needs"] == "linear":
            linear.append("refuted" in found or (passes and "proved" in found))
    assert not wrong
    assert read >= 0.9 * len(rows)
    assert sum(linear) >= 0.8 * len(linear)


#: A sign, a digit, or a lag of one. None stands in a label, or among words.
TYPOS = {
    r"(?<=[\s})\w])\+": "-",
    r"(?<=[\s})\w])-": "+",
    r"(?<![\d.])[123](?![\d.])": "5",
    r"(?<=_)t\b": "{t-1}",
}


def typos(text):
    masked = re.sub(r"\\(label|text|begin|end)\{[^}]*\}|\{#.*", lambda x: "." * len(x[0]), text)
    return [(x.span(), new) for old, new in TYPOS.items() for x in re.finditer(old, masked)]


def planted(lines, rows, rng):
    """One typo in each of these displays."""
    lines, changes = list(lines), {}
    for row in rows:
        places = range(int(row["first"]) - 1, int(row["last"]))
        i, ((start, end), new) = rng.choice([(i, x) for i in places for x in typos(lines[i])])
        lines[i] = lines[i][:start] + new + lines[i][end:]
        changes[row["first"]] = lines[i].strip()
    return lines, changes


#: The typos of these seeds that leave their display true. Each was worked out by a model.
HARMLESS = {
    # Each of these means is 0, and so is each covariance of a white noise.
    r"&= \frac{1}{3} \Big( \E(x_{t-1}) + \E(x_t) - \E(x_{t+1}) \Big) \\",
    r"\mu_t = \delta t + \sum_{i=5}^t \E(w_i) = \delta t",
    r"&\qquad\qquad 2 \Cov(x_{t-5}, x_t) + 2 \Cov(x_t, x_{t+1}) + 2 \Cov(x_{t-1},",
    # The series is stationary.
    r"\frac{1}{T} \sum_{t=2}^T x_{t-1}^2 \overset{p}{\to} \mathbb{E}[X_{t+1}^2]"
    r" \;\text{as}\;T\to\infty.",
}


@pytest.mark.parametrize("seed", [0])
def test_no_planted_typo_passes(seed, folder, rows, tmp_path, no_edits):
    shutil.copytree(folder.parent, tmp_path / "paper")
    passed, count = set(), 0
    for main in dict.fromkeys(x["main"] for x in rows):
        true = [x for x in rows if x["main"] == main and x["truth"] == "true"]
        path = tmp_path / "paper" / "others" / main
        lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
        lines, changes = planted(lines, true, random.Random(f"{seed} {main}"))
        path.chmod(0o644)
        path.write_text("".join(lines), encoding="utf-8")
        reading = read_paper(path)
        count += len(true)
        passed |= {
            changes[x["first"]] for x in true if (y := verdicts(reading, x)) and y <= PASSING
        }
    assert count > 40
    assert not passed - HARMLESS


def test_bercu_and_proia_need_no_file(shared):
    outcomes = read_paper(shared / "paper" / "bercu-proia.tex").outcomes(["2.2", "A.28"])
    assert [x.finding.verdict for x in outcomes] == ["proved", "refuted"]
    assert outcomes[0].claim.model == (
        "X[k] = theta*X[k-1] + varepsilon[k]",
        "varepsilon[k] = rho*varepsilon[k-1] + V[k]",
    )
