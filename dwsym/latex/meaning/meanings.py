"""A definition in the paper, worked out into a name of the scope."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from dwsym.errors import DwsymError, Place
from dwsym.formula import expr as e
from dwsym.latex.meaning.conditions import comparisons, scripted_letters
from dwsym.latex.meaning.context import Context, Remarks
from dwsym.latex.meaning.glossary import Glossary, is_derived
from dwsym.latex.meaning.operators import Translator
from dwsym.latex.meaning.symbols import ANY, Head, Meaning, replaced
from dwsym.latex.parse.brackets import relations
from dwsym.latex.parse.indices import affine, letter
from dwsym.latex.parse.layout import Clause
from dwsym.latex.parse.lexemes import Lexeme, Lexemes, Unreadable, group, shown
from dwsym.latex.source.document import Formula
from dwsym.process.paths import OnPath, Path

_OPERATORS = ("E", "mean", "var", "cov", "corr", "avar", "limit", "plim")


@dataclass(eq=False)
class Definition:
    """The link at `position` of a clause. Once it is read, it has a `text` or a `fault`."""

    glossary: Glossary
    head: Head
    body: Lexemes
    clause: Clause
    formula: Formula
    position: int
    transposed: bool
    remarks: Remarks = field(default_factory=Remarks)
    text: str = ""
    fault: Unreadable | None = None
    is_circular: bool = False
    is_closed_form: bool = False
    #: Whether a word such as "let", or a sign such as :=, says that it defines.
    is_announced: bool = False
    _meaning: Meaning | None = None
    _is_being_read: bool = False

    @property
    def is_explicit(self) -> bool:
        """Whether the formula itself says that it defines."""
        sign = relations(self.clause.lexemes)[self.position :][:1]
        return self.clause.follows("where") or any(x.text != "=" for x in sign)

    @property
    def _line(self) -> int:
        return self.body[0].line

    @property
    def _place(self) -> Place:
        return replace(self.formula.first.place, line=self._line)

    def meaning(self) -> Meaning:
        if self._is_being_read:  # a recursion, such as the model itself, gives no meaning
            self.is_circular = True
            return Meaning("", missing=((shown(self.head.source), self._line),))
        if self._meaning is None:
            self._is_being_read = True
            self.text = f"{shown(self.head.source)} = {shown(self.body)}"
            try:
                self._meaning = self._worked_out()
            except Unreadable as error:
                self.fault = error
                missing = tuple(self.remarks.missing)
                self._meaning = Meaning("", fault=error.line, missing=missing)
            self._is_being_read = False
        return self._meaning

    def _translated(self, body: Lexemes, roles: dict[str, str]) -> tuple[str, Context]:
        scripted = scripted_letters(self.glossary, self.head.source + body)
        context = Context(self.glossary, roles, scripted, remarks=self.remarks)
        text = Translator(context).read(body)
        context.require_meanings()
        return f"transpose({text})" if self.transposed else text, context

    def _worked_out(self) -> Meaning:
        head, line = self.head, self._line
        if ANY in head.key.argument:
            one = group([Lexeme("NUMBER", "1", line)], line)
            self._translated(replaced(self.body, head.letters[0], one), {})
            return Meaning("", function=(head.letters[0], self.body))
        text, context = self._translated(self.body, {})
        if time := context.time():
            text, context = self._translated(self.body, {time: "k"})
        if context.remarks.analytic:
            return Meaning("", analytic=context.remarks.analytic[0])
        names = [x.terms[0][0] for x in map(context.integer, head.letters) if x and x.terms]
        index = next((x for x in names if x != "n"), "n" if names else None)
        found = context.compile(text, line)
        several = len(set(names)) < len(head.letters) or len(set(names) - {"n"}) > 1
        if several or found.free - {"n", index}:
            cause = f"the indices of {shown(head.source)} are not the letters in its formula"
            raise Unreadable(cause, line)
        written = any(x.text in _OPERATORS for x in self.body)
        derived = is_derived(found) or (written and not found.series)
        self.is_closed_form = not found.series and not derived
        name = self._name(index, text)
        if index is None:
            return Meaning(name, (), head.power, is_derived=derived)
        roles = tuple("index" if x == index else "size" for x in names)
        meaning = self.glossary.describe(name, roles, head.power)
        return replace(meaning, lowest=None if found.series else self._lowest(), is_derived=derived)

    def _name(self, index: str | None, text: str) -> str:
        """A restatement keeps its name, and so does what the file defines by the same formula."""
        glossary, stem = self.glossary, self.head.name
        rest = f"[{index}] = {text}" if index else f" = {text}"
        same = (x.text.removesuffix(rest) for x in glossary.definitions if x.text.endswith(rest))
        name = next((x for x in same if x == stem or x.removeprefix(f"{stem}_").isdigit()), None)
        if name is None and self._file_has(stem, index, text):
            name = stem
        if name is None:
            name = glossary.fresh_name(stem, self._line)
            glossary.define(name, index, text, self._place)
            if name != stem:
                glossary.legend[name] = (
                    f"{name} is the {shown(self.head.source)} of line {self._line}."
                )
        self.text = name + rest
        return name

    def _file_has(self, name: str, index: str | None, text: str) -> bool:
        scope, read = self.glossary.file.scope, self.glossary.compile
        usual = f"{name}[{index}]" if index else name
        if name not in scope.defined or scope.usual(name) != usual:
            return False
        shifts_whole = not index or "n" not in read(f"{name}[k]").free
        return shifts_whole and _unnamed(read(usual)) is _unnamed(read(text))

    def _lowest(self) -> int | None:
        """The first index of a sequence of coefficients, if its display gives one."""
        for x, *_ in (x for part in self.clause.conditions for x in comparisons(part)):
            low = affine(x.right) if letter(x.left) in self.head.letters else None
            if low and not low.terms and x.op in (">", ">="):
                return low.offset + (x.op == ">")
        return None

    def start(self, sequence: Definition, time: int) -> None:
        """Read this as one term of a sequence, such as its first."""
        general, line = sequence.meaning(), self._line
        try:
            text, context = self._translated(self.body, {})
            self.text = f"{general.text}[{time}] = {text}"
            given = context.compile(text, line)
            if general.text and not self._agree(
                context.compile(f"{general.text}[{time}]", line), given
            ):
                self.glossary.define(general.text, str(time), text, self._place)
        except DwsymError as error:
            self.fault = Unreadable(error.cause.rstrip("."), line)
        except Unreadable as error:
            self.fault = error
        if self.fault:
            sequence._meaning = Meaning("", fault=line, missing=tuple(self.remarks.missing))
        elif general.lowest == time + 1:
            sequence._meaning = replace(general, lowest=time)

    def _agree(self, a: e.Expr, b: e.Expr) -> bool:
        """An empty sum needs no override to be zero."""
        engine = self.glossary.file.engine
        if a.free or b.free or isinstance(a, e.Matrix) or isinstance(b, e.Matrix):
            return a is b
        try:
            return not OnPath(engine, Path(engine.dynamics))(a - b)
        except DwsymError:
            return False


def _unnamed(expr: e.Expr) -> e.Expr:
    return e.rewrite(expr, lambda x: _unnamed(x.body) if isinstance(x, e.Named) else None)
