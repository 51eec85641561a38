"""Estimating and testing on data. Run as ``python -m benchmarks.inference``."""

from __future__ import annotations

from benchmarks.timing import best, python, report  # isort: skip

import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.stattools import durbin_watson

from dwsym.data.reader import read_series
from dwsym.serial.estimates import estimate
from dwsym.serial.serial import serial_test
from dwsym.support.arrays import Floats


def with_statsmodels(batch: Floats) -> None:
    for x in np.atleast_2d(batch):
        residuals = OLS(x[1:], x[:-1]).fit().resid
        OLS(residuals[1:], residuals[:-1]).fit()
        durbin_watson(residuals)


def megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def against_statsmodels(x: Floats) -> None:
    for name, data, target in (("1e7 values", x, 15), ("20,000 x 500", x.reshape(-1, 500), 60)):
        ours = partial(estimate, data)
        ratio = best(partial(with_statsmodels, data), 2) / best(ours)
        report(f"statsmodels / estimate, {name}", ratio, at_least=target)
        report(f"estimate's temporaries in MB, {name}", megabytes(ours), at_most=10)


def scaling(x: Floats) -> None:
    def growth(name: str, work: Callable[[int], object], size: int) -> None:
        ratio = best(partial(work, 10 * size), 3) / best(partial(work, size), 3)
        report(f"{name}: time for {10 * size:,} values / time for {size:,}", ratio)

    growth("estimate", lambda size: estimate(x[:size]), 1_000_000)
    for length in (100_000, 1_000_000):  # the first step also leaves the cache
        growth("serial_test", lambda size: serial_test(x[:size]), length)
    growth("serial_test and summary", lambda size: serial_test(x[:size]).summary(), 100_000)
    with tempfile.TemporaryDirectory() as folder:
        for size in (10_000, 100_000):
            hours = np.datetime64("2000-01-01T00:00") + np.arange(size) * 60
            rows = (f"{hour},{value:.6f}\n" for hour, value in zip(hours, x, strict=False))
            Path(folder, f"{size}.csv").write_text("time,value\n" + "".join(rows))
        growth("read_series", lambda size: read_series(Path(folder, f"{size}.csv")), 10_000)


def main() -> None:
    noise = np.random.default_rng(0).standard_normal(10_000_001)
    x = noise[1:] + 0.5 * noise[:-1]
    against_statsmodels(x)
    ratio = python("-m", "dwsym", "test", "nile") / python("-c", "import statsmodels.api")
    report("dwsym test nile / importing statsmodels.api", ratio, at_most=1)
    scaling(x)


if __name__ == "__main__":
    main()
