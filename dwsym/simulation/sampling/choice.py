"""From what a model states about its noises, and what the user asks for, to laws to draw from.

Correlated noises are mixed from independent draws: the first is its own draw, the second adds
its own to a multiple of the first, and so on. So each has its law in what is new about it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import isclose, sqrt
from typing import TypeAlias

import numpy as np

from dwsym.errors import DwsymError, nearest
from dwsym.exact.frac import ONE, ZERO, Frac, product, total
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.simulation.sampling.noise import NORMAL, Draw, Law, Shocks, law_of, law_with
from dwsym.simulation.sampling.values import number, value_of

NoiseChoice: TypeAlias = str | Draw | Mapping[str, str | Draw] | None


def shocks_for(engine: Engine, choice: NoiseChoice) -> Shocks:
    laws, (weights, variances) = _laws(engine, choice), _factored(engine)
    mixing = [
        [number(engine, row[x]) * sqrt(number(engine, variances[x])) for x in laws]
        for row in weights.values()
    ]
    for name, value in cumulants(engine, laws).items():
        if name not in engine.parameters:
            given, own = (value_of(engine, x) for x in (e.Param(name), value))
            if not isclose(given, own, rel_tol=1e-4) and not _is_matched(engine, name):
                raise DwsymError(
                    f"the simulated noise has {name} = {own:.4g}, unlike the value given."
                    " Leave that out, and choose a law."
                )
    return Shocks(laws, np.array(mixing))


def _is_matched(engine: Engine, cumulant: str) -> bool:
    """Whether `_law` has matched this one already, with an allowance for sampling and rounding."""
    alone = (x for x in engine.spec.noises.values() if not x.together[1:])
    return any(e.Param(cumulant) in (x.kappa3, x.kappa4) for x in alone)


def cumulants(engine: Engine, laws: Mapping[str, Law]) -> dict[str, e.Expr]:
    """The exact value of each cumulant parameter that the laws settle. They add over the draws."""
    weights, variances = _factored(engine)
    values: dict[str, e.Expr] = {}
    for noise in engine.spec.noises.values():
        for key, parameter in noise.cumulants.items():
            shapes = {x: laws[x].cumulant(len(key)) for x in noise.together}
            if isinstance(parameter, e.Param) and key[2:] and None not in shapes.values():
                terms = (
                    engine.present(product(weights[name][x] for name in key) * shape)
                    * engine.present(variances[x]) ** (e.HALF * len(key))
                    for x, shape in shapes.items()
                    if shape and variances[x]
                )
                values[parameter.name] = e.add(*terms)
    return values


def doubted(law: Law, which: int) -> Law:
    """With its skewness (0) or kurtosis (1) moved by its doubt, and still that of some law."""
    skewness = law.skewness + (0 if which else law.doubt[0] * (-1 if law.skewness > 0 else 1))
    kurtosis = max(law.kurtosis + law.doubt[1] * which, skewness**2 - 2)
    return replace(law, skewness=skewness, kurtosis=kurtosis)


def _factored(engine: Engine) -> tuple[dict[str, dict[str, Frac]], dict[str, Frac]]:
    """L and D in the covariance L D L', where L is lower triangular with ones on its diagonal."""
    names = list(engine.spec.noises)
    weights = {name: dict.fromkeys(names, ZERO) | {name: ONE} for name in names}
    variances: dict[str, Frac] = {}
    for i, a in enumerate(names):
        for b in names[: i + 1]:
            stated = engine.spec.noises[a].cumulants.get(tuple(sorted((a, b))), e.lift(0))
            earlier = (x for x in variances if x != b)
            rest = engine.closed(stated) - total(
                weights[a][x] * weights[b][x] * variances[x] for x in earlier
            )
            if a == b:
                variances[a] = rest
            elif variances[b]:
                weights[a][b] = rest / variances[b]
    return weights, variances


def _laws(engine: Engine, choice: NoiseChoice) -> dict[str, Law]:
    noises = engine.spec.noises
    normal = [name for name, noise in noises.items() if noise.moments is None]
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
        if law.cumulant(needed := noises[name].moments or 2) is None and not law.measured:
            raise DwsymError(f"the model gives {name} {needed} moments, and {law.name} has fewer.")
    return {name: _law(engine, name, asked.get(name)) for name in noises}


def _law(engine: Engine, name: str, asked: Law | None) -> Law:
    """The law asked for, which must have any cumulants that were given; or else one that has."""
    if (noise := engine.spec.noises[name]).together[1:]:
        return asked or NORMAL
    kappa = {j: engine.closed(noise.cumulant(j)) for j in (2, 3, 4)}
    if not (variance := number(engine, kappa[2])):
        return NORMAL
    skewness, kurtosis = (
        None
        if engine.functions.variables(kappa[j]) or j > (noise.moments or j)
        else number(engine, kappa[j] / kappa[2] ** (j - 2)) * variance ** (j / 2 - 2)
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
