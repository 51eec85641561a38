"""A rational function as a person would write it: factored, with 1 - x² kept together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dwsym.exact.atoms import COUNT, Atom, is_random
from dwsym.exact.frac import ONE, Frac
from dwsym.exact.functions import Functions
from dwsym.formula import expr as e


@dataclass(frozen=True, eq=False, repr=False)
class _Absolute(Atom):
    """|f|, given the atom for the sign of f."""

    sign: str


class Presenter:
    def __init__(
        self, order: Sequence[str], cumulants: Sequence[str], functions: Functions
    ) -> None:
        self._rank = {name: i for i, name in enumerate(order)}
        self._cumulants = set(cumulants)
        self._functions = functions

    def __call__(self, x: Frac, atom: Callable[[str], e.Expr] = e.Param) -> e.Expr:
        """Terms in cumulants and in random atoms stand apart, each with a factored coefficient."""
        x = self._functions.with_known_signs(self._functions.tidy(x))
        apart = {v for v in x.names if v in self._cumulants or is_random(v)}
        if not apart or apart & set(x.denominator.names):
            return self._factored(x, atom)
        parts = x.collect(apart.__contains__)
        ordered = sorted(parts, key=lambda m: self._key({v: m.count(v) for v in m}))
        return e.add(*(self._factored(parts[m], atom, m) for m in ordered))

    def factor(self, f: Frac) -> Frac:
        """`f` or `-f`, whichever starts with a plus."""
        first = min(f.terms(), key=lambda term: self._key(term[0]))
        return f if first[1] > 0 else -f

    def _key(self, powers: dict[str, int]) -> tuple[int, list[tuple[int, str, int]]]:
        ranked = sorted((self._rank.get(v, len(self._rank)), v, -p) for v, p in powers.items())
        return sum(powers.values()), ranked

    def _factored(
        self, x: Frac, atom: Callable[[str], e.Expr], times: Sequence[str] = ()
    ) -> e.Expr:
        if not x:
            return e.lift(0)
        atoms = self._functions.atoms
        signs = [v for v in x.names if v in atoms and atoms[v].kind == "sign"]
        x = x.subs({v: Frac.symbol(_Absolute(v)) / atoms[v].argument for v in signs})
        number, found = x.factors()
        factors: dict[Frac, int] = {}
        for f, exponent in found:
            factors[shown := self.factor(f)] = exponent
            number *= -1 if exponent % 2 and shown != f else 1
        for f, exponent in list(factors.items()):
            mirror = 2 * _constant(f) - f
            if len(f.num) == 2 and mirror != f and factors.get(mirror) == exponent and f in factors:
                del factors[f], factors[mirror]
                factors[f * mirror] = exponent
        roots = {f: p for f, p in factors.items() if self._is_root(f)}
        ordered = sorted(factors.keys() - roots.keys(), key=self._factor_key)
        above = [e.power(self._polynomial(f, atom), factors[f]) for f in ordered if factors[f] > 0]
        below = [e.power(self._polynomial(f, atom), -factors[f]) for f in ordered if factors[f] < 0]
        for side, sign in ((above, 1), (below, -1)):
            radicand = ONE
            for f, exponent in roots.items():
                radicand *= atoms[f.names[0]].argument ** max(sign * exponent, 0)
            radicand = self._functions.tidy(radicand)
            side += [] if radicand == ONE else [e.power(self._factored(radicand, atom), e.HALF)]
        above += [e.power(self._symbol(v, atom), times.count(v)) for v in dict.fromkeys(times)]
        return e.mul(number, *above, *(e.power(f, -1) for f in below))

    def _is_root(self, f: Frac) -> bool:
        found = self._functions.atoms.get(f.names[0]) if len(f.num) == 1 else None
        return found is not None and found.kind == "root"

    def _factor_key(self, f: Frac) -> tuple[int, list[Any], list[int]]:
        if len(f.num) > 50:
            return len(f.num), [], []
        terms = sorted((self._key(powers), -c) for powers, c in f.terms())
        return len(terms), [key for key, _ in terms], [c for _, c in terms]

    def _polynomial(self, f: Frac, atom: Callable[[str], e.Expr]) -> e.Expr:
        terms = sorted(((self._key(powers), c) for powers, c in f.terms()))
        return e.add(
            *(
                e.mul(c, *(e.power(self._symbol(v, atom), -p) for _, v, p in ranked))
                for (_, ranked), c in terms
            )
        )

    def _symbol(self, name: str, atom: Callable[[str], e.Expr]) -> e.Expr:
        found = self._functions.atoms.get(name.sign if isinstance(name, _Absolute) else name)
        if found is None:
            name = "n" if name == COUNT and atom is e.Param else name
            return atom(name) if is_random(name) else e.Param(name)
        if found.kind == "sign":
            return e.Call("abs", (self(self.factor(found.argument), atom),))
        argument = self(found.argument, atom)
        return (
            e.power(argument, e.HALF) if found.kind == "root" else e.Call(found.kind, (argument,))
        )


def _constant(f: Frac) -> Fraction:
    return f.at({}) or Fraction()
