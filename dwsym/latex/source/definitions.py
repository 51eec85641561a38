r"""The ways to define a macro, from ``\def`` to ``\NewDocumentCommand``."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from dwsym.latex.source import known
from dwsym.latex.source.expander import UNDECIDED, Command, Expander
from dwsym.latex.source.macros import BUILT_IN, Macro, Parameter
from dwsym.latex.source.tokens import Stream, Token, spell, tokenize

_NO_VALUE = (Token(r"\NoValue"),)
_VERBS = ("New", "Renew", "Provide", "Declare")


class Definitions:
    def __init__(self, tex: Expander) -> None:
        self._tex = tex
        self._postponed: list[Token] = []
        actions: dict[str, Command] = {
            "newcommand renewcommand providecommand": self._command,
            "DeclareRobustCommand newrobustcmd": self._command,
            "def gdef edef xdef protected@edef": self._def,
            "let": self._let,
            "newenvironment renewenvironment": self._environment,
            "dwsym@hide": self._hide,
            "AtBeginDocument": self._postpone,
            "dwsym@hook": self._catch_up,
            " ".join(f"{x}DocumentCommand {x}ExpandableDocumentCommand" for x in _VERBS): (
                self._document_command
            ),
            " ".join(f"{x}DocumentEnvironment" for x in _VERBS): self._document_environment,
        }
        tex.actions |= {
            rf"\{x}": action for names, action in actions.items() for x in names.split()
        }
        tex.expansions |= {
            r"\csname": self._csname,
            r"\expandafter": self._expandafter,
            r"\begin": self._edge,
            r"\end": self._edge,
            r"\string": partial(self._letters, 1),
            r"\dwsym@stem": partial(self._letters, 3),
        }

    def _provide(self, token: Token, name: str, macro: Macro) -> None:
        exists = name in self._tex.scope.macros or known.is_standard(name)
        if not (exists and token.text.lower().startswith(r"\provide")):
            self._tex.define(name, macro)

    def _command(self, token: Token, stream: Stream) -> None:
        overlaid = stream.accept("<") and stream.accept(">")
        stream.accept("*")
        name, macro = stream.word(), _latex_macro(stream)
        doubt = f"it takes an overlay, {token.where}" if overlaid else None
        if token.text == r"\newcommand" and self._clashes(name, macro):
            doubt = f"LaTeX refuses a second \\newcommand for it, {token.where}"
        self._provide(token, name, replace(macro, doubt=doubt))

    def _clashes(self, name: str, macro: Macro) -> bool:
        """With the author's earlier definition, which a run that ignores errors would keep."""
        old = self._tex.scope.macros.get(name)
        if old is None or self._tex.all_global or not any(x.origin for x in old.body):
            return False
        return spell(old.body).replace(" ", "") != spell(macro.body).replace(" ", "")

    def _environment(self, _: Token, stream: Stream) -> None:
        stream.skip(re.compile(r"<>|\*"))
        name, macro = self._tex.word(stream), _latex_macro(stream)
        self._tex.define(rf"\{name}", macro)
        self._tex.define(rf"\end{name}", Macro(stream.argument()))

    def _def(self, token: Token, stream: Stream) -> None:
        name = stream.take().text
        parts: list[list[str]] = [[]]
        while stream.peek() not in ("{", ""):
            if (text := stream.take().text) != "#":
                parts[-1].append(text)
            elif stream.peek() != "{":
                stream.take()
                parts.append([])
        body = stream.argument()
        if token.text.endswith(("edef", "xdef")):
            seen = len(self._tex.doubts)
            body = self._tex.expanded(body)
            doubt = next(iter(self._tex.doubts[seen:]), None)
        else:
            doubt = None
        parameters = [partial(_delimited, x) if x else Stream.argument for x in parts[1:]]
        macro = Macro(body, parameters, tuple(parts[0]), doubt)
        self._tex.define(name, macro, everywhere=token.text in (r"\gdef", r"\xdef"))

    def _let(self, _: Token, stream: Stream) -> None:
        name, _equals, other = stream.take().text, stream.accept("="), stream.take()
        if other.text in (r"\undefined", r"\@undefined", r"\relax", ""):
            self._tex.define(name, None)
        else:
            alias = Macro([other._replace(depth=BUILT_IN)])
            self._tex.define(name, self._tex.scope.macros.get(other.text, alias))

    def _document_command(self, token: Token, stream: Stream) -> None:
        name, kinds, body = stream.word(), stream.argument(), stream.argument()
        self._provide(token, name, _document_macro(token, kinds, body, ""))

    def _document_environment(self, token: Token, stream: Stream) -> None:
        """The code for its end sees the arguments too, so the start defines it."""
        name, kinds = self._tex.word(stream), stream.argument()
        start, end = stream.argument(), stream.argument()
        body = [Token(r"\def"), Token(rf"\end{name}"), Token("{"), *end, Token("}"), *start]
        self._provide(token, rf"\{name}", _document_macro(token, kinds, body, name))

    def _hide(self, token: Token, stream: Stream) -> None:
        """An environment whose content is not typeset. The author's own may start with it."""
        hidden = Macro((), [lambda rest: _content(self._tex.scope.innermost, rest)])
        self._tex.define(rf"\{self._tex.word(stream)}", hidden)

    def _postpone(self, token: Token, stream: Stream) -> None:
        code = stream.argument()
        doubtful = [token._replace(text=UNDECIDED), *code, token._replace(text=r"\fi")]
        self._postponed += doubtful if self._tex.undecided else code

    def _catch_up(self, *_: object) -> None:
        code, self._postponed = self._postponed, []
        self._tex.learn(code)

    def _csname(self, token: Token, stream: Stream) -> None:
        name = "\\"
        while (text := self._tex.next(stream).text) and text[0] != "\\":
            name += text.strip()
        stream.push([token._replace(text=name, depth=max(token.depth, 0) + 1)])

    def _expandafter(self, _: Token, stream: Stream) -> None:
        first, second = stream.take(), stream.take()
        if second.text and not self._tex.expand(second, stream):
            stream.push([second])
        stream.push([first] if first.text else [])

    def _edge(self, token: Token, stream: Stream) -> None:
        r"""``\begin`` or ``\end`` with a macro in the name."""
        if stream.peek() == "{":
            stream.push([token._replace(text=f"{token.text}{{{self._tex.word(stream)}}}")])

    def _letters(self, start: int, token: Token, stream: Stream) -> None:
        r"""Of the next command's name, from `start` on: ``draft`` for ``\ifdraft``."""
        name = stream.take().text
        letters = name[start:].replace("\\", "") if name.startswith("\\") else name
        stream.push([token._replace(text=x) for x in letters])


def _latex_macro(stream: Stream) -> Macro:
    r"""What follows ``\newcommand{\name}``."""
    count, default = spell(stream.optional() or ()), stream.optional()
    parameters: list[Parameter] = [Stream.argument] * int(
        count if count in list("123456789") else 0
    )
    if default is not None:
        parameters[:1] = [partial(_between, "[", "]", default)]
    return Macro(stream.argument(), parameters)


def _document_macro(token: Token, kinds: list[Token], body: list[Token], name: str) -> Macro:
    parameters = list(_parameters(Stream(kinds), name))
    understood = [x for x in parameters if x is not None]
    doubt = None if understood == parameters else f"its arguments are not read, {token.where}"
    return Macro(body, understood, doubt=doubt)


def _parameters(kinds: Stream, environment: str) -> Iterator[Parameter | None]:
    """From xparse's letters. None stands for one that is not known."""

    def default(letter: str) -> Sequence[Token]:
        return [Token(x.text) for x in kinds.argument()] if letter.isupper() else _NO_VALUE

    while letter := kinds.take().text:
        match letter:
            case "+" | "!":
                continue
            case "m":
                yield Stream.argument
            case "o" | "O":
                yield partial(_between, "[", "]", default(letter))
            case "g" | "G":
                yield partial(_between, "{", "}", default(letter))
            case "d" | "D" | "r" | "R":
                yield partial(_between, kinds.word(), kinds.word(), default(letter))
            case "s" | "t":
                yield partial(_flag, "*" if letter == "s" else kinds.word())
            case "u" if ends := [x.text for x in kinds.argument()]:
                yield partial(_delimited, ends)
            case "e" | "E":
                marks = [x.text for x in kinds.argument() if x.text != " "]
                defaults = Stream(kinds.argument() if letter == "E" else ())
                for mark in marks:
                    absent = defaults.argument() if defaults.peek() else _NO_VALUE
                    yield partial(_embellishment, mark, marks, absent)
            case "b":
                yield partial(_content, environment)
            case _:
                yield None


def _delimited(ends: Sequence[str], stream: Stream) -> list[Token]:
    return _unbraced(stream.until(*ends))


def _unbraced(tokens: list[Token]) -> list[Token]:
    """TeX drops the braces of an argument that is one group."""
    inner = Stream(tokens)
    group = inner.argument() if inner.peek() == "{" else tokens
    return tokens if inner.peek() else group


def _between(left: str, right: str, absent: Sequence[Token], stream: Stream) -> Sequence[Token]:
    if not stream.accept(left):
        return absent
    found = more = stream.until(right)
    nests = left not in ("{", right)
    surplus = 0
    while nests and (surplus := surplus + _count(left, more)):
        more = stream.until(right)
        found, surplus = [*found, Token(right), *more], surplus - 1
    return found if left == "{" else _unbraced(found)


def _count(text: str, tokens: Sequence[Token]) -> int:
    """Outside braces."""
    depth = total = 0
    for token in tokens:
        depth += (token.text == "{") - (token.text == "}")
        total += token.text == text and not depth
    return total


def _flag(mark: str, stream: Stream) -> list[Token]:
    return tokenize(r"\BooleanTrue" if stream.accept(mark) else r"\BooleanFalse")


def _embellishment(
    mark: str, marks: Sequence[str], absent: Sequence[Token], stream: Stream
) -> Sequence[Token]:
    """Scripts come in any order, so the others are put back."""
    others: list[Token] = []
    while stream.peek() in marks and stream.peek() != mark:
        others += [stream.take(), Token("{"), *stream.argument(), Token("}")]
    found = stream.argument() if stream.accept(mark) else absent
    stream.push(others)
    return found


def _content(environment: str, stream: Stream) -> list[Token]:
    closing = rf"\end{{{environment}}}"
    found: list[Token] = []
    depth = 1
    for token in stream:
        depth += (token.environment("begin") == environment) - (token.text == closing)
        if not depth:
            stream.push([token])
            return found
        found.append(token)
    return stream.unclosed(found, closing)
