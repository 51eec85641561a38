"""From text to a syntax tree, with the place of every node."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import TypeAlias

from lark import Lark, Token, Tree, UnexpectedInput, UnexpectedToken

from dwsym.errors import DwsymError, Place
from dwsym.formula.bounds import NESTING

Node: TypeAlias = Tree[Token]
LENGTH = 20_000

_SIGNS = {
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("·⋅×∗∙•", "*"),
    **dict.fromkeys("\u200b\u2060\ufeff\u00ad", ""),
    **{
        "÷": "/",
        "∕": "/",
        "⁄": "/",
        "ˆ": "^",
        "≤": "<=",
        "⩽": "<=",
        "≥": ">=",
        "⩾": ">=",
        "≠": "!=",
    },
    **{"→": "->", "⟶": "->", "⇔": " iff ", "⟺": " iff ", "⇒": " implies ", "∞": "oo", "ℓ": "ell"},
    **{"\u0302": "_hat", "\u0303": "_tilde", "\u0304": "_bar", "ϑ": "vartheta"},
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_GREEK = re.compile("[Α-Ωα-ω]")


def plain(text: str) -> str:
    """What was pasted from a PDF, in ASCII: a minus sign, a dot, a Greek letter, a raised 2."""
    if text.isascii():
        return text
    text = re.sub("⁻?[⁰¹²³⁴-⁹]+", lambda found: "^" + found[0].translate(_RAISED), text)
    text = unicodedata.normalize("NFKC", "".join(_SIGNS.get(c, c) for c in text))
    # A Greek letter is a whole name, so a letter beside it is a factor and not more of the name.
    text = re.sub("(?<=[Α-Ωα-ω])(?=[^\\W\\d_])|(?<=[A-Za-z])(?=[Α-Ωα-ω])", "*", text)
    return _GREEK.sub(lambda found: _spelled(found[0]), text)


def _spelled(letter: str) -> str:
    name = unicodedata.name(letter, "unknown").split()[-1].lower()
    name = {"lamda": "lambda", "epsilon": "eps"}.get(name, name)
    return name.capitalize() if letter.isupper() else name


@dataclass(frozen=True)
class Source:
    """One formula or statement, and where it stands."""

    text: str
    origin: Place

    def place(self, start: int = 0, end: int = 0) -> Place:
        """The line that holds `start`, marked up to `end`."""
        first = self.text.rfind("\n", 0, start) + 1
        line = self.text[first:].partition("\n")[0]
        number = self.origin.line and self.origin.line + self.text.count("\n", 0, start)
        end = min(end - first, len(line))
        return replace(self.origin, line=number, text=line, start=start - first, end=end)

    def at(self, node: Node | Token) -> Place:
        span = node if isinstance(node, Token) else node.meta
        return self.place(span.start_pos or 0, span.end_pos or 0)


@cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True)


@lru_cache(2048)
def _tree(text: str) -> Node:
    return _parser().parse(text)


@lru_cache(maxsize=4096)
def parse(text: str, origin: Place) -> tuple[Node, Source]:
    source = Source(plain(text.strip()[: 4 * LENGTH]), origin)
    steps = ((c in "([") - (c in ")]") for c in source.text)
    if max(accumulate(steps, initial=0)) > NESTING:
        raise DwsymError(f"brackets may be nested at most {NESTING} deep.", source.place())
    if len(source.text) > LENGTH:
        raise DwsymError(f"a formula may have at most {LENGTH:,} characters.", source.place())
    try:
        tree = _tree(source.text)
    except UnexpectedInput as error:
        raise _explained(error, source) from None
    level = [tree]
    for _ in range(4 * NESTING):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise DwsymError(f"operations may be nested at most {4 * NESTING} deep.", source.place())
    return tree, source


def _explained(error: UnexpectedInput, source: Source) -> DwsymError:
    start = error.pos_in_stream or 0
    if not isinstance(error, UnexpectedToken):
        hint = " Write abs(x)." if source.text[start] == "|" else ""
        return DwsymError(
            f"unexpected character {source.text[start]!r}.{hint}", source.place(start, start + 1)
        )
    if error.token.type == "$END":
        unclosed = sum(map(source.text.count, "([")) > sum(map(source.text.count, ")]"))
        cause = "a bracket is never closed." if unclosed else "the formula ends too early."
        end = len(source.text)
        return DwsymError(
            cause if end else "the formula is empty.", source.place(max(end - 1, 0), end)
        )
    follows = "TIMES" in error.expected and error.token.type in ("NAME", "NUMBER", "LPAR")
    hint = " Write * for a product." if follows else ""
    return DwsymError(f"unexpected '{error.token[:40]}'.{hint}", source.at(error.token))


def subtrees(node: Node) -> list[Node]:
    return [child for child in node.children if isinstance(child, Tree)]


def head(node: Node) -> Token:
    """The name, number or sign that a node starts with."""
    token = node.children[0]
    assert isinstance(token, Token)
    return token
