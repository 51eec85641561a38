"""A model with some parameters fixed: its closed forms, its assumed region, its solution."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

from dwsym.errors import DwsymError, located
from dwsym.exact.conditions import Condition, Ledger, Not, Sign, Stable, domain, every, some
from dwsym.exact.evaluate import Exact, Lags
from dwsym.exact.frac import Frac
from dwsym.exact.functions import Functions
from dwsym.exact.present import Presenter
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.conditional import lower
from dwsym.process.linear.dynamics import Dynamics
from dwsym.process.linear.martingales import Martingales
from dwsym.process.linear.normal_form import NormalForm
from dwsym.process.spec import Spec
from dwsym.region.region import Region
from dwsym.region.sampling import Constraint


class Setting(ABC):
    def __init__(
        self, spec: Spec, values: Mapping[str, e.Expr], hypotheses: Sequence[e.Expr]
    ) -> None:
        """`values` replace parameters; `hypotheses` narrow the region further."""
        self.spec = spec
        self.values = dict(values)
        self.hypotheses = tuple(hypotheses)
        self.parameters = [name for name in spec.parameters if name not in values]
        self.cumulants = [
            kappa.name
            for noise in spec.noises.values()
            for kappa in (noise.kappa3, noise.kappa4)
            if isinstance(kappa, e.Param)
        ]
        self.ledger = Ledger()
        self.functions = Functions(self.ledger, self._known_sign)
        self.present = Presenter(spec.parameters, self.cumulants, self.functions)
        #: Determinants of second moments of linear forms, which are often provably positive.
        self.gram_determinants: dict[Frac, list[dict[Lags, Frac]]] = {}
        self._closed = _Closed(self)
        self._lowered: dict[e.Call, e.Expr] = {}
        self._stating = False

    @abstractmethod
    def operator(self, expr: e.Expr) -> Frac:
        """The value of a limit, a moment or an infinite sum."""

    def closed(self, expr: e.Expr) -> Frac:
        """The value of a formula in the parameters alone."""
        return self._closed(expr)

    def conditional(self, call: e.Call) -> e.Expr:
        if call not in self._lowered:
            self._lowered[call] = lower(call, self.spec, self.dynamics, self.present)
        return self._lowered[call]

    def _known_sign(self, factor: Frac) -> int | None:
        return None if self._stating else self.region.sign(factor)

    def needs(self, condition: Condition) -> bool:
        """Enter a condition in the ledger. False if it holds nowhere in the region."""
        self.ledger.note(condition)
        return self._stating or not self.region.excludes(condition)

    @contextmanager
    def unconstrained(self) -> Iterator[None]:
        """No sign can be looked up in a region that is still being stated."""
        before, self._stating = self._stating, True
        try:
            yield
        finally:
            self._stating = before

    @cached_property
    def dynamics(self) -> Dynamics:
        with self.unconstrained(), self.ledger.page() as self.model_conditions:
            return Dynamics(self.spec, self._closed)

    @cached_property
    def martingales(self) -> Martingales:
        return Martingales(self.dynamics, self.dynamics.sources)

    @cached_property
    def normal_form(self) -> NormalForm:
        return NormalForm(self.dynamics)

    def condition(self, statement: e.Expr) -> Condition:
        """A statement about closed forms, as one about signs."""
        match statement:
            case e.Logic("and", args):
                return every(*map(self.condition, args))
            case e.Logic("or", args):
                return some(*map(self.condition, args))
            case e.Logic("not", (arg,)):
                return Not(self.condition(arg))
            case e.Logic("implies", (first, second)):
                return some(Not(self.condition(first)), self.condition(second))
            case e.Logic("iff", (first, second)):
                a, b = self.condition(first), self.condition(second)
                return some(every(a, b), every(Not(a), Not(b)))
            case e.Relation("<" | "<=" as op, e.Call("abs", (x,)), bound):
                return self.condition(
                    e.Logic("and", tuple(e.Relation(op, y, bound) for y in (x, -x)))
                )
            case e.Relation(op, e.Matrix() as left, e.Matrix() as right) if op in ("=", "!="):
                pairs = zip(left.children, right.children, strict=True)
                equal = every(*(self.condition(e.Relation("=", a, b)) for a, b in pairs))
                return equal if op == "=" else Not(equal)
            case e.Relation(op, left, right) if op != "->" and not (
                statement.series or statement.free
            ):
                return Sign(op, self.functions.tidy(self.closed(left) - self.closed(right)))
        raise Unsupported(f"{text(statement)} is not a statement about the parameters alone.")

    @cached_property
    def region(self) -> Region:
        with self.unconstrained():
            constraints = list(self._constraints())
        return Region(self.parameters, constraints, self.functions)

    def _constraints(self) -> Iterator[Constraint]:
        for statement in (*self.spec.assume, *self.hypotheses):
            if not statement.free:  # the others bound an integer, such as a lag
                place = self.spec.places.get(statement)
                complaint = f"the assumption {text(statement)} does not hold"
                with located(place), self.ledger.page() as entries:
                    condition = self.condition(statement)
                if isinstance(statement, e.Relation):  # it holds only where its roots are real
                    condition = every(*domain(entries), condition)
                yield Constraint(condition, complaint, place)
        dynamics, place = self.dynamics, self.spec.places.get(self.spec.equations[0])
        for condition in domain(self.model_conditions):
            yield Constraint(condition, "a coefficient of the model has no real value", place)
        for block in dynamics.blocks:
            complaint = f"the model is not stable: {self._roots(block)}"
            yield Constraint(Stable(tuple(block)), complaint, place)
        for name in dynamics.noises or self.spec.noises:
            variance, third, fourth = dynamics.cumulants[name].values()
            where = self.spec.places.get(self.spec.noises[name].variance)
            yield Constraint(Sign(">", variance), f"the variance of {name} is not positive", where)
            if variance and (third or fourth):
                yield Constraint(
                    Sign(">=", self.kurtosis_margin(name)),
                    f"no law has these cumulants: kappa4_{name} must be at least"
                    f" kappa3_{name}^2/variance - 2*variance^2",
                    where,
                )

    def kurtosis_margin(self, noise: str) -> Frac:
        """Zero just for a law on two points."""
        variance, third, fourth = self.dynamics.cumulants[noise].values()
        return fourth * variance - third**2 + 2 * variance**3

    def _roots(self, block: Sequence[Frac]) -> str:
        if len(block) == 2:
            return f"its root {text(self.present(-block[1]))} is not inside the unit circle"
        z, order = e.Param("z"), len(block) - 1
        terms = [self.present(c) * z ** (order - i) for i, c in enumerate(block[:-1]) if c]
        polynomial = text(e.add(*terms, self.present(block[-1])))
        numbers = [c.rational for c in block]
        root = "a root"
        if None not in numbers:
            from numpy import roots

            worst = complex(max(roots([float(c or 0) for c in numbers]), key=abs))
            shown = f"{worst.real:.4g}" + (
                f" ± {abs(worst.imag):.4g}i" if abs(worst.imag) > 1e-9 else ""
            )
            root = f"the root {shown}"
        return f"{root} of {polynomial} is not inside the unit circle"


class _Closed(Exact):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._setting = setting
        self._ring = [name for name in setting.parameters if name not in setting.cumulants]

    def compute(self, expr: e.Expr) -> Frac:
        return self._setting.functions.tidy(self.combine(expr))

    def leaf(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Num(value):
                return Frac.of(value)
            case e.Index(offset, ()):
                return Frac.of(offset)
            case e.Param(name) if name in self._setting.values:
                return self(self._setting.values[name])
            case e.Param(name):
                return Frac.symbol(name, self._ring)
            case e.Call("oo"):
                raise Undefined("oo can only be a whole side of a claim, or the end of a sum.")
            case e.Matrix():
                raise DwsymError("a number is needed here, not a matrix.")
            case e.Call() | e.Sum(_, _, _, None) if not (expr.series or expr.free):
                return self._setting.operator(expr)
        if expr.series or expr.free:
            raise Unsupported(f"{text(expr)} is not a closed form in the parameters.")
        return super().leaf(expr)
