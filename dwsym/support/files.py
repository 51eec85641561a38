"""Reading users' text files, and writing output whole or not at all."""

from __future__ import annotations

import codecs
import os
from collections.abc import Mapping
from pathlib import Path

from dwsym.errors import DwsymError, Place


def read_bytes(path: Path, limit: int) -> bytes:
    """The file's content, refused when it is longer than `limit` bytes."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(limit + 1)
    except OSError as error:
        raise DwsymError(f"cannot be read: {_reason(error)}.", Place(str(path))) from None
    if len(raw) > limit:
        raise DwsymError(f"the file is over the limit of {limit:,} bytes.", Place(str(path)))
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
    staged: dict[Path, Path] = {}
    devices: dict[Path, bytes] = {}
    path = Path()
    try:
        for path, content in contents.items():
            raw = content.encode() if isinstance(content, str) else content
            if path.is_dir():
                raise DwsymError("cannot be written: it is a folder.", Place(str(path)))
            if path.exists() and not path.is_file():  # renaming would replace a pipe or device
                devices[path] = raw
                continue
            target = path.resolve()
            target.parent.mkdir(parents=True, exist_ok=True)
            staged[target] = target.with_name(f".{target.name}.{os.getpid()}.part")
            staged[target].write_bytes(raw)
        for path, raw in devices.items():
            path.write_bytes(raw)
        for path, part in staged.items():
            part.replace(path)
    except OSError as error:
        raise DwsymError(f"cannot be written: {_reason(error)}.", Place(str(path))) from None
    finally:
        for part in staged.values():
            if os.path.lexists(part):
                part.unlink()


def _reason(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
