"""One series in time order, and what was done to get it there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from dwsym.support.arrays import Floats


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

    def _describe(self) -> str:
        size = ", ".join(filter(None, [f"{len(self):,} values", self._span]))
        return f"{self.name}: {size}" if self.name else size
