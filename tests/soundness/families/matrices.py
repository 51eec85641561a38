"""Covariance matrices, often singular, and the functions of a matrix."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula, listed


def case(r):
    return r.choice([of_the_model, of_the_model, rules, exponential])(r, draw.model(r))


def of_the_model(r, model):
    fixed = draw.degenerate(r, model)
    x, y = draw.linear(r, model), draw.linear(r, model)
    matrix = r.choice([f"var([{x}, {y}])", f"acov([{draw.total(r, x)}/n, {draw.total(r, y)}/n])"])
    left = r.choice([
        matrix,
        f"det({matrix})",
        f"inverse({matrix})",
        f"trace({matrix}^2)",
        f"limit(ols(X[k+1], [{x}, {y}], k, 2, n-1))",
    ])  # fmt: skip
    right = formula(model, left, fixed)
    right = draw.slip(r, right) if draw.chance(r, 0.4) else right
    return Case(model, f"{left} = {right}", draw.loosened(r, fixed))


def square(r, model):
    entries = ["0", "1", "-1", "2", *model.parameters * 2]
    return listed(listed(r.choices(entries, k=2)) for _ in range(2))


def rules(r, model):
    says = r.choice([
        "A*B = B*A",
        "A*B != B*A",
        "transpose(A*B) = transpose(B)*transpose(A)",
        "transpose(A*B) = transpose(A)*transpose(B)",
        "inverse(A*B) = inverse(B)*inverse(A)",
        "inverse(A*B) = inverse(A)*inverse(B)",
        "det(A + B) = det(A) + det(B)",
        "trace(A*B) = trace(B*A)",
        "(A + B)^2 = A^2 + 2*A*B + B^2",
        "A^2 = trace(A)*A - det(A)*[[1, 0], [0, 1]]",
        "entry(A*B, 1, 2) = entry(transpose(A*B), 2, 1)",
        "A = B iff det(A - B) = 0",
    ])  # fmt: skip
    define = {"A": square(r, model), "B": square(r, model)}
    return Case(model, says, define=define, is_about_where="iff" in says or "!=" in says)


def exponential(r, model):
    """If N^2 = 0 then exp(N) = I + N, and the root of a matrix is not that of its entries."""
    c = draw.coefficient(r, model)
    says, means = r.choice([
        (f"exp([[0, {c}], [0, 0]]) = [[1, {c}], [0, 1]]", "true"),
        (f"exp([[0, {c}], [0, 0]]) = [[1, exp({c})], [1, 1]]", "false"),
        (f"det(exp([[{c}, 1], [0, -{c}]])) = 1", "true"),
        (f"entry(exp([[{c}, 0], [0, 1]]), 1, 2) = 1", "false"),
        ("sqrt([[1, 4], [0, 1]]) = [[1, 2], [0, 1]]", "true"),
        ("sqrt([[1, 9], [0, 1]]) = [[1, 3], [0, 1]]", "false"),
        ("log([[1, 1], [1, 1]]) = [[0, 0], [0, 0]]", "false"),
    ])  # fmt: skip
    return Case(model, says, means=means)
