"""The witness on true, false and unseeable claims about an AR(1)."""

import re
from dataclasses import replace

import pytest

from dwsym.checking.outcome import Finding
from dwsym.checking.verify import verify
from dwsym.language.file import from_text
from dwsym.simulation.compare import witness
from dwsym.simulation.compare.trial import Trial
from dwsym.simulation.compare.witness import with_witnesses

MODEL = """
model = "X[k] = theta*X[k-1] + V[k]"
noise = { V = "sigma^2" }
assume = ["sigma > 0"]
define = '''
S[n] = sum(X[k-1]^2, k, 1, n)
M[n] = sum(X[k-1]*V[k], k, 1, n)
t = sum(X[k]*X[k-1], k, 1, n)/S[n]
'''
"""
AGREES, TREND = r"(This|These) agrees?\b", "the trend that the claim implies"
DERIVED, AGAINST = "supports the derived", "speaks against the printed"
CLAIMS = {
    "limit(t) = theta": AGREES,
    "avar(t) = 1 - theta^2": AGREES,
    "bias(t) = -2*theta": AGREES,
    "bracket(M[n]) = sigma^4/(1 - theta^2)": AGREES,
    "cov(X[k], X[k-2]) = sigma^2*theta^2/(1 - theta^2)": AGREES,
    "loading(t, M[n]) = (1 - theta^2)/sigma^2": AGREES,
    "sqrt(n)*(t - theta) -> normal(0, 1 - theta^2)": AGREES,
    "n*(t - theta)^2 -> (1 - theta^2)*chi2(1)": AGREES,
    "limit(sum((t[k] - theta)^2, k, 1, n)/log(n)) = 1 - theta^2": "slope against log n.*" + AGREES,
    "limit(M[n]/qv(M[n])) = 0": TREND,
    "limit(S[n]) = oo": TREND,
    "S[n] = sigma^2*n/(1 - theta^2) + o(n)": TREND,
    "limsup(n/(2*log(log(n)))*(t - theta)^2) = 1 - theta^2": "No feasible n",
    "avar(t) = 11/10*(1 - theta^2)": DERIVED,
    "avar(sum(V[k]^2, k, 1, n)/n) = 2*sigma^4": "(skewed|three-point) noise.*" + DERIVED,
    "n*(t - theta)^2 -> chi2(1)": DERIVED,
    "limit(S[n]/n) = sigma/(1 - theta^2)": DERIVED,
    "limit(M[n]/sqrt(n)) = 0": AGAINST,
    "limit(-S[n]) = oo": DERIVED + " limit, -infinity",
    "S[n] = sigma^2*n + o(n)": AGAINST,
    "limit(t) = theta + 1/10^40": "cannot tell the printed from the true",
}


def outcomes(*statements):
    claims = "".join(f'[[claim]]\nsays = "{x}"\n' for x in statements)
    seen = []
    verify(from_text(MODEL + claims, "ar1.toml", "ar1"), witness=lambda x: seen.extend(x) or x)
    return seen


@pytest.fixture(scope="module", autouse=True)
def fewer_paths():
    with pytest.MonkeyPatch.context() as patch:
        for name, paths in ("_FEW", 1000), ("_MANY", 8000), ("_MOST", 20_000), ("_COMPARED", 4):
            patch.setattr(f"dwsym.simulation.compare.witness.{name}", paths)
        yield


@pytest.fixture(scope="module")
def witnessed():
    return with_witnesses(outcomes(*CLAIMS))


@pytest.fixture(scope="module")
def witnesses(witnessed):
    return {x.claim.says.text: x.witness for x in witnessed}


@pytest.mark.parametrize("statement", CLAIMS)
def test_what_the_witness_says(witnesses, statement):
    assert re.search(CLAIMS[statement], witnesses[statement])


def test_a_witness_does_not_depend_on_the_other_claims(witnesses):
    [alone] = with_witnesses(outcomes("limit(t) = theta"))
    assert alone.witness == witnesses["limit(t) = theta"]


def test_an_identity_for_every_n_needs_no_witness():
    [outcome] = with_witnesses(outcomes("t = theta + M[n]/S[n]"))
    assert outcome.witness is None


def planted(*statements):
    return [replace(x, finding=Finding("proved")) for x in outcomes(*statements)]


def test_a_false_claim_that_the_checker_passed_is_contradicted():
    false = planted(
        "avar(t) = 11/10*(1 - theta^2)",
        "limit(t) = theta + 1/50",
        "n*(t - theta)^2 -> chi2(1)",
        "limit(M[n]/sqrt(n)) = 0",
        "limit(-S[n]) = oo",
    )
    found = with_witnesses(false)
    assert [x.contradicted and "CONTRADICTS" in x.witness for x in found] == [True] * len(false)


def test_no_true_or_refuted_claim_is_contradicted(witnessed):
    assert not [x.claim.says.text for x in witnessed if x.contradicted]


def test_a_true_claim_that_converges_too_slowly_to_see_is_not_contradicted():
    slow = ["1/(10*log(log(n)))", "1/(10*n^(1/50))", "10^9/(10^9 + n)", "10^9/(10^9 + S[n])"]
    found = with_witnesses(planted(*(f"limit(t + {x}) = theta" for x in slow)))
    assert [(x.contradicted, "too short" in x.witness) for x in found] == [(False, True)] * 4


def test_a_contradiction_fails_the_run(run, tmp_path, monkeypatch):
    path = tmp_path / "ar1.toml"
    path.write_text(MODEL + '[[claim]]\nsays = "limit(t) = theta + 1/50"\n')
    real = witness.with_witnesses

    def after_a_wrong_proof(found):
        return real([replace(x, finding=Finding("proved")) for x in found])

    monkeypatch.setattr(witness, "with_witnesses", after_a_wrong_proof)
    monkeypatch.setattr("dwsym.cli.verify.supervised", lambda work, args: work(args))
    status, out, _ = run("verify", path, "--simulate")
    assert status == 1
    assert "CONTRADICTS" in out


@pytest.mark.parametrize("stage", ["blank", "observe", "words"])
def test_a_failure_in_one_witness_costs_the_others_nothing(witnesses, monkeypatch, stage):
    sound = getattr(Trial, stage)

    def faulty(trial, *arguments):
        if trial.checks[-1].printed > 1:
            raise RuntimeError("planted")
        return sound(trial, *arguments)

    monkeypatch.setattr(Trial, stage, faulty)
    broken, other = with_witnesses(outcomes("limit(t + 5) = theta + 5", "limit(t) = theta"))
    assert "RuntimeError('planted')" in broken.witness
    assert not broken.contradicted
    assert other.witness == witnesses["limit(t) = theta"]
