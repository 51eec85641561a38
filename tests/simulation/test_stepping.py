"""Paths from equations alone, against those equations and against textbook moments."""

import pickle
from math import sqrt

import numpy as np
import pytest

from dwsym import DwsymError
from dwsym.errors import Place
from dwsym.formula import expr as e
from dwsym.language.scope import Scope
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


def within(values, expected, errors=4.5):
    return abs(values.mean() - expected) < errors * values.std() / sqrt(len(values))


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
