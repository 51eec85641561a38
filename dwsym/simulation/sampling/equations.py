"""One step of any model, straight from its equations as they were written.

Nothing here knows what kind of model it is, and none of the engine's algebra is used.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, TypeAlias

import numpy as np

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.support.arrays import Floats

#: A series and a lag.
Slot: TypeAlias = tuple[str, int]
#: Each value that a step may read, with the paths side by side.
Values: TypeAlias = dict[Slot, Any]
_Formula: TypeAlias = Callable[[Values], Any]
_FUNCTIONS = {"abs": np.abs, "log": np.log, "exp": np.exp}


@dataclass(frozen=True)
class Equations:
    """`rules` pairs each process with the equation that determines it, in numbers and series."""

    rules: Mapping[str, e.Relation]
    noises: Sequence[str]

    def __getstate__(self) -> dict[str, object]:
        return {"rules": self.rules, "noises": self.noises}  # the compiled steps do not pickle

    @cached_property
    def slots(self) -> list[Slot]:
        """The state: each series now, and as far back as the next step will look."""
        used = [slot for rule in self.rules.values() for slot in _slots(rule)]
        return [
            (name, lag)
            for name in (*self.rules, *self.noises)
            for lag in range(max([1, *(lag for other, lag in used if other == name)]))
        ]

    def run(self, state: Floats, noises: Mapping[str, Floats]) -> tuple[dict[str, Floats], Floats]:
        """Every series at times 1, 2, ..., and the last state. Paths lie along the last axis."""
        steps, paths = next(iter(noises.values())).shape
        series = {name: np.empty((steps, paths)) for name in self.rules} | dict(noises)
        values: Values = dict(zip(self.slots, state, strict=True))
        older = [((name, lag + 1), (name, lag)) for name, lag in reversed(self.slots)]
        drawn, made = ([((x, 0), series[x]) for x in names] for names in (noises, self.rules))
        with np.errstate(all="ignore"):
            for k in range(steps):
                for target, source in older:
                    values[target] = values[source]
                for slot, rows in drawn:
                    values[slot] = rows[k]
                for solve in self._steps:
                    solve(values)
                for slot, rows in made:
                    rows[k] = values[slot]
        return series, np.array([np.broadcast_to(values[slot], paths) for slot in self.slots])

    @cached_property
    def _steps(self) -> list[Callable[[Values], None]]:
        return [self._solver(block) for block in self._blocks()]

    def _blocks(self) -> Iterator[list[str]]:
        """The processes in an order of computing them. Those in one block need each other."""
        needs = {
            name: {name} | {x for x, lag in _slots(rule) if not lag and x in self.rules}
            for name, rule in self.rules.items()
        }
        for _ in self.rules:
            needs = {name: set().union(*(needs[x] for x in own)) for name, own in needs.items()}
        for own in dict.fromkeys(map(frozenset, sorted(needs.values(), key=len))):
            yield [name for name in self.rules if needs[name] == own]

    def _solver(self, block: Sequence[str]) -> Callable[[Values], None]:
        first, slots = self.rules[block[0]], [(name, 0) for name in block]
        is_alone = not block[1:] and first.left is e.Value(block[0], e.K)
        if is_alone and slots[0] not in _slots(first.right):
            right = compiled(first.right)
            return lambda values: values.update({slots[0]: right(values)})
        gaps = [compiled(self.rules[name].left - self.rules[name].right) for name in block]
        inverse = np.linalg.inv(self._coefficients(block, gaps))

        def solve(values: Values) -> None:
            values.update(dict.fromkeys(slots, 0.0))
            missing = [gap(values) for gap in gaps]
            for slot, row in zip(slots, inverse, strict=True):
                values[slot] = -sum(map(operator.mul, row, missing))

        return solve

    def _coefficients(self, block: Sequence[str], gaps: Sequence[_Formula]) -> Floats:
        """Of the block's processes in its equations, measured at two points to see them agree."""
        rng = np.random.default_rng(0)
        read = dict.fromkeys(slot for name in block for slot in _slots(self.rules[name]))
        point = {slot: rng.uniform(1, 2, 2) for slot in read}
        moved = (point | {(name, 0): point[name, 0] + 1} for name in block)
        slopes = np.array([[gap(x) - gap(point) for gap in gaps] for x in moved])
        if not np.allclose(slopes[..., 0], slopes[..., 1], rtol=1e-6):
            raise DwsymError(
                f"a simulation cannot solve {text(self.rules[block[0]])} for {block[0]}[k]."
                f" Write it as {block[0]}[k] = ..., in terms of values that are known by then."
            )
        return np.asarray(slopes[..., 0].T)


def _slots(expr: e.Expr) -> list[Slot]:
    return [(x.name, -x.time.offset) for x in e.walk(expr) if isinstance(x, e.Value)]


def compiled(expr: e.Expr) -> _Formula:
    match expr:
        case e.Num(value):
            number = np.array(float(value))  # NumPy would convert a float at every step
            return lambda _: number
        case e.Value(name, time):
            return operator.itemgetter((name, -time.offset))
        case e.Named(_, _, body):
            return compiled(body)
        case e.Add(terms):
            return reduce(lambda f, g: lambda v: f(v) + g(v), map(compiled, terms))
        case e.Mul(factors):
            return reduce(lambda f, g: lambda v: f(v) * g(v), map(compiled, factors))
        case e.Pow(base, e.Num(e.HALF)):
            inner = compiled(base)
            return lambda v: np.sqrt(inner(v))
        case e.Pow(base, e.Num(2)):
            inner = compiled(base)
            return lambda v: np.square(inner(v))
        case e.Pow(base, e.Num(value)):
            inner, power = compiled(base), float(value)
            return lambda v: np.asarray(inner(v)) ** power
        case e.Call(name, (x,)) if name in _FUNCTIONS:
            inner, function = compiled(x), _FUNCTIONS[name]
            return lambda v: function(inner(v))
    raise DwsymError(f"a simulation cannot compute {text(expr)} in an equation.")
