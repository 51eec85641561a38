"""The statements in a display: rows joined, cases taken apart, side conditions attached."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from dwsym.latex.parse.brackets import OPERAND_ENDS, closing, levels, pair_bars, relations, split
from dwsym.latex.parse.lexemes import LENGTH, Lexeme, Lexemes, Unreadable, group
from dwsym.latex.parse.vocabulary import MODES
from dwsym.latex.source.document import Formula

_ROWS = ("split", "aligned", "alignedat", "gathered", "multlined")
_STOPS = ("COMMA", "SEMICOLON", "PERIOD", "COLON", "WORD", "ROW")
_SPACES = ("GAP", "AMP")
_OPERATORS = ("REL", "SIGN", "TIMES", "SLASH")
_OF_EVENT = re.compile(r"\b[PI1]\b|chi|ind")
_ORDERS = ("<", "<=", ">", ">=")


@dataclass
class Clause:
    """A chain of relations. `lead` holds the words and punctuation before it.

    It holds under its `conditions`, and where none of the `exceptions` does. `mode` is the sense in
    which its arrows converge.
    """

    lexemes: Lexemes
    lead: Lexemes = ()
    conditions: list[Lexemes] = field(default_factory=list)
    exceptions: list[Lexemes] = field(default_factory=list)
    mode: str = ""
    is_case: bool = False

    def follows(self, *words: str) -> bool:
        return any(x.text in words or x.kind in words for x in self.lead)


def clauses(
    formula: Formula, rows: list[Lexemes], is_condition: Callable[[Lexemes], bool]
) -> list[Clause]:
    if formula.fault:
        raise Unreadable(formula.fault, formula.first.line)
    lexemes: list[Lexeme] = []
    for number, row in enumerate(rows):
        lexemes += [x._replace(row=number) for x in _unwrapped(_with_cases(row))]
        lexemes.append(Lexeme("ROW", "\\\\", formula.last.line))
    if len(lexemes) > LENGTH:
        raise Unreadable(f"a display may have at most {LENGTH:,} symbols", formula.first.line)
    one_line = formula.kind is not None and formula.kind.startswith("multline")
    joined = _joined(_pieces(pair_bars(tuple(lexemes))), is_condition, one_line)
    return [case for clause in joined for case in _cases(clause)]


def _with_cases(lexemes: Lexemes) -> Lexemes:
    """A left brace alone before an array makes cases."""
    found = list(lexemes)
    for i in reversed(range(len(found) - 1)):
        if (found[i].kind, found[i].text, found[i + 1].kind) == ("OPEN", r"\{", "BEGIN"):
            end = closing(found, i + 1)
            if [x.kind for x in found[end + 1 : end + 2]] != ["CLOSE"]:
                found[i : i + 2] = [found[i + 1]._replace(text="cases")]
    return tuple(found)


def _unwrapped(lexemes: Lexemes) -> Lexemes:
    """Without the environments that only break rows, or that gather equations."""
    for i, (x, depth) in enumerate(levels(lexemes)):
        if x.kind == "BEGIN" and not depth:
            end = closing(lexemes, i)
            inner = lexemes[i + 1 : end]
            starts = not i or lexemes[i - 1].kind in (*_STOPS, *_SPACES)
            if x.text in _ROWS or (starts and relations(inner)):
                return lexemes[:i] + _unwrapped(inner + lexemes[end + 1 :])
    return lexemes


def _pieces(lexemes: Lexemes) -> Iterator[Clause]:
    """Cut at words, punctuation and the ends of rows, and at a space between two relations."""
    parts, stops = split(_without_asides(lexemes), *_STOPS)
    lead: list[Lexeme] = []
    for part, stop in zip(parts, [*stops, None], strict=True):
        for piece in _at_spaces(part):
            if piece and piece[0].kind in _SPACES:
                lead.append(piece[0])
            if content := _tight(piece):
                yield Clause(content, tuple(lead))
                lead = []
        lead += [stop] if stop else []
    yield Clause((), tuple(lead))


def _without_asides(lexemes: Lexemes) -> Lexemes:
    r"""``\quad (h \geq 1)`` and ``(\text{a.s.})`` read as they would without the parentheses."""
    for i, (x, depth) in enumerate(levels(lexemes)):
        if (x.kind, x.text, depth) == ("OPEN", "(", 0) and i:
            end = next((j for j, (_, d) in enumerate(levels(lexemes[i:]), i) if j > i and not d), i)
            inner = lexemes[i + 1 : end]
            is_event = lexemes[i - 1].kind == "FUNCTION" or _OF_EVENT.search(lexemes[i - 1].text)
            ends = all(y.kind in (*_SPACES, *_STOPS) for y in lexemes[end + 1 : end + 2])
            if inner and (inner[0].kind == "WORD" or (relations(inner) and ends and not is_event)):
                comma = Lexeme("COMMA", ",", x.line)
                return _without_asides((*lexemes[:i], comma, *inner, *lexemes[end + 1 :]))
    return lexemes


def _at_spaces(lexemes: Lexemes) -> Iterator[Lexemes]:
    parts, spaces = split(lexemes, *_SPACES)
    piece = parts[0]
    for i, (space, part) in enumerate(zip(spaces, parts[1:], strict=True), 1):
        later = relations([x for rest in parts[i:] for x in rest])
        if part and later and relations(piece) and _tight(piece)[-1].kind in OPERAND_ENDS:
            signed_range = part[0].kind == "SIGN" and later[0].text in _ORDERS
            if part[0].kind not in _OPERATORS or (signed_range and space.kind == "GAP"):
                yield piece
                piece = ()
        piece += (space, *part)
    yield piece


def _tight(lexemes: Lexemes) -> Lexemes:
    """Without spaces, and without the row breaks that fall inside brackets."""
    kept, tables = [], 0
    for x in lexemes:
        tables += (x.kind == "BEGIN") - (x.kind == "END")
        if tables or x.kind not in (*_SPACES, "ROW"):
            kept.append(x)
    return tuple(kept)


def _joined(
    pieces: Iterator[Clause], is_condition: Callable[[Lexemes], bool], one_line: bool
) -> list[Clause]:
    found: list[Clause] = []
    open_to_conditions: list[Clause] = []
    conditions: list[Lexemes] = []  # those since the last statement
    in_aside = False
    for piece in pieces:
        lexemes = piece.lexemes
        for clause in open_to_conditions:
            clause.mode = next((x.text for x in piece.lead if x.text in MODES), clause.mode)
        in_aside = (in_aside and not piece.follows("ROW")) or _last_word(piece) == "since"
        if in_aside or all(x.kind == "DOTS" and piece.follows("ROW") for x in lexemes):
            continue
        if conditions and not relations(lexemes) and not piece.follows("ROW", "WORD"):
            conditions[-1] += (Lexeme("COMMA", ",", lexemes[0].line), *lexemes)
        elif found and _continues(found[-1], piece, one_line):
            repeated = lexemes[0].kind in _OPERATORS and found[-1].lexemes[-1][:2] == lexemes[0][:2]
            if repeated and lexemes[0].text == "-":
                raise Unreadable("a minus sign ends one row and starts the next", lexemes[0].line)
            found[-1].lexemes += lexemes[repeated:]
            continue
        elif found and not relations(lexemes) and not piece.follows("ROW", "WORD"):
            found[-1].lexemes += (*piece.lead, *lexemes)  # left over, so none of it is read
        elif _last_word(piece) == "for" or (found and is_condition(lexemes)):
            if piece.follows("or"):
                raise Unreadable("a condition with 'or' is not read", lexemes[0].line)
            conditions.append(lexemes)
        else:
            if open_to_conditions and (conditions or piece.follows("ROW")):
                open_to_conditions, conditions = [], []
            piece.conditions = conditions
            found.append(piece)
            open_to_conditions.append(piece)
            in_aside = any(x.kind == "LABEL" for x in lexemes)  # the rest of the row is prose
    return found


def _last_word(piece: Clause) -> str:
    words = [x.text for x in piece.lead if x.kind in ("WORD", "ROW")]
    return words[-1] if words else ""


def _continues(clause: Clause, piece: Clause, one_line: bool) -> bool:
    first = piece.lexemes[0]
    if first.kind in ("REL", "TIMES", "SLASH") or clause.lexemes[-1].kind in _OPERATORS:
        return True
    if any(x.kind not in ("ROW", *_SPACES) for x in piece.lead) and first.kind != "SIGN":
        return False
    if not piece.follows("ROW"):
        return False
    if not relations(piece.lexemes):
        return True
    if first.kind != "SIGN" or not relations(clause.lexemes):
        return first.kind == "SIGN"
    indented = piece.lead[-1].kind in _SPACES
    if indented and clause.follows("AMP"):
        raise Unreadable("this row may continue the last one, or start anew", first.line)
    return indented or one_line


def _cases(clause: Clause) -> Iterator[Clause]:
    lexemes = clause.lexemes
    start = next((i for i, x in enumerate(lexemes) if x[:2] == ("BEGIN", "cases")), None)
    if start is None:
        yield clause
        return
    end = closing(lexemes, start)
    sides, links = split(lexemes[:start], "REL")
    kept = sum(map(len, sides[:-2])) + len(sides[:-2])
    if len(links) > 1 and sides[0]:  # the links before the cases hold in every case
        yield replace(clause, lexemes=lexemes[: kept + len(sides[-2])])
    earlier: list[Lexemes] = []
    for row in split(lexemes[start + 1 : end], "ROW")[0]:
        if not _tight(row):
            continue
        value, conditions, otherwise = _case(row)
        alone = not sides[-1] and end == len(lexemes) - 1
        value = value if alone else group(value, value[0].line)
        yield replace(
            clause,
            lexemes=lexemes[kept:start] + value + lexemes[end + 1 :],
            conditions=clause.conditions + conditions,
            exceptions=list(earlier) if otherwise else [],
            is_case=True,
        )
        earlier += conditions


def _case(row: Lexemes) -> tuple[Lexemes, list[Lexemes], bool]:
    parts, stops = split(row, "AMP", "WORD", "GAP", "SEMICOLON")
    value, *conditions = [x for part in parts if (x := _unpunctuated(part))] or [()]
    otherwise = any(x.text == "otherwise" for x in stops)
    if not value or not (conditions or otherwise) or any(x.text == "or" for x in stops):
        raise Unreadable("a case needs a value and one condition", row[0].line)
    return value, conditions, otherwise


def _unpunctuated(lexemes: Sequence[Lexeme]) -> Lexemes:
    found = list(lexemes)
    for end in (0, -1):
        while found and found[end].kind in ("COMMA", "PERIOD"):
            found.pop(end)
    return tuple(found)
