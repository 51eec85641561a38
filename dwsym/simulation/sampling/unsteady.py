"""Paths of a linear model with a trend, a unit root, a start, or values that drift with n."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Lags
from dwsym.exact.running import SIZE
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.process.integrated.integrated import Integrated
from dwsym.simulation.sampling.equations import Slot, compiled
from dwsym.simulation.sampling.noise import Shocks
from dwsym.simulation.sampling.paths import LinearSampler, Recurrence, Start
from dwsym.support.arrays import Floats

_VAST = 10**12  # a sample size at which every drifting value has reached its limit


@dataclass(frozen=True)
class UnsteadySampler:
    """The coefficients and the `first` values are formulas in n. Other first values are zero,
    except that the series in `settled` start from their stationary law.
    """

    rules: Mapping[str, Mapping[Lags, e.Expr]]
    first: Mapping[Slot, e.Expr]
    settled: Collection[str]
    shocks: Shocks

    BLOCK: ClassVar[int] = LinearSampler.BLOCK
    is_stationary: ClassVar[bool] = False

    @staticmethod
    def of(engine: Engine, process: Integrated, shocks: Shocks) -> UnsteadySampler:
        dynamics, present = engine.dynamics, engine.present
        rules = {x: {m: present(c) for m, c in rule.items()} for x, rule in dynamics.rules.items()}
        first = {(name, -time): present(x) for (name, time), x in dynamics.start.items()}
        return UnsteadySampler(rules, first, process.stationary_series, shocks)

    @property
    def slots(self) -> list[Slot]:
        return [slot for slot in self._model(_VAST).slots if not slot[0].startswith(TIME)]

    def _model(self, n: int) -> Recurrence:
        """Each power of k is one more series, since k^j is linear in the powers of k - 1."""
        degree = max(len(m) for rule in self.rules.values() for m in (*rule, ()) if _is_trend(m))
        weights = {
            _power(j): {(_power(i), 1): float(comb(j, i)) for i in range(1, j + 1)}
            for j in range(1, degree + 1)
        }
        constants = dict.fromkeys(weights, 1.0)
        for name, rule in self.rules.items():
            slots = {(_power(len(m)), 0) if _is_trend(m) else m[0]: x for m, x in rule.items() if m}
            weights[name] = {slot: _number(x, n) for slot, x in slots.items()}
            constants[name] = _number(rule.get((), e.lift(0)), n)
        return Recurrence(weights, constants, self.shocks)

    def _start(self, model: Recurrence, n: int) -> Start:
        quiet = Recurrence(
            {
                x: {s: w * (x in self.settled) for s, w in r.items()}
                for x, r in model.weights.items()
            },
            {x: c * (x in self.settled) for x, c in model.constants.items()},
            self.shocks,
        )
        start = Start.stationary(quiet, self.shocks.laws.values())
        kept = np.array([[name in self.settled] for name, _ in model.slots])
        given = [_number(self.first.get(slot, e.lift(0)), n) for slot in model.slots]
        spread, responses = (x if x is None else x * kept for x in (start.spread, start.responses))
        return replace(start, mean=start.mean + given, spread=spread, responses=responses)

    @property
    def roots(self) -> Floats:
        return np.asarray(np.linalg.eigvals(self._model(_VAST).matrices[0]))

    @cached_property
    def memory(self) -> float:
        """That of the stable roots. The others never forget."""
        roots = self.roots
        return float(1 / (1 - np.abs(roots[np.abs(roots - 1) > 1e-3]).max(initial=0)))

    def draw(self, rng: Generator, names: Collection[str], n: int, paths: int) -> dict[str, Floats]:
        model = self._model(n)
        return LinearSampler(model, self._start(model, n)).draw(rng, names, n, paths)


def _is_trend(m: Lags) -> bool:
    return all(name == TIME for name, _ in m)


def _power(j: int) -> str:
    return f"{TIME}^{j}"


def _number(x: e.Expr, n: int) -> float:
    return float(compiled(e.rewrite(x, lambda y: e.lift(n) if y is SIZE else None))({}))
