"""Linear identities with an infinite past, such as exponential smoothing, under a unit root.

The equations A(B) x = c + C(B) v are taken to hold at all times. A filter a(B) x is then h(B)
applied to their right sides, where h = a/A, provided that h has no pole at 1.
"""

from __future__ import annotations

from dataclasses import dataclass

from dwsym.exact.atoms import Atom
from dwsym.exact.evaluate import Exact, Scalars
from dwsym.exact.frac import ZERO, Frac, dot, total
from dwsym.exact.recurrences import Recurrences
from dwsym.formula import expr as e
from dwsym.process.integrated.parts import Fractions
from dwsym.process.linear.sources import LAG, B, Solution
from dwsym.process.stationary import converged


@dataclass(frozen=True, eq=False, repr=False)
class _Now(Atom):
    """A series at time 0, for powers of the lag operator to act on."""

    name: str


@dataclass(frozen=True, eq=False, repr=False)
class _Level(Atom):
    """What a pole at 1 leaves undetermined: the level of a walk, or its slope."""

    equation: int
    order: int


class Forever(Exact):
    def __init__(self, scalars: Scalars, solution: Solution, recurrences: Recurrences) -> None:
        super().__init__(scalars)
        self._solution, self._recurrences = solution, recurrences

    def leaf(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Value) and not expr.free:
            return B**-expr.time.offset * Frac.symbol(_Now(expr.name))
        if isinstance(expr, e.Sum) and expr.hi is None and not expr.free:
            return converged(expr, self, self._recurrences, self.scalars, {LAG: 1})
        return super().leaf(expr)

    def transfer(self, x: e.Expr) -> Frac:
        """A linear formula in the noises and the levels, which is zero if the formula is."""
        dynamics = self._solution.dynamics
        weights = self(x).collect(lambda name: isinstance(name, _Now))
        own = {name: weights.get((_Now(name),), ZERO) for name in dynamics.series}
        terms = [weights.get((), ZERO), *(own[v] * Frac.symbol(_Now(v)) for v in dynamics.noises)]
        for i, (row, responses) in enumerate(
            zip(dynamics.rows, self._solution.inverse, strict=True)
        ):
            h = Fractions.of(dot((own[name] for name in dynamics.processes), responses), ())
            terms += [c * Frac.symbol(_Level(i, j)) for j, c in enumerate(h.unit)]
            terms.append(-h.rest.subs({LAG: 1}) * row.get((), ZERO))
            shocks = ((c, *m[0]) for m, c in row.items() if m and m[0][0] in dynamics.noises)
            terms += [-h.rest * c * B**lag * Frac.symbol(_Now(v)) for c, v, lag in shocks]
        return total(terms)
