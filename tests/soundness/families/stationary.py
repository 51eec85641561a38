"""Infinite moving averages and autoregressions, which may diverge on part of the region."""

from soundness import draw
from soundness.case import Case, Model


def case(r):
    a = r.choice(["a", "a", "(1/2)", "(-1/3)"])
    b = r.choice(["b", "b", a, f"(-{a})", "0", "2"])
    model = Model({"X": f"{a}*X[k-1] + V[k] + {b}*V[k-1]"}, {"V": "1"}, (a,), normal=True)
    low = r.choice([0, 0, 0, 1])
    left, ratio, body, factor, rest = r.choice([
        ("X[n]", a, f"(V[n-j] + {b}*V[n-j-1])", "1", "0"),
        ("X[n]", a, "V[n-j-1]", f"({a} + {b})", "V[n]"),
        ("V[n]", f"(-{b})", f"(X[n-j] - {a}*X[n-j-1])", "1", "0"),
        ("X[n]", f"(-{b})", "X[n-j-1]", f"({a} + {b})", "V[n]"),
        ("X[n]", f"(2*{a})", f"(X[n-j] - 2*{a}*X[n-j-1])", "1", "0"),
    ])  # fmt: skip
    if draw.chance(r, 0.3):
        left, factor = r.choice([(draw.slip(r, left), factor), (left, draw.slip(r, factor))])
    says = f"{left} = {rest} + {factor}*sum({ratio}^j*{body}, j, {low}, oo)"
    where = r.choice([(), *((f"abs({ratio}) {x} 1",) for x in ("<", "<", "<=")), (f"{ratio} > 0",)])
    where = where if set(ratio) & {"a", "b"} else ()
    # 0 times a divergent sum is left unjudged.
    given = f"abs({ratio}) < 1 or {factor} != 0"
    return Case(model, says, where, needs=f"abs({ratio}) < 1", given=given, on="stationary")
