"""Which symbol a letter with its scripts is, among those that have a meaning."""

from __future__ import annotations

from dataclasses import replace
from itertools import count, takewhile

from dwsym.formula import expr as e
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.symbols import SLOT, Key, Meaning, Reading, is_argument, readings
from dwsym.latex.parse.formula import Node
from dwsym.latex.parse.indices import LETTERS, SIZES, affine, letter
from dwsym.latex.parse.lexemes import Lexemes, Unreadable, shown


def look_up(context: Context, symbol: Node, after: Node | None) -> tuple[Reading, Meaning] | None:
    """`after` is the next factor, which may be the symbol's argument."""
    glossary = context.glossary
    options = list(readings(symbol, after, context.index))
    if _is_called(context, symbol, after):
        options = [x for x in options if x.takes_argument]
    for shape in dict.fromkeys((x.takes_argument, x.key.mark) for x in options):
        alike = [x for x in options if (x.takes_argument, x.key.mark) == shape]
        for reading in alike:
            if meaning := glossary.fixed(reading.key):
                return reading, meaning
        if entries := [(entry, x) for x in alike if (entry := glossary.entry(x.key))]:
            entry, reading = max(entries, key=lambda pair: pair[0].order)
            if rivals := glossary.rivals(reading.key):
                lines = " and ".join(dict.fromkeys(str(x.formula.first.line) for x in rivals))
                cause = f"{shown(symbol.lexemes)} has different meanings at lines {lines}"
                raise Unreadable(f"{cause}; say under [notation] which holds here", symbol.line)
            return reading, entry.read()
    for reading in options:
        if meaning := glossary.from_file(reading.key):
            note = f"{shown(symbol.lexemes)} was taken to be the file's {meaning.text}."
            context.remarks.notes.append(note)
            return reading, meaning
    for reading in options if context.has_coefficients else ():
        if reading.key.parts == (SLOT,) and (meaning := _coefficients(context, reading)):
            return reading, meaning
    return next((found for x in options if (found := _other_size(context, x))), None)


def _coefficients(context: Context, reading: Reading) -> Meaning | None:
    """Parameters theta_1 to theta_q, and theta_0 if the paper gives it. All others are zero."""
    glossary, key = context.glossary, reading.key
    listed = takewhile(bool, (glossary.fixed(key.filled([str(j)])) for j in count(1)))
    values = {j: x.text for j, x in enumerate(listed, 1) if x}
    if not values or not set(values.values()) <= set(glossary.file.scope.constants):
        return None
    entry = glossary.entry(key.filled(["0"]))
    first = glossary.fixed(key.filled(["0"])) or (entry.read() if entry else None)
    index = context.index(reading.slots[0])
    if first and first.text:
        values[0] = first.text
    elif index is None or not 1 <= _least(context, index) < float("inf"):
        return None
    name = glossary.sequence(next(key.spellings(())), tuple(values.items()))
    return Meaning(name, ("index",))


def _is_called(context: Context, symbol: Node, after: Node | None) -> bool:
    r"""Nobody writes a product as ``\rho(1)``, ``\rho(h-1)`` or ``\phi(z)``."""
    if after is None or not is_argument(after):
        return False
    inside = after.source[1:-1]
    if all(x.kind in ("SUB", "SUP") for x in inside[1:]) and inside[0].kind in ("SYMBOL", "NUMBER"):
        return not after.script("SUP") or len(inside) == 1
    index = context.index(inside)
    return bool(index and index.free - {"n"} and not symbol.script("SUP")) and not is_integer(
        context, symbol
    )


def is_integer(context: Context, symbol: Node) -> bool:
    """A letter such as h counts only if it also stands in a script or an argument."""
    name = symbol.text
    known = name in (*context.scripted, *context.bound, *SIZES) or name not in LETTERS
    given = (
        context.glossary.fixed(Key(name)) is not None
        or name in context.glossary.file.scope.integers
    )
    return (known or given) and not symbol.script("SUB") and context.integer(name) is not None


def _other_size(context: Context, reading: Reading) -> tuple[Reading, Meaning] | None:
    """An estimator is written with and without the sample size below it."""
    key, glossary = reading.key, context.glossary
    if not key.is_accented or SLOT in key.below[:-1]:
        return None
    sized = key.below[-1:] == (SLOT,)
    other = key._replace(below=key.below[:-1] if sized else (*key.below, SLOT))
    entry = glossary.entry(other)
    meaning = glossary.fixed(other) or (entry.read() if entry else None)
    if meaning is None or meaning.fault or meaning.analytic:
        return None
    if sized and letter(reading.slots[0]) in SIZES:
        return reading, replace(meaning, roles=("size", *meaning.roles))
    if not sized and meaning.roles[0] == "size":
        return reading, replace(meaning, roles=meaning.roles[1:])
    if not sized and glossary.scope.usual(meaning.text).endswith("[n]"):
        return reading, replace(meaning, text=f"{meaning.text}[n]", roles=())
    return None


def instance(context: Context, reading: Reading, meaning: Meaning, symbol: Node) -> str:
    """The text of a symbol at its indices."""
    if meaning.missing:
        context.remarks.missing += meaning.missing
        return "1"
    if meaning.fault:
        cause = f"the definition of {shown(symbol.lexemes)} at line {meaning.fault} is unreadable"
        raise Unreadable(cause, symbol.line)
    if meaning.analytic:
        return context.cite(meaning.analytic)
    context.remarks.names.add(meaning.text)
    context.remarks.notes += filter(None, [context.glossary.legend.get(meaning.text)])
    indices = [index for part in reading.slots if (index := context.index(part))]
    for part in reading.slots:
        context.use(part)
    if indices and context.compile(meaning.at(indices), symbol.line).series:
        indices[-1] = indices[-1].plus(context.lag, -1)
        lead = next((x.text for x in reading.slots[-1] if x.kind == "SYMBOL"), None)
        if lead and lead not in context.bound and not reading.takes_argument:
            context.remarks.times.append(lead)
    if meaning.lowest is not None and _least(context, indices[-1]) < meaning.lowest:
        cause = f"{shown(symbol.lexemes)} is only defined from the index {meaning.lowest} on"
        raise Unreadable(cause, symbol.line)
    return meaning.at(indices)


def _least(context: Context, index: e.Index) -> float:
    for name, low in reversed(context.lowest.items()):
        if index.slope(name) > 0:
            index = index.plus(low.plus(e.index(name), -1), index.slope(name))
    return float("inf") if index.terms else index.offset


def as_key(context: Context, symbol: Node, after: Node | None) -> tuple[str, bool]:
    """A symbol as a key of the notation, and whether its argument is part of it."""

    def general(part: Lexemes) -> str:
        index, value = affine(part), context.index(part)
        if value is not None and not value.terms:
            return str(value.offset)
        letters = [x.text for x in part if x.kind == "SYMBOL" and x.text in LETTERS]
        return letters[0] if index and letters else shown(part)

    text = symbol.text + (f"_{{{general(below)}}}" if (below := symbol.script("SUB")) else "")
    above = symbol.script("SUP")
    marks = above[:-1] if above and above[-1].kind == "NUMBER" else above
    if marks and marks[0].kind != "SIGN" and context.index(marks) is None:
        text += f"^{{{shown(marks)}}}"
    if after is not None and _is_called(context, symbol, after):
        return f"{text}({general(after.source[1:-1])})", True
    return text, False
