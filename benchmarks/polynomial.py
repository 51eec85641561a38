"""GARCH, correlated noises and higher degrees, each result as a whole command.

With ``--growth``, it also shows where the degree and the order give out.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from benchmarks.timing import python, report

QUESTIONS = (
    ("stambaugh", "bias_b"),
    ("var1_correlated", "acov([a_hat, b_hat, c_hat, d_hat])"),
    ("normality", "avar(skewness)"),
    ("normality", "avar(kurtosis)"),
    ("normality", "law(jarque_bera)"),
    ("garch", "limit(kurtosis_hat)"),
    ("garch", "var_r"),
    ("garch", "avar(r_squares)", "--at", "omega=1,alpha=1/10,beta=4/5"),
    ("ar1_garch", "var_theta"),
    ("ar1_garch", "law((theta_hat - theta)/white)"),
    ("ar1_garch", "law(root_score)"),
    ("random_coefficient", "var_theta"),
)
PATIENCE = 30  # seconds for one run in the table of growth
NORMAL = 'noise = { z = { variance = "1", law = "normal" } }'


def autoregression(p: int) -> str:
    return f'model = "X[k] = {" + ".join(f"a{i}*X[k-{i}]" for i in range(1, p + 1))} + z[k]"'


def garch(p: int, q: int) -> str:
    terms = [f"a{i}*X[k-{i}]^2" for i in range(1, q + 1)]
    terms += [f"b{i}*s2[k-{i}]" for i in range(1, p + 1)]
    return f'model = ["X[k] = sqrt(s2[k])*z[k]", "s2[k] = omega + {" + ".join(terms)}"]'


def growth(what: str, cases: Iterable[tuple[object, str, int]]) -> None:
    """The asymptotic variance of the mean of a power of X, with every parameter a symbol."""
    with tempfile.TemporaryDirectory() as folder:
        for size, model, degree in cases:
            (path := Path(folder, "model.toml")).write_text(f"{model}\n{NORMAL}\n")
            asked = ["-e", f"avar(sum(X[k]^{degree}, k, 1, n)/n)", "--timeout", str(PATIENCE)]
            start = time.perf_counter()
            done = subprocess.run(
                [sys.executable, "-m", "dwsym", "derive", str(path), *asked], capture_output=True
            )
            seconds = "stopped" if done.returncode else f"{time.perf_counter() - start:.1f} s"
            print(f"{what} {size}: {seconds}", flush=True)
            if done.returncode:
                return


def main() -> None:
    if "--growth" in sys.argv:
        growth("AR(1), degree", ((d, autoregression(1), d) for d in (4, 8, 16, 24)))
        growth("degree 4, AR order", ((p, autoregression(p), 4) for p in (2, 3, 4)))
        growth("GARCH(1,1), degree", ((d, garch(1, 1), d) for d in (2, 4, 6, 8)))
        growth("degree 2, GARCH orders", ((x, garch(*x), 2) for x in ((1, 2), (2, 2), (3, 3))))
        return
    floor = python("-c", "import sympy")
    print(f"python -c 'import sympy' takes {floor:.2f} s")
    for file, question, *values in QUESTIONS:
        seconds = python("-m", "dwsym", "derive", file, "-e", question, *values, repeats=2)
        report(f"derive {file} -e {question} / import sympy", seconds / floor, at_most=10)


if __name__ == "__main__":
    main()
