"""Long work says what it is doing; whoever runs it decides whether to show that."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(activity: str) -> None:
    if (listen := listener.get()) is not None:
        listen(activity)
