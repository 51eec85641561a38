"""Which of a file's columns the caller means, and what becomes of the others."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from dwsym.data.layout import Column
from dwsym.errors import DwsymError, nearest
from dwsym.support.wording import listed, plain

_CHOOSE = "Choose one with --column NAME (column= in Python)."
_CALL = re.compile(r"(log|diff) ?\((.+)\)", re.IGNORECASE)


class Preferred(str):
    """Asks for the column of this name if there is one, and otherwise for the one series left."""


class Choice(NamedTuple):
    """A column, the steps to take on it, and those `passed_over` if it was not named."""

    column: Column
    steps: tuple[str, ...] = ()
    passed_over: tuple[Column, ...] = ()


def choose(columns: list[Column], wanted: Sequence[str | int | None]) -> list[Choice]:
    """None stands for the one series that is left when the others have been named."""
    wanted = [None if isinstance(x, Preferred) and not _matches(columns, x) else x for x in wanted]
    named: dict[str | int, Choice] = {}
    for text in (text for text in wanted if text is not None):
        named[text] = _term(columns, str(text), [choice.column for choice in named.values()])
    rest = [c for c in columns if not any(c is choice.column for choice in named.values())]
    found = [_unnamed(rest or columns) if text is None else named[text] for text in wanted]
    return [_with_times(choice, found) for choice in found]


def _term(columns: list[Column], text: str, earlier: list[Column]) -> Choice:
    """A column whose own name is log(A) comes before the log of column A."""
    steps: tuple[str, ...] = ()
    while not (found := _matches(columns, text)) and (call := _CALL.fullmatch(text.strip())):
        steps, text = (call[1].lower(), *steps), call[2].strip()
    if not found:
        likely = [column for column in columns if column.likely] or columns
        raise DwsymError(
            f"there is no column '{plain(text)}'.{nearest(text, (c.name for c in columns))}"
            f" The series are {_names(likely)}."
        )
    found = [c for c in found if any(c.beside(other) for other in earlier)] or found
    return Choice(found[0] if len(found) == 1 else _only(found), steps)


def _unnamed(columns: list[Column]) -> Choice:
    column = _only(columns)
    others = tuple(c for c in columns if c.flaw and c.beside(column))
    notes = (f"Passed over the other columns: {_flaws(others)}.",) * bool(others)
    return Choice(replace(column, notes=column.notes + notes), (), others)


def _with_times(choice: Choice, others: list[Choice]) -> Choice:
    """The years themselves may be a regressor. They then go by the times of their table."""
    for other in (other.column for other in others):
        if choice.column.times is None and other.times and other.beside(choice.column):
            return choice._replace(column=replace(choice.column, times=other.times))
    return choice


def _only(columns: list[Column]) -> Column:
    likely = [column for column in columns if column.likely]
    if not likely:
        why = f": {flaws}" if (flaws := _flaws(columns)) else f" among {_names(columns)}"
        raise DwsymError(f"found no column of values{why}.")
    if len(likely) > 1:
        starts = dict.fromkeys(c.grid.opening for c in likely if c.grid.opening)
        raise DwsymError(
            " ".join(
                [f"there are {len(likely):,} series: {_names(likely)}.", *[*starts][:3], _CHOOSE]
            )
        )
    return likely[0]


def _matches(columns: list[Column], wanted: str) -> list[Column]:
    folded = _fold(" ".join(wanted.split()))
    return (
        [c for c in columns if c.name == wanted]
        or [c for c in columns if _fold(c.name) == folded]
        or [c for c in columns if folded and folded in map(_fold, c.aliases)]
        or [c for c in columns if c.number and str(c.number) == folded]
    )


def _fold(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _names(columns: list[Column]) -> str:
    return listed([column.name for column in columns])


def _flaws(columns: Sequence[Column], most: int = 6) -> str:
    found = [f"'{plain(column.name)}' {column.flaw}" for column in columns if column.flaw]
    return "; ".join(found[:most]) + f"; and {len(found) - most:,} more" * (len(found) > most)
