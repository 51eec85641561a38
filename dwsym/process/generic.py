"""A statistic at a generic sample size, exactly: a rational function of independent atoms."""

from __future__ import annotations

from fractions import Fraction

from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ONE, Frac, dot, total
from dwsym.exact.functions import COUNT, is_random
from dwsym.exact.refusals import Analytic, Irregular, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.linear.martingales import Martingale, is_martingale
from dwsym.process.linear.normal_form import END, position
from dwsym.process.paths import START, OnPath
from dwsym.process.setting import Setting

_WORTH_FACTORING = 300  # terms


class Postponing(Exact):
    """Named quotients such as ``rho_hat`` stay atoms until they are seen not to cancel.

    Written out at once they would swell a simple identity to millions of terms.
    """

    _atoms: dict[e.Expr, str]

    def compute(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Named) and expr.series and any(map(_divides, e.walk(expr))):
            return Frac.symbol(self._atoms.setdefault(e.bare(expr), f"#q{len(self._atoms)}"))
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

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting, setting.normal_form.path)
        self._atoms = {}


class Generic(Postponing):
    """`valid_from` gives, for each free time, the value from which the result is exact."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._setting, self._normal = setting, setting.normal_form
        self._atoms = {}
        self.valid_from: dict[str, int] = {}

    def leaf(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Index(offset, terms):
                return (
                    total(self._at(Frac.symbol(COUNT), v, 0) * slope for v, slope in terms) + offset
                )
            case e.Value(name, e.Index(time, ())):
                return self._normal.path(name, time)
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
        self.valid_from[variable] = max(first, self.valid_from.get(variable, 0))
        if variable == "n":
            return x
        moving = [v for v in x.names if is_random(v) and not v.startswith(START)]
        return x.subs({v: Frac.symbol(f"#t{variable}{v}") for v in moving})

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


def as_formula(setting: Setting, x: Frac) -> e.Expr:
    """A normal form in terms of the model's own series, when each source is one of them."""
    normal, dynamics = setting.normal_form, setting.dynamics
    sources = normal.parts.sources
    first = normal.exact_from

    def source(a: int, time: e.Index) -> e.Expr:
        if (name := dynamics.alias(sources[a])) is None:
            raise Unsupported("the state is not among the model's series.")
        return e.Value(name, time)

    def atom(name: str) -> e.Expr:
        if name == COUNT:
            return e.N
        if name.startswith(START):
            series, _, time = name.removeprefix(START).rpartition(":")
            return e.Value(series, e.index(int(time)))
        if name.startswith(END):
            return source(position(name)[0], e.N.plus(position(name)[1]))
        if not is_martingale(name):
            raise Unsupported("the normal form holds a function of random terms.")
        m = Martingale.named(name)
        term = normal.parts.summand(m, source, setting.present)
        return e.Sum(term, "k", e.index(first + m.lag if m.lag else 1), e.N)

    lagged = [Martingale.named(v) for v in x.names if is_martingale(v) and Martingale.named(v).lag]
    heads = {
        m.name: Frac.symbol(m.name) + normal.martingale_until(m, first + m.lag - 1) for m in lagged
    }
    return setting.present(x.subs(heads), atom)
