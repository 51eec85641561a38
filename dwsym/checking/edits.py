"""The smallest change of text that makes a refuted claim true."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from lark import Token, Tree

from dwsym.checking.decide import decide
from dwsym.checking.outcome import Counterexample, Edit
from dwsym.checking.questions.functionals import question
from dwsym.checking.statement import Statement
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula import printing
from dwsym.language.builder import written
from dwsym.language.document import Text
from dwsym.language.scope import Scope
from dwsym.language.syntax import Node, Source, head, parse, subtrees

#: Counts, not seconds, so that a report is the same on every machine.
_IN_CLAIM, _IN_DEFINITIONS, _PROOFS = 400, 400, 3
_CHARACTERS, _CONTEXT = 60_000, 60


@dataclass(frozen=True)
class _Change:
    cost: int
    start: int
    end: int
    new: str
    around: Node


class Mender:
    def __init__(
        self, scope: Scope, says: Text, statement: Statement, example: Counterexample
    ) -> None:
        self._scope, self._says, self._statement = scope, says, statement
        self._engine = engine = statement.engine
        self._tree, self._source = parse(says.text, says.place)
        found = {name: x for name, x in example.parameters.items() if name in engine.parameters}
        self._points = [engine.region.general, next(engine.region.points()) | found]
        self._proofs = 0

    def smallest(self) -> Edit | None:
        """In the claim itself, or else in one of the paper's own definitions that it uses."""
        names = _names(self._tree)
        signs = {str(x) for x in _chained(self._tree) if isinstance(x, Token)}
        if any(
            isinstance(x, Tree) and _names(x) == ["oo"] for x in _chained(self._tree)
        ) or not signs <= {"=", "==", "->"}:
            return None  # almost any edit makes such a claim true, and none is what was meant
        own = islice(
            self._edits(self._tree, self._source, names),
            min(_IN_CLAIM, _CHARACTERS // len(self._source.text)),
        )
        inner = sorted(
            (
                (cost, edit)
                for name, source in self._definitions(names)
                for cost, edit in self._in_definition(name, source)
            ),
            key=lambda pair: pair[0],
        )[:_IN_DEFINITIONS]
        for _, edit in sorted([*own, *inner], key=lambda pair: pair[0]):
            if self._proofs < _PROOFS and self.mends(edit):
                return edit
        return None

    def repeated(self, earlier: Edit) -> Edit | None:
        """The same edit as an earlier claim needed, if it mends this one too."""
        if earlier.inside is None:
            if earlier.old not in self._source.text:
                return None
            earlier = Edit(
                earlier.old, earlier.new, self._source.text.replace(earlier.old, earlier.new)
            )
        return earlier if self.mends(earlier) else None

    def mends(self, edit: Edit) -> bool:
        with suppress(DwsymError):
            scope = self._scope.redefined(edit.inside, edit.text) if edit.inside else self._scope
            statement = scope.statement(
                self._says.text if edit.inside else edit.text, self._says.place
            )
            parts = [link for link, _ in self._statement.saying(statement).links()]
            if all(_says_nothing(x.formula) for x in parts):
                return False  # true, but it no longer says anything
            limits = (x for x in e.walk(statement) if isinstance(x, e.Call) and x.name in e.LIMITS)
            if any(not (x.args[0].series or x.args[0].free) for x in limits):
                return False  # nor does the limit of a constant
            for point in self._points:
                if any(question(x).clash(self._engine.at(point)) for x in parts):
                    return False
            self._proofs += 1
            return self.proves(statement)
        return False

    def proves(self, statement: e.Expr) -> bool:
        return decide(self._statement.saying(statement)).verdict == "proved"

    def _definitions(self, names: Sequence[str]) -> Iterator[tuple[str, Source]]:
        queue = list(names)
        for name in queue:
            if source := self._scope.added(name):
                yield name, source
                queue += [x for x in _names(parse(source.text, source.origin)[0]) if x not in queue]

    def _in_definition(self, name: str, source: Source) -> Iterator[tuple[int, Edit]]:
        body = subtrees(parse(source.text, source.origin)[0])[-1]
        for cost, edit in self._edits(body, source, _names(body)):
            yield cost, Edit(edit.old, edit.new, edit.text, name)

    def _edits(
        self, tree: Node, source: Source, names: Sequence[str]
    ) -> Iterator[tuple[int, Edit]]:
        engine, text = self._engine, source.text
        parameters = [x for x in engine.spec.parameters if x not in engine.cumulants]
        used = {x for equation in engine.spec.equations for x in e.parameters(equation)} | set(
            names
        )
        symbols = _Symbols(
            parameters=[x for x in parameters if x in used],
            everything=[*parameters, *names, *engine.dynamics.series],
        )
        # The right side comes first: the left one usually just names the subject.
        for change in sorted(
            _changes(tree, tree, text, symbols, False), key=lambda c: (c.cost, -c.start)
        ):
            first, last = change.around.meta.start_pos, change.around.meta.end_pos
            if last - first > _CONTEXT and text[change.start : change.end] in "+-*/":
                first, last = change.start, _term_end(change)
            first, last = min(first, change.start), max(last, change.end)
            new = text[first : change.start] + change.new + text[change.end : last]
            yield change.cost, Edit(text[first:last], new, text[:first] + new + text[last:])


@dataclass(frozen=True)
class _Symbols:
    parameters: Sequence[str]
    everything: Sequence[str]


def _says_nothing(link: e.Expr) -> bool:
    return e.bare(link.children[0]) is e.bare(link.children[-1])


def _term_end(change: _Change) -> int:
    later = [x.meta.end_pos for x in subtrees(change.around) if x.meta.start_pos >= change.end]
    return int(min(later, default=change.end))


def _chained(tree: Node) -> list[Node | Token]:
    """The sides and signs of every relation."""
    return [x for chain in tree.find_data("chain") for x in chain.children]


def _names(tree: Node) -> list[str]:
    own = [str(head(tree))] if tree.data in ("name", "indexed") else []
    return list(dict.fromkeys([*own, *(x for child in subtrees(tree) for x in _names(child))]))


def _changes(
    node: Node, parent: Node, text: str, symbols: _Symbols, is_time: bool
) -> Iterator[_Change]:
    start, end = node.meta.start_pos, node.meta.end_pos
    below, whole = subtrees(node), text[start:end]

    def swap(cost: int, span: Node | Token, new: str, around: Node = parent) -> _Change:
        place = span if isinstance(span, Token) else span.meta
        return _Change(cost, place.start_pos or 0, place.end_pos or 0, new, around)

    if is_time:
        for step in ("-1", "+1"):
            yield swap(2, node, _shifted(whole, int(step)))
        return
    for token in (x for x in node.children if isinstance(x, Token)):
        if token.type == "SIGN":
            yield swap(1, token, "+" if token == "-" else "-", node)
        elif token.type == "TIMES":
            yield swap(4, token, "*" if token == "/" else "/", node)
        elif token.type == "NUMBER" and token.isdigit():
            values = {int(token) + 1, int(token) - 1, 2 * int(token), int(token) // 2} - {
                0,
                int(token),
            }
            yield from (swap(2, token, str(value)) for value in sorted(values))
        elif token.type == "NAME" and node.data != "call":
            others = dict.fromkeys(x for x in symbols.everything if x != token)
            yield from (swap(3, token, other) for other in others)
    if node.data == "power":
        base = text[start : below[0].meta.end_pos]
        yield swap(2, node, base)
        if below[0].data == "name" and text[below[1].meta.start_pos : end] == "2":
            yield from (
                swap(3, node, f"{other}*{base}") for other in symbols.parameters if other != base
            )
    elif node.data in ("name", "indexed", "sum", "product") and parent.data != "power":
        yield swap(4, node, f"{whole}^2" if node.data in ("name", "indexed") else f"({whole})^2")
    if parent.data == "chain" and node is not parent:
        yield swap(2, node, f"-({whole})" if node.data == "sum" else f"-{whole}", node)
        yield swap(3, node, f"abs({whole})", node)
    if node.data in ("name", "indexed", "number") and parent.data != "power":
        yield from (swap(5, node, f"{other}*{whole}") for other in symbols.parameters)
        if parent.data == "product":
            yield swap(5, node, "1")
    ranged = node.data == "call" and head(node) in ("sum", "sup", "ols")
    for i, child in enumerate(below):
        if not (ranged and i == len(below) - 3):
            yield from _changes(
                child,
                node,
                text,
                symbols,
                node.data == "indexed" or (ranged and i >= len(below) - 2),
            )


def _shifted(time: str, step: int) -> str:
    """``n-1`` plus one is ``n``."""
    with suppress(DwsymError):
        value = written(f"X[({time})+({step})]")
        return printing.text(value)[2:-1]
    return time
