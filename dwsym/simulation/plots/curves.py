"""Size and power curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from dwsym.errors import DwsymError
from dwsym.simulation.plots.figures import frame

_SYMBOLS = {"rho": r"\rho", "theta": r"\theta", "n": "n"}
_MARKERS = "v^<>osPDx"
_MOST_PANELS = 48
_LEGEND_INCHES = 2.2  # the widest entry


def curves(
    rates: Sequence[Mapping[str, Any]], titles: Mapping[str, str], level: float, setting: str
) -> Figure:
    """A line for each test along the first axis that varies, and a panel for each other point."""
    grid = {axis: sorted({rate[axis] for rate in rates}) for axis in _SYMBOLS}
    along = next((axis for axis in grid if grid[axis][1:]), "n")
    down, across = sorted((axis for axis in grid if axis != along), key=lambda x: len(grid[x]))
    if len(grid[across]) > 4:
        down, across = across, down
    if len(grid[down]) * len(grid[across]) > _MOST_PANELS:
        raise DwsymError(f"that is over {_MOST_PANELS} panels: take fewer of {down} or {across}.")
    title = rf"Tests of $\rho = {rates[0]['rho0']:g}$ at the {100 * level:g}% level; {setting}"
    figure, panels = frame(len(grid[down]), len(grid[across]), title, (3.6, 3.2))
    handles = {}
    for panel, (a, b) in zip(panels, product(grid[down], grid[across]), strict=True):
        here = sorted((x for x in rates if (x[down], x[across]) == (a, b)), key=lambda x: x[along])
        for i, (test, name) in enumerate(titles.items()):
            if line := [(x[along], 100 * x["rejected"]) for x in here if x["test"] == test]:
                style: dict[str, Any] = {"color": f"C{i}", "marker": _MARKERS[i], "markersize": 4}
                (handles[name.replace("theta = -rho", r"$\theta = -\rho$")],) = panel.plot(
                    *zip(*line, strict=True), linewidth=1, **style
                )
        panel.axhline(100 * level, color="black", linestyle=":", linewidth=0.8)
        panel.set_title(f"${_SYMBOLS[down]} = {a:g}$, ${_SYMBOLS[across]} = {b:g}$", fontsize=10)
        panel.set(xlabel=f"${_SYMBOLS[along]}$", ylabel="per cent rejected", ylim=(-2, 102))
        if along == "n":
            panel.set_xscale("log")
            panel.set_xticks(grid["n"], map(str, grid["n"]))
            panel.xaxis.set_minor_formatter(NullFormatter())
    columns = min(5, int(figure.get_figwidth() / _LEGEND_INCHES))
    figure.legend(
        handles.values(), handles, loc="outside lower center", ncols=columns, frameon=False
    )
    return figure
