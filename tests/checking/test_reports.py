import json
import pickle
import random
import re

import pytest
import sympy as sp
from models import AR1, derivation

import dwsym
from dwsym.checking.outcome import Finding, Outcome
from dwsym.checking.report import mathml
from dwsym.checking.report.report import Report
from dwsym.errors import Place
from dwsym.formula.printing import latex
from dwsym.language.builder import written
from dwsym.language.claims import Claim
from dwsym.language.document import Text
from dwsym.language.file import from_text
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


def test_markdown_is_a_referees_report(report):
    page = report.markdown()
    headings = re.findall(r"^## (.*)", page, flags=re.M)
    assert headings == ["Errata", "Reader's notes", "The model", "Main results", "Every equation"]
    assert "| refuted | 6 |" in page.partition("## Errata")[0]
    corrected = page.partition("### L278")[2].partition("Corrected:")[2].split("```")[1]
    assert r"\sigma^2_\theta" in corrected and corrected.endswith("{1 + \\theta \\rho}\n")
    assert not re.search(r"_statistic|var_theta|mathrm\{var\}_", page)
    rows = re.findall(r"^\| (\w\.\d+) \|", page, flags=re.M)
    assert len(rows) == len(set(rows)) == 130


def cost_on_github(page):
    """Its math-renderer charges 1 for a formula and 1 for each "{", and stops at 2,000."""
    assert "$" not in page
    return sum(1 + x.count("{") for x in re.findall(r"```math\n(.*?)```", page, flags=re.S))


def test_markdown_stays_well_inside_githubs_limit(report):
    assert 100 < cost_on_github(report.markdown()) <= 1000
    assert not re.search("^> ", report.markdown(), flags=re.M)
    powers = " + ".join(f"theta^{i}" for i in range(2, 12))
    many = paper_report(
        *[("refuted", {"says": Text(f"{powers} = 0", Place("p"))})] * 200
    ).markdown()
    assert 900 < cost_on_github(many) <= 1000
    assert many.partition("## Every")[0].count("θ<sup>11</sup>") + many.count("^{11}") == 200


def test_a_formula_in_a_line_of_text_keeps_its_value():
    rng = random.Random(1)

    def formula(depth):
        if not depth:
            return rng.choice("abcd3")
        shape = rng.choice(
            ["({} + {})", "({} - {})", "({}*{})", "({}/{})", "({}^2/{})", "(-{}*{})"]
        )
        root = rng.choice(["{}", "{}", "{}", "sqrt({})"])
        return root.format(shape.format(formula(depth - 1), formula(rng.randrange(depth))))

    point = dict(zip(sp.symbols("a b c d"), (1.3, 0.7, 2.9, 0.45), strict=True))
    for source in (formula(3) for _ in range(60)):
        if (expected := sp.sympify(source).subs(point)).is_finite:
            line = re.sub(r"<sup>(.*?)</sup>", r"**(\1)", mathml.line(latex(written(source))))
            line = re.sub(r"√(\d+|\w)", r"√(\1)", line).replace("√", " sqrt")
            line = re.sub(r"sqrt|([a-d])", lambda x: f" {x[0]} " if x[1] else x[0], line)
            shown = sp.parse_expr(line.replace("−", "-").replace("⋅", "*"), transformations="all")
            assert abs(complex(shown.subs(point)) - complex(expected)) < 1e-9, (source, line)


def paper_report(*claims):
    file = from_text(AR1, "m.toml", "m")
    outcomes = [
        Outcome(Claim(f"L{i}", Place("a/p.tex", i), lines=(i, i), file="p.tex", **more), Finding(x))
        for i, (x, more) in enumerate(claims, 1)
    ]
    return Report._of(file, outcomes, (), whole=False)


def test_what_fails_the_check_of_a_paper():
    harmless = [("unreadable", {"no_model": True}), ("undecided", {"inline": True}), ("proved", {})]
    document = paper_report(*harmless)._document()
    assert document["ok"] and sum(document["tally"].values()) == 2
    assert [(x["id"], x["file"]) for x in document["other"]] == [("L1", "p.tex")]
    assert [x["id"] for x in document["claims"]] == ["L2", "L3"]
    assert not paper_report(*harmless, ("refuted", {"inline": True})).ok
    lines = str(paper_report(*harmless, ("unreadable", {}))).split("\n")
    assert "a/p.tex:4: unreadable: (L4)" in lines
    assert "1 unreadable. 1 display is about no model." in lines[-1]


def test_a_symbol_cannot_break_out_of_its_formula():
    symbols = "[symbols]\ntheta = '$$<b>'\nsigma = '\\href{x}{y}'\nslope = '\\beta_n'\n"
    found = derivation(f'{AR1}[[claim]]\nsays = "limit(slope) = theta*sigma"\n{symbols}').verify()
    for page in (found.markdown(), found._repr_markdown_()):
        assert r"\beta_n = \theta \sigma" in page and "<b>" not in page and "href" not in page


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


def test_a_guess_is_repeated_only_for_a_refuted_claim():
    guessed = {"guesses": ("It is $x^2$.",), "model": ("X[k] = V[k]",), "printed": "a"}
    found = paper_report(*[(x, guessed) for x in ("proved", "undecided", "refuted", "proved")])
    assert str(found).count("Guess: It is $x^2$.") == 2
    assert found.html().count("Guess: It is <math><msup>") == 4
