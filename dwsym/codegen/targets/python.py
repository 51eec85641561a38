"""Python with NumPy. Each series is a table with one row a path, visited in cache-sized blocks."""

from __future__ import annotations

import builtins
import keyword
import re
import sys
from collections.abc import Iterator, Sequence
from typing import ClassVar

from dwsym.codegen.lowering.function import Function
from dwsym.codegen.lowering.schedule import Accumulate, Let, Loop, Window
from dwsym.codegen.lowering.stages import Recur, Solve
from dwsym.codegen.names import Names
from dwsym.codegen.targets.language import Case, Language, Module, whole_number
from dwsym.codegen.targets.layout import WIDTH, folded, mentions, needed_helpers, numbers, prose
from dwsym.formula import expr as e
from dwsym.formula.infix import ATOM, POWER, Shown


class Python(Language):
    RESERVED = frozenset(
        {*keyword.kwlist, "np", "builtins", "ArrayLike", "NDArray", "Floats", "Callable"}
    )
    WINDOWS = True
    CALLS: ClassVar = {
        **{name: f"np.{name}({{0}})" for name in ("abs", "sqrt", "log", "exp")},
        "real": "np.float64({0})",
        "where": "np.where({0}, {1}, {2})",
        "larger": "np.maximum({0}, {1})",
        "terms": "[{0}]",
        "steadiest": "_steadiest({0})",
        "advanced": "_advanced({0}, {1}, {2})",
        "nan": "np.nan",
        "oo": "np.inf",
    }

    def __init__(self, function: Function, name: str, as_tuple: bool = False) -> None:
        super().__init__(function, name)
        self._as_tuple = as_tuple
        self._shape, self._rows = self.names.fresh("shape"), self.names.fresh("i")
        self._a, self._b = self.names.fresh("a"), self.names.fresh("b")
        self._by_row = {*self.parameters, *self.units}  # the variables with one value for each path
        self._var: str | None = None  # inside a blocked loop, its variable
        self._spans: dict[str, tuple[int, int]] = {}  # the first and last lead of each window
        self._span = 0, 0
        self._tables = list(self.series)  # with the recursions so far

    @classmethod
    def function_names(cls, module: Module) -> list[str]:
        return Names(cls.RESERVED).keep(function.name for function in module.functions)

    @classmethod
    def files(cls, module: Module, tuples: frozenset[str] = frozenset()) -> dict[str, str]:
        """The functions named in `tuples` return their entries one by one."""
        names = cls.function_names(module)
        code = [
            "\n".join(cls(f, name, f.name in tuples).definition())
            for f, name in zip(module.functions, names, strict=True)
        ]
        helpers = needed_helpers("python", "\n".join(code))
        imports = ["import numpy as np", "from numpy.typing import ArrayLike, NDArray"]
        if hidden := "|".join(set(names) & set(dir(builtins))):
            helpers = [re.sub(rf"(?<![\w.])({hidden})\b", r"builtins.\1", x) for x in helpers]
            imports[:0] = ["import builtins", ""]
        if mentions(helpers, "Callable"):
            imports[bool(hidden) : 2 * bool(hidden)] = ["from collections.abc import Callable", ""]
        head = [
            *_docstring([module.title, "", module.origin], ""),
            "",
            "# fmt: off",
            *imports,
            "",
            "Floats = NDArray[np.float64]",
        ]
        return {f"{_stem(module)}.py": "\n\n\n".join(["\n".join(head), *code, *helpers]) + "\n"}

    def definition(self) -> Iterator[str]:
        function = self.function
        arguments = ", ".join(f"{x}: ArrayLike" for x in (*self.series, *self.parameters))
        kind = f"tuple[{', '.join(['Floats'] * len(self.results))}]" if self._as_tuple else "Floats"
        yield '@np.errstate(all="ignore")'
        yield from folded(f"def {self.name}({arguments}) -> {kind}:", 2 * self.INDENT)
        yield from _docstring(function.comments, self.INDENT)
        body = [*self.block(self.statements), self._return()]
        for line in self.indented([*self._prologue(body), *body]):
            yield from self._fitted(line)

    def _prologue(self, body: Sequence[str]) -> Iterator[str]:
        series, parameters = ", ".join(self.series), ", ".join(self.parameters)
        if series:
            targets = ", ".join([*self.series, *self.parameters])
            tables = f"_tables([{series}], [{parameters}], shortest={self.function.shortest})"
            last = self.last if mentions(body, self.last) else "_"
            yield f"{self._shape}, {last}, [{targets}] = {tables}"
        elif parameters:
            yield f"[{parameters}] = _broadcast([{parameters}])"
        for unit, members in self.units.items():
            listed = f"[{', '.join(members)}]"
            yield f"{unit if mentions(body, unit) else '_'}, {listed} = _rescale({listed})"

    def _return(self) -> str:
        values = [self.at(result) for result in self.results]
        shape = f", {self._shape}" if self.series else ""
        if self.function.shape is None or self._as_tuple:
            helper = "_per_path" if self.series else "_floats"
            return "return " + ", ".join(f"{helper}({value}{shape})" for value in values)
        width = self.function.shape[1]
        rows = [", ".join(values[i : i + width]) for i in range(0, len(values), width)]
        return f"return _matrix([[{'], ['.join(rows)}]]{shape})"

    def _fitted(self, line: str) -> list[str]:
        """A long statement goes on inside parentheses."""
        parts = re.fullmatch(r"( *)(return|.*? \+?=) (.*)", line)
        if len(line) <= WIDTH or parts is None:
            return [line]
        margin, head, value = parts.groups()
        if re.fullmatch(r"\w+\(.*\)", value) and head == "return" and not self._as_tuple:
            helper, _, value = value[:-1].partition("(")
            head = f"{head} {helper}"
        else:
            head += " "
        return [f"{margin}{head}(", *folded(margin + self.INDENT + value, ""), f"{margin})"]

    def variable(self, name: str) -> str:
        return f"{name}[{self._rows}]" if self._var and name in self._by_row else name

    def value(self, name: str, time: e.Index) -> str:
        var, (early, late) = self._var, self._span
        if name in self._spans:
            first, last = self._spans[name]
            start, stop = time.offset + early - first, time.offset + late - last
            return f"{name}[..., {start or ''}:{stop or ''}]" if start or stop else name
        rows = self._rows if var else ":"
        if var is None or var not in time.free:
            return f"{name}[{rows}, {self.index(time)}, None]"
        if time.slope(var) != 1:
            return f"{name}[{rows}, {self.index(time, {var: self._times()})}]"
        start_at = self.index(time.plus(early), {var: self._a})
        stop_at = self.index(time.plus(late), {var: self._b})
        return f"{name}[{rows}, {start_at}{' : ' if ' ' in start_at + stop_at else ':'}{stop_at}]"

    def _times(self, shift: int = 0, options: str = "") -> str:
        ends = zip(self._span, (self._a, self._b), strict=True)
        start, stop = (self.index(e.K.plus(lead + shift), {"k": name}) for lead, name in ends)
        return f"np.arange({start}, {stop}{options})"

    def real(self, time: e.Index) -> str:
        return self._times(time.offset, ", 1.0") if self._var in time.free else super().real(time)

    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        whole = whole_number(exponent)
        if whole is None or isinstance(base, e.Num):  # Python's own floats raise, or turn complex
            shown = repr(float(base.value)) if isinstance(base, e.Num) else self.at(base)
            return f"np.power({shown}, {self.at(exponent)})", ATOM
        if self._var and whole > 2:  # NumPy has a fast path for squares alone
            return f"_power({self.at(base)}, {whole})", ATOM
        return f"{self.at(base, ATOM)} ** {whole}", POWER

    def let(self, statement: Let | Window) -> Iterator[str]:
        if isinstance(statement, Window):
            self._span = self._spans[statement.name]
        elif statement.value.series or self._by_row & set(e.parameters(statement.value)):
            self._by_row.add(statement.name)
        else:
            self._by_row.discard(statement.name)
        yield f"{statement.name} = {self.at(statement.value)}"

    def loop(self, loop: Loop) -> Iterator[str]:
        for start in loop.starts:
            self._by_row.add(start.name)
            yield f"{start.name} = _column({self.series[0]}, {self.at(start.value)})"
        ends = f"{self.index(loop.lo)}, {self.index(loop.hi)}"
        if loop.is_innermost:
            yield f"for {self._rows}, {self._a}, {self._b} in _blocks({self.series[0]}, {ends}):"
            self._var, self._spans = loop.var, _spans(loop)
        else:
            yield f"for {self.letter(loop.var)} in _through({ends}):"
        yield from self.indented(self.block(loop.body))
        self._var, self._spans = None, {}

    def recur(self, statement: Recur) -> Iterator[str]:
        name, r, x = statement.name, statement.recursion, self.series[0]
        size = self.index(e.N.plus(1 - r.earliest))
        yield f"{name} = np.empty((len({x}), {size}))"
        ends = f"{r.first}, {self.last}"
        yield f"for {self._rows}, {self._a}, {self._b} in _blocks({x}, {ends}):"
        self._var, self._span = r.var, (0, 0)
        target = self.value(name, e.index(r.var).plus(-r.earliest))
        yield f"{self.INDENT}{target} = {self.at(r.input)}"
        self._var = None
        starts, weights = self.listed(*r.starts), self.listed(*r.weights)
        yield f"{name} = _recursion({name}, [{starts}], [{weights}])"
        self._tables.append(name)

    def solve(self, statement: Solve) -> Iterator[str]:
        """The system takes whatever differs between paths, since it is run on some paths only."""
        name, iteration, tables = statement.name, statement.iteration, list(self._tables)
        outer = [*tables[1:], *sorted(self._by_row)]
        by_row = set(self._by_row)
        self._by_row |= set(statement.unknowns)
        body = [*self.block(statement.body), f"return [{self.listed(*statement.values)}]"]
        self._by_row, self._tables = by_row | set(statement.found.values()), tables
        given = [tables[0], *(x for x in outer if mentions(body, x))]
        arguments = ", ".join(f"{x}: Floats" for x in (*given, *statement.unknowns))
        yield from folded(f"def {name}({arguments}) -> list[ArrayLike]:", 2 * self.INDENT)
        yield from self.indented(body)
        starts = ", ".join(f"[{numbers(map(float, x))}]" for x in iteration.starts)
        found = self.names.fresh("solution")
        yield f"{found} = _newton({name}, [{', '.join(given)}], [{starts}], {iteration.is_minimum})"
        yield from (f"{x} = {found}[:, {j}, None]" for j, x in sorted(statement.found.items()))

    def accumulate(self, statement: Accumulate) -> Iterator[str]:
        self._span = 0, 0
        total, term, so_far = self.variable(statement.total), statement.term, statement.so_far
        if self._var is None:
            ufunc = "maximum" if statement.largest else "add"
            yield f"{total} = np.{ufunc}({total}, {self.at(term)})"
            yield from self.let(Let(so_far, e.Param(total))) if so_far else ()
            return
        shown = self.at(term)
        if so_far:
            ufunc = "maximum" if statement.largest else "add"
            yield f"{so_far} = np.{ufunc}({total}, np.{ufunc}.accumulate({shown}, axis=-1))"
            yield f"{total} = {so_far}[:, -1:]"
        elif statement.largest:
            yield f"{total} = np.maximum({total}, np.max({shown}, axis=-1, keepdims=True))"
        else:
            yield f"{total} += {self._reduced(term) or f'_sum({shown})'}"

    def _reduced(self, term: e.Expr) -> str | None:
        """A sum of products as a dot product, which needs no array of them."""
        match term:
            case e.Pow(base, e.Num(value)) if value in (2, 4) and self._var in base.free:
                return f"_sum_of_squares({self.at(base ** (value / 2))})"
            case e.Mul((*others, last)) if self._var in last.free & e.mul(*others).free:
                if not (isinstance(last, e.Pow) and last.exponent is e.lift(-1)):
                    return f"_dot({self.at(e.Mul(tuple(others)))}, {self.at(last)})"
        return None

    @classmethod
    def tests(cls, module: Module, cases: Sequence[Sequence[Case]]) -> dict[str, str]:
        stem, names = _stem(module), cls.function_names(module)
        about = f"Tests of {stem}.py against exact arithmetic. Run them with python or pytest."
        lines = [
            *_docstring([about, "", module.origin], ""),
            "\n# fmt: off\nimport unittest",
            "\nimport numpy as np\nfrom numpy.typing import ArrayLike",
            f"\nimport {stem} as generated\n\n",
            *needed_helpers("python", "_check"),
            "\n\nclass TestGenerated(unittest.TestCase):",
        ]
        for name, found in zip(names, cases, strict=True):
            body = []
            for case in found:
                arguments = [f"[{numbers(x)}]" for x in case.series] + [*map(repr, case.parameters)]
                body.append(f"got = generated.{name}({', '.join(arguments)})")
                body.append(f'_check("{case.label}", got, [{numbers(case.expected)}])')
            lines.append(f"    def test_{name}(self) -> None:")
            lines += [part for x in body for part in folded(2 * cls.INDENT + x, cls.INDENT)] + [""]
        lines.append('\nif __name__ == "__main__":\n    unittest.main()\n')
        return {f"test_{stem}.py": "\n".join(lines)}


def _stem(module: Module) -> str:
    """A name that can be imported, and that hides neither NumPy nor a standard module."""
    return Names([*keyword.kwlist, *sys.stdlib_module_names, "numpy"]).keep([module.name])[0]


def _spans(loop: Loop) -> dict[str, tuple[int, int]]:
    """The first and last lead at which each window of a loop is read."""
    leads: dict[str, list[int]] = {}
    spans: dict[str, tuple[int, int]] = {}
    for statement in reversed(loop.body):
        span = 0, 0
        if isinstance(statement, Accumulate):
            value = statement.term
            spans |= {statement.so_far: span} if statement.so_far else {}
        else:
            assert isinstance(statement, Window)
            value, found = statement.value, leads.get(statement.name, [0])
            span = spans[statement.name] = min(found), max(found)
        for node in e.walk(value):
            if isinstance(node, e.Value):
                leads.setdefault(node.name, []).extend(node.time.offset + lead for lead in span)
    return spans


def _docstring(lines: Sequence[str], indent: str) -> list[str]:
    broken = prose(lines, WIDTH - len(indent) - 6)
    safe = [line.replace("\\", "\\\\").replace('"', '\\"') for line in broken]
    whole = f'"""{safe[0]}"""' if len(safe) == 1 else '"""' + "\n".join(safe) + '\n"""'
    return [indent + line if line else "" for line in whole.split("\n")]
