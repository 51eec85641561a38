"""``dwsym test``"""

from __future__ import annotations

import argparse

from dwsym.cli.options import add_json, add_plot, count, number, print_json
from dwsym.errors import located

HELP = "test a series for serial correlation"
EXAMPLES = """\
  dwsym test nile
  dwsym test prices.xlsx --column Close --order 2 --trend ct
  dwsym test sunspots --rho0 0.5 --plot sunspots.png
  cat flow.csv | dwsym test - --json
"""


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "data",
        metavar="DATA",
        help="a CSV, TSV, text or xlsx file, - for standard input, or one of: nile, sunspots",
    )
    add("--column", metavar="C", help="the series' name, or its position counted from 1")
    add(
        "--rho0",
        type=number,
        default=0.0,
        help="the noise's correlation under the null (default: 0)",
    )
    add("--order", type=count, default=1, help="the number of lags in the regression (default: 1)")
    add(
        "--trend",
        choices=("n", "c", "ct"),
        default="c",
        help="none, a constant, or a constant and a slope (default: c)",
    )
    add("--level", type=number, default=0.05, help="the significance level (default: 0.05)")
    add("--allow-gaps", action="store_true", help="treat the values across a gap as consecutive")
    add(
        "--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if the file is ambiguous"
    )
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="if the dates are ambiguous")
    add_plot(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from dwsym.data.reader import place_of, read_series
    from dwsym.serial.inputs import check_settings
    from dwsym.serial.serial import serial_test

    check_settings(args.rho0, args.trend, args.level, args.order)
    series = read_series(
        args.data,
        args.column,
        allow_gaps=args.allow_gaps,
        decimal=args.decimal,
        date_order=args.date_order,
    )
    with located(place_of(args.data)):
        result = serial_test(series, args.rho0, args.order, args.trend, level=args.level)
    if args.plot:
        from dwsym.support.figures import save

        save(result.plot(), args.plot)
    if args.json:
        print_json(result._document())
    else:
        print(result.summary())
    return 0
