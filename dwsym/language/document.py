"""A TOML file, with the line on which each of its values stands."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from dwsym.errors import DwsymError, Place, nearest
from dwsym.language.syntax import plain

_QUOTES = str.maketrans("“”„‘’\u00a0", '"""\'\' ')


@dataclass(frozen=True)
class Text:
    """A formula or statement of the file, not yet parsed."""

    text: str
    place: Place


@dataclass(frozen=True)
class Table:
    """Keys and values that start at line `first` of `lines`."""

    values: Mapping[str, Any]
    origin: str
    lines: list[str]
    first: int = 1

    @staticmethod
    def parse(text: str, origin: str) -> Table:
        try:
            return Table._parse(text, origin)
        except DwsymError as error:
            try:  # a word processor may have touched the quotes, spaces and keys too
                return Table._parse(plain(text.translate(_QUOTES)), origin)
            except DwsymError:
                raise error from None

    @staticmethod
    def _parse(text: str, origin: str) -> Table:
        lines = text.split("\n")
        try:
            return Table(tomllib.loads(text), origin, lines)
        except RecursionError:
            raise DwsymError("brackets are nested too deeply.", Place(origin)) from None
        except ValueError as error:
            found = re.fullmatch(
                r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", str(error)
            )
            cause, line, column = found.groups() if found else (str(error), None, None)
            number, start = int(line or len(lines)), int(column or 1) - 1
            place = Place(origin, number, lines[number - 1], start, start + 1)
            raise DwsymError(
                f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}.", place
            ) from None

    def _find(self, pattern: str, start: int) -> int | None:
        search = re.compile(pattern).search
        return next(
            (i + 1 for i in range(start - 1, len(self.lines)) if search(self.lines[i])), None
        )

    def place(self, key: str | None = None) -> Place:
        """Of a key, or of the table itself."""
        if key is None:
            return Place(self.origin, self.first)
        name = re.escape(key[:200])
        line = self._find(rf"""(^|[{{,.]|^\s*\[+)\s*["']?{name}["']?\s*[=\].]""", self.first)
        return Place(self.origin, line or self.first)

    def allow(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        for key in self.values:
            if key not in keys:
                hint = nearest(key, keys) or f" The keys here are {', '.join(keys)}."
                raise DwsymError(f"unknown key '{key[:60]}'.{hint}", self.place(key))

    def get(self, key: str, kind: type | tuple[type, ...], wanted: str, default: Any = None) -> Any:
        value = self.values.get(key, default)
        if key in self.values and not isinstance(value, kind):
            raise DwsymError(f"'{key}' must be {wanted}.", self.place(key))
        return value

    def string(self, key: str) -> str | None:
        value: str | None = self.get(key, str, "text in quotes")
        return value

    def _locate(self, snippet: str, start: int) -> int:
        return self._find(re.escape(snippet.strip().partition("\n")[0][:200]), start) or start

    def text(self, key: str) -> Text:
        """One formula. A bare number counts as its digits."""
        if key not in self.values:
            raise DwsymError(f"the key '{key}' is missing.", self.place())
        value = str(self.get(key, (str, int, float), "a formula in quotes"))
        return Text(value, Place(self.origin, self._locate(value, self.place(key).line or 1)))

    def texts(self, key: str) -> list[Text]:
        """From a list of texts, or from one text with a statement on each line."""
        wanted = "text in quotes, or a list of such texts"
        value = self.get(key, (str, list), wanted, [])
        found, line = [], self.place(key).line or 1 if value else 1
        for block in [value] if isinstance(value, str) else value:
            if not isinstance(block, str):
                raise DwsymError(f"'{key}' must be {wanted}.", self.place(key))
            for i, statement in enumerate(_statements(block)):
                line = self._locate(statement, min(line + (i > 0), len(self.lines)))
                found.append(Text(statement, Place(self.origin, line)))
        return found

    def table(self, key: str) -> Table:
        values = self.get(key, dict, "a table", {})
        return Table(values, self.origin, self.lines, self.place(key).line or 1)

    def tables(self, key: str) -> Iterator[Table]:
        wanted = f"a list of tables, each under its own [[{key}]]"
        line = self.first - 1
        for values in self.get(key, list, wanted, []):
            if not isinstance(values, dict):
                raise DwsymError(f"'{key}' must be {wanted}.", self.place(key))
            header = self._find(rf"^\s*\[\[\s*([\w.]+\.)?{key}\s*\]\]", line + 1)
            line = header or self.place(key).line or 1
            yield Table(values, self.origin, self.lines, line)


def _statements(block: str) -> Iterator[str]:
    """A statement goes on while a bracket is open or its line ends in an operator."""
    held: list[str] = []
    depth = 0
    for line in block.split("\n"):
        line = line.partition("#")[0].rstrip()
        if held or line.strip():
            held.append(line)
            depth += sum(map(line.count, "([")) - sum(map(line.count, ")]"))
            if depth <= 0 and not plain(line).endswith(tuple("+-*/^=,")):
                yield "\n".join(held).strip()
                held, depth = [], 0
    if held:  # a bracket was never closed, so the fault is on the first line
        yield held[0].strip()
