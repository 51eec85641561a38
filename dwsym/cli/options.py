"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import json

from dwsym.bundled import DEFAULT, bundled_names


def add_file(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        default=DEFAULT,
        metavar="FILE",
        help=f"a derivation file, or one of: {', '.join(bundled_names())} (default: {DEFAULT})",
    )


def add_at(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE,...",
        help="exact parameter values or hypotheses, as in theta=1/2,rho=0.3 or theta=-rho",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
