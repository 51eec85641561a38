import json
import pickle
import re

import pytest
import sympy as sp
from models import AR1, derivation

import dwsym
from dwsym.support.bundled import bundled_names


@pytest.fixture(scope="module")
def report():
    return dwsym.load().verify()


def test_the_papers_verdicts(report):
    verdicts = {x["id"]: x["verdict"] for x in report.claims}
    numbered = {
        name: verdict for name, verdict in verdicts.items() if re.fullmatch(r"\w\.\d+", name)
    }
    assert report.ok
    assert len(numbered) == 130
    assert {x for x, v in verdicts.items() if v == "refuted"} == {
        "4.17",
        "A.28",
        "L278",
        "L456",
        "L486",
        "L1480",
    }
    analytic = {*(f"A.{i}" for i in range(1, 10)), "A.31", "A.32", "A.39"}
    assert {x for x, v in numbered.items() if v == "cited"} == analytic
    assert sum(v == "proved" for v in numbered.values()) >= 99


def test_the_determinant_erratum(report):
    (found,) = [x for x in report.claims if x["id"] == "L278"]
    example = found["counterexample"]
    assert (example["left"], example["right"]) == ("3/16", "3/20")
    assert example["parameters"] == {"theta": "0", "rho": "1/2", "sigma": "1"}
    t, r = sp.symbols("theta rho")
    expected = (1 - t**2) * (1 - r**2) * (1 - t * r) ** 2 * (t + r) ** 2 / (1 + t * r) ** 4
    assert sp.cancel(sp.sympify(found["correction"]) - expected) == 0


def test_the_gap_in_the_proof_shows_as_conditions(report):
    conditions = {x["id"]: x["conditions"] for x in report.claims}
    assert "theta + rho != 0" in conditions["B.24"]
    assert len(conditions["B.22"]) == 1
    assert conditions["3.8"] == []


def test_markdown_opens_with_the_tally_and_the_errata(report):
    headings = re.findall(r"^## (.*)", report.markdown(), flags=re.M)
    assert headings[:3] == ["Errata", "Reader's notes", "The model"]
    assert "| refuted | 6 |" in report.markdown().partition("## Errata")[0]


def test_a_report_can_be_pickled(report):
    copy = pickle.loads(pickle.dumps(report))
    assert (copy.claims, copy.markdown()) == (report.claims, report.markdown())


def test_the_audits_figures():
    d, at = dwsym.load(), "theta=1/2,rho=1/2,rho0=-3/4"
    assert d.derive("limit(tau2_hat)", at) == sp.Rational(-423428, 625)
    assert d.derive("limit(rho0_statistic/n)", at) == sp.Rational(-10000, 105857)
    assert d.derive("theta_star/a", "theta=1/2,rho=-1/4") == sp.Rational(-17, 343)


@pytest.mark.parametrize("name", sorted(set(bundled_names()) - {"bercu_proia"}))
def test_the_gallery_verifies(name):
    found = dwsym.load(name).verify()
    assert found.ok and found.tally["proved"] >= 3, found


@pytest.mark.parametrize(
    ("claim", "status"),
    [
        ('says = "limit(slope) = theta"', 0),
        ('says = "limit(slope) = theta"\nerratum = "wrong"', 1),
        ('says = "limit(slope) = 0"', 1),
        ('says = "limit(slope) = 0"\nerratum = "wrong"', 0),
        ('says = "S[n] >= 0"', 1),
        ('says = "S[n] >= 0"\ncited = "a sum of squares"', 0),
        ('says = "S[n] <= 0"\ncited = "a sum of squares"', 1),
        ('says = "limit(sum(X[k]^3, k, 1, n)/n) = 0"', 1),
        ('says = "limit(slope) = theta"\nwhere = ["theta = 2"]', 2),
    ],
)
def test_exit_status(run, tmp_path, claim, status):
    (path := tmp_path / "m.toml").write_text(f"{AR1}[[claim]]\n{claim}\n")
    assert run("verify", path)[0] == status


def test_only_and_json(run):
    status, out, _ = run("verify", "--only", "A.28", "--json")
    assert status == 0
    assert [(x["id"], x["verdict"]) for x in json.loads(out)["claims"]] == [("A.28", "refuted")]
    status, out, err = run("verify", "--only", "A.288")
    assert (status, out) == (2, "")
    assert "Did you mean 'A.28'" in err


def test_users_words_stay_text():
    words = "<script>alert(1)</script> [x](http://y) $a$ `b` | *c*"
    claim = f'id = "{words}"\nsays = "theta = 0"\nerratum = "{words}"'
    text = f'title = "{words}"\n{AR1}[[claim]]\n{claim}'
    found = derivation(text).verify()
    for page in (found.markdown(), found._repr_markdown_()):
        assert "<script" not in page and "[x](" not in page and "$a$" not in page


def test_a_report_never_overwrites_its_input(run, tmp_path):
    (path := tmp_path / "m.toml").write_text(AR1)
    assert run("verify", path, "-o", path)[0] == 2
    assert path.read_text() == AR1
