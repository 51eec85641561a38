"""Moments and identities at every lag."""

from soundness import draw
from soundness.case import Case, Model
from soundness.formulas import formula


def lags(r):
    first = r.randint(-1, 3)
    return r.choice([
        (), (f"h >= {first}",), (f"h >= {first}",), (f"h >= {first}",), ("h >= 0",), ("h >= 3",),
        (f"abs(h) > {first}",), (f"h <= {-first}",), (f"h >= {first}", "h <= 6"),
    ])  # fmt: skip


def case(r):
    return r.choice([moments, moments, on_paths])(r)


def moments(r):
    model = draw.model(r)
    x, y = draw.value(r, model, lags=(0,)), draw.value(r, model, "k-h", lags=(0,))

    def gamma(shift):
        return f"cov({x.replace('k', f'k-{shift}')}, {y})"

    recurrence = " + ".join(f"({c})*{gamma(i)}" for i, c in enumerate(model.ar, 1)) or "0"
    options = [
        (gamma(0), recurrence),
        (gamma(0), recurrence),
        (gamma(0), f"cov({x}, {y.replace('-h', '+h')})"),
        (gamma(0), f"cov({x.replace('k', 'k+h')}, {y.replace('-h', '')})"),
    ]
    if len(model.ar) < 2:  # beyond that, it takes seconds
        options += [(f"cov({x}^2, {y}^2)", f"2*{gamma(0)}^2")]
    if len(model.ar) == 1:
        root, first = model.ar[0], r.randint(0, 1)
        start = formula(model, gamma(0).replace("h", str(first)))
        options += [(gamma(0), f"{start}*{root}^({h} - {first})") for h in ("h", "abs(h)")]
        options += [(f"(1 - {root})*sum({root}^j, j, 0, h)", f"1 - {root}^(h + 1)")]
    left, right = r.choice(options)
    right += f" + {draw.late(r, 'h')}" if draw.chance(r, 0.15) else ""
    positive = tuple(f"{x} > 0" for x in draw.roots(model))
    where = lags(r) + r.choice([draw.degenerate(r, model), positive])
    return Case(model, f"{left} = {right}", where, integers=("h",))


def on_paths(r):
    """With b = -a the stationary X is V, but a path keeps a trace of its start."""
    a = r.choice(["a", "a", "(1/2)", "(-2/3)"])
    b = r.choice(["0", f"(-{a})", f"(-{a})", "b"])
    model = Model({"X": f"{a}*X[k-1] + V[k] + {b}*V[k-1]"}, {"V": "1"}, (a,))
    shock = f"(V[{{0}}-j] + {b}*V[{{0}}-j-1])"
    left, right = r.choice([
        ("X[n+h]", f"{a}^h*X[n] + sum({a}^j*{shock.format('n+h')}, j, 0, h-1)"),
        ("X[n]", f"{a}^h*X[n-h] + sum({a}^j*{shock.format('n')}, j, 0, h-1)"),
        ("X[n+h]", f"{a}*X[n+h-1] + V[n+h] + {b}*V[n+h-1]"),
        ("X[n+h] - V[n+h]", f"{a}^h*(X[n] - V[n])"),
        ("X[n+h] - V[n+h]", f"{a}^(n+h)*(X[0] - V[0])"),
        (f"{draw.late(r, 'h')}*X[n+h]", "{}"),
        ("X[n+h] - X[n]", "sum(X[n+j] - X[n+j-1], j, 1, h)"),
    ])  # fmt: skip
    right = left.replace("X", "V") if right == "{}" else right
    if draw.chance(r, 0.25):
        right += f" + {draw.late(r, 'h')}*(X[n+h] - V[n+h])"
    elif draw.chance(r, 0.15):
        right = draw.slip(r, right)
    sizes = r.choice([(), (), ("n >= 0",), ("n >= 1",), ("n + h >= 1",), ("n >= h",)])
    where = r.choice([lags(r), ("h >= 0",), ("h >= 1",)]) + sizes
    return Case(model, f"{left} = {right}", where, integers=("n", "h"), on="paths")
