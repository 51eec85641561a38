"""Standard errors: se(T) = sqrt(avar(T)/n), with a consistent estimator for each parameter."""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass

from dwsym.errors import DwsymError, located
from dwsym.exact.conditions import Entry
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine, Result
from dwsym.process.statements import assumptions, existence


@dataclass(frozen=True)
class StandardError:
    """`value` is a statistic. It means nothing unless the data meet each of `requires`: these are
    the assumptions and conditions of its derivation, with the estimators for the parameters.
    """

    value: e.Expr
    requires: tuple[e.Expr, ...]


def standard_error(engine: Engine, statistic: e.Expr) -> StandardError:
    """Raises Unsupported if it has none, and a plain DwsymError if `plug_in` is at fault."""
    if statistic.free != {"n"} or not statistic.series:
        raise Unsupported(
            f"only a statistic of the sample has a standard error: {text(statistic)}."
        )
    avar = engine.derive(e.Call("acov", (statistic, statistic)))
    if avar.value is e.lift(0):
        raise Unsupported(
            f"avar({text(statistic)}) is zero: its error is of a smaller order than 1/sqrt(n)."
        )
    known = e.parameters(statistic)  # whoever computes the statistic has values for these
    estimators: dict[str, e.Expr] = {}
    entries = list(avar.entries)
    # An estimator's consistency may rest on a moment, whose condition has further parameters.
    while wanted := _parameters(engine, [avar.value, *existence(engine, entries)], estimators):
        if missing := [x for x in wanted if x not in (*engine.spec.plug_in, *known)]:
            raise DwsymError(
                f"the standard error of {text(statistic)} needs {', '.join(missing)}. Give plug_in"
                f' an estimator, as in plug_in = {{ {missing[0]} = "{missing[0]}_hat" }}, or fix'
                " a value."
            )
        for name in wanted:
            estimators[name] = engine.spec.plug_in.get(name, e.Param(name))
            if name in engine.spec.plug_in:
                with located(engine.spec.places.get(estimators[name])):
                    entries += _consistency(engine, name, estimators[name])
    conditions = engine.conditions(Result(avar.value, tuple(entries)))
    estimators = {name: engine.resolve(x) for name, x in estimators.items()}
    conditions += assumptions(engine, estimators.keys())
    checkable = [
        x for x in conditions if not x.free and set() < set(e.parameters(x)) <= estimators.keys()
    ]
    return StandardError(
        (_plugged(avar.value, estimators) / e.N) ** e.HALF,
        tuple(_plugged(x, estimators) for x in dict.fromkeys(checkable)),
    )


def with_standard_errors(engine: Engine, formula: e.Expr) -> e.Expr:
    """`formula` with each se(T) written out."""

    def rule(node: e.Expr) -> e.Expr | None:
        match node:
            case e.Call("se", (x,)):
                return standard_error(engine, with_standard_errors(engine, x)).value
        return None

    has_any = any(isinstance(x, e.Call) and x.name == "se" for x in e.walk(formula))
    return e.rewrite(formula, rule) if has_any else formula


def _parameters(engine: Engine, formulas: Sequence[e.Expr], done: Container[str]) -> list[str]:
    used = {name for formula in formulas for name in e.parameters(formula)}
    return [name for name in engine.parameters if name in used and name not in done]


def _consistency(engine: Engine, name: str, estimator: e.Expr) -> tuple[Entry, ...]:
    """What it takes for the estimator to tend to the parameter."""
    about = f"plug_in gives {text(estimator)} for {name}, but"
    if loose := [x for x in e.parameters(engine.resolve(estimator)) if x in engine.parameters]:
        raise DwsymError(f"{about} that depends on {loose[0]}, which data do not supply.")
    limit = e.Call("plim", (estimator,))
    try:
        gap = engine.derive(limit - e.Param(name))
    except (Unsupported, Undefined) as refusal:
        raise DwsymError(f"{about} its consistency could not be proved: {refusal.cause}") from None
    if gap.value is not e.lift(0):
        raise DwsymError(
            f"{about} it is not consistent: it tends to {text(engine.derive(limit).value)}."
        )
    return gap.entries


def _plugged(formula: e.Expr, estimators: Mapping[str, e.Expr]) -> e.Expr:
    return e.rewrite(formula, lambda x: estimators.get(x.name) if isinstance(x, e.Param) else None)
