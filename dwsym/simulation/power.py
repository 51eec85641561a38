"""Size and power of the tests for serial correlation, in Bercu and Proïa's model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import groupby, product
from math import sqrt
from typing import TYPE_CHECKING, Any

import numpy as np

from dwsym.errors import DwsymError, nearest
from dwsym.language.file import read
from dwsym.serial.inputs import check_settings
from dwsym.serial.regression import Design
from dwsym.serial.root import shortest
from dwsym.serial.table import STUDIED, Decisions, Test
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.choice import NoiseChoice
from dwsym.simulation.sampling.experiment import Experiment, StartChoice
from dwsym.simulation.tables import Table, Tabulated, as_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_PATHS = 500  # a block; the root test's bootstrap makes each path costly


@dataclass(frozen=True)
class Rate:
    """Shares of all `paths` that one test `rejected`, or left `undefined`, at one point.

    Where the test's `null` holds, `rejected` is its size; elsewhere it is its power.
    """

    test: str
    theta: float
    rho: float
    rho0: float
    n: int
    null: bool
    rejected: float
    se: float
    undefined: float
    paths: int


@dataclass(frozen=True, repr=False, eq=False)
class PowerStudy(Tabulated):
    """Rejection rates. After Ctrl-C it is `interrupted`, and has the points that were reached."""

    rows: tuple[Rate, ...]
    interrupted: bool
    _level: float
    _setting: str

    def csv(self) -> str:
        """One line for each of the `rows`."""
        return as_csv(self._document())

    def plot(self) -> Figure:
        """Rejection rates against rho, or against theta or n if rho has one value."""
        from dwsym.simulation.plots.curves import curves

        titles = {name: test.title for name, test in STUDIED.items()}
        return curves(self._document(), titles, self._level, self._setting)

    def _document(self) -> list[dict[str, Any]]:
        return [asdict(row) for row in self.rows]

    def _table(self) -> Table:
        tests = [STUDIED[name] for name in dict.fromkeys(row.test for row in self.rows)]
        lines = [
            [f"{theta:g}", f"{rho:g}", str(n), *map(_cell, rates)]
            for (theta, rho, n), rates in groupby(self.rows, lambda x: (x.theta, x.rho, x.n))
        ]
        for j in range(3, 3 + len(tests)):  # the rates line up, whatever follows them
            width = max(len(line[j].partition(".")[2]) for line in lines)
            for line in lines:
                line[j] += " " * (width - len(line[j].partition(".")[2]))
        counts = " or ".join(f"{x:,}" for x in sorted({x.paths for x in self.rows}, reverse=True))
        heading = (
            f"Per cent rejected at the {100 * self._level:g}% level, testing"
            f" rho = {self.rows[0].rho0:g}\n{self._setting}; {counts} paths"
        )
        columns = ["theta", "rho", "n", *(test.column for test in tests)]
        return Table(heading, columns, ">" * len(columns), lines, list(self._notes(tests)))

    def _notes(self, tests: Sequence[Test]) -> Iterator[str]:
        if self.interrupted:
            yield "Interrupted: this is the work that was finished."
        yield "; ".join(f"{test.column}: {test.title}" for test in tests) + "."
        if any(row.null for row in self.rows):
            yield "* The null holds, so this is the size. The model is symmetric in theta and rho."
        if any(row.undefined for row in self.rows):
            infinite = any(x.undefined and _divides_by_zero(x.test, x.rho0) for x in self.rows)
            but = ", except in two stages: there a division by rho0 = 0 does" * infinite
            yield (
                "In brackets: the per cent of paths where the test is undefined."
                f" None rejects{but}."
            )
        yield f"Standard errors are at most {100 * max(row.se for row in self.rows):.2f}."


def _cell(rate: Rate) -> str:
    undefined = f"{100 * rate.undefined:.0f}" if rate.undefined >= 0.01 else "<1"
    return f"{100 * rate.rejected:.1f}{'*' if rate.null else ' '}" + (
        f"({undefined})" if rate.undefined else ""
    )


def power(
    theta: float | Iterable[float] = (0, 0.2, 0.5, 0.8, 0.95),
    rho: float | Iterable[float] | None = None,
    n: int | Iterable[int] = (30, 100, 500),
    *,
    rho0: float = 0,
    tests: str | Iterable[str] | None = None,
    reps: int = 2000,
    level: float = 0.05,
    trend: str = "n",
    noise: NoiseChoice = None,
    start: StartChoice = "stationary",
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
) -> PowerStudy:
    """How often each test rejects rho = rho0, on a grid of theta, rho and n.

    The model is X[k] = theta X[k-1] + eps[k], eps[k] = rho eps[k-1] + V[k], with unit variance.
    Without `rho` the null holds, and the table is one of sizes.
    """
    check_settings(rho0, trend, level)
    rho0, level = float(rho0), float(level)
    measure = Decisions(_chosen(tests, rho0), rho0, trend, level)
    lengths, reps = blocks.lengths(n), blocks.whole("reps", reps, 2)
    blocks.whole("n", lengths[0], shortest(1, Design.of(1, trend).size) - 1)
    model = read("bercu_proia").engine
    experiments = {
        (a, b): Experiment.of(model.at({"theta": a, "rho": b, "sigma": 1}), noise, start)
        for a, b in product(_axis("theta", theta), _axis("rho", rho0 if rho is None else rho))
    }
    points = {id(x.sampler): point for point, x in experiments.items()}
    work = (
        block
        for x, length in product(experiments.values(), lengths)
        for block in blocks.blocks(x.sampler, measure, length, reps, seed, _PATHS)
    )
    counts: dict[tuple[Fraction, Fraction, int], Any] = {}
    interrupted, total = False, len(experiments) * len(lengths) * reps
    with blocks.running(jobs, executor) as runner, blocks.progress(total, "power") as advance:
        try:
            for block, x in runner.run(work):
                cell = (*points[id(block.sampler)], block.n)
                found = np.sum([x == 1, np.isnan(x), np.ones_like(x)], axis=1)
                counts[cell] = counts.get(cell, 0) + found
                advance(block.paths)
        except KeyboardInterrupt:
            if not counts:
                raise
            interrupted = True
    rows = [
        _rate(name, float(a), float(b), rho0, length, *map(int, column))
        for (a, b, length), table in counts.items()
        for name, column in zip(measure.tests, table.T, strict=True)
    ]
    first = next(iter(experiments.values()))
    fitted = {"n": "no intercept", "c": "an intercept", "ct": "an intercept and a trend"}[trend]
    setting = f"{first.noise()}; {first.start}; {fitted}; seed {seed}"
    return PowerStudy(tuple(rows), interrupted, level, setting)


def _divides_by_zero(test: str, rho0: float) -> bool:
    """Whether the test is undefined by having an infinite statistic, which its rule rejects."""
    return test == "two_stage" and not rho0


def _rate(
    name: str, theta: float, rho: float, rho0: float, n: int, yes: int, blank: int, paths: int
) -> Rate:
    null = theta == -rho if STUDIED[name].null == "critical" else rho0 in (theta, rho)
    yes += blank * _divides_by_zero(name, rho0)
    se = sqrt(yes * (paths - yes) / paths**3)
    return Rate(name, theta, rho, rho0, n, null, yes / paths, se, blank / paths, paths)


def _chosen(tests: str | Iterable[str] | None, rho0: float) -> tuple[str, ...]:
    usable = tuple(name for name, test in STUDIED.items() if test.takes(rho0))
    if tests is None:
        return usable
    by_column = {test.column.lower(): name for name, test in STUDIED.items()}
    asked = [str(x).strip().lower() for x in blocks.listed(tests)]
    names = tuple(dict.fromkeys(by_column.get(x, x.replace("-", "_")) for x in asked))
    for name in names or [""]:
        if name not in STUDIED:
            known = ", ".join(STUDIED)
            raise DwsymError(f"'{name[:60]}' is no test.{nearest(name, STUDIED)} They are {known}.")
        if name not in usable:
            raise DwsymError(f"{name} tests only rho = 0, so it cannot take rho0 = {rho0:g}.")
    return names


def _axis(name: str, values: Any) -> list[Fraction]:
    try:  # through text, so that 0.3 is 3/10; and without the last bits of a linspace
        found = [Fraction(f"{round(float(x), 15):.14g}") for x in blocks.listed(values)]
    except (TypeError, ValueError, OverflowError):
        found = []
    if not found:
        raise DwsymError(f"{name} must be a number or a list of numbers.")
    for x in found:
        if abs(x) >= 1:
            raise DwsymError(
                f"the model is not stable at {name} = {float(x):g}: keep |{name}| < 1."
            )
    return list(dict.fromkeys(found))
