"""The text of generated files: comments, long lines, and the helpers that the code calls."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable
from importlib.resources import files

WIDTH = 100


def numbers(values: Iterable[float]) -> str:
    return ", ".join(map(repr, values))


def mentions(lines: Iterable[str], name: str) -> bool:
    return any(re.search(rf"\b{name}\b", line) for line in lines)


def prose(lines: Iterable[str], width: int) -> list[str]:
    """Lines for a comment, broken to fit, with nothing in them that could end a line."""
    printable = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return [
        part
        for line in printable
        for part in textwrap.wrap(line, width, subsequent_indent="    ", break_on_hyphens=False)
        or [""]
    ]


def needed_helpers(language: str, code: str) -> list[str]:
    """The definitions in helpers/`language`.txt that `code` needs. Two blank lines part them."""
    helpers = (files("dwsym.codegen.targets") / "helpers" / f"{language}.txt").read_text(
        encoding="utf-8"
    )
    found: list[str] = []
    for helper in reversed(helpers.strip().split("\n\n\n")):  # each uses only earlier ones
        name = re.search(
            r"^(?:def|#define|static.*?|struct|)\s?([\w.]+)(?:\(| [\d_{]| <-)", helper, re.MULTILINE
        )
        assert name is not None
        if re.search(rf"(?<![\w.]){re.escape(name[1])}\b", "\n".join([code, *found])):
            found.insert(0, helper)
    return found


def folded(line: str, indent: str) -> list[str]:
    """`line`, broken after its loosest operators until it fits."""
    margin = line[: len(line) - len(line.lstrip())] + indent
    lines, depth = [], 0
    while len(line) > WIDTH:
        breaks = []
        for i, c in enumerate(line[:WIDTH]):
            depth += (c in "([{") - (c in ")]}")
            if c in ",+-*/?:" and line[i + 1] == " " and (c == "," or line[i - 1] == " "):
                breaks.append((i < WIDTH // 3, depth, c in "*/", -i))
        if not breaks:
            break
        _, depth, _, position = min(breaks)
        lines.append(line[: 1 - position])
        line = margin + line[2 - position :]
    return [*lines, line]
