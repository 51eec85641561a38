"""Statements with a free lag, horizon, window or sample size, at all of its values.

The range is cut into pieces on which each integer runs from a first value on. On such a piece the
statement is one about sequences. The values before it are asked one at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import chain, islice, product
from math import inf

from dwsym.checking.integers import Ranges, along
from dwsym.checking.questions.question import Clash, Question
from dwsym.exact.conditions import SIGNS, TRUE, All, Condition, Not, Sign, every, values_in
from dwsym.exact.exponentials import at, integers, is_zero, spectrum
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.bounds import LAG
from dwsym.formula.printing import text
from dwsym.limits.brownian.fallback import first_answer
from dwsym.limits.closed_forms import is_open
from dwsym.limits.engine import Engine
from dwsym.limits.horizon import Horizon
from dwsym.process.distances import Unordered

RECURRENCE = "a linear recurrence that both sides satisfy"
_SAMPLES = 12
_FEW = 12  # values; a range with no more than these is gone through
_TURNS = 3  # changes of variable
_AHEAD = (*range(40), 60, 100, 200, 400)  # where a closed form is searched for a counterexample


@dataclass(frozen=True)
class _Piece:
    """`formula` on `ranges`. `stated` gives each of the claim's own integers in the piece's."""

    formula: e.Expr
    ranges: Ranges
    stated: Mapping[str, e.Index]
    turns: int = 0

    @property
    def variables(self) -> list[str]:
        return sorted({v for form in self.stated.values() for v in form.free})

    def putting(self, var: str, value: e.Index | int) -> _Piece:
        stated = {v: e.as_index(e.substitute(x, var, value)) or x for v, x in self.stated.items()}
        formula = e.substitute(self.formula, var, value)
        return _Piece(formula, self.ranges.bound(var, value), stated, self.turns)

    def where(self, form: e.Index, least: int) -> _Piece:
        bound = e.Relation(">=", form, e.lift(least))
        return replace(self, ranges=Ranges((*self.ranges.statements, bound)))

    def integers(self, values: Mapping[str, int]) -> dict[str, int]:
        return {v: (e.as_index(e.bind(x, values)) or x).offset for v, x in self.stated.items()}


class AtEveryInteger(Question):
    def __init__(
        self,
        formula: e.Expr,
        variables: frozenset[str],
        ranges: Ranges,
        ask: Callable[[e.Expr, Ranges], Question],
    ) -> None:
        """`ask` gives the question that the formula is, apart from these `variables`."""
        self._formula, self._variables, self._ask = formula, sorted(variables), ask
        sizes = [v for v in self._variables if v in ("n", "k") and not ranges.mentions(v)]
        self._ranges = Ranges(
            (*ranges.statements, *(e.Relation(">=", e.index(v), e.lift(1)) for v in sizes))
        )
        self._suspects: list[dict[str, int]] = []
        self._unproved: list[tuple[_Piece, dict[str, int], Condition]] = []

    @property
    def is_costly(self) -> bool:
        return super().is_costly or len(self._variables) > 1

    def sufficient(self, engine: Engine) -> Condition:
        whole = _Piece(self._formula, self._ranges, {v: e.index(v) for v in self._variables})
        whole = whole.where(e.N, 0) if "n" in self._variables else whole
        if not (conditions := list(self._covering(engine, whole))):
            raise Unsupported("no integers were found in the stated range.")
        return every(*conditions)

    def _covering(self, engine: Engine, piece: _Piece) -> Iterator[Condition]:
        if piece.ranges.least(engine, e.index(0)) == inf:
            return
        if not piece.variables:
            yield from self._single(engine, piece)
            return
        lowest = {}
        for var in piece.variables:
            low, high = (piece.ranges.least(engine, along(var, way)) * way for way in (1, -1))
            if high - low < _FEW:
                parts = [piece.putting(var, x) for x in range(int(low), int(high) + 1)]
            elif low < 0 <= high:
                parts = [piece.where(e.index(var), 0), piece.where(along(var, -1), 1)]
            elif low < 0:
                parts = [piece.putting(var, along(var, -1))]
            else:
                lowest[var] = int(low)
                continue
            yield from (x for part in parts for x in self._covering(engine, part))
            return
        yield from self._outward(engine, piece, lowest)

    def _single(self, engine: Engine, piece: _Piece) -> Iterator[Condition]:
        integers_ = piece.integers({})
        try:
            yield (found := self._ask(piece.formula, piece.ranges).sufficient(engine))
        except (Undefined, Unsupported) as refusal:
            self._suspects.insert(0, integers_)
            there = ", ".join(f"{v} = {x}" for v, x in integers_.items())
            if isinstance(refusal, Undefined):
                raise Undefined(f"at {there}: {refusal.cause} Narrow the range.") from None
            raise
        if engine.region.variables(found) or not engine.region.holds(found, {}):
            self._suspects.append(integers_)

    def _outward(
        self, engine: Engine, piece: _Piece, lowest: dict[str, int]
    ) -> Iterator[Condition]:
        try:
            condition, first = self._tail(engine, piece, lowest)
        except Unordered as refusal:
            yield from (x for side in _sides(piece, refusal) for x in self._covering(engine, side))
            return
        except Unsupported:
            highest = {v: -piece.ranges.least(engine, along(v, -1)) for v in lowest}
            var = min(highest, key=highest.__getitem__)
            if highest[var] > LAG:
                raise
            condition, first = TRUE, lowest | {var: int(highest[var]) + 1}
        rest = piece
        for var, start in first.items():
            for x in range(lowest[var], start):
                yield from self._covering(engine, rest.putting(var, x))
            rest = rest.where(e.index(var), start)
        if rest.ranges.least(engine, e.index(0)) < inf:
            yield condition

    def _tail(
        self, engine: Engine, piece: _Piece, lowest: dict[str, int]
    ) -> tuple[Condition, dict[str, int]]:
        """A condition for all large values, and where those start."""
        horizon = Horizon(engine, lowest)
        engine.ledger.note(RECURRENCE)
        with horizon.page():
            found = self._for_large(horizon, piece)
        is_equation = isinstance(piece.formula, e.Relation) and piece.formula.op in ("=", "->")
        for proviso in horizon.provisos:
            shown = horizon.comparison(proviso.op, proviso.value)
            is_tied = any(map(e.parameters, piece.ranges.statements))  # perhaps to that very set
            if is_tied or piece.turns or not (is_equation and horizon.is_thin(proviso)):
                raise Unsupported(f"it needs {text(shown)} at every {min(lowest)}, which is open.")
            left = shown.left
            for var, form in piece.stated.items():  # back from -h to h
                left = e.substitute(left, var, form) if form.terms else left
            engine.ledger.note(e.Relation(shown.op, left, shown.right))
        condition = horizon.tails.sufficient(found)
        for sign in (x for x in _signs(found) if x.op != "="):
            for divisor in horizon.tails.fixed_divisors(sign.value):  # a closed form's own
                engine.functions.nonzero(divisor)
        first = {var: horizon.first[var] for var in lowest}
        if max(first.values()) > LAG + max(lowest.values()):
            raise Unsupported(f"more than {LAG:,} values would have to be tried one at a time.")
        if engine.region.variables(condition) or not engine.region.holds(condition, {}):
            self._unproved.append((piece, first, found))
        return condition, first

    def _for_large(self, horizon: Horizon, piece: _Piece) -> Condition:
        return self._ask(piece.formula, piece.ranges).sufficient(horizon)

    def clash(self, engine: Engine) -> Clash | None:
        evaluated = False
        small = islice(self._ranges.samples(engine, self._variables, 3), _SAMPLES)
        for values in chain(small, self._suspects[: 3 * _SAMPLES], self._foretold(engine)):
            if not self._ranges.reach(engine, values):
                continue
            ranges = Ranges(tuple(e.bind(x, values) for x in self._ranges.statements))
            with suppress(Undefined, Unsupported):
                if found := self._ask(e.bind(self._formula, values), ranges).clash(engine):
                    return replace(found, integers={**values, **found.integers})
                evaluated = True
        if not evaluated:
            raise Undefined("the claim is undefined at the integers that were tried.")
        return None

    def _foretold(self, engine: Engine) -> Iterator[dict[str, int]]:
        """Where a closed form says that the claim fails, with numbers for the parameters."""
        point = {x: engine.closed(e.Param(x)) for x in engine.spec.parameters}
        for piece, first, condition in self._unproved:
            signs = list(_signs(condition))
            grid = sorted(
                product(_AHEAD if len(first) == 1 else range(6), repeat=len(first)), key=sum
            )
            places = ({v: first[v] + x for v, x in zip(first, xs, strict=True)} for xs in grid)
            failing = (x for x in places if any(_fails(sign, point, x) for sign in signs))
            yield from (piece.integers(x) for x in islice(failing, 2))
            yield piece.integers(first)

    def derived(self, engine: Engine) -> e.Expr | None:
        if not (isinstance(self._formula, e.Relation) and self._formula.op in ("=", "->")):
            return None
        left = self._formula.left
        if left.series and self._formula.op == "=" and not is_open(e.bare(left)):
            return None
        result = engine.derive(e.Call("law", (left,)) if self._formula.op == "->" else left)
        gaps = (e.as_index(x.left - x.right) for x in result.entries if isinstance(x, e.Relation))
        if any(self._ranges.least(engine, gap) < 0 for gap in gaps if gap):
            return None  # it does not hold on the whole range
        return result.value


class Forecast(AtEveryInteger):
    """An identity on every path, in which ``given`` looks a free number of steps ahead."""

    needs_a_sample = True

    def sufficient(self, engine: Engine) -> Condition:
        """An identity that also holds a sum of growing length is one about linear paths."""
        on_paths = self._ask(self._formula, self._ranges)
        return first_answer(
            engine.ledger, partial(super().sufficient, engine), partial(on_paths.sufficient, engine)
        )

    def _for_large(self, horizon: Horizon, piece: _Piece) -> Condition:
        """With fixed values alone in it, the difference obeys a recurrence as a sequence does."""
        left, right = piece.formula.children
        gap = horizon.functions.tidy(horizon.closed(left - right))
        if is_zero(gap, horizon.functions.tidy):
            return TRUE
        known = horizon.sequences.known
        parts = (known[name] for name in horizon.functions.variables(gap) if name in known)
        if (
            len(integers(gap) | {*piece.variables}) > 1
            or horizon.tails.varies(gap.denominator)
            or horizon.functions.atoms_in(gap)
            or any(x.free & {*piece.variables} for x in parts)
        ):
            self._suspects += [
                piece.integers({v: horizon.first[v] + x for v in piece.variables}) for x in range(4)
            ]
            raise Unsupported("the two sides differ in values that move with the horizon.")
        var = piece.variables[0]
        horizon.first[var] += spectrum(gap, var).order  # so that many are asked one at a time
        return TRUE


def _sides(piece: _Piece, refusal: Unordered) -> Iterator[_Piece]:
    """Where one integer is at least the other, and where it is not: Euclid's way to the wall."""
    if piece.turns >= _TURNS or len(wall := refusal.walls[0]) != 2:
        raise refusal
    piece = replace(piece, turns=piece.turns + 1)
    a, b = wall
    for large, small, least in ((b, a, 0), (a, b, 1)):
        yield piece.putting(large, e.index(large).plus(e.index(small))).where(e.index(large), least)


def _signs(condition: Condition) -> Iterator[Sign]:
    match condition:
        case Sign():
            yield condition
        case All(parts):
            yield from (x for part in parts for x in _signs(part))
        case Not(part):
            yield from (Sign("!=", x) for x in values_in(part))


def _fails(sign: Sign, point: Mapping[str, Frac], values: Mapping[str, int]) -> bool:
    x = sign.value
    with suppress(ZeroDivisionError):
        numbers = {name: y.rational or Fraction() for name, y in point.items()}
        x = x.subs(numbers)
        for var, h in values.items():
            x = at(x, var, h, numbers)
        if (value := x.rational) is not None:
            return ((value > 0) - (value < 0)) not in SIGNS[sign.op]
    return False
