"""Showing and saving matplotlib figures."""

from __future__ import annotations

import io
import warnings
from pathlib import Path

from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from dwsym.errors import DwsymError, Place
from dwsym.files import write_whole


class Picture(Figure):
    """Shows itself in Jupyter without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        return _render(self, "png")


def save(figure: Figure, path: Path) -> None:
    form = path.suffix[1:].lower()
    if form not in FigureCanvasBase.get_supported_filetypes().keys() - {"pgf", "raw", "rgba"}:
        raise DwsymError("a plot's name must end in .png, .svg or .pdf.", Place(str(path)))
    write_whole({path: _render(figure, form)})


def _render(figure: Figure, form: str) -> bytes:
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a column named in another script
        figure.savefig(picture, format=form, dpi=130)
    return picture.getvalue()
