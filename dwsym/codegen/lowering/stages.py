"""Recursions and iterations as statements, ahead of the sums that use them.

A recursion becomes one more series. An iteration is a block that is run again for each value of
its unknowns, and whatever does not depend on those is computed before it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.iterations import Found, Iteration
from dwsym.codegen.lowering.schedule import Let, Statement, schedule
from dwsym.codegen.names import Names
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.estimating import Recursion, Term


@dataclass(frozen=True)
class Recur:
    """Fills the array `name`, whose first entry is for the recursion's earliest time."""

    name: str
    recursion: Recursion


@dataclass(frozen=True)
class Solve:
    """From `unknowns`, `body` leads to the iteration's `values`. The solution goes to `found`."""

    name: str
    iteration: Iteration
    unknowns: Sequence[str]
    body: Sequence[Stage]
    values: Sequence[e.Expr]
    found: dict[int, str] = field(default_factory=dict)


Stage = Statement | Recur | Solve


def arrays(statements: Sequence[Stage]) -> list[Recur]:
    inner = (arrays(x.body) for x in statements if isinstance(x, Solve))
    return [x for x in statements if isinstance(x, Recur)] + [x for own in inner for x in own]


def staged(
    results: Sequence[e.Expr], known: dict[e.Expr, e.Expr], names: Names, windows: bool
) -> tuple[list[Stage], list[e.Expr]]:
    """As `schedule`."""
    stages = _Stages(known, names, windows, {})
    return stages.statements, stages.values(results)


class _Stages:
    def __init__(
        self, known: dict[e.Expr, e.Expr], names: Names, windows: bool, arrays: dict[Recursion, str]
    ) -> None:
        self._known, self._names, self._windows, self._arrays = known, names, windows, arrays
        self._solved: dict[Iteration, Solve] = {}
        self.statements: list[Stage] = []

    def values(self, formulas: Sequence[e.Expr]) -> list[e.Expr]:
        ready = e.rewrite(e.Mul(tuple(formulas)), self._ready).children
        statements, values = schedule(ready, self._known, self._names, self._windows)
        self.statements += statements
        return values

    def _ready(self, node: e.Expr) -> e.Expr | None:
        match node:
            case Term(recursion, time):
                return e.Value(self._array(recursion), time.plus(-recursion.earliest))
            case e.Named(name, _, Found() as found):
                return self._found(found, name)
            case Found():
                return self._found(node, "estimate")
        return None

    def _before(self, whole: e.Expr, is_fixed: Callable[[e.Expr], bool]) -> e.Expr:
        """`whole` with a variable for each largest part that is fixed and worth one."""

        def is_part(x: e.Expr) -> bool:
            is_number = not isinstance(x, e.Relation | Recursion | Iteration | e.Index)
            is_list = isinstance(x, e.Call) and x.name == "terms"
            return is_number and not is_list and x is not whole and not p.depth(x) and is_fixed(x)

        parts = [x for x in e.walk(whole, lambda x: not is_part(x)) if is_part(x)]
        variables = {}
        for part, value in zip(parts, self.values(parts), strict=True):
            if value.children:
                self.statements.append(Let(name := self._names.fresh("t", numbered=True), value))
                value = e.Param(name)
            variables[part] = value
        return e.rewrite(whole, variables.get)

    def _array(self, r: Recursion) -> str:
        def written_out(x: e.Expr) -> e.Expr | None:
            if isinstance(x, e.Ranged) or p.is_running(x):
                raise DwsymError(f"code cannot hold a running sum inside the recursion {r.name}.")
            return e.rewrite(x.body, written_out) if isinstance(x, e.Named) else None

        if r not in self._arrays:
            ready = self._before(r.map(lambda x: e.rewrite(x, self._ready)), lambda _: True)
            ready = e.rewrite(ready, written_out)
            assert isinstance(ready, Recursion)
            self._arrays[r] = self._names.fresh(r.name)
            self.statements.append(Recur(self._arrays[r], ready))
        return self._arrays[r]

    def _found(self, found: Found, name: str) -> e.Expr:
        if found.iteration not in self._solved:
            self._solved[found.iteration] = self._solve(found.iteration)
        variables = self._solved[found.iteration].found
        if found.position not in variables:
            variables[found.position] = self._names.fresh(name)
        return e.Param(variables[found.position])

    def _solve(self, iteration: Iteration) -> Solve:
        moving = {x.name for x in iteration.unknowns}

        def fixed(x: e.Expr) -> e.Expr | None:
            return self._ready(x) if moving.isdisjoint(x.series) else None

        values = e.rewrite(e.Mul(iteration.values), fixed)
        values = self._before(values, lambda x: bool(x.series) and moving.isdisjoint(x.series))
        names = [self._names.fresh(x.name[1:]) for x in iteration.unknowns]
        given: dict[e.Expr, e.Expr] = dict(
            zip(iteration.unknowns, map(e.Param, names), strict=True)
        )
        inner = _Stages(self._known, self._names, self._windows, {})
        results = inner.values(e.rewrite(values, given.get).children)
        solve = Solve(self._names.fresh("system"), iteration, names, inner.statements, results)
        self.statements.append(solve)
        return solve
