"""The quantiles of a Brownian functional, from paths on a grid, extrapolated to no grid at all.

The same paths are read on ever coarser grids. A quantile's error is a known power of the step: 2
for integrals in time, 1 for Itô's, and 1/2 then 1 for a supremum. So it can be taken out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import ceil, exp, sqrt
from typing import Any

import numpy as np

from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import Continuous, Damped, Integral, Ito, Motion, Supremum
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.simulation.sampling.blocks import generator
from dwsym.simulation.sampling.values import value_of
from dwsym.support.arrays import Floats
from dwsym.support.progress import announce

PATHS, SEED = 2**20, 1979
_COARSEST, _BATCHES, _CHUNK = 16, 32, 2**16
_FASTEST = 200  # the largest c in a root 1 + c/n
_FUNCTIONS = {"abs": np.abs, "exp": np.exp, "log": np.log, "sign": np.sign}


@dataclass(frozen=True, eq=False)
class Draws:
    """`values` has a row for each grid, and `weights` combine the rows' quantiles."""

    values: Floats
    weights: Floats

    def quantiles(self, ps: Sequence[float] | Floats) -> Floats:
        return np.asarray(np.quantile(self.values, ps, axis=1) @ self.weights)

    def errors(self, ps: Sequence[float]) -> Floats:
        """From the scatter between batches of paths."""
        batches = self.values.reshape(len(self.values), _BATCHES, -1)
        each = np.einsum("pgb,g->pb", np.quantile(batches, ps, axis=2), self.weights)
        return np.asarray(each.std(axis=1, ddof=1) / sqrt(_BATCHES))


def draws(engine: Engine, functional: e.Expr, paths: int = PATHS) -> Draws:
    """Of a functional as `derive` writes it, where an integrand depends on its own time alone."""
    nodes = list(e.walk(functional))
    motions = list(dict.fromkeys(_whole(x) for x in nodes if isinstance(x, Motion)))
    noises = list(dict.fromkeys(x.noise for x in motions))
    mixing = _root(np.array([[_correlation(engine, a, b) for b in noises] for a in noises]))
    rates: dict[Motion, float] = {
        x: value_of(engine, x.rate) for x in motions if isinstance(x, Damped)
    }
    if (fastest := max(map(abs, rates.values()), default=0)) > _FASTEST:
        raise Unsupported(f"a root 1 + c/n is simulated only for c up to {_FASTEST} in size.")
    kinds = set(map(type, nodes))
    orders = (0.5, 1) if Supremum in kinds else (1,) if Ito in kinds else (2,)
    strides = 2 ** np.arange(len(orders) + 1)
    steps = _COARSEST * int(strides[-1]) * max(1, ceil(fastest / 5))
    formula, rng = _with_numbers(engine, functional), generator(SEED)
    values, width = np.empty((len(strides), paths)), max(64, _CHUNK // steps)
    announce("simulating the limit law")
    for done in range(0, paths, width):
        normal = rng.standard_normal((len(noises), steps, min(width, paths - done)))
        shocks = dict(
            zip(noises, np.einsum("ab,bsp->asp", mixing / sqrt(steps), normal), strict=True)
        )
        fine = {x: _path(shocks[x.noise], rates.get(x, 0)) for x in motions}
        for row, stride in zip(values, strides, strict=True):
            with np.errstate(all="ignore"):
                grid = _OnGrid({x: path[::stride] for x, path in fine.items()})
                row[done : done + width] = grid(formula)
    if not np.isfinite(values).all():
        raise Unsupported(f"{text(functional)} is beyond floating point on some paths.")
    system = np.array([strides**order for order in (0, *orders)], dtype=float)
    return Draws(values, np.linalg.solve(system, np.eye(len(strides))[0]).astype(float))


def _whole(motion: Motion) -> Motion:
    """The one node that stands for a motion at all times."""
    found = motion.map(lambda x: e.index(1) if x is motion.time else x)
    assert isinstance(found, Motion)
    return found


def _correlation(engine: Engine, first: str, second: str) -> float:
    return value_of(engine, engine.present(engine.brownian.calculus.correlation(first, second)))


def _root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _with_numbers(engine: Engine, x: e.Expr) -> e.Expr:
    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, Motion | e.Index | e.Num):
            return node
        moves = node.free or any(isinstance(y, Motion | Continuous) for y in e.walk(node))
        return None if moves else e.lift(Fraction(value_of(engine, node)))

    return e.rewrite(x, rule)


def _path(shocks: Floats, rate: float) -> Floats:
    """From 0, with dJ = rate J dr + dW. Time runs along the first axis."""
    path, step = np.zeros((len(shocks) + 1, shocks.shape[1])), rate / len(shocks)
    for k, shock in enumerate(shocks):
        if rate:
            path[k + 1] = exp(step) * path[k] + exp(step / 2) * shock
        else:
            np.add(path[k], shock, path[k + 1])
    return path


class _OnGrid:
    """A value that depends on a time has that time along its first axis."""

    def __init__(self, paths: Mapping[Motion, Floats]) -> None:
        self._paths, self._steps = paths, len(next(iter(paths.values()))) - 1
        self._known: dict[e.Expr, Any] = {}

    def __call__(self, x: e.Expr) -> Any:
        if x not in self._known:
            self._known[x] = self._value(x)
        return self._known[x]

    def _value(self, x: e.Expr) -> Any:
        match x:
            case e.Num(value):
                return float(value)
            case e.Index():
                return np.linspace(0, 1, self._steps + 1)[:, None]
            case Motion(_, time):
                return self._paths[_whole(x)][slice(None) if time.terms else -1]
            case e.Add(terms):
                return reduce(np.add, map(self, terms))
            case e.Mul(factors):
                return reduce(np.multiply, map(self, factors))
            case e.Pow(base, e.Num(value)):
                return self(base) ** (int(value) if value.denominator == 1 else float(value))
            case e.Call(name, (argument,)) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self(argument))
            case Supremum(body):
                return self(body).max(axis=0)
            case Integral(body, _, _, e.Index(_, ())):
                f = self(body)
                return (f.sum(axis=0) - (f[0] + f[-1]) / 2) / self._steps
            case Integral(body):
                return _running((self(body)[:-1] + self(body)[1:]) / (2 * self._steps))
            case Ito(e.Matrix(((body, motion),)), _, _, e.Index(_, terms)):
                steps = self(body)[:-1] * np.diff(self(motion), axis=0)
                return _running(steps) if terms else steps.sum(axis=0)
        raise Unsupported(f"a simulation cannot compute {text(x)}.")


def _running(steps: Floats) -> Floats:
    return _path(steps, 0)
