"""Paths of a model with explosive roots, and their statistics, in ball arithmetic.

A double overflows on such a path, and long before that a residual has lost all its digits. So only
the noises are doubles here. Each later number has the bits that it needs, and a bound on its error.
"""

from __future__ import annotations

import operator
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import log2
from typing import Any, ClassVar

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from numpy.random import Generator

from dwsym.errors import DwsymError
from dwsym.exact.atoms import TIME
from dwsym.exact.running import SIZE
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.simulation.sampling.unsteady import UnsteadySampler
from dwsym.support.arrays import Floats

_MOST_BITS, _ATTEMPTS = 2**18, 4
_CLOSE = 1e-13  # a ball's radius, as a share of its centre or of _TINY
_TINY = 1e-20
#: An integer variable's value, or all its values in a range.
_Integers = Mapping[str, Any]


@dataclass(frozen=True)
class PreciseSampler(UnsteadySampler):
    """Every series starts at zero, but for its `first` values."""

    BLOCK: ClassVar[int] = 2**15

    @cached_property
    def _sizes(self) -> Floats:
        return np.sort(np.abs(self.roots))

    @cached_property
    def memory(self) -> float:
        """An explosive root forgets as its inverse does, and is outgrown by a larger one."""
        inside, outside = self._sizes[self._sizes < 1 - 1e-9], self._sizes[self._sizes > 1 + 1e-9]
        return float(1 / (1 - max([0, *inside, *1 / outside, *outside[:-1] / outside[1:]])))

    def bits(self, n: int) -> int:
        """Enough for the difference of two sums of squares."""
        return 128 + int(2.2 * n * log2(max(self._sizes[-1], 1)))

    def draw(self, rng: Generator, names: Collection[str], n: int, paths: int) -> dict[str, Floats]:
        noises = self.shocks.draw(rng, (paths, n))
        found = {name: np.hstack([np.zeros((paths, 1)), x]) for name, x in noises.items()}
        for name in set(names) - found.keys():
            found[name] = np.empty((paths, n + 1))
            with ctx.workprec(128):
                for i, row in enumerate(found[name]):
                    path = _Path(self, {x: v[i] for x, v in noises.items()}, n)
                    row[:] = list(map(float, path.series[name][-n - 1 :]))
            if not np.isfinite(found[name]).all():
                raise DwsymError(f"by n = {n:,} the paths of {name} are beyond floating point.")
        return found


@dataclass(frozen=True)
class PreciseMeasure:
    """Statistics as they are defined, from the noises, which are its `series`."""

    sampler: PreciseSampler
    statistics: Sequence[e.Expr]
    series: Sequence[str]

    def __call__(self, *series: Floats) -> Floats:
        n = series[0].shape[1] - 1
        if (bits := self.sampler.bits(n)) > _MOST_BITS:
            raise DwsymError(
                f"at n = {n:,} an explosive path needs {bits:,} bits. Take a smaller n."
            )
        rows = []
        for noises in zip(*series, strict=True):
            drawn = {name: x[1:] for name, x in zip(self.series, noises, strict=True)}
            for attempt in range(_ATTEMPTS):
                with ctx.workprec(bits << attempt):
                    path = _Path(self.sampler, drawn, n)
                    row = [_rounded(path.value(x, {"n": n})) for x in self.statistics]
                if not np.isnan(row).any():
                    bits <<= attempt
                    break
            rows.append(row)
        return np.array(rows)


def _rounded(ball: Any) -> float:
    """NaN unless its error bound shows that it has nearly all the digits of a double."""
    return float(ball) if ball.rad() < _CLOSE * max(abs(ball.mid()), arb(_TINY)) else np.nan


class _Path:
    """`series` holds each one's values from the earliest that an equation reads, up to time n."""

    def __init__(self, sampler: PreciseSampler, noises: Mapping[str, Floats], n: int) -> None:
        self._n, self._known = n, dict[object, Any]()
        lags = (lag for rule in sampler.rules.values() for m in rule for _, lag in m)
        self._zero = zero = max([1, *lags]) - 1
        values = {
            name: [
                self.value(sampler.first.get((name, lag), e.lift(0)), {})
                for lag in range(zero, -1, -1)
            ]
            for name in (*sampler.rules, *noises)
        }
        for name, x in noises.items():
            values[name] += map(arb, x.tolist())
        steps = []
        for name, rule in sampler.rules.items():
            terms = []
            for m, c in rule.items():
                if all(x == TIME for x, _ in m):
                    terms.append((self.value(c, {}), [k ** len(m) for k in range(-zero, n + 1)], 0))
                else:
                    terms.append((self.value(c, {}), values[m[0][0]], m[0][1]))
            steps.append((values[name].append, terms))
        for k in range(zero + 1, zero + n + 1):
            for append, terms in steps:
                append(sum([c * x[k - lag] for c, x, lag in terms], arb()))
        self.series = {name: np.array(x, dtype=object) for name, x in values.items()}

    def value(self, x: e.Expr, integers: _Integers) -> Any:
        """A ball, or an array of them where an integer runs over a range."""
        key = (x, *(integers[v] for v in sorted(x.free)))
        if key not in self._known:
            self._known[key] = self._computed(x, integers)
        return self._known[key]

    def _computed(self, x: e.Expr, integers: _Integers) -> Any:
        def of(y: e.Expr) -> Any:
            return self.value(y, integers)

        match x:
            case e.Num(value):
                return arb(fmpq(value.numerator, value.denominator))
            case e.Param() if x is SIZE:
                return arb(self._n)
            case e.Index():
                return _each(arb, _whole(x, integers))
            case e.Value(name, time):
                place = _whole(time, integers) + self._zero
                if np.any(place < 0) or np.any(place > self._zero + self._n):
                    raise DwsymError(f"{text(x)} reaches outside the simulated path.")
                return self.series[name][place]
            case e.Named(_, _, body):
                return of(body)
            case e.Add(parts) | e.Mul(parts):
                values = sorted(map(of, parts), key=lambda y: isinstance(y, np.ndarray))
                both = np.add if isinstance(x, e.Add) else np.multiply
                return reduce(lambda a, b: both(np.asarray(a, dtype=object), b), values)
            case e.Pow(base, e.Num(2)):  # a power of a ball about zero has no value
                return of(base) * of(base)
            case e.Pow(base, exponent):
                return np.power(np.asarray(of(base), dtype=object), of(exponent))
            case e.Call("abs" | "log" | "exp" as name, (y,)):
                return _each(abs if name == "abs" else operator.methodcaller(name), of(y))
            case e.Cases(time, special, general):
                return self._cases(time, dict(special), general, integers)
            case e.Ranged() | e.Coefficient() if ranges := [
                v for v in x.free if isinstance(integers[v], range)
            ]:
                each = ({**integers, ranges[0]: k} for k in integers[ranges[0]])
                return np.array([self.value(x, one) for one in each], dtype=object)
            case e.Sum() if x.hi:
                return sum(self._terms(x.body, x, integers), arb())
            case e.Sup():
                return reduce(arb.max, self._terms(x.body, x, integers), arb("-inf"))
            case e.Coefficient(fit, position):
                return of(fit)[position, 0]
            case e.Fit():
                target, *design = (self._terms(y, x, integers) for y in x.body.children)
                rows = arb_mat(design)
                right = rows * arb_mat([target]).transpose()
                return (rows * rows.transpose()).solve(right, nonstop=True)
        raise DwsymError(f"a simulation of explosive paths cannot compute {text(x)}.")

    def _terms(self, body: e.Expr, over: e.Ranged, integers: _Integers) -> list[Any]:
        assert over.hi
        times = range(_whole(over.lo, integers), _whole(over.hi, integers) + 1)
        found = self.value(body, {**integers, over.var: times}) if times else 0
        return found.tolist() if isinstance(found, np.ndarray) else [found] * len(times)

    def _cases(
        self, time: e.Index, special: Mapping[int, e.Expr], general: e.Expr, integers: _Integers
    ) -> Any:
        """`general` need have no value at the special times, so those are taken one by one."""
        times = _whole(time, integers)
        if not isinstance(times, np.ndarray):
            return self.value(special.get(times, general), integers)
        var = next(v for v in time.free if isinstance(integers[v], range))
        count = max((i + 1 for i, t in enumerate(times.tolist()) if t in special), default=0)
        early, late = integers[var][:count], integers[var][count:]
        ones = ({**integers, var: k} for k in early)
        found = [self._cases(time, special, general, one) for one in ones]
        rest = self.value(general, {**integers, var: late}) if late else 0
        found += rest.tolist() if isinstance(rest, np.ndarray) else [rest] * len(late)
        return np.array(found, dtype=object)


def _whole(x: e.Index, integers: _Integers) -> Any:
    values = ((integers[v], slope) for v, slope in x.terms)
    parts = (s * (np.arange(k.start, k.stop) if isinstance(k, range) else k) for k, s in values)
    return sum(parts, x.offset)


def _each(function: Any, x: Any) -> Any:
    if isinstance(x, np.ndarray):
        return np.array(list(map(function, x.tolist())), dtype=object)
    return function(x)
