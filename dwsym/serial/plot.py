"""The picture of a serial correlation test."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dwsym.data.series import Series
from dwsym.serial.classical import autocorrelation
from dwsym.serial.confidence import Intervals
from dwsym.serial.regression import Fit
from dwsym.serial.root import root_test
from dwsym.support.figures import Picture

_POINTS = 5000


def draw(
    series: Series, fit: Fit, conclusion: str, rho0: float, level: float, accepted: Intervals
) -> Figure:
    figure = Picture(figsize=(10, 6.5), layout="constrained")
    axes = figure.subplot_mosaic("aa;bc")
    figure.suptitle(conclusion, fontsize=11)
    _series(axes["a"], series)
    _autocorrelations(axes["b"], fit, level)
    _confidence(axes["c"], fit, rho0, level, accepted)
    for panel in axes.values():
        panel.spines[["top", "right"]].set_visible(False)
    return figure


def _series(axes: Axes, series: Series) -> None:
    x = series.values
    times = np.arange(1, len(x) + 1) if series._times is None else series._times
    if len(x) <= _POINTS:
        axes.plot(times, x, linewidth=1)
    else:  # the range within each stretch is all that a line would show
        starts = np.arange(0, len(x), len(x) // _POINTS + 1)
        low, high = np.minimum.reduceat(x, starts), np.maximum.reduceat(x, starts)
        axes.fill_between(times[starts], low, high, edgecolor="C0", linewidth=0.5)
    axes.set_title(series._describe(), loc="left", parse_math=False)
    axes.set(xlabel="observation" if series._times is None else "time", ylabel="value")
    axes.margins(x=0.01)


def _autocorrelations(axes: Axes, fit: Fit, level: float) -> None:
    lags = range(1, min(24, max(2, fit.rows // 4)) + 1)
    band = NormalDist().inv_cdf(1 - level / 2) / fit.rows**0.5
    axes.axhspan(-band, band, color="0.9", label=f"{100 * (1 - level):g}% band for white noise")
    axes.bar(lags, [float(autocorrelation(fit.residuals, j)) for j in lags], width=0.5)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title("Residual autocorrelations", loc="left")
    axes.set(xlabel="lag", ylabel="autocorrelation", xlim=(0.3, lags[-1] + 0.7))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)


def _confidence(axes: Axes, fit: Fit, rho0: float, level: float, accepted: Intervals) -> None:
    around = [np.linspace(2 * a - b, 2 * b - a, 49).clip(-1, 1) for a, b in accepted]
    grid = np.unique(np.concatenate([np.linspace(-1, 1, 41), [rho0], *around]))
    pvalues = [root_test(fit.x[None], r, fit.order, fit.trend)[1].item() for r in grid]
    for i, (a, b) in enumerate(accepted):
        axes.axvspan(a, b, color="C0", alpha=0.2, label=None if i else "set")
    axes.plot(grid, pvalues)
    axes.axhline(level, color="0.4", linestyle=":", label=f"level {level:g}")
    axes.axvline(rho0, color="C3", linestyle="--", linewidth=1, label=f"null, {rho0:g}")
    title = f"{100 * (1 - level):g}% confidence set for the roots"
    axes.set_title(title + ("" if accepted else ": empty"), loc="left")
    axes.set(xlabel="candidate root", ylabel="p-value", xlim=(-1, 1), ylim=(-0.02, 1.02))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False, ncols=3)
