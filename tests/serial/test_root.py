import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from dwsym import serial_test
from dwsym.serial import root
from dwsym.serial.table import TESTS


def paths(roots, noise):
    return lfilter([1], np.poly(roots), noise)


def reference(x, rho0, order, trend):
    """The test's steps, by statsmodels: the statistic, and the restricted fit."""
    y = x[1:] - rho0 * x[:-1]
    t = np.arange(order, len(y))
    design = np.column_stack(
        [y[t - j] for j in range(1, order + 1)] + [t**0, t][: len(trend) - (trend == "n")]
    )
    fit = sm.OLS(y[t], design).fit()
    terms = fit.resid * sm.OLS(x[t - order], design).fit().resid
    return terms.sum() / np.sqrt(terms @ terms), fit


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize(("rho0", "order"), [(0, 1), (0.6, 1), (-0.4, 3)])
def test_statistic(rho0, order, trend):
    x = paths([0.5, 0.2], np.random.default_rng(1).standard_normal(60)) + 3
    expected, _ = reference(x, rho0, order, trend)
    assert serial_test(x, rho0, order, trend).statistic == pytest.approx(expected, rel=1e-9)


def test_bootstrap_equals_a_plain_loop():
    x = paths([0.5, 0.2], np.random.default_rng(2).standard_normal(24)) + 3
    observed, fit = reference(x, 0.3, 2, "ct")
    draws = []
    for signs in 1 + root._flips(21).T:
        path = list(x[:3])
        for t, shock in enumerate(signs * fit.resid, start=2):
            lags = [path[-1] - 0.3 * path[-2], path[-2] - 0.3 * path[-3]]
            path.append(0.3 * path[-1] + fit.params @ [*lags, 1, t] + shock)
        draws.append(reference(np.array(path), 0.3, 2, "ct")[0])
    beyond = min(np.sum(np.array(draws) >= observed), np.sum(np.array(draws) <= observed))
    assert serial_test(x, 0.3, 2, "ct").pvalue == 2 * (beyond + 1) / 1000


@pytest.mark.parametrize(
    ("theta", "rho0", "kind"),
    [(-0.9, 0, "t"), (0, 0, "garch"), (0.9, 0, "break"), (0.5, 0.9, "t"), (0.2, -0.5, "break")],
)
def test_size_at_thirty_values(theta, rho0, kind):
    """4% to 6% is 5 standard errors to either side, of 12,000 paths."""
    rng = np.random.default_rng(5)
    v = rng.standard_t(5, (12_000, 90)) if kind == "t" else rng.standard_normal((12_000, 90))
    if kind == "break":
        v[:, -15:] *= 3
    if kind == "garch":
        variance = 1
        for column in v.T:
            column *= np.sqrt(variance)
            variance = 0.1 + 0.2 * column**2 + 0.7 * variance
    x = 10 + paths([theta, rho0], v)[:, -30:]
    assert 0.04 < TESTS["root"](x, rho0=rho0, order=1, trend="c", level=0.05).mean() < 0.06


def test_long_series_take_the_normal_limit():
    """Within 4 standard errors of 5%, and with power."""
    v = np.random.default_rng(6).standard_normal((3000, 600))
    settings = {"rho0": 0, "order": 1, "trend": "c", "level": 0.05}
    assert TESTS["root"](paths([0.5], v), **settings).mean() == pytest.approx(0.05, abs=0.016)
    assert TESTS["root"](paths([0.5, 0.4], v), **settings).mean() > 0.98


@pytest.mark.parametrize("length", [200, 100_000])
def test_confidence_set_inverts_the_test(length):
    x = paths([0.83, -0.47], np.random.default_rng(7).standard_normal(length))
    (a, b), (c, d) = serial_test(x).confidence_set
    assert abs((a + b) / 2 + 0.47) < b - a  # the width is 4 standard errors
    assert abs((c + d) / 2 - 0.83) < d - c
    step = 0.2 / length**0.5
    for inside, outside in ((a, a - step), (b, b + step), (c, c - step), (d, d + step)):
        assert serial_test(x, inside).pvalue > 0.05 >= serial_test(x, outside).pvalue
