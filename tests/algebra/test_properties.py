"""Random models against routes that share nothing with the engine."""

import random
from fractions import Fraction

import numpy as np
import pytest
from models import toml

from dwsym.exact.atoms import COUNT
from dwsym.exact.frac import Frac
from dwsym.language.file import from_text
from dwsym.process.forms import End, Martingale, Settling, Start

CUMULANTS = {"V": (2, 1, 3), "W": (Fraction(1, 2), Fraction(-1, 4), 1)}
WEIGHTS = 400


def draw_rules(draw, noises):
    """Each process as {(series, lag): weight}. Small weights on the past keep it stable."""
    processes = ["X", "Y"][: draw.randint(1, 2)]
    rules = {}
    for name in processes:
        past = [(x, lag) for x in processes for lag in (1, 2, 4)]
        rule = {
            key: Fraction(draw.choice([-4, -3, -1, 2, 3, 4]), 10) for key in draw.sample(past, 2)
        }
        rule |= {(v, draw.randint(0, 2)): Fraction(draw.randint(1, 5), 3) for v in noises}
        rule |= {(noises[0], 0): 1} if name == "X" else {("X", 0): Fraction(draw.randint(0, 1), 9)}
        rules[name] = rule | {None: Fraction(draw.randint(0, 2), 2)}
    return rules


def engine_of(rules, noises):
    model = "\n".join(
        f"{name}[k] = "
        + " + ".join(f"({c})*{key[0]}[k-{key[1]}]" if key else f"({c})" for key, c in rule.items())
        for name, rule in rules.items()
    )
    noise = "{" + ", ".join(f'{v} = "{CUMULANTS[v][0]}"' for v in noises) + "}"
    file = from_text(toml(model, noise, "[]", ""), "random.toml", "random")
    values = {f"kappa{j}_{v}": CUMULANTS[v][j - 2] for v in noises for j in (3, 4)}
    return file, file.engine.at(values)


def iterate(rules, given, last, constants=True):
    """The path up to `last`, from `given(name, time)` for the noises and the start."""
    path = {}

    def value(name, time):
        return path[name, time] if name in rules and time > 0 else given(name, time)

    for time in range(1, last + 1):
        for name, rule in rules.items():
            path[name, time] = sum(
                c * value(key[0], time - key[1]) if key else c * constants
                for key, c in rule.items()
            )
    return value


class Bartlett:
    """Long-run covariances of products, from moving-average weights."""

    def __init__(self, rules, noises):
        self.rules, self.noises = rules, noises
        self.level = iterate(rules, lambda *_: 0.0, WEIGHTS)
        self.response = {
            v: iterate(rules, lambda x, t, v=v: float((x, t) == (v, 1)), WEIGHTS, False)
            for v in noises
        }

    def parts(self, name, lag):
        weights = [
            [self.response[v](name, t - lag) for t in range(1, WEIGHTS)] for v in self.noises
        ]
        return float(self.level(name, WEIGHTS)), np.array(weights, dtype=float)

    def kappa(self, order):
        return np.array([float(CUMULANTS[v][order - 2]) for v in self.noises])

    def gammas(self, a, b):
        return sum(
            s * np.correlate(x, y, "full") for s, x, y in zip(self.kappa(2), a, b, strict=True)
        )

    def expand(self, product):
        """The mean, the linear part's total weights, and the two factors of the quadratic part."""
        (mu, a), (nu, b) = [self.parts(*x) for x in product] + [
            (1.0, 0 * self.parts(*product[0])[1])
        ] * (2 - len(product))
        return mu * nu + self.kappa(2) @ (a * b).sum(1), (mu * b + nu * a).sum(1), a, b

    def covariance(self, first, second):
        (_, p, a, b), (_, q, c, d) = self.expand(first), self.expand(second)
        ab, cd = (a * b).sum(1), (c * d).sum(1)
        gaussian = self.gammas(a, c) @ self.gammas(b, d) + self.gammas(a, d) @ self.gammas(b, c)
        return (
            gaussian
            + self.kappa(2) @ (p * q)
            + self.kappa(3) @ (p * cd + q * ab)
            + self.kappa(4) @ (ab * cd)
        )


def draw_product(draw, series):
    return [(draw.choice(series), draw.randint(0, 3)) for _ in range(draw.choice([1, 2, 2, 2]))]


FUNCTIONS = {
    "A*B + C/(1 + B^2)": lambda a, b, c: a * b + c / (1 + b**2),
    "(A - B*C)/sqrt(2 + C^2)": lambda a, b, c: (a - b * c) / np.sqrt(2 + c**2),
    "A^3 - log(1 + B^2) + exp(C/9)": lambda a, b, c: a**3 - np.log(1 + b**2) + np.exp(c / 9),
}


@pytest.mark.parametrize("seed", range(40))
def test_limits_and_variances_agree_with_bartletts_formula(seed):
    draw = random.Random(seed)
    noises = ["V", "W"][: draw.randint(1, 2)]
    rules = draw_rules(draw, noises)
    products = [draw_product(draw, [*rules, *rules, *noises]) for _ in "ABC"]
    text, function = draw.choice(list(FUNCTIONS.items()))
    for letter, product in zip("ABC", products, strict=True):
        summand = "*".join(f"{name}[k-{lag}]" for name, lag in product)
        text = text.replace(letter, f"(sum({summand}, k, 3, n)/n)")
    file, engine = engine_of(rules, noises)
    limit, avar = (
        engine.functions.approximate(engine.closed(file.formula(f"{op}({text})")))
        for op in ("limit", "avar")
    )

    oracle = Bartlett(rules, noises)
    means = np.array([oracle.expand(product)[0] for product in products])
    gradient = np.array([function(*(means + 1e-30j * step)).imag * 1e30 for step in np.eye(3)])
    covariance = np.array([[oracle.covariance(a, b) for b in products] for a in products])
    assert limit == pytest.approx(function(*means), rel=1e-9, abs=1e-9)
    assert avar == pytest.approx(gradient @ covariance @ gradient, rel=1e-9, abs=1e-9)


HALF = Fraction(1, 2)
#: In each, some initial values set off a motion that no noise can imitate.
UNREACHABLE = [
    {"X": {("X", 1): HALF, ("V", 0): 1, ("V", 1): -HALF}},
    {"X": {("X", 1): HALF, ("V", 0): 1}, "Y": {("Y", 1): HALF, ("V", 0): 2, None: 1}},
    {"X": {("Y", 1): 1, ("V", 0): 1}, "Y": {("Y", 1): HALF, ("Y", 2): -HALF}},
]


@pytest.mark.parametrize("seed", range(45))
def test_normal_forms_agree_with_direct_sums_on_rational_paths(seed):
    draw = random.Random(seed)
    noises = ["V"] if seed < 15 else ["V", "W"][: draw.randint(1, 2)]
    rules = UNREACHABLE[seed % 3] if seed < 15 else draw_rules(draw, noises)
    normal = engine_of(rules, noises)[1].process.normal_form
    lags = tuple(
        sorted((name, lag - 1) for name, lag in draw_product(draw, [*rules, *rules, *noises]))
    )
    first, offset = draw.randint(-1, 3), draw.randint(-2, 1)
    n = max(normal.peeled(lags, first) - offset, 0) + draw.randint(0, 3)

    def given(name, time):
        return Fraction(random.Random(f"{seed}{name}{time}").randint(-20, 20), 7)

    value = iterate(rules, given, n + 3)
    terms = ([value(name, k - lag) for name, lag in lags] for k in range(first, n + offset + 1))
    direct = sum(np.prod(factors) for factors in terms)

    def meaning(name):
        if name == COUNT:
            return Frac.of(n)
        if isinstance(name, End):
            return normal._early(name.series, n + name.offset)
        assert isinstance(name, Martingale | Settling)
        return normal.martingale_until(getattr(name, "martingale", name), n)

    form = normal.sum(lags, first, offset)
    form = form.subs({x: meaning(x) for x in form.names if not isinstance(x, Start)})
    start = {x: given(x.name, x.time) for x in form.names}
    assert form.subs(start).rational == direct
