"""A linear model with explosive roots, as a `Process`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import Frac, evaluate
from dwsym.exact.refusals import Irregular
from dwsym.process.dynamics import Dynamics
from dwsym.process.explosive.modes import Amplitude, Late, Modes, Parity
from dwsym.process.explosive.outside import real_roots
from dwsym.process.forms import Martingale, Start
from dwsym.process.integrated.integrated import Integrated
from dwsym.process.integrated.regime import Regime
from dwsym.process.integrated.summation import Summation
from dwsym.process.process import Memory
from dwsym.process.roots import stable
from dwsym.region.sampling import Constraint


class Explosive(Integrated):
    """It answers for the series that no explosive root reaches. `modes` covers them all."""

    def __init__(self, scalars: Scalars, dynamics: Dynamics, regime: Regime) -> None:
        super().__init__(scalars, dynamics, regime)
        roots = (block[1] for block in regime.outside.blocks if len(block) == 2)
        scalars.functions.leaders = [f for root in roots for f, _ in root.factors()[1]]

    @cached_property
    def modes(self) -> Modes:
        return Modes(self.scalars, self.dynamics, self.regime)

    @cached_property
    def sums(self) -> Summation:
        """Identities on paths are rational in the roots, so their algebra holds here too. But it
        divides by 1 - rs for each pair of roots r and s, which can now be zero.
        """
        functions, outside = self.scalars.functions, self.regime.outside.blocks
        for root in (x for block in outside for x in real_roots(block, functions)):
            if not all(functions.tidy(evaluate(x, root)) for x in (*outside, *self.regime.stable)):
                raise Irregular("sums have no normal form where two roots have the product 1.")
        return Summation(self.scalars, self.dynamics)

    def memory(self, names: tuple[str, ...]) -> Memory:
        """Two or more roots may now have the product 1, and a sum of its powers grows like n."""
        found = super().memory(names)
        spectrum = replace(found.spectrum, degree=found.spectrum.degree + len(names) // 2)
        return replace(found, spectrum=spectrum) if found.has_start else found

    def stability(self) -> Iterator[Constraint]:
        yield from super().stability()
        for block in self.regime.outside.companions:
            yield stable(block, self.scalars.present, self.dynamics.place)

    def is_nondegenerate(self, p: Frac) -> bool:
        """Under a law whose density is nowhere zero, no equation ties these atoms together."""
        functions = self.scalars.functions
        if not any(isinstance(x, Amplitude | Late | Parity) for x in functions.variables(p)):
            return super().is_nondegenerate(p)
        is_plain = all(
            isinstance(x, Amplitude | Late | Martingale | Start)
            or not functions.is_random(Frac.symbol(x))
            or self.modes.signed(x)
            for x in p.names
        )
        return is_plain and self.dynamics.laws.have_a_density()
