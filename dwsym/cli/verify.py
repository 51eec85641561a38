"""``dwsym verify``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised
from dwsym.errors import DwsymError, Place
from dwsym.files import write_whole

HELP = "check a derivation file's claims, or a paper's own displays"
EXAMPLES = """\
  dwsym verify --only A.28
  dwsym verify model.toml -o report.md
  dwsym verify model.toml --tex paper.tex
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.add_argument("--tex", type=Path, metavar="PAPER.tex", help="check this paper's displays")
    parser.add_argument(
        "--only", action="append", default=[], metavar="ID", help="check one claim; repeat for more"
    )
    options.add_at(parser)
    parser.add_argument(
        "--simulate", action="store_true", help="add a simulation to each limit and law"
    )
    parser.add_argument(
        "-o", dest="output", type=Path, metavar="REPORT.md", help="write the whole report"
    )
    options.add_json(parser)
    add_timeout(parser)


def _verify(args: argparse.Namespace) -> tuple[dict[str, Any], str, str]:
    from dataclasses import replace

    from dwsym.language.file import read
    from dwsym.review import review

    file = read(args.file)
    report = review(replace(file, engine=file.at(args.at)), args.tex, args.only, args.simulate)
    return report._document(), str(report), report.markdown() if args.output else ""


def run(args: argparse.Namespace) -> int:
    if args.output and args.output.resolve() in [
        Path(x).resolve() for x in (args.file, args.tex) if x
    ]:
        raise DwsymError("the report would overwrite an input.", Place(str(args.output)))
    document, summary, markdown = supervised(_verify, args)
    if args.output:
        write_whole({args.output: markdown})
    if args.json:
        options.print_json(document)
    else:
        print(summary + (f"\nThe whole report is in {args.output}." if args.output else ""))
    return 0 if document["ok"] else 1
