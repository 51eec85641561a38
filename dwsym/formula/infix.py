"""Arithmetic in infix notation, with no more parentheses than precedence needs.

Text, LaTeX and each language of generated code subclass `Infix`, and add their own spelling.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar, TypeAlias

from dwsym.formula import expr as e

#: How tightly a printed formula holds together, from the loosest up.
LOGIC, RELATION, SUM, PRODUCT, POWER, ATOM = range(6)
#: A printed formula and its precedence.
Shown: TypeAlias = tuple[str, int]
#: Whether a product is negative, and the factors above and below the line.
Quotient: TypeAlias = tuple[bool, list[e.Expr], list[e.Expr]]


class Infix(ABC):
    TIMES: ClassVar[str] = "*"
    OVER: ClassVar[str] = "/"

    def at(self, expr: e.Expr, needed: int = LOGIC) -> str:
        """`expr`, for a place that needs this precedence."""
        shown, level = self.show(expr)
        return shown if level >= needed else self.parenthesised(shown)

    def listed(self, *items: e.Expr) -> str:
        return ", ".join(map(self.at, items))

    def show(self, expr: e.Expr) -> Shown:
        match expr:
            case e.Num(value) if value >= 0 and self.is_literal(value):
                return self.literal(value), ATOM
            case _ if isinstance(expr, e.Num | e.Mul) or self.divisors(expr):
                negative, above, below = self.sides(expr)
                shown = self.quotient(above, below)
                return ("-" + shown, SUM) if negative else (shown, PRODUCT)
            case e.Add(terms):
                return joined([self.term(term) for term in terms]), SUM
            case e.Pow(base, e.Num(e.HALF)):
                return self.root(base)
            case e.Pow(base, exponent):
                return self.power(base, exponent)
            case e.Relation(op, left, right):
                return f"{self.at(left, RELATION)} {self.sign(op)} {self.at(right, SUM)}", RELATION
            case e.Logic("not", (arg,)):
                return f"{self.sign('not')} {self.parenthesised(self.at(arg))}", RELATION
            case e.Logic(op, args):
                return f" {self.sign(op)} ".join(self.at(a, RELATION) for a in args), LOGIC
        return self.special(expr)

    def sides(self, expr: e.Expr) -> Quotient:
        number = Fraction(1)
        above: list[e.Expr] = []
        below: list[e.Expr] = []
        for factor in expr.factors if isinstance(expr, e.Mul) else (expr,):
            if isinstance(factor, e.Num):
                number *= factor.value
            elif divisors := self.divisors(factor):
                below += divisors
            else:
                above.append(factor)
        size = abs(number)
        top, bottom = (size, 1) if self.is_literal(size) else size.as_integer_ratio()
        above[:0] = [e.lift(top)] if top != 1 or not above else []
        below[:0] = [e.lift(bottom)] if bottom != 1 else []
        return number < 0, above, below

    def quotient(self, above: list[e.Expr], below: list[e.Expr]) -> str:
        top, bottom = (self.TIMES.join(self.at(x, POWER) for x in side) for side in (above, below))
        if not below:
            return top
        return top + self.OVER + (bottom if len(below) == 1 else self.parenthesised(bottom))

    def term(self, term: e.Expr) -> str:
        return self.at(term, SUM)

    def parenthesised(self, shown: str) -> str:
        return f"({shown})"

    def sign(self, op: str) -> str:
        return op

    def is_literal(self, value: Fraction) -> bool:
        """Whether a number is written in one piece, rather than as a quotient."""
        return value.denominator == 1

    @abstractmethod
    def literal(self, value: Fraction) -> str: ...

    @abstractmethod
    def divisors(self, factor: e.Expr) -> list[e.Expr]:
        """What this factor puts below the line: nothing, if it stays above."""

    @abstractmethod
    def root(self, base: e.Expr) -> Shown: ...

    @abstractmethod
    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        """A power that is neither a divisor nor a square root."""

    @abstractmethod
    def special(self, expr: e.Expr) -> Shown:
        """Whatever is not arithmetic: names, calls and sums."""


def joined(terms: Sequence[str]) -> str:
    """A sum of printed terms, with ``a - b`` for ``a + -b``."""
    return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:])
