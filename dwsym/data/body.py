"""Where a table's data rows are, among titles and notes, and what its columns are called."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from dwsym.data.dates import is_date, is_year
from dwsym.data.grid import Grid, Row
from dwsym.data.numbers import is_missing, is_number, is_spoiled, split_unit
from dwsym.data.timeline import counts, names_time, time_column
from dwsym.errors import DwsymError, Place
from dwsym.support.wording import counted, plain

SAMPLE = 2000
_TOP = 100
_SUMMARY = re.compile(r"(grand )?(total|sum|summe|mean|average|gesamt)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Body:
    """The data rows, with one title a column. `above` are the rows before them."""

    rows: list[Row]
    titles: list[str]
    above: list[Row]
    time: int | None
    notes: tuple[str, ...]


def holds_numbers(cells: list[str]) -> bool:
    present = (cell for cell in cells if not is_missing(cell))
    kinds = [is_number(cell) for cell in islice(present, SAMPLE)]
    return any(kinds) and 2 * sum(kinds) >= len(kinds)


def holds_quantities(cells: list[str]) -> bool:
    """Whether the cells are meant as values, even if with mixed units or as bounds."""
    present = [cell for cell in cells[:SAMPLE] if not is_missing(cell)]
    kinds = [is_number(x) or ((is_spoiled(x) or split_unit(x)) and not is_date(x)) for x in present]
    codes = not any(is_spoiled(x) or " " in x for x in present)  # such as 12A or 3rd
    return not codes and 2 * sum(map(bool, kinds)) >= len(kinds)


def find_body(grid: Grid) -> Body | None:
    grid = _with_every_year(grid)
    rows = grid.rows
    numeric = (row for row in rows if not is_comment(row) and any(map(is_number, row.cells)))
    data = list(islice(numeric, SAMPLE))
    if not data:
        return None
    time = time_column(data, rows[:_TOP])
    inside = _undated(rows, data) if time is None else _dated(grid, data, time)
    if not inside:
        return None
    body, above = [rows[i] for i in inside], rows[: inside[0]]
    titles = _titles(grid, above, body, time)
    kept = set(inside)
    skipped = [
        row
        for i, row in enumerate(rows)
        if i not in kept and (i > inside[0] or any(map(is_number, row.cells[:2])))
    ]
    notes = _skipped(skipped)
    if time is None:
        body, more = _with_empty_rows(body, rows[inside[0] : inside[-1] + 1])
        notes += more + _doubtful_heading(body, above, titles)
    return Body(body, titles, above, time, notes)


def _with_every_year(grid: Grid) -> Grid:
    """A table by month or quarter often gives each year once, as merged cells do."""
    for j in range(3):
        if not _gives_years_once(grid.rows[:SAMPLE], j):
            continue
        rows, year = [], ""
        for line, cells in grid.rows:
            here, period = (*cells[j : j + 2], "", "")[:2]
            if here or not period:
                year = here if is_year(here) else ""
            rows.append(Row(line, [*cells[:j], year, *cells[j + 1 :]] if year else cells))
        return replace(grid, rows=rows)
    return grid


def _gives_years_once(rows: list[Row], j: int) -> bool:
    """Whether column j has successive years, each above blanks, beside periods that recur.

    Anything less may be a series with gaps, which must never be filled.
    """
    rows = [row for row in rows if row.cell(j + 1) and row.cell(j + 2)]
    years = [row.cell(j) for row in rows if is_year(row.cell(j))]
    periods = [row.cell(j + 1) for row in rows if not row.cell(j)]
    if not 1 < len(years) <= len(periods) or len(set(periods)) > min(12, len(periods) - 1):
        return False
    numbers = [int(re.findall(r"\d{4}", year)[0]) for year in years]
    return 2 * sum(abs(b - a) == 1 for a, b in pairwise(numbers)) >= len(years)


def _doubtful_heading(body: list[Row], above: list[Row], titles: list[str]) -> tuple[str, ...]:
    """A heading may be a number: a year, or the 0 that pandas gives a column without a name.

    And a first value with a slip in it, such as 12x, looks like a heading.
    """
    if above and above[-1].line == body[0].line - 1 and re.match(r"\W?\d", above[-1].text()):
        shown = plain(above[-1].text(), 40)
        return (f"Line {above[-1].line} ('{shown}') was read as a heading, not as a value.",)
    first = [cell for cell in body[0].cells if cell]
    if any(titles) or not first:
        return ()
    numbered = first == [str(j) for j in range(len(first))]
    dated = all(map(is_year, first)) and not any(is_year(x) for r in body[1:5] for x in r.cells)
    if not (numbered or dated):
        return ()
    shown = plain(" ".join(first), 40)
    return (f"Line {body[0].line} ('{shown}') was read as data. If it is a heading, delete it.",)


def is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//")) and not is_missing(row.cells[0])


def is_summary(row: Row) -> bool:
    return _SUMMARY.match(row.text()) is not None


def _skipped(rows: list[Row]) -> tuple[str, ...]:
    if not rows:
        return ()
    first = f"line {rows[0].line} ('{plain(rows[0].text(), 40)}')"
    more = f" and {counted(len(rows) - 1, 'other')}" if len(rows) > 1 else ""
    return (f"Skipped {first}{more}: not data.",)


def _dated(grid: Grid, data: list[Row], time: int) -> list[int]:
    """The rows with a time, from the first that has a value to the last, and missing ends."""
    rows = grid.rows
    numeric = holds_numbers([row.cell(time) for row in data])

    def rest(row: Row) -> list[str]:
        return row.cells[:time] + row.cells[time + 1 :]

    def valued(row: Row) -> bool:
        return not is_comment(row) and any(map(is_number, rest(row)))

    def timed(row: Row) -> bool:
        cell = row.cell(time)
        if numeric and is_number(cell):  # a short number before words is a footnote's
            return len(cell) > 2 or valued(row) or all(map(is_missing, rest(row)))
        return is_date(cell)

    def full(indices: Iterable[int]) -> int | None:
        return next((i for i in indices if member[i] and valued(rows[i])), None)

    member = [timed(row) for row in rows]
    first, last = full(range(len(rows))), full(reversed(range(len(rows))))
    if first is None or last is None:
        return []
    while first > 0 and member[first - 1]:
        first -= 1
    while last + 1 < len(rows) and member[last + 1]:
        last += 1
    for i in range(first, last):
        if not member[i] and valued(rows[i]) and not _SUMMARY.match(rows[i].cells[0]):
            cell = rows[i].cell(time)
            cause = f"'{plain(cell)}' is not a date." if cell else "this row has no date."
            raise DwsymError(cause, Place(grid.origin, rows[i].line))
    return [i for i in range(first, last + 1) if member[i]]


def _undated(rows: list[Row], data: list[Row]) -> list[int]:
    """The rows from the first number to the last, and missing or spoiled ends."""
    width = max(len(row.cells) for row in data)
    columns = [j for j in range(width) if holds_numbers([row.cell(j) for row in data])]
    live = [i for i, row in enumerate(rows) if not is_comment(row)]
    margins = [j for j in range(width) if j == 0 or not data[0].cell(j)]
    full = [
        at
        for at, i in enumerate(live)
        if any(is_number(rows[i].cell(j)) for j in columns)
        and not any(_SUMMARY.match(rows[i].cell(j)) for j in margins)
    ]
    if not full:
        return []

    def continues(at: int) -> bool:
        cells = [rows[live[at]].cell(j) for j in columns] if 0 <= at < len(live) else []
        if not any(cells) or is_summary(rows[live[at]]):
            return False
        return all(is_missing(cell) or is_spoiled(cell) for cell in cells)

    first, last = full[0], full[-1]
    while continues(first - 1):
        first -= 1
    while continues(last + 1):
        last += 1
    return live[first : last + 1]


def _with_empty_rows(body: list[Row], stretch: list[Row]) -> tuple[list[Row], tuple[str, ...]]:
    """In a single column, an empty row is how a missing value is saved, and no date can tell."""
    empty = [a.line + 1 for a, b in pairwise(stretch) if b.line > a.line + 1]
    if not empty or (len(empty) == len(stretch) - 1 and len(empty) > 2):  # double spacing
        return body, ()
    if all(sum(map(bool, row.cells)) == 1 for row in body):
        return sorted(body + [Row(line, [""]) for line in empty]), ()
    return body, (f"Skipped {counted(len(empty), 'empty row')}, the first at line {empty[0]}.",)


def _titles(grid: Grid, above: list[Row], body: list[Row], time: int | None) -> list[str]:
    """The row above the data that names the most columns, as a header does."""
    width = max(len(row.cells) for row in body)
    headers = [uncommented(row.cells, grid.delimiter) for row in above[-_TOP:]]
    if grid.delimiter == " ":  # a line of prose has more words than the table has columns
        headers = [cells for cells in headers if len(cells) <= width]

    def merit(at: int) -> tuple[int, bool, bool, int]:
        cells = headers[at]
        names = {cell for j, cell in enumerate(cells[:width]) if cell and j != time}
        corner = "?" if time is None else Row(0, cells).cell(time)
        return len(names), names_time(corner), not corner, at if corner else -at

    header = headers[max(range(len(headers)), key=merit)] if headers else []
    if len(header) == width - 1 and len(header) > (grid.delimiter == " ") and _named_rows(body):
        header = ["", *header]  # R leaves out the title of the row names
    elif len(header) < min(width, 2):
        header = []
    _check_widths(grid, body, len(header))
    return (header + [""] * width)[:width]


def uncommented(cells: list[str], delimiter: str) -> list[str]:
    first = cells[0].lstrip("# ")
    return cells[1:] if delimiter == " " and not first else [first, *cells[1:]]


def _named_rows(body: list[Row]) -> bool:
    """Row numbers, or the years of a wide table: anything else may be a number cut in two."""
    first = body[0].cells
    return (first[0] == "1" or len(first) > 4) and counts([row.cells[0] for row in body[:SAMPLE]])


def _check_widths(grid: Grid, body: list[Row], titled: int) -> None:
    """A separator inside a number, or a missing cell between spaces, moves cells sideways."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    width = titled or usual
    for row in body if grid.delimiter in (",", " ") else ():
        spilled = any(map(is_number, row.cells[width:]))
        if spilled or (grid.delimiter == " " and 1 < len(row.cells) < usual):
            hint = " A number with a comma in it needs quotation marks." * (grid.delimiter == ",")
            raise DwsymError(
                f"this row has {len(row.cells)} cells, and the table has"
                f" {counted(width if spilled else usual, 'column')}.{hint}",
                Place(grid.origin, row.line),
            )
