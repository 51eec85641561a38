"""A table with a heading and notes, as text, HTML and CSV."""

from __future__ import annotations

import csv
import io
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from dwsym.support.summaries import Summarised, html_table


@dataclass(frozen=True)
class Table:
    """`align` has ``<`` or ``>`` for each column."""

    heading: str
    columns: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    notes: Sequence[str]

    def text(self) -> str:
        lines = [self.columns, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        forms = [f"{side}{width}" for side, width in zip(self.align, widths, strict=True)]
        body = ["  ".join(map(format, line, forms)).rstrip() for line in lines]
        notes = [textwrap.fill(note, 100, subsequent_indent="  ") for note in self.notes]
        parts = self.heading, "\n".join(body), "\n".join(notes)
        return "\n\n".join(filter(None, parts))

    def html(self) -> str:
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        heading = escape(self.heading).replace("\n", "<br>")
        return f"<p>{heading}</p>{html_table(self.columns, self.align, self.rows)}{notes}"


class Tabulated(Summarised):
    """A result that prints, and shows itself in Jupyter, as its table."""

    def _table(self) -> Table:
        raise NotImplementedError

    def summary(self) -> str:
        """The table as text."""
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


def as_csv(records: Iterable[dict[str, Any]]) -> str:
    first, *rest = records
    stream = io.StringIO()
    writer = csv.DictWriter(stream, list(first), lineterminator="\n")
    writer.writeheader()
    writer.writerows([first, *rest])
    return stream.getvalue()
