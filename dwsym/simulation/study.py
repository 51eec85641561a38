"""A Monte Carlo study: run the paths, then set what they show beside what was derived."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from math import inf, isfinite
from typing import TypedDict

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.expected import expect
from dwsym.simulation.compare.verdict import Estimate, Verdict
from dwsym.simulation.result import Comparison, Simulation, Statistic
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.experiment import Experiment, NoiseChoice, StartChoice
from dwsym.simulation.sampling.tally import Tally
from dwsym.support.arrays import Floats

_LONGER = 4
_ENOUGH_PATHS = 20_000
_BUDGET = 2 * 10**8  # values in a run beyond the first that was not asked for
_MOST_VALUES = 2**27


class Drawing(TypedDict, total=False):
    noise: NoiseChoice
    start: StartChoice
    seed: int


class Options(Drawing, total=False):
    n: int | Iterable[int]
    reps: int
    jobs: int
    executor: Executor | None


def simulate(
    engine: Engine,
    statistics: Sequence[tuple[str, e.Expr]],
    *,
    n: int | Iterable[int] = 500,
    reps: int = 20_000,
    noise: NoiseChoice = None,
    start: StartChoice = "stationary",
    seed: int = 0,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Simulation:
    """`statistics` pairs each formula with the name that it is shown under."""
    lengths, reps = blocks.lengths(n), blocks.whole("reps", reps, 2)
    scalars = dict(_scalars(statistics))
    if not scalars:
        raise DwsymError("a simulation needs a statistic: name one, as with -e.")
    experiment = Experiment.of(engine, noise, start, list(scalars.values()))
    with blocks.running(jobs, executor) as runner:
        study = _Study(experiment, scalars, blocks.checked_seed(seed), runner)
        try:
            for length in lengths:
                study.run(length, reps, list(scalars))
            study.follow_up(lengths[-1], reps)
        except KeyboardInterrupt:
            if not study.tallies:
                raise
            return study.result(lengths, interrupted=True)
    return study.result(lengths, interrupted=False)


def paths(
    engine: Engine,
    n: int,
    reps: int | None,
    *,
    noise: NoiseChoice = None,
    start: StartChoice = "stationary",
    seed: int = 0,
) -> dict[str, Floats]:
    """Every series at times 0, ..., n. Without `reps` there is one path, and no first axis."""
    n, count = blocks.whole("n", n, 1), 1 if reps is None else blocks.whole("reps", reps, 1)
    if n * count > _MOST_VALUES:
        raise DwsymError(f"that is over {_MOST_VALUES:,} values a series; simulate keeps none.")
    sampler, rng = Experiment.of(engine, noise, start).sampler, blocks.generator(seed)
    series = sampler.draw(rng, engine.dynamics.series, n, count)
    return {name: x[0] if reps is None else x for name, x in series.items()}


def _scalars(statistics: Sequence[tuple[str, e.Expr]]) -> Iterator[tuple[str, e.Expr]]:
    for name, formula in statistics:
        inner = e.bare(formula)
        if isinstance(inner, e.Relation | e.Logic):
            raise DwsymError(f"{name} is a statement: make it a claim, for verify --simulate.")
        if not formula.series:
            raise DwsymError(
                f"{name} does not depend on the data. Name the statistic itself, without limit"
                " or avar around it: its limit, variance and bias are all compared."
            )
        if others := formula.free - {"n"}:
            raise DwsymError(f"{name} depends on {min(others)}; a statistic depends on n alone.")
        if not isinstance(inner, e.Matrix):
            yield name, formula
            continue
        for i, row in enumerate(inner.rows, 1):
            for j, x in enumerate(row, 1):
                place = f"{i}" if len(row) == 1 else f"{i}, {j}"
                label = f"entry({name}, {place})" if name.isidentifier() else text(x)
                yield from [(label, x)] if x.series else []


class _Study:
    def __init__(
        self,
        experiment: Experiment,
        formulas: Mapping[str, e.Expr],
        seed: int,
        runner: blocks.Runner,
    ) -> None:
        self._experiment, self._seed, self._runner = experiment, seed, runner
        self._statistics = {x: Statistic(x, f, expect(experiment, f)) for x, f in formulas.items()}
        self.tallies: dict[int, dict[str, Tally]] = {}

    def run(self, n: int, reps: int, names: Sequence[str]) -> None:
        chosen = [self._statistics[name] for name in names]
        measure = self._experiment.measure([x.formula for x in chosen])
        tallies = {
            x.name: Tally(n, x.expected.law.bounds if x.expected.law else (-inf, inf))
            for x in chosen
        }
        work = blocks.blocks(self._experiment.sampler, measure, n, reps, self._seed)
        with blocks.progress(reps, f"n = {n:,}") as advance:
            for block, values in self._runner.run(work):
                columns = zip(tallies.items(), values.T, strict=True)
                # One assignment, so that Ctrl-C never leaves a block half counted.
                self.tallies[n] = tallies = {
                    x: tally.plus(column) for (x, tally), column in columns
                }
                advance(block.paths)

    def follow_up(self, longest: int, reps: int) -> None:
        """Longer runs, for as long as a gap may be either a fault or the finite n."""
        n = longest
        while names := [name for name, x in self._statistics.items() if self._is_open(x)]:
            n *= _LONGER
            paths = max(min(reps, _ENOUGH_PATHS), reps * longest // n)
            costly = n > _LONGER * longest and n * paths > max(_BUDGET, longest * reps)
            if costly or n > blocks.LONGEST:
                return
            self.run(n, paths, names)

    def _is_open(self, statistic: Statistic) -> bool:
        return any(
            self._verdict(statistic, quantity) is Verdict.SHORT
            or self._ladder(statistic, quantity)[-1].wild
            for quantity in statistic.expected.targets
        )

    def _ladder(self, statistic: Statistic, quantity: str) -> list[Estimate]:
        return [
            statistic.expected.estimate(quantity, tallies[statistic.name])
            for tallies in self.tallies.values()
            if statistic.name in tallies
        ]

    def _verdict(self, statistic: Statistic, quantity: str) -> Verdict:
        if (target := statistic.expected.targets.get(quantity)) is None:
            return Verdict.UNCHECKED
        ladder = self._ladder(statistic, quantity)
        verdict = target.judge(ladder, self._experiment.sampler.memory)
        if verdict is not Verdict.DIFFERS:
            return verdict
        settled = self._experiment.has_settled([statistic.formula], ladder[-1].n)
        return verdict if settled else Verdict.SHORT

    def _rows(self, statistic: Statistic, quantity: str) -> list[Comparison]:
        overall = self._verdict(statistic, quantity)
        target, rows = statistic.expected.targets.get(quantity), []
        for estimate in (ladder := self._ladder(statistic, quantity)):
            verdict = overall
            if target and overall is not Verdict.DIFFERS:
                verdict = target.alone(estimate)
                if (verdict is Verdict.SHORT or estimate.wild) and overall.supports:
                    verdict = Verdict.CONVERGES
                elif estimate is ladder[-1]:
                    verdict = overall
            tally = self.tallies[estimate.n][statistic.name]
            simulated, se = (x if isfinite(x) else None for x in (estimate.value, estimate.se))
            rows.append(
                Comparison(
                    statistic=statistic.name,
                    quantity=quantity,
                    n=estimate.n,
                    derived=target.value if target else None,
                    simulated=simulated,
                    se=se,
                    verdict=str(verdict),
                    paths=tally.paths,
                    undefined=tally.undefined,
                )
            )
        return rows

    def result(self, asked: Sequence[int], interrupted: bool) -> Simulation:
        statistics = self._statistics.values()
        rows = [r for x in statistics for q in x.expected.quantities for r in self._rows(x, q)]
        return Simulation(
            tuple(row for row in rows if row.n in asked),
            interrupted,
            tuple(row for row in rows if row.n not in asked),
            self._experiment,
            self._statistics,
            {n: tallies for n, tallies in self.tallies.items() if n in asked},
            self._seed,
        )
