"""The derivation files that ship with dwsym."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from dwsym.errors import DwsymError, Place, nearest

DEFAULT = "bercu_proia"


def bundled_folder() -> Path:
    return Path(str(files("dwsym.derivations")))


def bundled_names() -> list[str]:
    return sorted(path.stem for path in bundled_folder().glob("*.toml"))


def locate(name: str | Path) -> Path:
    """The file that a path or a bundled name stands for. A file of the user's comes first."""
    path, names = Path(name), bundled_names()
    stem = str(name).removesuffix(".toml")
    try:
        if path.exists() and not (path.is_dir() and stem in names):
            return path
    except OSError as error:
        raise DwsymError(f"cannot be read: {error.strerror}.", Place(str(name)[:100])) from None
    if str(name) in names:
        return bundled_folder() / f"{name}.toml"
    raise DwsymError(
        f"no such file, and no bundled derivation of that name.{nearest(stem, names)}"
        f" The bundled ones are {', '.join(names)}.",
        Place(str(name)),
    )
