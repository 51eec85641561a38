"""A model as it was stated, before any algebra."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from math import comb

from dwsym.errors import DwsymError, Place, located, nearest
from dwsym.formula import expr as e
from dwsym.formula.bounds import LAG, SUMMAND
from dwsym.formula.estimating import is_implicit
from dwsym.formula.printing import text
from dwsym.formula.table import OPERATORS, Kind


@dataclass(frozen=True, eq=False)
class Noise:
    """A centred i.i.d. sequence, independent of all others but those in `together`.

    `cumulants` are the joint ones of `together`, each under its sorted noises, as ``("V", "V")``
    for a variance. They stop at the order `moments`. That is None for a normal law, which has all.
    """

    name: str
    together: tuple[str, ...]
    cumulants: Mapping[tuple[str, ...], e.Expr]
    moments: int | None
    #: Each covariance as it was written above the diagonal, and below it.
    mirrored: tuple[tuple[e.Expr, e.Expr], ...] = ()

    @staticmethod
    def of(name: str, variance: e.Expr, normal: bool = False) -> Noise:
        return Noise.vector([name], [[variance]], None if normal else 4)[name]

    @staticmethod
    def vector(
        names: Sequence[str], covariance: Sequence[Sequence[e.Expr]], moments: int | None
    ) -> dict[str, Noise]:
        if [len(row) for row in covariance] != [len(names)] * len(names):
            shape = (
                f"a {len(names)}×{len(names)} matrix"
                if names[1:]
                else "one formula in the parameters"
            )
            raise DwsymError(f"the variance of {', '.join(names)} must be {shape}.")
        cumulants = {
            tuple(sorted((names[i], names[j]))): covariance[i][j]
            for i, j in combinations_with_replacement(range(len(names)), 2)
        }
        cumulants |= {key: e.Param(name) for key, name in cumulant_names(names, moments).items()}
        pairs = tuple(
            (row[j], covariance[j][i]) for i, row in enumerate(covariance) for j in range(i)
        )
        return {name: Noise(name, tuple(names), cumulants, moments, pairs) for name in names}

    def cumulant(self, order: int) -> e.Expr:
        return self.cumulants.get((self.name,) * order, e.lift(0))

    @property
    def variance(self) -> e.Expr:
        return self.cumulant(2)

    @property
    def kappa3(self) -> e.Expr:
        return self.cumulant(3)

    @property
    def kappa4(self) -> e.Expr:
        return self.cumulant(4)


def moments_of(law: object, moments: object, count: int) -> int | None:
    """How many moments `count` noises have, from the keys ``law`` and ``moments``. None is all."""
    if law not in (None, "normal"):
        raise DwsymError(
            'the only named law is "normal". For any other, leave out law and give its cumulants'
            " values, as in kappa3_V and kappa4_V."
        )
    if moments is not None and (type(moments) is not int or not 4 <= moments <= 2 * SUMMAND):
        raise DwsymError(f"moments must be a whole number from 4 to {2 * SUMMAND}.")
    if law is None and comb(count + (order := moments or 4), order) > LAG:
        raise DwsymError(f"these noises would have over {LAG:,} joint cumulants. Make them normal.")
    return None if law else moments or 4


def cumulant_names(names: Sequence[str], moments: int | None) -> dict[tuple[str, ...], str]:
    """``kappa3_V`` for one noise, and ``kappa3_u_u_v`` for a joint cumulant."""
    return {
        tuple(sorted(key)): f"kappa{order}_" + "_".join(key if len(set(key)) > 1 else key[:1])
        for order in range(3, (moments or 2) + 1)
        for key in combinations_with_replacement(names, order)
    }


@dataclass(frozen=True, eq=False)
class Spec:
    """`equations` hold for k >= 1. `parameters` are in order of first mention, cumulants last.

    Each of `assume` is one statement, with no ``and`` at its top.
    """

    equations: tuple[e.Relation, ...]
    noises: Mapping[str, Noise]
    assume: tuple[e.Expr, ...]
    observed: tuple[str, ...]
    parameters: tuple[str, ...]
    places: Mapping[e.Expr, Place] = field(default_factory=dict)
    #: An estimator for each parameter that a standard error may need.
    plug_in: Mapping[str, e.Expr] = field(default_factory=dict)
    #: The first values that are given, as ``X[0]``, and the noise of each named Brownian motion.
    start: Mapping[e.Value, e.Expr] = field(default_factory=dict)
    brownian: Mapping[str, str] = field(default_factory=dict)

    @staticmethod
    def of(
        equations: Sequence[e.Relation],
        noises: Mapping[str, Noise],
        assume: Sequence[e.Expr],
        observed: Sequence[tuple[str, Place | None]],
        places: Mapping[e.Expr, Place],
        order: Iterable[str] = (),
    ) -> Spec:
        """The checked model. Parameters stand as in `order`, then as the formulas mention them."""
        series = [*processes(equations, noises, [places.get(x) for x in equations]), *noises]
        laws = [x for noise in noises.values() for x in noise.cumulants.items()]
        named = {(key, x) for key, x in laws if key[2:]}
        if len(named) > len({x for _, x in named}):
            raise DwsymError("two joint cumulants would have one name. Rename the noises.")
        for equation in equations:
            with located(places.get(equation)):
                require_series(equation, series)
                _require_plain(equation, "an equation of the model")
        for _, x in laws:
            with located(places.get(x)):
                _require_plain(x, "the variance of a noise")
                if x.series or x.free or isinstance(x, e.Matrix):
                    raise DwsymError("a variance must be one formula in the parameters.")
        places = {**places, **{x: places[a] for a in assume if a in places for x in e.conjuncts(a)}}
        assume = [x for statement in assume for x in e.conjuncts(statement)]
        for x in assume:
            if x.series or x.free & {"n", "k"}:
                cause = f"the assumption {text(x)} is not about the parameters or a free integer."
                raise DwsymError(cause, places.get(x))
        watched: list[str] = []
        for name, place in observed:
            if name not in series:
                cause = f"'{name}' is not a series of the model.{nearest(name, series)}"
                raise DwsymError(cause, place)
            if name in watched:
                raise DwsymError(f"'{name}' is listed twice.", place)
            watched.append(name)
        parts = [*equations, *(x for key, x in laws if len(key) == 2), *assume]
        parts += [x for noise in noises.values() for x, _ in noise.mirrored]
        mentioned = (name for x in (*parts, *(x for _, x in laws)) for name in e.parameters(x))
        parameters = tuple(dict.fromkeys([*order, *mentioned]))
        return Spec(
            tuple(equations),
            noises,
            tuple(assume),
            tuple(watched or series[:1]),
            parameters,
            places,
        )

    @property
    def cumulants(self) -> list[str]:
        """The parameters that stand for cumulants above the second."""
        found = (x for law in self.noises.values() for key, x in law.cumulants.items() if key[2:])
        return list(dict.fromkeys(x.name for x in found if isinstance(x, e.Param)))


def require_series(expr: e.Expr, series: Sequence[str]) -> None:
    for node in e.walk(expr):
        if isinstance(node, e.Value) and node.name not in series:
            raise DwsymError(
                f"the series '{node.name}' has no equation and is no noise."
                + nearest(node.name, series)
            )


def _require_plain(expr: e.Expr, what: str) -> None:
    """A model cannot be stated through its own moments or limits."""
    if is_implicit(expr):
        raise DwsymError(f"{what} cannot use a recursive definition, argmin or solve.")
    for node in e.walk(expr):
        if isinstance(node, e.Call) and node.name in OPERATORS:
            if (kind := OPERATORS[node.name].kind) is Kind.LAW:
                raise DwsymError(
                    f"{what} cannot use the law {node.name}. A normal noise is declared as in"
                    ' V = { variance = "sigma^2", law = "normal" }.'
                )
            if kind not in (Kind.FUNCTION, Kind.SHORTHAND):
                raise DwsymError(f"{what} cannot use {node.name}.")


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
                raise forward_looking(node.name, node.time.offset)
    raise DwsymError("the left side of an equation must name a process at time k, as in X[k].")


def forward_looking(name: str, lead: int) -> DwsymError:
    return DwsymError(
        f"the equation is forward-looking: {name}[k+{lead}] lies after time k."
        " Shift it so that k is the latest time."
    )
