"""Predictable variation. It adds up conditional variances, which for a sum that is no martingale
is not the long-run variance."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula, listed


def case(r):
    model = draw.model(r, constant=0.1)
    fixed = draw.degenerate(r, model)
    past = r.choice(["1", *(draw.linear(r, model, lags=(1, 2)) for _ in range(3))])
    noise = r.choice(list(model.noises))
    steps = [f"{past}*{noise}[k]", r.choice(["V[k]", f"(V[k]^2 - {model.noises['V']})"])]
    m, other = (f"sum({x}, k, 1, n)" for x in steps)
    kind = r.random()
    if kind < 0.25:
        high = r.choice(["n", "n", "n-1"])
        right = f"{draw.off(r, model, model.noises[noise], 0.2)}*sum({past}^2, k, 1, {high})"
        means = f"sum(given(({steps[0]})^2, k-1), k, 1, n) = {right}"
        says = f"qv({m}) = {right}"
        return Case(model, says, ("n >= 1",), means=means, integers=("n",), on="paths")
    if kind < 0.35:
        c = draw.coefficient(r, model)
        row = [draw.off(r, model, x, 0.2) for x in (c, "2")]
        says = f"loading({c}*{m}/n + ({other}/n + 1)^2, [{m}, {other}]) = transpose({listed(row)})"
        given = f"det(var({listed(steps)})) != 0"
        return Case(model, says, fixed, means=f"{listed(row)} = [{c}, 2]", given=given)
    if kind < 0.6:
        m = f"sum({past}*(X[k] - mean(X[k])) - cov({past}, X[k]), k, 1, n)"
        news = " + ".join(f"cov(X[k], {x}[k])^2/var({x}[k])" for x in model.noises)
        left, value = f"bracket({m})", f"mean({past}^2)*({news})"
        right = formula(model, f"avar({m}/n)", fixed)
    else:
        left, value = r.choice([
            (f"bracket({m})", f"var({steps[0]})"),
            (f"bracket([{m}, {other}])", f"var([{steps[0]}, {steps[1]}])"),
        ])  # fmt: skip
        right = formula(model, value, fixed)
        right = draw.slip(r, right) if draw.chance(r, 0.4) else right
    return Case(model, f"{left} = {right}", draw.loosened(r, fixed), means=f"{value} = {right}")
