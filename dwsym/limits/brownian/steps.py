"""The way to a limit that holds Brownian motion: the series, the sums, and the estimates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from dwsym.exact.atoms import TIME
from dwsym.exact.iterated import CLOCK, Iterated
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import legend
from dwsym.limits.brownian.asymptotics import Brownian
from dwsym.limits.brownian.showing import Showing
from dwsym.limits.expansion import Sense
from dwsym.process.forms import End, Start
from dwsym.process.integrated.summation import Decay, Fading, Letter

#: A step's title, its reason, and its formulas.
Part = tuple[str, str, Sequence[e.Expr]]
_PARTS = (
    "Each series is a trend, plus sums of the noise, plus a stationary part. Terms in the start"
    " that do not grow may be left out."
)
_SUMS = (
    "Summation by parts writes each sum in iterated sums of the noise. Time counts as n, and a sum"
    " of the noise as the root of n. Scaled so, they tend to Itô integrals, all together."
)
_ESTIMATES = "Put the sums in. Where their first terms cancel, the next ones give the rate."


def brownian_steps(way: Brownian, statistics: Sequence[e.Expr]) -> Iterator[Part]:
    show = way.showing()
    nodes = dict.fromkeys(
        x for whole in statistics for x in e.walk(whole, lambda y: bool(y.series))
    )
    inner = sorted((x for x in nodes if x.series and x.free == {"n"}), key=lambda x: x.depth)
    names = dict.fromkeys(x.name for x in nodes if isinstance(x, e.Value))
    yield "The series", _PARTS, [x for name in names for x in _parts(way, name)]
    sums: list[e.Expr] = [x for x in inner if isinstance(x, e.Sum | e.Sup)]
    sums += [x for fit in inner if isinstance(fit, e.Fit) for x in _moments(fit)]
    limits = [y for x in dict.fromkeys(sums) for y in _scaled(way, show, x, centred=False)]
    meanings = "".join(f" Here {x}." for x in legend(e.Logic("and", tuple(limits))))
    yield "The sums", _SUMS + meanings, limits
    named = (x for x in inner if isinstance(x, e.Named) and x not in statistics)
    shown = [y for x in named if x.body not in sums for y in _scaled(way, show, x, centred=True)]
    yield "The estimates", _ESTIMATES, shown


def _moments(fit: e.Fit) -> Iterator[e.Expr]:
    for i, x in enumerate(fit.regressors):
        for y in (*fit.regressors[i:], fit.target):
            if (summand := e.monomial(z for z in (x, y) if z is not e.lift(1))).series:
                yield e.Sum(summand, fit.var, fit.lo, fit.hi)


def _scaled(way: Brownian, show: Showing, x: e.Expr, centred: bool) -> Iterator[e.Expr]:
    """`x` at its own rate; if it is `centred`, its error from its limit."""
    with suppress(Unsupported, Undefined):
        lead = way.rates(Sense.IN_PROBABILITY).leading(x, Fraction(3))
        if not (lead.coefficient and way.calculus.is_known(lead.coefficient)):
            return
        size, limit = lead.scale[0], show(lead.coefficient)
        factor = e.power(e.N, abs(size)) if size else e.lift(1)
        yield e.Relation("->", x / factor if size > 0 else factor * x, limit)
        if centred and not size and not way.calculus.atoms(lead.coefficient):
            yield from _scaled(way, show, x - limit, centred=False)


def _parts(way: Brownian, name: str) -> Iterator[e.Expr]:
    sums = way.calculus.sums
    if name not in sums.dynamics.processes:
        return
    sources: dict[int, None] = {}

    def atom(x: str, time: str = "k") -> e.Expr:
        now = e.index(time)
        match x:
            case Start(series, at):
                return e.Value(series, e.index(at))
            case End(a, offset):
                sources[a] = None
                return _source(way, a, now.plus(offset))
            case Iterated(integrand, letter) if x != CLOCK:
                j = e.fresh_variable("j", frozenset({time}))
                earlier = (e.substitute(atom(y, j), j, e.index(j).plus(-1)) for y in integrand)
                step = e.lift(1)
                if isinstance(letter, Letter):
                    step = e.substitute(sums.stable.summand(letter.martingale), "k", e.index(j))
                if pull := sums.pulls.get(letter):
                    step *= sums.scalars.present(pull + 1) ** now.plus(e.index(j), -1)
                return e.Sum(e.mul(*earlier, step), j, e.index(1), now)
        return now if x in (CLOCK, TIME) else e.Param("n")

    value = sums.value(name)
    lasting = value.subs({x: 0 for x in value.names if _fades(x)})
    yield e.Relation(
        "=" if lasting == value else "~", e.Value(name, e.K), sums.scalars.present(lasting, atom)
    )
    for a in sources:
        if (phi := sums.parts.sources[a].phi)[1:]:
            past = (
                sums.scalars.present(-c) * _source(way, a, e.K.plus(-i))
                for i, c in enumerate(phi)
                if i and c
            )
            noise = e.Value(sums.dynamics.noises[a], e.K)
            yield e.Relation("=", _source(way, a, e.K), e.add(*past, noise))


def _fades(name: str) -> bool:
    return isinstance(name, Fading | Decay)


def _source(way: Brownian, a: int, time: e.Index) -> e.Expr:
    return way.calculus.sums.stable.state_value(a, time)
