"""Limits, rates and laws of statistics in a model with explosive roots."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from math import inf

from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.refusals import Diverges, Imprecise, NoLimit, Unsupported
from dwsym.exact.series import CONSTANT, NEGLIGIBLE, Order, Series
from dwsym.formula import expr as e
from dwsym.formula.matrices import column, matrix
from dwsym.formula.printing import text
from dwsym.limits.asymptotics import CENTRAL_LIMIT, ITERATED_LOGARITHM, Asymptotics
from dwsym.limits.brownian.asymptotics import weights
from dwsym.limits.brownian.fallback import OtherLaw
from dwsym.limits.brownian.naming import chi_square
from dwsym.limits.expansion import Sense
from dwsym.limits.explosive.expansion import SLACK, GeometricExpansion
from dwsym.limits.explosive.laws import Laws, Legend
from dwsym.limits.explosive.scales import UNIT, Size, Sizes, Terms, WholeSizes
from dwsym.limits.gaussian import Gaussian
from dwsym.limits.rates import FINITE, Leading, Rates
from dwsym.process.explosive.explosive import Explosive
from dwsym.support.progress import announce

MODES = "the solution as multiples of the explosive roots' powers, plus a stationary series"
_DEPTHS = (1, 2, 3, 4)


class Geometric(Asymptotics):
    def __init__(self, process: Explosive, taken: frozenset[str]) -> None:
        """`taken` are the names that a letter in a message must avoid."""
        super().__init__(process)
        self.process, self.modes, self.taken = process, process.modes, taken
        self.laws, self._sizes = Laws(self.modes), Sizes(self.modes)
        self.expansion = cache(partial(GeometricExpansion, self.modes, known={}))
        self._whole = WholeSizes(self.modes)
        self.rates = cache(partial(_Rates, process, self))

    def first_term(self, x: e.Expr, sense: Sense, enough: Order = inf) -> tuple[list[Size], Frac]:
        """x is size (c + o(1)). If c is zero there may be several sizes: x is o(their sum).

        The search may stop once x is seen to be o(n^-enough).
        """
        for entry in (MODES, *self.modes.conditions):
            self._scalars.ledger.note(entry)
        for noise in self.modes.dynamics.noises:
            self.modes.dynamics.laws.require([noise] * 4)
        goal = None if enough == inf else Size(UNIT.square, -Fraction(enough))
        for expansion, series in self._ever_longer(x, sense):
            if size := series.first:
                return [size], expansion.lasting(series.terms[size])
            if goal and all(self._sizes.is_below(x, goal) for x in series.top):
                break
        return [Size(x.square, x.power + SLACK) for x in series.top], ZERO

    def _ever_longer(self, x: e.Expr, sense: Sense) -> Iterator[tuple[GeometricExpansion, Terms]]:
        """At least one, and no more once the remainder has stopped shrinking."""
        found: list[tuple[Size, ...]] = []
        for depth in _DEPTHS:
            announce("expanding in the powers of the explosive roots")
            try:
                series = (expansion := self.expansion(self._sizes, sense, depth))(x)
            except Imprecise:
                if depth == _DEPTHS[-1]:
                    raise
                continue
            yield expansion, series
            if not series.errors or series.errors in found:
                return
            found.append(series.errors)
        if len({frozenset(y.square for y in errors) for errors in found[-2:]}) == 1:
            with suppress(Unsupported):  # it shrinks by powers of n alone
                yield (expansion := self.expansion(self._whole, sense, _DEPTHS[-2])), expansion(x)

    def leading(self, x: e.Expr, sense: Sense, enough: Order) -> Leading:
        """A geometric size counts as a very high or a very low power of n."""
        sizes, c = self.first_term(x, sense, enough)
        powers = [-NEGLIGIBLE] if not sizes else []
        for size in sizes:
            if size.square == 1:
                powers.append(size.power)
            elif self._sizes.is_below(size, UNIT):
                powers.append(-NEGLIGIBLE)
            elif self._sizes.is_below(UNIT, size):
                powers.append(NEGLIGIBLE)
            else:
                ratio = text(self._scalars.present(self._ratio(size)))
                raise Unsupported(
                    f"{text(x)} holds the n-th power of {ratio}. Assume that its size is below 1,"
                    " equal to 1 or above 1."
                )
        return Leading((max(powers), CONSTANT, CONSTANT), c)

    def _ratio(self, size: Size) -> Frac:
        """One of the two numbers with that square, in terms of the roots if it can be."""
        tidy, roots, atoms = self.modes.tidy, self.modes.roots, self._functions.atoms
        simple = (a / b**j for a in (ONE, *roots) for b in roots for j in (1, -1, 2, -2))
        with self._scalars.ledger.page(apart=True):
            found = next((tidy(r) for r in simple if not tidy(r**2 - size.square)), None)
            root = found or self._functions.sqrt(size.square)
        return root.subs({x: 1 for x in root.names if x in atoms and atoms[x].kind == "sign"})

    def scaling(self, size: Size, c: Frac) -> tuple[e.Expr, Frac]:
        """The factor that brings c times `size` to order one, and what it leaves of c."""
        inverse = self._sizes.power(size, Fraction(-1))
        powers = [e.power(e.N, inverse.power)] if inverse.power else []
        if inverse.square == 1:
            return e.mul(*powers), c
        ratio = self._ratio(inverse)
        options = [(r, self.modes.tidy(c * self.modes.alternation(r))) for r in (ratio, -ratio)]
        ratio, c = min(options, key=lambda pair: len(pair[1].names))
        return e.mul(*powers, self._scalars.present(ratio) ** e.N), c

    def expansions(self, x: e.Expr, sense: Sense, beyond: Fraction = CONSTANT) -> Iterator[Series]:
        raise Unsupported(f"{text(x)} is no series in the powers of n alone.")

    def limit(self, x: e.Expr, sense: Sense = Sense.ALMOST_SURELY) -> Frac:
        announce("finding a limit")
        self._scalars.ledger.note(
            ITERATED_LOGARITHM if sense is Sense.ALMOST_SURELY else CENTRAL_LIMIT
        )
        return self.settled(self.leading(x, sense, CONSTANT), x)

    def settled(self, lead: Leading, x: e.Expr) -> Frac:
        c = lead.coefficient
        if lead.scale < FINITE or (lead.scale == FINITE and not self._functions.is_random(c)):
            return ZERO if lead.scale < FINITE else c
        if not c:
            raise Imprecise(f"the terms that were tried give no limit of {text(x)}.")
        if lead.scale > FINITE:
            try:
                sign = self.expansion(self._sizes, Sense.IN_PROBABILITY, 1).sign(c, text(x))
            except Unsupported:
                sign = c
            if not self._functions.is_random(sign):
                raise Diverges(f"{text(x)} diverges.", x, sign)
        raise NoLimit(f"{text(x)} does not tend to a number: {self._instead(x)}")

    def _instead(self, x: e.Expr) -> str:
        """The factor that a statistic needs, and its law then."""
        sizes, c = self.first_term(x, Sense.IN_PROBABILITY)
        if not c and sizes[1:]:
            a, b = (text(self._scalars.present(self._ratio(y))) for y in sizes[:2])
            return f"its rate depends on whether abs({a}) or abs({b}) is larger. Assume one."
        if not c:
            return "its first term was not found."
        factor, c = self.scaling(sizes[0], c)
        subject = "it" if sizes == [UNIT] else f"it needs the factor {text(factor)}, and then"
        if law := self.named([c]):
            return f"{subject} tends in law to {text(law)}."
        legend = Legend(self.modes, self.taken)
        shown, meanings = text(legend(c)), ", ".join(map(text, legend.meanings))
        lag = f", and {legend.lag.name} is the lag" * any(
            legend.lag in e.walk(y) for y in legend.meanings
        )
        where = f", where {meanings}{lag}" if meanings else ""
        return f"{subject} behaves as {shown}{where}.{self.laws.needs(c)}"

    def limsup(self, x: e.Expr) -> Frac:
        return self.limit(x)

    def degrees(self, p: Frac) -> set[int]:
        return law.degrees if (law := self.laws.gaussian(p)) else {-1}

    def gaussian(self, p: Frac) -> Gaussian:
        if (law := self.laws.gaussian(p)) is None:
            raise Unsupported("the limit is no linear or quadratic form in normal variables.")
        return law

    def limits_in_law(self, x: e.Expr) -> list[Frac]:
        """Of each entry of a statistic that needs no other scale."""
        leads = [self.in_law(entry) for entry in e.entries(x)]
        for lead, entry in zip(leads, e.entries(x), strict=True):
            if lead.scale > FINITE:
                self.settled(lead, entry)
        return [lead.coefficient for lead in leads]

    def law(self, x: e.Expr) -> e.Expr:
        ps = self.limits_in_law(x)
        if isinstance(x, e.Matrix):
            if law := self.named(ps):
                return law
            raise Unsupported(f"the joint limit in law of {text(x)} is not seen to be normal.")
        if not ps[0] and self._functions.is_random(self.first_term(x, Sense.IN_PROBABILITY)[1]):
            raise OtherLaw(f"{text(x)} tends to 0: {self._instead(x)}")
        if law := self.named(ps):
            return law
        raise OtherLaw(f"{text(x)} has no named law in the limit: {self._instead(x)}")

    def named(self, ps: list[Frac]) -> e.Expr | None:
        """A constant, or a joint normal law, or a chi-square or Cauchy law."""
        present = self._scalars.present
        if not any(map(self._functions.is_random, ps)):
            return column(map(present, ps))
        whole = self.laws.gaussian(dot(weights(len(ps)), ps))
        if whole and whole.degrees <= {0, 1}:
            means = (present(next(self.gaussian(p).cumulants())) for p in ps)
            spread = matrix((present(self._covariance(p, q)) for q in ps) for p in ps)
            return e.Call("normal", (column(means), spread))
        if ps[1:]:
            return None
        if whole:
            return chi_square(whole, self._scalars)
        if found := self.laws.cauchy(ps[0]):
            return e.Call("cauchy", (present(found[0]), present(self._functions.sqrt(found[1]))))
        return None

    def _covariance(self, p: Frac, q: Frac) -> Frac:
        """The second of a `Gaussian`'s cumulants is half the variance."""
        plus, minus = (next(islice(self.gaussian(x).cumulants(), 1, 2)) for x in (p + q, p - q))
        return self.modes.tidy((plus - minus) / 2)

    def fluctuation(self, x: e.Expr) -> Frac:
        """Refuses, and says what the statistic has instead, unless this is normal."""
        centre = self._scalars.present(self.plim(x))
        sizes, c = self.first_term(x - centre, Sense.IN_PROBABILITY)
        usual = Size(UNIT.square, Fraction(-1, 2))
        if c and sizes == [usual] and self.degrees(c) <= {0, 1}:
            return c
        is_plain = not self._functions.is_random(c) and all(y.square == 1 for y in sizes)
        if is_plain and all(self._sizes.is_below(y, usual) for y in sizes):
            return ZERO
        raise OtherLaw(
            f"{text(x)} has no normal limit at the rate sqrt(n). Its limit is {text(centre)}. As"
            f" for its error, {self._instead(x - centre)}"
        )

    def acov(self, x: e.Expr, y: e.Expr) -> Frac:
        return self._covariance(self.fluctuation(x), self.fluctuation(y))

    def bias(self, x: e.Expr) -> Frac:
        raise Unsupported("no bias is derived beside an explosive root.")

    def bracket(self, x: e.Expr, y: e.Expr) -> Frac:
        raise Unsupported("bracket is for martingales of stationary series.")

    def loading(self, x: e.Expr, position: e.Num, *martingales: e.Expr) -> Frac:
        raise Unsupported("loading is for statistics of stationary series.")


class _Rates(Rates):
    def __init__(self, process: Explosive, way: Geometric, sense: Sense) -> None:
        super().__init__(process, way.expansions, way.expectation, sense)
        self._way = way

    def leading(self, expr: e.Expr, enough: Order = inf) -> Leading:
        return self._way.leading(expr, self._sense, enough)
