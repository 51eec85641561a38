"""The named results of Bercu and Proïa's paper, as SymPy, each derived on first use.

>>> from dwsym import paper
>>> paper.theta_star
(rho + theta)/(rho*theta + 1)
"""

from __future__ import annotations

from functools import cache
from typing import Any

from dwsym.api.derivation import Derivation, load
from dwsym.support.bundled import DEFAULT, bundled_folder

_NAMES = (
    "theta", "rho", "sigma", "ell", "ell_1", "ell_2", "theta_star", "rho_star", "D_star",
    "sigma2_star", "var_theta", "var_rho", "var_D", "A", "L", "Gamma", "det_Gamma",
)  # fmt: skip
__all__ = list(_NAMES)


@cache
def _derivation() -> Derivation:
    return load(bundled_folder() / f"{DEFAULT}.toml")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'dwsym.paper' has no attribute {name!r}")
    globals()[name] = _derivation().derive(name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
