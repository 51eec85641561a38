"""Upper and lower limits. The cluster set of E below is the interval between ±sqrt(avar(T))."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula

E = "sqrt(n/(2*log(log(n))))*(T - limit(T))"


def case(r):
    model = draw.model(r, symbols=0.5)
    fixed = draw.degenerate(r, model)
    define = {"T": draw.statistic(r, model)}
    v = draw.off(r, model, formula(model, "avar(T)", fixed, define), 0.25)
    c = draw.coefficient(r, model)
    is_right, is_zero = f"{v} = avar(T)", f"{v} = 0 and avar(T) = 0"
    says, means = r.choice([
        (f"limsup({E}) = sqrt({v})", is_right),
        (f"liminf({E}) = -sqrt({v})", is_right),
        (f"liminf({E}) = sqrt({v})", is_zero),
        (f"limsup({E} + 1) = 1 + sqrt({v})", is_right),
        (f"limsup({c}*{E}) = {c}*sqrt({v})", f"{c} = 0 or ({is_right} and ({c} > 0 or {v} = 0))"),
        (f"limsup(({E})^2) = {v}", is_right),
        (f"limsup(n/log(log(n))*(T - limit(T))^2) = {v}", f"{v} = 2*avar(T)"),
        (f"limsup({c}*({E})^2) = {c}*{v}", f"({c} + abs({c}))/2*avar(T) = {c}*{v}"),
        (f"liminf(({E})^2) = {v}", f"{v} = 0"),
        (f"liminf(({E})^2) = 0", "avar(T) >= 0"),
        (f"limsup(abs({E})) = sqrt({v})", is_right),
        (f"limit(({E})^2) = {v}", is_zero),
    ])  # fmt: skip
    needs = f"{v} >= 0" if f"sqrt({v})" in says else "true"
    where = draw.loosened(r, fixed)
    given = f"avar(T) > 0 or {draw.has_a_density(model)}"
    return Case(model, says, where, define=define, means=means, needs=needs, given=given)
