"""A free lag in generated code, against sums of moving-average weights at 50 digits."""

import math
import sys
from functools import cache

import mpmath
import numpy as np
import pytest

from dwsym.codegen.emit import emit
from dwsym.language.file import from_text


def model(equation, more=""):
    text = f'model = "{equation}"\nnoise = {{ V = "1" }}\nintegers = ["h"]\n{more}'
    return from_text(text, "lags.toml", "lags")


ROOTS = model(
    "X[k] = (a + b)*X[k-1] - a*b*X[k-2] + V[k]",
    'assume = ["abs(a) < 1", "abs(b) < 1"]\ndefine = "g = cov(X[k], X[k-h])"\nemit = ["g"]',
)
AR2 = model(
    "X[k] = a1*X[k-1] + a2*X[k-2] + V[k]",
    'define = ["g = cov(X[k], X[k-h])", "c = cov(X[k], V[k-h])"]\nemit = ["g", "c"]',
)


@cache
@mpmath.workdps(50)
def autocovariance(a1, a2, lag):
    psi = [mpmath.mpf(0), mpmath.mpf(1)]
    for _ in range(abs(lag) + 300):
        psi.append(a1 * psi[-1] + a2 * psi[-2])
    return float(mpmath.fdot(psi, psi[abs(lag) :]))


@mpmath.workdps(50)
def test_equal_and_nearly_equal_roots_and_negative_lags(computed, compiled):
    [by_roots], [by_weights] = (compiled(x, ["cov(X[k], X[k-h])"]) for x in (ROOTS, AR2))
    lags = (0, 1, 3, -3, 40, -200)
    pairs = [(0.3, 0.1 + 0.2), (0.5, 0.5), (0.9, 0.9 + 1e-9), (-0.8, -0.8), (0.7, 0), (0.9, -0.4)]
    roots = [(a, b, h) for a, b in pairs for h in lags]
    weights = [(*a, h) for a in [(1, -0.25), (1.8, -0.81), (0.5, -0.6), (0.4, 0.3)] for h in lags]
    calls = [(by_roots, [], x) for x in roots] + [(by_weights, [], x) for x in weights]
    first, second = np.split(np.ravel(computed(calls)), [len(roots)])
    wanted = [autocovariance(mpmath.mpf(a) + b, -mpmath.mpf(a) * b, h) for a, b, h in roots]
    np.testing.assert_allclose(first, wanted, 1e-13)
    np.testing.assert_allclose(second, [autocovariance(*x) for x in weights], 1e-9)


def test_one_sided_moments_first_lags_and_quotients(computed, compiled):
    arma = model("X[k] = a*X[k-1] + V[k] + m*V[k-2]")
    formulas = ["cov(X[k], V[k-h])", "sqrt(sum(var(V[k-j]), j, 1, h))/(h + 9)", "a^h + 2^a"]
    weight, root, power = compiled(arma, formulas)
    calls = [(weight, [], (0.5, 3, h)) for h in range(-2, 5)]
    calls += [(root, [], (h,)) for h in (-1, 16)] + [(power, [], (0.5, -2))]
    wanted = [0, 0, 1, 0.5, 3.25, 1.625, 0.8125, 0, 4 / 25, 4 + math.sqrt(2)]
    assert np.ravel(computed(calls)).tolist() == pytest.approx(wanted, rel=1e-14)


def test_limits_forecasts_and_sums_at_equal_roots(computed, compiled):
    """With the double root a, the moving-average weights are (j + 1) a^j."""
    formulas = [
        "given(X[n+h], n)",
        "mean((X[n+h] - given(X[n+h], n))^2)",
        "var(sum(X[k], k, 1, n)/n)",
        "limit(sum(X[k]*X[k-h], k, h, n)/sum(X[k-1]*X[k-h], k, h, n))",
    ]
    forecast, error, mean, instrument = compiled(ROOTS, formulas)
    a, path = 0.5, [1.0, -2.0, 4.0, 3.0]
    calls = [(forecast, [path], (a, a, 5)), (error, [], (a, a, 5))]
    calls += [(mean, [path], (a, a)), (instrument, [], (a, a, 5))]
    gamma = [autocovariance(2 * a, -a * a, lag) for lag in range(6)]
    wanted = [
        6 * a**5 * path[-1] - 5 * a**6 * path[-2],
        sum(((j + 1) * a**j) ** 2 for j in range(5)),
        (3 * gamma[0] + 4 * gamma[1] + 2 * gamma[2]) / 9,
        gamma[5] / gamma[4],
    ]
    assert np.ravel(computed(calls)).tolist() == pytest.approx(wanted, rel=1e-13)


def test_a_lag_that_is_no_whole_number_has_no_value(computed, compiled):
    [g] = compiled(ROOTS, ["g"])
    assert np.isnan(computed([(g, [], (0.5, 0.25, h)) for h in (2.5, -0.5)])).all()


@pytest.mark.parametrize("file", [ROOTS, AR2], ids=["roots", "weights"])
def test_the_emitted_tests_try_those_points(file, language, shell, tmp_path):
    files = emit(file, language, tests=True)
    for name, source in files.items():
        (tmp_path / name).write_text(source)
    [test] = [name for name in files if name.startswith("test_")]
    for label in '"equal roots, lag 3', "nearly equal roots, lag 12", "lag -2":
        assert label in files[test].replace("(", '"')
    if language == "c":
        shell("gcc", "-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", test, "lags.c", "-lm")
    shell(*{"python": [sys.executable, test], "c": ["./a.out"], "r": ["Rscript", test]}[language])
