"""The stability of a lag polynomial, as a constraint that says which root is at fault."""

from __future__ import annotations

from collections.abc import Sequence

from dwsym.errors import Place
from dwsym.exact.conditions import Condition, Sign, Stable
from dwsym.exact.frac import Frac, total
from dwsym.exact.present import Presenter
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.region.region import Region
from dwsym.region.sampling import Constraint


def stable(block: Sequence[Frac], present: Presenter, place: Place | None) -> Constraint:
    """`block` holds the coefficients of 1, B, B², ..., and the first is 1."""
    complaint = f"the model is not stable: {_roots(block, present)}"
    return Constraint(Stable(tuple(block)), complaint, place)


def unstable_advice(condition: Condition, region: Region, present: Presenter, obstacle: str) -> str:
    """What to do about a lag polynomial that is stable nowhere in `region`.

    `obstacle` says why its roots were not taken as explosive, if that is known.
    """
    if not isinstance(condition, Stable):
        return ""
    if not total(condition.coefficients):
        return " A unit root is covered in linear models alone."
    block, advice = condition.coefficients, obstacle
    if not obstacle and len(block) == 2 and not region.excludes(Sign(">", block[1] ** 2 - 1)):
        advice = f" For an explosive root, assume abs({text(present(-block[1]))}) > 1."
    elif not obstacle and len(block) == 3 and any(x.rational is None for x in block):
        advice = " For an explosive root, assume that this is negative at z = 1, or at z = -1."
    if total(block).rational is None and not region.excludes(Sign("=", total(block))):
        unit = text(e.Relation("=", present(1 - total(block)), e.lift(1)))
        advice = f" For a unit root, assume {unit}.{advice}"
    return advice or " Roots on the unit circle other than 1 are not covered."


def _roots(block: Sequence[Frac], present: Presenter) -> str:
    if len(block) == 2:
        return f"its root {text(present(-block[1]))} is not inside the unit circle"
    z, order = e.Param("z"), len(block) - 1
    terms = [present(c) * z ** (order - i) for i, c in enumerate(block[:-1]) if c]
    polynomial = text(e.add(*terms, present(block[-1])))
    numbers = [c.rational for c in block]
    root = "a root"
    if None not in numbers:
        from numpy import roots

        worst = complex(max(roots([float(c or 0) for c in numbers]), key=abs))
        shown = f"{worst.real:.4g}" + (
            f" ± {abs(worst.imag):.4g}i" if abs(worst.imag) > 1e-9 else ""
        )
        root = f"the root {shown}"
    return f"{root} of {polynomial} is not inside the unit circle"
