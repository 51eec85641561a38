"""The parts of a statement that a simulation can see."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf, isinf, sqrt
from typing import TypeAlias

from dwsym.checking.questions.orders import has_orders, split_orders
from dwsym.exact.refusals import Diverges, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.expr import conjuncts
from dwsym.formula.matrices import rows
from dwsym.limits.engine import Engine
from dwsym.simulation.compare import readings
from dwsym.simulation.compare.laws import POINTS, Wide, has_law, law_targets, limit_law
from dwsym.simulation.compare.readings import Reading, is_logarithmic, operators, watchable
from dwsym.simulation.sampling.values import number, value_of


@dataclass(frozen=True)
class Level:
    """A reading that should settle. Either value may be unknown; `size` is as in `Target`."""

    label: str
    reading: Reading
    printed: float | None
    derived: float | None
    size: float = inf

    @property
    def disputed(self) -> bool:
        if self.printed is None or self.derived is None:
            return False
        return abs(self.printed - self.derived) > 1e-12 * abs(self.printed)


@dataclass(frozen=True)
class Trend:
    """A median that should go one way as n grows: to 0, to ±oo, or, for None, stay bounded.

    A `quiet` one is mentioned only if it fails.
    """

    label: str
    reading: Reading
    printed: float | None
    disputed: bool = False
    derived: float | None = None
    quiet: bool = False


Check: TypeAlias = Level | Trend


def checks(engine: Engine, statement: e.Expr) -> list[Check]:
    """At the parameter values of `engine`. A finite-n identity has none: it is checked exactly."""
    found: list[Check] = []
    asserted = conjuncts(statement)
    for link in e.walk(statement, lambda x: isinstance(x, e.Logic)):
        if isinstance(link, e.Relation):
            found += _of_relation(engine, link, link in asserted)
    return found


def is_asymptotic(statement: e.Expr) -> bool:
    """Whether it has any checks, at whatever values."""
    links = e.walk(statement, lambda x: isinstance(x, e.Logic))
    return any(
        bool(x.series) if x.op == "->" or has_orders(x) else bool(operators(x)) and not x.series
        for x in links
        if isinstance(x, e.Relation)
    )


def _of_relation(engine: Engine, link: e.Relation, asserted: bool) -> Iterator[Check]:
    left, right = e.bare(link.left), e.bare(link.right)
    if not is_asymptotic(link) or (link.series and not asserted):
        return
    if link.op == "->" and has_law(right):
        yield from _of_law(engine, left, right)
        return
    if link.op == "->":
        left = e.Matrix((tuple(e.Call("plim", (x,)) for x in e.entries(left)),))
    elif not (operators(left) or link.series):
        left, right = right, left
    found: list[Check] = []
    for a, b in dict.fromkeys(zip(e.entries(left), e.entries(right), strict=False)):
        if has_orders(link):
            found += _of_order(engine, a, b)
        elif operators(a):
            found += _of_value(engine, a, b if asserted and link.op in ("=", "->") else None)
    largest = max((x.size for x in found if isinstance(x, Level)), default=0)
    yield from (replace(x, size=largest or inf) if isinstance(x, Level) else x for x in found)


def _value(engine: Engine, formula: e.Expr) -> float | None:
    """None where there is none, or where the algebra does not reach it."""
    if e.bare(formula) in (e.INFINITY, -e.INFINITY):
        return inf if e.bare(formula) is e.INFINITY else -inf
    try:
        return value_of(engine, formula)
    except Diverges as error:
        return inf * number(engine, error.rate)
    except Unsupported:
        return None


def _of_value(engine: Engine, formula: e.Expr, claimed: e.Expr | None) -> Iterator[Check]:
    reading = readings.reading(engine, formula)
    printed, derived = _value(engine, claimed) if claimed else None, _value(engine, formula)
    if (value := derived if printed is None else printed) is None:
        return
    label, wrong = "", printed is not None and printed != derived
    match e.bare(formula):
        case e.Call("limit" | "plim", (x,)) if is_logarithmic(x):
            label = "a slope against log n of "
        case e.Call("limit" | "plim", (x,)):
            label, sizeable = "the mean ", derived is not None and 0 < abs(derived) < inf
            if isinf(value) or (derived is not None and isinf(derived)):
                yield Trend("the median", readings.quantile(x, 0.5), value, wrong, derived)
                return
            if not (value or sizeable):
                yield _shrinking(engine, "the median size", x, wrong)
                return
            # A mean alone would not show a statistic that stays random.
            gap = (
                x - e.Call("plim", (x,)) if derived is not None or claimed is None else x - claimed
            )
            quiet = derived is not None
            yield replace(
                _shrinking(engine, "the median distance from it", gap, False), quiet=quiet
            )
    if not isinf(value):
        loose = any(call.name == "bias" for call in operators(formula))
        size = max(abs(value), abs(derived or 0)) / (1 if loose else 4)
        yield Level(label, reading, printed, derived, size)


def _shrinking(engine: Engine, label: str, x: e.Expr, disputed: bool) -> Trend:
    return Trend(label, readings.quantile(e.Call("abs", (watchable(engine, x),)), 0.5), 0, disputed)


def _of_order(engine: Engine, left: e.Expr, right: e.Expr) -> Iterator[Check]:
    """The explicit terms over the size that the o and O terms allow."""
    (first, given), (second, allowed) = split_orders(left), split_orders(right)
    gap, terms = first - second, given + allowed
    if not (terms and gap.series):
        return
    sizes = [term.size for term in terms]
    bound = sizes[0] if len(sizes) == 1 else e.add(*(e.Call("abs", (x,)) for x in sizes))
    trend = _shrinking(engine, "the median of |remainder|/bound", gap / bound, False)
    yield trend if all(term.is_small for term in terms) else replace(trend, printed=None)


def _of_law(engine: Engine, statistic: e.Expr, printed: e.Expr) -> Iterator[Check]:
    try:
        derived: e.Expr | None = engine.derive(e.Call("law", (statistic,))).value
    except (Unsupported, Undefined):
        derived = None
    xs = [watchable(engine, x) for x in e.entries(statistic)]
    if (claimed := _moments(engine, printed, len(xs))) is None:
        if (law := limit_law(engine, printed)) is None:
            return
        true = limit_law(engine, derived) if derived else None
        if isinstance(law, Wide):
            for (name, target), p in zip(law_targets(law).items(), POINTS.values(), strict=True):
                reading = replace(readings.quantile(xs[0], p), rate=target.rate)
                yield Level(
                    f"the {name} ",
                    reading,
                    target.value,
                    true.quantile(p) if true else None,
                    target.size,
                )
            return
        for label, p in (("the median ", 0.5), ("the 95% point ", 0.95)):
            value, reading = law.quantile(p), readings.quantile(xs[0], p)
            yield Level(label, reading, value, true.quantile(p) if true else None, abs(value) / 4)
        return
    found = derived and _moments(engine, derived, len(xs))
    deviations = [sqrt(abs(row[i + 1])) for i, row in enumerate(claimed)]
    for i, x in enumerate(xs):
        for j in (0, *range(i + 1, len(xs) + 1)):
            label = "the mean " if not j else "the variance " if j == i + 1 else "the covariance "
            reading = readings.covariance(x, xs[j - 1]) if j else readings.mean(x)
            size = deviations[i] * (deviations[j - 1] if j else 1) / 4
            yield Level(label, reading, claimed[i][j], found[i][j] if found else None, size or inf)


def _moments(engine: Engine, law: e.Expr, count: int) -> Sequence[Sequence[float]] | None:
    """For a normal law or a constant: each entry's mean, followed by its covariances."""
    if not has_law(law):
        return [[value_of(engine, x), *[0.0] * count] for x in e.entries(law)]
    law = e.bare(law)
    factors = [e.bare(x) for x in (law.factors if isinstance(law, e.Mul) else (law,))]
    call, *others = filter(has_law, factors)
    if others or not (isinstance(call, e.Call) and call.name == "normal"):
        return None
    factor = e.mul(*(x for x in factors if x is not call))
    return [
        [value_of(engine, factor * mean), *(value_of(engine, factor**2 * x) for x in row)]
        for mean, row in zip(e.entries(call.args[0]), rows(call.args[1]), strict=True)
    ]
