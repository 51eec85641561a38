"""A walk X with ARMA steps Y: laws, rates, moments at a time, and identities.

Its sums tend to a Brownian motion with the steps' long-run variance. Some of the true claims differ
from the derived limit on paths, and share only its law.
"""

from soundness import draw
from soundness.case import Case, Model

SQUARES = "integral(W(r)^2, r, 0, 1)"
BRIDGE = "integral((W(r) - r*W(1))^2, r, 0, 1)"
KEYS = 'brownian = { W = "V" }'


def case(r):
    a = r.choice(["a", "a", "(1/2)", "0"])
    b = r.choice(["b", "(1/3)", "0", f"(-{a})"])
    s = r.choice(["1", "4", "s"])
    steps = f"{a}*Y[k-1] + V[k] + {b}*V[k-1]"
    model = Model({"Y": steps, "X": f"X[k-1] + {steps}"}, {"V": s}, (a,), draw.chance(r, 0.25))
    long_run = f"({s}*(1 + {b})^2/(1 - {a})^2)"
    variance = f"({s}*(1 + 2*{a}*{b} + {b}^2)/(1 - {a}^2))"
    kind = r.choice([law, law, law, rate, identity, moment, local])
    return kind(r, model, long_run, variance)


def law(r, model, long_run, variance):
    c, d = draw.off(r, model, long_run, 0.35), draw.off(r, model, variance, 0.2)
    j, lag = r.randint(0, 2), r.choice(["k", "k-1", "k-2"])
    same, both = f"{c} = {long_run}", f"{c} = {long_run} and {d} = {variance}"
    square = r.choice(["W(1)^2", "chi2(1)", "(2*integral(W(r), W(r), 0, 1) + 1)"])
    slope = "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
    says, means = r.choice([
        (f"X[n]/sqrt(n) -> normal(0, {c})", same),
        (f"X[n]^2/n -> {c}*{r.choice(['W(1)^2', '3*integral(W(r), r, 0, 1)^2'])}", same),
        (f"sum(k^{j}*Y[{lag}], k, 2, n)/n^({2 * j + 1}/2) -> normal(0, {c}/{2 * j + 1})", same),
        (f"sum(X[{lag}]^2, k, 2, n)/n^2 -> {c}*{SQUARES}", same),
        (f"sum((X[k] - X[n])^2, k, 1, n)/n^2 -> {c}*{SQUARES}", same),
        (f"sum((X[k] - k*X[n]/n)^2, k, 1, n)/n^2 -> {c}*{BRIDGE}", same),
        (f"sup(abs(X[k]), k, 1, n)^2/n -> {c}*sup(abs(W(r)), r, 0, 1)^2", same),
        (f"sum(X[k-1]*Y[k], k, 1, n)/n -> ({c}*{square} - {d})/2", both),
        (f"sum(X[k]*Y[k], k, 1, n)/n -> ({c}*{square} + {d})/2", both),
        (f"n*({slope} - 1) -> (W(1)^2 - {d}/{long_run})/(2*{SQUARES})", f"{d} = {variance}"),
        (f"X[n]/(sum(X[k], k, 1, n)/n) -> cauchy(3/2, sqrt(3)/2*{c}/{long_run})", same),
    ])  # fmt: skip
    return Case(model, says, means=means, given=f"{long_run} > 0", keys=KEYS)


def rate(r, model, long_run, _):
    """The sum is n^size times a law with no atom, and almost surely below any higher power."""
    p, j, order = r.randint(1, 3), r.randint(0, 1), r.choice(["O", "o", "Op", "op"])
    size, extra = f"{p + 2 * j + 2}/2", r.choice(["0", "0", "1/4", "-1/4", "-1/2"])
    says = f"sum(k^{j}*X[k]^{p}, k, 1, n) = {order}(n^({size} + {extra}))"
    means = f"{extra} >= 0" if order == "Op" else f"{extra} > 0"
    return Case(model, says, means=means, given=f"{long_run} > 0")


def identity(r, model, *_):
    low = r.randint(1, 2)
    left, right = r.choice([
        ("X[n]", f"X[{low - 1}] + sum(Y[k], k, {low}, n)"),
        (f"sum(2*X[k-1]*Y[k] + Y[k]^2, k, {low}, n)", f"X[n]^2 - X[{low - 1}]^2"),
        ("sum(k*Y[k], k, 1, n)", "n*X[n] - sum(X[k-1], k, 1, n)"),
        ("sum(sum(Y[j], j, 1, k), k, 1, n)", "sum(X[k], k, 1, n) - n*X[0]"),
        ("given(X[n+1], n) - X[n]", "given(Y[n+1], n)"),
    ])  # fmt: skip
    right = draw.slip(r, right) if draw.chance(r, 0.4) else right
    return Case(model, f"{left} = {right}", ("n >= 2",), integers=("n",), on="paths")


def moment(r, *_):
    """With steps V[k] + b V[k-1], from 0."""
    model = Model({"X": "1 + X[k-1] + V[k] + b*V[k-1]"}, {"V": "s"})
    question, truth = r.choice([
        ("mean(X[n])", "n"),
        ("var(X[n])", "s*(n*(1 + b)^2 - 2*b)"),
        ("cov(X[n], X[n+2])", "s*(n*(1 + b)^2 - b)"),
        ("mean(sum(X[k], k, 1, n))", "n*(n + 1)/2"),
    ])  # fmt: skip
    claimed = r.choice([draw.off(r, model, truth), f"{truth} + {draw.late(r, 'n')}"])
    says, means = f"{question} = {claimed}", f"{truth} = {claimed}"
    return Case(model, says, ("n >= 1",), means=means, integers=("n",), keys='start = ["X[0] = 0"]')


def local(r, *_):
    """The slope at a coefficient b/sqrt(n) has the law N(b, 1)/sqrt(n)."""
    model = Model({"X": "b/sqrt(n)*X[k-1] + V[k]"}, {"V": "s"})
    c, slope = draw.off(r, model, "b"), "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
    says, means = r.choice([
        (f"sqrt(n)*{slope} -> normal({c}, 1)", f"{c} = b"),
        (f"n*({slope})^2 -> chi2(1, ({c})^2)", f"({c})^2 = b^2"),
    ])  # fmt: skip
    return Case(model, says, means=means)
