"""Python, C and R against exact arithmetic on the formula as written."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest

from dwsym.codegen.emit import emit
from dwsym.codegen.lowering.function import function
from dwsym.codegen.references import cases, exact_values
from dwsym.language.file import from_text, read
from dwsym.support.bundled import bundled_names

PAPER = read("bercu_proia")
PATH = [1, 2, 0, -1, 1, 3]
TWO = from_text(
    """
model = ["X[k] = a*X[k-1] + V[k]", "Y[k] = b*X[k-1] + W[k]"]
noise = { V = "1", W = "s^2" }
observed = ["X", "Y"]
assume = ["0 < a", "a < 1/2", "s > 0"]
integers = ["h"]
define = '''
u[k] = X[k] - a*X[k-1]
u[0] = Y[0]
u[2] = 7
'''
""",
    "two.toml",
    "two",
)
STATISTICS = [
    "[theta_hat, rho_hat, D_hat, sigma2_hat]",
    "Gamma_hat",
    "rho0_statistic",
    "sum((theta_hat[k] - theta_star)^2, k, 1, n)/log(n)",
    "sum(S[k], k, 1, n)",
    "sum(S[k-3]*Q[k], k, 0, n)",
    "sum(sum(S[j], j, 0, k), k, 0, n)",
    "sum(rho_hat[k]^2, k, 3, n)",
    "sum(sum(res[j], j, 0, k)^2, k, 0, n)",
    "sup(abs(sum(res[j], j, 0, k)), k, 1, n)/sqrt(n*sigma2_hat)",
    "sum(sup(X[j], j, 0, k), k, 0, n)",
    "sup(-X[k]^2 - 1, k, 0, n) + sup(X[k], k, n-2, n)",
    "sum(sum(X[j], j, k, n)^2, k, 0, n)",
    "sum(sum(theta^(k-j)*X[j], j, 0, k)*S[k], k, 0, n)",
    "sum(sum(res[k]*res[k-j], k, j, n)^2/(n-j), j, 1, 3)",
    "sum(sum(res[k]*res[k-j], k, j, n)^2, j, 1, n-1)",
    "sum(sum(X[j], j, k-2, k)^2, k, 2, n)",
    "sum((-1)^k*k*X[n-k]*X[k], k, 0, n)",
    "sum((k*X[k] - (k-1)*X[k-1])^3, k, 1, n)",
    "sum(V_hat[k]^4, k, 1, n)/n/sigma2_hat^2",
    "sum(X[k]^5 + 1/(1 + X[k]^2), k, 0, n)",
    "sum(X[k]*X[k+1], k, 0, n-1) - sum(X[k]*X[k-7], k, 7, n)",
    "sum((X[k] - theta)^2, k, 0, n)/S[n]",
    "log(sigma2_hat) + 2/n + exp(-theta_hat)",
    "sqrt(S[n])/sigma2_hat^2",
    "sum(theta^k, k, 0, n) + sum(2, k, 1, n) + sum(sum(1, j, 2, k), k, 0, n) + sup(X[0], k, 1, n)",
    "res[n] - res[n-1] + res[0]*res[1]",
    "-(X[1] - X[2]) - (-X[3])^2 - X[4]/(-2) - (n - 1)/(n - 2)/(n - 3)",
    "ols(X[k], [X[k-1], X[k-2], 1, k], k, 2, n)",
    "ols(res[k], [res[k-1], X[k-1]], k, 1, n)",
    "sum(entry(ols(X[j], [1, X[j-1]], j, 1, k), 2), k, 6, n)",
    "ols(X[k], [1, k], k, 0, 4)",
    "theta_hat[n-2] + at(rho_hat, 5)",
]


def walk(length, seed=1):
    draw = random.Random(seed)
    return [draw.randint(-40, 40) / 4 + 0.125 for _ in range(length)]


def exact(found, series, parameters):
    values = exact_values(found, series, dict(zip(found.parameters, parameters, strict=True)))
    return [found.engine.functions.approximate(x) for x in values]


def compare(computed, calls, expected, rtol):
    for (found, _, point), got, wanted in zip(calls, computed(calls), expected, strict=True):
        np.testing.assert_allclose(got, wanted, rtol=rtol, err_msg=f"{found.comments[0]} {point}")


@cache
def statistics(compiled):
    calls = [
        (f, [walk(length)], [0.375] * len(f.parameters))
        for f in compiled(PAPER, STATISTICS)
        for length in (f.shortest + 4, 37)
    ]
    mixed = ["sum(u[k]*Y[k-1], k, 1, n)", "ols(Y[k], [X[k-1]], k, 1, n)", "Y[n]*(a - a) + Y[0]"]
    calls += [(f, [walk(9), walk(9, 2)], [0.25] * len(f.parameters)) for f in compiled(TWO, mixed)]
    return calls, [exact(*call) for call in calls]


def test_statistics_are_evaluated_as_defined(computed, compiled):
    compare(computed, *statistics(compiled), rtol=1e-11)


@cache
def bundled(name):
    file = read(name)
    functions = [
        function(file.engine, file.formula(x.text), f"f{i}") for i, x in enumerate(file.emit)
    ]
    pairs = [(f, case) for f in functions for case in cases(f)]
    return [(f, c.series, c.parameters) for f, c in pairs], [c.expected for _, c in pairs]


@pytest.mark.parametrize("name", bundled_names())
def test_every_bundled_derivation(computed, name):
    calls, expected = bundled(name)
    assert calls
    compare(computed, calls, expected, rtol=1e-12)


def test_faults_of_other_generators(computed, compiled):
    terms, third, ratio, large = compiled(
        PAPER,
        [
            "sum((X[k]-X[k-1]) + (X[k]-X[k-1])^2, k, 1, n)",
            "theta/2 + 1/3",
            "(n-1)/n",
            "10^25*theta",
        ],
    )
    calls = [(terms, [PATH], []), (third, [], [1]), (ratio, [PATH], []), (large, [], [0.5])]
    compare(computed, calls, [16, 5 / 6, 0.8, 5e24], rtol=1e-15)


def test_arithmetic_beyond_the_algebra_stays_as_written(computed, compiled):
    functions = compiled(PAPER, ["2^theta*theta_star", "sigma^(1/3)", "X[1]^sigma", "[[1, 2/3]]"])
    calls = list(zip(functions, [[], [], [PATH], []], [[0.3, 0], [8], [0.5], []], strict=True))
    compare(computed, calls, [2**0.3 * 0.3, 2, math.sqrt(2), [1, 2 / 3]], rtol=1e-15)


def test_a_free_lag_is_an_argument(computed, compiled):
    [found] = compiled(TWO, ["cov(Y[k], Y[k-h])"])
    assert found.parameters == ("a", "b", "s", "h")
    calls = [(found, [], [0.25, 2, 3, h]) for h in (0, 1, 4, -1)]
    signal = 4 / (1 - 1 / 16)
    compare(computed, calls, [signal + 9, signal / 4, signal / 256, signal / 4], rtol=1e-15)


def model(equations, assume="[]"):
    text = f'model = {equations!r}\nnoise = {{ V = "1", W = "1" }}\nassume = {assume}'
    return from_text(text, "m.toml", "m")


def autoregression(roots):
    return list(-np.poly(roots)[1:])


@cache
def corners(compiled):
    slope = "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
    edge = [-1 + 1e-9, 1 - 1e-9, -1 + 3e-9, 1 - 3e-9]
    square = [(a, b) for a, b in product([*edge, 1e-9, -3e-9, 0.3], repeat=2) if abs(a) != abs(b)]
    triangle = [(2 - 3e-9, -1 + 1e-9), (-2 + 3e-9, -1 + 1e-9), (3e-10, 1 - 1e-9), (1e-9, 1e-8)]
    tetrahedron = [
        [
            x * (1 - 1e-9) + y * 1e-9
            for x, y in zip(autoregression(r), (0.1, 0.2, 0.05), strict=True)
        ]
        for r in ((1, 1, 1), (1, 1, -1), (1, -1, -1), (-1, -1, -1))
    ]
    paper = ["rho_star", "D_star", "Gamma", "det_Gamma", "A", "avar(root_low)", "bias(rho_hat)"]
    both = ["var(X[k])", f"avar({slope})"]
    settings = [
        (PAPER, paper, square),
        (model("X[k] = p*X[k-1] + q*X[k-2] + V[k]"), both, triangle),
        (model("X[k] = p*X[k-1] + q*X[k-2] + r*X[k-3] + V[k]"), both, tetrahedron),
        (model("X[k] = p*X[k-1] + V[k] + q*V[k-1]", '["q^2 < 1"]'), both, square),
        (
            model("X[k] = V[k]", '["0 < p", "p < 2", "abs(q) < 1/2"]'),
            ["1 - p*q", "1/(4 - p^2)"],
            [(2 - 1e-9, 0.5 - 1e-9), (2 - 1e-9, -0.5 + 1e-9)],
        ),
        (
            model(["X[k] = p*X[k-1] + q*Y[k-1] + V[k]", "Y[k] = r*X[k-1] + s*Y[k-1] + W[k]"]),
            ["var(X[k])"],
            [(p, 1e-10, -2e-10, s) for p, s in product(edge[:2], edge[2:])],
        ),
    ]
    calls = [
        (f, [], [*point, 1.5, 0.5][: len(f.parameters)])
        for file, formulas, points in settings
        for f in compiled(file, formulas)
        for point in points
    ]
    return calls, [exact(*call) for call in calls]


def test_closed_forms_near_every_corner_and_near_zero(computed, compiled):
    compare(computed, *corners(compiled), rtol=1e-13)


@cache
def extremes(compiled):
    formulas = ["[theta_hat, rho_hat, D_hat]", "sqrt(sigma2_hat)", "log(sigma2_hat)"]
    formulas += ["ols(X[k], [X[k-1], 1], k, 1, n)", "sum(V_hat[k]^4, k, 1, n)/sigma2_hat^2"]
    calls = [
        (f, [[x * scale for x in walk(12)]], [])
        for f in compiled(PAPER, formulas)
        for scale in (1e-300, 1e-160, 1e-80, 1e80, 1e160, 1e306)
    ]
    fit = "ols(X[k], [X[k-1], Y[k-1]], k, 1, n)"
    gap = "sum((X[k] - Y[k])^2, k, 0, n)/sum(X[k]^2 + Y[k]^2, k, 0, n)"
    calls += [
        (f, [[x * first for x in walk(12)], [y * second for y in walk(12, 2)]], [])
        for f in compiled(TWO, [fit, gap, "sum(Y[k]*Y[k-1], k, 1, n)/sum(Y[k]^2, k, 0, n)"])
        for first, second in ((1e160, 1), (1e-160, 1e100), (1e-160, 1e-160))
    ]
    return calls, [exact(*call) for call in calls]


def test_extreme_scales(computed, compiled):
    compare(computed, *extremes(compiled), rtol=1e-12)


def test_least_squares_at_a_high_level(computed, compiled):
    [fit] = compiled(PAPER, ["ols(X[k], [X[k-1], X[k-2], 1], k, 2, n)"])
    call = fit, [[1e9 + x / 3 for x in walk(60)]], []
    compare(computed, [call], [exact(*call)], rtol=1e-11)


def test_residuals_at_a_high_level(computed, compiled):
    [found] = compiled(PAPER, ["[theta_hat, D_hat, sigma2_hat]"])
    call = found, [list(1e9 + np.cumsum(walk(200)) / 7)], []
    compare(computed, [call], [exact(*call)], rtol=1e-8)


def test_undefined_values_are_nan(computed, compiled):
    slope, fit, largest = compiled(
        PAPER, ["theta_hat", "ols(X[k], [1, X[k-1]], k, 1, n)", "sup(X[k]/X[k], k, 0, n)"]
    )
    calls = [(slope, [[0] * 9], []), (fit, [[0.1] * 50], []), (largest, [PATH], [])]
    assert all(np.isnan(value).all() for value in computed(calls))


def test_a_short_series_is_refused(computed, compiled, language):
    calls = [(f, [[1, 2]], []) for f in compiled(PAPER, ["[X[2], X[0]]", "vartheta2_hat"])]
    if language == "c":
        assert all(np.isnan(value).all() for value in computed(calls))
    else:
        with pytest.raises((ValueError, AssertionError), match="too short"):
            computed(calls)


NAMES = """beta gamma lambda E I T c np sum len x y0 j1 last unit scale shape i a b j out lane total
    square sqrt double function TRUE NAN t1 sum1 _tables _ range max lambda_ None LANES Floats"""


def test_names_that_the_languages_use(computed):
    names = NAMES.split()
    body = "sum(sum(X[j]*X[k], j, 0, k), k, 1, n)/sum(X[k]^2, k, 0, n)"
    weighted = " + ".join(f"{i + 1}*{name}" for i, name in enumerate(names))
    head = 'model = "X[k] = V[k]"\nnoise = { V = "1" }\n'
    values = [i / 8 for i in range(len(names))]
    as_parameters = from_text(f"{head}assume = {[f'{x} > -1' for x in names]}", "m.toml", "m")
    formula = as_parameters.formula(f"sqrt(abs({body}))*sum(({weighted})*X[k]^2, k, 0, n)")
    calls = [(function(as_parameters.engine, formula, "f"), [PATH], values)]
    defined = [f"{name} = {body} + {i}" for i, name in enumerate(names)]
    as_functions = from_text(f"{head}define = {defined}", "m.toml", "m")
    for name in (*names, "all"):
        formula = as_functions.formula(weighted if name == "all" else name)
        calls.append((function(as_functions.engine, formula, name), [PATH], []))
    title = 'The end */ of """ a \\ comment /* ??/\nor\x00 line \\'
    compare(lambda x: computed(x, title), calls, [exact(*call) for call in calls], rtol=1e-13)


def test_exact_values_are_those_of_plain_fractions(compiled):
    [found] = compiled(PAPER, ["[theta_hat, rho_hat, D_hat, sigma2_hat, theta_star]"])
    values = exact_values(found, [PATH], {"theta": 0.5, "rho": 0.25})
    wanted = ["4/7", "156/383", "347/336", "214273/93835", "2/3"]
    assert [x.rational for x in values] == list(map(Fraction, wanted))


@pytest.mark.parametrize("language", ["r"], indirect=True)
def test_r_broadcasts_closed_forms_and_refuses_a_matrix_of_series(tmp_path, shell, language):
    (tmp_path / "m.R").write_text(emit(PAPER, language)["bercu_proia.R"], encoding="utf-8")
    script = """source('m.R'); g <- Gamma(c(0.1, 0.5, 0.7), 0.3)
        stopifnot(dim(g) == c(3, 2, 2), g[2, , ] == Gamma(0.5, 0.3))
        stopifnot(theta_hat(ts(c(1L, 2L, 0L, -1L, 1L, 3L) * 100000L)) == 4 / 7)
        cat(g[2, 1, 1], tryCatch(theta_hat(diag(3)), error = conditionMessage))"""
    value, message = shell("Rscript", "-e", script.replace("\n", ";")).split(" ", 1)
    assert float(value) == pytest.approx(4641 / 12167, rel=1e-6)
    assert "one numeric vector" in message
