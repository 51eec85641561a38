"""Refuting a statement about finite paths by evaluating it on short ones."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

from dwsym.checking.integers import Ranges
from dwsym.checking.questions.question import Clash, shown, truth
from dwsym.exact.conditions import Sign
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.process.paths import OnPath, Path

_SIZES, _LAGS = (0, 1, 2, 3, 5), 12


def clash_on_paths(
    engine: Engine, relation: e.Relation, ranges: Ranges, suspects: Sequence[dict[str, int]] = ()
) -> Clash | None:
    """On the shortest samples, and at `suspects`: lags or sizes at which a proof failed."""
    undefined: Undefined | None = Undefined("no admitted integers were found.")
    for attempt, integers in enumerate(_integers(engine, relation, ranges, suspects)):
        try:
            if found := _on_one_path(engine, relation, integers, attempt):
                return found
            undefined = None
        except Undefined as error:
            undefined = undefined and error
    if undefined:
        raise undefined
    return None


def _integers(
    engine: Engine, relation: e.Relation, ranges: Ranges, suspects: Sequence[dict[str, int]]
) -> Iterator[dict[str, int]]:
    lags = sorted(relation.free - {"n", "k"})
    sizes = [] if lags else [size for suspect in suspects for size in suspect.values()]
    for chosen in chain(islice(ranges.samples(engine, lags, 3), _LAGS), suspects if lags else ()):
        fixed, left = e.bind(relation, chosen), ranges
        for variable, value in chosen.items():
            left = left.bound(variable, value)
        starts = {v: left.first(engine, fixed, v) or 0 for v in sorted(fixed.free)}
        first = max(starts.values(), default=0)
        for n in sorted({first + extra for extra in _SIZES} | {x for x in sizes if x > first}):
            ks = range(starts["k"], n + 1) if len(starts) == 2 else [n]
            for times in ({v: k if v == "k" else n for v in starts} for k in ks):
                if left.admits(engine, times) and not _is_before_the_start(fixed, left, times):
                    yield chosen | times


def _is_before_the_start(relation: e.Expr, ranges: Ranges, times: Mapping[str, int]) -> bool:
    """With no stated range, X[k-n] is not taken at a negative time, as X[n-2] is not."""
    mixed = (x for x in e.times(relation) if x.free == {"n", "k"} and x.slope("n") < 0)
    is_stated = any(map(ranges.mentions, times))
    return not is_stated and any(
        x.offset + sum(c * times[v] for v, c in x.terms) < 0
        for x in mixed
        if x.free <= times.keys()
    )


def _on_one_path(
    engine: Engine, relation: e.Relation, integers: Mapping[str, int], seed: int
) -> Clash | None:
    used: dict[tuple[str, int], Frac] = {}

    def free(name: str, time: int) -> Frac:
        draw = random.Random(f"{seed} {name} {time}")
        value = draw.choice((-3, -2, -1, 1, 2, 3))
        value = abs(value) if name in engine.dynamics.nonnegative else value
        return used.setdefault((name, time), Frac.of(value))

    evaluate = OnPath(engine, Path(engine.dynamics, free))
    left, right = (evaluate(e.bind(side, integers)) for side in relation.children)
    if truth(engine, Sign(relation.op, engine.functions.tidy(left - right))):
        return None
    noises = engine.dynamics.noises
    if any(name in noises for name, _ in used) and not engine.dynamics.laws.have_a_density():
        raise Unsupported("a noise with these cumulants may not be able to take these values.")
    order = sorted(used, key=lambda key: (engine.dynamics.series.index(key[0]), key[1]))
    path = {f"{name}[{time}]": shown(engine, used[name, time]) for name, time in order}
    return Clash(shown(engine, left), shown(engine, right), integers, path)
