"""A progress bar in front of what long work announces."""

from collections.abc import Iterator
from contextlib import contextmanager

from dwsym.support.progress import listener

_WIDTH = 10


@contextmanager
def at(done: int, total: int) -> Iterator[None]:
    """Inside the block, `done` steps of `total` are behind us."""
    listen, share = listener.get(), min(1, done / max(total, 1))
    bar = f"[{'#' * int(share * _WIDTH):<{_WIDTH}}] {share:4.0%}"
    token = listener.set(listen and (lambda activity: listen(f"{bar} {activity}")))
    try:
        yield
    finally:
        listener.reset(token)


def split(announced: str) -> tuple[str, str]:
    """The bar, which may be empty, and the activity."""
    end = announced.find("% ") + 2 if announced.startswith("[") else 0
    return announced[:end], announced[end:]
