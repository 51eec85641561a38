"""Derived standard errors on data, against statsmodels, textbook formulas and their coverage."""

import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS

import dwsym
from dwsym import DwsymError, Model, k, n

AR1 = """
model = "X[k] = c + a*X[k-1] + V[k]"
noise = { V = "s2" }
define = '''
xbar = sum(X[k], k, 1, n)/n
c_hat, a_hat = ols(X[k], [1, X[k-1]], k, 1, n)
s2_hat = sum((X[k] - c_hat - a_hat*X[k-1])^2, k, 1, n)/n
se_mean = se(xbar)
t = (a_hat - 1/2)/se(a_hat)
'''
emit = ["se_mean", "t"]
"""
PLUG_IN = 'plug_in = { a = "a_hat", s2 = "s2_hat" }'
ARMA = """
model = "X[k] = a*X[k-1] + V[k] + V[k-1]/2"
noise = { V = "s2" }
assume = ["a > 0"]
define = "iv = sum(X[k]*X[k-2], k, 2, n)/sum(X[k-1]*X[k-2], k, 2, n)"
plug_in = { a = "iv" }
"""
PAIR = """
model = ["Y[k] = b*X[k] + U[k]", "U[k] = r*U[k-1] + W[k]", "X[k] = a*X[k-1] + V[k]"]
noise = { V = "v", W = "w" }
observed = ["Y", "X"]
define = '''
b_hat = sum(X[k]*Y[k], k, 0, n)/sum(X[k]^2, k, 0, n)
res[k] = Y[k] - b_hat*X[k]
a_hat = sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)
r_hat = sum(res[k]*res[k-1], k, 1, n)/sum(res[k-1]^2, k, 1, n)
'''
[plug_in]
a = "a_hat"
r = "r_hat"
v = "sum((X[k] - a_hat*X[k-1])^2, k, 1, n)/n"
w = "sum((res[k] - r_hat*res[k-1])^2, k, 1, n)/n"
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="model.toml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return save


def filtered(noise, root, moving=(1,)):
    return lfilter(moving, [1, -root], noise)[..., 100:]


def test_the_nile_gets_the_textbook_standard_errors(run, saved):
    status, out, _ = run("apply", saved(AR1 + PLUG_IN), "nile", "-e", "a_hat", "xbar", "--json")
    x = dwsym.read_series("nile").values
    fit = OLS(x[1:], np.column_stack([np.ones(99), x[:-1]])).fit()
    a, s2 = fit.params[1], fit.ssr / 99
    wanted = [("a_hat", a, (1 - a * a) / 99), ("xbar", x[1:].mean(), s2 / (1 - a) ** 2 / 99)]
    assert status == 0
    assert json.loads(out) == [
        {"expression": name, "estimate": pytest.approx(value), "se": pytest.approx(variance**0.5)}
        for name, value, variance in wanted
    ]


def coverage_cases(rng, shape):
    yield AR1 + PLUG_IN, "xbar", 2, [2 + filtered(rng.exponential(size=shape) - 1, 0.5)]
    yield ARMA, "iv", 0.6, [filtered(rng.standard_t(8, shape), 0.6, [1, 0.5])]
    x = filtered(rng.normal(size=shape), 0.6)
    yield PAIR, "b_hat", 3, [3 * x + filtered(rng.uniform(-2, 2, shape), 0.5), x]


def test_intervals_cover_94_to_96_per_cent_at_a_thousand(saved):
    """On 10,000 paths a share has a standard error of 0.22 per cent."""
    for text, name, truth, series in coverage_cases(np.random.default_rng(0), (10_000, 1101)):
        d = dwsym.load(saved(text))
        estimate, se = (d.lambdify(x)(*series) for x in (name, f"se({name})"))
        assert 0.94 < np.mean(abs(estimate - truth) < 1.959964 * se) < 0.96, name
        first = {x: path[0] for x, path in zip(d.lambdify(name).series, series, strict=True)}
        [row] = d.apply(name, first)
        ends = estimate[0] - 1.959964 * se[0], estimate[0] + 1.959964 * se[0]
        assert (row.low, row.high) == pytest.approx(ends)


def test_columns_go_to_series_by_name_or_as_told(run, saved, tmp_path):
    x, u = filtered(np.random.default_rng(1).normal(size=(2, 200)), 0.5)
    frame = pd.DataFrame({"x": x, "other": u, "Y": 2 * x + u, "level": np.exp(x)})
    frame.to_csv(data := tmp_path / "data.csv", index=False)
    d, slope = dwsym.load(model := saved(PAIR)), x @ frame["Y"] / (x @ x)

    def estimate(*columns):
        return json.loads(run("apply", model, data, "-e", "b_hat", "--json", *columns)[1])[0]

    assert estimate()["estimate"] == pytest.approx(slope)
    assert estimate("--column", "X=log(level)")["estimate"] == pytest.approx(slope)
    assert estimate("--column", "X=x,Y=other")["estimate"] == pytest.approx(slope - 2)
    assert d.apply("b_hat", frame)[0].se == pytest.approx(estimate()["se"])
    assert d.apply("b_hat", data, columns={"Y": "other"})[0].estimate == pytest.approx(slope - 2)
    with pytest.raises(DwsymError, match="no one column 'Y'"):
        d.apply("b_hat", frame.drop(columns="Y"))
    result = d.apply("b_hat", frame)
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


@pytest.mark.parametrize(
    ("plug_in", "statistic", "message"),
    [
        ("", "a_hat", "standard error of a_hat needs a."),
        ('a = "a_hat"', "xbar", "needs s2."),
        ('a = "a_hat", s2 = "s2_hat"', "s2_hat", "needs kappa4_V."),
        ('a = "a_hat^2"', "a_hat", "line 12: .*not consistent: it tends to a\\^2"),
        ('a = "a_hat + X[n]"', "a_hat", "consistency could not be proved"),
        ('a = "a + a_hat/n"', "a_hat", "depends on a, which data do not supply"),
        ('a = "a_hat + sum(V[k], k, 1, n)/n"', "a_hat", "V, which is not observed"),
        ('a = "1/2"', "a_hat", "one statistic of the sample for a"),
        ('a = "se(a_hat)"', "a_hat", "cannot itself use a standard error"),
        ('s = "a_hat"', "a_hat", "'s', which is not a parameter. Did you mean 's2'"),
        ('a = "a_hat"', "a_hat - c", "needs a value for c"),
        ('a = "a_hat"', "avar(a_hat)", "does not depend on the data"),
        ('a = "a_hat"', "X[n-200]", "too short"),
    ],
)
def test_what_is_missing_or_wrong_is_named(run, saved, plug_in, statistic, message):
    model = saved(f"{AR1}plug_in = {{ {plug_in} }}")
    status, out, err = run("apply", model, "nile", "-e", statistic)
    assert (status, out) == (2, "")
    assert re.search(message, err)


def test_a_value_can_stand_in_for_an_estimator(saved):
    [row] = dwsym.load(saved(AR1)).apply("xbar", [1, 2, 0, -1, 1], at="a=1/2,s2=4")
    assert (row.estimate, row.se) == (0.5, 2)


def test_a_statistic_with_no_standard_error_is_evaluated_and_says_why(saved):
    d = dwsym.load(saved(AR1 + PLUG_IN))
    [total] = d.apply("sum(X[k]^2, k, 0, n)", [1, 2, 3])
    assert (total.estimate, total.se) == (14, None)
    assert total.reason
    [mean] = d.apply("xbar", 1.5 ** np.arange(20) + np.arange(20) % 2)
    assert mean.se is None
    assert "outside the model's assumptions" in mean.reason


def test_a_standard_error_is_emitted(run, saved, tmp_path, language):
    status, *_ = run("emit", saved(AR1 + PLUG_IN), "--lang", language, "-o", tmp_path, "--tests")
    commands = {
        "python": [sys.executable, "test_model.py"],
        "c": ["sh", "-c", "gcc -std=c99 -Wall -Werror test_model.c model.c -lm && ./a.out"],
        "r": ["Rscript", "test_model.R"],
    }
    assert status == 0
    subprocess.run(commands[language], cwd=tmp_path, check=True, capture_output=True)


def test_a_t_statistic_is_simulated_with_its_estimated_error(saved):
    study = dwsym.load(saved(AR1 + PLUG_IN)).simulate("t", "a=1/2,c=1,s2=3", n=1000, reps=2000)
    assert [row.derived for row in study.rows] == [0, 1, 0.05]
    assert not study.differs


def test_a_model_in_sympy_takes_estimators_too():
    a, x, v = sp.Symbol("a"), sp.IndexedBase("X"), sp.IndexedBase("V")
    slope = sp.Sum(x[k] * x[k - 1], (k, 1, n)) / sp.Sum(x[k - 1] ** 2, (k, 1, n))
    model = Model([sp.Eq(x[k], a * x[k - 1] + v[k])], {v: 1}, plug_in={a: slope})
    data, wanted = [1, 2, 0, -1, 1, 3], ((1 - 16 / 49) / 5) ** 0.5
    assert model.apply(slope, data)[0].se == pytest.approx(wanted)
    assert model.lambdify(model.se(slope))(data) == pytest.approx(wanted)


def test_a_claim_may_hold_a_standard_error(saved):
    laws = [("t", 1, "a = 1/2"), ("t", 2, "a = 1/2"), ("(xbar - c/(1 - a))/se_mean", 1, "a > 0")]
    claims = [f'[[claim]]\nsays = "{x} -> normal(0, {v})"\nwhere = ["{h}"]' for x, v, h in laws]
    report = dwsym.load(saved("\n".join([AR1, PLUG_IN, *claims]))).verify()
    assert [x["verdict"] for x in report.claims] == ["proved", "refuted", "proved"]
