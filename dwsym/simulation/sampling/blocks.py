"""Work in seeded blocks, here or on any executor, with results in a fixed order."""

from __future__ import annotations

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from operator import index
from typing import Any, Protocol, TypeAlias

import numpy as np

from dwsym.errors import DwsymError
from dwsym.simulation.sampling.paths import LinearSampler
from dwsym.simulation.sampling.stepping import SteppedSampler
from dwsym.simulation.sampling.unsteady import UnsteadySampler
from dwsym.support.arrays import Floats
from dwsym.support.progress import listener

Sampler: TypeAlias = LinearSampler | SteppedSampler | UnsteadySampler

LONGEST = 10**7
_AHEAD = 256  # blocks handed to an executor at once


class Measure(Protocol):
    """Numbers from paths: the result has one row a path. It must pickle."""

    @property
    def series(self) -> Sequence[str]: ...

    def __call__(self, *series: Floats) -> Floats: ...


@dataclass(frozen=True)
class Block:
    """Its draws depend on the seed, on n and on its number, and not on who runs it."""

    sampler: Sampler
    measure: Measure
    n: int
    paths: int
    seed: int
    number: int

    def run(self) -> Floats:
        rng = generator(self.seed, self.n, self.number)
        series = self.sampler.draw(rng, self.measure.series, self.n, self.paths)
        with np.errstate(all="ignore"):
            return self.measure(*(series[name] for name in self.measure.series))


def generator(seed: int, *key: int) -> np.random.Generator:
    sequence = np.random.SeedSequence(checked_seed(seed), spawn_key=key)
    return np.random.Generator(np.random.SFC64(sequence))


def blocks(
    sampler: Sampler, measure: Measure, n: int, reps: int, seed: int, most: int = 4096
) -> Iterator[Block]:
    size = max(1, min(most, sampler.BLOCK // n))
    for number, done in enumerate(range(0, reps, size)):
        yield Block(sampler, measure, n, min(size, reps - done), seed, number)


def whole(name: str, value: Any, least: int, most: int = 10**12) -> int:
    """`value` as an integer, where 2e4 counts as one."""
    try:
        number = int(value) if isinstance(value, float) and value.is_integer() else index(value)
    except TypeError:
        raise DwsymError(f"{name} must be a whole number, not {value!r}.") from None
    if not least <= number <= most:
        bound = f"at least {least}" if number < least else f"at most {most:,}"
        raise DwsymError(f"{name} must be {bound}, not {number}.")
    return number


def listed(values: Any) -> list[Any]:
    """One value or several."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return list(values) if several else [values]


def lengths(n: int | Iterable[int]) -> list[int]:
    found = {whole("n", x, 2, LONGEST) for x in listed(n)}
    if not found:
        raise DwsymError("n needs at least one value.")
    return sorted(found)


def checked_seed(seed: int) -> int:
    return whole("the seed", seed, 0, 2**128)


class Runner:
    def __init__(self, executor: Executor | None = None, borrowed: bool = True) -> None:
        self._executor, self._borrowed = executor, borrowed

    def run(self, work: Iterable[Block]) -> Iterator[tuple[Block, Floats]]:
        if self._executor is None:
            yield from ((block, block.run()) for block in work)
            return
        pending: deque[tuple[Block, Future[Floats]]] = deque()
        try:
            for block in work:
                pending.append((block, self._executor.submit(block.run)))
                if len(pending) > _AHEAD:
                    block, future = pending.popleft()
                    yield block, future.result()
            while pending:
                block, future = pending.popleft()
                yield block, future.result()
        except BrokenExecutor as error:
            raise DwsymError("a worker died, perhaps for lack of memory.") from error
        finally:
            for _, future in pending if self._borrowed else ():  # our own pool is killed whole
                future.cancel()


@contextmanager
def running(jobs: int, executor: Executor | None) -> Iterator[Runner]:
    """`jobs` processes, or one for each core if it is 0. The caller's executor is left open."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    jobs = whole("jobs", jobs, 0)
    if executor is not None and jobs != 1:
        raise DwsymError("give either jobs or an executor, not both.")
    if executor is not None and not hasattr(executor, "submit"):
        raise DwsymError("the executor must be a concurrent.futures.Executor.")
    if (workers := min(jobs or cores, cores)) == 1:
        yield Runner(executor)
        return
    # Unlike the standard pool, this one takes lambdas and needs no guard around a script.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),))
    with _orderly_termination():
        try:
            yield Runner(pool, borrowed=False)
        finally:
            pool.shutdown(kill_workers=True)  # a block that is under way can take minutes


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """SIGTERM runs the clean-up on its way out, unless the program has its own plans for it."""
    is_main = threading.current_thread() is threading.main_thread()
    if ours := is_main and signal.getsignal(signal.SIGTERM) is signal.SIG_DFL:
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _serve(caller: int) -> None:
    """A worker leaves Ctrl-C to its caller, and ends when that does, however it ends."""

    def watch() -> None:
        while os.getppid() == caller:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def progress(paths: int, label: str) -> Iterator[Callable[[int], object]]:
    """A bar on a terminal, once the work has lasted a second, unless the caller shows its own."""
    if listener.get() or sys.stderr is None or not sys.stderr.isatty():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=paths, desc=label, unit=" paths", unit_scale=True, delay=1, leave=False) as bar:
        yield bar.update
