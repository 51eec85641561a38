"""The paper's closed forms, derived for general parameters, against paths at single points.

A value may be off by 4.5 standard errors, and by a gap of 10/n times its size.
"""

from functools import cache
from math import sqrt

import numpy as np
import pytest
import sympy as sp

import dwsym
from dwsym import paper

N, PATHS, SIGMA = 800, 8000, 2
GRID = [(0.5, 0.3), (-0.6, 0.2), (-0.3, -0.5), (0.5, 0), (0.5, -0.5), (0, 0.5)]
CUMULANTS = {"normal": (0, 0), "skewed": (2 * SIGMA**3, 6 * SIGMA**4)}
STATISTICS = ["theta_hat", "rho_hat", "D_hat", "sigma2_hat", "S[n]/n", "P[n]/n", "Q[n]/n"]
cases = pytest.mark.parametrize(
    ("theta", "rho", "noise"), [(*point, noise) for point in GRID for noise in CUMULANTS]
)


@cache
def derivation():
    return dwsym.load("bercu_proia")


@cache
def general(name):
    return getattr(paper, name) if name in dir(paper) else derivation().derive(name)


@cache
def statistics():
    return derivation().lambdify(f"[{', '.join(STATISTICS)}]")


@cache
def sample(theta, rho, noise):
    x = derivation().paths(f"theta={theta},rho={rho},sigma={SIGMA}", N, PATHS, noise=noise)["X"]
    return dict(zip(STATISTICS, statistics()(x)[..., 0].T, strict=True))


def value(formula, theta, rho, noise):
    names = "theta", "rho", "sigma", "kappa3_V", "kappa4_V"
    point = dict(zip(names, (theta, rho, SIGMA, *CUMULANTS[noise]), strict=True))
    return float(formula.subs({x: point[x.name] for x in formula.free_symbols}))


def is_near(terms, expected, size):
    return abs(terms.mean() - expected) < 4.5 * terms.std() / sqrt(PATHS) + 10 * size / N


def errors(x):
    return sqrt(N) * (x - x.mean())


@cases
def test_every_limit(theta, rho, noise):
    names = "theta_star", "rho_star", "D_star", "sigma2_star", "ell", "ell_1", "ell_2"
    for name, x in zip(names, sample(theta, rho, noise).values(), strict=True):
        assert is_near(x, value(general(name), theta, rho, noise), errors(x).std() / 2), name


@cases
def test_every_variance_and_the_off_diagonal_of_gamma(theta, rho, noise):
    z = {name: errors(x) for name, x in sample(theta, rho, noise).items()}
    for formula, a, b in [
        (paper.var_theta, "theta_hat", "theta_hat"),
        (paper.var_rho, "rho_hat", "rho_hat"),
        (paper.var_D, "D_hat", "D_hat"),
        (paper.Gamma[0, 1], "theta_hat", "rho_hat"),
        (general("avar(sigma2_hat)"), "sigma2_hat", "sigma2_hat"),
    ]:
        expected, size = value(formula, theta, rho, noise), z[a].std() * z[b].std()
        assert is_near(z[a] * z[b], expected, size), (a, b)
        assert not is_near(z[a] * z[b], expected + size / 5, size), (a, b)


@pytest.mark.parametrize("noise", CUMULANTS)
def test_the_same_paths_reject_the_printed_determinant(noise):
    theta, rho = paper.theta, paper.rho
    printed = paper.var_theta * (theta + rho) ** 2 * (1 - theta * rho) / (1 + rho**2)
    assert printed.subs({theta: 0, rho: sp.Rational(1, 2)}) == sp.Rational(3, 20)
    a, b = (errors(sample(0, 0.5, noise)[name]) for name in STATISTICS[:2])
    (aa, ab), (_, bb) = np.cov(a, b)
    # The determinant, plus each path's first-order effect on it.
    terms = bb * a * a + aa * b * b - 2 * ab * a * b - (aa * bb - ab**2)
    assert is_near(terms, value(paper.det_Gamma, 0, 0.5, noise), terms.mean())
    assert not is_near(terms, value(printed, 0, 0.5, noise), terms.mean())
