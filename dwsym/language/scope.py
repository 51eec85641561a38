"""The names of a derivation file, and formulas with those names resolved."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.formula import expr as e
from dwsym.formula import matrices as m
from dwsym.formula.bounds import DEPTH
from dwsym.formula.dating import substitute_everywhere
from dwsym.formula.estimating import Itself, Term, Unknown, recursion
from dwsym.language.builder import Builder
from dwsym.language.resolver import ORDERS, Resolver
from dwsym.language.syntax import Node, Source, head, parse, plain, subtrees

RESERVED = ("n", "k", "oo")
#: Stands for the index written in a definition, so that ``S[n-1]`` shifts no other n.
_FORMAL = "@"


@dataclass
class _Definition:
    source: Source
    body: Node | None = None
    formal: str | None = None
    share: tuple[int, int] | None = (
        None  # its position among the names on the left, and their count
    )
    overrides: dict[int, tuple[Node, Source]] = field(default_factory=dict)

    @property
    def is_indexed(self) -> bool:
        return self.formal is not None or self.body is None


class Scope:
    def __init__(
        self, parameters: Iterable[str], series: Iterable[str], integers: Iterable[str]
    ) -> None:
        self.constants: dict[str, e.Expr] = {name: e.Param(name) for name in parameters}
        self.series = tuple(series)
        self.integers = tuple(integers)
        #: The noise of each named Brownian motion.
        self.motions: dict[str, str] = {}
        #: The free integers that have been given values.
        self.fixed: dict[str, int] = {}
        self._definitions: dict[str, _Definition] = {}
        self._built: dict[tuple[str, int | None], e.Expr] = {}
        self._inherited: set[str] | None = None
        self._building: list[tuple[str, int | None]] = []

    @property
    def defined(self) -> list[str]:
        """The names under ``define``, in order."""
        return list(self._definitions)

    @property
    def known(self) -> list[str]:
        return [*self.constants, *self.series, *self._definitions, *self.integers]

    def copy(self, integers: Iterable[str] = ()) -> Scope:
        """A scope that can take more definitions and free integers without changing this one."""
        other = Scope((), self.series, dict.fromkeys((*self.integers, *integers)))
        other.constants, other.motions = dict(self.constants), dict(self.motions)
        other.fixed = dict(self.fixed)
        other._definitions = {
            name: _Definition(d.source, d.body, d.formal, d.share, dict(d.overrides))
            for name, d in self._definitions.items()
        }
        other._built = dict(self._built)
        other._inherited = set(self._definitions) if self._inherited is None else self._inherited
        return other

    def added(self, name: str) -> Source | None:
        """The definition of a name that was added to a copy, as a paper's own are."""
        entry = self._definitions.get(name)
        is_new = self._inherited is not None and name not in self._inherited
        return entry.source if entry and entry.body and is_new else None

    def redefined(self, name: str, text: str) -> Scope:
        """A copy in which such a definition reads `text`."""
        other, entry = self.copy(), self._definitions[name]
        _, body, source = split_definition(text, entry.source.origin)
        other._definitions[name].body, other._definitions[name].source = body, source
        other._built = {key: x for key, x in self._built.items() if not self.added(key[0])}
        return other

    def formula(self, text: str, origin: Place) -> e.Expr:
        tree, source = parse(text, origin)
        return e.bind(Resolver(source, self).formula(tree, self._bound()), self.fixed)

    def statement(self, text: str, origin: Place, pinned: Iterable[str] = ()) -> e.Expr:
        tree, source = parse(text, origin)
        found = Resolver(source, self, pinned).statement(tree, self._bound())
        grows = "n" in self.fixed and any(map(_lets_n_grow, e.walk(found)))
        return e.bind(found, {v: x for v, x in self.fixed.items() if v != "n" or not grows})

    def _bound(self) -> dict[str, e.Index]:
        return {name: e.index(name) for name in ("n", "k", *self.integers)}

    def define(self, text: str, origin: Place) -> None:
        """Take ``name = ...``, ``S[n] = ...``, ``res[0] = ...`` or ``a, b = ...``."""
        targets, body, source = split_definition(text, origin)
        for position, target in enumerate(targets):
            name = str(head(target))
            with located(source.at(target)):
                self._require_new(name)
                entry = self._definitions.setdefault(name, _Definition(source))
                time = subtrees(target)[0] if target.data == "indexed" else None
                if time is not None and time.data != "name":
                    fixed = Builder(source).time(time, {})
                    if fixed.terms or len(targets) > 1:
                        raise DwsymError("the index of a definition is one letter or one integer.")
                    if fixed.offset in entry.overrides or not entry.is_indexed:
                        raise DwsymError(f"'{name}' is already defined.")
                    entry.overrides[fixed.offset] = body, source
                    continue
                if entry.body is not None or (entry.overrides and time is None):
                    raise DwsymError(f"'{name}' is already defined.")
                entry.source, entry.body = source, body
                entry.formal = None if time is None else str(head(time))
                entry.share = (position, len(targets)) if len(targets) > 1 else None

    def _require_new(self, name: str) -> None:
        for names, what in (
            (RESERVED, "reserved"),
            ([x.name for x in self.constants.values() if isinstance(x, Unknown)], "an unknown"),
            (self.constants, "a parameter of the model"),
            (self.series, "a series of the model"),
            (self.integers, "a free integer"),
        ):
            if name in names:
                raise DwsymError(
                    f"'{name}' is {what}, so it cannot be defined. Choose another name."
                )

    def check(self) -> None:
        """Build every definition, so that a fault shows even in one that is never used."""
        for name, entry in self._definitions.items():
            for time in (*entry.overrides, *([None] if entry.body is not None else [])):
                self._body(name, time)

    def usual(self, name: str) -> str:
        """How a defined name is written on its own: ``theta_hat``, ``S[n]``, ``res[k]``."""
        entry = self._definitions[name]
        return f"{name}[{entry.formal or min(entry.overrides)}]" if entry.is_indexed else name

    def defining(self, name: str) -> e.Expr:
        """What a defined name stands for when it is written the usual way."""
        entry = self._definitions[name]
        time = e.index(entry.formal or min(entry.overrides)) if entry.is_indexed else None
        return e.bind(self.use(name, time), self.fixed)

    def text(self, name: str) -> str:
        """The right side of a name's definition, as written."""
        entry = self._definitions[name]
        source = entry.source if entry.body else entry.overrides[min(entry.overrides)][1]
        right = source.text.partition("=")[2].strip()
        return f"entry({right}, {entry.share[0] + 1})" if entry.share else right

    def lines(self, texts: Iterable[str]) -> list[str]:
        """The definitions that these formulas use, directly or not, as they were written."""
        queue = list(texts)
        used: set[str] = set()
        for text in queue:
            for name in (
                set(re.findall(r"[A-Za-z_]\w*", plain(text))) & self._definitions.keys() - used
            ):
                used.add(name)
                queue += self._lines(name)
        return list(
            dict.fromkeys(x for name in self.defined if name in used for x in self._lines(name))
        )

    def _lines(self, name: str) -> list[str]:
        entry = self._definitions[name]
        return [entry.source.text, *(source.text for _, source in entry.overrides.values())]

    def place(self, name: str) -> Place | None:
        """Of a name's definition, if it has one."""
        return self._definitions[name].source.place() if name in self._definitions else None

    def _body(self, name: str, time: int | None) -> e.Expr:
        if (key := (name, time)) in self._built:
            return self._built[key]
        if key in self._building:
            circle = [x for x, _ in self._building[self._building.index(key) :]]
            raise DwsymError(f"the definition is circular: {' -> '.join([*circle, name])}.")
        if len(self._building) > DEPTH // 2:
            raise DwsymError(f"definitions may build on each other at most {DEPTH // 2} deep.")
        entry = self._definitions[name]
        tree, source = (entry.body, entry.source) if time is None else entry.overrides[time]
        assert tree is not None
        formal = {entry.formal: e.index(_FORMAL)} if entry.formal and time is None else {}
        self._building.append(key)
        try:
            body = Resolver(source, self).formula(tree, self._bound() | formal)
        finally:
            self._building.pop()
        if entry.share:
            position, count = entry.share
            with located(source.at(tree)):
                if len(m.vector(body)) != count:
                    raise DwsymError(f"{count} names cannot share {len(m.vector(body))} value(s).")
            body = m.vector(body)[position]
        if any(isinstance(x, Itself) for x in e.walk(body, lambda x: name in x.series)):
            starts = {t: self._body(name, t) for t in entry.overrides}
            with located(source.at(tree)):
                body = Term(recursion(name, body, _FORMAL, starts), e.index(_FORMAL))
        self._built[key] = body
        return body

    def use(self, name: str, time: e.Index | None) -> e.Expr:
        """What a name stands for, alone or with an index."""
        if name in self.series:
            if time is None:
                raise DwsymError(f"'{name}' is a series: give it a time, as in {name}[k].")
            return e.Value(name, time)
        if name in self.constants and time is None:
            return self.constants[name]
        if name in self.constants or name in self._bound():
            raise DwsymError(f"'{name}' is not a series, so it takes no index.")
        if name not in self._definitions:
            raise DwsymError(f"unknown name '{name[:60]}'.{nearest(name, self.known)}")
        entry = self._definitions[name]
        if not entry.is_indexed:
            whole = _named(name, None, self._body(name, None))
            if time is not None and "n" not in whole.free:
                raise DwsymError(f"'{name}' does not depend on n, so it takes no index.")
            return substitute_everywhere(whole, "n", time) if time else whole
        if time is None and entry.formal != "n":
            raise DwsymError(f"'{name}' needs an index, as in {self.usual(name)}.")
        return self._at(name, entry, time or e.N)

    def _at(self, name: str, entry: _Definition, time: e.Index) -> e.Expr:
        if not time.terms and time.offset in entry.overrides:
            return _named(name, time, self._body(name, time.offset))
        if entry.body is None:
            raise DwsymError(f"'{name}' is only defined at {', '.join(map(str, entry.overrides))}.")
        if self._building[-1:] == [(name, None)]:
            return Itself(name, time)
        general = substitute_everywhere(self._body(name, None), _FORMAL, time)
        if isinstance(general, Term) and general.recursion.name == name:
            return general
        if time.terms and entry.overrides:
            times = sorted(entry.overrides)
            general = m.entrywise(
                lambda x, *special: e.Cases(time, tuple(zip(times, special, strict=True)), x),
                general,
                *(self._body(name, t) for t in times),
            )
        return _named(name, time, general)


def _lets_n_grow(x: e.Expr) -> bool:
    return x.op == "->" if isinstance(x, e.Relation) else isinstance(x, e.Call) and x.name in ORDERS


def _named(name: str, time: e.Index | None, body: e.Expr) -> e.Expr:
    return body if isinstance(body, e.Matrix) else e.Named(name, time, body)


def split_definition(text: str, origin: Place) -> tuple[list[Node], Node, Source]:
    left, equals, right = text.strip().partition("=")
    several = "," in left and not left.startswith("[")
    tree, source = parse(f"[{left.strip()}] ={right}" if several and equals else text, origin)
    sides = subtrees(tree)
    if tree.data == "chain" and len(sides) == 2 and tree.children[1] == "=":
        targets = subtrees(sides[0]) if sides[0].data == "listed" else sides[:1]
        if all(target.data in ("name", "indexed") for target in targets):
            return targets, sides[1], source
    raise DwsymError("a definition reads name = formula, or name[n] = formula.", source.place())
