"""Explosive roots, against long paths in mpmath and against formulas worked out by hand."""

import json
import random
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
import sympy as sp
from models import derivation, toml

import dwsym
from dwsym.errors import DwsymError

STATISTICS = """
T = sum(X[k]*X[k-1], k, 1, n) / sum(X[k-1]^2, k, 1, n)
res[k] = X[k] - T*X[k-1]
res[0] = X[0]
R = sum(res[k]*res[k-1], k, 1, n) / sum(res[k-1]^2, k, 1, n)
D = sum((res[k] - res[k-1])^2, k, 1, n) / sum(res[k]^2, k, 0, n)
"""
TWO_ROOTS = "X[k] = a*X[k-1] + Y[k]\nY[k] = b*Y[k-1] + V[k]"
NORMAL = '{ V = { variance = "sigma^2", law = "normal" } }'
PAIR = toml(TWO_ROOTS, define=STATISTICS)
AR1 = "X[k] = a*X[k-1] + V[k]"
OUTSIDE = '["abs(a) > 1", "sigma > 0"]'
WHITE = toml(AR1, NORMAL, OUTSIDE, STATISTICS, 'start = ["X[0] = 0"]\n')
ANY_LAW = toml(AR1, assume=OUTSIDE, define=STATISTICS, extra='start = ["X[0] = 0"]\n')
ANY_START = toml(AR1, NORMAL, OUTSIDE, STATISTICS)
MOVED = toml(AR1, NORMAL, OUTSIDE, STATISTICS, 'start = ["X[0] = 1"]\n')
SOLVED = toml(AR1, assume='["sigma = 1 + limit(T)"]', define=STATISTICS)
AR2 = toml("X[k] = a*X[k-1] + b*X[k-2] + V[k]", define=STATISTICS)


def path(ar, ma, constant, n, draw):
    """X[0..n] of an ARMA with an intercept, from a random start and with skewed noise."""
    ar, ma = ([mpmath.mpf(c.numerator) / c.denominator for c in x] for x in (ar, ma))
    v = [draw.expovariate(1) - 1 for _ in range(n + 4)]
    x = [mpmath.mpf(draw.uniform(-2, 2)) for _ in range(4)]
    for k in range(4, n + 4):
        past = mpmath.fdot(ar, x[: -len(ar) - 1 : -1]) + mpmath.fdot(ma, v[k - 1 : k - 3 : -1])
        x.append(constant + past + v[k])
    return x[3:]


def statistics(x):
    slope = mpmath.fdot(x[1:], x[:-1]) / mpmath.fdot(x[:-1], x[:-1])
    res = [x[0], *(b - slope * a for a, b in pairwise(x))]
    steps = [b - a for a, b in pairwise(res)]
    return {
        "T": slope,
        "R": mpmath.fdot(res[1:], res[:-1]) / mpmath.fdot(res[:-1], res[:-1]),
        "D": mpmath.fdot(steps, steps) / mpmath.fdot(res, res),
    }


@pytest.mark.parametrize("seed", range(12))
def test_random_models_agree_with_a_long_path(seed):
    """Within 4.5 standard errors where a normal limit is derived, and else to 12 digits."""
    draw, n = random.Random(seed), 1500
    roots = [draw.choice([-1, 1]) * x for x in draw.sample([Fraction(5, 4), Fraction(3, 2)], 2)]
    roots = roots[: 1 + seed % 2] + [Fraction(draw.randint(-3, 3), 5)] * draw.randint(0, 1)
    ar = [Fraction(-1)]
    for root in roots:
        ar = [x - root * y for x, y in zip([*ar, 0], [0, *ar], strict=True)]
    ma, constant = [Fraction(draw.randint(-2, 2), 3), Fraction()], draw.randint(0, 1)
    terms = [f"({c})*X[k-{i}]" for i, c in enumerate(ar) if i]
    model = f"X[k] = {constant} + {' + '.join(terms)} + V[k] + ({ma[0]})*V[k-1]"
    d, at = derivation(toml(model, '{ V = "1" }', "[]", STATISTICS)), "kappa3_V=2,kappa4_V=6"
    with mpmath.workprec(2500):
        found = statistics(path(ar[1:], ma, constant, n, draw))
    for name, value in found.items():
        is_normal = name != "T" and not seed % 2
        tolerance = 4.5 * (d.derive(f"avar({name})", at) / n) ** 0.5 if is_normal else 1e-12
        assert abs(float(value) - d.derive(f"limit({name})", at)) < tolerance, (model, name)


def test_the_variance_of_a_sum_with_a_forward_looking_part():
    """X[k] - 2 X[k-1] is V[k] + 3, and its square has the variance 8 + 4*3*2 + 4*9."""
    d = derivation(toml("X[k] = 3 + 2*X[k-1] + V[k]", '{ V = "1" }', "[]", STATISTICS))
    assert d.derive("avar(sum(res[k]^2, k, 1, n)/n)", "kappa3_V=2,kappa4_V=6") == 68


@pytest.mark.parametrize("at", ["a=2,b=3/2", "a=3/2,b=2"])
def test_two_roots_give_the_values_seen_on_paths_of_1400_digits(at):
    found = [float(derivation(PAIR).derive(f"limit({x})", at)) for x in "TRD"]
    assert found == pytest.approx([2, 0.774193548387, 0.527777777778], abs=1e-12)


def test_moments_at_a_finite_time_count_the_explosive_root():
    """With a zero start, X[n] is the sum of (2^(j+1) - 2^-(j+1))/(3/2) V[n-j] over j < n."""
    d = derivation(toml(TWO_ROOTS, '{ V = "1" }', "[]", extra='start = ["X[0] = Y[0] = 0"]'))
    found = d.derive("var(X[n])", "a=2,b=1/2")
    weights = [(2**j - sp.Rational(1, 2**j)) * 2 / 3 for j in range(1, 31)]
    assert found.subs(dict.fromkeys(found.free_symbols, 30)) == sum(w**2 for w in weights)


def test_an_irrational_root():
    assert derivation(AR2).derive("limit(T)", "a=1,b=1") == (1 + sp.sqrt(5)) / 2


def test_a_regression_finds_the_coefficients_and_keeps_the_geometric_rate():
    fits = "c, s = ols(X[k], [1, X[k-1]], k, 1, n)\np, q = ols(X[k], [X[k-1], X[k-2]], k, 2, n)"
    fits += "\nm = sum(X[k-1], k, 1, n)/n"
    fits += "\nby_hand = sum(X[k]*(X[k-1] - m), k, 1, n)/sum((X[k-1] - m)^2, k, 1, n)"
    d = derivation(toml(AR1, NORMAL, OUTSIDE, fits, 'start = ["X[0] = 0"]\n'))
    for slope in ("s", "by_hand"):
        assert str(d.derive(f"law(a^n*({slope} - a))", "a=2")) == "cauchy(0, 3)"
    assert d.derive("limit(sum((X[k] - c - s*X[k-1])^2, k, 1, n)/n)", "a=2,sigma=3") == 9
    assert list(d.derive("[limit(p), limit(q), avar(q)]", "a=2")) == [2, 0, 4]


CLAIMS = [
    (WHITE, "a^n*(T - a) -> cauchy(0, a^2 - 1)", "proved"),
    (WHITE, "abs(a)^n*(T - a) -> (a^2 - 1)*cauchy(0, 1)", "proved"),
    (WHITE, "a^n*(T - a) -> cauchy(0, 1)", "refuted"),
    (WHITE, "a^n*(T - a) -> cauchy(1, a^2 - 1)", "refuted"),
    (WHITE, "a^n*(T - a) -> cauchy(0, 1 - a^2)", "undecided"),
    (WHITE, "a^n*(T - a) -> normal(0, a^2 - 1)", "refuted"),
    (WHITE, "n*a^n*(T - a) -> cauchy(0, a^2 - 1)", "refuted"),
    (WHITE, "sqrt(n)*(T - a) -> normal(0, a^2 - 1)", "refuted"),
    (WHITE, "sqrt(n)*R -> cauchy(0, 1)", "refuted"),
    (WHITE, "[sqrt(n)*R, X[n]/a^n] -> normal([0, 0], [[1, 0], [0, sigma^2/(a^2 - 1)]])", "proved"),
    (WHITE, "[X[n], a*X[n-1]]/a^n -> normal([0, 0], [[1, 0], [0, 1]]*sigma^2/(a^2 - 1))",
     "refuted"),
    (ANY_LAW, "a^n*(T - a) -> cauchy(0, a^2 - 1)", "undecided"),
    (ANY_LAW, "X[n]/a^n -> normal(0, sigma^2/(a^2 - 1))", "undecided"),
    (ANY_LAW, "sqrt(n)*R -> normal(0, 1)", "proved"),
    (ANY_START, "a^n*(T - a) -> cauchy(0, a^2 - 1)", "undecided"),
    (ANY_START, "(T - a)*sqrt(sum(X[k-1]^2, k, 1, n)) -> normal(0, sigma^2)", "proved"),
    (ANY_LAW, "(T - a)*sqrt(sum(X[k-1]^2, k, 1, n)) -> normal(0, sigma^2)", "undecided"),
    (MOVED, "a^n*(T - a) -> cauchy(0, a^2 - 1)", "undecided"),
    (MOVED, "X[n]/a^n -> normal(1, sigma^2/(a^2 - 1))", "proved"),
    (MOVED, "X[n]/abs(a)^n -> normal(1, sigma^2/(a^2 - 1))", "undecided"),
    (ANY_LAW, "limit(sum(X[k]^2, k, 1, n)) = oo", "proved"),
    (ANY_LAW, "limit(sum(X[k]^4, k, 1, n)/X[n]^4) = a^4/(a^4 - 1)", "proved"),
    (ANY_LAW, "limit(X[n]/a^n) = 0", "refuted"),
    (ANY_LAW, "limit(X[n]) = oo | a > 1", "undecided"),
    (ANY_LAW, "limit(log(abs(X[n]))/n) = log(abs(a))", "proved"),
    (ANY_LAW, "limit(X[n]/3^n) = 0", "refuted"),
    (ANY_LAW, "limit(X[n]/3^n) = 0 | a^2 < 9", "proved"),
    (ANY_LAW, "limit(a^n/abs(a)^n) = 1", "refuted"),
    (ANY_LAW, "T = a + Op(a^(-n))", "proved"),
    (ANY_LAW, "T = a + op(a^(-n))", "refuted"),
    (ANY_LAW, "T = a + o(n*a^(-n))", "proved"),
    (ANY_LAW, "T = a + O(a^(-n))", "undecided"),  # the last noises may be unbounded
    (ANY_LAW, "limit(1/(X[n] - a*X[n-1])/n) = 0", "undecided"),  # a noise may be zero
    (ANY_LAW, "T - a = sum(X[k-1]*V[k], k, 1, n)/sum(X[k-1]^2, k, 1, n)", "proved"),
    (PAIR, "limit(R) = b | a = 2, b = 1/2", "proved"),
    (PAIR, "limit(R) = b | a > b, b > 1", "refuted"),
    (PAIR, "limit(T) = (a + b)/(1 + a*b) | a > 1", "refuted"),
    (PAIR, "b > 0 | limit(R) > 0, a > 1", "proved"),
    (PAIR, "sigma = a | sigma = limit(T), a > 1", "proved"),
    (PAIR, "sigma = (a + b)/(1 + a*b) | sigma = limit(T), a > 1", "refuted"),
    # A premise only narrows the region, in which the model is stable.
    (PAIR, "a > 1 implies limit(T) = a", "undecided"),
    (PAIR, "b > 3 implies limit(T) = b | a = 2", "undecided"),
    (PAIR, "a > 1/2 implies a < 1", "proved"),
    (PAIR, "a > 2 implies limit(T) > 2 | a > 1", "proved"),
]  # fmt: skip


@pytest.mark.parametrize(("model", "claim", "verdict"), CLAIMS, ids=[x[1][:50] for x in CLAIMS])
def test_claims(model, claim, verdict):
    says, _, where = claim.partition(" | ")
    hypotheses = json.dumps(where.split(", ") if where else [])
    text = f"{model}\n[[claim]]\nsays = {json.dumps(says)}\nwhere = {hypotheses}"
    found = derivation(text).verify().claims[0]
    assert found["verdict"] == verdict, found
    assert "a fault in dwsym" not in (found["reason"] or "")


@pytest.mark.parametrize(
    ("model", "question", "at", "cause"),
    [
        (PAIR, "limit(T)", "a=2,b=-2", "Two explosive roots of one size"),
        (PAIR, "limit(T)", "a=2,b=2", "Two explosive roots of one size"),
        (PAIR, "limit(T)", "a>1,b>1", r"assume abs\(.\) > abs\(.\), or"),
        (PAIR, "limit(T)", "a>=1", r"assume a = 1\. For an explosive root, assume abs\(a\) > 1"),
        (PAIR, "limit(T)", "a=-1", "on the unit circle other than 1"),
        (PAIR, "limit(T)", "a=2,b=1", "an explosive root beside a unit root"),
        (AR2, "limit(T)", "a=1,b=-2", "Complex roots are not covered"),
        (
            WHITE,
            "avar(T)",
            "a=2",
            r"needs the factor 2\^n, .* cauchy\(0, 3\)",
        ),
        (ANY_LAW, "law(a^n*(T - a))", "", "depends on the law of V"),
        (ANY_START, "law(a^n*(T - a))", "", r"depends on X\[0\], which start can fix"),
        (WHITE, "limit(X[n]/2^n)", "", "Assume that its size is below 1"),
        (WHITE, "limit(sum(res[k]^4, k, 1, n)/n)", "", "give no limit"),
        (SOLVED, "sigma", "a=2", "was solved with more of the roots stable"),
        (WHITE, "bias(T)", "", "no bias"),
    ],
    ids=lambda x: x[:30] if "\n" not in x else "",
)
def test_refusals_name_their_cause(model, question, at, cause):
    with pytest.raises(DwsymError, match=cause):
        derivation(model).derive(question, at)


def test_the_steps_show_the_amplitude_and_the_rate():
    steps = str(dwsym.load("white").steps("limit(slope)", "theta=2"))
    assert "A1 = sum(V[j]/2^j, j, 1, oo)" in steps
    assert "2^n*(slope - 2) ~" in steps
