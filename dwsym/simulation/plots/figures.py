"""What the pictures share: their frame, and labels in mathematical type."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import cache

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser

from dwsym.formula import expr as e
from dwsym.formula.printing import latex, text
from dwsym.support.figures import Picture

_LONGEST = 90  # characters of LaTeX in a label


def frame(
    rows: int, columns: int, title: str, size: tuple[float, float]
) -> tuple[Figure, list[Axes]]:
    """A grid of panels of the given size, listed row by row."""
    inches = max(6.0, size[0] * columns), size[1] * rows + 0.4
    figure = Picture(figsize=inches, layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
    figure.suptitle(title, fontsize=10, wrap=True)
    return figure, panels


def symbol(formula: e.Expr, otherwise: str = "T") -> str:
    """LaTeX that fits a label and that matplotlib can set."""
    shown = latex(formula).replace(r"\operatorname", r"\mathrm")
    if len(shown) > _LONGEST or not _can_set(shown):
        return otherwise
    return shown


def operand(formula: e.Expr, otherwise: str = "T") -> str:
    shown = symbol(formula, otherwise)
    return f"({shown})" if isinstance(formula, e.Add) and shown != otherwise else shown


def equations(point: Iterable[tuple[e.Expr, e.Expr]]) -> list[str]:
    return [
        f"${symbol(name)} = {text(value) if isinstance(value, e.Num) else symbol(value, '?')}$"
        for name, value in point
    ]


@cache
def _can_set(shown: str) -> bool:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            MathTextParser("path").parse(f"${shown}$")
    except ValueError:
        return False
    return True
