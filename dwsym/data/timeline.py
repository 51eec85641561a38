"""Which columns of a table tell the time, and what time they tell."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.data.dates import is_date, is_year, month_number, read_dates
from dwsym.data.grid import Row
from dwsym.data.numbers import is_number, read_numbers
from dwsym.errors import Place
from dwsym.support.arrays import Floats

_MONTH = re.compile(r"month|mon|mo|mm|monat|mois|m[eê]s|mese|maand", re.IGNORECASE)
_QUARTER = re.compile(r"quarter|qtr|q|quartal|trimestre", re.IGNORECASE)
_DAY = re.compile(r"day|dd|dy|tag|jour|d[ií]a|giorno|dag", re.IGNORECASE)
_DATE = re.compile(r"date|datum|fecha", re.IGNORECASE)
_TIME = re.compile(
    r"(.*[ _])?(date|datetime|time|timestamp|period|p[eé]riod[eo]|year|yr|week|datum|zeit|jahr|jaar"
    rf"|ann[eé]e|a[nñ]n?o|fecha)([ _].*)?|t|{_MONTH.pattern}|quarter|{_DAY.pattern}",
    re.IGNORECASE,
)
_DECIMAL_YEAR = re.compile(r"[12]\d{3}[.,]\d+")
_YEAR_AND_QUARTER = re.compile(r"[12]\d{3}[-/:., ][1-4]")
_ROMAN = {"I": "1", "II": "2", "III": "3", "IV": "4"}
_EXCEL_EPOCH = np.datetime64("1899-12-30", "s")


def names_time(title: str) -> bool:
    return _TIME.fullmatch(title) is not None


def counts(cells: Sequence[str]) -> bool:
    """Whether the cells are numbers that mostly advance by one step, or stand still."""
    steps = _steps(cells)
    if steps.size < 2:
        return False
    step = np.median(steps)
    rounded = 0.15 if _DECIMAL_YEAR.fullmatch(cells[len(cells) // 2]) else 0.001
    return bool(np.mean(np.abs(steps - step) <= rounded * abs(step)) >= 0.8)


def _values(cells: Sequence[str]) -> Floats:
    found = (re.fullmatch(r"-?\d{1,20}([.,]\d+)?", cell) for cell in cells)
    return np.array([float(match[0].replace(",", ".")) for match in found if match])


def _steps(cells: Sequence[str]) -> Floats:
    steps = np.diff(_values(cells))
    return np.asarray(steps[steps != 0])


def _one_way(cells: Sequence[str]) -> bool:
    steps = _steps(cells)
    return steps.size > 1 and abs(np.sign(steps).mean()) >= 0.8


def time_column(data: Sequence[Row], top: Sequence[Row]) -> int | None:
    """The column that best orders the `data` rows. `top` are rows that may hold its title."""
    width = max(len(row.cells) for row in data)
    if 2 * sum(sum(map(bool, row.cells)) > 1 for row in data) < min(len(data), 4):
        return None
    # One date throughout is a release date, unless it is the year beside a column of months.
    months = any(_MONTH.fullmatch(cell) for row in top for cell in row.cells)
    leftmost = next(j for j in range(width) if any(row.cell(j) for row in data))
    ranked = []
    for j in range(width):
        cells = [row.cell(j) for row in data]
        rank = _rank(cells, any(names_time(row.cell(j)) for row in top), first=j == leftmost)
        if rank:
            distinct = len(set(filter(is_date if rank > 1 else is_number, set(cells))))
            ranked.append((distinct > 1 or (rank > 1 and months), rank, distinct, -j))
    return -max(ranked)[-1] if ranked else None


def _rank(cells: list[str], named: bool, first: bool) -> int:
    """2 for a calendar, 1 for a counter, 0 for neither."""
    numbers = [cell for cell in cells if is_number(cell)]
    if 2 * len(numbers) <= len(cells):
        probe = cells[:: len(cells) // 100 + 1]
        return 2 * (2 * sum(map(is_date, probe)) > len(probe))
    probe = numbers[:: len(numbers) // 100 + 1]
    if 10 * sum(is_date(c) or bool(_DECIMAL_YEAR.fullmatch(c)) for c in probe) >= 8 * len(probe):
        shuffled = len(set(numbers)) == len(numbers) and counts(sorted(numbers))
        compact = first and all(re.fullmatch(r"\d{6}|\d{8}|\d\d\.\d{4}", c) for c in probe)
        if counts(numbers) or (named and (first or _one_way(numbers) or shuffled)):
            return 2
        if compact or (first and shuffled) or (named and all(map(is_year, probe))):
            return 2
    return int((named and _one_way(numbers)) or (first and counts(numbers)))


def compose(body: Sequence[Row], j: int, titles: Sequence[str]) -> tuple[list[str], set[int]]:
    """Each row's time, joined from year, month, day and clock columns, and those columns."""
    times, used = [row.cell(j) for row in body], {j}

    def part(fits: Callable[[str, list[str]], object]) -> list[str]:
        if len(set(times)) < len(times):
            for i, title in enumerate(titles):
                if i not in used and fits(title, cells := [row.cell(i) for row in body]):
                    used.add(i)
                    return cells
        return []

    def ranging(name: re.Pattern[str], top: int) -> Callable[[str, list[str]], object]:
        """A column of that name, or an untitled one that runs from 1 to `top`."""
        every = set(range(1, top + 1))
        return lambda title, cells: (
            name.fullmatch(title)
            if title
            else every in (set(_values(cells).tolist()), set(map(month_number, set(cells))))
        )

    def join(form: str, cells: list[str]) -> None:
        times[:] = map(form.format, times, cells) if cells else times

    if all(map(is_year, set(times))):
        if months := part(ranging(_MONTH, 12)):
            join("{}-{:0>2}", [str(month_number(m) or m.lstrip("M")) for m in months])
            join("{}-{:0>2}", part(ranging(_DAY, 31)))
        elif quarters := part(ranging(_QUARTER, 4)):
            join("{}Q{}", [_ROMAN.get(q, q) for q in (q.lstrip("Qq") for q in quarters)])
        elif weeks := part(lambda title, _: title.lower() == "week"):
            join("{}W{}", [week.lstrip("Ww") for week in weeks])
        else:
            join("{} {}", part(lambda _, cells: all(re.fullmatch(r"[MQHS]\d+", c) for c in cells)))
    join("{} {}", part(lambda _, cells: all(re.match(r"\d\d?:\d\d", c) for c in cells)))
    join("{} {}:00", part(lambda title, _: title.lower() in ("hour", "hr", "hh")))
    return times, used


def read_times(
    cells: Sequence[str], title: str, order: str | None, place: Callable[[int], Place]
) -> tuple[NDArray[Any], tuple[str, ...]]:
    """The times as datetime64 or as numbers, with a note on any choice made."""
    if len(cells) > 4 and all(map(_YEAR_AND_QUARTER.fullmatch, cells)):
        return read_dates([f"{cell[:4]}Q{cell[-1]}" for cell in cells], None, place)
    if not all(map(is_number, cells)) or all(map(_is_numeric_date, cells)):
        return read_dates(cells, order, place)
    mark = "," if any("," in cell for cell in cells) else "."
    times, _ = read_numbers(cells, mark, "", place)
    if all(map(_DECIMAL_YEAR.fullmatch, cells)):
        years, hundredths = np.divmod(np.round(times * 100, 6), 100)
        if set(hundredths) == set(range(1, 13)):  # 1990.1 is then October
            return read_dates(list(map("{:.0f}M{:.0f}".format, years, hundredths)), None, place)
    if _DATE.search(title) and times.min() > 3000 and times.max() < 80_000:
        return _EXCEL_EPOCH + np.round(times * 86_400).astype("m8[s]"), ()
    return times, ()


def _is_numeric_date(cell: str) -> bool:
    return is_date(cell) and not _DECIMAL_YEAR.fullmatch(cell)
