"""The statements in a display: rows joined, cases taken apart, side conditions attached."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from dwsym.latex.parse.brackets import (
    OPERAND_ENDS,
    closing,
    levels,
    pair_bars,
    parts_of,
    relations,
    split,
)
from dwsym.latex.parse.lexemes import LENGTH, Lexeme, Lexemes, Unreadable, group, shown
from dwsym.latex.parse.vocabulary import MODES
from dwsym.latex.source.document import Formula

_ROWS = ("split", "aligned", "alignedat", "gathered", "multlined")
_STOPS = ("COMMA", "SEMICOLON", "PERIOD", "COLON", "WORD", "ROW", "REMARK")
_SPACES = ("GAP", "AMP")
_OPERATORS = ("REL", "SIGN", "TIMES", "SLASH")
_OF_EVENT = re.compile(r"\b[PI1]\b|chi|ind")
_NAME = re.compile(r"\(?([A-Z]{2,}|[A-Za-z][-a-z.]{2,})(\([^=]*\))?\)?")
#: Before a colon, as in "AR(1):" or "M_1:". The name of a hypothesis is none.
_TITLE = re.compile(r"[A-Z]{2,}(\([^=]*\))?|(\\mathcal\{M\}|M)_\{\w\}|[A-Za-z][-A-Za-z0-9 ()]{3,}")
_NUMBER = re.compile(r"\(([A-Z]\.?)?[0-9.]+[a-z]?\)[.,]?")
_ORDERS = ("<", "<=", ">", ">=")


@dataclass(eq=False)
class Clause:
    """A chain of relations. `lead` holds the words and punctuation before it.

    It holds under its `conditions`, and where none of the `exceptions` does. `mode` is the sense in
    which its arrows converge. `remarks` are words beside it that were not understood. An `aside`
    is a reason given at the end of a row, or the `label` of a brace.
    """

    lexemes: Lexemes
    lead: Lexemes = ()
    conditions: list[Lexemes] = field(default_factory=list)
    exceptions: list[Lexemes] = field(default_factory=list)
    mode: str = ""
    is_case: bool = False
    remarks: list[Lexemes] = field(default_factory=list)
    aside: str = ""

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
    lexemes = list(_placed(lexemes))
    one_line = formula.kind is not None and formula.kind.startswith("multline")
    braces = [x for x in lexemes if x.kind == "BRACE"]
    pieces = _pieces(_with_remarks(pair_bars(_unbraced(lexemes))))
    joined = [x for y in _joined([*pieces], is_condition, one_line) for x in _row_by_row(y)]
    for brace in braces:
        said = tuple(x._replace(row=brace.row) for x in _tight(pair_bars(_unbraced(brace.inner))))
        owner = next((x for x in reversed(joined) if x.lexemes[0].row <= brace.row), Clause(()))
        joined.append(replace(owner, lexemes=said, lead=(), aside=brace.style or "brace"))
    return [
        x
        for clause in joined
        for case in _cases(clause)
        for y in _each_way(case)
        for x in _by_sign(y)
    ]


def _placed(lexemes: list[Lexeme]) -> Iterator[Lexeme]:
    kinds = ["", *(x.kind for x in lexemes if x.kind != "GAP"), ""]
    place = tabs = tier = 0
    for x, depth in levels(lexemes):
        place += x.kind != "GAP"
        if not depth:
            tabs, tier = (0, tier + 1) if x.kind == "ROW" else (tabs + (x.kind == "AMP"), tier)
        is_before, is_after = (kinds[place + i] == "AMP" for i in (1, -1))
        is_aligned = x.kind == "REL" and not depth and (is_before or is_after)
        yield x._replace(column=(tabs + is_before) * is_aligned, tier=tier)


def _unbraced(lexemes: Sequence[Lexeme]) -> Lexemes:
    return tuple(x for x in lexemes if x.kind != "BRACE")


def _with_remarks(lexemes: Lexemes) -> Lexemes:
    """Words, or a name such as AR(1), that stand beside a formula and not in it."""
    rows, ends = split(lexemes, "ROW")
    found: list[Lexeme] = []
    for row, end in zip(rows, ends, strict=False):
        parts, stops = split(_without_margin(row), *_SPACES, *_STOPS, "LABEL")
        for i, part in enumerate(parts):
            before, stop = _tight(tuple(found[-3:]))[-1:], stops[i : i + 1]
            is_last = i > 0 and not any(parts[i + 1 :]) and stops[i - 1].kind in _SPACES
            is_complete = bool(before) and before[0].kind in OPERAND_ENDS + _STOPS
            if is_last and is_complete and _NAME.fullmatch(shown(part)):
                part = (part[0]._replace(kind="REMARK", text=shown(part)),)
            found += part
            if stop and stop[0].kind == "LABEL":
                rest = [x for later in parts[i + 1 :] for x in later]
                joins = any(x.kind in _OPERATORS for x in (*_tight(tuple(found))[-1:], *rest[:1]))
                is_apart = not joins and (not part or not rest or bool(relations(rest)))
                stop = [stop[0]._replace(kind="REMARK")] if is_apart else stop
            found += stop
        found.append(end)
    return (*found, *(x for row in rows[len(ends) :] for x in row))


def _without_margin(row: Lexemes) -> Lexemes:
    """Without a number such as (2) at either end. What to do next, after &&, is a remark."""
    parts, spaces = split(row, *_SPACES)
    filled = [i for i, x in enumerate(parts) if x]
    if len(filled) < 2:
        return row
    first, second, before, last = (parts[i] for i in (*filled[:2], *filled[-2:]))
    start = sum(map(len, parts[: filled[-1]])) + filled[-1]
    is_complete = before[-1].kind in OPERAND_ENDS + _STOPS and bool(relations(row[:start]))
    is_far = [x.kind for x in spaces[filled[-2] : filled[-1]]].count("AMP") > 1
    if is_complete and _NUMBER.fullmatch(shown(last)):
        return _without_margin(row[:start])
    if is_complete and is_far and not relations(last) and last[0].kind in (*_OPERATORS, "MID"):
        remark = last[0]._replace(kind="REMARK", text=shown(last))
        return (*(row if last[0].kind == "SIGN" else row[:start]), remark)  # it may be a term
    if _NUMBER.fullmatch(shown(first)) and second[0].kind not in _OPERATORS:
        return row[filled[0] + len(first) :]
    return row


def _with_cases(lexemes: Lexemes) -> Lexemes:
    """A left brace alone before an array makes cases. A right one alone only gathers its rows."""
    found = list(lexemes)
    braces = [i for i, x in enumerate(found) if x.text == r"\{"]
    if len(braces) == 1 and found[braces[0]].kind == "CLOSE" and found[braces[0] - 1].kind == "END":
        del found[braces[0]]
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
                rest = lexemes[end + 1 :]
                is_block = relations(rest) and any(y.kind == "ROW" for y in inner)
                mark = (x._replace(kind="WORD", text="block"),) * bool(is_block)
                return lexemes[:i] + _unwrapped(inner + mark + rest)
    return lexemes


def _pieces(lexemes: Lexemes) -> Iterator[Clause]:
    """Cut at words, punctuation and the ends of rows, and at a space between two relations."""
    parts, stops = split(_without_asides(lexemes), *_STOPS)
    lead: list[Lexeme] = []
    for part, stop in zip(parts, [*stops, None], strict=True):
        for piece in _at_spaces(part):
            if piece and piece[0].kind in _SPACES:
                lead.append(piece[0])
            is_title = (
                stop is not None and stop.kind == "COLON" and _TITLE.fullmatch(shown(_tight(piece)))
            )
            if (content := _tight(piece)) and not is_title:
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
            is_column = part[0].column and not parts[i - 1]
            if (
                part[0].kind not in _OPERATORS
                or is_column
                or (signed_range and space.kind == "GAP")
            ):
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
    pieces: list[Clause], is_condition: Callable[[Lexemes], bool], one_line: bool
) -> list[Clause]:
    found: list[Clause] = []
    open_to_conditions: list[Clause] = []
    conditions: list[Lexemes] = []  # those since the last statement
    leading: list[Lexemes] = []  # those that start a row, for its statements
    above: list[Lexemes] = []  # those that started an earlier row, and may reach further
    in_aside = is_block = False
    for piece, after in pairwise([*pieces, Clause(())]):
        lexemes, above = piece.lexemes, leading or above
        leading = [] if piece.follows("ROW") else leading
        is_block = piece.follows("block") or (is_block and not piece.follows("ROW"))
        remarks: list[Lexemes] = [(x,) for x in piece.lead if x.kind == "REMARK"]
        for clause in open_to_conditions:
            clause.mode = next((x.text for x in piece.lead if x.text in MODES), clause.mode)
        if found and piece.follows("otherwise"):
            _otherwise(found, next(x for x in piece.lead if x.text == "otherwise"))
        last_word = _last_word(piece)
        in_aside = (in_aside and not piece.follows("ROW")) or last_word == "since"
        is_remark = last_word == "REMARK" and bool(found) and bool(lexemes)
        is_remark = is_remark and (not relations(lexemes) or is_condition(lexemes))
        is_word = (
            bool(lexemes)
            and re.fullmatch("[a-z]{3,}", lexemes[0].text)
            and lexemes[0].kind == "SYMBOL"
        )
        is_tied = is_remark or ((is_word or piece.follows("or")) and not piece.follows("ROW"))
        for clause in found if is_block else open_to_conditions:
            clause.remarks += [*remarks, *[lexemes] * bool(is_tied)]
        if is_remark or all(x.kind == "DOTS" and piece.follows("ROW") for x in lexemes):
            continue
        chain = _chain_before(piece, found)
        if in_aside and not relations(lexemes):
            continue
        if conditions and not relations(lexemes) and not piece.follows("ROW", "WORD"):
            comma = Lexeme("COMMA", ",", lexemes[0].line)
            conditions[-1] += (comma, *lexemes)
        elif chain and _continues(chain, piece, one_line):
            repeated = lexemes[0].kind in _OPERATORS and chain.lexemes[-1][:2] == lexemes[0][:2]
            if repeated and lexemes[0].text == "-":
                raise Unreadable("a minus sign ends one row and starts the next", lexemes[0].line)
            chain.lexemes += lexemes[repeated:]
        elif chain and not relations(lexemes) and not piece.follows("ROW", "WORD"):
            chain.lexemes += (*piece.lead, *lexemes)  # left over, so none of it is read
        elif (piece.follows("ROW") or not found) and _leads(piece, after, is_condition):
            open_to_conditions, conditions, leading = [], [], [lexemes]
        elif last_word == "for" or (found and last_word != "then" and is_condition(lexemes)):
            if piece.follows("or"):
                raise Unreadable("a condition with 'or' is not read", lexemes[0].line)
            conditions.append(tuple(x._replace(tier=0) for x in lexemes) if is_block else lexemes)
            for other in {id(x.conditions): x.conditions for x in found if is_block}.values():
                other += conditions[-1:] * (other is not conditions)
        else:
            if open_to_conditions and (conditions or piece.follows("ROW")):
                open_to_conditions, conditions = [], []
            arrow = next((i for i, x in enumerate(lexemes) if x.text == "=>"), 0)
            if arrow and is_condition(lexemes[:arrow]):  # it governs the rest of its row
                leading = [lexemes[:arrow]]
            elif leading:
                open_to_conditions, conditions = [], [*leading]
            piece.conditions, piece.aside = conditions, "reason" * in_aside
            piece.remarks = (remarks if last_word == "REMARK" else []) + above * (not leading)
            found.append(piece)
            open_to_conditions.append(piece)
    return found


def _chain_before(piece: Clause, found: list[Clause]) -> Clause | None:
    """The one that it would continue: that with a relation in the same column, or else the last."""
    column = piece.lexemes[0].column
    recent = [x for x in found[:-9:-1] if not (x.aside and piece.follows("ROW"))]
    aligned = (x for x in recent if column and any(y.column == column for y in x.lexemes))
    return next(aligned, next(iter(recent), None))


def _leads(piece: Clause, after: Clause, is_condition: Callable[[Lexemes], bool]) -> bool:
    """Of the ``h = 1`` in ``h = 1: a = b`` and in "for h = 1, a = b"."""
    is_marked = _last_word(piece) == "for" or (
        after.follows("COLON") and is_condition(piece.lexemes)
    )
    is_statement = bool(relations(after.lexemes)) and not is_condition(after.lexemes)
    return is_marked and is_statement and _last_word(after) == ""


def _row_by_row(clause: Clause) -> Iterator[Clause]:
    """Rows of one chain that each have a condition on the same letter are cases."""
    letters = [{x.text for x in y if x.kind == "SYMBOL"} for y in clause.conditions]
    rows = sorted({x[0].tier for x in clause.conditions})
    lexemes = clause.lexemes
    starts = [next((i for i, x in enumerate(lexemes) if x.tier == row), 0) for row in rows]
    if not (rows[1:] and set.intersection(*letters)) or any(
        lexemes[i].kind != "REL" for i in starts[1:]
    ):
        yield clause
        return
    starts[0] = next((i for i, x in enumerate(lexemes) if x.tier == rows[0] and x.kind == "REL"), 0)
    head = lexemes[: starts[0]]
    if relations(head):
        yield replace(clause, lexemes=head, conditions=[])
    for row, (start, end) in zip(rows, pairwise([*starts, len(lexemes)]), strict=True):
        own = [x for x in clause.conditions if x[0].tier == row]
        case = split(head, "REL")[0][-1] + lexemes[start:end]
        yield replace(clause, lexemes=case, conditions=own, is_case=True)


def _otherwise(found: list[Clause], word: Lexeme) -> None:
    """The last row holds where no earlier row for the same left side does."""
    *earlier, last = found
    lefts = {shown(split(x.lexemes, "REL")[0][0]) for x in found}
    if earlier and len(lefts) == 1 and all(len(x.conditions) == 1 for x in earlier):
        last.exceptions = [x.conditions[0] for x in earlier]
    else:
        last.remarks = [*last.remarks, (word,)]


def _last_word(piece: Clause) -> str:
    """The meaning of the last phrase before it. A remark holds for its own row, or the next."""
    words = [x for x in piece.lead if x.kind in ("WORD", "ROW", "REMARK")]
    return "" if not words else "REMARK" if words[-1].kind == "REMARK" else words[-1].text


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
        is_either = any(x[:2] == ("WORD", "or") for x in row)
        for own in [[x] for x in conditions] if is_either else [conditions]:
            yield replace(
                clause,
                lexemes=lexemes[kept:start] + value + lexemes[end + 1 :],
                conditions=clause.conditions + own,
                exceptions=list(earlier) if otherwise else [],
                is_case=True,
            )
        earlier += conditions


def _each_way(clause: Clause) -> Iterator[Clause]:
    r"""``\gamma(\pm 1) = a`` is two statements."""
    lexemes = clause.lexemes
    found = re.match(r"\\(gamma|rho)(_\{[^}]*\})?\(±\d+\)=", shown(lexemes))
    if not found or shown(lexemes).count("±") > 1:
        yield clause
        return
    for sign in "+-":
        signed = tuple(x._replace(text=sign) if x.text == "±" else x for x in lexemes)
        yield replace(clause, lexemes=signed)


def _by_sign(clause: Clause) -> Iterator[Clause]:
    """A subscript or the end of a sum with |h| in it is a whole number for each sign of h."""
    lexemes = clause.lexemes
    scripts = (
        x.inner
        for i, x in enumerate(lexemes)
        if x.kind == "SUB"
        or (x.kind == "SUP" and any(y.text in "ij" for y in x.inner) and len(x.inner) > 4)
        or (x.kind == "SUP" and any(y.kind == "BIG" for y in lexemes[max(i - 2, 0) : i]))
    )
    sizes = (
        x[i + 1]
        for x in scripts
        if not relations(x)
        for i in range(len(x))
        if re.fullmatch(r"\|\\?[a-z]+\|", shown(x[i : i + 3]))
    )
    bound = {x.inner[0].text for before, x in pairwise(lexemes) if before.kind == "BIG" and x.inner}
    if (lag := next((x for x in sizes if x.text not in bound), None)) is None:
        yield clause
        return
    for sign, relation in (("+", ">="), ("-", "<")):
        value = (
            lag._replace(kind="OPEN", text="("),
            lag._replace(kind="SIGN", text=sign),
            lag,
            lag._replace(kind="CLOSE", text="("),
        )
        side = (lag, lag._replace(kind="REL", text=relation), lag._replace(kind="NUMBER", text="0"))
        yield replace(
            clause,
            lexemes=_with_size(lexemes, lag, value),
            conditions=[*clause.conditions, side],
            is_case=True,
        )


def _with_size(lexemes: Lexemes, lag: Lexeme, value: Lexemes) -> Lexemes:
    found: list[Lexeme] = []
    for x in lexemes:
        found.append(x._replace(inner=_with_size(x.inner, lag, value)))
        if [y.text for y in found[-3:]] == ["|", lag.text, "|"]:
            found[-3:] = value
    return tuple(found)


def _case(row: Lexemes) -> tuple[Lexemes, list[Lexemes], bool]:
    parts, stops = split(row, "AMP", "WORD", "GAP", "SEMICOLON")
    value, *conditions = [x for part in parts if (x := _unpunctuated(part))] or [()]
    otherwise = any(x.text == "otherwise" for x in stops)
    ors = sum(x.text == "or" for x in stops)
    is_mixed = ors and ors != len(conditions) - 1
    conditions = _with_lists([x for y in conditions for x in parts_of(y) or [y]])
    if not value or not (conditions or otherwise) or is_mixed:
        raise Unreadable("a case needs a value and one condition", row[0].line)
    return value, conditions, otherwise


def _with_lists(conditions: list[Lexemes]) -> list[Lexemes]:
    """``h = 1, h = -1`` and "h = 1 or -1" as ``h = 1, -1``."""
    found: list[Lexemes] = []
    for x in conditions:
        start = shown(found[-1][:2]) if found else ""
        is_repeated = shown(x[:2]) == start
        if start.endswith("=") and (is_repeated or not relations(x)):
            found[-1] += (x[0]._replace(kind="COMMA", text=","), *x[2 * is_repeated :])
        else:
            found.append(x)
    return found


def _unpunctuated(lexemes: Sequence[Lexeme]) -> Lexemes:
    found = list(lexemes)
    for end in (0, -1):
        while found and found[end].kind in ("COMMA", "PERIOD"):
            found.pop(end)
    return tuple(found)
