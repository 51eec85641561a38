"""C99, with a header. It needs only the math library, and allocates only for recursions."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

from dwsym.codegen.lowering.function import Function
from dwsym.codegen.lowering.schedule import Accumulate, Let, Loop, Statement, Window
from dwsym.codegen.lowering.stages import Recur, Solve, arrays
from dwsym.codegen.names import Names
from dwsym.codegen.targets.language import Case, Language, Module, whole_number
from dwsym.codegen.targets.layout import WIDTH, folded, mentions, needed_helpers, numbers, prose
from dwsym.formula import expr as e
from dwsym.formula.infix import ATOM, Shown

_KEYWORDS = """auto break case char const continue default do double else enum extern float for goto
    if inline int long register restrict return short signed sizeof static struct switch typedef
    union unsigned void volatile while alignas alignof asm bool constexpr false nullptr true typeof
    static_assert thread_local typeof_unqual"""
#: A header is also read by C++, and after other headers.
_OTHERS = """and bitand bitor catch class compl concept decltype delete explicit export friend
    mutable namespace new noexcept not operator or private protected public requires template this
    throw try typeid typename using virtual xor and_eq not_eq or_eq xor_eq I complex imaginary errno
    EOF stdin stdout stderr linux unix i386 EDOM ERANGE"""
_LIBRARY = """NULL NAN INFINITY HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT M_E M_PI M_PI_2 M_PI_4
    M_1_PI M_2_PI M_2_SQRTPI M_LN2 M_LN10 M_LOG2E M_LOG10E M_SQRT2 M_SQRT1_2 FP_NAN FP_ZERO
    FP_NORMAL FP_INFINITE FP_SUBNORMAL MATH_ERRNO math_errhandling size_t ptrdiff_t wchar_t float_t
    double_t gamma_r lgamma_r sqrt fabs log exp pow malloc free RAND_MAX EXIT_SUCCESS
    EXIT_FAILURE MB_CUR_MAX"""
_OURS = """len out lane LANES UNROLLED FOR_EACH total square cube larger unit_of steadiest advanced
    newton_next"""
#: A header of such a name would hide the system's, or one that the system's include.
_HEADERS = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal
    stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string
    tgmath threads time uchar wchar wctype aio alloca cpio dirent dlfcn endian error fcntl features
    fmtmsg fnmatch ftw getopt glob grp iconv langinfo libgen malloc memory monetary mqueue ndbm
    netdb nl_types poll pthread pwd regex sched search semaphore spawn strings syslog tar termios
    ulimit unistd utime utmpx wordexp"""
_CONVENTIONS = (
    "A statistic reads len values from each series, and gives NaN if they are too few.",
    "A matrix is written to out, row by row. Link with -lm, and do not use -ffast-math.",
)


class C(Language):
    RESERVED = frozenset(f"{_KEYWORDS} {_OTHERS} {_LIBRARY} {_OURS}".split())
    CALLS: ClassVar = {
        **{name: f"{name}({{0}})" for name in ("sqrt", "log", "exp")},
        "abs": "fabs({0})",
        "real": "(double){0}",
        "where": "({0} ? {1} : {2})",
        "larger": "larger({0}, {1})",
        "terms": "{{{1}, (const double[]){{{0}}}}}",
        "steadiest": "steadiest({1}, (const struct terms[]){{{0}}})",
        "advanced": "advanced({0}, (struct terms){1}, (struct terms){2})",
        "nan": "(double)NAN",
        "oo": "HUGE_VAL",
    }

    def __init__(self, function: Function, name: str) -> None:
        super().__init__(function, name)
        self._scales = {
            unit: self.names.fresh(unit.replace("unit", "scale", 1)) for unit in self.units
        }
        self._scale = {x: self._scales[unit] for unit, group in self.units.items() for x in group}
        self._parts: dict[str, str] = {}  # for each total that is kept in lanes, their array

    @classmethod
    def function_names(cls, module: Module) -> list[str]:
        return Names(cls.RESERVED).keep(f"{module.name}_{f.name}" for f in module.functions)

    @classmethod
    def files(cls, module: Module) -> dict[str, str]:
        printers = list(map(cls, module.functions, cls.function_names(module)))
        code = ["\n".join(printer.definition()) for printer in printers]
        stem = _stem(module)
        guard = f"DWSYM_{module.name.upper()}_H_INCLUDED"
        header = [
            _comment([module.title, "", module.origin, "", *_CONVENTIONS]),
            f"#ifndef {guard}\n#define {guard}\n\n#include <stddef.h>",
            '#ifdef __cplusplus\nextern "C" {\n#endif',
            *(f"{_comment(x.function.comments)}\n{x.signature()};" for x in printers),
            "#ifdef __cplusplus\n}\n#endif\n\n#endif\n",
        ]
        source = [
            _comment([module.title, "", module.origin, f"The formulas are in {stem}.h."]),
            f'#include "{stem}.h"\n\n#include <math.h>'
            + "\n#include <stdlib.h>" * any(arrays(x.statements) for x in printers),
            *needed_helpers("c", "\n".join(code)),
            *code,
        ]
        return {
            f"{stem}.c": "\n\n".join(source) + "\n",
            f"{stem}.h": "\n\n".join(header),
        }

    def signature(self) -> str:
        arguments = [f"const double *{x}" for x in self.series] + ["size_t len"] * bool(self.series)
        arguments += [f"double {x}" for x in self.parameters]
        arguments += [f"double out[{len(self.results)}]"] * bool(self.function.shape)
        kind = "void" if self.function.shape else "double"
        return "\n".join(folded(f"{kind} {self.name}({', '.join(arguments) or 'void'})", "    "))

    def definition(self) -> Iterator[str]:
        body = self._body()
        for name, declaration in reversed(list(self._declarations())):
            body[:0] = [declaration] * mentions(body, name)
        body[:0] = [f"(void){x};" for x in self.series + self.parameters if not mentions(body, x)]
        if self.series:
            body[:0] = self._refusal(f"len < {self.function.shortest}")
        yield from (self.signature(), "{")
        yield from (part for line in self.indented(body) for part in folded(line, self.INDENT))
        yield "}"

    def _refusal(self, test: str) -> list[str]:
        lines = self._returned(["NAN"] * len(self.results))
        lines += ["return;"] * bool(self.function.shape)
        return [f"if ({test}) {{", *self.indented(lines), "}"]

    def _body(self) -> list[str]:
        """The recursions share one block of memory."""
        statements, values = list(self.block(self.statements)), list(map(self.at, self.results))
        if not (recursions := arrays(self.statements)):
            return [*statements, *self._returned(values)]
        memory, names = self.names.fresh("memory"), [self.names.fresh("result") for _ in values]
        before = max(0, *(-x.recursion.earliest for x in recursions))
        size = f"(len + {before})" if before else "len"
        return [
            f"double *const {memory} = malloc({len(recursions)} * {size} * sizeof(double));",
            *self._refusal(f"!{memory}"),
            *(
                f"double *const {x.name} = {memory} + {i} * {size};"
                for i, x in enumerate(recursions)
            ),
            *statements,
            *(f"const double {name} = {x};" for name, x in zip(names, values, strict=True)),
            f"free({memory});",
            *self._returned(names),
        ]

    def _declarations(self) -> Iterator[tuple[str, str]]:
        yield self.last, f"const ptrdiff_t {self.last} = (ptrdiff_t)len - 1;"
        for unit, members in self.units.items():
            listed = f"{len(members)}, (const double *[]){{{', '.join(members)}}}"
            yield unit, f"const double {unit} = unit_of({listed}, {self.last});"
            yield self._scales[unit], f"const double {self._scales[unit]} = 1.0 / {unit};"

    def _returned(self, values: Iterable[str]) -> list[str]:
        if self.function.shape is None:
            return [f"return {value};" for value in values]
        return [f"out[{i}] = {value};" for i, value in enumerate(values)]

    def integer(self, value: int) -> str:
        return f"{value}.0"

    def value(self, name: str, time: e.Index) -> str:
        shown = f"{name}[{self.index(time)}]"
        return f"({shown} * {self._scale[name]})" if name in self._scale else shown

    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        forms = {2: "square({0})", 3: "cube({0})", 4: "square(square({0}))"}
        form = forms.get(whole_number(exponent) or 0, "pow({0}, {1})")
        shown = self.at(base)
        inner = shown[1:-1] if isinstance(base, e.Value) and base.name in self._scale else shown
        return form.format(inner, self.at(exponent)), ATOM

    def let(self, statement: Let | Window) -> Iterator[str]:
        yield f"const double {statement.name} = {self.at(statement.value)};"

    def loop(self, loop: Loop) -> Iterator[str]:
        k, lo, hi = self.letter(loop.var), self.index(loop.lo), self.index(loop.hi)
        if not all(map(_is_independent, loop.body)):
            yield from (f"double {x.name} = {self.at(x.value)};" for x in loop.starts)
            yield f"for (ptrdiff_t {k} = {lo}; {k} <= {hi}; {k}++) {{"
            yield from (*self.indented(self.block(loop.body)), "}")
            return
        for start in loop.starts:
            self._parts[start.name] = parts = self.names.fresh(f"{start.name}_parts")
            yield f"double {parts}[LANES] = {{{self.at(start.value)}}};"
        yield from (f"FOR_EACH({k}, {lo}, {hi},", *self.indented(self.block(loop.body)), ")")
        for start in loop.starts:
            yield f"const double {start.name} = total({self._parts.pop(start.name)});"

    def recur(self, statement: Recur) -> Iterator[str]:
        name, r = statement.name, statement.recursion
        k, now = self.letter(r.var), e.index(r.var).plus(-r.earliest)
        past = (w * e.Value(name, now.plus(-j)) for j, w in r.lags)
        yield from (f"{name}[{i}] = {self.at(x)};" for i, x in enumerate(r.starts))
        yield f"for (ptrdiff_t {k} = {r.first}; {k} <= {self.last}; {k}++)"
        yield f"{self.INDENT}{self.value(name, now)} = {self.at(e.add(r.input, *past))};"

    def solve(self, statement: Solve) -> Iterator[str]:
        name, iteration = statement.name, statement.iteration
        starts = numbers(float(x) for start in iteration.starts for x in start)
        yield (
            f"struct newton {name} = {{.size = {len(statement.unknowns)},"
            f" .is_minimum = {int(iteration.is_minimum)}, .count = {len(iteration.starts)},"
            f" .starts = (const double[]){{{starts}}}}};"
        )
        body = [f"const double {x} = {name}.trial[{j}];" for j, x in enumerate(statement.unknowns)]
        body += self.block(statement.body)
        body += (f"{name}.values[{i}] = {self.at(x)};" for i, x in enumerate(statement.values))
        yield from (f"while (newton_next(&{name})) {{", *self.indented(body), "}")
        for j, x in sorted(statement.found.items()):
            yield f"const double {x} = {name}.solution[{j}];"

    def accumulate(self, statement: Accumulate) -> Iterator[str]:
        total, term = statement.total, self.at(statement.term)
        if total in self._parts:
            total = f"{self._parts[total]}[lane]"
        yield f"{total} = larger({total}, {term});" if statement.largest else f"{total} += {term};"
        if statement.so_far:
            yield f"const double {statement.so_far} = {total};"

    @classmethod
    def tests(cls, module: Module, cases: Sequence[Sequence[Case]]) -> dict[str, str]:
        stem, body = _stem(module), []
        for name, function, found in zip(
            cls.function_names(module), module.functions, cases, strict=True
        ):
            for case in found:
                arguments = [f"(const double[]){{{numbers(x)}}}" for x in case.series]
                arguments += [str(len(x)) for x in case.series[:1]] + [*map(repr, case.parameters)]
                call = f"{name}({', '.join(arguments + ['got'] * bool(function.shape))});"
                body.append(call if function.shape else f"got[0] = {call}")
                for i, value in enumerate(case.expected):
                    body.append(
                        f'failures += differs("{name} ({case.label})", got[{i}], {value!r});'
                    )
        size = max(len(function.results) for function in module.functions)
        build = f"cc -std=c99 test_{stem}.c {stem}.c -lm && ./a.out"
        lines = [
            _comment([f"Tests of {stem}.c against exact arithmetic.", "", module.origin, build]),
            f'\n#include "{stem}.h"\n\n#include <math.h>\n#include <stdio.h>\n',
            *needed_helpers("c", "differs"),
            f"\nint main(void)\n{{\n    double got[{size}];\n    int failures = 0;",
            *(part for line in body for part in folded(cls.INDENT + line, cls.INDENT)),
            '    printf("%d failure(s)\\n", failures);\n    return failures != 0;\n}\n',
        ]
        return {f"test_{stem}.c": "\n".join(lines)}


def _stem(module: Module) -> str:
    """Some file systems ignore case."""
    return module.name + "_" * (module.name.lower() in _HEADERS.split())


def _is_independent(statement: Statement) -> bool:
    """Whether the turns of a loop with this statement can be taken side by side."""
    if isinstance(statement, Accumulate):
        return not (statement.largest or statement.so_far)
    return isinstance(statement, Let)


def _comment(lines: Sequence[str]) -> str:
    """A space keeps the text from closing the comment, opening another or forming a trigraph."""
    safe = [re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", x) for x in prose(lines, WIDTH - 6)]
    if len(safe) == 1:
        return f"/* {safe[0]} */"
    return "\n".join(["/*", *(f" * {line}".rstrip() for line in safe), " */"])
