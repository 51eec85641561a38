"""Every series that a table holds: in columns, stacked, with time across the top, or by month."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from dwsym.data.body import SAMPLE, Body, find_body, holds_numbers, holds_quantities
from dwsym.data.dates import is_date, is_year, month_number
from dwsym.data.grid import Grid, Row
from dwsym.data.numbers import is_missing, is_number
from dwsym.data.tables import split_tables
from dwsym.data.timeline import compose, counts, names_time
from dwsym.support.wording import plain

TEXT = "holds text"


@dataclass(frozen=True)
class Column:
    """One series, still as text. `time_at` is the position of the table's column of times.

    `likely` is false for times, keys, counters and the like. Unless the column served to tell the
    time or the series, its `flaw` says why.
    """

    grid: Grid
    name: str
    aliases: frozenset[str]
    number: int
    cells: list[str]
    lines: list[int]
    times: list[str] | None = None
    time_title: str = ""
    time_at: int | None = None
    likely: bool = True
    flaw: str = ""
    notes: tuple[str, ...] = ()

    def beside(self, other: Column) -> bool:
        """Whether the two are read from the same rows."""
        return self.grid is other.grid and self.lines == other.lines


def find_columns(grid: Grid) -> list[Column]:
    if columns := _across(grid) or _one_row(grid):
        return columns
    body = find_body(grid)
    if body is None:
        return _without_values(grid)
    if body.time is None:
        notes = body.notes + _doubts(body)
        return _down(grid, replace(body, notes=notes), None, set())
    times, used = compose(body.rows, body.time, body.titles)
    keys = _keys(grid, body, times, used)
    if not grid.table and (tables := split_tables(grid, body, times, bool(keys))):
        return [column for table in tables for column in find_columns(table)]
    if keys:
        written = {row.line: row for row in grid.written}  # a key such as 10Y keeps its letter
        names = ["/".join(map(written.get(row.line, row).cell, keys)) for row in body.rows]
        return _stacked(grid, body, times, used | set(keys), names)
    if not holds_numbers(times) and (names := _frequencies(times)):
        return _stacked(grid, body, times, used, names)
    columns = _down(grid, body, times, used)
    return _by_month(body, columns) or columns


def _without_values(grid: Grid) -> list[Column]:
    """The columns of a table that has times and no numbers, so that a refusal can say why."""
    rows = [row for row in grid.rows if is_date(row.cell(0)) or row.cell(0).isdecimal()]
    above = [row for row in grid.rows[:100] if rows and row.line < rows[0].line]
    if not above or 2 * len(rows) < len(grid.rows):
        return []
    return _down(grid, Body(rows, above[-1].cells, above, 0, ()), [r.cell(0) for r in rows], {0})


def _down(grid: Grid, body: Body, times: list[str] | None, used: set[int]) -> list[Column]:
    """One series a column. Those in `used` tell the time or the series, not the value."""
    lines = [row.line for row in body.rows]
    time_title = "" if body.time is None else body.titles[body.time]
    cells = [[row.cell(j) for row in body.rows] for j in range(len(body.titles))]
    free = [j for j, title in enumerate(body.titles) if j not in used and (title or any(cells[j]))]
    flaws = _flaws({j: (body.titles[j], cells[j]) for j in free})
    repeats = Counter(body.titles)
    units = {j: (f"Read the values without their unit, '{x}'.",) for j, x in grid.units.items()}
    return [
        Column(
            grid,
            title if title and repeats[title] == 1 else f"{title} column {j + 1}".strip(),
            frozenset([title, *(row.cell(j) for row in body.above if not is_number(row.cell(j)))]),
            j + 1,
            cells[j],
            lines,
            None if j == body.time else times,
            time_title,
            body.time,
            flaws.get(j) == "",
            flaws.get(j, ""),
            body.notes + units.get(j, ()),
        )
        for j, title in enumerate(body.titles)
    ]


def _flaws(columns: dict[int, tuple[str, list[str]]]) -> dict[int, str]:
    """For each title and its cells, why they are not the series, or nothing if they may be."""
    flaws = {j: _flaw(*column) for j, column in columns.items()}
    standard = [j for j, (title, _) in columns.items() if title.upper() == "OBS_VALUE"]  # SDMX
    if standard:
        return {j: flaw or "is not OBS_VALUE" * (j not in standard) for j, flaw in flaws.items()}
    if all(flaws.values()):
        # A straight line or a constant is the series if nothing else was meant to be.
        plain_numbers = [j for j, flaw in flaws.items() if flaw in ("only counts", "is constant")]
        if len(plain_numbers) == len(flaws):
            return dict.fromkeys(flaws, "")
        parts = [j for j, (_, cells) in columns.items() if flaws[j] == "tells the time"]
        if len(flaws) == 1 and parts and not counts(columns[parts[0]][1][:SAMPLE]):
            return {parts[0]: ""}  # such as whole seconds under the title "time"
    return flaws


def _flaw(title: str, cells: list[str]) -> str:
    if not (holds_numbers(cells) or holds_quantities(cells)):
        example = next((cell for cell in cells if not (is_missing(cell) or is_number(cell))), None)
        return "has no values" if example is None else f"{TEXT}, such as '{plain(example, 30)}'"
    counter = counts(cells[:SAMPLE])
    if _is_time_part(title, cells) or (counter and (names_time(title) or all(map(is_year, cells)))):
        return "tells the time"
    return "only counts" if counter else "is constant" * (len(set(cells) - {""}) == 1)


def _is_time_part(title: str, cells: list[str]) -> bool:
    return " " not in title and names_time(title) and all(map(str.isdecimal, cells[:SAMPLE]))


def _doubts(body: Body) -> tuple[str, ...]:
    """Notes on text that might have ordered the rows of an undated table, or divided them."""
    notes = []
    for j, title in enumerate(body.titles):
        cells = [row.cell(j) for row in body.rows]
        if holds_numbers(cells) or any(map(is_missing, cells)):
            continue
        name, blocks = plain(title or f"column {j + 1}"), sum(1 for _ in groupby(cells))
        if 1 < blocks == len(set(cells)) <= len(cells) / 5:
            notes.append(f"The rows fall into {blocks} blocks by '{name}', read as one series.")
        elif blocks > 1 and (names_time(title) or re.search(r"\d", cells[0])):
            notes.append(f"'{name}' was not understood as dates: order and gaps are unchecked.")
    return tuple(notes)


def _keys(grid: Grid, body: Body, times: list[str], used: set[int]) -> list[int]:
    """The columns that tell stacked series apart, so that each has every time only once."""
    if len(set(times)) > len(times) - 2:
        return []
    cells = {
        j: [row.cell(j) for row in body.rows] for j in range(len(body.titles)) if j not in used
    }
    numeric = [j for j in cells if holds_numbers(cells[j])]
    codes = {j for j in numeric[:-1] if j in grid.units or all(map(str.isdecimal, cells[j]))}
    free = [
        j
        for j, column in cells.items()
        if 1 < len(set(column)) <= len(times) / 2 and (j not in numeric or j in codes)
    ]

    def told_apart(keys: list[int]) -> int:
        return len(set(zip(times, *(cells[j] for j in keys), strict=True)))

    keys: list[int] = []
    while told_apart(keys) < len(times):
        if not free:
            return []
        keys.append(
            max(free, key=lambda j: (told_apart([*keys, j]), -len(set(cells[j])), j not in numeric))
        )
        free.remove(keys[-1])
    return sorted(keys)


def _frequencies(times: list[str]) -> list[str]:
    """Each row's frequency, where years, quarters and months share one column."""
    names = [
        "annual" if is_year(time) else "quarterly" if re.search(r"Q\d", time) else "monthly"
        for time in times
    ]
    sizes = Counter(names)
    return names if len(sizes) > 1 and min(sizes.values()) > 2 else []


def _stacked(
    grid: Grid, body: Body, times: list[str], used: set[int], names: list[str]
) -> list[Column]:
    groups = defaultdict(list)
    for i, key in enumerate(names):
        groups[key].append(i)
    found = []
    for key, members in groups.items():
        part = replace(body, rows=[body.rows[i] for i in members])
        columns = _down(grid, part, [times[i] for i in members], used)
        labels = {c.cells[0] for c in columns if len(set(c.cells)) == 1} | {key}
        labels = {label for label in labels if label == key or not is_number(label)}
        alone = sum(column.likely for column in columns) == 1
        for column in columns:
            full = f"{key}/{column.name}"
            name = key if alone and column.likely else full
            found.append(replace(column, name=name, aliases=column.aliases | labels | {full}))
    return found


def _by_month(body: Body, columns: list[Column]) -> list[Column]:
    """A row a year and a column a month or quarter, read as one series."""
    months = [(month_number(c.name), c) for c in columns]
    parts = {f"M{month:02}": column for month, column in months if month}
    if len(parts) != 12:
        quarters = [(re.fullmatch(r"(?i)q(?:tr)? ?([1-4])", c.name), c) for c in columns]
        parts = {f"Q{found[1]}": column for found, column in quarters if found}
        if len(parts) != 4:
            return []
    first = parts[min(parts)]
    if first.times is None or not all(map(is_year, first.times)):
        return []
    order = [(i, part) for i in range(len(body.rows)) for part in sorted(parts)]
    whole = replace(
        first,
        name=f"{first.name} to {parts[max(parts)].name}",
        aliases=frozenset(),
        number=0,
        flaw="",
        cells=[parts[part].cells[i] for i, part in order],
        lines=[first.lines[i] for i, _ in order],
        times=[first.times[i] + part for i, part in order],
        likely=True,
    )
    return [whole, *(replace(column, likely=False, flaw="") for column in columns)]


def _across(grid: Grid) -> list[Column]:
    """One series a row, under a header of dates. A later such header starts a new table."""
    for at, header in enumerate(grid.rows[:100]):
        if where := _dates_in(header):
            rows = [row for row in grid.rows[at + 1 :] if holds_numbers([*map(row.cell, where)])]
            numbers = sum(map(is_number, header.cells[where[0] :]))
            if numbers <= len(where) and rows and not (where[0] and is_date(rows[0].cell(0))):
                return _under_headers(grid, grid.rows[at:])
        if sum(map(is_number, header.cells)) >= 4:
            break
    return []


def _under_headers(grid: Grid, rows: list[Row]) -> list[Column]:
    corner = rows[0].cells[: _dates_in(rows[0])[0]]
    starts = [i for i, r in enumerate(rows) if r.cells[: len(corner)] == corner and _dates_in(r)]
    found: list[Column] = []
    for start, end in pairwise([*starts, len(rows)]):
        where = _dates_in(rows[start])
        series = [row for row in rows[start + 1 : end] if holds_numbers([*map(row.cell, where)])]
        columns = _rows_as_columns(grid, series, where, [*map(rows[start].cell, where)])
        found += [replace(column, number=column.number + len(found)) for column in columns]
    return found


def _dates_in(row: Row) -> list[int]:
    where = [j for j, cell in enumerate(row.cells) if is_date(cell)]
    return where if _are_dates([row.cells[j] for j in where]) else []


def _are_dates(cells: list[str]) -> bool:
    """Not numbers that only look like dates, as 1012.5 does, nor one record's several dates."""
    if all(map(is_number, cells)):
        return len(set(cells)) >= 4 and counts(cells)
    return len(set(cells)) >= (4 if all(map(is_year, cells)) else 6)


def _rows_as_columns(
    grid: Grid, rows: list[Row], where: list[int], times: list[str]
) -> list[Column]:
    labels = [[row.cell(j) for row in rows] for j in range(where[0])]
    varying = [label for label in labels if len(set(label)) > 1] or labels[:1]
    naming = next(([label] for label in varying if len(set(label)) == len(rows)), varying)
    return [
        Column(
            grid,
            "/".join(label[i] for label in naming) or f"row {i + 1}",
            frozenset(w for label in labels for w in [label[i], *label[i].split(",")]),
            i + 1,
            [row.cell(j) for j in where],
            [row.line] * len(where),
            times,
        )
        for i, row in enumerate(rows)
    ]


def _one_row(grid: Grid) -> list[Column]:
    """All the numbers on one line."""
    numeric = (row for row in grid.rows if any(map(is_number, row.cells)))
    row = next(numeric, None)
    if row is None or next(numeric, None) is not None or sum(map(is_number, row.cells)) < 3:
        return []
    label = "" if is_number(row.cells[0]) or is_missing(row.cells[0]) else row.cells[0]
    cells = row.cells[bool(label) :]
    return [Column(grid, label or "row 1", frozenset(), 1, cells, [row.line] * len(cells))]
