"""Long work says what it is doing; whoever runs it decides whether to show that."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import process_time

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(activity: str) -> None:
    if (listen := listener.get()) is not None:
        listen(activity)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Name the subject of what is announced inside the block."""
    listen = listener.get()
    token = listener.set(listen and (lambda activity: listen(f"{activity} for {subject}")))
    try:
        announce("starting")
        yield
    finally:
        listener.reset(token)


@contextmanager
def shown_when_slow(seconds: float = 3) -> Iterator[None]:
    """Print the latest announcement on standard error, once in so many seconds of work."""
    last = process_time()

    def show(activity: str) -> None:
        nonlocal last
        if (now := process_time()) - last >= seconds:
            last = now
            print(f"Still {activity}.", file=sys.stderr, flush=True)

    token = listener.set(show)
    try:
        yield
    finally:
        listener.reset(token)
