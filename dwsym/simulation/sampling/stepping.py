"""Paths of a model that is not linear, a step at a time. A stationary start is burnt in."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from dwsym.errors import DwsymError
from dwsym.simulation.sampling.equations import Equations
from dwsym.simulation.sampling.noise import Shocks
from dwsym.support.arrays import Floats

_STEPS = 32  # made at once
_PAIRS = 512
_FORGOTTEN = 1e-6  # of a series' own size
_LONGEST_BURN = 2**16


@dataclass(frozen=True)
class SteppedSampler:
    """`first` is the state at time 0, or None for a stationary one."""

    model: Equations
    shocks: Shocks
    first: Floats | None

    #: A step has its price however few paths take it, so a block is wider than a linear model's.
    BLOCK: ClassVar[int] = 2**23

    @property
    def is_stationary(self) -> bool:
        return self.first is None

    @cached_property
    def burn_in(self) -> int:
        """The steps after which paths from two starts, fed the same noise, have met.

        The start is then forgotten, whatever the model. Raises if they never meet.
        """
        rng = np.random.Generator(np.random.SFC64(0))
        one = np.zeros((len(self.model.slots), _PAIRS))
        if self.first is not None:
            one += self.first[:, None]
        _, other = self.model.run(0 * one, self.shocks.draw(rng, (_STEPS, _PAIRS)))
        state = np.hstack([one, other])
        for steps in range(_STEPS, _LONGEST_BURN, _STEPS):
            noises = self.shocks.draw(rng, (_STEPS, _PAIRS))
            _, state = self.model.run(state, {x: np.tile(v, 2) for x, v in noises.items()})
            if not np.isfinite(state).all():
                raise DwsymError("at these values the paths explode, or have no real value.")
            one, other = np.hsplit(state, 2)
            size = np.maximum(np.median(np.abs(other), axis=1), 1e-9 * np.abs(other).max())
            if (np.abs(one - other).mean(axis=1) <= _FORGOTTEN * size).all():
                return steps
        raise DwsymError(
            f"at these values the paths do not forget their start within {_LONGEST_BURN:,} steps."
        )

    @property
    def memory(self) -> float:
        """About how many steps it takes to forget a shock. Squares take longer than paths do."""
        return self.burn_in / 10

    def draw(self, rng: Generator, names: Collection[str], n: int, paths: int) -> dict[str, Floats]:
        """The named series at times 0, ..., n, each of shape (paths, n + 1)."""
        state = np.zeros((len(self.model.slots), paths))
        if self.first is not None:
            state += self.first[:, None]
        for _ in range(0, self.burn_in if self.first is None else 0, _STEPS):
            _, state = self.model.run(state, self.shocks.draw(rng, (_STEPS, paths)))
        found = {name: np.empty((paths, n + 1)) for name in names}
        for name, x in found.items():
            x[:, 0] = state[self.model.slots.index((name, 0))]
        for done in range(0, n, _STEPS):
            noises = self.shocks.draw(rng, (min(_STEPS, n - done), paths))
            series, state = self.model.run(state, noises)
            for name, x in found.items():
                x[:, done + 1 : done + 1 + _STEPS] = series[name].T
        return found
