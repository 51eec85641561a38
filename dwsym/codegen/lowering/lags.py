"""A formula in a free integer, such as a lag, as the recurrence that it obeys.

Its closed form divides by the differences of the recurrence's roots, so it loses every digit
where two are nearly equal. A power of the recurrence's matrix has no such divisor, and needs no
roots at all.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce

from dwsym.codegen.lowering import primitives as p
from dwsym.exact.atoms import is_random
from dwsym.exact.evaluate import FUNCTIONS
from dwsym.exact.exponentials import at, divisor, recurrence, spectrum
from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.exact.spectra import Monic
from dwsym.formula import expr as e
from dwsym.limits.closed_forms import is_open, varying
from dwsym.limits.engine import Engine
from dwsym.limits.horizon import Horizon

#: Makes the code for a sequence's term, given that for the integer.
Code = Callable[[e.Expr], e.Expr]


class Lags:
    """After a call, `factors` are those of the characteristic polynomials that were met, and
    `one_sided` says whether some formula was left without a value at negative lags.
    """

    def __init__(self, engine: Engine, closed: Callable[[e.Expr], e.Expr]) -> None:
        """`closed` works out a formula that has no free integer."""
        self._engine, self._closed = engine, closed
        self.factors: dict[Monic, None] = {}
        self.one_sided = False

    def __call__(self, expr: e.Expr) -> e.Expr:
        if not expr.free:
            return self._closed(expr)
        if expr.series or expr.free & {"n", "k"}:
            return self._beside_data(expr)
        if _is_plain(expr):
            return expr.map(self)
        try:
            return self._both_sides(expr)
        except Unsupported:  # each part of a quotient or a root has a recurrence of its own
            if _is_operator(expr):
                raise
            return expr.map(self)

    def _beside_data(self, expr: e.Expr) -> e.Expr:
        """The code runs a statistic's own sums, so only its moments and forecasts are replaced."""
        moments = (x for x in e.walk(expr, lambda x: bool(x.free)) if isinstance(x, e.Call))
        if not any(map(is_open, moments)):
            return self._closed(expr)
        if is_open(expr):
            return self._both_sides(expr)
        if isinstance(expr, e.Ranged):
            raise Unsupported("a moment that varies with a free integer cannot stand inside a sum.")
        return expr.map(self)

    def _both_sides(self, expr: e.Expr) -> e.Expr:
        var, *others = sorted(varying(expr))
        if others:
            raise Unsupported(f"code can follow one free integer at a time: give {var} a value.")
        h = e.index(var)
        forward = self._sequence(expr, var)
        if var == "n":
            return forward(h)
        try:
            backward = self._sequence(e.substitute(expr, var, e.index(0).plus(h, -1)), var)
            if any(var in x.free for x in e.walk(backward(h)) if isinstance(x, e.Value)):
                raise Unsupported("it holds a value at a free lag.")
        except (Unsupported, Undefined):
            self.one_sided = True
            return p.where(">=", h, 0, forward(h), p.NAN)
        if forward(h) is backward(h):
            return forward(e.Call("abs", (h,)))
        return p.where(">=", h, 0, forward(h), backward(-h))

    def _sequence(self, expr: e.Expr, var: str) -> Code:
        """For an integer that is not negative."""
        horizon = Horizon(self._engine)
        with horizon.page():
            x = horizon.closed(expr)
        inner = horizon.functions.atoms_in(x)
        if not _is_operator(expr) and any(horizon.tails.varies(Frac.symbol(x)) for x in inner):
            raise Unsupported("it obeys no recurrence as a whole.")
        for proviso in horizon.provisos:
            self._engine.ledger.note(horizon.comparison(proviso.op, proviso.value))
        early = [self._term(expr, var, h) for h in range(horizon.first[var])]
        while early and not inner and _is_term(horizon, early[-1], x, var, len(early) - 1):
            early.pop()
        late = self._quotient(horizon, x, var, len(early))

        def code(h: e.Expr) -> e.Expr:
            value = late(h)
            for i, term in enumerate(early):
                value = p.where("==", h, i, term, value)
            return value

        return code

    def _term(self, expr: e.Expr, var: str, h: int) -> e.Expr:
        try:
            fixed = e.substitute(expr, var, h)
            return self._closed(fixed) if fixed.series else self._engine.derive(fixed).value
        except (Undefined, Unsupported):
            return p.NAN

    def _quotient(self, horizon: Horizon, x: Frac, var: str, first: int) -> Code:
        """The divisor's terms lose any common factor, which may be a difference of roots."""
        functions = horizon.functions

        def is_outer(name: str) -> bool:
            return is_random(name) or (
                name in functions.atoms and horizon.tails.varies(Frac.symbol(name))
            )

        below = divisor(x)
        for f, m in (x * below).denominator.factors()[1]:
            below *= f**m if any(map(is_outer, f.names)) else ONE
        steps = range(first, first + spectrum(below, var).order)
        terms = [at(c, var, h) for c in below.collect(is_outer).values() for h in steps]
        below /= reduce(_common_factor, filter(None, terms))

        def atom(name: str) -> Code:
            if name not in functions.atoms:
                return lambda _: self._closed(horizon.sequences.known[name])
            kind = functions.atoms[name].kind
            inside = self._quotient(horizon, functions.atoms[name].argument, var, first)
            if kind == "sign":
                return lambda h: p.where(">=", inside(h), 0, e.lift(1), e.lift(-1))
            return lambda h: inside(h) ** e.HALF if kind == "root" else e.Call(kind, (inside(h),))

        def polynomial(y: Frac) -> Code:
            parts = [
                [self._advanced(c, var, first), *map(atom, m)]
                for m, c in y.collect(is_outer).items()
            ]
            return lambda h: e.add(*(e.mul(*(code(h) for code in part)) for part in parts))

        top, bottom = polynomial(x * below), polynomial(below)
        return lambda h: top(h) / bottom(h)

    def _advanced(self, x: Frac, var: str, first: int) -> Code:
        present, tidy = self._engine.present, self._engine.functions.tidy
        factors = sorted(recurrence(x, var, tidy), key=repr)
        self.factors |= dict.fromkeys(factors)
        values = [at(x, var, first + i) for i in range(sum(len(q) - 1 for q in factors))]
        state = [present(y) for y in _state(values, factors)]
        matrix = [present(y) for row in _matrix(factors) for y in row]
        if len(state) > 1:
            return lambda h: p.advanced(h - first, state, matrix)
        if not state or matrix[0] is e.lift(1):
            return lambda _: e.add(*state)
        return lambda h: state[0] * matrix[0] ** (h - first)


def _is_term(horizon: Horizon, term: e.Expr, x: Frac, var: str, h: int) -> bool:
    """Whether the sequence may start one step earlier."""
    try:
        return term is not p.NAN and not horizon.functions.tidy(
            horizon.closed(term) - at(x, var, h)
        )
    except (ZeroDivisionError, Unsupported, Undefined):
        return False


def _common_factor(a: Frac, b: Frac) -> Frac:
    return a / (a / b).numerator


def _state(values: Sequence[Frac], factors: Sequence[Monic]) -> list[Frac]:
    """The first values of f, then of q1(E) f, of q2(E) q1(E) f, ..., where E is one step ahead.

    Taking one factor at a time keeps a known root exact, where the whole polynomial's rounded
    coefficients would move a double root by the square root of that rounding.
    """
    state: list[Frac] = []
    for q in factors:
        state += values[: len(q) - 1]
        values = [dot(q, values[h:]) for h in range(len(values) - len(q) + 1)]
    return state


def _matrix(factors: Sequence[Monic]) -> list[list[Frac]]:
    """Takes the state one step ahead: a companion block for each factor, fed by the next."""
    size = sum(len(q) - 1 for q in factors)
    rows = [[ONE if j == i + 1 else ZERO for j in range(size)] for i in range(size)]
    end = 0
    for q in factors:
        begin, end = end, end + len(q) - 1
        rows[end - 1][begin:end] = [-x for x in q[:-1]]
    return rows


def _is_operator(node: e.Expr) -> bool:
    return isinstance(node, e.Ranged) or (isinstance(node, e.Call) and node.name not in FUNCTIONS)


def _is_plain(expr: e.Expr) -> bool:
    """Whether it is arithmetic on the integer itself, as h/(h + 1) is."""
    return not any(
        _is_operator(x) or isinstance(x, e.Cases) or (isinstance(x, e.Pow) and x.exponent.free)
        for x in e.walk(expr, lambda x: bool(x.free))
        if x.free
    )
