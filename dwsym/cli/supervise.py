"""Runs algebra in a child process: one FLINT call can take minutes and cannot be interrupted."""

from __future__ import annotations

import argparse
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from dwsym.errors import DwsymError
from dwsym.support import files, progress

T = TypeVar("T")
_ADVICE = "Algebra on fewer symbols is far faster: give some parameters values"
_QUIET_SECONDS, _TICK, _LOG_SECONDS = 1.0, 0.1, 10.0


def add_timeout(parser: argparse.ArgumentParser) -> None:
    def seconds(text: str) -> float:
        if not float(text) > 0:
            raise ValueError
        return float(text)

    parser.add_argument("--timeout", type=seconds, metavar="SECONDS", help="stop after this long")


def supervised(work: Callable[[argparse.Namespace], T], args: argparse.Namespace) -> T:
    """``work(args)``, with progress on standard error, until ``args.timeout`` or Ctrl-C."""
    advice = f"{_ADVICE} with --at NAME=VALUE."
    forkable = sys.platform == "linux" and threading.active_count() == 1
    context: Any = multiprocessing.get_context("fork" if forkable else "spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(work, args, sender), daemon=True)
    line = _StatusLine()
    sys.stdout.flush()
    child.start()
    sender.close()
    try:
        while line.elapsed < (args.timeout or math.inf):
            if receiver.poll(_TICK):
                kind, content = receiver.recv()
                if kind == "result":
                    result: T = content
                    return result
                if kind == "error":
                    raise content
                if kind == "read":
                    files.on_read.get()(content)
                else:
                    line.activity = content
            line.show()
        raise DwsymError(
            f"Stopped at the time limit of {args.timeout:g} s, while {line.activity}. {advice}"
        )
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Interrupted while {line.activity}. {advice}") from None
    except EOFError:
        raise DwsymError(
            f"The algebra was killed while {line.activity}, perhaps for lack of memory. {advice}"
        ) from None
    finally:
        child.kill()
        child.join()
        receiver.close()
        line.clear()


def _child(
    work: Callable[[argparse.Namespace], object], args: argparse.Namespace, sender: Any
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent reports it
    _die_with_parent()
    progress.listener.set(lambda activity: sender.send(("progress", activity)))
    files.on_read.set(lambda identity: sender.send(("read", identity)))
    try:
        sender.send(("result", work(args)))
    except DwsymError as error:
        sender.send(("error", DwsymError(error.cause, error.place)))
    except MemoryError:
        os._exit(1)
    except Exception:
        sender.send(("error", RuntimeError(f"a fault in dwsym:\n{traceback.format_exc()}")))


def _die_with_parent() -> None:
    if sys.platform == "linux":
        import ctypes

        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)


class _StatusLine:
    """Rewritten in place on a terminal; in a log, a line now and then."""

    def __init__(self) -> None:
        self.activity = "reading the model"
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
            status = f"{self.elapsed:.0f} s: {self.activity}"[:78]
            sys.stderr.write(f"\r{status:<78}" if self._terminal else status + "\n")
            sys.stderr.flush()
            self._shown = True

    def clear(self) -> None:
        if self._terminal and self._shown:
            sys.stderr.write("\r" + " " * 78 + "\r")
