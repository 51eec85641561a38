"""The committed module: that it is current, and that it is right to 50 digits."""

import subprocess
import sys
from itertools import pairwise, product

import mpmath
import numpy as np
import pytest

from dwsym.codegen import bundle
from dwsym.generated import bercu_proia as generated

PATH = [1, 2, 0, -1, 1, 3]


def test_the_generated_modules_are_current():
    sources = bundle.sources()
    assert sources
    for path, source in sources.items():
        assert path.read_text(encoding="utf-8") == source, f"Stale. Run: {bundle.COMMAND}"


def test_check_fails_on_a_stale_module_and_leaves_it(tmp_path, capsys):
    (tmp_path / "bercu_proia.toml").write_text('functions = { slope = "theta_hat" }')
    module = tmp_path / "bercu_proia.py"
    module.write_text("old")
    assert bundle.main(["--check"], tmp_path) == 1
    assert bundle.COMMAND in capsys.readouterr().out
    assert module.read_text() == "old"
    assert bundle.main([], tmp_path) == bundle.main(["--check"], tmp_path) == 0


def test_the_module_loads_nothing_symbolic():
    code = "import sys, dwsym.generated.bercu_proia; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "flint", "dwsym.formula", "dwsym.codegen"} & set(loaded)


def test_the_exact_path():
    expected = [4 / 7, 156 / 383, 347 / 336, 214273 / 93835]
    np.testing.assert_allclose(generated.estimates(PATH), expected, rtol=1e-15)
    assert generated.zero_statistic(PATH) == pytest.approx(528125 / 147456, rel=1e-14)


@mpmath.workdps(50)
def by_definition(values, rho0):
    """The paper's statistics, written out again."""
    x, r0, n = list(map(mpmath.mpf, values)), mpmath.mpf(rho0), len(values) - 1

    def slope(y, lag=1):
        return mpmath.fdot(y[lag:], y[:-lag]) / mpmath.fdot(y[:-lag], y[:-lag])

    theta = slope(x)
    res = [x[0], *(b - theta * a for a, b in pairwise(x))]
    rho = slope(res)
    d = sum((b - a) ** 2 for a, b in pairwise(res)) / mpmath.fdot(res, res)
    noise = [b - rho * a for a, b in pairwise(res)]
    sigma2, square = mpmath.fdot(noise, noise) / n, slope(x, 2)
    t = theta + rho - r0
    u = r0 * t
    alpha = (1 - t**2) * (1 - u) * (1 - r0**2) / (1 + u) ** 3
    beta = (1 - u) * ((t + r0) ** 2 * (1 + u) ** 2 + u**2 * (1 - t**2) * (1 - r0**2)) / (1 + u) ** 3
    a, b = -r0 * (theta + t), 1 - r0 * theta
    tau2 = 4 * (a * a * alpha + 2 * a * b * u * alpha + b * b * beta) / (1 + u) ** 2
    s, p = theta + rho, rho / theta
    return {
        "theta_hat": theta,
        "rho_hat": rho,
        "D_hat": d,
        "sigma2_hat": sigma2,
        "vartheta2_hat": square,
        "critical_statistic": n * (1 - square) / (4 * square**2 * (1 + square)) * (d - 2) ** 2,
        "critical_rho0_statistic": n * (1 - r0**2) / (4 * r0**4 * (1 + r0**2)) * (d - 2) ** 2,
        "tau2_hat": tau2,
        "rho0_statistic": n / tau2 * (d - 2 * (1 - u * (t + r0) / (1 + u))) ** 2,
        "zero_statistic": n / (4 * theta**2) * (d - 2) ** 2,
        "discriminant": s**2 - 4 * p,
        "root_low": (s - mpmath.sqrt(s**2 - 4 * p)) / 2,
        "root_high": (s + mpmath.sqrt(s**2 - 4 * p)) / 2,
        "sigma2_tilde": (1 - p) * (1 + p) ** 3 / ((1 + p) ** 2 - (s * p) ** 2) * sigma2,
    }


def simulated(theta, rho, seed=0):
    x, eps = [0.0], 0.0
    for v in np.random.default_rng(seed).standard_normal(400):
        eps = rho * eps + v
        x.append(theta * x[-1] + eps)
    return np.array(x)


@pytest.mark.parametrize(("theta", "rho"), [(0.8, 0.2), (-0.7, 0.3), (0.3, -0.9)])
def test_every_statistic_against_mpmath(theta, rho):
    x = simulated(theta, rho)
    for name, value in by_definition(x, 0.6).items():
        found = getattr(generated, name)(x, *[0.6] * ("rho0" in name or "tau" in name))
        assert found == pytest.approx(float(value), rel=1e-13), name


@pytest.mark.parametrize(
    ("theta", "rho", "scale", "level", "tolerance"),
    [
        (0.999, 0.999, 1, 0, 1e-11),
        (0.5, 0.3, 1e-160, 0, 1e-13),
        (0.5, 0.3, 1e160, 0, 1e-13),
        (0.5, 0.3, 1e150, 0, 1e-13),
        (0.5, 0.3, 1, 1e9, 1e-8),
    ],
)
def test_the_estimators_on_hard_series(theta, rho, scale, level, tolerance):
    x = simulated(theta, rho) * scale + level
    exact = by_definition(x, 0.6)
    names = ["theta_hat", "rho_hat", "D_hat", "sigma2_hat"]
    for name, found in zip(names, generated.estimates(x), strict=True):
        floor = tolerance * bool(level) if name == "rho_hat" else 1e-323
        assert found == pytest.approx(float(exact[name]), rel=tolerance, abs=floor), name


@mpmath.workdps(50)
def test_the_closed_forms_against_the_printed_ones():
    values = [-1 + 1e-9, -0.5, 2e-9, 0.3, 1 - 1e-9]
    for point in product(values, repeat=2):
        t, r = map(mpmath.mpf, point)
        u, s = t * r, t + r
        var_theta = (1 - t**2) * (1 - u) * (1 - r**2) / (1 + u) ** 3
        var_rho = (1 - u) * (s**2 * (1 + u) ** 2 + u**2 * (1 - t**2) * (1 - r**2)) / (1 + u) ** 3
        printed = {
            "theta_star": [s / (1 + u)],
            "rho_star": [u * s / (1 + u)],
            "D_star": [2 * (1 - u * s / (1 + u))],
            "var_theta": [var_theta],
            "var_rho": [var_rho],
            "var_D": [4 * var_rho],
            "Gamma": [var_theta, u * var_theta, u * var_theta, var_rho],
        }
        if t != r:  # the textbook variance of a root of an AR(2)
            for name, root in (("var_root_low", min(t, r)), ("var_root_high", max(t, r))):
                printed[name] = [(1 - root**2) * (1 - u) ** 2 / (t - r) ** 2]
        for name, exact in printed.items():
            found = np.ravel(getattr(generated, name)(*point))
            np.testing.assert_allclose(found, list(map(float, exact)), rtol=1e-14, err_msg=name)
    assert generated.var_sigma2_tilde(2, 5) == 2 * 2**4 + 5  # the variance of V²
