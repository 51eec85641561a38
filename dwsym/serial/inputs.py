"""What a caller passes as data, checked and made into floats."""

from __future__ import annotations

import numbers
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dwsym.data.align import Term, align
from dwsym.data.series import Series
from dwsym.data.spacing import Observations, arrange
from dwsym.errors import DwsymError
from dwsym.serial.regression import TRENDS, detrend, vanishes
from dwsym.support.arrays import Floats
from dwsym.support.wording import counted, listed, plain


def as_series(x: object, allow_gaps: bool) -> Series:
    """The data, with time on the last axis. Float arrays are neither copied nor read."""
    if isinstance(x, Series):
        return x
    seen = _from_pandas(x) if is_pandas(x) else _undated(_floats(x), "")
    if seen.times is None and not (allow_gaps and seen.values.ndim == 1 and seen.values.size):
        return Series(seen.values, seen.name)
    if _is_even(x) and seen.values.max() < np.inf:
        return Series(seen.values, seen.name, seen.notes, seen.times, seen.span(0, -1))
    return arrange(seen, allow_gaps)


def is_pandas(x: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame)


def _is_even(x: Any) -> bool:
    """Whether it vouches for its own order and spacing."""
    if not is_pandas(x):
        return isinstance(x, Series)
    return bool(x.index.dtype.kind == "M" and x.index.freq and x.index.freq.n > 0)


def one_series(x: object, allow_gaps: bool) -> Series:
    """The data as a single series of finite values."""
    series = as_series(x, allow_gaps)
    if series.values.ndim > 1 and max(series.values.shape) == series.values.size:
        series = as_series(series.values.ravel(), allow_gaps)  # one column, or one row
    if series.values.ndim != 1:
        raise DwsymError(
            f"this takes one series at a time, and the data have shape {series.values.shape}."
        )
    require_finite(series.values)
    return series


def side_by_side(
    columns: Sequence[object], allow_gaps: bool, names: Sequence[str] = ()
) -> list[Series]:
    """Several series over the same times. Those with dates are matched by date, others by position.

    `names` are for the columns that have none of their own.
    """
    if len(columns) == 1:
        return [one_series(columns[0], allow_gaps)]
    seen = [
        _one_column(column, names[j] if names else f"column {j + 1}")
        for j, column in enumerate(columns)
    ]
    dated = next((x for x in seen if x.times is not None), None)
    if dated is None or any(x.times is None for x in seen):
        _require_same_rows(columns, seen)
    if dated is None:
        for x in seen if not allow_gaps else ():
            with _about(x.name):
                require_finite(x.values)
    else:
        seen = [
            replace(x, times=dated.times, label=dated.label) if x.times is None else x for x in seen
        ]
    complete = not any(np.isnan(x.values).any() for x in seen)
    rows = np.arange(len(seen[0].values))
    same = all(
        len(x.values) == len(rows) and np.array_equal(x.clock(rows), seen[0].clock(rows))
        for x in seen
    )
    if complete and same and any(map(_is_even, columns)):
        notes = tuple(dict.fromkeys(note for x in seen for note in x.notes))
        return [x.series(rows, notes) for x in seen]
    return align([Term(x) for x in seen], allow_gaps)


def _one_column(x: object, name: str) -> Observations:
    with _about(name):
        if isinstance(x, Series):
            seen = Observations(x.name, x.values, x._times, x._label, notes=x.notes)
        else:
            seen = _from_pandas(x) if is_pandas(x) else _undated(_floats(x), "")
        shape = seen.values.shape
        if max(shape) != seen.values.size or not seen.values.size:
            raise DwsymError(f"this takes one series at a time, and the data have shape {shape}.")
        values = seen.values.ravel()
        require_finite(np.where(np.isnan(values), 0, values))
    return replace(seen, name=seen.name or name, values=values)


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except DwsymError as error:
        raise DwsymError(f"in '{name}', {error.cause}") from None


def _require_same_rows(columns: Sequence[Any], seen: Sequence[Observations]) -> None:
    for x in seen:
        if len(x.values) != len(seen[0].values):
            raise DwsymError(
                f"'{seen[0].name}' has {counted(len(seen[0].values), 'value')} and '{x.name}' has"
                f" {len(x.values):,}. Without dates they must be equally long."
            )
    indexed = [(x.name, c.index) for c, x in zip(columns, seen, strict=True) if is_pandas(c)]
    for name, index in indexed:
        if not index.equals(indexed[0][1]):
            raise DwsymError(
                f"'{indexed[0][0]}' and '{name}' have different indexes. Join them first, or pass"
                " arrays to pair them by position."
            )


def require_finite(values: Floats, within: tuple[int, ...] = ()) -> None:
    """Name the first value that is not finite. `within` is the series' index in its batch."""
    bad = np.flatnonzero(~np.isfinite(values))
    if bad.size:
        what = "infinite" if np.isinf(values[bad[0]]) else "missing (NaN)"
        total = f" In all, {bad.size:,} values are not finite." if bad.size > 1 else ""
        raise DwsymError(f"the value at index {_index((*within, bad[0]))} is {what}.{total}")


def require_varying(x: Floats) -> None:
    if vanishes(detrend(x, "c"), x):
        raise DwsymError("the series is constant, so the fit is exact and leaves no residuals.")


def is_off_centre(x: Floats) -> bool:
    return bool(abs(x.mean()) > x.std())


def check_settings(
    rho0: float, trend: str, level: float = 0.05, order: int = 1, lags: int = 1
) -> None:
    if not isinstance(rho0, numbers.Real) or not -1 < rho0 < 1:
        raise DwsymError(f"rho0 must be a number strictly between -1 and 1, not {rho0!r}.")
    if not isinstance(trend, str) or trend not in TRENDS:
        raise DwsymError(
            "the trend must be 'n' (none), 'c' (a constant) or 'ct' (a constant and a slope),"
            f" not {trend!r}."
        )
    if not isinstance(level, numbers.Real) or not 0.002 <= level <= 0.5:
        raise DwsymError(f"the level must be from 0.002 to 0.5, such as 0.05, not {level!r}.")
    for name, value, least in (("the order", order, 0), ("lags", lags, 1)):
        if not isinstance(value, numbers.Integral) or value < least:
            raise DwsymError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    if rho0 and lags > 1:
        raise DwsymError(f"a rho0 other than 0 goes with one lag, not {lags}.")


def _index(position: tuple[Any, ...]) -> str:
    return str(position[0]) if len(position) == 1 else f"[{', '.join(map(str, position))}]"


def _undated(values: Floats, name: str) -> Observations:
    return Observations(name, values, None, "the value at index {}".format)


def _floats(x: object) -> Floats:
    if isinstance(x, str | bytes | os.PathLike):
        raise DwsymError("the data must be numbers. To read a file, use dwsym.read_series.")
    if isinstance(x, list | tuple) and x and isinstance(x[0], np.ndarray):
        x = [_floats(row) if np.ma.isMaskedArray(row) else row for row in x]
    if isinstance(x, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(x), np.nan, _floats(x.filled(0)))
    try:
        array = np.asarray(list(x) if isinstance(x, Iterator) else x)
    except ValueError:
        raise DwsymError("the series in a batch must all have the same length.") from None
    if array.ndim == 0:
        raise DwsymError(f"the data must be a sequence of numbers, not one {type(x).__name__}.")
    if array.dtype.kind in "fiub":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind in "OUS":
        return _from_objects(array if array.dtype.kind == "O" else np.array(x, dtype=object))
    what = {"c": "complex", "M": "dates", "m": "durations"}.get(array.dtype.kind, "records")
    raise DwsymError(f"the data must be real numbers, and these are {what}.")


def _from_objects(array: NDArray[np.object_]) -> Floats:
    values = np.full(array.shape, np.nan)
    for position, item in np.ndenumerate(array):
        if item is None:
            continue
        if not isinstance(item, numbers.Real | Decimal | np.bool_):
            raise DwsymError(
                f"the value at index {_index(position)} is not a real number: {plain(repr(item))}."
            )
        try:
            values[position] = float(item)
        except OverflowError:
            values[position] = np.inf
    return values


def _from_pandas(x: Any) -> Observations:
    if x.ndim == 2:
        if x.shape[1] != 1:
            raise DwsymError(
                f"choose one column of the DataFrame: {listed([str(c) for c in x.columns])}."
                " For a batch, pass frame.to_numpy().T, which has time on the last axis."
            )
        x = x.iloc[:, 0]
    if isinstance(x.dtype, np.dtype) and x.dtype.kind != "O":
        values = _floats(x.to_numpy())
    else:
        values = _floats(x.to_numpy(dtype=object, na_value=None))
    if x.index.dtype == "category":
        x = x.set_axis(x.index.astype(x.index.categories.dtype))
    name = "" if x.name is None else plain(str(x.name))
    if not values.size or not _is_time(x.index):
        return _undated(values, name)
    times, notes = _times(x.index)
    return Observations(name, values, times, lambda i: _label(x.index[i]), notes=notes)


def _is_time(index: Any) -> bool:
    """Dates, periods, durations, years, or dates as text or digits. Plain positions are not."""
    from dwsym.data.dates import is_date

    if index.nlevels > 1:
        raise DwsymError(
            "the index has several levels. Select one series, or pass series.to_numpy()."
        )
    kind = index.inferred_type
    if kind in ("integer", "floating"):
        return _is_years(index) or (kind == "integer" and all(is_date(str(x)) for x in index))
    if kind == "string":
        return is_date(str(index[0]))
    return kind in ("datetime64", "datetime", "date", "period", "timedelta64")


def _is_years(index: Any) -> bool:
    numeric = index.inferred_type in ("integer", "floating")
    return numeric and bool(index.min() >= 1000 and index.max() < 2500)


def _times(index: Any) -> tuple[NDArray[Any], tuple[str, ...]]:
    from dwsym.data.dates import read_dates

    if index.hasnans:
        raise DwsymError(f"the date at index {index.isna().argmax()} is missing.")
    kind = index.inferred_type
    if _is_years(index):
        return index.to_numpy(dtype=float), ()
    if kind == "timedelta64":
        return index.total_seconds().to_numpy(), ()
    if kind == "period":
        index = index.to_timestamp()
    elif kind != "datetime64":
        return read_dates([str(item) for item in index], None, lambda _: None)
    if index.tz is not None:  # days go by the local clock, hours by the time that has passed
        local = index.tz_localize(None)
        daily = (local - local.normalize()).nunique() == 1
        index = local if daily else index.tz_convert(None)
    return index.to_numpy(), ()


def _label(time: object) -> str:
    return plain(str(time)).removesuffix(" 00:00:00")
