"""The confidence set for the roots: every rho0 that the root test does not reject."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dwsym.serial.regression import autoregress
from dwsym.serial.root import root_rejects
from dwsym.support.arrays import Floats

Intervals = tuple[tuple[float, float], ...]

_EDGE = 1 - 1e-6


def fitted_roots(x: Floats, order: int, trend: str) -> NDArray[np.complex128]:
    """The roots of the unrestricted AR(order + 1) fit. At a real one the statistic is zero."""
    coefficients = np.nan_to_num(autoregress(x, order + 1, trend).coefficients())
    return np.roots([1, *-coefficients]).astype(complex)


def digits(length: int) -> int:
    """Decimals that resolve the set's ends, whose sampling error is about 1/sqrt(length)."""
    return 1 + math.ceil(math.log10(length) / 2)


def confidence_set(x: Floats, rho0: float, order: int, trend: str, level: float) -> Intervals:
    """Scan a grid, then bisect where the decision changes.

    The grid takes in the fitted roots, around which an interval may be narrower than its step, and
    rho0, so that the set agrees with the test.
    """
    places = digits(len(x))

    def accepts(candidate: float) -> bool:
        return bool(root_rejects(x[None], candidate, order, trend, level)[0] != 1)

    def boundary(inside: float, outside: float) -> float:
        while abs(inside - outside) > 10**-places / 2:
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if accepts(middle) else (inside, middle)
        return inside

    roots = np.sort(fitted_roots(x, order, trend).real)
    anchors = [rho0, *roots, *(roots[1:] + roots[:-1]) / 2]
    grid = np.unique(np.clip([*np.arange(-20, 21) / 20, *anchors], -_EDGE, _EDGE)).tolist()
    accepted = [accepts(candidate) for candidate in grid]
    ends = [-1.0] * accepted[0]
    for (a, in_a), (b, in_b) in pairwise(zip(grid, accepted, strict=True)):
        if in_a != in_b:
            ends.append(boundary(a, b) if in_a else boundary(b, a))
    ends += [1.0] * accepted[-1]
    return tuple(zip(ends[::2], ends[1::2], strict=True))
