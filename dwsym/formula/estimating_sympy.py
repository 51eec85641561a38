"""Estimates and recursions as SymPy objects, which carry their definitions with them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.symbol import Str

from dwsym.errors import DwsymError
from dwsym.formula import estimating
from dwsym.formula import expr as e
from dwsym.formula.estimating import STEP, Estimate, Itself, Recursion, Term, Unknown
from dwsym.formula.matrices import column

Sympy: TypeAlias = Any


class unknown(sp.Symbol):  # type: ignore[misc]
    """A symbol that an `estimate` binds."""


class estimate(sp.Expr):  # type: ignore[misc]
    """``estimate(kind, position, goal, unknowns, limits)``: one entry of argmin or solve."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[Sympy]:
        return set(self.args[2].free_symbols) - set(self.args[3])

    def _sympystr(self, printer: Any) -> str:
        kind, position, goal, unknowns, limits = self.args
        lists = (printer._print(x) for x in (goal, unknowns, limits))
        return f"{kind}({', '.join(lists)})[{position}]"

    def _latex(self, printer: Any) -> str:
        return rf"\hat{{{printer._print(self.args[3][self.args[1]])}}}"


class term(sp.Expr):  # type: ignore[misc]
    """``term(name, time, input, weights, earliest, starts)``: a recursion at one time."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[Sympy]:
        return {x for arg in self.args[1:] for x in arg.free_symbols if str(x) != STEP}

    def _sympystr(self, printer: Any) -> str:
        return f"{self.args[0]}[{printer._print(self.args[1])}]"

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sp.IndexedBase(str(self.args[0]))[self.args[1]]))


KINDS = unknown, estimate, term


@dataclass(frozen=True)
class Recursive:
    """Index it as a series."""

    _term: Sympy

    def __getitem__(self, time: Sympy) -> Sympy:
        name, _, *rest = self._term.args
        return term(name, sp.sympify(time, strict=True), *rest)

    __iter__ = None


def read(x: Sympy, tree: Callable[[Sympy], e.Expr]) -> e.Expr:
    if isinstance(x, unknown):
        return Unknown(x.name)
    if isinstance(x, estimate):
        kind, position, *lists = x.args
        build = estimating.argmin if str(kind) == "argmin" else estimating.solve
        return e.entries(build(*(column(map(tree, items)) for items in lists)))[int(position)]
    name, time, source, weights, earliest, starts = x.args
    if (index := e.as_index(tree(time))) is None:
        raise DwsymError(f"the time {time} must be an integer such as 0, k - 1 or n.")
    parts = tree(source), tuple(map(tree, weights)), int(earliest), tuple(map(tree, starts))
    return Term(Recursion(str(name), STEP, *parts), index)


def written(node: e.Expr, write: Callable[[e.Expr], Sympy]) -> Sympy:
    """None for a part that only the node above it writes."""

    def listed(items: tuple[e.Expr, ...]) -> Sympy:
        return sp.Tuple(*map(write, items))

    match node:
        case Unknown(name):
            return unknown(name)
        case Estimate(problem, position):
            lists = map(listed, (problem.goal, problem.unknowns, problem.limits.values))
            return estimate(Str(problem.kind), sp.Integer(position), *lists)
        case Term(r, time):
            parts = write(r.input), listed(r.weights), sp.Integer(r.earliest), listed(r.starts)
            return term(Str(r.name), write(time), *parts)
    return None


def estimates(kind: str, goal: list[Sympy], unknowns: list[Sympy], limits: list[Sympy]) -> Sympy:
    """Unchecked, until they are read."""
    if not unknowns or not all(isinstance(x, sp.Symbol) for x in unknowns):
        raise DwsymError(f"the unknowns of {kind} are symbols, as in {kind}(f, [a], [theta]).")
    try:
        formulas, stated = ([sp.sympify(x, strict=True) for x in xs] for xs in (goal, limits))
    except sp.SympifyError:
        raise DwsymError(f"{kind} takes SymPy expressions.") from None
    if clash := set(unknowns) & sp.Tuple(*stated).free_symbols:
        raise DwsymError(f"the unknown {clash.pop()} needs a symbol other than its limit's.")
    bound = {x: unknown(x.name) for x in unknowns}
    lists = sp.Tuple(*formulas).xreplace(bound), sp.Tuple(*bound.values()), sp.Tuple(*stated)
    return [estimate(Str(kind), sp.Integer(j), *lists) for j in range(len(unknowns))]


def recursion(equation: e.Expr, start: dict[e.Expr, e.Expr]) -> Term:
    match equation:
        case e.Relation("=", e.Value(name, time), right) if time is e.K:
            pass
        case _:
            raise DwsymError("a recursion reads Eq(e[k], X[k] - b*e[k-1]).")

    def itself(x: e.Expr) -> e.Expr | None:
        return Itself(name, x.time) if isinstance(x, e.Value) and x.name == name else None

    first = {}
    for place, value in start.items():
        if not (isinstance(place, e.Value) and place.name == name and not place.free):
            raise DwsymError(f"a recursion's start reads {{{name}[0]: 0}}.")
        first[place.time.offset] = value
    if (body := e.rewrite(right, itself)) is right:
        raise DwsymError(f"the right side holds no earlier value of {name}.")
    return Term(estimating.recursion(name, body, "k", first), e.K)
