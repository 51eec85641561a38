"""The functionals whose law has a name: normal, chi-square or Cauchy."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice

from dwsym.exact.atoms import is_random
from dwsym.exact.evaluate import Scalars
from dwsym.exact.frac import Frac, product
from dwsym.exact.iterated import Iterated
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.matrices import column, matrix
from dwsym.limits.brownian.calculus import Calculus
from dwsym.limits.gaussian import Gaussian


def gaussian(calculus: Calculus, p: Frac) -> Gaussian | None:
    """`p` as a polynomial of degree two at most in normal variables, if it has the law of one.

    The motions in a divisor or under a root are held fixed. If the law that is left does not depend
    on them, then that is the law. So a t statistic is
    normal where its regressor is independent of the error.
    """
    functions = calculus.functions
    held = [p.denominator, *(Frac.symbol(x) for x in p.names if not isinstance(x, Iterated))]
    fixed = {a for x in held for a in calculus.letters(x)} | calculus.pulls.keys()
    fixed &= set(calculus.letters(p))
    if not calculus.is_known(p):
        return None
    if any(calculus.bracket(a, b) for a in calculus.letters(p) for b in fixed if a not in fixed):
        p = functions.tidy(calculus.apart(p, sorted(fixed)))
    free = [a for a in calculus.letters(p) if a not in fixed]

    def count(name: str) -> int:
        return sum(a in free for a in name.letters) if isinstance(name, Iterated) else 0

    def covariance(x: str, y: str) -> Frac:
        assert isinstance(x, Iterated) and isinstance(y, Iterated)
        return calculus.covariance(x, y, free)

    if any(count(x) > 1 for x in p.names):
        return None
    found = Gaussian(p, lambda x: count(x) == 1, covariance, functions.tidy)
    # That it is one law on any two paths of the fixed motions.
    enough = deciding_cumulants(found, found) if 1 in found.degrees else deciding_cumulants(found)
    deciding = islice(found.cumulants(), enough if fixed else 0)
    return found if found.degrees <= {0, 1, 2} and not any(map(calculus.atoms, deciding)) else None


def deciding_cumulants(*laws: Gaussian) -> int:
    """From the third on, they obey a recurrence of twice as many terms as there are squares."""
    return 2 + 2 * sum(x.size for x in laws if 2 in x.degrees)


def cauchy(calculus: Calculus, p: Frac) -> tuple[Frac, Frac] | None:
    """The location and the squared scale, if `p` is a ratio of two centred normal variables."""
    above, below = p.numerator, p.denominator
    if not all(isinstance(x, Iterated) for x in p.names if is_random(x)):
        return None
    laws = [gaussian(calculus, x) for x in (above, below, above + below)]
    if not all(x and x.degrees == {1} for x in laws):
        return None
    a, b, both = (list(islice(x.cumulants(), 2))[1] * 2 for x in laws if x)
    location = (both - a - b) / calculus.functions.nonzero(b) / 2
    return location, calculus.functions.tidy(a / b - location**2)


def named(calculus: Calculus, ps: Sequence[Frac], joint: Frac) -> e.Expr | None:
    """`joint` is the sum of the entries, each times a symbol."""
    present, functions = calculus.sums.scalars.present, calculus.functions
    if (whole := gaussian(calculus, joint)) and whole.degrees <= {0, 1}:
        means = [_cumulants(calculus, p, 1)[0] for p in ps]
        spread = [
            [
                (_cumulants(calculus, p + q, 2)[1] - _cumulants(calculus, p - q, 2)[1]) / 2
                for q in ps
            ]
            for p in ps
        ]
        return e.Call(
            "normal", (column(map(present, means)), matrix(map(present, x) for x in spread))
        )
    if ps[1:]:
        return None
    if whole:
        return chi_square(whole, calculus.sums.scalars)
    if found := cauchy(calculus, ps[0]):
        return e.Call("cauchy", (present(found[0]), present(functions.sqrt(found[1]))))
    return None


def _cumulants(calculus: Calculus, p: Frac, count: int) -> list[Frac]:
    if (law := gaussian(calculus, p)) is None:
        raise Unsupported("a part of a normal vector is not seen to be normal.")
    return list(islice(law.cumulants(), count))


def chi_square(law: Gaussian, scalars: Scalars) -> e.Expr | None:
    """w chi2(df, λ) has the scaled cumulants w^r (df + r λ)."""
    functions, present = scalars.functions, scalars.present
    first, second = islice(law.traces(), 2)
    if not first or not second:
        return None
    weight = functions.tidy(second / first)
    cumulants = list(islice(law.cumulants(), deciding_cumulants(law) + 2))
    df, shift = first / weight, (cumulants[0] - first) / weight
    if any(functions.tidy(x - weight**r * (df + r * shift)) for r, x in enumerate(cumulants, 1)):
        return None
    functions.nonzero(product((first, second)))
    return present(weight) * e.Call("chi2", tuple(map(present, filter(None, (df, shift)))))
