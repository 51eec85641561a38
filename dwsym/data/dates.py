"""Dates and periods in their common spellings, read one column at a time.

A date such as 01/02/2024 has no meaning of its own. dateutil would settle each one separately,
and could swap day and month halfway down a column, so it is given only names and clock times.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, time
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dwsym.data.spacing import Axis
from dwsym.errors import DwsymError, Place
from dwsym.support.wording import plain

ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}

# German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTHS = (
    "januar janner janvier enero gennaio janeiro januari",
    "februar fevrier febrero febbraio fevereiro februari",
    "marz mrz maerz mars marzo marco maart mrt",
    "abril avril aprile",
    "mai mayo maggio maio mei",
    "juni juin junio giugno junho",
    "juli juillet julio luglio julho",
    "aout agosto augustus",
    "septembre septiembre settembre setembro",
    "oktober octobre octubre ottobre outubro",
    "novembre noviembre novembro",
    "dezember decembre diciembre dicembre dezembro",
)
_FILLERS = {"st", "nd", "rd", "th", "er", "de", "of", "年", "月", "日", "년", "월", "일"}
_CLOCK = re.compile(
    r"(?:[t ]|(?<=\d{4}):)(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?)"
    r" ??\(?(?:z|utc|gmt)? ??(?P<offset>[-+−]\d\d?(?::?\d\d)?)?\)?"
    r"(?: (?P<zone>[a-z]{3,4}))?(?=$| \d{4}$)"
)
_SUMMER_TIME = re.compile(r"[a-z]{1,2}dt|[cew]est|bst|mesz")
_FOOTNOTE = re.compile(r" ?(?:[*†¹²³⁴]+|\([a-z\d]\)|\[[a-z\d ,]+\])$")
_YEAR = re.compile(r"(?:yr|fy ?|x)?([12]\d{3})(?:\.0+|a1?| ?[per])?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_SEASON = re.compile(r"([12]\d{3})[-/–](\d\d|\d{4})")
_PERIODS = (
    re.compile(r"(?P<year>\d{4})[-/:. ]*(?P<unit>[qtkmshw])[a-z]*\.? ?(?P<count>\d\d?)"),
    re.compile(
        r"(?P<unit>[qtksh]|m(?=\d))(?:tr|uarter)? ?(?P<count>\d\d?)[-/ ']+(?P<year>(\d\d){1,2})"
    ),
    re.compile(
        r"(?P<count>\d)(?:st|nd|rd|th|\.)? ?(?P<unit>[qth])[a-z]*[-/ ']*(?P<year>(\d\d){1,2})"
    ),
    re.compile(r"(?P<year>\d{4})[-/ ](?P<count>\d)(?:st|nd|rd|th|\.)? ?(?P<unit>q)[a-z]*"),
)
_MONTHS_IN = {"m": 1, "q": 3, "t": 3, "k": 3, "s": 6, "h": 6}
_MIDNIGHT = time()


class _Reading(NamedTuple):
    year: int  # under 100 when it was written with two digits
    month: int
    day: int
    clock: time = _MIDNIGHT


def month_number(word: str) -> int | None:
    return _words().get(_fold(word).rstrip(".")) or None


@cache
def _words() -> dict[str, int]:
    """Month numbers by name or by its start, and 0 for a word that says nothing."""
    from dateutil.parser import parserinfo

    months: dict[str, set[int]] = {}
    for number, (english, others) in enumerate(zip(parserinfo.MONTHS, _MONTHS, strict=True), 1):
        for name in [*map(str.lower, english), *others.split()]:
            for end in range(3, len(name) + 1):
                months.setdefault(name[:end], set()).add(number)
    idle = _FILLERS | {name.lower() for day in parserinfo.WEEKDAYS for name in day}
    return dict.fromkeys(idle, 0) | {word: min(n) for word, n in months.items() if len(n) == 1}


def _fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.lower())
    return unicodedata.normalize("NFC", "".join(c for c in parts if not unicodedata.combining(c)))


def is_date(cell: str) -> bool:
    return bool(_ISO.fullmatch(cell)) or is_year(cell) or bool(_readings(cell))


def is_year(cell: str) -> bool:
    return _YEAR.fullmatch(_unmarked(cell)) is not None


def _unmarked(cell: str) -> str:
    """In lower case, and without a mark such as *, (p) or [note 1]."""
    return _FOOTNOTE.sub("", cell.lower())


def _readings(cell: str) -> dict[str, _Reading]:
    """What the cell means under each order of its fields that makes it a date."""
    if not 4 <= len(cell) <= 60:
        return {}
    try:
        if cell[4:5] == "-" == cell[7:8]:
            iso = datetime.fromisoformat(cell)
            return dict.fromkeys(ORDERS, _Reading(iso.year, iso.month, iso.day, iso.timetz()))
    except ValueError:
        pass
    text, clock = _fold(_unmarked(cell)), _MIDNIGHT
    try:
        if found := _CLOCK.search(text):
            text, clock = text[: found.start()] + text[found.end() :], _clock(*found.groups())
        fields = _period(text) or _fields(text)
    except (ValueError, OverflowError):
        return {}
    return {order: _Reading(*ymd, clock) for order, ymd in fields.items() if _exists(*ymd)}


@lru_cache(maxsize=4096)
def _clock(text: str, offset: str | None, zone: str | None) -> time:
    """dateutil gets the offset alone: it would read UTC+2 as POSIX does, two hours behind UTC."""
    from dateutil.parser import parse

    if not offset and _SUMMER_TIME.fullmatch(zone or ""):
        offset = "+1"  # from the same place's winter time, which is all that the spacing needs
    return parse(f"{text.upper()} {(offset or '').replace('−', '-')}").timetz()


def _exists(year: int, month: int, day: int) -> bool:
    try:
        datetime(year if year >= 100 else 2000 + year, month, day)
    except (ValueError, OverflowError):
        return False
    return year < 3000


def _period(text: str) -> dict[str, tuple[int, int, int]]:
    """A year, half, quarter, month or week, as its first day."""
    if found := _YEAR.fullmatch(text):
        return dict.fromkeys(ORDERS, (int(found[1]), 1, 1))
    if found := re.fullmatch(r"(\d{4})[-/:. ]*(i{1,3}|iv)", text):
        text = f"{found[1]}q{4 if found[2] == 'iv' else len(found[2])}"
    for pattern in _PERIODS:
        if (found := pattern.fullmatch(text)) and not re.search("mar|ma[yig]|mrz|mei|se[pt]", text):
            year, count = int(found["year"]), int(found["count"])
            if found["unit"] == "w":
                monday = datetime.fromisocalendar(year, count, 1)
                return dict.fromkeys(ORDERS, (monday.year, monday.month, monday.day))
            return dict.fromkeys(ORDERS, (year, (count - 1) * _MONTHS_IN[found["unit"]] + 1, 1))
    if (
        (found := _SEASON.fullmatch(text))
        and _is_season(text)
        and int(found[2]) not in range(1, 13)
    ):
        return dict.fromkeys(ORDERS, (int(found[1]), 1, 1))
    return {}


def _is_season(text: str) -> bool:
    """Whether it may be a year that spans two, as 1990/91 does."""
    found = _SEASON.fullmatch(text)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def _fields(text: str) -> dict[str, tuple[int, int, int]]:
    if re.fullmatch(r"[12]\d{5}(\d\d)?", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if not re.fullmatch(r"\w[\w\-/.,' ]*|\d{4}:\d\d?", text):
        return {}
    numbers = re.findall(r"[0-9]+", text)
    words = [_words().get(word) for word in re.findall(r"[^\W\d]+", text)]
    named = [month for month in words if month]
    if None in words or len(named) > 1 or not all(len(n) in (1, 2, 4) for n in numbers):
        return {}
    layouts = {"dmy": "dmy", "mdy": "mdy", "ymd": "ymd"}
    if len(numbers) + len(named) == 2:
        if not named and ("," in text or all(len(n) < 4 for n in numbers)):
            return {}
        layouts = dict.fromkeys(ORDERS, "ym" if len(numbers[0]) == 4 else "my")
    elif len(numbers[:1] and numbers[0]) == 4:
        layouts = dict.fromkeys(ORDERS, "ymd")
    elif named:  # 01-Feb-03 is day first wherever it is written
        layouts["ymd"] = "dmy"
    readings = {}
    for order, layout in layouts.items():
        letters = layout.replace("m", "") if named else layout
        if len(letters) == len(numbers):
            field = dict(zip(letters, numbers, strict=True))
            if len(field["y"]) > 1:
                month = named[0] if named else int(field["m"])
                readings[order] = (int(field["y"]), month, int(field.get("d", 1)))
    return readings


def read_dates(
    cells: Sequence[str], order: str | None, place: Callable[[int], Place | None]
) -> tuple[NDArray[Any], tuple[str, ...]]:
    """The column as datetime64, or as numbers if it holds years, with a note on any choice made."""
    if all(map(_is_season, cells)) or all(map(is_year, cells)):
        return np.array([float(re.findall(r"\d{4}", cell)[0]) for cell in cells]), ()
    if all(map(_ISO.fullmatch, cells)):
        with suppress(ValueError):  # the slower way below names the date that does not exist
            return np.array(cells, dtype="M8[us]"), ()
    readings = [_readings(cell) for cell in cells]
    misfits = {
        key: [i for i, reading in enumerate(readings) if key not in reading]
        for key in ([order] if order else ORDERS)
    }
    if all(misfits.values()):
        key = min(misfits, key=lambda key: len(misfits[key]))
        i = misfits[key][0]
        how = f" in the order {ORDERS[key]}" if readings[i] else ""
        raise DwsymError(f"'{plain(cells[i])}' is not a date{how}.", place(i))
    meanings: dict[str, list[_Reading]] = {}
    for key in (key for key, rows in misfits.items() if not rows):
        meaning = [reading[key] for reading in readings]
        if meaning not in meanings.values():
            meanings[key] = meaning
    times = {key: _datetimes(meaning) for key, meaning in meanings.items()}
    if len(times) == 1:
        return times.popitem()[1], ()
    return _settle(times, cells, place)


def _datetimes(readings: list[_Reading]) -> NDArray[Any]:
    years = np.array([reading.year for reading in readings])
    if (years < 100).any():
        # Neighbours lie in the nearest century, and the latest year from 1969 to 2068.
        years = np.unwrap(years % 100, period=100)
        known = next(((i, r.year) for i, r in enumerate(readings) if r.year >= 100), None)
        row, year = known or (int(years.argmax()), (years.max() - 69) % 100 + 1969)
        years += year - years[row]
    months = (years - 1970) * 12 + [reading.month - 1 for reading in readings]
    days = months.astype("M8[M]").astype("M8[D]") + [reading.day - 1 for reading in readings]
    clocks = [reading.clock for reading in readings]
    if len({(clock.hour, clock.minute) for clock in clocks}) == 1:  # days go by the local clock
        clocks = [clock.replace(tzinfo=None) for clock in clocks]
    return np.asarray(days + np.array([_elapsed(clock) for clock in clocks], dtype="m8[us]"))


def _elapsed(clock: time) -> int:
    """Microseconds since midnight UTC."""
    moment = datetime.combine(datetime(1970, 1, 1), clock, clock.tzinfo or UTC)
    return round(moment.timestamp() * 1e6)


def _settle(
    times: dict[str, NDArray[Any]], cells: Sequence[str], place: Callable[[int], Place | None]
) -> tuple[NDArray[Any], tuple[str, ...]]:
    """Choose among orders that all give dates, if the spacing or the order leaves no doubt."""

    def doubts(column: NDArray[Any]) -> tuple[bool, bool, int]:
        faults = Axis(np.sort(column)).faults().size
        return faults > 0, len(np.unique(column[1:] > column[:-1])) > 1, faults

    scores = {key: doubts(column) for key, column in times.items()}
    best = min(scores, key=scores.__getitem__)
    rivals = [key for key in times if scores[key][:2] == scores[best][:2]]
    rows = np.argsort(times[best], kind="stable")
    for key in rivals:
        if not np.array_equal(np.argsort(times[key], kind="stable"), rows):
            i = int(np.argmax(times[key] != times[best]))
            raise DwsymError(
                f"'{plain(cells[i])}' may be {ORDERS[best]} or {ORDERS[key]}. Say which with"
                f" --date-order {best} or --date-order {key} (date_order= in Python).",
                place(i),
            )
    return times[best], (f"Read the dates as {ORDERS[best]}, which fits their order and spacing.",)
