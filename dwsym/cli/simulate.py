"""``dwsym simulate``."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

from dwsym.cli import drawing, options
from dwsym.errors import DwsymError
from dwsym.support.bundled import DEFAULT, bundled_names

if TYPE_CHECKING:
    from dwsym.formula.expr import Expr
    from dwsym.limits.engine import Engine

HELP = "set simulated limits, variances and biases beside the derived ones"
EXAMPLES = """\
  dwsym simulate -e theta_hat rho_hat --at theta=1/2,rho=0.3,sigma=1
  dwsym simulate -e sigma2_hat --at theta=1/2,rho=0,sigma=1 -n 50 200 800 --noise skewed
  dwsym simulate --at theta=1/2,rho=0.3,sigma=1 --plot cloud.png --picture cloud
  dwsym simulate -e var_rho --plot map.png --picture map
"""
_PICTURES = ("law", "cloud", "convergence", "path", "qsl", "map")


def _over(text: str) -> dict[str, tuple[float, ...] | None]:
    items = [item.partition("=") for item in text.split(",")]
    return {
        name.strip(): tuple(map(options.number, span.split(":"))) if span else None
        for name, _, span in items
    }


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.set_defaults(file=None)
    parser.add_argument(
        "-e",
        dest="expressions",
        nargs="+",
        action="append",
        default=[],
        metavar="STAT",
        help="statistics to simulate (default: those in the file's emit)",
    )
    options.add_at(parser)
    drawing.configure(parser, lengths="500", reps=20_000)
    parser.add_argument(
        "--picture",
        choices=_PICTURES,
        help="what --plot draws (default: law); a map is of one closed form, and runs no paths",
    )
    parser.add_argument(
        "--over",
        type=_over,
        metavar="A,B",
        help="the map's two parameters, with or without ranges, as in theta=0:0.9,rho",
    )
    options.add_json(parser)


def _file_and_statistics(args: argparse.Namespace) -> tuple[str, list[str]]:
    """In ``-e a_hat model.toml``, argparse takes the file for one more statistic."""
    name, groups = args.file, args.expressions
    for group in groups:
        last = group[-1]
        is_file = last in bundled_names() or last.endswith(".toml") or os.path.isfile(last)
        if name is None and len(group) > 1 and is_file:
            name = group.pop()
    return DEFAULT if name is None else name, [text for group in groups for text in group]


def run(args: argparse.Namespace) -> int:
    from dwsym.language.file import read
    from dwsym.simulation.study import simulate

    if (args.picture or args.over) and not args.plot:
        raise DwsymError("a picture needs --plot FILE.")
    name, texts = _file_and_statistics(args)
    file = read(name).with_integers(args.at, sets_n=False)
    engine = file.at(args.at)
    statistics = [(text, file.formula(text, "-e")) for text in texts]
    if args.picture == "map" or args.over:
        return _map(engine, statistics, args)
    result = simulate(engine, statistics or file.statistics(), **drawing.settings(args))
    if args.json:
        options.print_json(result._document())
    else:
        print(result.summary())
    if args.plot:  # after the table, which a picture that fails must not take with it
        from dwsym.support.figures import save

        save(result.plot(args.picture or "law"), args.plot)
    if result.interrupted:
        raise KeyboardInterrupt
    return int(result.differs)


def _map(engine: Engine, formulas: list[tuple[str, Expr]], args: argparse.Namespace) -> int:
    from dwsym.simulation.plots.surface import parameter_map
    from dwsym.support.figures import save

    if len(formulas) != 1 or args.picture not in (None, "map"):
        raise DwsymError("a map is of one closed form, as in --picture map -e 'avar(rho_hat)'.")
    [(text, formula)] = formulas
    save(parameter_map(engine, formula, args.over, text), args.plot)
    if args.json:
        options.print_json([])
    return 0
