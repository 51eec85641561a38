"""Questions about real polynomials, put to z3."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import eq, ge, gt, le, lt, ne
from typing import Any

import z3

from dwsym.exact.conditions import SIGNS, All, Condition, Not, Sign, Stable, values_in
from dwsym.exact.frac import Frac
from dwsym.exact.functions import Application, Functions

COMPARE = {"=": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}


@dataclass(frozen=True)
class Answer:
    """`point` is close to a solution, and equal to it where that is rational."""

    impossible: bool
    point: dict[str, Fraction] | None = None


_ANSWERS: dict[str, Answer] = {}
_KEPT = 2000


def solve(conditions: Sequence[Condition], functions: Functions, seconds: float) -> Answer:
    """Whether the conditions can hold together. After the time limit the answer says nothing."""
    values = [value for condition in conditions for value in values_in(condition)]
    atoms = sorted({name for value in values for name in functions.atoms_in(value)})
    # Many claims share a region, or a part of one, and so ask the same.
    key = repr((conditions, seconds, [(name, functions.atoms[name]) for name in atoms]))
    if key not in _ANSWERS:
        if len(_ANSWERS) > _KEPT:
            _ANSWERS.clear()
        _ANSWERS[key] = _solved(conditions, {x: functions.atoms[x] for x in atoms}, seconds)
    return _ANSWERS[key]


def _solved(
    conditions: Sequence[Condition], atoms: Mapping[str, Application], seconds: float
) -> Answer:
    translation = _Translation()
    solver = z3.Tactic("qfnra-nlsat", translation.context).solver()
    question, *constraints = conditions
    solver.add(*(x for condition in (*constraints, question) for x in translation.facts(condition)))
    for name, atom in atoms.items():
        solver.add(translation.meaning(name, atom.kind, atom.argument))
    outcome = checked(solver, seconds)
    if outcome != z3.sat:
        return Answer(impossible=outcome == z3.unsat)
    point = {}
    for name, variable in translation.variables.items():
        value = solver.model().eval(variable, model_completion=True)
        point[name] = (value.approx(30) if z3.is_algebraic_value(value) else value).as_fraction()
    return Answer(False, {name: x for name, x in point.items() if name not in atoms})


def checked(solver: Any, seconds: float) -> Any:
    """z3's limit is on the clock. A busy machine must not change a verdict, so it is raised until
    the solver has had about that much of the processor.
    """
    for allowed in (seconds * 3**i for i in range(4)):
        solver.set(timeout=int(1000 * allowed))
        clock, processor = time.monotonic(), time.process_time()
        if (outcome := solver.check()) != z3.unknown:
            break
        if "keyboard" in solver.reason_unknown():
            raise KeyboardInterrupt
        if time.monotonic() - clock < allowed / 2 or time.process_time() - processor > seconds / 2:
            break
    return outcome


class _Translation:
    def __init__(self) -> None:
        self.context = z3.Context()  # a fresh one, so that earlier questions cannot sway this one
        self.variables: dict[str, Any] = {}
        self._signs: dict[Frac, int] = {}

    def variable(self, name: str) -> Any:
        if name not in self.variables:
            self.variables[name] = z3.Real(f"x{len(self.variables)}", self.context)
        return self.variables[name]

    def polynomial(self, poly: Frac) -> Any:
        terms = []
        for powers, coefficient in poly.terms():
            factors = [self.variable(name) for name, e in powers.items() for _ in range(e)]
            terms.append(z3.Product(z3.RealVal(coefficient, self.context), *factors))
        return z3.Sum(z3.RealVal(0, self.context), *terms)

    def facts(self, condition: Condition) -> Iterator[Any]:
        """A condition that is asserted. A factor whose sign it fixes drops out of later ones."""
        if isinstance(condition, All | Stable):
            for part in condition.parts if isinstance(condition, All) else condition.signs():
                yield from self.facts(part)
            return
        yield self.condition(condition)
        if isinstance(condition, Sign) and condition.op in ("<", ">"):
            number, factors = self._factors(condition.value)
            if len(factors) == 1 and factors[0][1] == 1:
                self._signs[factors[0][0]] = 1 if (number > 0) == (condition.op == ">") else -1

    def _factors(self, value: Frac) -> tuple[Fraction, list[tuple[Frac, int]]]:
        number, factors = value.factors()
        for factor, exponent in factors:
            number *= self._signs.get(factor, 1) ** abs(exponent)
        return number, [(f, e) for f, e in factors if f not in self._signs]

    def condition(self, condition: Condition) -> Any:
        match condition:
            case Not(part):
                return z3.Not(self.condition(part))
            case All(parts):
                return z3.And(*map(self.condition, parts), self.context)
            case Stable():
                return z3.And(*map(self.condition, condition.signs()), self.context)
            case Sign(op, value):
                return self.sign(op, value)

    def sign(self, op: str, value: Frac) -> Any:
        """By factors: z3 lets x/0 be anything, and small degrees are far faster."""
        number, factors = self._factors(value)
        polys = [(self.polynomial(f), e) for f, e in factors]
        if [e for _, e in polys] == [1]:
            return COMPARE[op](polys[0][0] if number > 0 else -polys[0][0], 0)
        zero = z3.Or(number == 0, *(f == 0 for f, e in polys if e > 0), self.context)
        start = z3.BoolVal(number < 0, self.context)
        negative = reduce(z3.Xor, (f < 0 for f, e in polys if e % 2), start)
        cases = {
            0: zero,
            -1: z3.And(z3.Not(zero), negative),
            1: z3.And(z3.Not(zero), z3.Not(negative)),
        }
        return z3.Or(*(cases[sign] for sign in sorted(SIGNS[op])), self.context)

    def meaning(self, name: str, kind: str, argument: Frac) -> Any:
        atom = self.variable(name)
        if kind == "exp":
            return atom > 0
        f = self.polynomial(argument)
        if kind == "sign":
            return z3.Or(z3.And(f >= 0, atom == 1), z3.And(f < 0, atom == -1))
        if kind == "root":
            return z3.And(atom >= 0, atom * atom == f)
        return z3.And((f > 1) == (atom > 0), (f == 1) == (atom == 0))
