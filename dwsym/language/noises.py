"""The ``noise`` table of a derivation file."""

from __future__ import annotations

import re
from dataclasses import dataclass

from dwsym.errors import DwsymError, located
from dwsym.language.document import Table, Text
from dwsym.language.scope import RESERVED
from dwsym.language.syntax import plain
from dwsym.process.spec import moments_of


@dataclass(frozen=True)
class Declaration:
    """One noise, or several that are one i.i.d. vector. `moments` is None for a normal law."""

    names: list[str]
    covariance: Text
    moments: int | None


def declarations(table: Table) -> list[Declaration]:
    found: list[Declaration] = []
    for key, value in table.values.items():
        place = table.place(key)
        names = [new_name(Text(name.strip(), place)) for name in key.split(",")]
        taken = [*(name for x in found for name in x.names), *names]
        for name in (name for name in names if taken.count(name) > 1):
            raise DwsymError(f"the noise {name} is declared twice.", place)
        spread = "covariance" if names[1:] else "variance"
        law = table.table(key) if isinstance(value, dict) else None
        given = law.values if law else {}
        if law:
            law.allow((spread, "law", "moments"))
        with located(law.place("law" if "law" in law.values else "moments") if law else place):
            moments = moments_of(given.get("law"), given.get("moments"), len(names))
        found.append(
            Declaration(names, _formula(law, spread) if law else _formula(table, key), moments)
        )
    return found


def _formula(table: Table, key: str) -> Text:
    """A matrix may be written as TOML's own lists."""

    def written(value: object) -> str:
        return f"[{', '.join(map(written, value))}]" if isinstance(value, list) else str(value)

    value = table.values.get(key)
    return Text(written(value), table.place(key)) if isinstance(value, list) else table.text(key)


def new_name(item: Text) -> str:
    name = plain(item.text)
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise DwsymError(f"{name[:60]!r} is not a name: use letters, digits and _.", item.place)
    if name in RESERVED:
        raise DwsymError(f"'{name}' is reserved. Choose another name.", item.place)
    return name
