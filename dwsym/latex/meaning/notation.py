"""The ``[notation]`` table of a derivation file: what a paper's text cannot tell."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from dwsym.errors import DwsymError
from dwsym.language.document import Table, Text
from dwsym.latex.meaning.symbols import Head
from dwsym.latex.parse.formula import parse
from dwsym.latex.parse.lexemes import Unreadable
from dwsym.latex.parse.lexer import lex
from dwsym.latex.parse.vocabulary import FUNCTIONS
from dwsym.latex.source.document import Formula, Paper
from dwsym.latex.source.tokens import tokenize

MODEL_KEYS = ("model", "noise", "assume", "define", "start", "brownian")
_PART_KEYS = ("section", "from", "to", "where", "skip", "doubt", *MODEL_KEYS)
_PLACE = 'a line such as 120, or in quotes a number such as "4.8" or a label'


@dataclass(frozen=True, eq=False)
class Part:
    """Meanings and hypotheses for the formulas at `positions`.

    `skip` is why they are not read, and `doubt` why they are not decided.
    """

    table: Table
    positions: frozenset[int]
    meanings: list[tuple[Head, Text]]
    where: list[Text]
    skip: str | None
    doubt: str | None = None

    @property
    def has_model(self) -> bool:
        return "part" not in self.table.values and bool(self.table.values.keys() & set(MODEL_KEYS))


def read_notation(document: Table, paper: Paper, warnings: list[str]) -> list[Part]:
    """The whole table, then its parts in the file's order. A later one overrides an earlier."""
    whole = document.table("notation")
    everywhere = frozenset(formula.position for formula in paper.formulas)
    parts = [Part(whole, everywhere, list(_meanings(whole, paper, ("part",))), [], None)]
    unplaced = []
    for table in whole.tables("part"):
        if not table.values.keys() & {"section", "from", "to"}:
            raise DwsymError("a part needs 'section', 'from' or 'to'.", table.place())
        meanings = list(_meanings(table, paper, _PART_KEYS))
        positions = frozenset(_positions(table, paper))
        reasons = table.string("skip"), table.string("doubt")
        parts.append(Part(table, positions, meanings, table.texts("where"), *reasons))
        unplaced += [] if positions else [str(table.first)]
    if unplaced:
        lines = f"line{'s' * (len(unplaced) > 1)} {', '.join(unplaced)}"
        warnings.append(f"{whole.origin}, {lines}: this part of the notation fits no formula.")
    return parts


def _meanings(table: Table, paper: Paper, other: tuple[str, ...]) -> Iterator[tuple[Head, Text]]:
    seen: dict[object, str] = {}
    for key in table.values:
        if key in other:
            continue
        if not (value := table.text(key)).text.strip():  # listed, and not filled in yet
            continue
        head = _head(key, paper)
        if head is None and value.text in FUNCTIONS.values():  # it is known by that name already
            continue
        if head is None and key.isalpha():
            Table({key: ""}, table.origin, table.lines, table.first).allow(other)
        if head is None:
            hint = " Put it in single quotes." if not key.isprintable() else ""
            cause = rf"a key must be one symbol of the paper, such as 'S_n' or '\gamma(h)'.{hint}"
            raise DwsymError(cause, table.place(key))
        if (first := seen.setdefault(head.key, key)) != key:
            raise DwsymError(f"'{first}' and '{key}' are the same symbol.", table.place(key))
        yield head, Text(value.text, table.place(key))


def _head(key: str, paper: Paper) -> Head | None:
    typed = re.sub(r"^[A-Z]{2,}", r"\\mathrm{\g<0>}", key.strip().strip("$"))
    try:
        lexemes = lex(paper.expander.expanded(tokenize(typed)))
        return Head.of(parse(lexemes)) if key.isprintable() else None
    except Unreadable:
        return None


def _positions(table: Table, paper: Paper) -> Iterator[int]:
    formulas = list(paper.formulas)
    section = table.get("section", (str, int), "a section's number, title or label, in quotes")
    start, end = _matches(table, "from", paper), _matches(table, "to", paper)
    for formula in formulas if start and end else ():
        names = {_plain(name) for x in formula.sections for name in x.names}
        inside = section is None or _plain(str(section)) in names
        if inside and start[0].position <= formula.position <= end[-1].position:
            yield formula.position


def _matches(table: Table, key: str, paper: Paper) -> list[Formula]:
    """The formulas that one end of a range admits, or the equation that it names."""
    place = table.get(key, (int, str), _PLACE)
    if isinstance(place, str):
        named = (x for x in paper.formulas if place.strip("()") in x.names)
        return [*named] or [x for x in paper.formulas if place == line_id(paper, x, x.first.line)]
    if place is None:
        return list(paper.formulas)
    own = (x for x in paper.formulas if x.first.origin == paper.expander.origin)
    return [x for x in own if (x.last.line >= place if key == "from" else x.first.line <= place)]


def line_id(paper: Paper, formula: Formula, line: int) -> str:
    origin = formula.first.origin
    return f"L{line}" if origin == paper.expander.origin else f"{Path(origin).stem}:L{line}"


def _plain(name: str) -> str:
    return " ".join(name.casefold().split())
