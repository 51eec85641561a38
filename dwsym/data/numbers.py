"""Numbers as they are typed: either decimal mark, thousands marks, units and flags."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from dwsym.errors import DwsymError, Place
from dwsym.support.arrays import Floats
from dwsym.support.wording import plain

_MISSING = re.compile(
    r"[-–—.…?*]*|:( ?[a-z]{1,3})?|#[a-z/0 ]+[!?]?|\(?n[./]? ?[adv]\.?\)?|<na>|nan|null|none|nil"
    r"|missing|k\. ?a\.|\\n|\.[a-z]",
    re.IGNORECASE,
)
_UNIT = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|USD|EUR|GBP|CHF|JPY|%)"
_DECORATION = re.compile(
    rf" ?{_UNIT} ?|\*+$| [bcdefprsu]{{1,3}}$|[pr]$| ?[(\[][A-Za-z]{{1,2}}[)\]]$"
)
_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_NOT_PLAIN = re.compile(r"[^-+.eE0-9\n]|\.[0-9]{3}$", re.MULTILINE)
_DIGITS = r"[-+−]?\d(?:[\d.,' ]{0,30}\d)?"
_WORD = r"(?:[^\W\d]|[°‰/$€£%])(?:[^\W\d]|[°‰/$€£%.·^]|(?<=m|\^)[23]){0,11}"
_WITH_UNIT = re.compile(rf"(?P<number>{_DIGITS}) ?(?P<unit>{_WORD}(?: {_WORD})?)")
_CURRENCY = r"kr|rs|rp|fr|zł|kč|ft|lei|rm|[dns]k[kr]|[ns][oe]k|pln|czk|huf|inr|cny|brl|zar|cad|aud"
_AFTER_CURRENCY = re.compile(
    rf"(?P<unit>(?i:{_CURRENCY})\.? ?|(?:R|[A-Z]{{3}}) (?=.*[.,])|[₺₪₫฿₦₱₴] ?)"
    rf"(?P<number>{_DIGITS})"
)
# A bound or a guess such as <0.5, or digits with stray marks such as 1.2.3 or 5?.
_SPOILED = re.compile(
    r"(?:[<>≤≥~≈±]=?|ca\.) ?(?:[-+.]?\d\S*|lo[dq]|m?dl)|bdl|[-+]?\d[\d.,]*[.,?+#]\d*", re.I
)
_SIGNS = str.maketrans("−–’", "--'")
_SENTINEL = re.compile(r"-9{2,}(\.9*)?0*|9{4,}(\.9*)?0*")


def _grammar(decimal: str, other: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?P<g>[{other} '])(?:\d{{3}}(?P=g))*\d{{3}}"
    lakhs = rf"[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    pattern = rf"[-+]?(?=[{decimal}]?\d)(?:{whole}|{lakhs})(?:[{decimal}]\d*)?(?:[eE][-+]?\d+)?"
    return re.compile(pattern, re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_OTHER = {".": ",", ",": "."}
_TO_FLOAT = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_missing(cell: str) -> bool:
    return _MISSING.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return True
    bare = _bare(cell)
    return any(grammar.fullmatch(bare) for grammar in _GRAMMARS.values())


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell such as 120.41 kr, which is no number as it stands."""
    found = _WITH_UNIT.fullmatch(cell) or _AFTER_CURRENCY.fullmatch(cell)
    if found and is_number(found["number"]) and not is_number(cell):
        return found["number"], found["unit"].strip()
    return None


def is_spoiled(cell: str) -> bool:
    """Whether it was meant as a value, though it is no number. No heading looks like this."""
    if found := split_unit(cell):
        return " " not in found[1] and re.search(r"\d[.,]\d", found[0]) is not None
    return _SPOILED.fullmatch(cell) is not None


def _bare(cell: str) -> str:
    """The cell without its unit or flag, and with an accountant's minus put in front."""
    if _PLAIN.fullmatch(cell):
        return cell
    text = _DECORATION.sub("", cell.translate(_SIGNS))
    if text.startswith("(") and text.endswith(")"):
        return "-" + text[1:-1]
    return "-" + text[:-1] if text.endswith("-") else text


def read_numbers(
    cells: Sequence[str], decimal: str | None, delimiter: str, place: Callable[[int], Place]
) -> tuple[Floats, tuple[str, ...]]:
    """A column's values, nan where missing, with one decimal mark for the whole of it."""
    if decimal != "," and not _NOT_PLAIN.search("\n".join(cells)):
        with suppress(ValueError):  # a missing or broken value takes the slower way below
            if np.isfinite(values := np.array(cells, dtype=float)).all():
                return values, sentinel(values)
    bare = {i: _bare(cell) for i, cell in enumerate(cells) if not is_missing(cell)}
    misfits = {
        mark: [i for i, text in bare.items() if not _GRAMMARS[mark].fullmatch(text)]
        for mark in decimal or ".,"
    }
    marks = [mark for mark, rows in misfits.items() if not rows]
    if not marks:
        mark = min(misfits, key=lambda mark: len(misfits[mark]))
        i = misfits[mark][0]
        how = f" with '{mark}' as its decimal mark" if is_number(cells[i]) else ""
        if found := split_unit(cells[i]):
            how = f": the unit '{found[1]}' is read only if the whole column has it"
        raise DwsymError(f"'{plain(cells[i])}' is not a number{how}.", place(i))
    mark, notes = (marks[0], ()) if len(marks) == 1 else _settle(bare, delimiter, place)
    values = np.full(len(cells), np.nan)
    values[list(bare)] = [float(text.translate(_TO_FLOAT[mark])) for text in bare.values()]
    for i in np.flatnonzero(np.isinf(values))[:1].tolist():
        raise DwsymError(f"'{plain(cells[i])}' is too large a number.", place(i))
    return values, notes + sentinel(values)


def _settle(
    bare: dict[int, str], delimiter: str, place: Callable[[int], Place]
) -> tuple[str, tuple[str, ...]]:
    """The decimal mark where every mark has three digits after it, so that either would do."""
    marked = [i for i, text in bare.items() if "." in text or "," in text]
    if not marked:
        return ".", ()
    example = bare[marked[0]]
    decimal = "," if delimiter == ";" else "."
    # If every value has the mark, the two readings differ only in scale. If not, zeros are the
    # evidence: whatever writes 963 for a whole number would write 1.12 for 1.120.
    padded = any(bare[i].endswith("0") for i in marked)
    doubtful = padded if decimal in example else not (padded or delimiter in (",", ";"))
    unmarked = {text for text in bare.values() if text.lstrip("-").isdecimal()}
    if decimal in example and padded and len(unmarked) >= 5:
        decimal = _OTHER[decimal]
    elif doubtful and unmarked:
        raise DwsymError(
            f"the mark in '{example}' may stand for decimals or for thousands. Name the decimal"
            " mark with --decimal . or --decimal , (decimal= in Python).",
            place(marked[0]),
        )
    if decimal == "." and "." in example:
        return decimal, ()
    value = float(example.translate(_TO_FLOAT[decimal]))
    other = _OTHER[decimal]
    return decimal, (f"Read '{example}' as {value:g}; --decimal {other} reads it the other way.",)


def sentinel(values: Floats) -> tuple[str, ...]:
    """A note on a far-off value such as -999, which some sources write for a missing one."""
    for far in (np.fmin.reduce(values), np.fmax.reduce(values)):
        if _SENTINEL.fullmatch(str(far)):
            rest = values[(values != far) & ~np.isnan(values)]
            if rest.size and np.abs(rest - far).min() > np.ptp(rest) / 2 > 0:
                return (f"{far:g} was read as a value. If it marks a missing one, blank it out.",)
    return ()
