"""Sums whose leading terms cancel, so that what is left is zero, a number, or a few end values."""

from soundness import draw
from soundness.case import Case
from soundness.families.paths import at
from soundness.formulas import formula


def remainder(r, model):
    """A statistic, and polynomials `last` and `first` in the series.

    The statistic is `last` near time n, less `first` near time 0, plus a term that tends to 0.
    """
    f, rule = draw.term(r, model), model.equations["X"]
    before, whole = at(f, "k-1"), f"sum({f}, k, 1, n)"
    return r.choice([
        (f"sum({f} - {before}, k, 1, n)", f, f),
        (f"sum({f} - 2*{before} + {at(f, 'k-2')}, k, 2, n)", f"{f} - {before}", f"{f} - {before}"),
        (f"({whole} - sum({before}, k, 1, n))", f, f),
        (f"({whole} - sum({f}, k, 1, n-1))", f, "0"),
        (f"(sum({f}, k, 2, n) - {whole})", "0", at(f, "k+1")),
        (f"n*ols({f} - {before}, [1], k, 1, n)", f, f),
        (f"sum((1 + 1/n)*({f} - {before}), k, 1, n)", f, f),
        (f"sum((1 + sum(V[j], j, 1, n)/n)*({f} - {before}), k, 1, n)", f, f),
        (f"sum(X[k] - ({rule}), k, 1, n)", "0", "0"),
        (f"sum(X[k]*V[k-1] - ({rule})*V[k-1], k, 1, n)", "0", "0"),
        (f"n*({whole}/n - {whole}/(n + 1))", f"mean({f})", "0"),
    ])  # fmt: skip


def case(r):
    model = draw.model(r, symbols=0.4)
    x, last, first = remainder(r, model)
    mean = f"mean({last}) - mean({first})"
    c = r.choice(["0", formula(model, mean)])
    is_random = f"var({last}) + var({first}) > 0"
    # What is constant in the stationary state may still keep a trace of the start.
    given = "true" if first == "0" else is_random
    settles = f"not {is_random} and {mean} = {c}"
    z = f"sum(V[k], k, 1, n)/sqrt(n*{model.noises['V']})"
    says, means = r.choice([
        (f"plim({x}) = {c}", settles),
        (f"limit({x}) = {c}", settles),
        (f"{x} = {c} + op(1)", settles),
        (f"{x} -> normal({c}, 0)", settles),
        (f"plim(abs({x} - {c})) = 0", settles),
        (f"plim(({x} - {c})^2) = 0", settles),
        (f"plim(log(n)*({x} - {c})/log(n + 1)) = 0", settles),
        (f"{x} = Op(1)", "true"),
        (f"{x} = o(n^(2/3))", "true"),
        (f"{z} + {x}/log(n) -> normal(0, 1)", "true"),
        (f"bias({x}/n) = {c}", f"{mean} = {c}"),
    ])  # fmt: skip
    return Case(model, says, draw.degenerate(r, model), means=means, given=given)
