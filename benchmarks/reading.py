"""Ten million rows of CSV, beside `pandas.read_csv`. Run as ``python -m benchmarks.reading``."""

from __future__ import annotations

from benchmarks.timing import report  # isort: skip

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS, CHUNK = 10_000_000, 100_000
PROBE = """
import resource, sys, time
from {} import {} as read
start = time.process_time()
read(sys.argv[1])
print(time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def write(path: Path, dated: bool) -> None:
    rng = np.random.default_rng(0)
    with path.open("w") as out:
        out.write("time,value\n")
        for start in range(0, ROWS, CHUNK):
            counter = np.arange(start, start + CHUNK)
            times = np.datetime64("2000-01-01T00:00:00") + 60 * counter if dated else counter
            values = rng.standard_normal(CHUNK).tolist()
            out.writelines(map("{},{:.6f}\n".format, times.astype(str).tolist(), values))


def cost(package: str, function: str, path: Path) -> list[float]:
    """The CPU time of the call and the peak memory of its process, each the least of two runs."""
    command = [sys.executable, "-c", PROBE.format(package, function), str(path)]
    runs = [subprocess.check_output(command).split() for _ in range(2)]
    return [min(map(float, figures)) for figures in zip(*runs, strict=True)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.csv")
        for times, dated in (("a counter", False), ("ISO times", True)):
            write(path, dated)
            ours, theirs = cost("dwsym", "read_series", path), cost("pandas", "read_csv", path)
            for what, a, b in zip(("time", "memory"), ours, theirs, strict=True):
                report(f"read_series / pandas.read_csv, {what}, beside {times}", a / b, at_most=3)


if __name__ == "__main__":
    main()
