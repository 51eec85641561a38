"""Exact algebra for time-series asymptotics.

The names in ``__all__`` are the public interface. Each is imported on first use, so that
estimating on data never loads the symbolic machinery.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dwsym.errors import DwsymError

__all__ = [
    "DwsymError", "Model", "estimate", "k", "load", "n", "paper", "paper_test", "power",
    "read_series", "recover", "serial_test",
]  # fmt: skip

if TYPE_CHECKING:
    from dwsym import paper
    from dwsym.api.derivation import load
    from dwsym.api.model import Model, k, n
    from dwsym.data.reader import read_series
    from dwsym.serial.estimates import estimate
    from dwsym.serial.recovery import recover
    from dwsym.serial.serial import serial_test
    from dwsym.serial.theorems import paper_test
    from dwsym.simulation.power import power
else:
    _HOME = {
        **dict.fromkeys(("Model", "k", "n"), "api.model"),
        "load": "api.derivation",
        "power": "simulation.power",
        "estimate": "serial.estimates",
        "serial_test": "serial.serial",
        "paper_test": "serial.theorems",
        "recover": "serial.recovery",
        "read_series": "data.reader",
    }

    def __getattr__(name: str) -> object:
        if name == "paper":
            return import_module("dwsym.paper")
        if name not in _HOME:
            raise AttributeError(f"module 'dwsym' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"dwsym.{_HOME[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
