"""The algebra of stationary series knows more theorems, so it is asked first."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

from dwsym.exact.conditions import Entry, Ledger
from dwsym.exact.refusals import (
    Diverges,
    NoLimit,
    NoMoment,
    NotStationary,
    RandomDivisor,
    TooFewMoments,
    Undefined,
    Unsupported,
)

T = TypeVar("T")
RANDOM_DIVISOR = "the continuous mapping theorem, for a divisor that stays random"


class OtherLaw(Unsupported):
    """The statistic has another rate or law than the one asked for, and the message gives it."""


def first_answer(ledger: Ledger, stationary: Callable[[], T], brownian: Callable[[], T]) -> T:
    """If both decline, the first says why, unless the second knows more."""
    entries: dict[Entry, None] = {}
    try:
        with ledger.page(apart=True) as entries:
            return stationary()
    except (Diverges, NoLimit, NoMoment, TooFewMoments):
        raise
    except Unsupported as error:
        first, entries = error, {RANDOM_DIVISOR: None} if isinstance(error, RandomDivisor) else {}
    finally:
        for entry in entries:
            ledger.note(entry)
    try:
        return brownian()
    except (Unsupported, Undefined) as second:
        if isinstance(first, NotStationary) or isinstance(second, Diverges):
            raise
        raise (
            type(first)(second.cause) if isinstance(second, NoLimit | OtherLaw) else first
        ) from None
