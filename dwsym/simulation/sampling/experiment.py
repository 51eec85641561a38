"""A model with numbers for its parameters, laws for its noises, and a start."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import isfinite, sqrt
from typing import TypeAlias

import numpy as np

from dwsym.codegen.numeric import lambdify
from dwsym.errors import DwsymError, nearest
from dwsym.exact.frac import ZERO, Frac
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.simulation.sampling.blocks import Sampler, blocks
from dwsym.simulation.sampling.equations import Slot
from dwsym.simulation.sampling.measures import Generated
from dwsym.simulation.sampling.noise import NORMAL, Draw, Law, Shocks, law_of, law_with
from dwsym.simulation.sampling.paths import LinearSampler, Recurrence, Start
from dwsym.support.arrays import Floats

NoiseChoice: TypeAlias = str | Draw | Mapping[str, str | Draw] | None
StartChoice: TypeAlias = str | Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Experiment:
    """`stated` is the model as it was asked for, and `engine` has the laws' cumulants as well."""

    stated: Engine
    sampler: Sampler
    start: str

    @staticmethod
    def of(
        engine: Engine,
        noise: NoiseChoice = None,
        start: StartChoice = "stationary",
        statistics: Sequence[e.Expr] = (),
    ) -> Experiment:
        _require_values(engine, statistics)
        deviations = [sqrt(number(engine, c[2])) for c in engine.dynamics.cumulants.values()]
        shocks = Shocks(_laws(engine, noise), np.diag(deviations))
        model = _recurrence(engine, shocks)
        first, described = _start(model.slots, start)
        state = Start.stationary(model, shocks.laws.values()) if first is None else Start(first)
        return Experiment(engine, LinearSampler(model, state), described)

    @property
    def is_stationary(self) -> bool:
        return self.sampler.is_stationary

    @cached_property
    def engine(self) -> Engine:
        return self._with_cumulants(doubted=None)

    @cached_property
    def neighbours(self) -> list[Engine]:
        """The model with a cumulant moved by as much as it is in doubt."""
        laws = self.sampler.shocks.laws.values()
        return [self._with_cumulants(j) for j in (0, 1) if any(law.doubt[j] for law in laws)]

    def _with_cumulants(self, doubted: int | None) -> Engine:
        values: dict[str, e.Expr] = {}
        for name, law in self.sampler.shocks.laws.items():
            noise, shape = self.stated.spec.noises[name], [law.skewness, law.kurtosis]
            if doubted is not None:  # towards the inside of the region that laws can reach
                shape[doubted] += law.doubt[doubted] * (-1 if not doubted and shape[0] > 0 else 1)
                shape[1] = max(shape[1], shape[0] ** 2 - 2)
            for j, kappa in enumerate((noise.kappa3, noise.kappa4)):
                if isinstance(kappa, e.Param) and kappa.name in self.stated.parameters:
                    scale = noise.variance ** (e.HALF * (j + 3))
                    values[kappa.name] = scale * shape[j] if shape[j] else e.lift(0)
        return self.stated.at(values)

    def measure(self, statistics: Sequence[e.Expr]) -> Generated:
        """The statistics as they are defined, in one pass over the series that they use."""
        return _generated(self.engine, e.Matrix(tuple((x,) for x in statistics)))

    def sample(self, statistics: Sequence[e.Expr], n: int, reps: int, seed: int) -> Floats:
        """Every value, one row a path: for studies small enough to keep them."""
        work = blocks(self.sampler, self.measure(statistics), n, reps, seed)
        return np.concatenate([block.run() for block in work])

    def noise(self) -> str:
        names = {name: law.name for name, law in self.sampler.shocks.laws.items()}
        if len(set(names.values())) == 1:
            return f"{next(iter(names.values()))} noise"
        return ", ".join(f"{law} {name}" for name, law in names.items())

    def __str__(self) -> str:
        point = ", ".join(f"{text(name)} = {text(value)}" for name, value in fixed(self.stated))
        return "; ".join(filter(None, [point, self.noise(), self.start]))


@lru_cache(maxsize=32)
def _generated(engine: Engine, statistics: e.Expr) -> Generated:
    resolved = engine.resolve(statistics)
    series = [name for name in engine.dynamics.series if name in resolved.series]
    return Generated(lambdify(engine, resolved, series=series).source, series)


def fixed(engine: Engine) -> list[tuple[e.Expr, e.Expr]]:
    """Each parameter that is not free, with its value."""
    given = [e.Param(name) for name in engine.spec.parameters if name in engine.values]
    return [(name, engine.present(engine.closed(name))) for name in given]


def number(engine: Engine, value: Frac) -> float:
    found = engine.functions.approximate(value)
    if not isfinite(found) or (value.rational and not found):
        raise DwsymError("at these parameter values, the numbers are beyond floating point.")
    return found


def value_of(engine: Engine, formula: e.Expr) -> float:
    """A closed form's value, worked out exactly and then rounded."""
    value = engine.closed(formula)
    if names := engine.functions.variables(value):
        raise DwsymError(f"{text(formula)} needs a value for {', '.join(sorted(names))}.")
    return number(engine, value)


def _require_values(engine: Engine, statistics: Sequence[e.Expr]) -> None:
    spec = engine.spec
    stated = [*spec.equations, *(noise.variance for noise in spec.noises.values()), *statistics]
    needed = {
        name
        for formula in stated
        for parameter in e.parameters(formula)
        for name in engine.functions.variables(engine.closed(e.Param(parameter)))
    }
    if missing := [x for x in engine.parameters if x in needed and x not in engine.cumulants]:
        point = next(engine.region.points())
        raise DwsymError(
            f"a simulation needs {'a value' if len(missing) == 1 else 'values'} for"
            f" {', '.join(missing)}, such as {','.join(f'{x}={point[x]}' for x in missing)}."
        )


def _recurrence(engine: Engine, shocks: Shocks) -> Recurrence:
    rules: dict[str, dict[tuple[Slot, ...], Frac]] = {}
    for name, rule in sorted(engine.dynamics.rules.items(), key=lambda item: len(item[1])):
        rules[name] = dict(rule)
        for other in rules:  # a process whose whole rule recurs is not computed twice
            part = engine.dynamics.rules[other]
            if other != name and len(part) > 1 and part.items() <= rules[name].items():
                rules[name] = {m: w for m, w in rules[name].items() if m not in part}
                rules[name][((other, 0),)] = Frac.of(1)
    model = Recurrence(
        {x: {m[0]: number(engine, w) for m, w in rule.items() if m} for x, rule in rules.items()},
        {x: number(engine, rule.get((), ZERO)) for x, rule in rules.items()},
        shocks,
    )
    if model.radius > 1 - 1e-12:
        raise DwsymError("a root is too close to the unit circle for floating point.")
    return model


def _laws(engine: Engine, choice: NoiseChoice) -> dict[str, Law]:
    noises = engine.spec.noises
    normal = [name for name, noise in noises.items() if not isinstance(noise.kappa4, e.Param)]
    asked: dict[str, Law] = {}
    if isinstance(choice, Mapping):
        asked = {str(name): law_of(law) for name, law in choice.items()}
    elif choice is not None:
        asked = dict.fromkeys([x for x in noises if x not in normal] or normal, law_of(choice))
    for name, law in asked.items():
        if name not in noises:
            known = ", ".join(noises)
            raise DwsymError(
                f"'{name}' is not a noise.{nearest(name, noises)} The model has {known}."
            )
        if name in normal and law is not NORMAL:
            raise DwsymError(
                f"the model states that {name} is normal, and its formulas rest on that."
                f' To simulate {law.name} noise, take out law = "normal".'
            )
    return {name: _law(engine, name, asked.get(name)) for name in noises}


def _law(engine: Engine, name: str, asked: Law | None) -> Law:
    """The law asked for, which must have any cumulants that were given; or else one that has."""
    cumulants = engine.dynamics.cumulants[name]
    if not (variance := number(engine, cumulants[2])):
        return NORMAL
    skewness, kurtosis = (
        None
        if engine.functions.variables(cumulants[j])
        else number(engine, cumulants[j] / cumulants[2] ** (j - 2)) * variance ** (j / 2 - 2)
        for j in (3, 4)
    )
    if asked is None:
        return law_with(skewness, kurtosis)
    if not asked.fits(skewness, kurtosis):
        raise DwsymError(
            f"{asked.name} noise has kappa3_{name} = {asked.skewness * variance**1.5:.4g} and"
            f" kappa4_{name} = {asked.kurtosis * variance**2:.4g}, unlike the values given."
            " Leave out either the law or the cumulants."
        )
    return asked


def _start(slots: Sequence[Slot], choice: StartChoice) -> tuple[Floats | None, str]:
    """The state at time 0, or None for a stationary one, and its description."""
    state = np.zeros(len(slots))
    if choice == "stationary":
        return None, "stationary start"
    if choice == "zero":
        return state, "zero start"
    places = {f"{name}[{-lag}]": i for i, (name, lag) in enumerate(slots)}
    if not isinstance(choice, Mapping):
        raise DwsymError(
            f"the start is stationary, zero, or first values such as {next(iter(places))}=10,"
            f" not {str(choice)[:60]!r}."
        )
    for key, value in choice.items():
        name = re.sub(r"\s", "", str(key))
        name = name if "[" in name else f"{name}[0]"
        if name not in places:
            raise DwsymError(f"{name[:60]} is not among the first values: {', '.join(places)}.")
        try:
            state[places[name]] = float(value)
        except (TypeError, ValueError, OverflowError):
            state[places[name]] = np.nan
        if not isfinite(state[places[name]]):
            raise DwsymError(f"the first value {name} must be a number, not {value!r}.")
    given = ", ".join(f"{name} = {state[i]:g}" for name, i in places.items() if state[i])
    return state, f"start {given}" if given else "zero start"
