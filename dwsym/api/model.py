"""The public model: SymPy in, SymPy out."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

from dwsym.api.piecewise import at_every_integer
from dwsym.errors import DwsymError, Place, located
from dwsym.formula import estimating_sympy
from dwsym.formula import expr as e
from dwsym.formula.bounds import whole_number
from dwsym.formula.breaking import display
from dwsym.formula.bridge import Bridge, Sympy, k, n
from dwsym.formula.matrices import rows
from dwsym.formula.operators import apply, least_squares
from dwsym.formula.printing import text
from dwsym.language.plug_in import with_plug_ins
from dwsym.limits.engine import Engine
from dwsym.limits.plug_in import with_standard_errors
from dwsym.process.integrated.given import with_motions, with_start
from dwsym.process.spec import Noise, Spec, moments_of, require_series

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from dwsym.api.applying import Applied
    from dwsym.api.display import Steps
    from dwsym.codegen.numeric import Lambdified
    from dwsym.simulation.plots.surface import Over
    from dwsym.simulation.result import Simulation
    from dwsym.simulation.study import Drawing, Options
    from dwsym.support.arrays import Floats

__all__ = ["Model", "k", "n"]


class Model:
    """A model, whose equations hold for k >= 1 from any initial values.

    `noise` maps each noise to its variance, or to ``{"variance": v, "law": "normal"}``. The
    key ``"moments"`` gives it more than four. A tuple of noises takes a ``"covariance"``.
    `observed` lists the series that data supply; by default it is the first equation's.
    `plug_in` maps parameters to the estimators that standard errors use.
    `start` maps first values, such as ``X[0]``, to what they are. `brownian` maps names to the
    noises whose Brownian motions they stand for in a law.

    >>> import sympy as sp
    >>> from dwsym import Model, k, n
    >>> theta, X, V = sp.Symbol("theta"), sp.IndexedBase("X"), sp.IndexedBase("V")
    >>> m = Model([sp.Eq(X[k], theta * X[k - 1] + V[k])], noise={V: 1})
    >>> slope = sp.Sum(X[k] * X[k - 1], (k, 1, n)) / sp.Sum(X[k - 1] ** 2, (k, 1, n))
    >>> m.limit(slope), m.avar(slope), m.bias(slope)
    (theta, 1 - theta**2, -2*theta)
    """

    def __init__(
        self,
        equations: Iterable[Sympy],
        noise: Mapping[Sympy, Sympy],
        assume: Iterable[Sympy] = (),
        observed: Iterable[Sympy] = (),
        plug_in: Mapping[Sympy, Sympy] | None = None,
        start: Mapping[Sympy, Sympy] | None = None,
        brownian: Mapping[str, Sympy] | None = None,
    ) -> None:
        self._bridge = Bridge()
        self._integers: Mapping[str, int] = {}
        spec = _spec(self._bridge, equations, noise, assume, observed, start or {}, brownian or {})
        place = Place("plug_in")
        given = {str(name): (self._bridge.read(x), place) for name, x in (plug_in or {}).items()}
        self._engine = Engine.of(with_plug_ins(spec, given))

    @classmethod
    def _of(
        cls, engine: Engine, bridge: Bridge, integers: Mapping[str, int] | None = None
    ) -> Model:
        model = cls.__new__(cls)
        model._engine, model._bridge, model._integers = engine, bridge, integers or {}
        return model

    def _read(self, value: Sympy) -> e.Expr:
        """A symbol that the model lacks becomes one more parameter."""
        expr, engine = self._bridge.read(value), self._engine
        require_series(expr, engine.dynamics.series)
        if new := [name for name in e.parameters(expr) if name not in engine.spec.parameters]:
            spec = replace(engine.spec, parameters=(*engine.spec.parameters, *new))
            self._engine = Engine(spec, engine.values, engine.hypotheses, engine.implied)
        return expr

    def _set(self, expr: e.Expr) -> e.Expr:
        """With the values that `at` gave to free integers."""
        return e.bind(expr, self._integers)

    def _apply(self, operator: str, *args: Sympy) -> Sympy:
        question = self._set(apply(operator, *map(self._read, args)))
        return self._answer(self._engine, question)

    def _answer(self, engine: Engine, question: e.Expr) -> Sympy:
        return at_every_integer(engine, self._bridge, question)

    def limit(self, statistic: Sympy) -> Sympy:
        """The almost-sure limit as n grows, which may be infinite."""
        return self._apply("limit", statistic)

    def avar(self, statistic: Sympy) -> Sympy:
        """The variance of the normal limit of sqrt(n) (statistic - limit)."""
        return self._apply("avar", statistic)

    def se(self, statistic: Sympy) -> Sympy:
        """The standard error sqrt(avar/n), as a statistic: `plug_in` replaces the parameters."""
        question = self._set(apply("se", self._read(statistic)))
        return self._bridge.write(with_standard_errors(self._engine, question))

    def acov(self, statistics: Sympy, others: Sympy = None) -> Sympy:
        """The asymptotic covariance matrix of a list, or the covariance between two arguments."""
        return self._apply("acov", statistics, statistics if others is None else others)

    def bias(self, statistic: Sympy) -> Sympy:
        """The limit of n (mean - limit) from a stationary start, as the expansion gives it."""
        return self._apply("bias", statistic)

    def law(self, statistic: Sympy) -> Sympy:
        """The limit in law: ``normal(mean, variance)``, ``c*chi2(df)``, a functional, ..."""
        return self._apply("law", statistic)

    def loading(self, statistics: Sympy, martingales: Sympy) -> Sympy:
        """Matrix A such that sqrt(n) (statistics - limits) = A Z_n / sqrt(n) + o(1)."""
        return self._apply("loading", statistics, martingales)

    def bracket(self, martingales: Sympy) -> Sympy:
        """L, the limit of the predictable variation <Z>_n / n."""
        return self._apply("bracket", martingales)

    def mean(self, value: Sympy) -> Sympy:
        """The stationary mean of a polynomial in the series."""
        return self._apply("mean", value)

    def var(self, value: Sympy) -> Sympy:
        """The stationary variance."""
        return self._apply("var", value)

    def cov(self, first: Sympy, second: Sympy = None) -> Sympy:
        """The stationary covariance, as in ``cov(X[k], X[k - h])`` for lags h >= 0."""
        return self._apply("cov", first, first if second is None else second)

    def ols(self, target: Sympy, regressors: Sequence[Sympy], *over: Sympy) -> list[Sympy]:
        """The least-squares coefficients over ``(k, lo, hi)``. A regressor 1 is an intercept."""
        ends = [e.as_index(x) for x in e.entries(self._read(over[0] if len(over) == 1 else over))]
        match ends:
            case [e.Index(0, ((var, 1),)), e.Index() as lo, e.Index() as hi]:
                fit = least_squares(self._read(target), self._read(regressors), var, lo, hi)
                return [self._bridge.write(x) for x in e.entries(fit)]
        raise DwsymError("ols needs a range, as in ols(X[k], [1, X[k-1]], (k, 1, n)).")

    @staticmethod
    def argmin(objective: Sympy, unknowns: Sympy, limits: Sympy) -> list[Sympy]:
        """The values of the symbols `unknowns` at the minimum that tends to `limits`."""
        return _estimates("argmin", objective, unknowns, limits)

    @staticmethod
    def solve(zeros: Sympy, unknowns: Sympy, limits: Sympy) -> list[Sympy]:
        """The values of the symbols `unknowns` that make a list zero, and tend to `limits`."""
        return _estimates("solve", zeros, unknowns, limits)

    @staticmethod
    def recursion(equation: Sympy, start: Mapping[Sympy, Sympy]) -> Sympy:
        """A series to index, from ``Eq(e[k], X[k] - b*e[k-1])`` and ``{e[0]: 0}``."""
        bridge = Bridge()
        first = {bridge.read(place): bridge.read(value) for place, value in start.items()}
        found = estimating_sympy.recursion(bridge.read(equation), first)
        return estimating_sympy.Recursive(bridge.write(found))

    def at(self, values: Mapping[Sympy, Sympy]) -> Model:
        """The model with values or hypotheses put in first, as in ``m.at({theta: -rho})``.

        A free integer takes a whole number, as in ``m.at({h: 3})``.
        """
        fixed, integers = {}, dict(self._integers)
        for name, value in values.items():
            if getattr(name, "is_integer", False) and str(name) not in self._engine.spec.parameters:
                integers[str(name)] = whole_number(str(name), self._read(value), integers)
            else:
                fixed[str(name)] = self._read(value)
        return Model._of(self._engine.with_integers(integers).at(fixed), self._bridge, integers)

    def conditions(self, statistic: Sympy) -> list[Sympy]:
        """What a statistic's expansion needs beyond the assumptions, as SymPy relations."""
        question = self._set(apply("law", self._read(statistic)))
        found = self._engine.conditions(self._engine.derive(question))
        return [self._bridge.write(condition) for condition in found]

    def steps(self, statistic: Sympy) -> Steps:
        """The derivation of a statistic's limit and variance, step by step."""
        from dwsym.api.display import Steps
        from dwsym.limits.steps import explain

        expr = self._read(statistic)
        return Steps(explain(self._engine, self._set(expr)))

    def lambdify(self, expression: Sympy) -> Lambdified:
        """A NumPy function of the observed series, then the parameters; its code is `.source`."""
        from dwsym.codegen.numeric import lambdify

        expr = self._read(expression)
        return lambdify(self._engine, self._set(expr))

    def simulate(
        self, statistics: Sympy, at: Mapping[Sympy, Sympy] | None = None, **options: Unpack[Options]
    ) -> Simulation:
        """Each statistic's simulated limit, variance and bias, beside the derived ones.

        `statistics` is one, a list, or a dict from names to statistics. The options are `n` (one
        size or several), `reps`, `noise`, `start`, `seed`, and `jobs` or `executor`.
        """
        from dwsym.simulation.study import simulate

        engine, named = self._named(statistics, at)
        return simulate(engine, named, **options)

    def apply(
        self,
        statistics: Sympy,
        data: object,
        at: Mapping[Sympy, Sympy] | None = None,
        *,
        columns: Mapping[Sympy, Any] | None = None,
        allow_gaps: bool = False,
    ) -> Applied:
        """Each statistic's value on the data, with its derived standard error and interval."""
        from dwsym.api.applying import applied, code_for, read_data

        code, observed = code_for(*self._named(statistics, at)), self._engine.spec.observed
        wanted = {str(name): column for name, column in (columns or {}).items()}
        return applied(code, read_data(observed, code, data, wanted, allow_gaps=allow_gaps))

    def _named(
        self, statistics: Sympy, at: Mapping[Sympy, Sympy] | None
    ) -> tuple[Engine, list[tuple[str, e.Expr]]]:
        if not isinstance(statistics, Mapping):
            listed = _listed(statistics)
            statistics = {f"T_{i}" if listed[1:] else "T": x for i, x in enumerate(listed, 1)}
        formulas = {str(name): self._read(x) for name, x in statistics.items()}
        if "n" in (there := self.at(at or {}))._integers:
            raise DwsymError("n is the size of the sample here, so it takes no value.")
        return there._engine, [(v, e.Named(v, None, there._set(x))) for v, x in formulas.items()]

    def paths(
        self,
        at: Mapping[Sympy, Sympy] | None = None,
        n: int = 500,
        reps: int | None = None,
        **options: Unpack[Drawing],
    ) -> dict[str, Floats]:
        """Each series at times 0, ..., n, with `reps` paths on a first axis if that is given."""
        from dwsym.simulation.study import paths

        return paths(self.at(at or {})._engine, n, reps, **options)

    def plot(
        self, formula: Sympy, at: Mapping[Sympy, Sympy] | None = None, over: Over = None
    ) -> Figure:
        """A closed form as a map over two parameters, which `over` names or maps to ranges."""
        from dwsym.simulation.plots.surface import parameter_map

        expr, there = self._read(formula), self.at(at or {})
        return parameter_map(there._engine, there._set(expr), over)

    def __repr__(self) -> str:
        return f"Model({'; '.join(map(text, self._equations()))})"

    def _repr_latex_(self) -> str:
        lines = r" \\ ".join(map(display, self._equations()))
        return rf"$$\begin{{gathered}} {lines} \end{{gathered}}$$"

    def _equations(self) -> list[e.Expr]:
        return [equation.map(self._engine.resolve) for equation in self._engine.spec.equations]


def _spec(
    bridge: Bridge,
    equations: Iterable[Sympy],
    noise: Mapping[Sympy, Sympy],
    assume: Iterable[Sympy],
    observed: Iterable[Sympy],
    start: Mapping[Sympy, Sympy],
    brownian: Mapping[str, Sympy],
) -> Spec:
    if not (isinstance(start, Mapping) and isinstance(brownian, Mapping)):
        raise DwsymError('start and brownian are dicts, as in start={X[0]: 0}, brownian={"W": V}.')
    relations: list[e.Relation] = []
    places: dict[e.Expr, Place] = {}
    for i, equation in enumerate(_listed(equations), 1):
        with located(place := Place(f"equation {i}")):
            relation = bridge.read(equation)
            if not isinstance(relation, e.Relation) or relation.op != "=":
                raise DwsymError("an equation such as Eq(X[k], theta*X[k-1] + V[k]) is needed.")
            pairs = zip(*map(e.entries, relation.children), strict=True)  # a VAR may be one Eq
            scalars = [e.Relation("=", *pair) for pair in pairs]
        relations += scalars
        places |= dict.fromkeys(scalars, place)
    if not relations or not noise or not isinstance(noise, Mapping):
        raise DwsymError("a model needs equations, and a noise as in noise={V: sigma**2}.")
    noises = {x: y for key, law in noise.items() for x, y in _noises(bridge, key, law).items()}
    first = [e.Relation("=", *map(bridge.read, pair)) for pair in start.items()]
    statements = [bridge.read(statement) for statement in _listed(assume)]
    for name, symbol in list(bridge.symbols.items()):
        for op, holds in (
            (">", symbol.is_positive), (">=", symbol.is_nonnegative),
            ("<", symbol.is_negative), ("<=", symbol.is_nonpositive), ("!=", symbol.is_nonzero),
        ):  # fmt: skip
            statements += [e.Relation(op, e.Param(name), e.lift(0))] if holds else []
    watched = [(str(name), Place("observed")) for name in dict.fromkeys(_listed(observed))]
    spec = with_start(Spec.of(relations, noises, statements, watched, places), first)
    return with_motions(spec, {str(name): str(x) for name, x in brownian.items()}, {})


def _estimates(kind: str, *lists: Sympy) -> list[Sympy]:
    flat = (list(x) if getattr(x, "is_Matrix", False) else _listed(x) for x in lists)
    found: list[Sympy] = estimating_sympy.estimates(kind, *flat)
    Bridge().read(found[0])  # so that a fault shows where it was made
    return found


def _listed(items: Sympy) -> list[Sympy]:
    single = (
        hasattr(items, "free_symbols") or isinstance(items, str) or not isinstance(items, Iterable)
    )
    return [items] if single else list(items)


def _noises(bridge: Bridge, key: Sympy, law: Sympy) -> dict[str, Noise]:
    names = [str(name) for name in (key if isinstance(key, tuple) else [key])]
    spread = "covariance" if names[1:] else "variance"
    given = law if isinstance(law, Mapping) else {spread: law}
    if spread not in given or set(given) - {spread, "law", "moments"}:
        raise DwsymError(
            f"the noise {', '.join(names)} takes a {spread}, or {{'{spread}': v, 'law': 'normal'}}."
        )
    moments = moments_of(given.get("law"), given.get("moments"), len(names))
    return Noise.vector(names, rows(bridge.read(given[spread])), moments)
