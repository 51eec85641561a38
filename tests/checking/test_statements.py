"""Ranges, hypotheses and side conditions that no step may lose. Each truth was worked out by hand.

A claim reads ``statement | hypothesis, hypothesis``.
"""

import json

import pytest
from models import AR1, SLOPE, derivation, toml

#: Q tends to 1, but to 0 at theta = 0.
Q = "\nQ = slope^2/(slope^2 + 1/sqrt(n))\nZ = sum(V[k], k, 1, n)/sqrt(n)"
UNIT = toml("X[k] = theta*X[k-1] + V[k]", '{ V = "1" }', "[]", SLOPE + Q, 'integers = ["h", "i"]\n')
HIDDEN = UNIT.replace("assume = []", 'assume = ["limit(Q) + theta < 1/2"]')
ARMA = toml(
    "X[k] = theta*X[k-1] + V[k] + m*V[k-1]", '{ V = "1" }', "[]", SLOPE, 'integers = ["h"]\n'
)
PAIR = toml(
    "X[k] = U[k] + V[k]",
    '{ U = "1", V = "1" }',
    "[]",
    "u = sum(U[k], k, 1, n)/sqrt(n)\nv = sum(V[k], k, 1, n)/sqrt(n)\nG = normal(0, 1)",
)
MORE = toml(
    "X[k] = theta*X[k-1] + V[k]",
    '{ V = "1" }',
    '["abs(a) < 5", "abs(b) < 5"]',
    "res[k] = X[k] - theta*X[k-1]\nres[0] = X[0]\nM[n] = sum(X[k-1]*V[k], k, 1, n)",
)
IV = "sum(X[k]*X[k-2], k, 2, n)/sum(X[k]*X[k-1], k, 1, n)"


def check(model, claim):
    says, _, where = claim.partition(" | ")
    hypotheses = json.dumps(where.split(", ") if where else [])
    text = f"{model}\n[[claim]]\nsays = {json.dumps(says)}\nwhere = {hypotheses}"
    found = derivation(text).verify().claims[0]
    assert "fault in dwsym" not in (found["reason"] or "")
    return found


def cases(*groups):
    pairs = [(model, claim) for model, *claims in groups for claim in claims]
    return pytest.mark.parametrize(("model", "claim"), pairs, ids=[x[:60] for _, x in pairs])


@cases(
    (
        UNIT,
        "limit(Q) >= 0",
        "limit(Q) = 0 iff theta = 0",
        "limit(Q) < 1/2 implies theta = 0",
        "theta = 0 | limit(Q) = 0",
        "limit(1/slope) > 0 iff theta > 0",
        "theta != 0 | theta/theta = 1",
        "theta >= 0 | sqrt(theta) < 1/2 or sqrt(theta) > 3/4",
        "h >= 0 implies cov(X[k], X[k-h]) = theta^h/(1 - theta^2)",
        "X[n] = theta*X[n-1] + V[n] | n >= h, h >= 1",
        "X[n+h] = theta*X[n+h-1] + V[n+h]",
        "X[n+h+i] = theta^(h+i)*X[n] + sum(theta^j*V[n+h+i-j], j, 0, h+i-1) | h >= 0, i >= 0",
        "X[n+h]^2 = (theta*X[n+h-1] + V[n+h])^2 | h >= 0, h <= 3",
        "limit(sum(X[k]^2/(k - 7), k, 8, n)/log(n)) = 1/(1 - theta^2)",
        "limit(sum(X[k]^2/(2*k - 7), k, 1, n)/log(n)) = 1/2/(1 - theta^2)",
        "bracket(sum(X[k]*V[k+1], k, 0, n-1)) = 1/(1 - theta^2)",
        "limit(mean(V[n]^2*X[n]^2/n)) = 0",
        "sum(V[k] - V[k-1], k, 1, n) = Op(1)",
    ),
    (
        MORE,
        "var(res[k]) = 1",
        "var(res[k]) = 1 | k >= 1",
        "sum(var(res[k]), k, 0, 3) = 3 + 1/(1 - theta^2)",
        "sum(mean(res[k]^2), k, 1, n) = n",
        "limit(qv(M[n-1])/n) = bracket(M[n-1])",
        "qv(M[n-1]) = at(qv(M), n-1)",
        "given(V[n], n-2) = 0",
        "mean(given(X[0], -2)^2) = theta^4/(1 - theta^2)",
        "sign(0) = 0",
        "sign(theta)*theta >= 0",
    ),
    (
        PAIR,
        "[u, v] -> [normal(0, 1), normal(0, 1)]",
        "[u, u + v] -> [G, G + normal(0, 1)]",
        "[u, v^2] -> [normal(0, 1), chi2(1)]",
        "[u, u^2] -> [G, G^2]",
        "u*v -> (chi2(1) - chi2(1))/2",
        "2*u^2 + v^2 -> 2*chi2(1) + chi2(1)",
        "(u + 1)^2 -> normal(1, 1)^2",
        "u + v -> normal(0, 1) - normal(0, 1)",
    ),
)
def test_true_claims_are_proved(model, claim):
    found = check(model, claim)
    assert found["verdict"] == "proved", found


@cases(
    (
        UNIT,
        "limit(abs(slope - 3/7)) != 0",
        "theta > -1/2 implies limit(Q) = 1",
        "theta < 0 | limit(Q) + theta < 1/2",
        "X[n] = theta*X[n-1] + V[n] | n >= h, h >= 0",
        "limit(sum(V[k] - V[k-1], k, 1, n)) = 0",
    ),
    (HIDDEN, "theta < 0"),
    (
        MORE,
        "X[n] = theta*X[n-1] + V[n] | n >= k, k >= 0",
        "X[k] = theta*X[k-1] + V[k] | k = n, n = 0",
        "sum(var(res[k]), k, 0, 3) = 4",
        "var(res[k]) = 1 | k = 0",
        "limit(qv(M[n-1])/n) = 0",
        "sign(theta) != 0",
    ),
    (ARMA, "X[n-h] = theta*X[n-h-1] + V[n-h] + m*V[n-h-1] | h >= 0, n >= h"),
    (
        PAIR,
        "[u, u] -> [normal(0, 1), normal(0, 1)]",
        "[u, v] -> [G, G]",
        "[u, u^2] -> [normal(0, 1), chi2(1)]",
        "u -> normal(0, 2) + normal(0, -1)",
        "[u, v] -> normal([0, 0], [[1, 1], [-1, 1]])",
        "2*u^2 + v^2 -> 3/2*chi2(2)",
    ),
)
def test_false_claims_are_refuted(model, claim):
    found = check(model, claim)
    assert found["verdict"] == "refuted", found


@cases(
    (
        UNIT,
        "limit(abs(2*slope^2 - 1)) > 0",  # false at an irrational point
        f"theta > -1/2 implies limit({IV}) = theta",
        "limit(sum(X[k]^2/(k - 7), k, 1, n)/log(n)) = 1/(1 - theta^2)",
        "limit(sum(X[k]^2*k/(k^2 - 250000), k, 1, n)/log(n)) = 1/(1 - theta^2)",
        "limit(sum((slope[k-3] - theta)^2, k, 2, n)/log(n)) = 1 - theta^2",
        "sum(sqrt(k - 5)/k^3, k, 1, n) = O(1)",
        "bracket(sum(V[k], k, 1, n), sum(V[k-1], k, 1, n)) = 1",
        "limit(mean(exp(V[n]/n))) = 1",
        "bias(X[n]^5/n^2) = 0",
        "cov(V[n]^3/n, V[n]^2/n) = O(1/n)",
        "entry(log([[1, 0], [0, 1]] + [[1, 1], [1, 1]]), 1, 2) = 0",
    ),
    (
        MORE,
        "limit(b^n/n) = 0 implies abs(b) < 1",
        "sum(a*b^j, j, 0, oo) = 0 implies abs(b) < 1",
        "(sum(theta*2^j, j, 0, oo) = 0 or theta > 0) implies theta > 0",
        "X[k] = theta*X[k-1] + V[k] | k <= -1 or k >= 1",
        "X[k] = theta*X[k-1] + V[k] | k != 0",
        "given(X[n], n-1) = theta*X[n-1] | n = 0",
        "given(X[n], n-2) = theta^2*X[n-2] | n >= 1",
        "given(X[1], -1) = theta^2*X[-1]",
        "mean(V[n]^4*sum(V[k]^2, k, 1, n)/n^2) = O(1/n)",
        "1 = O(abs(b) + b)",
        "b >= 0 implies 1 = O(b)",
    ),
)
def test_false_claims_are_never_proved(model, claim):
    assert check(model, claim)["verdict"] != "proved"


@cases(
    (
        UNIT,
        "theta > 0 | theta > h, h >= 0",
        "theta = 5 | h >= 1, h <= 0",
        "X[n] = X[n-1] | n >= h, h >= 9, n <= 3",
        "theta >= 0 | not sqrt(theta) > 1/2",
    ),
    (
        MORE,
        "limit(X[0]^2 + 1 + 1/n) > 0",
        "sum(b^j, j, 0, oo) >= 1 | b >= 0",
        "V[n] -> V[1]",
        "V[n]^2 = 1 | kappa4_V = -2",
    ),
    (AR1, "theta != 1/2 | sigma = (theta - 1/2)^2/(theta - 1/2) + 1"),
)
def test_true_claims_are_never_refuted(model, claim):
    assert check(model, claim)["verdict"] != "refuted"


NORMAL = '{ z = { variance = "1", law = "normal" } }'
ARCH = toml("e[k] = sqrt(s2[k])*z[k]\ns2[k] = 1 + alpha*e[k-1]^2", NORMAL, '["c < 5"]', "")
GARCH = ARCH.replace("1 + alpha", "1 + beta*s2[k-1] + alpha")
WILD = toml("X[k] = c*V[k]^6*X[k-1] + U[k]", '{ V = "1", U = "1" }', "[]", "")


@cases(
    (GARCH, "plim(s2[n]/n) = 0 | beta = 2", "s2[n] = op(n) | beta = 1, alpha = 0"),
    (
        ARCH,  # at alpha = 1 the mean exists, and at 3/5 the third moment does
        "mean(e[k]) = 0 iff alpha < 1",
        "not (mean(e[k]^3) = 0 and alpha = 3/5)",
        "mean(e[k]^4) < oo | alpha < 1",
        "alpha < 1 or var(e[k]) < 0",
        "var(z[k-1] + c*e[k]) > alpha",
        "limit(sum(z[k]^2, k, 1, n)/sum(e[k]^2, k, 1, n)) > 0",
    ),
    (WILD, "abs(c) < 1/14 | kappa3_V = 0, kappa4_V = 0"),
    (UNIT, "given(V[n]*V[n-1]^7, n-2) = 0"),
)
def test_a_moment_that_may_not_exist_proves_nothing(model, claim):
    assert check(model, claim)["verdict"] != "proved"


TWO_ROOTS = toml("X[k] = a*X[k-1] + u[k]\nu[k] = b*u[k-1] + V[k]", '{ V = "1" }', '["a = 2"]', "")


@cases(
    (
        UNIT,
        "theta = 1 implies var(X[k]) = 5",
        "theta > 1 implies limit(X[n]/n) = 0",
        "theta >= 1 implies limit(slope) = 0",
        "theta = -1 implies limit(slope) = 0",
        "theta > 1 and limit(slope) > 0 implies theta = 0",
        "theta > 1 and h > 0 implies theta^h < 0",
    ),
    (TWO_ROOTS, "b > 1 implies b = 0"),
)
def test_a_premise_that_only_stability_rules_out_proves_nothing(model, claim):
    assert "State it in where" in check(model, claim)["reason"]


@cases((MORE, "a > 5 implies a = 0"), (TWO_ROOTS, "a < 1 implies b = 0", "b > 0 implies b < 1"))
def test_a_premise_that_a_stated_assumption_rules_out_is_left_to_logic(model, claim):
    assert check(model, claim)["verdict"] == "proved"


#: X - Y is of size sqrt(n), but at c = 0 it is zero.
NEAR = toml(
    "X[k] = (1 + c/n)*X[k-1] + V[k]\nY[k] = Y[k-1] + V[k]",
    '{ V = "1" }',
    "[]",
    "gap = (X[n] - Y[n])^2",
    'start = ["X[0] = 0", "Y[0] = 0"]\n',
)


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("c >= 0 implies plim(gap) = oo", "refuted"),
        ("c = 0 implies plim(gap) = 0", "proved"),
    ],
)
def test_a_root_near_one_may_be_one(claim, verdict):
    assert check(NEAR, claim)["verdict"] == verdict


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("limit(n*Z^2) = oo", "undecided"),
        ("liminf(n*Z^2) = oo", "undecided"),
        ("limsup(sqrt(n) - n*Z^2) = oo", "undecided"),
        ("limit(sum(sum(V[j], j, 1, k), k, 1, n)^2) = oo", "undecided"),
        ("plim(sum(sum(V[j], j, 1, k), k, 1, n)^2) = oo", "proved"),
        ("limit(sum(sum(V[j], j, 1, k)^2, k, 1, n)) = oo", "proved"),
    ],
)
def test_divergence_in_probability_is_not_almost_sure(claim, verdict):
    """A centred walk returns near zero infinitely often."""
    assert check(UNIT, claim)["verdict"] == verdict


@cases(
    (
        ARCH,
        "var(e[k]) > 0",
        "mean(e[k]^4)/mean(e[k]^2)^2 > 3 | alpha > 0",
        "limit(sum(z[k]^2, k, 1, n)/sum(e[k]^2, k, 1, n)) > 0 | alpha < 1",
        "plim(s2[n]/n) = 0",
    )
)
def test_a_sign_is_proved_wherever_its_moments_exist(model, claim):
    assert check(model, claim)["verdict"] == "proved"


def test_a_sign_known_from_one_claim_does_not_reach_the_next():
    claims = ("var(e[k]) = 1/abs(1 - alpha)", "abs(1 - alpha) = 1 - alpha")
    report = derivation(ARCH + "".join(f'\n[[claim]]\nsays = "{x}"' for x in claims)).verify()
    assert [x["verdict"] for x in report.claims] == ["proved", "refuted"]


FITTED = UNIT.replace('integers = ["h", "i"]', 'unknowns = ["a"]')


def test_a_refuted_estimate_names_the_assumption_on_its_minimum():
    found = check(FITTED, "limit(argmin(3*a^4 - 10*a^3 + 6*a^2 + a*Z/sqrt(n), a, 0)) = 2")
    assert "global minimum" in found["reason"]


def test_a_hessian_that_is_negative_on_part_of_the_region_is_no_proviso():
    claim = "limit(argmin(a^4 + (theta - 1/2)*a^2 + a*Z/sqrt(n), a, 0)) = 0"
    assert check(FITTED, claim)["verdict"] == "undecided"
    assert check(FITTED, claim + " | theta > 1/2")["verdict"] == "proved"


R = "(sum(X[k]*X[k-h], k, h, n)/sum(X[k]^2, k, 1, n))"


@cases(
    (
        UNIT,
        f"theta > 0 implies limit(({R} - 1/4)^2/(({R} - 1/4)^2 + 1/sqrt(n))) = 1 | h >= 2",
        f"avar(abs({R} - 1/4)) = avar({R}) | h >= 2, theta^h = 1/4",
    ),
    (FITTED, "limit(argmin((a - slope)^2 + log(-1 - slope^2), a, theta)) = theta"),
)
def test_no_lag_and_no_constant_term_hides_a_place_where_a_claim_fails(model, claim):
    assert check(model, claim)["verdict"] != "proved"


MOVING = UNIT + 'brownian = { W = "V" }\n'


@cases(
    (
        MOVING,
        "var(h*W(1)) = 0 | h >= 1",
        "var(W(h)) = 0 | h >= 1",
        "var(h*normal(0, 1)) = 0 | h >= 1",
        "var(sum(V[k], k, 1, n) + W(1)) = n | n >= 9",
        "sum(var(j*W(1)), j, 1, h) = 0 | h >= 9",
        "var(V[k] + V[k-h] + 1/(h - 50)) = 2 | h >= 9",
        "var(V[k] + V[k-h] + log(-1 - theta^2)) = 2 | h >= 9",
        "given(V[n+1]/theta, n) = 0 | theta = 0",
        "given(log(-1 - theta^2)*V[n+h], n) = 0 | h >= 1",
    )
)
def test_a_moment_drops_only_what_is_a_constant(model, claim):
    assert check(model, claim)["verdict"] != "proved"


def test_a_moment_drops_a_constant():
    assert check(MOVING, "var(V[k] + V[k-h] + 1/h) = 2 | h >= 1")["verdict"] == "proved"


@pytest.mark.parametrize("noise", ["correlated", "eight moments"])
def test_an_identity_is_tried_with_cumulants_that_some_law_has(noise):
    """Most values of the joint cumulants, or of those past the fourth, belong to no law."""
    laws = {
        "correlated": '{ "u, v" = { covariance = "[[1, c], [c, 1]]" } }',
        "eight moments": '{ u = { variance = "1", moments = 8 }, v = "1" }',
    }
    equations = '["y[k] = a + b*x[k-1] + u[k]", "x[k] = rho*x[k-1] + v[k]"]'
    model = f"model = {equations}\nnoise = {laws[noise]}"
    assert check(model, "given(y[k], k-1) = a + b*x[k-1]")["verdict"] == "proved"
    assert check(model, "y[n] - u[n] = a + b*x[n-1]")["verdict"] == "proved"
    assert check(model, "y[n] - v[n] = a + b*x[n-1]")["verdict"] == "refuted"
