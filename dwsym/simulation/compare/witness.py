"""A simulation's word on each limit and law in a report. It is the same on every run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice, product

from dwsym.checking.outcome import Outcome
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.checks import Check, Level, checks, is_asymptotic
from dwsym.simulation.compare.points import telling_points
from dwsym.simulation.compare.readings import TooSlow, is_logarithmic, operators
from dwsym.simulation.compare.trial import Trial
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.support.progress import announce

_SEED, _PILOT_SEED = 1950, 1951
_LENGTHS = (125, 500, 2000, 8000)
_FEW, _MANY, _MOST = 4000, 20_000, 40_000
_LAG = 2
_COMPARED, _ATTEMPTS = 10, 3


def with_witnesses(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Claims that are tried at the same point share their paths. Where those say nothing either
    way, the next point is tried.
    """
    words: dict[int, str] = {}
    waiting = {i: _chosen(outcome) for i, outcome in enumerate(outcomes)}
    for _ in range(_ATTEMPTS):
        groups: dict[tuple[str, range, int], dict[int, Trial]] = {}
        for i, candidates in waiting.items():
            try:
                if trial := next(candidates, None):
                    key = str(trial.experiment), *_effort(outcomes[i], trial)
                    groups.setdefault(key, {})[i] = trial
            except TooSlow as reason:
                words[i] = reason.cause
        ran: dict[int, Trial] = {}
        for (point, rungs, paths), trials in groups.items():
            announce(f"simulating at {point}")
            done = _run(list(trials.values()), [_LENGTHS[j] for j in rungs], paths, _SEED)
            ran |= {i: trial for i, trial in trials.items() if trial in done}
            words |= {i: trial.words(paths) for i, trial in trials.items() if trial in done}
        waiting = {i: waiting[i] for i, trial in ran.items() if trial.is_mute()}
    return [replace(x, witness=words.get(i)) for i, x in enumerate(outcomes)]


def _effort(outcome: Outcome, trial: Trial) -> tuple[range, int]:
    """Which lengths, and how many paths. A bias needs many short ones, and a limit few."""
    assert outcome.statement is not None
    calls = operators(outcome.statement)
    if any(call.name == "bias" for call in calls):
        return range(3), _MOST
    limits = all(x.reading.rate < 1 for x in trial.checks if isinstance(x, Level))
    if limits and not any(is_logarithmic(call.args[0]) for call in calls):
        return range(1, 4), _FEW
    return range(1, 4), _MANY


def _run(trials: list[Trial], lengths: Sequence[int], paths: int, seed: int) -> list[Trial]:
    """Two lengths, then more for those still open. Returns the trials that code can compute."""
    experiment = trials[0].experiment
    try:
        pending = trials
        for rung, n in enumerate(lengths):
            if not (pending := [trial for trial in pending if rung < 2 or trial.is_open()]):
                break
            statistics = list(dict.fromkeys(x for trial in pending for x in trial.statistics))
            values = experiment.sample(statistics, n, paths, seed)
            for trial in pending:
                trial.observe(dict(zip(statistics, values.T, strict=True)), n)
    except DwsymError:
        for trial in trials:
            trial.ladders.clear()
        alone = (_run([trial], lengths, paths, seed) for trial in trials) if trials[1:] else ()
        return list(chain.from_iterable(alone))
    return trials


def _chosen(outcome: Outcome) -> Iterator[Trial]:
    """The points that serve, in order; for a refuted claim, the one where a pilot is clearest."""
    if outcome.statement is None or outcome.engine is None or not is_asymptotic(outcome.statement):
        return
    announce(f"choosing a point for claim {outcome.claim.id}")
    trials = _trials(outcome, outcome.engine, outcome.statement)
    if outcome.finding.verdict != "refuted":
        yield from trials
        return
    tried = list(islice(trials, _COMPARED))
    # In a tie the first wins, and the counterexample, often a degenerate point, should not.
    disputed = [x for x in tried[1:] + tried[:1] if any(check.disputed for check in x.checks)]
    pilots = [x for trial in disputed for x in _run([trial], (125, 500), 1000, _PILOT_SEED)]
    pilots.sort(key=lambda trial: -max(map(trial.clarity, trial.checks)))
    yield from (replace(trial, ladders={}) for trial in (pilots or tried)[:1])


def _trials(outcome: Outcome, engine: Engine, statement: e.Expr) -> Iterator[Trial]:
    finding, example = outcome.finding, outcome.finding.counterexample
    lags = dict.fromkeys(statement.free - {"n", "k"}, _LAG)
    lags |= {x: value for x, value in example.integers.items() if x in lags} if example else {}
    statement = e.bind(statement, lags)
    laws = ["skewed", None] if _needs_cumulants(outcome, engine) else [None]
    candidates: Iterator[tuple[Mapping[str, Fraction], str | None]] = chain(
        [(example.parameters, None)] if example else [], product(telling_points(engine), laws)
    )
    for point, law in candidates:
        try:
            experiment = _experiment(engine, tuple(point.items()), law)
            at = experiment.engine
            if all(_holds(at, e.bind(x, lags)) for x in finding.conditions):
                found = checks(at, statement)
                if found and not (lags and finding.verdict == "proved" and _is_amiss(found)):
                    yield Trial(experiment, found, finding.verdict == "refuted")
        except TooSlow:
            raise
        except DwsymError:
            continue


def _is_amiss(found: Sequence[Check]) -> bool:
    """A proof and a derivation that disagree at a point: a lag outside the claim's range."""
    return any(isinstance(check, Level) and check.disputed for check in found)


def _holds(engine: Engine, condition: e.Expr) -> bool:
    return bool(engine.region.holds(engine.condition(condition), {}))


def _needs_cumulants(outcome: Outcome, engine: Engine) -> bool:
    """Normal noise would hide the terms in them."""
    parts = [x for x in (outcome.statement, outcome.derived, *engine.hypotheses) if x is not None]
    return any(name in engine.cumulants for x in parts for name in e.parameters(x))


@lru_cache(maxsize=64)
def _experiment(
    engine: Engine, point: tuple[tuple[str, Fraction], ...], law: str | None
) -> Experiment:
    return Experiment.of(engine.at({x: v for x, v in point if x in engine.parameters}), law)
