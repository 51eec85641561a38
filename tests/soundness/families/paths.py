"""Identities on every path, with ranges that begin too early or just in time."""

import re

from soundness import draw
from soundness.case import Case


def at(text, time):
    return re.sub(r"\bk\b", time, text)


def sides(r, model):
    name = r.choice(list(model.equations))
    x, rule = f"{name}[k]", model.equations[name]
    f, y, low = draw.term(r, model), draw.linear(r, model), r.randint(0, 2)
    lag, weight = r.randint(0, 2), r.choice(["k", "(-1)^k", "(1/2)^k", "k^2"])
    slope = f"ols({x}, [{y}], k, 1, n)"

    def total(body, low=low, high="n"):
        return f"sum({body}, k, {low}, {high})"

    return r.choice([
        (at(x, f"n-{lag}"), at(rule, f"n-{lag}")),
        (at(x, "n+1"), at(rule, "n+1")),
        (total(f"{x}*{y}"), total(f"({rule})*{y}")),
        (total(f"{x}^2"), total(f"({rule})^2")),
        (total(f"{weight}*{x}"), total(f"{weight}*({rule})")),
        (total(f), f"{total(f, high='n-1')} + {at(f, 'n')}"),
        (total(f), total(at(f, "k-1"), low + 1, "n+1")),
        (total(f"{f} - {at(f, 'k-1')}"), f"{at(f, 'n')} - {at(f, str(low - 1))}"),
        (total(f"({x} - {slope}*{y})*{y}", 1), "0"),
        (total(f"({x} - {total(x, 1)}/n)^2", 1), f"{total(f'{x}^2', 1)} - {total(x, 1)}^2/n"),
        (total("1"), f"n + 1 - {low}"),
        (f"given({at(x, 'n')}^2, n-1)", f"given(({at(rule, 'n')})^2, n-1)"),
        (f"given({at(y, 'n-1')}*V[n]^2, n-1)", f"{at(y, 'n-1')}*{model.noises['V']}"),
        (f"abs({at(y, 'n')})^2", f"{at(y, 'n')}^2"),
        (f"abs({at(y, 'n')})", at(y, "n")),
    ])  # fmt: skip


def case(r):
    model = draw.model(r)
    left, right = sides(r, model)
    fault = r.random()
    if fault < 0.12:
        left = draw.slip(r, left)
    elif fault < 0.24:
        right = draw.slip(r, right)
    elif fault < 0.36:
        right += f" + {draw.late(r, 'n')}*{r.choice(['1', 'X[0]', '(X[n] - V[n])'])}"
    first = r.randint(0, 3)
    sizes = r.choice([
        (), (), (f"n >= {first}",), (f"n >= {first}",), (f"n > {first}",), (f"n = {first}",),
        (f"n >= {first}", f"n <= {first + 3}"), (f"abs(n) <= {first}",), (f"n != {first}",),
    ])  # fmt: skip
    where = sizes + draw.degenerate(r, model)
    return Case(model, f"{left} = {right}", where, integers=("n",), on="paths")
