"""Conditions on sequences, shown for every value of their integers from some first one on."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice, permutations
from math import ceil

from dwsym.exact.atoms import Sequential
from dwsym.exact.conditions import FALSE, TRUE, All, Condition, Not, Sign, every, some, values_in
from dwsym.exact.exponentials import (
    Integer,
    Power,
    at,
    integers,
    is_power,
    is_zero,
    spectrum,
    stepped,
)
from dwsym.exact.frac import ONE, Frac, product
from dwsym.exact.functions import Functions
from dwsym.formula.bounds import LAG
from dwsym.region.region import Region

_DIFFERENCES = 3  # how often an induction may step down to the differences
_ROOTS = 8  # compared in pairs


def eventual_sign(f: Frac) -> tuple[int, int] | None:
    """Of a polynomial in one integer: its sign for large values, and from where it is strict."""
    if len(f.names) != 1 or not isinstance(f.names[0], Integer):
        return None
    *lower, top = (c.rational or 0 for c in f.coefficients(f.names[0]))
    beyond = 1 + ceil(max(-c / top for c in (*lower, 0)))  # Cauchy's bound on the positive roots
    for h in range(min(beyond, 100 * LAG), -1, -1):
        if sum(c * h**i for i, c in enumerate((*lower, top))) * top <= 0:
            break
    else:
        h = -1
    return None if h > LAG or beyond > 100 * LAG else (1 if top > 0 else -1, h + 1)


class Tails:
    """`first` gives the least value of each integer, which is at least 1."""

    def __init__(self, region: Region, functions: Functions, first: Mapping[str, int]) -> None:
        self._region, self._functions, self._first = region, functions, first

    def varies(self, x: Frac) -> bool:
        return any(isinstance(name, Sequential) for name in self._functions.variables(x))

    def fixed_divisors(self, x: Frac) -> Iterator[Frac]:
        """Those that are zero at the same points whatever the integers are."""
        for f, _ in x.denominator.factors()[1] if self.varies(x) else ():
            if is_power(f) and isinstance(power := f.names[0], Power):
                f = power.base
            if not self.varies(f):
                yield f

    def sufficient(self, condition: Condition) -> Condition:
        """A condition on the parameters under which `condition` holds at all those integers.

        It speaks only of points where the `fixed_divisors` of its values are not zero.
        """
        if not any(map(self.varies, values_in(condition))):
            return condition
        match condition:
            case All(parts):
                return every(*map(self.sufficient, parts))
            case Sign("=", x):
                if is_zero(x, self._functions.tidy):
                    return TRUE
                return every(*(Sign("=", y) for y in self._deciding(x)))
            case Sign(op, x) if op != "!=":
                shown = self._is_above(x if op[0] == ">" else -x, op.replace("<", ">"))
                return TRUE if shown else FALSE
        return TRUE if self.holds(condition) else FALSE

    def _deciding(self, x: Frac) -> Iterator[Frac]:
        """Values that are all zero only if `x` always is: as many as its recurrence is long."""
        if not self.varies(x):
            yield x
            return
        below = [f**-m for f, m in x.factors()[1] if m < 0 and self.varies(f)]
        if not integers(x) or not all(
            all(isinstance(v, Sequential) for v in f.names) for f in below
        ):
            yield ONE
            return
        x, var = x * product(below), min(integers(x))
        for h in range(spectrum(x, var).order):
            yield from self._deciding(self._functions.tidy(at(x, var, self._first[var] + h)))

    def _is_above(self, x: Frac, op: str, depth: int = _DIFFERENCES) -> bool:
        """Directly, or by induction: it starts so, and it never falls."""
        if self._fails_early(Sign(op, x)):
            return False
        if self.holds(Sign(op, x)):
            return True
        inner = (self._functions.atoms[name].argument for name in self._functions.atoms_in(x))
        if not depth or len(integers(x)) != 1 or any(map(self.varies, inner)):
            return False
        for f, m in x.factors()[1]:
            if m < 0 and self.varies(f):
                if not (sign := next((s for s in (1, -1) if self.holds(Sign(">", s * f))), 0)):
                    return False
                x *= (sign * f) ** -m
        if not integers(x):
            return self.holds(Sign(op, x))
        var = min(integers(x))
        return self.holds(Sign(op, at(x, var, self._first[var]))) and self._is_above(
            stepped(x, var) - x, ">=", depth - 1
        )

    def holds(self, condition: Condition) -> bool:
        """Whether it holds with each atom as a real variable, of which `_facts` alone are known."""
        if self._fails_early(condition):
            return False
        values = values_in(condition)
        names = {name for x in values for name in self._functions.variables(x)}
        facts = list(self._facts(sorted(x for x in names if isinstance(x, Sequential)), condition))
        below = [f for x in values for f, m in x.factors()[1] if m < 0]
        given = [Sign("!=", f) for f in below if is_power(f) or not self.varies(f)]
        needed = [Sign("!=", f) for f in below if self.varies(f) and not is_power(f)]
        return all(
            self._region.rules_out(every(*given, *facts, Not(part)))
            for part in (*needed, condition)
        )

    def _fails_early(self, condition: Condition) -> bool:
        """At a simple point, which spares the solver."""
        if not isinstance(condition, Sign) or self._functions.atoms_in(condition.value):
            return False
        for step in range(3):
            x = condition.value
            with suppress(ZeroDivisionError):
                for var in integers(x):
                    x = at(x, var, self._first[var] + step)
                points = islice(self._region.simple(x.names), 6)
                if any(self._region.holds(Sign(condition.op, x), p) is False for p in points):
                    return True
        return False

    def _facts(self, atoms: list[Sequential], condition: Condition) -> Iterator[Condition]:
        for var in {atom.integer for atom in atoms}:
            first, steps = self._first[var], Frac.symbol(Integer(var)) - self._first[var]
            powers = [x for x in atoms if isinstance(x, Power) and x.integer == var]
            if Integer(var) in atoms:
                yield Sign(">=", steps)
            for atom in powers:
                r, t = atom.base, Frac.symbol(atom)
                yield some(Sign("<=", r), Sign(">", t))
                yield some(every(Sign("=", r), Sign("=", t)), Sign("!=", r * t))
                if Integer(var) in atoms:  # Bernoulli's inequality
                    yield some(Sign("<", r), Sign(">=", t - r**first * (1 + steps * (r - 1))))
            terms = (
                m for x in values_in(condition) for m in x.numerator.collect(powers.__contains__)
            )
            products = dict.fromkeys([(), *((x,) for x in powers), *terms])
            roots = [
                (
                    product(x.base for x in powers for _ in range(m.count(x))),
                    product(map(Frac.symbol, m)),
                )
                for m in products
            ]
            for (r, t), (s, u) in permutations(roots[:_ROOTS], 2):  # |r^h/s^h| falls if |r| <= |s|
                if self._region.never(">", r**2 - s**2):
                    gap = (t * s**first) ** 2 - (u * r**first) ** 2
                    yield Sign("<=", gap)
