"""Simulation of explosive paths, whose values and residuals are beyond doubles."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import dwsym
from dwsym.errors import DwsymError
from dwsym.language.file import read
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
