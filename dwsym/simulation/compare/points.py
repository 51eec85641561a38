"""Parameter values at which a simulation says the most."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product

from dwsym.formula import expr as e
from dwsym.limits.engine import Engine

_ENOUGH = 10
#: Far from zero, from the unit circle and from one another; a scale of 1 would hide a wrong power.
_VALUES = [Fraction(x) for x in ["1/2", "1/4", "-1/4", "3/4", "-1/2", "-3/4", "2", "0", "1"]]
#: For a model that is not linear: small, so that high moments exist, and never zero, which would
#: switch off the very term that makes it so.
_MILD = [Fraction(x) for x in ["1/4", "1/8", "1/5", "1/3", "-1/4", "1/2", "1/16", "3/4", "2"]]
_MILD_SCALES = [Fraction(x) for x in ["1/4", "1/16", "2"]]
_SCALES = [Fraction(x) for x in ["2", "1/2", "1"]]


@lru_cache(maxsize=64)
def telling_points(engine: Engine) -> list[dict[str, Fraction]]:
    """Values for all but the cumulants, inside the hypotheses, the most generic first."""
    names = [x for x in engine.parameters if x not in engine.cumulants]
    scales = {x for noise in engine.spec.noises.values() for x in e.parameters(noise.variance)}
    scales -= {x for equation in engine.spec.equations for x in e.parameters(equation)}
    others = [x for x in names if x not in scales]
    constraints = [x.condition for x in engine.region.constraints]
    own = [x for x in constraints if engine.region.variables(x) <= set(names)]

    choices, sizes = (_VALUES, _SCALES) if engine.dynamics.is_linear else (_MILD, _MILD_SCALES)

    def generic() -> Iterator[dict[str, Fraction]]:
        steps = islice(product(range(len(choices)), repeat=len(others)), 20_000)
        for scale, step in product(sizes, sorted(steps, key=sum)[:400]):
            values = (choices[(i + j) % len(choices)] for i, j in enumerate(step))
            yield dict.fromkeys(names, scale) | dict(zip(others, values, strict=True))

    inside = (p for p in generic() if all(engine.region.holds(x, p) for x in own))
    found = list(islice(inside, _ENOUGH))
    found += [{x: p[x] for x in names} for p in islice(engine.region.points(), _ENOUGH)]
    return found
