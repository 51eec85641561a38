"""The named results of Bercu and Proïa's paper, as SymPy, each derived on first use.

>>> from dwsym import paper
>>> paper.theta_star
(rho + theta)/(rho*theta + 1)
"""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from dwsym.api.derivation import Derivation, load
from dwsym.support.bundled import DEFAULT, bundled_folder

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix, Symbol

theta: Symbol
rho: Symbol
sigma: Symbol
ell: Expr
ell_1: Expr
ell_2: Expr
theta_star: Expr
rho_star: Expr
D_star: Expr
sigma2_star: Expr
var_theta: Expr
var_rho: Expr
var_D: Expr
det_Gamma: Expr
A: ImmutableMatrix
L: ImmutableMatrix
Gamma: ImmutableMatrix

__all__ = [
    "A", "D_star", "Gamma", "L", "det_Gamma", "ell", "ell_1", "ell_2", "rho", "rho_star", "sigma",
    "sigma2_star", "theta", "theta_star", "var_D", "var_rho", "var_theta",
]  # fmt: skip


@cache
def _derivation() -> Derivation:
    return load(bundled_folder() / f"{DEFAULT}.toml")


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'dwsym.paper' has no attribute {name!r}")
    globals()[name] = _derivation().derive(name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
