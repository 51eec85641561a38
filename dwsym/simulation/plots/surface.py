"""A derived quantity as a map over two parameters."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from dwsym.codegen.numeric import lambdify
from dwsym.errors import DwsymError, nearest
from dwsym.exact.conditions import SIGNS, All, Condition, Not, Sign, Stable
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.process.provisos import moment_conditions
from dwsym.simulation.plots.figures import equations, frame, symbol
from dwsym.simulation.sampling.values import fixed
from dwsym.support.arrays import Floats

Range: TypeAlias = tuple[float, float]
Over: TypeAlias = Iterable[object] | Mapping[object, Range | None] | None
_WIDEST, _CELLS = 3.0, 300


def parameter_map(
    engine: Engine, formula: e.Expr, over: Over = None, name: str = "value"
) -> Figure:
    """`over` names the two parameters, with or without ranges. Outside the region it is blank."""
    if formula.series or formula.free or isinstance(e.bare(formula), e.Matrix):
        raise DwsymError(
            "a map needs one formula in the parameters, such as limit(...) or avar(...)."
        )
    with engine.ledger.page() as entries:
        exact = engine.closed(formula)
    finite = moment_conditions(engine, entries)
    used = engine.functions.variables(exact).union(*map(engine.region.variables, finite))
    ranges = _axes(engine, text(formula), used, over)
    names = list(ranges)
    probe = _grid({x: span or (-_WIDEST, _WIDEST) for x, span in ranges.items()}, 2 * _CELLS)
    if not (inside := _inside(engine, finite, probe)).any():
        raise DwsymError(f"no values of {' and '.join(names)} there satisfy the assumptions.")
    spans = {x: ranges[x] or _extent(probe[x][inside]) for x in names}
    grid = _grid(spans, _CELLS)
    values = np.ma.masked_invalid(_evaluate(engine, engine.present(exact), grid))
    values[~_inside(engine, finite, grid)] = np.ma.masked
    if not values.count():
        raise DwsymError(f"{text(formula)} has no real value there.")
    figure, (panel,) = frame(1, 1, ", ".join(equations(fixed(engine))), (6.0, 4.6))
    norm, colours, extend = _scale(values.compressed())
    x, y = (grid[name] for name in names)
    mesh = panel.pcolormesh(x, y, values, norm=norm, cmap=colours, rasterized=True)
    label = f"${shown}$" if (shown := symbol(formula, "")) else name[:70]
    bar = figure.colorbar(mesh, label=label, extend=extend)
    if levels := [level for level in bar.get_ticks() if values.min() < level < values.max()]:
        lines = panel.contour(x, y, values, levels, colors="black", linewidths=0.5)
        panel.clabel(lines, fmt="%g", fontsize=7)
    labels = [f"${symbol(e.Param(axis))}$" for axis in names]
    panel.set(xlabel=labels[0], ylabel=labels[1], xlim=spans[names[0]], ylim=spans[names[1]])
    return figure


def _axes(engine: Engine, shown: str, used: set[str], over: Over) -> dict[str, Range | None]:
    if over is None:
        over = [name for name in engine.parameters if name in used]
        if len(over) != 2:
            raise DwsymError(
                f"{shown} depends on {', '.join(map(str, over)) or 'no parameter'}, and a map is"
                " over two parameters. Name the two, and give values to any others."
            )
    given = over if isinstance(over, Mapping) else dict.fromkeys(over)
    ranges = {str(name): span for name, span in given.items()}
    if len(ranges) != 2 or isinstance(over, str):
        raise DwsymError("a map is over two different parameters.")
    for name, span in ranges.items():
        if name not in engine.parameters:
            hint = nearest(name, engine.parameters)
            raise DwsymError(f"'{name}' is not a parameter that is still free.{hint}")
        if span is not None and not (len(span) == 2 and -np.inf < span[0] < span[1] < np.inf):
            raise DwsymError(f"the range of {name} must be two numbers, the lower one first.")
    if missing := [name for name in engine.parameters if name in used and name not in ranges]:
        raise DwsymError(f"{shown} also depends on {', '.join(missing)}: give it a value.")
    return ranges


def _grid(spans: Mapping[str, Range], cells: int) -> dict[str, Floats]:
    """The cells' centres, which keep off the region's edge."""
    centres = (np.arange(cells) + 0.5) / cells
    axes = [float(low) + float(high - low) * centres for low, high in spans.values()]
    return dict(zip(spans, np.meshgrid(*axes), strict=True))


def _extent(centres: Floats) -> Range:
    half = _WIDEST / (2 * _CELLS)
    return float(centres.min() - half), float(centres.max() + half)


def _evaluate(engine: Engine, formula: e.Expr, grid: Mapping[str, Floats]) -> Floats:
    f = lambdify(engine, formula)
    with np.errstate(all="ignore"):
        return np.asarray(f(*(grid[name] for name in f.parameters)) + 0 * sum(grid.values()))


def _inside(
    engine: Engine, more: Iterable[Condition], grid: Mapping[str, Floats]
) -> NDArray[np.bool_]:
    def every(parts: Iterable[Condition]) -> NDArray[np.bool_]:
        found = np.ones(next(iter(grid.values())).shape, dtype=bool)
        for part in parts:
            found &= holds(part)
        return found

    def holds(condition: Condition) -> NDArray[np.bool_]:
        match condition:
            case Sign(op, value):
                signs = np.sign(_evaluate(engine, engine.present(value), grid))
                return np.isin(signs, list(SIGNS[op]))
            case Stable():
                return every(condition.signs())
            case Not(part):
                return ~holds(part)
            case All(parts):
                return every(parts)

    conditions = [*(constraint.condition for constraint in engine.region.constraints), *more]
    return every(x for x in conditions if engine.region.variables(x) <= grid.keys())


def _scale(values: Sequence[float] | Floats) -> tuple[Normalize, str, str]:
    """Colours for the bulk of the values, since closed forms often blow up in a corner."""
    least, low, middle, high, most = map(float, np.quantile(values, (0, 0.02, 0.5, 0.98, 1)))
    width = high - low
    low, high = (least if low - least <= width else low), (most if most - high <= width else high)
    if low < 0 < high:
        reach = max(high, -low)
        return CenteredNorm(0, reach), "RdBu_r", "both" if max(most, -least) > reach else "neither"
    extend = ("neither", "min", "max", "both")[(least < low) + 2 * (most > high)]
    norm = LogNorm(low, high) if low > 0 and high > 20 * middle else Normalize(low, high)
    return norm, "YlGnBu", extend
