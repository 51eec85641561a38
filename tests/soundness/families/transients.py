"""With a common root, D = X - V dies out like a^k D[0], and sums that hold it settle at random.

The start is arbitrary, so such a sum is O(1) and has no constant limit.
"""

from soundness import draw
from soundness.case import Case, Model


def case(r):
    a = r.choice(["a", "(1/2)", "(-1/3)"])
    b, where = r.choice([(a, ()), (a, ()), ("b", (f"b = {a}",))])
    noise = {"V": "1"}
    model = Model({"X": f"{a}*X[k-1] + V[k] - {b}*V[k-1]"}, noise, (a,), draw.chance(r, 0.3))
    d = "(X[k-1] - V[k-1])"
    define = {"M": f"sum({r.choice([f'{d}*V[k]', f'{d}*V[k]', f'{d}^2', d])}, k, 1, n)"}
    settled = r.choice([
        "M", "M^2", "abs(M)", "sum(M[k], k, 1, n)/n", "sum(M[k]/k, k, 1, n)/log(n)",
        "sum(M[k]^2/k, k, 1, n)/log(n)", "sum(M[k]/sqrt(k), k, 1, n)/sqrt(n)",
    ])  # fmt: skip
    small, c = r.choice(["log(n)", "sqrt(n)", "n"]), r.choice(["0", "0", "1"])
    z = "sum(X[k], k, 1, n)/sqrt(n)"
    says, holds = r.choice([
        (f"{r.choice(['limit', 'plim', 'limsup'])}({settled}) = {c}", False),
        (f"{settled} = {r.choice(['o', 'op'])}(1)", False),
        (f"{settled} -> normal(0, {c})", False),
        (f"{z} + {settled} -> normal(0, 1)", False),
        (f"{settled} = {r.choice(['O', 'Op'])}(1)", True),
        (f"limit({settled}/{small}) = 0", True),
        (f"{z} + {settled}/{small} -> normal(0, 1)", True),
    ])  # fmt: skip
    return Case(model, says, where, define=define, means=str(holds).lower())
