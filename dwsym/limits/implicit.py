"""The algebra for a formula that holds `argmin`, `solve` or a recursion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain

from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Unsupported
from dwsym.exact.series import Order
from dwsym.formula import expr as e
from dwsym.formula.derivatives import equations
from dwsym.formula.estimating import (
    Estimate,
    Problem,
    Recursion,
    Unknown,
    abridged,
    is_implicit,
    loose_unknowns,
    with_values,
)
from dwsym.formula.matrices import matrix
from dwsym.limits.asymptotics import Asymptotics
from dwsym.limits.estimates import Solving
from dwsym.limits.expansion import Sense
from dwsym.limits.recursions import Filter, Filters, filters_in, require_stable
from dwsym.process.linear.linear import Linear
from dwsym.process.polynomial.polynomial import Polynomial
from dwsym.process.setting import Setting


class ImplicitAsymptotics(Asymptotics):
    """Its `process` is the model's, with the filters as further series."""

    def __init__(self, setting: Setting, wanted: frozenset[Filter]) -> None:
        self.process = process = setting.process
        filters = Filters(wanted, [*setting.dynamics.series, *setting.spec.parameters])
        if wanted:
            dynamics = setting.dynamics_of(filters.added_to(setting.spec, setting.present))
            self.process = type(process)(setting, dynamics)
        super().__init__(self.process)
        self.jacobians: dict[Problem, tuple[list[Fraction], list[list[Frac]]]] = {}

        def expansion(sense: Sense, precision: Fraction, *budget: Order) -> Solving:
            found = Solving(self.process, sense, precision, *budget)
            found.filters, found.jacobians = filters, self.jacobians
            return found

        self._expansion = cache(expansion)

    def equations(self, nodes: Sequence[e.Expr], letter: e.Expr) -> Iterator[e.Expr]:
        """For a reader: the recursions among `nodes`, what each estimate solves, and its J."""
        problems = [x for x in self.jacobians if x in nodes]
        inner = _random_parts(e.Mul(tuple(x for p in problems for x in equations(p).zeros)))
        for r in dict.fromkeys(x for x in (*nodes, *inner) if isinstance(x, Recursion)):
            yield from r.definition
        for problem in problems:
            scales, slopes = self.jacobians[problem]
            for zero, s in zip(equations(problem).zeros, scales, strict=True):
                zero = abridged(zero, "slope" if problem.kind == "argmin" else "zero")
                yield e.Relation("=", zero / e.N**-s if s else zero, e.lift(0))
            yield e.Relation("=", letter, matrix(map(self._scalars.present, x) for x in slopes))


def filters_for(setting: Setting, formula: e.Expr) -> frozenset[Filter]:
    """Refuses what is not covered, before any algebra."""
    require_covered(formula)
    if type(setting.process) not in (Linear, Polynomial):
        raise Unsupported("argmin, solve and recursions are covered for stationary models only.")

    def filters(
        formulas: Iterable[e.Expr], depth: int, values: dict[Unknown, e.Expr]
    ) -> set[Filter]:
        def limit(weight: e.Expr) -> Frac:
            x = e.rewrite(with_values(weight, values), _stated)
            value = setting.closed(e.Call("plim", (x,)) if x.series or x.free else x)
            if setting.functions.is_random(value):
                raise Unsupported("a recursion's coefficient cannot hold a parameter that drifts.")
            return value

        nodes = e.walk(e.Mul(tuple(formulas)), lambda x: bool(x.series) and type(x) is not Problem)
        recursions = [x for x in nodes if isinstance(x, Recursion)]
        for r in recursions:
            require_stable(setting, r, tuple(map(limit, r.weights)))
        return filters_in(recursions, limit, depth)

    with setting.ledger.page(apart=True):
        found = filters([formula], 1, {})
        for problem in _problems(formula):
            system = equations(problem)
            values = dict(zip(problem.unknowns, problem.limits.values, strict=True))
            found |= filters(system.zeros, 1, values)
            found |= filters(chain(problem.goal, *system.jacobian), 0, values)
    return frozenset(found)


def require_covered(formula: e.Expr) -> None:
    if loose := loose_unknowns(formula):
        raise Unsupported(f"{loose[0]} is an unknown, which only argmin or solve gives a value.")
    for node in _random_parts(formula):
        match node:
            case Problem() if node.free - {"n"}:
                raise Unsupported(
                    f"{node.kind} is covered on a sample that ends at n, with fixed lags, but this"
                    f" one depends on {min(node.free - {'n'})}."
                )
            case e.Sum(body, var) if any(_is_likelihood(x, var) for x in e.walk(body)):
                raise Unsupported(
                    "a GARCH quasi-likelihood is not covered, nor is any sum whose terms divide by"
                    " a fitted variance or take its log: it is no polynomial in the series."
                    " Match moments of the squares with solve, or regress the squares on their"
                    " lags with ols."
                )


def _is_likelihood(x: e.Expr, var: str) -> bool:
    """Whether `x` is the log or the inverse of a fitted value that moves with the time."""
    match x:
        case e.Call("log", (inside,)):
            pass
        case e.Pow(inside, e.Num(exponent)) if exponent < 0:
            pass
        case _:
            return False
    return var in inside.free and is_implicit(inside)


def _random_parts(formula: e.Expr) -> Iterator[e.Expr]:
    """A limit inside the formula is a question of its own."""
    return e.walk(formula, lambda x: bool(x.series))


def _problems(formula: e.Expr) -> list[Problem]:
    return [x for x in _random_parts(formula) if isinstance(x, Problem)]


def _stated(x: e.Expr) -> e.Expr | None:
    return x.problem.limits.values[x.position] if isinstance(x, Estimate) else None
