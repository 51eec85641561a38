"""Paths from equations alone, against those equations and against textbook moments."""

import pickle
from math import sqrt

import numpy as np
import pytest

import dwsym
from dwsym import DwsymError
from dwsym.errors import Place
from dwsym.formula import expr as e
from dwsym.language.scope import Scope
from dwsym.simulation.compare import expected
from dwsym.simulation.sampling.equations import Equations
from dwsym.simulation.sampling.noise import NORMAL, Shocks
from dwsym.simulation.sampling.stepping import SteppedSampler


def sampler(noises, **rules):
    scope = Scope((), [*rules, *noises], ())
    sides = {x: [scope.formula(y, Place(x)) for y in rule.split("=")] for x, rule in rules.items()}
    model = Equations({x: e.Relation("=", *both) for x, both in sides.items()}, noises)
    return SteppedSampler(model, Shocks(dict.fromkeys(noises, NORMAL), np.eye(len(noises))), None)


def draw(source, n, paths):
    return source.draw(
        np.random.default_rng(0), [*source.model.rules, *source.model.noises], n, paths
    )


def within(values, wanted, errors=4.5):
    return abs(values.mean() - wanted) < errors * values.std() / sqrt(len(values))


GARCH = sampler(["z"], u="u[k] = sqrt(s[k])*z[k]", s="s[k] = 1 + u[k-1]^2/10 + 4*s[k-1]/5")


def test_a_garch_starts_with_its_stationary_variance_and_kurtosis():
    u = draw(GARCH, 1, 100_000)["u"][:, 0]
    assert within(u**2, 10)
    assert within(u**4, 100 * 3 * 0.19 / 0.17)
    assert not within(u**4, 300)


def test_paths_obey_simultaneous_and_nonlinear_equations_in_any_order():
    source = sampler(
        ["v", "w"],
        Q="Q[k] = -P[k] + B[k]",
        P="2*Q[k] = P[k] + Q[k-2]/3 + w[k]",
        B="B[k] = B[k-1]/3 + B[k-1]*v[k-1]/4 + v[k]",
    )
    x = {name: values.T for name, values in draw(source, 70, 3).items()}
    q, p, b, v, w = (x[name] for name in "QPBvw")
    assert q == pytest.approx(b - p, abs=1e-12)
    assert 2 * q[2:] == pytest.approx(p[2:] + q[:-2] / 3 + w[2:], abs=1e-12)
    assert b[1:] == pytest.approx(b[:-1] / 3 + b[:-1] * v[:-1] / 4 + v[1:], abs=1e-12)
    assert np.array_equal(draw(pickle.loads(pickle.dumps(source)), 70, 3)["Q"].T, q)


def test_the_burn_in_waits_for_a_slow_part_that_no_noise_reaches():
    source = sampler(["v"], X="X[k] = m[k]*v[k]", m="m[k] = 1 + 99*m[k-1]/100")
    assert draw(source, 1, 2)["m"] == pytest.approx(100, rel=1e-4)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("X[k] = (1/2 + 3*b[k])*X[k-1] + v[k]", "explode"),
        ("X[k] = sqrt(X[k-1])*b[k] + v[k]", "no real value"),
        ("X[k] = X[k]*b[k] + v[k]", "cannot solve"),
    ],
)
def test_paths_that_cannot_be_drawn_are_refused(rule, message):
    with pytest.raises(DwsymError, match=message):
        draw(sampler(["b", "v"], X=rule), 5, 2)


AT = "omega=1,alpha=1/10,beta=4/5"


def test_a_garch_agrees_with_what_is_derived_and_a_wrong_value_is_flagged(monkeypatch):
    study = dwsym.load("garch").simulate("variance_hat", AT, n=1000, reps=3000)
    assert [row.verdict for row in study.rows[:2]] == ["agrees", "agrees"]
    true = expected.value_of
    monkeypatch.setattr(expected, "value_of", lambda *x: 1.5 * true(*x))
    assert dwsym.load("garch").simulate("variance_hat", AT, n=1000, reps=500).differs


def test_a_moment_that_is_infinite_gets_no_figure():
    at = "omega=1,alpha=2/5,beta=11/20"
    study = dwsym.load("garch").simulate(["variance_hat", "kurtosis_hat"], at, n=100, reps=50)
    assert study.rows[0].derived == 20
    assert {(row.derived, row.simulated, row.se) for row in study.rows[1:]} == {(None,) * 3}
    assert "e[k]^4 to have a finite mean" in study.summary()


def test_a_variance_cannot_start_below_zero():
    with pytest.raises(DwsymError, match="is a variance, so it cannot start"):
        dwsym.load("garch").paths(AT, start={"s2": -1})


def test_a_map_is_blank_where_the_moment_is_infinite():
    over = {"alpha": (0, 1), "beta": (0, 1)}
    values = dwsym.load("garch").plot("limit(kurtosis_hat)", over=over).axes[0].collections[0]
    alpha, beta = np.meshgrid(*[(np.arange(300) + 0.5) / 300] * 2)
    assert np.array_equal(values.get_array().mask, (alpha + beta) ** 2 + 2 * alpha**2 >= 1)


def test_correlated_noises_have_their_covariance_and_joint_cumulants():
    at = "a=0,b=0,c=0,d=0,s_uu=4,s_uv=-2,s_vv=5"
    d = dwsym.load("var1_correlated")
    drawn = d.paths(at, n=400_000, noise="skewed")
    u, v = drawn["u"], drawn["v"]
    assert within(u * v, -2) and within(v * v, 5)
    study = d.simulate("sum(u[k]^2*v[k], k, 1, n)/n", at, n=10, reps=10, noise="skewed")
    assert study.rows[0].derived == -8
    assert within(u * u * v, -8)
