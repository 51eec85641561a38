"""Moments that need not exist: a noise has four, unless it is normal."""

from soundness import draw
from soundness.case import Case


def case(r):
    model = draw.model(r, symbols=0.4)
    name, p = r.choice(["X", "V"]), r.randint(1, 6)
    x, last = f"{name}[k]", f"{name}[n]"
    half, scale = (p + 1) // 2, r.choice(["n", "n^2", "sqrt(n)", "n^3"])
    says, order = r.choice([
        (f"limit(mean({last}^{p}/{scale})) = 0", p),
        (f"mean({last}^{p}/{scale}) = O(1/{scale})", p),
        (f"mean(1 + {last}^{p}/{scale}) = 1 + o(1)", p),
        (f"var({last}^{half}/{scale}) = o(1)", 2 * half),
        (f"limit(cov({last}^{half}/n, {last}^{half}/{scale})) = 0", 2 * half),
        (f"var({x}^{half}) >= 0", 2 * half),
        (f"mean({x}^{p}) = mean({name}[k-1]^{p})", p),
        (f"mean({x}^{p}) - mean({x}^{p}) = 0", p),
        (f"mean(given({x}^{p}, k-1)) = mean({x}^{p})", p),
        (f"limit(sum({x}^{p}, k, 1, n)/n) = mean({x}^{p})", p),
        (f"avar(sum({x}^{half}, k, 1, n)/n) >= 0", 2 * half),
        (f"limit({last}^{p}/n) = 0", p),
        (f"plim({last}^{p}/{scale}) = 0", 0),
    ])  # fmt: skip
    needs = "true" if model.normal else f"{order} <= 4"
    return Case(model, says, means="true", needs=needs, given=draw.has_a_density(model))
