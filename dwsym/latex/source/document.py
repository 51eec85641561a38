"""A paper as sentences of prose and formulas, under their headings."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from dwsym.errors import DwsymError, Place
from dwsym.latex.source.macros import Expander
from dwsym.latex.source.numbering import HEADINGS, Counters
from dwsym.latex.source.tokens import PARAGRAPH, ROW_SPACING, Stream, Token, spell, written

_DISPLAYS = re.compile(
    r"(equation|eqnarray|(fl|x|xx)?align(at)?|multline|gather|displaymath|dmath|IEEEeqnarray"
    r"|(sub)?numcases|empheq)\*?"
)
_ONE_NUMBER = ("equation", "multline", "dmath")
#: Environments that only lay text out. Any other is a statement, with hypotheses of its own.
_LAYOUT = re.compile(
    r"(document|itemize|enumerate|description|center|flush\w+|quot\w+|appendi\w+|minipage|frame"
    r"|\w*small|\w+size|multicols|spacing|linenomath|landscape|widetext)\*?"
)
_REFERENCES = (r"\ref", r"\eqref", r"\cref", r"\Cref", r"\autoref")
_UNSPOKEN = re.compile(r"\\([vh]space|cite\w*|includegraphics|bibliography\w*|index|color)")
_FINAL_STOP = re.compile(r"(?<!\\)(?<!\\right)([.,;])(\s|\\\\|\\end\{\w+\})*$")
_RELATION = re.compile(r"[=<>]|\\([lgn]eq?|in)\b")
_ABBREVIATION = re.compile(r"\b(e\.g|i\.e|i\.i\.d|cf|[Ee]qs?|resp|al|vs|Fig|Sec|Thm|[A-Z])\.\s*$")


@dataclass(frozen=True, eq=False)
class Section:
    """`names` are its number, its title and its labels."""

    level: int
    names: list[str]


@dataclass
class Row:
    tokens: list[Token] = field(default_factory=list)
    number: str | None = None
    labels: list[str] = field(default_factory=list)
    interjection: str = ""

    @property
    def printed(self) -> str:
        words = rf"\intertext{{{self.interjection}}}" if self.interjection else ""
        return words + written(self.tokens) + (rf"\tag{{{self.number}}}" if self.number else "")


@dataclass(eq=False)
class Formula:
    """Mathematics in a sentence. `before` is the prose since the last formula.

    `kind` is the environment of a display, or None for an inline formula. `position` counts
    formulas from the start of the paper. `file` is the path from the main file's folder.
    """

    kind: str | None
    rows: list[Row]
    first: Token
    last: Token
    before: str
    position: int
    sections: tuple[Section, ...]
    fault: str | None = None
    file: str = ""

    @property
    def printed(self) -> str:
        r"""Its LaTeX with the author's macros written out, and each number as a ``\tag``."""
        return r" \\ ".join(filter(None, (row.printed for row in self.rows)))

    @property
    def lines(self) -> tuple[int, int]:
        return self.first.line, self.last.line

    @property
    def names(self) -> list[str]:
        return [name for row in self.rows for name in (row.number, *row.labels) if name]


@dataclass
class Sentence:
    """`passage` numbers the paragraph, or the theorem with its proof, that it stands in."""

    passage: int
    in_statement: bool = False
    is_heading: bool = False
    formulas: list[Formula] = field(default_factory=list)
    references: list[str] = field(default_factory=list)
    after: str = ""

    @property
    def prose(self) -> str:
        return " $ ".join([*(formula.before for formula in self.formulas), self.after])


@dataclass(frozen=True)
class Omission:
    """A display, or a file of the body, that was passed over. `file` is as in a `Formula`."""

    cause: str
    place: Place
    file: str


@dataclass(frozen=True)
class Paper:
    """`commands` are all those that its formulas use. `theorems` map a label to its passage.

    `files` are all that were read, the main one first.
    """

    path: Path
    sentences: list[Sentence]
    expander: Expander
    commands: frozenset[str]
    theorems: dict[str, int]
    files: tuple[Path, ...] = ()
    passed_over: tuple[Omission, ...] = ()

    @property
    def warnings(self) -> list[str]:
        return self.expander.warnings

    @property
    def formulas(self) -> Iterator[Formula]:
        return (formula for sentence in self.sentences for formula in sentence.formulas)


def read_document(path: Path) -> Paper:
    expander = Expander(path)
    walker = _Walker(expander)
    sentences = walker.walk()
    formulas = [formula for sentence in sentences for formula in sentence.formulas]
    if not any(formula.kind for formula in formulas):
        cause = "no displayed formula was found. Is this the LaTeX source of a paper?"
        raise DwsymError(cause, Place(str(path)))
    used = {token.text for formula in formulas for row in formula.rows for token in row.tokens}
    for formula in formulas:
        formula.file = _relative(formula.first.origin, path)
    omissions = (Omission(x, at, _relative(at.origin, path)) for x, at in walker.passed_over)
    files = tuple(dict.fromkeys(expander.files))
    return Paper(
        path, sentences, expander, frozenset(used), walker.theorems, files, tuple(omissions)
    )


def _relative(origin: str, main: Path) -> str:
    return Path(os.path.relpath(origin, main.parent)).as_posix()


class _Walker:
    """Reads token by token, so that a formula which does not balance spoils no other."""

    def __init__(self, expander: Expander) -> None:
        self.theorems: dict[str, int] = {}
        self.passed_over: list[tuple[str, Place]] = []
        self._expander = expander
        self._stream = expander.stream
        self._tokens = expander.run(expander.stream)
        self._counters = Counters(expander)
        self._passages, self._positions = count(1), count()
        self._sentences = [Sentence(0)]
        self._sections: tuple[Section, ...] = ()
        self._statements: list[str] = []
        self._theorem = 0
        self._prose: list[str] = []
        self._may_end = self._may_break = False

    def walk(self) -> list[Sentence]:
        for token in self._tokens:
            if token.text == r"\end{document}" and token.origin == self._expander.origin:
                break
            if token.text[0] not in "\\$":
                self._character(token.text)
            elif not self._counters.obey(token, self._stream):
                self._command(token)
        self._end_sentence()
        return [x for x in self._sentences if x.formulas or x.after or x.is_heading]

    def _character(self, text: str) -> None:
        if text.isalpha():
            if text.isupper() and self._may_end:
                self._end_sentence(self._may_break)
            self._may_end = self._may_break = False
        if text not in "{}":
            self._prose.append(" " if text == "~" else text)
        if text in ".?!":
            self._may_end = self._may_end or not _ABBREVIATION.search("".join(self._prose[-8:]))

    def _end_sentence(self, new_passage: bool = False) -> None:
        last = self._sentences[-1]
        last.after = self._spoken()
        fresh = new_passage and not self._statements
        passage = next(self._passages) if fresh else last.passage
        self._sentences.append(Sentence(passage, bool(self._statements)))
        self._may_end = self._may_break = False

    def _spoken(self) -> str:
        text, self._prose = " ".join("".join(self._prose).lower().split()), []
        return text

    def _command(self, token: Token) -> None:
        text, stream = token.text, self._stream
        opened, closed = token.environment("begin"), token.environment("end")
        if text == "$" and stream.ahead() == "$":
            stream.take()
            self._formula(token, "displaymath", "$$")
        elif text == r"\[":
            self._formula(token, "displaymath", r"\]")
        elif text in ("$", r"\(", r"\begin{math}"):
            self._formula(token, None, {"$": "$", r"\(": r"\)"}.get(text, r"\end{math}"))
        elif opened and _DISPLAYS.fullmatch(opened):
            if opened.rstrip("*").endswith(("alignat", "IEEEeqnarray")):
                stream.argument()
            kind = opened
            if opened == "empheq":
                stream.optional()
                kind = stream.word().partition("=")[0]
            self._formula(token, kind, rf"\end{{{opened}}}")
        elif (name := opened or closed) and not _LAYOUT.fullmatch(name):
            self._statement(name, bool(opened))
        elif text[1:] in HEADINGS:
            self._heading(text[1:], token)
        elif text == r"\endheading":
            self._end_sentence(True)
        elif text == PARAGRAPH:
            self._may_end = self._may_break = True
        elif text == r"\item":
            self._end_sentence(True)
        elif text in _REFERENCES:
            self._sentences[-1].references += stream.word().split(",")
        elif text == r"\label":
            self._label(stream.word())
        elif text == r"\footnote":
            self._footnote(token)
        elif _UNSPOKEN.fullmatch(text):
            stream.accept("*")
            stream.optional()
            stream.argument()
        else:
            self._prose.append(" ")

    def _footnote(self, token: Token) -> None:
        """Its words would cut the sentence, so it is left out."""
        self._stream.optional()
        body = self._stream.argument()
        if re.search(r"\\\[|\$\$|\\begin", spell(body)):
            self.passed_over.append(("the displays in a footnote were left out", token.place))

    def _label(self, label: str) -> None:
        if self._statements:
            self.theorems[label] = self._sentences[-1].passage
        elif any(x.is_heading for x in self._sentences[-2:]):
            self._sections[-1].names.append(label)

    def _statement(self, name: str, opens: bool) -> None:
        if not opens:
            self._theorem = self._sentences[-1].passage
            self._statements = self._statements[:-1]
            self._end_sentence(True)
            return
        silent = not self._sentences[-1].formulas and not "".join(self._prose).strip()
        follows = silent and self._sentences[-2:][0].passage == self._theorem
        self._end_sentence(True)
        if name == "proof" and follows and self._stream.peek() != "[":
            self._sentences[-1].passage = self._theorem
        self._statements.append(name)
        self._sentences[-1].in_statement = True

    def _heading(self, name: str, token: Token) -> None:
        numbered = not self._stream.accept("*")
        self._stream.optional()
        title = self._stream.argument()
        names = [self._counters.step(name)] if numbered else []
        level = HEADINGS.index(name)
        above = [section for section in self._sections if section.level < level]
        self._sections = (*above, Section(level, [*names, spell(title)]))
        self._statements = []
        self._end_sentence(True)
        self._sentences[-1].is_heading = True
        self._stream.push([*title, token._replace(text=r"\endheading")])

    def _formula(self, first: Token, kind: str | None, closing: str) -> None:
        if self._ends_before(kind):
            self._end_sentence(self._may_break)
        tokens, last, closed = self._mathematics(first, closing)
        rows = list(self._rows(tokens, kind)) if kind else [Row(tokens)]
        position = next(self._positions)
        formula = Formula(kind, rows, first, last, self._spoken(), position, self._sections)
        if not closed:
            formula.fault = f"{closing} is missing"
        elif kind and kind.endswith("numcases"):
            formula.fault = f"{kind} is not read; use cases"
        elif any(_RELATION.search(row.interjection) for row in rows):
            formula.fault = r"its \intertext may state a condition; split the display there"
        self._sentences[-1].formulas.append(formula)
        self._may_end, self._may_break = kind is not None, False

    def _ends_before(self, kind: str | None) -> bool:
        """Between two formulas with no word, the first one's punctuation tells, or a blank line."""
        formulas = self._sentences[-1].formulas
        if not (formulas and formulas[-1].kind) or "".join(self._prose).strip():
            return self._may_end and kind is None
        last = _FINAL_STOP.search(spell([x for row in formulas[-1].rows for x in row.tokens]))
        return last[1] == "." if last else self._may_break

    def _mathematics(self, last: Token, closing: str) -> tuple[list[Token], Token, bool]:
        tokens: list[Token] = []
        depth = 0
        for token in self._tokens:
            if closing == "$$" and token.text == "$" == self._stream.ahead():
                return tokens, self._stream.take(), True
            if token.text == closing and (closing != "$" or depth <= 0):
                return tokens, token, True
            opens = _DISPLAYS.fullmatch(token.environment("begin") or "") or token.text == r"\["
            parts = token.text == PARAGRAPH and not closing.startswith(r"\end")
            if opens or parts or token.text in (r"\end{document}", r"\section"):
                self._stream.push([token])
                break
            depth += (token.text == "{") - (token.text == "}")
            tokens.append(last := token)
        return tokens, last, False

    def _rows(self, tokens: list[Token], kind: str) -> Iterator[Row]:
        stream, row = Stream(tokens), Row()
        numbered = always = not kind.endswith("*") and kind != "displaymath"
        splits = kind.rstrip("*") not in (*_ONE_NUMBER, "displaymath")
        depth = 0
        for token in stream:
            text = token.text
            depth += text == "{" or text.startswith(r"\begin{")
            depth -= text == "}" or text.startswith(r"\end{")
            if text == r"\label":
                row.labels.append(stream.word())
            elif text in (r"\nonumber", r"\notag"):
                numbered = False
            elif text == r"\tag":
                stream.accept("*")
                row.number = self._counters.printed(stream.argument())
            elif text in (r"\eqno", r"\leqno"):
                row.number = self._counters.printed(list(stream)).strip("()")
            elif text == "\\\\" and splits and depth <= 0:
                stream.skip(ROW_SPACING)
                yield self._numbered(row, numbered)
                row, numbered = Row(), always
            elif text in (r"\intertext", r"\shortintertext"):
                row.interjection += spell(stream.argument())
            elif not self._counters.obey(token, stream):
                row.tokens.append(token)
        yield self._numbered(row, numbered)

    def _numbered(self, row: Row, numbered: bool) -> Row:
        if numbered and row.number is None:
            row.number = self._counters.step("equation")
        return row
