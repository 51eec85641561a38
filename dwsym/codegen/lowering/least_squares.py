"""Least squares as plain sums, by modified Gram–Schmidt.

The normal equations square the condition number, and lose every digit on a series with a high
level. Here the intercept goes first, which centres the other columns, and each later sum is
taken over what the earlier regressors have left.
"""

from __future__ import annotations

from fractions import Fraction

from dwsym.codegen.lowering.primitives import NAN, where
from dwsym.formula import expr as e

#: A regressor that keeps less than this share of its sum of squares is rounding error.
_DEPENDENT = Fraction(1, 10**27)


def coefficients(fit: e.Fit) -> list[e.Expr]:
    """In the order of the regressors. They are nan if those are linearly dependent."""
    order = sorted(range(len(fit.regressors)), key=lambda j: fit.var in fit.regressors[j].free)
    columns = [fit.regressors[j] for j in order] + [fit.target]
    size, original = len(order), list(columns)
    names = [f"z{j + 1}" for j in order] + ["y"]

    def total(body: e.Expr) -> e.Expr:
        return e.Sum(body, fit.var, fit.lo, fit.hi)

    r: dict[tuple[int, int], e.Expr] = {}
    for i in range(size):
        z = columns[i]
        norm = total(z * z if isinstance(z, e.Num) else z**2)
        if i:
            floor = total(original[i] ** 2) * _DEPENDENT
            norm = e.Named(f"norm_{names[i]}", None, where(">", norm, floor, norm, NAN))
        for j in range(i + 1, size + 1):
            r[i, j] = e.Named(f"r_{names[i]}_{names[j]}", None, total(z * columns[j]) / norm)
            columns[j] = e.Named(f"{names[j]}_net{i + 1}", None, columns[j] - r[i, j] * z)
    solved: dict[int, e.Expr] = {}
    for i in reversed(range(size)):
        value = e.add(r[i, size], *(-r[i, j] * solved[j] for j in range(i + 1, size)))
        solved[i] = e.Named(f"coefficient{order[i] + 1}", None, value)
    return [solved[order.index(j)] for j in range(size)]
