"""LaTeX source as tokens that remember their line, and the arguments that commands take."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerError
from pylatexenc.macrospec import LatexContextDb

from dwsym.errors import Place

PARAGRAPH = r"\par"
#: What may follow the end of a row.
ROW_SPACING = re.compile(r"\*?( ?\[ ?-?[0-9.]+ ?(pt|e[mx]|[cm]m|in|\\[a-z]+) ?\])?")

_PLAIN = re.compile(r"(?P<space>\s+)|(?P<comment>%.*(?:\n[ \t]*(?=\S))?)|[^\\\s%]+")
_VERBATIM = re.compile(
    r"\\verb\*?([^A-Za-z\s]).*?\1|\\(?:url|href)\{[^}\n]*\}"
    r"|\\begin\{(verbatim\*?|Verbatim|lstlisting|minted|comment|filecontents\*?)\}"
    r"(?s:.*?)(?:\\end\{\2\}|\Z)"
)
_INTERNAL = re.compile(r"\\[A-Za-z]*@[A-Za-z@]+")


class Token(NamedTuple):
    r"""A character, a command such as ``\alpha``, or ``\begin{name}``.

    `depth` counts the macros that it came out of.
    """

    text: str
    line: int = 0
    origin: str = ""
    depth: int = 0

    @property
    def place(self) -> Place:
        return Place(self.origin, self.line)

    def environment(self, edge: str) -> str | None:
        """The name that follows `edge`, which is begin or end."""
        return self.text[len(edge) + 2 : -1] if self.text.startswith(f"\\{edge}{{") else None


def tokenize(text: str, origin: str = "") -> list[Token]:
    """Without comments and verbatim text. Blanks become one space, or a paragraph break."""
    walker = LatexWalker(text, latex_context=LatexContextDb(), tolerant_parsing=False)
    tokens: list[Token] = []
    position, line = 0, 1
    while position < len(text):
        words, end = _scan(walker, text, position)
        tokens += [Token(word, line, origin) for word in words]
        line += text.count("\n", position, end)
        position = end
    return tokens


def _scan(walker: LatexWalker, text: str, start: int) -> tuple[Iterable[str], int]:
    if found := _PLAIN.match(text, start):
        if found["space"]:
            return [PARAGRAPH if found[0].count("\n") > 1 else " "], found.end()
        return () if found["comment"] else found[0], found.end()
    if found := _VERBATIM.match(text, start):
        return " ", found.end()
    if found := _INTERNAL.match(text, start):
        return [found[0]], found.end()
    try:
        token = walker.get_token(start)
    except (LatexWalkerError, IndexError):
        return (), start + 1
    if token.tok.endswith("_environment"):
        return [f"\\{token.tok.partition('_')[0]}{{{token.arg}}}"], start + token.len
    word = text[start : start + token.len - len(token.post_space)]
    if letters := re.match(r"\\[A-Za-z]+", word):  # TeX's names are ASCII
        word = letters[0]
    return [r"\ " if word[1:].isspace() else word], start + len(word)


def spell(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens).strip()


def written(tokens: Sequence[Token]) -> str:
    """As LaTeX that reads back the same: a command does not run into the next letter."""
    texts = [token.text for token in tokens]
    return "".join(
        text + " " * (text[0] == "\\" and text[-1].isalpha() and following[:1].isalpha())
        for text, following in zip(texts, [*texts[1:], ""], strict=False)
    ).strip()


class Stream:
    """Tokens still to be read. More can be put back in front."""

    def __init__(self, tokens: Sequence[Token] = ()) -> None:
        self._stack = list(reversed(tokens))

    def __iter__(self) -> Iterator[Token]:
        while self._stack:
            yield self._stack.pop()

    def push(self, tokens: Sequence[Token]) -> None:
        self._stack.extend(reversed(tokens))

    def ahead(self, count: int = 1) -> str:
        """The text of the next tokens, spaces included."""
        return "".join(token.text for token in self._stack[: -count - 1 : -1])

    def peek(self) -> str:
        """Pass over spaces, and give the text of the next token."""
        while self.ahead() == " ":
            self._stack.pop()
        return self.ahead()

    def take(self) -> Token:
        """The next token after spaces. Its text is empty at the end."""
        return self._stack.pop() if self.peek() else Token("")

    def accept(self, text: str) -> bool:
        return self.peek() == text and bool(self.take())

    def skip(self, pattern: re.Pattern[str]) -> bool:
        """Pass over a short run of tokens, if their text matches."""
        found = pattern.match(self.ahead(24))
        left = found.end() if found else 0
        while left > 0:
            left -= len(self._stack.pop().text)
        return found is not None

    def until(self, *ends: str) -> list[Token]:
        """Up to the tokens `ends` outside braces, which are dropped."""
        found: list[Token] = []
        depth = 0
        for token in self:
            found.append(token)
            last = not depth and token.text == ends[-1]
            if last and tuple(x.text for x in found[-len(ends) :]) == ends:
                return found[: -len(ends)]
            depth += (token.text == "{") - (token.text == "}")
        return found

    def argument(self) -> list[Token]:
        """A group without its braces, or one token."""
        if self.accept("{"):
            return self.until("}")
        return [self.take()] if self.peek() else []

    def optional(self) -> list[Token] | None:
        return self.until("]") if self.accept("[") else None

    def word(self) -> str:
        return spell(self.argument())
