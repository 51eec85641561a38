"""From a paper's LaTeX to claims in the expression language."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from dwsym.language.claims import Claim
from dwsym.language.document import Text
from dwsym.language.file import DerivationFile
from dwsym.language.scope import Scope
from dwsym.latex.meaning.chains import Link
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.notation import read_notation
from dwsym.latex.parse.indices import LETTERS
from dwsym.latex.parse.lexemes import Unreadable, shown
from dwsym.latex.prose.sentences import SentenceReader
from dwsym.latex.source.document import Formula, Paper, read_document
from dwsym.support import progress
from dwsym.support.bundled import bundled_folder

_INDEX = re.compile(rf"(?:(?<=_\{{)|(?<=\())(?:-?\d+|{'|'.join(map(re.escape, LETTERS))})(?=[}})])")


@dataclass(frozen=True)
class Reading:
    """`file` holds the paper's claims, and `definitions` are what was added to its scope.

    `missing` counts the displays that need each symbol without a meaning. `closed_forms` are the
    symbols that a display defines by a formula in the parameters.
    """

    file: DerivationFile
    warnings: tuple[str, ...]
    definitions: tuple[Text, ...]
    missing: Counter[str]
    closed_forms: tuple[str, ...]


def read_paper(path: Path, file: DerivationFile) -> Reading:
    """The file's own claims are consulted for their errata only."""
    progress.announce(f"reading {path.name}")
    paper = read_document(_located(path))
    warnings = paper.expander.warnings
    glossary = Glossary(file, paper, read_notation(file.document, paper, warnings))
    reader = SentenceReader(glossary)
    displays = {formula: links for x in paper.sentences for formula, links in reader.read(x)}
    _question_idle_definitions([x for links in displays.values() for x in links], glossary)
    missing = _missing(displays.values())
    for reason, count in reader.skipped.items():
        warnings.append(f"[notation] skips {count} display{'s' * (count > 1)}: {reason}.")
    if missing:
        warnings.append("some symbols have no meaning yet. List them with --symbols.")
    claims = tuple(_claims(paper, displays, file))
    return Reading(
        replace(file, scope=_scope(glossary, claims), claims=claims),
        tuple(warnings),
        tuple(glossary.definitions),
        missing,
        tuple(x for x in dict.fromkeys(reader.closed_forms) if x not in missing),
    )


def _question_idle_definitions(links: list[Link], glossary: Glossary) -> None:
    """A closed form that is neither announced nor used is a result about an unknown symbol."""
    used = {name for x in links if x.fault or not x.definition for name in x.remarks.names}
    for item in reversed(glossary.definitions):
        name, *others = re.findall(r"\w+", item.text)
        used.update(others if name in used else ())
    for link in links:
        if link.presumed is None:
            continue
        symbol, line = shown(link.presumed.head.source), link.presumed.body[0].line
        if link.presumed.meaning().text in used:
            link.remarks.notes.append(f"If {symbol} is a limit or a moment, say so in [notation].")
        else:
            link.remarks.missing.append((symbol, line))
            cause = f"{symbol} has no meaning yet, and nothing says that this defines it"
            link.fault = Unreadable(cause, line)


def _missing(displays: Iterable[list[Link]]) -> Counter[str]:
    """One entry serves r(1), r(h) and r(k)."""
    needs = [[x for link in links for x, _ in link.remarks.missing] for links in displays]
    shapes = {x: _INDEX.sub("#", x) for symbols in needs for x in symbols}
    general: dict[str, str] = {}
    for symbol, shape in shapes.items():
        if not any(x[0].lstrip("-").isdigit() for x in _INDEX.finditer(symbol)):
            general.setdefault(shape, symbol)
    merged = (dict.fromkeys(general.get(shapes[x], x) for x in symbols) for symbols in needs)
    return Counter(x for symbols in merged for x in symbols)


def _located(path: Path) -> Path:
    """A file of the user's comes before a bundled one."""
    bundled = {x.name: x for x in bundled_folder().glob("*.tex")}
    return path if os.path.lexists(path) else bundled.get(str(path), path)


def _scope(glossary: Glossary, claims: tuple[Claim, ...]) -> Scope:
    """The file's, with the paper's definitions and the integers that it uses."""
    texts = [
        *glossary.definitions,
        *(x for claim in claims for x in (claim.says, *claim.where) if x),
    ]
    used = {word for x in texts for word in re.findall(r"\w+", x.text)}
    scope = glossary.file.scope.copy(x for x in glossary.integers.values() if x in used)
    for item in glossary.definitions:
        scope.define(item.text, item.place)
    return scope


def _line_id(paper: Paper, formula: Formula, line: int) -> str:
    origin = formula.first.origin
    return f"L{line}" if origin == paper.expander.origin else f"{Path(origin).stem}:L{line}"


def _id(paper: Paper, formula: Formula, link: Link) -> str:
    """The next number in the display, else the last one, else the display's first line."""
    rows = [*formula.rows[link.row :], *reversed(formula.rows[: link.row])]
    unnumbered = _line_id(paper, formula, formula.first.line)
    return next((row.number for row in rows if row.number), unnumbered)


def _claims(
    paper: Paper, displays: dict[Formula, list[Link]], file: DerivationFile
) -> Iterator[Claim]:
    named = [(_id(paper, x, link), x, link) for x, links in displays.items() for link in links]
    totals, seen = Counter(name for name, _, _ in named), Counter[str]()
    errata = {re.sub(r"/\d+$", "", x.id): x.erratum for x in file.claims if x.erratum}
    for name, formula, link in named:
        seen[name] += 1
        place, (first, last) = formula.first.place, formula.lines
        aliases = [name, *(_line_id(paper, formula, line) for line in range(first, last + 1))]
        is_cited = link.remarks.analytic and not (link.fault or link.definition)
        yield Claim(
            f"{name}/{seen[name]}" if totals[name] > 1 else name,
            place,
            Text(link.says, place) if link.says else None,
            tuple(Text(x, place) for x in link.where),
            erratum=next((errata[x] for x in aliases if x in errata), None),
            note=" ".join(dict.fromkeys(link.remarks.notes)) or None,
            cited=f"{link.remarks.analytic[0]}." if is_cited else None,
            definition=None if link.fault else link.definition,
            section=" ".join(formula.sections[0].names[:2]) if formula.sections else None,
            lines=formula.lines,
            unreadable=f"{link.fault}." if link.fault else None,
            file=formula.file,
            printed=formula.printed,
        )
    for x in paper.passed_over:
        line = x.place.line or 1
        name = f"{x.file}:L{line}"
        yield Claim(name, x.place, lines=(line, line), unreadable=f"{x.cause}.", file=x.file)
