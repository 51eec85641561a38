"""Base R. A sum is one vector expression, and X[k] is x[k + 1]."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import ClassVar

from dwsym.codegen.lowering.function import Function
from dwsym.codegen.lowering.schedule import Accumulate, Let, Loop, Window
from dwsym.codegen.lowering.stages import Recur, Solve
from dwsym.codegen.names import Names
from dwsym.codegen.targets.language import Case, Language, Module
from dwsym.codegen.targets.layout import WIDTH, folded, needed_helpers, numbers, prose
from dwsym.formula import expr as e
from dwsym.formula.infix import ATOM, POWER, Shown

_KEYWORDS = """if else repeat while function for in next break return TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_complex_ NA_character_"""
_FOLDER = """\
script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
folder <- if (length(script)) dirname(gsub("~+~", " ", script, fixed = TRUE)) else "."
generated <- new.env()"""


class R(Language):
    RESERVED = frozenset(_KEYWORDS.split())
    INDENT = "  "
    CALLS: ClassVar = {
        **{name: f"{name}({{0}})" for name in ("abs", "sqrt", "log", "exp")},
        "real": "{0}",
        "where": ".where({0}, {1}, {2})",
        "larger": "pmax({0}, {1})",
        "terms": "list({0})",
        "steadiest": ".steadiest({0})",
        "advanced": ".advanced({0}, {1}, {2})",
        "nan": "NaN",
        "oo": "Inf",
    }

    def __init__(self, function: Function, name: str) -> None:
        super().__init__(function, name)
        self._starts: dict[str, e.Expr] = {}  # of the totals that one vector expression gives

    @classmethod
    def function_names(cls, module: Module) -> list[str]:
        return Names(cls.RESERVED).keep(function.name for function in module.functions)

    @classmethod
    def files(cls, module: Module) -> dict[str, str]:
        names = cls.function_names(module)
        code = ["\n".join(x.definition()) for x in map(cls, module.functions, names)]
        head = "\n".join(_comment([module.title, "", module.origin]))
        text = "\n\n".join([head, *code, *needed_helpers("r", "\n".join(code))]) + "\n"
        # A function of the file, such as sum or c, may hide one of R's that the code calls.
        call = re.compile(rf"#.*|\"[^\"]*\"|(?<![\w.])({'|'.join(names)})\(")
        return {f"{module.name}.R": call.sub(lambda m: f"base::{m[0]}" if m[1] else m[0], text)}

    def definition(self) -> Iterator[str]:
        value, shape = ", ".join(map(self.at, self.results)), self.function.shape
        result = f".matrix({shape[0]}, list({value}))" if shape else value
        yield from _comment(self.function.comments)
        for line in (
            f"{self.name} <- function({', '.join(self.series + self.parameters)}) {{",
            *self.indented([*self._prologue(), *self.block(self.statements), result]),
            "}",
        ):
            yield from folded(line, self.INDENT)

    def _prologue(self) -> Iterator[str]:
        if not self.series:
            return
        yield f"{self.last} <- length({self.series[0]}) - 1"
        for x in self.series:
            yield f"{x} <- .series({x}, {self.last} + 1, shortest = {self.function.shortest})"
        yield from (f"{x} <- .single({x})" for x in self.parameters)
        for unit, members in self.units.items():
            yield f"{unit} <- .unit({', '.join(members)})"
            yield from (f"{x} <- {x} / {unit}" for x in members)

    def value(self, name: str, time: e.Index) -> str:
        return f"{name}[{self.index(time.plus(1))}]"

    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        return f"{self.at(base, ATOM)}^{self.at(exponent, ATOM)}", POWER

    def let(self, statement: Let | Window) -> Iterator[str]:
        yield f"{statement.name} <- {self.at(statement.value)}"

    def loop(self, loop: Loop) -> Iterator[str]:
        k, times = self.letter(loop.var), f".through({self.index(loop.lo)}, {self.index(loop.hi)})"
        if loop.is_innermost:
            self._starts = {start.name: start.value for start in loop.starts}
            yield from (f"{k} <- {times}", *self.block(loop.body))
        else:
            yield from self.block(loop.starts)
            yield from (f"for ({k} in {times}) {{", *self.indented(self.block(loop.body)), "}")

    def recur(self, statement: Recur) -> Iterator[str]:
        r = statement.recursion
        yield f"{self.letter(r.var)} <- .through({r.first}, {self.last})"
        starts, weights = self.listed(*r.starts), self.listed(*r.weights)
        yield f"{statement.name} <- .recursion({self.at(r.input)}, c({starts}), c({weights}))"

    def solve(self, statement: Solve) -> Iterator[str]:
        name, iteration = statement.name, statement.iteration
        yield f"{name} <- function({', '.join(statement.unknowns)}) {{"
        yield from self.indented(
            [*self.block(statement.body), f"c({self.listed(*statement.values)})"]
        )
        yield "}"
        starts = ", ".join(f"c({numbers(map(float, x))})" for x in iteration.starts)
        found = self.names.fresh("solution")
        yield f"{found} <- .newton({name}, list({starts}), {str(iteration.is_minimum).upper()})"
        yield from (f"{x} <- {found}[{j + 1}]" for j, x in sorted(statement.found.items()))

    def accumulate(self, statement: Accumulate) -> Iterator[str]:
        total, term, so_far = statement.total, self.at(statement.term), statement.so_far
        start = self._starts.pop(total, None)
        if start is None:
            form = "max({}, {})" if statement.largest else "{} + ({})"
            yield f"{f'{so_far} <- ' * bool(so_far)}{total} <- {form.format(total, term)}"
            return
        forms = ("max({}, {})", "{} + sum({})", "pmax({}, cummax({}))", "{} + cumsum({})")
        value = forms[2 * bool(so_far) + (not statement.largest)].format(self.at(start), term)
        yield f"{so_far or total} <- {value.removeprefix('0 + ')}"

    @classmethod
    def tests(cls, module: Module, cases: Sequence[Sequence[Case]]) -> dict[str, str]:
        run = f"Rscript test_{module.name}.R"
        lines = [
            *_comment(
                [f"Tests of {module.name}.R against exact arithmetic.", "", module.origin, run]
            ),
            f'\n{_FOLDER}\nsys.source(file.path(folder, "{module.name}.R"), generated)\n',
            *needed_helpers("r", ".differs"),
            "\nfailures <- 0",
        ]
        for name, found in zip(cls.function_names(module), cases, strict=True):
            for case in found:
                # R's parser can misround decimal digits, which matters close to a corner.
                arguments = [f"c({numbers(x)})" for x in case.series]
                arguments += [repr(x) if len(repr(x)) < 10 else x.hex() for x in case.parameters]
                lines += folded(f"got <- generated${name}({', '.join(arguments)})", cls.INDENT)
                check = f'.differs("{name} ({case.label})", got, c({numbers(case.expected)}))'
                lines += folded(f"failures <- failures + {check}", cls.INDENT)
        lines.append(
            'cat(failures, "failure(s)\\n")\nif (failures > 0) stop("the tests failed.")\n'
        )
        return {f"test_{module.name}.R": "\n".join(lines)}


def _comment(lines: Sequence[str]) -> list[str]:
    return [f"# {line}".rstrip() for line in prose(lines, WIDTH - 2)]
