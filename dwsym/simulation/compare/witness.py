"""A simulation's word on each limit and law in a report. It is the same on every run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain, islice, product
from typing import Any, NamedTuple

from dwsym.checking.outcome import Outcome
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.checks import Check, Level, checks, is_asymptotic
from dwsym.simulation.compare.ladder import Rung, climb
from dwsym.simulation.compare.points import telling_points
from dwsym.simulation.compare.readings import TooSlow, is_logarithmic, operators
from dwsym.simulation.compare.trial import Trial
from dwsym.simulation.sampling.blocks import Runner
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.simulation.sampling.precise import PreciseSampler
from dwsym.support.isolation import apart
from dwsym.support.progress import announce

_SEED, _PILOT_SEED, _SECOND_SEED = 1950, 1951, 1952
_SHORT, _LONG = (125, 500, 2000), (500, 2000, 8000)
_PILOT = (Rung(125, 1000), Rung(500, 1000))
_FEW, _MANY, _MOST = 4000, 20_000, 40_000
_LAG = 2
_COMPARED, _ATTEMPTS = 10, 3


class _Plan(NamedTuple):
    """Where to simulate a claim. Claims with the same `setting` and `rungs` share their paths."""

    point: tuple[tuple[str, Fraction], ...]
    law: str | None
    setting: str = ""
    rungs: tuple[Rung, ...] = ()


class _Seen(NamedTuple):
    words: str | None
    contradicts: bool = False
    is_mute: bool = False


def with_witnesses(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Where the paths say nothing either way, the next point is tried."""
    found = list(outcomes)
    waiting = [i for i, x in enumerate(outcomes) if x.statement and is_asymptotic(x.statement)]
    for attempt in range(_ATTEMPTS):
        seen: dict[int, _Seen] = {}
        groups: dict[object, dict[int, _Plan]] = {}
        for i in waiting:
            name = f"point for {outcomes[i].claim.id}"
            if isinstance(
                plan := apart(name, partial(_plan, outcomes[i], attempt), _failed), _Plan
            ):
                groups.setdefault((plan.setting, plan.rungs), {})[i] = plan
            elif plan and not attempt:
                seen[i] = plan
        for plans in groups.values():
            claims = [(outcomes[i], plan) for i, plan in plans.items()]
            seen |= dict(zip(plans, _isolated(claims), strict=True))
        for i, x in seen.items():
            is_proved = outcomes[i].finding.verdict == "proved"
            words = x.words or found[i].witness
            found[i] = replace(found[i], witness=words, contradicted=is_proved and x.contradicts)
        waiting = [i for i in waiting if i in seen and seen[i].is_mute]
    return found


def _failed(reason: str) -> Any:
    return _Seen(f"None, since {reason}")


def _isolated(claims: Sequence[tuple[Outcome, _Plan]]) -> list[_Seen]:
    """If claims fail together, each runs alone, so that one does not cost the others."""

    def instead(reason: str) -> list[_Seen]:
        return [x for one in claims for x in _isolated([one])] if claims[1:] else [_failed(reason)]

    try:
        return apart(f"witness to {claims[0][0].claim.id}", partial(_simulated, claims), instead)
    except DwsymError as refusal:  # no code can compute a statistic
        return instead(refusal.cause) if claims[1:] else [_Seen(None)]


def _simulated(claims: Sequence[tuple[Outcome, _Plan]]) -> list[_Seen]:
    trials, rungs = [_trial(outcome, plan) for outcome, plan in claims], claims[0][1].rungs
    announce(f"simulating at {trials[0].experiment}")
    climb(trials, rungs, _SEED, Runner())
    # Chance must strike twice to fail a run.
    trials = [_alone(x, rungs, _SECOND_SEED) if x.contradicts() else x for x in trials]
    return [_Seen(x.words(), x.contradicts(), x.is_mute()) for x in trials]


def _rungs(outcome: Outcome, trial: Trial) -> tuple[Rung, ...]:
    """Two lengths, and a third if need be. A bias needs many short paths, and a limit few."""
    assert outcome.statement is not None
    calls = operators(outcome.statement)
    limits = all(x.reading.rate < 1 for x in trial.checks if isinstance(x, Level))
    if isinstance(trial.experiment.sampler, PreciseSampler):  # dear steps, but few are needed
        if any(isinstance(x, e.Call) and x.name == "cauchy" for x in e.walk(outcome.statement)):
            return Rung(15, _FEW), Rung(40, _FEW)  # it comes geometrically, but has long tails
        paths = _FEW // 20 if calls and limits else _FEW // 4
        return Rung(25, paths), Rung(100, paths), Rung(400, paths // 2, optional=True)
    if any(call.name == "bias" for call in calls):
        lengths, paths = _SHORT, _MOST
    elif limits and not any(is_logarithmic(call.args[0]) for call in calls):
        lengths, paths = _LONG, _FEW
    else:
        lengths, paths = _LONG, _MANY
    return tuple(Rung(n, paths, optional=n == lengths[-1]) for n in lengths)


def _alone(trial: Trial, rungs: Sequence[Rung], seed: int) -> Trial:
    climb([again := trial.afresh()], rungs, seed, Runner())
    return again


def _plan(outcome: Outcome, attempt: int) -> _Plan | _Seen | None:
    """The points that serve, in turn; for a refuted claim, the one where a pilot is clearest."""
    announce(f"choosing a point for claim {outcome.claim.id}")
    try:
        if outcome.finding.verdict == "refuted":
            found = _clearest(list(islice(_candidates(outcome), _COMPARED)))
        else:
            found = next(islice(_candidates(outcome), attempt, None), None)
    except TooSlow as reason:
        return _Seen(reason.cause)
    except DwsymError:
        return None
    if found is None:
        return None
    plan, trial = found
    spec = trial.experiment.stated.spec
    setting = f"{trial.experiment}; {spec.equations}; {spec.noises}; {spec.start}"
    return plan._replace(setting=setting, rungs=_rungs(outcome, trial))


def _clearest(tried: Sequence[tuple[_Plan, Trial]]) -> tuple[_Plan, Trial] | None:
    clarity = {}
    # In a tie the first wins, and the counterexample, often a degenerate point, should not.
    for plan, trial in (*tried[1:], *tried[:1]):
        if any(check.disputed for check in trial.checks):
            with suppress(DwsymError):
                pilot = _alone(trial, _PILOT, _PILOT_SEED)
                clarity[plan, trial] = max(map(pilot.clarity, pilot.checks))
    return max(clarity, key=clarity.__getitem__, default=next(iter(tried), None))


def _candidates(outcome: Outcome) -> Iterator[tuple[_Plan, Trial]]:
    engine, example = outcome.engine, outcome.finding.counterexample
    if engine is None:
        return
    laws = ["skewed", None] if _needs_cumulants(outcome, engine) else [None]
    candidates: Iterator[tuple[Mapping[str, Fraction], str | None]] = chain(
        [(example.parameters, None)] if example else [], product(telling_points(engine), laws)
    )
    for point, law in candidates:
        plan = _Plan(tuple(point.items()), law)
        try:
            if (trial := _trial(outcome, plan)).checks:
                yield plan, trial
        except TooSlow:
            raise
        except DwsymError:
            continue


def _trial(outcome: Outcome, plan: _Plan) -> Trial:
    """It has no checks if the point lies outside the claim's conditions."""
    assert outcome.statement is not None
    finding, example = outcome.finding, outcome.finding.counterexample
    lags = dict.fromkeys(outcome.statement.free - {"n", "k"}, _LAG)
    lags |= {x: value for x, value in example.integers.items() if x in lags} if example else {}
    experiment, found = _experiment(outcome.engine, plan.point, plan.law), []
    if all(_holds(experiment.engine, e.bind(x, lags)) for x in finding.conditions):
        found = checks(experiment.engine, e.bind(outcome.statement, lags))
    outside = lags and finding.verdict == "proved" and _is_amiss(found)
    return Trial(experiment, [] if outside else found, finding.verdict == "refuted")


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
