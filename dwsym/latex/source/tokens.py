"""LaTeX source as tokens that remember their line, and the arguments that commands take."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dwsym.errors import DwsymError, Place

PARAGRAPH = r"\par"
#: Stands after an included file's tokens. No source can spell it.
FILE_END = r"\end of file"
#: What may follow the end of a row.
ROW_SPACING = re.compile(r"\*?( ?\[ ?-?[0-9.]+ ?(pt|e[mx]|[cm]m|in|\\[a-z]+) ?\])?")

_TOKEN = re.compile(
    r"(?P<chunk>(?m:^<<.*>>=(?s:.*?)^@[ \t]*$))"
    r"|(?P<plain>[^\\\s%]+)|(?P<space>\s+)|(?P<comment>%.*(?:\n[ \t]*(?=\S))?)"
    r"|(?P<code>\\(?:url|href)\{[^}\n]{0,2000}\}"
    r"|\\(?:verb\*?|Verb|lstinline(?:\[[^]\n]{0,200}\])?|mintinline\{\w+\})"
    r"(?:(?P<quote>[^A-Za-z\s{@]).{0,500}?(?P=quote)|\{[^}\n]{0,500}\}))"
    r"|\\(?P<edge>begin|end)[ \t]*\{(?P<name>[\w*@ -]+)\}"
    r"|\\(?:[A-Za-z@]+|(?s:.)|\Z)"
)
_VERBATIM = re.compile(
    r"(B|L|semi|small)?[vV]erbatim\*?|lstlisting|minted|filecontents\*?|S(in|out)put"
    r"|i?python|[a-zR]*code|knitrout|alltt"
)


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

    @property
    def where(self) -> str:
        return f"at line {self.line} of {os.path.basename(self.origin)}"

    def typed(self, source: str) -> list[Token]:
        """The tokens of `source`, as if they stood here."""
        return [self._replace(text=token.text) for token in tokenize(source)]

    def environment(self, edge: str) -> str | None:
        """The name that follows `edge`, which is begin or end."""
        return self.text[len(edge) + 2 : -1] if self.text.startswith(f"\\{edge}{{") else None


def tokenize(text: str, origin: str = "") -> list[Token]:
    """Without comments and verbatim text. Blanks become one space, or a paragraph break."""
    tokens: list[Token] = []
    position, line = 0, 1
    while found := _TOKEN.match(text, position):
        words, end = _words(found), found.end()
        if found["edge"] == "begin" and _VERBATIM.fullmatch(found["name"]):
            closing = rf"\end{{{found['name']}}}"
            if (start := text.find(closing, end)) < 0:
                raise DwsymError(f"{closing} is missing.", Place(origin, line))
            words, end = " ", start + len(closing)
        tokens += [Token(word, line, origin) for word in words]
        line += text.count("\n", position, end)
        position = end
    return tokens


def _words(found: re.Match[str]) -> Iterable[str]:
    match found.lastgroup:
        case "plain":
            return found[0]
        case "space":
            return [PARAGRAPH if found[0].count("\n") > 1 else " "]
        case "comment":
            return ()
        case "code" | "chunk":
            return " "
        case "name":
            return [rf"\{found['edge']}{{{found['name'].strip()}}}"]
    return [found[0] if found[0][1:].strip() else r"\ "]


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
        stack = self._stack
        while stack and stack[-1].text == " ":
            stack.pop()
        return stack[-1].text if stack else ""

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
        return self.unclosed(found, ends[-1])

    def unclosed(self, found: list[Token], end: str) -> list[Token]:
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
