"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import json
from fractions import Fraction
from pathlib import Path

from dwsym.support.bundled import DEFAULT, bundled_names


def _fraction(text: str) -> Fraction:
    try:
        return Fraction(text) if "/" in text else Fraction(repr(float(text)))
    except (ValueError, ZeroDivisionError):
        raise argparse.ArgumentTypeError(f"{text[:60]!r} is not a number") from None


def number(text: str) -> float:
    try:
        return float(_fraction(text))
    except OverflowError:
        raise argparse.ArgumentTypeError(f"{text[:60]!r} is too large") from None


def count(text: str) -> int:
    if (value := _fraction(text)).denominator != 1:
        raise argparse.ArgumentTypeError(f"{text[:60]!r} is not a whole number")
    return int(value)


def _picture(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise argparse.ArgumentTypeError("the name must end in .png, .svg or .pdf")
    return Path(text)


def add_plot(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot", type=_picture, metavar="FILE", help="save a picture, as .png, .svg or .pdf"
    )


def add_file(parser: argparse.ArgumentParser, other: str = "") -> None:
    parser.add_argument(
        "file",
        nargs="?",
        default=DEFAULT,
        metavar="FILE",
        help=f"{other}a derivation file, or one of: {', '.join(bundled_names())}"
        f" (default: {DEFAULT})",
    )


def add_at(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        action="append",
        default=[],
        metavar="NAME=VALUE,...",
        help="exact parameter values or hypotheses, as in theta=1/2,rho=0.3 or theta=-rho",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    """How to read a data file."""
    add = parser.add_argument
    add("--allow-gaps", action="store_true", help="treat the values across a gap as consecutive")
    add(
        "--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if the file is ambiguous"
    )
    add("--date-order", choices=("dmy", "mdy", "ymd"), help="if the dates are ambiguous")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document")


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))
