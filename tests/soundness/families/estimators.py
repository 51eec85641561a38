"""argmin, solve and recursions. Each T is planted to equal a closed form S, to first order."""

from soundness import draw
from soundness.case import Case, Model
from soundness.formulas import formula

UNKNOWNS = 'unknowns = ["u", "w"]\n'


def case(r):
    if draw.chance(r, 0.2):
        return least_squares(r)
    model, define, needs = r.choice([disguised, residuals])(r)
    operator = r.choice(["limit", "avar", "avar", *["bias"] * ("e[k]" not in define)])
    right = draw.off(r, model, formula(model, f"{operator}(S)", (), define))
    says = f"{operator}(T) = {right}"
    if operator == "avar" and draw.chance(r, 0.3):
        says = f"sqrt(n)*(T - limit(S)) -> normal(0, {right})"
    means = f"{operator}(S) = {right}"
    return Case(model, says, define=define, means=means, needs=needs, keys=UNKNOWNS)


def disguised(r):
    """Equations with the one solution S. At times the stated limit is wrong, or a maximum."""
    model = draw.model(r, symbols=0.5)
    define = {"S": draw.statistic(r, model), "R": draw.average(r, model)}
    limit = formula(model, "limit(S)", (), define)
    stated, sign = draw.off(r, model, limit, 0.15), r.choice(["1"] * 4 + ["(-1)", "limit(R)"])
    gap, bent = "(u - S)", "(u^3 + u - S^3 - S)"
    pair = f"[w - R*u, {gap} + (w - R*u)^2]"
    define["T"], needs = r.choice([
        (f"solve([{sign}*n*{bent}], [u], [{stated}])", "true"),
        (f"entry(solve({pair}, [u, w], [{stated}, limit(R*S)]), 1)", "true"),
        (f"argmin({sign}*({gap}^2*(1 + R^2) + {gap}^4), [u], [{stated}])", f"{sign} > 0"),
        (f"argmin({sign}*n*{bent}^2, [u], [{stated}])", f"{sign} > 0"),
    ])  # fmt: skip
    return model, define, f"{needs} and {stated} = {limit}"


def moving_average(r):
    a = r.choice(["a", "a", "(1/2)", "(-1/3)", "2"])
    model = Model({"X": f"V[k] + {a}*V[k-1]"}, {"V": r.choice(["1", "2"])})
    return model, a, r.choice(["0", "1", "X[0]"])


def residuals(r):
    """At a coefficient a + d, the residual is V[k] - d*(V[k-1] - a*V[k-2] + ...), nearly."""
    model, a, start = moving_average(r)
    j, average = r.randint(1, 3), draw.average(r, model)
    define = {
        "d": f"{average} - limit({average})",
        "e[k]": f"X[k] - ({a} + d)*e[k-1]",
        "e[0]": start,
        "T": f"sum(e[k]*V[k-{j}], k, 3, n)/n",
        "S": f"sum(V[k]*V[k-{j}], k, 3, n)/n - d*var(V[k])*(-{a})^{j - 1}",
    }
    return model, define, f"{a}^2 < 1"


def least_squares(r):
    """Conditional least squares has the variance 1 - a^2, whatever the first residual."""
    model, a, start = moving_average(r)
    define = {"e[k]": "X[k] - u*e[k-1]", "e[0]": start}
    stated = draw.off(r, model, a, 0.15)
    define["T"] = f"argmin(sum(e[k]^2, k, 1, n), [u], [{stated}])"
    right = draw.off(r, model, f"(1 - {a}^2)")
    says, means = f"avar(T) = {right}", f"1 - {a}^2 = {right}"
    needs = f"{a}^2 < 1 and {stated} = {a}"
    return Case(model, says, define=define, means=means, needs=needs, keys=UNKNOWNS)
