"""Stationary moments, limits and asymptotic variances, as formulas in the parameters."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r)
    fixed = draw.degenerate(r, model)
    f, g, t = draw.term(r, model), draw.term(r, model), draw.statistic(r, model)
    left = r.choice([
        f"mean({f})",
        f"cov({f}, {g})",
        f"corr(X[k], X[k-{r.randint(1, 3)}])",
        f"limit({t})",
        f"plim({t})",
        f"avar({t})",
        f"avar({t})",
        f"acov({t}, {draw.average(r, model)})",
    ])  # fmt: skip
    worded = f"cov{left[4:]}/var(X[k])" if left.startswith("corr") else left
    right = formula(model, worded, fixed)
    sides = r.choice([
        [left, draw.off(r, model, right)],
        [draw.off(r, model, right), left],
        [left, draw.slip(r, right)],
        [left if "entry" in left else draw.slip(r, left), right],
        [left, right, draw.off(r, model, right)],
    ])  # fmt: skip
    return Case(model, " = ".join(sides), draw.loosened(r, fixed))
