"""Runs the parts of a long job apart, so that one which fails or is slow does not cost the rest.

A timer interrupts a slow part. It cannot interrupt one long call into FLINT, so the command line
also watches from another process. It then starts the job again, with a `Run` that holds the
results so far.
"""

from __future__ import annotations

import pickle
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

from dwsym.errors import DwsymError

T = TypeVar("T")
PART_SECONDS = 60.0
TOO_LATE = "the run reached its time limit before this."
_AGAIN_SECONDS = 0.2  # an interruption that lands in a finaliser is lost, so it is repeated


class _OutOfTime(BaseException):
    """No `except Exception` may take this for a refusal."""


@dataclass
class Run:
    """What is known of a job's parts, by name: a pickled result, or why there is none.

    `deadline` is on the clock of `time.time`. Once `stopped` gives a reason, no part is begun.
    """

    deadline: float | None = None
    stopped: str | None = None
    parts: dict[str, bytes | str] = field(default_factory=dict)
    begun: Counter[str] = field(default_factory=Counter)

    @staticmethod
    def within(seconds: float | None) -> Run:
        return Run(None if seconds is None else time.time() + seconds)

    def allowance(self, is_last: bool) -> float:
        """Under a deadline a part gets half of what is left, so that later ones get their turn."""
        if self.deadline is None:
            return PART_SECONDS
        return (self.deadline - time.time()) / (1 if is_last else 2)


current: ContextVar[Run | None] = ContextVar("run", default=None)
#: Is told a part's name with its allowance when it begins, and with its entry when it ends.
watcher: ContextVar[Callable[[str, float | bytes | str], None] | None] = ContextVar(
    "watcher", default=None
)


@contextmanager
def running(run: Run) -> Iterator[None]:
    token = current.set(run)
    try:
        yield
    finally:
        current.reset(token)


def too_slow(seconds: float) -> str:
    return (
        f"the algebra ran past its time limit of {seconds:.3g} s. Give some parameters values,"
        " or allow more with --timeout."
    )


def apart(
    name: str, work: Callable[[], T], instead: Callable[[str], T], is_last: bool = False
) -> T:
    """``work()``, or ``instead(reason)`` if it does not finish. Bad input is still raised."""
    run, tell = current.get() or Run(), watcher.get()
    run.begun[name] += 1  # a paper may try one claim under several models
    name = f"{name} ({run.begun[name]})"
    if isinstance(known := run.parts.get(name, run.stopped), bytes):
        result: T = pickle.loads(known)  # our own bytes, from an earlier start of this job
        return result
    if (seconds := run.allowance(is_last)) <= 0:
        known = known or TOO_LATE
    if known:
        return instead(known)
    if tell:
        tell(name, seconds)
    try:
        with _timer(seconds):
            result = work()
    except DwsymError:
        raise
    except _OutOfTime:
        reason = too_slow(seconds)
    except Exception as fault:
        reason = f"dwsym failed on it, which is a fault in dwsym: {fault!r:.200}."
    else:
        if tell:
            tell(name, pickle.dumps(result))
        return result
    if tell:
        tell(name, reason)
    return instead(reason)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """The timer waits until the block is over."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _timer(seconds: float) -> Iterator[None]:
    """Only the main thread can be interrupted, not on Windows, and not if the timer is in use."""
    is_main = threading.current_thread() is threading.main_thread()
    if not (is_main and hasattr(signal, "setitimer")) or any(signal.getitimer(signal.ITIMER_REAL)):
        yield
        return

    def interrupt(*_: object) -> None:
        raise _OutOfTime

    def report(lost: sys.UnraisableHookArgs) -> None:
        if lost.exc_type is not _OutOfTime:  # that one landed in a finaliser, and will come again
            usual(lost)

    usual, sys.unraisablehook = sys.unraisablehook, report
    before = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, min(seconds, 1e8), _AGAIN_SECONDS)
    try:
        yield
    finally:
        try:
            signal.setitimer(signal.ITIMER_REAL, 0)
        finally:  # also if the interruption lands on the line above
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before or signal.SIG_DFL)
            sys.unraisablehook = usual
