"""One series in time order, and what was done to get it there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dwsym.support.arrays import Floats


def spell_time(time: Any) -> str:
    if isinstance(time, np.datetime64):
        return str(np.datetime_as_string(time, unit="auto")).replace("T", " ")
    return f"{time:.15g}"


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """Evenly spaced `values`, oldest first. `notes` says what was dropped, reordered or assumed."""

    values: Floats
    name: str = ""
    notes: tuple[str, ...] = ()
    _times: NDArray[Any] | None = None
    _span: str = ""

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[float]:
        return map(float, self.values)

    def __repr__(self) -> str:
        return "\n".join([f"<Series {self._describe()}>", *self.notes])

    def _label(self, i: int) -> str:
        if self._times is None:
            return f"the value at index {i}"
        return spell_time(self._times[i])

    def _season(self) -> int | None:
        """4 for quarterly data and 12 for monthly."""
        if self._times is None or len(self._times) < 2:
            return None
        step = np.median(np.diff(self._times[:100]))
        if self._times.dtype.kind == "M":
            step = step / np.timedelta64(1, "D") / 365.25
        elif not 1000 < self._times[0] < 2500:  # decimal years
            return None
        return next((count for count in (4, 12) if abs(step * count - 1) < 0.1), None)

    def _describe(self) -> str:
        size = ", ".join(filter(None, [f"{len(self):,} values", self._span]))
        return f"{self.name}: {size}" if self.name else size
