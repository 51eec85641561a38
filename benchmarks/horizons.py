"""Results at a free lag, horizon or sample size, each as a whole command."""

from __future__ import annotations

from benchmarks.timing import python, report

QUESTIONS = (
    ("horizons", "bartlett"),
    ("variance_ratio", "var_ratio"),
    ("horizons", "avar(projection)"),
    ("horizons", "avar(iterated)"),
    ("horizons", "forecast"),
    ("horizons", "mse"),
    ("horizons", "var(sum(V[k], k, 1, n))"),
    ("horizons", "var(sum(X[k], k, 1, n))"),
    ("nickell", "panel_bias"),
)


def main() -> None:
    floor = python("-c", "import sympy")
    print(f"python -c 'import sympy' takes {floor:.2f} s")
    for file, question in QUESTIONS:
        seconds = python("-m", "dwsym", "derive", file, "-e", question)
        report(f"derive {file} -e {question} / import sympy", seconds / floor, at_most=10)


if __name__ == "__main__":
    main()
