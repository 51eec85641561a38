"""The model's equations, read as rules for taking one step ahead."""

from __future__ import annotations

from functools import cached_property

from dwsym.errors import DwsymError, located
from dwsym.exact.atoms import TIME
from dwsym.exact.evaluate import Exact, Lags
from dwsym.exact.frac import ZERO, Frac
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import HighDegree, Irregular, Undefined
from dwsym.exact.running import Trending, with_size
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.forms import start_atom
from dwsym.process.noise import Laws
from dwsym.process.spec import Spec, forward_looking, processes


class Dynamics:
    """`rows` are the equations, each as a polynomial that is zero. `noises` are those not zero.

    A trend is a power of the series `TIME`. `start` holds the first values that are given.
    """

    def __init__(self, spec: Spec, exact: Exact) -> None:
        places = [spec.places.get(equation) for equation in spec.equations]
        self.place = places[0]
        self.processes = processes(spec.equations, spec.noises, places)
        self.rows: list[dict[Lags, Frac]] = []
        for equation, place in zip(spec.equations, places, strict=True):
            with located(place):
                self.rows.append(_linear(equation, exact))
        self.start = {(x.name, x.time.offset): exact(value) for x, value in spec.start.items()}
        self.laws = Laws(spec, exact)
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
    def rules(self) -> dict[str, dict[Lags, Frac]]:
        """Each process at time k from earlier values and the noises; ``()`` is the constant."""
        rules: dict[str, dict[Lags, Frac]] = {name: {} for name in self.processes}
        for m in dict.fromkeys(m for row in self.rows for m in row):
            if not (m and m[0][0] in rules and m[0][1] == 0):
                column = self._present.solve([-row.get(m, ZERO) for row in self.rows])
                for name, weight in zip(self.processes, column, strict=True):
                    if weight:
                        rules[name][m] = weight
        return rules


def _linear(equation: e.Relation, exact: Exact) -> dict[Lags, Frac]:
    for node in e.walk(equation):
        if isinstance(node, e.Value) and not node.time.terms:
            raise DwsymError(f"an equation of the model cannot use {text(node)}, at a fixed time.")
    expanded = with_size(equation.left - equation.right)
    if expanded.free - {"k"}:
        raise DwsymError(f"an equation of the model cannot depend on {min(expanded.free - {'k'})}.")
    try:
        row = Trending(exact.scalars).polynomial(expanded, "k")
    except Irregular as error:
        cause = "it has a degree above two." if isinstance(error, HighDegree) else error.cause
        raise DwsymError(
            f"the equation must be linear in the series, with constant coefficients: {cause}"
        ) from None
    for m in row:
        if len(m) > 1 and any(name != TIME for name, _ in m):
            shown = text(e.mul(*(e.K if x == TIME else e.Value(x, e.K.plus(-lag)) for x, lag in m)))
            raise DwsymError(f"the equation is nonlinear: it has the term {shown}.")
        if m and m[0][1] < 0:
            raise forward_looking(m[0][0], -m[0][1])
    return row
