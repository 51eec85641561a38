"""Closed forms and claims at a free lag, horizon or length, against published values and against
the soundness oracle, which shares no code with the engine and knows only fixed integers.
"""

import random
from fractions import Fraction

import pytest
import sympy as sp
from models import SLOPE, derivation, toml
from soundness import draw
from soundness.case import Case
from soundness.oracle.reader import Point

from dwsym import Model, k, n
from dwsym.errors import DwsymError
from dwsym.exact.exponentials import at
from dwsym.formula.expr import substitute
from dwsym.language.file import from_text
from dwsym.limits.horizon import Horizon

DEFINE = f"""{SLOPE}
r[j] = sum(X[k]*X[k-j], k, j, n)/sum(X[k]^2, k, 0, n)
ratio = sum(sum(V[k-j], j, 0, h-1)^2, k, h, n)/(h*sum(V[k]^2, k, 1, n))
xbar = sum(X[k], k, 1, n)/n
late = sum(X[k-1], k, 1, n)/n
within = sum((X[k] - xbar)*(X[k-1] - late), k, 1, n)
nickell = mean(within)/mean(sum((X[k-1] - late)^2, k, 1, n)) - theta
iv = sum(X[k]*X[k-h], k, h, n)/sum(X[k-1]*X[k-h], k, h, n)"""
AR1 = toml(
    "X[k] = theta*X[k-1] + V[k]",
    assume='["sigma > 0", "h >= 1"]',
    define=DEFINE,
    extra='integers = ["h", "g"]\n',
)
GARCH = toml(
    "e[k] = sqrt(s2[k])*z[k]\ns2[k] = omega + alpha*e[k-1]^2 + beta*s2[k-1]",
    '{ z = { variance = "1", law = "normal" } }',
    '["h >= 1"]',
    "v = sum(e[k]^2, k, 1, n)/n",
    'integers = ["h"]\n',
)
BARTLETT = "(1 + theta**2)*(1 - theta**(2*h))/(1 - theta**2) - 2*h*theta**(2*h)"


def agree(found, wanted):
    """At rational points, for integers well past those from which the formula was solved."""
    symbols = {x.name: x for x in found.free_symbols}
    wanted = sp.sympify(wanted, symbols | {"beta": symbols.get("beta")})
    for i, size in enumerate((2, 3, 41)):
        values = {
            "theta": sp.Rational(3 - 4 * i, 7),
            "alpha": sp.Rational(1, 9),
            "h": size,
            "n": size,
        }
        point = {x: values.get(x.name, sp.Rational(2, 3)) for x in (found - wanted).free_symbols}
        assert (found - wanted).subs(point) == 0


@pytest.mark.parametrize(
    ("question", "wanted"),
    [
        ("avar(r[h])", BARTLETT),
        ("avar(ols(X[k+h], [X[k]], k, 0, n-h))", BARTLETT),
        ("avar(ratio)", "2*(2*h - 1)*(h - 1)/(3*h)"),
        ("avar(slope^h)", "h**2*theta**(2*h - 2)*(1 - theta**2)"),
        ("mean((X[n+h] - given(X[n+h], n))^2)", "sigma**2*(1 - theta**(2*h))/(1 - theta**2)"),
        ("var(sum(V[k], k, 1, n))", "n*sigma**2"),
        (
            "var(xbar)",
            "sigma**2*(n*(1 - theta**2) - 2*theta*(1 - theta**n))"
            "/(n**2*(1 - theta**2)*(1 - theta)**2)",
        ),
    ],
)
def test_published_values(question, wanted):
    agree(derivation(AR1).derive(question), wanted)


def test_an_absolute_value_of_a_power():
    agree(derivation(AR1).derive("abs(corr(X[k], X[k-h]))"), "Abs(theta)**h")


def test_nickell():
    found, theta = derivation(AR1).derive("nickell"), sp.Symbol("theta")
    assert sp.cancel(found.subs(n, 2) + (1 + theta) / 2) == 0
    assert sp.cancel(found.subs(n, 3) + (1 + theta) * (2 + theta) / (2 * (3 + theta))) == 0


def test_the_squares_of_a_garch():
    """Bollerslev's autocorrelations need a fourth moment, and the forecast does not."""
    d, first = derivation(GARCH), "alpha*(1 - alpha*beta - beta**2)/(1 - 2*alpha*beta - beta**2)"
    agree(d.derive("corr(e[k]^2, e[k-h]^2)"), f"{first}*(alpha + beta)**(h - 1)")
    assert "3*alpha**2" in str(d.conditions("corr(e[k]^2, e[k-h]^2)"))
    assert "3*alpha**2" not in str(d.conditions("given(e[n+h]^2, n)"))
    with pytest.raises(DwsymError, match="explodes"):
        d.derive("var(v)", at="alpha=3/5,beta=1/3")


@pytest.mark.parametrize(
    ("question", "conditions"),
    [
        ("avar(slope^h)", ["h >= 1"]),
        ("nickell", ["n >= 2"]),
        ("avar(iv)", ["h >= 1", "Ne(theta, 0)"]),
        ("acov(r[g], r[h])", ["g >= 0", "h >= g"]),
    ],
)
def test_each_formula_says_where_it_holds(question, conditions):
    assert list(map(str, derivation(AR1).conditions(question))) == conditions


def questions(r, model):
    x, y, c = draw.value(r, model), draw.value(r, model), r.choice(["(1/2)", "(-2)", "(2/3)"])
    lagged, moved = y.replace("k", "k-h"), y.replace("k", "k-j")
    slope = f"sum({x}*{lagged}, k, h, n)/sum({y}^2, k, 1, n-h)"
    ahead = x.replace("k", "k+h")
    return [
        f"cov(sum({x}, k, 2, h), sum({y}, k, 1, 2*h-1))",
        f"mean(sum(({x} - sum({moved}, j, 0, h)/(h + 1))^2, k, 1, 2))",
        f"cov({x}, sum(j*{c}^j*{y.replace('k', 'k+h-2*j')}, j, -1, h))",
        f"sum(abs(j - 2)*cov({x}, {moved}), j, -h, h)",
        f"cov({x}^2, {lagged}*{ahead})",
        f"var(sum({x}*{y}, k, 1, h))",
        f"mean(sum(sum({x}*{y.replace('k', 'j')}, j, 1, k), k, 1, h))",
        f"{r.choice(['limit', 'avar', 'bias'])}({slope})",
        f"{r.choice(['avar', 'bias'])}((sum({x}*{y}, k, 1, n)/n + 1)^h)",
        f"acov(sum({x}*{lagged}, k, 1, n)/n, sum({ahead}*{y}, k, 1, n)/n)",
        f"bias(sum((1 - j/h)*sum({x}*{moved}, k, j, n), j, 1, h)/sum({x}^2, k, 1, n))",
    ]


@pytest.mark.parametrize("seed", [*range(11, 16), 104, *range(17, 22)])
def test_random_sequences_hold_far_past_the_values_that_fixed_them(seed):
    r = random.Random(seed)
    model = draw.model(r, symbols=0)
    question = questions(r, model)[seed % 11]
    file = from_text(Case(model, "1 = 1", integers=("h",)).file(), "random.toml", "random")
    values = {name: Fraction(1 + 4 * (i % 2)) for i, name in enumerate(model.cumulants)}
    horizon = Horizon(file.engine.at(values))
    sequence = horizon.closed(file.formula(question))
    last = max(
        (x.start + sum(map(len, x.factors)) for x in horizon.sequences.solved.values()), default=0
    )
    for h in (horizon.first["h"], horizon.first["h"] + 1, last + 11):
        wanted = Point(model, values).scope.at(h=Fraction(h))(question)
        assert at(sequence, "h", h).rational == wanted


@pytest.mark.parametrize(
    ("model", "question"),
    [
        ("X[k] = (1/2 + b[k])*X[k-1] + V[k]", "cov(X[k]^2, X[k-h]*X[k-2*h])"),
        ("X[k] = 1 + X[k-2]/3 + X[k-1]*V[k-1]/4 + V[k] + b[k]", "var(sum(X[k], k, 1, h))"),
        ("X[k] = sqrt(1 + X[k-1]^2/8 + X[k-3]^2/9)*V[k] + 0*b[k]", "cov(X[k]^2, X[k-h]^2)"),
        ("X[k] = (1/2 + b[k])*X[k-1] + V[k]", "var(given(X[k+h]^2, k))"),
    ],
)
def test_polynomial_models_agree_with_the_poisson_equation_at_a_far_lag(model, question):
    noise = '{ V = { variance = "1", law = "normal" }, b = { variance = "1/9", law = "normal" } }'
    file = from_text(toml(model, noise, "[]", extra='integers = ["h"]'), "far.toml", "far")
    sequence = Horizon(file.engine).closed(formula := file.formula(question))
    assert at(sequence, "h", 37) == file.engine.closed(substitute(formula, "h", 37))


def verdict(says, *where, text=AR1):
    claim = f"[[claim]]\nsays = {says!r}\nwhere = {list(where)!r}\n"
    return derivation(text + claim).verify()._document()["claims"][0]


@pytest.mark.parametrize(
    ("says", "where", "wanted"),
    [
        ("var(xbar) > 0", [], "proved"),
        ("var(xbar) = var(X[k])/n", [], "refuted"),
        ("limit(r[h]) = theta^h + abs(h - 30) + h - 30", [], "refuted"),
        ("limit(r[h]) = theta^h + abs(h - 30) + h - 30", ["h <= 30"], "proved"),
        ("limit(r[h]) = theta^h*(h - 30)/(h - 30)", [], "undecided"),
        ("limit(r[h]) = theta^h*(h - 30)/(h - 30)", ["h != 30"], "proved"),
        ("avar(iv) > 0", ["theta != 0"], "proved"),
        ("(1 + (-1)^h)/(1 + (-1)^h) = 1", [], "undecided"),
        ("r[h] -> theta^h", [], "proved"),
        ("sqrt(n)*(r[h] - theta^h) -> normal(0, 1 - theta^2)", [], "refuted"),
        ("abs(corr(X[k], X[k-h])) < 1", [], "proved"),
        ("corr(X[k], X[k-h]) > 1/1000", ["theta > 9/10"], "refuted"),
        ("corr(X[k], X[k-h]) >= 0", [], "refuted"),
        ("cov(X[k-g], X[k-h]) = theta^abs(h - g)*var(X[k])", [], "proved"),
        ("cov(X[k-g], X[k-h]) = theta^(h - g)*var(X[k])", ["theta > 0"], "refuted"),
        ("given(X[n+h], n) = theta^(h - 1)*X[n]", [], "refuted"),
        ("given(X[n+h], n) = theta^h*(theta*X[n-1] + V[n])", [], "proved"),
        ("X[n+h] - given(X[n+h], n) = sum(theta^j*V[n+h-j], j, 0, h-1)", [], "proved"),
    ],
)
def test_claims(says, where, wanted):
    assert verdict(says, *where)["verdict"] == wanted


def test_roots_that_are_not_rational_have_claims_but_no_closed_form():
    ar2 = toml("X[k] = a*X[k-1] + b*X[k-2] + V[k]", extra='integers = ["h"]\n')
    with pytest.raises(DwsymError, match=r"f\[h\] = a\*f\[h-1\] \+ b\*f\[h-2\]"):
        derivation(ar2).derive("cov(X[k], X[k-h])")
    says = "var(sum(X[k], k, 1, h)) = sum((h - abs(j))*cov(X[k], X[k-j]), j, -h, h)"
    assert verdict(says, "h >= 0", text=ar2)["verdict"] == "proved"


def test_a_divisor_that_varies_with_the_lag_is_named():
    found = verdict("limit(1/(r[h] - 1/2)) = 1/(theta^h - 1/2)")
    assert (found["verdict"], len(found["conditions"])) == ("proved", 1)
    assert "theta**h" in found["conditions"][0].replace("^", "**")


@pytest.mark.parametrize(
    ("question", "setting", "cause"),
    [
        ("mean(slope)", "", "no exact formula"),
        ("law(n*sum(r[j]^2, j, 1, h))", "", "Give the free integers values"),
        ("avar(r[h])", "h=1/2", "whole number"),
        ("avar(r[h])", "h=0", "h >= 1 does not hold"),
        ("avar(r[h])", "h=2,h=3", "two values"),
        ("var(xbar)", "n=-1", "negative"),
    ],
)
def test_refusals(question, setting, cause):
    with pytest.raises(DwsymError, match=cause):
        derivation(AR1).derive(question, at=setting)


def test_at_sets_an_integer_everywhere():
    d, theta = derivation(AR1), sp.Symbol("theta")
    assert sp.expand(d.derive("avar(slope^h)", at="h=2") - 4 * theta**2 * (1 - theta**2)) == 0
    assert d.derive("var(xbar)", at="n=2,theta=1/2,sigma=1") == 1
    assert d.lambdify("r[h]", at="h=2")([1.0, 2.0, 3.0]) == pytest.approx(3 / 14)
    study = d.simulate(["r[h]", "ratio"], at="h=3,theta=1/2,sigma=1", n=400, reps=4000)
    assert not study.differs


def test_sympy_gets_the_first_and_the_negative_lags():
    theta, h, X, V = sp.Symbol("theta"), sp.Symbol("h", integer=True), *map(sp.IndexedBase, "XV")
    m = Model([sp.Eq(X[k], theta * X[k - 1] + V[k])], noise={V: 1})
    slope = sp.Sum(X[k] * X[k - 1], (k, 1, n)) / sp.Sum(X[k - 1] ** 2, (k, 1, n))
    found = m.avar(slope**h)
    for lag in (-2, 0, 3):
        wanted = lag**2 * theta ** (2 * lag - 2) * (1 - theta**2)
        assert sp.cancel(found.subs(h, lag) - wanted) == 0
        assert sp.cancel(m.at({h: lag}).avar(slope**h) - wanted) == 0


def test_steps_show_the_recurrence():
    assert "(E - 1)^2*(E - theta)" in str(derivation(AR1).steps("var(xbar)")).replace(
        "(E - theta)*(E - 1)^2", "(E - 1)^2*(E - theta)"
    )
