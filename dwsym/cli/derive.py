"""``dwsym derive``."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from math import floor, log10
from typing import Any

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised
from dwsym.errors import DwsymError, Place

HELP = "derive limits, variances, biases and laws from a model's equations"
EXAMPLES = """\
  dwsym derive -e "avar(rho_hat)"
  dwsym derive ar1 -e "bias(theta_hat)" --steps
  dwsym derive -e "law(sqrt(n)*rho_hat)" --at theta=-rho
  dwsym derive dickey_fuller -e "law(t)" --quantiles 0.01,0.05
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
    parser.add_argument(
        "--quantiles",
        type=_probabilities,
        default=(),
        metavar="P,...",
        help="add these quantiles of each law, as in 0.01,0.05",
    )
    parser.add_argument("--latex", action="store_true", help="print LaTeX")
    options.add_json(parser)
    add_timeout(parser)


def _probabilities(text: str) -> list[float]:
    found = [options.number(item) for item in text.split(",")]
    if not all(0 < p < 1 for p in found):
        raise argparse.ArgumentTypeError("each probability must lie between 0 and 1")
    return found


def _derive(args: argparse.Namespace) -> list[dict[str, Any]]:
    from dwsym.api.answers import answers, definitions
    from dwsym.language.file import read

    if args.quantiles and not args.expressions:
        raise DwsymError('name the law, as in -e "law(T)".', Place("--quantiles"))
    file = read(args.file).with_integers(args.at)
    engine = file.at(args.at)
    if args.expressions:
        found = answers(file, args.expressions, engine, args.steps, args.quantiles)
    else:
        found = definitions(file, engine, args.steps)
    return [
        vars(x) | {"steps": x.steps and (x.steps.latex() if args.latex else str(x.steps))}
        for x in found
    ]


def _provisos(answer: dict[str, Any]) -> list[str]:
    listed = ", ".join(answer["conditions"]).replace("**", "^")
    return [f"provided {listed}"] if listed else []


def _notes(answer: dict[str, Any]) -> Iterator[str]:
    yield from ("on " + assumption for assumption in answer["rests_on"])
    yield from ("where " + meaning for meaning in answer["where"])
    for x in answer["quantiles"] or ():
        error = f" (s.e. {x['se']:.2g})" if x["se"] else ""
        places = max(0, 1 - floor(log10(x["se"]))) if x["se"] else None
        shown = f"{x['value']:.6g}" if places is None else f"{x['value']:.{places}f}"
        yield f"{100 * x['p']:g}% quantile: {shown}{error}"
    if answer["reason"]:
        yield answer["reason"]


def _in_a_document(answer: dict[str, Any]) -> str:
    """What follows LaTeX steps. Those end with the result and its conditions, if there are any."""

    def typed(words: str) -> str:
        plain = " ".join(words.split()).encode("ascii", "replace").decode()
        return (
            r"\texttt{"
            + re.sub(r"[\\{}$&#^_~%]", lambda x: rf"\symbol{{{ord(x[0])}}}", plain)
            + "}"
        )

    shown = [] if answer["steps"] else [rf"\[ {typed(answer['expression'])} = {answer['latex']} \]"]
    return "\n\n".join([*shown, *map(typed, [*_provisos(answer), *_notes(answer)]), ""])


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
        if args.steps and args.latex:
            print(_in_a_document(answer))
            continue
        value = answer["latex"] if args.latex else answer["value"].replace("**", "^")
        rounded = (
            answer["number"] is not None and not value.lstrip("-").isdigit() and not args.latex
        )
        print(
            f"{answer['expression']} = {value}"
            + (f"  ({answer['number']:.10g})" if rounded else "")
        )
        for note in (*_provisos(answer), *_notes(answer)):
            print("    " + note)
    return 0
