"""Which brackets pair up: vertical bars, and a stray parenthesis."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from dwsym.latex.parse.lexemes import Lexeme, Lexemes, Unreadable, shown

OPERAND_ENDS = ("SYMBOL", "NUMBER", "CLOSE", "END", "SUB", "SUP", "INFINITY", "DOTS", "BAR")
_STEP = {"OPEN": 1, "BEGIN": 1, "CLOSE": -1, "END": -1}


def levels(lexemes: Sequence[Lexeme]) -> Iterator[tuple[Lexeme, int]]:
    """Each lexeme with the number of brackets around it."""
    depth = 0
    for x in lexemes:
        step = _STEP.get(x.kind, 0)
        depth = max(depth + step, 0)
        yield x, depth - (step > 0)


def split(lexemes: Sequence[Lexeme], *kinds: str) -> tuple[list[Lexemes], list[Lexeme]]:
    """The parts between lexemes of these kinds outside brackets, and those lexemes."""
    parts: list[list[Lexeme]] = [[]]
    between = []
    for x, depth in levels(lexemes):
        if x.kind in kinds and not depth:
            parts.append([])
            between.append(x)
        else:
            parts[-1].append(x)
    return [tuple(part) for part in parts], between


def relations(lexemes: Sequence[Lexeme]) -> list[Lexeme]:
    return split(lexemes, "REL")[1]


def closing(lexemes: Sequence[Lexeme], start: int) -> int:
    """Where the bracket or environment that opens at `start` ends."""
    for offset, (_, depth) in enumerate(levels(lexemes[start:])):
        if offset and not depth:
            return start + offset
    raise Unreadable(f"'{lexemes[start].text}' is never closed", lexemes[start].line)


def pair_bars(lexemes: Lexemes) -> Lexemes:
    """Tell the bars that open, those that close, and the one that reads "given"."""
    found = list(lexemes)
    pending: list[list[int]] = [[]]

    def leave() -> None:
        for i in pending.pop():
            found[i] = found[i]._replace(kind="MID")

    for i, x in enumerate(lexemes):
        if x.kind == "BAR":
            bars = pending[-1]
            base = next((y for y in reversed(found[:i]) if y.kind not in ("SUB", "SUP")), x)
            closes = bars and found[bars[-1]].text == x.text and base.kind in OPERAND_ENDS
            found[i] = x._replace(kind="CLOSE" if closes else "OPEN")
            pending[-1] = bars[:-1] if closes else [*bars, i]
        elif _STEP.get(x.kind) == 1:
            pending.append([])
        elif _STEP.get(x.kind) == -1 and len(pending) > 1:
            leave()
    while pending:
        leave()
    return tuple(found)


def parts_of(lexemes: Lexemes) -> list[Lexemes]:
    """The statements in a list, each with its own relation: a comma may also part values."""
    parts, commas = split(pair_bars(lexemes), "COMMA")
    found: list[Lexemes] = []
    for part, comma in zip(parts, [None, *commas], strict=True):
        if comma and found and not (relations(part) and relations(found[-1])):
            found[-1] += (comma, *part) if part else ()
        elif part:
            found.append(part)
    return [part for part in found if relations(part)]


def _pairs(lexemes: Sequence[Lexeme]) -> dict[int, int] | None:
    """From each opening bracket to its partner, or None if they do not pair up."""
    stack, pairs = [], {}
    for i, x in enumerate(lexemes):
        if x.kind == "OPEN":
            stack.append(i)
        elif x.kind == "CLOSE":
            if not stack or lexemes[stack[-1]].text != x.text:
                return None
            pairs[stack.pop()] = i
    return None if stack else pairs


def mended(lexemes: Lexemes, remark: Callable[[str], None]) -> Lexemes:
    """Without its stray parenthesis, if there is one and only one way to read the rest."""
    if _pairs(lexemes) is not None:
        return lexemes
    round_ones = [i for i, x in enumerate(lexemes) if x.kind in ("OPEN", "CLOSE") and x.text == "("]
    surplus = sum(_STEP[lexemes[i].kind] for i in round_ones)
    kind = "OPEN" if surplus > 0 else "CLOSE"
    readings: dict[tuple[int, ...], dict[str, int]] = {}
    for i in (i for i in round_ones if abs(surplus) == 1 and lexemes[i].kind == kind):
        rest = lexemes[:i] + lexemes[i + 1 :]
        if rest and (pairs := _pairs(rest)) is not None:
            readings.setdefault(_oddness(rest, pairs), {})[shown(rest)] = i
    line = lexemes[round_ones[0] if round_ones else 0].line
    if not readings:
        raise Unreadable("the brackets do not pair up", line)
    i, *others = readings[min(readings)].values()
    side = "opening" if surplus > 0 else "closing"
    if others or not _at_an_edge(lexemes, i):
        raise Unreadable(f"there is one {side} parenthesis too many, and several readings", line)
    remark(f"Line {lexemes[i].line} has a stray {side} parenthesis, which was left out.")
    return lexemes[:i] + lexemes[i + 1 :]


def _oddness(lexemes: Lexemes, pairs: dict[int, int]) -> tuple[int, ...]:
    """Nobody means to bracket a relation, to pair two sizes, or to double a pair."""
    return (
        -len(relations(lexemes)),
        sum(lexemes[i].style != lexemes[j].style for i, j in pairs.items()),
        sum(pairs.get(i + 1) == j - 1 and lexemes[i].text != "{" for i, j in pairs.items()),
    )


def _at_an_edge(lexemes: Lexemes, i: int) -> bool:
    """Elsewhere, its partner may as well be missing."""
    step = _STEP[lexemes[i].kind]
    around = [lexemes[j].kind if 0 <= j < len(lexemes) else "REL" for j in (i - step, i + step)]
    return lexemes[i].kind in around or around[0] == "REL"
