"""The key ``unknowns``: the names that `argmin` and `solve` vary."""

from __future__ import annotations

from collections.abc import Iterable

from dwsym.errors import DwsymError, Place
from dwsym.formula.estimating import Unknown
from dwsym.language.scope import Scope


def declare_unknowns(scope: Scope, names: Iterable[tuple[str, Place]]) -> None:
    for name, place in names:
        if name in scope.known:
            raise DwsymError(
                f"the unknown '{name}' needs a name of its own: the model, the assumptions or this"
                " list already use that one.",
                place,
            )
        scope.constants[name] = Unknown(name)
