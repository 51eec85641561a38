"""The hypotheses and ranges that the prose has put in force."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from dwsym.formula import expr as e
from dwsym.latex.meaning.conditions import subject
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.glossary import Glossary, is_hypothesis
from dwsym.latex.meaning.operators import Translator
from dwsym.latex.meaning.symbols import Key
from dwsym.latex.parse.brackets import pair_bars, relations, split
from dwsym.latex.parse.lexemes import Lexemes, Unreadable, letters, shown
from dwsym.latex.prose import cues
from dwsym.latex.source.document import Formula, Section, Sentence


@dataclass(frozen=True)
class Hypothesis:
    """It holds if one of its `alternatives` does, or else its `text` is from the notation.

    `names` are the parameters or integers that it is about. `fault` is why it is not known.
    One on the `start` only gives an initial value.
    """

    names: frozenset[str]
    alternatives: tuple[Lexemes, ...] = ()
    text: str | None = None
    fault: Unreadable | None = None
    reach: str = "sentence"
    is_range: bool = False
    is_used: bool = False
    is_denied: bool = False
    start: tuple[e.Value, e.Expr] | None = None

    @property
    def is_equation(self) -> bool:
        written = self.text or " ".join(x.text for x in relations(sum(self.alternatives, ())))
        return re.search("(?<![<>!])=", written) is not None


@dataclass
class _Theorem:
    hypotheses: list[Hypothesis]
    named: dict[Key, Lexemes]


def _key(lexemes: Lexemes) -> Key | None:
    if [x.kind for x in lexemes] == ["SYMBOL", "SUB"]:
        key = Key(lexemes[0].text, (shown(lexemes[1].inner),))
        return key if is_hypothesis(key) else None
    return None


def _named_in(lexemes: Lexemes) -> list[tuple[Key, Lexemes]]:
    r"""What ``H_0 : \rho = 0 \text{ against } H_1 : \rho \neq 0`` says."""
    plain = tuple(x for x in lexemes if x.kind not in ("GAP", "AMP", "PERIOD", "SEMICOLON", "ROW"))
    starts = [i for i, x in enumerate(plain[2:]) if x.kind == "COLON" and _key(plain[i : i + 2])]
    found = []
    for start, end in zip(starts, [*starts[1:], len(plain)], strict=False):
        body = split(plain[start + 3 : end], "WORD")[0][0]
        if body and (key := _key(plain[start : start + 2])):
            found.append((key, body[:-1] if body[-1].kind == "COMMA" else body))
    return found


class Hypotheses:
    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        self._held: list[Hypothesis] = []
        self._named: dict[Key, list[tuple[Lexemes, tuple[Section, ...] | None]]] = {}
        self._suspended: list[Hypothesis] = []
        self._passage = 0
        self._theorems: dict[int, _Theorem] = {}
        self._starts: list[Hypothesis] = []

    def start(self, sentence: Sentence) -> None:
        kept = {"section", "passage"} if sentence.passage == self._passage else {"section"}
        if sentence.passage == self._passage and cues.draws_conclusion(sentence):
            kept.add("sentence")
        if sentence.is_heading or cues.lifts_hypotheses(sentence):
            kept = set()
        last = [x for x in self._held[-1:] if x.reach == "sentence" and cues.turns_about(sentence)]
        held = self._held if "sentence" in kept else [*self._suspended, *self._held]
        self._held = [replace(x, is_used=True) for x in held if x.reach in kept]
        self._held += [replace(x, is_denied=True) for x in last]
        self._suspended = self._suspended if "sentence" in kept else []
        self._passage = sentence.passage
        if cues.starts_proof(sentence):
            self._take_over(sentence)

    def _take_over(self, sentence: Sentence) -> None:
        """A proof has the hypotheses that hold all through its theorem, and their names."""
        passages = map(self._glossary.paper.theorems.get, sentence.references)
        if theorem := next((self._theorems[x] for x in passages if x in self._theorems), None):
            reach = "passage" if sentence.in_statement else "section"
            self._held = [replace(x, reach=reach) for x in theorem.hypotheses]
            for key, body in theorem.named.items():
                self._named[key].append((body, None))

    def name(self, formula: Formula, lexemes: Lexemes) -> list[tuple[Key, Lexemes]]:
        found = _named_in(lexemes)
        for key, body in found:
            self._named.setdefault(key, []).append((body, formula.sections[:1]))
        return found

    def meet(self, sentence: Sentence, formula: Formula, lexemes: Lexemes) -> None:
        """Take note of a formula that may be a hypothesis for what follows."""
        reach = cues.reach(sentence, formula)
        for new in self._read(formula, lexemes):
            if (reach is None and not new.is_range) or cues.is_mere_example(formula):
                continue
            if formula.before.strip(" ,") == "or" and self._held and not self._held[-1].is_used:
                last = self._held.pop()
                either = last.alternatives + new.alternatives
                new = replace(last, names=last.names | new.names, alternatives=either)
            lasts = "passage" if new.is_range and not new.is_equation else reach or "sentence"
            new = replace(new, reach=lasts)
            joined = formula.before.strip(" ,") in ("and", "")
            gone = [x for x in self._held if (x.is_used or not joined) and _replaces(new, x)]
            self._suspended += gone if lasts == "sentence" else []
            self._held = [*(x for x in self._held if x not in gone), new]

    def initial_value(self, lexemes: Lexemes) -> tuple[e.Value, e.Expr] | None:
        """What ``X_0 = 0`` says."""
        sides, links = split(lexemes, "REL")
        if [x.text for x in links] != ["="] or [x.kind for x in sides[0]] != ["SYMBOL", "SUB"]:
            return None
        context = Context(self._glossary)
        try:
            texts = list(map(Translator(context).read, sides))
            left, right = (context.compile(x, links[0].line) for x in texts)
        except Unreadable:
            return None
        if left.free or right.series or right.free or context.remarks.missing:
            return None
        return (left, right) if isinstance(left, e.Value) and left.time.offset <= 0 else None

    def meet_starts(self, statements: Iterable[Lexemes]) -> None:
        found = filter(None, map(self.initial_value, statements))
        self._starts += [Hypothesis(frozenset(), start=start) for start in found]

    def _read(self, formula: Formula, lexemes: Lexemes) -> Iterator[Hypothesis]:
        named = self.name(formula, lexemes)
        if (key := _key(lexemes)) and (meaning := self._glossary.fixed(key)):
            names = frozenset(re.findall(r"[A-Za-z_]\w*", meaning.text))
            yield Hypothesis(names, text=meaning.text)
            return
        if key and key in self._named:
            (lexemes, sections), *others = reversed(self._named[key])
            is_near = sections in (None, formula.sections[:1])
            if not is_near and any(shown(x) != shown(lexemes) for x, _ in others):
                cause = f"H_{key.below[0]} has had several meanings; give one under [notation]"
                yield Hypothesis(frozenset({key.base}), fault=Unreadable(cause, formula.first.line))
                return
        for part in _conditions(named[0][1] if named else lexemes):
            if found := subject(self._glossary, part):
                yield Hypothesis(found[1], (part,), is_range=found[0] == "integers")

    def lapse(self, sentence: Sentence, results: list[Lexemes]) -> list[str]:
        r"""A result in terms of rho shows that an earlier ``\rho = 0`` is over. Gives notes."""
        loose = (x for x in self._held if x.is_used and x.reach != "section" and not x.is_denied)
        over = [x for x in loose if not sentence.in_statement and _is_belied(x, results)]
        self._held = [x for x in self._held if x not in over]
        return [f"{shown(x.alternatives[0])} was taken to hold no longer." for x in over]

    def at(self, later: Sequence[tuple[Formula, Lexemes]]) -> tuple[list[Hypothesis], set[Formula]]:
        """Those on a display, given the rest of its sentence; and the formulas that trail it."""
        own: list[Hypothesis] = []
        trailing: set[Formula] = set()
        for formula, lexemes in later:
            if formula.kind or not cues.trails(formula, bool(own)):
                break
            if not (found := list(self._read(formula, lexemes))):
                break
            own += found
            trailing.add(formula)
        held = [x for x in self._held if not any(x.names == new.names for new in own)]
        self._held = [replace(x, is_used=True) for x in self._held]
        named = {key: meanings[-1][0] for key, meanings in self._named.items()}
        theorem = self._theorems.setdefault(self._passage, _Theorem(self._held, named))
        theorem.hypotheses = [x for x in theorem.hypotheses if x in self._held and not x.is_range]
        theorem.named = named
        return [*held, *own, *self._starts], trailing


def _is_belied(hypothesis: Hypothesis, results: list[Lexemes]) -> bool:
    if len(hypothesis.alternatives) != 1 or hypothesis.is_range:
        return False
    zero = hypothesis.alternatives[0]
    if shown(zero[-2:]) != "=0" or any(x.kind not in ("SUB", "SUP") for x in zero[1:-2]):
        return False
    return any(letters(zero) & letters(x) for x in results)


def _replaces(new: Hypothesis, old: Hypothesis) -> bool:
    if new.names == old.names:
        return True
    if not old.is_used or new.is_range or old.is_range:
        return False
    clash = new.is_equation and old.is_equation and bool(new.names & old.names)
    return clash or old.reach == "sentence"


def _conditions(lexemes: Lexemes) -> list[Lexemes]:
    """Each with its own relation: a comma may also be in a list of values."""
    parts, commas = split(pair_bars(lexemes), "COMMA")
    found: list[Lexemes] = []
    for part, comma in zip(parts, [None, *commas], strict=True):
        if comma and found and not (relations(part) and relations(found[-1])):
            found[-1] += (comma, *part) if part else ()
        elif part:
            found.append(part)
    return [part for part in found if relations(part)]
