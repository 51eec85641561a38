"""Critical values against published ones, and simulations beside the limit laws."""

import json

import numpy as np
import pytest
from models import derivation, toml
from scipy import stats

import dwsym
from dwsym.simulation.sampling.functionals import draws

FEW = 2**16


@pytest.mark.parametrize(
    ("name", "statistic", "p", "published"),
    [
        ("dickey_fuller", "t", 0.05, -1.941),  # MacKinnon (2010)
        ("dickey_fuller", "t_c", 0.05, -2.862),
        ("dickey_fuller", "n*(slope - 1)", 0.05, -8.04),
        ("dickey_fuller", "n*(slope_c - 1)", 0.05, -14.09),
        ("trend", "kpss", 0.95, 0.461),
        ("trend", "cusum", 0.95, stats.kstwobign.ppf(0.95)),
        ("trend", "cusum", 0.5, stats.kstwobign.ppf(0.5)),
    ],
)
def test_a_critical_value_lies_within_four_standard_errors(name, statistic, p, published):
    file = dwsym.load(name)._file
    found = draws(file.engine, file.engine.derive(file.formula(f"law({statistic})")).value, FEW)
    (value,), (se,) = found.quantiles([p]), found.errors([p])
    assert abs(value - published) < 4 * se < abs(published) / 20


def test_an_ito_integral_has_levys_law():
    """The integral of one motion against another has the characteristic function 1/sqrt(cosh t)."""
    file = dwsym.load("two_walks")._file
    law = file.engine.derive(file.formula("integral(W_v(r), W_u(r), 0, 1)")).value
    found = draws(file.engine, law, FEW)
    t = np.linspace(1e-9, 60, 60_001)
    x, se = found.quantiles([0.9])[0], found.errors([0.9])[0]

    def below(x):
        return 0.5 + np.trapezoid(np.sin(t * x) / t / np.sqrt(np.cosh(t)), t) / np.pi

    assert below(x - 4 * se) < 0.9 < below(x + 4 * se)


@pytest.mark.parametrize(
    ("name", "statistic", "at", "law"),
    [
        ("irrelevant_instrument", "b_hat", "b=2", stats.cauchy(2)),
        ("ar1", "sum(V[k], k, 1, n)/sqrt(n)", "sigma=2", stats.norm(0, 2)),
        ("ar1", "(1 + sum(V[k], k, 1, n)/sqrt(n))^2", "sigma=1,theta=0", stats.ncx2(1, 1)),
    ],
)
def test_a_named_law_has_exact_quantiles(run, name, statistic, at, law):
    _, out, _ = run(
        "derive", name, "-e", f"law({statistic})", "--at", at, "--quantiles", "0.05", "--json"
    )
    assert json.loads(out)[0]["quantiles"] == [
        {"p": 0.05, "value": pytest.approx(law.ppf(0.05)), "se": 0}
    ]


@pytest.mark.parametrize(
    ("argv", "cause"),
    [
        (["arima", "-e", "law(n*(slope - 1))", "--quantiles", "0.05"], "need rho"),
        (["arima", "-e", "plim(slope)", "--quantiles", "0.05"], "no random law"),
        (["arima", "-e", "law(n*(slope - 1))", "--quantiles", "5"], "between 0 and 1"),
        (["dickey_fuller", "-e", "law(t)", "--quantiles", "1e-6"], "from 0.001"),
        (["arima", "--quantiles", "0.05"], "name the law"),
    ],
)
def test_quantiles_that_cannot_be_given(run, argv, cause):
    status, out, err = run("derive", *argv)
    assert (status, out) == (2, "")
    assert cause in err


def test_paths_follow_a_trend_a_start_and_a_drifting_root():
    model = "X[k] = 1 + k - k^2/9 + (1 - 2/n)*X[k-1] + u[k]\nu[k] = u[k-1]/2 + V[k]"
    d = derivation(toml(model, extra='start = ["X[0] = 7"]'))
    for reps in (3, 300):  # a few long paths are made in pieces
        paths, k = d.paths("sigma=1", n=50, reps=reps), np.arange(1, 51)
        x, u = paths["X"], paths["u"]
        assert (x[:, 0] == 7).all()
        assert x[:, 1:] == pytest.approx(1 + k - k**2 / 9 + 0.96 * x[:, :-1] + u[:, 1:])
    assert abs(u[:, 0].var() - 4 / 3) < 4 * (4 / 3) * (2 / 300) ** 0.5


def test_a_simulation_sets_its_quantiles_beside_the_limits():
    study = dwsym.load("local_power").simulate(
        "n*(theta_hat - theta)", "theta=1-5/n,rho=0,sigma=1", n=400, reps=4000
    )
    assert [row.quantity for row in study.rows] == ["5% point", "median", "95% point"]
    assert all(row.verdict.startswith("agrees") for row in study.rows)
    assert len(study.plot().axes) == 2
