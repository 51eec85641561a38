"""Runs algebra in a child process: one FLINT call can take minutes and cannot be interrupted."""

from __future__ import annotations

import argparse
import gc
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from dwsym.errors import DwsymError
from dwsym.support import files, isolation, meter, progress

T = TypeVar("T")
_ADVICE = (
    "Algebra on fewer symbols is far faster: give some parameters values with --at NAME=VALUE."
)
_GRACE_SECONDS, _REPORT_SECONDS = 1.0, 30.0
_QUIET_SECONDS, _TICK, _LOG_SECONDS = 1.0, 0.1, 10.0


def add_timeout(parser: argparse.ArgumentParser) -> None:
    def seconds(text: str) -> float:
        if not float(text) > 0:
            raise ValueError
        return float(text)

    parser.add_argument("--timeout", type=seconds, metavar="SECONDS", help="stop after this long")


class _Stuck(Exception):
    """One part of the job would not stop at its time limit, or took the process down."""


def supervised(work: Callable[[argparse.Namespace], T], args: argparse.Namespace) -> T:
    """``work(args)``, with progress on standard error, until ``args.timeout`` or Ctrl-C.

    A job made of parts, as `isolation` has them, is started again after a stop, to report those
    that were finished. After Ctrl-C, ``args.interrupted`` is then set.
    """
    run, line = isolation.Run.within(args.timeout), _StatusLine()
    try:
        while True:
            try:
                return _attempt(work, args, run, line)
            except _Stuck:
                continue
            except (KeyboardInterrupt, TimeoutError) as stop:
                args.interrupted = isinstance(stop, KeyboardInterrupt)
                if run.parts and not run.stopped:
                    run.stopped = (
                        "the run was interrupted." if args.interrupted else isolation.TOO_LATE
                    )
                    run.deadline = args.timeout and time.time() + max(args.timeout, _REPORT_SECONDS)
                elif args.interrupted:
                    raise KeyboardInterrupt(
                        f"Interrupted while {line.activity}. {_ADVICE}"
                    ) from None
                else:
                    raise DwsymError(
                        f"Stopped at the time limit of {args.timeout:g} s, while {line.activity}."
                        f" {_ADVICE}"
                    ) from None
    finally:
        line.clear()


def _attempt(
    work: Callable[[argparse.Namespace], T],
    args: argparse.Namespace,
    run: isolation.Run,
    line: _StatusLine,
) -> T:
    forkable = sys.platform == "linux" and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if forkable else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(work, args, run, sender), daemon=True)
    sys.stdout.flush()
    child.start()
    sender.close()
    part, allowed, due = None, 0.0, math.inf  # the part that is running
    try:
        # Once there are parts, the child stops them itself if it can, and needs a moment to report.
        while time.time() < (run.deadline or math.inf) + _GRACE_SECONDS * bool(run.parts):
            if part and time.time() > due:
                run.parts[part] = isolation.too_slow(allowed)
                raise _Stuck
            match receiver.recv() if receiver.poll(_TICK) else None:
                case "result", content:
                    result: T = content
                    return result
                case "error", error:
                    raise error
                case "read", identity:
                    files.on_read.get()(identity)
                case "part", name, float(seconds):
                    part, allowed, due = name, seconds, time.time() + seconds + _GRACE_SECONDS
                    run.parts[name] = "the run was stopped during this."
                case "part", name, entry:
                    part, run.parts[name] = None, entry
                case "progress", activity:
                    line.bar, line.activity = meter.split(activity)
            line.show()
        raise TimeoutError
    except EOFError:
        if part:
            run.parts[part] = "the algebra was killed, perhaps for lack of memory."
            raise _Stuck from None
        raise DwsymError(
            f"The algebra was killed while {line.activity}, perhaps for lack of memory. {_ADVICE}"
        ) from None
    finally:
        child.kill()
        child.join()
        receiver.close()


def _child(
    work: Callable[[argparse.Namespace], object],
    args: argparse.Namespace,
    run: isolation.Run,
    sender: Any,
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports it
    _die_with_parent()
    gc.set_threshold(100_000)  # the algebra keeps most of what it builds

    def send(*message: object) -> None:
        with isolation.uninterrupted():  # half a message would garble all later ones
            sender.send(message)

    progress.listener.set(partial(send, "progress"))
    files.on_read.set(partial(send, "read"))
    isolation.watcher.set(partial(send, "part"))
    try:
        with isolation.running(run):
            send("result", work(args))
    except DwsymError as error:
        send("error", DwsymError(error.cause, error.place))
    except MemoryError:
        os._exit(1)
    except Exception:
        send("error", RuntimeError(f"a fault in dwsym:\n{traceback.format_exc()}"))


def _die_with_parent() -> None:
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)


class _StatusLine:
    """Rewritten in place on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self.bar, self.activity = "", "reading the model"
        self._start = time.monotonic()
        self._terminal = sys.stderr.isatty()
        self._due = _QUIET_SECONDS if self._terminal else _LOG_SECONDS
        self._shown = False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def show(self) -> None:
        if self.elapsed >= self._due:
            self._due = self.elapsed + (_TICK if self._terminal else _LOG_SECONDS)
            status = f"{self.elapsed:.0f} s: {self.bar}{self.activity}"[:78]
            sys.stderr.write(f"\r{status:<78}" if self._terminal else status + "\n")
            sys.stderr.flush()
            self._shown = True

    def clear(self) -> None:
        if self._terminal and self._shown:
            sys.stderr.write("\r" + " " * 78 + "\r")
