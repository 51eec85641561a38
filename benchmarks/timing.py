"""Timing and reporting, shared by the benchmarks. Import it first: it pins BLAS to one thread."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"


def best(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest wall time of several runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def python(*argv: str, repeats: int = 5, statuses: tuple[int, ...] = (0,)) -> float:
    """The shortest wall time of a whole Python process."""

    def work() -> None:
        done = subprocess.run([sys.executable, *argv], capture_output=True, text=True)
        if done.returncode not in statuses:
            raise RuntimeError(done.stderr)

    return best(work, repeats)


def report(
    what: str, ratio: float, *, at_most: float | None = None, at_least: float | None = None
) -> None:
    """Print a ratio beside its target."""
    target = ""
    if at_most is not None:
        target = f"at most {at_most:g}: {'met' if ratio <= at_most else 'MISSED'}"
    if at_least is not None:
        target = f"at least {at_least:g}: {'met' if ratio >= at_least else 'MISSED'}"
    print(f"{what:<72}{ratio:>9.2f}   {target}", flush=True)
