"""What an emitted function's header says about where it holds, and who wrote it."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.metadata import version

from dwsym.codegen.lowering.function import Function
from dwsym.formula import expr as e
from dwsym.formula.estimating import has_estimates
from dwsym.formula.printing import text
from dwsym.process.spec import Noise
from dwsym.process.statements import assumptions


def header(function: Function) -> Iterator[str]:
    engine = function.engine
    spec = engine.spec
    fixed = [f"{name} = {text(value)}" for name, value in engine.values.items()]
    assumed = [*fixed, *map(text, (*spec.assume, *engine.hypotheses))]
    if not engine.dynamics.is_linear:  # such as the signs that keep a variance positive
        assumed += map(text, assumptions(engine, set(engine.parameters) - set(engine.cumulants)))
    conditions = [text(x) for x in engine.conditions(function.result)]
    yield ""
    yield f"Model: {'; '.join(map(text, spec.equations))}"
    yield from map(_noise, {x.together: x for x in spec.noises.values()}.values())
    yield f"Assumptions: {'; '.join(dict.fromkeys([*assumed, 'the model is stable']))}"
    yield f"Conditions: {'; '.join(conditions) or 'none'}"
    if has_estimates(function.result.value):
        yield "It gives NaN unless Newton's iteration converges to one regular solution."
    yield f"Written by dwsym {version('dwsym')}."


def _noise(noise: Noise) -> str:
    names = noise.together
    law = "normal, with" if noise.moments is None else f"with {noise.moments} moments,"
    if not names[1:]:
        return f"Noise: {noise.name} is i.i.d. {law} mean 0 and variance {text(noise.variance)}"
    rows = (tuple(noise.cumulants[min(a, b), max(a, b)] for b in names) for a in names)
    covariance = text(e.Matrix(tuple(rows)))
    return f"Noise: ({', '.join(names)}) is i.i.d. {law} mean 0 and covariance {covariance}"
