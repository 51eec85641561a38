"""A polynomial model's sums, exactly: drift times n, martingales, and g[n] - g[0]."""

from __future__ import annotations

from functools import partial

from dwsym.exact.atoms import COUNT
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ZERO, Frac, dot, total
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.process.forms import End, Form, Steady, at_time, end_atom, steady_atom, telescoped
from dwsym.process.paths import Path
from dwsym.process.poisson import Poisson
from dwsym.process.polynomial.state import State
from dwsym.process.process import Process


class PolynomialForm:
    exact_from = 1

    def __init__(self, process: Process, state: State, poisson: Poisson) -> None:
        self._process, self._names = process, state.names
        self._edge = poisson.solver(lambda _: ZERO, lambda m: _moved(poisson.ahead(m)))
        #: The path near its end, from free values a few steps before.
        self._depth = process.dynamics.longest_lag + 1
        self._last = Path(process.dynamics, lambda x, t: self.end_value(x, t - self._depth))

    def initial(self, series: int, time: int = 0) -> Frac:
        return self._process.path(self._names[series], time)

    def end_value(self, name: str, offset: int) -> Frac:
        return at_time(self._process.value(name, 0), end_atom, offset)

    def untied(self, x: Frac) -> tuple[Frac, int]:
        ends = [a for a in x.names if isinstance(a, End)]
        free = {a: self._last(self._names[a.series], a.offset + self._depth) for a in ends}
        return x.subs(free), self._depth

    def peeled(self, lags: Lags, first: int) -> int:
        return max(first - 1, 0)

    def sum(self, lags: Lags, first: int, offset: int) -> Frac:
        process, form = self._process, self._process.form(lags)
        g = _moved(form) + dot(form.values(), map(self._edge, form))
        atoms = [x for x in g.names if isinstance(x, Steady)]
        early, late = partial(at_time, form, self.initial), partial(at_time, form, end_atom)
        return total(
            [
                process.mean(form) * Frac.symbol(COUNT) + process.martingale_of(form),
                g.subs({x: end_atom(x.series, x.time) for x in atoms}),
                -g.subs({x: self.initial(x.series, x.time) for x in atoms}),
                *(early(k) for k in range(first, 1)),
                *(-early(k) for k in range(1, first)),
                *(late(k) for k in range(1, offset + 1)),
                *(-late(k) for k in range(offset + 1, 1)),
            ]
        )

    def dies_away(self, series: int) -> bool:
        return False

    def formula(self, x: Frac) -> e.Expr:
        raise Unsupported("the normal form of a nonlinear model is not written as a formula.")


def _moved(form: Form) -> Frac:
    """The g that is left over when each product is moved to the present, at time 0."""
    return at_time(telescoped(form), steady_atom, 0)
