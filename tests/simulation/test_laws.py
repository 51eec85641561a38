"""Laws of the noise and limit laws, against SciPy and against numerical integration."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from dwsym.formula import expr as e
from dwsym.language.file import read
from dwsym.simulation.compare.laws import ChiSquare, Weighted, limit_law
from dwsym.simulation.sampling.noise import law_of, law_with


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("normal", stats.norm()),
        ("uniform", stats.uniform(-(3**0.5), 2 * 3**0.5)),
        ("skewed", stats.expon(-1)),
        ("student:20", stats.t(20, scale=0.9**0.5)),
    ],
)
def test_higher_cumulants(name, peer):
    m3, m4, m5, m6, m8 = (peer.expect(lambda x, j=j: x**j) for j in (3, 4, 5, 6, 8))
    wanted = [
        m5 - 10 * m3,
        m6 - 15 * m4 - 10 * m3**2 + 30,
        m8 - 28 * m6 - 56 * m5 * m3 - 35 * m4**2 + 420 * m4 + 560 * m3**2 - 630,
    ]
    found = [law_of(name).cumulant(j) for j in (5, 6, 8)]
    assert found == pytest.approx(wanted, rel=1e-6, abs=1e-6)


def test_a_moment_that_does_not_exist_has_no_cumulant():
    assert law_of("student:6").cumulant(5) == 0
    assert law_of("student:6").cumulant(6) is None


def test_the_moments_of_a_law_on_three_points():
    law = law_with(0.5, 1.0)
    points = np.unique(law.draw(np.random.default_rng(0), (1000,)))
    chances = np.linalg.solve([points**0, points, points**2], [1, 0, 1])
    assert [law.moment(j) for j in range(3, 9)] == pytest.approx(
        [chances @ points**j for j in range(3, 9)]
    )


def test_equal_weights_give_a_chi_square():
    law = Weighted((ChiSquare(1, 2), ChiSquare(1, 2), ChiSquare(3, 2)))
    shares, x = [0.01, 0.5, 0.95, 0.999], np.array([1.0, 8, 30])
    assert list(map(law.quantile, shares)) == pytest.approx(
        stats.chi2(5, scale=2).ppf(shares), 1e-4
    )
    assert law.density(x) == pytest.approx(stats.chi2(5, scale=2).pdf(x), 1e-3)


@pytest.mark.parametrize("weight", [Fraction(1, 4), Fraction(-3), Fraction(1, 10**6)])
def test_the_critical_values_of_a_weighted_chi_square(weight):
    one = e.Call("chi2", (e.lift(1),))
    law = limit_law(read("ar1").engine, (one + one * weight) * 2 + 1)

    def below(x):
        def given(z):
            return stats.chi2.cdf((x - 1) / 2 - float(weight) * z * z, 1) * 2 * stats.norm.pdf(z)

        return integrate.quad(given, 0, 8, limit=200, epsabs=1e-7)[0]

    low, high = law.bounds
    assert (law.mean, law.variance) == pytest.approx((3 + 2 * weight, 8 + 8 * weight**2))
    assert below(high) == pytest.approx(0.95 if weight > 0 else 0.975, abs=2e-5)
    assert low == -np.inf if weight > 0 else below(low) == pytest.approx(0.025, abs=2e-5)
