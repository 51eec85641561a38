"""Whether paths are long enough for a statistic to show its limit.

Until then one can rest for a long while at a wrong value, as under weak instruments.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import ceil

import numpy as np

from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.simulation.sampling.experiment import Experiment

_PATHS = 128
_LARGE = 100  # beside n or a sum, such a number can put off the limit beyond any n that we try


@lru_cache(maxsize=64)
def has_settled(experiment: Experiment, statistics: tuple[e.Expr, ...], n: int) -> bool:
    """Whether the statistics have stopped drifting by n, with divisors well clear of zero."""
    nodes = list(e.walk(e.Matrix((statistics,)), lambda x: bool(x.series or x.free)))
    if any(map(_is_slow, nodes)) or _has_heavy_tails(experiment, nodes):
        return False
    divisors = [x for x in _divisors(nodes) if x.series and x.free <= {"n"}]
    samples = (experiment.sample([*statistics, *divisors], m, _PATHS, 0) for m in (n // 4, n))
    (_, before, _), (low, middle, high) = (
        np.quantile(np.nan_to_num(x), (0.25, 0.5, 0.75), axis=0) for x in samples
    )
    still = np.abs(middle - before) <= 0.75 * (high - low) + 1e-9 * np.abs(middle)
    clear = high - low <= 0.35 * np.abs(middle)
    return bool(still[: len(statistics)].all() and clear[len(statistics) :].all())


def _has_heavy_tails(experiment: Experiment, nodes: Sequence[e.Expr]) -> bool:
    """Whether a sum's terms may lack four moments.

    A simulated variance then stays short of the true one for long, with a small standard error.
    """
    bodies = (x.body for x in nodes if isinstance(x, e.Ranged))
    powers = {(name, _degree(x)) for x in bodies for name in x.series}
    engine, highest = experiment.engine, max((power for _, power in powers), default=0)
    if engine.dynamics.is_linear:  # up to squares, a law's `doubt` allows for this
        laws = experiment.sampler.shocks.laws.values()
        return highest > 2 and any(law.moment(4 * highest) is None for law in laws)
    try:
        for name, power in powers:
            engine.closed(e.Call("mean", (e.Value(name, e.K) ** (4 * power),)))
    except Unsupported:
        return True
    return False


def _degree(term: e.Expr) -> int:
    """In the series. An estimate inside it counts as a constant."""
    match term:
        case e.Value():
            return 1
        case e.Mul(factors):
            return sum(_degree(x) for x in factors)
        case e.Pow(base, e.Num(power)):
            return ceil(_degree(base) * abs(power))
        case e.Matrix():  # the products of a regression
            return 2 * max(_degree(x) for x in term.children)
    inner = () if isinstance(term, e.Ranged) or not term.series else term.children
    return max((_degree(x) for x in inner), default=0)


def _divisors(nodes: Sequence[e.Expr]) -> list[e.Expr]:
    powers = (x for x in nodes if isinstance(x, e.Pow))
    return [x.base for x in powers if not (isinstance(x.exponent, e.Num) and x.exponent.value >= 1)]


def _is_slow(node: e.Expr) -> bool:
    """Whether it may move more slowly than a power of sqrt(n), as 1/log(n) does."""
    match node:
        case _ if not node.free:
            return False
        case e.Sup():
            return True
        case e.Call("log" | "exp", (x,)):
            return not x.series
        case e.Pow(_, exponent) if not isinstance(exponent, e.Num):
            return True
        case e.Pow(base, e.Num(power)) if power < 1 or power.denominator > 2:
            sums = (x for x in e.walk(base, lambda x: bool(x.free)) if isinstance(x, e.Add))
            return power.denominator > 2 or any(x.free and _has_large_number(x) for x in sums)
    return False


def _has_large_number(expr: e.Expr) -> bool:
    numbers = (x.value for x in e.walk(expr) if isinstance(x, e.Num) and x.value)
    return any(not 1 / _LARGE <= abs(x) <= _LARGE for x in numbers) or any(
        isinstance(x, e.Pow) and isinstance(x.base, e.Num) for x in e.walk(expr)
    )
