"""The exact p-value, against closed forms in the eigenvalues of the whole matrix."""

import mpmath
import numpy as np
import pytest
from scipy.signal import lfilter

from dwsym import serial_test
from dwsym.serial import durbin_watson


def eigenvalues(design):
    complement = np.linalg.qr(design, mode="complete")[0][:, design.shape[1] :]
    steps = np.diff(complement, axis=0)
    return np.linalg.eigvalsh(steps.T @ steps)


def below_zero(weights):
    """P(sum(weights * z²) < 0) by Smirnov's formula: integrals between the negative weights."""
    poles = sorted(-1 / mpmath.mpf(x) for x in weights if x < 0)
    poles += [mpmath.inf] * (len(poles) % 2)

    def density(s):
        return 1 / (s * mpmath.sqrt(abs(mpmath.fprod(1 + s * x for x in weights))))

    with mpmath.workdps(22):
        scale = 1 / density((poles[0] + min(poles[1], 2 * poles[0])) / 2)
        parts = [
            (-1) ** j
            * mpmath.quad(lambda s: scale * density(s), poles[2 * j : 2 * j + 2], maxdegree=5)
            for j in range(len(poles) // 2)
        ]
        return float(sum(parts) / scale / mpmath.pi)


@pytest.mark.parametrize(
    ("rows", "width", "trend", "roots"),
    [
        (3, 0, "n", [0]),
        (8, 3, "ct", [0]),
        (14, 2, "c", [0.3]),
        (14, 2, "n", [-0.9]),
        (26, 6, "c", [1, 1, 1, 1]),
        (30, 1, "ct", [1, 1, 1]),
        (30, 1, "c", [-1, -1, -1]),
    ],
)
def test_both_tails_keep_their_digits(rows, width, trend, roots):
    rng = np.random.default_rng(rows)
    w = lfilter([1], np.poly(roots), rng.standard_normal((width + 1, rows))).T
    found = serial_test(w[:, 0], order=0, trend=trend, regressors=w[:, 1:]).tests["durbin_watson"]
    t = np.arange(rows)
    nu = eigenvalues(np.column_stack([w[:, 1:], *{"n": [], "c": [t**0], "ct": [t**0, t]}[trend]]))
    tail = below_zero((nu - found.statistic) * np.sign(nu.mean() - found.statistic))
    assert found.pvalue == pytest.approx(2 * min(tail, 1 - tail), rel=1e-7, abs=0)


def test_the_approximation_is_named_and_close(monkeypatch):
    v, w = np.random.default_rng(1).standard_normal((2, durbin_watson.MOST_EXACT_ROWS + 1))
    options = {"x": lfilter([1], [1, -0.035], v), "order": 0, "regressors": w.cumsum()}
    rough = serial_test(**options).tests["durbin_watson"]
    monkeypatch.setattr(durbin_watson, "MOST_EXACT_ROWS", 10**6)
    exact = serial_test(**options).tests["durbin_watson"]
    assert "Normal approximation" in rough.convention
    assert 1e-4 < exact.pvalue < 0.1
    assert rough.pvalue == pytest.approx(exact.pvalue, rel=2e-3)


def test_the_moments_are_exact():
    design = np.random.default_rng(2).standard_normal((12, 3)).cumsum(axis=0)
    nu = eigenvalues(design)
    found = durbin_watson._moments(np.linalg.qr(design)[0].T)
    assert found == pytest.approx((nu.mean(), 2 * nu.var() / (len(nu) + 2)))


def test_a_tail_too_small_for_a_double_is_zero():
    walk = np.random.default_rng(3).standard_normal(5000).cumsum()
    assert serial_test(walk, order=0).tests["durbin_watson"].pvalue == 0
