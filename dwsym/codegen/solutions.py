"""Reference values for an estimate, which has no exact one.

The Python code says which solution is meant. Newton's steps in exact arithmetic, on the formula as
it was written, then take it past the precision of a double.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from math import isfinite

from dwsym.codegen.lowering.function import Function
from dwsym.codegen.numeric import Lambdified, lambdify
from dwsym.exact.frac import Frac
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Undefined
from dwsym.formula import expr as e
from dwsym.formula.derivatives import equations
from dwsym.formula.estimating import Estimate, Problem, with_values
from dwsym.formula.matrices import column
from dwsym.limits.engine import Engine

_GRID, _STEPS = 2**100, 4
_SMALL = Fraction(1, 10**11)  # after such a step, the error is about its square


def with_solutions(
    formula: e.Expr,
    function: Function,
    series: Sequence[Sequence[float]],
    parameters: Mapping[str, float],
    exact: Callable[[e.Expr], Frac],
) -> e.Expr:
    """`formula` with a number for each estimate. `exact` evaluates a formula on these data."""

    def number(x: e.Expr) -> Frac:
        value = exact(x)
        if value.rational is None:  # a root or a logarithm, which is then known to a double
            return Frac.of(Fraction(function.engine.functions.approximate(value)))
        return value

    @cache
    def solution(problem: Problem) -> list[Fraction]:
        code = _code(function.engine, problem, function.series)
        found = code(*series, *(parameters[x] for x in code.parameters)).ravel()
        if not all(map(isfinite, found)):
            raise Undefined("the iteration does not converge here.")
        inner = problem.map(lambda x: e.rewrite(x, rule))
        assert isinstance(inner, Problem)
        return _polished(inner, [Fraction(float(x)) for x in found], number)

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, Estimate):
            return e.lift(solution(node.problem)[node.position])
        return None if node.series else node

    return e.rewrite(formula, rule)


@lru_cache(maxsize=16)
def _code(engine: Engine, problem: Problem, series: tuple[str, ...]) -> Lambdified:
    estimates = column(Estimate(problem, j) for j in range(len(problem.unknowns)))
    return lambdify(engine, estimates, series=series)


def _polished(
    problem: Problem, point: list[Fraction], number: Callable[[e.Expr], Frac]
) -> list[Fraction]:
    def at(x: e.Expr) -> Frac:
        return number(with_values(x, dict(zip(problem.unknowns, map(e.lift, point), strict=True))))

    system = equations(problem)
    jacobian = Elimination([list(map(at, row)) for row in system.jacobian])
    for _ in range(_STEPS if jacobian.determinant else 0):
        steps = [x.rational or Fraction() for x in jacobian.solve(list(map(at, system.zeros)))]
        point = [Fraction(round((x - d) * _GRID), _GRID) for x, d in zip(point, steps, strict=True)]
        if all(abs(d) <= _SMALL * abs(x) for x, d in zip(point, steps, strict=True)):
            return point
    raise Undefined("the iteration does not converge here.")
