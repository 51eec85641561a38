"""Long, plain tables. The first lines show the layout, and NumPy's parser reads the whole."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.data.choice import Choice
from dwsym.data.layout import TEXT, Column
from dwsym.data.numbers import sentinel
from dwsym.data.series import spell_time
from dwsym.data.spacing import Observations
from dwsym.errors import DwsymError, Place

LONG = 20_000
MOST_ROWS = 16_000_000
_HEAD = 3000


def head_of(raw: bytes) -> bytes | None:
    """The first lines, if the file is long and its lines end as in ASCII."""
    if raw.startswith(b"PK") or b"\0" in raw[:1000] or (lines := raw.count(b"\n")) < LONG:
        return None
    if lines > MOST_ROWS + _HEAD:
        raise DwsymError(f"the file is over the limit of {MOST_ROWS:,} rows.")
    stream = io.BytesIO(raw)
    return b"".join(stream.readline() for _ in range(_HEAD))


def read_rest(
    raw: bytes, choices: Sequence[Choice], heads: Sequence[Observations]
) -> list[Observations] | None:
    """The whole of each column whose head was read, or None unless the rest is just as plain."""
    columns = [choice.column for choice in choices]
    first, times = columns[0], heads[0].times
    if not all(map(first.beside, columns)) or first.lines != list(range(first.lines[0], _HEAD + 1)):
        return None
    # A column that starts blank or constant may be a series after all, and labels may mark blocks.
    others = [other for choice in choices for other in choice.passed_over]
    if any(times is None or not other.flaw.startswith(TEXT) for other in others):
        return None
    table = _parse(raw, columns, times)
    if table is None and (mark := first.grid.delimiter.encode()).strip(b" "):
        blank = rb"%b(?:NA|N/A|#N/A|null|\.)?(?=%b|\r?\n|\Z)" % (re.escape(mark), re.escape(mark))
        table = _parse(re.sub(blank, mark + b"nan", raw), columns, times)
    if table is None:
        return None
    if times is not None:
        whole = table[f"f{first.time_at}"].astype(times.dtype)
        ordered = (whole[1:] > whole[:-1]).all() or (whole[1:] < whole[:-1]).all()
        if not (ordered and np.array_equal(whole[: len(times)], times)):
            return None
        times = whole
    found = []
    for column, head in zip(columns, heads, strict=True):
        values = np.ascontiguousarray(table[f"f{column.number - 1}"])
        if not _goes_on(head.values, values, first.grid.delimiter):
            return None
        found.append(_whole(column, head, values, times))
    return found


def _parse(
    raw: bytes, columns: Sequence[Column], times: NDArray[Any] | None
) -> NDArray[Any] | None:
    """A record for each line below the header, with one byte of each cell that is not wanted."""
    first, delimiter = columns[0], columns[0].grid.delimiter
    kinds: list[Any] = ["S1"] * len(first.grid.rows[-1].cells)
    stream = io.BytesIO(raw)
    start = sum(len(stream.readline()) for _ in range(first.lines[0] - 1))
    if raw.startswith(b"\xef\xbb\xbf"):
        start = max(start, 3)
    if delimiter != "," and raw.find(b".", start) < 0 <= raw.find(b",", start):
        stream = io.BytesIO(raw.replace(b",", b"."))
    stream.seek(start)
    try:
        for column in columns:
            kinds[column.number - 1] = float
        if times is not None and first.time_at is not None:
            counter = times.dtype.kind == "f" and all(map(str.isdecimal, first.times or ()))
            kinds[first.time_at] = np.int64 if counter else times.dtype  # which parses sooner
        with warnings.catch_warnings(action="error"):  # NumPy only warns of a time zone
            table = np.loadtxt(
                io.TextIOWrapper(stream, "latin-1"),
                [(f"f{j}", kind) for j, kind in enumerate(kinds)],
                comments=None,
                delimiter=delimiter.strip(" ") or None,
                quotechar='"',
            )
    except (ValueError, IndexError, TypeError, Warning):
        return None
    end = len(raw) - len(raw[-1000:]) + len(raw[-1000:].rstrip())
    return table if len(table) == raw.count(b"\n", start, end) + 1 else None  # no line was empty


def _goes_on(head: NDArray[Any], values: NDArray[Any], delimiter: str) -> bool:
    if not np.array_equal(values[: len(head)], head, equal_nan=True) or np.isinf(values).any():
        return False
    # After whole numbers only, a later 1.120 may have a thousands mark.
    return delimiter == "," or bool((head % 1).any() or not (values % 1).any())


def _whole(
    column: Column, head: Observations, values: NDArray[Any], times: NDArray[Any] | None
) -> Observations:
    origin, line = column.grid.origin, column.lines[0]
    early = sentinel(head.values)
    return replace(
        head,
        values=values,
        times=times,
        label=lambda i: f"value {i + 1}" if times is None else spell_time(times[i]),
        place=lambda i: Place(origin, line + i),
        notes=tuple(note for note in head.notes if note not in early) + sentinel(values),
    )
