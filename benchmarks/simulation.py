"""The speed and memory of a Monte Carlo study. Run as ``python -m benchmarks.simulation``."""

from __future__ import annotations

from benchmarks.timing import best, report  # isort: skip

import tracemalloc
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.arima_process import arma_generate_sample

import dwsym

PATHS, STEPS = 20_000, 500
THETA, RHO = 0.5, 0.3
STATISTICS = ["theta_hat", "rho_hat", "D_hat"]
PAPER, SIGMAS = dwsym.load(), count(2)


def study(paths: int = PATHS, jobs: int = 1, sigma: int = 1) -> Any:
    """A first call at some values also derives nine quantities and generates the code."""
    at = f"theta={THETA},rho={RHO},sigma={sigma}"
    return PAPER.simulate(STATISTICS, at, n=STEPS, reps=paths, jobs=jobs)


def normals(bits: np.random.BitGenerator) -> None:
    np.random.Generator(bits).standard_normal((PATHS, STEPS))


def statsmodels_loop(paths: int) -> None:
    rng = np.random.default_rng(0)
    for _ in range(paths):
        x = arma_generate_sample(
            [1, -THETA - RHO, THETA * RHO], [1], STEPS + 1, distrvs=rng.standard_normal
        )
        residuals = OLS(x[1:], x[:-1]).fit().resid
        OLS(residuals[1:], residuals[:-1]).fit()
        durbin_watson(residuals)


def vectorised() -> list[tuple[float, float]]:
    """The study as one would write it in NumPy: a loop over time, with all paths side by side."""
    x = np.random.default_rng(0).standard_normal((STEPS + 1, PATHS))
    x[1] += (THETA + RHO) * x[0]
    for k in range(2, STEPS + 1):
        x[k] += (THETA + RHO) * x[k - 1] - THETA * RHO * x[k - 2]
    dot = partial(np.einsum, "kp,kp->p")
    theta = dot(x[1:], x[:-1]) / dot(x[:-1], x[:-1])
    x[1:] -= theta * x[:-1]
    steps = np.diff(x, axis=0)
    rho, d = dot(x[1:], x[:-1]) / dot(x[:-1], x[:-1]), dot(steps, steps) / dot(x, x)
    return [(values.mean(), STEPS * values.var()) for values in (theta, rho, d)]


def peak_memory(paths: int) -> int:
    tracemalloc.start()
    study(paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main() -> None:
    own = best(study, 7)
    default, same = (best(partial(normals, b(0)), 7) for b in (np.random.PCG64, np.random.SFC64))
    report("20,000 x 500 study / NumPy's default normals", own / default, at_most=2.3)
    report("20,000 x 500 study / normals from its own generator, SFC64", own / same, at_most=2.3)
    fresh = best(lambda: study(sigma=next(SIGMAS)), 7)
    report(
        "a first study, with its algebra and code / default normals", fresh / default, at_most=1.8
    )
    report("vectorised NumPy / study", best(vectorised, 7) / own)
    report("statsmodels loop / study", best(lambda: statsmodels_loop(PATHS), 1) / own, at_least=25)
    one, two = (best(partial(study, 100 * PATHS, j), 2) for j in (1, 2))
    report("2,000,000 paths: one worker / two workers", one / two, at_least=1.6)
    growth = peak_memory(10 * PATHS) / peak_memory(PATHS)
    report("peak memory, 200,000 paths / 20,000 paths", growth, at_most=1.1)


if __name__ == "__main__":
    main()
