"""Sums made regular enough for loops, and the proof that they stay inside the data.

First terms that an override such as ``res[0]`` touches are split off, short sums are written out,
and a sum that ends at the outer loop's index becomes a running total.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.least_squares import coefficients
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.estimating import Recursion, Term
from dwsym.formula.printing import text

#: The first and last index of each enclosing loop, outermost first.
Loops: TypeAlias = tuple[tuple[e.Index, e.Index], ...]
_WRITTEN_OUT, _SPLIT_OFF = 64, 500


class Ranges:
    """After a call, `shortest` is the fewest observations on which the result can be evaluated."""

    def __init__(self) -> None:
        self.shortest = 1
        self._done: dict[tuple[e.Expr, Loops], e.Expr] = {}
        self._letters: dict[int, str] = {}

    def __call__(self, expr: e.Expr, loops: Loops = ()) -> e.Expr:
        loops = loops[: p.depth(expr)]
        if (expr, loops) not in self._done:
            self._done[expr, loops] = self._lower(expr, loops)
        return self._done[expr, loops]

    def _lower(self, expr: e.Expr, loops: Loops) -> e.Expr:
        match expr:
            case e.Value(name, time):
                if not (self._holds(time, loops) and self._holds(e.N.plus(time, -1), loops)):
                    raise DwsymError(
                        f"{self._shown(expr, loops)} lies outside the data,"
                        f" which are {name}[0] to {name}[n]."
                    )
                return expr
            case Term(recursion, time):
                since, left = time.plus(-recursion.earliest), e.N.plus(time, -1)
                if not (self._holds(since, loops) and self._holds(left, loops)):
                    raise DwsymError(
                        f"{recursion.name} is used outside its times, {recursion.earliest} to n."
                    )
                return Term(self._recursion(recursion), time)
            case e.Index(offset, terms):
                return e.add(*(p.real(v) * slope for v, slope in terms), offset)
            case e.Named(name, time, body):
                value = self(body, loops)
                return value if isinstance(value, e.Num) else e.Named(name, time, value)
            case e.Cases():
                return self(self._case(expr, loops), loops)
            case e.Coefficient(fit, position):
                rows = _end(fit).plus(fit.lo, -1).plus(1)
                if not loops and not self._holds(rows.plus(-len(fit.regressors)), loops):
                    raise DwsymError(f"{text(fit)} has fewer observations than regressors.")
                return self(coefficients(fit)[position], loops)
            case e.Ranged():
                return self._ranged(expr, loops)
        return _folded(expr.map(lambda child: self(child, loops)))

    def _holds(self, margin: e.Index, loops: Loops) -> bool:
        """Whether `margin` >= 0 all through the loops, if need be for longer series only."""
        for level, (lo, hi) in reversed(list(enumerate(loops))):
            var = p.loop_variable(level)
            margin = _at(margin, var, lo if margin.slope(var) > 0 else hi)
        if (slope := margin.slope("n")) > 0:
            self.shortest = max(self.shortest, 1 - margin.offset // slope)
        return slope > 0 or (slope == 0 and margin.offset >= 0)

    def _recursion(self, r: Recursion) -> Recursion:
        """First terms that an override touches become further first values."""
        if p.depth(r):
            raise DwsymError(f"the recursion {r.name} cannot change with the index of a sum.")
        skipped = _irregular(e.Sum(r.input, r.var, e.index(r.first), e.N))
        if skipped > _WRITTEN_OUT:
            raise DwsymError(f"an override lies too deep inside the recursion {r.name}.")
        starts, var = list(r.starts), p.loop_variable(0)
        for time in range(r.first, r.first + skipped):
            starts.append(
                e.add(e.substitute(r.input, r.var, time), *(w * starts[-j] for j, w in r.lags))
            )
        first = e.index(r.first + skipped)
        self._holds(e.N.plus(first, -1), ())
        self._letters.setdefault(0, "k")
        source = _varying(self(e.substitute(r.input, r.var, e.index(var)), ((first, e.N),)), var)
        weights = tuple(map(self, r.weights))
        return Recursion(r.name, var, source, weights, r.earliest, tuple(map(self, starts)))

    def _case(self, cases: e.Cases, loops: Loops) -> e.Expr:
        if not cases.time.terms:
            return dict(cases.special).get(cases.time.offset, cases.general)
        for time, _ in cases.special:
            after, before = cases.time.plus(-time - 1), e.index(time - 1).plus(cases.time, -1)
            if not (self._holds(after, loops) or self._holds(before, loops)):
                raise DwsymError(
                    f"the override at time {time} falls inside a sum, where the time is"
                    f" {self._shown(cases.time, ())}. Write that term apart from the sum."
                )
        return cases.general

    def _ranged(self, node: e.Ranged, loops: Loops) -> e.Expr:
        kind, lo, hi = type(node), node.lo, _end(node)
        count = hi.plus(lo, -1).plus(1)
        if not count.terms and count.offset <= _WRITTEN_OUT:
            return p.combined(kind, self._terms(node, count.offset, loops))
        if not loops:
            self._holds(count.plus(-1), loops)
        if kind is e.Sum and node.var not in node.body.free and self._holds(count, loops):
            return self(node.body * count, loops)
        if loops and _runs(node, var := p.loop_variable(len(loops) - 1)):
            before = _at(hi, var, loops[-1][0]).plus(-1)
            if self._holds(before.plus(lo, -1).plus(1), loops):
                start = self(kind(node.body, node.var, lo, before), loops)
                term = self(e.substitute(node.body, node.var, hi), loops)
                return p.running(kind, start, _varying(term, var), var)
        return self._loop(node, loops)

    def _loop(self, node: e.Ranged, loops: Loops) -> e.Expr:
        kind, hi, var = type(node), _end(node), p.loop_variable(len(loops))
        skipped = _irregular(node)
        lo = node.lo.plus(skipped)
        if skipped > _SPLIT_OFF or (skipped and not self._holds(hi.plus(lo, -1).plus(1), loops)):
            raise DwsymError(
                f"an override lies too deep inside {self._shown(node, ())}."
                " Write that term apart from the sum."
            )
        first = self._terms(node, skipped, loops)
        shift = hi.offset if hi.terms == e.N.terms else 0  # loops that end at n can be merged
        ends = lo.plus(-shift), hi.plus(-shift)
        self._letters[len(loops)] = node.var
        body = self(e.substitute(node.body, node.var, e.index(var).plus(shift)), (*loops, ends))
        body = _varying(body, var)
        return p.combined(kind, [*first, kind(body, var, *ends)])

    def _terms(self, node: e.Ranged, count: int, loops: Loops) -> list[e.Expr]:
        return [self(term, loops) for term in first_terms(node, count)]

    def _shown(self, expr: e.Expr, loops: Loops) -> str:
        """`expr` in the user's letters; a value inside `loops`, at the time that is at fault."""
        for level, ends in reversed(list(enumerate(loops))):
            assert isinstance(expr, e.Value)
            early = not self._holds(expr.time, loops[: level + 1])
            var = p.loop_variable(level)
            expr = e.substitute(expr, var, ends[(expr.time.slope(var) > 0) != early])
        for level, letter in self._letters.items():
            expr = e.substitute(expr, p.loop_variable(level), e.index(letter))
        return text(expr)


def first_terms(node: e.Ranged, count: int) -> list[e.Expr]:
    return [e.substitute(node.body, node.var, node.lo.plus(i)) for i in range(count)]


def _end(node: e.Ranged) -> e.Index:
    if node.hi is None:
        raise DwsymError("a sum to infinity cannot be computed from data.")
    return node.hi


def _at(time: e.Index, var: str, value: e.Index) -> e.Index:
    return time.plus(value.plus(e.index(var), -1), time.slope(var))


def _folded(node: e.Expr) -> e.Expr:
    """Arithmetic on numbers alone is done now: in Python it could raise instead of giving inf."""
    match node:
        case e.Add(parts) | e.Mul(parts) if all(isinstance(x, e.Num) for x in parts):
            return e.add(*parts) if isinstance(node, e.Add) else e.mul(*parts)
        case e.Pow(e.Num(base), e.Num(power)) if not base and power < 0:
            return e.INFINITY
        case e.Pow(e.Num(base), e.Num(power)) if power.denominator == 1 and abs(power) <= 64:
            return e.Num(base ** int(power))
    return node


def _varying(term: e.Expr, var: str) -> e.Expr:
    """A language that works on arrays needs one term for each turn, even if all are equal."""
    return term if var in term.free else term * p.real(var) ** 0


def _runs(node: e.Ranged, var: str) -> bool:
    """Whether each step of `var` only adds one more term to `node`."""
    return _end(node).slope(var) == 1 and var not in node.body.free | node.lo.free


def _irregular(node: e.Ranged) -> int:
    """How many first terms meet an override, or an inner sum that is still empty."""
    counts = [0]
    for margin in _margins(node.body, node.var):
        first, slope = _at(margin, node.var, node.lo), margin.slope(node.var)
        if slope > 0 and not first.terms:
            counts.append(-(first.offset // slope))
    return max(counts)


def _margins(expr: e.Expr, var: str) -> Iterator[e.Index]:
    """Integers that are at least zero once `var` has left every special case behind."""
    for node in e.walk(expr, lambda x: var in x.free and not isinstance(x, e.Ranged)):
        if isinstance(node, e.Cases):
            yield from (node.time.plus(-time - 1) for time, _ in node.special)
        elif isinstance(node, e.Ranged) and var in node.free:
            yield _end(node).plus(node.lo, -1).plus(-_irregular(node))
            for margin in (*_margins(node.body, var), *_margins(node.body, node.var)):
                end = node.lo if margin.slope(node.var) > 0 else _end(node)
                yield _at(margin, node.var, end)
