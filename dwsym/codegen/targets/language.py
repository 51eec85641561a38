"""What the output languages share: names, numbers, calls and statements.

A new language subclasses `Language`, and is listed in `emit.LANGUAGES`.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.function import Function
from dwsym.codegen.lowering.schedule import Accumulate, Let, Loop, Window
from dwsym.codegen.lowering.stages import Recur, Solve, Stage, staged
from dwsym.codegen.names import Names
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.infix import ATOM, POWER, PRODUCT, SUM, Infix, Shown, joined

_EXACT = 2**53  # integers up to here are doubles


@dataclass(frozen=True)
class Module:
    """`name` is the stem of the files, and `origin` says how to make them again."""

    name: str
    title: str
    origin: str
    functions: tuple[Function, ...]


@dataclass(frozen=True)
class Case:
    """`expected` are the entries, row by row, each rounded once."""

    label: str
    series: tuple[tuple[float, ...], ...]
    parameters: tuple[float, ...]
    expected: tuple[float, ...]


class Language(Infix):
    """An instance prints one function. In its code, `last` is the integer n."""

    #: No variable may have these names.
    RESERVED: ClassVar[frozenset[str]]
    #: How each function is spelt, with {0}, {1}, ... for its arguments. Those that take a
    #: list, ``terms`` and ``steadiest``, get its items as {0} and their number as {1}.
    CALLS: ClassVar[Mapping[str, str]]
    INDENT: ClassVar[str] = "    "
    TIMES, OVER = " * ", " / "
    #: Whether a sequence is computed once for all its lags, rather than at each.
    WINDOWS: ClassVar[bool] = False

    def __init__(self, function: Function, name: str) -> None:
        self.function, self.name = function, name
        self.names = Names(self.RESERVED)
        self.parameters = self.names.keep(function.parameters)
        self.series = self.names.keep(self._lower_case(function.series))
        self._argument = dict(zip(function.series, self.series, strict=True))
        self.last = self.names.fresh("last")
        #: The variable for each unit, and the series that are divided by it.
        self.units: dict[str, list[str]] = {}
        for group in function.groups:
            members = [self._argument[x] for x in group]
            wanted = "unit" if len(function.groups) == 1 else f"unit_{members[0]}"
            self.units[self.names.fresh(wanted)] = members
        self._indices = {"n": self.last}
        for level in range(max(map(p.depth, e.walk(e.Matrix((function.results,)))))):
            self._indices[p.loop_variable(level)] = self.names.fresh("kjml"[min(level, 3)])
        known: dict[e.Expr, e.Expr] = {p.unit(i): e.Param(x) for i, x in enumerate(self.units)}
        for old, new in zip(function.parameters, self.parameters, strict=True):
            known[e.Param(old)] = e.Param(new)
        self.statements, self.results = self._schedule(known)

    @staticmethod
    def _lower_case(series: Sequence[str]) -> Sequence[str]:
        lower = [name.lower() for name in series]
        return lower if len(set(lower)) == len(lower) else series

    def _schedule(self, known: dict[e.Expr, e.Expr]) -> tuple[list[Stage], list[e.Expr]]:
        def rule(node: e.Expr) -> e.Expr | None:
            if node is p.real("n"):
                return e.Named("n", None, node)
            if isinstance(node, e.Value):
                return e.Value(self._argument[node.name], node.time)
            return None

        results = e.rewrite(e.Matrix((self.function.results,)), rule).children
        return staged(results, known, self.names, self.WINDOWS)

    @classmethod
    @abstractmethod
    def files(cls, module: Module) -> dict[str, str]:
        """The text of each file, by its name."""

    @classmethod
    @abstractmethod
    def tests(cls, module: Module, cases: Sequence[Sequence[Case]]) -> dict[str, str]:
        """A program that checks each function on its cases, and fails if one differs."""

    @abstractmethod
    def value(self, name: str, time: e.Index) -> str:
        """A series at one time."""

    @abstractmethod
    def let(self, statement: Let | Window) -> Iterable[str]: ...

    @abstractmethod
    def accumulate(self, statement: Accumulate) -> Iterable[str]: ...

    @abstractmethod
    def loop(self, loop: Loop) -> Iterable[str]: ...

    @abstractmethod
    def recur(self, statement: Recur) -> Iterable[str]: ...

    @abstractmethod
    def solve(self, statement: Solve) -> Iterable[str]: ...

    def variable(self, name: str) -> str:
        return name

    def integer(self, value: int) -> str:
        return str(value)

    def real(self, time: e.Index) -> str:
        shown = self.index(time)
        return self.CALLS["real"].format(f"({shown})" if time.offset else shown)

    def block(self, statements: Iterable[Stage]) -> Iterator[str]:
        for statement in statements:
            if isinstance(statement, Loop):
                yield from self.loop(statement)
            elif isinstance(statement, Accumulate):
                yield from self.accumulate(statement)
            elif isinstance(statement, Recur):
                yield from self.recur(statement)
            elif isinstance(statement, Solve):
                yield from self.solve(statement)
            else:
                yield from self.let(statement)

    def indented(self, lines: Iterable[str]) -> list[str]:
        return [self.INDENT + line if line else "" for line in lines]

    def letter(self, var: str) -> str:
        return self._indices[var]

    def index(self, time: e.Index, spelt: Mapping[str, str] | None = None) -> str:
        """Integer arithmetic. `spelt` replaces the letters of some variables."""
        parts = [(slope, (spelt or {}).get(v) or self.letter(v)) for v, slope in time.terms]
        parts.sort(key=lambda part: part[0] < 0)
        terms = [f"{'-' * (c < 0)}{f'{abs(c)} * ' * (abs(c) != 1)}{v}" for c, v in parts]
        return joined(terms + [str(time.offset)] * bool(time.offset or not terms))

    def term(self, term: e.Expr) -> str:
        """A sum within a sum keeps its parentheses, since rounding depends on the order."""
        return self.at(term, PRODUCT if isinstance(term, e.Add) else SUM)

    def is_literal(self, value: Fraction) -> bool:
        return value.denominator == 1 or max(value.as_integer_ratio()) > _EXACT

    def literal(self, value: Fraction) -> str:
        if max(value.as_integer_ratio()) <= _EXACT:
            return self.integer(value.numerator)
        if not Fraction(1, 2**1022) <= value < 2**1023:
            raise DwsymError(f"{self.function.name} has a number beyond the range of a double.")
        return repr(float(value))

    def divisors(self, factor: e.Expr) -> list[e.Expr]:
        match factor:
            case e.Pow(base, e.Num(exponent)) if exponent < 0:
                return [e.power(base, -exponent)]
        return []

    def root(self, base: e.Expr) -> Shown:
        return self.CALLS["sqrt"].format(self.at(base)), ATOM

    def special(self, expr: e.Expr) -> Shown:
        match expr:
            case e.Param(name):
                return self.variable(name), ATOM
            case e.Value(name, time):
                return self.value(name, time), ATOM
            case e.Call("real", (e.Index() as time,)):
                return self.real(time), ATOM
            case e.Call("unscaled", (x, *steps)):
                return " ".join([self.at(x, PRODUCT), *map(self._step, steps)]), PRODUCT
            case e.Call("terms" | "steadiest" as name, items):
                return self.CALLS[name].format(self.listed(*items), len(items)), ATOM
            case e.Call(name, args):
                return self.CALLS[name].format(*map(self.at, args)), ATOM
        raise TypeError(expr)

    def _step(self, factor: e.Expr) -> str:
        if isinstance(factor, e.Pow) and factor.exponent is e.lift(-1):
            return f"/ {self.at(factor.base, POWER)}"
        return f"* {self.at(factor, POWER)}"


def whole_number(expr: e.Expr) -> int | None:
    return int(expr.value) if isinstance(expr, e.Num) and expr.value.denominator == 1 else None
