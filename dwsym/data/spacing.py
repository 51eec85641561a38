"""Put observations in time order, drop missing ends, and refuse a gap inside."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.data.series import Series
from dwsym.errors import DwsymError, Place
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted

Rows = NDArray[np.intp]

_DAY = np.timedelta64(1, "D")
_MONTH = 365.25 / 12
GO_ON = "To treat the values as consecutive, pass --allow-gaps (allow_gaps=True in Python)."


@dataclass(frozen=True)
class Observations:
    """Values as they were given, with nan where one is missing.

    `times` are datetime64 or plain numbers. `label(i)` spells row i's time as the user did.
    """

    name: str
    values: Floats
    times: NDArray[Any] | None
    label: Callable[[int], str]
    place: Callable[[int], Place | None] = lambda _: None
    notes: tuple[str, ...] = ()

    def clock(self, rows: Rows) -> NDArray[Any]:
        """The rows' times, or their positions if there are none."""
        return rows if self.times is None else self.times[rows]

    def span(self, first: int, last: int) -> str:
        return f"{self.label(first)} to {self.label(last)}"

    def series(self, rows: Rows, notes: tuple[str, ...]) -> Series:
        if self.times is None:
            return Series(self.values[rows], self.name, notes)
        span = self.span(rows[0], rows[-1])
        return Series(self.values[rows], self.name, notes, self.times[rows], span)


class Axis:
    """Sorted times as numbers: dates become days, less the weekends of a weekday series."""

    def __init__(self, times: NDArray[Any]) -> None:
        self.times = times
        self.week = None
        self.position: Floats = times
        if times.dtype.kind == "M":
            self.position = (times - times[0]) / _DAY
            if len(times) > 1 and self.step() < 1.5:
                self._skip_weekends()

    def _skip_weekends(self) -> None:
        days = self.times.astype("M8[D]")
        seen = np.bincount((days.view(np.int64) + 3) % 7, minlength=7) > 0
        if not seen[5:].any():
            seen[:5] = True
        elif seen.all() or not seen[:4].all() or self.position[-1] < 21:
            return  # another weekend, such as Friday and Saturday, needs three weeks of evidence
        self.week = seen.tolist()
        self.position = np.busday_count(days[0], days, self.week) + (self.times - days) / _DAY

    def step(self) -> float:
        return float(np.quantile(np.diff(self.position), 0.5, method="lower"))

    def faults(self) -> Rows:
        """The rows that the next one does not follow by a step. Months and holidays may vary it."""
        if len(self.times) < 2:
            return np.arange(0)
        steps, step = np.diff(self.position), self.step()
        return np.flatnonzero((steps > 1.5 * step) | (steps <= 0.6 * step))

    def is_gap(self, i: int) -> bool:
        return bool(self.position[i + 1] - self.position[i] > self.step())

    def after(self, i: int) -> tuple[Any, str]:
        """The time one step after row i, and its name."""
        step = self.step()
        if self.times.dtype.kind != "M":
            return self.times[i] + step, f"{self.times[i] + step:.12g}"
        last: datetime = self.times[i].astype("M8[us]").item()
        months = round(step / _MONTH)
        if months and abs(step - months * _MONTH) < 2:
            time, name = _months_later(last, months)
            return np.datetime64(time), name
        time = last + timedelta(seconds=round(step * 86_400, 3))
        while self.week and not self.week[time.weekday()]:
            time += timedelta(days=1)
        return np.datetime64(time), str(time if step < 1 else time.date())


def _months_later(last: datetime, months: int) -> tuple[datetime, str]:
    from dateutil.relativedelta import relativedelta

    month_end = (last + timedelta(days=1)).day == 1
    time = last + relativedelta(months=months, day=31 if month_end else None)
    if months % 12 == 0:
        return time, str(time.year)
    quarter = f" ({time.year}Q{(time.month + 2) // 3})" if months == 3 else ""
    return time, f"{time.year}-{time.month:02}{quarter}"


def arrange(seen: Observations, allow_gaps: bool) -> Series:
    """The observations as an evenly spaced series, oldest first."""
    notes = list(seen.notes)
    rows = evenly_spaced(seen, in_order(seen, notes), allow_gaps, notes)
    return seen.series(rows, tuple(notes))


def evenly_spaced(
    seen: Observations, rows: Rows, allow_gaps: bool, notes: list[str], where: str = ""
) -> Rows:
    """Those of the `rows` that have a value. `where` names the column, if there are several."""
    missing = np.isnan(seen.values)[rows]
    if missing.all():
        name = f"'{seen.name}' has no values: " * bool(seen.name)
        raise DwsymError(f"{name}every value is missing.")
    ends = {"start": int(missing.argmin()), "end": int(missing[::-1].argmin())}
    dropped = [f"{counted(n, 'missing value')} at the {end}" for end, n in ends.items() if n]
    if dropped:
        notes.append(f"Dropped {' and '.join(dropped)}.")
    inside = slice(ends["start"], len(rows) - ends["end"])
    blank = rows[inside][missing[inside]]
    kept = rows[~missing] if blank.size else rows[inside]
    count, first, row = _gaps(seen, kept, blank)
    if count and not allow_gaps:
        total = f" There are {count:,} such places." if count > 1 else ""
        raise DwsymError(f"{where}{first}.{total} {GO_ON}", seen.place(row))
    if count:
        gaps = counted(count, "gap")
        notes.append(f"Took the values as consecutive across {gaps}: {where}{first}.")
    elif blank.size:
        notes.append(f"Dropped {counted(blank.size, 'blank')}; the other dates are evenly spaced.")
    return kept


def in_order(seen: Observations, notes: list[str]) -> Rows:
    times = seen.times
    if times is None or (times[1:] > times[:-1]).all():
        return np.arange(len(seen.values))
    rows = np.argsort(times, kind="stable")
    repeated = np.flatnonzero(times[rows[1:]] == times[rows[:-1]])
    if repeated.size:
        row = int(rows[repeated[0] + 1])
        raise DwsymError(
            f"{seen.label(row)} appears more than once. A series has one value at each time.",
            seen.place(row),
        )
    how = "came newest first" if (times[1:] < times[:-1]).all() else "were out of order"
    notes.append(f"The values {how} and were put in date order.")
    return rows


def _gaps(seen: Observations, kept: Rows, blank: Rows) -> tuple[int, str, int]:
    """How many places break the spacing, the first of them in words, and its row."""
    if seen.times is None:
        if not blank.size:
            return 0, "", 0
        return blank.size, f"{seen.label(blank[0])} is missing", int(blank[0])
    times = seen.times[kept]
    if ((steps := np.diff(times)) == steps[:1]).all():
        return 0, "", 0
    axis = Axis(times)
    faults = axis.faults()
    if not faults.size:
        return 0, "", 0
    i = int(faults[0])
    row = int(kept[i + 1])
    before, after = seen.label(kept[i]), seen.label(row)
    if not axis.is_gap(i):
        return faults.size, f"the spacing is uneven: {after} comes too soon after {before}", row
    time, name = axis.after(i)
    text = f"there is no value for {name}, between {before} and {after}"
    if blank.size:
        distance = np.abs(seen.times[blank] - time)
        if 2 * distance.min() < time - axis.times[i]:
            row = int(blank[distance.argmin()])
            text = f"the value for {seen.label(row)} is missing"
    if axis.week and axis.step() == 1:
        text += " (weekends are no gap, but holidays are)"
    return faults.size, text, row
