"""Identifiers that are legal in every output language, and differ from each other."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from dwsym.language.syntax import plain


def identifier(name: str) -> str:
    """ASCII letters, digits and _, starting with a letter: the helpers start otherwise."""
    letters = unicodedata.normalize("NFKD", plain(name)).encode("ascii", "ignore").decode()
    word = re.sub(r"\W+", "_", letters.lstrip("\\"))
    return word if word[:1].isalpha() else f"v{word}"


class Names:
    def __init__(self, taken: Iterable[str], outer: Names | None = None) -> None:
        self._taken, self._outer = set(taken), outer
        self._inner: set[str] = set()

    def inner(self) -> Names:
        """For a loop. Another loop may use its names again, but this scope may not."""
        return Names(self._taken, self)

    def keep(self, wanted: Iterable[str]) -> list[str]:
        """Each name as it is. Those that cannot be get trailing underscores, and choose last."""
        wanted = list(wanted)
        intact = {name for name in wanted if name == identifier(name)} - self._taken
        self._taken |= intact
        return [
            name if name in intact and name not in wanted[:i] else self._underscored(name)
            for i, name in enumerate(wanted)
        ]

    def _underscored(self, name: str) -> str:
        name = identifier(name)
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def fresh(self, wanted: str, numbered: bool = False) -> str:
        """A new name: `wanted` if it is free, otherwise with a number."""
        stem, number = identifier(wanted), 1
        name = f"{stem}1" if numbered else stem
        while name in self._taken or name in self._inner:
            number += 1
            name = f"{stem}{number}" if numbered else f"{stem}_{number}"
        self._taken.add(name)
        scope = self
        while scope._outer:
            scope = scope._outer
            scope._inner.add(name)
        return name
