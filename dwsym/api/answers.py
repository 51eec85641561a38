"""One run of ``derive``: each expression's value in the forms that the command prints."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from dwsym.api.display import Steps
from dwsym.errors import Place, located
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import legend
from dwsym.formula.printing import latex, text
from dwsym.language.builder import written
from dwsym.language.file import DerivationFile
from dwsym.limits.engine import Engine
from dwsym.limits.estimates import ASSUMED
from dwsym.limits.plug_in import with_standard_errors
from dwsym.limits.steps import explain
from dwsym.support import progress


@dataclass(frozen=True)
class Answer:
    """`value` is text with ``**`` for powers. `number` is None unless the value is one number."""

    expression: str
    value: str
    latex: str
    number: float | None = None
    conditions: tuple[str, ...] = ()
    steps: Steps | None = None
    reason: str | None = None
    rests_on: tuple[str, ...] = ()
    #: What the Brownian motions in `value` are, and a law's quantiles if they were asked for.
    where: tuple[str, ...] = ()
    quantiles: list[dict[str, float]] | None = None


def answers(
    file: DerivationFile,
    expressions: Sequence[str],
    engine: Engine,
    steps: bool,
    ps: Sequence[float] = (),
) -> Iterator[Answer]:
    formulas = [file.formula(expression, "-e") for expression in expressions]
    for expression, formula in zip(expressions, formulas, strict=True):
        with located(file.scope.place(expression) or Place("-e", None, expression)):
            yield _answer(expression, formula, engine, steps, ps)


def definitions(file: DerivationFile, engine: Engine, steps: bool) -> Iterator[Answer]:
    """Everything that the file defines. A name that values leave undefined says why."""
    for name in file.scope.defined:
        expression = file.scope.usual(name)
        formula = file.scope.defining(name)
        with located(file.scope.place(name)):
            try:
                if formula.series or formula.free:
                    yield _with_integers(file, name, engine, steps)
                else:
                    yield _answer(expression, formula, engine, steps)
            except (Undefined, Unsupported) as error:
                if engine is file.engine and not file.scope.fixed:
                    raise
                yield Answer(expression, "undefined", r"\text{undefined}", reason=error.cause)


def _with_integers(file: DerivationFile, name: str, engine: Engine, steps: bool) -> Answer:
    """A moment at a free lag gets its closed form, if it has one. A statistic stays as written."""
    expression, formula = file.scope.usual(name), file.scope.defining(name)
    with suppress(Undefined, Unsupported):
        if not formula.series and any(isinstance(x, e.Call | e.Sum) for x in e.walk(formula)):
            return _answer(expression, formula, engine, steps)
    shown = written(file.scope.text(name))
    return Answer(expression, text(shown, "**"), latex(shown))


def _answer(
    expression: str, formula: e.Expr, engine: Engine, steps: bool, ps: Sequence[float] = ()
) -> Answer:
    with progress.about(expression):
        asked, formula = text(formula), with_standard_errors(engine, formula)
        result = engine.derive(formula)
        if formula.series and text(result.value) == asked and not steps:
            raise Unsupported(
                "this depends on the data, so it has no value to derive. Ask for its limit(...),"
                " avar(...), bias(...), law(...), mean(...) or var(...)."
            )
        return Answer(
            expression,
            text(result.value, "**"),
            latex(result.value),
            _number(engine, result.value),
            tuple(text(condition, "**") for condition in engine.conditions(result)),
            Steps(explain(engine, formula)) if steps else None,
            rests_on=tuple(x for x in ASSUMED.values() if x in result.entries),
            where=tuple(legend(result.value)),
            quantiles=_quantiles(engine, result.value, ps) if ps else None,
        )


def _quantiles(engine: Engine, law: e.Expr, ps: Sequence[float]) -> list[dict[str, float]]:
    from dwsym.simulation.quantiles import quantiles

    return quantiles(engine, law, ps)


def _number(engine: Engine, value: e.Expr) -> float | None:
    if isinstance(value, e.Matrix) or value.series or value.free or e.parameters(value):
        return None
    try:
        number = engine.functions.approximate(engine.closed(value))
    except (Undefined, Unsupported):  # infinity, or a law
        return None
    return number if math.isfinite(number) else None
