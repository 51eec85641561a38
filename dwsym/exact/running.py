"""Summands that hold the time itself, or a sum up to that time."""

from __future__ import annotations

from dataclasses import dataclass

from dwsym.exact.atoms import TIME, Atom
from dwsym.exact.evaluate import Evaluator, Exact, Lags, T
from dwsym.exact.frac import Frac
from dwsym.formula import expr as e

#: The sample size as a parameter, in a value that drifts with it.
SIZE = e.Param("n")


def with_size(x: e.Expr) -> e.Expr:
    """With `SIZE` wherever n is a number, and no time or end of a range."""

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Index) and (slope := node.slope("n")):
            return e.add(SIZE * slope, node.plus(e.N, -slope))
        if isinstance(node, e.Named) and "n" in node.body.free:
            return with_size(node.body)
        return node if "n" not in node.free or isinstance(node, e.Value | e.Ranged) else None

    return e.rewrite(x, rule)


def drifting(statement: e.Expr) -> e.Expr:
    """``rho = 2/sqrt(n)`` as a statement about parameters. Any other stays as it is."""
    match statement:
        case e.Relation("=", e.Param(), value) if value.free == {"n"} and not value.series:
            return with_size(statement)
    return statement


@dataclass(frozen=True, eq=False, repr=False)
class Partial(Atom):
    """The series whose value at time t is the sum of a product from `first` to t."""

    lags: Lags
    first: int


@dataclass(frozen=True, eq=False, repr=False)
class Blend(Atom):
    """The series that is a combination of products, such as X[k] - X[k-1]."""

    terms: tuple[tuple[Lags, Frac], ...]


class Timed(Evaluator[T]):
    """`TIME` counts as a series."""

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, T]:
        if isinstance(expr, e.Index) and (slope := expr.slope(var)):
            rest = expr.plus(e.index(var), -slope)
            constant: dict[Lags, T] = {} if rest is e.index(0) else {(): self(rest)}
            return {((TIME, 0),): self.constant(Frac.of(slope)), **constant}
        return super()._polynomial(expr, var)


class Trending(Timed[Frac], Exact):
    pass


class Running(Timed[T]):
    """So does each `Partial`."""

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, T]:
        match expr:
            case e.Sum(body, inner, e.Index(first, ()), e.Index(offset, terms)) if (
                terms == ((var, 1),)
                and var not in body.free - {inner}
                and self.past_overrides(body, inner, first) == first
            ):
                products = self.polynomial(body, inner).items()
                return {((Partial(lags, first), -offset),): c for lags, c in products}
        return super()._polynomial(expr, var)
