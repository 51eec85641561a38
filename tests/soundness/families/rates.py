"""o, O, op and Op, with bounds at the exact order or one notch from it.

An order (a, b, c) stands for n^a log(n)^b log(log(n))^c.
"""

from dataclasses import dataclass
from fractions import Fraction

from soundness import draw
from soundness.case import Case

HALF = Fraction(1, 2)
NOTCHES = [(0, 0, 0)] * 4 + [
    tuple(sign * size * (i == place) for i in range(3))
    for sign in (1, -1)
    for place, size in [(0, Fraction(1, 10)), (0, HALF), (1, 1), (2, Fraction(1, 4)), (2, HALF)]
]


@dataclass(frozen=True)
class Size:
    """Where `given` holds, `text` is O of these orders and, unless `is_small`, not o of them."""

    text: str
    in_probability: tuple
    surely: tuple
    given: str
    is_small: bool = False


def size(r, model):
    p, error = r.choice([1, 1, 2]), "(T - limit(T))"
    # With four moments and no more, a value is o(n^(1/4)), and nothing less will do.
    last = (0, p * HALF, 0) if model.normal else (Fraction(p, 4), 0, 0)
    edge = (0, 0, 0), last, draw.has_a_density(model), not model.normal
    root = (-p * HALF, 0, 0), (-p * HALF, 0, p * HALF)
    return r.choice([
        Size(f"{error}^{p}", *root, "avar(T) > 0"),
        Size(f"abs{error}^{p}", *root, "avar(T) > 0"),
        Size(f"({error}^{p} + 1/n^2)", *root, "avar(T) > 0"),
        Size(f"{error}*sum(X[k]^2, k, 1, n)", (HALF, 0, 0), (HALF, 0, HALF), "avar(T) > 0"),
        Size("sum(X[k-1]*V[k], k, 1, n)", (HALF, 0, 0), (HALF, 0, HALF), "true"),
        Size("n*log(n)*T", (1, 1, 0), (1, 1, 0), "limit(T) != 0"),
        Size(f"X[n]^{p}", *edge),
        Size(f"sum(V[k]^{p} - V[k-1]^{p}, k, 1, n)", *edge),
    ])  # fmt: skip


def case(r):
    model = draw.model(r, symbols=0.5)
    x, name = size(r, model), r.choice(["o", "O", "op", "Op"])
    near = r.choice([x.in_probability, x.surely])
    order = tuple(a + b for a, b in zip(near, r.choice(NOTCHES), strict=True))
    factors = zip(["n", "log(n)", "log(log(n))"], order, strict=True)
    bound = "*".join(f"{base}^({power})" for base, power in factors if power) or "1"
    exact = x.in_probability if name.endswith("p") else x.surely
    is_enough = name.startswith("O") or (x.is_small and name == "o")
    holds = order > exact or (order == exact and is_enough)
    wordings = [f"{x.text} = {name}({bound})", f"1 + {x.text}/({bound}) = 1 + {name}(1)"]
    wordings += {
        "o": [f"limit({x.text}/({bound})) = 0"],
        "op": [f"plim({x.text}/({bound})) = 0", f"{x.text}/({bound}) -> 0"],
    }.get(name, [])
    define = {"T": draw.statistic(r, model)} if "T" in x.text else {}
    where = draw.degenerate(r, model)
    means = str(holds).lower()
    return Case(model, r.choice(wordings), where, define=define, means=means, given=x.given)
