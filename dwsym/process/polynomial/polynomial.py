"""A model whose equations are polynomials, as a `Process` solved by the Poisson equation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from dwsym.exact.atoms import is_random
from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.linalg import Elimination
from dwsym.exact.recurrences import Window
from dwsym.exact.refusals import Analytic, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import (
    End,
    Form,
    Martingale,
    Product,
    Steady,
    at_time,
    current,
    is_martingale,
    steady_atom,
)
from dwsym.process.poisson import Poisson
from dwsym.process.polynomial import shape
from dwsym.process.polynomial.existence import Existence
from dwsym.process.polynomial.memory import Memories
from dwsym.process.polynomial.normal_form import PolynomialForm
from dwsym.process.polynomial.state import State
from dwsym.process.process import Memory, Process
from dwsym.process.roots import stable
from dwsym.process.stationary import Stationary
from dwsym.region.sampling import Constraint


class Polynomial(Process):
    is_shift_invariant = True

    def __init__(self, scalars: Scalars, dynamics: Dynamics) -> None:
        super().__init__(scalars, dynamics)
        self.state = State(dynamics)
        self.poisson = Poisson(self.state.step, self.noise_moment, lambda m: not m)
        self.existence = Existence(scalars, self.state, self.poisson)
        self._memories = Memories(self.state, self.poisson)
        self._mean = self.poisson.solver(lambda _: ONE)
        self._part = self.poisson.solver(lambda _: ZERO, self.poisson.innovation)

    @cached_property
    def normal_form(self) -> PolynomialForm:
        return PolynomialForm(self, self.state, self.poisson)

    @cached_property
    def stationary(self) -> Stationary:
        return _Stationary(self)

    def stability(self) -> Iterator[Constraint]:
        """Of the means. What higher moments need is a condition of each result that uses them."""
        yield from shape.positivity(self.dynamics)
        for a, name in enumerate(self.state.names):
            if name in self.dynamics.rules and not self.state.is_nonnegative(a):
                with suppress(Unsupported):  # the mean has no closed form
                    for f in self.existence.polynomials(self.poisson.blocks(((a, 0),))[-1]):
                        yield stable(f, self.scalars.present, self.dynamics.places[name])

    def value(self, name: str, lag: int) -> Form:
        return self.state.value(name, lag)

    def mean(self, form: Form) -> Frac:
        return dot(form.values(), map(self._mean, form))

    def martingale_of(self, form: Form) -> Frac:
        return dot(form.values(), map(self._part, form))

    def require(self, lags: Lags, power: int = 1) -> None:
        for m in self.form(lags * power):
            self.existence.require(m)

    def require_state(self, series: int, power: int) -> None:
        self.existence.require(((series, 0),) * power)

    def memory(self, names: tuple[str, ...]) -> Memory:
        return self._memories.of(names)

    def cost(self, lags: Lags) -> Fraction:
        return 1 + max(map(self.state.degree, self.form(lags)), default=Fraction())

    def is_nondegenerate(self, p: Frac) -> bool:
        """The model's equations tie the atoms together, so only a variance can tell."""
        atoms = list(filter(is_random, p.names))
        if not atoms or any(map(is_random, p.denominator.names)):
            return bool(p) and not atoms
        if all(map(is_martingale, atoms)):
            is_linear = max(map(len, p.collect(is_random))) == 1
            return bool(self.covariance(p, p) if is_linear else self._independent(atoms))
        if all(isinstance(x, End) for x in atoms):
            steady = p.subs(
                {x: steady_atom(x.series, x.offset) for x in atoms if isinstance(x, End)}
            )
            with suppress(Unsupported):
                mean = self.stationary.expectation
                return bool(mean(steady**2) - mean(steady) ** 2)
        return False

    def _independent(self, martingales: Sequence[str]) -> Frac:
        return Elimination(
            [[self.bracket(a, b) for b in martingales] for a in martingales]
        ).determinant

    def state_value(self, series: int, time: e.Index) -> e.Expr:
        return self.dynamics.written(self.state.names[series], time)

    def state_equations(self) -> list[e.Expr]:
        def side(rule: dict[Lags, Frac]) -> Iterator[e.Expr]:
            for m, c in rule.items():
                values = (self.dynamics.written(name, e.K.plus(-lag)) for name, lag in m)
                yield self.scalars.present(c) * e.monomial(values)

        rules = self.dynamics.rules.items()
        return [e.Relation("=", e.Value(name, e.K), e.add(*side(rule))) for name, rule in rules]

    def named_moments(self, martingales: Sequence[Martingale]) -> dict[Product, str]:
        """Those that the martingales' covariances need."""
        pairs = ((x, y) for x in martingales for y in martingales if self.noise_covariance(x, y))
        products = dict.fromkeys(current(tuple(sorted(x.past + y.past))) for x, y in pairs)
        return {m: f"mu_{i}" for i, m in enumerate(filter(None, products), 1)}


class _Stationary(Stationary):
    def __init__(self, process: Polynomial) -> None:
        super().__init__(process.scalars)
        self._process = process

    def value(self, name: str, time: int) -> Frac:
        return at_time(self._process.value(name, 0), steady_atom, time)

    def moment(self, atoms: Sequence[str]) -> Frac:
        m = tuple(sorted((x.series, -x.time) for x in atoms if isinstance(x, Steady)))
        self._process.existence.require(m)
        return self._process.mean({m: ONE})

    def infinite_sum(self, node: e.Sum) -> Frac:
        raise Analytic(f"{text(node)} is an infinite sum, which is covered in linear models only.")

    def transfer(self, linear: Frac) -> Frac:
        return linear

    def window(self, values: Sequence[e.Expr]) -> Window:
        raise Unsupported("an infinite sum of moments is covered in linear models only.")
