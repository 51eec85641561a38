"""Atoms for the terms of an expansion that are known only in part. No two are ever the same."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from dwsym.exact.atoms import Atom
from dwsym.exact.frac import Frac

_NUMBERS = count()


@dataclass(frozen=True, eq=False, repr=False)
class _Unknown(Atom):
    number: int

    @classmethod
    def new(cls) -> Frac:
        return Frac.symbol(cls(next(_NUMBERS)))


class Bounded(_Unknown):
    """A term that stays bounded as n grows."""


class Edge(_Unknown):
    """A sum's first and last terms together, which have mean zero from a stationary start."""
