"""Limits, rates and laws of statistics that hold trends, walks, partial sums or random divisors."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import islice

from dwsym.exact.atoms import Formal, is_random
from dwsym.exact.drift import leading
from dwsym.exact.frac import ONE, ZERO, Frac, dot
from dwsym.exact.iterated import Iterated
from dwsym.exact.refusals import Diverges, Imprecise, Irregular, NoLimit, Unsupported
from dwsym.exact.series import CONSTANT, ROOT_N, Series
from dwsym.formula import expr as e
from dwsym.formula.brownian import is_functional
from dwsym.formula.matrices import column
from dwsym.formula.printing import text
from dwsym.limits.asymptotics import Asymptotics
from dwsym.limits.brownian import naming
from dwsym.limits.brownian.calculus import Calculus, Peak
from dwsym.limits.brownian.expansion import PRECISIONS, SlowExpansion, drifting_refusal
from dwsym.limits.brownian.fallback import OtherLaw
from dwsym.limits.brownian.reading import Reading
from dwsym.limits.brownian.showing import Showing
from dwsym.limits.brownian.signs import Signs
from dwsym.limits.expansion import Sense
from dwsym.limits.gaussian import Gaussian
from dwsym.limits.rates import FINITE, Leading, Rates
from dwsym.process.forms import End, Start
from dwsym.process.integrated.summation import Summation
from dwsym.process.process import Process
from dwsym.support.progress import announce

INVARIANCE = "Donsker's invariance principle, with the convergence of stochastic integrals"
SLACK = Fraction(1, 1000)  # a power of n that outgrows every logarithm


class Brownian(Asymptotics):
    """`names` gives the noise of each motion that the file names."""

    central_limit = INVARIANCE

    def __init__(self, process: Process, sums: Summation, names: Mapping[str, str]) -> None:
        super().__init__(process)
        self.calculus = Calculus(sums)
        self.signs, self._names = Signs(self.calculus), names
        #: The process, for a question that asks it about these atoms.
        self.process = copy(process)
        vars(self.process)["is_nondegenerate"] = self.signs.is_nondegenerate
        self._slow = cache(partial(SlowExpansion, self.calculus, self.signs))
        self.rates = cache(partial(_Rates, process, self.expansions, self.expectation))

    @cached_property
    def read(self) -> Reading:
        return Reading(self.calculus, self.signs)

    def showing(self) -> Showing:
        return Showing(self.calculus, self.signs, self._names)

    def shown(self, *ps: Frac) -> e.Expr:
        return column(map(self.showing(), ps))

    def expansions(self, x: e.Expr, sense: Sense, beyond: Fraction = CONSTANT) -> Iterator[Series]:
        dynamics = self.calculus.sums.dynamics
        if sense is Sense.ALMOST_SURELY:
            if self.calculus.sums.regime.drifts:
                raise drifting_refusal()
            for noise in dynamics.noises:
                dynamics.laws.require([noise] * 4)
        self._scalars.ledger.note(INVARIANCE)
        for precision in (wanted := [step for step in PRECISIONS if step > beyond]):
            try:
                series = self._slow(sense, precision)(x)
            except Imprecise:
                if precision == wanted[-1]:
                    raise
            else:
                yield series

    def _blame_sums(self, x: e.Expr) -> None:
        next(self.expansions(x, Sense.IN_PROBABILITY))

    def degrees(self, p: Frac) -> set[int]:
        return law.degrees if (law := naming.gaussian(self.calculus, p)) else {-1}

    def gaussian(self, p: Frac) -> Gaussian:
        if (law := naming.gaussian(self.calculus, p)) is None:
            raise Unsupported("the limit is no linear or quadratic form in normal variables.")
        return law

    def is_nondegenerate(self, p: Frac) -> bool:
        return self.signs.is_nondegenerate(p)

    def expectation(self, p: Frac) -> Frac:
        return self.calculus.mean(p)

    def moment(self, call: e.Call) -> Frac:
        """The mean or the covariance of functionals."""
        mean, (first, *others) = self.calculus.mean, map(self.read, call.args)
        return mean((first - mean(first)) * others[0]) if others else mean(first)

    def limit(self, x: e.Expr, sense: Sense = Sense.ALMOST_SURELY) -> Frac:
        """A random multiple of a power of n diverges too, if it keeps its sign and its size."""
        series = None
        with suppress(Irregular):
            series = next((s for s in self.expansions(x, sense) if s.terms or s.error > 0), None)
        if series and series.terms and series.order < 0:
            first = leading(series)
            sign = self.signs.sign(first) if self.calculus.is_known(first) else first
            is_clear = sense is Sense.IN_PROBABILITY or self.signs.stays_clear(first)
            if is_clear and not self._functions.is_random(sign):
                constant, _ = self.signs.split(self.signs.nonzero(first))
                raise Diverges(
                    f"{text(x)} diverges.", x, sign * self._functions.apply("abs", constant)
                )
        try:
            return super().limit(x, sense)
        except Imprecise:
            if sense is Sense.IN_PROBABILITY:
                raise
        try:
            self.plim(x)  # which says what it has instead, if it stays random
        except Diverges:  # as the square of a walk does, which yet keeps returning to zero
            raise Imprecise(
                f"{text(x)} diverges in probability, but is not seen to on almost every path."
            ) from None
        raise Imprecise(f"{text(x)} has a limit in probability, but no more is shown of it.")

    def in_law(self, x: e.Expr) -> Leading:
        return Leading(FINITE, self.read(x)) if is_functional(x) else super().in_law(x)

    def settled(self, lead: Leading, x: e.Expr) -> Frac:
        if lead.scale >= FINITE:
            self._require_known(lead.coefficient, x)
            if self._functions.is_random(lead.coefficient):
                raise NoLimit(f"{text(x)} has no limit: {self._instead(x, lead)}")
        return super().settled(lead, x)

    def functional(self, x: e.Expr) -> Frac:
        """The limit in law of a statistic that needs no other scale."""
        lead = self.in_law(x)
        if lead.scale > FINITE:
            self.settled(lead, x)
        self._require_known(lead.coefficient, x)
        return lead.coefficient

    def law(self, x: e.Expr) -> e.Expr:
        ps = [self.functional(entry) for entry in e.entries(x)]
        if not any(ps) and not isinstance(x, e.Matrix):
            lead = self.rates(Sense.IN_PROBABILITY).leading(x, PRECISIONS[-1] / 2)
            if self._functions.is_random(lead.coefficient) and self.calculus.is_known(
                lead.coefficient
            ):
                raise OtherLaw(f"{text(x)} tends to 0: {self._instead(x, lead)}")
        return self.described(*ps)

    def described(self, *ps: Frac) -> e.Expr:
        """The joint law of functionals: by its name if it has one."""
        announce("naming the law")
        joint = dot(weights(len(ps)), ps)
        is_constant = not any(map(self._functions.is_random, ps))
        return (not is_constant and naming.named(self.calculus, ps, joint)) or self.shown(*ps)

    def _instead(self, x: e.Expr, lead: Leading) -> str:
        """The factor that a statistic needs, and its law then."""
        law = text(self.described(lead.coefficient))
        if lead.scale == FINITE:
            return f"it stays random, and tends in law to {law}."
        if any(lead.scale[1:]):
            return "it stays random, on a scale that is no power of n."
        power = e.power(e.N, abs(lead.scale[0]))
        factor = power if lead.scale < FINITE else e.power(power, -1)
        return f"it needs the factor {text(factor)}, and {text(factor * x)} tends in law to {law}."

    def _require_known(self, p: Frac, x: e.Expr) -> None:
        for name in sorted(self.calculus.atoms(p)):
            if isinstance(name, Start):
                value = text(e.Value(name.name, e.index(name.time)))
                advice = ", which start can fix" if name.time <= 0 else ""
                raise Unsupported(f"the limit of {text(x)} depends on {value}{advice}.")
            if not isinstance(name, Iterated | Peak):
                what = "the last few values" if isinstance(name, End) else "a sum of another kind"
                raise Unsupported(f"{text(x)} is led by {what}, and not by Brownian motion.")

    def fluctuation(self, x: e.Expr) -> Frac:
        """Refuses, and says what the statistic has instead, unless this is normal."""
        centre = self._scalars.present(self.plim(x))
        error = x if centre is e.lift(0) else x - centre
        lead = self.rates(Sense.IN_PROBABILITY).leading(error, PRECISIONS[-1] / 2)
        self._require_known(p := lead.coefficient, x)
        scale = (-ROOT_N, CONSTANT, CONSTANT)
        if lead.scale == scale and self.degrees(p) <= {0, 1}:
            return p
        if lead.scale < scale and not self._functions.is_random(p):
            return ZERO
        raise OtherLaw(
            f"{text(x)} has no normal limit at the rate sqrt(n). Its limit is {text(centre)}. As"
            f" for its error, {self._instead(error, lead)}"
        )

    def acov(self, x: e.Expr, y: e.Expr) -> Frac:
        t = weights(2)[1]
        law = self.gaussian(self.fluctuation(x) + t * self.fluctuation(y))
        _, half_variance = islice(law.cumulants(), 2)
        return [*half_variance.coefficients(t.names[0]), ZERO][1]

    def limsup(self, x: e.Expr) -> Frac:
        return self.limit(x)

    def bias(self, x: e.Expr) -> Frac:
        raise Unsupported(f"{text(x)} is no function of stationary means, so no bias is derived.")

    def bracket(self, x: e.Expr, y: e.Expr) -> Frac:
        raise Unsupported("bracket is for martingales of stationary series.")

    def loading(self, x: e.Expr, position: e.Num, *martingales: e.Expr) -> Frac:
        raise Unsupported("loading is for statistics of stationary series.")


def weights(count: int) -> list[Frac]:
    """Symbols for a general linear combination, whose law gives the joint law."""
    return [Frac.symbol(Formal(f"t{i}")) if i else ONE for i in range(count)]


class _Rates(Rates):
    def _of_series(self, series: Series) -> Leading:
        """Almost surely, a random coefficient is only known to be below every power of n."""
        if self._sense is Sense.ALMOST_SURELY and series.terms:
            order = min(series.terms)
            if any(map(is_random, series.terms[order].names)):
                return Leading((SLACK - order, CONSTANT, CONSTANT), ZERO)
        return super()._of_series(series)

    def _running_sum(self, term: e.Expr, whole: e.Expr, refusal: Irregular) -> Leading:
        raise refusal
