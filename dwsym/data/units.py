"""Taking off a unit, such as kr or mg/L, that every number of a column has."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from dwsym.data.dates import is_date
from dwsym.data.grid import Grid, Row
from dwsym.data.numbers import is_missing, is_number, split_unit

_SAMPLE = 200


def without_units(grid: Grid) -> Grid:
    """Mixed units stay, and are refused later: 900 beside 1.2 k is no matter of spelling."""
    sample = grid.rows[:: len(grid.rows) // _SAMPLE + 1]
    rows, units = grid.rows, {}
    for j in range(max((len(row.cells) for row in sample), default=0)):
        if _shared(row.cell(j) for row in sample) and (unit := _shared(r.cell(j) for r in rows)):
            rows, units[j] = [_bare(row, j) for row in rows], unit
    return replace(grid, rows=rows, units=units, written=grid.rows) if units else grid


def _shared(cells: Iterable[str]) -> str | None:
    """The unit of most of the cells, if no number among them has another, or none."""
    units, words = [], 0
    for cell in cells:
        if is_number(cell):
            return None
        if found := split_unit(cell):
            if is_date(cell):
                return None
            units.append(found[1])
        elif not is_missing(cell):
            words += 1
    return units[0] if len(set(units)) == 1 and len(units) > words else None


def _bare(row: Row, j: int) -> Row:
    found = split_unit(row.cell(j))
    return Row(row.line, [*row.cells[:j], found[0], *row.cells[j + 1 :]]) if found else row
