"""What each symbol means at the place being read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import starmap

from dwsym.errors import DwsymError, Place
from dwsym.exact.conditions import Not
from dwsym.formula import expr as e
from dwsym.language.document import Text
from dwsym.language.file import DerivationFile
from dwsym.language.scope import RESERVED
from dwsym.language.syntax import plain
from dwsym.latex.meaning.notation import Part
from dwsym.latex.meaning.symbols import ANY, SLOT, Head, Key, Meaning
from dwsym.latex.parse.indices import LETTERS, SIZES
from dwsym.latex.parse.lexemes import Lexemes
from dwsym.latex.parse.vocabulary import FUNCTIONS
from dwsym.latex.source.document import Formula, Paper, Section

#: For these letters alone, a 2 in a name may be a square, as in sigma2.
_SCALES = re.compile(r"\b(sigma|tau|omega|s)\b")


@dataclass(eq=False)
class Entry:
    """A definition in the paper's text. `read` works it out, the first time that it is needed."""

    key: Key
    formula: Formula
    read: Callable[[], Meaning]
    order: int = 0
    section: Section | None = None


@dataclass
class Glossary:
    """A meaning comes from the notation, else the model, else the paper, else the file's names."""

    file: DerivationFile
    paper: Paper
    parts: list[Part]
    #: What was added to the file's scope, in order.
    definitions: list[Text] = field(default_factory=list)

    def __post_init__(self) -> None:
        scope = self.file.scope
        self.taken = {*RESERVED, *scope.constants, *scope.series, *scope.defined}
        self.integers = {x: self._integer_name(x) for x in (*LETTERS, "_", *scope.integers)}
        self.scope = scope.copy(self.integers.values())
        place = Place(str(self.paper.path))
        self.compile = cache(lambda text: self.scope.formula(text, place))
        self.statement = cache(lambda text: self.scope.statement(text, place))
        self._entries: dict[Key, list[Entry]] = {}
        self._order = 0
        #: What a name stands for, where that is not plain from its spelling.
        self.legend: dict[str, str] = {}
        self.parameter_letters = {x for x in LETTERS if x.lstrip("\\") in scope.constants}
        #: The ends of the last sum over the sample, by its letter.
        self.last_range: dict[str, tuple[Lexemes, Lexemes]] = {}
        self._given = {
            part: dict(starmap(self._given_meaning, part.meanings)) for part in self.parts
        }
        #: Names of several capitals.
        self.acronyms = {head.key.base for part in self.parts for head, _ in part.meanings}
        self.active = self.parts[:1]
        self._section: Section | None = None
        self.sequence = cache(self._define_sequence)
        self._own_name = cache(self._find_own_name)
        self.is_assumed = cache(self._follows_from_model)
        for item in (x for part in self.parts for x in part.where):
            if self.scope.statement(item.text, item.place).series:
                raise DwsymError("where takes conditions on parameters and integers.", item.place)

    def _integer_name(self, letter: str) -> str:
        wanted = {head.name for part in self.parts for head, _ in part.meanings if head.letters}
        name = letter.lstrip("\\").replace("_", "u")
        if letter in ("T", "N"):  # they are written n, and leave their names to the paper's sums
            wanted.add(name)
        return e.fresh_variable(name, frozenset(self.taken | wanted))

    def move_to(self, formula: Formula) -> None:
        self.active = [part for part in self.parts if formula.position in part.positions]
        self._section = next((x for x in formula.sections if x.level == 1), None)

    def fixed(self, key: Key) -> Meaning | None:
        """A meaning that the paper's text cannot change."""
        given = (self._given[part].get(key) for part in reversed(self.active))
        return next((x for x in given if x), None) or self._own_name(key, True)

    @property
    def dimension(self) -> int | None:
        """The order of the square matrices that have a name, if they all have the same."""
        found = (self.compile(self.scope.usual(x)) for x in self.scope.defined)
        orders = {x.shape[0] for x in found if isinstance(x, e.Matrix) and len(set(x.shape)) == 1}
        return orders.pop() if len(orders) == 1 else None

    def from_file(self, key: Key) -> Meaning | None:
        """The file's definition under the name that the symbol spells. One letter is too little."""
        if key == Key(key.base[0]) or (meaning := self._own_name(key, False)) is None:
            return None
        return replace(meaning, is_derived=is_derived(self.compile(meaning.at([e.N]))))

    def entry(self, key: Key) -> Entry | None:
        return self._entries[key][-1] if self._entries.get(key) else None

    def knows(self, key: Key) -> bool:
        return bool(self.fixed(key) or self.entry(key) or self.from_file(key))

    def rivals(self, key: Key) -> list[Entry]:
        """The definitions to choose from, if there are several and none is of this section."""
        entries = self._entries.get(key, [])
        if len(entries) < 2 or entries[-1].section is self._section:
            return []
        return entries if len({entry.read() for entry in entries}) > 1 else []

    def enter(self, entry: Entry) -> Entry:
        self._order += 1
        entry.order, entry.section = self._order, self._section
        self._entries.setdefault(entry.key, []).append(entry)
        return entry

    def had_meaning(self, entry: Entry) -> bool:
        return len(self._entries[entry.key]) > 1 or self.from_file(entry.key) is not None

    def replaced(self, entry: Entry) -> Entry | None:
        """The definition before this one, if it differs."""
        *_, last = None, *self._entries[entry.key][:-1]
        return last if last and last.read().text != entry.read().text else None

    def withdraw(self, entry: Entry) -> None:
        self._entries[entry.key].remove(entry)

    def recall(self, labels: Iterable[str]) -> None:
        """A reference to an equation brings back what it defined."""
        wanted = set(labels)
        for key in list(self._entries) if wanted else ():
            for entry in list(self.rivals(key)):
                if wanted.intersection(entry.formula.names):
                    self.enter(replace(entry))

    def fresh_name(self, name: str, line: int | None) -> str:
        words = {"and", "or", "not", "iff", "implies"}
        taken = frozenset({*self.taken, *self.integers.values(), *words})
        return e.fresh_variable(f"{name}_{line}" if name in taken and line else name, taken)

    def define(self, name: str, index: str | None, text: str, place: Place) -> None:
        written = f"{name}[{index}] = {text}" if index else f"{name} = {text}"
        self.scope.define(written, place)
        if name in self.taken:  # an override changes what is already compiled
            self.compile.cache_clear()
            self.statement.cache_clear()
        self.definitions.append(Text(written, place))
        self.taken.add(name)

    def _define_sequence(self, stem: str, values: tuple[tuple[int, str], ...]) -> str:
        name, place = self.fresh_name(f"{stem}s", None), Place(str(self.paper.path))
        for index, text in (("k", "0"), *values):
            self.define(name, str(index), text, place)
        listed = ", ".join(f"{text} at {j}" for j, text in sorted(values))
        self.legend[name] = f"{name} is {listed}, and 0 elsewhere."
        return name

    def describe(self, name: str, roles: tuple[str, ...], power: int) -> Meaning:
        """The meaning of a name of the scope that takes an index."""
        if name in self.scope.series or not self.scope.usual(name).endswith("[n]"):
            return Meaning(name, roles, power)
        body = e.bare(self.compile(f"{name}[k]"))
        return Meaning(name, roles, power, "n" in body.free, isinstance(body, e.Sum))

    def _follows_from_model(self, condition: e.Expr) -> bool:
        engine = self.file.engine
        if condition.free or not isinstance(condition, e.Relation) or condition.op in ("=", "!="):
            return False
        return engine.region.excludes(Not(engine.condition(condition)))

    def _find_own_name(self, key: Key, of_model: bool) -> Meaning | None:
        if ANY in key.argument:
            return None
        scope = self.file.scope
        own = (*scope.constants, *scope.series) if of_model else scope.defined
        names = {name.replace("_", ""): name for name in own}
        slots = key.parts.count(SLOT)
        for power in (1, 2) if _SCALES.search(key.base) else (1,):
            for spelling in key.spellings(self.paper.commands, power):
                if (name := names.get(spelling.replace("_", ""))) is None or slots > 1:
                    continue
                if power == 2 and spelling.replace("_", "").replace("2", "1") in names:
                    continue
                if name in scope.series or (not of_model and scope.usual(name) != name):
                    if slots and (SLOT in key.below or not of_model):
                        return self.describe(name, ("index",), power)
                elif not slots or "n" in self.compile(name).free:
                    return Meaning(name, ("size",) * slots, power)
        return None

    def _given_meaning(self, head: Head, value: Text) -> tuple[Key, Meaning]:
        text = plain(value.text).strip()
        if text in FUNCTIONS.values() and text not in self.taken:
            return head.key, Meaning("", operator=text)
        if is_hypothesis(head.key):
            self.scope.statement(text, value.place)
            return head.key, Meaning(text)
        letters = [x.lstrip("\\") for x in head.letters]
        scope = self.file.scope.copy(x for x in letters if x not in self.taken)
        free = scope.formula(text, value.place).free
        if not letters or not free:  # the s in sigma_s may be just a label
            return head.key.filled(head.letters), Meaning(text, (), head.power)
        return head.key, self._given_sequence(head, Text(text, value.place), letters, free)

    def _given_sequence(
        self, head: Head, value: Text, letters: list[str], free: frozenset[str]
    ) -> Meaning:
        """The index is the symbol's own letter if the meaning has it, else k, else n."""
        roles = tuple("size" if x in SIZES else "index" for x in letters)
        index = next((x for x in (*letters, "k") if x in free and x not in SIZES), "n")
        if len(set(roles)) < len(roles) or free - {index, "n"} or (index == "n" and roles[1:]):
            cause = "a meaning can depend on one index of its symbol, and on the sample size."
            raise DwsymError(cause, value.place)
        roles = roles if roles[1:] else ("index",)
        direct = re.fullmatch(rf"(\w+)\s*\[\s*{index}\s*\]", value.text)
        if direct and self._takes_index(direct[1]):
            return self.describe(direct[1], roles, head.power)
        if index == "n":
            return Meaning(value.text, ("size",), head.power)
        name = self.fresh_name(head.name, None)
        self.define(name, index, value.text, value.place)
        return Meaning(name, roles, head.power)

    def _takes_index(self, name: str) -> bool:
        return name in self.scope.series or self.scope.usual(name) != name


def is_hypothesis(key: Key) -> bool:
    """Whether it is the name of one, such as H_0."""
    named = key.base in ("H", r"\mathcal{H}", r"\mathbb{H}") and not key.mark
    return named and key.parts in (("0",), ("1",), ("a",), ("A",))


def is_derived(value: e.Expr) -> bool:
    """Whether it is made of limits and moments, with no parameter beside them."""

    def is_operator(x: e.Expr) -> bool:
        return isinstance(x, e.Call) and x.name in e.ASYMPTOTIC | e.STATIONARY

    outer = list(e.walk(value, lambda x: not is_operator(x)))
    bare = any(isinstance(x, e.Param) for x in outer)
    return not (value.series or bare) and any(map(is_operator, outer))
