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

HELP = "check a paper's formulas, or a derivation file's claims"
EXAMPLES = """\
  dwsym verify paper.tex -o report.html
  dwsym verify paper.tex --save models.toml
  dwsym verify --only A.28
  dwsym verify model.toml -o report.md
  dwsym verify model.toml --tex paper.tex
  dwsym verify model.toml --tex paper.tex --symbols
  dwsym verify model.toml --tex paper.tex --save claims.toml
"""
#: The endings of a paper's source. Any other file is a derivation file.
_PAPERS = (".tex", ".ltx", ".md", ".markdown", ".qmd", ".rmd", ".ipynb")


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_file(parser, "a paper, ")
    parser.add_argument("--tex", type=Path, metavar="PAPER.tex", help="check this paper's displays")
    parser.add_argument(
        "--only", action="append", default=[], metavar="ID", help="check one claim; repeat for more"
    )
    parser.add_argument(
        "--symbols", action="store_true", help="only list the paper's symbols that lack a meaning"
    )
    parser.add_argument(
        "--save",
        type=Path,
        metavar="FILE.toml",
        help="write what was read from the paper as a file",
    )
    options.add_at(parser)
    parser.add_argument(
        "--simulate", action="store_true", help="add a simulation to each limit and law"
    )
    parser.add_argument(
        "-o",
        dest="output",
        type=Path,
        metavar="REPORT",
        help="write the whole report, as .html or .md",
    )
    options.add_json(parser)
    add_timeout(parser)


def _symbols(args: argparse.Namespace) -> tuple[dict[str, Any], str]:
    from dwsym.language.file import read
    from dwsym.latex.reader import read_paper
    from dwsym.latex.saving import notation_block

    reading = read_paper(args.tex, args.file and read(args.file))
    symbols = [{"symbol": x, "formulas": count} for x, count in reading.missing.most_common()]
    return {"symbols": symbols}, notation_block(reading)


def _verify(args: argparse.Namespace) -> tuple[dict[str, Any], str, dict[Path, str]]:
    from dataclasses import replace

    from dwsym.api.review import report_on, review
    from dwsym.language.file import read

    file, outputs = args.file and read(args.file).with_integers(args.at), {}
    file = file and replace(file, engine=file.at(args.at))
    if args.tex:
        from dwsym.latex.reader import read_paper

        reading = read_paper(args.tex, file)
        if args.at and any(x.model.file is not file for x in reading.formulas):
            raise DwsymError("some parts have models of their own: use 'where'.", Place("--at"))
        outcomes = reading.outcomes(args.only)
        report = report_on(reading, outcomes, args.simulate)
        if args.save:
            from dwsym.latex.saving import claims_file, models_file

            outputs[args.save] = (claims_file if file else models_file)(reading, outcomes)
    else:
        report = review(file, None, args.only, args.simulate)
        if args.output and not (args.only or args.at):
            sequels = [review(x, None, (), args.simulate) for x in file.sequels()]
            report = report._followed_by(sequels)
    if args.output:
        outputs[args.output] = report._written(args.output)
    return report._document(), str(report), outputs


def _require_sense(args: argparse.Namespace) -> None:
    for flag, given in (("--symbols", args.symbols), ("--save", args.save)):
        if given and not args.tex:
            raise DwsymError("it needs a paper: add --tex PAPER.tex.", Place(flag))
    if args.symbols and (args.save or args.output or args.only):
        raise DwsymError("it checks nothing, so takes no --save, -o or --only.", Place("--symbols"))
    if args.at and not args.file:
        raise DwsymError("a paper has many models: --save them, then add values.", Place("--at"))
    if args.save and (args.only or args.at):
        raise DwsymError("it saves the whole paper, so takes no --only or --at.", Place("--save"))
    taken = [realpath(x) for x in (args.file, args.tex) if x]
    for what, path in (("report", args.output), ("claims", args.save)):
        if path and realpath(path) in taken:
            raise DwsymError(f"the {what} would overwrite an input.", Place(str(path)))
        taken += [realpath(path)] if path else []


def run(args: argparse.Namespace) -> int:
    if not args.tex and Path(args.file).suffix.lower() in _PAPERS:
        args.file, args.tex = None, Path(args.file)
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
    saved = "claims are" if args.file else "models are"
    for what, path in (("whole report is", args.output), (saved, args.save)):
        if path:
            print(f"The {what} in {path}.")
    return 0 if document.get("ok", True) else 1
