"""What an expansion takes for granted, and so cannot see: that terms and moments exist."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from math import ceil

from dwsym.exact.atoms import COUNT, is_random
from dwsym.exact.conditions import Sign, every
from dwsym.exact.evaluate import unrolled
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Irregular, NotReal, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.process.forms import is_martingale
from dwsym.process.generic import Generic
from dwsym.process.paths import OnPath, Path
from dwsym.process.process import Process


def require_terms(process: Process, term: e.Expr, first: int) -> None:
    """That a statistic has a value at every sample size n from `first` on.

    An expansion speaks of large n alone, but a sum over sample sizes holds the small ones too.
    Those are tried one by one, and each divisor is shown not to vanish at any larger one.
    """
    for node, inside, bad in _partial_operations(process, term):
        check = partial(_require_operation, process, node, inside, bad, first)
        try:
            process.scalars.ledger.cached(process.defined, (node, first), check)
        except Undefined as error:
            raise Undefined(f"the term {text(term)} {error.cause}") from None


def _require_operation(
    process: Process, node: e.Expr, inside: e.Expr, bad: str, first: int
) -> None:
    scalars, draw = process.scalars, random.Random(0)
    numbers = (abs(x.offset) for x in e.walk(node) if isinstance(x, e.Index))
    last = max(first, 0) + 2 * max(numbers, default=0) + 2
    if isinstance(node, e.Coefficient):
        last += 2 * len(node.fit.regressors) + _largest_number(node)
    elif inside.series:
        whole = Generic(process).numerator(inside)
        last += sum(map(is_martingale, whole.names))  # so many steps make them independent
        for f, _ in whole.factors()[1]:
            _require_never(process, f, "=", last, node)
    else:
        last += _largest_number(inside)
        _require_never(process, Generic(process)(inside), bad, last, node)
    free = cache(lambda *_: Frac.of(draw.randint(1, 10**4)))
    on_path = OnPath(scalars, Path(process.dynamics, free))
    for n in range(first, last + 1):
        try:
            if not node.series:
                scalars.closed(e.substitute(node, "n", n))
                continue
            with suppress(NotReal), scalars.ledger.page(apart=True):  # of this path alone
                on_path(e.substitute(node, "n", n))
        except Undefined:
            raise Undefined(f"has no value at n = {n}.") from None


def _partial_operations(process: Process, term: e.Expr) -> Iterator[tuple[e.Expr, e.Expr, str]]:
    """Each that depends on n, with its argument and the sign of that at which it has no value."""
    for node in e.walk(term, lambda x: "n" in x.free):
        match node:
            case _ if node.free != {"n"}:
                continue
            case e.Pow(base, exponent) if not exponent.free:
                value = process.scalars.closed(exponent).rational or 0
                if value < 0 or value.denominator > 1:
                    yield node, base, "<" * (value.denominator > 1) + "=" * (value < 0)
            case e.Call("log", (argument,)):
                yield node, argument, "<="
            case e.Coefficient():
                yield node, node, "="


def _largest_number(x: e.Expr) -> int:
    numbers = (abs(y.value) for y in e.walk(x, lambda y: bool(y.free)) if isinstance(y, e.Num))
    return min(ceil(max(numbers, default=0)), 100)


def _require_never(process: Process, f: Frac, op: str, after: int, node: e.Expr) -> None:
    """A factor that depends on the path is not zero on every path. One in n alone needs a proof."""
    variables = set(filter(is_random, process.scalars.functions.variables(f)))
    if variables != {COUNT} or (
        f.names == (COUNT,) and all(c > 0 for x in (f, f.denominator) for _, c in x.terms())
    ):
        return
    if process.scalars.is_possible(every(Sign(">", Frac.symbol(COUNT) - after), Sign(op, f))):
        raise Unsupported(f"{text(node)} may have no value at some n.")


def require_moment(process: Process, *factors: e.Expr) -> None:
    """That a product which holds single values, such as X[n], has enough moments for its mean.

    The mean of a smooth function of sample means is that of its expansion, by convention. A single
    value is no sample mean, so its powers must really have a mean.
    """
    whole = e.Mul(factors)

    @cache
    def of(x: e.Expr, summed: frozenset[str], with_sums: bool) -> Fraction:
        return _degree(process, x, summed, with_sums, of)

    if single := of(whole, frozenset(), False):
        degree = ceil(max(single, of(whole, frozenset(), True)))
        for name in sorted(whole.series):
            process.require(((name, 0),) * degree)


def _degree(
    process: Process,
    x: e.Expr,
    summed: frozenset[str],
    with_sums: bool,
    cached: Callable[..., Fraction],
) -> Fraction:
    """In the single values. Or `with_sums` in all values, where a divisor counts against it."""

    def of(y: e.Expr, inside: frozenset[str] = summed) -> Fraction:
        return cached(y, inside, with_sums)

    match x:
        case _ if not x.series or (with_sums and isinstance(x, e.Coefficient)):
            return Fraction()
        case e.Value(_, time):
            return Fraction(with_sums or summed.isdisjoint(time.free))
        case e.Ranged(body, var):
            terms = unrolled(x)
            return (
                of(body, summed | {var})
                if terms is None
                else max(map(of, terms), default=Fraction())
            )
        case e.Mul(parts):
            return sum(map(of, parts), Fraction())
        case e.Pow(base, exponent) if inner := of(base):
            power = process.scalars.closed(exponent).rational or Fraction()
            if not with_sums and (power < 0 or power.denominator > 1):
                _require_a_mean(x)
            return inner * (power if with_sums else max(power, Fraction()))
        case e.Call("log" | "exp", (argument,)) if not with_sums and of(argument):
            _require_a_mean(x)
    return max(map(of, x.children), default=Fraction())


def _require_a_mean(x: e.Expr) -> None:
    if not any(isinstance(y, e.Ranged) and y.series and unrolled(y) is None for y in e.walk(x)):
        raise Irregular(f"{text(x)} is not a smooth function of sample means.")
