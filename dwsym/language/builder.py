"""From a syntax tree to a formula as it was written: no name is looked up, nothing is expanded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import TypeAlias

from dwsym.errors import DwsymError, Place, located
from dwsym.formula import bounds
from dwsym.formula import expr as e
from dwsym.formula.brownian import Integral, Ito, Motion
from dwsym.formula.matrices import entrywise
from dwsym.language.syntax import Node, Source, head, parse, subtrees

#: The integer variables in force, and what each stands for.
Bound: TypeAlias = Mapping[str, e.Index]
RANGED = {"sum": e.Sum, "sup": e.Sup, "ols": e.Fit}
BANDWIDTH = (
    "A bandwidth that grows with n, such as sqrt(n) or n^(1/3), is not covered. Fix it at a number"
    " or a free integer, or ask for the long-run variance itself, as avar of the sample mean."
)
_LOGIC = {"iff": "iff", "implies": "implies", "either": "or", "both": "and", "opposite": "not"}


def written(text: str) -> e.Expr:
    """A formula for display. Names stay names, and matrices are not multiplied out."""
    tree, source = parse(text, Place("formula"))
    found = e.rewrite(Builder(source).build(tree, {}), _as_chain)
    letters: dict[e.Expr, e.Expr] = {
        e.Param(x.var): e.Letter(x.var) for x in e.walk(found) if isinstance(x, e.Ranged)
    }
    return e.rewrite(found, letters.get)


def _as_chain(node: e.Expr) -> e.Expr | None:
    """``a = b and b = c`` is shown as ``a = b = c``."""
    if not isinstance(node, e.Logic) or node.op != "and":
        return None
    chain = node.args[0]
    for link in node.args[1:]:
        if not (isinstance(chain, e.Relation) and isinstance(link, e.Relation)):
            return None
        if chain.right is not link.left:
            return None
        chain = e.Relation(link.op, chain, link.right)
    return chain


class Builder:
    def __init__(self, source: Source) -> None:
        self.source = source

    def build(self, node: Node, bound: Bound) -> e.Expr:
        try:
            return bounds.check_size(self._node(node, bound))
        except DwsymError:
            with located(self.source.at(node)):
                raise

    def formula(self, node: Node, bound: Bound) -> e.Expr:
        if isinstance(found := self.build(node, bound), e.Relation | e.Logic):
            raise DwsymError("a formula is needed here, not a statement.", self.source.at(node))
        return found

    def statement(self, node: Node, bound: Bound) -> e.Expr:
        if not isinstance(found := self.build(node, bound), e.Relation | e.Logic):
            raise DwsymError(
                "a statement such as a = b or a < b is needed here.", self.source.at(node)
            )
        return found

    def _node(self, node: Node, bound: Bound) -> e.Expr:
        if node.data in _LOGIC:
            return e.Logic(
                _LOGIC[node.data], tuple(self.statement(x, bound) for x in subtrees(node))
            )
        match node.data:
            case "number":
                return e.Num(_number(head(node)))
            case "name":
                return self.name(node, bound)
            case "indexed":
                return self.indexed(node, bound)
            case "call":
                return self.call(node, bound)
            case "listed":
                return self.listed(node, bound)
        parts = [self.formula(x, bound) for x in subtrees(node)]
        signs = [str(x) for x in node.children if isinstance(x, str)]
        minus = e.lift(-1)
        match node.data:
            case "signed":
                return self.times(minus, parts[0]) if signs == ["-"] else parts[0]
            case "power":
                return self.raised(*parts)
            case "sum":
                pairs = zip(["+", *signs], parts, strict=True)
                return self.add([x if sign == "+" else self.times(minus, x) for sign, x in pairs])
            case "product":
                pairs = zip(["*", *signs], parts, strict=True)
                return reduce(
                    self.times, (x if sign == "*" else self.power(x, minus) for sign, x in pairs)
                )
        links = [
            self.relation(op.replace("==", "="), *parts[i : i + 2]) for i, op in enumerate(signs)
        ]
        return links[0] if len(links) == 1 else e.Logic("and", tuple(links))

    def add(self, terms: list[e.Expr]) -> e.Expr:
        return e.add(*terms)

    def times(self, a: e.Expr, b: e.Expr) -> e.Expr:
        return a * b

    def power(self, base: e.Expr, exponent: e.Expr) -> e.Expr:
        return base**exponent

    def raised(self, base: e.Expr, exponent: e.Expr) -> e.Expr:
        """A written ``^-1`` may invert a matrix, so it must not be shown as a division."""
        return e.Pow(base, e.index(-1) if exponent is e.lift(-1) else exponent)

    def relation(self, op: str, left: e.Expr, right: e.Expr) -> e.Expr:
        return e.Relation(op, left, right)

    def name(self, node: Node, bound: Bound) -> e.Expr:
        return e.INFINITY if head(node) == "oo" else e.Param(str(head(node)))

    def time(self, node: Node, bound: Bound) -> e.Index:
        def rule(x: e.Expr) -> e.Expr | None:
            return e.index(x.name) if isinstance(x, e.Param) else None

        return self.integer(e.rewrite(self.formula(node, bound), rule), node)

    def integer(self, value: e.Expr, node: Node) -> e.Index:
        with located(self.source.at(node)):
            number = bounds.number(value)
            if (time := e.as_index(value if number is None else e.lift(number))) is None:
                if "n" in value.free and not value.series:
                    raise DwsymError(f"a time must be an integer such as 0, k-1 or n. {BANDWIDTH}")
                raise DwsymError("a time must be an integer such as 0, k-1 or n.")
            return bounds.check_index(time)

    def end(self, node: Node, bound: Bound) -> e.Index | None:
        return None if node.data == "name" and head(node) == "oo" else self.time(node, bound)

    def indexed(self, node: Node, bound: Bound) -> e.Expr:
        return e.Value(str(head(node)), self.time(subtrees(node)[0], bound))

    def rows(self, node: Node, bound: Bound) -> list[list[e.Expr]]:
        return [
            [self.formula(x, bound) for x in (subtrees(row) if row.data == "listed" else [row])]
            for row in subtrees(node)
        ]

    def listed(self, node: Node, bound: Bound) -> e.Expr:
        return e.Matrix(tuple(map(tuple, self.rows(node, bound))))

    def call(self, node: Node, bound: Bound) -> e.Expr:
        name, args = str(head(node)), subtrees(node)
        if name in RANGED and len(args) > 3 and args[-3].data == "name":
            parts = [x for arg in args[:-3] for x in e.entries(self.formula(arg, bound))]
            body = e.Matrix((tuple(parts),)) if name == "ols" else self.formula(args[0], bound)
            ends = self.time(args[-2], bound), self.end(args[-1], bound)
            return RANGED[name](body, str(head(args[-3])), *ends)
        if name == "integral" and len(args) == 4:
            return self.integral(args, bound)
        values = tuple(
            (self.build if name == "indicator" else self.formula)(x, bound) for x in args
        )
        return values[0] ** e.HALF if name == "sqrt" else e.Call(name, values)

    def integral(self, args: Sequence[Node], bound: Bound) -> e.Expr:
        """Against a letter such as r, or against a motion at that letter, such as W(r)."""
        body, against, first, last = args
        letter, *others = subtrees(against) if against.data == "call" else [against]
        if others or letter.data != "name" or head(letter) in ("n", "oo"):
            cause = "integral runs against a letter or a motion, as in integral(W(r), W(r), 0, 1)."
            raise DwsymError(cause, self.source.at(against))
        var, ends = str(head(letter)), (self.time(first, bound), self.time(last, bound))
        inside = {**bound, var: e.index(var)}
        if letter is against:
            return entrywise(lambda x: Integral(x, var, *ends), self.formula(body, inside))
        motion = self.formula(against, inside)
        if motion.free and not isinstance(motion, Motion):
            raise DwsymError(f"{head(against)} is no Brownian motion.", self.source.at(against))
        integrand = self.formula(body, inside)
        return entrywise(lambda x: Ito(e.Matrix(((x, motion),)), var, *ends), integrand)


def _number(digits: str) -> Fraction:
    mantissa, _, exponent = digits.lower().partition("e")
    if len(mantissa) > bounds.EXPONENT or len(exponent) > 10:
        raise DwsymError(f"a number may have at most {bounds.EXPONENT:,} digits.")
    bounds.check_exponent(Fraction(exponent or 0))
    return Fraction(digits)
