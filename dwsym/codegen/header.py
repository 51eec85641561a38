"""What an emitted function's header says about where it holds, and who wrote it."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.metadata import version

from dwsym.codegen.lowering.function import Function
from dwsym.formula import expr as e
from dwsym.formula.printing import text


def header(function: Function) -> Iterator[str]:
    engine = function.engine
    spec = engine.spec
    fixed = [f"{name} = {text(value)}" for name, value in engine.values.items()]
    assumed = [*fixed, *map(text, (*spec.assume, *engine.hypotheses))]
    conditions = [text(x) for x in engine.conditions(function.result)]
    yield ""
    yield f"Model: {'; '.join(map(text, spec.equations))}"
    for name, noise in spec.noises.items():
        law = "i.i.d." if isinstance(noise.kappa4, e.Param) else "i.i.d. normal"
        yield f"Noise: {name} is {law}, with mean 0 and variance {text(noise.variance)}"
    yield f"Assumptions: {'; '.join(dict.fromkeys([*assumed, 'the model is stable']))}"
    yield f"Conditions: {'; '.join(conditions) or 'none'}"
    yield f"Written by dwsym {version('dwsym')}."
