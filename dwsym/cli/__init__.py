"""The ``dwsym`` command: arguments and printing. Internal."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from dwsym.errors import DwsymError

#: Each has a module of its name with HELP, EXAMPLES, configure(parser) and run(args) -> status.
COMMANDS = ("derive", "verify", "emit", "simulate", "test", "power")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # slow to import, and rarely wanted

        print("dwsym", version("dwsym"))
        parser.exit()


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    from dwsym.support.bundled import bundled_names

    parser = _Parser(
        prog="dwsym",
        description="Derive, check, generate and simulate time-series asymptotics.",
        epilog=f"Bundled derivation files: {', '.join(bundled_names())}. Try: dwsym derive ar1."
        " Each command's --help has more examples.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in argv[:1] if argv[:1] and argv[0] in COMMANDS else COMMANDS:
        module = import_module(f"dwsym.cli.{name}")
        command = commands.add_parser(
            name,
            help=module.HELP,
            description=module.HELP[0].upper() + module.HELP[1:] + ".",
            epilog="examples:\n" + module.EXAMPLES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        # Otherwise values such as -1/2, -1e-3 and -0.5,0.5 would be taken for options.
        command._negative_number_matcher = re.compile(r"-\.?\d")
        module.configure(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 when all is as expected, 1 when a check fails, 2 for bad input."""
    argv = sys.argv[1:] if argv is None else argv
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack Greek letters
            stream.reconfigure(errors="backslashreplace")
    args = _parser(argv).parse_args(argv or ["--help"])
    try:
        status: int = args.run(args)
        sys.stdout.flush()
    except DwsymError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        print(str(stop) or "Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
