"""Paths against the equations themselves, and starts against textbook moments."""

from math import sqrt

import numpy as np
import pytest

import dwsym
from dwsym import DwsymError

SYSTEM = """
model = '''
X[k] = 1 + X[k-1]/2 - X[k-3]/5 + Y[k]/3 + V[k] + V[k-2]/4
Y[k] = -Y[k-1]/2 + X[k-2]/10 + W[k]
Z[k] = X[k] + W[k]
'''
noise = { V = "4", W = "1/4" }
"""


def within(values, expected, errors=4.5):
    return abs(values.mean() - expected) < errors * values.std() / sqrt(len(values))


@pytest.fixture(scope="module")
def system(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "system.toml"
    path.write_text(SYSTEM)
    return dwsym.load(path)


@pytest.mark.parametrize(("n", "reps"), [(3, 300), (50, 300), (5, 2), (1000, 3), (4099, 1)])
def test_paths_obey_the_equations_also_where_their_pieces_join(system, n, reps):
    p = system.paths(n=n, reps=reps)
    x, y, z, v, w = (p[name].T for name in "XYZVW")
    assert x.shape == (n + 1, reps)
    rest = 1 + x[2:-1] / 2 - x[:-3] / 5 + y[3:] / 3 + v[3:] + v[1:-2] / 4
    assert x[3:] == pytest.approx(rest, abs=1e-12)
    assert y[2:] == pytest.approx(-y[1:-1] / 2 + x[:-2] / 10 + w[2:], abs=1e-12)
    assert z == pytest.approx(x + w, abs=1e-12)


def test_given_first_values_reach_as_far_back_as_the_equations(system):
    p = system.paths(n=2, start={"X": 6, "X[-2]": 10, "V[-1]": 8, "X[-1]": 20})
    assert (p["X"][0], p["Y"][0]) == (6, 0)
    assert p["Y"][1] == pytest.approx(2 + p["W"][1])
    assert p["X"][1] == pytest.approx(1 + 3 - 2 + p["Y"][1] / 3 + p["V"][1] + 2)
    assert not any(x[0] for x in system.paths(n=2, start="zero").values())


@pytest.mark.parametrize("noise", ["normal", "skewed"])
def test_a_stationary_start_has_the_law_of_a_late_value(system, noise):
    x = system.paths(n=60, reps=40_000, noise=noise)["X"]
    x -= 1 / (1 - 1 / 2 + 1 / 5 - 1 / 45)
    assert within(x[:, 0], 0)
    for power in (2, 3, 4):
        assert within(x[:, 0] ** power - x[:, -1] ** power, 0)
    assert within(x[:, 0] * x[:, 2] - x[:, -3] * x[:, -1], 0)


@pytest.mark.parametrize(("theta", "reps"), [(0.5, 100_000), (-0.7, 50_000), (0.98, 50_000)])
def test_a_skewed_start_has_the_cumulants_of_an_ar1(theta, reps):
    at = f"theta={theta},rho=0,sigma=1"
    x = dwsym.load().paths(at, n=1, reps=reps, noise="skewed")["X"][:, 0]
    second = 1 / (1 - theta**2)
    assert within(x**2, second)
    assert within(x**3, 2 / (1 - theta**3))
    assert not within(x**3, 0)
    assert within(x**4, 6 / (1 - theta**4) + 3 * second**2)


@pytest.mark.parametrize(("noise", "reps"), [("normal", 50_000), ("uniform", 1000)])
def test_the_start_is_stationary_at_a_double_root_near_one(noise, reps):
    a = 1 - 1e-6
    x = dwsym.load().paths(f"theta={a},rho={a},sigma=1", n=1, reps=reps, noise=noise)["X"]
    variance = (1 + a * a) / (1 - a * a) ** 3
    assert within(x[:, 0] ** 2, variance)
    assert within((x[:, 1] - x[:, 0]) ** 2, 2 * variance * (1 - a) ** 2 / (1 + a * a))


@pytest.mark.parametrize(
    ("more", "noise", "third", "fourth"),
    [
        ("", "uniform", 0, -6 / 5 * 16),
        ("", "skewed", 16, 96),
        ("", "student:12", 0, 12),
        (",kappa3_V=-8,kappa4_V=20", None, -8, 20),
        (",kappa4_V=-32", None, 0, -32),
    ],
)
def test_a_law_has_its_cumulants(more, noise, third, fourth):
    v = dwsym.load().paths("theta=0,rho=0,sigma=2" + more, n=500_000, noise=noise)["V"]
    assert within(v, 0)
    assert v.var() == pytest.approx(4, rel=0.02)
    assert within(v**3, third)
    assert abs((v**4).mean() - fourth - 48) <= 4.5 * (v**4).std() / sqrt(len(v)) + 1e-9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"noise": "unifrom"}, "Did you mean 'uniform'"),
        ({"noise": "student:4"}, "four moments"),
        ({"noise": {"U": "skewed"}}, "'U' is not a noise"),
        ({"noise": lambda rng, shape: rng.standard_t(5, shape)}, "variance 1.6"),
        ({"noise": lambda rng, shape: rng.normal()}, "an array of that shape"),
        ({"noise": lambda _, shape: np.random.default_rng().normal(size=shape)}, "from rng alone"),
        ({"start": "cold"}, "stationary, zero, or"),
        ({"start": {"X[-3]": 1}}, r"X\[-3\] is not among the first values: .*X\[-2\]"),
        ({"start": {"X": "much"}}, "must be a number"),
        ({"seed": -1}, "at least 0"),
        ({"n": 2.5}, "whole number"),
    ],
)
def test_bad_options_are_named(system, options, message):
    with pytest.raises(DwsymError, match=message):
        system.paths(**options)
