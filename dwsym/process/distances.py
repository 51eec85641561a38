"""Which recurrence a kernel obeys in its free integers, and from where on.

A kernel is a sum over the whole points j of a polyhedron that moves with h. Cut it along the
planes on which two of its times are close, or a weight has a kink. On each cell the times keep
their order, so by the process's `Memory` the summand is a sum of terms: a polynomial in j and h,
times a root to the power of each distance between neighbouring times.

Past the arrangement's margin no cell changes shape, and each vertex v moves along a line. Brion's
theorem then writes a cell's sum of w^j as one multiple of w^v(h) for each vertex. In the limit
where roots coincide these get polynomial factors, of degree at most the cell's dimension. A vertex
that is a whole point only at every d-th h brings in the d-th roots of its w. So the roots of the
recurrence are read off at the vertices, and no value of the sequence has a say in them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import combinations, pairwise
from math import lcm
from operator import mul, or_

from dwsym.exact.arrangements import arrangement, growth
from dwsym.exact.refusals import Unsupported
from dwsym.exact.spectra import CONSTANTS, Spectrum
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.process import Process

_DEEPEST = 8  # sums in one kernel
_ORIGIN = e.index(0)


@dataclass(frozen=True)
class Bound:
    """Once every free integer is at least `start`, the kernel has this spectrum in each."""

    spectra: Mapping[str, Spectrum]
    start: int


class Unordered(Unsupported):
    """The value takes another form on each side of a wall between two free integers."""

    def __init__(self, cause: str, walls: Sequence[Mapping[str, Fraction]]) -> None:
        super().__init__(cause)
        self.walls = walls

    def __reduce__(self) -> tuple[object, ...]:
        return Unsupported, (self.cause, self.place)


def bound(process: Process, kernel: e.Expr, unbounded: str | None = None) -> Bound:
    """With `unbounded`, of the kernel's sum over all whole values of that variable."""
    return _Cells(process, kernel, unbounded).bound()


class _Cells:
    def __init__(self, process: Process, kernel: e.Expr, unbounded: str | None) -> None:
        self._process, self._scalars = process, process.scalars
        self._free = sorted(kernel.free - {unbounded})
        self._variables = [unbounded] if unbounded else []
        self._inside: list[e.Index] = []  # forms that are not negative on the polyhedron
        self._tree = self._without_sums(kernel)
        nodes = list(_parts(self._tree))
        self._weights = [x for x in nodes if not x.series and not _is_moment(x)]
        self._moments = [x for x in nodes if _is_moment(x)]
        self._past = 0
        if kernel.series:  # given the path up to time 0, it holds that path's last values
            self._moments.append(self._tree)
            self._past = max(0, *(-time.offset for time in e.times(kernel)))
        if len(self._variables) > _DEEPEST:
            raise Unsupported(f"a product of more than {_DEEPEST} sums of free length is too long.")

    def _without_sums(self, x: e.Expr) -> e.Expr:
        match x:
            case e.Sum(body, var, lo, hi):
                self._variables.append(name := f"#{len(self._variables)}")
                j = e.index(name)
                self._inside += [j.plus(lo, -1), *([hi.plus(j, -1)] if hi else [])]
                return self._without_sums(e.substitute(body, var, j))
            case e.Call("mean" | "cov"):
                return e.Call(x.name, tuple(map(self._without_sums, e.anchored(x).args)))
            case e.Mul() | e.Call("given"):
                return x.map(self._without_sums)
        return x

    def bound(self) -> Bound:
        found = arrangement(self._planes(), self._variables, self._free)
        if mixed := [wall for wall in found.walls if min(wall) < 0 < max(wall)]:
            raise Unordered(
                f"the answer depends on how {' compares with '.join(self._free)}."
                " Give one of them a value.",
                [dict(zip(self._free, map(Fraction, wall), strict=True)) for wall in mixed],
            )
        spectra = {}
        for i, var in enumerate(self._free):
            corners = (
                {var: Fraction(1)}
                | {v: Fraction(x[i]) for v, x in zip(self._variables, vertex, strict=True)}
                for vertex in found.vertices
            )
            roots = reduce(or_, map(self._roots, corners), Spectrum())
            spectra[var] = Spectrum(roots.factors, self._degree())
        return Bound(spectra, found.margin + 1)

    def _planes(self) -> Iterator[tuple[e.Index, int]]:
        yield from ((form, 0) for form in self._inside)
        for moment in self._moments:
            slack = max(self._process.memory(_names(moment)).reach - 1, 0) + self._past
            yield from ((a.plus(b, -1), slack) for a, b in combinations(self._times(moment), 2))
        for weight in self._weights:
            if isinstance(weight, e.Cases):
                yield from ((weight.time.plus(-t), 0) for t, _ in weight.special)
                continue
            whole = weight.exponent if isinstance(weight, e.Pow) else weight
            kinks = [x.args[0] for x in e.walk(whole) if isinstance(x, e.Call)]
            if isinstance(weight, e.Pow) and not self._scalars.closed(weight.base):
                kinks.append(whole)
            for kink in kinks:
                if (form := e.as_index(kink)) is None:
                    raise _not_whole(weight)
                yield form, 0

    def _times(self, moment: e.Expr) -> set[e.Index]:
        has_start = self._process.memory(_names(moment)).has_start
        found = {_ORIGIN} if has_start else set()
        for x in (y for arg in moment.children for y in (*_parts(arg, False), moment)):
            if isinstance(x, e.Value) or (isinstance(x, e.Call) and x.name == "given"):
                found.add(e.as_index(x.children[-1]) or _ORIGIN)
        return found

    def _degree(self) -> int:
        """The polyhedron's dimension, plus the degree of the summand's polynomial factors."""
        degree = len(self._variables)
        degree += sum(isinstance(x, e.Index | e.Call) for x in self._weights)
        for moment in self._moments:
            futures = len(moment.children) + sum(isinstance(x, e.Call) for x in _parts(moment))
            each = self._process.memory(_names(moment)).spectrum.degree
            degree += each * (len(self._times(moment)) - 1) * (futures - 1)
        return degree

    def _roots(self, rates: Mapping[str, Fraction]) -> Spectrum:
        """At the vertex whose coordinates grow at these rates, if it lies in the polyhedron."""
        period = lcm(*(x.denominator for x in rates.values()))

        def steps(x: e.Expr) -> int:
            if (rate := growth(x, rates)) is None:
                raise _not_whole(x)
            return int(rate * period)

        if any(steps(form) < 0 for form in self._inside):
            return Spectrum()
        found = CONSTANTS
        for weight in self._weights:
            if isinstance(weight, e.Pow) and (count := steps(weight.exponent)):
                base = self._scalars.closed(weight.base ** (-1 if count < 0 else 1))
                found *= Spectrum.geometric(base ** abs(count))
        for moment in self._moments:
            when = {time: steps(time) for time in self._times(moment)}
            for before, after in pairwise(sorted(set(when.values()))):
                later = {time for time in when if when[time] > before}
                found *= Spectrum(self._across(moment, later).factors).every(after - before)
        return found.spread(period)

    def _across(self, moment: e.Expr, later: set[e.Index]) -> Spectrum:
        """How a moment varies with the distance between the `later` times and the others."""
        if isinstance(moment, e.Call) and moment.name == "cov":
            a, b = moment.args
            return self._across(e.Mul((a, b)), later) | self._across(a, later) * self._across(
                b, later
            )
        names, closed = self._futures(moment.children[0] if _is_moment(moment) else moment, later)
        return closed * self._process.memory(names).spectrum

    def _futures(self, x: e.Expr, later: set[e.Index]) -> tuple[tuple[str, ...], Spectrum]:
        """The later series in `x`, and the spectrum of those that a ``given`` has averaged."""
        match x:
            case e.Value(name, time) if time in later:
                return (name,), CONSTANTS
            case e.Mul(factors):
                names, spectra = zip(*(self._futures(y, later) for y in factors), strict=True)
                return tuple(sorted(sum(names, ()))), reduce(mul, spectra)
            case e.Call("given", (body, time)):
                own, closed = self._futures(body, later)
                if time in later:
                    return own, closed
                return (), closed * self._process.memory(own).spectrum
        return (), CONSTANTS


def _is_moment(x: e.Expr) -> bool:
    return isinstance(x, e.Call) and x.name in e.STATIONARY


def _parts(x: e.Expr, into_moments: bool = True) -> Iterator[e.Expr]:
    """The factors, as often as they occur, and those inside each ``given`` and moment."""
    if isinstance(x, e.Mul):
        inner = x.factors
    else:
        yield x
        is_given = isinstance(x, e.Call) and x.name == "given"
        inner = x.children[:1] if is_given else x.children if into_moments and _is_moment(x) else ()
    for child in inner:
        yield from _parts(child, into_moments)


def series_in(kernel: e.Expr) -> list[str]:
    """One name for each value that it multiplies."""
    if isinstance(kernel, e.Value):
        return [kernel.name]
    return [name for x in kernel.children if x.series for name in series_in(x)]


def _names(moment: e.Expr) -> tuple[str, ...]:
    return tuple(sorted(name for x in moment.children for name in series_in(x)))


def _not_whole(x: e.Expr) -> Unsupported:
    return Unsupported(f"{text(x)} is not built from whole multiples of the integers.")
