"""From a syntax tree to what it means: names looked up, operators applied, matrices multiplied."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol

from dwsym.errors import DwsymError, located, nearest
from dwsym.formula import expr as e
from dwsym.formula import matrices as m
from dwsym.formula.brownian import Motion, Supremum, is_functional
from dwsym.formula.dating import substitute_everywhere
from dwsym.formula.operators import apply, dated, least_squares
from dwsym.formula.table import OPERATORS, Kind, named
from dwsym.language.builder import BANDWIDTH, RANGED, Bound, Builder
from dwsym.language.syntax import Node, Source, head, subtrees

ORDERS = named(Kind.ORDER)


class Names(Protocol):
    @property
    def known(self) -> list[str]: ...
    @property
    def motions(self) -> Mapping[str, str]: ...
    def use(self, name: str, time: e.Index | None) -> e.Expr: ...


class Resolver(Builder):
    def __init__(self, source: Source, scope: Names, pinned: Iterable[str] = ()) -> None:
        """`pinned` are the times that have a stated range. Others may lie any distance ahead."""
        super().__init__(source)
        self._pinned = list(pinned)
        self._scope = scope

    def add(self, terms: list[e.Expr]) -> e.Expr:
        return m.entrywise(e.add, *terms)

    def times(self, a: e.Expr, b: e.Expr) -> e.Expr:
        return m.times(a, b)

    def power(self, base: e.Expr, exponent: e.Expr) -> e.Expr:
        return m.power(base, exponent)

    raised = power

    def relation(self, op: str, left: e.Expr, right: e.Expr) -> e.Expr:
        if op != "->" or not isinstance(right, e.Call) or right.name != "normal":
            left, right = m.zeros_like(left, right), m.zeros_like(right, left)
            m.entrywise(e.add, left, right)
        elif [len(m.vector(left))] * 2 != [
            len(m.rows(right.args[1])),
            len(m.rows(right.args[1])[0]),
        ]:
            raise DwsymError(
                f"a {m.shape(left)} cannot have a {m.shape(right.args[1])} as its variance."
            )
        if op not in ("=", "!=", "->"):
            m.scalar(left)
        return e.Relation(op, left, right)

    def name(self, node: Node, bound: Bound) -> e.Expr:
        name = str(head(node))
        if name in bound:
            return bound[name]
        return e.INFINITY if name == "oo" else self._scope.use(name, None)

    def time(self, node: Node, bound: Bound) -> e.Index:
        return self.integer(self.formula(node, bound), node)

    def indexed(self, node: Node, bound: Bound) -> e.Expr:
        time = self.time(subtrees(node)[0], bound)
        with located(self.source.at(head(node))):
            return self._scope.use(str(head(node)), time)

    def listed(self, node: Node, bound: Bound) -> e.Expr:
        return m.matrix(self.rows(node, bound))

    def call(self, node: Node, bound: Bound) -> e.Expr:
        name, args = str(head(node)), subtrees(node)
        if name in self._scope.motions and len(args) == 1:
            return Motion(name, self.time(args[0], bound), self._scope.motions[name], None)
        if name not in OPERATORS:
            hint = nearest(name, [*OPERATORS, *self._scope.motions])
            if name[0] == "W" and not self._scope.motions:
                hint = f' To name a motion, write brownian = {{ {name[:60]} = "V" }}.'
            if name in ("floor", "ceil", "round", "int"):
                hint = f" {BANDWIDTH}"
            if name in (*self._scope.known, *bound):
                hint = f" Write {name}*(...) for a product, or {name}[...] for a time."
            raise DwsymError(f"unknown function '{name[:60]}'.{hint}", self.source.at(head(node)))
        if len(args) not in (operator := OPERATORS[name]).arity:
            counts = " or ".join(map(str, operator.arity))
            shape = {"ols": ", as in ols(y, [x1, x2], k, 1, n)"}.get(
                name, f", as in {name}(x, k, 1, n)"
            )
            raise DwsymError(f"{name} takes {counts} argument(s){shape if name in RANGED else ''}.")
        if name in RANGED:
            return self._ranged(name, args, bound)
        if name == "integral":
            return self.integral(args, bound)
        if name == "indicator":
            return apply(name, self.statement(args[0], bound))
        if name in ("at", "given"):
            value, time = (
                self.formula(args[0], {**bound, "n": e.N} if name == "at" else bound),
                self.time(args[1], bound),
            )
            if name == "at":
                return e.rewrite(substitute_everywhere(value, "n", time), self._without_false_names)
            return m.entrywise(lambda x: e.Call(name, (x, time)), value)
        if operator.binds_n or name in e.ASYMPTOTIC:
            size, bound = bound["n"], {**bound, "n": e.N}
            return e.substitute(apply(name, *(self.formula(x, bound) for x in args)), "n", size)
        built = apply(name, *(values := [self.formula(arg, bound) for arg in args]))
        moments = (x for x in e.walk(built) if isinstance(x, e.Call) and x.name in e.STATIONARY)
        pinned = [v for v in self._pinned if v in ("n", "k") and any(v in x.free for x in values)]
        if pinned and any(moments):
            return dated(name, values, pinned[-1])
        if operator.kind is Kind.LAW:
            return e.Draw(name, built.children, f"{node.meta.start_pos} in {self.source.text}")
        return built

    def _without_false_names(self, node: e.Expr) -> e.Expr | None:
        """``at(res[n], n-1)`` is fitted on a shorter sample: it must not print as ``res[n-1]``."""
        if isinstance(node, e.Named) and self._scope.use(node.name, node.time) is not node:
            return e.rewrite(node.body, self._without_false_names)
        return None

    def _ranged(self, name: str, args: Sequence[Node], bound: Bound) -> e.Expr:
        *operands, letter, first, last = args
        if letter.data != "name" or head(letter) == "oo":
            raise DwsymError(
                f"{name} needs a letter to run over here, such as k.", self.source.at(letter)
            )
        lo, hi = self.time(first, bound), self.end(last, bound)
        var = str(head(letter))
        if var == "n":  # definitions used in the summand keep their own n
            var = e.fresh_variable("n_", frozenset(bound))
        self._pinned.append(var)
        values = [self.formula(x, {**bound, str(head(letter)): e.index(var)}) for x in operands]
        self._pinned.pop()
        if name == "ols":
            if hi is None:
                raise DwsymError("ols needs a finite range.", self.source.at(last))
            return least_squares(values[0], values[1], var, lo, hi)
        kind = Supremum if name == "sup" and is_functional(values[0]) else RANGED[name]
        return m.entrywise(lambda body: kind(body, var, lo, hi), values[0])
