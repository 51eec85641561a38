"""Moments at a stated time, of walks, trends and series with a start."""

import pytest
import sympy as sp
from brownian.claims import cases, check
from models import derivation, toml

TIMES = 'integers = ["s", "t", "h"]\n'
WALK = toml("X[k] = delta + X[k-1] + V[k]", define="v[t] = var(X[t])", extra=TIMES)
STARTED = toml("X[k] = theta*X[k-1] + V[k]", extra=TIMES + 'start = ["X[0] = x0"]\n')
TREND = toml("X[k] = a + b*k + u[k]\nu[k] = u[k-1]/2 + V[k]", extra=TIMES)


@cases(
    (
        WALK,
        "mean(X[t]) = X[0] + delta*t",
        "v[3] = 3*sigma^2 and at(var(X[n]), 4) = 4*sigma^2",
        "limit(var(X[n])/n) = sigma^2",
        "(X[n] - mean(X[n]))/sqrt(var(X[n])) -> normal(0, 1)",
        "given(X[n+h], n) = X[n] + delta*h | h >= 0",
        "X[n] = X[n-h] + delta*h + sum(V[j], j, n-h+1, n) | h >= 0",
        "cov(V[s], V[t]) = sigma^2*indicator(s = t)",
    ),
    (
        STARTED,
        "mean(X[n]) = theta^n*x0",
        "var(X[n]) = sigma^2*(1 - theta^(2*n))/(1 - theta^2)",
        "limit(var(X[n])) = sigma^2/(1 - theta^2)",
    ),
    (TREND, "mean(X[k]) = a + b*k", "var(u[k]) = 4*sigma^2/3"),
)
def test_true_claims_are_proved(model, claim):
    assert check(model, claim).verdict == "proved"


@cases(
    (
        WALK,
        "var(X[k]) = sigma^2",
        "var(X[t]) = sigma^2*max(t, 2)",
        "var(X[n]) = var(X[n-1])",
        "mean(X[t]) = delta*t",
    ),
    (STARTED, "var(X[k]) = sigma^2/(1 - theta^2)", "mean(X[k]) = 0"),
    (TREND, "mean(X[k]) = a"),
)
def test_false_claims_are_refuted(model, claim):
    assert check(model, claim).verdict == "refuted"


def test_a_walk_has_its_covariance_in_either_order():
    found = derivation(WALK).derive("cov(X[s], X[t])")
    values = {x: {"s": 7, "t": 3, "sigma": 2}[x.name] for x in found.free_symbols}
    assert found.has(sp.Min)
    assert found.subs(values) == 12


def test_a_moment_at_a_stated_time_has_steps_and_code():
    assert "cov(X[n], X[n]) = n*sigma^2" in str(derivation(WALK).steps("var(X[n])"))
    assert derivation(WALK).lambdify("var(X[3])")(sigma=2) == 12


@pytest.mark.parametrize("op", ["=", "!=", "<", "<=", ">", ">="])
def test_an_indicator_is_one_where_its_comparison_holds(op):
    found = derivation(WALK).derive(
        f"[{', '.join(f'indicator({x} {op} 1)' for x in range(-1, 4))}]"
    )
    assert list(found) == [int(eval(f"{x} {'==' if op == '=' else op} 1")) for x in range(-1, 4)]
