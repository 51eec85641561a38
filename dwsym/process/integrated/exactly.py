"""Statistics at a generic sample size, exactly, for identities in a model with trends or walks."""

from __future__ import annotations

from dwsym.exact.atoms import COUNT
from dwsym.exact.evaluate import Lags
from dwsym.exact.frac import ZERO, Frac, dot
from dwsym.exact.iterated import Iterated
from dwsym.exact.refusals import Irregular, Unsupported
from dwsym.exact.running import Partial, Running
from dwsym.formula import expr as e
from dwsym.process.forms import Start
from dwsym.process.generic import Generic
from dwsym.process.integrated.integrated import Integrated
from dwsym.process.integrated.summation import Fading, Letter, Rest, Summation, at_the_end, replaced
from dwsym.process.linear.normal_form import reduced_lag
from dwsym.process.process import Process


def generic(process: Process) -> Generic:
    return _SlowGeneric(process) if isinstance(process, Integrated) else Generic(process)


class _SlowGeneric(Generic, Running[Frac]):
    def __init__(self, process: Integrated) -> None:
        super().__init__(process, _SlowForm(process.sums))

    def numerator(self, expr: e.Expr) -> Frac:
        """Sums that were left whole may be tied to each other, as induction can show."""
        found = super().numerator(expr)
        if any(isinstance(name, Rest) for name in found.names):
            raise Irregular("a sum in this model has no normal form.")
        return found


class _SlowForm:
    def __init__(self, sums: Summation) -> None:
        self._sums, fading = sums, sums.parts.fading
        self.exact_from = max([1, *(len(w) - fading.order for w in fading.weights.values())])
        self.peeled = sums.peeled

    def end_value(self, name: str, offset: int) -> Frac:
        """The fading part obeys its recurrence, so a few of its values give all the others."""
        phi = self._sums.parts.fading.phi
        window = [Frac.symbol(Fading(-i)) for i in range(len(phi) - 1)]

        def reduced(atom: str) -> Frac:
            assert isinstance(atom, Fading)
            return dot(reduced_lag(phi, -atom.offset), window)

        value = self._sums.at(name, offset)
        return at_the_end(replaced(value, lambda atom: isinstance(atom, Fading), reduced))

    def sum(self, lags: Lags, first: int, offset: int) -> Frac:
        return at_the_end(self._sums.at(Partial(lags, first), offset))

    def untied(self, x: Frac) -> tuple[Frac, int]:
        return x, 0

    def dies_away(self, series: int) -> bool:
        return False

    def initial(self, series: int) -> Frac:
        return ZERO

    def formula(self, x: Frac) -> e.Expr:
        def atom(name: str) -> e.Expr:
            match name:
                case Start(series, time):
                    return e.Value(series, e.index(time))
                case Iterated((), Letter(_, m)) if not m.past:
                    return e.Sum(self._sums.stable.summand(m), "k", e.index(1), e.N)
            if name == COUNT:
                return e.N
            raise Unsupported("the normal form is not a formula in the model's own series.")

        return self._sums.scalars.present(x, atom)
