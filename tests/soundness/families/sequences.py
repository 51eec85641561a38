"""Sums and limits with nothing random in them: empty ranges, ratios of 0 and 1, two integers."""

from soundness import draw
from soundness.case import Case, Model
from soundness.families.free_lags import lags

MODEL = Model({"X": "a*X[k-1] + V[k] + b*V[k-1]"}, {"V": "1"}, ("a",), normal=True)


def case(r):
    q = r.choice(["a", "a", "b", "(2*a)", "(a + b)", "(-1)", "(1/2)", "(a^2)"])
    where = r.choice([(), (), *((f"abs({q}) {op} 1",) for op in ("<", "<=")), (f"{q} > 0",)])
    return r.choice([finite, finite, limits])(r, q, where if "a" in q or "b" in q else ())


def finite(r, q, where):
    says = r.choice([
        "2*sum(j, j, 1, h) = h*(h + 1)",
        "sum(1, j, i, h) = h - i + 1",
        "sum(abs(j), j, -h, h) = h*(h + 1)",
        "sum(sum(1, l, 1, j), j, 1, h) = h*(h + 1)/2",
        "sum(sum(1, l, j, 3), j, 1, h) = h*(7 - h)/2",
        f"sum({q}^j, j, 0, h) = (1 - {q}^(h + 1))/(1 - {q})",
        f"(1 - {q})*sum({q}^j, j, h, 2*h) = {q}^h - {q}^(2*h + 1)",
        f"sum({q}^j*b^(h - j), j, 0, h)*({q} - b) = {q}^(h + 1) - b^(h + 1)",
        f"{q}^(h + i) = {q}^h*{q}^i",
        f"abs({q})^h = abs({q}^h)",
        f"sqrt({q}^(2*h)) = {q}^h",
        f"{q}^abs(h - i)*{q}^i = {q}^h",
        "abs(h - 3) + abs(h + 2) = 2*h - 1",
        "sign(h - 2)*(h - 2) = h - 2",
        "(h - 9)^2 > 0",
        "h^2 >= 3*h - 2",
        "h > 2 implies abs(h) = h",
        "cov(X[k-i], X[k-h]) = a*cov(X[k-i-1], X[k-h])",
    ])  # fmt: skip
    says = draw.slip(r, says) if draw.chance(r, 0.25) else says
    integers = ("h", "i") if " i" in says.replace(" implies", "") or "-i" in says else ("h",)
    order = r.choice([(), ("i >= 0",), ("i <= h",), ("h >= i + 2",)]) if "i" in integers else ()
    about = ">" in says
    return Case(MODEL, says, where + lags(r) + order, integers=integers, is_about_where=about)


def limits(r, q, where):
    inside = f"abs({q}) < 1"
    says, means = r.choice([
        (f"limit({q}^n) = 0", inside),
        (f"limit(n^3*{q}^n) = 0", inside),
        (f"limit({q}^n/n) = 0", f"abs({q}) <= 1"),
        (f"limit({q}^n*sum(X[k]^2, k, 1, n)) = 0", inside),
        (f"{q}^n = O(1)", f"abs({q}) <= 1"),
        (f"{q}^n = o(1/n)", inside),
        (f"limit(sum({q}^k, k, 0, n)*(1 - {q})) = 1", inside),
        (f"limit(({q}*n^2 + n)/(n + 1)) = 1", f"{q} = 0"),
        (f"limit(({q}*n + 1)/({q}*n + 2)) = 1", f"{q} != 0"),
        (f"limit(sqrt({q}^2*n^2 + n)/n) = {q}", f"{q} >= 0"),
        (f"limit(abs({q}*n + 1) - abs({q})*n) = 1", f"{q} >= 0"),
        (f"limit(sign({q} + 1/n)) = sign({q})", f"{q} != 0"),
        (f"limit(sign({q}^2 + 1/n)) = 1", "true"),
        (f"limit((1 + {q}/n)^n) = 1", f"{q} = 0"),
        (f"limit(n^{q}) = 0", f"{q} < 0"),
        (f"limit(n*(exp({q}/n) - 1)) = {q}", "true"),
        (f"limit(log({q}^2*n + 2)/log(n)) = 1", f"{q} != 0"),
    ])  # fmt: skip
    return Case(MODEL, says, where, means=means)
