"""Direct evaluation on one finite path: the model's equations and the definitions, nothing else."""

from __future__ import annotations

from collections.abc import Callable

from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Exact, Lags, Scalars, unrolled
from dwsym.exact.frac import ZERO, Frac, dot, product
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import start_atom


class Path:
    """The series at any time, from `free`: the noises, and all values up to time 0."""

    def __init__(self, dynamics: Dynamics, free: Callable[[str, int], Frac] = start_atom) -> None:
        self._dynamics = dynamics
        self._free = free
        self._known: dict[tuple[str, int], Frac] = {}
        self._time = 0

    def __call__(self, name: str, time: int) -> Frac:
        rules = self._dynamics.rules
        if name == TIME or (name, time) in self._dynamics.start:
            return self._dynamics.start.get((name, time), Frac.of(time))
        if (name, time) in self._known:
            return self._known[name, time]
        if name in self._dynamics.roots:
            return self._dynamics.functions.sqrt(self._at(self._dynamics.roots[name], time))
        if name not in rules:
            return self._free(name, time) if name in self._dynamics.noises else ZERO
        if time <= 0:
            return self._free(name, time)
        while self._time < time:
            now = self._time + 1
            for process, rule in rules.items():
                self._known[process, now] = self._at(rule, now)
            self._time = now
        return self._known[name, time]

    def _at(self, rule: dict[Lags, Frac], time: int) -> Frac:
        value = dot(rule.values(), [product(self(x, time - lag) for x, lag in m) for m in rule])
        return self._dynamics.functions.tidy(value) if self._dynamics.roots else value


class OnPath(Exact):
    """Evaluates a formula whose n and other integers have been given values."""

    def __init__(self, scalars: Scalars, path: Callable[[str, int], Frac]) -> None:
        super().__init__(scalars)
        self._path = path

    def leaf(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Value) and not expr.time.terms:
            return self._path(expr.name, expr.time.offset)
        if isinstance(expr, e.Sup) and (terms := unrolled(expr)):
            values = [self(term) for term in terms]
            if any(value.rational is None for value in values):
                raise Unsupported("a supremum can only be taken over numbers.")
            return max(values, key=lambda value: value.rational or 0)
        return super().leaf(expr)
