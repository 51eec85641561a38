"""Random models and statistics, each beside its derived functional on the same noise.

Both sides are evaluated here from their text: the statistic on a path of the model, and the
functional on the scaled partial sums of that path's noise. Neither uses dwsym's numeric code.
"""

import random
import re

import numpy as np
import pytest
from models import derivation, toml
from scipy.signal import lfilter

from dwsym.formula import expr as e
from dwsym.formula.brownian import Damped, Integral, Ito, Motion, Supremum
from dwsym.formula.printing import text
from dwsym.limits.expansion import Sense

SIZES, PATHS = (400, 25_600), 24
#: Gaps of order 1/sqrt(n) shrink eightfold. The median of 24 is off by a quarter in one standard
#: error, so half of the first gap is some four standard errors away.
SHRINKS = 2
DEVIATIONS = {"u": 0.5, "v": 2.0}


def draw_model(r):
    """X has a unit root, two, or one near 1. Y is cointegrated with X, or is a walk of its own."""
    a, m, b = (r.choice(["0", "1/2", "-1/3"]) for _ in range(3))
    root = r.choice(["1", "1", "1", "(1 - 3/n)"])
    forcing = r.choice(["0", "0", "0", "1/4", "k/8"]) if root == "1" else "0"
    return {
        "e": (a, f"v[k] + {m}*v[k-1]"),
        "Z": (r.choice(["0", "0", "0", "1"]) if root == "1" else "0", "e[k]"),
        "X": (root, f"{forcing} + Z[k]"),
        "Y": r.choice([(b, "2*X[k] + u[k]"), ("1", "u[k] + v[k]/2"), (b, "1 + k/4 + u[k]")]),
    }


def draw_statistic(r):
    def value():
        return r.choice(["X[k]", "X[k-1]", "X[k-2]", "Y[k]", "Y[k-1]"])

    x, y, step = value(), value(), r.choice(["v[k]", "u[k]", "e[k]", "(X[k] - X[k-1])"])
    return r.choice([
        f"sum({x}*{y}, k, 3, n)",
        f"sum(k*{x}, k, 3, n) - n*sum({x}, k, 3, n)/3",
        f"sum({x}*{step}, k, 3, n)/sum({y}^2, k, 3, n)",
        "sum(X[k]*X[k-1], k, 3, n)/sum(X[k-1]^2, k, 3, n) - 1",
        f"sum({x}*{step}, k, 3, n)/sqrt(sum({x}^2, k, 3, n))",
        f"sum(({x} - sum({x}, k, 3, n)/n)*{step}, k, 3, n)",
        f"sum(sum({step}, k, 3, j)^2, j, 3, n)",
        f"sup(abs(sum({step}, k, 3, j) - j*sum({step}, k, 3, n)/n), j, 3, n)",
        "sum(X[k]*Y[k], k, 3, n)/sum(X[k]^2, k, 3, n) - 2",
    ])  # fmt: skip


def paths(equations, n, rng):
    """Times 0, ..., n on the first axis, from a zero start."""
    series = {x: s * rng.standard_normal((n + 1, PATHS)) for x, s in DEVIATIONS.items()}
    for x in series.values():
        x[0] = 0
    for name, (root, rest) in equations.items():
        forcing = Path(series, n, "k")(rest) + np.zeros((n + 1, PATHS))
        forcing[0] = 0
        series[name] = lfilter([1], [1, -eval(root, {"n": n})], forcing, axis=0)
    return series


class Path:
    """Python's own reading of a statistic. What holds a letter has all times on its first axis."""

    def __init__(self, series, n, *letters):
        time = np.arange(n + 1.0)[:, None]
        self.names = {"n": n, "lag": lambda x, j: np.roll(x, j, axis=0), "abs": abs, **series}
        self.names |= {"sqrt": np.sqrt, "sum": self.sum, "sup": self.sup}
        self.names |= dict.fromkeys(letters, time)

    def __call__(self, formula):
        formula = re.sub(r"(\w)\[k(?:-(\d))?\]", lambda x: f"lag({x[1]}, {x[2] or 0})", formula)
        return eval(formula.replace("^", "**"), self.names)

    @staticmethod
    def sum(x, _, first, last):
        running = np.cumsum(np.where(np.arange(len(x))[:, None] >= first, x, 0), axis=0)
        return running[-1] if np.isscalar(last) else running

    @staticmethod
    def sup(x, _, first, __):
        return x[first:].max(axis=0)


def functional(x, series, n):
    """Sums at the left end of each step stand for the integrals."""

    def of(y):
        return functional(y, series, n)

    def up_to(end, steps):
        running = np.concatenate([0 * steps[:1], np.cumsum(steps, axis=0)])
        return running if end.terms else running[-1]

    match x:
        case e.Num(value):
            return float(value)
        case e.Index():
            return np.arange(n + 1)[:, None] / n
        case Motion(_, time, noise):
            root = 1 + of(x.rate) / n if isinstance(x, Damped) else 1
            path = lfilter([1], [1, -root], series[noise], axis=0) / DEVIATIONS[noise] / n**0.5
            return path if time.terms else path[-1]
        case Integral(body, _, _, end):
            return up_to(end, of(body)[:-1] / n)
        case Ito(e.Matrix(((body, motion),)), _, _, end):
            return up_to(end, of(body)[:-1] * np.diff(of(motion), axis=0))
        case Supremum(body):
            return of(body).max(axis=0)
        case e.Add(terms):
            return sum(map(of, terms))
        case e.Mul((first, *rest)):
            return of(first) * of(e.mul(*rest))
        case e.Pow(base, exponent):
            return of(base) ** of(exponent)
        case e.Call("abs", (inside,)):
            return abs(of(inside))


@pytest.mark.parametrize("seed", range(40))
def test_the_gap_to_the_functional_shrinks(seed):
    r = random.Random(seed)
    equations, statistic = draw_model(r), draw_statistic(r)
    model = "\n".join(f"{x}[k] = {a}*{x}[k-1] + {rest}" for x, (a, rest) in equations.items())
    file = derivation(toml(model, '{ u = "1/4", v = "4" }', "[]", f"T = {statistic}"))._file
    way = file.engine.brownian
    lead = way.rates(Sense.IN_PROBABILITY).leading(file.formula("T"))
    limit, gaps = way.shown(lead.coefficient), []
    for n in SIZES:
        series = paths(equations, n, np.random.default_rng([seed, n]))
        scaled = Path(series, n, "k", "j")(statistic) / n ** float(lead.scale[0])
        expected = functional(limit, series, n)
        gaps.append(np.median(abs(scaled - expected)) / np.median(abs(expected)))
    assert gaps[1] < max(gaps[0] / SHRINKS, 1e-9), f"{model}\n{statistic}\n{text(limit)}"
    assert gaps[1] < 0.2
