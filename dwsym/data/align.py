"""Several columns side by side in time, each perhaps in logs or differences."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.data.series import Series
from dwsym.data.spacing import GO_ON, Observations, Rows, arrange, evenly_spaced, in_order
from dwsym.errors import DwsymError
from dwsym.support.arrays import Floats


@dataclass(frozen=True)
class Term:
    """A column, and what is done to it from the inside out: ("log", "diff") is diff(log(A))."""

    seen: Observations
    steps: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return reduce(lambda inner, step: f"{step}({inner})", self.steps, self.seen.name)

    @property
    def lost(self) -> int:
        """How many first values the differences use up."""
        return self.steps.count("diff")


def align(terms: Sequence[Term], allow_gaps: bool) -> list[Series]:
    """The terms over the stretch of time that all of them cover, oldest first.

    Columns without times go row by row. A fault outside that stretch does not matter.
    """
    if len(terms) == 1 and not terms[0].steps:
        return [arrange(terms[0].seen, allow_gaps)]
    _require_one_clock(terms)
    notes = [note for term in terms for note in term.seen.notes]
    ordered = [in_order(term.seen, notes) for term in terms]
    start, end = _common_stretch(terms, ordered, notes)
    found = [
        _evaluate(term, _within(term, rows, start, end), allow_gaps, notes)
        for term, rows in zip(terms, ordered, strict=True)
    ]
    clocks = [term.seen.clock(rows) for term, (rows, _) in zip(terms, found, strict=True)]
    if not all(np.array_equal(clock, clocks[0]) for clock in clocks):
        shared = reduce(np.intersect1d, clocks)
        absent = _first_absence(terms, [rows for rows, _ in found], shared)
        if not allow_gaps or not shared.size:
            raise DwsymError(f"{absent.cause}. {GO_ON}", absent.place)
        notes.append(f"Kept only the times that every column has: {absent.cause}.")
        kept = [np.isin(clock, shared) for clock in clocks]
        found = [(rows[k], values[k]) for (rows, values), k in zip(found, kept, strict=True)]
    said = tuple(dict.fromkeys(notes))
    return [
        replace(term.seen.series(rows, said), name=term.name, values=values)
        for term, (rows, values) in zip(terms, found, strict=True)
    ]


def _require_one_clock(terms: Sequence[Term]) -> None:
    def kind(seen: Observations) -> str:
        if seen.times is None:
            return f"{len(seen.values):,} rows without times"
        return "dates" if seen.times.dtype.kind == "M" else "years or a counter"

    first = terms[0].seen
    for other in (term.seen for term in terms):
        if kind(other) != kind(first):
            raise DwsymError(
                f"'{first.name}' has {kind(first)} and '{other.name}' has {kind(other)}, so they"
                " cannot be set side by side."
            )


def _common_stretch(
    terms: Sequence[Term], ordered: Sequence[Rows], notes: list[str]
) -> tuple[Any, Any]:
    """The first and the last time at which every term can have a value."""
    ends = []
    for term, rows in zip(terms, ordered, strict=True):
        present = rows[~np.isnan(term.seen.values[rows])]
        if len(present) <= term.lost:
            raise DwsymError(f"'{term.name}' has no values.")
        ends.append(present[[term.lost, -1]])
    times = np.array([term.seen.clock(rows) for term, rows in zip(terms, ends, strict=True)])
    late, early = int(times[:, 0].argmax()), int(times[:, 1].argmin())
    start, end = times[late, 0], times[early, 1]
    begins = f"'{terms[late].name}' starts at {terms[late].seen.label(ends[late][0])}"
    stops = f"'{terms[early].name}' ends at {terms[early].seen.label(ends[early][1])}"
    if start > end:
        raise DwsymError(f"the columns have no time in common: {begins}, and {stops}.")
    whole = np.array([t.seen.clock(rows[[0, -1]]) for t, rows in zip(terms, ordered, strict=True)])
    if whole.min() < start:
        notes.append(f"{begins}, so the rows before that are left out.")
    if whole.max() > end:
        notes.append(f"{stops}, so the rows after that are left out.")
    return start, end


def _within(term: Term, rows: Rows, start: Any, end: Any) -> Rows:
    """The rows from `start` to `end`, after the earlier ones that the differences need."""
    clock = term.seen.clock(rows)
    first, stop = np.searchsorted(clock, start), np.searchsorted(clock, end, side="right")
    if term.lost:
        first = np.flatnonzero(~np.isnan(term.seen.values[rows[:first]]))[-term.lost]
    return rows[first:stop]


def _evaluate(term: Term, rows: Rows, allow_gaps: bool, notes: list[str]) -> tuple[Rows, Floats]:
    seen = term.seen
    rows = evenly_spaced(seen, rows, allow_gaps, notes, f"in '{seen.name}', ")
    values = seen.values[rows]
    for done, step in enumerate(term.steps):
        if step == "diff":
            with np.errstate(over="ignore", invalid="ignore"):  # refused later, as not finite
                rows, values = rows[1:], np.diff(values)
        elif (bad := np.flatnonzero(values <= 0)).size:
            row, inner = int(rows[bad[0]]), Term(seen, term.steps[:done]).name
            total = f" In all, {bad.size:,} values are not positive." * (bad.size > 1)
            raise DwsymError(
                f"'{inner}' is {values[bad[0]]:g} at {seen.label(row)}, and only a positive value"
                f" has a log.{total}",
                seen.place(row),
            )
        else:
            values = np.log(values)
    return rows, values


def _first_absence(terms: Sequence[Term], kept: Sequence[Rows], shared: NDArray[Any]) -> DwsymError:
    """Name the earliest time that one column has and another lacks."""
    spare = [
        (term.seen.clock(extra[:1])[0], term.seen, int(extra[0]))
        for term, rows in zip(terms, kept, strict=True)
        if (extra := rows[~np.isin(term.seen.clock(rows), shared)]).size
    ]
    time, has, row = min(spare, key=lambda found: found[0])
    lacks = next(t for t, rows in zip(terms, kept, strict=True) if time not in t.seen.clock(rows))
    cause = f"'{lacks.name}' has no value for {has.label(row)}, where '{has.name}' has one"
    return DwsymError(cause, has.place(row))
