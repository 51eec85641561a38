"""The confidence set for the roots: every rho0 that the root test does not reject."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dwsym.serial.laws import normal_pvalue
from dwsym.serial.regression import Design, Fit
from dwsym.serial.root import LONGEST_BOOTSTRAP, Null, root_rejects, root_statistic
from dwsym.support.arrays import Floats
from dwsym.support.progress import announce

Intervals = tuple[tuple[float, float], ...]

EDGE = 1 - 1e-6


def fitted_roots(x: Floats, design: Design) -> NDArray[np.complex128]:
    """The roots of the unrestricted AR(order + 1) fit. At a real one the statistic is zero."""
    wider = Design.of(design.order + 1, design.trend)
    coefficients = np.nan_to_num(wider.lag_coefficients(Fit(x, wider).slopes()))
    return np.roots([1, *-coefficients]).astype(complex)


def subject(design: Design) -> str:
    """What the set is for. In an autoregression, rho cannot be told from the other roots."""
    return "the roots" if design.is_autoregression else "rho"


def digits(length: int) -> int:
    """Decimals that resolve the set's ends, whose sampling error is about 1/sqrt(length)."""
    return 1 + math.ceil(math.log10(length) / 2)


def confidence_set(x: Floats, design: Design, rho0: float, level: float) -> Intervals:
    """Scan a grid, then bisect where the decision changes.

    The grid takes in the statistic's zeros, around which an interval may be narrower than its
    step, and rho0, so that the set agrees with the test.
    """
    path, batch = x[None], design.with_each(np.atleast_2d)
    resolution = 10 ** -digits(len(x)) / 2

    @cache
    def statistic(candidate: float) -> Floats:
        announce(f"finding the confidence set, at {candidate:.2f} of -1 to 1")
        return root_statistic(x, design, Null(candidate))

    @cache
    def accepts(candidate: float) -> bool:
        if len(x) > LONGEST_BOOTSTRAP:
            return not normal_pvalue(statistic(candidate)) <= level
        announce(f"finding the confidence set, at {candidate:.2f} of -1 to 1")
        return bool(root_rejects(path, batch, Null(candidate), level)[0] != 1)

    coarse = np.arange(-20, 21) / 20
    if design.is_autoregression:
        zeros = np.sort(fitted_roots(x, design).real)
    else:
        zeros = np.array(
            list(_changes(lambda candidate: bool(statistic(candidate) > 0), coarse, resolution))
        )
    points = [*coarse, rho0, *zeros, *(zeros[1:] + zeros[:-1]) / 2]
    ends = [-1.0] * accepts(-EDGE)
    ends += _changes(accepts, np.array(points), resolution)
    ends += [1.0] * (len(ends) % 2)
    return tuple(zip(ends[::2], ends[1::2], strict=True))


def _changes(holds: Callable[[float], bool], points: Floats, resolution: float) -> Iterator[float]:
    """Between neighbouring points where `holds` differs, the last value at which it is true."""
    grid = np.unique(points.clip(-EDGE, EDGE)).tolist()
    for (a, at_a), (b, at_b) in pairwise(zip(grid, map(holds, grid), strict=True)):
        if at_a != at_b:
            inside, outside = (a, b) if at_a else (b, a)
            while abs(inside - outside) > resolution:
                middle = (inside + outside) / 2
                inside, outside = (middle, outside) if holds(middle) else (inside, middle)
            yield inside
