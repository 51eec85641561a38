r"""``\if`` and its kin. Where the outcome is not known, both branches are read, and in doubt."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from functools import partial

from dwsym.errors import DwsymError
from dwsym.latex.source import known
from dwsym.latex.source.expander import UNDECIDED, Branch, Expander
from dwsym.latex.source.macros import BUILT_IN
from dwsym.latex.source.tokens import FILE_END, Stream, Token, spell

_ORDERS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}
_UNDEFINED = (r"\undefined", r"\@undefined", r"\relax")
_UNDECIDABLE = r"\ifdim \ifcat \ifhmode \ifvmode \ifinner \ifvoid \ifeof"

#: Reads a condition. None if its outcome is not known.
Test = Callable[[Stream], bool | None]


class Conditionals:
    def __init__(self, tex: Expander) -> None:
        self._tex = tex
        self._tests: dict[str, Test] = {
            r"\iftrue": lambda _: True,
            r"\iffalse": lambda _: False,
            r"\ifmmode": lambda _: tex.in_math,
            r"\if": self._same_character,
            r"\ifx": self._same_meaning,
            r"\ifdefined": lambda stream: self._is_defined(stream.take().text),
            r"\ifcsname": lambda stream: self._is_defined(self._name(stream)),
            r"\ifnum": self._ordered,
            r"\ifodd": lambda stream: None if (x := self._number(stream)) is None else x % 2 == 1,
            r"\if@same": lambda stream: stream.word() == stream.word(),
            r"\if@equal": lambda stream: tex.word(stream) == tex.word(stream),
            r"\if@ifthen": lambda stream: self._ifthen(Stream(stream.argument())),
            **dict.fromkeys([UNDECIDED, *_UNDECIDABLE.split()], lambda _: None),
        }
        tex.expansions |= {name: partial(self._open, test) for name, test in self._tests.items()}
        tex.expansions |= {
            r"\unless": self._unless,
            r"\ifcase": self._case,
            r"\else": self._else,
            r"\or": self._else,
            r"\fi": lambda *_: tex.branches and tex.branches.pop(),
            r"\dwsym@either": self._either,
            r"\@ifnextchar": self._if_next,
        }

    def _outcome(self, test: Test, stream: Stream) -> bool | None:
        seen = len(self._tex.doubts)
        outcome = test(stream)
        return outcome if len(self._tex.doubts) == seen else None

    def _open(self, test: Test, token: Token, stream: Stream) -> None:
        tex = self._tex
        if (outcome := self._outcome(test, stream)) is None:
            name = "a conditional" if token.text == UNDECIDED else token.text
            doubt = f"dwsym cannot tell which way {name} goes, {token.where}"
            tex.branches.append(Branch(False, doubt))
            tex.doubts.append(doubt)
        elif outcome or self._skip(token, stream, r"\else") == r"\else":
            tex.branches.append(Branch(True, tex.undecided))

    def _unless(self, token: Token, stream: Stream) -> None:
        self._open(lambda rest: _negated(self._test(rest)), token, stream)

    def _case(self, token: Token, stream: Stream) -> None:
        if (number := self._number(stream)) is None:
            self._open(lambda _: None, token, stream)
            return
        reached = r"\or"
        while number and reached == r"\or":
            reached, number = self._skip(token, stream, r"\or", r"\else"), number - 1
        if reached != r"\fi":
            self._tex.branches.append(Branch(True, self._tex.undecided))

    def _else(self, token: Token, stream: Stream) -> None:
        if self._tex.branches and self._tex.branches[-1].decided:
            self._tex.branches.pop()
            self._skip(token, stream)

    def _skip(self, start: Token, stream: Stream, *ends: str) -> str:
        r"""To the matching ``\fi``, or to one of `ends` before it."""
        depth = 0
        for token in stream:
            if token.text[0] != "\\":
                continue
            if token.text == FILE_END:
                break
            macro = None if token.depth == BUILT_IN else self._tex.scope.macros.get(token.text)
            name = token.text if macro is None else macro.alias or ""
            if not depth and name in (r"\fi", *ends):
                return name
            if token.text == r"\newif":  # the name that follows opens nothing
                stream.take()
            elif name in self._tests or name == r"\ifcase" or known.is_conditional(name, stream):
                depth += 1
            depth -= name == r"\fi"
        if self._tex.in_style:
            return r"\fi"
        raise DwsymError(rf"this {start.text} has no \fi.", start.place)

    def _either(self, token: Token, stream: Stream) -> None:
        """A test, then its two branches as arguments."""
        outcome = self._outcome(self._test, Stream(stream.argument()))
        yes, no = stream.argument(), stream.argument()
        if outcome is None:
            first, middle, last = token.typed(rf"{UNDECIDED}\else\fi")
            stream.push([first, *yes, middle, *no, last])
        else:
            stream.push(yes if outcome else no)

    def _if_next(self, _: Token, stream: Stream) -> None:
        wanted, yes, no = stream.word(), stream.argument(), stream.argument()
        stream.push(yes if stream.peek() == {r"\bgroup": "{"}.get(wanted, wanted) else no)

    def _test(self, stream: Stream) -> bool | None:
        """The outcome of the conditional that comes next, which may be a switch."""
        name = stream.take().text
        name = self._name(stream) if name == r"\csname" else name
        if macro := self._tex.scope.macros.get(name):
            name = "" if macro.doubt else macro.alias or ""
        return self._tests.get(name, lambda _: None)(stream)

    def _name(self, stream: Stream) -> str:
        return "\\" + spell(self._tex.expanded(stream.until(r"\endcsname"))).replace(" ", "")

    def _printing(self, stream: Stream) -> Token:
        """The next token after macros. TeX drops the space after a command's name."""
        while (token := self._tex.next(stream)).text == " ":
            pass
        return token

    def _same_character(self, stream: Stream) -> bool | None:
        read = self._printing if stream.peek().startswith("\\") else self._tex.next
        first, second = read(stream).text, read(stream).text
        commands = [x for x in (first, second) if x.startswith("\\")]
        if any(not known.is_standard(x) and x != r"\\" for x in commands):
            return None
        return first == second or len(commands) == 2

    def _same_meaning(self, stream: Stream) -> bool | None:
        first, second = self._meaning(stream.take().text), self._meaning(stream.take().text)
        return None if first is None or second is None else first == second

    def _meaning(self, name: str) -> tuple[str, ...] | None:
        """Empty for a command that has none."""
        if macro := self._tex.scope.macros.get(name):
            texts = (str(len(macro.parameters)), *(x.text for x in macro.body))
            return None if macro.doubt else (macro.alias,) if macro.alias else ("macro", *texts)
        defined = not name.startswith("\\") or self._is_defined(name)
        return None if defined is None else (name,) * defined

    def _is_defined(self, name: str) -> bool | None:
        tex = self._tex
        if macro := tex.scope.macros.get(name):
            return None if macro.doubt else True
        if name in _UNDEFINED:
            return False
        if known.is_standard(name) or name in tex.actions or name in tex.expansions:
            return True
        return None if tex.lacks_macros else False

    def _number(self, stream: Stream) -> int | None:
        digits, token = "", self._printing(stream)
        if token.text.startswith(r"\c@"):
            stream.push(token.typed(rf"\value{{{token.text[3:]}}}"))
            token = self._tex.next(stream)
        while token.text.isdigit() or (token.text in ("-", "+") and not digits):
            digits, token = digits + token.text, self._tex.next(stream)
        stream.push([token] if token.text.strip() else [])
        return int(digits) if re.fullmatch(r"[-+]?[0-9]{1,9}", digits) else None

    def _ordered(self, stream: Stream) -> bool | None:
        if (left := self._number(stream)) is None or stream.peek() not in _ORDERS:
            return None
        holds = _ORDERS[stream.take().text]
        return None if (right := self._number(stream)) is None else holds(left, right)

    def _ifthen(self, stream: Stream) -> bool | None:
        r"""The condition of ``\ifthenelse``, which is read from left to right."""
        outcome = self._ifthen_term(stream)
        while outcome is not None and (joint := stream.take().text.lower()):
            if (other := self._ifthen_term(stream)) is None or joint not in (r"\and", r"\or"):
                return None
            outcome = (outcome and other) if joint == r"\and" else (outcome or other)
        return outcome

    def _ifthen_term(self, stream: Stream) -> bool | None:
        negated = False
        while stream.accept(r"\not") or stream.accept(r"\NOT"):
            negated = not negated
        if stream.accept(r"\equal"):
            outcome = self._tests[r"\if@equal"](stream)
        elif stream.accept(r"\isempty"):
            outcome = not stream.word()
        elif stream.accept(r"\isundefined"):
            outcome = _negated(self._is_defined(stream.word()))
        elif stream.accept(r"\boolean"):
            outcome = self._test(Stream([Token(rf"\if{self._tex.word(stream)}")]))
        else:
            outcome = self._ordered(stream)
        return _negated(outcome) if negated else outcome


def _negated(outcome: bool | None) -> bool | None:
    return None if outcome is None else not outcome
