r"""A formula that changes from slide to slide, through beamer's ``\only``."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

from dwsym.latex.source.parts import Row
from dwsym.latex.source.tokens import Stream, Token, spell

#: What may follow a command on a slide.
OVERLAY = re.compile(r" ?<[-+.,0-9() !|:@a-z]*>")
_STYLES = re.compile(r"\\(color|textcolor|textbf|textit|emph|label)")
_MOST = 30


def versions(rows: Sequence[Row]) -> list[list[Row]]:
    """The formula on each slide, but for those that show only a part of what another does."""
    if not any(token.text == "<" for row in rows for token in row.tokens):
        return [list(rows)]
    shown: dict[frozenset[int], list[Row]] = {}
    for slide in range(1, _MOST + 1):
        view = _View(slide)
        version = [replace(row, tokens=list(view.tokens(row.tokens))) for row in rows]
        shown.setdefault(frozenset(view.visible), version)
        if not view.changes:
            break
    return [version for parts, version in shown.items() if not any(parts < x for x in shown)]


class _View:
    def __init__(self, slide: int) -> None:
        self.visible: set[int] = set()
        self.changes = False
        self._slide, self._pauses, self._parts = slide, 0, count()

    def tokens(self, tokens: Sequence[Token]) -> Iterator[Token]:
        stream = Stream(tokens)
        for token in stream:
            if token.text != r"\only":
                yield token
                if _STYLES.fullmatch(token.text):
                    stream.skip(OVERLAY)
                continue
            slides = spell(stream.until(">")) if stream.accept("<") else ""
            content, part, self.changes = stream.argument(), next(self._parts), True
            if not slides and OVERLAY.match(stream.ahead(24)) and stream.accept("<"):
                slides = spell(stream.until(">"))
            slides = slides.replace("beamer:", "") or "-"
            if self._shows(slides):
                self.visible.add(hash((token, spell(content), slides, part)))
                stream.push(content)

    def _shows(self, slides: str) -> bool:
        r"""``!`` is the second branch of an ``\alt``, which repeats the first one's slides."""
        if slides.startswith("!"):
            return not self._shows(slides[1:].replace("+", "."))
        self._pauses += "+" in slides
        slides = re.sub(r"[+.](\(-?\d+\))?", str(self._pauses), slides.replace(" ", ""))
        if slides in ("before", "after"):
            return self._slide == (1 if slides == "before" else _MOST)
        own = next((x for x in slides.split("|") if ":" not in x), "-")
        for first, dash, last in re.findall(r"(?=[-\d])(\d{0,3})(-?)(\d{0,3})", own):
            end = int(last or _MOST) if dash else int(first)
            if min(int(first or 1), _MOST) <= self._slide <= end or self._slide == _MOST <= end:
                return True
        return False
