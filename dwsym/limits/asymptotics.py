"""What a statistic's expansion says: its limit, its fluctuation, its bias and its limit in law."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from math import inf

from dwsym.exact.atoms import is_random
from dwsym.exact.conditions import Averaged, Entry
from dwsym.exact.frac import ZERO, Frac, dot
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Diverges, Imprecise, Irregular, NoLimit, Undefined, Unsupported
from dwsym.exact.series import CONSTANT, ROOT_N, Order, Series
from dwsym.formula import expr as e
from dwsym.formula.matrices import column, matrix
from dwsym.formula.printing import quotient, text
from dwsym.limits.existence import require_moment
from dwsym.limits.expansion import Expansion, Sense, precisions
from dwsym.limits.gaussian import Gaussian
from dwsym.limits.rates import FINITE, Leading, Rates
from dwsym.limits.unknowns import Bounded, Edge
from dwsym.process.forms import End, Settling, Steady, is_martingale
from dwsym.process.generic import Generic
from dwsym.process.noise import moment
from dwsym.process.process import Process
from dwsym.support.progress import announce

STRONG_LAW = "the strong law for martingales"
CENTRAL_LIMIT = "the central limit theorem for martingales"
ITERATED_LOGARITHM = "the law of the iterated logarithm for martingales"


def _has_known_mean(atoms: Sequence[str]) -> bool:
    """Of a product in the term in 1/n. A sum's edge terms are known by their mean alone."""
    if any(isinstance(name, Edge) for name in atoms):
        return len(atoms) == 1
    return sum(map(is_martingale, atoms)) <= 2


def _dearer(entries: Iterable[Entry]) -> list[Fraction]:
    """The costs of the sums that were averaged only to spare them."""
    return [x.cost for x in entries if isinstance(x, Averaged) and not x.refusal]


class Asymptotics:
    central_limit = CENTRAL_LIMIT
    #: Whether to average the sums first even where their variances ask nothing of the parameters.
    _is_thrifty = False

    def __init__(self, process: Process, expansion: Callable[..., Expansion] = Expansion) -> None:
        self._process, self._scalars = process, process.scalars
        self._functions = process.scalars.functions
        self._expansion = cache(partial(expansion, process))
        self.rates = cache(partial(Rates, process, self.expansions, self.expectation))

    def expansions(self, x: e.Expr, sense: Sense, beyond: Fraction = CONSTANT) -> Iterator[Series]:
        """Ever longer expansions, so that a question asks no more terms or moments than needed."""
        self._process.admit(x)
        wanted = [precision for precision in precisions(sense) if precision > beyond]
        is_free = sense is Sense.IN_MEAN or not (self._is_thrifty or self._process.cost(()))
        budget: Order = inf if is_free else Fraction(-1)
        while wanted:
            series = None
            with self._scalars.ledger.page() as entries:
                try:
                    series = self._expansion(sense, wanted[0], budget)(x)
                except Imprecise:
                    if len(wanted) == 1 and not _dearer(entries):
                        self._blame(entries)
                        raise
            if (
                series
                and series.slight is not None
                and sense is Sense.ALMOST_SURELY
                and budget >= 0
            ):
                # Beside a martingale, whose size has a logarithm, o(1) need not tend to zero.
                with suppress(Imprecise):
                    yield self._expansion(sense, wanted[0], Fraction(-1))(x)
                yield series.cut(series.slight)
            elif series:
                yield series
            if (series is None or series.slight is not None) and (dearer := _dearer(entries)):
                budget = min(dearer)
            elif series and series.slight is not None:
                return  # more terms of the other sums would not help
            else:
                del wanted[0]

    def _blame(self, entries: Iterable[Entry]) -> None:
        """Where a sum had to be averaged, that is why a question is not settled."""
        for entry in entries:
            if isinstance(entry, Averaged) and entry.refusal:
                raise type(entry.refusal)(entry.refusal.cause)

    def _blame_sums(self, x: e.Expr) -> None:
        with self._scalars.ledger.page(apart=True) as entries, suppress(Imprecise):
            self._expansion(Sense.IN_PROBABILITY, ROOT_N, inf)(x)
        self._blame(entries)

    def limit(self, x: e.Expr, sense: Sense = Sense.ALMOST_SURELY) -> Frac:
        announce("finding a limit")
        self._scalars.ledger.note(
            STRONG_LAW if sense is Sense.ALMOST_SURELY else self.central_limit
        )
        return self.settled(self.rates(sense).leading(x, CONSTANT), x)

    def plim(self, x: e.Expr) -> Frac:
        return self.limit(x, Sense.IN_PROBABILITY)

    def settled(self, lead: Leading, x: e.Expr) -> Frac:
        if lead.scale < FINITE:
            return ZERO
        if any(isinstance(name, Bounded) for name in lead.coefficient.names):
            raise Imprecise(f"the size of {text(x)} has a bound here, but its limit is not found.")
        if self._functions.is_random(lead.coefficient):
            raise NoLimit(
                f"{text(x)} stays random and has no limit; law(...) gives a limit in law."
            )
        if lead.scale == FINITE:
            return lead.coefficient
        if lead.coefficient:
            raise Diverges(f"{text(x)} diverges.", x, lead.coefficient)
        try:
            self._blame_sums(x)
        except Irregular as refusal:
            raise Imprecise(f"the limit of {text(x)} is not found: {refusal.cause}") from None
        raise Imprecise(f"no limit of {text(x)} follows from the moments that the noise has.")

    def liminf(self, x: e.Expr) -> Frac:
        try:
            return -self.limsup(-x)
        except Diverges as error:
            if error.subject is not -x:
                raise
            raise Diverges(f"{text(x)} is unbounded.", x, -error.rate) from None

    def limsup(self, x: e.Expr) -> Frac:
        """A linear form A Z / sqrt(log log n) keeps returning to ± sqrt(2 A L A')."""
        self._scalars.ledger.note(ITERATED_LOGARITHM)
        lead = self.rates(Sense.ALMOST_SURELY).leading(x, CONSTANT)
        p = lead.coefficient
        if lead.scale < FINITE or not self._functions.is_random(p):
            return self.settled(lead, x)
        constant, degrees = p.collect(is_random).get((), ZERO), self.degrees(p)
        if degrees - {0} == {1}:
            reach = self._functions.sqrt(2 * self._process.covariance(p, p))
        elif degrees - {0} == {2} and self._is_multiple(t := self.traces(p, 4), t[0]):
            reach = t[0] + self._functions.apply("abs", t[0])  # one square, times its weight
        else:
            raise Unsupported(f"the upper limit of {text(x)} is not that of one martingale.")
        return self.settled(Leading(lead.scale, self._functions.tidy(constant + reach)), x)

    def degrees(self, p: Frac) -> set[int]:
        """Those of the terms of a polynomial in the martingales; -1 marks any other randomness."""
        if any(is_random(name) and not is_martingale(name) for name in p.names):
            return {-1}
        return set(map(len, p.numerator.collect(is_martingale)))

    def traces(self, p: Frac, count: int) -> list[Frac]:
        """tr (LQ), tr (LQ)², ... for the quadratic part Z'QZ of `p`."""
        return list(islice(self.gaussian(p).traces(), count))

    def gaussian(self, p: Frac) -> Gaussian:
        """A polynomial in the martingales, once they have reached their normal limit."""
        return Gaussian(p, is_martingale, self._process.bracket, self._functions.tidy)

    def _is_multiple(self, traces: Sequence[Frac], weight: Frac) -> bool:
        """Whether each eigenvalue x of LQ is 0 or `weight`: then x²(x - weight)² sums to 0."""
        return not any(self._functions.tidy(traces[j + 1] - weight * traces[j]) for j in (1, 2))

    def expectation(self, p: Frac) -> Frac:
        """As n grows the martingales, the last values and the first ones become independent."""

        def mean(names: tuple[str, ...]) -> Frac:
            if len(names) == 1 and isinstance(names[0], Edge):
                return ZERO
            late = [Steady(x.series, x.offset) for x in names if isinstance(x, End)]
            early = [name for name in names if isinstance(name, Steady)]
            normal = [name for name in names if is_martingale(name)]
            if len(late) + len(early) + len(normal) < len(names):
                raise Unsupported("the mean depends on the initial values.")
            gaussian = moment(normal, lambda pair: self._process.bracket(*pair), 2)
            stationary = self._process.stationary
            return gaussian * stationary.moment(late) * stationary.moment(early)

        terms = p.numerator.collect(is_random)
        return self._functions.tidy(dot(terms.values(), map(mean, terms)) / p.denominator)

    def fluctuation(self, x: e.Expr) -> Frac:
        """The linear form A Z such that sqrt(n) (x - limit) = A Z + o(1) in probability."""
        announce("expanding to order 1/sqrt(n)")
        self._scalars.ledger.note(CENTRAL_LIMIT)
        for series in self.expansions(x, Sense.IN_PROBABILITY, beyond=ROOT_N):
            self._require_limit(x, series)
            if series.error > ROOT_N:
                linear = series.terms.get(ROOT_N, ZERO)
                if not self.degrees(linear) <= {0, 1}:
                    raise Unsupported(
                        f"sqrt(n) times the error of {text(x)} is not asymptotically normal."
                    )
                return linear
        self._blame_sums(x)
        raise Imprecise(
            f"the fluctuation of {text(x)} is not settled by the terms that were tried."
        )

    def _require_limit(self, x: e.Expr, series: Series) -> None:
        for order, c in series.terms.items():
            if order < ROOT_N and (order or self._functions.is_random(c)):
                raise Unsupported(
                    f"{text(x)} does not settle at a number at the rate 1/sqrt(n)."
                    " Divide a sum by n; for a statistic that is already scaled, ask for law(...)."
                )

    def acov(self, x: e.Expr, y: e.Expr) -> Frac:
        first, second = self.fluctuation(x), self.fluctuation(y)
        announce("multiplying out A L A'")
        return self._process.covariance(first, second)

    def bias(self, x: e.Expr) -> Frac:
        """The mean of the term in 1/n, from a stationary start."""
        announce("expanding to order 1/n")
        self._scalars.ledger.note("the mean of the second-order expansion, from a stationary start")
        refusal = Unsupported(
            f"{text(x)} is not a smooth function of sample means, "
            "so its expansion does not give its bias."
        )
        self._process.admit(x, in_mean=True)
        require_moment(self._process, x)
        try:
            series = self._expansion(Sense.IN_MEAN, Fraction(3, 2))(x)
        except Imprecise:
            raise refusal from None
        limit, linear, second = (series.terms.get(Fraction(j, 2), ZERO) for j in range(3))
        if (
            series.error <= 1
            or any(j < 1 and j not in (CONSTANT, ROOT_N) for j in series.terms)
            or self._functions.is_random(limit)
            or not self.degrees(linear) <= {1}
            or not all(map(_has_known_mean, second.numerator.collect(is_random)))
        ):
            self._blame_sums(x)
            raise refusal
        announce("taking the mean")
        return self.expectation(second)

    def _martingale(self, x: e.Expr) -> Frac:
        mean = x / e.N
        if self.limit(mean):
            raise Unsupported(f"{text(x)} is not a martingale: it drifts.")
        return self.fluctuation(mean)

    def bracket(self, x: e.Expr, y: e.Expr) -> Frac:
        """The limit of <x, y>/n. For martingales, that is the covariance of their normal limit."""
        latest = e.lead(x + y)
        for z in dict.fromkeys((x, y)):
            step = e.Call("given", (z - e.substitute(z, "n", e.N.plus(-1)), e.N.plus(latest - 1)))
            if Generic(self._process).numerator(step):
                raise Unsupported(
                    f"{text(z)} is not a martingale: given the past, its next step does not have"
                    " mean zero. For its long-run variance, ask for avar of it over n."
                )
        return self._process.covariance(self._martingale(x), self._martingale(y))

    def loading(self, x: e.Expr, position: e.Num, *martingales: e.Expr) -> Frac:
        """One entry of the row A such that sqrt(n) (x - limit) = A Z / sqrt(n) + o(1)."""
        covariance = self._process.covariance
        target, basis = self.fluctuation(x), [self._martingale(z) for z in martingales]
        system = Elimination(
            [[covariance(a, b) for b in basis] for a in basis], self._functions.tidy
        )
        shown = ", ".join(map(text, martingales))
        if not system.determinant:
            raise Undefined(f"the martingales {shown} are linearly dependent, so L is singular.")
        self._functions.nonzero(system.determinant)
        row = system.solve([covariance(target, z) for z in basis])
        rest = target - dot(row, basis)
        if self._functions.tidy(covariance(rest, rest)):
            raise Unsupported(f"the martingales {shown} do not span the fluctuation of {text(x)}.")
        return row[int(position.value)]

    def in_law(self, x: e.Expr) -> Leading:
        announce("finding a limit in law")
        self._scalars.ledger.note(self.central_limit)
        lead = self.rates(Sense.IN_PROBABILITY).leading(x, CONSTANT)
        if lead.scale > FINITE and not lead.coefficient:
            self.settled(lead, x)
        return Leading(FINITE, ZERO) if lead.scale < FINITE else lead

    def law(self, x: e.Expr) -> e.Expr:
        """``normal(mean, variance)``, a multiple of ``chi2(df)``, or a constant."""
        leads = [self.in_law(entry) for entry in e.entries(x)]
        for lead, entry in zip(leads, e.entries(x), strict=True):
            if lead.scale > FINITE:
                self.settled(lead, entry)
        ps, present = [lead.coefficient for lead in leads], self._scalars.present
        if all(self.degrees(p) <= {0, 1} for p in ps):
            means = [present(self.expectation(p)) for p in ps]
            if not any(map(self._functions.is_random, ps)):
                return column(means)
            covariance = self._process.covariance
            spread = matrix((present(covariance(a, b)) for b in ps) for a in ps)
            return e.Call("normal", (column(means), spread))
        if len(ps) == 1 and self.degrees(ps[0]) - {0} == {2}:
            constant = ps[0].collect(is_random).get((), ZERO)
            return e.add(*self._chi_squares(ps[0]), present(constant))
        for name in (name for p in ps for name in p.names if isinstance(name, Settling)):
            normal = self._process.normal_form
            silent = next(a for a, _ in name.martingale.past if normal.dies_away(a))
            start = normal.formula(normal.initial(silent))
            if isinstance(start, e.Add):
                start = e.add(*sorted(start.terms, key=lambda term: quotient(term)[0]))
            raise Unsupported(
                f"the limit in law of {text(x)} depends on {text(start)}"
                " and on the first noises, and is not normal in general."
            )
        raise Unsupported(
            f"the limit in law of {text(x)} is neither normal nor a weighted sum of chi-squares."
        )

    def _chi_squares(self, p: Frac) -> Iterator[e.Expr]:
        """Z'QZ is a sum of independent squares, whose weights are the eigenvalues of LQ."""
        present, t = self._scalars.present, self.traces(p, 4)
        if t[0] and self._is_multiple(t, weight := t[1] / t[0]) and weight:
            self._functions.nonzero(t[0])
            yield present(weight) * e.Call("chi2", (present(t[0] / weight),))
            return
        for i, (weight, count) in enumerate(self.gaussian(p).weights(self._functions)):
            yield present(weight) * e.Draw("chi2", (e.lift(count),), str(i))
