"""A hypothesis says more than its solved form: its roots are real and its divisors are not 0."""

from fractions import Fraction

from soundness import draw
from soundness.case import Case, Model


def case(r):
    model = Model({"X": "a*X[k-1] + V[k] + b*V[k-1]"}, {"V": "1"}, ("a",), normal=True)
    c, marks = draw.mark(r)
    x, y = r.sample("ab", 2)
    premise = r.choice([
        f"{y} = sqrt({x} - {c})",
        f"{y} = 1/3 - sqrt({c} - {x})",
        f"{y}^2 = {x} - {c}",
        f"sqrt({x} - {c}) < 1/2",
        f"sqrt({x} - {c})*{y} = 0",
        f"{y} = 1/(8*({x} - {c}))",
        f"{y}/({x} - {c}) = 1",
        f"{y} = ({x} - {c})^2/({x} - {c})",
        f"{y}*({x} - {c}) = 0",
        f"{y} = abs({x} - {c})",
        f"{x} = {c} or {y} = 0",
        "cov(X[k], X[k-1]) = 0",
        "limit(ols(X[k], [X[k-1]], k, 1, n)) = a",
    ])  # fmt: skip
    conclusion = r.choice([
        *(f"{x} {op} {c}" for op in (">=", ">=", ">", "<=", "!=", "=")),
        *(f"{y} {op} 0" for op in (">=", ">", "!=", "=")),
        f"{y}^2 = {x} - {c}",
        f"{y} = 0 or {x} = {c}",
        "a + b = 0 or a*b = -1",
    ])  # fmt: skip
    marks += tuple(marks[0] + Fraction(step) for step in ("1/4", "-1/4", "1/9"))
    if draw.chance(r, 0.5):
        return Case(model, conclusion, (premise,), is_about_where=True, marks=marks)
    return Case(model, f"{premise} implies {conclusion}", is_about_where=True, marks=marks)
