"""The text cells of a Jupyter notebook, with their lines in its file."""

from __future__ import annotations

import json
import re
from bisect import bisect
from pathlib import Path
from typing import Any

from dwsym.errors import DwsymError, Place

#: In bytes. Most of a notebook is pictures, which are not read.
SIZE = 100_000_000

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"(?P<key>\s*:)?')


def cells(content: str, path: Path) -> list[tuple[str, list[int]]]:
    """Each cell's text, and the line of the file on which each of its lines is stored."""
    breaks = [found.start() for found in re.finditer("\n", content)]

    def with_line(found: re.Match[str]) -> str:
        return found[0] if found["key"] else f'"{bisect(breaks, found.start()) + 1} {found[0][1:]}'

    try:
        listed = json.loads(_STRING.sub(with_line, content))["cells"]
        return [found for cell in listed if (found := _cell(cell))]
    except json.JSONDecodeError as error:
        raise DwsymError(
            f"this is not JSON: {error.msg}.", Place(str(path), error.lineno)
        ) from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise DwsymError("this is not a notebook of format 4.", Place(str(path))) from None


def _cell(cell: Any) -> tuple[str, list[int]] | None:
    source = [cell["source"]] if isinstance(cell["source"], str) else cell["source"]
    text, lines = "", []
    for line, _, piece in (x.partition(" ") for x in source):
        piece = piece.replace("\r\n", "\n").encode(errors="replace").decode()
        starts = not text or text.endswith("\n")
        lines += [int(line)] * (starts + piece.removesuffix("\n").count("\n")) if piece else []
        text += piece
    magic = re.match("%%(latex|markdown)", text)
    if not text or (cell["cell_type"].endswith(" code") and not magic):
        return None
    return text[magic.end() if magic else 0 :], lines
