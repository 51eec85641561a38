"""The state of a polynomial model: all its series, its noises and its square roots."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ONE, Frac
from dwsym.exact.refusals import Unsupported
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import Form, Product, delayed, gather, multiply
from dwsym.process.poisson import Step
from dwsym.process.polynomial import shape


class State:
    """The noises come first, so that noise a is series a."""

    def __init__(self, dynamics: Dynamics) -> None:
        shape.require_steady(dynamics)
        self.dynamics = dynamics
        self.names = [*dynamics.noises, *dynamics.rules, *dynamics.roots]
        degrees, fed = shape.degrees(dynamics), shape.feeds(dynamics)
        self._degrees = [degrees[name] for name in self.names]
        self._rules, self._squares = (
            {self.names.index(name): self._form(rule) for name, rule in table.items()}
            for table in (dynamics.rules, dynamics.roots)
        )
        self._passive = {self.names.index(x) for x in dynamics.rules if x not in fed[x]}
        self._present = self._substituting(lambda _, lag: lag == 0)
        #: A product with each series that does not depend on its own past written out.
        self.recursive = self._substituting(lambda a, _: a in self._passive)

    def value(self, name: str, lag: int) -> Form:
        return {((self.names.index(name), lag),): ONE} if name in self.names else {}

    def _form(self, rule: dict[Lags, Frac]) -> Form:
        products = ((multiply(*(self.value(*x) for x in m)), c) for m, c in rule.items())
        return gather((w, c) for form, c in products for w in form)

    def degree(self, m: Product) -> Fraction:
        return sum((self._degrees[a] for a, _ in m), Fraction())

    def is_nonnegative(self, a: int) -> bool:
        return self.names[a] in self.dynamics.nonnegative

    def shown(self, m: Product) -> str:
        return self.dynamics.shown(tuple((self.names[a], lag) for a, lag in m))

    def _substituting(self, wanted: Callable[[int, int], bool]) -> Callable[[Product], Form]:
        """Writes out the `wanted` series at their lags, and the square of any root."""

        @cache
        def written(m: Product) -> Form:
            for i, (a, lag) in enumerate(m):
                is_square = a in self._squares and m[i + 1 : i + 2] == ((a, lag),)
                if is_square or (a in self._rules and wanted(a, lag)):
                    rule = (self._squares if is_square else self._rules)[a]
                    rest = m[:i] + m[i + 1 + is_square :]
                    terms = ((tuple(sorted(rest + delayed(w, lag))), c) for w, c in rule.items())
                    return gather((x, c * d) for w, c in terms for x, d in written(w).items())
            return {m: ONE}

        return written

    def step(self, m: Product) -> Step:
        """A root at time k may stand among the past, if the past determines it."""
        count, found = len(self.dynamics.noises), {}
        for w, c in self._present(m).items():
            noises = tuple(a for a, lag in w if a < count and not lag)
            past = tuple((a, lag) for a, lag in w if a >= count or lag)
            for a in (a for a, lag in past if not lag):
                names = tuple(sorted(self.names[x] for x in noises))
                if not self._is_predictable(a) or self.dynamics.laws.moment(names):
                    raise Unsupported(
                        f"the mean of {self.shown(m)} holds an odd power of {self.names[a]}, so it"
                        " has no closed form. That power drops out if its noise is symmetric:"
                        ' try law = "normal", or a third cumulant of 0.'
                    )
            found[noises, past] = c
        return found

    def _is_predictable(self, root: int) -> bool:
        now = {a for w in self._present(((root, 0), (root, 0))) for a, lag in w if not lag}
        return all(a in self._squares and self._is_predictable(a) for a in now)
