"""``dwsym apply``."""

from __future__ import annotations

import argparse
import re
import sys
from typing import TYPE_CHECKING

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised
from dwsym.errors import DwsymError, Place

if TYPE_CHECKING:
    from dwsym.api.applying import Code

HELP = "evaluate statistics on data, with the standard errors derived for them"
EXAMPLES = """\
  dwsym apply ar1 nile -e theta_ols mean_hat
  dwsym apply model.toml prices.csv -e b_hat --column X=Close "Y=diff(log(Volume))"
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a derivation file, or the name of a bundled one")
    add("data", metavar="DATA", help="a data file, as for 'dwsym test'")
    add(
        "-e",
        dest="expressions",
        nargs="+",
        action="extend",
        required=True,
        metavar="STAT",
        help="statistics to evaluate",
    )
    add(
        "--column",
        nargs="+",
        action="extend",
        default=[],
        metavar="X=NAME",
        help="the column for an observed series (default: the one of its name)",
    )
    options.add_at(parser)
    options.add_reading(parser)
    options.add_json(parser)
    add_timeout(parser)


def _code(args: argparse.Namespace) -> tuple[tuple[str, ...], list[Code]]:
    from dwsym.api.applying import code_for
    from dwsym.language.file import read

    file = read(args.file).with_integers(args.at, sets_n=False)
    statistics = [(text, file.formula(text, "-e")) for text in args.expressions]
    return file.engine.spec.observed, code_for(file.at(args.at), statistics)


def _columns(items: list[str], observed: tuple[str, ...]) -> dict[str, str]:
    """A comma parts two pairs only before ``X=``, since a column's name may have one too."""
    found: dict[str, str] = {}
    starts = "|".join(map(re.escape, observed))
    for item in (part for x in items for part in re.split(rf",\s*(?=(?:{starts})\s*=)", x)):
        name, equals, column = (part.strip() for part in item.partition("="))
        if not equals:
            if observed[1:]:
                cause = f"say which series it is, as in {observed[0]}={item[:60]}."
                raise DwsymError(cause, Place("--column"))
            name, column = observed[0], name
        if name in found:
            raise DwsymError(f"{name} is given twice.", Place("--column"))
        found[name] = column
    return found


def run(args: argparse.Namespace) -> int:
    from dwsym.api.applying import applied, read_data

    observed, code = supervised(_code, args)
    reading = {name: getattr(args, name) for name in ("allow_gaps", "decimal", "date_order")}
    columns = _columns(args.column, observed)
    result = applied(code, read_data(observed, code, args.data, columns, **reading))
    if args.json:
        options.print_json(result._document())
        print(*result.notes, sep="\n", end="\n" * bool(result.notes), file=sys.stderr)
    else:
        print(result.summary())
    return 0
