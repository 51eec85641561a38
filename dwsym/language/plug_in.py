"""The key ``plug_in``: an estimator for each parameter that a standard error needs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.formula import expr as e
from dwsym.process.spec import Spec


def with_plug_ins(spec: Spec, given: Mapping[str, tuple[e.Expr, Place]]) -> Spec:
    """Their form is checked here, and their consistency when a standard error uses them."""
    for name, (estimator, place) in given.items():
        with located(place):
            if name not in spec.parameters:
                raise DwsymError(
                    f"plug_in names '{name[:60]}', which is not a parameter."
                    + (
                        nearest(name, spec.parameters)
                        or f" Those are {', '.join(spec.parameters)}."
                    )
                )
            is_number = not isinstance(e.bare(estimator), e.Matrix | e.Relation | e.Logic)
            if not (is_number and estimator.series and estimator.free == {"n"}):
                raise DwsymError(f"plug_in needs one statistic of the sample for {name}.")
            if any(isinstance(x, e.Call) and x.name == "se" for x in e.walk(estimator)):
                raise DwsymError(f"the estimator of {name} cannot itself use a standard error.")
    return replace(
        spec,
        plug_in={name: estimator for name, (estimator, _) in given.items()},
        places={**spec.places, **dict(given.values())},
    )
