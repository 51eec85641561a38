"""The part of TeX that writes out macros. Other modules give it its built-in commands."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from dwsym.errors import DwsymError
from dwsym.latex.source import known
from dwsym.latex.source.macros import BUILT_IN, Macro, Scope
from dwsym.latex.source.tokens import Stream, Token, spell, tokenize

#: How deep macros may call each other, and how many tokens they may yield in all.
DEPTH = 200
YIELD = 1_000_000
#: A loop is followed this far if its test is undecided, or a style file has yielded much.
_DOUBTFUL_DEPTH = 12
_RUNAWAYS = 20

UNDECIDED = r"\if@undecided"
_CLOSING = r"\dwsym@close"
_BRACES = {"{": "{", r"\bgroup": "{", r"\begingroup": ""}
_ENDS = {"}": "{", r"\egroup": "{", r"\endgroup": ""}

Command = Callable[[Token, Stream], object]


class Branch(NamedTuple):
    """An open conditional. `doubt` says why it, or one around it, may not be typeset."""

    decided: bool
    doubt: str | None


class Source(Stream):
    """A paper's tokens. An argument that never ends is named, and swallows nothing."""

    def __init__(self, expander: Expander) -> None:
        super().__init__()
        self._expander = expander
        self._runaways = 0

    def unclosed(self, found: list[Token], end: str) -> list[Token]:
        self._runaways += 1
        if found:
            cause = f"an argument that starts here never ends with {end}"
            if self._runaways > _RUNAWAYS:
                raise DwsymError(f"{cause}, like {_RUNAWAYS} before it.", found[0].place)
            self._expander.question(cause, found[0])
        self.push(found)
        return []


class Expander:
    r"""`expansions` are the built-in commands that ``\edef`` carries out, `actions` the others.

    `doubts` grows whenever the tokens may differ from TeX's.
    """

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.scope = Scope()
        self.stream = Source(self)
        self.expansions: dict[str, Command] = {}
        self.actions: dict[str, Command] = {}
        self.branches: list[Branch] = []
        self.doubts: list[str] = []
        self.warnings: list[str] = []
        self.passed_over: list[tuple[str, Token]] = []
        self.in_math = self.in_style = self.in_body = self.lacks_macros = self.all_global = False
        self._global = False
        self._here = Token("", 1, origin)
        self._yielded = self._nesting = 0
        self.actions[r"\global"] = lambda *_: setattr(self, "_global", True)
        self.actions[_CLOSING] = lambda _, stream: self.scope.leave(stream.word())

    @property
    def undecided(self) -> str | None:
        return self.branches[-1].doubt if self.branches else None

    def question(self, cause: str, token: Token) -> None:
        """Something that TeX would not accept: it spoils its formula, or else is passed over."""
        if self.in_math:
            self.doubts.append(cause)
        elif not self.in_style:
            self.passed_over.append((cause, token))

    def define(self, name: str, macro: Macro | None, everywhere: bool = False) -> None:
        everywhere, self._global = everywhere or self._global or self.all_global, False
        if self.in_style and (name in self.actions or name in self.expansions):
            return
        if name.startswith("\\") and not (macro and known.is_restyling(name, macro.body)):
            macro = macro and replace(macro, doubt=self.undecided or macro.doubt)
            self.scope.set(name, macro, everywhere)

    def learn(self, source: str | Sequence[Token]) -> None:
        """Carry out a file of macros, which prints nothing."""
        tokens = tokenize(source) if isinstance(source, str) else source
        level, before, self.in_style = self.scope.level, self.in_style, True
        with self._apart():
            for _ in self.run(Stream(tokens)):
                pass
        self.scope.flatten(level)
        self.in_style = before

    def expanded(self, tokens: Sequence[Token]) -> list[Token]:
        """With the macros written out, as in a formula. Nothing is defined."""
        before, self.in_math = self.in_math, True
        stream, found = Stream(tokens), []
        with self._apart():
            while (token := self.next(stream)).text:
                found += [stream.take()] if token.text == r"\noexpand" else [token]
        self.in_math = before
        return [x for x in found if x.text]

    def word(self, stream: Stream) -> str:
        return spell(self.expanded(stream.argument()))

    @contextmanager
    def _apart(self) -> Iterator[None]:
        branches, self.branches = self.branches, [Branch(False, self.undecided)]
        try:
            yield
        finally:
            self.branches = branches

    def next(self, stream: Stream) -> Token:
        """The next token that does not expand. Its text is empty at the end."""
        for token in stream:
            if token.text[0] != "\\" or not self.expand(token, stream):
                return token
        return Token("")

    def run(self, stream: Stream) -> Iterator[Token]:
        """What is printed."""
        taker = None  # an unknown command, whose argument a brace may open
        for token in stream:
            text, self._here = token.text, token if token.origin else self._here
            if text[0] == "\\" and (self.expand(token, stream) or self._act(token, stream)):
                continue
            if text in _BRACES:
                doubt = taker and f"it is defined in an argument of {taker.text}, {taker.where}"
                self.scope.enter(_BRACES[text], doubt)
                taker = None
            elif text in _ENDS:
                taker = token._replace(text="a command") if self.scope.in_argument else None
                self.scope.leave(_ENDS[text])
            elif text in "]>":
                taker = token._replace(text="a command")
            elif text not in " *":
                taker = token if text[1:].isalpha() and not known.is_standard(text) else None
            self._global &= text == " "
            if text[0] != "\\" or not (text in _BRACES or text in _ENDS):
                yield token

    def expand(self, token: Token, stream: Stream) -> bool:
        """One step, if `token` expands."""
        macro = None if token.depth == BUILT_IN else self.scope.macros.get(token.text)
        if macro is not None:
            self._call(macro, token, stream)
            return True
        command = self.expansions.get(token.text)
        if command is None and known.is_conditional(token.text, stream):
            command = self.expansions[UNDECIDED]
        if command is not None:
            self._nested(command, token, stream)
        return command is not None

    def _nested(self, command: Command, token: Token, stream: Stream) -> None:
        self._nesting += 1
        try:
            if self._nesting > DEPTH // 4:
                raise DwsymError(f"{token.text} is nested without end.", token.place)
            command(token, stream)
        finally:
            self._nesting -= 1

    def _call(self, macro: Macro, token: Token, stream: Stream) -> None:
        token = token if token.origin else self._here._replace(text=token.text, depth=token.depth)
        lavish = self.in_style and self._yielded > YIELD // 10
        if token.depth > _DOUBTFUL_DEPTH and (self.undecided or lavish):
            return
        if token.depth > DEPTH:
            if self.in_style:
                return
            raise DwsymError(f"the macro {token.text} calls itself without end.", token.place)
        if macro.doubt and macro.alias in (r"\iftrue", r"\iffalse"):
            self.expansions[UNDECIDED](token, stream)
            return
        if macro.doubt:
            self.doubts.append(f"the meaning of {token.text} is in doubt: {macro.doubt}")
        found = macro.called(token, stream, YIELD - self._yielded)
        self._yielded += len(found) + 1
        if self._yielded > YIELD:
            cause = f"macros yield over {YIELD:,} tokens; {token.text} seems never to end."
            raise DwsymError(cause, token.place)
        stream.push(found)

    def _act(self, token: Token, stream: Stream) -> bool:
        if action := self.actions.get(token.text):
            self._nested(action, token, stream)
            return True
        if token.text[-1] == "}" and (name := token.environment("begin")):
            if name != "document":
                self.scope.enter(name)
            return self._redirected(token, rf"\{name}", stream)
        if token.text[-1] == "}" and (name := token.environment("end")):
            if rf"\{name}" not in self.scope.macros:
                self.scope.leave(name)
                return False
            stream.push([token._replace(text=x) for x in (_CLOSING, "{", *name, "}")])
            self._redirected(token, rf"\end{name}", stream)
            return True
        return False

    def _redirected(self, token: Token, name: str, stream: Stream) -> bool:
        r"""An author's environment x is the macros ``\x`` and ``\endx``."""
        if name in self.scope.macros:
            stream.push([token._replace(text=name)])
        return name in self.scope.macros
