"""A statistic as a series in n and in the n-th powers of the explosive roots.

A sum of products splits in three. Roots times roots is a geometric sum. A root times the
stationary rest is r^n times a discounted sum of the last values. Rest times rest is
``c n + Z sqrt(n)``, as in a stable model. All else is of order one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from itertools import count
from math import factorial
from typing import Any

from dwsym.exact.atoms import Atom, is_random
from dwsym.exact.drift import binomials
from dwsym.exact.evaluate import Evaluator, Lags
from dwsym.exact.frac import ONE, ZERO, Frac, product
from dwsym.exact.refusals import Imprecise, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.expansion import Sense
from dwsym.limits.explosive.scales import SMALL, UNIT, Size, Sizes, Terms
from dwsym.process.explosive.modes import Amplitude, Faded, Late, Modes

NO_ATOM = (
    "Lévy's theorem that a convergent sum of discounted noises has a continuous law: from a start"
    " that is independent of the noise, an explosive root's amplitude is almost surely not zero"
)
SLACK = Fraction(1, 1000)  # a power of n that outgrows every logarithm
_LARGEST_FIT = 5


@dataclass(frozen=True, eq=False, repr=False)
class _Powers(Atom):
    """In a summand, the series whose value at time k is the k-th power of a root."""

    root: int


class GeometricExpansion(Evaluator[Terms]):
    """Almost surely, a `Late` atom stands for its value over n^(1/4), which tends to zero."""

    def __init__(
        self, modes: Modes, sizes: Sizes, sense: Sense, depth: int, known: dict[object, Any]
    ) -> None:
        """Each quotient and function keeps `depth` terms of its Taylor series. What does not
        depend on that is kept in `known`, for expansions of other depths.
        """
        super().__init__(modes.scalars)
        self._modes, self._sizes, self._depth = modes, sizes, depth
        self._functions = modes.scalars.functions
        self._known = known
        self._surely = sense is Sense.ALMOST_SURELY

    def lasting(self, c: Frac) -> Frac:
        """A coefficient without the atoms that tend to zero."""
        fading = (Faded, Late) if self._surely else (Faded,)
        return self._modes.tidy(
            c.subs({x: 0 for x in c.names if isinstance(x, fading) or x == SMALL})
        )

    def constant(self, value: Frac) -> Terms:
        return self._sizes.series([(UNIT, value)])

    def dot(self, xs: Sequence[Terms], ys: Sequence[Terms]) -> Terms:
        return self._sizes.dot(xs, ys)

    def leaf(self, expr: e.Expr) -> Terms:
        match expr:
            case e.Index(offset, () | (("n", _),)):
                slope = Frac.of(expr.slope("n"))
                return self._sizes.series([(_power_of_n(1), slope), (UNIT, Frac.of(offset))])
            case e.Value(name, e.Index(time, ())):
                return self.constant(self._modes.path(name, time))
            case e.Value(name, e.Index(offset, (("n", 1),))):
                parts = (
                    self._geometric(x.root, offset).scaled(x.parts[name]) for x in self._modes.modes
                )
                return self.total([*parts, self._rest(name, offset)])
            case e.Cases(e.Index(_, (("n", 1),)), _, general):
                return self(general)
            case e.Sum(body, var, e.Index(first, ()), e.Index(offset, (("n", 1),))):
                polynomial = self.polynomial(body, var)
                start = self.past_overrides(body, var, first)
                sums = [self._known_sum(lags, start, offset) for lags in polynomial]
                early = [self(e.substitute(body, var, k)) for k in range(first, start)]
                return self.total([self.dot(list(polynomial.values()), sums), *early])
            case e.Pow(base, exponent) if not (base.free or base.series) and (
                line := _line_in_n(exponent)
            ):
                steps, first_step = line
                if not self.scalars.closed(base):
                    raise Unsupported(f"{text(expr)} is a power of zero.")
                ratio = self._functions.nonzero(self.scalars.closed(e.power(base, steps)))
                return self._geometric(ratio, 0).scaled(
                    self.scalars.closed(e.power(base, first_step))
                )
        raise Unsupported(f"{text(expr)} is not covered in a model with an explosive root.")

    def _known_sum(self, *args: Any) -> Terms:
        key = (self._surely, self._sizes, *args)
        found: Terms = self.scalars.ledger.cached(self._known, key, lambda: self._sum(*args))
        return found

    def _geometric(self, ratio: Frac, offset: int) -> Terms:
        """ratio^(n + offset)."""
        size = Size(self._modes.tidy(ratio**2))
        return self._sizes.series([(size, self._modes.alternation(ratio) * ratio**offset)])

    def _rest(self, name: str, offset: int, discount: Frac = ZERO) -> Terms:
        size = _power_of_n(Fraction(1, 4)) if self._surely else UNIT
        centred = self._sizes.series([(size, self._modes.rest(name, offset, discount))])
        return self.total([centred, self.constant(self._modes.means[name] / (1 - discount))])

    def _polynomial(self, expr: e.Expr, var: str) -> dict[Lags, Terms]:
        """A value is split here, so that the powers cancel in a residual before it is squared.
        From now on a series' name stands for its rest.
        """
        found = super()._polynomial(expr, var)
        if isinstance(expr, e.Value) and var in expr.free:
            for i, mode in enumerate(self._modes.modes):
                if part := mode.parts[expr.name] * mode.root**expr.time.offset:
                    found[((_Powers(i), 0),)] = self.constant(part)
        return found

    def _sum(self, lags: Lags, first: int, offset: int) -> Terms:
        """Of a product of powers and rests, from `first` to n + offset."""
        series, modes, root_n = self._sizes.series, self._modes, Fraction(1, 2)
        roots = [modes.roots[x.root] for x, _ in lags if isinstance(x, _Powers)]
        rests = [(x, offset - lag) for x, lag in lags if not isinstance(x, _Powers)]
        if len(rests) > (1 if roots else 2):  # a bound: each rest is o(n^(1/4))
            bound = Size(modes.tidy(product(roots) ** 2), Fraction(len(rests), 4) + (not roots))
            return series([], [bound])
        if roots:
            discount = (ratio := product(roots)) ** -1
            last = self._rest(*rests[0], discount) if rests else self.constant(ONE / (1 - discount))
            return self.total([self._geometric(ratio, offset) * last, series([], [UNIT])])
        if not lags:
            return series([(_power_of_n(1), ONE), (UNIT, Frac.of(offset - first + 1))])
        drift = (_power_of_n(1), modes.mirror.mean(form := modes.mirror.form(lags)))
        if self._surely:  # by the law of the iterated logarithm
            return series([drift], [_power_of_n(root_n + SLACK)])
        return series([drift, (_power_of_n(root_n), modes.mirror.martingale_of(form))], [UNIT])

    def sign(self, c: Frac, role: str) -> Frac:
        """That of a coefficient that is almost surely not zero: a product of amplitudes."""
        functions, modes = self._functions, self._modes
        if not (c := self.lasting(c)):
            raise Imprecise(f"{role} vanishes to every order that was tried.")
        for factor, _ in c.factors()[1]:
            name, is_atom = factor.names[0], len(factor.num) == 1
            if not functions.is_random(factor):
                functions.nonzero(factor)
            elif (
                is_atom and isinstance(name, Amplitude) and modes.tidy(modes.covariance(name, name))
            ):
                functions.nonzero(modes.covariance(name, name))
                self.scalars.ledger.note(NO_ATOM)
            elif not (is_atom and modes.signed(name)):
                raise Unsupported(f"{role} stays random, and is not shown to keep away from zero.")
        return functions.tidy(functions.sign(c))

    def _split(self, x: Terms, role: str) -> tuple[Size, Frac, Frac, Terms]:
        """(size, c, the sign of c, u) with x = c size (1 + u), where u is small."""
        if not x.top:
            raise Undefined(f"{role} is zero.")
        if (size := x.first) is None:
            raise Imprecise(f"no one term of {role} is seen to outweigh the others.")
        sign, inverse = self.sign(c := x.terms[size], role), self._sizes.power(size, Fraction(-1))
        return size, c, sign, x.without(size).scaled(c**-1, inverse)

    def power(self, base: Terms, exponent: Fraction) -> Terms:
        if exponent >= 0 and exponent.denominator == 1:
            return reduce(Terms.__mul__, [base] * int(exponent), self.constant(ONE))
        if exponent > 0 and not base.top:
            return base
        size, c, _, small = self._split(base, "a divisor" if exponent < 0 else "a radicand")
        unit = small.compose(binomials(exponent), self._depth)
        return unit.scaled(self._raised(c, exponent), self._sizes.power(size, exponent))

    def _raised(self, c: Frac, exponent: Fraction) -> Frac:
        """The root of A² is |A|."""
        if exponent.denominator == 1:
            return c ** int(exponent)
        result = ONE
        for factor, times in c.factors()[1]:
            if self._functions.is_random(factor):
                whole = times * exponent
                if (
                    times % 2
                    or whole.denominator > 1
                    or not isinstance(factor.names[0], Amplitude)
                    or len(factor.num) > 1
                ):
                    raise Unsupported("a radicand is not led by the square of an amplitude.")
                result *= self._functions.apply("abs", factor) ** int(whole)
                c /= factor**times
        return result * self._functions.power(c, exponent)

    def function(self, name: str, argument: Terms) -> Terms:
        functions, sizes = self._functions, self._sizes
        if name == "abs":
            if (size := argument.first) is None:
                return sizes.series([], argument.top)
            return argument.scaled(self.sign(argument.terms[size], "the argument of abs"))
        if name == "log":
            size, c, sign, small = self._split(argument, "the argument of log")
            if size == UNIT and not functions.is_random(c):
                taylor = (Fraction((-1) ** (i + 1), i) if i else Fraction() for i in count())
                return self.total(
                    [self.constant(functions.apply("log", c)), small.compose(taylor, self._depth)]
                )
            if sign != 1:
                raise Unsupported("the argument of log is not seen to stay positive.")
            rate = ZERO if size.square == 1 else functions.apply("log", size.square) / 2
            return sizes.series([(_power_of_n(1), rate)], [_power_of_n(SLACK if size.power else 0)])
        limit, small = argument.terms.get(UNIT, ZERO), argument.without(UNIT)
        if any(map(is_random, limit.names)) or not all(sizes.is_below(x, UNIT) for x in small.top):
            raise Imprecise("the argument of exp does not settle.")
        unit = small.compose((Fraction(1, factorial(i)) for i in count()), self._depth)
        return unit.scaled(functions.apply("exp", limit))

    def fit(self, fit: e.Fit) -> list[Terms]:
        """Each root is first taken out of all columns but one, as X[k] - r X[k-1] does.

        That changes no fitted value, and terms that must cancel then do so before any is cut off.
        """
        columns, present = list(fit.body.children), self.scalars.present
        steps: list[tuple[int, int, Frac]] = []
        free = list(range(1, len(columns)))
        for root in range(len(self._modes.roots)):
            powers = (self.polynomial(x, fit.var).get(((_Powers(root), 0),)) for x in columns)
            parts = [x.terms.get(UNIT, ZERO) if x else ZERO for x in powers]
            if (pivot := next((i for i in free if parts[i]), None)) is None:
                continue
            free.remove(pivot)
            for i in (0, *free):
                ratio = self._modes.tidy(parts[i] / parts[pivot])
                if ratio and not self._functions.is_random(ratio):
                    self._functions.nonzero(ratio.denominator)
                    columns[i] -= present(ratio) * columns[pivot]
                    steps.append((i, pivot, ratio))
        found = super().fit(e.Fit(e.Matrix((tuple(columns),)), fit.var, fit.lo, fit.hi))
        weights = [self.constant(-ONE), *found]
        for i, pivot, ratio in reversed(steps):
            weights[pivot] = self.total([weights[pivot], weights[i].scaled(-ratio)])
        return weights[1:]

    def solve(self, matrix: list[list[Terms]], right: list[Terms], fit: e.Fit) -> list[Terms]:
        """By Cramer's rule, which needs one quotient."""
        if len(matrix) > _LARGEST_FIT:
            raise Unsupported(
                f"beside an explosive root, ols takes {_LARGEST_FIT} regressors at most."
            )
        inverse = self.power(self._determinant(matrix), Fraction(-1))
        return [
            self._determinant([*matrix[:i], right, *matrix[i + 1 :]]) * inverse
            for i in range(len(matrix))
        ]

    def _determinant(self, matrix: Sequence[Sequence[Terms]]) -> Terms:
        def minors() -> Iterator[Terms]:
            for j in range(len(matrix)):
                minor = self._determinant([[*row[:j], *row[j + 1 :]] for row in matrix[1:]])
                yield minor.scaled(-ONE) if j % 2 else minor

        return self.dot(matrix[0], list(minors())) if matrix else self.constant(ONE)


def _power_of_n(power: Fraction | int) -> Size:
    return Size(ONE, Fraction(power))


def _line_in_n(x: e.Expr) -> tuple[Fraction, Fraction] | None:
    """(a, b) for an exponent a n + b."""
    match x := e.bare(x):
        case e.Num(value):
            return Fraction(), value
        case e.Index(offset, () | (("n", _),)):
            return Fraction(x.slope("n")), Fraction(offset)
        case e.Mul((e.Num(value), rest)) if line := _line_in_n(rest):
            return value * line[0], value * line[1]
        case e.Add(terms) if len(lines := list(filter(None, map(_line_in_n, terms)))) == len(terms):
            return sum((a for a, _ in lines), Fraction()), sum((b for _, b in lines), Fraction())
    return None
