"""Exact algebra for time-series asymptotics.

The names in ``__all__`` are the public interface. Each is imported on first use, so that
estimating on data never loads the symbolic machinery.
"""

from importlib import import_module
from typing import Any

from dwsym.errors import DwsymError

_HOME = {
    "Model": "dwsym.api.model",
    "k": "dwsym.api.model",
    "n": "dwsym.api.model",
    "load": "dwsym.api.derivation",
    "power": "dwsym.simulation.power",
    "estimate": "dwsym.serial.estimates",
    "serial_test": "dwsym.serial.serial",
    "paper_test": "dwsym.serial.theorems",
    "recover": "dwsym.serial.recovery",
    "read_series": "dwsym.data.reader",
}

__all__ = ["DwsymError", "paper"]
__all__ += list(_HOME)


def __getattr__(name: str) -> Any:
    if name == "paper":
        return import_module("dwsym.paper")
    if name not in _HOME:
        raise AttributeError(f"module 'dwsym' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOME[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
