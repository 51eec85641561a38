"""Square roots, absolute values, logarithms and exponentials of rational functions.

Each splits over the irreducible factors f of its argument, so that equal values get equal forms.
The pieces that remain are atoms: sign(f), which is 1 at 0; the root of |f|; log |f|; exp(x).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, isqrt
from typing import Any

from flint import arb, ctx, fmpq, fmpz

from dwsym.exact.atoms import COUNT, Applied, is_random
from dwsym.exact.conditions import Ledger, Sign
from dwsym.exact.frac import ONE, ZERO, Frac, evaluate, product, total
from dwsym.exact.refusals import NotReal, Undefined, Unsupported

_PRECISION = 1000


@dataclass(frozen=True)
class Application:
    kind: str  # sign, root, log or exp
    argument: Frac


class Functions:
    def __init__(self, ledger: Ledger, known_sign: Callable[[Frac], int | None]) -> None:
        """`known_sign` gives 1 or -1 for a polynomial that never has the other sign."""
        self._ledger = ledger
        self._known_sign = known_sign
        self._names: dict[Application, str] = {}
        self._whole_roots: dict[str, int] = {}
        self._split: dict[str, Frac] = {}  # roots of integers that turned out to share a factor
        self.atoms: dict[str, Application] = {}
        #: Irreducible polynomials that are never zero, but may have both signs. If abs(x) > 1,
        #: then x is one, and 1 + x has its sign.
        self.leaders: list[Frac] = []

    def knowing(self, known_sign: Callable[[Frac], int | None]) -> Functions:
        """The same atoms, for a caller that knows the signs of more polynomials."""
        other = copy(self)
        other._known_sign = known_sign
        return other

    def _atom(self, kind: str, argument: Frac) -> Frac:
        atom = Application(kind, argument)
        if atom not in self._names:
            self._names[atom] = Applied(len(self.atoms), not self.is_random(argument))
            self.atoms[self._names[atom]] = atom
        return Frac.symbol(self._names[atom])

    @staticmethod
    def is_random(x: Frac) -> bool:
        return any(map(is_random, x.names))

    def atoms_in(self, x: Frac) -> list[str]:
        """Those that `x` depends on, directly or not, each after the ones inside it."""
        direct = [name for name in x.names if name in self.atoms]
        found = {*direct, *(a for name in direct for a in self.atoms_in(self.atoms[name].argument))}
        return sorted(found)

    def variables(self, x: Frac) -> set[str]:
        parts = [x, *(self.atoms[name].argument for name in self.atoms_in(x))]
        return {name for part in parts for name in part.names if name not in self.atoms}

    def tidy(self, x: Frac) -> Frac:
        """`x` with no sign or root raised to a power."""
        if not self.atoms:
            return x
        while self._split.keys() & x.ring_names and self._split.keys() & x.names:
            x = x.subs(self._split)
        for name in reversed(self.atoms_in(x)):
            atom = self.atoms[name]
            if atom.kind in ("sign", "root"):
                square, symbol = atom.argument if atom.kind == "root" else ONE, Frac.symbol(name)
                (a, b), (c, d) = (
                    (evaluate(p[::2], square), evaluate(p[1::2], square))
                    for p in (x.numerator.coefficients(name), x.denominator.coefficients(name))
                )
                if not (c or d):
                    raise Undefined("division by zero.")
                if not c and (atom.kind == "sign" or square.rational):  # clear the denominator
                    a, b, c, d = b * square, a, d * square, ZERO
                x = (a + b * symbol) / (c + d * symbol)
        return x

    def nonzero(self, x: Frac) -> Frac:
        """`x`, entered in the ledger as a divisor."""
        if not (x := self.tidy(x)):
            raise Undefined("division by zero.")
        if x.rational is None and not self.is_random(x):
            self._ledger.note(Sign("!=", x))
        return x

    def power(self, x: Frac, exponent: Fraction) -> Frac:
        if exponent < 0:
            x = self.nonzero(x)
        roots = exponent.denominator
        while roots > 1 and x != ONE:
            if roots % 2:
                raise Unsupported(f"the exponent {exponent} needs a root other than a square root.")
            x, roots = self.sqrt(x), roots // 2
        return x**exponent.numerator

    def apply(self, name: str, x: Frac) -> Frac:
        x = self.tidy(x)
        if name == "abs":
            return self.sign(x) * x
        if name == "exp":
            return self._atom("exp", x) if x else ONE
        self._nonnegative(self.nonzero(x))
        return total(e * self._log(f) for f, e in self._pieces(x, "the logarithm"))

    def _nonnegative(self, x: Frac) -> None:
        if x.rational is None and not self.is_random(x):
            self._ledger.note(Sign(">=", x))

    def _log(self, f: Frac) -> Frac:
        atom = self.atoms.get(f.names[0]) if len(f.num) == 1 and f.names else None
        if atom is None or atom.kind == "log":
            return self._atom("log", self._factor_sign(f) * f)
        if atom.kind == "root":
            return self._atom("log", atom.argument) / 2
        return atom.argument if atom.kind == "exp" else ZERO

    def sign(self, x: Frac) -> Frac:
        """The sign of `x` wherever it is not zero."""
        number, factors = x.factors()
        signs = product(self._factor_sign(f) for f, e in factors if e % 2)
        return -signs if number < 0 else signs

    def with_known_signs(self, x: Frac) -> Frac:
        """Signs that were met while the region was being stated may be known by now."""
        signs = (name for name in x.names if name in self.atoms and self.atoms[name].kind == "sign")
        return x.subs({name: self._factor_sign(self.atoms[name].argument) for name in signs})

    def _factor_sign(self, f: Frac) -> Frac:
        if (
            len(f.num) == 1
            and (atom := self.atoms.get(f.names[0] if f.names else ""))
            and atom.kind == "sign"
        ):
            return f
        if not self.variables(f):
            known = self.sign_at(f, {})
        elif f.names == (COUNT,) and all(c > 0 for _, c in f.terms()):
            known = 1
        else:
            known = None if self.is_random(f) else self._known_sign(f)
        for g in () if known or f in self.leaders or self.is_random(f) else self.leaders:
            if alike := self._known_sign(f * g):
                return alike * self._factor_sign(g)
        return Frac.of(known) if known else self._atom("sign", f)

    def sqrt(self, x: Frac) -> Frac:
        if not (x := self.tidy(x)):
            return x
        self._nonnegative(x)
        if any(is_random(name) and name != COUNT for name in x.names):
            return self._atom("root", x)
        result = ONE
        for f, e in self._pieces(x, "the square root"):
            result *= (f * self._factor_sign(f) if e // 2 % 2 else f) ** (e // 2)
            if e % 2:
                whole = f.rational
                result *= (
                    self._whole_root(int(whole))
                    if whole
                    else self._atom("root", f * self._factor_sign(f))
                )
        return self.tidy(result)

    def _whole_root(self, whole: int) -> Frac:
        """Roots of coprime non-squares are independent, so large integers need no factoring."""
        if (root := isqrt(whole)) ** 2 == whole:
            return Frac.of(root)
        for name, other in list(self._whole_roots.items()):
            if (common := gcd(whole, other)) == other:
                return Frac.symbol(name) * self._whole_root(whole // other)
            if common > 1:
                del self._whole_roots[name]
                self._split[name] = self._whole_root(common) * self._whole_root(other // common)
                return self._whole_root(whole)
        atom = self._atom("root", Frac.of(whole))
        self._whole_roots[atom.names[0]] = whole
        return atom

    def _pieces(self, x: Frac, what: str) -> list[tuple[Frac, int]]:
        """The factors of |x|: irreducible polynomials, and primes as far as they are small."""
        if (self.sign(x) if self.variables(x) else self.sign_at(x, {})) == -1:
            raise NotReal(f"{what} of a negative number is not real.")
        number, pieces = x.factors()
        for whole, side in ((abs(number.numerator), 1), (number.denominator, -1)):
            for prime, e in fmpz(whole).factor(trial_limit=1000):
                pieces.append((Frac.of(int(prime)), side * int(e)))
        return pieces

    def sign_at(self, x: Frac, point: Mapping[str, Fraction]) -> int | None:
        """The sign at a rational point: exact, or certified by an enclosure. Otherwise None."""
        point = dict(point)
        inexact: dict[str, Any] = {}
        with ctx.workprec(_PRECISION):
            for name in self.atoms_in(x):
                atom = self.atoms[name]
                if atom.kind == "sign":
                    if (sign := self.sign_at(atom.argument, point)) is None:
                        return None
                    point[name] = Fraction(sign or 1)
                else:
                    ball = _enclosure(atom.argument, point, inexact)
                    inexact[name] = getattr(ball, atom.kind.replace("root", "sqrt"))()
            if not inexact:
                value = x.at(point)
                return None if value is None else (value > 0) - (value < 0)
            ball = _enclosure(x, point, inexact)
            return 1 if ball > 0 else -1 if ball < 0 else 0 if ball.is_zero() else None

    def approximate(self, x: Frac) -> float:
        """A number without parameters, rounded for display."""
        balls: dict[str, Any] = {}
        with ctx.workprec(_PRECISION):
            for name in self.atoms_in(x):
                atom = self.atoms[name]
                ball = _enclosure(atom.argument, {}, balls)
                balls[name] = getattr(
                    ball, {"root": "sqrt", "sign": "sgn"}.get(atom.kind, atom.kind)
                )()
            return float(_enclosure(x, {}, balls))


def _enclosure(x: Frac, point: Mapping[str, Fraction], balls: Mapping[str, Any]) -> Any:
    values = {name: arb(fmpq(*value.as_integer_ratio())) for name, value in point.items()}
    values.update(balls)

    def of(poly: Frac) -> Any:
        result = arb(0)
        for powers, coefficient in poly.terms():
            term = arb(coefficient)
            for name, e in powers.items():
                term *= values[name] ** e
            result += term
        return result

    return of(x.numerator) / of(x.denominator)
