"""Closed forms read off a sample: each operator in them is replaced by what it is the limit of."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import prod, sqrt
from typing import TypeAlias

import numpy as np

from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.dating import is_dated
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.verdict import Estimate
from dwsym.simulation.sampling.tally import Tally
from dwsym.simulation.sampling.values import value_of
from dwsym.support.arrays import Floats

Sample: TypeAlias = Mapping[e.Expr, Floats]
_BATCHES = 40
_LAGS = 100
_OPERATORS = e.ASYMPTOTIC | e.STATIONARY
_LOG_N = e.Call("log", (e.N,))


class TooSlow(Unsupported):
    """The statement is about a rate that no feasible n can show."""


@dataclass(frozen=True)
class Reading:
    """A number computed from the values of `statistics` at n. Its gap is of order n^-rate."""

    statistics: tuple[e.Expr, ...]
    compute: Callable[[Sample, int], float]
    rate: float = 1
    robust: bool = False

    def estimate(self, sample: Sample, n: int) -> Estimate:
        """The standard error comes from the scatter between batches of paths."""
        values = np.array([sample[x] for x in self.statistics])
        defined = values[:, np.isfinite(values).all(axis=0)]
        if defined.shape[1] < values.shape[1] / 2:
            return Estimate(n, np.nan, np.nan, wild=True)
        parts = [defined, *np.array_split(defined, _BATCHES, axis=1)]
        with np.errstate(all="ignore"):
            value, *batches = (
                float(self.compute(dict(zip(self.statistics, part, strict=True)), n))
                for part in parts
            )
            se = float(np.std(batches, ddof=1)) / sqrt(_BATCHES)
        tallies = [Tally(n).plus(x) for x in values]
        wild = any((x.tail() if self.robust else x.mean()).wild for x in tallies)
        return Estimate(n, value, se, wild)


def mean(x: e.Expr, rate: float = 0.5) -> Reading:
    return Reading((x,), lambda sample, _: sample[x].mean(), rate)


def covariance(x: e.Expr, y: e.Expr) -> Reading:
    def compute(sample: Sample, _: int) -> float:
        a, b = sample[x], sample[y]
        return float(((a - a.mean()) * (b - b.mean())).sum() / (len(a) - 1))

    return Reading((x, y), compute)


def quantile(x: e.Expr, p: float) -> Reading:
    return Reading((x,), lambda sample, _: float(np.quantile(sample[x], p)), robust=True)


def operators(formula: e.Expr) -> list[e.Call]:
    """The outermost ones that look at the series. A moment at a stated time is no limit."""
    if is_dated(formula):
        return []
    found = (x for x in e.walk(formula, lambda x: not _is_operator(x)) if _is_operator(x))
    return [x for x in found if isinstance(x, e.Call) and any(arg.series for arg in x.args)]


def _is_operator(node: e.Expr) -> bool:
    return isinstance(node, e.Call) and node.name in _OPERATORS


def reading(engine: Engine, formula: e.Expr) -> Reading:
    if not operators(formula):
        value = value_of(engine, formula)
        return Reading((), lambda *_: value)
    match formula:
        case e.Named(_, _, body):
            return reading(engine, body)
        case e.Add(terms):
            return _combined(engine, terms, sum)
        case e.Mul(factors):
            return _combined(engine, factors, prod)
        case e.Pow():
            return _combined(engine, formula.children, lambda x: np.power(x[0], x[1]))
        case e.Call("abs" | "log" | "exp" as name, args):
            return _combined(engine, args, lambda x: getattr(np, name)(x[0]))
        case e.Call():
            return _operator(engine, formula)
    raise Unsupported("a sum of closed forms cannot be read off a sample.")


def _combined(
    engine: Engine, operands: Sequence[e.Expr], combine: Callable[[list[float]], float]
) -> Reading:
    parts = [reading(engine, x) for x in operands]
    return Reading(
        tuple(dict.fromkeys(x for part in parts for x in part.statistics)),
        lambda sample, n: combine([part.compute(sample, n) for part in parts]),
        min(part.rate for part in parts),
    )


def _operator(engine: Engine, call: e.Call) -> Reading:
    root_n = e.N**e.HALF
    match call.name, call.args:
        case "limit" | "plim", (x,):
            return mean(watchable(engine, x))
        case "acov", (x, y):
            return _scaled(covariance(x, y), 1)
        case "bracket", (x, y):
            return _scaled(covariance(x, y), -1)
        case "bias", (x,):
            return mean(e.N * (x - e.Call("plim", (x,))), rate=1)
        case "loading", (x, e.Num(position), *martingales):
            return _coefficient(root_n * x, [z / root_n for z in martingales], int(position))
        case "mean", (x,):
            return mean(_average(engine.resolve(x)), rate=1)
        case "cov", (x, y):
            both, first, second = (e.Call("mean", (z,)) for z in (x * y, x, y))
            return reading(engine, both - first * second)
        case "limsup" | "liminf", _:
            raise TooSlow("No feasible n can show an upper or lower limit.")
    raise Unsupported(f"{call.name} cannot be read off a sample.")


def _scaled(inner: Reading, power: int) -> Reading:
    return Reading(inner.statistics, lambda sample, n: inner.compute(sample, n) * n**power)


def _coefficient(target: e.Expr, regressors: Sequence[e.Expr], position: int) -> Reading:
    def compute(sample: Sample, _: int) -> float:
        design = np.array([*(sample[z] for z in regressors), np.ones_like(sample[target])])
        return float(np.linalg.lstsq(design.T, sample[target])[0][position])

    return Reading((target, *regressors), compute)


def _average(x: e.Expr) -> e.Expr:
    """Along the path. Fixed times, as in ``mean(V[1]^4)``, move along it too."""
    still = e.bind(x, dict.fromkeys(x.free, 0))
    moving = e.rewrite(
        still, lambda v: e.Value(v.name, v.time.plus(e.K)) if isinstance(v, e.Value) else None
    )
    times = [v.time.offset for v in e.walk(still) if isinstance(v, e.Value)]
    if max(times) - min(times) > _LAGS or any(isinstance(v, e.Ranged) for v in e.walk(x)):
        raise Unsupported("the moment spans too many lags.")
    first, last = e.index(1 - min(times)), e.N.plus(-max(times))
    return e.Sum(moving, "k", first, last) / last.plus(first, -1).plus(1)


def is_logarithmic(x: e.Expr) -> bool:
    """Whether x is a sum over log n."""
    x = e.bare(x)
    return isinstance(x, e.Mul) and _LOG_N**-1 in x.factors and _increment(x) is not None


def watchable(engine: Engine, x: e.Expr) -> e.Expr:
    """x itself or, for a sum over log n, n times the last term, whose mean has the same limit."""
    if is_logarithmic(x):
        return e.N * (_increment(e.bare(x)) or x)
    for node in e.walk(engine.resolve(x)):
        if isinstance(node, e.Ranged):
            moving = [inner for inner in e.walk(node.body) if node.var in inner.free]
            if any(isinstance(inner, e.Ranged) for inner in moving) and any(map(_divides, moving)):
                raise TooSlow("A sum of running statistics settles too slowly for a simulation.")
    return x


def _divides(x: e.Expr) -> bool:
    """A polynomial in partial sums settles as fast as any other statistic."""
    is_power = isinstance(x, e.Pow) and isinstance(x.exponent, e.Num) and x.exponent.value > 0
    return isinstance(x, e.Pow | e.Coefficient) and not is_power


def _increment(x: e.Expr) -> e.Expr | None:
    """The last term of a combination of sums up to n, with any 1/log n left out."""
    match e.bare(x):
        case e.Sum(body, var, e.Index(_, ()), e.Index(_, (("n", 1),)) as last):
            return e.substitute(body, var, last) if body.free <= {var} else None
        case e.Add(terms):
            parts = [part for term in terms if (part := _increment(term))]
            return e.add(*parts) if len(parts) == len(terms) else None
        case e.Mul(factors):
            moving = [f for f in factors if f.free and f is not _LOG_N**-1]
            if len(moving) == 1 and (part := _increment(moving[0])):
                return e.mul(part, *(f for f in factors if not f.free))
    return None
