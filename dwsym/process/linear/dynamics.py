"""The model's equations, solved.

With B the lag operator they read A(B) x = c + C(B) v. Each noise v drives one scalar
autoregression, its *source* u = v / φ(B), and every process is its mean plus a finite moving
average of the sources. Lags of the sources are thus a state that the noise reaches entirely,
whatever the roots: none is ever computed.
"""

from __future__ import annotations

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from dwsym.errors import DwsymError, Place, located
from dwsym.exact.evaluate import Exact, Lags
from dwsym.exact.frac import ONE, ZERO, Frac, dot, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Irregular, Undefined
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.spec import Spec

LAG = "#B"
B = Frac.symbol(LAG)


@dataclass(frozen=True, eq=False)
class Source:
    """``phi(B) u = noise``, and each series holds ``weights[name](B) u``.

    A source without a noise carries the part of the initial values that no noise can imitate.
    """

    noise: str | None
    phi: Sequence[Frac]
    weights: Mapping[str, Sequence[Frac]]

    @property
    def order(self) -> int:
        return len(self.phi) - 1


def processes(
    equations: Sequence[e.Relation], noises: Container[str], places: Sequence[Place | None]
) -> list[str]:
    """One for each equation. Where two have one left side, as supply and demand do, the second
    determines a series at time k that stands on no left side.
    """
    lefts: list[str] = []
    found: list[str] = []
    for equation, place in zip(equations, places, strict=True):
        with located(place):
            lefts.append(_left_process(equation, noises))
    for name, equation, place in zip(lefts, equations, places, strict=True):
        present = (x.name for x in e.walk(equation) if isinstance(x, e.Value) and x.time is e.K)
        spare = (x for x in present if x not in noises and x not in (*lefts, *found))
        if (process := next(spare, None) if name in found else name) is None:
            raise DwsymError(f"{name} already has an equation.", place)
        found.append(process)
    return found


def _left_process(equation: e.Relation, noises: Container[str]) -> str:
    for node in e.walk(equation.left):
        if isinstance(node, e.Value) and node.name not in noises:
            if node.time is e.K:
                return node.name
            if node.time.slope("k") == 1 and node.time.offset > 0:
                raise _forward_looking(node.name, node.time.offset)
    raise DwsymError("the left side of an equation must name a process at time k, as in X[k].")


def _forward_looking(name: str, lead: int) -> DwsymError:
    return DwsymError(
        f"the equation is forward-looking: {name}[k+{lead}] lies after time k."
        " Shift it so that k is the latest time."
    )


class Dynamics:
    def __init__(self, spec: Spec, exact: Exact) -> None:
        places = [spec.places.get(equation) for equation in spec.equations]
        self.processes = processes(spec.equations, spec.noises, places)
        self._rows: list[dict[Lags, Frac]] = []  # each sums to zero
        for equation, place in zip(spec.equations, places, strict=True):
            with located(place):
                self._rows.append(_linear(equation, exact))
        for noise in spec.noises.values():
            with located(spec.places.get(noise.variance)):
                _require_no_operator(noise.variance, "the variance of a noise")
        self.cumulants = {
            name: {2: exact(noise.variance), 3: exact(noise.kappa3), 4: exact(noise.kappa4)}
            for name, noise in spec.noises.items()
        }
        self.series = [*self.processes, *spec.noises]
        self.noises = [name for name in spec.noises if self.cumulants[name][2]]
        self.longest_lag = max([0, *(lag for row in self._rows for m in row for _, lag in m)])
        self._present = Elimination([self._at_lag(row, 0) for row in self._rows])
        if not self._present.determinant:
            raise Undefined(
                "the equations do not determine the processes at time k.",
                spec.places.get(spec.equations[0]),
            )
        exact.scalars.functions.nonzero(self._present.determinant)
        self._system = Elimination([self._operators(row, self.processes) for row in self._rows])

    def _at_lag(self, row: dict[Lags, Frac], lag: int) -> list[Frac]:
        return [row.get(((name, lag),), ZERO) for name in self.processes]

    @staticmethod
    def _operators(row: dict[Lags, Frac], names: Sequence[str]) -> list[Frac]:
        return [
            total(c * B ** m[0][1] for m, c in row.items() if m and m[0][0] == x) for x in names
        ]

    @cached_property
    def rules(self) -> dict[str, dict[Lags, Frac]]:
        """Each process at time k from earlier values and the noises; ``()`` is the constant."""
        rules: dict[str, dict[Lags, Frac]] = {name: {} for name in self.processes}
        for m in dict.fromkeys(m for row in self._rows for m in row):
            if not (m and m[0][0] in rules and m[0][1] == 0):
                column = self._present.solve([-row.get(m, ZERO) for row in self._rows])
                for name, weight in zip(self.processes, column, strict=True):
                    if weight:
                        rules[name][m] = weight
        return rules

    @cached_property
    def blocks(self) -> list[list[Frac]]:
        """The irreducible factors of det A(B), each with the constant term 1."""
        _, factors = self._system.determinant.factors()
        return [monic(f) for f, _ in factors if LAG in f.names]

    @cached_property
    def order(self) -> int:
        """The degree of det A(B): every moving-average weight obeys a recurrence this long."""
        return len(self._system.determinant.coefficients(LAG)) - 1

    @cached_property
    def settled(self) -> int:
        """A time after which the effect of the initial values obeys that recurrence too."""
        return sum(max([0, *(m[0][1] for m in row if m)]) for row in self._rows) + self.longest_lag

    @cached_property
    def means(self) -> dict[str, Frac]:
        constants = [-row.get((), ZERO) for row in self._rows]
        means = self._system.solve(constants)
        found = {x: mean.subs({LAG: 1}) for x, mean in zip(self.processes, means, strict=True)}
        return dict.fromkeys(self.series, ZERO) | found

    @cached_property
    def sources(self) -> list[Source]:
        """One for each noise."""
        return [
            self._source(noise, [-self._operators(row, [noise])[0] for row in self._rows])
            for noise in self.noises
        ]

    @cached_property
    def silent_sources(self) -> list[Source]:
        """One for each equation: together they can imitate any initial values."""
        places = range(len(self._rows))
        found = [self._source(None, [ONE if i == j else ZERO for i in places]) for j in places]
        return [source for source in found if source.order]

    def alias(self, source: Source) -> str | None:
        """The series that equals a source, if there is one."""
        same = (x for x, weights in source.weights.items() if list(weights) == [ONE])
        mixed = {x for other in self.sources if other.noise != source.noise for x in other.weights}
        pure = (x for x in same if x not in mixed and not self.means[x])
        return next(pure, None) if source.noise else None

    def _source(self, noise: str | None, forcing: list[Frac]) -> Source:
        transfer = dict(zip(self.processes, self._system.solve(forcing), strict=True))
        if noise:
            transfer[noise] = ONE
        common = ONE
        for response in transfer.values():
            common *= (response * common).denominator
        phi = monic(common)
        operator = dot(phi, (B**i for i in range(len(phi))))
        weights = {x: (t * operator).coefficients(LAG) for x, t in transfer.items() if t}
        return Source(noise, phi, weights)


def monic(poly: Frac) -> list[Frac]:
    """The coefficients of a polynomial in B, scaled so that the first is 1."""
    parts = poly.collect(lambda name: name == LAG)
    degree = max(map(len, parts))
    return [parts.get((LAG,) * i, ZERO) / parts[()] for i in range(degree + 1)]


def _require_no_operator(expr: e.Expr, what: str) -> None:
    for node in e.walk(expr):
        if isinstance(node, e.Call) and node.name in e.ASYMPTOTIC | e.STATIONARY | {"given"}:
            raise DwsymError(f"{what} cannot use {node.name}.")


def _linear(equation: e.Relation, exact: Exact) -> dict[Lags, Frac]:
    _require_no_operator(equation, "an equation of the model")
    for node in e.walk(equation):
        if isinstance(node, e.Value) and not node.time.terms:
            raise DwsymError(f"an equation of the model cannot use {text(node)}, at a fixed time.")
    expanded = equation.left - equation.right
    if expanded.free - {"k"}:
        raise DwsymError(f"an equation of the model cannot depend on {min(expanded.free - {'k'})}.")
    try:
        row = exact.polynomial(expanded, "k")
    except Irregular as error:
        raise DwsymError(
            "the equation must be linear in the series, with constant coefficients: "
            + error.cause.replace(", but sums may have degree one or two", "")
        ) from None
    for m in row:
        if len(m) > 1:
            shown = text(e.mul(*(e.Value(name, e.K.plus(-lag)) for name, lag in m)))
            raise DwsymError(f"the equation is nonlinear: it has the term {shown}.")
        if m and m[0][1] < 0:
            raise _forward_looking(m[0][0], -m[0][1])
    return row
