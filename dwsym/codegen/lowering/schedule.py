"""A function's body as statements: shared parts get names, and sums share passes over the data.

In a statement, `Param` is a variable, and `Value` is a series or a `Window` at some time.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.ranges import first_terms
from dwsym.codegen.names import Names
from dwsym.formula import expr as e

_TERMS = 24  # in one statement
_MERGED = 4  # first terms that a sum gives up, to share a loop that starts later


@dataclass(frozen=True)
class Let:
    name: str
    value: e.Expr


@dataclass(frozen=True)
class Window:
    """`value` as a sequence in the loop's index, so that all its lags share one array."""

    name: str
    value: e.Expr


@dataclass(frozen=True)
class Accumulate:
    """Adds `term` to the variable `total`, or keeps the larger. `so_far` names the result."""

    total: str
    term: e.Expr
    largest: bool
    so_far: str | None = None


@dataclass
class Loop:
    """`starts` give the totals their values before the first turn."""

    var: str
    lo: e.Index
    hi: e.Index
    starts: list[Let] = field(default_factory=list)
    body: list[Statement] = field(default_factory=list)

    @property
    def is_innermost(self) -> bool:
        return not any(isinstance(statement, Loop) for statement in self.body)


Statement: TypeAlias = Let | Window | Accumulate | Loop


def schedule(
    results: Sequence[e.Expr], known: dict[e.Expr, e.Expr], names: Names, windows: bool
) -> tuple[list[Statement], list[e.Expr]]:
    """The statements and what to return. `known` gives the variable for each parameter."""
    block = _Block(names, dict(known), windows)
    values = block.compute(results)
    return block.statements, values


class _Block:
    """The statements of the function itself, or of one loop."""

    def __init__(
        self,
        names: Names,
        known: dict[e.Expr, e.Expr],
        windows: bool,
        loop: Loop | None = None,
    ) -> None:
        self._known, self._windows, self._loop = known, windows, loop
        self._outer_names, self._names = names, names.inner() if loop else names
        self.statements: list[Statement] = loop.body if loop else []
        self._depth = p.depth(e.index(loop.var)) if loop else 0
        self._uses: Counter[e.Expr] = Counter()
        self._labels: dict[e.Expr, e.Named] = {}
        self._passes: dict[e.Expr, int] = {}
        self._slides = False

    def compute(self, roots: Sequence[e.Expr]) -> list[e.Expr]:
        sums = [x for x in self._survey(roots) if isinstance(x, e.Ranged) and self._is_own(x)]
        self._slides = self._windows and self._loop is not None and not sums
        for number in sorted({self._pass(x) for x in sums}):
            for group in _merged([x for x in sums if self._pass(x) == number]):
                self._run(group)
        return [self._value(root) for root in roots]

    def _is_own(self, node: e.Expr) -> bool:
        return p.depth(node) <= self._depth

    def _survey(self, roots: Iterable[e.Expr]) -> list[e.Expr]:
        """The nodes not yet computed, with their uses counted and their names noted."""
        found, stack = [], list(roots)[::-1]
        while stack:
            node = e.bare(named := stack.pop())
            if isinstance(named, e.Named):
                self._labels.setdefault(node, named)
            self._uses[node] += 1
            if self._uses[node] == 1 and node not in self._known:
                found.append(node)
                stack.extend(reversed(node.children))
            elif _is_transparent(node):  # printed at each use, so its parts are used again
                stack.extend(node.children)
        return found

    def _pass(self, node: e.Expr) -> int:
        """How many passes over the data must be over before `node` is known."""
        if node not in self._passes:
            before = 0 if node in self._known else max(map(self._pass, node.children), default=0)
            self._passes[node] = before + (isinstance(node, e.Ranged) and self._is_own(node))
        return self._passes[node]

    def _run(self, sums: list[e.Ranged]) -> None:
        last = max(sums, key=lambda x: x.lo.offset)
        assert last.hi is not None
        loop = Loop(last.var, last.lo, last.hi)
        for node in sums:
            first = first_terms(node, last.lo.offset - node.lo.offset)
            self._survey(first)
            start = self._value(p.combined(type(node), first))
            loop.starts.append(Let(self._name(node, type(node).__name__.lower()), start))
            self._hoist(node.body)
        totals = [start.name for start in loop.starts]
        inner = _Block(self._names, dict(self._known), self._windows, loop)
        terms = inner.compute([node.body for node in sums])
        for node, total, term in zip(sums, totals, terms, strict=True):
            loop.body.append(Accumulate(total, term, isinstance(node, e.Sup)))
            self._known[node] = e.Param(total)
        self.statements.append(loop)

    def _hoist(self, body: e.Expr) -> None:
        """Compute before a loop whatever does not change in it."""

        def is_open(node: e.Expr) -> bool:
            return not self._is_own(node) or _is_transparent(node)

        for node in e.walk(body, is_open):
            if not is_open(node):
                self._value(node, keep=True)

    def _value(self, node: e.Expr, keep: bool = False) -> e.Expr:
        """`node` in terms of variables. If `keep`, it is one itself."""
        node = e.bare(node)
        if node in self._known:
            return self._known[node]
        if isinstance(node, e.Num | e.Index | e.Value) or not node.children:
            return node
        if p.is_running(node):
            self._known[node] = self._running(node)
        elif _is_transparent(node) or not (keep or self._uses[node] > 1 or node in self._labels):
            return self._operation(node)
        elif self._slides and (lead := self._lead(node)) is not None:
            return self._window(node, lead)
        else:
            self._known[node] = self._let(node, self._operation(node))
        return self._known[node]

    def _operation(self, node: e.Expr) -> e.Expr:
        value = node.map(self._value)
        while isinstance(value, e.Add) and len(value.terms) > _TERMS:
            groups = [value.terms[i : i + _TERMS] for i in range(0, len(value.terms), _TERMS)]
            value = e.Add(tuple(self._let(None, e.Add(group)) for group in groups))
        return value

    def _let(self, node: e.Expr | None, value: e.Expr) -> e.Expr:
        name = self._name(node, "t")
        if self._slides:
            assert self._loop is not None
            self.statements.append(Window(name, value))
            return e.Value(name, e.index(self._loop.var))
        self.statements.append(Let(name, value))
        return e.Param(name)

    def _lead(self, node: e.Expr) -> int | None:
        """How far the latest value in `node` is ahead of the index, if `node` can be shifted."""
        assert self._loop is not None
        var = self._loop.var
        parts = [x for x in e.walk(node, lambda x: var in x.free) if var in x.free]
        leads = [x.time.offset for x in parts if isinstance(x, e.Value) and x.time.slope(var) == 1]
        return None if any(map(p.is_running, parts)) else max(leads, default=None)

    def _window(self, node: e.Expr, lead: int) -> e.Expr:
        assert self._loop is not None
        now = e.index(self._loop.var)
        base = e.substitute(node, self._loop.var, now.plus(-lead))
        if base not in self._known:
            if base not in self._uses:
                self._survey([base])
            self._known[base] = self._let(node, self._operation(base))
        return e.substitute(self._known[base], self._loop.var, now.plus(lead))

    def _running(self, node: e.Expr) -> e.Expr:
        assert isinstance(node, e.Call)
        assert self._loop is not None
        start, term = self._value(node.args[0]), self._value(node.args[1])
        name = self._name(node, "running")
        total = self._outer_names.fresh(f"{name}_total")
        self._names.keep([total])
        self._loop.starts.append(Let(total, start))
        self.statements.append(Accumulate(total, term, node.name == "running_sup", name))
        return e.Value(name, e.index(self._loop.var)) if self._slides else e.Param(name)

    def _name(self, node: e.Expr | None, otherwise: str) -> str:
        if node is None or (label := self._labels.get(node)) is None:
            return self._names.fresh(otherwise, numbered=True)
        if label.time is None or self._slides:
            return self._names.fresh(label.name)
        letters = "".join("n" if v == "n" else "k" for v, _ in label.time.terms)
        offset = f"{label.time.offset:+}".replace("+", "p" * bool(letters)).replace("-", "m")
        return self._names.fresh(f"{label.name}_{letters}{offset.removesuffix('p0')}")


def _is_transparent(node: e.Expr) -> bool:
    """Not worth a name, or no number. A reciprocal stays a division, which rounds only once."""
    match node:
        case e.Mul((e.Num(value), _)):
            return value == -1
        case e.Pow(base, e.Num(value)):
            is_short = isinstance(base, e.Param | e.Named) and not (base.series or base.free)
            return value == -1 or (is_short and value.denominator == 1)
    return isinstance(node, e.Relation) or (isinstance(node, e.Call) and node.name == "terms")


def _merged(sums: list[e.Ranged]) -> list[list[e.Ranged]]:
    """Groups of sums that end together and start nearly together, so that one loop serves."""
    groups: list[list[e.Ranged]] = []
    for node in sorted(sums, key=lambda x: -x.lo.offset):
        for group in groups:
            gap = group[0].lo.plus(node.lo, -1)
            if node.hi is group[0].hi and not gap.terms and gap.offset <= _slack(node):
                group.append(node)
                break
        else:
            groups.append([node])
    return [sorted(group, key=sums.index) for group in groups]


def _slack(node: e.Ranged) -> int:
    """How many first terms can be written out: none if they need loops of their own."""
    parts = e.walk(node.body, lambda x: node.var in x.free)
    nested = any(node.var in x.free and (isinstance(x, e.Ranged) or p.is_running(x)) for x in parts)
    return 0 if nested or p.depth(node) or node.hi is not e.N else _MERGED
