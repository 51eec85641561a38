"""Pictures of a simulation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log, sqrt

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from dwsym.errors import DwsymError, nearest
from dwsym.formula import expr as e
from dwsym.formula.infix import joined
from dwsym.simulation.compare.expected import Expected
from dwsym.simulation.compare.laws import LEVEL, LimitLaw, Normal, Weighted, Wide
from dwsym.simulation.plots.figures import equations, frame, operand, symbol
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.simulation.sampling.tally import Tally
from dwsym.simulation.sampling.values import fixed, value_of
from dwsym.support.arrays import Floats

KINDS = ("law", "cloud", "convergence", "path", "qsl")
_DERIVED, _SIMULATED = "C3", "C0"
_LENGTH, _LONGEST, _FIRST = 100_000, 1_000_000, 20
_COMPANIONS = 15
_SHOWN = 3  # terms of a law in a label


@dataclass(frozen=True)
class _Subject:
    """A statistic, with the symbol that it is drawn under."""

    name: str
    formula: e.Expr
    expected: Expected
    symbol: str

    @property
    def limit(self) -> float:
        return self.expected.targets["limit"].value

    @property
    def avar(self) -> float:
        if (law := self.expected.error_law) is None:
            raise DwsymError(f"this picture needs a positive avar, and {self.name} has none.")
        return law.variance

    @property
    def error(self) -> str:
        if not self.limit:
            return self.symbol
        return f"{self.symbol} {'-' if self.limit > 0 else '+'} {abs(self.limit):.4g}"


def picture(
    kind: str,
    experiment: Experiment,
    statistics: Sequence[tuple[str, e.Expr, Expected]],
    tallies: Mapping[int, Mapping[str, Tally]],
    n: int | None,
    seed: int,
) -> Figure:
    if kind not in KINDS:
        raise DwsymError(f"there is no picture '{kind}'.{nearest(str(kind), KINDS)}")
    subjects = [
        _Subject(name, formula, expected, operand(formula, f"T_{{{i}}}"))
        for i, (name, formula, expected) in enumerate(statistics, 1)
    ]
    point = equations(fixed(experiment.stated))
    title = ", ".join([*point, experiment.noise(), experiment.start])
    for i, subject in enumerate(subjects, 1):
        title += f"\n$T_{{{i}}}$ = {subject.name[:80]}" * (subject.symbol == f"T_{{{i}}}")
    if kind == "convergence":
        return _convergence(subjects, tallies, title)
    if kind in ("path", "qsl"):
        n = blocks.whole("n", n or _LENGTH, 2 * _FIRST, _LONGEST)
        return _along_paths(kind, experiment, subjects, n, seed, title)
    if (n := n or max(tallies)) not in tallies:
        raise DwsymError(f"n = {n} was not simulated; {', '.join(map(str, tallies))} was.")
    samples = [tallies[n][x.name].kept for x in subjects]
    title = f"$n = {n}$, {len(samples[0]):,} paths, {title}"
    if kind == "cloud":
        return _cloud(experiment, subjects[:2], samples[:2], n, title)
    figure, panels = frame(len(subjects), 2, title, (4.4, 3.1))
    for i, (subject, sample) in enumerate(zip(subjects, samples, strict=True)):
        _law(panels[2 * i], panels[2 * i + 1], subject, sample[np.isfinite(sample)], n)
    return figure


def _law(left: Axes, right: Axes, subject: _Subject, x: Floats, n: int) -> None:
    """The histogram and the quantiles, against the derived law."""
    law: LimitLaw | None = subject.expected.law
    label = subject.symbol
    if len(x) < 2:
        raise DwsymError(f"{subject.name} is undefined on these paths: there is nothing to draw.")
    if subject.expected.error_law:
        x, law = sqrt(n / subject.avar) * (x - subject.limit), Normal(0, 1)
        label = rf"\sqrt{{n}}\,({subject.error})\,/\,{sqrt(subject.avar):.4g}"
    ends = [*np.quantile(x, (0.002, 0.99)), *(law.quantile(p) for p in (0.0005, 0.999) if law)]
    if isinstance(law, Wide):  # its tails may reach too far to leave room for the middle
        reach, middle = 6 * law.spread, law.quantile(0.5)
        ends = [max(min(ends), middle - reach), min(max(ends), middle + reach)]
    edges = np.histogram_bin_edges(x, 60, (min(ends), max(ends)))
    heights = np.histogram(x, edges)[0] / (len(x) * np.diff(edges))
    left.stairs(heights, edges, fill=True, color=_SIMULATED, alpha=0.5, label="simulated")
    left.set(xlabel=f"${label}$", ylabel="density")
    if law is None:
        right.set_axis_off()
        right.text(0.5, 0.5, "no derived law to compare with", ha="center")
        return
    grid, name = np.linspace(edges[0], edges[-1], 400), _law_symbol(law)
    left.plot(grid, law.density(grid), color=_DERIVED, label=f"${name}$")
    left.set_ylim(0, 1.3 * max(heights.max(), float(np.nanmedian(law.density(grid)))))
    left.legend(frameon=False, loc="upper right")
    reach = log(max(len(x) / 5, 3))
    shares = 1 / (1 + np.exp(np.linspace(reach, -reach, 81)))
    expected = [law.quantile(p) for p in shares]
    right.plot(expected, expected, color=_DERIVED, linewidth=1)
    right.plot(expected, np.quantile(x, shares), ".", color=_SIMULATED, markersize=4)
    right.set(xlabel=f"quantile of ${name}$", ylabel="simulated quantile")


def _law_symbol(law: LimitLaw) -> str:
    if isinstance(law, Wide):
        return r"\mathrm{the\ limit\ law}"
    if isinstance(law, Weighted):
        terms = [*map(_law_symbol, law.parts), *[f"{law.shift:.4g}"] * bool(law.shift)]
        return joined(terms if len(terms) <= _SHOWN else [*terms[: _SHOWN - 1], r"\dots"])
    if isinstance(law, Normal):
        return rf"\mathcal{{N}}({law.mean:.4g}, {law.variance:.4g})"
    shift = f"({law.noncentrality:.4g})" if law.noncentrality else ""
    weight = "" if law.weight == 1 else rf"{law.weight:.4g}\,"
    return rf"{weight}\chi^2_{{{law.degrees:g}}}{shift}"


def _cloud(
    experiment: Experiment, pair: Sequence[_Subject], samples: Sequence[Floats], n: int, title: str
) -> Figure:
    """Two statistics, with the ellipse of their derived covariance."""
    if len(pair) != 2:
        raise DwsymError("the cloud needs two statistics.")
    a, b = pair
    variances = a.avar, b.avar
    across = value_of(experiment.engine, e.Call("acov", (a.formula, b.formula)))
    values, vectors = np.linalg.eigh(np.array([[variances[0], across], [across, variances[1]]]) / n)
    axes = vectors * np.sqrt(np.maximum(values, 0) * -2 * log(LEVEL))
    points, centre = np.array(samples), np.array([[a.limit], [b.limit]])
    label = f"derived {1 - LEVEL:.0%} ellipse"
    if values[0] > 1e-9 * values[1]:
        inside = np.linalg.norm(np.linalg.solve(axes, points - centre), axis=0) <= 1
        label += f", which holds {inside.mean():.1%}"
    angle = np.linspace(0, 2 * np.pi, 200)
    figure, (panel,) = frame(1, 1, title, (6.4, 4.8))
    panel.plot(*points[:, :4000], ".", color=_SIMULATED, alpha=0.3, ms=5, markeredgewidth=0)
    panel.plot(*(centre + axes @ [np.cos(angle), np.sin(angle)]), color=_DERIVED, label=label)
    panel.plot(*centre, "+", color="black", markersize=10, label="derived limit")
    panel.set(xlabel=f"${symbol(a.formula, a.symbol)}$", ylabel=f"${symbol(b.formula, b.symbol)}$")
    figure.legend(frameon=False, loc="outside lower center", ncols=2)
    return figure


def _convergence(
    subjects: Sequence[_Subject], tallies: Mapping[int, Mapping[str, Tally]], title: str
) -> Figure:
    """Each quantity against n, with bars of two standard errors."""
    figure, panels = frame(len(subjects), 3, title, (3.4, 2.7))
    for i, subject in enumerate(subjects):
        quantities = subject.expected.quantities
        for panel in panels[3 * i + len(quantities) : 3 * i + 3]:
            panel.set_axis_off()
        for panel, quantity in zip(panels[3 * i :], quantities, strict=False):
            found = [subject.expected.estimate(quantity, x[subject.name]) for x in tallies.values()]
            values, bars = [x.value for x in found], [2 * x.se for x in found]
            panel.errorbar(list(tallies), values, bars, fmt="o-", ms=4, label="simulated ± 2 s.e.")
            if target := subject.expected.targets.get(quantity):
                panel.axhline(target.value, color=_DERIVED, label="derived")
            ylabel = {
                "avar": rf"$n$ × variance of ${subject.symbol}$",
                "bias": rf"$n$ × bias of ${subject.symbol}$",
                "tail": "share beyond the 5% points",
            }.get(quantity, f"{quantity.replace('limit', 'mean')} of ${subject.symbol}$")
            panel.set(xscale="log", xlabel="$n$", ylabel=ylabel)
            panel.set_xticks(list(tallies), map(str, tallies))
            panel.xaxis.set_minor_formatter(NullFormatter())
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, frameon=False, loc="outside lower center", ncols=2)
    return figure


def _along_paths(
    kind: str, experiment: Experiment, subjects: Sequence[_Subject], n: int, seed: int, title: str
) -> Figure:
    """The statistics on the first k steps of a path, for values of k that are 1% apart."""
    variances = [x.avar for x in subjects]
    times = np.unique(np.geomspace(_FIRST, n, int(100 * log(n / _FIRST))).round().astype(int))
    measure = experiment.measure([x.formula for x in subjects])
    drawn = [
        experiment.sampler.draw(blocks.generator(seed, n, i, 0), measure.series, n, paths)
        for i, paths in enumerate((1,) if kind == "path" else (1, _COMPANIONS))
    ]
    series = [np.concatenate([path[name] for path in drawn]) for name in measure.series]
    with np.errstate(all="ignore"):
        running = np.array([measure(*(x[:, : k + 1] for x in series)) for k in times])
    figure, panels = frame(len(subjects), 1, title, (7.0, 3.3))
    for i, (panel, subject) in enumerate(zip(panels, subjects, strict=True)):
        draw = _envelope if kind == "path" else _quadratic_law
        draw(panel, subject, variances[i], times, running[:, :, i])
        panel.set(xscale="log", xlabel="$n$", xlim=(_FIRST, n))
    return figure


def _envelope(panel: Axes, subject: _Subject, avar: float, n: Floats, running: Floats) -> None:
    reach, limit = np.sqrt(2 * avar * np.log(np.log(n)) / n), subject.limit
    label = rf"limit $\pm\sqrt{{2\,\mathrm{{avar}}\,\log\log n\,/\,n}}$, avar = {avar:.4g}"
    panel.fill_between(n, limit - reach, limit + reach, color=_DERIVED, alpha=0.15, label=label)
    panel.axhline(limit, color=_DERIVED, linewidth=1, label=f"derived limit, {limit:.4g}")
    panel.plot(n, running[:, 0], color=_SIMULATED, linewidth=1, label="one path")
    panel.set_ylabel(f"${symbol(subject.formula, subject.symbol)}$")
    panel.legend(frameon=False, loc="upper right")


def _quadratic_law(panel: Axes, subject: _Subject, avar: float, n: Floats, running: Floats) -> None:
    squares = (running - subject.limit) ** 2
    steps = np.diff(n, prepend=n[0] - 1)[:, None]
    # Each stretch between two sample sizes is summed along the line through its ends.
    earlier = np.concatenate([squares[:1], squares[:-1]])
    sums = np.cumsum(((steps + 1) * squares + (steps - 1) * earlier) / 2, axis=0)
    panel.plot(n, sums[:, 1:], color="0.8", linewidth=0.6)
    panel.plot(n, sums[:, 0], color=_SIMULATED, label="one path")
    panel.plot(n, sums.mean(axis=1), "--", color="0.3", label=f"mean of {sums.shape[1]} paths")
    slope = rf"avar $\times\,\log(n/{_FIRST})$, avar = {avar:.4g}"
    panel.plot(n, avar * np.log(n / _FIRST), color=_DERIVED, label=slope)
    at_k = subject.error.replace(subject.symbol, f"{{{subject.symbol}}}_k", 1)
    panel.set_ylabel(rf"$\sum_{{k={_FIRST}}}^{{n}}\,({at_k})^2$")
    panel.legend(frameon=False, loc="upper left")
