"""A model as it was stated, before any algebra."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from dwsym.errors import Place
from dwsym.formula.expr import Expr, Param, Relation, lift


@dataclass(frozen=True)
class Noise:
    """A centred i.i.d. sequence, known by its second, third and fourth cumulants."""

    variance: Expr
    kappa3: Expr
    kappa4: Expr

    @staticmethod
    def of(name: str, variance: Expr, normal: bool = False) -> Noise:
        if normal:
            return Noise(variance, lift(0), lift(0))
        return Noise(variance, Param(f"kappa3_{name}"), Param(f"kappa4_{name}"))


@dataclass(frozen=True, eq=False)
class Spec:
    """`equations` hold for k >= 1. `parameters` are in order of first mention, cumulants last."""

    equations: tuple[Relation, ...]
    noises: Mapping[str, Noise]
    assume: tuple[Expr, ...]
    observed: tuple[str, ...]
    parameters: tuple[str, ...]
    places: Mapping[Expr, Place] = field(default_factory=dict)
