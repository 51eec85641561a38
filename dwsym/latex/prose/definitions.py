"""Which formulas of a sentence define a symbol, and which claim something about it."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from itertools import pairwise

from dwsym.latex.meaning.chains import is_inexact
from dwsym.latex.meaning.conditions import subject
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.glossary import Entry, Glossary
from dwsym.latex.meaning.lookup import look_up
from dwsym.latex.meaning.meanings import Definition
from dwsym.latex.meaning.symbols import ANY, SLOT, Head, Key, Meaning, Reading
from dwsym.latex.parse.brackets import levels, mended, split
from dwsym.latex.parse.formula import everything, parse
from dwsym.latex.parse.indices import LETTERS, affine, letter
from dwsym.latex.parse.layout import Clause
from dwsym.latex.parse.lexemes import Lexemes, Unreadable, letters, shown
from dwsym.latex.prose import cues
from dwsym.latex.source.document import Formula, Sentence

_NAMING = ("naming", "where")
_EQUALS = ("=", ":=", "=:")


class Definer:
    """Enters all of a sentence's definitions before any is read, since "where" comes last.

    `restated` are its inline formulas that define what has a meaning already: they are claims.
    """

    def __init__(self, glossary: Glossary) -> None:
        self.restated: set[Formula] = set()
        self._glossary = glossary
        self._recent: list[Definition] = []
        self._free: list[Entry] = []
        self._ever_free: set[Key] = set()
        self._first_use: dict[str, Formula] = {}

    def read(self, sentence: Sentence, found: list[tuple[Formula, Clause]]) -> list[Definition]:
        while sentence.is_heading and self._free:
            self._glossary.withdraw(self._free.pop())
        self._free_numbers(found)
        for formula, clause in found:
            for symbol in letters(clause.lexemes):
                self._first_use.setdefault(symbol, formula)
        new = [x for formula, clause in found if (x := self._candidate(formula, clause))]
        roles = self._roles(sentence, found, new)
        entries: dict[Definition, Entry] = {}
        starts: list[Definition] = []
        for x in _general_first(new):
            self._glossary.move_to(x.formula)
            role = roles[x]
            if self._starts(x, list(entries), role):
                starts.append(x)
            elif _is_instance(x, role, sentence):
                continue
            elif all(y.head.key != x.head.key for y in entries) and self._defines(x, role):
                entries[x] = self._glossary.enter(Entry(x.head.key, x.formula, x.meaning))
        for x, entry in list(entries.items()):
            self._glossary.move_to(x.formula)
            if self._is_void(x, entry, roles[x]):
                self._glossary.withdraw(entries.pop(x))
        for x in starts:
            if sequence := _sequence_of(x, [*self._recent, *entries]):
                x.start(*sequence)
        self._recent = list(entries)
        for x in entries:
            x.is_announced = roles[x] in _NAMING or cues.speaks_of_names(sentence)
            x.is_announced |= any(y.style == "identically" for y in x.clause.lexemes)
            if earlier := self._glossary.replaced(entries[x]):
                line = earlier.formula.first.line
                x.remarks.notes.append(
                    f"{shown(x.head.source)} had another meaning at line {line}."
                )
        unused = (x for x in new if x not in entries and x not in starts)
        self.restated = {x.formula for x in unused if self._restates(x, roles[x])}
        return [*entries, *(x for x in starts if x.text or x.fault)]

    def _roles(
        self, sentence: Sentence, found: list[tuple[Formula, Clause]], new: list[Definition]
    ) -> dict[Definition, str | None]:
        conditions = {x for x, clause in found if new and subject(self._glossary, clause.lexemes)}
        roles = {x: cues.role(sentence, x.formula, conditions) for x in new}
        return roles | {x: "naming" for x in new if x.is_explicit}

    def _candidate(self, formula: Formula, clause: Clause) -> Definition | None:
        """A chain with a lone symbol at its start, after := or =:, or a new one on its way."""
        self._glossary.move_to(formula)
        try:
            sides, links = split(mended(clause.lexemes, lambda _: None), "REL")
            implies = any(x.text in ("=>", "<=>") for x in links)
            if not links or implies:
                return None
            signs = [x.text for x in links]
            last = Head.of(parse(sides[-1])) if links[-1].style == "identically" else None
            if last and not (self._is_applied(last) or self._known(last)):
                signs[-1] = "=:"
            head, body, position = self._named_side(sides, signs)
        except Unreadable:
            return None
        if head is None or not body or any(x.text in ("o", "O", r"\mathcal{O}") for x in body):
            return None
        if self._is_applied(head):
            return None
        listed = any(x.kind in ("COMMA", "BEGIN") for x in body)
        transposed = head.key.mark == r"\top" or (head.key.mark == "'" and listed)
        head = replace(head, key=head.key._replace(mark="")) if transposed else head
        head = _at_one_index(self._as_function(head, body), clause)
        return Definition(self._glossary, head, body, clause, formula, position, transposed)

    def _named_side(
        self, sides: list[Lexemes], signs: list[str]
    ) -> tuple[Head | None, Lexemes, int]:
        r"""The symbol, its formula, and their link. In ``x \to Q = a`` that is the second."""
        first = Head.of(parse(sides[0])) if signs[0] in _EQUALS else None
        if signs[-1] == "=:" or (
            signs[-1] == ":=" and signs[-2:-1] != ["->"] and (signs[1:] or not first)
        ):
            return Head.of(parse(sides[-1])), sides[-2], len(signs) - 1
        if first is None or self._is_applied(first) or self._known(first):
            for i, (before, after) in enumerate(pairwise(signs), 1):
                head = (
                    Head.of(parse(sides[i]))
                    if after in ("=", ":=") and not is_inexact(sides[i])
                    else None
                )
                if head and not (self._is_applied(head) or self._known(head)):
                    return (head, sides[i - 1], i - 1) if before == "=" else (head, sides[i + 1], i)
        return first, sides[1], 0

    def _is_applied(self, head: Head) -> bool:
        """``E(X_t)`` is no new symbol, as ``R(x)`` may be."""
        named = self._glossary.fixed(Key(head.key.base))
        scripted = any("_" in x or "^" in x for x in head.key.argument)
        is_operator = head.key.base in ("E", "diag") or bool(named and named.operator)
        return scripted or (is_operator and bool(head.key.argument))

    def _as_function(self, head: Head, body: Lexemes) -> Head:
        r"""In ``\phi(z) = 1 - z`` the z is a variable, unless it means something."""
        argument = head.key.argument[0] if len(head.key.argument) == 1 else SLOT
        used = any(x[:2] == ("SYMBOL", argument) for x in everything(body))
        if not used or self._glossary.knows(Key(argument)):
            return head
        return replace(head, key=head.key._replace(argument=(ANY,)), letters=(argument,))

    def _defines(self, new: Definition, role: str | None) -> bool:
        glossary, key, inline = self._glossary, new.head.key, new.formula.kind is None
        numeric = _is_number(new.body)
        is_index = key == Key(key.base) and key.base in LETTERS
        if glossary.fixed(key) or (is_index and (numeric or affine(new.body) or key.base == "n")):
            return False
        if numeric and key in self._ever_free:  # "by the lemma with a = 2"
            return False
        found = self._known(new.head)
        if found is None or ANY in key.argument or not found[0].key.is_like(key):
            return not (inline and role == "case")
        known, meaning = found[0].key, found[1]
        if glossary.fixed(known) or (known != key and glossary.entry(known) and meaning.is_derived):
            return False
        derived = meaning.is_derived and meaning.power == new.head.power  # tau^4 is not tau^2
        if glossary.entry(known):
            return role == "naming" or (role == "where" and not derived)
        claimed = inline and role in ("claim", "case") and meaning.power == new.head.power
        return not (claimed or derived)  # only the file has this name

    def _restates(self, new: Definition, role: str | None) -> bool:
        """A value for a parameter, an integer or the start is a hypothesis instead."""
        glossary, head = self._glossary, new.head
        glossary.move_to(new.formula)
        is_first = all(self._first_use.get(x) is new.formula for x in letters(head.source))
        introduces = role in _NAMING or (is_first and role != "case" and not head.key.argument)
        if new.formula.kind or not introduces or _is_list(new.body):
            return False
        if subject(glossary, new.clause.lexemes) or (found := self._known(head)) is None:
            return False
        key, meaning = found[0].key, found[1]
        if meaning.text in glossary.file.scope.series:
            return bool(head.letters) and role == "where"
        is_parameter = meaning.text in glossary.file.scope.constants
        is_order = meaning.text.isdecimal() or meaning.text in ("n", "k")
        is_case = _is_number(new.body) and not cues.explains(new.formula)
        return bool(glossary.fixed(key) or meaning.is_derived) and not (
            is_parameter or is_order or is_case
        )

    def _known(self, head: Head) -> tuple[Reading, Meaning] | None:
        symbol, *argument = parse(head.source).factors()
        context = Context(self._glossary, scripted=frozenset(head.letters))
        try:
            return look_up(context, symbol, argument[0] if argument else None)
        except Unreadable:  # it has had several meanings, and the text may now say which
            return None

    def _starts(self, new: Definition, own: list[Definition], role: str | None) -> bool:
        """Whether it sets the first term of a sequence that has just been defined."""
        found = _sequence_of(new, [*self._recent, *own])
        if found is None or (found[0] not in own and found[0].meaning().is_derived):
            return False
        return found[0].formula is new.formula or role in _NAMING

    def _is_void(self, new: Definition, entry: Entry, role: str | None) -> bool:
        """A recursion on a known symbol is a claim, and a passing mention may be anything."""
        new.meaning()
        if new.is_circular and self._glossary.had_meaning(entry):
            return True
        passing = new.formula.kind is None and role not in _NAMING
        return passing and new.fault is not None

    def _free_numbers(self, found: list[tuple[Formula, Clause]]) -> None:
        r"""After "for some $a \geq 1$", a is any real number. So is a b that is tied to it."""
        displayed = {x.text for formula, clause in found if formula.kind for x in clause.lexemes}
        for (formula, clause), after in zip(found, [*found[1:], None], strict=False):
            sides, links = split(clause.lexemes, "REL")
            name = letter(sides[0])
            if name is None or name in LETTERS or self._glossary.fixed(Key(name)):
                continue
            quantified = links and links[0].text != "=" and cues.quantifies(formula)
            described = after and not links and cues.describes(formula, after[0])
            tied = name in displayed and any(x.key.base in displayed for x in self._free)
            if quantified or (described and tied):
                self._free.append(self._glossary.enter(_free_number(name, formula)))
                self._ever_free.add(Key(name))


def _is_number(lexemes: Lexemes) -> bool:
    return not any(x.kind == "SYMBOL" for x in lexemes)


def _is_instance(new: Definition, role: str | None, sentence: Sentence) -> bool:
    """Whether it only picks values, as "with c = 0", one of several cases, or a range does."""
    if new.formula.kind:
        return new.clause.is_case and not new.head.letters
    earlier = sentence.formulas[: sentence.formulas.index(new.formula)]
    explains = role == "naming" or (role == "where" and any(x.kind for x in earlier))
    return _is_list(new.body) or (_is_number(new.body) and not explains)


def _is_list(lexemes: Lexemes) -> bool:
    return any(x.kind == "COMMA" and not depth for x, depth in levels(lexemes))


def _at_one_index(head: Head, clause: Clause) -> Head:
    r"""``\psi_j`` with the condition ``j = 0`` is ``\psi_0``."""
    for condition in clause.conditions if head.key.parts.count(SLOT) == 1 else ():
        name, _, value = shown(condition).partition("=")
        if head.letters == (name,) and value.isdecimal():
            return replace(head, key=head.key.filled([value]), letters=())
    return head


def _general_first(candidates: list[Definition]) -> list[Definition]:
    """A sequence before its first term. Cases define only if just one of them is general."""
    general = Counter(x.formula for x in candidates if x.clause.is_case and x.head.letters)
    usable = [x for x in candidates if not x.clause.is_case or general[x.formula] == 1]
    return sorted(usable, key=lambda x: not x.head.letters)


def _free_number(name: str, formula: Formula) -> Entry:
    reason = f"it is stated for any real {name}, which is not a parameter of the model"
    return Entry(Key(name), formula, lambda: Meaning("", analytic=reason))


def _sequence_of(term: Definition, among: list[Definition]) -> tuple[Definition, int] | None:
    """The definition of the sequence that this is one term of, and the term's index."""
    for other in reversed(among):
        key, general = term.head.key, other.head.key
        if key.is_like(general) and general.parts.count(SLOT) == 1:
            differences = [x for x in zip(key.parts, general.parts, strict=True) if x[0] != x[1]]
            if [(a.isdecimal(), b) for a, b in differences] == [(True, SLOT)]:
                return other, int(differences[0][0])
    return None
