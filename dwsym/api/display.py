"""A derivation's steps as text, LaTeX and Markdown."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from dwsym.formula.breaking import display
from dwsym.formula.printing import text
from dwsym.limits.steps import Step


@dataclass(frozen=True, repr=False)
class Steps:
    """The way to a result. Print it, show it in Jupyter, or take its `latex()`."""

    _steps: Sequence[Step]

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{i}. {step.title}\n"
            + textwrap.fill(step.reason, 96, initial_indent="   ", subsequent_indent="   ")
            + "".join(f"\n      {text(formula)}" for formula in step.formulas)
            for i, step in enumerate(self._steps, 1)
        )

    def latex(self) -> str:
        """Paragraphs and displays for a document that loads amsmath and amssymb."""
        return "\n\n".join(
            rf"\paragraph{{{i}. {step.title}.}} {step.reason.replace('–', '--')}"
            + "".join(f"\n\\[ {display(formula)} \\]" for formula in step.formulas)
            for i, step in enumerate(self._steps, 1)
        )

    def _repr_markdown_(self) -> str:
        return "\n\n".join(
            f"**{i}. {step.title}.** {step.reason}"
            + "".join(f"\n\n$$\n{display(formula)}\n$$" for formula in step.formulas)
            for i, step in enumerate(self._steps, 1)
        )

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(repr(self))
