"""Infinite limits, whose sign and whose very divergence depend on the parameters."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r)
    c, marks = draw.mark(r)
    x = r.choice([*draw.roots(model) * 3, "1", c])
    define = {"T": draw.statistic(r, model)}
    centre = formula(model, "limit(T)", (), define)
    grows = r.choice(["n", "sqrt(n)", "log(n)", "n^(1/3)", "n/log(n)", "log(log(n))"])
    # At a rate of 0 each of these returns near 0 for ever, or has a finite limit.
    left, rate = r.choice([
        (f"{grows}*(T - {c})", f"limit(T) - {c}"),
        (f"{grows}*(T - {centre} + {x} - {c})", f"limit(T) - {centre} + {x} - {c}"),
        (f"{grows}*(T - {centre} + {x} - {c})^2", f"(limit(T) - {centre} + {x} - {c})^2"),
        (f"(({x} - {c})*n^2 + n)/(n + 1) + T", f"{x} - {c} + 0*limit(T)"),
        (f"({x} - {c})*log(n) + T", f"{x} - {c} + 0*limit(T)"),
    ])  # fmt: skip
    sign = r.choice(["", "", "-"])
    where = r.choice([(), *((f"{x} {op} {c}",) for op in (">", ">", ">=", "<", "!=", "="))])
    return Case(
        model,
        f"{r.choice(['limit', 'limit', 'plim'])}({left}) = {sign}oo",
        where if x in model.parameters else (),
        define=define,
        means=f"{sign}({rate}) > 0",
        given=f"{rate} != 0 or avar(T) > 0",
        marks=marks,
    )
