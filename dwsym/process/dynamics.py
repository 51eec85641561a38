"""The model's equations, read as rules for taking one step ahead."""

from __future__ import annotations

from functools import cached_property
from graphlib import CycleError, TopologicalSorter

from dwsym.errors import DwsymError, located
from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Exact, Lags
from dwsym.exact.frac import ZERO, Frac
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Irregular, Undefined
from dwsym.exact.running import Trending, with_size
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.forms import start_atom
from dwsym.process.noise import Laws
from dwsym.process.spec import Spec, forward_looking, processes


class Dynamics:
    """`rows` are the equations, each as a polynomial that is zero. `noises` are those not zero.

    A trend is a power of the series `TIME`. `start` holds the first values that are given.
    Each square root in the equations counts as one more series, and `roots` holds its square.
    """

    def __init__(self, spec: Spec, exact: Exact) -> None:
        places = [spec.places.get(equation) for equation in spec.equations]
        self.place = places[0]
        self.processes = processes(spec.equations, spec.noises, places)
        self.rows: list[dict[Lags, Frac]] = []
        self.laws = Laws(spec, exact)
        self.roots: dict[str, dict[Lags, Frac]] = {}
        self._radicands: dict[str, e.Expr] = {}
        self.functions, self._silent = (
            exact.scalars.functions,
            spec.noises.keys() - self.laws.active,
        )
        for equation, place in zip(spec.equations, places, strict=True):
            with located(place):
                self.rows.append(self._polynomial(with_size(equation.left - equation.right), exact))
        self.places = dict(zip(self.processes, places, strict=True))
        self.start = {(x.name, x.time.offset): exact(value) for x, value in spec.start.items()}
        self.cumulants = {
            name: {order: self.laws.cumulant((name,) * order) for order in (2, 3, 4)}
            for name in spec.noises
        }
        self.series = [*self.processes, *spec.noises]
        self.noises = self.laws.active
        self.longest_lag = max([0, *(lag for row in self.rows for m in row for _, lag in m)])
        self._present = Elimination(
            [[row.get(((name, 0),), ZERO) for name in self.processes] for row in self.rows]
        )
        if not self._present.determinant:
            raise Undefined("the equations do not determine the processes at time k.", self.place)
        exact.scalars.functions.nonzero(self._present.determinant)

    def initial(self, name: str, time: int) -> Frac:
        """A value up to time 0: the one that is given, or else an atom."""
        return self.start.get((name, time), start_atom(name, time))

    @cached_property
    def is_linear(self) -> bool:
        products = (m for row in self.rows for m in row if {x for x, _ in m} != {TIME})
        return all(len(m) < 2 and not any(x in self.roots for x, _ in m) for m in products)

    @cached_property
    def rules(self) -> dict[str, dict[Lags, Frac]]:
        """Each process at time k as a polynomial in earlier values and the noises, where ``()`` is
        the constant. A product may also hold, at time k, a process whose rule comes before.
        """
        rules: dict[str, dict[Lags, Frac]] = {name: {} for name in self.processes}
        for m in dict.fromkeys(m for row in self.rows for m in row):
            if not (len(m) == 1 and m[0][0] in rules and m[0][1] == 0):
                column = self._present.solve([-row.get(m, ZERO) for row in self.rows])
                for name, weight in zip(self.processes, column, strict=True):
                    if weight:
                        rules[name][m] = weight
        if self.is_linear:
            return rules
        every = rules | self.roots
        needs = {x: {y for m in every[x] for y, lag in m if not lag and y in every} for x in every}
        try:
            return {x: rules[x] for x in TopologicalSorter(needs).static_order() if x in rules}
        except CycleError as circle:
            names = ", ".join(sorted(set(circle.args[1]) & rules.keys()))
            cause = f"{names} at time k would have to be solved from a nonlinear equation."
            raise DwsymError(cause, self.place) from None

    @cached_property
    def nonnegative(self) -> list[str]:
        """The series that a square root needs never to be negative, such as a GARCH's variance."""
        found: list[str] = []
        queue = list(self.roots.values())
        for polynomial in queue:
            for name in sorted(unsquared(polynomial)):
                if name in self.rules and name not in found and not self._is_signed(name):
                    found.append(name)
                    queue.append(self.rules[name])
        return found

    def _is_signed(self, name: str) -> bool:
        """Whether its rule holds a noise that nothing squares."""
        return not unsquared(self.rules[name]).isdisjoint(self.noises)

    def written(self, name: str, time: e.Index) -> e.Expr:
        if name in self.roots:
            return e.substitute(self._radicands[name], "k", time) ** e.HALF
        return time if name == TIME else e.Value(name, time)

    def shown(self, m: Lags) -> str:
        return text(e.monomial(self.written(name, e.K.plus(-lag)) for name, lag in m))

    def _polynomial(self, formula: e.Expr, exact: Exact) -> dict[Lags, Frac]:
        def root(node: e.Expr) -> e.Expr | None:
            match node:
                case e.Pow(base, e.Num(value)) if (
                    base.series and value > 0 and value.denominator == 2
                ):
                    ahead = max(time.offset for time in e.times(base))
                    radicand = e.substitute(base, "k", e.K.plus(-ahead))
                    self.roots[name := text(radicand**e.HALF)] = self._polynomial(radicand, exact)
                    self._radicands[name] = radicand
                    return e.Value(name, e.K.plus(ahead)) ** value.numerator
            return None

        for node in e.walk(formula):
            if isinstance(node, e.Value) and not node.time.terms:
                raise DwsymError(
                    f"an equation of the model cannot use {text(node)}, at a fixed time."
                )
        if loose := formula.free - {"k"}:
            raise DwsymError(f"an equation of the model cannot depend on {min(loose)}.")
        try:
            row = Trending(exact.scalars).polynomial(e.rewrite(formula, root), "k")
        except Irregular as error:
            raise DwsymError(
                "the equation must be linear in the series, or a polynomial in them and in the"
                f" square roots of variances: {error.cause}"
            ) from None
        for name, lag in (x for m in row for x in m if x[1] < 0):
            raise forward_looking(name, -lag)
        # A product that the parameter values have removed must not make the model nonlinear.
        return {
            m: c for m, c in row.items() if len(m) < 2 or (c and self._silent.isdisjoint(dict(m)))
        }


def unsquared(polynomial: dict[Lags, Frac]) -> set[str]:
    """The series whose highest power, at some lag, is odd."""
    factors = {x for m in polynomial for x in m}
    return {x[0] for x in factors if max(m.count(x) for m in polynomial) % 2}
