"""The numbers of sections and equations, as LaTeX would print them."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from functools import partial

from dwsym.latex.source.expander import Expander
from dwsym.latex.source.macros import Macro
from dwsym.latex.source.tokens import Stream, Token, spell

HEADINGS = ("chapter", "section", "subsection", "subsubsection")

_BOOKS = re.compile(r".*book|report|memoir|scrreprt|.*thesis|svmono")
_ROMAN = {"c": 100, "xc": 90, "l": 50, "xl": 40, "x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
_MARKS = {r"\ast": "*", r"\star": "*", r"\prime": "'", r"\dagger": "†", r"\ddagger": "‡"}


class Counters:
    """With `referenced`, only the equations that have one of those labels are numbered."""

    def __init__(self, tex: Expander, referenced: Collection[str] | None) -> None:
        self.referenced = referenced
        self.labels: dict[str, str] = {}
        self._tex = tex
        self._values = {"secnumdepth": 3, "equation": 0} | dict.fromkeys(HEADINGS, 0)
        self._within: dict[str, set[str]] = {}
        self._theorems: dict[str, str] = {}
        for style in ("arabic", "alph", "Alph", "roman", "Roman", "value"):
            tex.expansions[rf"\{style}"] = partial(self._show, style)
        tex.actions |= {
            r"\setcounter": self._set,
            r"\addtocounter": self._set,
            r"\stepcounter": lambda _, stream: self.step(tex.word(stream)),
            r"\@addtoreset": lambda _, x: self._children(tex.word(x), tex.word(x), True),
            r"\@removefromreset": lambda _, x: self._children(tex.word(x), tex.word(x), False),
            r"\newtheorem": self._theorem,
            r"\dwsym@class": self._class,
        }

    def _class(self, _: Token, stream: Stream) -> None:
        if _BOOKS.fullmatch(stream.word()):
            self._tex.learn(r"\dwsym@book")

    def _children(self, child: str, parent: str, resets: bool) -> None:
        children = self._within.setdefault(parent, set())
        (children.add if resets else children.discard)(child)

    def _show(self, style: str, token: Token, stream: Stream) -> None:
        """A counter that TeX keeps itself, such as the page, is not known."""
        value = self._values.get(self._tex.word(stream))
        stream.push(token.typed("?" if value is None else _styled(style, value)))

    def _set(self, token: Token, stream: Stream) -> None:
        name, value = self._tex.word(stream), self._tex.word(stream).replace(" ", "")
        terms = re.findall(r"[-+]?[0-9]{1,9}", value.replace("--", "+"))
        if terms and re.fullmatch(r"(\\numexpr)?[-+0-9]{1,99}(\\relax)?", value):
            start = self._values.get(name, 0) if token.text == r"\addtocounter" else 0
            self._values[name] = start + sum(map(int, terms))

    def _theorem(self, _: Token, stream: Stream) -> None:
        numbered, name = not stream.accept("*"), self._tex.word(stream)
        shared, _title, parent = stream.optional(), stream.argument(), stream.optional()
        self._tex.define(rf"\{name}", None)
        if numbered:
            self._theorems[name] = spell(shared) if shared else name
        if numbered and not shared:
            self._values[name] = 0
            self._tex.define(rf"\the{name}", Macro(Token("").typed(rf"\arabic{{{name}}}")), True)
        if parent:
            self._tex.learn(rf"\numberwithin{{{name}}}{{{spell(parent)}}}")

    def begin(self, environment: str) -> None:
        """A theorem may share its counter with the equations, or restart theirs."""
        if environment in self._theorems:
            self.step(self._theorems[environment])

    def heading(self, name: str) -> str | None:
        """Its number, if it has one."""
        return self.step(name) if HEADINGS.index(name) <= self._values["secnumdepth"] else None

    def step(self, name: str) -> str:
        """Advance a counter, and give its printed form."""
        below, waiting = {name}, [name]
        while waiting:
            waiting += (fresh := self._within.get(waiting.pop(), set()) - below)
            below |= fresh
        self._values |= dict.fromkeys(below, 0) | {name: self._values.get(name, 0) + 1}
        return self.printed([Token(rf"\the{name}")])

    def printed(self, tokens: Sequence[Token]) -> str:
        seen = len(self._tex.doubts)
        stream = Stream(self._tex.expanded(tokens))
        del self._tex.doubts[seen:]  # a doubt about a number is none about its formula
        words = []
        for token in stream:
            if token.text in (r"\ref", r"\eqref"):
                stream.accept("*")
                label = stream.word()
                words.append(self.labels.get(label, label))
            elif token.text not in "{}$^ ":
                words.append(_MARKS.get(token.text, "" if token.text[0] == "\\" else token.text))
        return "".join(words)


def _styled(style: str, value: int) -> str:
    if style.lower() == "alph" and 0 <= value <= 26:
        text = chr(ord("a") + value - 1) * bool(value)
    elif style.lower() == "roman" and 0 <= value < 400:
        text = ""
        for letters, worth in _ROMAN.items():
            text, value = text + letters * (value // worth), value % worth
    else:
        text = str(value)
    return text.upper() if style[0].isupper() else text
