"""Where hyperplanes meet, as they move with some free integers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from dwsym.formula import expr as e

Row: TypeAlias = tuple[Fraction | int, ...]


@dataclass(frozen=True)
class Arrangement:
    """Offsets aside, `vertices` give each bound variable as a linear form in the free ones.

    Vertices pass through each other only near `walls`, which are linear forms in the free
    variables too: where one of them is at most `margin` in size.
    """

    vertices: frozenset[tuple[Row, ...]]
    walls: frozenset[Row]
    margin: int


def arrangement(
    planes: Iterable[tuple[e.Index, int]], bound: Sequence[str], free: Sequence[str]
) -> Arrangement:
    """Each form with its slack stands for the planes ``form = c``, for all |c| <= slack.

    With m bound variables, vertices pass where m + 1 planes meet. By Cramer's rule that is where a
    whole multiple of a wall equals a sum of m + 1 offsets, each times a minor of size m.
    """
    offsets: dict[Row, int] = {}
    for form, slack in planes:
        if any(row := _signed(tuple(form.slope(v) for v in (*bound, *free)))):
            offsets[row] = max(offsets.get(row, 0), abs(form.offset) + slack)
    vertices, walls, minor = _eliminated(frozenset(offsets), len(bound), len(free))
    largest = sorted(offsets.values(), reverse=True)[: len(bound) + 1]
    return Arrangement(vertices, walls, int(minor * sum(largest)))


def _signed(row: Row) -> Row:
    return row if next(filter(None, row), 0) >= 0 else tuple(-x for x in row)


@lru_cache(maxsize=20_000)
def _eliminated(
    rows: frozenset[Row], bound: int, free: int
) -> tuple[frozenset[tuple[Row, ...]], frozenset[Row], Fraction | int]:
    """The vertices, the walls and the largest minor. Some plane must fix the first variable."""
    if not bound:
        return frozenset({()}), rows, 1
    vertices: set[tuple[Row, ...]] = set()
    walls: set[Row] = set()
    minor: Fraction | int = 1
    for size, *pivot in (row for row in rows if row[0]):
        unit = pivot if size == 1 else [Fraction(x) / size for x in pivot]
        rest = (tuple(x - row[0] * p for x, p in zip(row[1:], unit, strict=True)) for row in rows)
        below = _eliminated(frozenset(map(_signed, filter(any, rest))), bound - 1, free)
        for others in below[0]:
            first = (
                -unit[bound - 1 + i] - sum(p * x[i] for p, x in zip(unit, others, strict=False))
                for i in range(free)
            )
            vertices.add((tuple(first), *others))
        walls |= below[1]
        minor = max(minor, size * below[2])
    return frozenset(vertices), frozenset(walls), minor


def growth(x: e.Expr, rates: Mapping[str, Fraction]) -> Fraction | None:
    """How fast a whole number grows, given that of each variable. It may hold ``abs``."""
    if (form := e.as_index(x)) is not None:
        return Fraction(sum(slope * rates.get(v, 0) for v, slope in form.terms))
    match e.bare(x):
        case e.Call("abs", (inner,)) if e.as_index(inner) is not None:
            return max(signed := growth(inner, rates) or Fraction(0), -signed)
        case e.Mul((e.Num(value), rest)) if (rate := growth(rest, rates)) is not None:
            return value * rate if value.denominator == 1 else None
        case e.Add(terms) if None not in (parts := [growth(term, rates) for term in terms]):
            return sum(filter(None, parts), Fraction(0))
    return None
