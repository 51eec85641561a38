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


def with_regressors(x, w, rho0, order, lags):
    """The test's steps with a constant and regressors, by plain matrices."""
    t = np.arange(order, len(x))
    design = np.column_stack([*(x[t - j] for j in range(1, order + 1)), t**0, w[t]])
    weights = np.eye(len(t)) - rho0 * np.eye(len(t), k=-1)
    weights[0, 0] = np.sqrt(1 - rho0**2)
    inverse = np.linalg.pinv(weights @ design)
    slopes = inverse @ weights @ x[t]
    noise = x[t] - design @ slopes
    earlier = np.column_stack([np.eye(len(t), k=-j) @ noise for j in range(1, lags + 1)])
    u = weights @ noise
    terms = u[:, None] * (earlier - weights @ design @ inverse @ earlier)
    s, v = terms.sum(axis=0), terms.T @ terms
    statistic = s[0] / np.sqrt(v[0, 0]) if lags == 1 else s @ np.linalg.solve(v, s)
    return statistic, slopes, u, weights


@pytest.mark.parametrize(
    ("rho0", "order", "lags", "width"),
    [(0, 0, 1, 2), (0, 2, 1, 2), (0, 1, 3, 2), (0, 1, 3, 0), (0.6, 0, 1, 0), (-0.5, 2, 1, 2)],
)
def test_bootstrap_with_regressors_equals_a_plain_loop(rho0, order, lags, width):
    rng = np.random.default_rng(11)
    w = rng.standard_normal((26, width)).cumsum(axis=0)
    x = paths([0.4], w.sum(axis=1) + rng.standard_normal(26)) + 3
    observed, slopes, u, weights = with_regressors(x, w, rho0, order, lags)
    draws = []
    for signs in 1 + root._flips(len(u)).T:
        path = list(x[:order])
        for t, noise in enumerate(np.linalg.solve(weights, signs * u), start=order):
            path.append(slopes @ [*path[::-1][:order], 1, *w[t]] + noise)
        draws.append(with_regressors(np.array(path), w, rho0, order, lags)[0])
    above, below = np.sum(np.array(draws) >= observed), np.sum(np.array(draws) <= observed)
    found = serial_test(x, rho0, order, regressors=w, lags=lags)
    assert found.statistic == pytest.approx(observed, rel=1e-9)
    assert found.pvalue == (2 * (min(above, below) + 1) if lags == 1 else above + 1) / 1000


@pytest.mark.parametrize(
    ("length", "order", "lags", "rho0", "count"),
    [(30, 0, 1, 0, 3000), (30, 1, 1, 0.6, 2000), (30, 1, 4, 0, 1200), (600, 1, 4, 0, 2000)],
)
def test_size_beside_a_trending_regressor_under_a_variance_break(length, order, lags, rho0, count):
    """Within 4 standard errors of 5%."""
    v, steps = np.random.default_rng(12).standard_normal((2, count, length + 40))
    v[:, -length // 2 :] *= 3
    w = (0.5 + steps).cumsum(axis=1)
    x = paths([0.5 * order], w + paths([rho0], v))[:, 40:]
    settings = {"rho0": rho0, "order": order, "trend": "c", "level": 0.05, "lags": lags}
    size = TESTS["root"](x, regressors=[w[:, 40:]], **settings).mean()
    assert size == pytest.approx(0.05, abs=4 * (0.05 * 0.95 / count) ** 0.5)


@pytest.mark.parametrize(("length", "order"), [(100, 0), (50_000, 1)])
def test_confidence_set_for_rho_beside_a_regressor(length, order):
    v, w = np.random.default_rng(13).standard_normal((2, length))
    x = paths([0.3 * order], 2 * w + paths([0.62], v))
    [(a, b)] = serial_test(x, order=order, regressors=w).confidence_set
    assert abs((a + b) / 2 - 0.62) < b - a  # the width is 4 standard errors
    step = 0.2 / length**0.5
    for inside, outside in ((a, a - step), (b, b + step)):
        pvalues = [serial_test(x, r, order, regressors=w).pvalue for r in (inside, outside)]
        assert pvalues[0] > 0.05 >= pvalues[1]
