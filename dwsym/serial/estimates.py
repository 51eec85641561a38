"""`estimate`: Bercu and Proïa's four estimators, from the generated code."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from dwsym.errors import DwsymError
from dwsym.generated import bercu_proia as generated
from dwsym.serial.inputs import (
    as_series,
    is_off_centre,
    one_series,
    require_finite,
    require_varying,
)
from dwsym.serial.regression import Design, Fit, detrend, rescale, vanishes
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted

_SHORTEST = 3


@dataclass(frozen=True)
class Estimates:
    """Floats for one series, and arrays for a batch. `notes` says what was dropped or reordered."""

    theta_hat: Any
    rho_hat: Any
    D_hat: Any
    sigma2_hat: Any
    notes: tuple[str, ...] = ()


def estimate(x: ArrayLike, *, allow_gaps: bool = False) -> Estimates:
    """The estimators of X[k] = theta X[k-1] + eps[k], eps[k] = rho eps[k-1] + V[k].

    They are exactly as the paper defines them: nothing is centred, and the first residual is X[0].
    `x` is a list, an array, a pandas Series, or a batch with time on the last axis.

    >>> estimate([1, 2, 0, -1, 1, 3]).theta_hat == 4 / 7
    True
    """
    series = as_series(x, allow_gaps)
    values = series.values
    _require_length(values)
    found = generated.estimates(values)
    # Every bad value spoils a result, so sound data cost no pass of their own.
    failed = ~np.isfinite(found[:3]).all(axis=0)
    if failed.any():
        index = tuple(np.argwhere(failed)[0].tolist())
        _explain(values[index], index)
    overflow = ("sigma2_hat is too large for a double.",) * bool(np.isinf(found[3]).any())
    theta, rho, d, sigma2 = map(float, found) if values.ndim == 1 else found
    return Estimates(theta, rho, d, sigma2, series.notes + overflow)


class Detrended(NamedTuple):
    """A series less its trend is `unit` times `scale`."""

    unit: Floats
    scale: float
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def less_trend(x: ArrayLike, trend: str, allow_gaps: bool) -> Detrended:
    """One series less its trend, if that leaves residuals for the paper's inference."""
    series = one_series(x, allow_gaps)
    _require_length(series.values)
    whole = rescale(series.values)
    require_varying(whole)
    unit = detrend(whole, trend)
    if vanishes(unit, whole) or Fit(unit, Design.of(1, "n")).degenerate():
        raise DwsymError(f"the fit is exact: one lag with trend '{trend}' leaves no residuals.")
    scale = float(np.abs(series.values).max() / np.abs(whole).max())
    warning = "The paper's model has mean zero, and this series does not: pass trend='c'."
    return Detrended(unit, scale, (warning,) * is_off_centre(unit), series.notes)


def _require_length(values: Floats) -> None:
    if values.shape[-1] < _SHORTEST:
        batch = f" Time is the last axis, and the shape is {values.shape}." * (values.ndim > 1)
        raise DwsymError(
            f"the series is too short: it has {counted(values.shape[-1], 'value')}, and the"
            f" estimators need at least {_SHORTEST}.{batch}"
        )


def _explain(x: Floats, index: tuple[int, ...]) -> NoReturn:
    require_finite(x, index)
    which = f"series {list(index)} of the batch" if index else "the series"
    if not x[:-1].any():
        but = " but for its last value" if x[-1] else ""
        raise DwsymError(f"{which} is all zeros{but}, so theta_hat is 0/0.")
    raise DwsymError(f"{which} has values too far apart in size for double precision.")
