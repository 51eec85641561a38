"""Is a verdict wrong? Only a certain answer counts.

`proved` is wrong if the claim fails at a point that meets its hypotheses and the reported
conditions. `refuted` is wrong if its counterexample breaks a hypothesis, or the claim holds there.
"""

import random
import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice, product

from soundness.oracle.algebra import NotReal, Unknown
from soundness.oracle.reader import Point

SIMPLE = [Fraction(x) for x in ["0", "1/2", "-1/2", "1/4", "-1/3", "4/9", "-5/7", "1", "-1", "2"]]
RANGES = {"n": range(13), "h": range(-14, 15), "i": range(-3, 4)}
POINTS, TRIALS, DATES = 12, 30, range(-9, 3)


class Wrong(Exception):
    """The verdict is wrong, for this reason."""


def judge(case, claim):
    """Whether the oracle could confirm `claim`, an entry of the JSON report. Raises `Wrong`."""
    if claim["verdict"] == "proved":
        return proof_stands(case, [] if case.is_about_where else claim["conditions"])
    return counterexample_stands(case, claim["counterexample"])


def proof_stands(case, conditions):
    confirmed = False
    for point in islice(points(case), 4 if case.integers or case.on != "numbers" else POINTS):
        for scope, place in trials(case, point, {}, {}):
            with suppress(Unknown):
                if all(map(scope.holds, conditions)):
                    if (found := outcome(case, scope)) not in ("is true", "divides by zero"):
                        provided = f" provided {', '.join(conditions)}" if conditions else ""
                        raise Wrong(f"proved{provided}, yet it {found} at {shown(point, place)}")
                    confirmed |= found == "is true"
    return confirmed


def counterexample_stands(case, example):
    values = {name: Fraction(x) for name, x in example["parameters"].items()}
    if not set(case.model.parameters) <= values.keys():
        return False
    point = Point(case.model, dict.fromkeys(case.model.cumulants, Fraction()) | values)
    integers = {x: example["integers"][x] for x in case.integers if x in example["integers"]}
    there = f"refuted at {shown(point, integers)}"
    if not point.is_admissible or integers.get("n", 0) < 0:
        raise Wrong(f"{there}, which is outside the model")
    try:
        found = {outcome(case, x) for x, _ in trials(case, point, integers, example["path"])}
    except Unknown:
        return False
    if "is false" in found:
        return True
    # A sum that diverges may refute a claim. And it may fail at integers that were not tried.
    if "has no value" in found or len(integers) < len(case.integers):
        return False
    raise Wrong(f"{there}, where it {' or '.join(sorted(found)) or 'breaks a hypothesis'}")


def outcome(case, scope):
    try:
        if not scope.holds(case.given):
            raise Unknown
        if not scope(case.needs):
            return "has no value"
        return "is true" if scope(case.means or case.says) else "is false"
    except NotReal:
        return "is not real"
    except ZeroDivisionError:
        return "divides by zero"


def points(case):
    """Distinct points that meet the hypotheses. Many have a zero, a tie or a planted value."""
    r, model, seen = random.Random(case.says), case.model, []
    stated = [x for x in parts(case) if not re.search(r"\b[nhi]\b", x)]
    first = [*case.marks, SIMPLE[0]]
    for attempt in range(120):
        values = {name: r.choice([*first, *SIMPLE]) for name in model.parameters}
        if values and attempt % 2:
            values[model.parameters[attempt // 2 % len(values)]] = r.choice(first)
        if {"a", "b"} <= values.keys() and attempt % 4 == 2:
            values["b"] = r.choice((1, -1)) * values["a"]
        for name in model.cumulants:
            values[name] = Fraction(r.choice((0, 1, -2) if "3" in name else (0, 5, 9, -1)))
        with suppress(Unknown, NotReal, ZeroDivisionError):
            for statement in [*stated, *case.says.split(" implies ")[:-1]]:
                if solved := re.fullmatch(r"(\w+) = ([^=<>]+)", statement):
                    values[solved[1]] = Point(model, values).scope(solved[2])
            point = Point(model, values)
            if values not in seen and point.is_admissible:
                seen.append(values)
                if all(map(replace(point.scope, definitions=case.define).holds, stated)):
                    yield point


def parts(case):
    return [part for x in case.assume + case.where for part in x.split(" and ")]


def trials(case, point, integers, path):
    """Scopes at admitted integers and on paths, keeping to those that are given."""
    scope = replace(point.scope, definitions=case.define)
    is_size_stated = any(re.search(r"\bn\b", x) for x in parts(case))
    on_path = point.path(values_of(path, str(point.values)))
    on_path = on_path if is_size_stated else from_time_zero(on_path)
    axes = [[integers[x]] if x in integers else RANGES[x] for x in case.integers]
    grid = [dict(zip(case.integers, values, strict=True)) for values in product(*axes)]
    random.Random(str(point.values)).shuffle(grid)
    scopes = ((scope.at(**{x: Fraction(v) for x, v in place.items()}), place) for place in grid)
    admitted = ((x, place) for x, place in scopes if all(map(x.holds, parts(case))))
    for here, place in islice(admitted, TRIALS):
        if case.on == "numbers":
            yield here, place
        elif case.on == "stationary":
            for noise, date in product(case.model.noises, DATES):
                series = point.impulse(noise, date)
                yield replace(here, series=series).at(n=Fraction()), place | {f"{noise}[n]": date}
        elif is_size_stated or place.get("n", 1) >= 1:
            yield replace(here, series=on_path), place


def values_of(path, seed):
    def free(name, time):
        key = f"{name}[{time}]"
        return Fraction(path.get(key) or random.Random(seed + key).randint(-20, 20))

    return free


def from_time_zero(series):
    """With no stated range, a claim is about the sizes at which it does not reach before 0."""

    def guarded(name, time):
        if time < 0:
            raise Unknown
        return series(name, time)

    return guarded


def shown(point, place):
    return ", ".join(f"{name} = {x}" for name, x in (point.values | place).items()) or "any point"
