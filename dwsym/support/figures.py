"""Showing and saving matplotlib figures."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from dwsym.support.files import write_whole


class Picture(Figure):
    """Shows itself in Jupyter without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        return _render(self, "png")


def save(figure: Figure, path: Path) -> None:
    write_whole({path: _render(figure, path.suffix[1:].lower())})


def _render(figure: Figure, form: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a column named in another script
        figure.savefig(picture, format=form, dpi=130)
    return picture.getvalue()
