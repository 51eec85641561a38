"""Per cent of true nulls that the root test rejects at the 5% level, on 30 values with mean 10.

Run as ``python -m benchmarks.root_size``.
"""

from __future__ import annotations

import numpy as np

from dwsym.serial.table import TESTS
from dwsym.support.arrays import Floats

LENGTH = 30
PATHS = 10_000
BURN_IN = 100
THETAS = (-0.9, -0.5, 0.0, 0.5, 0.9)
NOISES = ("normal", "t(5)", "GARCH", "variance break")


def noise(kind: str, paths: int, rng: np.random.Generator) -> Floats:
    """Time on the first axis."""
    shape = (BURN_IN + LENGTH, paths)
    v = rng.standard_t(5, shape) if kind == "t(5)" else rng.standard_normal(shape)
    if kind == "variance break":
        v[-LENGTH // 2 :] *= 3
    if kind == "GARCH":
        variance = np.ones(paths)
        for row in v:
            row *= np.sqrt(variance)
            variance = 0.05 + 0.15 * row**2 + 0.8 * variance
    return v


def size(theta: float, rho0: float, kind: str, paths: int, rng: np.random.Generator) -> float:
    x = noise(kind, paths, rng)
    for root in (rho0, theta):
        for k in range(1, len(x)):
            x[k] += root * x[k - 1]
    sample = 10 + np.ascontiguousarray(x[BURN_IN:].T)
    return float(100 * TESTS["root"](sample, rho0=rho0, order=1, trend="c", level=0.05).mean())


def main() -> None:
    rng = np.random.default_rng(30)
    print(f"{'noise':<16}{'rho0':>5}", *(f"theta={theta:<4}" for theta in THETAS))
    for kind in NOISES:
        for rho0 in (0.0, -0.5, 0.5, 0.9):
            sizes = [size(theta, rho0, kind, PATHS, rng) for theta in THETAS]
            print(f"{kind:<16}{rho0:>5}", *(f"{value:>10.1f}" for value in sizes), flush=True)


if __name__ == "__main__":
    main()
