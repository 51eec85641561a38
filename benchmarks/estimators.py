"""Results on estimators with no closed form, each as a whole command."""

from __future__ import annotations

from benchmarks.timing import python, report

QUESTIONS = (
    ("ma1_css", "var_m"),
    ("arma_css", "acov([phi_hat, m_hat])"),
    ("arma_css", "law(Q)"),
    ("nonlinear_ls", "acov([beta_hat, rho_hat])"),
    ("gmm", "law(J)"),
)


def main() -> None:
    floor = python("-c", "import sympy")
    print(f"python -c 'import sympy' takes {floor:.2f} s")
    for file, question in QUESTIONS:
        seconds = python("-m", "dwsym", "derive", file, "-e", question)
        report(f"derive {file} -e {question} / import sympy", seconds / floor, at_most=10)


if __name__ == "__main__":
    main()
