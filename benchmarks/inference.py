"""Estimating and testing on data. Run as ``python -m benchmarks.inference``."""

from __future__ import annotations

from benchmarks.timing import best, python, report  # isort: skip

import tracemalloc
from collections.abc import Callable
from dataclasses import astuple
from functools import partial

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.stattools import durbin_watson

from dwsym.serial.estimates import estimate
from dwsym.serial.serial import serial_test
from dwsym.support.arrays import Floats


def with_statsmodels(batch: Floats) -> None:
    for x in np.atleast_2d(batch):
        residuals = OLS(x[1:], x[:-1]).fit().resid
        OLS(residuals[1:], residuals[:-1]).fit()
        durbin_watson(residuals)


def with_numpy(x: Floats) -> tuple[Floats, ...]:
    """The four estimators as they are defined, on whole arrays."""

    def dot(a: Floats, b: Floats) -> Floats:
        return np.asarray(np.vecdot(a, b))

    theta = dot(x[..., 1:], x[..., :-1]) / dot(x[..., :-1], x[..., :-1])
    e = x.copy()
    e[..., 1:] -= theta[..., None] * x[..., :-1]
    rho = dot(e[..., 1:], e[..., :-1]) / dot(e[..., :-1], e[..., :-1])
    step = np.diff(e)
    v = e[..., 1:] - rho[..., None] * e[..., :-1]
    return theta, rho, dot(step, step) / dot(e, e), dot(v, v) / v.shape[-1]


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_peers(x: Floats) -> None:
    for name, data, target in (("1e7 values", x, 15), ("20,000 x 500", x.reshape(-1, 500), 60)):
        ours = partial(estimate, data)
        ratio = best(partial(with_statsmodels, data), 2) / best(ours)
        report(f"statsmodels / estimate, {name}", ratio, at_least=target)
        np.testing.assert_allclose(with_numpy(data), astuple(ours())[:4], rtol=1e-8, atol=1e-12)
        peer = partial(with_numpy, data)
        report(f"whole-array NumPy / estimate, {name}", best(peer) / best(ours))
        report(f"whole-array NumPy's temporaries in MB, {name}", megabytes(peer))
        report(f"estimate's temporaries in MB, {name}", megabytes(ours), at_most=10)


def scaling(x: Floats) -> None:
    def growth(name: str, work: Callable[[int], object], size: int) -> None:
        ratio = best(partial(work, 10 * size), 3) / best(partial(work, size), 3)
        report(f"{name}: time for {10 * size:,} values / time for {size:,}", ratio)

    growth("estimate", lambda size: estimate(x[:size]), 1_000_000)
    for length in (100_000, 1_000_000):  # the first step also leaves the cache
        growth("serial_test", lambda size: serial_test(x[:size]), length)
    growth("serial_test and summary", lambda size: serial_test(x[:size]).summary(), 100_000)


def main() -> None:
    noise = np.random.default_rng(0).standard_normal(10_000_001)
    x = noise[1:] + 0.5 * noise[:-1]
    against_peers(x)
    importing = python("-c", "import statsmodels.api")
    ratio = python("-m", "dwsym", "test", "nile") / importing
    report("dwsym test nile / importing statsmodels.api", ratio, at_most=1)
    y, *w = x[:20_000].reshape(4, -1)
    ratio = best(partial(serial_test, y, order=0, regressors=w)) / importing
    report("serial_test with the exact p-value, 5,000 rows / importing it", ratio, at_most=2)
    scaling(x)


if __name__ == "__main__":
    main()
