"""Working in the coefficients of a product of lag polynomials, and substituting at the end.

An AR(p) with AR(1) noise is an AR(p+1). Its moments have half the degree in that model's own
coefficients, which makes the algebra some ten times cheaper.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass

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
    values: Mapping[str, Frac]

    @staticmethod
    def of(setting: Setting, build: Callable[[Spec], Setting]) -> Shortcut | None:
        if type(setting.process) is not Linear:
            return None
        solution = setting.process.solution
        source = solution.sources[0]
        series = solution.alias(source)
        free = {i: c for i, c in enumerate(source.phi) if i and c}
        names = {name for c in free.values() for name in c.names}
        if len(solution.sources) > 1 or not (series and source.noise and len(solution.blocks) > 1):
            return None
        if not _WORTH_IT <= len(free) <= len(names):
            return None
        values = {f"'phi{i}": -c for i, c in free.items()}
        laws = setting.dynamics.laws
        values |= {f"'kappa{j}": laws.cumulant([source.noise] * j) for j in (2, 3, 4)}
        past = (e.Param(f"'phi{i}") * e.Value(series, e.K.plus(-i)) for i in free)
        equation = e.Relation("=", e.Value(series, e.K), e.add(*past, e.Value(source.noise, e.K)))
        cumulants = {(source.noise,) * j: e.Param(f"'kappa{j}") for j in (2, 3, 4)}
        noise = Noise(source.noise, (source.noise,), cumulants, 4)
        spec = Spec((equation,), {source.noise: noise}, (), (series,), tuple(values))
        return Shortcut(setting, build(spec), series, values)

    def value(self, call: e.Call) -> Frac | None:
        """None where the general model's answer need not be this model's."""
        if call.name not in ("limit", "acov", "bias") or not all(map(self._is_plain, e.walk(call))):
            return None
        with (
            suppress(Unsupported, Undefined, ZeroDivisionError),
            self.plain.ledger.page() as entries,
        ):
            value = self.plain.closed(call).subs(self.values)
            for entry in entries:
                if not isinstance(entry, Sign):
                    self.setting.ledger.note(entry)
                elif self.plain.process.gram_divisor_of(entry.value) != 1:
                    self.setting.functions.nonzero(entry.value.subs(self.values))
            return value
        return None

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
