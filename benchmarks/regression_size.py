"""Size and power of the root test beside Breusch–Godfrey's, in regressions on 30 values.

Run as ``python -m benchmarks.regression_size [PATHS]``. It prints the rows of
docs/size-and-power.md: per cent rejected at the 5% level, with both tests on the same paths.
"""

from __future__ import annotations

import benchmarks.timing  # noqa: F401  # isort: skip

import sys
from itertools import product

import numpy as np

from benchmarks.root_size import BURN_IN, LENGTH, NOISES, noise
from dwsym.serial.classical import breusch_godfrey
from dwsym.serial.regression import Design, Fit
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
ROWS = list(product((1, 4), OWN_LAGS, REGRESSORS))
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


def sample(
    order: int, given: str, lags: int, kind: str, rho: float, paths: int
) -> tuple[Floats, list[Floats]]:
    """The response and its regressors, from a seed of the cell's own."""
    rng = np.random.default_rng([order, list(REGRESSORS).index(given), lags, NOISES.index(kind)])
    w = [regressor(name, paths, rng) for name in REGRESSORS[given]]
    eps = recursion(noise(kind, paths, rng), (0,) * (lags - 1) + (rho,))
    x = recursion(1 + sum(w) + eps, OWN_LAGS[order])
    x, *w = (np.ascontiguousarray(v[BURN_IN:].T) for v in (x, *w))
    return x, w


def rejected(name: str, x: Floats, w: list[Floats], order: int, lags: int) -> float:
    found = TESTS[name](x, rho0=0, order=order, trend="c", level=0.05, lags=lags, regressors=w)
    return float(100 * found.mean())


def sizes(paths: int) -> None:
    error = 100 * (0.05 * 0.95 / paths) ** 0.5
    print(f"Size, root / Breusch-Godfrey: {paths:,} paths a cell, standard error {error:.2f}")
    missed: dict[str, list[str]] = {"root": [], "breusch_godfrey": []}
    for lags, order, given in ROWS:
        cells = []
        for kind in NOISES:
            x, w = sample(order, given, lags, kind, 0, paths)
            found = {name: rejected(name, x, w, order, lags) for name in missed}
            cells.append(" / ".join(f"{size:.1f}" for size in found.values()))
            for name, size in found.items():
                if abs(size - 5) > 1 + 2 * error:
                    missed[name].append(f"order {order}, {given}, lags {lags}, {kind}")
        print(f"| {order} | {given} | {lags} | {' | '.join(cells)} |", flush=True)
    for name, cells in missed.items():
        print(f"{name}: {len(cells)} cells miss 4 to 6 by over two standard errors")
    print(*missed["root"], sep="\n")


def powers(rho: float, most_lags: int, paths: int) -> None:
    """Breusch–Godfrey also at its true 5% point: a test that rejects too often looks strong."""
    print(f"Power of root, BG and BG at its true 5% point: rho = {rho}, {paths:,} paths a cell")
    for lags, order, given in (row for row in ROWS if row[0] <= most_lags):
        x, w = sample(order, given, lags, "normal", rho, paths)
        found = [rejected(name, x, w, order, lags) for name in ("root", "breusch_godfrey")]
        false, true = (
            breusch_godfrey(Fit(y, Design.of(order, "c", v)), range(1, lags + 1))
            for y, v in ((x, w), sample(order, given, lags, "normal", 0, 20 * paths))
        )
        found.append(float(100 * np.mean(false > np.quantile(true, 0.95))))
        print(f"| {order} | {given} | {lags} |", *(f"{power:.0f} |" for power in found), flush=True)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else PATHS
    sizes(count)
    powers(RHO, 4, count // 8)
    powers(-RHO, 1, count // 8)
