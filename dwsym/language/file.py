"""A derivation file, read into a model, its definitions and its claims."""

from __future__ import annotations

import re
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path

from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.exact.running import drifting
from dwsym.formula import expr as e
from dwsym.formula.bounds import whole_number
from dwsym.language.claims import Claim, read_claims, read_remarks
from dwsym.language.document import Table, Text
from dwsym.language.model_reader import ModelReader
from dwsym.language.plug_in import with_plug_ins
from dwsym.language.scope import Scope
from dwsym.language.syntax import plain
from dwsym.limits.engine import Engine
from dwsym.support.bundled import bundled_folder, bundled_names, locate
from dwsym.support.files import read_text

FORMAT = 1
SIZE = 1_000_000
_KEYS = (
    "format", "title", "about", "model", "noise", "observed", "assume", "integers", "define",
    "start", "brownian", "unknowns", "plug_in", "emit", "claim", "remark", "notation", "symbols",
    "sequels",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class DerivationFile:
    """`name` is the file's stem. `document` keeps the tables that other parts read themselves."""

    name: str
    title: str
    scope: Scope
    engine: Engine
    emit: tuple[Text, ...]
    claims: tuple[Claim, ...]
    remarks: tuple[tuple[str, str], ...]
    document: Table

    @property
    def symbols(self) -> dict[str, str]:
        """The LaTeX that reports show for a name."""
        return _symbols(self.document)

    def sequels(self) -> list[DerivationFile]:
        """The bundled files whose results go beyond this one's source."""
        return [read(bundled_folder() / f"{name}.toml") for name in _sequels(self.document)]

    def formula(self, text: str, origin: str = "the expression") -> e.Expr:
        return self.scope.formula(text, Place(origin))

    def statistics(self) -> list[tuple[str, e.Expr]]:
        """Those in `emit` that depend on data, each with its name."""
        named = [(item.text, self.scope.formula(item.text, item.place)) for item in self.emit]
        return [(name, formula) for name, formula in named if formula.series]

    def with_integers(
        self, assignments: Iterable[str], origin: str = "--at", sets_n: bool = True
    ) -> DerivationFile:
        """The file with the free integers among them set, as by ``h=3``. `at` takes the rest."""
        if not (items := _integer_items(self.scope, assignments)):
            return self
        scope = copy(self.scope)
        scope.fixed = dict(scope.fixed)
        for name, item in items:
            with located(Place(origin, None, item)):
                if name == "n" and not sets_n:
                    raise DwsymError("n is the size of the sample here, so it takes no value.")
                value = scope.formula(item.partition("=")[2].removeprefix("="), Place(origin))
                scope.fixed[name] = whole_number(name, value, scope.fixed)
        with located(Place(origin)):
            return replace(self, scope=scope, engine=self.engine.with_integers(scope.fixed))

    def at(self, assignments: Iterable[str], origin: str = "--at") -> Engine:
        """The model under values or hypotheses such as ``theta=1/2,rho=0.3``."""
        statements = []
        for item in (item for text in assignments for item in _split(text)):
            name = plain(item).partition("=")[0].strip()
            if name in self.scope.fixed:
                continue
            if "=" in item and name.isidentifier() and name not in self.engine.spec.parameters:
                with located(Place(origin)):
                    self.engine.at({name: 0})
            statements.append(drifting(self.scope.statement(item, Place(origin))))
            if statements[-1].free or statements[-1].series:
                cause = "only parameters can be given values, and free integers as in h=3."
                raise DwsymError(cause, Place(origin, None, item))
        with located(Place(origin)):
            return self.engine.assuming(statements)


def _symbols(document: Table) -> dict[str, str]:
    table = document.table("symbols")
    return {name: table.text(name).text for name in table.values}


def _sequels(document: Table) -> list[str]:
    for item in (items := document.texts("sequels")):
        if item.text not in (known := bundled_names()):
            cause = f"'{item.text[:60]}' is not a bundled file.{nearest(item.text, known)}"
            raise DwsymError(cause, item.place)
    return [item.text for item in items]


def _integer_items(scope: Scope, assignments: Iterable[str]) -> list[tuple[str, str]]:
    items = (item for text in assignments for item in _split(text) if "=" in item)
    named = ((plain(item).partition("=")[0].strip(), item) for item in items)
    return [(name, item) for name, item in named if name in ("n", *scope.integers)]


def _split(text: str) -> list[str]:
    return [item for item in re.split(r",(?![^(\[]*[)\]])", text) if item.strip()]


def read(name: str | Path) -> DerivationFile:
    """From a path or a bundled name."""
    path = locate(name)
    shown = str(path) if path == Path(name) else path.name
    return from_text(read_text(path, SIZE), shown, path.stem)


def from_text(text: str, origin: str, name: str) -> DerivationFile:
    return from_table(Table.parse(text, origin), name)


def from_table(document: Table, name: str) -> DerivationFile:
    version = document.get("format", int, "a whole number", FORMAT)
    if not 1 <= version <= FORMAT:
        cause = f"this dwsym reads format {FORMAT}, not format {version}. Upgrade dwsym."
        raise DwsymError(cause, document.place("format"))
    document.allow(_KEYS)
    for key in ("model", "noise"):
        if not document.values.get(key):
            raise DwsymError(f"the key '{key}' is missing or empty.", Place(document.origin))
    scope, spec = ModelReader(document).read()
    scope.check()
    table = document.table("plug_in")
    texts = {plain(name): table.text(name) for name in table.values}
    estimators = {name: (scope.formula(x.text, x.place), x.place) for name, x in texts.items()}
    spec = with_plug_ins(spec, estimators)
    with located(document.place("model")):
        engine = Engine.of(spec)
    emit = tuple(document.texts("emit"))
    for item in emit:
        scope.formula(item.text, item.place)
    title = document.string("title") or name
    document.string("about")
    _symbols(document)
    _sequels(document)
    claims, remarks = read_claims(document), read_remarks(document)
    return DerivationFile(name, title, scope, engine, emit, claims, remarks, document)
