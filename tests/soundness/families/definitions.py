"""Named statistics and series on paths: shifts, overrides, and indices that share a letter."""

from soundness import draw
from soundness.case import Case


def case(r):
    model = draw.model(r, symbols=0.4)
    f, special = draw.term(r, model), r.randint(0, 4)
    define = {
        "T": f"sum({f}, k, 1, n)/(n + 1)",
        "R[k]": r.choice(["X[k] - T", "X[k] - T*X[k-1]", "X[k] - X[k-1]"]),
        "S[n]": f"sum(R[k]^{r.randint(1, 2)}, k, 1, n)",
    }
    step = define["S[n]"][4:].split(",")[0]
    if draw.chance(r, 0.6):
        define[f"R[{special}]"] = "X[0]"
    says = r.choice([
        f"S[n] - S[n-1] = {step.replace('k', 'n')}",
        f"S[n] - at(S[n], n-1) = {step.replace('k', 'n')}",
        "S[n-1] = at(S[n], n-1)",
        f"R[n] = {define['R[k]'].replace('k', 'n')}",
        f"sum(R[k], k, 1, n) = sum({define['R[k]']}, k, 1, n)",
        f"sum(R[k], k, 5, n+4) = sum({define['R[k]']}, k, 5, n+4)",
        "sum(R[k]*R[k-1], k, 1, n) = sum(R[k+1]*R[k], k, 0, n-1)",
        "sum(R[k] - R[k-1], k, 1, n) = R[n] - R[0]",
        "sum(T*X[k], k, 1, n) = T*sum(X[k], k, 1, n)",
        "sum(T[k]*X[k], k, 1, n) = T*sum(X[k], k, 1, n)",
        f"sum((k + 1)*T[k], k, 1, n) = sum((n + 1 - k)*{f}, k, 1, n)",
        f"(n + 1)*T - n*T[n-1] = {f.replace('k', 'n')}",
        "sup(X[k]^2, k, 0, n) = X[n]^2",
        "sup(X[k], k, n, n) = X[n]",
    ])  # fmt: skip
    says = draw.slip(r, says) if draw.chance(r, 0.15) else says
    return Case(model, says, (f"n >= {r.randint(1, 6)}",), (), define, integers=("n",), on="paths")
