"""Exact differences between two laws. Functionals that differ on paths may still share one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TypeAlias

from flint import arb, fmpq

from dwsym.exact.frac import ONE, ZERO, Frac, product
from dwsym.exact.iterated import Iterated
from dwsym.exact.refusals import Unsupported
from dwsym.limits.brownian import naming
from dwsym.limits.brownian.calculus import Calculus
from dwsym.limits.brownian.signs import Signs

#: An enclosure of a probability.
Chance: TypeAlias = Any  # flint.arb
_MOMENTS = 4


class Differences:
    """All parameters have numbers. Each method says what tells the laws apart, or gives None."""

    def __init__(self, calculus: Calculus, signs: Signs) -> None:
        self._calculus, self._signs, self._functions = calculus, signs, calculus.functions

    def between(self, x: Frac, y: Frac) -> str | None:
        return next(self._between(x, y), None)

    def _between(self, x: Frac, y: Frac) -> Iterator[str]:
        tidy, is_random = self._functions.tidy, self._functions.is_random
        if is_random(x) != is_random(y) and self._signs.is_nondegenerate(x if is_random(x) else y):
            yield "only one of them is random"
        with suppress(Unsupported):
            for j in range(1, _MOMENTS + 1):
                if self._is_nonzero(self._calculus.mean(x**j - y**j)):
                    yield "their means differ" if j == 1 else f"their moments of order {j} differ"
        if found := self.in_sign(x, self.positive(y)):
            yield found
        for gap, how in ((tidy(x - y), ""), (tidy(x * x - y * y), " in size")):
            if self._is_nonzero(gap) and self._signs.sign(gap).rational:
                yield f"one of them is the larger{how} on almost every path"

    def _is_nonzero(self, x: Frac) -> bool:
        if self._functions.is_random(x):
            return self._signs.is_nondegenerate(x)
        return bool(self._functions.sign_at(x, {}))

    def in_sign(self, x: Frac, chance: Chance) -> str | None:
        """`chance` is that of the other law's being positive."""
        if self.positive(x).overlaps(chance):
            return None
        return "their chances of being positive differ"

    def positive(self, x: Frac) -> Chance:
        """The chance that `x` is positive."""
        if not x:
            return arb(0)
        with suppress(Unsupported):
            constant, random = self._signs.split(self._signs.sign(self._signs.nonzero(x)))
            if constant.rational:
                atoms = self._functions.atoms
                f = constant * product(atoms[x.names[0]].argument for x, _ in random)
                return self._of_polynomial(f) if random else arb(int(constant == 1))
        return _between(arb(0), arb(1))

    def _of_polynomial(self, f: Frac) -> Chance:
        names = f.names
        if all(isinstance(v, Iterated) for v in names) and not self._calculus.pulls:
            for letters in ([a] for a in self._calculus.letters(f)) if self._are_apart(f) else ():
                if self._mirrored(f, letters) == -f:
                    return arb(1) / 2
            if self._mirrored(f, self._calculus.letters(f)) == -f:
                return arb(1) / 2
            if len(names) == 1 and naming.gaussian(self._calculus, f):
                return self._of_quadratic(f, names[0])
        mean = self._calculus.mean(f)
        share = _ball(mean**2 / self._calculus.mean(f * f))  # Cantelli's inequality
        return _between(share, arb(1)) if _ball(mean) > 0 else _between(arb(0), 1 - share)

    def _are_apart(self, f: Frac) -> bool:
        letters = self._calculus.letters(f)
        return not any(self._calculus.bracket(a, b) for a in letters for b in letters if a != b)

    def _mirrored(self, f: Frac, letters: list[str]) -> Frac:
        odd = (
            v
            for v in f.names
            if isinstance(v, Iterated) and sum(a in letters for a in v.letters) % 2
        )
        return f.subs({v: -Frac.symbol(v) for v in odd})

    def _of_quadratic(self, f: Frac, name: str) -> Chance:
        """Of a polynomial in one centred normal variable."""
        c, b, a = [*f.coefficients(name), ZERO][:3]
        variance = self._calculus.mean(Frac.symbol(name) ** 2)
        if not a:
            return normal_positive(c, b * b * variance)
        if (room := _ball(b * b - 4 * a * c)) <= 0:
            return arb(int(_ball(a) > 0))
        ends = ((_ball(-b) + way * room.sqrt()) / _ball(2 * a) for way in (1, -1))
        first, second = ((x / _ball(2 * variance).sqrt()).erf() for x in ends)
        inside = abs(first - second) / 2
        return 1 - inside if _ball(a) > 0 else inside


def normal_positive(mean: Frac, variance: Frac) -> Chance:
    if not variance:
        return arb(int(_ball(mean) > 0))
    return (1 + (_ball(mean) / _ball(2 * variance).sqrt()).erf()) / 2 if mean else _ball(ONE / 2)


def cauchy_positive(location: Frac, squared_scale: Frac) -> Chance:
    return _ball(ONE / 2) + (_ball(location) / _ball(squared_scale).sqrt()).atan() / arb.pi()


def _ball(x: Frac) -> Any:
    if (value := x.rational) is None:
        raise Unsupported("the chance is bounded only at rational values.")
    return arb(fmpq(*value.as_integer_ratio()))


def _between(low: Any, high: Any) -> Chance:
    return low.union(high)
