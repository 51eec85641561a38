"""Inputs for a generated function, with its values there from exact arithmetic.

The values come from the formula as it was written, not from the form that the code computes.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain, combinations, islice, product

from dwsym.codegen.lowering.corners import simplices
from dwsym.codegen.lowering.function import Function, resolved
from dwsym.codegen.lowering.guards import holds
from dwsym.codegen.solutions import with_solutions
from dwsym.codegen.targets.language import Case
from dwsym.errors import DwsymError
from dwsym.exact.frac import Frac, evaluate
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.exact.spectra import Monic
from dwsym.formula import expr as e
from dwsym.limits.plug_in import with_standard_errors
from dwsym.process.paths import OnPath
from dwsym.region.region import Region
from dwsym.region.sampling import Point

_GRID = 64  # ordinary inputs are multiples of one over this
_NEAR = Fraction(1, 10**9)
_LAGS, _DOUBLE_ROOT = (-2, 3, 12), Fraction(5, 16)
_CORNERS, _TRIES = 16, 8
_LONG = 40  # enough values to go round every lane of the C code


def cases(function: Function) -> list[Case]:
    """Two ordinary inputs; then extreme scales for a statistic, and corners for a closed form.

    A free lag is also tried far out, below zero, and at equal and nearly equal roots.
    """
    region = function.engine.region
    lags = [name for name in function.parameters if name not in region.names]
    points = [x | dict.fromkeys(lags, Fraction(3 * (i % 2))) for i, x in enumerate(_inside(region))]
    draw = random.Random(0)
    found: list[Case] = []
    for extra in (10, _LONG):
        length = function.shortest + extra
        tries = (
            _case(function, f"case {len(found) + 1}", _paths(function, length, draw), point)
            for point in islice(points[len(found) :] + points * _TRIES, _TRIES)
        )
        found += islice(filter(None, tries), 1)
    if not found:
        raise DwsymError(
            f"exact arithmetic gives no reference value for {function.name}. Emit it without tests."
        )
    ordinary = points[0] | dict(
        zip(function.parameters, map(Fraction, found[0].parameters), strict=True)
    )
    if function.series:
        extremes = _scales(function, found[0].series, ordinary)
    else:
        extremes = chain(_corners(function, ordinary), _lags(function, ordinary, lags))
    return list(dict.fromkeys([*found, *filter(None, extremes)]))


@lru_cache(maxsize=4)
def _inside(region: Region) -> list[Point]:
    """Points of the region, first those with short digits and no coincidences."""
    points = list(region.points())
    rounded = ({v: Fraction(round(x * _GRID), _GRID) for v, x in p.items()} for p in points[::-1])
    usable = [*filter(region.contains, rounded)] or points

    def coincidences(point: Point) -> int:
        sizes = [abs(x) for x in point.values()]
        return len(sizes) - len({x for x in sizes if x * 8 > 1 and x != 1})

    return sorted(usable, key=coincidences)[:_TRIES]


def _paths(function: Function, length: int, draw: random.Random) -> list[list[float]]:
    """Positive and persistent at times, since logarithms and roots may need that."""
    paths = []
    for _ in function.series:
        level, memory = draw.choice([(0, 0.5), (0, 0.9), (20, 0.5), (0, -0.5)])
        path = [0.0]
        for _ in range(length):
            path.append(round(memory * path[-1] + draw.randint(-9, 9)))
        paths.append([float(level + x) for x in path[1:]])
    return paths


def _scales(
    function: Function, series: Sequence[Sequence[float]], point: Point
) -> Iterator[Case | None]:
    """Only a homogeneous statistic is sure to have every step in range."""
    inner = [x.children[0] if _is_unscaled(x) else x for x in function.results]
    if function.groups and not any(_is_unscaled(x) for part in inner for x in e.walk(part)):
        for power in (-160, -100, 100, 160):
            scaled = [[float(f"{x}e{power}") for x in path] for path in series]
            case = _case(function, f"scale 1e{power}", scaled, point)
            yield case if case and all(case.expected) else None


def _is_unscaled(node: e.Expr) -> bool:
    return isinstance(node, e.Call) and node.name == "unscaled"


def _corners(function: Function, inside: Point) -> Iterator[Case | None]:
    used = [s for s in simplices(function.engine) if set(s.names) & set(function.parameters)]
    for number, corners in enumerate(islice(product(*(s.corners() for s in used)), _CORNERS), 1):
        at = {v: x.rational or Fraction() for corner in corners for v, x in corner.items()}
        point = inside | {v: Fraction(float(x + _NEAR * (inside[v] - x))) for v, x in at.items()}
        if at and function.engine.region.contains(point):
            yield _case(function, f"near corner {number}", [], point)


def _lags(function: Function, inside: Point, lags: Sequence[str]) -> Iterator[Case | None]:
    points = [("", inside)] if lags else []
    for equal, name in islice(_equal_roots(list(function.lags.factors), inside), _TRIES):
        points.append(("equal roots, ", equal))
        for gap in (Fraction(math.ulp(equal[name] or 1)), _NEAR):
            points.append(("nearly equal roots, ", equal | {name: equal[name] + gap}))
    for (label, point), lag in product(points, _LAGS):
        if function.engine.region.contains(point) and not (lag < 0 and function.lags.one_sided):
            at = point | dict.fromkeys(lags, Fraction(lag))
            yield _case(function, f"{label}lag {lag}", [], at)


def _equal_roots(factors: Sequence[Monic], inside: Point) -> Iterator[tuple[Point, str]]:
    """Points at which two roots coincide, each with a parameter that parts them again."""
    slopes = [(q, tuple(c * j for j, c in enumerate(q) if j)) for q in factors if len(q) > 2]
    for pair in (*combinations(factors, 2), *slopes):
        known = [-q[0] / q[1] for q in pair if len(q) == 2 and q[0].rational is not None]
        root = known[0] if known else Frac.of(_DOUBLE_ROOT)
        solved: dict[str, Frac] = {}
        for q in pair:
            zero = evaluate(q, root).subs(solved).numerator
            for name in zero.names:
                if name in inside and len(line := zero.coefficients(name)) == 2:
                    solved[name] = -line[0] / line[1]
                    break
        point = dict(inside)
        for name, value in reversed(solved.items()):
            if set(value.names) <= point.keys() and (found := value.at(point)) is not None:
                point[name] = found
        yield from [(point, min(solved))] if solved else []


def _case(
    function: Function, label: str, series: Sequence[Sequence[float]], point: Point
) -> Case | None:
    """None where a value is undefined, or outside the range of normal doubles."""
    parameters = {name: float(point[name]) for name in function.parameters}
    try:
        values = exact_values(function, series, parameters)
    except DwsymError:
        return None
    rounded = tuple(map(function.engine.functions.approximate, values))
    if any(x and not 1e-300 < abs(y) < math.inf for x, y in zip(values, rounded, strict=True)):
        return None
    return Case(label, tuple(map(tuple, series)), tuple(parameters.values()), rounded)


def exact_values(
    function: Function, series: Sequence[Sequence[float]], parameters: Mapping[str, float]
) -> list[Frac]:
    """The entries of the function's formula, at exactly these doubles."""
    engine, paths = function.engine, dict(zip(function.series, series, strict=True))
    integers = {v: int(x) for v, x in parameters.items() if v not in engine.spec.parameters}
    written = with_standard_errors(engine, e.bind(function.formula, integers))

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Pow) and any(
            Fraction(parameters[name]).denominator > _GRID for name in e.parameters(node.exponent)
        ):
            raise Unsupported("this power needs too many nested square roots.")
        return (
            e.Num(Fraction(parameters[node.name]))
            if isinstance(node, e.Param) and node.name in parameters
            else None
        )

    on_path = OnPath(engine, lambda name, time: Frac.of(Fraction(paths[name][time])))

    def exact(x: e.Expr) -> Frac:
        return on_path(e.rewrite(resolved(engine, e.bind(x, {"n": _last(series)})), rule))

    def solved(x: e.Expr) -> Frac:
        return exact(with_solutions(x, function, series, parameters, exact))

    def value(x: e.Expr) -> float:
        return engine.functions.approximate(solved(x))

    if not all(holds(x, value) for x in function.requires):
        raise Undefined("the formula does not hold here.")
    return list(map(solved, e.entries(written)))


def _last(series: Sequence[Sequence[float]]) -> int:
    return len(series[0]) - 1 if series else 0
