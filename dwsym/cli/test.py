"""``dwsym test``"""

from __future__ import annotations

import argparse

from dwsym.cli.options import add_json, add_plot, add_reading, count, number, print_json
from dwsym.errors import located
from dwsym.support.progress import shown_when_slow

HELP = "test a series, or a regression's residuals, for serial correlation"
EXAMPLES = """\
  dwsym test nile
  dwsym test prices.xlsx --column Close --order 2 --trend ct
  dwsym test jobs.csv --column employed --regressors gnp,armed --order 0
  dwsym test macro.csv --column "diff(log(cons))" --regressors "diff(log(income))" --lags 4
  dwsym test sunspots --rho0 0.5 --plot sunspots.png
  cat flow.csv | dwsym test - --json
"""


def _names(text: str) -> list[str]:
    """Split at each comma that is outside brackets and quotation marks."""
    names, depth, quoted = [""], 0, False
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        quoted ^= letter == '"'
        if letter == "," and depth <= 0 and not quoted:
            names.append("")
        elif letter != '"':
            names[-1] += letter
    if not all(map(str.strip, names)):
        raise argparse.ArgumentTypeError("a name is empty")
    return [name.strip() for name in names]


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        metavar="DATA",
        help="a CSV, TSV, text or xlsx file, - for standard input, or one of: nile, sunspots",
    )
    add(
        "--column",
        metavar="C",
        help="the series' name, or its position counted from 1; or log(C), diff(C), diff(log(C))",
    )
    add(
        "--regressors",
        type=_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="other columns to regress on, written like --column",
    )
    add("--lags", type=count, default=1, help="test lags 1 to this jointly (default: 1)")
    add(
        "--rho0",
        type=number,
        default=0.0,
        help="the noise's correlation under the null (default: 0)",
    )
    add(
        "--order",
        type=count,
        default=1,
        help="the series' own lags in the regression, or 0 (default: 1)",
    )
    add(
        "--trend",
        choices=("n", "c", "ct"),
        default="c",
        help="none, a constant, or a constant and a slope (default: c)",
    )
    add("--level", type=number, default=0.05, help="the significance level (default: 0.05)")
    add_reading(parser)
    add_plot(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from dwsym.data.reader import place_of, read_columns
    from dwsym.serial.inputs import check_settings
    from dwsym.serial.serial import serial_test

    check_settings(args.rho0, args.trend, args.level, args.order, args.lags)
    series, *regressors = read_columns(
        args.data,
        [args.column, *args.regressors],
        allow_gaps=args.allow_gaps,
        decimal=args.decimal,
        date_order=args.date_order,
    )
    settings = {"regressors": regressors, "lags": args.lags, "level": args.level}
    with located(place_of(args.data)), shown_when_slow():
        result = serial_test(series, args.rho0, args.order, args.trend, **settings)
        if args.plot:
            from dwsym.support.figures import save

            save(result.plot(), args.plot)
        result.confidence_set  # noqa: B018  (the slow part of either output)
    if args.json:
        print_json(result._document())
    else:
        print(result.summary())
    return 0
