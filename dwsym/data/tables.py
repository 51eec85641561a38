"""Telling apart the tables of one file, below each other or side by side."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import pairwise

from dwsym.data.body import Body, holds_numbers, is_comment, is_summary, uncommented
from dwsym.data.grid import Grid, Row
from dwsym.data.numbers import is_missing
from dwsym.data.timeline import names_time, time_column
from dwsym.support.wording import plain

# Words, but not those of a remark or of a new page.
_TITLE = re.compile(r"(?!note|source|page|.*(continued|cont['’.]))[^\W\d]", re.IGNORECASE)


def split_tables(grid: Grid, body: Body, times: list[str], stacked: bool) -> list[Grid]:
    """The tables that a dated `body` runs through, or nothing if it is one table.

    `stacked` says that a key in each row accounts for times that come twice.
    """
    parts = _below(grid, body, times, stacked) or _beside(grid, body)
    found = []
    for number, (rows, where) in enumerate(parts, start=1):
        opening = f"Table {number} starts at {where}." * (number > 1)
        found.append(replace(grid, rows=rows, table=f"table {number}", opening=opening))
    return found


def _below(grid: Grid, body: Body, times: list[str], stacked: bool) -> list[tuple[list[Row], str]]:
    """A table starts at a new header or title, or at words after which the times start again."""
    position = {row.line: i for i, row in enumerate(grid.rows)}
    cuts, seen, titled = [0], set(), any(map(_is_title, body.above)) and not stacked
    for at, (before, after) in enumerate(pairwise(body.rows), start=1):
        seen.add(times[at - 1])
        between = grid.rows[position[before.line] + 1 : position[after.line]]
        if not between:
            continue
        again = not stacked and times[at] in seen
        headers = [row for row in between if _is_header(row, grid, body)]
        titles = list(filter(_is_title, between)) if titled else []
        finer = bool(headers) and abs(len(times[at]) - len(times[at - 1])) > 1 and not stacked
        if again or finer or not all(_was_seen(row, grid, body) for row in headers + titles):
            cuts.append(position[next((r for r in between if not is_summary(r)), after).line])
            seen.clear()
    parts = [grid.rows[a:b] for a, b in pairwise([*cuts, len(grid.rows)])]
    starts = [f"line {part[0].line} ('{plain(part[0].text(), 40)}')" for part in parts]
    return list(zip(parts, starts, strict=True)) if len(parts) > 1 else []


def _is_title(row: Row) -> bool:
    alone = sum(map(bool, row.cells)) == 1 and not (is_comment(row) or is_summary(row))
    return alone and _TITLE.match(row.text()) is not None


def _is_header(row: Row, grid: Grid, body: Body) -> bool:
    """Whether it has words above values, and is no total and no sentence with a comma in it."""
    assert body.time is not None
    named = Row(row.line, uncommented(row.cells, grid.delimiter))
    corner = named.cell(body.time)
    plain_corner = not (is_comment(row) or is_summary(row) or re.search(r":|(\S+ ){3}", corner))
    if not (plain_corner or corner == body.titles[body.time] != ""):
        return False
    return any(
        j != body.time
        and not is_missing(cell)
        and holds_numbers([r.cell(j) for r in body.rows[:50]])
        for j, cell in enumerate(named.cells)
    )


def _was_seen(row: Row, grid: Grid, body: Body) -> bool:
    """A header is often printed again on each page."""

    def words(row: Row) -> list[str]:
        return [cell.casefold() for cell in uncommented(row.cells, grid.delimiter) if cell]

    return words(row) in map(words, body.above)


def _beside(grid: Grid, body: Body) -> list[tuple[list[Row], str]]:
    """A table starts at a column of other times, after an empty column or with the same title."""
    assert body.time is not None
    titles, sample = body.titles, body.rows[:200]

    def tells_time(j: int) -> bool:
        apart = j == 0 or not any(row.cell(j - 1) for row in sample)
        if not (apart or (names_time(titles[j]) and titles.count(titles[j]) > 1)):
            return False
        pairs = [Row(row.line, row.cells[j : j + 2]) for row in sample if row.cell(j)]
        return len(pairs) > 2 and time_column(pairs, [Row(0, titles[j : j + 2])]) == 0

    cuts = list(filter(tells_time, range(len(titles) - 1)))
    if body.time not in cuts or all(
        r.cell(j) == r.cell(body.time) for j in cuts for r in body.rows
    ):
        return []
    parts = []
    for a, b in pairwise([0, *cuts[1:], len(titles)]):
        # Blanks stand for the other tables' cells, so that each column keeps its position.
        rows = [Row(line, [""] * a + cells[a:b]) for line, cells in grid.rows if any(cells[a:b])]
        parts.append((rows, f"column {a + 1}"))
    return parts
