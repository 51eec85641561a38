"""The ``dwsym`` command: arguments and printing. Internal."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout, suppress
from importlib import import_module
from typing import Any, NoReturn, TextIO

from dwsym.errors import DwsymError
from dwsym.support.files import explained, protecting_inputs

#: Each has a module of its name with HELP, EXAMPLES, configure(parser) and run(args) -> status.
COMMANDS = ("derive", "verify", "emit", "simulate", "apply", "test", "power")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version  # slow to import, and rarely wanted

        print("dwsym", version("dwsym"))
        parser.exit()


class _Output:
    """Standard output, whose failure is reported like that of any other file."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with explained("cannot be written", "standard output"):
            return self._stream.write(text)

    def flush(self) -> None:
        with explained("cannot be written", "standard output"):
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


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
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        return _fail("standard output: it is closed.", 2)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack Greek letters
            stream.reconfigure(errors="backslashreplace")
    try:
        with protecting_inputs(), redirect_stdout(_Output(sys.stdout)):
            return _run(argv)
    except DwsymError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("There is not enough memory for this.", 2)
    except KeyboardInterrupt as stop:
        return _fail(str(stop) or "Interrupted.", 130)
    except BrokenPipeError:
        return 141
    finally:
        for stream in (sys.stdout, sys.stderr):
            _settle(stream)


def _run(argv: Sequence[str]) -> int:
    try:
        args = _parser(argv).parse_args(argv or ["--help"])
        status: int = args.run(args)
        if getattr(args, "interrupted", False):  # what was finished has been reported
            raise KeyboardInterrupt
        return status
    finally:
        sys.stdout.flush()


def _fail(message: str, status: int) -> int:
    with suppress(OSError):
        print(message, file=sys.stderr)
    return status


def _settle(stream: TextIO) -> None:
    """Drop what cannot be written, or Python would try again at exit and print a traceback."""
    try:
        stream.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
