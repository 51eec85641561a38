"""Reading users' text files, and writing output whole or not at all."""

from __future__ import annotations

import codecs
import os
import stat
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from dwsym.errors import DwsymError, Place

#: A file's device and inode, which are the same under every name and link.
Identity = tuple[int, int]

#: Told of each file that is read. A child process passes them on to its parent.
on_read: ContextVar[Callable[[Identity], None]] = ContextVar("on_read", default=lambda _: None)
_inputs: ContextVar[set[Identity] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Inside the block, no file that has been read can be written."""
    read: set[Identity] = set()
    telling, keeping = on_read.set(read.add), _inputs.set(read)
    try:
        yield
    finally:
        on_read.reset(telling)
        _inputs.reset(keeping)


@contextmanager
def explained(failure: str, name: object) -> Iterator[None]:
    """Turn the system's refusal into one line about the file `name`."""
    try:
        yield
    except BrokenPipeError:  # the reader has seen enough, which is no fault
        raise
    except UnicodeEncodeError:
        cause = f"{failure}: this locale cannot spell its name. Set PYTHONUTF8=1."
        raise DwsymError(cause, Place(str(name))) from None
    except OSError as error:
        cause = f"{failure}: {(error.strerror or str(error)).lower()}."
        raise DwsymError(cause, Place(str(name))) from None


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused when it is longer than `limit` bytes."""
    with explained("cannot be read", path), path.open("rb") as stream:
        return read_stream(stream, str(path), limit)


def read_stream(stream: BinaryIO, name: str, limit: int) -> bytes:
    with suppress(OSError):  # a stream in memory is no file
        if stat.S_ISREG((found := os.fstat(stream.fileno())).st_mode):
            on_read.get()((found.st_dev, found.st_ino))
    with explained("cannot be read", name):
        raw = stream.read(limit + 1)
    if len(raw) > limit:
        raise DwsymError(f"the file is over the limit of {limit:,} bytes.", Place(name))
    return raw


def read_text(path: Path, limit: int) -> str:
    """The file's text with Unix line ends, from UTF-8, UTF-16 or a Western code page."""
    raw = read_bytes(path, limit)
    marked = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if marked else ("utf-8-sig", "cp1252", "latin-1"):
        try:
            text = raw.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise DwsymError("this is not a text file.", Place(str(path)))


def write_whole(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its destination first, so that a failure leaves the old ones."""
    staged: dict[Path, tuple[Path, Path]] = {}
    streams: dict[Path, tuple[Path | int, bytes]] = {}
    try:
        for path, content in contents.items():
            raw = content.encode(errors="replace") if isinstance(content, str) else content
            with explained("cannot be written", path):
                old = _existing(path)
                # Renaming would replace a pipe or a device, or a log that the shell has open.
                if old and (stream := _stream(path, old)) is not None:
                    streams[path] = stream, raw
                    continue
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                part = target.with_name(f".dwsym.{os.getpid()}.{len(staged)}.part")
                staged[path] = part, target
                _stage(part, raw, old)
        for path, (stream, raw) in streams.items():
            sys.stdout.flush()
            by_name = isinstance(stream, Path)
            with explained("cannot be written", path), open(stream, "wb", closefd=by_name) as out:
                out.write(raw)
        for path, (part, target) in staged.items():
            with explained("cannot be written", path):
                part.replace(target)
    finally:
        for part, _ in staged.values():
            with suppress(OSError):
                part.unlink()


def _existing(path: Path) -> os.stat_result | None:
    """The file that is there now, if there is one and it may be written."""
    try:
        old = path.stat()
    except FileNotFoundError:
        return None
    for refused, why in (
        (stat.S_ISDIR(old.st_mode), "it is a folder"),
        ((old.st_dev, old.st_ino) in (_inputs.get() or ()), "that would overwrite an input"),
        (stat.S_ISREG(old.st_mode) and not os.access(path, os.W_OK), "it is read-only"),
    ):
        if refused:
            raise DwsymError(f"cannot be written: {why}.", Place(str(path)))
    return old


def _stream(path: Path, old: os.stat_result) -> Path | int | None:
    """The open descriptor, pipe or device that the path stands for. None for a plain file."""
    numbered = path.name.isdecimal() and path.parent.name == "fd"  # as in /dev/fd/3
    for descriptor in (int(path.name),) if numbered else (1, 2):
        with suppress(OSError, OverflowError):
            if os.path.samestat(old, os.fstat(descriptor)):
                return descriptor
    return None if stat.S_ISREG(old.st_mode) else path


def _stage(part: Path, raw: bytes, old: os.stat_result | None) -> None:
    """Write the new content, open to no more people than the `old` file was."""
    part.touch(0o600 if old else 0o666, exist_ok=False)
    part.write_bytes(raw)
    if old:
        if sys.platform != "win32":
            with suppress(OSError):  # only some users may give a file away
                os.chown(part, -1, old.st_gid)
                os.chown(part, old.st_uid, -1)
        part.chmod(stat.S_IMODE(old.st_mode))
