"""The numbers of sections and equations, as LaTeX would print them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence

from dwsym.latex.source.macros import Expander
from dwsym.latex.source.tokens import Stream, Token

HEADINGS = ("chapter", "section", "subsection", "subsubsection")

_BOOKS = ("book", "report", "amsbook", "memoir", "scrbook", "scrreprt")
_ROMAN = {"x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
_STYLE = re.compile(r"\\(arabic|[aA]lph|[rR]oman|value)")


class Counters:
    def __init__(self, expander: Expander) -> None:
        self._expander = expander
        self._values: dict[str, int] = defaultdict(int)
        self._within = dict(zip(HEADINGS[1:], HEADINGS, strict=False))
        self._top = "section"
        self._group: tuple[str, int] | None = None

    def obey(self, token: Token, stream: Stream) -> bool:
        """Carry out a command, if it is about numbers."""
        match token.text:
            case r"\documentclass":
                stream.optional()
                if stream.word() in _BOOKS:
                    self._top = "chapter"
                    self._nest("section", "chapter")
                    self._nest("equation", "chapter")
            case r"\numberwithin" | r"\counterwithin" | r"\@addtoreset":
                prefixed = not stream.accept("*") and token.text != r"\@addtoreset"
                self._nest(stream.word(), stream.word(), prefixed)
            case r"\counterwithout":
                name, _ = stream.word(), stream.word()
                self._within.pop(name, None)
                self._expander.learn(rf"\def\the{name}{{\arabic{{{name}}}}}")
            case r"\setcounter" | r"\addtocounter":
                name, value = stream.word(), self.printed(stream.argument())
                if re.fullmatch(r"[-+]?[0-9]{1,9}", value):
                    start = self._values[name] if token.text == r"\addtocounter" else 0
                    self._values[name] = start + int(value)
            case r"\stepcounter" | r"\refstepcounter":
                self.step(stream.word())
            case r"\appendix" | r"\begin{appendix}" | r"\begin{appendices}":
                self._values[self._top] = 0
                self._expander.learn(rf"\def\the{self._top}{{\Alph{{{self._top}}}}}")
            case r"\begin{subequations}":
                self._group = self.step("equation"), 0
            case r"\end{subequations}":
                self._group = None
            case _:
                return False
        return True

    def _nest(self, name: str, parent: str, prefixed: bool = True) -> None:
        self._within[name] = parent
        if prefixed:
            self._expander.learn(rf"\def\the{name}{{\the{parent}.\arabic{{{name}}}}}")

    def step(self, name: str) -> str:
        """Advance a counter, and give its printed form."""
        if name == "equation" and self._group:
            self._group = self._group[0], self._group[1] + 1
            return self._group[0] + _styled("alph", self._group[1])
        self._values[name] += 1
        parents = {name}
        for _ in HEADINGS:
            parents |= {child for child, parent in self._within.items() if parent in parents}
        self._values.update(dict.fromkeys(parents - {name}, 0))
        return self.printed([Token(rf"\the{name}")])

    def printed(self, tokens: Sequence[Token]) -> str:
        stream = Stream(self._expander.expanded(tokens))
        words = []
        for token in stream:
            if style := _STYLE.fullmatch(token.text):
                words.append(_styled(style[1], self._values[stream.word()]))
            elif token.text not in "{}$^ ":
                marks = {r"\ast": "*", r"\star": "*", r"\prime": "'", r"\dagger": "†"}
                words.append(marks.get(token.text, "" if token.text[0] == "\\" else token.text))
        return "".join(words)


def _styled(style: str, value: int) -> str:
    if style.lower() == "alph" and 1 <= value <= 26:
        text = chr(ord("a") + value - 1)
    elif style.lower() == "roman" and 1 <= value < 40:
        text = ""
        for letters, worth in _ROMAN.items():
            text, value = text + letters * (value // worth), value % worth
    else:
        text = str(value)
    return text.upper() if style[0].isupper() else text
