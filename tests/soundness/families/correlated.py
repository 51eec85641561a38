"""An AR(1) beside a noise that is correlated with its own, at degrees up to four.

The noises are normal, so the formulas come from Isserlis' theorem, but for Stambaugh's bias.
"""

from fractions import Fraction

from soundness import draw
from soundness.case import Case, Model

MARKS = tuple(map(Fraction, ["0", "1", "-1"]))


def average(body):
    return f"sum({body}, k, 1, n)/n"


def slope(target, regressor):
    return f"sum({target}*{regressor}, k, 1, n)/sum({regressor}^2, k, 1, n)"


def case(r):
    a, b = r.choice([("a", "b"), ("a", "b"), ("a", "a"), ("a", "1"), ("(1/2)", "b"), ("0", "b")])
    covariance = f"[[1, {b}], [{b}, 1]]"
    equations, noises = {"X": f"{a}*X[k-1] + V[k]"}, {"V": "1", "W": "1"}
    model = Model(equations, noises, (a,), normal=True, covariance=covariance)
    gamma = f"(1/(1 - {a}^2))"

    def summed(power):
        """The autocovariances to this power, over all lags."""
        return f"{gamma}^{power}*(1 + {a}^{power})/(1 - {a}^{power})"

    left, value = r.choice([
        ("cov(X[k], W[k-2])", f"{a}^2*{b}"),
        ("mean(X[k]^2*W[k]^2)", f"{gamma} + 2*{b}^2"),
        (f"limit({slope('W[k]', 'X[k]')})", f"{b}/{gamma}"),
        (f"avar({average('X[k] - W[k]')})", f"1/(1 - {a})^2 - 2*{b}/(1 - {a}) + 1"),
        (f"avar({average('X[k]*W[k]')})", f"{gamma} + {b}^2"),
        (f"avar({average('X[k]^3')})", f"9*{gamma}^2*{summed(1)} + 6*{summed(3)}"),
        (f"avar({average('X[k]^4')})", f"72*{gamma}^2*{summed(2)} + 24*{summed(4)}"),
        (f"avar({average('X[k-1]^2*W[k]')})", f"3*{gamma}^2"),
        (f"acov({slope('X[k]', 'X[k-1]')}, {slope('W[k]', 'X[k-1]')})", f"{b}/{gamma}"),
        ("bias(entry(ols(W[k], [1, X[k-1]], k, 1, n), 2))", f"-{b}*(1 + 3*{a})"),
    ])  # fmt: skip
    region = (r.choice(["b^2 < 1", "b^2 <= 1"]),) if b == "b" else ()
    op, right = ("=", draw.off(r, model, f"({value})")) if draw.chance(r, 0.8) else (">", "0")
    says, means = f"{left} {op} {right}", f"{value} {op} {right}"
    return Case(model, says, (), region, means=means, is_about_where=op == ">", marks=MARKS)
