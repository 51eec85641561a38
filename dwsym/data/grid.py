"""From a file's bytes to rows of text cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise, takewhile
from typing import NamedTuple

from dwsym.data.dates import is_date
from dwsym.data.numbers import is_missing, is_number
from dwsym.errors import DwsymError, Place
from dwsym.support.wording import plain

_SAMPLE = 2000
_MOST_CELLS = 20_000_000
# Full-width forms become ASCII, and invisible marks go.
_UNICODE = {c: c - 0xFEE0 for c in range(0xFF01, 0xFF5F)} | dict.fromkeys([0xFEFF, 0x200B, 0x200E])
# Whole words outside ASCII, or a pair of bytes as in Shift JIS.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|[\x81-\x84\x86-\x90][\x80-\xff]")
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


@dataclass(frozen=True)
class Grid:
    """A text file or one sheet. Empty rows are left out, so line numbers may skip."""

    origin: str
    rows: list[Row]
    delimiter: str = ""
    sheet: str = ""


def read_grids(raw: bytes, origin: str, decimal: str | None) -> list[Grid]:
    for start, what in _NOT_READ.items():
        if raw.startswith(start):
            raise DwsymError(f"this is {what}.")
    if raw.startswith(b"PK\x03\x04"):
        return _sheets(raw, origin, decimal or ".")
    return [_delimited(_decode(raw), origin, decimal)]


def _tidy(cell: str) -> str:
    """Plain digits and spaces, and none of the quoting that keeps a spreadsheet from converting."""
    cell = " ".join((cell if cell.isascii() else cell.translate(_UNICODE)).split())
    if cell.startswith(("'", '="', '"')):
        return cell.removeprefix("=").strip("'\"")
    return cell


def _sheets(raw: bytes, origin: str, decimal: str) -> list[Grid]:
    import openpyxl

    grids, size = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # writers often misstate them
                rows = []
                for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                    if (size := size + len(values) + 1) > _MOST_CELLS:
                        raise DwsymError(f"the workbook has over {_MOST_CELLS:,} cells.")
                    if any(cells := [_spell(value, decimal) for value in values]):
                        rows.append(Row(line, cells))
                name = plain(sheet.title)
                grids.append(Grid(f"{origin}, sheet '{name}'", rows, sheet=name))
    except DwsymError:
        raise
    except Exception:  # openpyxl passes on whatever zipfile or the XML parser raises
        raise DwsymError("this is a zip archive, but not a readable xlsx workbook.") from None
    return grids


def _spell(value: object, decimal: str) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        if re.fullmatch(r"-?\d+\.\d{3}", text):
            text += "0"  # so that the point cannot be taken for a thousands mark
        return text.replace(".", decimal)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else _tidy(str(value))


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 4 * raw.count(0) > len(raw):
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
    elif _NOT_WESTERN.search(raw):
        encodings = ["utf-8-sig", "detect", "latin-1"]
    else:
        encodings = ["utf-8-sig", "cp1252", "latin-1"]
    for encoding in encodings:
        try:
            text = raw.decode(_detect(raw) if encoding == "detect" else encoding)
        except UnicodeDecodeError:
            continue
        if not re.search(r"[\x00-\x08]", text):
            return text
    raise DwsymError("this is not a text file or an xlsx workbook.")


def _detect(raw: bytes) -> str:
    from charset_normalizer import from_bytes

    match = from_bytes(raw).best()
    return match.encoding if match else "cp1252"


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
    rows, line = [], 1
    try:
        for record in reader:
            if reader.line_num > line + 5:
                raise csv.Error
            if any(cells := [_tidy(cell) for cell in record]):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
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
    if most(sum(map(_is_single, data))):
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
