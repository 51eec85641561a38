"""Sequences in a free integer h, as rational functions of a few atoms.

The atoms are h itself, the powers f^h of irreducible polynomials and primes, and one solution of
each recurrence whose roots are not rational. So sequences add, multiply and divide as any `Frac`
does. Each stands for its sequence only from some h on, which the caller keeps track of.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from operator import mul, or_

from flint import fmpz

from dwsym.exact.atoms import Sequential
from dwsym.exact.frac import ONE, ZERO, Frac, dot, product, total
from dwsym.exact.linalg import Elimination
from dwsym.exact.refusals import Unsupported
from dwsym.exact.spectra import CONSTANTS, Monic, Spectrum, annihilator, continued

Tidy = Callable[[Frac], Frac]


@dataclass(frozen=True, eq=False, repr=False)
class Integer(Sequential):
    """The integer itself."""


@dataclass(frozen=True, eq=False, repr=False)
class Power(Sequential):
    """`base` to the power of the integer. The base is irreducible, or a prime, or -1."""

    base: Frac


@dataclass(frozen=True, eq=False, repr=False)
class Response(Sequential):
    """u(h + shift), where u obeys the recurrence of `q` and its first values are 0, ..., 0, 1."""

    q: Monic
    shift: int


def integers(x: Frac) -> set[str]:
    """Those that `x` depends on, outside any root or logarithm."""
    return {name.integer for name in x.names if isinstance(name, Sequential)}


def integer(var: str) -> Frac:
    return Frac.symbol(Integer(var))


def geometric(root: Frac, var: str) -> Frac:
    """root^h, for a root that is not zero."""
    number, pieces = root.factors()
    for whole, side in ((abs(number.numerator), 1), (number.denominator, -1)):
        pieces += [(Frac.of(int(p)), side * int(m)) for p, m in fmpz(whole).factor(trial_limit=99)]
    pieces += [(-ONE, 1)] if number < 0 else []
    return product(Frac.symbol(Power(var, base)) ** m for base, m in pieces)


def _response(q: Monic, length: int) -> list[Frac]:
    return continued(q, [*[ZERO] * (len(q) - 2), ONE], length)


def at(x: Frac, var: str, h: int, point: Mapping[str, Fraction] | None = None) -> Frac:
    """The term at h >= 0, with any `point` put in its roots. Raises ZeroDivisionError at a pole."""
    values: dict[str, Frac] = {}
    for name in x.names:
        if isinstance(name, Integer) and name.integer == var:
            values[name] = Frac.of(h)
        elif isinstance(name, Power) and name.integer == var:
            values[name] = name.base.subs(point or {}) ** h
        elif isinstance(name, Response) and name.integer == var:
            q = tuple(c.subs(point or {}) for c in name.q)
            values[name] = _response(q, h + name.shift + 1)[-1]
    return x.numerator.subs(values) / x.denominator.subs(values)


def stepped(x: Frac, var: str) -> Frac:
    """The term at h + 1."""
    values: dict[str, Frac] = {}
    for name in x.names:
        if isinstance(name, Integer) and name.integer == var:
            values[name] = Frac.symbol(name) + 1
        elif isinstance(name, Power) and name.integer == var:
            values[name] = Frac.symbol(name) * name.base
        elif isinstance(name, Response) and name.integer == var:
            raise Unsupported(
                "the roots are not rational, so the signs of their powers are unknown."
            )
    return x.subs(values)


def spectrum(x: Frac, var: str) -> Spectrum:
    """Of the numerator of `x`, over the powers that divide it."""

    def of(name: str) -> Spectrum:
        if isinstance(name, Response):
            return Spectrum(frozenset({name.q}))
        return Spectrum.geometric(name.base) if isinstance(name, Power) else _LINEAR

    terms = x.numerator.collect(lambda name: isinstance(name, Sequential) and name.integer == var)
    below = product(
        power.base**m
        for f, m in x.denominator.factors()[1]
        if is_power(f) and isinstance(power := f.names[0], Power) and power.integer == var
    )
    above = reduce(or_, (reduce(mul, map(of, m), CONSTANTS) for m in terms), Spectrum())
    return above * Spectrum.geometric(ONE / below)


def is_power(f: Frac) -> bool:
    """Of an irreducible polynomial."""
    return len(f.num) == 1 and isinstance(f.names[0], Power)


def divisor(x: Frac) -> Frac:
    """The factors of the denominator that keep `x` from obeying a recurrence."""
    return product(f**-m for f, m in x.factors()[1] if m < 0 and integers(f) and not is_power(f))


def recurrence(x: Frac, var: str, tidy: Tidy) -> list[Monic]:
    """The factors of the shortest one, for a sequence with no `divisor`."""
    known = spectrum(x, var).tidied(tidy)
    return shortest([tidy(at(x, var, h)) for h in range(known.order + 1)], known, tidy)


_LINEAR = Spectrum(CONSTANTS.factors, 1)


def is_zero(x: Frac, tidy: Tidy) -> bool:
    """Atoms may be related, as (-1)^h is to 1. But as many zeros as the order leave no choice."""
    if not (x := tidy(x).numerator) or not (variables := integers(x)):
        return not x
    var = min(variables)
    return all(is_zero(at(x, var, h), tidy) for h in range(spectrum(x, var).order))


def applied(q: Monic, values: Sequence[Frac], tidy: Tidy) -> list[Frac]:
    """q(E) f, where E is one step ahead."""
    return [tidy(dot(q, values[h:])) for h in range(len(values) - len(q) + 1)]


def shortest(values: Sequence[Frac], known: Spectrum, tidy: Tidy) -> list[Monic]:
    """The factors of the shortest recurrence, with repeats, from `known.order` + 1 values.

    What some of the factors leave of the sequence obeys the recurrence of the others. So if it
    starts with as many zeros as that one is long, those others are not needed.
    """
    factors = sorted(known.factors, key=lambda q: (-len(q), repr(q)))
    kept = [q for q in factors for _ in range(known.degree + 1)]
    for q in factors:
        kept = [p for p in kept if p is not q]
        others = annihilator(kept)
        rest = applied(others, values[: len(others) + (len(q) - 1) * (known.degree + 1)], tidy)
        for _ in range(known.degree + 1):
            if any(rest):
                kept.append(q)
                rest = applied(q, rest, tidy)
        if any(rest):  # the one value beyond the order is there to catch this
            raise Unsupported("a sequence breaks its recurrence, which is a fault in dwsym.")
    if not factors and any(values):
        raise Unsupported("a sequence breaks its recurrence, which is a fault in dwsym.")
    return kept


def solved(
    values: Sequence[Frac], factors: Sequence[Monic], var: str, start: int, tidy: Tidy
) -> Frac:
    """The sequence that obeys this recurrence, and has these values from `start` on."""
    order = sum(len(q) - 1 for q in factors)
    parts = []
    for q in dict.fromkeys(factors):  # the other factors remove all but this one's terms
        others = annihilator([p for p in factors if p != q])
        is_rational = len(q) == 2
        u = _response(q, start + order + len(q))
        basis = [(m, i) for m in range(factors.count(q)) for i in range(len(q) - 1)]
        columns = [
            applied(others, [u[h + i] * h**m for h in range(start, start + order)], tidy)
            for m, i in basis
        ]
        system = Elimination(list(zip(*columns, strict=True)), tidy)
        if not system.determinant:
            raise Unsupported("two roots of a recurrence cannot be told apart.")
        atoms = [
            integer(var) ** m
            * (geometric(-q[0], var) if is_rational else Frac.symbol(Response(var, q, i)))
            for m, i in basis
        ]
        parts.append(dot(system.solve(applied(others, values[:order], tidy)), atoms))
    return tidy(total(parts))
