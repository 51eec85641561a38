r"""The author's macros and ``\input`` files, written out as the paper is read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from dwsym.errors import DwsymError, Place
from dwsym.latex.source.tokens import Stream, Token, spell, tokenize
from dwsym.support.files import read_text

#: Of the paper with all that it includes, in characters.
SIZE = 2_000_000
FILES = 500
#: How deep macros may call each other, and how many tokens they may yield in all.
DEPTH = 100
YIELD = 1_000_000

_FINAL = -1  # the depth of a token that \let has tied to its built-in meaning
_COMMANDS = re.compile(r"\\((re)?newcommand|providecommand|DeclareRobustCommand)")
_DOCUMENT_COMMANDS = re.compile(r"\\(New|Renew|Provide|Declare)DocumentCommand")
#: A new look for one of these does not change what it means.
_KEPT = re.compile(
    r"\\((sub)*section|chapter|appendix|item|label|tag|(eq)?ref|nonumber|notag|par|left|right|frac"
    r"|sqrt|sum|lim|(begin|end)\{(equation|eqnarray|align|proof|document|[pb]?matrix|cases)\*?\})"
)
_CONDITIONAL = re.compile(r"\\if(?!f$|thenelse$)[A-Za-z@]*")
_BUILT_IN = r"""
\def\thechapter{\arabic{chapter}} \def\thesection{\arabic{section}}
\def\thesubsection{\thesection.\arabic{subsection}} \def\theequation{\arabic{equation}}
\def\thesubsubsection{\thesubsection.\arabic{subsubsection}}
\def\ensuremath#1{#1} \def\xspace{} \def\protect{} \def\texorpdfstring#1#2{#1}
"""


@dataclass(frozen=True)
class Macro:
    """Each argument ends at its entry of `delimiters`, or is one group if that is empty.

    With a `default`, the first argument is optional. `starred` passes over a star and a size.
    """

    body: Sequence[Token]
    delimiters: Sequence[tuple[str, ...]] = ()
    default: Sequence[Token] | None = None
    prefix: tuple[str, ...] = ()
    starred: bool = False

    def arguments(self, stream: Stream) -> list[Sequence[Token]]:
        for text in self.prefix:
            stream.accept(text)
        if self.starred:
            stream.accept("*")
            stream.optional()
        found: list[Sequence[Token]] = []
        if self.default is not None:
            given = stream.optional()
            found.append(self.default if given is None else given)
        rest = self.delimiters[len(found) :]
        return found + [stream.until(*ends) if ends else stream.argument() for ends in rest]


class Expander:
    """Reads a paper from start to end. `macros` are those defined so far."""

    def __init__(self, path: Path) -> None:
        self.macros: dict[str, Macro] = {}
        self.warnings: list[str] = []
        self.files: list[Path] = []
        self._path = path
        self.origin = str(path)
        self._switches = {r"\iffalse": False, r"\iftrue": True, r"\ifmmode": True}
        self._includers: dict[str, tuple[Path, ...]] = {}
        self._size = self._files = self._yielded = 0
        self.learn(_BUILT_IN)
        self.stream = Stream(self._load(path, ()))

    def learn(self, source: str | Sequence[Token]) -> None:
        """Take the definitions in `source`, and run nothing else."""
        stream = Stream(tokenize(source) if isinstance(source, str) else source)
        for token in stream:
            self._define(token, stream)

    def expanded(self, tokens: Sequence[Token]) -> list[Token]:
        return list(self.run(Stream(tokens)))

    def run(self, stream: Stream) -> Iterator[Token]:
        for token in stream:
            if token.text[0] != "\\" or token.depth == _FINAL:
                yield token
            elif token.text in self.macros:
                stream.push(self._call(token, stream))
            elif not (self._define(token, stream) or self._obey(token, stream)):
                yield token

    def _call(self, token: Token, stream: Stream) -> list[Token]:
        if token.depth > DEPTH:
            raise DwsymError(f"the macro {token.text} calls itself without end.", token.place)
        macro = self.macros[token.text]
        arguments = macro.arguments(stream)
        found: list[Token] = []
        body = iter(macro.body)
        for item in body:
            if item.text == "#" and (item := next(body, item)).text in "123456789":
                given = arguments[int(item.text) - 1 : int(item.text)]
                found += [_below(x, x, token) for argument in given for x in argument]
            else:
                found.append(_below(item, token, token))
            if self._yielded + len(found) > YIELD:
                cause = f"macros yield over {YIELD:,} tokens; {token.text} seems never to end."
                raise DwsymError(cause, token.place)
        self._yielded += len(found) + 1
        return found

    def _define(self, token: Token, stream: Stream) -> bool:
        command = token.text
        if _COMMANDS.fullmatch(command):
            stream.accept("*")
            name, macro = stream.word(), _command(stream)
            if command != r"\providecommand" or name not in self.macros:
                self._set(name, macro)
        elif command in (r"\def", r"\gdef", r"\edef", r"\xdef"):
            self._set(stream.take().text, _primitive(stream))
        elif _DOCUMENT_COMMANDS.fullmatch(command):
            name, kinds, body = stream.word(), stream.word().replace(" ", ""), stream.argument()
            if found := re.fullmatch(r"(O\{(.*)\})?(m*)", kinds):
                default = tokenize(found[2]) if found[1] else None
                self._set(name, Macro(body, [()] * (len(found[3]) + bool(found[1])), default))
        elif command in (r"\newenvironment", r"\renewenvironment"):
            stream.accept("*")
            name = stream.word()
            self._set(rf"\begin{{{name}}}", _command(stream))
            self._set(rf"\end{{{name}}}", Macro(stream.argument()))
        elif command == r"\DeclareMathOperator":
            stream.accept("*")
            name, body = stream.word(), stream.argument()
            self._set(name, Macro([*tokenize(r"\operatorname{"), *body, Token("}")]))
        elif command == r"\DeclarePairedDelimiter":
            name, left, right = stream.word(), stream.argument(), stream.argument()
            body = [Token(r"\left"), *left, *tokenize(r"#1\right"), *right]
            self._set(name, Macro(body, [()], starred=True))
        elif command == r"\let":
            name, _, other = stream.take().text, stream.accept("="), stream.take()
            self._set(name, self.macros.get(other.text) or Macro([other._replace(depth=_FINAL)]))
        elif command == r"\font":
            self._set(stream.take().text, Macro(()))
        elif command == r"\newif":
            self._switches[stream.take().text] = False
        else:
            return False
        return True

    def _set(self, name: str, macro: Macro) -> None:
        if name.startswith("\\") and not _KEPT.fullmatch(name):
            self.macros[name] = macro

    def _obey(self, token: Token, stream: Stream) -> bool:
        """Conditionals whose outcome is known, and other files."""
        command = token.text
        switch = re.fullmatch(r"\\(\w+)(true|false)", command)
        if command in self._switches:
            stream.push(_branch(stream, self._switches[command]))
        elif switch and rf"\if{switch[1]}" in self._switches:
            self._switches[rf"\if{switch[1]}"] = switch[2] == "true"
        elif command in (r"\input", r"\include", r"\subfile"):
            name = stream.word() if stream.peek() == "{" else _bare_name(stream)
            stream.push(self._input(name, token))
        elif command == r"\usepackage":
            stream.optional()
            for name in stream.word().split(","):
                if path := self._find(f"{name.strip()}.sty"):
                    self.learn(self._load(path, ()))
        else:
            return False
        return True

    def _find(self, name: str) -> Path | None:
        folder = self._path.parent
        for path in (folder / f"{name}.tex", folder / name):
            try:
                if path.resolve().is_relative_to(folder.resolve()) and path.is_file():
                    return path
            except (OSError, RuntimeError):
                continue
        return None

    def _input(self, name: str, token: Token) -> list[Token]:
        if (path := self._find(name)) is None:
            cause = f"{token.text}{{{name[:100]}}} is not in the paper's folder, and was left out."
            self.warnings.append(token.place.describe(cause))
            return []
        includers = self._includers.get(token.origin, ())
        if path.resolve() in includers:
            raise DwsymError(f"{token.text}{{{name}}} makes a file include itself.", token.place)
        return self._load(path, includers)

    def _load(self, path: Path, includers: tuple[Path, ...]) -> list[Token]:
        text = read_text(path, SIZE)
        self._size, self._files = self._size + len(text), self._files + 1
        if self._size > SIZE or self._files > FILES:
            cause = f"with its inputs, the paper is over {SIZE:,} characters or {FILES} files."
            raise DwsymError(cause, Place(str(self._path)))
        if text.startswith(("%PDF", "%!PS", r"{\rtf")):
            raise DwsymError("this is not LaTeX. Give the paper's .tex source.", Place(str(path)))
        self.files.append(path)
        self._includers[str(path)] = (*includers, path.resolve())
        return tokenize(text, str(path))


def _below(token: Token, position: Token, call: Token) -> Token:
    depth = _FINAL if token.depth == _FINAL else call.depth + 1
    return Token(token.text, position.line, position.origin, depth)


def _command(stream: Stream) -> Macro:
    count = spell(stream.optional() or ())
    default = stream.optional()
    return Macro(stream.argument(), [()] * int(count if count in list("123456789") else 0), default)


def _primitive(stream: Stream) -> Macro:
    r"""What follows ``\def\name``."""
    parts: list[list[str]] = [[]]
    while stream.peek() not in ("{", ""):
        if (text := stream.take().text) == "#":
            stream.take()
            parts.append([])
        else:
            parts[-1].append(text)
    return Macro(stream.argument(), [tuple(x) for x in parts[1:]], prefix=tuple(parts[0]))


def _branch(stream: Stream, first: bool) -> list[Token]:
    branches: list[list[Token]] = [[], []]
    depth = side = 0
    for token in stream:
        depth += bool(_CONDITIONAL.fullmatch(token.text)) - (token.text == r"\fi")
        if depth < 0:
            break
        if token.text == r"\else" and not depth:
            side = 1
        else:
            branches[side].append(token)
    return branches[not first]


def _bare_name(stream: Stream) -> str:
    name = ""
    while stream.ahead().strip() and not stream.ahead().startswith("\\"):
        name += stream.take().text
    return name
