"""The named results of Bercu and Proïa's paper, as SymPy, each derived on first use.

>>> from dwsym import paper
>>> paper.theta_star
(rho + theta)/(rho*theta + 1)
"""

from __future__ import annotations

from functools import cache
from typing import Any

from dwsym.derivation import Derivation, load

__all__ = [
    "A", "D_star", "Gamma", "L", "det_Gamma", "ell", "ell_1", "ell_2", "rho", "rho_star", "sigma",
    "sigma2_star", "theta", "theta_star", "var_D", "var_rho", "var_theta",
]  # fmt: skip


@cache
def _derivation() -> Derivation:
    from dwsym.bundled import DEFAULT, bundled_folder

    return load(bundled_folder() / f"{DEFAULT}.toml")


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'dwsym.paper' has no attribute {name!r}")
    globals()[name] = _derivation().derive(name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
