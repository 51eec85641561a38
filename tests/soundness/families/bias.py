"""The term in 1/n of a mean or a variance, and terms beyond it that are known exactly."""

from soundness import draw
from soundness.case import Case
from soundness.formulas import formula


def case(r):
    model = draw.model(r, symbols=0.5)
    return r.choice([first_order, first_order, second_order])(r, model, draw.degenerate(r, model))


def first_order(r, model, fixed):
    define = {"T": draw.statistic(r, model)}
    says, operator = r.choice([
        ("bias(T) = {}", "bias"),
        ("bias(T) = {}", "bias"),
        ("mean(T) = limit(T) + {}/n + o(1/n)", "bias"),
        ("limit(n*(mean(T) - limit(T))) = {}", "bias"),
        ("var(T) = {}/n + o(1/n)", "avar"),
    ])  # fmt: skip
    right = draw.off(r, model, formula(model, f"{operator}(T)", fixed, define))
    means = f"{operator}(T) = {right}"
    return Case(model, says.format(right), draw.loosened(r, fixed), define=define, means=means)


def second_order(r, model, fixed):
    """The mean of a sum over n + c is mean(f) (1 - c/n + c^2/n^2 - ...)."""
    define, limits = {}, []
    for name in "AB":
        f, c = draw.term(r, model), r.randint(0, 2)
        define[name] = f"n^2*(mean(sum({f}, k, 1, n)/(n + {c})) - mean({f})*(1 - {c}/n))"
        limits.append(f"{c}^2*mean({f})")
    # A term that tends to 0, but only shows it in a longer expansion.
    define[r.choice("AB")] += r.choice(
        ["", " + n*(sqrt(1 + 2/n) - 1) - 1", " + n^2/(n + 2) - n + 2"]
    )
    gap = " - ".join(limits)
    right = r.choice(["0", formula(model, gap, fixed)])
    one = r.choice(["1", "log(n + 2)/log(n)", "log(3*n)/log(n)", "(1 + 1/log(n))"])
    says, means = r.choice([
        (f"limit(A - B*{one}) = {right}", f"{gap} = {right}"),
        (f"A = B*{one} + {right} + o(1)", f"{gap} = {right}"),
        (f"A - B*{one} = O(1)", "true"),
    ])  # fmt: skip
    return Case(model, says, fixed, define=define, means=means)
