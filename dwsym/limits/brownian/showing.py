"""A functional as a textbook writes it: standard motions, constants in front, squares completed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from itertools import combinations

from dwsym.exact.atoms import TIME, is_random
from dwsym.exact.frac import ONE, ZERO, Frac, Monomial, product, total
from dwsym.exact.iterated import CLOCK, Iterated
from dwsym.formula import expr as e
from dwsym.formula.brownian import Damped, Integral, Ito, Motion, Supremum
from dwsym.formula.printing import text
from dwsym.limits.brownian.calculus import At, Calculus, Peak, at, moved
from dwsym.limits.brownian.signs import Signs
from dwsym.process.integrated.summation import Letter

_VARIABLES = "rstuvw"
#: A constant, and the formula that it multiplies.
Scaled = tuple[Frac, e.Expr]


class Showing:
    """`names` gives the noise of each motion that the file names."""

    def __init__(self, calculus: Calculus, signs: Signs, names: Mapping[str, str]) -> None:
        self._calculus, self._signs, self._names = calculus, signs, names
        self._functions, self._present = calculus.functions, calculus.sums.scalars.present
        self._numbered: dict[str, str] = {}

    def __call__(self, x: Frac) -> e.Expr:
        constant, shown = self._factored(x)
        return self._present(constant) * shown

    def _factored(self, x: Frac) -> Scaled:
        if not self._functions.is_random(x):
            return x, e.lift(1)
        constant, random = self._signs.split(x)
        powers: dict[Frac, Fraction] = defaultdict(Fraction)
        applied = {f: self._functions.atoms.get(f.names[0]) for f, _ in random if len(f.num) == 1}
        roots = {f: a.argument for f, a in applied.items() if a and a.kind == "root"}
        signs = {f: a.argument for f, a in applied.items() if a and a.kind == "sign"}
        absolute = {g for g in signs.values() if dict(random).get(g, 0) % 2}
        for f, p in random:
            if f in roots:
                powers[roots[f]] += Fraction(p, 2)
            elif -f in roots.values():
                constant, powers[-f] = constant * (-ONE) ** p, powers[-f] + p
            elif signs.get(f) not in absolute:
                powers[f] += p
        for f, g in combinations(list(powers), 2):  # W(1)^2 - 1 is plainer than its factors
            is_pair = powers.get(f) == powers.get(g) and len(f.num) > 1 and len(g.num) > 1
            if is_pair and f in powers and len(absolute & {f, g}) != 1 and _length(f * g) == 2:
                absolute |= {f * g} if f in absolute else set()
                powers[f * g] = powers.pop(f)
                del powers[g]
        factors = []
        for f, power in sorted(powers.items(), key=lambda item: len(item[0].num)):
            scale, shown = self._polynomial(f, keep_sign=f in absolute or power.denominator > 1)
            constant *= self._functions.power(scale, power)
            shown = e.power(e.Call("abs", (shown,)) if f in absolute else shown, abs(power))
            factors.append(shown if power > 0 else e.power(shown, -1))
        return self._functions.tidy(constant), e.mul(*factors)

    def _polynomial(self, f: Frac, keep_sign: bool = False, depth: int = 0) -> Scaled:
        """With the coefficient of its first term taken out."""
        if (square := self._square(f)) and not (keep_sign and self._functions.sign(square[0]) != 1):
            return square
        f = min(f, *map(partial(self._against_motion, f), self._calculus.pulls), f, key=_length)
        terms = []
        for m, c in sorted(f.collect(is_random).items(), key=lambda item: _place(item[0])):
            parts = [self._atom(name, depth) for name in sorted(m, key=_reading_order)]
            weight = self._functions.tidy(c * product(scale for scale, _ in parts))
            terms.append((weight, e.monomial(shown for _, shown in parts)))
        first = self._functions.apply("abs", terms[0][0]) if keep_sign else terms[0][0]
        return self._functions.nonzero(first), e.add(
            *(self._present(c / first) * x for c, x in terms)
        )

    def _square(self, f: Frac) -> Scaled | None:
        """As the integral of (W(r) + a polynomial in r)², if it is one and has a term in r W(r)."""
        for letter in self._calculus.letters(f):
            motion = Iterated((), letter)
            weight = _slope(f, Iterated((motion, motion), TIME))
            if not weight or self._functions.is_random(weight):
                continue
            powers = (tuple(sorted((motion, *[CLOCK] * j))) for j in range(1, 4))
            trend = total(
                _slope(f, Iterated(m, TIME)) * at(Frac.symbol(CLOCK), "r") ** (len(m) - 1)
                for m in powers
            )
            path = at(Frac.symbol(motion), "r") + trend / weight / 2
            if trend and weight * self._calculus.whole(path**2) == f:
                scale, shown = self._polynomial(path, depth=1)
                return weight * scale**2, Integral(shown**2, "r", e.index(0), e.index(1))
        return None

    def _against_motion(self, f: Frac, letter: str) -> Frac:
        """With J(1)² through the integral of J dW, which gets the atom of J dJ for the purpose."""
        own = Iterated((), letter)
        integral = moved(
            self._calculus.against_motion(at(Frac.symbol(own), "r"), "r", letter), "r", None
        )
        weight = [*f.coefficients(own), ZERO, ZERO][2] * 2
        return f + weight * (Frac.symbol(Iterated((own,), letter)) - integral)

    def _atom(self, name: str, depth: int) -> Scaled:
        if isinstance(name, At):
            return self._iterated(name.atom, e.index(name.variable), 1)
        if isinstance(name, Iterated):
            return self._iterated(name, e.index(1), depth)
        if isinstance(name, Peak):
            scale, path = self._polynomial(self._calculus.peaks[name], not name.is_absolute, 1)
            path = e.Call("abs", (path,)) if name.is_absolute else path
            return self._functions.apply("abs", scale), Supremum(path, "r", e.index(0), e.index(1))
        applied = self._functions.atoms[name]
        if applied.kind == "root":
            return self._factored(Frac.symbol(name))
        return ONE, e.Call(applied.kind, (self(applied.argument),))

    def _iterated(self, atom: Iterated, end: e.Index, depth: int) -> Scaled:
        if atom == CLOCK:
            return ONE, end
        scale = ONE
        if atom.letter != TIME:
            scale = self._functions.sqrt(self._calculus.bracket(atom.letter, atom.letter))
        if not atom.integrand:
            return scale, self._motion(atom.letter, end)
        var = e.index(name := _VARIABLES[depth] if depth < len(_VARIABLES) else f"r{depth}")
        parts = [
            self._iterated(x, var, depth + 1) for x in sorted(atom.integrand, key=_reading_order)
        ]
        body, scale = e.monomial(x for _, x in parts), scale * product(c for c, _ in parts)
        if atom.letter == TIME:
            return scale, Integral(body, name, e.index(0), end)
        is_undamped = atom.integrand == (Iterated((), atom.letter),)
        against = self._motion(atom.letter, var, is_undamped)
        return scale, Ito(e.Matrix(((body, against),)), name, e.index(0), end)

    def _motion(self, letter: str, time: e.Index, is_undamped: bool = False) -> Motion:
        assert isinstance(letter, Letter)
        sums, m = self._calculus.sums, letter.martingale
        noises = sums.dynamics.noises
        if m.past or m.noises[1:]:
            name = self._numbered.setdefault(letter, self._unused(f"B{len(self._numbered) + 1}"))
            return Motion(
                name, time, letter, self._legend(name, letter, text(sums.stable.summand(m)))
            )
        noise = noises[m.noises[0]]
        given = next((name for name, x in self._names.items() if x == noise), None)
        mark = f"_{noise}" if noises[1:] else ""
        name = given or self._unused(f"W{mark}")
        legend = None if given else self._legend(name, letter, f"{noise}[k]")
        if is_undamped or not (c := self._calculus.pulls.get(letter)):
            return Motion(name, time, noise, legend)
        damped = self._unused(f"J{mark}")
        rate = self._present(c)
        r, s = (e.fresh_variable(x, frozenset(e.parameters(rate))) for x in "rs")
        kernel = text(rate * e.add(e.Param(r), -e.Param(s)))
        meaning = f"{damped}({r}) = integral(exp({kernel}), {name}({s}), 0, {r})"
        meaning += f", and {legend}" if legend else ""
        return Damped(damped, time, noise, meaning, rate)

    def _unused(self, name: str) -> str:
        return e.fresh_variable(name, frozenset(self._names))

    def _legend(self, name: str, letter: str, steps: str) -> str:
        sums = self._calculus.sums
        others = [x for x in sums.dynamics.noises if sums.letter_of(x) != letter]
        tied = [x for x in others if self._calculus.bracket(letter, sums.letter_of(x))]
        return f"{name} is the standard Brownian motion of the sums of {steps}" + (
            f", correlated with that of {', '.join(tied)}" if tied else ""
        )


def _length(f: Frac) -> int:
    return len(f.collect(is_random))


def _slope(f: Frac, atom: str) -> Frac:
    return [*f.coefficients(atom), ZERO][1]


def _bare(name: str) -> str:
    return name.atom if isinstance(name, At) else name


def _place(m: Monomial) -> tuple[int, int, int, int, Monomial]:
    """Terms of a higher degree in the motions come first, and of those the plainest."""
    letters = Counter(a for x in map(_bare, m) if isinstance(x, Iterated) for a in x.letters)
    moving = sum(isinstance(x, At) and x.atom != CLOCK for x in m)
    return -moving, letters[TIME] - letters.total(), letters[TIME], len(m), m


def _reading_order(name: str) -> tuple[bool, int, str]:
    atom = _bare(name)
    return atom != CLOCK, len(atom.letters) if isinstance(atom, Iterated) else 0, name
