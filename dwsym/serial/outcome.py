"""What one test found."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from dwsym.support.summaries import Summarised

WIDTH = 92


def wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def remarks(warnings: Iterable[str], notes: Iterable[str]) -> list[str]:
    return [f"Warning: {text}" for text in warnings] + [f"Note: {text}" for text in notes]


@dataclass(frozen=True, repr=False)
class Outcome(Summarised):
    """A statistic and its p-value, or the `reason` that there is no p-value.

    `df` is the degrees of freedom of Breusch–Godfrey and Ljung–Box.
    """

    method: str
    _null: str
    convention: str
    statistic: float | None = None
    pvalue: float | None = None
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    df: int | None = None

    def _undefined(self, reason: str) -> Outcome:
        return Outcome(self.method, self._null, self.convention, reason=reason)

    def summary(self) -> str:
        """The result as text."""
        found = f"Undefined: {self.reason}"
        if self.reason and self.statistic is not None:
            found = f"Statistic {self.statistic:.4g}. Not valid here: {self.reason}"
        elif self.reason is None:
            found = f"Statistic {self.statistic:.4g}, p-value {self.pvalue:.3g}. {self.convention}"
        lines = [f"{self.method}, of {self._null}", found, *remarks(self.warnings, self.notes)]
        return "\n".join(wrap(line, "  ") for line in lines)
