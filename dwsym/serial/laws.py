"""P-values. One degree of freedom, the usual case, is spared the cost of importing SciPy."""

from __future__ import annotations

import math

import numpy as np

from dwsym.support.arrays import Floats

_erfc = np.vectorize(math.erfc, otypes=[float])


def normal_pvalue(z: Floats) -> Floats:
    """Two-sided."""
    return np.asarray(_erfc(np.abs(z) / math.sqrt(2)))


def chi_square_pvalue(statistic: Floats, freedom: int = 1) -> Floats:
    """The upper tail."""
    if freedom == 1:
        return normal_pvalue(np.sqrt(statistic))
    from scipy.special import chdtrc

    return np.asarray(chdtrc(freedom, statistic))


def decide(pvalue: Floats, level: float) -> Floats:
    """1 to reject, 0 to accept, and nan where there is no p-value."""
    return np.where(np.isnan(pvalue), np.nan, pvalue <= level)
