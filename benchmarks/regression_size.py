"""Size and power of the root test beside Breusch–Godfrey's, in regressions on 30 values.

Run as ``python -m benchmarks.regression_size [PATHS]``. It prints the tables of
docs/size-and-power.md: per cent rejected at the 5% level, with both tests on the same paths.
"""

from __future__ import annotations

import benchmarks.timing  # noqa: F401  # isort: skip

import sys
from itertools import product

import numpy as np

from benchmarks.root_size import BURN_IN, LENGTH, NOISES, noise
from dwsym.serial.table import TESTS
from dwsym.support.arrays import Floats

PATHS = 8000
OWN_LAGS = {0: (), 1: (0.5,), 2: (0.5, 0.3)}
REGRESSORS = {
    "none": (),
    "persistent": ("persistent",),
    "trending": ("trending",),
    "all three": ("white", "persistent", "trending"),
}
#: The noise's correlation at the last lag that is tested, where the null is false.
RHO = 0.6


def recursion(v: Floats, coefficients: tuple[float, ...]) -> Floats:
    """x[k] = a1 x[k-1] + a2 x[k-2] + ... + v[k], with time on the first axis."""
    x = v.copy()
    for k in range(len(coefficients), len(x)):
        for j, a in enumerate(coefficients, start=1):
            x[k] += a * x[k - j]
    return x


def regressor(kind: str, paths: int, rng: np.random.Generator) -> Floats:
    v = rng.standard_normal((BURN_IN + LENGTH, paths))
    if kind == "white":
        return v
    return recursion(v, (0.9,)) if kind == "persistent" else np.cumsum(0.5 + v, axis=0)


def rejected(order: int, given: str, lags: int, kind: str, rho: float, paths: int) -> list[float]:
    cell = [order, list(REGRESSORS).index(given), lags, NOISES.index(kind)]
    rng = np.random.default_rng(cell)
    w = [regressor(name, paths, rng) for name in REGRESSORS[given]]
    eps = recursion(noise(kind, paths, rng), (0,) * (lags - 1) + (rho,))
    x = recursion(1 + sum(w) + eps, OWN_LAGS[order])
    x, *w = (np.ascontiguousarray(v[BURN_IN:].T) for v in (x, *w))
    tests = TESTS["root"], TESTS["breusch_godfrey"]
    found = (
        t(x, rho0=0, order=order, trend="c", level=0.05, lags=lags, regressors=w) for t in tests
    )
    return [float(100 * decisions.mean()) for decisions in found]


def table(kinds: tuple[str, ...], rho: float, paths: int) -> dict[str, list[float]]:
    print("| order | regressors | lags |", " | ".join(kinds), "|")
    print("|--:|---|--:|" + "--:|" * len(kinds))
    cells: dict[str, list[float]] = {}
    for lags, order, given in product((1, 4), OWN_LAGS, REGRESSORS):
        row = {kind: rejected(order, given, lags, kind, rho, paths) for kind in kinds}
        shown = " | ".join(f"{ours:.1f} / {theirs:.1f}" for ours, theirs in row.values())
        print(f"| {order} | {given} | {lags} | {shown} |", flush=True)
        cells |= {f"order {order}, {given}, lags {lags}, {kind}": x for kind, x in row.items()}
    return cells


def main(paths: int = PATHS) -> None:
    error = 100 * (0.05 * 0.95 / paths) ** 0.5
    print(f"Size, root / Breusch-Godfrey: {paths:,} paths a cell, standard error {error:.2f}")
    sizes = table(NOISES, 0, paths)
    for j, test in enumerate(("root", "Breusch-Godfrey")):
        missed = {name: x[j] for name, x in sizes.items() if abs(x[j] - 5) > 1 + 2 * error}
        print(f"{test}: {len(missed)} of {len(sizes)} cells miss 4 to 6 by two standard errors")
        print(*(f"  {name}: {size:.1f}\n" for name, size in missed.items() if not j), sep="")
    paths //= 8
    print(f"Power at rho = {RHO}: {paths:,} paths, standard error at most {50 / paths**0.5:.1f}")
    table(NOISES[:1], RHO, paths)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
