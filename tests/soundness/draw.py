"""Random models, statistics, hypotheses and faults, for the families to put together."""

import re
from dataclasses import replace
from fractions import Fraction

from soundness.case import Model

ROOTS = ["1/2", "-1/2", "1/3", "-2/3", "1/4", "0"]
MARKS = ["0", "0", "1/2", "1/7", "-2/5", "3/11", "-1/9"]


def chance(r, p):
    return r.random() < p


def model(r, symbols=0.7, constant=0.2, normal=0.25):
    """Half of the time the second coefficient is tied to the first: equal or common roots."""
    a = "a" if chance(r, symbols) else f"({r.choice(ROOTS)})"
    b = r.choice([a, f"(-{a})", "b" if chance(r, symbols) else "(1/5)", f"({r.choice(ROOTS)})"])
    if chance(r, 0.05):
        return market(a, b, chance(r, normal))
    both = (f"{a} + {b}", f"-{a}*{b}")
    ar2 = f"({a} + {b})*X[k-1] - {a}*{b}*X[k-2] + V[k]"
    equations, ar = r.choice([
        ({"X": f"{a}*X[k-1] + V[k]"}, (a,)),
        ({"X": f"{a}*X[k-1] + V[k]"}, (a,)),
        ({"X": f"V[k] + {a}*V[k-1]"}, ()),
        ({"X": f"V[k] + {a}*V[k-1] + {b}*V[k-2]"}, ()),
        ({"X": f"{a}*X[k-1] + V[k] + {b}*V[k-1]"}, (a,)),
        ({"X": f"{a}*X[k-1] + V[k] - {b}*V[k-1]"}, (a,)),
        ({"X": f"{a}*X[k-2] + V[k]"}, ("0", a)),
        ({"X": f"{a}*X[k-1] - X[k-2]/2 + V[k]"}, (a, "-1/2")),
        ({"X": ar2}, both),
        ({"X": f"{ar2} - {a}*V[k-1]"}, both),
        ({"X": f"{a}*X[k-1] + Y[k]", "Y": f"{b}*Y[k-1] + V[k]"}, both),
        ({"X": f"{a}*X[k-1] + V[k]", "Y": f"{b}*Y[k-1] + V[k]"}, both),
        ({"X": f"Y[k] + {b}*W[k]", "Y": f"{a}*Y[k-1] + V[k]"}, (a,)),
        ({"X": f"{a}*X[k-1] + Y[k-1] + W[k]", "Y": f"{b}*Y[k-1] + V[k]"}, both),
        ({"X": f"{a}*Y[k-1] + V[k]", "Y": f"{b}*X[k-1] + W[k]"}, ("0", f"{a}*{b}")),
    ])  # fmt: skip
    if chance(r, constant):
        equations["X"] = f"{r.choice(['1', '-2'])} + {equations['X']}"
    noises = {"V": r.choice(["1", "1", "2", "s", "s^2"] if a == "a" else ["1", "1/4"])}
    noises |= {"W": r.choice(["1", "3"])} if "W" in str(equations) else {}
    return Model(equations, noises, ar, chance(r, normal))


def market(a, b, normal):
    """Supply and demand, which fix the price X and the quantity Y together."""
    slope = f"(1 + {b}^2)"
    demand, supply = f"{a}*{slope}*X[k-1] - X[k] + V[k]", f"{b}^2*X[k] + W[k]"
    solved = {"X": f"{a}*X[k-1] + (V[k] - W[k])/{slope}", "Y": supply}
    stated = (f"Y[k] = {demand}", f"Y[k] = {supply}")
    return Model(solved, {"V": "1", "W": "2"}, (a,), normal, stated)


def shifted(time, offset):
    return f"{time}{offset:+}" if offset else time


def value(r, model, time="k", lags=(0, 0, 1, 1, 2)):
    name = r.choice(["X", "X", *model.equations, *model.equations, *model.noises])
    return f"{name}[{shifted(time, -r.choice(lags))}]"


def linear(r, model, time="k", lags=(0, 0, 1, 1, 2)):
    x, y = (value(r, model, time, lags) for _ in range(2))
    return r.choice([x, x, x, f"({x} - {y})", f"({x} + {coefficient(r, model)}*{y})"])


def term(r, model, time="k"):
    """Of degree one or two in the series."""
    x, y = linear(r, model, time), value(r, model, time)
    return r.choice([x, f"{x}^2", f"{x}*{y}", f"{x}*{y}"])


def coefficient(r, model):
    return r.choice([*model.parameters, "2", "(-1)", "(1/2)"])


def total(r, body):
    return f"sum({body}, k, {r.choice([1, 1, 1, 2, 3])}, {r.choice(['n', 'n', 'n', 'n-1'])})"


def average(r, model):
    return f"{total(r, term(r, model))}/{r.choice(['n', 'n', 'n', '(n + 1)'])}"


def statistic(r, model):
    """A smooth function of sample means."""
    x, y = value(r, model, lags=(1, 1, 2)), value(r, model, lags=(1, 2))
    return r.choice([
        average(r, model),
        average(r, model),
        f"{total(r, f'X[k]*{x}')}/{total(r, f'{x}^2')}",
        f"{total(r, f'X[k]*{x}')}/{total(r, f'{x}^2')}",
        f"{total(r, f'X[k]*{y}')}/{total(r, f'X[k-1]*{y}')}",
        f"ols(X[k], [{x}], k, 2, n)",
        f"entry(ols(X[k], [{r.choice(['1', y])}, X[k-1]], k, 2, n), 2, 1)",
        f"({average(r, model)})^2",
        f"{average(r, model)} - ({total(r, 'X[k]')}/n)^2",
        f"({average(r, model)})*({total(r, x)}/n + 1)",
    ])  # fmt: skip


def roots(model):
    return [name for name in model.parameters if name != "s"]


def degenerate(r, model):
    """No equation, or one that puts the model at a special place."""
    if not roots(model) or chance(r, 0.55):
        return ()
    ties = ["b = a", "b = -a"] * 2 if len(roots(model)) == 2 else []
    return (r.choice([*ties, *(f"{x} = {c}" for x in roots(model) for c in ("0", "0", "1/2"))]),)


def loosened(r, fixed):
    """The hypotheses, at times with a fault that lets in more points or other ones."""
    if not fixed or chance(r, 0.7):
        return fixed
    x, c = fixed[0].split(" = ")
    return r.choice([
        (),
        (f"{x} >= {c}",),
        (f"{x} != {c}",),
        (f"{x} = {c} + 1/4",),
        (f"{x} = {c} or {x} = 1/4",),
        (f"({x} - ({c}))*(4*{x} - 1) = 0",),
        (f"({x} - ({c}))^2 = 0",),
        (f"abs({x} - ({c})) <= 0",),
    ])  # fmt: skip


def placed(r, case):
    """The same case, with its hypotheses at times joined by `and` or moved into `assume`."""
    where = list(case.where)
    r.shuffle(where)
    if len(where) > 1 and not re.search(r"\b(or|not)\b", str(where)) and chance(r, 0.4):
        where = [" and ".join(where)]
    plain = [x for x in where if not re.search(r"\[|\bn\b|[A-Z]", x)]
    moved = tuple(plain) if chance(r, 0.3) else ()
    return replace(
        case, where=tuple(x for x in where if x not in moved), assume=case.assume + moved
    )


def slip(r, text):
    """One number, sign or parameter changed, as in a misprint."""
    tokens = list(re.finditer(r"(?<![\w^])\d+|(?<= )[-+](?= )|\b[ab]\b", text))
    if not tokens:
        return f"(1 + {text})"
    token = r.choice(tokens)
    old = token[0]
    if old.isdigit():
        new = str(int(old) + (r.choice([1, -1]) if int(old) > 1 else 1))
    else:
        new = {"+": "-", "-": "+"}.get(old) or r.choice([f"(-{old})", f"({old}^2)", f"abs({old})"])
    return text[: token.start()] + new + text[token.end() :]


def off(r, model, text, p=0.4):
    """A closed form, made wrong with chance `p`: grossly, slightly, or on part of the region."""
    if not chance(r, p):
        return text
    hidden = [
        x
        for name in model.parameters
        for x in (f"(abs({name}) - {name})", f"{name}*(4*{name}^2 - 1)*(9*{name}^2 - 1)")
    ]
    extra = r.choice(["1", "10^-12", *hidden, *model.cumulants])
    return r.choice([f"({text} + {extra})", f"({text} + {extra})", f"2*{text}", f"(-{text})"])


def late(r, integer):
    """A factor that is 0 at all small values of the integer, or at all but one."""
    last = r.randint(4, 11)
    return r.choice([
        "*".join(f"({integer} - {j})" for j in range(last + 1)),
        f"(abs({integer} - {last}) + {integer} - {last})",
        f"(abs({integer} - {last - 1}) + abs({integer} - {last + 1}) - 2*abs({integer} - {last}))",
    ])  # fmt: skip


def mark(r):
    c = r.choice(MARKS)
    return f"({c})", (Fraction(c),)


def has_a_density(model):
    """The cumulants do not force a noise onto two points, so it may have any tails."""
    return " and ".join(f"var({x}[k]^2)*var({x}[k]) > mean({x}[k]^3)^2" for x in model.noises)
