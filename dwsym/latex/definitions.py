"""The symbols that a paper defines, in a display or in a sentence."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dwsym.algebra import expr as e
from dwsym.algebra.paths import OnPath, Path
from dwsym.errors import DwsymError
from dwsym.latex import cues
from dwsym.latex.brackets import mended, split
from dwsym.latex.conditions import comparisons, scripted_letters
from dwsym.latex.context import Context, Remarks
from dwsym.latex.document import Formula, Sentence
from dwsym.latex.formula import parse
from dwsym.latex.glossary import Entry, Glossary
from dwsym.latex.indices import LETTERS, SIZES, affine, letter
from dwsym.latex.layout import Clause
from dwsym.latex.lexemes import Lexeme, Lexemes, Unreadable, shown
from dwsym.latex.lookup import look_up
from dwsym.latex.operators import Translator
from dwsym.latex.symbols import ANY, SLOT, Head, Key, Meaning, replaced


@dataclass(eq=False)
class Definition:
    """The link at `position` of a clause. Once read, it has a `text`, a `cited` reason or a `fault`."""

    head: Head
    body: Lexemes
    clause: Clause
    formula: Formula
    position: int
    remarks: Remarks
    transposed: bool = False
    meaning: Meaning | None = None
    text: str = ""
    fault: Unreadable | None = None
    is_being_read: bool = False
    is_circular: bool = False


class Definer:
    """Finds a sentence's definitions before its claims are read, since "where" comes last."""

    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        self._recent: list[Definition] = []
        self._free: list[Entry] = []

    def read(self, sentence: Sentence, found: list[tuple[Formula, Clause]]) -> list[Definition]:
        glossary = self._glossary
        while sentence.is_heading and self._free:
            glossary.withdraw(self._free.pop())
        entries: dict[Definition, Entry] = {}
        starts: list[Definition] = []
        for formula, clause in found:
            glossary.move_to(formula)
            self._declare(formula, clause)
            new = self._candidate(formula, clause)
            if new is None or any(x.head.key == new.head.key for x in entries):
                continue
            if self._starts(new, [*self._recent, *entries], sentence):
                starts.append(new)
            elif self._is_definition(new, cues.role(sentence, formula)):
                entries[new] = self._enter(new)
        for early in [x for x in entries if self._general(x, list(entries))]:
            glossary.withdraw(entries.pop(early))
            starts.append(early)
        for definition, entry in list(entries.items()):
            glossary.move_to(definition.formula)
            entry.read()
            if self._is_retracted(definition, entry, sentence):
                del entries[definition]
        for start in starts:
            self._override(start, [*self._recent, *entries])
        self._declare_implicit(sentence, found)
        self._recent = list(entries)
        return [*entries, *starts]

    def _enter(self, definition: Definition) -> Entry:
        entry = Entry(definition.head, definition.formula, lambda: self._meaning(definition))
        self._glossary.enter(entry)
        return entry

    def _candidate(self, formula: Formula, clause: Clause) -> Definition | None:
        try:
            sides, links = split(mended(clause.lexemes, lambda _: None), "REL")
            if not links or links[0].text not in ("=", ":=", "=:") or clause.is_case:
                return None
            position, name, body = 0, sides[0], sides[1]
            head = Head.of(parse(name))
            if links[-1].text == "=:" or (links[-1].text == ":=" and (len(links) > 1 or not head)):
                position, name, body = len(links) - 1, sides[-1], sides[-2]
                head = Head.of(parse(name))
        except Unreadable:
            return None
        if (
            head is None
            or not body
            or any(x.text in ("o", "O") and x.kind == "SYMBOL" for x in body)
        ):
            return None
        transposed = head.key.mark in ("'", r"\top") and (
            any(x.kind in ("COMMA", "BEGIN") for x in body) or head.key.mark != "'"
        )
        key = head.key._replace(mark="") if transposed else head.key
        argument = key.argument[0] if len(key.argument) == 1 else SLOT
        if argument != SLOT and not argument.isdigit() and not self._glossary.knows(Key(argument)):
            if any(x[:2] == ("SYMBOL", argument) for x in body):
                head, key = replace(head, letters=(argument,)), key._replace(argument=(ANY,))
        return Definition(
            replace(head, key=key), body, clause, formula, position, Remarks(), transposed
        )

    def _is_definition(self, definition: Definition, role: str | None) -> bool:
        glossary, head, inline = self._glossary, definition.head, definition.formula.kind is None
        key, link = head.key, split(definition.clause.lexemes, "REL")[1][definition.position :][:1]
        numeric = not any(x.kind == "SYMBOL" for x in definition.body)
        plain_letter = key == Key(key.base) and key.base in LETTERS
        if glossary.fixed(key) or (
            plain_letter and (numeric or affine(definition.body) or key.base == "n")
        ):
            return False
        if definition.clause.follows("where") or any(x.text != "=" for x in link):
            role = "naming"
        symbol, *argument = parse(head.source).factors()
        try:
            known = look_up(Context(glossary), symbol, argument[0] if argument else None)
        except Unreadable:  # it has had several meanings, and the text now says which
            return True
        if (
            known is None
            or ANY in key.argument
            or (known[0].key != key and not self._is_instance(known[0].key, key))
        ):
            return not (
                inline and (role == "case" or (numeric and role not in ("naming", "where")))
            )
        if glossary.fixed(known[0].key) or (known[1].analytic and numeric):
            return False
        if not glossary.entry(known[0].key):  # only the file has this name
            claimed = inline and role in ("claim", "case") and known[1].power == head.power
            return not (claimed or self._is_derived(known[1]))
        return role == "naming" or (role == "where" and not self._is_derived(known[1]))

    @staticmethod
    def _is_instance(general: Key, special: Key) -> bool:
        """Whether it is the same symbol at one index, and not a new one such as a' beside a."""
        return general.mark == special.mark and len(general.below + general.argument) == len(
            special.below + special.argument
        )

    def _is_derived(self, meaning: Meaning) -> bool:
        """A closed form for a limit or a moment is a claim."""
        if meaning.fault or meaning.analytic or meaning.function:
            return False
        found = self._glossary.compile(meaning.at([e.N] * len(meaning.roles)))
        operators = e.ASYMPTOTIC | e.STATIONARY
        written = e.walk(e.bare(found), lambda x: not isinstance(x, e.Named))
        return not found.series and any(
            isinstance(x, e.Call) and x.name in operators for x in written
        )

    def _is_retracted(self, definition: Definition, entry: Entry, sentence: Sentence) -> bool:
        """A recursion on a symbol that has a meaning is a claim. So is unreadable prose."""
        glossary = self._glossary
        glossary.withdraw(entry)
        known = glossary.knows(entry.head.key)
        unsure = definition.formula.kind is None and cues.role(
            sentence, definition.formula
        ) not in ("naming", "where")
        if (known and definition.is_circular) or (
            definition.fault
            and (
                unsure
                or not known
                and definition.formula.kind is None
                and definition.remarks.missing == []
            )
        ):
            return True
        glossary.enter(entry)
        return False

    def _meaning(self, definition: Definition) -> Meaning:
        if definition.is_being_read:
            definition.is_circular = True
            raise Unreadable(
                f"{shown(definition.head.source)} is defined by itself", definition.body[0].line
            )
        if definition.meaning is None:
            definition.is_being_read = True
            try:
                definition.meaning = self._worked_out(definition)
            except Unreadable as error:
                definition.fault = error
                fault = f"has an unreadable definition at line {error.line} ({error.cause.partition(' (')[0]})"
                definition.meaning = Meaning("", fault=fault)
            definition.is_being_read = False
        return definition.meaning

    def _translated(
        self, definition: Definition, roles: dict[str, str], body: Lexemes
    ) -> tuple[str, Context]:
        scripted = scripted_letters(definition.head.source + body)
        context = Context(self._glossary, roles, scripted, remarks=definition.remarks)
        text = Translator(context).read(body)
        context.require_meanings()
        return f"transpose({text})" if definition.transposed else text, context

    def _worked_out(self, definition: Definition) -> Meaning:
        glossary, head, line = self._glossary, definition.head, definition.body[0].line
        if ANY in head.key.argument:
            one = (Lexeme("NUMBER", "1", line),)
            self._translated(
                definition,
                {},
                replaced(
                    definition.body,
                    head.letters[0],
                    (Lexeme("OPEN", "(", line), *one, Lexeme("CLOSE", "(", line)),
                ),
            )
            definition.text = f"{shown(head.source)} = {shown(definition.body)}"
            return Meaning("", function=(head.letters[0], definition.body))
        text, context = self._translated(definition, {}, definition.body)
        if times := [x for x in context.remarks.times if context.integer(x) is not e.N]:
            text, context = self._translated(
                definition, {"t" if "t" in times else times[0]: "k"}, definition.body
            )
        if context.remarks.analytic:
            return Meaning("", analytic=context.remarks.analytic[0])
        values = [context.integer(x) for x in head.letters]
        formals = [x.terms[0][0] for x in values if x and x.terms]
        index = next((x for x in formals if x != "n"), "n" if formals else None)
        free = context.compile(text, line).free
        if len(formals) < len(values) or len(set(formals) - {"n"}) > 1 or free - {"n", index}:
            cause = f"the letters of {shown(head.source)} are not those that its formula depends on"
            raise Unreadable(cause, line)
        return self._defined(
            definition, text, index, tuple("index" if x == index else "size" for x in formals)
        )

    def _defined(
        self, definition: Definition, text: str, index: str | None, roles: tuple[str, ...]
    ) -> Meaning:
        glossary, head = self._glossary, definition.head
        stem = next(head.key.spellings((), head.power))
        suffix = f"[{index}] = {text}" if index else f" = {text}"
        names = (
            x.text.removesuffix(suffix) for x in glossary.definitions if x.text.endswith(suffix)
        )
        name = next((x for x in names if x == stem or x.removeprefix(f"{stem}_").isdigit()), None)
        name = name or (stem if self._file_has(stem, index, text) else None)
        if name is None:  # it is not a restatement
            name = glossary.fresh_name(head, definition.body[0].line)
            glossary.define(
                name,
                index,
                text,
                replace(definition.formula.first.place, line=definition.body[0].line),
            )
        definition.text = name + suffix
        if index is None:
            return Meaning(name, (), head.power)
        return replace(
            glossary.describe(name, roles, head.power), lowest=self._lowest(definition, text)
        )

    def _file_has(self, name: str, index: str | None, text: str) -> bool:
        """Whether the file defines the same name by the same formula."""
        scope, compile = self._glossary.file.scope, self._glossary.compile
        usual = f"{name}[{index}]" if index else name
        if name not in scope.defined or scope.usual(name) != usual:
            return False
        shifts_whole = not index or "n" not in compile(f"{name}[k]").free
        return shifts_whole and _unnamed(compile(usual)) is _unnamed(compile(text))

    def _lowest(self, definition: Definition, text: str) -> int | None:
        """The first index of a sequence of coefficients, if its display gives one."""
        if self._glossary.compile(text).series:
            return None
        for x in (x for part in definition.clause.conditions for (x, *_) in comparisons(part)):
            if (
                letter(x.left) in definition.head.letters
                and x.op in (">", ">=")
                and (low := affine(x.right))
                and not low.terms
            ):
                return low.offset + (x.op == ">")
        return None

    def _general(self, start: Definition, among: list[Definition]) -> Definition | None:
        """The definition of the sequence that `start` gives one term of."""
        key = start.head.key
        for other in reversed(among):
            parts = (*key.below, *key.argument)
            slots = (*other.head.key.below, *other.head.key.argument)
            if (
                other.head.key.base == key.base
                and self._is_instance(other.head.key, key)
                and slots.count(SLOT) == 1
                and all(
                    a == b or (b == SLOT and a.isdigit()) for a, b in zip(parts, slots, strict=True)
                )
                and parts != slots
            ):
                return other
        return None

    def _starts(self, new: Definition, among: list[Definition], sentence: Sentence) -> bool:
        general = self._general(new, among)
        if general is None or (general.meaning and self._is_derived(general.meaning)):
            return False
        return general.formula is new.formula or cues.role(sentence, new.formula) in (
            "naming",
            "where",
        )

    def _override(self, start: Definition, among: list[Definition]) -> None:
        general = self._general(start, among)
        assert general is not None and general.meaning is not None
        key, name, line = start.head.key, general.meaning.text, start.body[0].line
        time = (*key.below, *key.argument)[
            (*general.head.key.below, *general.head.key.argument).index(SLOT)
        ]
        try:
            text, context = self._translated(start, {}, start.body)
            start.text = f"{name}[{time}] = {text}"
            if name and not self._agree(
                context.compile(f"{name}[{time}]", line), context.compile(text, line)
            ):
                self._glossary.define(
                    name, time, text, replace(start.formula.first.place, line=line)
                )
        except DwsymError as error:
            start.fault = Unreadable(error.cause.rstrip("."), line)
        except Unreadable as error:
            start.fault = error
        if general.meaning.lowest == int(time) + 1:
            general.meaning = replace(general.meaning, lowest=int(time))

    def _agree(self, a: e.Expr, b: e.Expr) -> bool:
        """An empty sum needs no override to be zero."""
        engine = self._glossary.file.engine
        if a.free or b.free or isinstance(a, e.Matrix) or isinstance(b, e.Matrix):
            return a is b
        try:
            return not OnPath(engine, Path(engine.dynamics))(a - b)
        except DwsymError:
            return False

    def _declare(self, formula: Formula, clause: Clause) -> None:
        r"""After "for some $a \geq 1$", a is any real number."""
        sides, links = split(clause.lexemes, "REL")
        name = letter(sides[0])
        if (
            name
            and links
            and links[0].text != "="
            and name not in LETTERS
            and cues.quantifies(formula)
        ):
            self._set_free(name, formula, sides[0])

    def _declare_implicit(self, sentence: Sentence, found: list[tuple[Formula, Clause]]) -> None:
        """ "Let b be ..." with a display that ties b to a free number makes b free too."""
        for (formula, clause), (after, _) in zip(found, found[1:], strict=False):
            name = letter(clause.lexemes)
            if name and formula.before.endswith("let") and after.before.startswith("be "):
                symbols = {x.text for later, c in found if later.kind for x in c.lexemes}
                if name in symbols and any(x.head.key.base in symbols for x in self._free):
                    self._set_free(name, formula, clause.lexemes)

    def _set_free(self, name: str, formula: Formula, source: Lexemes) -> None:
        if name not in SIZES and not self._glossary.fixed(Key(name)):
            reason = f"it is stated for any real {name}, which is not a parameter of the model"
            self._free.append(
                Entry(Head(Key(name), (), 1, source), formula, lambda: Meaning("", analytic=reason))
            )
            self._glossary.enter(self._free[-1])


def _unnamed(expr: e.Expr) -> e.Expr:
    return e.rewrite(expr, lambda x: _unnamed(x.body) if isinstance(x, e.Named) else None)
