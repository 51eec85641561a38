"""The quadratic strong law, and weighted averages over the sample sizes."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r, symbols=0.5, normal=0.6)
    return r.choice([quadratic, quadratic, weighted])(r, model, draw.degenerate(r, model))


def quadratic(r, model, fixed):
    """T has no value before the size `first`. With a density it has one from two sizes later."""
    first = r.randint(1, 3)
    mean = f"sum({draw.term(r, model)}, k, 1, n)/(n - {first - 1})"
    slope = f"sum(X[k]*X[k-1], k, {first}, n)/sum(X[k-1]^2, k, {first}, n)"
    define = {"T": r.choice([mean, slope]) if model.normal else mean}
    low = r.choice([first + 2, first + 2, first + 3, first - 1])
    right = draw.off(r, model, formula(model, "avar(T)", fixed, define), 0.3)
    scale, value = r.choice([("log(n)", "avar(T)")] * 3 + [("log(n^2)", "avar(T)/2"), ("n", "0")])
    return Case(
        model,
        f"limit(sum((T[k] - limit(T))^2, k, {low}, n)/{scale}) = {right}",
        draw.loosened(r, fixed),
        define=define,
        means=f"{value} = {right}",
        needs=f"{low} >= {first}",
    )


def weighted(r, model, fixed):
    f, low = draw.term(r, model), r.choice([1, 1, 2, 0])
    weight, scale, share, pole = r.choice([
        ("1/k", "log(n)", "1", 0),
        ("1/(k - 1)", "log(n)", "1", 1),
        ("1/sqrt(k)", "sqrt(n)", "2", 0),
        ("k", "n^2", "1/2", -1),
        ("1/k^2", "log(n)", "0", 0),
    ])  # fmt: skip
    right = draw.off(r, model, formula(model, f"{share}*mean({f})", fixed), 0.3)
    return Case(
        model,
        f"limit(sum({weight}*{f}, k, {low}, n)/{scale}) = {right}",
        draw.loosened(r, fixed),
        means=f"{share}*mean({f}) = {right}",
        needs=f"{low} > {pole}",
    )
