"""Explosive roots: limits, rates and laws, each against a formula that was worked out by hand."""

from fractions import Fraction

from soundness import draw
from soundness.case import Case, Model

DEFINE = {
    "T": "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)",
    "R": "sum((X[k] - T*X[k-1])*(X[k-1] - T*X[k-2]), k, 2, n)/sum((X[k-1] - T*X[k-2])^2, k, 2, n)",
}
MARKS = tuple(map(Fraction, ["3/2", "-3/2", "2", "-2", "3", "-4", "5/4", "4"]))


def case(r):
    """The roots are a and b, and a is the larger. So stability bounds nothing, and `ar` is ()."""
    first, second = r.sample(["a", "b"], 2)
    equations = r.choice([
        {"X": f"{first}*X[k-1] + Y[k]", "Y": f"{second}*Y[k-1] + V[k]"},
        {"X": "(a + b)*X[k-1] - a*b*X[k-2] + V[k]"},
    ])  # fmt: skip
    model = Model(equations, {"V": r.choice(["1", "2"])}, (), draw.chance(r, 0.3))
    is_double = draw.chance(r, 0.3)
    larger = r.choice(["a > 1", "a < -1", "abs(a) > 1", "a = 2", "a = -3"])
    other = r.choice(["abs(b) < 1", "abs(b) < 1", "b = 1/2", "b = -1/3", "b = 0"])
    if is_double:
        larger, other = r.choice([
            ("a > b", "b > 1"), ("abs(a) > 3/2", "b = -3/2"),
            ("a = 4", "b = 2"), ("a = -2", "b = 3/2"),
        ])  # fmt: skip
    j, c = r.randint(1, 3), r.choice(["2", "3", "(-2)", "b"])
    values = [
        ("limit(T)", "a"),
        ("limit(R)", "a^2*b/(1 - b^2 + a^2*b^2)" if is_double else "b"),
        (f"limit(X[n]/X[n-{j}])", f"a^{j}"),
        (f"plim(sum(X[k]*X[k-{j}], k, {j}, n)/X[n]^2)", f"a^2/(a^{j}*(a^2 - 1))"),
        (f"limit(sum(X[k], k, 1, n-{j})/X[n])", f"a/(a^{j}*(a - 1))"),
        ("limit(abs(X[n])/sqrt(sum(X[k]^2, k, 1, n)))", "sqrt(a^2 - 1)/abs(a)"),
    ]
    left, true = r.choice(values + [("avar(R)", "1 - b^2")] * (not is_double))
    claimed = draw.off(r, model, f"({true})")
    claims = [(f"{left} = {claimed}", f"{true} = {claimed}")] * 4
    claims += [
        (f"X[n] = Op({c}^n)", f"abs({c}) >= abs(a)"),
        (f"limit({c}^n/X[n]) = 0", f"abs({c}) < abs(a)"),
        (f"T = a + op({c}^(-n))", f"abs({c}) < abs(a)" + "/abs(b)" * is_double),
    ]
    if not is_double:
        variance = draw.off(r, model, "(1 - b^2)")
        claims.append((f"sqrt(n)*(R - b) -> normal(0, {variance})", f"{variance} = 1 - b^2"))
    says, means = r.choice(claims)
    given = "b != 0" if "b^" in says.partition("->")[0] else "true"
    return Case(model, says, (larger, other), define=DEFINE, means=means, given=given, marks=MARKS)
