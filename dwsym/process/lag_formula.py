"""A sequence as a person would write it: factored, with powers such as theta^(2*h - 2)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from math import gcd

from dwsym.exact.exponentials import Integer, Power, Response, divisor, integers, recurrence
from dwsym.exact.frac import ONE, Frac, product, total
from dwsym.exact.functions import Functions
from dwsym.exact.present import Presenter
from dwsym.exact.refusals import Unsupported
from dwsym.exact.spectra import annihilator
from dwsym.formula import expr as e
from dwsym.formula.bounds import DEGREE
from dwsym.formula.printing import text

#: A product of powers: the root that each integer is the exponent of.
Roots = tuple[tuple[str, Frac], ...]
_AHEAD = 10 * DEGREE


def _is_power(name: str) -> bool:
    return isinstance(name, Power)


def _is_integer(name: str) -> bool:
    return isinstance(name, Integer)


class LagPresenter(Presenter):
    def __init__(
        self,
        order: Sequence[str],
        cumulants: Sequence[str],
        functions: Functions,
        known: Mapping[str, e.Expr],
    ) -> None:
        """`known` gives the formula for each random atom."""
        super().__init__(order, cumulants, functions)
        self._known = known

    def _symbol(self, name: str, atom: Callable[[str], e.Expr]) -> e.Expr:
        if isinstance(name, Integer):
            return e.index(name.integer)
        if isinstance(name, Power):
            return self(name.base) ** e.index(name.integer)
        if isinstance(name, Response):
            raise self._not_rational(Frac.symbol(name))
        return self._known[name] if name in self._known else super()._symbol(name, atom)

    def _key(self, powers: dict[str, int]) -> tuple[int, list[tuple[int, str, int]]]:
        """The highest power of an integer leads, as in 2*q - 1."""
        degree, ranked = super()._key(powers)
        return degree - _AHEAD * sum(m for v, m in powers.items() if _is_integer(v)), ranked

    def _polynomial(self, f: Frac, atom: Callable[[str], e.Expr]) -> e.Expr:
        if not any(map(_is_integer, f.names)):
            return super()._polynomial(f, atom)
        terms = sorted(f.collect(_is_integer).items(), key=lambda term: -len(term[0]))
        written = []
        for m, c in terms:
            powers = e.monomial(self._symbol(v, atom) for v in m)
            written.append(
                e.mul(powers, super()._factored(c, atom)) if m else super()._polynomial(c, atom)
            )
        return e.add(*written)

    def _factored(
        self, x: Frac, atom: Callable[[str], e.Expr], times: Sequence[str] = ()
    ) -> e.Expr:
        if any(isinstance(name, Response) for name in x.names):
            raise self._not_rational(x)
        signs = (self._functions.atoms.get(name) for name in x.names)
        if not any(map(_is_power, x.names)) or any(
            sign and sign.kind == "sign" and integers(sign.argument) for sign in signs
        ):
            return super()._factored(x, atom, times)
        bases = [name.base for name in x.names if isinstance(name, Power)]
        sums: dict[int, Frac] = defaultdict(lambda: ONE)
        factors = [(f, m) for f, m in x.factors()[1] if any(map(_is_power, f.names))]
        for f, m in factors:
            sums[m if len(f.num) > 1 else 1] *= f ** (1 if len(f.num) > 1 else m)
        rest = x / product(f**m for f, m in factors)
        is_one_term = len(sums[1].num) == 1
        for f, m in rest.factors()[1]:  # these join the powers, as in theta^(h - 1)
            if (f in bases or -f in bases) and (m < 0 or is_one_term):
                sums[1], rest = sums[1] * f**m, rest / f**m
        shown = []
        for m, f in sums.items():
            terms = self._terms(f)
            if self._is_negative(terms[0][1]):
                terms, rest = [(r, -c) for r, c in terms], rest * (-1) ** abs(m)
            whole = e.add(*(self._term(*term, atom) for term in terms)) ** abs(m)
            shown += [whole ** (1 if m > 0 else -1)] if f != 1 else []
        return e.mul(super()._factored(rest, atom), *shown, super()._factored(ONE, atom, times))

    def _is_negative(self, c: Frac) -> bool:
        return self.factor(c.numerator * c.denominator) != c.numerator * c.denominator

    def _terms(self, f: Frac) -> list[tuple[Roots, Frac]]:
        """One for each product of powers, simplest first. The denominator is one such product."""
        [(below, divisor)] = f.denominator.collect(_is_power).items()
        groups = defaultdict(list)
        for m, c in f.numerator.collect(_is_power).items():
            signed = [
                (x, s) for side, s in ((m, 1), (below, -1)) for x in side if isinstance(x, Power)
            ]
            roots = (
                (var, product(x.base**s for x, s in signed if x.integer == var))
                for var in sorted(integers(f))
            )
            groups[tuple((var, r) for var, r in roots if r != 1)].append(c / divisor)
        terms = [(roots, c) for roots, parts in groups.items() if (c := total(parts))]
        order = sorted(terms, key=lambda t: [(len(s := text(self(r))), s) for _, r in t[0]])
        return order or [((), total([]))]

    def _term(self, roots: Roots, c: Frac, atom: Callable[[str], e.Expr]) -> e.Expr:
        powers: dict[Frac, e.Index] = {}
        for var, root in roots:
            number, factors = root.factors()
            step = reduce(gcd, (m for _, m in factors), 0) if number == 1 else 1
            step *= -1 if number == 1 and all(m < 0 for _, m in factors) else 1
            base = product(f ** (m // step) for f, m in factors) * number
            powers[base] = powers.get(base, e.index(0)).plus(e.index(var), step)
        for base, exponent in powers.items():
            own = dict(c.factors()[1])
            if shift := own.get(base, 0) or own.get(-base, 0):
                c, powers[base] = c / base**shift, exponent.plus(shift)
        return e.mul(super()._factored(c, atom), *(self(b) ** m for b, m in powers.items()))

    def _not_rational(self, x: Frac) -> Unsupported:
        var = next(name.integer for name in x.names if isinstance(name, Response))
        cause = f"the roots are not rational, so there is no closed form in {var}."
        advice = f" Give {var} a value, as in --at {var}=3; claims and emit work at every {var}."
        if divisor(x) != 1 or len(integers(x)) > 1:
            return Unsupported(cause + advice)
        c, h = annihilator(recurrence(x, var, self._functions.tidy))[::-1], e.index(var)
        terms = (self(-y) * e.Value("f", h.plus(-i)) for i, y in enumerate(c) if i and y)
        rule = text(e.add(*terms))
        shown = f" For large {var} it satisfies f[{var}] = {rule}." * (len(rule) < 300)
        return Unsupported(cause + shown + advice)
