"""Matrix algebra on formulas, entry by entry. A matrix of one entry is a scalar."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.bounds import MATRIX, number

Rows = Sequence[Sequence[e.Expr]]


def matrix(rows: Iterable[Iterable[e.Expr]]) -> e.Expr:
    built = tuple(map(tuple, rows))
    if not built or not built[0] or len({len(row) for row in built}) > 1:
        raise DwsymError("a matrix needs rows of one length, with at least one entry.")
    if any(isinstance(x, e.Matrix) for row in built for x in row):
        raise DwsymError("an entry of a matrix cannot be a matrix.")
    return built[0][0] if len(built) == len(built[0]) == 1 else e.Matrix(built)


def column(items: Iterable[e.Expr]) -> e.Expr:
    return matrix((x,) for x in items)


def rows(x: e.Expr) -> Rows:
    return x.rows if isinstance(x, e.Matrix) else ((x,),)


def shape(x: e.Expr) -> str:
    return "{}×{} matrix".format(*x.shape) if isinstance(x, e.Matrix) else "scalar"


def vector(x: e.Expr) -> tuple[e.Expr, ...]:
    if isinstance(x, e.Matrix) and 1 not in x.shape:
        raise DwsymError(f"a list is needed here, not a {shape(x)}.")
    return e.entries(x)


def scalar(x: e.Expr) -> e.Expr:
    if isinstance(x, e.Matrix):
        raise DwsymError(f"a scalar is needed here, not a {shape(x)}.")
    return x


def entrywise(function: Callable[..., e.Expr], *operands: e.Expr) -> e.Expr:
    for x in operands[1:]:
        if shape(x) != shape(operands[0]):
            raise DwsymError(f"a {shape(operands[0])} and a {shape(x)} do not fit together.")
    return matrix(map(function, *same) for same in zip(*map(rows, operands), strict=True))


def zeros_like(x: e.Expr, other: e.Expr) -> e.Expr:
    """A plain 0 beside a matrix stands for a matrix of zeros."""
    return entrywise(lambda _: x, other) if x is e.lift(0) else x


def table(function: Callable[[e.Expr, e.Expr], e.Expr], first: e.Expr, second: e.Expr) -> e.Expr:
    return matrix((function(a, b) for b in vector(second)) for a in vector(first))


def transpose(x: e.Expr) -> e.Expr:
    return matrix(zip(*rows(x), strict=True))


def times(a: e.Expr, b: e.Expr) -> e.Expr:
    if not isinstance(a, e.Matrix):
        return entrywise(lambda x: a * x, b)
    if not isinstance(b, e.Matrix):
        return entrywise(lambda x: x * b, a)
    if a.shape[1] != b.shape[0]:
        raise DwsymError(f"a {shape(a)} cannot be multiplied by a {shape(b)}.")
    columns = list(zip(*b.rows, strict=True))
    return matrix((e.add(*map(e.mul, row, other)) for other in columns) for row in a.rows)


def power(base: e.Expr, exponent: e.Expr) -> e.Expr:
    if not isinstance(base, e.Matrix):
        return e.power(base, scalar(exponent))
    count = number(exponent)
    if count is None or count.denominator != 1 or not 0 < abs(count) <= MATRIX:
        raise DwsymError(f"a matrix takes whole powers from -{MATRIX} to {MATRIX}, other than 0.")
    result = factor = inverse(base) if count < 0 else base
    for _ in range(abs(int(count)) - 1):
        result = times(result, factor)
    return result


def _square(x: e.Expr) -> Rows:
    if len(rows(x)) != len(rows(x)[0]):
        raise DwsymError(f"a square matrix is needed here, not a {shape(x)}.")
    return rows(x)


def trace(x: e.Expr) -> e.Expr:
    return e.add(*(row[i] for i, row in enumerate(_square(x))))


def determinant(x: e.Expr) -> e.Expr:
    square = _square(x)
    if len(square) > MATRIX:
        raise DwsymError(f"a determinant or an inverse may have at most {MATRIX} rows.")

    @cache
    def minor(columns: tuple[int, ...]) -> e.Expr:
        if not columns:
            return e.lift(1)
        row = square[-len(columns)]
        rests = [minor(columns[:i] + columns[i + 1 :]) for i in range(len(columns))]
        return e.add(*(e.mul((-1) ** i, row[j], rests[i]) for i, j in enumerate(columns)))

    return minor(tuple(range(len(square))))


def inverse(x: e.Expr) -> e.Expr:
    square, whole = _square(x), determinant(x)
    places = range(len(square))

    def cofactor(i: int, j: int) -> e.Expr:
        kept = [[square[a][b] for b in places if b != j] for a in places if a != i]
        return e.mul((-1) ** (i + j), determinant(matrix(kept)) if kept else 1)

    return matrix((cofactor(j, i) / whole for j in places) for i in places)
