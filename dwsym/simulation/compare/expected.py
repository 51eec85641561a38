"""What the algebra expects of a statistic: the other side of every comparison."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import inf, nan, sqrt

from dwsym.errors import DwsymError
from dwsym.exact.refusals import Diverges, NoMoment, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.engine import Engine
from dwsym.simulation.compare.laws import POINTS, LimitLaw, Normal, Wide, law_targets, limit_law
from dwsym.simulation.compare.verdict import Estimate, Target
from dwsym.simulation.sampling.experiment import Experiment
from dwsym.simulation.sampling.tally import Tally
from dwsym.simulation.sampling.values import value_of


@dataclass(frozen=True)
class Expected:
    """A statistic has a limit, avar and bias, or else a `law` with a mean, variance and tail.

    A quantity without a target has a reason. Those in `infinite` need a moment that may not exist:
    the paths would still give a figure for them, and it would mean nothing.
    """

    targets: Mapping[str, Target] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    law: LimitLaw | None = None
    infinite: frozenset[str] = frozenset()

    @property
    def quantities(self) -> tuple[str, ...]:
        if isinstance(self.law, Wide):
            return tuple(POINTS)
        if self.law:
            return "mean", "variance", "tail"
        return ("limit", "avar", "bias") if "limit" in self.targets else ("mean", "variance")

    @property
    def error_law(self) -> Normal | None:
        """That of sqrt(n) (statistic - limit)."""
        avar = self.targets.get("avar")
        return Normal(0, avar.value) if avar and avar.value else None

    def estimate(self, quantity: str, tally: Tally) -> Estimate:
        if quantity in self.infinite:
            return Estimate(tally.n, nan, nan)
        match quantity:
            case _ if quantity in POINTS:
                return tally.quantile(POINTS[quantity])
            case "limit" | "mean":
                return tally.mean()
            case "avar":
                return tally.variance().times(tally.n)
            case "bias":
                return tally.mean().plus(-self.targets["limit"].value).times(tally.n)
        return tally.variance() if quantity == "variance" else tally.tail()


def expect(experiment: Experiment, statistic: e.Expr) -> Expected:
    found = _derive(experiment.engine, statistic)
    targets, reasons = dict(found.targets), dict(found.reasons)
    for neighbour in experiment.neighbours:
        for quantity, other in _derive(neighbour, statistic).targets.items():
            if own := targets.get(quantity):
                targets[quantity] = replace(own, slack=own.slack + abs(other.value - own.value))
    if "limit" in targets and not experiment.is_stationary:
        targets.pop("bias", None)
        reasons["bias"] = "the derived bias is for a stationary start."
    return replace(found, targets=targets, reasons=reasons)


def _derive(engine: Engine, statistic: e.Expr) -> Expected:
    try:
        limit = value_of(engine, e.Call("plim", (statistic,)))
    except Diverges:
        return Expected(reasons={"limit": "it diverges, so its mean should grow with n."})
    except (Unsupported, Undefined) as refusal:
        return _in_law(engine, statistic, refusal)
    values, reasons, infinite = {}, {}, set()
    for quantity, call in (
        ("avar", e.Call("acov", (statistic, statistic))),
        ("bias", e.Call("bias", (statistic,))),
    ):
        try:
            values[quantity] = value_of(engine, call)
        except (Unsupported, Undefined) as refusal:
            reasons[quantity] = refusal.cause
            infinite |= {quantity} if isinstance(refusal, NoMoment) else set()
    spread, bias = sqrt(values.get("avar", 0)), values.get("bias", 0)
    rounding = 1e-12 * max(abs(limit), spread or 1)
    targets = {
        "limit": Target(
            limit,
            size=max(abs(limit), spread) / 10 or inf,
            slack=rounding,
            rate=1 if "bias" in values else 0.5,
            drift=bias,
        ),
        "avar": Target(spread**2, size=spread**2 / 4 or inf, slack=rounding**2 * 1e7),
        "bias": Target(bias, size=max(abs(bias), spread) or inf, slack=rounding * 1e4),
    }
    derived = {q: target for q, target in targets.items() if q not in reasons}
    return Expected(derived, reasons, infinite=frozenset(infinite))


def _in_law(engine: Engine, statistic: e.Expr, refusal: DwsymError) -> Expected:
    try:
        law = limit_law(engine, engine.derive(e.Call("law", (statistic,))).value)
    except (Unsupported, Undefined) as error:
        law, refusal = None, error
    if law is None:
        infinite = frozenset(("mean", "variance") if isinstance(refusal, NoMoment) else ())
        return Expected(reasons={"limit": refusal.cause}, infinite=infinite)
    return Expected(
        law_targets(law), {"limit": f"it has no limit, but tends in law to {law}."}, law
    )
