"""``dwsym derive``."""

from __future__ import annotations

import argparse
from typing import Any

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised

HELP = "derive limits, variances, biases and laws from a model's equations"
EXAMPLES = """\
  dwsym derive -e "avar(rho_hat)"
  dwsym derive ar1 -e "bias(theta_hat)" --steps
  dwsym derive -e "law(sqrt(n)*rho_hat)" --at theta=-rho
  dwsym derive model.toml          # everything that the file defines
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.add_argument(
        "-e",
        dest="expressions",
        action="append",
        default=[],
        metavar="EXPR",
        help="an expression to derive; repeat for more (default: all that the file defines)",
    )
    options.add_at(parser)
    parser.add_argument("--steps", action="store_true", help="show the way to each result")
    parser.add_argument("--latex", action="store_true", help="print LaTeX")
    options.add_json(parser)
    add_timeout(parser)


def _derive(args: argparse.Namespace) -> list[dict[str, Any]]:
    from dwsym.api.answers import answers, definitions
    from dwsym.language.file import read

    file = read(args.file).with_integers(args.at)
    engine = file.at(args.at)
    if args.expressions:
        found = answers(file, args.expressions, engine, args.steps)
    else:
        found = definitions(file, engine, args.steps)
    return [
        vars(x) | {"steps": x.steps and (x.steps.latex() if args.latex else str(x.steps))}
        for x in found
    ]


def run(args: argparse.Namespace) -> int:
    found = supervised(_derive, args)
    if args.json:
        options.print_json(found)
        return 0
    if not found:
        print("The file defines nothing. Ask for an expression with -e.")
    for answer in found:
        if answer["steps"]:
            print(answer["steps"], end="\n\n")
        value = answer["latex"] if args.latex else answer["value"].replace("**", "^")
        rounded = (
            answer["number"] is not None and not value.lstrip("-").isdigit() and not args.latex
        )
        print(
            f"{answer['expression']} = {value}"
            + (f"  ({answer['number']:.10g})" if rounded else "")
        )
        if answer["conditions"]:
            print("    provided " + ", ".join(answer["conditions"]).replace("**", "^"))
        for assumption in answer["rests_on"]:
            print("    on " + assumption)
        if answer["reason"]:
            print("    " + answer["reason"])
    return 0
