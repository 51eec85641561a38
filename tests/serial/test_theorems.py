import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from dwsym import DwsymError, paper_test, recover
from dwsym.serial.table import TESTS


def simulate(theta, rho, shape, seed=0, law="standard_normal"):
    v = getattr(np.random.default_rng(seed), law)(size=shape)
    return lfilter([1], np.poly([theta, rho]), v - (law == "exponential"))


def test_the_exact_path():
    found = paper_test([1, 2, 0, -1, 1, 3], "4.6")
    assert found.statistic == pytest.approx(528125 / 147456)
    assert found.pvalue == pytest.approx(stats.chi2(1).sf(528125 / 147456))
    square = -5 / 6  # (0 - 2 + 0 - 3) / (1 + 4 + 0 + 1)
    printed = 5 * (1 - square) / (4 * square**2 * (1 + square)) * (347 / 336 - 2) ** 2
    critical = paper_test([1, 2, 0, -1, 1, 3], "4.4")
    assert critical.statistic == pytest.approx(printed)
    assert "negative" in critical.summary()


@pytest.mark.parametrize(
    ("name", "theta", "rho", "rate"),
    [
        ("theorem_4_4", 0.8, -0.8, 0.05),
        ("theorem_4_5", 0.6, 0.3, 0.05),
        ("theorem_4_6", 0.6, 0, 0.05),
        ("theorem_4_6", 0, 0, 0.40),
        ("two_stage", 0.5, 0, 0.84),
    ],
)
def test_rates_under_the_null(name, theta, rho, rate):
    """To 4 standard errors. An undefined test counts as a rejection."""
    x = simulate(theta, rho, (2000, 1000))
    decisions = TESTS[name](x, rho0=rho, order=1, trend="n", level=0.05)
    assert np.mean(decisions != 0) == pytest.approx(rate, abs=4 * (rate * (1 - rate) / 2000) ** 0.5)


def test_each_known_failure_is_reported():
    negative = paper_test(simulate(0.5, 0.5, 5000), "4.5", rho0=-0.75)
    assert negative.pvalue is None
    assert "negative" in negative.reason
    assert "near zero" in paper_test(simulate(0, 0, 200), "4.6").summary()
    assert paper_test(simulate(0.6, 0, 500), "4.6").warnings == ()
    assert "first value" in paper_test([10, *simulate(0.5, 0, 100)], "4.6").summary()
    assert "mean zero" in paper_test(9 + simulate(0.5, 0, 100), "4.6").summary()
    critical = simulate(0.7, -0.7, 2000)
    assert "divides by rho0" in paper_test(critical, "two-stage").reason
    assert "not consistent" in paper_test(critical, "two-stage", 0.3).summary()
    assert "no valid test" in paper_test(simulate(0.5, 0.4, 2000), "two-stage").summary()
    assert "theta_hat is zero" in paper_test([1, 0, 2, 0, 1, 0], "4.6").reason


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 0, 1], "4.7"), "theorem must be"),
        (([1, 2, 0, 1], "4.6", 0.5), "takes no rho0"),
        ((range(30), "4.6", 0, "ct"), "the fit is exact"),
        ((0.5 ** np.arange(30), "4.6"), "the fit is exact"),
        (([2] * 30, "4.5"), "constant"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(DwsymError, match=message):
        paper_test(*arguments)


def test_recovery_is_consistent_and_its_standard_errors_are_right():
    """Of 400 skewed paths: means to 4 standard errors, and spreads to 4 (14%)."""
    found = [recover(3 * x) for x in simulate(0.4, 0.9, (400, 6000), law="exponential")]
    for name, truth in (("theta", 0.4), ("rho", 0.9), ("sigma2", 9)):
        values = np.array([getattr(one, name) for one in found])
        claimed = np.mean([getattr(one, f"se_{name}") for one in found])
        assert values.mean() == pytest.approx(truth, abs=4 * claimed / 20)
        assert values.std() == pytest.approx(claimed, rel=0.14)


def test_recovery_says_where_it_fails():
    cycle = recover(lfilter([1], [1, -1, 0.6], np.random.default_rng(0).standard_normal(500)))
    assert (cycle.theta, cycle.rho, cycle.se_theta) == (None, None, None)
    assert "complex" in cycle.summary()
    assert "near zero" in recover(simulate(0.5, -0.5, 500)).summary()
    assert "theta_hat is zero" in recover([1, 0, 2, 0, 1, 0]).reason
    assert "in (-1, 1)" in recover(simulate(1.05, 0.2, 100)).reason
