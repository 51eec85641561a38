"""The solution of estimating equations G(θ) = 0, order by order about its stated limit θ0.

Scaled by a power of n, G(θ0) must tend to zero, and the Jacobian must tend to a regular J at any
θ that tends to θ0. Then one solution tends to θ0. By the mean value theorem it lies at
``p - G(p)/(J + E)`` for any p near it, where E is the Jacobian's distance from J on the way. So
each step ``p - G(p)/J`` is right but for a term of the order of E G(p).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import inf

from dwsym.exact.conditions import Sign
from dwsym.exact.frac import ONE, ZERO, Frac
from dwsym.exact.linalg import Elimination, pivots
from dwsym.exact.refusals import Imprecise, Unsupported
from dwsym.exact.series import SLIGHT, Order, Series
from dwsym.formula import expr as e
from dwsym.formula.derivatives import equations
from dwsym.formula.estimating import Estimate, Implicit, Problem, Unknown, with_values
from dwsym.formula.printing import text
from dwsym.limits.recursions import Filtering

#: What dwsym does not prove, for each kind of problem.
ASSUMED = {
    "argmin": "the assumption that the global minimum is the one that tends to the stated limit",
    "solve": "the assumption that the solution taken is the one that tends to the stated limit",
}


@dataclass(frozen=True, eq=False)
class _Trial(Implicit):
    """An unknown at a value that is a series."""

    unknown: str
    value: Series

    @cached_property
    def series(self) -> frozenset[str]:
        return frozenset({self.unknown})

    @property
    def written(self) -> e.Expr:
        return e.Param(self.unknown)


class Solving(Filtering):
    #: For each problem solved so far, the order in n of each equation, and J.
    jacobians: dict[Problem, tuple[list[Fraction], list[list[Frac]]]]

    def leaf(self, expr: e.Expr) -> Series:
        if isinstance(expr, _Trial):
            return expr.value
        if isinstance(expr, Estimate):
            if expr.free != {"n"}:
                raise Unsupported(f"{expr.problem.kind} on a fixed sample has no limit to tend to.")
            found: list[Series] = self.scalars.ledger.cached(
                self._values, expr.problem, lambda: self._solution(expr.problem)
            )
            return found[expr.position]
        return super().leaf(expr)

    def _solution(self, problem: Problem) -> list[Series]:
        system = equations(problem)
        limits = [self.scalars.closed(x) for x in problem.limits.values]
        if any(map(self.scalars.functions.is_random, limits)):
            raise Unsupported(f"a stated limit of {problem.kind} cannot drift with n.")
        point = [self.constant(x) for x in limits]

        def at(values: Sequence[Series]) -> Callable[[e.Expr], Series]:
            pairs = zip(problem.unknowns, values, strict=True)
            given: dict[Unknown, e.Expr] = {x: _Trial(x.name, value) for x, value in pairs}
            return lambda x: self(with_values(x, given))

        near = at([x.cut(SLIGHT) for x in point])
        for x in _partial(problem):  # a derivative may have a value where the objective has none
            near(x)
        rows = [list(map(near, row)) for row in system.jacobian]
        scales = self._scales(problem, rows)

        def zeros(values: Sequence[Series]) -> list[Series]:
            found = map(at(values), system.zeros)
            return [x.scaled(ONE, -s) for x, s in zip(found, scales, strict=True)]

        gaps = zeros(point)
        self._require_solved(problem, gaps)
        slopes = [[x.terms.get(s, ZERO) for x in row] for row, s in zip(rows, scales, strict=True)]
        jacobian = self._regular(problem, slopes)
        self.jacobians[problem] = scales, slopes
        self.scalars.ledger.note(ASSUMED[problem.kind])
        size = min(x.order for x in gaps)
        if not any(x.terms for x in gaps) or size >= self._precision:
            return [x.cut(size) for x in point]
        nearer = at([x.cut(size) for x in point])
        gain: Order = min(
            (nearer(x).scaled(ONE, -s) + self.constant(-limit)).order
            for row, known, s in zip(system.jacobian, slopes, scales, strict=True)
            for x, limit in zip(row, known, strict=True)
        )
        while True:
            known_to = min(x.error for x in gaps)
            error = min(known_to, size + gain)
            for j in {j for x in gaps for j in x.terms if j < error}:
                step = jacobian.solve([-x.terms.get(j, ZERO) for x in gaps])
                pairs = zip(point, step, strict=True)
                point = [self._tidy(x + Series.of([(j, c)])) for x, c in pairs]
            if error >= min(known_to, self._precision) or Series({}, gain).slight == 0:
                return [x.cut(error) for x in point]
            gaps = zeros(point)
            if (size := min(x.order for x in gaps)) < error or size == inf:
                return [x.cut(max(size, error)) for x in point]

    def _scales(self, problem: Problem, rows: list[list[Series]]) -> list[Fraction]:
        """The order in n of each equation's slope. A Hessian has one for all."""
        scales = []
        for row in rows:
            entries = [x for r in rows for x in r] if problem.kind == "argmin" else row
            order = min(x.order for x in entries)
            if order == inf or any(x.error <= order for x in entries):
                raise Imprecise(
                    f"the {_matrix(problem)} of {_shown(problem)} does not settle at a regular"
                    " matrix near the stated limit, so the unknowns may not be identified."
                )
            scales.append(Fraction(order))
        return scales

    def _require_solved(self, problem: Problem, gaps: Sequence[Series]) -> None:
        for i, x in enumerate(gaps):
            if x.order > 0:
                continue
            if not x.terms:
                raise Imprecise(f"the equations of {_shown(problem)} do not settle.")
            value = x.terms[min(x.terms)]
            if x.order < 0 or self.scalars.functions.is_random(value):
                seen = "does not tend to 0"
            else:
                seen = f"tends to {text(self.scalars.present(value))}, not 0"
            slope = f"the objective's slope in {problem.unknowns[i].name}"
            fails = "does not"
            if self.scalars.functions.atoms_in(value):  # such a value may be zero in disguise
                fails, seen = "is not seen to", seen.removesuffix(", not 0")
            raise Unsupported(
                f"the stated limit of {_shown(problem)} {fails} solve the limiting equations:"
                f" there {slope if problem.kind == 'argmin' else f'equation {i + 1}'} {seen}."
            )

    def _regular(self, problem: Problem, slopes: list[list[Frac]]) -> Elimination:
        functions = self.scalars.functions
        about = f"the {_matrix(problem)} of {_shown(problem)}"
        if any(functions.is_random(x) for row in slopes for x in row):
            raise Unsupported(f"{about} stays random, as it does with a weak instrument.")
        system = Elimination(slopes, functions.tidy)
        if not functions.tidy(system.determinant):
            raise Unsupported(f"{about} is singular in the limit: the unknowns are not identified.")
        functions.nonzero(system.determinant)
        for pivot in map(functions.tidy, pivots(slopes)) if problem.kind == "argmin" else ():
            sign = functions.sign(functions.nonzero(pivot)) if pivot else ZERO
            open_ = sign.subs({name: functions.atoms[name].argument for name in sign.names})
            if sign != ONE:
                if not self.scalars.is_possible(positive := Sign(">", open_)):
                    raise Unsupported(
                        f"{about} is not positive definite, so the stated limit is no minimum."
                    )
                self.scalars.ledger.note(positive)
        return system


def _partial(problem: Problem) -> Iterator[e.Expr]:
    """The goal's roots and divisors. A log counts as the divisor sqrt(x), which has its domain."""
    for x in e.walk(e.Mul(problem.goal), lambda y: not isinstance(y, Implicit)):
        match x:
            case _ if x.free - {"n"}:
                continue
            case e.Call("log", (inside,)):
                yield inside**-e.HALF
            case e.Pow(_, e.Num(power)) if power < 0 or power.denominator > 1:
                yield x


def _matrix(problem: Problem) -> str:
    return "Hessian" if problem.kind == "argmin" else "Jacobian"


def _shown(problem: Problem) -> str:
    unknowns, limits = (", ".join(map(text, x)) for x in (problem.unknowns, problem.limits.values))
    return f"{problem.kind}(..., [{unknowns}], [{limits}])"
