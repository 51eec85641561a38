"""Statements about the parameters, and the ledger of those that a result depends on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias, TypeVar

from dwsym.errors import DwsymError
from dwsym.exact.frac import Frac
from dwsym.formula.expr import Relation

Key = TypeVar("Key", bound=Hashable)
T = TypeVar("T")

SIGNS = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}


@dataclass(frozen=True, eq=False)
class Sign:
    """``value op 0``."""

    op: str
    value: Frac


@dataclass(frozen=True, eq=False)
class Pole(Sign):
    """A divisor that the formula itself writes, so that it has no value where this is zero.

    Any other divisor in a ledger belongs to the derivation. Where that one is zero the formula may
    well have a value, and the derivation does not say which. A pole `is_plain` unless it is itself
    a derived value, such as a limit.
    """

    is_plain: bool


@dataclass(frozen=True, eq=False)
class Stable:
    """The polynomial with these coefficients of 1, z, z², ... has no root with |z| <= 1."""

    coefficients: tuple[Frac, ...]

    def signs(self) -> Iterator[Sign]:
        """The Schur–Cohn test. Stop at the first that fails: the next would divide by zero."""
        c = [x / self.coefficients[0] for x in self.coefficients]
        while len(c) > 1:
            reflection = c.pop()
            if reflection:
                margin = 1 - reflection**2
                yield from (Sign(">", 1 - reflection), Sign(">", 1 + reflection))
                if not margin:
                    return
                c = [c[0]] + [(c[i] - reflection * c[-i]) / margin for i in range(1, len(c))]


@dataclass(frozen=True, eq=False)
class All:
    parts: tuple[Condition, ...]


@dataclass(frozen=True, eq=False)
class Not:
    part: Condition


Condition: TypeAlias = Sign | Stable | All | Not


@dataclass(frozen=True, eq=False)
class Finite:
    """A condition under which a moment exists. A result is claimed only where it holds."""

    condition: Condition


@dataclass(frozen=True, eq=False)
class Averaged:
    """A sum was replaced by its mean alone: to spare its `cost`, or for want of a variance."""

    cost: Fraction
    refusal: DwsymError | None = None


#: Besides conditions, a ledger holds the ranges of integers and the names of theorems.
Entry: TypeAlias = Condition | Finite | Averaged | Relation | str
TRUE = All(())
FALSE = Not(TRUE)


def every(*parts: Condition) -> Condition:
    return parts[0] if len(parts) == 1 else All(parts)


def some(*parts: Condition) -> Condition:
    return Not(All(tuple(map(Not, parts))))


def values_in(condition: Condition) -> Sequence[Frac]:
    match condition:
        case Sign(_, value):
            return [value]
        case Stable(coefficients):
            return coefficients
        case Not(part):
            return values_in(part)
        case All(parts):
            return [value for part in parts for value in values_in(part)]


def domain(entries: Iterable[Entry]) -> list[Condition]:
    """What must hold for roots to be real and sums to converge."""
    return [x for x in entries if isinstance(x, Stable) or (isinstance(x, Sign) and x.op != "!=")]


def poles(entries: Iterable[Entry]) -> list[Pole]:
    return [x for x in entries if isinstance(x, Pole)]


def real(entries: Iterable[Entry]) -> list[Condition]:
    """What must hold for roots and logarithms to be real."""
    return [x for x in domain(entries) if not isinstance(x, Stable)]


def sufficient(entries: Iterable[Entry]) -> list[Condition]:
    """Conditions of convergence. A formula may have a value where one of them fails."""
    entries = list(entries)
    return [*(x for x in entries if isinstance(x, Stable)), *finite(entries)]


def blind_spots(entries: Iterable[Entry]) -> list[Sign]:
    """The derivation's own divisors."""
    return [x for x in entries if type(x) is Sign and x.op == "!="]


def finite(entries: Iterable[Entry]) -> list[Condition]:
    return list(dict.fromkeys(x.condition for x in entries if isinstance(x, Finite)))


class Ledger:
    """Collects what a computation needed: its divisors, radicands and the theorems it used."""

    def __init__(self) -> None:
        self._open: list[dict[Entry, None]] = []
        self._borrowers: dict[int, dict[Entry, None]] = {}

    def note(self, entry: Entry) -> None:
        if self._open:
            self._open[-1][entry] = None

    @contextmanager
    def page(self, apart: bool = False) -> Iterator[dict[Entry, None]]:
        """The entries made in the block, in order. Unless `apart`, the page around it gets them."""
        entries: dict[Entry, None] = {}
        self._open.append(entries)
        try:
            yield entries
        finally:
            self._open.pop()
            if self._open and not apart:
                self._open[-1].update(entries)

    def moments(self) -> list[Entry]:
        """The moment conditions on the innermost page that has any."""
        for page in reversed(self._open):
            if found := [x for x in page if isinstance(x, Finite)]:
                return list(found)
        return []

    def borrow(self, moments: Sequence[Entry]) -> None:
        """Rely on conditions of an outer page. What does so holds only there, so is not cached."""
        for page in reversed(self._open):
            if moments[0] in page:
                break
            self._borrowers[id(page)] = page
        for entry in moments:
            self.note(entry)

    def cached(
        self,
        table: dict[Key, tuple[T, dict[Entry, None]]],
        key: Key,
        compute: Callable[[], T],
    ) -> T:
        """Compute once, but enter the conditions at every use."""
        if (found := table.get(key)) is None:
            entries: dict[Entry, None] = {}
            self._open.append(entries)  # as `page` does, but this is the busiest path
            try:
                found = compute(), entries
                if self._borrowers.pop(id(entries), None) is None:
                    table[key] = found
            finally:
                self._open.pop()
                if self._open:
                    self._open[-1].update(entries)
        elif self._open:
            self._open[-1].update(found[1])
        return found[0]
