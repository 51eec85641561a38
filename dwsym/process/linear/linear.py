"""A stable linear model as a `Process`. Its state is the sources of `sources.py`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, reduce
from operator import mul

from dwsym.exact.atoms import is_random
from dwsym.exact.evaluate import Lags, Scalars
from dwsym.exact.frac import ZERO, Frac, dot, product
from dwsym.exact.linalg import determinant
from dwsym.exact.sequences import Recurrence
from dwsym.exact.spectra import CONSTANTS
from dwsym.formula import expr as e
from dwsym.process.dynamics import Dynamics
from dwsym.process.forms import End, Form, Martingale, Product, Start, gather
from dwsym.process.linear.filters import Filters
from dwsym.process.linear.normal_form import LinearForm
from dwsym.process.linear.sources import Solution
from dwsym.process.linear.yule_walker import YuleWalker
from dwsym.process.process import Memory, Process
from dwsym.process.roots import stable
from dwsym.region.sampling import Constraint


class Linear(Process):
    is_shift_invariant = True

    def __init__(self, scalars: Scalars, dynamics: Dynamics) -> None:
        super().__init__(scalars, dynamics)
        self.solution = Solution(dynamics)
        self._reach = cache(self._noise_times)
        self._decay = cache(self.solution.spectrum)

    @cached_property
    def _sums(self) -> YuleWalker:
        return YuleWalker(self.solution, self.solution.sources)

    @cached_property
    def normal_form(self) -> LinearForm:
        return LinearForm(self, self.solution)

    @cached_property
    def stationary(self) -> Filters:
        return Filters(self.scalars, self.dynamics, self._sums)

    def stability(self) -> Iterator[Constraint]:
        return (stable(x, self.scalars.present, self.dynamics.place) for x in self.solution.blocks)

    def value(self, name: str, lag: int) -> Form:
        return self._sums.value(name, lag)

    def mean(self, form: Form) -> Frac:
        return dot(form.values(), map(self._sums.mean, form))

    def martingale_of(self, form: Form) -> Frac:
        return dot(form.values(), map(self._sums.martingale, form))

    def require(self, lags: Lags, power: int = 1) -> None:
        """A noise needs as many moments as there are factors that hold one value of it."""
        if len(lags) * power <= 4:
            return
        for vector in self.dynamics.laws.split(self.dynamics.noises):
            spans = [(lag, *self._reach(name, tuple(vector))) for name, lag in lags]
            far = max(lag + max(times, default=0) for lag, times, _ in spans)
            counts = (
                sum(
                    t - lag in times or (goes_on and t > lag + max(times))
                    for lag, times, goes_on in spans
                )
                for t in range(min(lag for _, lag in lags), far + 1)
            )
            self.dynamics.laws.require(vector[:1] * (max(counts) * power))

    def _noise_times(self, name: str, noises: tuple[str, ...]) -> tuple[set[int], bool]:
        """The lags at which a series may hold these noises, and whether all longer ones may too."""
        if name in self.dynamics.noises:
            return {0} if name in noises else set(), False
        sources = [x for x in self.solution.sources if x.noise in noises and name in x.weights]
        times = {i for x in sources for i, w in enumerate(x.weights[name]) if w}
        if any(x.order for x in sources):
            return {min(times)}, True
        return times, False

    def is_nondegenerate(self, p: Frac) -> bool:
        """Given a density, the atoms are tied by no equation."""
        for name in filter(is_random, p.names):
            if isinstance(name, End) and name.series >= len(self.solution.sources):
                return False
            if not isinstance(name, Martingale | End | Start):
                return False
        return bool(p) and self.dynamics.laws.have_a_density()

    def memory(self, names: tuple[str, ...]) -> Memory:
        """Each value is its mean, plus a response to the path so far, plus new noise.

        The response decays with the series' own roots, and the cumulants of the new noise are the
        stationary ones less products of such responses.
        """
        return Memory(reduce(mul, map(self._decay, names), CONSTANTS), self.solution.reach)

    def on_paths(self) -> Recurrence:
        return Recurrence(self.solution.order + 2, self.solution.settled + 1)

    def gram_divisor(self, regressors: Sequence[dict[Lags, Frac]]) -> Frac | None:
        """Distinct lags of the sources are independent, unless their noises are not.

        So it is enough that elimination finds a number to divide by at each step.
        """
        if any(len(lags) > 1 for x in regressors for lags in x):
            return None
        forms = [
            gather((m, c * w) for lags, c in x.items() for m, w in self.form(lags).items())
            for x in regressors
        ]
        used = sorted({self.dynamics.noises[a] for form in forms for m in form for a, _ in m})
        while forms:
            pivots = ((f, m) for f in forms for m, c in sorted(f.items()) if c.rational)
            if (pivot := next(pivots, None)) is None:
                return None
            row, place = pivot
            scaled = [(m, c / row[place]) for m, c in row.items()]
            forms = [
                gather([*f.items(), *((m, -c * f.get(place, ZERO)) for m, c in scaled)])
                for f in forms
                if f is not row
            ]
        laws = self.dynamics.laws
        return product(determinant(laws.covariance(x)) for x in laws.split(used) if x[1:])

    def state_value(self, series: int, time: e.Index) -> e.Expr:
        """A source goes by the name of a series that equals it, if there is one."""
        dynamics = self.dynamics
        own = e.fresh_variable(f"u_{dynamics.noises[series]}", frozenset(dynamics.series))
        return e.Value(self.solution.alias(self.solution.sources[series]) or own, time)

    def state_equations(self) -> list[e.Expr]:
        def written(form: Form) -> e.Expr:
            return e.add(*(self.scalars.present(c) * self.written(m) for m, c in form.items()))

        found = []
        for a, source in enumerate(self.solution.sources):
            past: Form = {((a, i),): -c for i, c in enumerate(source.phi) if i and c}
            noise = e.Value(self.dynamics.noises[a], e.K)
            found.append((self.state_value(a, e.K), written(past) + noise))
        found += [(e.Value(x, e.K), written(self.value(x, 0))) for x in self.dynamics.processes]
        return [e.Relation("=", left, right) for left, right in found if left is not right]

    def named_moments(self, martingales: Sequence[Martingale]) -> dict[Product, str]:
        """The sources' autocovariances."""
        lags, noises = [lag for m in martingales for _, lag in m.past], self.dynamics.noises
        return {
            ((a, 0), (a, h)): f"gamma_{h}" + (f"_{noises[a]}" if noises[1:] else "")
            for a, source in enumerate(self.solution.sources)
            for h in range(max([source.order + 1, *lags]))
        }
