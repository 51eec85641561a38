"""`read_series`: from a file's name to one checked series."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dwsym.data.align import Term, align
from dwsym.data.dates import ORDERS
from dwsym.data.grid import Grid, read_grids
from dwsym.data.layout import Column, find_columns
from dwsym.data.numbers import read_numbers
from dwsym.data.series import Series
from dwsym.data.spacing import Observations
from dwsym.data.timeline import read_times
from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.support.bundled import bundled_folder
from dwsym.support.files import read_bytes, read_stream
from dwsym.support.wording import listed, plain

_LIMIT = 300_000_000
_CHOOSE = "Choose one with --column NAME (column= in Python)."
_CALL = re.compile(r"(log|diff) ?\((.+)\)", re.IGNORECASE)

#: A column, and the steps to take on it.
_Choice = tuple[Column, tuple[str, ...]]


class Preferred(str):
    """Asks for the column of this name if there is one, and otherwise for the one series left."""


def read_series(
    source: str | os.PathLike[str],
    column: str | int | None = None,
    *,
    allow_gaps: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
) -> Series:
    """One series from a CSV, TSV, plain text or xlsx file, in time order.

    `source` is a path, "-" for standard input, or "nile" or "sunspots". `column` is a name, or a
    position counted from 1, and may be written log(A), diff(A) or diff(log(A)). `decimal` ("." or
    ",") and `date_order` ("dmy", "mdy" or "ymd") are needed only where the file is ambiguous. The
    result has `values`, `name` and `notes`, and goes wherever an array does.

    >>> read_series("nile")
    <Series volume: 100 values, 1871 to 1970>
    """
    options = {"decimal": decimal, "date_order": date_order}
    return read_columns(source, [column], allow_gaps=allow_gaps, **options)[0]


def read_columns(
    source: str | os.PathLike[str],
    wanted: Sequence[str | int | None],
    *,
    allow_gaps: bool = False,
    decimal: str | None = None,
    date_order: str | None = None,
) -> list[Series]:
    """Several series of one file, over the same times and with the same notes.

    None stands for the one series that is left when the others have been named.
    """
    if decimal not in (None, ".", ","):
        raise DwsymError(f"the decimal mark must be '.' or ',', not {decimal!r}.")
    if date_order not in (None, *ORDERS):
        raise DwsymError(f"the date order must be {listed(list(ORDERS))}, not {date_order!r}.")
    if not isinstance(source, str | os.PathLike):
        raise DwsymError(f"the source must be a file's name, not a {type(source).__name__}.")
    with located(place := place_of(source)):
        columns = _columns(read_grids(_content(source), place.origin, decimal))
        terms = [
            Term(_observations(column, decimal, date_order), steps)
            for column, steps in _choose(columns, wanted)
        ]
        return align(terms, allow_gaps)


def place_of(source: str | os.PathLike[str]) -> Place:
    return Place("standard input" if source == "-" else os.fspath(source))


def _content(source: str | os.PathLike[str]) -> bytes:
    if source == "-":
        if sys.stdin is None:
            raise DwsymError("it is closed.")
        return read_stream(sys.stdin.buffer, "standard input", _LIMIT)
    name = os.fspath(source)
    bundled = {path.stem: path for path in bundled_folder().glob("*.csv")}
    if name in bundled and not os.path.isfile(name):
        return read_bytes(bundled[name], _LIMIT)
    if "://" in name:
        raise DwsymError("dwsym reads local files only. Download it first.")
    if not os.path.lexists(name):
        raise DwsymError(
            f"no such file.{nearest(name, bundled)}"
            f" The bundled series are {' and '.join(sorted(bundled))}."
        )
    return read_bytes(Path(name), _LIMIT)


def _columns(grids: list[Grid]) -> list[Column]:
    """The series of every sheet. A fault matters only if no sheet has a series."""
    sheets, errors = [], []
    for grid in grids:
        try:
            sheets.append(find_columns(grid))
        except DwsymError as error:
            errors.append(error)
    # A sheet of notes may hold a stray number or two.
    tables = [found for found in sheets if any(c.likely and len(c.cells) > 4 for c in found)]
    if not tables and errors:
        raise errors[0]
    tables = tables or [found for found in sheets if found]
    if not tables:
        empty = not any(grid.rows for grid in grids)
        raise DwsymError("there is nothing in it." if empty else "found no column of numbers.")
    notes = tuple(f"Passed over {plain(str(error), 200)}" for error in errors)
    return [
        replace(_with_sheet(c) if len(tables) > 1 else c, notes=c.notes + notes)
        for found in tables
        for c in found
    ]


def _with_sheet(column: Column) -> Column:
    sheet = column.grid.sheet
    aliases = column.aliases | {sheet, column.name}
    return replace(column, name=f"{sheet}/{column.name}", aliases=aliases)


def _choose(columns: list[Column], wanted: Sequence[str | int | None]) -> list[_Choice]:
    wanted = [None if isinstance(x, Preferred) and not _matches(columns, x) else x for x in wanted]
    named = {text: _term(columns, str(text)) for text in wanted if text is not None}
    rest = [c for c in columns if not any(c is column for column, _ in named.values())]
    return [(_only(rest or columns), ()) if text is None else named[text] for text in wanted]


def _term(columns: list[Column], text: str) -> _Choice:
    """A column whose own name is log(A) comes before the log of column A."""
    steps: tuple[str, ...] = ()
    while not _matches(columns, text) and (call := _CALL.fullmatch(text.strip())):
        steps, text = (call[1].lower(), *steps), call[2].strip()
    return _named(columns, text), steps


def _only(columns: list[Column]) -> Column:
    likely = [column for column in columns if column.likely]
    if not likely:
        raise DwsymError(f"found no column of values among {_names(columns)}. {_CHOOSE}")
    if len(likely) > 1:
        raise DwsymError(f"there are {len(likely):,} series: {_names(likely)}. {_CHOOSE}")
    return likely[0]


def _matches(columns: list[Column], wanted: str) -> list[Column]:
    folded = " ".join(wanted.split()).casefold()
    return (
        [c for c in columns if c.name == wanted]
        or [c for c in columns if c.name.casefold() == folded]
        or [c for c in columns if folded and folded in map(str.casefold, c.aliases)]
        or [c for c in columns if c.number and str(c.number) == folded]
    )


def _named(columns: list[Column], wanted: str) -> Column:
    if not (found := _matches(columns, wanted)):
        likely = [column for column in columns if column.likely] or columns
        raise DwsymError(
            f"there is no column '{plain(wanted)}'.{nearest(wanted, (c.name for c in columns))}"
            f" The series are {_names(likely)}."
        )
    return found[0] if len(found) == 1 else _only(found)


def _names(columns: list[Column]) -> str:
    return listed([column.name for column in columns])


def _observations(column: Column, decimal: str | None, order: str | None) -> Observations:
    def place(i: int) -> Place:
        return Place(column.grid.origin, column.lines[i])

    def label(i: int) -> str:
        return f"value {i + 1}" if column.times is None else plain(column.times[i])

    values, notes = read_numbers(column.cells, decimal, column.grid.delimiter, place)
    times = None
    if column.times is not None:
        times, more = read_times(column.times, column.time_title, order, place)
        notes += more
    return Observations(plain(column.name), values, times, label, place, column.notes + notes)
