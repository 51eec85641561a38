"""The assumed set of parameter values: what holds on all of it, and where a condition fails."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import chain

from dwsym.exact.conditions import All, Condition, Not, Sign, Stable, some, values_in
from dwsym.exact.frac import Frac, product
from dwsym.exact.functions import Functions
from dwsym.region.sampling import Constraint, Point, Sampler, scattered

PROOF_SECONDS, _SIGN_SECONDS = 10.0, 3.0
_LARGEST = 400  # terms; beyond that z3 does not answer in time


class Region(Sampler):
    def __init__(
        self, names: Sequence[str], constraints: Sequence[Constraint], functions: Functions
    ) -> None:
        super().__init__(names, constraints, functions)
        self._signs: dict[tuple[Frac, str], bool] = {}

    def search(self, condition: Condition) -> Iterator[Point]:
        """Points of the region where `condition` holds: simple ones, then z3's."""
        return chain(self.simple(self.variables(condition), condition), self._solutions(condition))

    def _solutions(self, condition: Condition) -> Iterator[Point]:
        from dwsym.region.solver import solve

        conditions = [self._simplified(condition), *(c.condition for c in self.constraints)]
        for _ in range(len(self.names) + 1):
            if (near := solve(conditions, self._functions, PROOF_SECONDS).point) is None:
                return
            exact = {name: near.get(name, Fraction()) for name in self.names}
            rounded = [{v: x.limit_denominator(10**d) for v, x in exact.items()} for d in (1, 3, 9)]
            for point in (*rounded, exact):
                if self.contains(point) and self.holds(condition, point):
                    yield point
                    yield from (
                        p for p in scattered(point) if self.contains(p) and self.holds(condition, p)
                    )
                    return
            # The solution is irrational: pin one such coordinate nearby and solve for the rest.
            loose = [name for name in self.names if exact[name] != rounded[-1][name]]
            if not loose:
                return
            conditions.append(Sign("=", Frac.symbol(loose[0]) - rounded[1][loose[0]]))

    def excludes(self, condition: Condition) -> bool:
        """True only when it is proved that `condition` holds nowhere in the region."""
        if (found := self._at_a_glance(condition)) is not None:
            return found
        return self._impossible(self._simplified(condition), self.constraints, PROOF_SECONDS)

    def implies(self, premises: Sequence[Condition], conclusion: Condition) -> bool:
        """True only when that is proved, and soon: it serves to shorten a list of conditions."""
        failure = All((*premises, Not(conclusion)))
        if (found := self._at_a_glance(failure)) is not None:
            return found
        return self._impossible(failure, self.constraints, _SIGN_SECONDS)

    def rules_out(self, condition: Condition) -> bool:
        """As `excludes`, for a condition that may have real variables of its own."""
        return self._impossible(condition, self.constraints, _SIGN_SECONDS)

    def _at_a_glance(self, condition: Condition) -> bool | None:
        if not self.variables(condition) and (truth := self.holds(condition, {})) is not None:
            return not truth
        return False if any(self.holds(condition, point) for point in self._probes) else None

    def _impossible(
        self, condition: Condition, constraints: Sequence[Constraint], seconds: float
    ) -> bool:
        from dwsym.region.solver import solve

        # Leaving constraints out only widens the region, and the few that matter are faster.
        names = self.variables(condition)
        everything = [c.condition for c in constraints]
        near = [c for c in everything if self.variables(c) <= names]
        wide = [c for c in near if self._is_open(c)]
        for conditions in dict.fromkeys(map(tuple, (wide, near, everything))):
            answer = solve([condition, *conditions], self._functions, seconds)
            if answer.point is None:
                break
        return answer.impossible

    def _simplified(self, condition: Condition) -> Condition:
        """Without the large factors that keep one sign: z3 does far better on each alone."""
        match condition:
            case Not(part):
                return Not(self._simplified(part))
            case All(parts):
                return All(tuple(map(self._simplified, parts)))
            case Sign(op, value):
                for factor, exponent in value.factors()[1]:
                    if _is_hard(factor) and (sign := self.sign(factor)) and self.never("=", factor):
                        value /= (factor * sign) ** exponent
                return Sign(op, value)
        return condition

    def never(self, op: str, factor: Frac) -> bool:
        """True only when it is proved that ``factor op 0`` holds nowhere."""
        if (factor, op) not in self._signs:
            condition = Sign(op, factor)
            found = self._at_a_glance(condition)
            if found is None and len(factor.num) <= _LARGEST:
                touches = op == "=" and _is_hard(factor) and not self._functions.atoms_in(factor)
                found = self._never_touches(factor) if touches else None
                if found is None:
                    found = self._impossible(condition, self.constraints, _SIGN_SECONDS)
            self._signs[factor, op] = bool(found)
        return self._signs[factor, op]

    def _never_touches(self, factor: Frac) -> bool | None:
        """On an open set, a zero of a polynomial that keeps its sign is a double root."""
        signs = {self._functions.sign_at(factor, point) for point in self._probes}
        if {-1, 1} <= signs:
            return False
        wider = self._open
        if not self._impossible(Sign("<" if 1 in signs else ">", factor), wider, _SIGN_SECONDS):
            return None
        for name in factor.names:
            if len(parts := factor.coefficients(name)) == 3:  # then that root is rational
                root = {name: -parts[1] / parts[2] / 2}
                there = [_substituted(c.condition, root) for c in wider]
                cases = (
                    All((Sign("!=", parts[2]), _touching(factor.subs(root)), *there)),
                    All(tuple(Sign("=", part) for part in parts)),
                )
                rest = [c for c in wider if name not in self.variables(c.condition)]
                return all(self._impossible(case, rest, _SIGN_SECONDS) for case in cases) or None
        return None

    @cached_property
    def _open(self) -> list[Constraint]:
        """The strict inequalities: an open set that holds the region, and is kind to z3."""
        return [c for c in self.constraints if self._is_open(c.condition)]

    def _is_open(self, condition: Condition) -> bool:
        if isinstance(condition, All):
            return all(map(self._is_open, condition.parts))
        strict = isinstance(condition, Stable) or (
            isinstance(condition, Sign) and "=" not in condition.op
        )
        return strict and not any(map(self._functions.atoms_in, values_in(condition)))

    def sign(self, factor: Frac) -> int | None:
        """1 or -1 for a polynomial that never has the other sign."""
        return 1 if self.never("<", factor) else -1 if self.never(">", factor) else None


def _substituted(condition: Condition, values: Mapping[str, Frac]) -> Condition:
    match condition:
        case Sign(op, value):
            return Sign(op, value.subs(values))
        case Stable():
            return All(tuple(_substituted(sign, values) for sign in condition.signs()))
        case Not(part):
            return Not(_substituted(part, values))
        case All(parts):
            return All(tuple(_substituted(part, values) for part in parts))


def _touching(x: Frac) -> Condition:
    """That `x` is zero at a point around which it keeps its sign."""
    factors = [(f, exponent) for f, exponent in x.factors()[1] if exponent > 0]
    odd = product(f for f, exponent in factors if exponent % 2)
    singular = [Sign("=", y) for name in odd.names for y in odd.double_root(name)]
    even = product(f for f, exponent in factors if exponent % 2 == 0)
    return some(Sign("=", even if x else x), All((Sign("=", odd), *singular)))


def _is_hard(factor: Frac) -> bool:
    return len(factor.names) > 2 and len(factor.num) > 8
