"""An estimate as Newton's iteration: what each turn computes, and where the turns start."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from dwsym.codegen.lowering.guards import guarded, holds
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.derivatives import equations
from dwsym.formula.estimating import Estimate, Problem, Recursion, Unknown, is_implicit, with_values
from dwsym.limits.engine import Engine
from dwsym.limits.implicit import require_covered

Start = tuple[Fraction, ...]
#: The unknowns take turns at each pair of values. Opposite ones would be an ARMA's common root.
_STARTS = ("0 0", "1/2 1/2", "-1/2 -1/2", "3/5 -2/5", "-3/5 2/5")


@dataclass(frozen=True, eq=False)
class Iteration(e.Expr):
    """`values` are a merit, the equations, and their Jacobian row by row.

    No step may raise the merit. It is NaN where the unknowns may not go.
    """

    is_minimum: bool
    unknowns: tuple[Unknown, ...]
    values: tuple[e.Expr, ...]
    starts: tuple[Start, ...]

    @cached_property
    def series(self) -> frozenset[str]:
        return e.Mul(self.values).series - {x.name for x in self.unknowns}


@dataclass(frozen=True, eq=False)
class Found(e.Expr):
    """One unknown where the iteration ends, or NaN if it does not converge."""

    iteration: Iteration
    position: int


def with_iterations(engine: Engine, formula: e.Expr, from_limits: bool = False) -> e.Expr:
    """Data come with no parameters, so only a simulation can start `from_limits`."""
    if not is_implicit(formula):
        return formula
    require_covered(formula)

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, Estimate):
            iteration = _iteration(engine, node.problem, from_limits)
            return Found(iteration, node.position).map(lambda x: e.rewrite(x, rule))
        return None

    return e.rewrite(formula, rule)


def _iteration(engine: Engine, problem: Problem, from_limits: bool) -> Iteration:
    system, names = equations(problem), {x.name for x in problem.unknowns}
    slopes = [x for row in system.jacobian for x in row]
    is_minimum = problem.kind == "argmin"
    merit = problem.goal[0] if is_minimum else e.add(*(x**2 for x in system.zeros))
    starts: Sequence[Start] = [(Fraction(),) * len(names)]
    if names & e.Mul(tuple(slopes)).series:  # the equations are not linear
        assumed = list(_assumed(engine, problem))
        recursions = (
            x for x in e.walk(merit, lambda x: bool(names & x.series)) if isinstance(x, Recursion)
        )
        weights = dict.fromkeys(x.weights for x in recursions if names & e.Mul(x.weights).series)
        merit = guarded(merit, [*assumed, *(x for own in weights for x in _stable(own))])
        starts = [_limits(engine, problem)] if from_limits else _starts(engine, problem, assumed)
    apart = {x: Unknown(f"?{x.name}") for x in problem.unknowns}  # from the code's own series
    values = tuple(with_values(x, apart) for x in (merit, *system.zeros, *slopes))
    return Iteration(is_minimum, tuple(apart.values()), values, tuple(starts))


def _assumed(engine: Engine, problem: Problem) -> Iterator[e.Expr]:
    """What the model assumes of the stated limits, as statements about the unknowns."""
    meant = dict(zip(problem.limits.values, problem.unknowns, strict=True))
    for statement in engine.spec.assume:
        about = e.rewrite(statement, lambda x: meant.get(x) if isinstance(x, e.Param) else None)
        calls = {x.name for x in e.walk(about) if isinstance(x, e.Call)}
        if about.series and not (about.free or e.parameters(about) or calls - {"abs"}):
            logic = {x.op for x in e.walk(about) if isinstance(x, e.Logic | e.Relation)}
            if not logic & {"implies", "iff", "="}:
                yield about


def _stable(weights: Sequence[e.Expr]) -> Iterator[e.Expr]:
    """The Schur–Cohn test of a recursion."""
    while weights:
        *rest, last = weights
        yield e.Relation("<", e.Call("abs", (last,)), e.lift(1))
        margin = e.lift(1) - last**2
        weights = [(w + last * v) / margin for w, v in zip(rest, rest[::-1], strict=True)]


def _starts(engine: Engine, problem: Problem, assumed: Sequence[e.Expr]) -> list[Start]:
    def is_inside(start: Start) -> bool:
        values = dict(zip(problem.unknowns, map(e.lift, start), strict=True))

        def value(x: e.Expr) -> float:
            return engine.functions.approximate(engine.closed(with_values(x, values)))

        try:
            return all(holds(x, value) for x in assumed)
        except DwsymError:
            return False

    size = len(problem.unknowns)
    listed = (tuple(Fraction(x.split()[i % 2]) for i in range(size)) for x in _STARTS)
    inside = [x for x in dict.fromkeys(listed) if is_inside(x)][: 2 * size + 1]
    return inside or [_limits(engine.at(next(engine.region.points())), problem)]


def _limits(engine: Engine, problem: Problem) -> Start:
    values = (engine.functions.approximate(engine.closed(x)) for x in problem.limits.values)
    return tuple(map(Fraction, values))
