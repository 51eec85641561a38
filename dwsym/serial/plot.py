"""The picture of a serial correlation test."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from dwsym.data.series import Series
from dwsym.serial.classical import autocorrelation, autocorrelation_variance
from dwsym.serial.confidence import EDGE, Intervals, subject
from dwsym.serial.regression import Fit
from dwsym.serial.root import Null, root_test
from dwsym.support.figures import Picture
from dwsym.support.progress import announce

_POINTS = 5000


def draw(
    series: Series, fit: Fit, conclusion: str, null: Null, level: float, accepted: Intervals
) -> Figure:
    figure = Picture(figsize=(10, 6.5), layout="constrained")
    axes = figure.subplot_mosaic("aa;bc")
    figure.suptitle(conclusion, fontsize=11)
    _series(axes["a"], series)
    _autocorrelations(axes["b"], fit, null.lags[-1], level)
    _confidence(axes["c"], fit, null.rho0, level, accepted)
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


def _autocorrelations(axes: Axes, fit: Fit, longest: int, level: float) -> None:
    lags = range(1, max(longest, min(24, max(2, fit.rows // 4))) + 1)
    deviations = np.sqrt([autocorrelation_variance(fit, j) for j in lags])
    band = NormalDist().inv_cdf(1 - level / 2) * deviations
    label = f"{100 * (1 - level):g}% band for this regression's residuals"
    edges = np.arange(len(lags) + 1) + 0.5
    axes.stairs(band, edges, baseline=-band, fill=True, color="0.88", label=label)
    axes.use_sticky_edges = False
    axes.bar(lags, [float(autocorrelation(fit.residuals, j)) for j in lags], width=0.5)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set_title("Residual autocorrelations", loc="left")
    axes.set(xlabel="lag", ylabel="autocorrelation", xlim=(0.3, lags[-1] + 0.7))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)


def _confidence(axes: Axes, fit: Fit, rho0: float, level: float, accepted: Intervals) -> None:
    around = [np.linspace(2 * a - b, 2 * b - a, 49).clip(-1, 1) for a, b in accepted]
    grid = np.unique(np.concatenate([np.linspace(-1, 1, 41), [rho0], *around]).clip(-EDGE, EDGE))
    design, pvalues = fit.design.with_each(np.atleast_2d), []
    for candidate in grid:
        announce(f"drawing the p-values, at {candidate:.2f} of -1 to 1")
        pvalues.append(root_test(fit.x[None], design, Null(candidate))[1].item())
    for i, (a, b) in enumerate(accepted):
        axes.axvspan(a, b, color="C0", alpha=0.2, label=None if i else "set")
    axes.plot(grid, pvalues)
    axes.axhline(level, color="0.4", linestyle=":", label=f"level {level:g}")
    axes.axvline(rho0, color="C3", linestyle="--", linewidth=1, label=f"null, {rho0:g}")
    title = f"{100 * (1 - level):g}% confidence set for {subject(fit.design)}"
    axes.set_title(title + ("" if accepted else ": empty"), loc="left")
    axes.set(xlabel="candidate value", ylabel="p-value", xlim=(-1, 1), ylim=(-0.02, 1.02))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False, ncols=3)
