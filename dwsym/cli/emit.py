"""``dwsym emit``."""

from __future__ import annotations

import argparse
from pathlib import Path

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised
from dwsym.support.files import write_whole

HELP = "write Python, C or R code for the names in a file's emit list"
EXAMPLES = """\
  dwsym emit --lang python -o generated
  dwsym emit model.toml --lang c -o src --tests
  dwsym emit ar1 --lang r -o R --at sigma=1
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.add_argument(
        "--lang",
        type=str.lower,
        choices=("python", "c", "r"),
        default="python",
        help="the language of the code (default: python)",
    )
    parser.add_argument(
        "-o", dest="folder", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )
    parser.add_argument(
        "--tests", action="store_true", help="also write tests, with exact reference values"
    )
    options.add_at(parser)
    add_timeout(parser)


def _emit(args: argparse.Namespace) -> dict[str, str]:
    from dwsym.codegen.emit import emit
    from dwsym.language.file import read

    file = read(args.file).with_integers(args.at)
    return emit(file, args.lang, args.tests, file.at(args.at))


def run(args: argparse.Namespace) -> int:
    files = {args.folder / name: text for name, text in supervised(_emit, args).items()}
    write_whole(files)
    for path in files:
        print(f"Wrote {path}")
    return 0
