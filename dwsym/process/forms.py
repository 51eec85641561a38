"""Polynomials in the state, and the atoms that stand for its values and its martingales.

The *state* of a process is a few series, numbered from 0, whose present and past values determine
all that is to come but for the new noise.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import TypeAlias

from dwsym.exact.atoms import Atom
from dwsym.exact.frac import ONE, Frac, dot, product, total

#: A product of state values: for each factor, the number of its series and its lag. Sorted.
Product: TypeAlias = tuple[tuple[int, int], ...]
#: A polynomial in the state: the coefficient of each product.
Form: TypeAlias = dict[Product, Frac]


@dataclass(frozen=True, eq=False, repr=False)
class Martingale(Atom):
    """The sum over k of `past`, times the product of `noises` at time k less its mean."""

    noises: tuple[int, ...]
    past: Product


@dataclass(frozen=True, eq=False, repr=False)
class Settling(Atom):
    """A martingale whose steps die away, so that it tends to a random value and is not normal."""

    martingale: Martingale


@dataclass(frozen=True, eq=False, repr=False)
class End(Atom):
    """A series of the state at time n + `offset`."""

    series: int
    offset: int


@dataclass(frozen=True, eq=False, repr=False)
class Steady(Atom):
    """A series of the state at a fixed time, in the stationary solution."""

    series: int
    time: int


@dataclass(frozen=True, eq=False, repr=False)
class Start(Atom):
    """An initial value of one of the model's series, or a noise at a fixed time, left free."""

    name: str
    time: int


def is_martingale(name: str) -> bool:
    return isinstance(name, Martingale)


def end_atom(series: int, offset: int) -> Frac:
    return Frac.symbol(End(series, offset))


def steady_atom(series: int, time: int) -> Frac:
    return Frac.symbol(Steady(series, time))


def start_atom(name: str, time: int) -> Frac:
    return Frac.symbol(Start(name, time))


def gather(terms: Iterable[tuple[Product, Frac]]) -> Form:
    groups = defaultdict(list)
    for m, coefficient in terms:
        groups[m].append(coefficient)
    return {m: value for m, parts in groups.items() if (value := total(parts))}


def multiply(*forms: Form) -> Form:
    def times(first: Form, second: Form) -> Form:
        pairs = ((m, c, w, d) for m, c in first.items() for w, d in second.items())
        return gather((tuple(sorted(m + w)), c * d) for m, c, w, d in pairs)

    return reduce(times, forms) if forms else {(): ONE}


def delayed(m: Product, by: int) -> Product:
    return tuple((a, lag + by) for a, lag in m)


def latest(m: Product) -> int:
    return min((lag for _, lag in m), default=0)


def current(m: Product) -> Product:
    """`m` moved in time so that its latest value is at lag 0. Its stationary mean is the same."""
    return delayed(m, -latest(m))


def at_time(form: Form, values: Callable[[int, int], Frac], time: int) -> Frac:
    """The value of `form`, given that of each series of the state at each time."""
    return dot(form.values(), (product(values(a, time - lag) for a, lag in m) for m in form))


def telescoped(form: Form) -> Form:
    """g such that `form` is the same with each product made `current`, plus g[k] - g[k-1]."""
    steps: list[tuple[Product, Frac]] = []
    for m, c in form.items():
        steps += [(delayed(m, -i), -c) for i in range(1, latest(m) + 1)]
        steps += [(delayed(m, i), c) for i in range(-latest(m))]
    return gather(steps)
