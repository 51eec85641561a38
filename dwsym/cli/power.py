"""``dwsym power``."""

from __future__ import annotations

import argparse

from dwsym.cli import drawing, options

HELP = "tabulate and plot the size and power of the tests for serial correlation"
EXAMPLES = """\
  dwsym power                      # sizes, for five values of theta and three of n
  dwsym power --theta 0.5 --rho -0.8:0.8:0.1 -n 100 --plot power.png
  dwsym power --theta 1/2 --rho 1/2 --rho0 -3/4 --tests theorem_4_5,root --csv
"""


def configure(parser: argparse.ArgumentParser) -> None:
    from dwsym.serial.table import STUDIED

    values = "values, or low:high:step"
    drawing.add_list(
        parser, "--theta", drawing.steps, help=f"{values} (default: 0,0.2,0.5,0.8,0.95)"
    )
    drawing.add_list(parser, "--rho", drawing.steps, help=f"true {values} (default: rho0)")
    add = parser.add_argument
    add("--rho0", type=options.number, help="rho under the null (default: 0)")
    drawing.add_list(
        parser,
        "--tests",
        lambda name: [name],
        metavar="TEST",
        help=f"of {', '.join(STUDIED)} (default: all that can test rho0)",
    )
    add("--level", type=options.number, help="the significance level (default: 0.05)")
    add("--trend", choices=("n", "c", "ct"), help="the trend that the tests fit (default: n)")
    drawing.configure(parser, lengths="30,100,500", reps=2000)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print one line for each test and point")
    form.add_argument("--json", action="store_true", help="print one JSON document")


def run(args: argparse.Namespace) -> int:
    from dwsym.simulation.power import power

    result = power(**drawing.settings(args, "theta", "rho", "rho0", "tests", "level", "trend"))
    if args.json:
        options.print_json(result._document())
    else:
        print(result.csv().rstrip("\n") if args.csv else result.summary())
    if args.plot:
        from dwsym.support.figures import save

        save(result.plot(), args.plot)
    if result.interrupted:
        raise KeyboardInterrupt
    return 0
