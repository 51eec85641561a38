"""Checking the Bercu–Proïa paper from its LaTeX, against the time that SymPy takes to import.

Run ``python -m benchmarks.paper PAPER.tex``, or let DWSYM_SHARED name the folder with
``paper/bercu-proia.tex``.
"""

from __future__ import annotations

import os
import sys
from pathlib import Path

from benchmarks.timing import python, report


def main() -> None:
    usual = Path(os.environ.get("DWSYM_SHARED", ""), "paper", "bercu-proia.tex")
    source = Path(sys.argv[1]) if sys.argv[1:] else usual
    if not source.is_file():
        sys.exit(f"{source} is missing. Give the path of the paper's LaTeX source.")
    command = ("-m", "dwsym", "verify", "--tex", str(source))
    sympy = python("-c", "import sympy")
    whole = python(*command, repeats=2)
    one = python(*command, "--only", "A.28", repeats=2)
    report("verify --tex, the whole paper / import sympy", whole / sympy, at_most=15)
    report("verify --tex --only A.28 / the whole paper", one / whole)


if __name__ == "__main__":
    main()
