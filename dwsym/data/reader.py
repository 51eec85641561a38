"""`read_series`: from a file's name to one checked series."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dwsym.data import bulk
from dwsym.data.align import Term, align
from dwsym.data.body import is_summary
from dwsym.data.choice import Choice, choose
from dwsym.data.dates import ORDERS
from dwsym.data.grid import Grid, read_grids
from dwsym.data.layout import Column, find_columns
from dwsym.data.numbers import read_numbers, split_unit
from dwsym.data.series import Series
from dwsym.data.spacing import Observations
from dwsym.data.timeline import read_times
from dwsym.data.units import without_units
from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.support.bundled import bundled_folder
from dwsym.support.files import read_bytes, read_stream
from dwsym.support.wording import listed, plain

_LIMIT = 500_000_000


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
    names = [str(name) for name in wanted if name is not None]

    def read(raw: bytes) -> tuple[list[Choice], list[Observations]]:
        choices = choose(_columns(read_grids(raw, place.origin, decimal, names)), wanted)
        return choices, [_observations(c.column, decimal, date_order) for c in choices]

    with located(place := place_of(source)):
        raw, seen = _content(source), None
        if head := bulk.head_of(raw):
            with suppress(DwsymError):  # the whole file may not have the fault, or have an earlier
                choices, heads = read(head)
                seen = bulk.read_rest(raw, choices, heads)
        if seen is None:
            choices, seen = read(raw)
        del raw
        return align([Term(x, c.steps) for x, c in zip(seen, choices, strict=True)], allow_gaps)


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
            sheets.append(_by_table(find_columns(without_units(grid))))
            if not any(column.likely for column in sheets[-1]) and grid.unsaved:
                raise _unsaved(grid, *grid.unsaved[0])
        except DwsymError as error:
            errors.append(_unsaved(grid, *grid.unsaved[0]) if len(grid.unsaved) > 2 else error)
    # A sheet of notes may hold a stray number or two.
    tables = [found for found in sheets if any(c.likely and len(c.cells) > 4 for c in found)]
    if not tables and errors:
        raise errors[0]
    tables = tables or [found for found in sheets if found]
    if not tables:
        empty = not any(grid.rows for grid in grids)
        raise DwsymError("there is nothing in it." if empty else _no_numbers(grids))
    notes = tuple(f"Passed over {plain(str(error), 200)}" for error in errors)
    short = [
        found[0].grid.sheet for found in sheets if found and not any(found is t for t in tables)
    ]
    notes += (f"Passed over the sheets with no series: {listed(short)}.",) * bool(short)
    return [
        replace(_within(c, c.grid.sheet) if len(tables) > 1 else c, notes=c.notes + notes)
        for found in tables
        for c in found
    ]


def _by_table(columns: list[Column]) -> list[Column]:
    return [_within(c, c.grid.table) if c.grid.table else c for c in columns]


def _within(column: Column, part: str) -> Column:
    aliases = column.aliases | {part, column.name}
    return replace(column, name=f"{part}/{column.name}", aliases=aliases)


def _no_numbers(grids: list[Grid]) -> str:
    cells = (cell for grid in grids for row in grid.rows[:100] for cell in row.cells)
    units = list(dict.fromkeys(found[1] for cell in cells if (found := split_unit(cell))))
    mixed = f" A unit is read only if the whole column has it, and here are {listed(units)}."
    return "found no column of numbers." + mixed * bool(units)


def _unsaved(grid: Grid, line: int, j: int) -> DwsymError:
    return DwsymError(
        f"the formulas in column {j + 1} have no saved values. Open the workbook in a spreadsheet"
        " program and save it again.",
        Place(grid.origin, line),
    )


def _require_saved(column: Column) -> None:
    """A formula with no value may stand for a value of the series, or for one of its times."""
    grid = column.grid
    totals = {row.line for row in grid.rows if is_summary(row)} if grid.unsaved else set()
    last = max(column.number - 1, column.time_at or 0)
    for line, j in grid.unsaved:
        elsewhere = column.time_at is not None and column.number and j > last
        if line not in totals and not elsewhere:
            raise _unsaved(grid, line, j)


def _observations(column: Column, decimal: str | None, order: str | None) -> Observations:
    def place(i: int) -> Place:
        return Place(column.grid.origin, column.lines[i])

    def label(i: int) -> str:
        return f"value {i + 1}" if column.times is None else plain(column.times[i])

    _require_saved(column)
    values, notes = read_numbers(column.cells, decimal, column.grid.delimiter, place)
    times = None
    if column.times is not None:
        times, more = read_times(column.times, column.time_title, order, place)
        notes += more
    return Observations(plain(column.name), values, times, label, place, column.notes + notes)
