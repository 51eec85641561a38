"""Conditional expectations and predictable covariations, written out as ordinary formulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from dwsym.exact.atoms import TIME, Atom
from dwsym.exact.evaluate import Lags, unrolled
from dwsym.exact.frac import ZERO, Frac, evaluate, product, total
from dwsym.exact.refusals import Analytic, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.estimating import Term
from dwsym.formula.printing import text
from dwsym.process.dynamics import Dynamics

Present = Callable[[Frac], e.Expr]


@dataclass(frozen=True, eq=False, repr=False)
class _Known(Atom):
    """A part of the formula that the past determines."""

    number: int


@dataclass(frozen=True, eq=False, repr=False)
class _Coming(Atom):
    """A noise, some steps after the time that is conditioned on."""

    name: str
    ahead: int


@dataclass(frozen=True, eq=False, repr=False)
class _Root(Atom):
    """One of the model's square roots, likewise."""

    name: str
    ahead: int


def lower(call: e.Call, dynamics: Dynamics, present: Present) -> e.Expr:
    """``given(x, t)`` is the mean of x given the path up to time t."""
    time = call.args[1]
    assert isinstance(time, e.Index)
    integral = _Integral(dynamics, present, time)
    general = integral.of(_one_step_ahead(call.args[0], time, dynamics, present))
    if not time.terms:
        return general
    if time.terms[1:] or time.terms[0][1] != 1:
        raise Unsupported(f"cannot condition on the time {text(time)}.")
    var = time.terms[0][0]
    early = range(0, integral.generic_from)
    special = [(t, e.substitute(call, var, t - time.offset)) for t in early]
    return e.Cases(time, tuple(special), general) if special else general


def _one_step_ahead(x: e.Expr, time: e.Index, dynamics: Dynamics, present: Present) -> e.Expr:
    """Its mean given one step more. In a polynomial model all steps at once would double the
    number of terms with each, so they are averaged one at a time.
    """
    gaps = [later.plus(time, -1) for later in e.times(x)]
    is_plain = not any(isinstance(y, e.Ranged | e.Cases) for y in e.walk(x))
    if is_plain and not dynamics.is_linear and not any(gap.terms for gap in gaps):
        for step in range(max((gap.offset for gap in gaps), default=0) - 1, 0, -1):
            x = _Integral(dynamics, present, time.plus(step)).of(x)
    return x


class _Integral:
    """Writes a formula as a polynomial in the noises after `time`, and integrates them out."""

    def __init__(self, dynamics: Dynamics, present: Present, time: e.Index) -> None:
        self._dynamics, self._present, self._time = dynamics, present, time
        self._known: dict[e.Expr, str] = {}
        self._done: dict[e.Expr, Frac] = {}
        self.generic_from = 0

    def of(self, expr: e.Expr) -> e.Expr:
        mean = self._squared(self._polynomial(expr))
        while ahead := max(map(self._needs, mean.names), default=0):
            self._require(mean)
            mean = self._integrated(mean, ahead)
        formulas = {name: node for node, name in self._known.items()}
        for x in (x for x in mean.names if isinstance(x, _Root)):
            formulas[x] = self._dynamics.written(x.name, self._time.plus(x.ahead))
        terms = mean.collect(formulas.__contains__)
        return e.add(
            *(e.mul(self._present(c), *(formulas[x] for x in m)) for m, c in terms.items())
        )

    def _require(self, x: Frac) -> None:
        """Every time's moments at once: a later noise of mean zero would hide an earlier one."""
        for m in x.collect(lambda atom: isinstance(atom, _Coming)):
            coming = [atom for atom in m if isinstance(atom, _Coming)]
            for ahead in {atom.ahead for atom in coming}:
                self._dynamics.laws.require(atom.name for atom in coming if atom.ahead == ahead)

    def _integrated(self, x: Frac, ahead: int) -> Frac:
        """The mean of `x` over the noises of one time, the latest that it holds."""
        terms = []
        for m, c in x.collect(lambda atom: self._needs(atom) == ahead).items():
            names = tuple(atom.name for atom in m if isinstance(atom, _Coming))
            if len(names) < len(m):
                raise Unsupported("the mean of a square root of the noise has no closed form.")
            terms.append(c * self._dynamics.laws.moment(names))
        return total(terms)

    def _needs(self, atom: str) -> int:
        """How many steps of noise it takes to know an atom."""
        if isinstance(atom, _Root):
            return max(map(self._needs, self._square(atom).names), default=0)
        return atom.ahead if isinstance(atom, _Coming) else 0

    def _square(self, root: _Root) -> Frac:
        return self._applied(self._dynamics.roots[root.name], self._time.plus(root.ahead))

    def _squared(self, x: Frac) -> Frac:
        """With no root raised to a power."""
        for root in x.names:
            if isinstance(root, _Root) and len(c := x.coefficients(root)) > 2:
                even, odd = (evaluate(c[i::2], self._square(root)) for i in (0, 1))
                return self._squared(even + odd * Frac.symbol(root))
        return x

    def _applied(self, rule: dict[Lags, Frac], time: e.Index) -> Frac:
        return total(c * product(self._earlier(time, *x) for x in m) for m, c in rule.items())

    def _ahead(self, time: e.Index) -> int:
        """How many steps after the conditioning time, where a fixed time counts as earlier."""
        gap = time.plus(self._time, -1)
        if not gap.terms:
            return gap.offset
        if time.terms:
            raise Unsupported(f"time {text(time)} may lie before or after {text(self._time)}.")
        self.generic_from = max(self.generic_from, time.offset)
        return 0

    def _is_past(self, expr: e.Expr) -> bool:
        match expr:
            case _ if not expr.series:
                return True
            case e.Value(_, time):
                return self._ahead(time) <= 0
            case Term():
                raise Unsupported(
                    f"a mean of the recursion {text(expr)} given the past is not covered."
                )
            case e.Ranged(body, var, _, hi):
                return (
                    hi is not None
                    and self._is_past(e.substitute(body, var, hi))
                    and _forward(body, var)
                )
        return all(map(self._is_past, expr.children))

    def _polynomial(self, expr: e.Expr) -> Frac:
        if expr not in self._done:
            self._done[expr] = self._expand(expr)
        return self._done[expr]

    def _expand(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Num(value):
                return Frac.of(value)
            case e.Param(name) if not self._dynamics.is_linear:  # as an earlier step wrote it
                return Frac.symbol(name)
            case e.Named(_, _, body) if expr.series:
                return self._polynomial(body)
            case e.Add(terms):
                return total(map(self._polynomial, terms))
            case e.Mul(factors):
                return product(map(self._polynomial, factors))
            case e.Pow(base, e.Num(value)) if value >= 0 and value.denominator == 1:
                return self._polynomial(base) ** int(value)
            case e.Sum() if (terms_ := unrolled(expr)) is not None:
                return total(map(self._polynomial, terms_))
            case e.Call("given"):
                return self._polynomial(lower(expr, self._dynamics, self._present))
            case _ if self._is_past(expr):
                return Frac.symbol(self._known.setdefault(expr, _Known(len(self._known))))
            case e.Sum(body, var, lo, e.Index() as hi) if not lo.terms and _forward(body, var):
                self.generic_from = max(self.generic_from, lo.offset - self._ahead(hi))
                return self._polynomial(
                    e.Sum(body, var, lo, hi.plus(-1)) + e.substitute(body, var, hi)
                )
            case e.Cases(time, special, general):
                self.generic_from = max(
                    self.generic_from, max(dict(special)) + 1 - self._ahead(time)
                )
                return self._polynomial(general)
            case e.Value(name, time) if name in self._dynamics.rules:
                return self._applied(self._dynamics.rules[name], time)
            case e.Value(name, time):
                atom = _Coming(name, self._ahead(time))
                return Frac.symbol(atom) if name in self._dynamics.noises else ZERO
        raise Analytic(f"{text(expr)} is no polynomial in the noise still to come.")

    def _earlier(self, time: e.Index, name: str, lag: int) -> Frac:
        if name in self._dynamics.roots:
            return Frac.symbol(_Root(name, self._ahead(time) - lag))
        return self._polynomial(time if name == TIME else e.Value(name, time.plus(-lag)))


def _forward(body: e.Expr, var: str) -> bool:
    """Whether the last term of a sum over `var` reaches furthest in time."""
    times = [node.time for node in e.walk(body) if isinstance(node, e.Value)]
    ends = [node.hi for node in e.walk(body) if isinstance(node, e.Ranged) and node.hi]
    return all(time.slope(var) >= 0 for time in times + ends)
