"""The algebra's speed: the paper's results, and an AR(p) with AR(1) noise as p grows."""

from __future__ import annotations

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.timing import best, python, report

QUESTIONS = ("limit(r)", "avar(r)")
PATIENCE = 120  # seconds for one run in the table of growth
EVERYTHING = "from dwsym import paper\nfor name in paper.__all__: getattr(paper, name)"


def derivation(p: int) -> str:
    """The lag-one autocorrelation r of the least-squares residuals."""
    lags = range(1, p + 1)
    return f'''model = """
X[k] = {" + ".join(f"a{i}*X[k-{i}]" for i in lags)} + eps[k]
eps[k] = rho*eps[k-1] + V[k]
"""
noise = {{ V = "sigma^2" }}
define = """
{", ".join(f"b{i}" for i in lags)} = ols(X[k], [{", ".join(f"X[k-{i}]" for i in lags)}], k, {p}, n)
res[k] = X[k] - {" - ".join(f"b{i}*X[k-{i}]" for i in lags)}
r = sum(res[k]*res[k-1], k, {p + 1}, n) / sum(res[k-1]^2, k, {p + 1}, n)
"""
'''


def with_dwsym(p: int) -> list[Any]:
    """From the file's text to factored results."""
    from dwsym.language.file import from_text

    file = from_text(derivation(p), "benchmark", "benchmark")
    return [file.engine.derive(file.formula(question)).value for question in QUESTIONS]


def with_sympy(p: int) -> list[Any]:
    """The same mathematics in the fraction field of `sympy.polys`, which is SymPy at its best."""
    import sympy as sp

    field, *a, rho, sigma = sp.field([*sp.symbols(f"a1:{p + 1}"), *sp.symbols("rho sigma")], sp.ZZ)
    order, ar = p + 1, [field.one, *(-x for x in a), field.zero]
    phi = [x - rho * y for x, y in zip(ar, [field.zero, *ar[:-1]], strict=True)]
    # The martingales of V[k]^2, and then of V[k] X[k-h].
    ring, *martingales = sp.ring(sp.symbols(f"Z0:{order + 1}"), field.to_domain())

    def solve(matrix: list[list[Any]], right: list[Any]) -> list[Any]:
        rows = [[*row, x] for row, x in zip(matrix, right, strict=True)]
        for i in range(len(rows)):
            rows[i] = [x * (1 / rows[i][i]) for x in rows[i]]
            for j in set(range(len(rows))) - {i}:
                rows[j] = [x - y * rows[j][i] for x, y in zip(rows[j], rows[i], strict=True)]
        return [row[-1] for row in rows]

    lags = range(order + 1)
    yule_walker = [
        [sum((phi[i] for i in lags if abs(h - i) == j), field.zero) for j in lags] for h in lags
    ]
    gamma = solve(yule_walker, [sigma**2] + [field.zero] * order)
    first = martingales[0] - sum(x * c for c, x in zip(phi[1:], martingales[1:], strict=True))
    part = solve(yule_walker, [first, *martingales[1:]])
    gram = [[gamma[abs(i - j)] for j in range(p)] for i in range(p)]
    b0 = solve(gram, gamma[1 : p + 1])
    b1 = solve(
        gram, [part[i + 1] - sum(part[abs(i - j)] * b0[j] for j in range(p)) for i in range(p)]
    )
    w0, w1 = [field.one, *(-x for x in b0)], [ring.zero, *(-x for x in b1)]

    def lagged(h: int) -> tuple[Any, Any]:
        pairs = [(i, j, abs(h + j - i)) for i in range(order) for j in range(order)]
        return sum(w0[i] * w0[j] * gamma[d] for i, j, d in pairs), sum(
            part[d] * (w0[i] * w0[j]) + (w1[j] * w0[i] + w1[i] * w0[j]) * gamma[d]
            for i, j, d in pairs
        )

    (bottom, bottom_part), (top, top_part) = lagged(0), lagged(1)
    limit = top / bottom
    error = (top_part - bottom_part * limit) * (1 / bottom)
    loading = [error.coeff(x) for x in martingales[1:]]
    variance: Any = sum(
        sigma**2 * x * y * gamma[abs(i - j)]
        for i, x in enumerate(loading)
        for j, y in enumerate(loading)
    )
    return [sp.factor(x.as_expr()) for x in (limit, variance)]


def patiently(work: Callable[[], list[Any]], seconds: int = 40) -> tuple[float, list[Any]]:
    """The time taken and the results, of which there are none if it had to be stopped."""

    def stop(*_: object) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, stop)
    signal.alarm(seconds)
    start, found = time.perf_counter(), []
    with suppress(TimeoutError):
        found = work()
    signal.alarm(0)
    return time.perf_counter() - start, found


def command(folder: Path, p: int, values: bool) -> list[str]:
    (path := folder / f"ar{p}.toml").write_text(derivation(p))
    at = ",".join(
        [
            "rho=3/10",
            "sigma=1",
            *(f"a{i}={(-1) ** i * (1 + i % 3)}/{3 * p}" for i in range(1, p + 1)),
        ]
    )
    asked = [word for question in QUESTIONS for word in ("-e", question)]
    return ["-m", "dwsym", "derive", str(path), *asked, *(["--at", at] if values else [])]


def growth(folder: Path, orders: list[int], values: bool) -> None:
    """Each order in a process of its own, so that the peak memory is that order's."""
    measure = (
        "import resource, subprocess, sys;"
        "done = subprocess.run(sys.argv[1:], capture_output=True);"
        "peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss;"
        "print(done.returncode, len(done.stdout), peak)"
    )
    for p in orders:
        argv = [sys.executable, *command(folder, p, values), "--timeout", str(PATIENCE)]
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-c", measure, *argv], capture_output=True, check=True
        )
        status, size, peak = map(int, done.stdout.split())
        result = f"stopped at {PATIENCE} s" if status else f"{time.perf_counter() - start:.2f} s"
        kind = "values" if values else "symbols"
        print(
            f"p={p:<4}{kind:<9}{result:>18}{peak / 1024:>8.0f} MB{size:>12,} characters", flush=True
        )
        if status:
            return


def main() -> None:
    import sympy as sp

    from dwsym.formula.bridge import Bridge

    floor = python("-c", "import sympy")
    print(f"python -c 'import sympy' takes {floor:.2f} s")
    report(
        "everything under dwsym.paper / import sympy", python("-c", EVERYTHING) / floor, at_most=4
    )
    for p, target in ((2, None), (3, 200)):
        peer, expected = patiently(partial(with_sympy, p))
        print(f"sympy.polys {'takes' if expected else 'is stopped after'} {peer:.1f} s at p={p}")
        for ours, theirs in zip(with_dwsym(p), expected, strict=False):
            if sp.cancel(Bridge().write(ours) - theirs) != 0:
                raise SystemExit("dwsym and SymPy disagree")
        report(f"sympy.polys / dwsym, p={p}", peer / best(partial(with_dwsym, p)), at_least=target)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for p, limit, repeats in ((4, 15, 3), (8, 100, 1)):
            taken = python(*command(folder, p, False), repeats=repeats)
            report(f"dwsym derive, p={p} / import sympy", taken / floor, at_most=limit)
        report(
            "dwsym derive --at, p=12 / import sympy",
            python(*command(folder, 12, True)) / floor,
            at_most=8,
        )
        if "--growth" in sys.argv:
            growth(folder, list(range(1, 12)), values=False)
            growth(folder, [12, 24, 48, 96, 144], values=True)


if __name__ == "__main__":
    main()
