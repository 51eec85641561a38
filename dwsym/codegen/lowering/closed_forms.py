"""Closed forms, written so that they keep their digits near the edges of the assumed region.

Factoring is not enough: 1 - a*b cancels at a = b = 1. As ((1 - a)*(1 + b) + (1 + a)*(1 - b))/2 it
is a sum of positive terms, each computed to full precision.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from math import gcd, lcm

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.corners import Simplex, is_affine, simplices
from dwsym.exact.frac import Frac, product, total
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine

_LONGEST = 1000  # terms; a longer polynomial is left as it is


class ClosedForms:
    """Rewrites every sum of parameters in a formula."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._symbols: dict[str, e.Expr] = {name: e.Param(name) for name in engine.parameters}
        self._names = {node: name for name, node in self._symbols.items()}
        self._done: dict[e.Expr, e.Expr] = {}

    def __call__(self, expr: e.Expr) -> e.Expr:
        return e.rewrite(expr, self._rule)

    def _rule(self, node: e.Expr) -> e.Expr | None:
        if node.series or node.free:
            return None
        if isinstance(node, e.Mul):
            return e.mul(*map(self, node.factors))
        if isinstance(node, e.Pow) and isinstance(node.exponent, e.Num):
            return _raised(self(node.base), node.exponent.value)
        if not isinstance(node, e.Add):
            return None
        if node not in self._done:
            self._done[node] = self._sum(node)
        return self._done[node]

    def _sum(self, node: e.Add) -> e.Expr:
        whole = self._polynomial(node)
        if len(whole.num) > _LONGEST:
            return node.map(self)
        number, factors = whole.factors()
        parts = []
        for factor, exponent in factors:
            shown = self._engine.present.factor(factor)
            scale, value = self._irreducible(shown)
            number *= (scale if shown == factor else -scale) ** exponent
            parts.append(value**exponent)
        return e.mul(number, *parts)

    def _polynomial(self, node: e.Expr) -> Frac:
        """Whatever is no polynomial, such as a quotient or a root, becomes one more variable."""
        match node:
            case e.Num(value):
                return Frac.of(value)
            case e.Add(terms):
                return total(map(self._polynomial, terms))
            case e.Mul(factors) if all(map(_is_power, factors)):
                return product(map(self._polynomial, factors))
            case e.Pow(e.Param() as base, e.Num(value)) if _is_power(node):
                return self._polynomial(base) ** int(value)
        return self._symbol(self(node))

    def _symbol(self, node: e.Expr) -> Frac:
        name = self._names.setdefault(node, f"#{len(self._names):05}")
        self._symbols[name] = node
        return Frac.symbol(name)

    def _irreducible(self, f: Frac) -> tuple[Fraction, e.Expr]:
        """A number and a formula whose product is `f`."""
        if is_affine(f):
            return Fraction(1), self._affine(f)
        used = [s for s in simplices(self._engine) if set(s.names) & set(f.names)]
        forms = [f]
        for chosen in _subsets(used):
            if _cancels(f, chosen, used) and (form := self._homogeneous(f, chosen)):
                if len(chosen) == len(used) and len({c > 0 for _, c in form.terms()}) == 1:
                    unit = form.numerator / gcd(*(c for _, c in form.terms()))
                    unit *= 1 if unit.terms()[0][1] > 0 else -1
                    return (form / unit).rational or Fraction(1), e.add(*self._terms(unit))
                forms.append(form)
        if len(forms) == 1:
            return Fraction(1), e.add(*self._terms(f))
        # Terms of both signs cancel somewhere in any one form, so the code chooses at each point.
        divisor = lcm(*(int(form.denominator.rational or 1) for form in forms))
        return Fraction(1, divisor), p.steadiest(*(self._terms(form * divisor) for form in forms))

    def _homogeneous(self, f: Frac, chosen: Sequence[Simplex]) -> Frac | None:
        for simplex in chosen:
            f = simplex.homogeneous(f, [self._symbol(self._affine(x)) for x in simplex.faces])
            if len(f.num) > _LONGEST:
                return None
        return f

    def _affine(self, f: Frac) -> e.Expr:
        """Two exact terms need one rounding. More need a compensated sum."""
        terms = self._terms(f)
        if len(terms) == 1 or not set(f.names) <= set(self._engine.parameters):
            return e.add(*terms)
        exact = [part for term in terms for part in _exact_parts(term)]
        value = p.steadiest(exact) if len(exact) > 2 else e.add(*terms)
        if not any(f == face for simplex in simplices(self._engine) for face in simplex.faces):
            return value
        name = text(e.add(*terms)).replace(" - ", "_minus_").replace(" + ", "_plus_")
        name = re.sub(r"^1_", "one_", name).replace("*", "")
        return e.Named(name if len(f.names) < 3 else "face", None, value)

    def _terms(self, f: Frac) -> list[e.Expr]:
        rank = {name: i for i, name in enumerate(self._symbols)}

        def ranked(powers: dict[str, int]) -> list[tuple[int, str, int]]:
            return sorted((rank[name], name, -power) for name, power in powers.items())

        terms = sorted(f.terms(), key=lambda term: (sum(term[0].values()), ranked(term[0])))
        return [
            e.mul(c, *(self._symbols[name] ** -power for _, name, power in ranked(powers)))
            for powers, c in terms
        ]


def _subsets(used: Sequence[Simplex]) -> Iterator[tuple[Simplex, ...]]:
    """The parameters that may be at a corner while the others are near zero."""
    sizes = range(len(used), 0, -1) if len(used) <= 3 else [len(used)] * (len(used) <= 9)
    return (chosen for size in sizes for chosen in combinations(used, size))


def _cancels(f: Frac, chosen: Sequence[Simplex], used: Sequence[Simplex]) -> bool:
    """Whether terms of `f` cancel at a corner of `chosen`, with the rest of `used` at zero."""
    rest = {name: 0 for simplex in used if simplex not in chosen for name in simplex.names}
    values = [f := f.subs(rest)]
    for simplex in chosen:
        values = [value.subs(corner) for value in values for corner in simplex.corners()]
    others = set(f.names) - {name for simplex in chosen for name in simplex.names}
    monomials = f.collect(others.__contains__).keys()
    return any(value.collect(others.__contains__).keys() != monomials for value in values)


def _raised(base: e.Expr, exponent: Fraction) -> e.Expr:
    """The numbers of all factors gather in front, unless they would grow long."""
    if isinstance(base, e.Mul) and exponent.denominator == 1 and abs(exponent) <= 16:
        return e.mul(*(_raised(factor, exponent) for factor in base.factors))
    if isinstance(base, e.Num) and base.value and exponent.denominator == 1 and abs(exponent) <= 16:
        return e.Num(base.value ** int(exponent))
    return base**exponent


def _is_power(node: e.Expr) -> bool:
    match node:
        case e.Pow(e.Param(), e.Num(value)):
            return value.denominator == 1 and value > 0
    return isinstance(node, e.Num | e.Param)


def _exact_parts(term: e.Expr) -> Sequence[e.Expr]:
    """3*a as 2*a and a: a product with a power of two is not rounded."""
    match term:
        case e.Mul((e.Num(value), rest)) if abs(value) < 2**12:
            sign, whole = (1 if value > 0 else -1), abs(int(value))
            return [rest * (sign << i) for i in range(whole.bit_length()) if whole >> i & 1]
    return [term]
