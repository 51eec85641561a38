"""From a file's bytes to rows of text cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import pairwise, takewhile
from typing import NamedTuple

from dwsym.data.dates import is_date
from dwsym.data.encoding import decode
from dwsym.data.numbers import is_missing, is_number, split_unit
from dwsym.data.workbook import Sheet, read_sheets
from dwsym.errors import DwsymError, Place
from dwsym.support.wording import plain

_SAMPLE = 2000
#: What can be read cell by cell in about a minute. Longer files must be plain.
_MOST_LINES, _MOST_CELLS = 1_100_000, 10_000_000
# Full-width forms become ASCII, and invisible marks go.
_UNICODE = {c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)} | dict.fromkeys([0xFEFF, 0x200B, 0x200E])
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old-style or password-protected Excel file. Save it as xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF, not a table",
    b"PAR1": "a Parquet file. Save it as CSV, or pass the column from Python",
}


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, j: int) -> str:
        return self.cells[j] if j < len(self.cells) else ""

    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Grid:
    """A text file, one sheet, or one `table` of several. Empty rows are left out.

    `units` were taken off the numbers of those columns, and `written` has the rows with them.
    `unsaved` is as in a `Sheet`. `opening` says where a later table starts.
    """

    origin: str
    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""
    table: str = ""
    opening: str = ""
    units: Mapping[int, str] = field(default_factory=dict)
    written: Sequence[Row] = ()
    unsaved: tuple[tuple[int, int], ...] = ()


def read_grids(raw: bytes, origin: str, decimal: str | None, names: Sequence[str]) -> list[Grid]:
    """`names` are those that the caller expects to find."""
    for start, what in _NOT_READ.items():
        if raw.startswith(start):
            raise DwsymError(f"this is {what}.")
    if raw.startswith(b"PK\x03\x04"):
        return [_sheet(sheet, origin, decimal or ".") for sheet in read_sheets(raw)]
    lines = max(raw.count(b"\n"), raw.count(b"\r"))
    _require_size(lines > _MOST_LINES)
    return [_delimited(decode(raw, names), origin, decimal)]


def _require_size(too_large: bool) -> None:
    if too_large:
        raise DwsymError(
            f"a file of over {_MOST_LINES:,} lines or {_MOST_CELLS:,} cells must be plain: a"
            " header, then bare numbers or blanks beside a counter or ISO dates in order."
            " Name the series with --column, tidy the file, or pass the series from Python."
        )


def _tidy(cell: str) -> str:
    """Plain digits and spaces, and none of the quoting that keeps a spreadsheet from converting."""
    cell = " ".join((cell if cell.isascii() else cell.translate(_UNICODE)).split())
    if cell.startswith(("'", '="', '"')):
        return cell.removeprefix("=").strip("'\"")
    return cell


def _sheet(sheet: Sheet, origin: str, decimal: str) -> Grid:
    spelled = ([_spell(value, decimal) for value in values] for values in sheet.rows)
    rows = [Row(line, cells) for line, cells in enumerate(spelled, start=1) if any(cells)]
    name = plain(sheet.title)
    return Grid(f"{origin}, sheet '{name}'", rows, sheet=name, unsaved=sheet.unsaved)


def _spell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        if re.fullmatch(r"-?\d+\.\d{3}", text):
            text += "0"  # so that the point cannot be taken for a thousands mark
        return text.replace(".", decimal)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else _tidy(str(value))


def _delimited(text: str, origin: str, decimal: str | None) -> Grid:
    if re.match(r"\s*(\{\s*\"|\[\s*[-\[{\"\d]|<[!?]|<html)", text, re.IGNORECASE):
        raise DwsymError("this looks like JSON, XML or a web page. Save the table as CSV.")
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
        delimiter, lines[0] = declared[1], "\n"
    else:
        delimiter = _delimiter(lines, decimal)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip(" \n") + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter or "\x00", skipinitialspace=True)
    rows, line, size = [], 1, 0
    try:
        for record in reader:
            if reader.line_num > line + 5:
                raise csv.Error
            if any(cells := [_tidy(cell) for cell in record]):
                rows.append(Row(line, cells))
            line, size = reader.line_num + 1, size + len(record)
            _require_size(size > _MOST_CELLS)
    except csv.Error:
        cause = "a quotation mark is never closed, or a cell is far too long."
        raise DwsymError(cause, Place(origin, line)) from None
    return Grid(origin, rows, delimiter)


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The separator of the lines that hold data, or nothing if they are one column.

    csv.Sniffer is no help here: it takes decimal commas for separators, and title rows for data.
    """
    stride = len(lines) // _SAMPLE + 1
    unquoted = map(_unquoted, lines[::stride])
    data = [line for line in unquoted if re.search(r"\d", line) and not line.startswith("#")]

    def most(found: int) -> bool:
        return 2 * found > len(data)

    for mark in "\t;|":
        if most(sum(mark in line for line in data)):
            return mark
    if most(sum("," in line and bool(split_unit(line)) for line in data)):  # as in 120,41 kr
        data = [(split_unit(line) or [line])[0] for line in data]
        lines = [(split_unit(line.strip()) or [line])[0] for line in lines[:_SAMPLE]]
    if most(sum(map(_is_single, data))):
        if decimal != "," and any(re.fullmatch(r"-?[\d.]+,", line) for line in data):
            return ","  # 1871, is a year and a blank: no number is written so
        return next((mark for mark in " ," if _splits(mark, data, lines, decimal)), "")
    if most(sum(map(_is_spaced, data))):
        return " "
    return next((mark for mark in ", " if most(sum(mark in line for line in data))), "")


def _unquoted(line: str) -> str:
    """The line with a word in place of each quoted cell, which may hold any separator."""
    return re.sub(r'"[^"]*"', "cell0", line).strip(" \n")


def _is_single(line: str) -> bool:
    return is_number(_tidy(line))


def _is_spaced(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and all(
        "," not in (word[0], word[-1])
        and (is_number(word) or is_missing(word) or ("," not in word and is_date(word)))
        for word in words
    )


def _splits(mark: str, data: list[str], lines: list[str], decimal: str | None) -> bool:
    """Tell two columns such as 1871,963 from one number with a comma or a space in it."""
    marked = [line for line in data if re.search(rf"\d{mark}+[-\d]", line)]
    pairs = [re.split(f"{mark}+", line) for line in marked]
    if mark == decimal or 10 * len(marked) < 9 * sum(map(_is_single, data)):
        return False
    if sum(not _is_single(line) for line in marked) > 2 + len(marked) / 10:
        return True
    first = [int(pair[0]) for pair in pairs if re.fullmatch(r"\d{1,18}", pair[0])]
    steps = Counter(b - a for a, b in pairwise(first) if b != a)
    if steps and 10 * max(steps.values()) >= 8 * (len(pairs) - 1):
        return True  # the first field counts
    if any(re.match(r"0\d", pair[1]) or pair[0] == "-0" for pair in pairs):
        return False  # no number is written 05
    above = takewhile(lambda line: not _is_single(line), map(str.strip, lines))
    if header := [line for line in above if line][-1:]:
        return len(re.split(f"{mark}+", _unquoted(header[0]))) == len(pairs[0])
    if mark == " " or decimal == ".":
        return not all(len(re.split("[.,]", pair[1])[0]) == 3 for pair in pairs)
    raise DwsymError(
        f"'{plain(marked[0])}' may be one number or two. Name the decimal mark with --decimal , or"
        " --decimal . (decimal= in Python), or add a header."
    )
