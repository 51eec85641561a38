"""Normal and chi-square limits, of scalars and of lists.

Z and Q below are sqrt(n) times the errors of T and U. They are jointly normal in the limit.
"""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r, symbols=0.5)
    fixed = draw.degenerate(r, model)
    define = {"T": draw.statistic(r, model)}
    define["U"] = r.choice([draw.average(r, model), f"{draw.coefficient(r, model)}*T", "-T"])

    def value(expression):
        return formula(model, expression, fixed, define)

    z, q = (f"sqrt(n)*({x} - limit({x}))" for x in "TU")
    kind = r.choice([scalar, scalar, joint, joint, chi_square])
    says, means, given = kind(r, model, value, z, q)
    used = define if "U" in says else {"T": define["T"]}
    return Case(model, says, draw.loosened(r, fixed), define=used, means=means, given=given)


def scalar(r, model, value, z, q):
    centre, variance = (draw.off(r, model, value(x), 0.2) for x in ("limit(T)", "avar(T)"))
    shift, mean = r.choice([("0", "0"), ("0", "0"), ("1", "1"), ("1", "0"), ("2", "-2")])
    c = r.choice(["1", "1", "(-1)", "2"])
    scale = r.choice(["sqrt(n)"] * 5 + ["sqrt(n + 3)", "n^(1/3)", "sqrt(n/log(n))"])
    left = f"{c}*({scale}*(T - {centre}) + {shift})"
    law = r.choice([f"normal({c}*{mean}, {c}^2*{variance})", f"{c}*normal({mean}, {variance})"])
    spread = "avar(T)" if scale in ("sqrt(n)", "sqrt(n + 3)") else "0"
    says = r.choice([f"{left} -> {law}", f"law({left}) = {law}"])
    return says, f"limit(T) = {centre} and {shift} = {mean} and {spread} = {variance}", "true"


def joint(r, model, value, z, q):
    """Each named law is one draw, independent of the others."""
    v, w, c = value("avar(T)"), value("avar(U)"), r.choice(["1", "-1", "2", "limit(U - T) + 1"])
    matrix = value("acov([T, U])")
    flip = "[[1, 0], [0, -1]]"
    matrix = r.choice([matrix, matrix, f"[[{v}, 0], [0, {w}]]", f"{flip}*{matrix}*{flip}"])
    law, covariance = r.choice([
        (f"normal([0, 0], {matrix})", matrix),
        (f"normal([0, 0], {matrix})", matrix),
        (f"[1, {c}]*normal(0, {v})", f"{v}*[1, {c}]*transpose([1, {c}])"),
        (f"[normal(0, {v}), normal(0, {w})]", f"[[{v}, 0], [0, {w}]]"),
    ])  # fmt: skip
    return f"[{z}, {q}] -> {law}", f"acov([T, U]) = {covariance}", "true"


def chi_square(r, model, value, z, q):
    """Z'WZ is c chi2(df) just when df eigenvalues of W cov(Z) are c, and the rest are 0."""
    df = r.choice([1, 1, 2])
    left, weights, c = r.choice([
        (f"({z})^2", "[[1, 0], [0, 0]]", "avar(T)"),
        (f"({z})^2/avar(T)", "[[1/avar(T), 0], [0, 0]]", "1"),
        (f"({z})^2/avar(T) + ({q})^2/avar(U)", "[[1/avar(T), 0], [0, 1/avar(U)]]", r.choice("12")),
        (f"({z})*({q})", "[[0, 1/2], [1/2, 0]]", "acov(T, U)"),
        (f"transpose([{z}, {q}])*inverse(acov([T, U]))*[{z}, {q}]", "inverse(acov([T, U]))", "1"),
    ])  # fmt: skip
    c, product = draw.off(r, model, c, 0.15), f"{weights}*acov([T, U])"
    if "U" not in left:
        product = product.replace("U", "T")
    means = f"trace({product}) = {df}*{c} and det({product}) = {df - 1}*({c})^2"
    return f"{left} -> {c}*chi2({df})", means, "true"
