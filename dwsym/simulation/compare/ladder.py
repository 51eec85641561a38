"""Statistics simulated at growing n, for as long as longer paths may settle what they show.

A study and the witness to a claim both climb such a ladder. Each sample size is a rung of it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from dwsym.formula import expr as e
from dwsym.simulation.compare.settling import has_settled
from dwsym.simulation.compare.verdict import Estimate, Target, Verdict
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.simulation.sampling.tally import Tally


class Rung(NamedTuple):
    """An `optional` one is run only for the subjects that are still open."""

    n: int
    paths: int
    optional: bool = False


class Subject(ABC):
    """Statistics that are judged together."""

    experiment: Experiment

    @abstractmethod
    def blank(self, n: int) -> Mapping[e.Expr, Tally]:
        """An empty tally for each statistic."""

    @abstractmethod
    def observe(self, n: int, tallies: Mapping[e.Expr, Tally]) -> None: ...

    @abstractmethod
    def is_open(self) -> bool:
        """Whether longer paths may settle what these do not."""

    def judge(
        self, target: Target, ladder: Sequence[Estimate], statistics: Sequence[e.Expr]
    ) -> Verdict:
        """A value is not rejected while the statistics may still be far from their limits."""
        verdict = target.judge(ladder, self.experiment.sampler.memory)
        if verdict is Verdict.DIFFERS and not self.has_settled(statistics, ladder[-1].n):
            return Verdict.SHORT
        return verdict

    def has_settled(self, statistics: Sequence[e.Expr], n: int) -> bool:
        return has_settled(self.experiment, tuple(statistics), n)


def climb(
    subjects: Sequence[Subject], rungs: Iterable[Rung], seed: int, runner: blocks.Runner
) -> None:
    """The subjects share one experiment, and its paths. After Ctrl-C they have what was done."""
    experiment = subjects[0].experiment
    for n, paths, optional in rungs:
        if not (pending := [x for x in subjects if not optional or x.is_open()]):
            return
        tallies = {x: tally for subject in pending for x, tally in subject.blank(n).items()}
        measure = experiment.measure(list(tallies))
        work = blocks.blocks(experiment.sampler, measure, n, paths, seed)
        try:
            with blocks.progress(paths, f"n = {n:,}") as advance:
                for block, values in runner.run(work):
                    columns = zip(tallies.items(), values.T, strict=True)
                    # One assignment, so that Ctrl-C never leaves a block half counted.
                    tallies = {x: tally.plus(column) for (x, tally), column in columns}
                    advance(block.paths)
        finally:
            for subject in pending if any(x.paths for x in tallies.values()) else ():
                subject.observe(n, tallies)
