"""The regression that a caller means: from columns, or from a fitted statsmodels result."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dwsym.data.series import Series
from dwsym.data.spacing import GO_ON
from dwsym.errors import DwsymError
from dwsym.serial.inputs import is_pandas, side_by_side
from dwsym.serial.regression import Design
from dwsym.support.arrays import Floats
from dwsym.support.wording import plain

_LONGEST_LAG = 60  # that a regressor is searched for


@dataclass(frozen=True)
class Request:
    """The response `x` and its design, in the data's units. `names` are the regressors'.

    `x` is the `series`, after any earlier values that a lagged copy of it supplied.
    """

    series: Series
    x: Floats
    design: Design
    names: tuple[str, ...]


def from_columns(
    x: object, regressors: object, order: int, trend: str, allow_gaps: bool
) -> Request:
    given = _columns(regressors)
    names = ["x", *(name for name, _ in given)]
    series, *others = side_by_side([x, *(column for _, column in given)], allow_gaps, names)
    if order >= len(series):
        raise DwsymError(f"the series is too short: order {order} leaves none of its values.")
    design = Design.of(order, trend, (w.values for w in others))
    return _with_own_lags(Request(series, series.values, design, tuple(w.name for w in others)))


def _columns(regressors: Any) -> list[tuple[str, object]]:
    """Each regressor with a name. A table has time down its rows, as in statsmodels."""
    if regressors is None:
        return []
    if isinstance(regressors, Mapping) or (is_pandas(regressors) and regressors.ndim == 2):
        return [_named(plain(str(name)), column) for name, column in regressors.items()]
    columns = [regressors]
    if isinstance(regressors, list | tuple):
        if any(isinstance(item, str) for item in regressors[:1]):
            raise DwsymError("regressors takes columns, not their names: pass frame[['a', 'b']].")
        if all(isinstance(item, Series | np.ndarray) or is_pandas(item) for item in regressors):
            columns = list(regressors)
        elif all(isinstance(row, list | tuple) for row in regressors):
            if len(set(map(len, regressors))) > 1:
                raise DwsymError("the rows of the regressors must all have the same length.")
            columns = list(zip(*regressors, strict=True))
    elif isinstance(regressors, np.ndarray) and regressors.ndim == 2:
        columns = list(regressors.T)
    return [(f"x{j}", column) for j, column in enumerate(columns, start=1)]


def _named(name: str, column: Any) -> tuple[str, object]:
    if isinstance(column, Series):
        return name, replace(column, name=name)
    return name, column.rename(name) if is_pandas(column) and column.ndim == 1 else column


def _with_own_lags(request: Request) -> Request:
    """A regressor that is the response at a lag cannot be held fixed: make it one of its lags."""
    x, design = request.x, request.design
    lagged: dict[int, Floats] = {}
    kept, notes = [], []
    for name, w in zip(request.names, design.regressors, strict=True):
        j = _lag_of(w, x)
        if j and j not in lagged and j > design.order:
            lagged[j] = w
            notes.append(f"'{name}' is the response at lag {j}, and is treated as that lag.")
        else:
            kept.append((name, w))
    if not lagged:
        return request
    longest = max(lagged)
    earlier = lagged[longest][design.order : longest]
    return Request(
        replace(request.series, notes=(*request.series.notes, *notes)),
        np.concatenate([earlier, x]),
        Design(
            (*design.own_lags, *sorted(lagged)),
            design.trend,
            tuple(np.concatenate([np.zeros_like(earlier), w]) for _, w in kept),
        ),
        tuple(name for name, _ in kept),
    )


def _lag_of(w: Floats, x: Floats) -> int | None:
    lags = range(1, min(_LONGEST_LAG, len(x) // 2) + 1)
    return next((j for j in lags if w[j] == x[0] and np.array_equal(w[j:], x[:-j])), None)


def is_fitted(x: object) -> bool:
    return type(x).__module__.startswith("statsmodels.")


def from_fitted(result: Any, allow_gaps: bool) -> Request:
    """The regression of a statsmodels result, which is fitted again here."""
    model = getattr(result, "model", result)
    kind = type(model).__name__
    if kind not in ("OLS", "AutoReg") or not hasattr(result, "resid"):
        raise DwsymError(
            "of statsmodels' objects this takes OLS(...).fit() and AutoReg(...).fit(), not"
            f" {kind if model is not result else 'an unfitted ' + kind}. Otherwise pass the"
            " response itself, with regressors=, order= and trend=."
        )
    _require_no_dropped_row(model, allow_gaps)
    lags: tuple[int, ...] = ()
    trend, first = "n", 0
    table = model.exog if kind == "OLS" else model._x  # AutoReg has its design under no other name
    columns = list(zip(map(str, model.exog_names), np.asarray(table).T, strict=True))
    if kind == "AutoReg":
        lags = tuple(sorted(map(int, model.ar_lags or ())))
        order, own = max(lags, default=0), {f"{model.endog_names}.L{j}" for j in lags}
        first = len(model.endog) - len(table) - order
        if model.trend == "ct":
            trend, own = "ct", own | {"const", "trend"}
        # The first values make no row, so the regressors may be anything there.
        columns = [(name, np.pad(w, (order, 0), "edge")) for name, w in columns if name not in own]
    constant = [j for j, (_, w) in enumerate(columns) if (w == 1).all()]
    if constant and trend == "n":
        trend = "c"
        del columns[constant[0]]
    x = model.endog[first:]
    if (labels := model.data.row_labels) is not None:
        x = sys.modules["pandas"].Series(x, labels[first:], name=model.endog_names)
    names = [plain(name) for name, _ in columns]
    series, *others = side_by_side([x, *(w for _, w in columns)], allow_gaps, ["y", *names])
    design = Design(lags, trend, tuple(w.values for w in others))
    return _with_own_lags(Request(series, series.values, design, tuple(names)))


def _require_no_dropped_row(model: Any, allow_gaps: bool) -> None:
    dropped = [int(i) for i in getattr(model.data, "missing_row_idx", ())]
    kept = np.setdiff1d(np.arange(len(model.endog) + len(dropped)), dropped)
    inside = [i for i in dropped if kept[0] < i < kept[-1]]
    if inside and not allow_gaps:
        raise DwsymError(f"the fit dropped the row at index {inside[0]}, which is a gap. {GO_ON}")
