"""Long work says what it is doing; whoever runs it decides whether to show that."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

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
