"""A functional as a claim writes it, brought into the algebra of `calculus`."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from dwsym.exact.atoms import TIME, Formal
from dwsym.exact.evaluate import Exact
from dwsym.exact.frac import ZERO, Frac, total
from dwsym.exact.iterated import CLOCK, Iterated
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.brownian import Integral, Ito, Motion, Supremum, is_functional
from dwsym.formula.printing import text
from dwsym.limits.brownian.calculus import At, Calculus, moved
from dwsym.limits.brownian.expansion import logarithm, peaked, rooted
from dwsym.limits.brownian.signs import Signs

#: For each noise, the letter that stands for its motion, and a sign.
Casting = Mapping[str, tuple[str, int]]


class Reading(Exact):
    def __init__(self, calculus: Calculus, signs: Signs, casting: Casting | None = None) -> None:
        super().__init__(calculus.sums.scalars)
        self._calculus, self._signs, self._casting = calculus, signs, casting
        self._functions = calculus.functions

    def compute(self, expr: e.Expr) -> Frac:
        if expr.series or "n" in expr.free:
            raise Unsupported(f"{text(expr)} depends on the sample, so it is no limit in law.")
        if expr.free or is_functional(expr):
            return self._functions.tidy(self.combine(expr))
        if self._functions.is_random(value := self.scalars.closed(expr)):
            raise Unsupported(f"{text(expr)} drifts with n, so it is no part of a limit.")
        return value

    def combine(self, expr: e.Expr) -> Frac:
        if isinstance(expr, e.Sum | e.Coefficient):  # a time here is no integer
            return self.leaf(expr)
        return super().combine(expr)

    def leaf(self, expr: e.Expr) -> Frac:
        match expr:
            case e.Index(offset, terms):
                return total(Frac.symbol(At(v, CLOCK)) * slope for v, slope in terms) + offset
            case Motion(_, time):
                letter, unit = self._letter(expr)
                whole = self._calculus.against_motion(unit, "@", letter)
                return self._up_to(whole, "@", time, expr)
            case Integral(body, var, lo, e.Index() as hi):
                whole = self._calculus.integral(self._integrand(body), var, TIME)
                value = self._up_to(whole, var, hi, expr) - self._up_to(whole, var, lo, expr)
                match e.bare(body):
                    case e.Pow(_, e.Num(power)) if power % 2 == 0 and _is_whole(expr):
                        self._signs.vouch(value)
                return value
            case Ito(e.Matrix(((body, Motion() as motion),)), var, lo, e.Index() as hi):
                if (damped := self._damped(expr, body, motion)) is not None:
                    return damped
                letter, unit = self._letter(motion)
                integrand = self._integrand(body)
                whole = self._calculus.against_motion(integrand * unit, var, letter)
                return self._up_to(whole, var, hi, expr) - self._up_to(whole, var, lo, expr)
            case Supremum(body, var) if _is_whole(expr):
                weight, inner, is_absolute = peaked(body, var)
                if self._signs.sign(scale := self(weight)) != 1:
                    raise Unsupported(f"{text(weight)} is not seen to be positive.")
                path = moved(self._integrand(inner) * scale, var, "r")
                return self._calculus.peak(path, is_absolute)
        raise Unsupported(f"{text(expr)} is no functional that this algebra covers.")

    def _letter(self, motion: Motion) -> tuple[str, Frac]:
        """And the factor that makes that letter's motion standard."""
        sums = self._calculus.sums
        if motion.noise not in sums.dynamics.noises:
            raise Unsupported(f"{motion.name} is the motion of no noise with a positive variance.")
        assert motion.noise
        letter, sign = (self._casting or {}).get(motion.noise, (sums.letter_of(motion.noise), 1))
        variance = self._calculus.bracket(letter, letter)
        return letter, self._functions.power(variance, -e.HALF) * sign

    def _integrand(self, body: e.Expr) -> Frac:
        value = self(body)
        inside = (self._functions.atoms[x].argument for x in self._functions.atoms_in(value))
        if any(isinstance(name, At) for x in (value.denominator, *inside) for name in x.names):
            raise Unsupported(f"{text(body)} is no polynomial in time and the motions.")
        return value

    def _up_to(self, whole: Frac, var: str, end: e.Index, expr: e.Expr) -> Frac:
        match end:
            case e.Index(0, ()):
                return whole.subs(
                    {x: 0 for x in whole.names if isinstance(x, At) and x.variable == var}
                )
            case e.Index(1, ()):
                return moved(whole, var, None)
            case e.Index(0, ((other, 1),)):
                return moved(whole, var, other)
        raise Unsupported(
            f"in {text(expr)}, a time must be 0, 1 or the letter of an outer integral."
        )

    def _damped(self, whole: Ito, body: e.Expr, motion: Motion) -> Frac | None:
        """The integral of exp(c (r - s)) dW(s) from 0 to r, where the model has a root 1 + c/n."""
        match e.bare(body):
            case e.Call("exp", (argument,)) if whole.var in argument.free:
                assert whole.hi is not None
                gap = self(e.add(whole.hi, -e.index(whole.var)))
                rate = (
                    self._functions.tidy(self(argument) / gap) if gap else Frac.symbol(Formal("r"))
                )
            case _:
                return None
        letter, unit = self._letter(motion)
        if whole.lo is not e.index(0) or rate != self._calculus.pulls.get(letter, ZERO):
            raise Unsupported(
                f"{text(whole)} is covered only as the integral of exp(c*(r - s)) from 0 to r, with"
                " the c of the model's own root 1 + c/n."
            )
        return self._up_to(unit * Frac.symbol(At("@", Iterated((), letter))), "@", whole.hi, whole)

    def power(self, base: Frac, exponent: Fraction) -> Frac:
        if exponent >= 0 and exponent.denominator == 1:
            return base ** int(exponent)
        self._require_at_the_end(base)
        return rooted(self._signs, self._signs.nonzero(base), exponent)

    def function(self, name: str, argument: Frac) -> Frac:
        self._require_at_the_end(argument)
        if name == "abs":
            return self._signs.sign(argument) * argument
        if name == "log":
            return logarithm(self._signs, self._functions.apply, self._signs.nonzero(argument))
        return self._functions.apply(name, argument)

    def _require_at_the_end(self, x: Frac) -> None:
        if any(isinstance(name, At) for name in x.names):
            raise Unsupported("an integrand must be a polynomial in time and the motions.")


def _is_whole(x: e.Ranged) -> bool:
    return x.lo is e.index(0) and x.hi is e.index(1) and not x.free
