"""``dwsym verify``."""

from __future__ import annotations

import argparse
from os.path import realpath
from pathlib import Path
from typing import Any

from dwsym.cli import options
from dwsym.cli.supervise import add_timeout, supervised
from dwsym.errors import DwsymError, Place
from dwsym.support.files import write_whole

HELP = "check a derivation file's claims, or a paper's own displays"
EXAMPLES = """\
  dwsym verify --only A.28
  dwsym verify model.toml -o report.md
  dwsym verify model.toml --tex paper.tex
  dwsym verify model.toml --tex paper.tex --symbols
  dwsym verify model.toml --tex paper.tex --save claims.toml
"""


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser)
    parser.add_argument("--tex", type=Path, metavar="PAPER.tex", help="check this paper's displays")
    parser.add_argument(
        "--only", action="append", default=[], metavar="ID", help="check one claim; repeat for more"
    )
    parser.add_argument(
        "--symbols", action="store_true", help="only list the paper's symbols that lack a meaning"
    )
    parser.add_argument(
        "--save", type=Path, metavar="CLAIMS.toml", help="write the paper's claims as a file"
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


def _symbols(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    from dwsym.language.file import read
    from dwsym.latex.reader import read_paper
    from dwsym.latex.saving import notation_block

    reading = read_paper(args.tex, read(args.file))
    symbols = [{"symbol": x, "formulas": count} for x, count in reading.missing.most_common()]
    return {"symbols": symbols}, notation_block(reading)


def _verify(args: argparse.Namespace) -> tuple[dict[str, Any], str, dict[Path, str]]:
    from dataclasses import replace

    from dwsym.api.review import claims_file, review
    from dwsym.language.file import read

    file = read(args.file)
    report = review(replace(file, engine=file.at(args.at)), args.tex, args.only, args.simulate)
    outputs = {args.output: report.markdown()} if args.output else {}
    if args.save:
        outputs[args.save] = claims_file(file, args.tex, report)
    return report._document(), str(report), outputs


def _require_sense(args: argparse.Namespace) -> None:
    for flag, given in (("--symbols", args.symbols), ("--save", args.save)):
        if given and not args.tex:
            raise DwsymError("it needs a paper: add --tex PAPER.tex.", Place(flag))
    if args.symbols and (args.save or args.output or args.only):
        raise DwsymError("it checks nothing, so takes no --save, -o or --only.", Place("--symbols"))
    if args.save and (args.only or args.at):
        raise DwsymError("it saves the whole paper, so takes no --only or --at.", Place("--save"))
    taken = [realpath(x) for x in (args.file, args.tex) if x]
    for what, path in (("report", args.output), ("claims", args.save)):
        if path and realpath(path) in taken:
            raise DwsymError(f"the {what} would overwrite an input.", Place(str(path)))
        taken += [realpath(path)] if path else []


def run(args: argparse.Namespace) -> int:
    _require_sense(args)
    if args.symbols:
        document, summary = supervised(_symbols, args)
    else:
        document, summary, outputs = supervised(_verify, args)
        write_whole(outputs)
    if args.json:
        options.print_json(document)
        return 0 if document.get("ok", True) else 1
    print(summary)
    for what, path in (("whole report is", args.output), ("claims are", args.save)):
        if path:
            print(f"The {what} in {path}.")
    return 0 if document.get("ok", True) else 1
