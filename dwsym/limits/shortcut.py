"""Working in a general autoregression, and substituting this model's coefficients at the end.

An AR(p) with AR(1) noise is an AR(p+1). Its moments have half the degree in that model's own
coefficients, which makes the algebra some ten times cheaper.

Least squares also needs the minors of a matrix of autocovariances, which run to many thousands of
terms. In the partial autocorrelations they are short products, so a fit is worked out in those.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce

from dwsym.exact.conditions import Sign
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.process.linear.linear import Linear
from dwsym.process.setting import Setting
from dwsym.process.spec import Noise, Spec

_WORTH_IT = 4  # free coefficients


@dataclass(frozen=True)
class Shortcut:
    setting: Setting
    plain: Setting
    series: str
    #: In turn, they lead from the general model's parameters to this one's.
    substitutions: Sequence[Mapping[str, Frac]]

    @staticmethod
    def of(setting: Setting, build: Callable[[Spec], Setting], has_fit: bool) -> Shortcut | None:
        if type(setting.process) is not Linear:
            return None
        solution = setting.process.solution
        source = solution.sources[0]
        series = solution.alias(source)
        free = {i: c for i, c in enumerate(source.phi) if i and c}
        names = {name for c in free.values() for name in c.names}
        if len(solution.sources) > 1 or not (series and source.noise):
            return None
        is_general = _coefficient(source.order, source.order) in names
        if is_general or not _WORTH_IT <= len(free) <= len(names):
            return None
        values = {_coefficient(source.order, i): -c for i, c in free.items()}
        if has_fit and len(free) == source.order:
            general, steps = _levinson(source.order)
        elif len(solution.blocks) > 1:
            general, steps = dict(zip(free, map(Frac.symbol, values), strict=True)), []
        else:
            return None
        laws = setting.dynamics.laws
        moments = {f"'kappa{j}": laws.cumulant([source.noise] * j) for j in (2, 3, 4)}
        parameters = (*sorted({x for c in general.values() for x in c.names}), *moments)
        past = (_written(c) * e.Value(series, e.K.plus(-i)) for i, c in general.items())
        equation = e.Relation("=", e.Value(series, e.K), e.add(*past, e.Value(source.noise, e.K)))
        cumulants = {(source.noise,) * j: e.Param(f"'kappa{j}") for j in (2, 3, 4)}
        noise = Noise(source.noise, (source.noise,), cumulants, 4)
        spec = Spec((equation,), {source.noise: noise}, (), (series,), parameters)
        return Shortcut(setting, build(spec), series, [*steps, values | moments])

    def value(self, call: e.Call) -> Frac | None:
        """None where the general model's answer need not be this model's."""
        if call.name not in ("limit", "acov", "bias") or not all(map(self._is_plain, e.walk(call))):
            return None
        with (
            suppress(Unsupported, Undefined, ZeroDivisionError),
            self.plain.ledger.page() as entries,
        ):
            value = self._own(self.plain.closed(call))
            for entry in entries:
                if not isinstance(entry, Sign):
                    self.setting.ledger.note(entry)
                elif self.plain.process.gram_divisor_of(entry.value) != 1:
                    self.setting.functions.nonzero(self._own(entry.value))
            return value
        return None

    def _own(self, value: Frac) -> Frac:
        return reduce(Frac.subs, self.substitutions, value)

    def _is_plain(self, node: e.Expr) -> bool:
        """Rational in that one series, with no parameter that the general model lacks."""
        match node:
            case e.Value(name):
                return name == self.series
            case e.Pow(_, exponent):
                return isinstance(exponent, e.Num) and exponent.value.denominator == 1
            case e.Call(name):
                return name in ("limit", "acov", "bias")
        return not isinstance(node, e.Param)


def _coefficient(order: int, lag: int) -> str:
    """In the best linear predictor of that order. The last is a partial autocorrelation."""
    return f"'phi{order}_{lag}"


def _levinson(order: int) -> tuple[dict[int, Frac], list[dict[str, Frac]]]:
    """The coefficients in the partial autocorrelations, and the way back, one order at a time."""
    phi: dict[int, Frac] = {}
    steps = []
    for m in range(1, order + 1):
        own = {i: Frac.symbol(_coefficient(m, i)) for i in range(1, m + 1)}
        last = own[m]
        steps.append(
            {_coefficient(m - 1, i): (own[i] + last * own[m - i]) / (1 - last**2) for i in phi}
        )
        phi = {i: c - last * phi[m - i] for i, c in phi.items()} | {m: last}
    return phi, steps


def _written(polynomial: Frac) -> e.Expr:
    return e.add(*(e.mul(e.lift(c), *map(e.Param, powers)) for powers, c in polynomial.terms()))
