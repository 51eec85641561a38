"""The law of a rational function of amplitudes, late values and martingales.

The three groups are independent in the limit. Martingales are always normal. The other two are
discounted sums of a few noises, so they are normal only if the noise is.
"""

from __future__ import annotations

from itertools import islice

from dwsym.exact.atoms import Formal, is_random
from dwsym.exact.frac import ONE, Frac, dot
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.brownian.naming import deciding_cumulants
from dwsym.limits.gaussian import Gaussian
from dwsym.process.explosive.modes import Amplitude, Late, Modes, Parity
from dwsym.process.forms import Martingale, Start
from dwsym.process.linear.sources import LAG, B


class Laws:
    def __init__(self, modes: Modes) -> None:
        self._modes, self._functions = modes, modes.scalars.functions

    def _atoms(self, p: Frac) -> set[str]:
        """The random ones, also inside a sign, but not the weights of a linear combination."""
        return {
            x for x in self._functions.variables(p) if is_random(x) and not isinstance(x, Formal)
        }

    def _noises(self, atom: str) -> list[str]:
        noises = self._modes.dynamics.noises
        if isinstance(atom, Amplitude):
            return [
                x for x, c in zip(noises, self._modes.modes[atom.root].shocks, strict=True) if c
            ]
        return [noises[atom.noise]] if isinstance(atom, Late) else []

    def _starts(self, atom: str) -> list[Start]:
        names = self._modes.modes[atom.root].start.names if isinstance(atom, Amplitude) else [atom]
        return [x for x in names if isinstance(x, Start)]

    def _is_normal(self, atom: str) -> bool:
        is_normal = self._modes.dynamics.laws.is_normal
        is_sum = isinstance(atom, Amplitude | Late | Martingale)
        return is_sum and all(map(is_normal, self._noises(atom))) and not self._starts(atom)

    def _centred(self, p: Frac) -> Frac:
        """With each amplitude standing for its distance from its mean."""
        moved = (x for x in p.names if isinstance(x, Amplitude))
        return p.subs({x: Frac.symbol(x) + self._modes.modes[x.root].start for x in moved})

    def gaussian(self, p: Frac) -> Gaussian | None:
        """A group that is not normal, or that stands in a divisor or a sign, is held fixed. If
        the law that is left does not depend on it, then that is the law, as for a t statistic.
        """
        atoms = self._atoms(p)
        inside = [p.denominator, *(Frac.symbol(x) for x in p.names if x in self._functions.atoms)]
        held = {type(x) for x in atoms if not self._is_normal(x)}
        held |= {type(x) for part in inside for x in self._atoms(part)}
        held |= {Amplitude} if Start in held else set()
        law = Gaussian(
            p if Amplitude in held else self._centred(p),
            lambda x: x in atoms and type(x) not in held,
            self._modes.covariance,
            self._modes.tidy,
        )
        if not law.degrees <= {0, 1, 2}:
            return None
        deciding = islice(law.cumulants(), deciding_cumulants(law) if held else 0)
        return None if any(map(self._atoms, deciding)) else law

    def cauchy(self, p: Frac) -> tuple[Frac, Frac] | None:
        """The location and the squared scale, if `p` is a ratio of centred normal variables.

        A sign in front changes nothing if the law is symmetric whatever that sign is.
        """
        signs = {x: of for x in p.names if (of := self._modes.signed(x))}
        plain = p.subs(dict.fromkeys(signs, 1))
        front = ONE
        for x in signs:
            front *= Frac.symbol(x)
        if self._modes.tidy(p - front * plain) or not all(map(self._is_normal, self._atoms(plain))):
            return None
        if any(x in self._functions.atoms and is_random(x) for x in plain.names):
            return None
        above, below = (
            self._centred(x).collect(is_random) for x in (plain.numerator, plain.denominator)
        )
        if any(set(map(len, x)) != {1} for x in (above, below)):
            return None

        def covariance(a: dict[tuple[str, ...], Frac], b: dict[tuple[str, ...], Frac]) -> Frac:
            rows = ((self._modes.covariance(x, y) for (y,) in b) for (x,) in a)
            return self._modes.tidy(dot(a.values(), (dot(row, b.values()) for row in rows)))

        if not (variance := covariance(below, below)):
            return None
        location = self._modes.tidy(covariance(above, below) / self._functions.nonzero(variance))
        follows_amplitudes = any(isinstance(x, Amplitude) for x in signs.values())
        if (signs and location) or (
            follows_amplitudes and any(isinstance(x, Amplitude) for (x,) in above)
        ):
            return None
        return location, self._modes.tidy(covariance(above, above) / variance - location**2)

    def needs(self, p: Frac) -> str:
        """What keeps the atoms from being centred and normal."""
        atoms, laws = sorted(self._atoms(p)), self._modes.dynamics.laws
        noises = dict.fromkeys(x for a in atoms for x in self._noises(a) if not laws.is_normal(x))
        starts = dict.fromkeys(
            text(_value(x)) for a in atoms for x in self._starts(a) if x.time <= 0
        )
        wants = (
            [f'on the law of {", ".join(noises)}, which law = "normal" can fix'] if noises else []
        )
        wants += [f"on {', '.join(starts)}, which start can fix"] if starts else []
        return f" That depends {', and '.join(wants)}." if wants else ""


class Legend:
    """Writes a coefficient with letters, and remembers in `meanings` what each stands for."""

    def __init__(self, modes: Modes, taken: frozenset[str]) -> None:
        self._modes, self._taken = modes, taken
        self._letters: dict[Frac, e.Param] = {}
        self.meanings: list[e.Expr] = []
        self.lag = e.Param(e.fresh_variable("B", taken))

    def __call__(self, p: Frac) -> e.Expr:
        """A factor that is linear in the late values, or in the martingales, gets one letter."""
        front: list[e.Expr] = []
        for factor, times in p.factors()[1]:
            random = list(filter(is_random, factor.names))
            kinds = set(map(type, random))
            if kinds in ({Late}, {Martingale}) and set(map(len, factor.collect(is_random))) == {1}:
                front.append(e.power(self._letter(factor), times))
            elif len(factor.num) == 1 and random and (of := self._modes.signed(random[0])):
                front.append(self._sign(of))
            else:
                continue
            p /= factor**times
        return e.mul(self._modes.scalars.present(p, self._atom), *front)

    def _sign(self, of: Amplitude | Parity) -> e.Expr:
        scalars = self._modes.scalars
        if isinstance(of, Amplitude):
            return e.Call("sign", (self._atom(of),))
        if atom := scalars.functions.atoms.get(of.of):
            return e.Call("sign", (scalars.present(atom.argument),)) ** e.N
        return e.Pow(e.lift(-1), e.N)

    def _atom(self, name: str) -> e.Expr:
        if isinstance(name, Start):
            return _value(name)
        if isinstance(name, Parity):
            return self._sign(name)
        return self.lag if name == LAG else self._letter(Frac.symbol(name))

    def _letter(self, x: Frac) -> e.Param:
        if x not in self._letters:
            first = next(filter(is_random, x.names))
            initial = {Amplitude: "A", Late: "E"}.get(type(first), "Z")
            number = 1 + sum(y.name[0] == initial for y in self._letters.values())
            self._letters[x] = letter = e.Param(e.fresh_variable(f"{initial}{number}", self._taken))
            self.meanings.append(
                e.Relation("->" if initial == "Z" else "=", letter, self._meaning(x, first))
            )
        return self._letters[x]

    def _meaning(self, x: Frac, first: str) -> e.Expr:
        modes, present, noises = (
            self._modes,
            self._modes.scalars.present,
            self._modes.dynamics.noises,
        )
        if isinstance(first, Amplitude):
            mode, j = modes.modes[first.root], e.index("j")
            shock = e.add(
                *(present(c) * e.Value(v, j) for v, c in zip(noises, mode.shocks, strict=True) if c)
            )
            discounted = e.Sum(shock / e.power(present(mode.root), j), "j", e.index(1), None)
            return present(mode.start, self._atom) + discounted
        if isinstance(first, Martingale):
            return e.Call("normal", (e.lift(0), present(modes.tidy(modes.mirror.covariance(x, x)))))
        terms = []
        for a, noise in enumerate(noises):
            lags = {y: B**-y.offset if y.noise == a else 0 for y in x.names if isinstance(y, Late)}
            if weight := modes.tidy(x.subs(lags) / modes.operator):
                terms.append(present(weight, self._atom) * e.Value(noise, e.N))
        return e.add(*terms)


def _value(atom: Start) -> e.Expr:
    return e.Value(atom.name, e.index(atom.time))
