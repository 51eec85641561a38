"""GARCH and random coefficients, whose fourth moment exists on only a part of the region.

The formulas come from squaring each equation twice, with normal noise.
"""

from fractions import Fraction

from soundness import draw
from soundness.case import Case, Model

SLOPE = "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
MARKS = tuple(map(Fraction, ["1/10", "2/5", "3/5", "4/5"]))


def garch(r):
    """The model, its region and its slope; the means of X^2, X^4 and the slope's squared score;
    and the rate at which the mean of X^4 forgets the start, which must be below 1."""
    a, b = "a", r.choice(["0", "b", "(1/4)"])
    equations = {"X": "sqrt(H[k])*V[k]", "H": f"1 + {a}*X[k-1]^2 + {b}*H[k-1]"}
    region = ("a >= 0", f"a + {b} < 1", *(["b >= 0"] if b == "b" else []))
    second, root = f"(1/(1 - {a} - {b}))", f"(({a} + {b})^2 + 2*{a}^2)"
    fourth = f"(3*(1 + {a} + {b})*{second}/(1 - {root}))"
    score = f"({second} + ({a} + {b}/3)*{fourth})"
    return Model(equations, {"V": "1"}, normal=True), region, "0", second, fourth, score, root


def random_coefficient(r):
    a, s = r.choice([("a", "s"), ("a", "(1/4)"), ("(1/2)", "s"), ("0", "s")])
    model = Model({"X": f"({a} + W[k])*X[k-1] + V[k]"}, {"V": "1", "W": s}, normal=True)
    second, root = f"(1/(1 - {a}^2 - {s}))", f"({a}^4 + 6*{a}^2*{s} + 3*{s}^2)"
    fourth = f"((3 + 6*({a}^2 + {s})*{second})/(1 - {root}))"
    return model, (f"{a}^2 + {s} < 1",), a, second, fourth, f"({second} + {s}*{fourth})", root


def case(r):
    model, region, slope, second, fourth, score, root = r.choice([garch, random_coefficient])(r)
    left, value, needs = r.choice([
        ("var(X[k])", second, "true"),
        ("cov(X[k], X[k-2])", f"({slope}^2*{second})", "true"),
        (f"limit({SLOPE})", slope, "true"),
        ("avar(sum(X[k], k, 1, n)/n)", f"({second}*(1 + {slope})/(1 - {slope}))", "true"),
        ("mean(X[k]^4)", fourth, f"{root} < 1"),
        ("limit(sum(X[k]^4, k, 1, n)/n)", fourth, f"{root} < 1"),
        ("limit(mean(X[n]^4/n))", "0", f"{root} < 1"),
        (f"avar({SLOPE})", f"({score}/{second}^2)", f"{root} < 1"),
    ])  # fmt: skip
    if draw.chance(r, 0.2):
        says = f"{left} >= 0"
        return Case(model, says, (), region, means=f"{value} >= 0", needs=needs, marks=MARKS)
    right = draw.off(r, model, value)
    means = f"{value} = {right}"
    return Case(model, f"{left} = {right}", (), region, means=means, needs=needs, marks=MARKS)
