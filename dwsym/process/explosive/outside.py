"""Which roots the equations and the assumptions put outside the unit circle.

Stability is assumed wherever it is possible. So a root is explosive only if it is so at every
assumed point, and two such roots must have the same order of size at every point.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TypeAlias

from dwsym.exact.conditions import Condition, Not, Sign, Stable
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import ONE, Frac
from dwsym.exact.functions import Functions
from dwsym.formula.printing import text
from dwsym.region.region import Region

#: A factor of det A(B), by its coefficients of 1, B, B², ...
Block: TypeAlias = tuple[Frac, ...]


def real_roots(block: Block, functions: Functions) -> list[Frac]:
    """Each r such that 1 - rB divides a block of degree one, or two with real roots."""
    if len(block) == 2:
        return [-block[1]]
    gap = functions.sqrt(block[1] ** 2 - 4 * block[2])
    return [(x - block[1]) / 2 for x in (gap, -gap)]


@dataclass(frozen=True)
class Outside:
    """`blocks` has those with an explosive root, and says for each real root whether it is one.

    `companions` are their other roots, each as a block that is assumed to be stable. If the roots
    are beyond the method there are no blocks, and `obstacle` says why.
    """

    blocks: Mapping[Block, Sequence[bool]]
    companions: Sequence[Block] = ()
    obstacle: str = ""
    #: True only for what follows from the plain assumptions, which are known before the region is.
    always: Callable[[Condition], bool] = lambda _: False

    @property
    def count(self) -> int:
        return sum(map(sum, self.blocks.values()))

    def among(self, factors: Sequence[Block]) -> Outside:
        return Outside({x: flags for x, flags in self.blocks.items() if x in factors})


NONE_OUTSIDE = Outside({})


class Sorter:
    def __init__(self, scalars: Scalars, assumed: Callable[[], Region]) -> None:
        """`assumed` gives the region without stability."""
        self._functions, self._present, self._region = scalars.functions, scalars.present, assumed

    def __call__(self, factors: Sequence[Block]) -> Outside:
        """`factors` lists a repeated block again."""
        blocks, explosive, others = {}, [], []
        for block in filter(self._is_never_stable, factors):
            if obstacle := self._unreal(block):
                return Outside({}, obstacle=obstacle)
            roots = real_roots(block, self._functions)
            flags = [self._always(Sign(">", self._functions.tidy(x**2 - 1))) for x in roots]
            if any(flags):
                blocks[block] = flags
                explosive += [x for x, flag in zip(roots, flags, strict=True) if flag]
                others += [x for x, flag in zip(roots, flags, strict=True) if not flag]
        for pair in combinations(explosive, 2):
            if obstacle := self._disorder(*pair):
                return Outside({}, obstacle=obstacle)
        return Outside(blocks, [(ONE, -x) for x in others], always=self._always)

    @cached_property
    def _assumed(self) -> Region:
        return self._region()

    def _always(self, condition: Condition) -> bool:
        return self._assumed.implies([], condition)

    def _is_never_stable(self, block: Block) -> bool:
        stable = Stable(block)
        if all(x.rational is not None for x in block):
            return not all((x.value.rational or 0) > 0 for x in stable.signs())
        region = self._assumed
        is_seen = next(region.simple(region.variables(stable), stable), None) is not None
        return not is_seen and self._always(Not(stable))

    def _unreal(self, block: Block) -> str:
        if len(block) > 3:
            return " An explosive root must be real, and come from a factor of degree one or two."
        if len(block) == 2 or self._always(Sign(">", square := block[1] ** 2 - 4 * block[2])):
            return ""
        if self._always(Sign("<", square)):
            return " Complex roots are not covered, outside the unit circle or on it."
        return f" Explosive roots must be real: assume {text(self._present(square))} > 0."

    def _disorder(self, first: Frac, second: Frac) -> str:
        gap = self._functions.tidy(first**2 - second**2)
        a, b = (text(self._present(x)) for x in (first, second))
        if not gap or self._always(Sign("=", gap)):
            return f" Two explosive roots of one size, {a} and {b}, are not covered."
        if self._always(Sign(">", gap)) or self._always(Sign("<", gap)):
            return ""
        return (
            " Explosive roots must differ in size:"
            f" assume abs({a}) > abs({b}), or abs({a}) < abs({b})."
        )
