"""From the tree of a formula to text in the expression language."""

from __future__ import annotations

from fractions import Fraction
from typing import TypeAlias

from dwsym.formula import expr as e
from dwsym.formula.printing import text as printed
from dwsym.language.syntax import LENGTH
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.lookup import as_key, instance, is_integer, look_up
from dwsym.latex.meaning.text import added, raised, times
from dwsym.latex.parse.dots import without_dots
from dwsym.latex.parse.formula import Node, parse
from dwsym.latex.parse.lexemes import Lexemes, Unreadable, shown
from dwsym.latex.parse.vocabulary import FOREIGN

Factors: TypeAlias = tuple[Node, ...]
#: The text of the first factors of a product, and the factors that are left.
Taken: TypeAlias = tuple[str, Factors]

_MATRICES = ("pmatrix", "bmatrix", "matrix", "array", "smallmatrix", "psmallmatrix", "vmatrix")


class Arithmetic:
    """Numbers, symbols, brackets and the four operations."""

    def __init__(self, context: Context) -> None:
        self.context = context

    def read(self, lexemes: Lexemes, line: int = 0) -> str:
        tree = parse(lexemes, line)
        try:
            return self.sum(tree)
        except RecursionError:
            raise Unreadable("the formula is nested too deeply", tree.line) from None

    def sum(self, node: Node) -> str:
        if self.context.unbounded and (index := self.context.index(node.source)):
            return printed(index)  # so that the time drops out of t - s
        terms = without_dots(node.terms())
        if any(sign == "±" for sign, _ in terms):
            raise Unreadable("a formula with ± has two values", node.line)
        return self.terms(terms)

    def terms(self, terms: list[tuple[str, Factors]]) -> str:
        return self.checked(added([(sign, self.product(x)) for sign, x in terms]), terms[0][1][0])

    def checked(self, text: str, node: Node) -> str:
        """Lag operators can double a formula's length at each step."""
        if len(text) > LENGTH:
            raise Unreadable("written out, the formula is too long", node.line)
        return text

    def product(self, factors: Factors) -> str:
        text, rest = self.first(factors)
        sign, last = "*", factors[0]
        while rest:
            node = rest[0]
            if node.kind in ("TIMES", "SLASH"):
                sign, rest = node.text if node.kind == "SLASH" else "*", rest[1:]
            elif sign == "/":
                raise Unreadable("it is not clear how far the / reaches", node.line)
            elif (
                node.kind == "NUMBER"
                and (last.scripts or last.kind == "NUMBER")
                and not node.scripts
            ):
                raise Unreadable(f"the number {node.text} follows a script", node.line)
            negative = rest[0].kind == "SIGN" and rest[0].text == "-"
            last = rest[rest[0].kind == "SIGN"]
            factor, rest = self.first(rest[rest[0].kind == "SIGN" :])
            text = times(text, sign, added([("-" if negative else "+", factor)]))
        return text

    def first(self, factors: Factors) -> Taken:
        node, rest = factors[0], factors[1:]
        if node.kind == "SYMBOL":
            return self.symbol(node, rest)
        if node.script("SUB"):
            raise Unreadable(f"'{shown(node.source)}' takes no subscript", node.line)
        return self.powers(self.atom(node), node.scripts), rest

    def atom(self, node: Node) -> str:
        match node.kind:
            case "NUMBER":
                return node.text
            case "INFINITY":
                return "oo"
            case "FRAC":
                return times(self.atom(node.children[0]), "/", self.atom(node.children[1]))
            case "ROOT":
                degree = node.source[0].inner
                exponent = times("1", "/", self.read(degree) if degree else "2")
                return raised(self.atom(node.children[0]), exponent)
            case "BEGIN" if node.text in _MATRICES:
                table = self.matrix([row.children for row in node.children])
                return f"det({table})" if node.text == "vmatrix" else table
            case "bracket" if len(node.children) == 1 and node.text != "<":
                return self.bracket(node)
        raise Unreadable(f"'{shown(node.source)[:40]}' is not read here", node.line)

    def matrix(self, rows: list[Factors]) -> str:
        cells = [[self.sum(cell) for cell in row] for row in rows]
        if all(len(row) == 1 for row in cells):
            return f"[{', '.join(row[0] for row in cells)}]"
        return f"[{', '.join('[' + ', '.join(row) + ']' for row in cells)}]"

    def bracket(self, node: Node) -> str:
        items = node.items
        if len(items) > 1 and node.text in "([":
            return self.matrix([items])
        if len(items) > 1:
            raise Unreadable(f"'{shown(node.source)[:40]}' is not a number or a vector", node.line)
        inner = self.sum(items[0])
        if node.text not in ("|", "||"):
            return inner
        shape = self.shape(inner, node.line)
        if shape is None:
            return f"abs({inner})"
        if 1 in shape:
            return f"sqrt(trace(transpose({inner})*({inner})))"
        return f"det({inner})" if node.text == "|" else self.context.cite("it holds a matrix norm")

    def shape(self, text: str, line: int) -> tuple[int, int] | None:
        found = self.context.compile(text, line)
        return found.shape if isinstance(found, e.Matrix) else None

    def powers(self, base: str, scripts: Lexemes, root: int = 1) -> str:
        """`base` is the symbol to the power `root`, as the meaning of a variance is."""
        for script in (x for x in scripts if x.kind == "SUP"):
            mark = shown(script.inner)
            is_matrix = mark in ("'", "T", "t") and self.shape(base, script.line)
            if mark == r"\top" or is_matrix:
                base, root = f"transpose({raised(base, Fraction(1, root))})", 1
            elif any(x.kind in ("STAR", "MARK") for x in script.inner):
                raise Unreadable(f"the mark {mark} has no meaning here", script.line)
            elif root > 1:
                exponent = self.read(script.inner)
                whole = exponent.lstrip("-").isdigit()
                share = Fraction(int(exponent), root) if whole else times(exponent, "/", str(root))
                base, root = raised(base, share), 1
            else:
                base = raised(base, self.read(script.inner))
        return raised(base, Fraction(1, root))

    def symbol(self, node: Node, rest: Factors) -> Taken:
        context, after = self.context, rest[0] if rest else None
        if is_integer(context, node) and (value := context.integer(node.text)):
            context.use(node.source)
            return self.powers(printed(value), node.scripts), rest
        found = look_up(context, node, after)
        if found is None:
            return self.unknown(node, rest)
        reading, meaning = found
        text, scripts = instance(context, reading, meaning, node), reading.rest
        mark = scripts[0].inner[0].text if scripts else ""
        if mark == "'" and not meaning.text:  # whether it is a matrix cannot be told
            return text, rest
        if mark == "*" or (mark == "'" and not self.shape(text, node.line)):  # another symbol
            return self.unknown(node, rest)
        if after is not None and reading.takes_argument:
            if after.script("SUB"):
                raise Unreadable(f"'{shown(after.source)}' takes no subscript", after.line)
            scripts, rest = scripts + after.scripts, rest[1:]
        return self.powers(text, scripts, meaning.power), rest

    def unknown(self, node: Node, rest: Factors) -> Taken:
        if FOREIGN.fullmatch(node.text):
            raise Unreadable(f"{node.text} is not read", node.line)
        key, called = as_key(self.context, node, rest[0] if rest else None)
        return self.context.lacks(key, node.line), rest[called:]
