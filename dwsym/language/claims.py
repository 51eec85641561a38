"""The claims of a derivation file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from dwsym.errors import DwsymError, Place
from dwsym.language.document import Table, Text

_KEYS = ("id", "says", "where", "erratum", "note", "cited", "definition", "section")


@dataclass(frozen=True)
class Claim:
    """One statement to check, under the hypotheses in `where`.

    Without `says` it only records something: a step that is `cited`, or a `definition`.
    The fields from `lines` on are set for a claim that was read from a paper.
    """

    id: str
    place: Place
    says: Text | None = None
    where: tuple[Text, ...] = ()
    erratum: str | None = None
    note: str | None = None
    cited: str | None = None
    definition: str | None = None
    section: str | None = None
    lines: tuple[int, int] | None = None
    unreadable: str | None = None
    #: The file that holds it, from the main file's folder, and its formula's LaTeX as printed.
    file: str | None = None
    printed: str | None = None
    #: The equations that it is judged under, and what the reader had to guess, in sentences.
    model: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()
    #: The lines that define the names in it.
    definitions: tuple[str, ...] = ()
    #: A display about no model is listed apart. An inline claim fails a run only if it is refuted.
    no_model: bool = False
    inline: bool = False
    #: The paper's LaTeX for each name, with # where its index goes: ``\gamma(#)``.
    symbols: Mapping[str, str] = field(default_factory=dict, compare=False)


def read_claims(document: Table) -> tuple[Claim, ...]:
    claims: dict[str, Claim] = {}
    section = None  # it goes on until a later claim names another
    for position, table in enumerate(document.tables("claim"), 1):
        table.allow(_KEYS)
        name = str(table.get("id", (str, int), 'text in quotes, such as "1.2"', position))
        if name in claims:
            raise DwsymError(f"two claims have the id '{name}'.", table.place("id"))
        words = {key: table.string(key) for key in _KEYS[3:]}
        recorded = words["cited"] or words["definition"]
        says = table.text("says") if "says" in table.values or not recorded else None
        claims[name] = Claim(
            name,
            table.place(),
            says,
            tuple(table.texts("where")),
            erratum=words["erratum"],
            note=words["note"],
            cited=words["cited"],
            definition=words["definition"],
            section=(section := words["section"] or section),
        )
    return tuple(claims.values())


def read_remarks(document: Table) -> tuple[tuple[str, str], ...]:
    """A reader's notes, each a place and some words. Nothing checks them."""
    remarks = []
    for table in document.tables("remark"):
        table.allow(("at", "note"))
        remarks.append((table.text("at").text, table.text("note").text))
    return tuple(remarks)
