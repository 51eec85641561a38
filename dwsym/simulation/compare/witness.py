"""A simulation's word on each limit and law in a report. It is the same on every run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, islice, product

from dwsym.checking.outcome import Outcome
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.process.spec import Spec
from dwsym.simulation.compare.checks import Check, Level, checks, is_asymptotic
from dwsym.simulation.compare.ladder import Rung, climb
from dwsym.simulation.compare.points import telling_points
from dwsym.simulation.compare.readings import TooSlow, is_logarithmic, operators
from dwsym.simulation.compare.trial import Trial
from dwsym.simulation.sampling.blocks import Runner
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.support.progress import announce

_SEED, _PILOT_SEED, _SECOND_SEED = 1950, 1951, 1952
_SHORT, _LONG = (125, 500, 2000), (500, 2000, 8000)
_PILOT = (Rung(125, 1000), Rung(500, 1000))
_FEW, _MANY, _MOST = 4000, 20_000, 40_000
_LAG = 2
_COMPARED, _ATTEMPTS = 10, 3


def with_witnesses(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Claims that are tried at the same point share their paths. Where those say nothing either
    way, the next point is tried.
    """
    found = list(outcomes)

    @contextmanager
    def apart(i: int) -> Iterator[None]:
        """What goes wrong for one claim is its witness, and costs the others nothing."""
        try:
            yield
        except TooSlow as reason:
            found[i] = replace(found[i], witness=reason.cause)
        except DwsymError:  # no code can compute this statistic
            pass
        except Exception as fault:
            words = f"It failed inside dwsym, with {type(fault).__name__}: {str(fault)[:200]}"
            found[i] = replace(found[i], witness=words)

    waiting = {i: _chosen(outcome) for i, outcome in enumerate(outcomes)}
    for _ in range(_ATTEMPTS):
        groups: dict[tuple[Spec, str, tuple[Rung, ...]], dict[int, Trial]] = {}
        for i, candidates in waiting.items():
            with apart(i):
                if trial := next(candidates, None):
                    key = trial.experiment.stated.spec, str(trial.experiment)
                    groups.setdefault((*key, _rungs(outcomes[i], trial)), {})[i] = trial
        mute = []
        for (_, point, rungs), trials in groups.items():
            announce(f"simulating at {point}")
            shared = _together(list(trials.values()), rungs)
            for i, trial in trials.items():
                with apart(i):
                    done = trial if shared else _alone(trial, rungs, _SEED)
                    if done.contradicts():  # chance must strike twice to fail a run
                        done = _alone(trial, rungs, _SECOND_SEED)
                    proved = outcomes[i].finding.verdict == "proved"
                    found[i] = replace(
                        found[i], witness=done.words(), contradicted=proved and done.contradicts()
                    )
                    mute += [i] * done.is_mute()
        waiting = {i: waiting[i] for i in mute}
    return found


def _rungs(outcome: Outcome, trial: Trial) -> tuple[Rung, ...]:
    """Two lengths, and a third if need be. A bias needs many short paths, and a limit few."""
    assert outcome.statement is not None
    calls = operators(outcome.statement)
    limits = all(x.reading.rate < 1 for x in trial.checks if isinstance(x, Level))
    if any(call.name == "bias" for call in calls):
        lengths, paths = _SHORT, _MOST
    elif limits and not any(is_logarithmic(call.args[0]) for call in calls):
        lengths, paths = _LONG, _FEW
    else:
        lengths, paths = _LONG, _MANY
    return tuple(Rung(n, paths, optional=n == lengths[-1]) for n in lengths)


def _together(trials: Sequence[Trial], rungs: Sequence[Rung]) -> bool:
    """False if one of them fails. Each must then run alone, to show which."""
    try:
        climb(trials, rungs, _SEED, Runner())
    except Exception:
        return False
    return True


def _alone(trial: Trial, rungs: Sequence[Rung], seed: int) -> Trial:
    climb([again := trial.afresh()], rungs, seed, Runner())
    return again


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
    pilots = []
    for trial in disputed:
        with suppress(DwsymError):
            pilots.append(_alone(trial, _PILOT, _PILOT_SEED))
    pilots.sort(key=lambda trial: -max(map(trial.clarity, trial.checks)))
    yield from (trial.afresh() for trial in (pilots or tried)[:1])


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
