"""Roots, logarithms and absolute values: their rules, and the delta method through them."""

from soundness import draw
from soundness.case import Case, Model
from soundness.formulas import formula

#: A rule in u and v, where its sides are real, and where it then holds.
RULES = [
    ("sqrt(u*v) = sqrt(u)*sqrt(v)", "u >= 0 and v >= 0", "true"),
    ("sqrt(u*v) = sqrt(abs(u))*sqrt(abs(v))", "u*v >= 0", "true"),
    ("sqrt(u^2*v^2) = u*v", "true", "u*v >= 0"),
    ("sqrt(u^2*v) = u*sqrt(v)", "v >= 0", "u >= 0 or v = 0"),
    ("sqrt(u^3) = u*sqrt(u)", "u >= 0", "true"),
    ("(u^2)^(3/2) = u^3", "true", "u >= 0"),
    ("(u^4)^(1/4) = u", "true", "u >= 0"),
    ("sqrt(u^2 + v^2) = abs(u) + abs(v)", "true", "u*v = 0"),
    ("sqrt(u) + sqrt(v) >= sqrt(u + v)", "u >= 0 and v >= 0", "true"),
    ("sqrt(u) + sqrt(v) > sqrt(u + v)", "u >= 0 and v >= 0", "u*v > 0"),
    ("0*sqrt(u) = 0", "u >= 0", "true"),
    ("sqrt(u) - sqrt(u) = 0", "u >= 0", "true"),
    ("sign(u)^2 = 1", "true", "u != 0"),
    ("sign(u*v) = sign(u)*sign(v)", "true", "true"),
    ("sign(u^2*v) = sign(v)", "true", "u != 0 or v = 0"),
    ("abs(u + v) = abs(u) + abs(v)", "true", "u*v >= 0"),
    ("log(u^2) = 2*log(u)", "u > 0", "true"),
    ("log(u^2) = 2*log(abs(u))", "u != 0", "true"),
    ("log(u*v) = log(u) + log(v)", "u > 0 and v > 0", "true"),
    ("exp(log(u)) = u", "u > 0", "true"),
    ("log(exp(u)) = u", "true", "true"),
    ("exp(u + v) = exp(u)*exp(v)", "true", "true"),
    ("exp(u*v) = exp(u)*exp(v)", "true", "u*v = u + v"),
    ("exp(u) > 1 + u", "true", "u != 0"),
    ("exp(u) > exp(v)", "true", "u > v"),
]
#: A function of T, where it is smooth, and its variance and bias. L is the limit of T.
SMOOTH = [
    ("log(T)", "L > 0", "avar(T)/L^2", "bias(T)/L - avar(T)/(2*L^2)"),
    ("sqrt(T/L)", "L != 0", "avar(T)/(4*L^2)", "bias(T)/(2*L) - avar(T)/(8*L^2)"),
    ("exp(T - L)", "true", "avar(T)", "bias(T) + avar(T)/2"),
    ("L*abs(T/L)", "L != 0", "avar(T)", "bias(T)"),
    ("(T/L)^(-3/2)", "L != 0", "9*avar(T)/(4*L^2)", "15*avar(T)/(8*L^2) - 3*bias(T)/(2*L)"),
]


def case(r):
    return r.choice([rule, rule, delta_method])(r)


def rule(r):
    model = Model({"X": "a*X[k-1] + V[k] + b*V[k-1]"}, {"V": "1"}, ("a",), normal=True)
    c, marks = draw.mark(r)
    terms = ["a", "b", "-a", f"a - {c}", "a + b", "a*b", "a - 1", "1 - a^2", "b^2", "-b^2", "2"]
    define = dict(zip("uv", r.choices(terms, k=2), strict=True))
    where = tuple(f"{x} {r.choice(['>', '>=', '<', '!='])} 0" for x in "uv" if draw.chance(r, 0.5))
    says, needs, means = r.choice(RULES)
    about = ">" in says
    return Case(model, says, where, (), define, means, needs, is_about_where=about, marks=marks)


def delta_method(r):
    model = draw.model(r, symbols=0.5)
    define = {"T": draw.statistic(r, model), "L": "limit(T)"}
    function, smooth, *values = r.choice(SMOOTH)
    operator, value = r.choice(list(zip(["avar", "bias"], values, strict=True)))
    right = draw.off(r, model, formula(model, value, (), define), 0.3)
    says, means = f"{operator}({function}) = {right}", f"{value} = {right}"
    return Case(model, says, define=define, means=means, needs=smooth, given="L != 0")
