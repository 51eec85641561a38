"""One walk over a formula, for every kind of value: exact, on a path, or as a series in 1/n."""

from __future__ import annotations

import sys
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, Generic, Protocol, Self, TypeAlias, TypeVar

from dwsym.exact.conditions import Condition, Ledger
from dwsym.exact.frac import ONE, Frac, dot
from dwsym.exact.functions import Functions
from dwsym.exact.linalg import Elimination
from dwsym.exact.present import Presenter
from dwsym.exact.refusals import Analytic, HighDegree, Irregular, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.bounds import SUMMAND, check_exponent
from dwsym.formula.estimating import Estimate, Term, Unknown
from dwsym.formula.printing import text
from dwsym.formula.table import Kind, named

# A formula at the nesting limit is some ten calls deep for each level.
sys.setrecursionlimit(max(sys.getrecursionlimit(), 6000))

#: A product of series values, each a name and a lag behind the summation index.
Lags: TypeAlias = tuple[tuple[str, int], ...]
FUNCTIONS = named(Kind.FUNCTION)


class Ring(Protocol):
    def __mul__(self, other: Self, /) -> Self: ...


T = TypeVar("T", bound=Ring)


class Scalars(Protocol):
    """What an evaluator needs to know about the parameters."""

    ledger: Ledger
    functions: Functions
    present: Presenter

    def needs(self, condition: Condition) -> bool: ...

    def is_possible(self, condition: Condition) -> bool: ...

    def closed(self, expr: e.Expr) -> Frac: ...
    def conditional(self, call: e.Call, is_stationary: bool = False) -> e.Expr: ...


class Evaluator(ABC, Generic[T]):
    #: Whether the model's equations hold at all times, and not just from time 1.
    is_stationary = False

    def __init__(self, scalars: Scalars) -> None:
        self.scalars = scalars
        self._values: dict[e.Expr, Any] = {}
        self._fits: dict[e.Fit, Any] = {}
        self._polynomials: dict[tuple[e.Expr, str], Any] = {}

    @abstractmethod
    def constant(self, value: Frac) -> T: ...
    @abstractmethod
    def dot(self, xs: Sequence[T], ys: Sequence[T]) -> T: ...
    @abstractmethod
    def power(self, base: T, exponent: Fraction) -> T: ...
    @abstractmethod
    def function(self, name: str, argument: T) -> T: ...
    @abstractmethod
    def solve(self, matrix: list[list[T]], right: list[T], fit: e.Fit) -> list[T]: ...

    def __call__(self, expr: e.Expr) -> T:
        result: T = self.scalars.ledger.cached(self._values, expr, lambda: self.compute(expr))
        return result

    def compute(self, expr: e.Expr) -> T:
        if not (expr.series or expr.free or isinstance(expr, e.Matrix)):
            return self.constant(self.scalars.closed(expr))
        return self.combine(expr)

    def combine(self, expr: e.Expr) -> T:
        """The value of a node from those of its children."""
        match expr:
            case e.Named(_, _, body):
                return self(body)
            case e.Add(terms):
                return self.total([self(term) for term in terms])
            case e.Mul(factors):
                return reduce(lambda x, y: x * y, map(self, factors))
            case e.Pow(e.Mul(factors), e.Num(value)) if value.denominator == 1:
                return self(e.Mul(tuple(e.power(factor, value) for factor in factors)))
            case e.Pow(base, exponent) if not (exponent.free or exponent.series):
                return self.raised(base, exponent)
            case e.Call(name, (argument,)) if name in FUNCTIONS:
                return self.function(name, self(argument))
            case e.Call("entry", (whole, *_)):
                raise Unsupported(
                    f"{text(whole)} is a function of a square matrix, which is not covered."
                )
            case e.Call("given"):
                return self(self.scalars.conditional(expr, self.is_stationary))
            case e.Cases(time, special, general) if not time.terms:
                return self(dict(special).get(time.offset, general))
            case e.Sum() if (terms_ := unrolled(expr)) is not None:
                return self.total([self(term) for term in terms_])
            case e.Coefficient(fit, position):
                solved = self.scalars.ledger.cached(self._fits, fit, lambda: self.fit(fit))
                coefficient: T = solved[position]
                return coefficient
            case Term(recursion, e.Index(time, ())):
                if time < recursion.earliest:
                    raise Undefined(f"{text(expr)} is used, but comes before the first value.")
                for earlier in range(recursion.first, time, 16):  # to keep the calls shallow
                    self(Term(recursion, e.index(earlier)))
                return self(recursion.at(time))
        return self.leaf(expr)

    def leaf(self, expr: e.Expr) -> T:
        """What only a particular evaluator knows: series values, indices and long sums."""
        if isinstance(expr, e.Sup):
            raise Analytic(f"{text(expr)} is a supremum, which this algebra does not cover.")
        if isinstance(expr, Unknown):
            raise Unsupported(
                f"{expr.name} is an unknown, which only argmin or solve gives a value."
            )
        if isinstance(expr, Estimate):
            raise Unsupported(
                f"a result of {expr.problem.kind} has no exact formula. It has a limit, an avar and"
                " a law if the model is stationary."
            )
        raise Unsupported(f"{text(expr)} cannot be evaluated here.")

    def raised(self, base: e.Expr, exponent: e.Expr) -> T:
        value = self.scalars.closed(exponent).rational
        if value is None:
            refusal = Analytic if base.series or base.free else Unsupported
            raise refusal(f"the exponent {text(exponent)} is not a known number.")
        check_exponent(value)
        argument = self(base)
        try:
            return self.power(argument, value)
        except Undefined as error:
            raise type(error)(f"{error.cause[:-1]}, in {text(e.Pow(base, exponent))}.") from None

    def total(self, xs: Sequence[T]) -> T:
        return self.dot(xs, [self.constant(ONE)] * len(xs))

    def fit(self, fit: e.Fit) -> list[T]:
        """The solution of the normal equations."""
        places = range(1, len(fit.body.children))
        matrix = [[self(fit.product_sum(i, j)) for j in places] for i in places]
        return self.solve(matrix, [self(fit.product_sum(0, j)) for j in places], fit)

    def past_overrides(self, body: e.Expr, var: str, first: int) -> int:
        """The first value of `var`, from `first`, after all overrides such as ``res[0]``."""
        for node in e.walk(body, lambda node: var in node.free):
            if var not in node.free:
                continue
            if isinstance(node, e.Call) and node.name == "given":
                first = self.past_overrides(self.scalars.conditional(node), var, first)
                if isinstance(time := node.args[1], e.Index) and time.terms == ((var, 1),):
                    first = max(first, -time.offset)
            elif isinstance(node, e.Sum) and (terms := unrolled(node)):
                first = self.past_overrides(e.add(*terms), var, first)
            elif isinstance(node, e.Cases) and node.time.terms == ((var, 1),):
                first = max([first, *(time - node.time.offset + 1 for time, _ in node.special)])
        return first

    def polynomial(self, expr: e.Expr, var: str) -> dict[Lags, T]:
        """A summand as a polynomial in the values near time `var`."""
        result: dict[Lags, T] = self.scalars.ledger.cached(
            self._polynomials, (expr, var), lambda: self._polynomial(expr, var)
        )
        return result

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, T]:
        one = self.constant(ONE)
        if var not in expr.free:
            return {(): self(expr)}
        match expr:
            case e.Value(name, time) if time.terms == ((var, 1),):
                return {((name, -time.offset),): one}
            case e.Named(_, _, body):
                return self.polynomial(body, var)
            case e.Cases(time, _, general) if time.terms == ((var, 1),):
                return self.polynomial(general, var)  # the caller peels off the overrides
            case e.Call("given"):
                return self.polynomial(self.scalars.conditional(expr), var)
            case e.Sum() if (terms_ := unrolled(expr)) is not None:
                return self.polynomial(e.add(*terms_), var)
            case e.Add(terms):
                parts = [self.polynomial(term, var) for term in terms]
                return self._gathered([(m, c, one) for part in parts for m, c in part.items()])
            case e.Mul(factors):
                return self._product([self.polynomial(f, var) for f in factors], expr)
            case e.Pow(base, e.Num(value)) if value >= 0 and value.denominator == 1:
                return self._product([self.polynomial(base, var)] * int(value), expr)
        raise not_polynomial(expr, var)

    def _product(self, factors: list[dict[Lags, T]], whole: e.Expr) -> dict[Lags, T]:
        degree = sum(max(map(len, factor)) for factor in factors)
        if degree > SUMMAND:
            raise HighDegree(
                f"{text(whole)} has degree {degree} in the series,"
                f" but the highest that is covered is {SUMMAND}."
            )
        result: dict[Lags, T] = factors[0] if factors else {(): self.constant(ONE)}
        for factor in factors[1:]:
            result = self._gathered(
                [(tuple(sorted(m + w)), c, d) for m, c in result.items() for w, d in factor.items()]
            )
        return result

    def _gathered(self, products: list[tuple[Lags, T, T]]) -> dict[Lags, T]:
        groups: dict[Lags, tuple[list[T], list[T]]] = defaultdict(lambda: ([], []))
        for monomial, x, y in products:
            groups[monomial][0].append(x)
            groups[monomial][1].append(y)
        return {monomial: self.dot(xs, ys) for monomial, (xs, ys) in groups.items()}


class Exact(Evaluator[Frac]):
    """Values are rational functions."""

    def constant(self, value: Frac) -> Frac:
        return value

    def dot(self, xs: Sequence[Frac], ys: Sequence[Frac]) -> Frac:
        return dot(xs, ys)

    def power(self, base: Frac, exponent: Fraction) -> Frac:
        return self.scalars.functions.power(base, exponent)

    def function(self, name: str, argument: Frac) -> Frac:
        return self.scalars.functions.apply(name, argument)

    def solve(self, matrix: list[list[Frac]], right: list[Frac], fit: e.Fit) -> list[Frac]:
        return regular(matrix, self.scalars.functions).solve(right)


def regular(matrix: Sequence[Sequence[Frac]], functions: Functions) -> Elimination:
    """The regressors' moment matrix, factored, with its determinant entered as a divisor."""
    system = Elimination(matrix, functions.tidy)
    if not (determinant := system.determinant):
        raise Undefined("the regressors of ols are linearly dependent.")
    functions.nonzero(determinant)
    return system


def unrolled(node: e.Ranged) -> list[e.Expr] | None:
    """The terms of a range whose length is a known number."""
    if node.hi is None or (length := node.hi.plus(node.lo, -1)).terms:
        return None
    return [e.substitute(node.body, node.var, node.lo.plus(i)) for i in range(length.offset + 1)]


def not_polynomial(expr: e.Expr, var: str) -> Irregular:
    shown = text(expr)
    if isinstance(expr, e.Value | e.Cases):
        return Irregular(f"{shown} is not at a fixed lag behind {var}.")
    if not expr.series:
        return Irregular(f"{shown} varies with {var} itself; trends and weights are not covered.")
    if any(isinstance(node, e.Ranged) and var in node.free for node in e.walk(expr)):
        return Irregular(f"{shown} is a running statistic, not a value at a fixed lag.")
    return Analytic(f"{shown} is not a polynomial in the series.")
