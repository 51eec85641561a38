"""Small pieces of messages."""

from __future__ import annotations

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def plain(text: str, longest: int = 60) -> str:
    """A user's text, fit for one line of a message."""
    shown = " ".join("".join(c if c.isprintable() else " " for c in text[: longest + 1]).split())
    return shown[:longest] + "..." * (len(text) > longest)


def listed(names: Sequence[str], most: int = 12) -> str:
    shown = ", ".join(f"'{plain(name)}'" for name in names[:most])
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")
