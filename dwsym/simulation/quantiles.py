"""Critical values of a derived law."""

from __future__ import annotations

from collections.abc import Sequence

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.brownian import is_functional
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.laws import has_law, limit_law
from dwsym.simulation.sampling.functionals import PATHS, draws

_FEWEST = 1000  # paths beyond a simulated quantile


def quantiles(engine: Engine, law: e.Expr, ps: Sequence[float]) -> list[dict[str, float]]:
    """Each with its standard error, which is zero for a named law."""
    if any(isinstance(x, e.Matrix) for x in (law, *law.children)):
        raise DwsymError("quantiles are those of one statistic, not of a list.")
    if not has_law(law):
        raise DwsymError(f"{text(law)} is no random law. For quantiles, ask for law(statistic).")
    if names := e.parameters(law):
        raise DwsymError(
            f"the law is {text(law)}, so its quantiles need {', '.join(names)}: use --at."
        )
    if is_functional(law):
        if min(min(p, 1 - p) for p in ps) * PATHS < _FEWEST:
            raise DwsymError("a functional's quantiles are simulated for p from 0.001 to 0.999.")
        found = draws(engine, law)
        pairs = list(zip(found.quantiles(ps), found.errors(ps), strict=True))
    elif named := limit_law(engine, law):
        pairs = [(named.quantile(p), 0) for p in ps]
    else:
        raise DwsymError(f"{text(law)} has no spread, so it has no quantiles.")
    return [
        {"p": p, "value": float(x), "se": float(se)} for p, (x, se) in zip(ps, pairs, strict=True)
    ]
