"""A report as plain text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

from dwsym.checking.report import wording
from dwsym.checking.report.contents import Contents, Entry, guessed_once

_FEW = 25


def listed(contents: Contents) -> list[Entry]:
    """Every claim if they are few, otherwise the refuted and open ones."""
    few = len(contents.entries) <= _FEW
    return list(guessed_once(x for x in contents.entries if few or x.stands_out))


def whole(contents: Contents) -> str:
    lines = [contents.title, "", *(line for x in listed(contents) for line in _lines(x))]
    lines += [""] * bool(lines[-1]) + [f"warning: {warning}" for warning in contents.warnings]
    lines.append(wording.summary(contents))
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _lines(x: Entry) -> Iterator[str]:
    """A paper's claim starts as a compiler's message does, which editors turn into a link."""
    claim, sentences = x.outcome.claim, list(wording.sentences(x, wording.Plain()))
    if claim.lines:
        first = sentences.pop(0) if sentences else ""
        yield f"{claim.place.origin}:{claim.lines[0]}: {x.verdict}: ({claim.id}) {first}".rstrip()
    else:
        yield f"{x.verdict:<11}{claim.id}"
    indent = " " * (4 if claim.lines else 11)
    for sentence in sentences:
        yield from textwrap.wrap(
            sentence, 100, initial_indent=indent, subsequent_indent=indent + " " * 4,
            break_long_words=False, break_on_hyphens=False,
        )  # fmt: skip
