"""Simulation of explosive paths, whose values and residuals are beyond doubles."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from models import toml

import dwsym
from dwsym.errors import DwsymError
from dwsym.language.file import from_text, read
from dwsym.simulation.sampling.experiment import Experiment


def test_statistics_match_exact_fractions_where_doubles_overflow():
    file, n = read("beyond_stability"), 400  # the sums of squares reach 10^480
    experiment = Experiment.of(file.at(["theta=-4,rho=1/2,sigma=1"]), start={"X": 3})
    noise = np.random.default_rng(0).integers(-3, 4, (1, n + 1))
    measure = experiment.measure([file.formula(x) for x in ("D_hat", "theta^n*(theta_hat + 4)")])
    x, eps = [Fraction(3)], Fraction()
    for v in noise[0, 1:].tolist():
        eps = eps / 2 + v
        x.append(-4 * x[-1] + eps)
    pairs = list(pairwise(x))
    slope = sum(a * b for a, b in pairs) / sum(a * a for a, _ in pairs)
    res = [float(y) for y in (x[0], *(b - slope * a for a, b in pairs))]
    expected = [np.sum(np.diff(res) ** 2) / np.sum(np.square(res)), float(4**n * (slope + 4))]
    assert measure(noise.astype(float))[0] == pytest.approx(expected, rel=1e-12)


def test_a_simulation_tells_the_cauchy_law_from_one_twice_as_wide():
    """A half of its draws lie within its scale: 2,000 paths, within 4 standard errors."""
    file = read("white")
    experiment = Experiment.of(file.at(["theta=-3/2,sigma=1"]))
    sample = experiment.sample([file.formula("theta^n*(slope - theta)")], 30, 2000, 0)
    assert np.mean(np.abs(sample) < 5 / 4) == pytest.approx(0.5, abs=4 * 0.5 / 2000**0.5)


def test_paths_are_given_until_they_overflow():
    d = dwsym.load("white")
    paths = d.paths("theta=2,sigma=1", n=20)
    assert paths["X"][1:] == pytest.approx(2 * paths["X"][:-1] + paths["V"][1:])
    with pytest.raises(DwsymError, match="beyond floating point"):
        d.paths("theta=2,sigma=1", n=2000)


def test_a_variance_with_skewed_noise_and_a_forward_looking_part():
    """1,500 paths of 120 steps, within 4 standard errors of the variance of the squares."""
    model = "X[k] = 1 - 2*X[k-1] + V[k] + U[k-1]\nY[k] = X[k] + Y[k-1]/3 + U[k]"
    define = "g = ols(Y[k], [X[k]], k, 1, n)\nT = sum((Y[k] - g*X[k])^2, k, 1, n)/n"
    file = from_text(toml(model, '{ V = "1", U = "1/4" }', "[]", define), "model.toml", "model")
    experiment = Experiment.of(file.engine, "skewed")
    sample = experiment.sample([file.formula("T")], 120, 1500, 0)[:, 0]
    squares = 120 * (sample - sample.mean()) ** 2
    derived = experiment.engine.closed(file.formula("avar(T)")).rational
    assert squares.mean() == pytest.approx(float(derived), abs=4 * squares.std() / 1500**0.5)
    assert 4 * squares.std() / 1500**0.5 < derived / 3
