"""What was read from a paper, as TOML: its claims, and the symbols that lack a meaning."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from typing import Any

from dwsym.language.claims import Claim
from dwsym.latex.reader import Reading


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", " ")


def _key(name: str) -> str:
    if name.isascii() and name.isidentifier():
        return name
    return _toml(name) if "'" in name or not name.isprintable() else f"'{name}'"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def derivation_file(reading: Reading, cited: Mapping[str, str]) -> str:
    """A file that needs the paper no more. `cited` has the checker's reasons, by claim."""
    file, document = reading.file, reading.file.document
    kept = ("model", "noise", "observed", "assume", "emit")
    values = {"title": file.title} | {x: document.values[x] for x in kept if x in document.values}
    if file.scope.integers:
        values["integers"] = list(file.scope.integers)
    lines = [f"{key} = {_toml(value)}" for key, value in values.items()]
    definitions = [*document.texts("define"), *reading.definitions]
    lines += ["define = [", *(f"    {_toml(' '.join(x.text.split()))}," for x in definitions), "]"]
    for claim in file.claims:
        lines += ["", *_claim(claim, cited.get(claim.id))]
    return "\n".join(lines) + "\n"


def _claim(claim: Claim, cited: str | None) -> Iterator[str]:
    if claim.unreadable:
        yield _printable(f"# {claim.id} is unreadable: {claim.unreadable}")
        return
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
    yield "[[claim]]"
    yield from (f"{key} = {_toml(value)}" for key, value in values.items() if value)


def notation_block(reading: Reading) -> str:
    """To be filled in and pasted into the derivation file, the most used symbol first."""
    lines = [
        f'{_key(symbol)} = ""  # {count} formula{"s" * (count > 1)}'
        for symbol, count in reading.missing.most_common()
    ]
    lines = ["[notation]", *lines] if lines else ["# Every symbol has a meaning."]
    if reading.closed_forms:
        lines.append("# The paper defines these by a closed form. With a meaning, that is checked.")
        lines += [f'# {_key(symbol)} = ""' for symbol in reading.closed_forms]
    return "\n".join(lines)
