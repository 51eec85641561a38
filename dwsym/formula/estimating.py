"""Estimators with no closed form, and recursive definitions such as an ARMA model's residual."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula import matrices as m
from dwsym.formula.bounds import MATRIX

#: The time inside a recursion. No user can write this name.
STEP = "@step"
_READABLE = 300  # nodes


class Implicit(e.Expr):
    """A node that is printed as another formula."""

    @property
    def written(self) -> e.Expr:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class Unknown(Implicit):
    """What `argmin` or `solve` varies. It counts as a series, since it is no closed form."""

    name: str

    @cached_property
    def series(self) -> frozenset[str]:
        return frozenset({self.name})

    @property
    def written(self) -> e.Expr:
        return e.Param(self.name)


@dataclass(frozen=True)
class Stated:
    """The limits of a solution. They say which one is meant, and are no part of its formula."""

    values: tuple[e.Expr, ...]


@dataclass(frozen=True, eq=False)
class Problem(Implicit):
    """``argmin(goal, ...)``, or ``solve(goal, ...)`` with a list of formulas to make zero."""

    kind: str
    goal: tuple[e.Expr, ...]
    unknowns: tuple[Unknown, ...]
    limits: Stated

    @cached_property
    def series(self) -> frozenset[str]:
        return e.Mul(self.goal).series - {x.name for x in self.unknowns}

    @property
    def written(self) -> e.Expr:
        shown = [abridged(x, "objective" if self.kind == "argmin" else "zero") for x in self.goal]
        lists = (shown, self.unknowns, self.limits.values)
        goal, *rest = (e.Matrix(tuple((x,) for x in items)) for items in lists)
        return e.Call(self.kind, (shown[0] if self.kind == "argmin" else goal, *rest))


@dataclass(frozen=True, eq=False)
class Estimate(Implicit):
    """One unknown at the solution, counted from zero."""

    problem: Problem
    position: int

    @property
    def written(self) -> e.Expr:
        whole = self.problem.written
        is_alone = len(self.problem.unknowns) == 1
        return whole if is_alone else e.Call("entry", (whole, e.lift(self.position + 1)))


@dataclass(frozen=True, eq=False)
class Recursion(e.Expr):
    """``r[t] = input + weights[0]*r[t-1] + weights[1]*r[t-2] + ...``, where t is `var`.

    Its values from the time `earliest` on are `starts`, and the rule gives the rest.
    """

    name: str
    var: str
    input: e.Expr
    weights: tuple[e.Expr, ...]
    earliest: int
    starts: tuple[e.Expr, ...]

    @cached_property
    def free(self) -> frozenset[str]:
        return e.Mul(self.children).free - {self.var}

    @property
    def first(self) -> int:
        """The first time at which the rule applies."""
        return self.earliest + len(self.starts)

    def rule(self, time: e.Index) -> e.Expr:
        past = (w * Term(self, time.plus(-j)) for j, w in self.lags)
        return e.add(e.substitute(self.input, self.var, time), *past)

    @property
    def lags(self) -> list[tuple[int, e.Expr]]:
        return [(j, w) for j, w in enumerate(self.weights, 1) if w is not e.lift(0)]

    @property
    def definition(self) -> list[e.Relation]:
        """The rule and the first values, for a reader."""
        given = (e.index(t) for t in range(self.earliest, self.first))
        pairs = [(e.K, self.rule(e.K)), *zip(given, self.starts, strict=True)]
        return [e.Relation("=", e.Value(self.name, time), value) for time, value in pairs]

    def at(self, time: int) -> e.Expr:
        assert time >= self.earliest
        return self.starts[time - self.earliest] if time < self.first else self.rule(e.index(time))


@dataclass(frozen=True, eq=False)
class Term(Implicit):
    """A recursion's value at one time."""

    recursion: Recursion
    time: e.Index

    @property
    def written(self) -> e.Expr:
        return e.Value(self.recursion.name, self.time)


@dataclass(frozen=True, eq=False)
class Itself(Implicit):
    """A recursion's own value, while its definition is being read."""

    name: str
    time: e.Index

    @cached_property
    def series(self) -> frozenset[str]:
        return frozenset({self.name})

    @property
    def written(self) -> e.Expr:
        return e.Value(self.name, self.time)


def abridged(x: e.Expr, word: str) -> e.Expr:
    """`word`, if `x` is too long to read, as a quadratic form is once it is multiplied out."""

    @cache
    def size(node: e.Expr) -> int:
        return 1 if isinstance(node, e.Named | Term) else 1 + sum(map(size, node.children))

    return x if size(x) <= _READABLE else e.Param(word)


def is_implicit(x: e.Expr) -> bool:
    """Whether it holds an estimate, a recursion or an unknown."""
    return any(isinstance(node, Implicit) for node in e.walk(x, lambda y: bool(y.series)))


def has_estimates(x: e.Expr) -> bool:
    """Whether computing it from data takes an iteration."""
    return any(isinstance(node, Estimate) for node in e.walk(x, lambda y: bool(y.series)))


def argmin(objective: e.Expr, unknowns: e.Expr, limits: e.Expr) -> e.Expr:
    return _estimates("argmin", (m.scalar(objective),), unknowns, limits)


def solve(zeros: e.Expr, unknowns: e.Expr, limits: e.Expr) -> e.Expr:
    if len(m.vector(zeros)) != len(m.vector(unknowns)):
        raise DwsymError(
            f"solve needs as many equations as unknowns, not {len(m.vector(zeros))} for"
            f" {len(m.vector(unknowns))}. With more equations, use argmin on a quadratic form."
        )
    return _estimates("solve", m.vector(zeros), unknowns, limits)


def _estimates(kind: str, goal: tuple[e.Expr, ...], listed: e.Expr, limits: e.Expr) -> e.Expr:
    unknowns = tuple(x for x in dict.fromkeys(m.vector(listed)) if isinstance(x, Unknown))
    if len(unknowns) != len(m.vector(listed)):
        raise DwsymError(
            f"the second argument of {kind} lists different unknowns. Declare them as in"
            ' unknowns = ["a", "b"].'
        )
    if len(unknowns) > MATRIX:
        raise DwsymError(f"{kind} takes at most {MATRIX} unknowns.")
    if len(m.vector(limits)) != len(unknowns) or limits.series or limits.free:
        raise DwsymError(
            f"the third argument of {kind} gives each unknown its limit, as a formula in the"
            " parameters."
        )
    whole = e.Mul(goal)
    for x in unknowns:
        if x.name not in whole.series:
            raise DwsymError(f"the first argument of {kind} does not depend on {x.name}.")
    problem = Problem(kind, goal, unknowns, Stated(m.vector(limits)))
    if other := loose_unknowns(problem):
        raise DwsymError(f"{kind} must list the unknown {other[0]} too.")
    if not problem.series:
        raise DwsymError(f"the first argument of {kind} does not depend on the data.")
    if "k" in problem.free:
        raise DwsymError(f"the first argument of {kind} depends on the time k. Sum over k.")
    return m.column(Estimate(problem, j) for j in range(len(unknowns)))


def loose_unknowns(x: e.Expr) -> list[str]:
    """Those that no `argmin` or `solve` binds."""
    return [y.name for y in e.walk(x) if isinstance(y, Unknown) and y.name in x.series]


def with_values(x: e.Expr, values: Mapping[Unknown, e.Expr]) -> e.Expr:
    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, Unknown):
            return values.get(node)
        return node if isinstance(node, Problem) or not node.series else None

    return e.rewrite(x, rule)


def recursion(name: str, body: e.Expr, var: str, starts: Mapping[int, e.Expr]) -> Recursion:
    """From ``name[var] = body``, where the body holds `Itself` at earlier times."""
    body = e.substitute(m.scalar(body), var, e.index(STEP))
    parts = _linear(body, name)
    rest, order = parts.pop(0, e.lift(0)), max(parts)
    weights = tuple(parts.get(j, e.lift(0)) for j in range(1, order + 1))
    last = max(starts, default=0)
    times = range(min([*starts, last + 1 - order]), last + 1)
    if missing := [t for t in times if t not in starts]:
        raise DwsymError(
            f"the definition is circular without a first value, as in {name}[{missing[-1]}] = 0."
        )
    first = tuple(m.scalar(starts[t]) for t in times)
    if any(x.free - {"n"} for x in first):
        raise DwsymError(f"a first value of {name} cannot depend on a time other than n.")
    if not e.Mul((rest, *weights, *first)).series:
        raise DwsymError(f"the recursion {name} holds no series. Write it as a closed form.")
    return Recursion(name, STEP, rest, weights, times[0], first)


def _linear(x: e.Expr, name: str) -> dict[int, e.Expr]:
    """The coefficient of each lag of the recursion, and under 0 the rest."""

    def holds(y: e.Expr) -> bool:
        return name in y.series

    match x:
        case _ if not holds(x):
            return {0: x}
        case Itself(_, e.Index(offset, terms)):
            if offset >= 0 or terms != ((STEP, 1),):
                raise DwsymError(
                    f"the definition is circular: {name}[k] may use only {name}[k-1], {name}[k-2]"
                    " and so on."
                )
            return {-offset: e.lift(1)}
        case e.Add(terms):
            parts = [_linear(term, name) for term in terms]
            lags = sorted({j for part in parts for j in part})
            return {j: e.add(*(part[j] for part in parts if j in part)) for j in lags}
        case e.Sum(body, var, lo, e.Index() as hi) if not (span := hi.plus(lo, -1)).terms:
            each = [e.substitute(body, var, lo.plus(i)) for i in range(span.offset + 1)]
            if each:
                return _linear(e.add(*each), name)
        case e.Mul(factors) if len(own := list(filter(holds, factors))) == 1:
            weight = e.mul(*(factor for factor in factors if not holds(factor)))
            if STEP not in weight.free:
                return {j: weight * c for j, c in _linear(own[0], name).items()}
    raise DwsymError(
        f"a recursive definition must be linear in the earlier values of {name}, with coefficients"
        " that do not change with the time."
    )
