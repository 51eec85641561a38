"""The one exception that bad input raises, and how it points at its cause."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_EXCERPT = 100


@dataclass(frozen=True)
class Place:
    """A file or option, with the line and the columns of `text` at fault where they are known."""

    origin: str
    line: int | None = None
    text: str = ""
    start: int = 0
    end: int = 0

    def describe(self, cause: str) -> str:
        where = self.origin if self.line is None else f"{self.origin}, line {self.line}"
        lines = [f"{where}: {cause}"]
        if self.text.strip():
            cut = max(0, self.start - _EXCERPT // 2) if self.end > _EXCERPT else 0
            shown = "".join(c if c.isprintable() else " " for c in self.text[cut : cut + _EXCERPT])
            lines.append("    " + shown.rstrip() + (" ..." if self.text[cut + _EXCERPT :] else ""))
            if self.end > self.start:
                width = min(self.end - self.start, _EXCERPT - (self.start - cut))
                lines.append("    " + " " * (self.start - cut) + "^" * width)
        return "\n".join(lines)


class DwsymError(ValueError):
    """Input that dwsym cannot use. The message names the place and the cause."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(cause, place)
        self.cause = cause
        self.place = place

    def __str__(self) -> str:
        return self.cause if self.place is None else self.place.describe(self.cause)


@contextmanager
def located(place: Place | None) -> Iterator[None]:
    """Give `place` to an error that passes through without one."""
    try:
        yield
    except DwsymError as error:
        error.place = error.place or place
        raise


def nearest(name: str, known: Iterable[str]) -> str:
    """The sentence " Did you mean ...?", or nothing when no known name is close."""
    by_case = {candidate.lower(): candidate for candidate in sorted(known)}
    close = difflib.get_close_matches(name.lower()[:100], by_case, n=1, cutoff=0.5)
    return f" Did you mean '{by_case[close[0]]}'?" if close else ""
