"""A statistic at a generic sample size, exactly: a rational function of independent atoms."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from dwsym.exact.atoms import COUNT, Atom, is_random
from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ONE, Frac, dot, total
from dwsym.exact.refusals import Analytic, Irregular, Undefined
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.forms import Start
from dwsym.process.paths import OnPath
from dwsym.process.process import NormalForm, Process

_WORTH_FACTORING = 300  # terms


@dataclass(frozen=True, eq=False, repr=False)
class _Postponed(Atom):
    """A named quotient that has not been written out yet."""

    number: int


@dataclass(frozen=True, eq=False, repr=False)
class _AtOther(Atom):
    """An atom with another free time, such as k, in place of n."""

    variable: str
    atom: str


class Postponing(Exact):
    """Named quotients such as ``rho_hat`` stay atoms until they are seen not to cancel.

    Written out at once they would swell a simple identity to millions of terms.
    """

    _atoms: dict[e.Expr, str]

    def compute(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Named) and expr.series and any(map(_divides, e.walk(expr))):
            return Frac.symbol(self._atoms.setdefault(e.bare(expr), _Postponed(len(self._atoms))))
        return super().compute(expr)

    def _opened(self, x: Frac) -> Frac | None:
        """`x` with its outermost atom written out, or None when it has none."""
        names = x.names
        if not (pending := [node for node, name in self._atoms.items() if name in names]):
            return None
        node = max(pending, key=lambda node: node.depth)
        try:
            return x.subs({self._atoms[node]: self(node)})
        except ZeroDivisionError:
            raise Undefined("division by zero.") from None

    def written_out(self, x: Frac) -> Frac:
        while (opened := self._opened(x)) is not None:
            x = opened
        return x

    def numerator(self, expr: e.Expr) -> Frac:
        """A polynomial such that `expr` is zero wherever that is, and `expr` is defined."""
        return self._essential(self(expr))

    def _essential(self, x: Frac) -> Frac:
        x = self.scalars.functions.tidy(x).numerator
        if set(self._atoms.values()).isdisjoint(x.names):
            return x
        factors = [f for f, _ in x.factors()[1]] if len(x.num) < _WORTH_FACTORING else [x]
        for factor in sorted(factors, key=lambda f: len(f.num)):
            opened = self._opened(factor)
            if opened is not None and not (x := self._essential(opened)):
                break
        return x

    def function(self, name: str, argument: Frac) -> Frac:
        return super().function(name, self.written_out(argument))

    def power(self, base: Frac, exponent: Fraction) -> Frac:
        return super().power(
            base if exponent.denominator == 1 else self.written_out(base), exponent
        )


def _divides(node: e.Expr) -> bool:
    if isinstance(node, e.Pow) and isinstance(node.exponent, e.Num):
        return bool(node.base.series) and node.exponent.value < 0
    return isinstance(node, e.Coefficient)


class OnFreePath(Postponing, OnPath):
    """At a given sample size, with the initial values and the noises as atoms."""

    def __init__(self, process: Process) -> None:
        super().__init__(process.scalars, process.path)
        self._atoms = {}


class Generic(Postponing):
    """`valid_from` gives, for each free time, the value from which the result is exact."""

    def __init__(self, process: Process, normal: NormalForm | None = None) -> None:
        super().__init__(process.scalars)
        self._path, self._normal = process.path, normal or process.normal_form
        self._atoms = {}
        self.valid_from: dict[str, int] = {}
        self.formula = self._normal.formula

    def combine(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Call("given", (_, e.Index(offset, ((variable, 1),)))):
                self._at(ONE, variable, -offset)  # the equations hold from time 1
        return super().combine(expr)

    def leaf(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Index(offset, terms):
                return (
                    total(self._at(Frac.symbol(COUNT), v, 0) * slope for v, slope in terms) + offset
                )
            case e.Value(name, e.Index(time, ())):
                return self._path(name, time)
            case e.Value(name, e.Index(offset, ((variable, 1),))):
                first = self._normal.exact_from - offset
                return self._at(self._normal.end_value(name, offset), variable, first)
            case e.Cases(e.Index(offset, ((variable, 1),)), special, general):
                self._at(ONE, variable, max(dict(special)) + 1 - offset)
                return self(general)
            case e.Sum(body, var, e.Index(first, ()), e.Index(offset, ((variable, 1),))):
                return self._sum(body, var, first, variable, offset)
            case e.Sum(_, _, _, None):
                raise Analytic(f"{text(expr)} is an infinite sum.")
            case e.Sum() | e.Value() | e.Pow() | e.Call():
                raise Irregular(f"{text(expr)} has no normal form.")
        return super().leaf(expr)

    def _at(self, x: Frac, variable: str, first: int) -> Frac:
        """Atoms for the time `variable`: each free time has its own."""
        x, exact_from = self._normal.untied(x)
        self.valid_from[variable] = max(first, exact_from, self.valid_from.get(variable, 0))
        if variable == "n":
            return x
        moving = [v for v in x.names if is_random(v) and not isinstance(v, Start)]
        return x.subs({v: Frac.symbol(_AtOther(variable, v)) for v in moving})

    def _sum(self, body: e.Expr, var: str, first: int, variable: str, offset: int) -> Frac:
        polynomial = self.polynomial(body, var)
        start = self.past_overrides(body, var, first)
        sums = [
            self._at(
                self._normal.sum(lags, start, offset),
                variable,
                self._normal.peeled(lags, start) - offset,
            )
            for lags in polynomial
        ]
        peeled = total(self(e.substitute(body, var, k)) for k in range(first, start))
        return dot(polynomial.values(), sums) + peeled
