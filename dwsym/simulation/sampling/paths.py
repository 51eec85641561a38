"""Paths of a linear model, from its equations alone.

The *state* at time k lists the series' values at k, k-1, ... as far back as the equations look.
Paths are made without BLAS, whose last bits can depend on its number of threads.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import ClassVar

import numpy as np
from numpy.random import Generator

from dwsym.simulation.sampling.equations import Slot
from dwsym.simulation.sampling.noise import NORMAL, Law, Shocks
from dwsym.support.arrays import Floats

_WIDE = 256  # with fewer paths side by side, a step costs more in overhead than in arithmetic
_LONGEST_PAST = 2**14
_CHUNK = 256
_STEPS = 16  # made at once: few enough to stay in the cache until they are stored


@dataclass(frozen=True)
class Recurrence:
    """Each process is its constant plus weighted earlier values, noises and processes above it."""

    weights: Mapping[str, Mapping[Slot, float]]
    constants: Mapping[str, float]
    shocks: Shocks

    @cached_property
    def slots(self) -> list[Slot]:
        used = [slot for rule in self.weights.values() for slot in rule]
        return [
            (name, lag)
            for name in (*self.weights, *self.shocks.laws)
            for lag in range(max([1, *(lag for other, lag in used if other == name)]))
        ]

    def run(self, state: Floats, noises: Mapping[str, Floats]) -> tuple[dict[str, Floats], Floats]:
        """Every series at times 1, 2, ..., and the last state. Paths lie along the last axis."""
        steps, paths = next(iter(noises.values())).shape
        series = {name: np.empty((steps, paths)) for name in self.weights} | dict(noises)
        rows: dict[str, list[Floats]] = {name: list(values) for name, values in series.items()}
        for (name, _), earlier in zip(self.slots[::-1], state[::-1], strict=True):
            rows[name].append(earlier)  # so that time 0 is at index -1
        scratch, rules = np.zeros(paths), []
        for name, rule in self.weights.items():
            terms = [(rows[x], lag, weight) for (x, lag), weight in rule.items()]
            first, *rest = sorted(terms, key=lambda t: t[2] == 1) or [([scratch] * steps, 0, 0.0)]
            rules.append((rows[name], first, rest, self.constants[name]))
        for k in range(steps):
            for target, (source, lag, weight), rest, constant in rules:
                out = np.multiply(source[k - lag], weight, target[k])
                for source, lag, weight in rest:
                    x = source[k - lag]
                    out += x if weight == 1 else np.multiply(x, weight, scratch)
                if constant:
                    out += constant
        return series, np.array([rows[name][steps - 1 - lag] for name, lag in self.slots])

    @cached_property
    def matrices(self) -> tuple[Floats, Floats, Floats]:
        """F, G and c in  state[k] = F state[k-1] + G v[k] + c,  for standardised draws v."""
        size, noises = len(self.slots), self.shocks.laws
        basis = np.eye(size + len(noises), size + len(noises) + 1)
        pulses = dict(zip(noises, (self.shocks.mixing @ basis[size:])[:, None], strict=True))
        centred = Recurrence(self.weights, dict.fromkeys(self.weights, 0.0), self.shocks)
        linear, whole = (model.run(basis[:size], pulses)[1] for model in (centred, self))
        return linear[:, :size], linear[:, size:-1], whole[:, -1]

    @cached_property
    def radius(self) -> float:
        return float(np.abs(np.linalg.eigvals(self.matrices[0])).max())


@dataclass(frozen=True)
class Start:
    """The state at time 0 is  mean + spread z + the sum of responses[j] v[-j],  for normal z."""

    mean: Floats
    spread: Floats | None = None
    responses: Floats | None = None

    @staticmethod
    def stationary(model: Recurrence, laws: Collection[Law]) -> Start:
        """The recent past has the noises' laws; the remote past, of many tiny terms, is normal.

        Means and covariances are exact. The skewness is off by at most 0.2% of a noise's.
        """
        f, g, c = model.matrices
        mean = np.asarray(np.linalg.solve(np.eye(len(f)) - f, c), dtype=float)
        root = _covariance_root(f, g)
        if all(law == NORMAL for law in laws):
            return Start(mean, root)
        scale = np.linalg.norm(root, axis=1, keepdims=True)
        scale[scale == 0] = 1
        whiten = np.linalg.pinv(root / scale, rtol=1e-10) / scale.T
        responses, power = g[None], f
        while len(responses) < _LONGEST_PAST and np.linalg.norm(whiten @ power @ root) > 0.04:
            responses, power = np.concatenate([responses, power @ responses]), power @ power
        return Start(mean, power @ root, responses)

    def draw(self, rng: Generator, laws: Collection[Law], paths: int) -> Floats:
        state = np.repeat(self.mean[:, None], paths, axis=1)
        if self.spread is not None:
            state += _times(self.spread, rng.standard_normal(state.shape))
        if self.responses is not None:
            for j in range(0, len(self.responses), _CHUNK):
                chunk = self.responses[j : j + _CHUNK]
                for i, law in enumerate(laws):
                    state += _times(chunk[:, :, i].T, law.draw(rng, (len(chunk), paths)))
        return state


def _covariance_root(f: Floats, g: Floats) -> Floats:
    """R such that R R' is the sum of F^j G G' F'^j. Each round doubles the number of terms.

    The root is the symmetric one, up to the rows' scales: unlike a triangular one it does not
    jump with rounding where the covariance is singular, so every machine draws the same start.
    """
    root, power = g, f
    for _ in range(64):
        root = np.linalg.qr(np.hstack([root, power @ root]).T).R.T
        power = power @ power
        if np.abs(power).max() < 1e-30:
            break
    scale = np.linalg.norm(root, axis=1, keepdims=True)
    u, s, _ = np.linalg.svd(root / np.where(scale, scale, 1), full_matrices=False)
    return np.asarray(scale * (u * s) @ u.T)


def _times(matrix: Floats, columns: Floats) -> Floats:
    return np.asarray(np.einsum("ij,jp->ip", matrix, columns))


@dataclass(frozen=True)
class LinearSampler:
    model: Recurrence
    start: Start

    #: The values of one series in one block of work.
    BLOCK: ClassVar[int] = 2**20

    @property
    def shocks(self) -> Shocks:
        return self.model.shocks

    @property
    def is_stationary(self) -> bool:
        return self.start.spread is not None

    @cached_property
    def memory(self) -> float:
        """About how many steps it takes to forget a shock, or to outweigh one term of a sum.

        A series far wider than its one-step errors, or a start far from the mean, does not fade
        from a sum of squares any sooner than that.
        """
        _, g, _ = self.model.matrices
        steady = Start.stationary(self.model, [NORMAL])
        assert steady.spread is not None
        squares = (steady.spread**2).sum(axis=1) + (self.start.mean - steady.mean) ** 2
        errors = (g**2).sum(axis=1)
        ratios = squares[errors > 0] / errors[errors > 0]
        return float(max([1 / (1 - self.model.radius), *ratios]))

    def draw(self, rng: Generator, names: Collection[str], n: int, paths: int) -> dict[str, Floats]:
        """The named series at times 0, ..., n, each of shape (paths, n + 1).

        A few long paths are cut into pieces that run side by side.
        """
        pieces = 1 if paths >= _WIDE else max(1, min(isqrt(n), 8 * _WIDE // paths))
        steps = -(-n // pieces)
        first = self.start.draw(rng, self.shocks.laws.values(), paths)
        noises: Iterable[dict[str, Floats]] = self._noises(rng, steps, paths * pieces)
        state = first
        if pieces > 1:
            noises = list(noises)
            state = self._joints(first, noises, steps, pieces)
        found = {name: np.empty((paths, 1 + pieces * steps)) for name in names}
        cut = {name: x[:, 1:].reshape(paths, pieces, steps) for name, x in found.items()}
        for chunk, noise in enumerate(noises):
            series, state = self.model.run(state, noise)
            times = slice(chunk * _STEPS, (chunk + 1) * _STEPS)
            for name, x in cut.items():
                x[..., times] = series[name].T.reshape(paths, pieces, -1)
        for name in names:
            found[name][:, 0] = first[self.model.slots.index((name, 0))]
        return {name: x[:, : n + 1] for name, x in found.items()}

    def _noises(self, rng: Generator, steps: int, paths: int) -> Iterator[dict[str, Floats]]:
        for done in range(0, steps, _STEPS):
            yield self.shocks.draw(rng, (min(_STEPS, steps - done), paths))

    def _joints(
        self, first: Floats, noises: Iterable[Mapping[str, Floats]], steps: int, pieces: int
    ) -> Floats:
        """The state at the start of each piece: what the last one left, plus what is carried."""
        size, paths = first.shape
        own = np.zeros((size, paths * pieces))
        for noise in noises:
            _, own = self.model.run(own, noise)
        carried, square = np.eye(size), self.model.matrices[0]
        for bit in reversed(f"{steps:b}"):
            carried = _times(square, carried) if bit == "1" else carried
            square = _times(square, square)
        states = [first]
        for piece in range(pieces - 1):
            states.append(_times(carried, states[-1]) + own[:, piece::pieces])
        return np.stack(states, axis=-1).reshape(size, -1)
