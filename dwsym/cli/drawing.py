"""Arguments that `simulate` and `power` share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

from dwsym.cli.options import add_plot, count, number

T = TypeVar("T")
_MOST_STEPS = 1000


def steps(text: str) -> list[float]:
    """A number, or ``low:high:step`` with both ends included."""
    if ":" not in text:
        return [number(text)]
    parts = [Fraction(repr(number(part))) for part in text.split(":")]
    if len(parts) != 3 or not parts[2] or not 0 <= (parts[1] - parts[0]) / parts[2] <= _MOST_STEPS:
        raise argparse.ArgumentTypeError(f"write low:high:step, for at most {_MOST_STEPS} steps")
    low, high, step = parts
    return [float(low + i * step) for i in range((high - low) // step + 1)]


def add_list(
    parser: argparse.ArgumentParser, flag: str, read: Callable[[str], list[T]], **more: Any
) -> None:
    """An option whose values come with commas, with spaces or by repeating it."""

    class Extend(argparse.Action):
        def __call__(self, _: Any, args: argparse.Namespace, words: Any, *__: Any) -> None:
            values = [x for word in words for x in word]
            setattr(args, self.dest, (getattr(args, self.dest) or []) + values)

    def listed(text: str) -> list[T]:
        return [x for part in text.split(",") for x in read(part.strip())]

    parser.add_argument(flag, nargs="+", type=listed, action=Extend, **more)


def _pairs(text: str, read: Callable[[str], T]) -> str | dict[str, T]:
    if "=" not in text:
        return text
    items = [item.partition("=") for item in text.split(",")]
    if len({name.strip() for name, _, _ in items}) < len(items):
        raise argparse.ArgumentTypeError("a name is given twice")
    return {name.strip(): read(value.strip()) for name, _, value in items}


def configure(parser: argparse.ArgumentParser, lengths: str, reps: int) -> None:
    add = parser.add_argument
    add_list(parser, "-n", lambda x: [count(x)], help=f"sample sizes (default: {lengths})")
    add("--reps", type=count, default=reps, help=f"paths at each point (default: {reps})")
    add(
        "--noise",
        type=lambda text: _pairs(text, str),
        metavar="LAW",
        help="normal (the default), uniform, skewed or student:DF; or by name, V=skewed,W=uniform",
    )
    add(
        "--start",
        type=lambda text: _pairs(text, number),
        default="stationary",
        help="stationary (the default), zero, or first values such as X=10",
    )
    add("--seed", type=int, default=0, help="of the random numbers (default: 0)")
    add("--jobs", type=int, default=1, help="processes; 0 for one on each core (default: 1)")
    add_plot(parser)


def settings(args: argparse.Namespace, *more: str) -> dict[str, Any]:
    """The keyword arguments that were given."""
    names = ("n", "reps", "noise", "start", "seed", "jobs", *more)
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}
