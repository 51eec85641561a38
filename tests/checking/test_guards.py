"""Claims that get a wrong verdict when one guard of the checker is deleted.

`make mutants` finds guards that have no such claim yet. Each truth was worked out by hand.
A claim reads ``statement | hypothesis, hypothesis``.
"""

import json

import numpy as np
import pytest
import sympy
from models import AR1, SLOPE, derivation, toml

MEAN = "m = sum(X[k], k, 1, n)/n"
NORMAL = toml("X[k] = theta*X[k-1] + V[k]", '{ V = { variance = "1", law = "normal" } }', "[]")
WHITE = toml("X[k] = V[k]", '{ V = "1" }', "[]", MEAN)
ARMA = toml("X[k] = theta*X[k-1] + V[k] + m*V[k-1]")
MARKET = toml("Q[k] = -a*X[k] + V[k]\nQ[k] = b*X[k] + W[k]", '{ V = "1", W = "1" }', "[]")
BOX = toml("X[k] = V[k]", '{ V = "1" }', '["abs(a) < 1", "abs(b) < 1", "abs(c) < 1"]')
IV = "sum(X[k]*X[k-2], k, 2, n)/sum(X[k]*X[k-1], k, 1, n)"
#: Irreducible, with many terms, and zero at one point that no search by simple values finds.
BOWL = "((7*a - 1)^2 + (11*b - 2)^2 + (13*c - 3)^2 + (7*a + 11*b - 13*c)^2)"
#: Such a polynomial that is zero along a line.
VALLEY = "((7*a - b - c - 1)^2 + (11*b - 2)^2*(1 + c^2))"
LOGLOG = "log(log(n))"


def check(model, claim):
    says, _, where = claim.partition(" | ")
    hypotheses = json.dumps(where.split(", ") if where else [])
    text = f"{model}\n[[claim]]\nsays = {json.dumps(says)}\nwhere = {hypotheses}"
    return derivation(text).verify().claims[0]


def cases(*groups):
    pairs = [(model, claim) for model, *claims in groups for claim in claims]
    return pytest.mark.parametrize(("model", "claim"), pairs, ids=[x[:60] for _, x in pairs])


@cases(
    (
        AR1,
        "[[1, theta], [0, 1]]*[[1, -theta], [0, 1]] = [[1, 0], [0, 1]]",
        "[slope, m] -> [theta, 0]",
        "n*slope^2 -> chi2(1) | theta^2*(1 - theta) = 0",
        "slope -> slope + m",
        "1/n -> 2/n",
        f"sqrt(n/{LOGLOG})*m -> 0",
        "law(sqrt(n)*(slope - theta)) = normal(0, 1 - theta^2)",
        "[theta, 1] != [theta, 2]",
        "mean(V[k]^4) = kappa4_V + 3*sigma^4",
        "given(V[n]^3, n-1) = kappa3_V",
        "given(V[n]^4, n-1) = kappa4_V + 3*sigma^4",
        "limit(log(S[n])/log(n)) = 1",
    ),
    (NORMAL, "mean(V[k]^6) = 15", "mean(V[k]^5) = 0", "given(V[n]^8, n-1) = 105"),
    (
        WHITE,
        f"limit((3*log(n) - {LOGLOG} + 5)/log(n)) = 3",
        "limit(log(n^3*log(n))/log(n)) = 3",
        f"limit(log(log(n)^3)/{LOGLOG}) = 3",
        "limit(log(2 + 1/log(n))) = log(2)",
        "limit(abs(1/log(n) - 2)) = 2",
        f"limit(sqrt(4*n*log(n)*{LOGLOG})^2/(n*log(n)*{LOGLOG})) = 4",
        "limit(n*m^2/log(n)) = 0",
        f"limsup(n*m^2/{LOGLOG}) = 2",
        "plim((sqrt(n)*m*log(n))^2/log(n)^3) = 0",
        f"limsup((n*m + n^(1/4)*X[n])/sqrt(2*n*{LOGLOG})) = 1",
        "limit(given(log(n)*X[n]^2, n-1)/log(n)) = 1",
        "abs(sqrt(n)*m) = Op(1)",
        "limit(sum(m[k]^2, k, 1, n)/log(n)) = 1",
        "limit(sum(X[k]^2/k, k, 1, n)/log(n)) = 1",
        "limit(sum(X[k]^2/sqrt(k), k, 1, n)/sqrt(n)) = 2",
        "limit(sum(k*X[k]^2, k, 1, n)/n^2) = 1/2",
        "sum(m[k]^4, k, 1, n) = O(1)",
    ),
    (BOX, f"a/(1 + {BOWL}) > 0 iff a > 0", f"1/(1 + {BOWL}) > 0"),
    (BOX, f"{BOWL} >= 0", f"{BOWL} + 1 > 0", f"a*(-1 - {BOWL}) < 0 iff a > 0"),
)
def test_true_claims_are_proved(model, claim):
    found = check(model, claim)
    assert found["verdict"] == "proved", found


@cases(
    (
        AR1,
        "[[1, 0], [0, theta]] = [[1, 0], [0, -theta]]",
        "theta^2 < 1 and sigma > 0 and theta > 0",
        "limit(2^n) = oo and theta > 0",
        "[slope, m] -> [theta, 1]",
        "slope -> m",
        "[theta, 1] != [0, 1]",
        f"limit(sqrt(n/{LOGLOG})*m) = 0",
        "theta > 0 implies theta > 1/1000",
        "theta = 0 | theta*(2*theta - 1) = 0",
        "(1000*theta - 371)^2 > 1/1000",
        "given(V[n]^4, n-1) = 3*sigma^4",
        "mean(X[k]^3) = 0",
        "limit(sqrt((theta + sum(X[k] - X[k], k, 1, n)/n)^2)) > 0",
        "limit((sigma*n - n + 1)/(sigma*n - n + 2)) = 1",
    ),
    (
        WHITE,
        f"limit((log(n) + {LOGLOG})/log(n)) = 2",
        "limit(sum(m[k]^2, k, 1, n)/log(n)) = 0",
        "limit(sum(X[k]^2/sqrt(k), k, 1, n)/sqrt(n)) = 1",
        "sum(m[k]^2, k, 1, n) = O(1)",
    ),
    (BOX, f"(1000*a - 999)/(1 + {BOWL}) < 0"),
    (BOX, f"{BOWL} > 0", f"{BOWL} > 1/100", f"a*(-1 - {BOWL}) > 0 | a > 0"),
)
def test_false_claims_are_refuted(model, claim):
    found = check(model, claim)
    assert found["verdict"] == "refuted", found


@cases(
    (
        AR1,
        "theta^2 < 1 and limit(2^n) = 0",
        "limit(slope^2/(slope^2 + 1/n)) = 1 | theta*(2*theta - 1) = 0, theta < 1/4",
        "X[n] > 0 implies theta = 0",
        "h > 0 implies theta^h = theta",
        "theta^2 = 1/2 implies theta > 0",
        "theta^2 != 1/2",  # false at irrational points alone
        "(theta^2 - 1/2)^2 > 0",
        "limit(1/slope)*limit(abs(2*slope^2 - 1)) != 0",  # false at the second divisor
        "1/(theta - abs(theta)) = 1/(theta - abs(theta)) | theta > 0",
        "mean(V[k]^5) = 10*kappa3_V*sigma^2",  # a fifth cumulant is left out
        "given(V[n]^5, n-1) = 10*kappa3_V*sigma^2",
        "mean(V[k]^6) = 15*sigma^6 | kappa3_V = 0, kappa4_V = 0",
    ),
    (
        WHITE,
        "limit(log(2*n) - log(n)) = 0",
        "limit(n*(log(n + 1) - log(n))) = 0",
        f"limit(log({LOGLOG})) = 0",
        "limit(X[n]/n^(1/5)) = 0",  # needs five moments
        "limit(abs(sqrt(n)*m)) = 0",
        "plim(abs(sqrt(n)*m) - sqrt(n)*m) = 0",
        "plim(abs(sqrt(n)*m) - abs(2*sqrt(n)*m)) = 0",
        "limit(1/(n*m^2*log(n))) = 0",  # the sum keeps coming back to 0
        "limit(1/(n*m^2*log(n) + 1)) = 0",
        "limit(1/(log(2*n) - log(n))) = 0",
        "limit(log(n*m^2)/log(n)) = 0",
        "sum(X[k]^6/k^(5/4), k, 1, n) = O(1)",  # needs 24/5 moments
        "limit(log(n*m^2*log(n) + 1/n)/log(n)) = 0",
        "limit(sum(1/sqrt(k), k, 1, n)/log(n)) = 1",
        "limit(sum(k*m[k]^2, k, 1, n)/n) = 1",  # the integral of W(r)^2/r
        "limit(sum(sqrt(k)*m[k], k, 1, n)/n) = 0",
        "limit(sum(1/(k + n), k, 1, n)/log(n)) = 1/2",
        "limit(sum(1/k, k, n-3, n)/log(n)) = 1",
        "limit(sum(1/k^2, k, 1, n)) = 0",
        "limit(sum(1/k^2, k, 1, n) - sum(1/k^3, k, 1, n)) = 0",
        "limit(sum(X[0]^2/k, k, 1, n)/log(n)) = 1",
        "sum(1/(k*log(k)), k, 2, n) = O(1)",
    ),
    (BOX, "(2*a^2 - 1)^2 + (a - b)^2 + (a + b - c - 1)^2 + (a*b - 1/2)^2 > 0"),
)
def test_false_claims_are_never_proved(model, claim):
    found = check(model, claim)
    assert found["verdict"] in ("refuted", "undecided"), found


@cases(
    (AR1, "theta^2 = 1/2 implies abs(theta) > 1/2", "X[n] > 0 implies X[n] > -1"),
    (
        WHITE,
        "limit(log(2*n) - log(n)) = log(2)",
        "limit(n*(log(n + 1) - log(n))) = 1",
        f"limit(log({LOGLOG})) = oo",
        "limit(sum(1/(k + n), k, 1, n)) = log(2)",
        "limit(sum(1/k, k, n-3, n)) = 0",
        "limit(sum(1/(k*(k + 1)), k, 1, n)) = 1",
        "limit(sum(X[k]^4/k, k, 1, n)/log(n)) = kappa4_V + 3",
    ),
)
def test_true_claims_are_never_refuted(model, claim):
    found = check(model, claim)
    assert found["verdict"] in ("proved", "undecided"), found


def excluded(conditions, point):
    values = {name: sympy.S(value) for name, value in point.items()}
    sides = [x.split("!=") for x in conditions]
    return any(sympy.sympify(f"({a}) - ({b})", values) == 0 for a, b in sides)


@pytest.mark.parametrize(
    ("model", "claim", "point"),
    [
        (AR1, f"limit({IV}) = theta", {"theta": "0"}),
        (AR1, f"sigma > 0 and limit({IV}) = theta", {"theta": "0"}),
        (AR1, "sqrt(theta^2)/sqrt(theta^2) = 1", {"theta": "0"}),
        (AR1, "limit(ols(X[k], [X[k], V[k]], k, 1, n)) = [1, 0]", {"theta": "0"}),
        (AR1, "limit(ols(X[k], [X[k-1], theta*X[k-2]], k, 2, n)) = [theta, 0]", {"theta": "0"}),
        (
            ARMA,
            "limit(ols(X[k], [X[k-1], V[k-1]], k, 1, n)) = [theta, m]",
            {"theta": "1/2", "m": "-1/2"},
        ),
        (MARKET, "cov(X[k], V[k])*(a + b) = 1", {"a": "1", "b": "-1"}),
        (BOX, f"{BOWL}/{BOWL} = 1", {"a": "1/7", "b": "2/11", "c": "3/13"}),
        (BOX, f"{VALLEY}/{VALLEY} = 1", {"a": "13/77", "b": "2/11", "c": "0"}),
    ],
)
def test_a_proof_sets_aside_the_points_where_a_side_is_undefined(model, claim, point):
    found = check(model, claim)
    assert found["verdict"] == "proved", found
    assert excluded(found["conditions"], point), found


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        (AR1, "limit(ols(X[k], [X[k-1], X[k-2]], k, 2, n)) = [theta, 0]"),
        (BOX, f"(1 + {BOWL})/(1 + {BOWL}) = 1"),
    ],
)
def test_a_divisor_that_never_vanishes_is_no_condition(model, claim):
    found = check(model, claim)
    assert (found["verdict"], found["conditions"]) == ("proved", [])


@pytest.mark.parametrize(
    ("formula", "inside", "outside"),
    [
        ("sqrt(theta)", "1/2", "-1/2"),
        ("sum((2*theta)^j, j, 0, oo)", "1/4", "-3/4"),
        ("sum((2*theta)^j, j, 0, oo)", "-1/4", "3/4"),
    ],
)
def test_a_value_comes_with_its_domain(formula, inside, outside):
    domain = sympy.And(*derivation(AR1).conditions(formula))
    (theta,) = domain.free_symbols
    assert domain.subs(theta, sympy.S(inside))
    assert not domain.subs(theta, sympy.S(outside))


class TestProductOfLagPolynomials:
    """An AR(3) with AR(1) noise is worked as an AR(4), where that gives the same answer."""

    AT = "a=1/2,b=-1/3,c=1/5,rho=1/4,sigma=2,kappa3_V=1,kappa4_V=3"
    NOISE = "eps[k] = rho*eps[k-1] + V[k]"
    PAST = "a*X[k-1] + b*X[k-2] + c*X[k-3]"
    MODEL = toml(f"X[k] = {PAST} + eps[k]\n{NOISE}", define=f"{SLOPE}\n{MEAN}")

    def value(self, model, formula):
        point = dict(x.split("=") for x in self.AT.split(","))
        found = derivation(model).derive(formula)
        return found.subs({x: sympy.S(point[x.name]) for x in found.free_symbols})

    def test_against_the_moving_average_weights(self):
        weights = [0.0] * 3
        for j in range(200):
            weights.append(weights[-1] / 2 - weights[-2] / 3 + weights[-3] / 5 + 4.0**-j)
        psi = np.array(weights)
        for formula, expected in [
            ("limit(slope)", psi[1:] @ psi[:-1] / (psi @ psi)),
            ("limit(sum(X[k]^2, k, 1, n)/n)", 4 * psi @ psi),
            ("avar(m)", 4 * psi.sum() ** 2),
            ("acov(m, sum(X[k]^2, k, 1, n)/n)", psi.sum() * psi @ psi),
        ]:
            assert float(self.value(self.MODEL, formula)) == pytest.approx(expected, rel=1e-12)

    @pytest.mark.parametrize(
        ("extra", "formula"),
        [
            ("", "limit(sum(X[k]*eps[k], k, 1, n)/n)"),
            ("", "limit(a*slope)"),
            ("", "limit(sqrt(sum(X[k]^2, k, 1, n)/n))"),
            ("", "limit(sum(eps[k]^2, k, 1, n)/n)"),
            ("", "limit(abs(slope - 1/2))"),
            ("", "bias(m^2)"),
            ("1 + ", "limit(m)"),
            ("V[k-1] + ", "avar(m)"),
            ("W[k] + ", "avar(m)"),
        ],
    )
    def test_against_the_model_with_numbers_put_in_first(self, extra, formula):
        noise = '{ V = "sigma^2", W = "1" }' if "W" in extra else '{ V = "sigma^2" }'
        equations = f"X[k] = {extra}{self.PAST} + eps[k]\n{self.NOISE}"
        model = toml(equations, noise, define=f"{SLOPE}\n{MEAN}")
        expected = derivation(model).derive(formula, at=self.AT)
        assert float(self.value(model, formula)) == pytest.approx(float(expected), rel=1e-12)

    def test_a_divisor_is_carried_over(self):
        conditions = derivation(self.MODEL).conditions(f"limit({IV})")
        white = [x.subs(dict.fromkeys(x.free_symbols, 0)) for x in conditions]
        assert sympy.false in white
