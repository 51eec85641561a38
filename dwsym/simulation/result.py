"""What a simulation returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from math import nan
from typing import TYPE_CHECKING, Any, NamedTuple

from dwsym.errors import DwsymError, nearest
from dwsym.formula.expr import Expr
from dwsym.simulation.compare.expected import Expected
from dwsym.simulation.compare.verdict import Estimate, Verdict
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.simulation.sampling.tally import Tally
from dwsym.simulation.tables import Table, Tabulated

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Statistic(NamedTuple):
    name: str
    formula: Expr
    expected: Expected


@dataclass(frozen=True)
class Comparison:
    """One quantity of one statistic at one n. Of the `paths`, `undefined` gave it no value."""

    statistic: str
    quantity: str
    n: int
    derived: float | None
    simulated: float | None
    se: float | None
    verdict: str
    paths: int
    undefined: int


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Tabulated):
    """Simulated beside derived values. After Ctrl-C it is `interrupted`, and has fewer paths."""

    rows: tuple[Comparison, ...]
    interrupted: bool
    _longer: tuple[Comparison, ...]
    _experiment: Experiment
    _statistics: Mapping[str, Statistic]
    _tallies: Mapping[int, Mapping[str, Tally]]
    _seed: int

    @property
    def differs(self) -> bool:
        """Whether the simulation contradicts any derived value."""
        return any(row.verdict == Verdict.DIFFERS for row in self.rows)

    def plot(self, kind: str = "law", *statistics: Any, n: int | None = None) -> Figure:
        """A picture: ``law``, ``cloud``, ``convergence``, ``path`` or ``qsl``.

        `statistics` are names or positions among those simulated. `n` picks one of the sample
        sizes, by default the largest; for ``path`` and ``qsl`` it is the path's length.
        """
        from dwsym.simulation.plots.pictures import picture

        chosen = [self._statistic(x) for x in statistics] or list(self._statistics.values())
        return picture(kind, self._experiment, chosen, self._tallies, n, self._seed)

    def _statistic(self, key: object) -> Statistic:
        names = list(self._statistics)
        name = names[key] if isinstance(key, int) and 0 <= key < len(names) else str(key)
        if name not in names:
            hint = nearest(name, names) or f" These were: {', '.join(names)}."
            raise DwsymError(f"{name} was not simulated.{hint}")
        return self._statistics[name]

    def _table(self) -> Table:
        lines: list[list[str]] = []
        for name, group in groupby(self.rows, lambda row: row.statistic):
            label, last = name, None
            for row in group:
                estimate, new = _estimate(row), row.quantity != last
                derived = "" if row.derived is None or not new else estimate.figures(row.derived, 6)
                shown = estimate.rounded(estimate.value), estimate.rounded(estimate.se)
                lines.append([label, row.quantity * new, str(row.n), derived, *shown, row.verdict])
                label, last = "", row.quantity
        counts = sorted({row.paths for row in self.rows}, reverse=True)
        paths = " or ".join(f"{count:,}" for count in counts)
        columns = "statistic", "quantity", "n", "derived", "simulated", "s.e.", "verdict"
        heading = f"{self._experiment}; {paths} paths; seed {self._seed}"
        return Table(heading, columns, "<<>>>><", lines, list(self._notes()))

    def _notes(self) -> Iterator[str]:
        if self.interrupted:
            yield "Interrupted: this is the work that was finished."
        for law in {
            law.name: law for law in self._experiment.sampler.shocks.laws.values()
        }.values():
            if law.measured:
                yield (
                    f"Measured on its draws, the noise {law.name} has skewness"
                    f" {float(law.skewness):.3f} and excess kurtosis {float(law.kurtosis):.3f}."
                )
        for name, statistic in self._statistics.items():
            for quantity, reason in statistic.expected.reasons.items():
                yield (
                    f"{name}: {reason}" if quantity == "limit" else f"{name}, {quantity}: {reason}"
                )
            for n, tallies in self._tallies.items():
                if (tally := tallies[name]).undefined:
                    yield (
                        f"{name} is undefined on {tally.undefined:,} of {tally.paths:,} paths at"
                        f" n = {n}; its figures are for the others."
                    )
        last = {(row.statistic, row.quantity): row for row in self.rows}
        for key, row in {(x.statistic, x.quantity): x for x in self._longer}.items():
            if last[key].verdict not in (Verdict.AGREES, Verdict.UNCHECKED):
                yield (
                    f"{row.statistic}, {row.quantity}: a longer run, at n = {row.n}, gives"
                    f" {_estimate(row).show()}."
                )
        if any(row.quantity == "tail" for row in self.rows):
            yield "The tail is the share of paths beyond the limit law's critical values at 5%."
        if any(row.verdict == Verdict.NOISY for row in self.rows):
            yield "Too noisy: it takes more paths, or longer ones if there are wild values."

    def _document(self) -> list[dict[str, Any]]:
        """One entry for each statistic and n. Every entry has a limit, an avar and a bias."""
        entries: dict[tuple[str, int], dict[str, Any]] = {}
        for row in self.rows:
            expected = self._statistics[row.statistic].expected
            blank = {"derived": None, "simulated": None, "se": None, "verdict": Verdict.UNCHECKED}
            entry = entries.setdefault(
                (row.statistic, row.n),
                {"expression": row.statistic, "n": row.n, "paths": row.paths}
                | {"undefined": row.undefined, "interrupted": self.interrupted}
                | {"law": expected.law and str(expected.law)}
                | dict.fromkeys(("limit", "avar", "bias"), blank),
            )
            entry[row.quantity] = {key: getattr(row, key) for key in blank}
            if row.quantity == "mean":
                entry["limit"] = blank | {"simulated": row.simulated, "se": row.se}
            for quantity, reason in expected.reasons.items():
                entry[quantity] = entry[quantity] | {"reason": reason}
        return list(entries.values())


def _estimate(row: Comparison) -> Estimate:
    value, se = (nan if x is None else x for x in (row.simulated, row.se))
    return Estimate(row.n, value, se)
