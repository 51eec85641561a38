"""Results that show themselves at the prompt and in Jupyter."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape


class Summarised:
    """A result that shows its summary."""

    def summary(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.summary())}</pre>"


def html_table(columns: Sequence[str], align: str, rows: Iterable[Sequence[str]]) -> str:
    """`align` has ``<`` or ``>`` for each column."""
    sides = ["left" if side == "<" else "right" for side in align]

    def line(cells: Sequence[str], tag: str) -> str:
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align: {side}">{escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
        )

    body = "".join(line(row, "td") for row in rows)
    return f"<table><thead>{line(columns, 'th')}</thead><tbody>{body}</tbody></table>"
