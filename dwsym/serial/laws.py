"""P-values from the normal law, without the cost of importing SciPy."""

from __future__ import annotations

import math

import numpy as np

from dwsym.support.arrays import Floats

_erfc = np.vectorize(math.erfc, otypes=[float])


def normal_pvalue(z: Floats) -> Floats:
    """Two-sided."""
    return np.asarray(_erfc(np.abs(z) / math.sqrt(2)))


def chi_square_pvalue(statistic: Floats) -> Floats:
    """The upper tail, for one degree of freedom."""
    return normal_pvalue(np.sqrt(statistic))


def decide(pvalue: Floats, level: float) -> Floats:
    """1 to reject, 0 to accept, and nan where there is no p-value."""
    return np.where(np.isnan(pvalue), np.nan, pvalue <= level)
