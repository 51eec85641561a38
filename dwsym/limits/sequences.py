"""Formulas with free integers, evaluated as sequences."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from dwsym.exact.atoms import Atom
from dwsym.exact.conditions import Entry
from dwsym.exact.evaluate import FUNCTIONS, unrolled
from dwsym.exact.exponentials import Integer, geometric, integer, shortest, solved
from dwsym.exact.frac import ZERO, Frac, dot, product, total
from dwsym.exact.refusals import Analytic, Unsupported
from dwsym.exact.spectra import Monic
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.distances import bound
from dwsym.process.kernels import kernels, separated
from dwsym.process.setting import Closed, Setting
from dwsym.support.progress import announce


@dataclass(frozen=True, eq=False, repr=False)
class Known(Atom):
    """A random part of the formula, which stays as it is written."""

    number: int


@dataclass(frozen=True)
class Solved:
    """`value` holds from `start` on. `factors` are those of its recurrence in `integer`."""

    value: Frac
    start: int
    integer: str = ""
    factors: tuple[Monic, ...] = ()


Table: TypeAlias = dict[e.Expr, tuple[Solved, dict[Entry, None]]]


class Sequences(Closed):
    """Every value holds once each integer is at least its `first`, which rises as needed."""

    def __init__(self, setting: Setting, fixed: Setting, table: Table) -> None:
        """`fixed` answers questions with no free integer. `table` keeps what it led to."""
        super().__init__(setting)
        self._fixed, self._table = fixed, table
        self.first: dict[str, int] = defaultdict(lambda: 1)
        self.known: dict[str, e.Expr] = {}
        self.solved: dict[e.Expr, Solved] = {}

    def from_on(self, var: str, first: int) -> None:
        self.first[var] = max(self.first[var], first)

    def compute(self, expr: e.Expr) -> Frac:
        if not (expr.free or expr.series):
            return self._fixed.closed(expr)
        if expr.series and not _is_opened(expr):
            return self._atom(expr)
        return super().compute(expr)

    def _atom(self, expr: e.Expr) -> Frac:
        name = next((v for v, x in self.known.items() if x is expr), Known(len(self.known)))
        self.known[name] = expr
        return Frac.symbol(name)

    def combine(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Call("given") if moving(expr):
                return self._forecast(expr)
        return super().combine(expr)

    def leaf(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Index(offset, terms):
                return total(integer(var) * slope for var, slope in terms) + offset
            case e.Pow(base, exponent) if not (base.free or expr.series):
                return self.exponential(self(base), self.whole(exponent))
            case e.Cases(e.Index(offset, ((var, slope),)), special, general):
                self.from_on(var, 1 + max((t - offset) // slope for t, _ in special))
                return self(general)
            case e.Call(name) if name in e.ASYMPTOTIC:
                return self._setting.operator(expr)
            case e.Sum() | e.Call("mean" | "cov") if not expr.series:
                try:
                    terms_ = kernels(expr)
                except Analytic as refusal:
                    advice = " As n grows, ask for limit(...), bias(...) or avar(...) of it."
                    raise Analytic(
                        f"{text(expr)} has no exact formula here: {refusal.cause}"
                        + advice * ("n" in expr.free)
                    ) from None
                return dot(map(self, terms_.values()), (self.sequence(x, x) for x in terms_))
        raise Unsupported(f"no closed form in {min(expr.free)} is known for {text(expr)}.")

    def whole(self, exponent: e.Expr) -> e.Index:
        """An exponent, with each ``abs`` in it settled for large integers."""
        value = self(exponent)
        terms = value.numerator.collect(lambda name: isinstance(name, Integer))
        numbers = {m: c.rational for m, c in terms.items()}
        if value.denominator != 1 or None in numbers.values() or any(m[1:] for m in terms):
            raise Unsupported(
                f"the exponent {text(exponent)} is not a whole number, linear in the integers."
            )
        slopes = [
            (x.integer, int(c or 0))
            for m, c in numbers.items()
            for x in m
            if isinstance(x, Integer)
        ]
        return e.Index(int(numbers.get(()) or 0), tuple(sorted(slopes)))

    def exponential(self, base: Frac, exponent: e.Index) -> Frac:
        """The integers start late enough for a growing exponent not to be negative."""
        if not exponent.terms:
            return self.power(base, Fraction(exponent.offset))
        if any(isinstance(name, Atom) for name in self.scalars.functions.variables(base)):
            raise Unsupported("a power whose base and exponent both vary has no closed form here.")
        if any(slope < 0 for _, slope in exponent.terms):
            self.power(base, Fraction(-1))
        else:
            var, slope = exponent.terms[0]
            self.from_on(var, -((exponent.offset - (not base)) // slope))
        if not base:
            return ZERO
        powers = (geometric(base, var) ** slope for var, slope in exponent.terms)
        return product(powers) * base**exponent.offset

    def sequence(self, question: e.Expr, kernel: e.Expr, unbounded: str | None = None) -> Frac:
        """`question`, which equals `kernel` or its sum over `unbounded`, at free integers."""
        if not question.free:
            return self._fixed.closed(question)
        found = self.scalars.ledger.cached(
            self._table,
            question,
            lambda: self._solved(
                kernel, unbounded, lambda at: self._fixed.closed(e.bind(question, at))
            ),
        )
        self.solved[question] = found
        for var in question.free:
            self.from_on(var, found.start)
        return found.value

    def _solved(
        self, kernel: e.Expr, unbounded: str | None, term: Callable[[Mapping[str, int]], Frac]
    ) -> Solved:
        functions, known = self._fixed.functions, bound(self._fixed.process, kernel, unbounded)

        def in_turn(fixed: dict[str, int]) -> Solved:
            if not (left := sorted(known.spectra.keys() - fixed.keys())):
                announce(
                    "finding the value at " + ", ".join(f"{v} = {x}" for v, x in fixed.items())
                )
                return Solved(term(fixed), known.start)
            spectrum = known.spectra[left[0]].tidied(functions.tidy)
            steps = range(known.start, known.start + spectrum.order + 1)
            values = [in_turn(fixed | {left[0]: h}).value for h in steps]
            factors = shortest(values, spectrum, functions.tidy)
            value = solved(values, factors, left[0], known.start, functions.tidy)
            return Solved(value, known.start, left[0], tuple(factors))

        found = in_turn({})
        if functions.atoms_in(found.value.denominator):  # such as abs(a) - a, which is no thin set
            functions.nonzero(found.value.denominator)
        return found

    def _forecast(self, call: e.Call) -> Frac:
        """A polynomial in the values up to the time given, with sequences as coefficients."""
        body, time = call.args
        assert isinstance(time, e.Index)
        terms = separated(body, lambda x: self._is_past(x, time))
        if any(slope < 0 for _, slope in time.terms):
            self.scalars.ledger.note(e.Relation(">=", time, e.lift(0)))
        values = []
        for future in terms:
            kernel = e.Call("given", (_delayed(future, time), e.index(0)))
            if not future.series:
                values.append(self(future))
                continue
            if any(slope < 0 for t in e.times(kernel) for _, slope in t.terms):
                raise Unsupported(
                    f"{text(future)} may reach any distance before the time {text(time)}."
                    " Split the sum there."
                )

            def term(at: Mapping[str, int], kernel: e.Expr = kernel) -> Frac:
                lowered = e.bind(kernel, at)
                assert isinstance(lowered, e.Call)
                return self(_delayed(self._fixed.conditional(lowered), e.index(0).plus(time, -1)))

            found = self._solved(kernel, None, term)
            if kernel.free:
                self.solved[e.Call("given", (future, time))] = found
            for var in kernel.free:
                self.from_on(var, found.start)
            values.append(found.value)
        return dot(map(self, terms.values()), values)

    def _is_past(self, x: e.Expr, now: e.Index) -> bool:
        """Whether it is known at that time, for large integers. The path is, up to time 0."""
        gaps = [t.plus(now, -1) for t in _last_times(x) if t.terms or t.offset > 0 or not now.terms]
        if any(
            gap.offset > 0 if not gap.terms else max(s for _, s in gap.terms) > 0 for gap in gaps
        ):
            return False
        for gap in gaps:
            for var, slope in gap.terms[:1]:
                self.from_on(var, -(gap.offset // slope))
        return True


def moving(call: e.Call) -> frozenset[str]:
    """The integers that vary the distance between a ``given``'s time and a value in it."""
    now = call.args[1]
    assert isinstance(now, e.Index)
    later = (t.plus(now, -1) for t in e.times(call.args[0]))
    return frozenset(
        v for gap in later for v, slope in gap.terms if slope > 0 or v not in ("n", "k")
    )


def _last_times(x: e.Expr) -> Iterator[e.Index]:
    yield from e.times(x)
    if any(isinstance(y, e.Ranged) and y.series and y.hi is None for y in e.walk(x)):
        raise Unsupported(f"{text(x)} is an infinite sum, which given(...) does not take.")


def _delayed(x: e.Expr, by: e.Index) -> e.Expr:
    if any(isinstance(y, e.Ranged) and y.var in by.free for y in e.walk(x)):
        raise Unsupported(f"a sum in {text(x)} runs over a letter of the time {text(by)}.")

    def rule(node: e.Expr) -> e.Expr | None:
        match node:
            case e.Value(name, time):
                return e.Value(name, time.plus(by, -1))
            case e.Call("given", (body, e.Index() as time)):
                return e.Call("given", (e.rewrite(body, rule), time.plus(by, -1)))
        return None if node.series else node

    return e.rewrite(x, rule)


def _is_opened(x: e.Expr) -> bool:
    """Whether a random formula is taken apart. A named one is, only to reach a ``given``."""
    match x:
        case e.Named():
            return any(isinstance(y, e.Call) and y.name == "given" for y in e.walk(x))
        case e.Pow(_, exponent):
            return not (exponent.free or exponent.series)
        case e.Call(name):
            return name == "given" or name in FUNCTIONS
        case e.Sum():
            return unrolled(x) is not None
    return isinstance(x, e.Add | e.Mul)
