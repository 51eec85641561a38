"""Critical values against published ones, and their time against that of importing SymPy."""

from __future__ import annotations

import json
import subprocess
import sys

from benchmarks.timing import python, report

#: A file, a statistic, a probability, the published quantile, and how near to it we must come.
TABLES = [
    ("dickey_fuller", "t", 0.05, -1.941, 0.02),  # MacKinnon (2010)
    ("dickey_fuller", "t_c", 0.05, -2.862, 0.02),
    ("dickey_fuller", "n*(slope - 1)", 0.05, -8.04, 0.1),
    ("dickey_fuller", "n*(slope_c - 1)", 0.05, -14.09, 0.1),
    ("trend", "kpss", 0.95, 0.461, 0.002),  # the law of Cramér and von Mises
    ("trend", "cusum", 0.95, 1.358, 0.02),  # Kolmogorov's law
]


def main() -> None:
    sympy = python("-c", "import sympy")
    for name, statistic, p, published, tolerance in TABLES:
        command = ("-m", "dwsym", "derive", name, "-e", f"law({statistic})", "--quantiles", str(p))
        done = subprocess.run([sys.executable, *command, "--json"], capture_output=True, check=True)
        [found] = json.loads(done.stdout)[0]["quantiles"]
        shown = f"{statistic}: {found['value']:.4f} (s.e. {found['se']:.4f}) against {published}"
        report(
            f"{shown}, gap / {tolerance}", abs(found["value"] - published) / tolerance, at_most=1
        )
        report("    its time / import sympy", python(*command, repeats=2) / sympy, at_most=30)


if __name__ == "__main__":
    main()
