"""The stationary solution: its values as filters of the noise, and their moments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb, prod

from dwsym.exact.conditions import Stable
from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ZERO, Frac, dot, evaluate, product, total
from dwsym.exact.recurrences import Recurrences, Window, is_polynomial
from dwsym.exact.refusals import Analytic, NotReal
from dwsym.exact.sequences import Recurrence, infinite_sum
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.cumulants import highest_cumulant, moment
from dwsym.process.linear.dynamics import LAG, B, monic
from dwsym.process.linear.normal_form import at_time, position
from dwsym.process.setting import Setting

SOURCE, _FILTER, _NOISE = "#u", "#w", "#v"


def source_atom(a: int, time: int) -> Frac:
    """Source `a` of the stationary solution, at a fixed time."""
    return Frac.symbol(f"{SOURCE}{a}:{time}")


def _is_atom(name: str) -> bool:
    return name.startswith((SOURCE, _FILTER))


@dataclass(frozen=True)
class _Filter:
    """``B**shift numerator(B) / phi(B)`` applied to noise `a`."""

    a: int
    shift: int
    numerator: tuple[Frac, ...]
    phi: tuple[Frac, ...]

    def weights(self, length: int) -> list[Frac]:
        found: list[Frac] = []
        for c in [*self.numerator, *[ZERO] * length][:length]:
            found.append(c - dot(self.phi[1:], reversed(found)))
        return found


class Stationary(Exact):
    """Values are polynomials in centred atoms: sources at fixed times, and infinite filters."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self._setting = setting
        self._filters: dict[str, _Filter] = {}
        self._overlaps: dict[tuple[_Filter, ...], Frac] = {}
        self.recurrences = Recurrences(self.window)

    def leaf(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Value) and not expr.free:
            form = self._setting.martingales.form(((expr.name, 0),))
            return at_time(form, source_atom, expr.time.offset)
        if isinstance(expr, e.Sum) and expr.hi is None and not expr.free:
            return self.infinite_sum(expr)
        return super().leaf(expr)

    def infinite_sum(self, node: e.Sum) -> Frac:
        if not is_polynomial(node.body, 1):
            raise Analytic(f"{text(node)} is an infinite sum that is not linear in the series.")
        rule = self.recurrences.of(node.body, node.var)
        if rule.divisor > 1:
            raise Analytic(f"{text(node)} is not a sum of geometric terms.")

        def term(j: int) -> Frac:
            return self.transfer(self(e.substitute(node.body, node.var, j)))

        value, c = infinite_sum(term, node.lo.offset, rule)
        condition = Stable(tuple(x.subs({LAG: 1}) for x in c))  # B has modulus one
        if not total(condition.coefficients) or not self._setting.needs(condition):
            raise NotReal(f"{text(node)} does not converge.")
        parts = value.collect(lambda name: name.startswith(_NOISE))
        return total(self._atom(int(m[0][2:]), c, node) if m else c for m, c in parts.items())

    def transfer(self, linear: Frac) -> Frac:
        """A linear form in the atoms as a rational function of B times each noise."""
        terms = []
        for m, c in linear.collect(_is_atom).items():
            if m:
                f = self._filter(m[0])
                c *= B**f.shift * evaluate(f.numerator, B) / evaluate(f.phi, B)
                c *= Frac.symbol(f"{_NOISE}{f.a}")
            terms.append(c)
        return total(terms)

    def _atom(self, a: int, response: Frac, node: e.Sum) -> Frac:
        lead = next(i for i, c in enumerate(response.denominator.coefficients(LAG)) if c)
        phi = tuple(monic(response.denominator / B**lead))
        if not self._setting.needs(Stable(phi)):
            raise Analytic(f"{text(node)} runs into the infinite future.")
        numerator = tuple((response * evaluate(phi, B) * B**lead).coefficients(LAG))
        self._filters[name := f"{_FILTER}{len(self._filters)}"] = _Filter(a, -lead, numerator, phi)
        return Frac.symbol(name)

    def _filter(self, name: str) -> _Filter:
        if name in self._filters:
            return self._filters[name]
        a, time = position(name)
        return _Filter(a, -time, (Frac.of(1),), tuple(self._setting.dynamics.sources[a].phi))

    def window(self, values: Sequence[e.Expr]) -> Window:
        """The size of a state that generates all these linear forms, and the times they span."""
        filters = [self._filter(x) for value in values for x in self(value).names if _is_atom(x)]
        orders = {(f.a, f.phi): len(f.phi) - 1 for f in filters}
        reach = max((abs(f.shift) + len(f.numerator) + len(f.phi) for f in filters), default=0)
        return Window(sum(orders.values()), reach)

    def mean(self, x: Frac) -> Frac:
        if any(_is_atom(name) for name in x.denominator.names) or any(
            name.startswith("#g") for name in x.names
        ):
            raise Analytic("only a polynomial in the series has a stationary moment here.")
        terms = x.collect(_is_atom)
        return dot(terms.values(), map(self.moment, terms))

    def moment(self, atoms: Sequence[str]) -> Frac:
        by_noise: dict[int, list[str]] = {}
        for name in atoms:
            by_noise.setdefault(self._filter(name).a, []).append(name)
        spec, noises = self._setting.spec, self._setting.dynamics.noises
        return product(
            moment(group, self._cumulant, highest_cumulant(spec, noises[a], len(group)))
            for a, group in by_noise.items()
        )

    def _cumulant(self, atoms: tuple[str, ...]) -> Frac:
        """The noise's cumulant, times the sum over lags of the product of the weights."""
        filters = [self._filter(name) for name in atoms]
        parts, a = self._setting.martingales, filters[0].a
        if len(atoms) == 2 and all(name.startswith(SOURCE) for name in atoms):
            return parts.autocovariance(a, filters[0].shift - filters[1].shift)
        if not (kappa := parts.cumulant(a, len(atoms))):
            return ZERO
        filters.sort(key=lambda f: f.shift)
        key = tuple(replace(f, shift=f.shift - filters[-1].shift) for f in filters)
        if key not in self._overlaps:
            self._overlaps[key] = _overlap(key)
        return kappa * self._overlaps[key]


def _overlap(filters: Sequence[_Filter]) -> Frac:
    """The sum over lags of the product of the weights, when the last filter to start does at 0."""
    phis = [f.phi for f in filters]
    order = prod(comb(len(phi) - 2 + phis.count(phi), phis.count(phi)) for phi in set(phis))
    rule = Recurrence(order, max(f.shift + len(f.numerator) for f in filters))
    weights = [(f.shift, f.weights(rule.start + 2 * order - f.shift)) for f in filters]
    return infinite_sum(lambda j: product(w[j - s] for s, w in weights), 0, rule)[0]
