"""What one statement's letters stand for, and what came up while it was read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.symbols import Key
from dwsym.latex.parse.indices import LETTERS, SIZES, affine
from dwsym.latex.parse.lexemes import Lexemes, Unreadable


@dataclass
class Remarks:
    """`missing` are symbols without a meaning. `analytic` is why the formula cannot be stated.

    `letters` are the free integers that were met, and `times` those that lead a series' index.
    `names` are those that the symbols stood for.
    """

    missing: list[tuple[str, int]] = field(default_factory=list)
    analytic: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    letters: set[str] = field(default_factory=set)
    times: list[str] = field(default_factory=list)
    names: set[str] = field(default_factory=set)


@dataclass
class Context:
    """`roles` map free letters to n or k. `scripted` are the letters that stand in a script."""

    glossary: Glossary
    roles: dict[str, str] = field(default_factory=dict)
    scripted: frozenset[str] = frozenset()
    degrees_of_freedom: int = 1
    remarks: Remarks = field(default_factory=Remarks)
    bound: dict[str, e.Index] = field(default_factory=dict)
    lowest: dict[str, e.Index] = field(default_factory=dict)
    #: Integers that take all values, unless the text bounds them.
    unbounded: set[str] = field(default_factory=set)
    has_coefficients: bool = False
    #: Whether a bracket holds a series.
    random: dict[Lexemes, bool] = field(default_factory=dict)
    lag: e.Index = field(default_factory=lambda: e.index(0))

    def integer(self, letter: str) -> e.Index | None:
        if letter in self.bound:
            return self.bound[letter]
        given = self.glossary.fixed(Key(letter))
        if given and given.text and (value := e.as_index(self.glossary.compile(given.text))):
            return value
        if letter in self.roles:
            return e.index(self.roles[letter])
        has_meaning = letter not in ("n", *self.scripted) and self.glossary.knows(Key(letter))
        if has_meaning or letter not in self.glossary.integers:
            return None
        return e.N if letter in SIZES else e.index(self.glossary.integers[letter])

    def index(self, lexemes: Lexemes) -> e.Index | None:
        """The integer that a script stands for, if it is one."""
        if (written := affine(lexemes)) is None:
            return None
        total = e.index(written.offset)
        for letter, count in written.terms:
            if (value := self.integer(letter)) is None:
                return None
            total = total.plus(value, count)
        return total

    def use(self, lexemes: Lexemes) -> None:
        free = (x.text for x in lexemes if x.kind == "SYMBOL" and x.text not in self.bound)
        self.remarks.letters.update(x for x in free if (value := self.integer(x)) and value.terms)

    def time(self) -> str | None:
        """The letter that has been seen to count time, if that is not the sample size."""
        letters = [x for x in self.remarks.times if self.integer(x) is not e.N]
        return "t" if "t" in letters else next(iter(letters), None)

    def variable(self, letter: str) -> str:
        """The name for a letter that a sum binds."""
        given = (meaning.text for x in LETTERS if (meaning := self.glossary.fixed(Key(x))))
        if letter == "k" and "k" not in (*self.roles.values(), *given):
            return "k"
        return self.glossary.integers[letter if letter in LETTERS else "_"]

    @contextmanager
    def binding(self, letter: str, value: e.Index) -> Iterator[None]:
        outer = self.bound
        self.bound = {**outer, letter: value}
        try:
            yield
        finally:
            self.bound = outer

    @contextmanager
    def in_finite_sum(self, variable: str, low: e.Index) -> Iterator[None]:
        """Here a model's coefficients theta_1, theta_2 make a sequence."""
        outer = self.lowest, self.has_coefficients
        self.lowest, self.has_coefficients = {**self.lowest, variable: low}, True
        try:
            yield
        finally:
            self.lowest, self.has_coefficients = outer

    @contextmanager
    def shifted(self, lag: e.Index) -> Iterator[None]:
        outer, self.lag = self.lag, self.lag.plus(lag)
        try:
            yield
        finally:
            self.lag = outer

    def compile(self, text: str, line: int) -> e.Expr:
        try:
            return self.glossary.compile(text)
        except DwsymError as error:
            self.require_meanings()
            raise Unreadable(error.cause.rstrip("."), line) from None

    def lacks(self, symbol: str, line: int) -> str:
        """Note a symbol without a meaning, and give a stand-in so that the others are found too."""
        self.remarks.missing.append((symbol, line))
        return "1"

    def cite(self, reason: str) -> str:
        self.remarks.analytic.append(reason)
        return "1"

    def require_meanings(self) -> None:
        if missing := self.remarks.missing:
            symbols = list(dict.fromkeys(symbol for symbol, _ in missing))
            verb = "has" if len(symbols) == 1 else "have"
            raise Unreadable(f"{', '.join(symbols)} {verb} no meaning yet", missing[0][1])
