"""Textbook expansions of an AR(1)'s sample moments."""

import pytest
from models import AR1, derivation


@pytest.mark.parametrize(
    ("says", "verdict"),
    [
        ("mean(slope) = theta - 2*theta/n + O(n^-2)", "proved"),
        ("mean(slope - theta) = -2*theta/n + o(1/n)", "proved"),
        ("var(slope) = (1 - theta^2)/n + O(n^-2)", "proved"),
        ("limit(n*var(m)) = sigma^2/(1 - theta)^2", "proved"),
        ("limit(var(sqrt(n)*m)) = sigma^2/(1 - theta)^2", "proved"),
        ("limit(var(sum(X[k], k, 1, n))/n) = sigma^2/(1 - theta)^2", "proved"),
        ("limit(cov(X[k], X[k-n])) = 0", "proved"),
        ("mean(slope) = theta - 3*theta/n + O(n^-2)", "refuted"),
        ("mean(slope) = theta + o(1/n)", "refuted"),
        ("limit(n*var(m)) = sigma^2/(1 - theta^2)", "refuted"),
        ("mean(slope) = theta - 2*theta/n + o(n^-2)", "undecided"),
        ("mean(slope) = theta - 2*theta/n", "undecided"),
        ("limit(n^2*(mean(slope) - theta + 2*theta/n)) = 0", "undecided"),
    ],
)
def test_moments_at_size_n(says, verdict):
    (found,) = derivation(f'{AR1}[[claim]]\nsays = "{says}"').verify().claims
    assert found["verdict"] == verdict, found
