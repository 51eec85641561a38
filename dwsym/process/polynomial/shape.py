"""What a polynomial model must be like: its moments close, and its variances are not negative."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

from dwsym.errors import DwsymError
from dwsym.exact.atoms import COUNT, TIME
from dwsym.exact.conditions import Sign
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ZERO, Frac
from dwsym.exact.linalg import determinant
from dwsym.process.dynamics import Dynamics
from dwsym.region.sampling import Constraint


def require_steady(dynamics: Dynamics) -> None:
    rows = [*dynamics.rows, *dynamics.roots.values()]
    timed = any(x == TIME for row in rows for m in row for x, _ in m)
    drifts = any(COUNT in dynamics.functions.variables(c) for row in rows for c in row.values())
    if timed or drifts or dynamics.start:
        raise DwsymError(
            "a nonlinear model cannot also have a trend, a given start or values that drift.",
            dynamics.place,
        )


def feeds(dynamics: Dynamics) -> dict[str, set[str]]:
    """For each process and root, all those that it depends on, directly or not."""
    rules = dynamics.rules | dynamics.roots
    found = {x: {y for m in rule for y, _ in m if y in rules} for x, rule in rules.items()}
    for via in rules:
        found = {x: ys | found[via] if via in ys else ys for x, ys in found.items()}
    return found


def degrees(dynamics: Dynamics) -> dict[str, Fraction]:
    """A degree for each series, such that no rule has a higher one than its series.

    A step then never raises a product's degree, so it reaches only finitely many others. A noise
    counts 0, a series that depends on its own past at least 1, and such a variance at least 2.
    """
    rules, fed = dynamics.rules | dynamics.roots, feeds(dynamics)
    degree: dict[str, Fraction] = defaultdict(Fraction)
    degree |= {x: Fraction(1 + (x in dynamics.nonnegative)) for x in dynamics.rules if x in fed[x]}

    def of(name: str, m: Lags) -> Fraction:
        return sum((degree[x] for x, _ in m), Fraction()) / (2 if name in dynamics.roots else 1)

    for _ in range(2 * len(rules) + 2):
        rising = [(x, m) for x in rules for m in rules[x] if of(x, m) > degree[x]]
        if not rising:
            return degree
        for name, m in rising:
            degree[name] = max(degree[name], of(name, m))
    terms = [(x, m) for x in dynamics.rules for m in rules[x] if x in fed[x]]
    name, m = max(terms, key=lambda pair: sum(degree[y] > 0 for y, _ in pair[1]))
    raise DwsymError(
        f"the model is nonlinear in such a way that its moments do not close: through the term"
        f" {dynamics.shown(m)}, each moment of {name} depends on a higher one.",
        dynamics.places[name],
    )


def positivity(dynamics: Dynamics) -> Iterator[Constraint]:
    """That each variance is a sum of squares, each perhaps times earlier variances."""
    variances = {name: dynamics.rules[name] for name in dynamics.nonnegative}
    for name, rule in (variances | dynamics.roots).items():
        shown = f"the variance {name}" if name in variances else f"what stands under {name}"
        place = dynamics.places.get(name, dynamics.place)
        groups: dict[Lags, dict[Lags, Frac]] = defaultdict(dict)
        for m, c in rule.items():
            signed = tuple(x for x in m if x[0] not in variances)
            if c:
                groups[tuple(x for x in m if x[0] in variances)][signed] = c
        for weight, polynomial in groups.items():
            halves = [m[::2] for m in polynomial if m[::2] == m[1::2]]
            gram = {(x, x): polynomial[tuple(sorted(x + x))] for x in halves}
            for m in (m for m in polynomial if m[::2] != m[1::2]):
                pairs = ((x, y) for x, y in combinations(halves, 2) if Counter(x + y) == Counter(m))
                if (pair := next(pairs, None)) is None:
                    term = dynamics.shown(weight + m)
                    raise DwsymError(f"{shown} can be negative, through the term {term}.", place)
                gram[pair] = gram[pair[::-1]] = polynomial[m] / 2
            tied = [x for x in halves if any((x, y) in gram for y in halves if y != x)]
            larger = (x for size in range(2, len(tied) + 1) for x in combinations(tied, size))
            for part in (*((x,) for x in halves), *larger):
                minor = determinant([[gram.get((x, y), ZERO) for y in part] for x in part])
                op = ">=" if weight or part != ((),) else ">"
                yield Constraint(Sign(op, minor), f"{shown} can be negative", place)
