"""Signs, and statements joined by and, or, not, implies and iff."""

from soundness import draw
from soundness.case import Case

RELATIONS = ["<", "<=", ">", ">=", "=", "!="]


def quantity(r, model, c):
    """Its text, and an equivalent for the oracle. Many do something special where a equals c."""
    x, other = r.choice(draw.roots(model)), draw.coefficient(r, model)
    gap = f"(T - limit(T) + {x} - {c})"  # tends to x - c, at the rate 1/sqrt(n)
    plain = r.choice([
        x,
        f"({x} - {c})^2",
        f"({x} - {c})*{other}",
        f"abs({x} - {c})",
        f"{other}/({x} - {c})",
        f"({x} - {c})^2/({x} - {c})",
        f"sqrt({x})",
        f"sqrt({x}^2) - {x}",
        f"cov({draw.value(r, model)}, {draw.value(r, model)})",
        f"var({draw.linear(r, model)})",
        "limit(T)",
        "avar(T)",
    ])  # fmt: skip
    if draw.chance(r, 0.6):
        return plain, plain
    says, means = r.choice([
        (f"limit(abs{gap})", f"abs({x} - {c})"),
        (f"limit(sqrt({gap}^2))", f"abs({x} - {c})"),
        (f"limit({gap}^2/({gap}^2 + n^(-1/3)))", f"abs(sign({x} - {c}))"),
        (f"limit(1/(1 + sqrt(n)*{gap}^2))", f"(1 - abs(sign({x} - {c})))"),
        (f"limit((({x} - {c})*n + 3)/(({x} - {c})*n + 1))", f"(3 - 2*abs(sign({x} - {c})))"),
    ])  # fmt: skip
    return says, f"({means} + 0*limit(T))" if "T" in says else means


def comparison(r, model, c):
    says, means = quantity(r, model, c)
    if draw.chance(r, 0.2):
        x = r.choice(draw.roots(model))
        says, means = f"{says} + {x}", f"{means} + {x}"
    rest = f" {r.choice(RELATIONS)} {r.choice(['0', '0', '0', '1', '1/2', c])}"
    return says + rest, means + rest


def simple(r, model, c):
    x = r.choice(draw.roots(model))
    text = f"{x} {r.choice(RELATIONS)} {r.choice([c, c, '0', '1/2', '2'])}"
    return text, text


def case(r):
    model = draw.model(r, symbols=1)
    c, marks = draw.mark(r)
    first, second = comparison(r, model, c), r.choice([simple, simple, comparison])(r, model, c)
    shape = r.choice([
        "{0}", "not {0}", "{0} or {1}", "{0} or not {1}", "not ({0} and {1})", "{0} iff {1}",
        "{0} implies {1}", "{0} implies {1}", "{1} implies {0}", "{1} implies {0}",
    ])  # fmt: skip
    says, means = (shape.format(*pair) for pair in zip(first, second, strict=True))
    where = (simple(r, model, c)[0],) if draw.chance(r, 0.3) else ()
    slope = "sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)"
    define = {"T": r.choice([slope, draw.average(r, model)])} if "T" in says else {}
    return Case(model, says, where, define=define, means=means, is_about_where=True, marks=marks)
