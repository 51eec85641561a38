"""Polynomial models, correlated noises and higher degrees, against a route of their own.

That route knows nothing of martingales or blocks. It takes a polynomial one step ahead, again and
again, until only its mean is left, and adds up autocovariances for a variance.
"""

import random
from collections import defaultdict
from itertools import product
from math import prod

import numpy as np
import pytest
import sympy as sp
from models import derivation, toml

import dwsym

NORMAL = '{ variance = "1", law = "normal" }'
GARCH = "e[k] = sqrt(s2[k])*z[k]\ns2[k] = omega + alpha*e[k-1]^2 + beta*s2[k-1]"
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(12)


def times(p, q):
    found = defaultdict(float)
    for (a, x), (b, y) in product(p.items(), q.items()):
        found[tuple(map(sum, zip(a, b, strict=True)))] += x * y
    return found


def plus(*terms):
    found = defaultdict(float)
    for weight, p in terms:
        for a, x in p.items():
            found[a] += weight * x
    return found


class Chain:
    """`step(state, noise)` gives the next state. Polynomials are in the state, then two normals."""

    def __init__(self, size, step):
        units = [{tuple(int(i == j) for j in range(size + 2)): 1.0} for i in range(size + 2)]
        self.state, self.one = units[:size], {(0,) * (size + 2): 1.0}
        self._next, self._done = step(self, *units), {}

    def ahead(self, p):
        for a in p.keys() - self._done.keys():
            whole = self.one
            for factor in (
                x for x, count in zip(self._next, a, strict=False) for _ in range(count)
            ):
                whole = times(whole, factor)
            moments = [
                (c * prod(WEIGHTS @ NODES**j / WEIGHTS.sum() for j in b[-2:]), b)
                for b, c in whole.items()
            ]
            self._done[a] = plus(*((c, {(*b[:-2], 0, 0): 1}) for c, b in moments if abs(c) > 1e-13))
        return plus(*((c, self._done[a]) for a, c in p.items()))

    def mean(self, p):
        for _ in range(120):
            p = self.ahead(p)
        return p.get(*self.one, 0)

    def long_run_variance(self, p):
        later = centred = plus((1, p), (-self.mean(p), self.one))
        summed = plus((1, centred))
        for _ in range(120):
            later = self.ahead(later)
            summed = plus((1, summed), (2, later))
        return self.mean(times(centred, summed))


def draw_model(draw):
    """X, its last value and a noise, with a random coefficient, a bilinear term or neither."""
    a, r, level = (draw.choice(x) for x in ((-0.5, -0.25, 0.25, 0.5), (0, 0.6, -1), (0, 1)))
    b, c, d = draw.choice([(0, 0, 0.25), (0.125, 0, 0), (0, 0.125, 0), (0.125, 0, -0.25)])
    equation = f"X[k] = {level} + ({a} + {b}*u[k] + {c}*v[k-1])*X[k-1] + {d}*X[k-2] + v[k]"
    noise = f'{{ "u, v" = {{ covariance = [[1, {r}], [{r}, 1]], law = "normal" }} }}'

    def step(chain, x, before, v, first, second):
        u = plus((r, first), ((1 - r * r) ** 0.5, second))
        slope = plus((a, chain.one), (b, u), (c, v))
        return plus((level, chain.one), (1, times(slope, x)), (d, before), (1, first)), x, first

    return equation, noise, Chain(3, step), ["X[k]", "X[k-1]", "v[k]"]


def draw_garch(draw):
    """The chain's state is e², s2 and the last e², since only even powers are tried."""
    alpha, beta = draw.choice((0.0625, 0.125)), draw.choice((0, 0.25, 0.5))
    model = GARCH.replace("omega", "2").replace("alpha", str(alpha)).replace("beta", str(beta))

    def step(chain, square, variance, _, z, __):
        new = plus((2, chain.one), (alpha, square), (beta, variance))
        return times(new, times(z, z)), new, square

    return model, f"{{ z = {NORMAL} }}", Chain(3, step), ["e[k]^2", "s2[k]", "e[k-1]^2"]


@pytest.mark.parametrize("seed", range(24))
def test_means_and_variances_agree_with_stepping_ahead(seed):
    draw = random.Random(seed)
    model, noise, chain, names = (draw_garch if seed % 4 == 0 else draw_model)(draw)
    terms, p = [], {}
    for _ in range(2):
        picks, weight = (
            draw.choices(range(3), k=draw.randint(1, 3 if seed % 4 else 2)),
            draw.randint(1, 3),
        )
        terms.append("*".join([str(weight), *(names[i] for i in picks)]))
        term = chain.one
        for i in picks:
            term = times(term, chain.state[i])
        p = plus((1, p), (weight, term))
    d, summand = derivation(toml(model, noise, "[]", "")), " + ".join(terms)
    average = f"sum({summand}, k, 2, n)/n"
    assert float(d.derive(f"limit({average})")) == pytest.approx(chain.mean(p), rel=1e-8, abs=1e-8)
    assert d.derive(f"mean({summand})") == d.derive(f"limit({average})")
    assert float(d.derive(f"avar({average})")) == pytest.approx(
        chain.long_run_variance(p), rel=1e-7, abs=1e-7
    )


def model(equations, noise=f"{{ z = {NORMAL} }}", extra=""):
    return derivation(toml(equations, noise, "[]", "", extra))


@pytest.mark.parametrize(
    ("expression", "condition"),
    [
        ("var(e[k])", "1 - alpha - beta > 0"),
        ("limit(sum(e[k]*e[k-1], k, 1, n)/sum(e[k]^2, k, 1, n))", "1 - alpha - beta > 0"),
        ("limit(e[n]^2/sum(e[k]^2, k, 1, n))", "1 - alpha - beta > 0"),
        ("law(sum(e[k], k, 1, n)/sqrt(sum(e[k]^2, k, 1, n)))", "1 - alpha - beta > 0"),
        ("avar(sum(e[k]^2, k, 1, n)/n)", "1 - 3*alpha**2 - 2*alpha*beta - beta**2 > 0"),
    ],
)
def test_a_result_asks_for_no_higher_moment_than_it_needs(expression, condition):
    found = model(GARCH).conditions(expression)
    assert found == [sp.sympify(condition, {x: sp.Symbol(x) for x in ("alpha", "beta")})]


@pytest.mark.parametrize(
    ("equations", "noise", "expression", "words"),
    [
        (
            "X[k] = (1/2 + b[k])*X[k-1] + V[k]",
            '{ b = "9", V = "1" }',
            "limit(sum(X[k], k, 1, n)/n)",
            "explodes",
        ),
        (GARCH, '{ z = "1" }', "mean(e[k]^3)", "odd power"),
        (GARCH, '{ z = "1" }', "mean(e[k]^6)", "needs 6 moments of z"),
        (
            "X[k] = V[k]",
            '{ V = "1" }',
            "law(sum(V[k]^3 - kappa3_V, k, 1, n)/sqrt(n))",
            "needs 6 moments",
        ),
        ("X[k] = a*X[k-1]^2 + V[k]", '{ V = "1" }', "1", "the term X.k-1.\\^2"),
        (GARCH.replace("e[k-1]^2", "e[k-1]"), '{ z = "1" }', "1", "can be negative"),
        (GARCH.replace("alpha", "(-1/9)"), '{ z = "1" }', "1", "can be negative"),
        ("X[k] = u[k] + v[k]", '{ "u, v" = "[[1, 2], [2, 1]]" }', "1", "not positive semidefinite"),
        ("X[k] = u[k] + v[k]", '{ "u, v" = "[[1, 0], [1/2, 1]]" }', "1", "not symmetric"),
        ("X[k] = u[k] + v[k]", '{ "u, v" = "1" }', "1", "2×2 matrix"),
        ("X[k] = X[k]*V[k] + 1", '{ V = "1" }', "1", "nonlinear equation"),
    ],
)
def test_what_has_no_value_is_refused(equations, noise, expression, words):
    with pytest.raises(dwsym.DwsymError, match=words):
        model(equations, noise).derive(expression)


@pytest.mark.parametrize(
    ("says", "verdict"),
    [
        ("e[n]^2 = s2[n]*z[n]^2", "proved"),
        (
            "(1 - beta)*sum(s2[k], k, 1, n)"
            " = n*omega + alpha*sum(e[k-1]^2, k, 1, n) + beta*(s2[0] - s2[n])",
            "proved",
        ),
        ("given(e[n]^2, n-1) = s2[n]", "proved"),
        ("bracket(sum(e[k], k, 1, n)) = var(e[k])", "proved"),
        ("e[n]^2 = s2[n]", "refuted"),
        ("cov(e[k]^2, e[k-1]^2) = 0", "refuted"),
        ("limit(sum(e[k], k, 1, n)/n) = 0 implies alpha + beta < 1", "undecided"),
    ],
)
def test_claims_about_a_garch(says, verdict):
    assert (
        model(GARCH, extra=f'[[claim]]\nsays = "{says}"').verify().claims[0]["verdict"] == verdict
    )


@pytest.mark.parametrize(
    "says",
    [
        "limit((sum(V[k]^4, k, 1, n)/n - mean(V[k]^4))*sum(V[k], k, 1, n)/sqrt(n)) = 0",
        "plim(log(n)*(sum(V[k]^4, k, 1, n)/n - mean(V[k]^4))) = 0",
        "sum((sum(V[j]^4, j, 1, k)/k - mean(V[0]^4))/k, k, 1, n) = O(1)",
        "limit(sum(V[k]^4 - V[k-1]^4, k, 1, n)/n^(3/4)) = 0",
    ],
)
def test_a_mean_without_a_variance_has_no_rate(says):
    """With only four moments, each of these fails for some law."""
    report = model("X[k] = V[k]", '{ V = "1" }', f'[[claim]]\nsays = "{says}"').verify()
    assert report.claims[0]["verdict"] == "undecided"


def test_independent_chi_squares_stay_apart_in_sympy():
    squares = "2*sum(u[k], k, 1, n)^2/n + sum(v[k], k, 1, n)^2/n"
    law = model("X[k] = u[k] + v[k]", '{ u = "1", v = "1" }').derive(f"law({squares})")
    assert sorted(term.as_coeff_Mul()[0] for term in law.args) == [1, 2]
