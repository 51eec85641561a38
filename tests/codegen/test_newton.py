"""Newton's iteration and recursions in each language, against SciPy's optimisers and filter."""

import sys
from functools import cache

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.signal import lfilter

import dwsym
from dwsym.codegen.emit import LANGUAGES, emit
from dwsym.codegen.lowering.function import function
from dwsym.language.file import from_text
from dwsym.support.files import write_whole

FILE = '''
model = "X[k] = mu + phi*X[k-1] + V[k] + m*V[k-1]"
noise = { V = "sigma^2" }
assume = ["sigma > 0"]
unknowns = ["a", "b", "c"]
define = """
e[k] = X[k] - c - a*X[k-1] - b*e[k-1]
e[0] = 0
fit = argmin(sum(e[k]^2, k, 1, n), [a, b, c], [phi, m, mu])
w[k] = X[k] + 19/10*w[k-1] - 361/400*w[k-2]
w[0] = 2
w[-1] = X[0]
v = sum(X[k]^2, k, 0, n)/(n + 1)
"""
emit = ["v"]
'''
SMALL = (
    FILE.replace("X[k] - c - a*X[k-1]", "X[k]")
    .replace("[a, b, c], [phi, m, mu]", "[b], [m]")
    .replace('["v"]', '["fit"]')
)
NOISE = np.random.default_rng(0).normal(size=400)
X = 3 + lfilter([1, 0.4], [1, -0.6], NOISE)
each_language = pytest.mark.parametrize("language", LANGUAGES)


@cache
def code(expression):
    file = from_text(FILE, "test", "test")
    return function(file.engine, file.formula(expression), f"f{code.cache_info().currsize}")


def residuals(point, x):
    a, b, c = point
    return lfilter([1], [1, b], x[1:] - c - a * x[:-1])


@each_language
def test_it_finds_what_scipy_finds(computed):
    paths = [X, 1e-6 * X, 1e6 * X, lfilter([1, -0.8], [1, 0.3], NOISE)]
    found = computed([(code("fit"), [x], []) for x in paths])
    for got, x in zip(found, paths, strict=True):
        unit = np.array([1, 1, x.std()])
        tight = dict.fromkeys(["xtol", "ftol", "gtol"], 1e-14)
        peer = least_squares(residuals, [0.1, 0.1, 0], args=(x / x.std(),), method="lm", **tight)
        np.testing.assert_allclose(got / unit, peer.x, atol=1e-6)


@each_language
def test_a_recursion_with_a_double_root_near_one(computed):
    w = [X[0], 2]
    for x in X[1:]:
        w.append(x + 1.9 * w[-1] - 0.9025 * w[-2])
    [got] = computed([(code("[w[n], sum(w[k]*w[k-2], k, 1, n)]"), [X], [])])
    np.testing.assert_allclose(got, [w[-1], np.dot(w[2:], w[:-2])], rtol=1e-10)


@each_language
def test_the_scale_of_an_unknown_does_not_matter(computed):
    root = code("solve([a^2 - v], [a], [sigma])")
    found = computed([(root, [scale * X], []) for scale in (1e-12, 1, 1e12)])
    expected = np.sqrt(np.mean(X**2)) * np.array([1e-12, 1, 1e12])
    np.testing.assert_allclose(np.ravel(found), expected, rtol=1e-12)


@each_language
def test_a_failure_is_nan(computed):
    calls = [
        (code("fit"), [np.ones(50)], []),  # not identified
        (code("fit"), [1e200 * X], []),  # its squares overflow
        (code("solve([a^2 + v], [a], [mu])"), [X], []),  # no root
        (code("solve([a^2 - v], [a], [mu])"), [X], []),  # two, and nothing says which
        (code("argmin(-v*a^2, [a], [0])"), [X], []),  # a maximum
        (code("argmin(v*exp(a), [a], [0])"), [X], []),  # it falls for ever
        (code("argmin(sum(abs(X[k] - a), k, 0, n), [a], [0])"), [X], []),  # no curvature
    ]
    assert np.isnan(np.concatenate(computed(calls))).all()


def test_a_batch_gives_what_each_path_gives():
    fit = dwsym.load("ma1_css").lambdify("m_hat")
    batch = lfilter([1, 0.5], [1], np.random.default_rng(1).normal(size=(2, 3, 60)))
    batch[0, 1] = 0
    expected = [[fit(x) for x in row] for row in batch]
    np.testing.assert_allclose(fit(batch), expected, rtol=1e-12)
    assert np.isnan(expected).sum() == 1


@each_language
def test_the_emitted_tests_pass(language, tmp_path, shell):
    files = emit(from_text(SMALL, "small", "ma1_css"), language, tests=True)
    write_whole({tmp_path / name: text for name, text in files.items()})
    if language == "c":
        shell(
            "gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "test_ma1_css.c", "ma1_css.c", "-lm"
        )
    runs = {"python": [sys.executable, "test_ma1_css.py"], "r": ["Rscript", "test_ma1_css.R"]}
    shell(*runs.get(language, ["./a.out"]))


def test_apply_gives_the_estimate_and_its_standard_error():
    x = lfilter([1, 0.5], [1], NOISE)
    [row] = dwsym.load("ma1_css").apply("m_hat", x).rows
    [peer] = least_squares(lambda b: residuals([0, *b, 0], x), [0], xtol=1e-14, ftol=1e-14).x
    assert row.estimate == pytest.approx(peer, abs=1e-6)
    assert row.se == pytest.approx(np.sqrt((1 - peer**2) / 399), rel=1e-5)
    [failed] = dwsym.load("ma1_css").apply("m_moments", np.cumsum(x)).rows  # r1 is above 1/2
    assert failed.estimate is None
    assert "Newton" in failed.reason


def test_simulated_variances_agree():
    """Within four standard errors, on paths that the algebra had no part in."""
    fit = dwsym.load("arma_css").lambdify("[phi_hat, m_hat]")
    paths = lfilter([1, 0.3], [1, -0.6], np.random.default_rng(2).normal(size=(300, 600)))
    variances = 599 * np.var(fit(paths)[..., 0], axis=0)
    derived = dwsym.load("arma_css").derive("[var_phi, var_m]", at="phi=0.6,m=0.3")
    np.testing.assert_allclose(variances, list(map(float, derived)), rtol=4 * np.sqrt(2 / 300))
