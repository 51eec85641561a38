"""Claims with a known answer, one file for each kind of fault. A claim's note says what is so."""

from pathlib import Path

import pytest
from models import derivation, toml

import dwsym

CASES = Path(__file__).with_name("cases")
ALLOWED = {
    "false": {"refuted", "undecided"},
    "true": {"proved", "undecided"},
    "true, to prove": {"proved"},
}
F = "X[k] = theta*X[k-1] + V[k]"


@pytest.mark.parametrize("path", sorted(CASES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_claim_gets_a_verdict_that_its_truth_allows(path):
    for claim in dwsym.load(path).verify().claims:
        assert claim["verdict"] in ALLOWED[claim["note"].partition(":")[0]], claim
        assert "fault in dwsym" not in (claim["reason"] or "")


def test_a_value_keeps_what_a_hypothesis_needs(run):
    status, out, _ = run("derive", "-e", "theta^2", "--at", "theta=sqrt(rho)")
    assert (status, out) == (0, "theta^2 = rho\n    provided rho >= 0\n")


@pytest.mark.parametrize(
    ("file", "expression", "words"),
    [
        ("ar1", "var(theta_hat)", "avar"),
        ("ar1", "X[k] + 1", "depends on the data"),
        ("ar1", "exp([[0,0],[0,0]])", "square matrix"),
        (CASES / "transient-martingale.toml", "law(M)", "depends on X[0] - V[0]"),
        (CASES / "transient-martingale.toml", "law(Z + M)", "not normal in general"),
    ],
)
def test_derive_refuses_rather_than_answer_wrongly(run, file, expression, words):
    status, out, err = run("derive", file, "-e", expression)
    assert (status, out) == (2, "")
    assert words in err


def test_a_weighted_sum_has_its_law(run):
    _, out, _ = run("derive", "ar1", "-e", "law(sum(k*V[k], k, 1, n)/n^(3/2))")
    assert "normal(0, sigma^2/3)" in out


@pytest.mark.parametrize(
    "assumption",
    [
        "cov(u[k], v[k]) = c",
        "mean(u[k]*v[k]) > 0",
        "corr(u[k], v[k]) = c",
        "cov(u[k], u[k-1]) = c",
        "var(u[k] + v[k]) = 2 + 2*c",
        "cov(X[k], v[k]) = c",
        "mean(u[k]) = c",
    ],
)
def test_an_assumption_cannot_change_the_noise(assumption):
    text = toml("X[k] = u[k]", '{ u = "1", v = "1" }', f'["{assumption}"]')
    with pytest.raises(dwsym.DwsymError, match="Declare correlated noises together"):
        derivation(text)


def test_an_assumption_may_repeat_the_model_or_fix_a_cumulant():
    assume = '["cov(u[k], v[k]) = 0", "mean(u[k]^4) = 5"]'
    assert derivation(toml("X[k] = u[k]", '{ u = "1", v = "1" }', assume)).derive("kappa4_u") == 2


def test_a_law_is_no_variance():
    with pytest.raises(dwsym.DwsymError, match='variance = "sigma\\^2", law = "normal"'):
        derivation(toml(F, '{ V = "normal(0, sigma^2)" }'))


def test_a_claim_beyond_the_method_leaves_the_next_its_verdict():
    says = ["limit(sum(X[k]^3, k, 1, n)/n) = kappa3_V/(1 - theta^3)", "var(X[k]) = 1/(1 - theta^2)"]
    claims = "".join(f'[[claim]]\nsays = "{x}"\n' for x in says)
    first, second = derivation(toml(F, '{ V = "1" }', "[]", extra=claims)).verify().claims
    assert first["verdict"] in ("proved", "undecided")
    assert second["verdict"] == "proved"
