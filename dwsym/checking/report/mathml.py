"""LaTeX as MathML, or as a line of text. Only known elements pass, so a paper's text stays text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from html import escape
from html.parser import HTMLParser
from itertools import accumulate

from math_core import LatexError, LatexToMathML

_LONGEST, _DEEPEST = 50_000, 40
_ELEMENTS = re.compile(
    r"m(i|n|o|text|space|row|frac|sqrt|root|sub|sup|subsup|under|over|underover|table|tr|td"
    r"|padded|phantom|style|multiscripts|prescripts|error)"
)
_LENGTH = r"-?[0-3]?(\.\d+)?(r?em|ex|p[tx])?"
_ATTRIBUTES = {
    "displaystyle|stretchy|symmetric|accent(under)?|movablelimits|largeop": "true|false",
    "mathvariant|form|scriptlevel": r"[-+\w]{1,9}",
    "[lr]space|width|m(in|ax)size|linethickness": _LENGTH,
    "style": rf"((text-align|justify-items): ?\w+;|padding-(left|right): ?{_LENGTH};)+",
}
#: Old and rare spellings, as the converter knows them.
_REWRITES = {
    r"\\([mh]box|text(normal|up|sc|sl|sf|tt|rm)|emph)(?![a-z])": r"\\text",
    r"\\(begin|end)\{(split|alignedat|multlined)\}(\{\d\})?": r"\\\1{aligned}",
    r"\\begin\{(array|aligned)\}\[[tcb]\]": r"\\begin{\1}",
    r"\\begin\{array\}\{\*\{\d+\}\{?(\w)\}?\}": r"\\begin{array}{\1\1\1\1\1\1\1\1\1\1}",
    r"\\(cr|newline)(?![a-z])": r"\\\\",
    r"\\\\\s*\[[^]]*(pt|e[mx]|[cm]m|in)\s*\]": r"\\\\",
    r"\\hspace\*?\s*\{[^{}]*\}|\\hfill": r"\\quad ",
    r"\\(vspace\*?|label|(text)?color|noalign)\s*\{[^{}]*\}": "",
    r"\\(m?kern|hskip)\s*[-.\d]+\s*[a-z]{2}": "",
    r"\\(no)?limits|\\(tiny|small|\w+size|[lL]arge|relax|qedhere|allowbreak|nonumber)(?![a-z])": "",
    r"\\(eq)?ref\s*\{([^{}\\]*)\}": lambda x: rf"\text{{({re.sub('[^A-Za-z0-9.]', ' ', x[2])})}}",
    r"\\math(bbm|ds)": r"\\mathbb",
    r"\\wide(hat|tilde|bar|check)": r"\\\1",  # browsers draw the wide ones alike
    r"\\mathop\b": "",
    r"\\par(?![a-z])": " ",
    r"\\intertext\{((?:[^{}]|\{[^{}]*\})*)\}": r"&\\text{\1} \\\\",
}
_TEXT = re.compile(r"\\text(?:bf|it)?\s*\{((?:[^{}$]|\$[^$]*\$|\{[^{}$]*\})*+)\}")
_BREAKS = frozenset("=<>≤≥≠≈∼→⟶⟹⟺+−,")
_APPLIED = "\u2061"  # stands between a function and its argument
_LOOSE = "[-+−±/∑∏∫]|lim|sup|max|min"
_AFTER_FRACTION = _BREAKS | set(")]}|&")
_ACCENTS = {"ˆ": "\u0302", "˜": "\u0303", "¯": "\u0304", "\u0332": "\u0304", "˙": "\u0307"}


@dataclass
class Element:
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def __str__(self) -> str:
        attributes = "".join(f' {key}="{escape(x)}"' for key, x in self.attributes.items())
        content = escape(self.text) + "".join(map(str, self.children))
        return f"<{self.name}{attributes}>{content}</{self.name}>"


class _Sieve(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("mrow")]
        self._kept: list[bool] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._kept.append(bool(_ELEMENTS.fullmatch(tag)))
        if self._kept[-1]:
            element = Element(tag, {key: x for key, x in attrs if x and _is_allowed(key, x)})
            self.open[-1].children.append(element)
            self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        if self._kept and self._kept.pop():
            self.open.pop()

    def handle_data(self, data: str) -> None:
        self.open[-1].text += data


def _is_allowed(key: str, value: str) -> bool:
    return any(re.fullmatch(k, key) and re.fullmatch(v, value) for k, v in _ATTRIBUTES.items())


@cache
def _converter() -> LatexToMathML:
    return LatexToMathML(ignore_unknown_commands=True)


def _converted(latex: str, block: bool) -> Element | None:
    steps = re.findall(r"[{}]|\\(?:left|right|begin|end)\b", latex)
    depths = accumulate(1 if x in ("{", r"\left", r"\begin") else -1 for x in steps)
    if len(latex) > _LONGEST or max(depths, default=0) > _DEEPEST:
        return None
    for pattern, replacement in _REWRITES.items():
        latex = re.sub(pattern, replacement, latex)  # type: ignore[call-overload]
    sieve = _Sieve()
    try:
        sieve.feed(
            _converter().convert_with_local_state(_TEXT.sub(_text, latex), displaystyle=block)
        )
        str(sieve.open[0])
    except (LatexError, RecursionError, UnicodeError):
        return None
    return sieve.open[0]


def _text(found: re.Match[str]) -> str:
    """The converter takes neither formulas nor signs inside text."""
    pieces = []
    for i, piece in enumerate(found[1].split("$")):
        for j, part in enumerate([piece] if i % 2 else re.split(r"([<>]|\\[A-Za-z]+)", piece)):
            pieces.append(f"{part} " if i % 2 or j % 2 else rf"\text{{{part}}}" if part else "")
    return "{" + "".join(pieces) + "}"


def markup(latex: str, block: bool = False) -> str:
    """In pieces, between which a line may end. What cannot be typeset is shown as its source."""
    if (root := _converted(latex, block)) is None:
        return f"<code>{escape(latex)}</code>"
    style = {"displaystyle": "true"} if block else {}
    return "<wbr>".join(str(Element("math", style, piece)) for piece in _pieces(root))


def _pieces(root: Element) -> Iterator[list[Element]]:
    piece: list[Element] = []
    for child in root.children:
        piece.append(child)
        is_gap = child.name == "mspace" and child.attributes.get("width", "")[:1] in ("1", "2")
        is_sign = child.name == "mo" and child.text in _BREAKS and "lspace" not in child.attributes
        if len(piece) > 1 and piece[-2].name != "mo" if is_sign and child.text == "−" else is_sign:
            child.attributes["form"] = "infix"
            yield [*piece, Element("mrow")]
            piece = []
        elif is_gap:
            yield piece
            piece = []
    yield piece


def line(latex: str) -> str | None:
    """As text, with the tags sub and sup: ``(1 − θ<sup>2</sup>)/σ``."""
    if (root := _converted(latex, False)) is None:
        return None
    text = re.sub(f"{_APPLIED}(?=[([])", "", _flat(root)).replace(_APPLIED, " ")
    return re.sub(r" (?=[]),])|(?<=[([]) ", "", " ".join(text.split()))


def _flat(x: Element, tight: bool = False) -> str:
    """In a script, which is `tight`, signs have no space around them."""
    scripted = x.name.startswith(("msu", "munder", "mover"))
    parts = [_flat(y, tight or (scripted and i > 0)) for i, y in enumerate(x.children)]
    match x.name, parts:
        case "mfrac", (above, below):
            return f"{_grouped(above, _LOOSE)}/{_grouped(below, '..')}"
        case "msqrt", _:
            return f"√{_grouped(_row(x.children, parts, tight), '..')} "
        case "mroot", (base, degree):
            return f"({base})<sup>1/{_grouped(degree, '..')}</sup>"
        case "mover", (base, mark) if x.attributes.get("accent"):
            return _grouped(base, "..") + _ACCENTS.get(mark, mark)
        case "msub" | "munder", (base, below):
            return f"{base}<sub>{below}</sub>"
        case "msup" | "mover", (base, above):
            return base + {"′": "′", "∗": "*"}.get(above, f"<sup>{above}</sup>")
        case "msubsup" | "munderover", (base, below, above):
            return f"{base}<sub>{below}</sub><sup>{above}</sup>" + " " * (base == "∑")
        case "mtable", _:
            return "; ".join(parts)
        case "mtr", _:
            return ", ".join(parts)
        case "mspace", _:
            return " " * bool(x.attributes)
    return escape(x.text.replace("\ufe00", ""), quote=False) + _row(x.children, parts, tight)


def _row(children: list[Element], parts: list[str], tight: bool) -> str:
    found = ""
    for i, (child, part) in enumerate(zip(children, parts, strict=True)):
        if child.name == "mfrac":  # a factor after it must not seem to divide
            following = "".join(parts[i + 1 : i + 3]).strip()
            part = f"({part})" if following and following[0] not in _AFTER_FRACTION else part
        elif child.name == "mo" and child.text in _BREAKS and not tight:
            starts = not found.strip() or found.strip().endswith((*"([{=≠≤≥,⟶", "&lt;", "&gt;"))
            is_binary = child.text not in "+−" or not starts
            part = f"{part} " if part == "," else f" {part} " if is_binary else part
        found += part
    return found


def _grouped(text: str, when: str) -> str:
    """In brackets, if the pattern `when` is found outside its scripts and brackets."""
    bare, text = re.sub(r"<su[bp]>.*?</su[bp]>|[\u0300-\u036f*′]", "", text.strip()), text.strip()
    while (shorter := re.sub(r"\([^()]*\)", "x", bare)) != bare:
        bare = shorter
    return f"({text})" if re.search(when, bare) and not bare.isdigit() else text
