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
from dwsym.limits.plug_in import with_standard_errors
from dwsym.simulation.compare.expected import expect
from dwsym.simulation.compare.ladder import Rung, Subject, climb
from dwsym.simulation.compare.verdict import Estimate, Verdict
from dwsym.simulation.result import Comparison, Simulation, Statistic
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.choice import NoiseChoice
from dwsym.simulation.sampling.experiment import Experiment, StartChoice
from dwsym.simulation.sampling.precise import PreciseSampler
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
    general = Engine.of(engine.spec)  # a standard error does not know where the paths are drawn
    named = {name: with_standard_errors(general, x) for name, x in scalars(statistics)}
    if not named:
        raise DwsymError("a simulation needs a statistic: name one, as with -e.")
    experiment = Experiment.of(engine, noise, start, list(named.values()))
    seed = blocks.checked_seed(seed)
    subjects = [
        _Watched(experiment, Statistic(x, f, expect(experiment, f))) for x, f in named.items()
    ]
    with blocks.running(jobs, executor) as runner:
        try:
            climb(subjects, _rungs(lengths, reps, experiment), seed, runner)
        except KeyboardInterrupt:
            if not all(x.tallies for x in subjects):
                raise
            for subject in subjects:
                subject.interrupted = True
    rows = [row for subject in subjects for row in subject.rows()]
    done = [n for n in lengths if all(n in x.tallies for x in subjects)]
    return Simulation(
        tuple(row for row in rows if row.n in done),
        subjects[0].interrupted,
        tuple(row for row in rows if row.n not in lengths),
        experiment,
        {x.statistic.name: x.statistic for x in subjects},
        {n: {x.statistic.name: x.tallies[n] for x in subjects} for n in done},
        seed,
    )


def _rungs(lengths: Sequence[int], reps: int, experiment: Experiment) -> Iterator[Rung]:
    """Those asked for; then longer ones, while a gap may be either a fault or the finite n."""
    yield from (Rung(n, reps) for n in lengths)
    n = longest = lengths[-1]
    if isinstance(experiment.sampler, PreciseSampler):  # its steps cost more as n grows
        yield Rung(n * _LONGER, min(reps, _ENOUGH_PATHS // 10), optional=True)
        return
    while (n := n * _LONGER) <= blocks.LONGEST:
        paths = max(min(reps, _ENOUGH_PATHS), reps * longest // n)
        if n > _LONGER * longest and n * paths > max(_BUDGET, longest * reps):
            return
        yield Rung(n, paths, optional=True)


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


def scalars(statistics: Sequence[tuple[str, e.Expr]]) -> Iterator[tuple[str, e.Expr]]:
    """Each statistic, and each entry of a list of them, with its name."""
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
            lag = min(others)
            advice = f" Give it a value, as in --at {lag}=3." * (lag != "k")
            raise DwsymError(f"{name} depends on {lag}; a statistic depends on n alone.{advice}")
        if not isinstance(inner, e.Matrix):
            yield name, formula
            continue
        for i, row in enumerate(inner.rows, 1):
            for j, x in enumerate(row, 1):
                place = f"{i}" if len(row) == 1 else f"{i}, {j}"
                label = f"entry({name}, {place})" if name.isidentifier() else text(x)
                yield from [(label, x)] if x.series else []


class _Watched(Subject):
    """One statistic of a study, with its tally at each n."""

    def __init__(self, experiment: Experiment, statistic: Statistic) -> None:
        self.experiment, self.statistic, self._expected = experiment, statistic, statistic.expected
        self.tallies: dict[int, Tally] = {}
        self.interrupted = False

    def blank(self, n: int) -> Mapping[e.Expr, Tally]:
        law = self._expected.law
        return {self.statistic.formula: Tally(n, law.bounds if law else (-inf, inf))}

    def observe(self, n: int, tallies: Mapping[e.Expr, Tally]) -> None:
        self.tallies[n] = tallies[self.statistic.formula]

    def is_open(self) -> bool:
        curable = not self._expected.infinite  # or else wild values come at every n
        return any(
            self._verdict(quantity) is Verdict.SHORT
            or (curable and self._ladder(quantity)[-1].wild)
            for quantity in self._expected.targets
        )

    def has_settled(self, statistics: Sequence[e.Expr], n: int) -> bool:
        """Finding out takes more paths, and after Ctrl-C nobody should wait for those."""
        return not self.interrupted and super().has_settled(statistics, n)

    def _ladder(self, quantity: str) -> list[Estimate]:
        return [self._expected.estimate(quantity, tally) for tally in self.tallies.values()]

    def _verdict(self, quantity: str) -> Verdict:
        if (target := self._expected.targets.get(quantity)) is None:
            return Verdict.UNCHECKED
        return self.judge(target, self._ladder(quantity), [self.statistic.formula])

    def rows(self) -> list[Comparison]:
        return [row for quantity in self._expected.quantities for row in self._rows(quantity)]

    def _rows(self, quantity: str) -> list[Comparison]:
        overall = self._verdict(quantity)
        target, rows = self._expected.targets.get(quantity), []
        for estimate in (ladder := self._ladder(quantity)):
            verdict = overall
            if target and overall is not Verdict.DIFFERS:
                verdict = target.alone(estimate)
                if (verdict is Verdict.SHORT or estimate.wild) and overall.supports:
                    verdict = Verdict.CONVERGES
                elif estimate is ladder[-1]:
                    verdict = overall
            tally = self.tallies[estimate.n]
            simulated, se = (x if isfinite(x) else None for x in (estimate.value, estimate.se))
            rows.append(
                Comparison(
                    statistic=self.statistic.name,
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
