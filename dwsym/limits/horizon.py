"""An engine for questions that hold a free lag, horizon, window or sample size."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from dwsym.exact.conditions import TRUE, Condition, Entry, Sign, values_in
from dwsym.exact.exponentials import Power, at, integers, is_power, is_zero, spectrum
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.estimating import is_implicit
from dwsym.formula.printing import quotient, text
from dwsym.formula.table import OPERATORS, loaded
from dwsym.limits.brownian.asymptotics import Brownian
from dwsym.limits.engine import Engine
from dwsym.limits.lagged_sums import LaggedAsymptotics, LaggedExpansion, Summands
from dwsym.limits.sequences import Sequences
from dwsym.process.lag_formula import LagPresenter
from dwsym.region.tails import Tails, eventual_sign

T = TypeVar("T")
_OPERATORS = ("limit", "plim", "acov", "bias")


class Horizon(Engine):
    """Its values are sequences, which hold once each integer is at least `first`.

    Use one for one question, and ask inside `page`, so that no sequence reaches the ledger.
    """

    def __init__(self, engine: Engine, first: Mapping[str, int] | None = None) -> None:
        shared = engine.dynamics, engine.process, engine.region  # so that they are made only once
        if engine.regime.drifts:
            raise Unsupported("where a value drifts with n, give each free integer a value.")
        vars(self).update(vars(engine))
        vars(self).pop("brownian", None)
        self.fixed = engine
        self.functions = engine.functions.knowing(self._known_sign)
        self.sequences = self._closed = Sequences(self, engine, engine.solved)
        self.first = self.sequences.first
        for var, value in (first or {}).items():
            self.sequences.from_on(var, value)
        self.tails = Tails(engine.region, self.functions, self.first)
        self.present = LagPresenter(
            engine.spec.parameters, engine.cumulants, self.functions, self.sequences.known
        )
        self.summands = Summands(self.sequences)
        self.process = copy(shared[1])
        self.process.scalars, self.process.bracket = self, self.summands.bracket
        self.asymptotics = LaggedAsymptotics(self.process, partial(LaggedExpansion, self.summands))
        #: What the question needs of the integers and parameters together.
        self.provisos: list[Sign] = []

    @cached_property
    def brownian(self) -> Brownian:
        raise Unsupported("for a Brownian limit, give each free integer a value.")

    def first_answer(self, ask: Callable[[Engine], T]) -> T:
        return ask(self)

    def about(self, *statistics: e.Expr) -> Engine:
        if is_implicit(e.Mul(statistics)):
            raise Unsupported(
                "beside argmin, solve or a recursion, give each free integer a value."
            )
        return self

    def operator(self, expr: e.Expr) -> Frac:
        assert isinstance(expr, e.Call)
        if expr.name not in _OPERATORS:
            raise Unsupported(f"{expr.name} takes no free integer: give {min(expr.free)} a value.")
        expr = self.fixed.with_forecasts(expr)
        if any(x.series and "n" not in x.free for x in expr.args):
            raise Unsupported(
                f"{text(expr)} depends on {min(expr.free)}, but only the sample size n grows in it."
                f" Write n for the sample size, or give {min(expr.free)} a value."
            )
        value: Frac = loaded(OPERATORS[expr.name].evaluator or "")(
            self.about(*expr.args).asymptotics, *expr.args
        )
        return value

    def condition(self, statement: e.Expr) -> Condition:
        if isinstance(statement, e.Relation) and statement.op != "->" and not statement.series:
            left, right = statement.children
            is_split = statement.op[0] == "<" and isinstance(left, e.Call) and left.name == "abs"
            if not (is_split or isinstance(left, e.Matrix)):
                return Sign(statement.op, self.functions.tidy(self.closed(left - right)))
        return super().condition(statement)

    def is_possible(self, condition: Condition) -> bool:
        return any(map(self.tails.varies, values_in(condition))) or super().is_possible(condition)

    def _known_sign(self, factor: Frac) -> int | None:
        if not self.tails.varies(factor):
            return self.region.sign(factor)
        if eventual := eventual_sign(factor):
            self.sequences.from_on(min(integers(factor)), eventual[1])
            return eventual[0]
        return next((s for s in (1, -1) if self.tails.holds(Sign(">=", s * factor))), None)

    @contextmanager
    def page(self) -> Iterator[None]:
        """A divisor that varies with the integers is shown not to vanish, or joins `provisos`."""
        with self.ledger.page(apart=True) as entries:
            yield
        for entry in [x for whole in entries for x in self._steady(whole)]:
            self.ledger.note(entry)

    def _steady(self, entry: Entry) -> Iterator[Entry]:
        if not (isinstance(entry, Sign) and self.tails.varies(entry.value)):
            yield entry
        elif entry.op != "!=":
            if self.tails.sufficient(entry) is not TRUE:
                self.provisos.append(entry)
        else:
            for f, _ in entry.value.numerator.factors()[1]:
                if is_power(f) and isinstance(power := f.names[0], Power):
                    f = power.base
                if not self.tails.varies(f):
                    yield from () if f.rational else (replace(entry, value=f),)
                elif eventual_sign(f):
                    self._known_sign(f)
                elif not self._is_never_zero(f) and all(x.value != f for x in self.provisos):
                    self.provisos.append(Sign("!=", f))

    def _is_never_zero(self, f: Frac) -> bool:
        """If not, the integers at least start past any at which it is zero for all parameters."""
        if is_zero(f, self.functions.tidy):
            raise Undefined("a divisor is zero at all large values of the integers.")
        for var in integers(f):
            first, length = self.first[var], 2 * spectrum(f, var).order + 8
            zeros = [
                h for h in range(first, first + length) if not self.functions.tidy(at(f, var, h))
            ]
            self.sequences.from_on(var, max(zeros, default=0) + 1)
            if len(zeros) > 3:
                raise Undefined(
                    f"a divisor is zero at {var} = {', '.join(map(str, zeros[:3]))}, ..."
                )
        return any(self.tails.sufficient(Sign(op, f)) is TRUE for op in (">", "<", "!="))

    def comparison(self, op: str, x: Frac) -> e.Relation:
        is_negated = op == "!=" and quotient(self.present(x))[0]
        return super().comparison(op, -x if is_negated else x)

    def is_thin(self, proviso: Sign) -> bool:
        """Whether it only sets aside, at each integer, the zeros of a polynomial."""
        x = proviso.value
        numbers = (at(x, var, self.first[var] + 1) for var in integers(x))
        is_plain = proviso.op == "!=" and not self.functions.atoms_in(x)
        return is_plain and all(y.rational is None for y in numbers) and len(integers(x)) == 1
