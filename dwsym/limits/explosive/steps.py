"""The way to a limit in a model with explosive roots: the series, the sums, and the estimates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.limits.expansion import Sense
from dwsym.limits.explosive.asymptotics import Geometric
from dwsym.limits.explosive.laws import Legend
from dwsym.limits.explosive.scales import UNIT

FIRST_TERM = (
    "The first term that does not cancel gives the result. An amplitude is almost surely not zero,"
    " if the start is independent of the noise."
)
_SERIES = (
    "Each explosive root adds its powers, times a random amplitude A. What is left out is"
    " stationary, but for a part of the start that fades."
)
_SUMS = (
    "Powers times powers give a geometric sum. Powers times the stationary part give a discounted"
    " sum E of the last noises. The stationary parts alone give a multiple of n, and a martingale"
    " Z. All these terms are kept, and here is the first of each sum, at its own scale."
)
_ESTIMATES = "Put the sums in. Where their first terms cancel, the next ones give the rate."
_LETTERS = (
    "The A come from the first noises, and the E from the last, with {} for the lag. In the limit"
    " the A, the E and the Z are three independent groups. The first two are normal if the noise is"
    " and the start is fixed."
)


def explosive_steps(
    way: Geometric, statistics: Sequence[e.Expr], taken: frozenset[str]
) -> Iterator[tuple[str, str, Sequence[e.Expr]]]:
    """Each step's title, its reason, and its formulas."""
    legend, modes = Legend(way.modes, taken), way.modes

    def scaled(x: e.Expr, with_error: bool) -> Iterator[e.Expr]:
        with suppress(Unsupported, Undefined):
            sizes, c = way.first_term(x, Sense.IN_PROBABILITY)
            if c:
                factor, c = way.scaling(sizes[0], c)
                yield e.Relation("~", factor * x, first := legend(c))
                if with_error and sizes == [UNIT] and not modes.scalars.functions.is_random(c):
                    yield from scaled(x - first, False)

    def grown(name: str) -> e.Expr:
        parts = ((mode.parts[name], modes.scalars.present(mode.root)) for mode in modes.modes)
        return e.add(*(legend(c) * root**e.K for c, root in parts if c))

    nodes = dict.fromkeys(x for y in statistics for x in e.walk(y, lambda z: bool(z.series)))
    names = dict.fromkeys(x.name for x in nodes if isinstance(x, e.Value))
    series = [e.Relation("~", e.Value(x, e.K), grown(x)) for x in names]
    yield "The series", _SERIES, [x for x in series if x.right is not e.lift(0)]
    inner = sorted((x for x in nodes if x.series and x.free == {"n"}), key=lambda x: x.depth)
    sums = [x for x in inner if isinstance(x, e.Sum)]
    yield "The sums", _SUMS, [y for x in sums for y in scaled(x, False)]
    named = [x for x in inner if isinstance(x, e.Named) and x.body not in sums]
    estimates = dict.fromkeys([*named, *statistics])
    yield "The estimates", _ESTIMATES, [y for x in estimates for y in scaled(x, True)]
    yield "The random weights", _LETTERS.format(legend.lag.name), legend.meanings
