"""What was read from a paper, as TOML: its claims, and the symbols that lack a meaning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import InlineTable, KeyType, SingleKey

from dwsym.language.claims import Claim
from dwsym.latex.reader import Reading


def _key(name: str) -> SingleKey:
    """A symbol stands in single quotes, where a backslash is itself."""
    is_plain = (name.isascii() and name.isidentifier()) or "'" in name or not name.isprintable()
    return SingleKey(name, None if is_plain else KeyType.Literal)


def _inline(table: Mapping[str, Any]) -> InlineTable:
    found = tomlkit.inline_table()
    found.update({key: _inline(x) if isinstance(x, dict) else x for key, x in table.items()})
    return found


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def derivation_file(reading: Reading, cited: Mapping[str, str]) -> str:
    """A file that needs the paper no more. `cited` has the checker's reasons, by claim."""
    file, document = reading.file, reading.file.document
    kept = ("model", "noise", "observed", "assume", "emit")
    values = {"title": file.title} | {x: document.values[x] for x in kept if x in document.values}
    values["noise"] = _inline(values["noise"])
    if file.scope.integers:
        values["integers"] = list(file.scope.integers)
    definitions = [*document.texts("define"), *reading.definitions]
    values["define"] = tomlkit.item([" ".join(x.text.split()) for x in definitions]).multiline(True)
    blocks = [tomlkit.dumps(values), *(_claim(x, cited.get(x.id)) for x in file.claims)]
    return "\n".join(blocks)


def _claim(claim: Claim, cited: str | None) -> str:
    if claim.unreadable:
        return _printable(f"# {claim.id} is unreadable: {claim.unreadable}") + "\n"
    values = {
        "id": claim.id,
        "section": claim.section,
        "says": claim.says and claim.says.text,
        "where": [x.text for x in claim.where],
        "definition": claim.definition,
        "cited": claim.cited or cited,
        "erratum": claim.erratum,
        "note": claim.note,
    }
    return tomlkit.dumps({"claim": [{key: value for key, value in values.items() if value}]})


def notation_block(reading: Reading) -> str:
    """To be filled in and pasted into the derivation file, the most used symbol first."""
    lines = [
        f'{_key(symbol).as_string()} = ""  # {count} formula{"s" * (count > 1)}'
        for symbol, count in reading.missing.most_common()
    ]
    lines = ["[notation]", *lines] if lines else ["# Every symbol has a meaning."]
    if reading.closed_forms:
        lines.append("# The paper defines these by a closed form. With a meaning, that is checked.")
        lines += [f'# {_key(symbol).as_string()} = ""' for symbol in reading.closed_forms]
    return "\n".join(lines)
