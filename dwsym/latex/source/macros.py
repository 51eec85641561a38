"""Macros: the arguments that they take, and the groups within which they hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dwsym.latex.source.tokens import Stream, Token

#: The depth of a token that \let has tied to its built-in meaning.
BUILT_IN = -1

#: Reads one argument.
Parameter = Callable[[Stream], Sequence[Token]]


@dataclass(frozen=True)
class Macro:
    r"""`prefix` is what ``\def`` puts before the first parameter.

    `doubt` says why TeX might give the name another meaning.
    """

    body: Sequence[Token]
    parameters: Sequence[Parameter] = ()
    prefix: tuple[str, ...] = ()
    doubt: str | None = None

    @property
    def alias(self) -> str | None:
        """The built-in command that it is another name for."""
        return self.body[0].text if len(self.body) == 1 and self.body[0].depth == BUILT_IN else None

    def called(self, call: Token, stream: Stream, most: int) -> list[Token]:
        """Its body with the arguments from `stream`, cut short once it has over `most` tokens."""
        for text in self.prefix:
            stream.accept(text)
        arguments = [read(stream) for read in self.parameters]
        found: list[Token] = []
        body = iter(self.body)
        for item in body:
            if item.text == "#" and (item := next(body, item)).text in "123456789":
                given = arguments[int(item.text) - 1 : int(item.text)]
                found += [_below(x, x, call) for argument in given for x in argument]
            else:
                found.append(_below(item, call, call))
            if len(found) > most:
                break
        return found


def _below(token: Token, position: Token, call: Token) -> Token:
    depth = BUILT_IN if token.depth == BUILT_IN else call.depth + 1
    position = position if position.origin else call  # a default argument stands nowhere
    return Token(token.text, position.line, position.origin, depth)


class Scope:
    """The macros that hold now. The end of a group undoes what was defined in it."""

    def __init__(self) -> None:
        self.macros: dict[str, Macro] = {}
        self._levels: dict[str, int] = {}
        self._groups: list[tuple[str, str | None, dict[str, tuple[Macro | None, int]]]] = []
        self._open = Counter[str]()

    @property
    def level(self) -> int:
        return len(self._groups)

    @property
    def innermost(self) -> str:
        """The kind of the last group that was opened: an environment's name, or a brace."""
        return self._groups[-1][0] if self._groups else ""

    @property
    def in_argument(self) -> bool:
        """Of a command that is not known."""
        return bool(self._groups and self._groups[-1][1])

    def set(self, name: str, macro: Macro | None, everywhere: bool = False) -> None:
        if self._groups and not everywhere and self._levels.get(name, 0) != self.level:
            self._groups[-1][2][name] = self.macros.get(name), self._levels.get(name, 0)
        self._levels[name] = 0 if everywhere else self.level
        if macro is None:
            self.macros.pop(name, None)
        else:
            self.macros[name] = macro

    def enter(self, kind: str, doubt: str | None = None) -> None:
        """With a `doubt` it may be no group at all, so that its definitions may outlive it."""
        self._groups.append((kind, doubt, {}))
        self._open[kind] += 1

    def leave(self, kind: str) -> None:
        """The innermost group of this kind, with any that were left open inside it."""
        remaining = self._open[kind] - 1
        while self._open[kind] > remaining >= 0:
            self._pop()

    def flatten(self, level: int) -> None:
        """Forget the groups above `level`, and keep their definitions."""
        while self.level > level:
            self._pop(keep=True)

    def _pop(self, keep: bool = False) -> None:
        kind, doubt, saved = self._groups.pop()
        self._open[kind] -= 1
        for name, (old, level) in saved.items():
            if not self._levels[name]:  # it has been defined globally since
                continue
            new, self._levels[name] = self.macros.pop(name, None), level
            if old is not None:
                self.macros[name] = old
            if keep:
                self.set(name, new)
            elif doubt and new is not None:
                self.set(name, replace(old or new, doubt=doubt))
