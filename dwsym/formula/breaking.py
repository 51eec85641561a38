"""LaTeX for a display that fits a page.

A line may end at a relation, in a sum or between factors. A part that allows none of that, such
as a matrix entry or a divisor, gets a letter and is written out below.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from dwsym.formula import expr as e
from dwsym.formula.estimating import Implicit
from dwsym.formula.printing import latex, latex_sign, quotient

#: In letters. GitHub's column and a notebook's output are a little wider.
_LINE = 66
_PIECE = _LINE - 10
_TIMES = r" \, "
_INVISIBLE = re.compile(r"\\(left|right|big[lr]|mathrm|mathbb|mathcal|text|hat|tilde|bar)\b|\\,")
_SCRIPT = re.compile(r"[_^]\{([^{}]*)\}")
_GROUP = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}|(?<![}_^])(?<!frac)\{([^{}]*)\}")
_MATRIX = re.compile(r"\\begin\{pmatrix\}(.*?)\\end\{pmatrix\}")


def display(expr: e.Expr) -> str:
    """LaTeX for a line of its own, or for several."""
    if width(shown := latex(expr)) > _LINE:
        lines = r" \\ &".join(_Breaker(expr).lines())
        shown = rf"\begin{{aligned}} &{lines} \end{{aligned}}"
    return _MATRIX.sub(_full_size, shown)


def _full_size(matrix: re.Match[str]) -> str:
    """TeX shrinks the fractions in a matrix."""
    if r"\frac" not in matrix[0]:
        return matrix[0]
    return matrix[0].replace(r"\frac", r"\dfrac").replace(r" \\ ", r" \\[2ex] ")


def width(shown: str) -> int:
    """Roughly, in letters. A fraction is as wide as its wider half, and a script is small."""

    def columns(found: re.Match[str]) -> str:
        rows = [row.split("&") for row in found[1].split(r"\\")]
        return "x" * (2 + sum(2 + max(map(width, column)) for column in zip(*rows, strict=True)))

    shown = _INVISIBLE.sub(" ", _MATRIX.sub(columns, shown))
    shown = re.sub(
        r"\\(quad|sum|sqrt|log|exp|longrightarrow|implies|iff|lim(sup|inf))\b", "xxx", shown
    )
    shown = re.sub(r"\\(?!frac)[A-Za-z]+", "x", shown).replace(" ", "")
    while True:
        shorter = _SCRIPT.sub(lambda script: "s" * -(-3 * len(script[1]) // 4), shown)
        shorter = _GROUP.sub(lambda group: "x" * max(map(_letters, group.groups(""))), shorter)
        if shorter == shown:
            return _letters(shown)
        shown = shorter


def _letters(plain: str) -> int:
    """An operator comes with space around it, and a bracket is thin."""
    return len(plain) + (3 * sum(map(plain.count, "+-=<>")) - plain.count("(")) // 2


class _Breaker:
    def __init__(self, whole: e.Expr) -> None:
        named = (x for x in e.walk(whole) if isinstance(x, e.Param | e.Value | e.Named))
        taken = {x.name[0] for x in named}
        self._letter = next((x for x in "cdqwpgr" if x not in taken), "part")
        self._whole = whole
        self._short: dict[e.Expr, e.Expr] = {}

    def lines(self) -> Iterator[str]:
        yield from _filled(self._pieces(self._whole))
        done = 0
        while done < len(self._short):  # writing out one part may shorten others
            part, letter = list(self._short.items())[done]
            lead = r"\text{and } " if done else r"\text{where } "
            first, *rest = self._pieces(part)
            yield from _filled([f"{lead}{latex(letter)} = {first}", *rest])
            done += 1

    def _pieces(self, expr: e.Expr) -> list[str]:
        """The formula in parts, between any two of which a line may end."""
        if width(whole := latex(expr)) <= _PIECE:
            return [whole]
        match expr:
            case e.Relation(op, left, right):
                return _joined([self._pieces(left), self._pieces(right)], latex_sign(op))
            case e.Logic(op, args) if op != "not":
                return _joined([self._bracketed(x, e.Logic) for x in args], latex_sign(op))
            case e.Add(terms):
                return _joined([self._pieces(term) for term in terms], "+")
            case e.Mul():
                return self._product(expr)
        return [latex(self._narrowed(expr))]

    def _product(self, expr: e.Mul) -> list[str]:
        """The short factors stay one fraction, and the long ones follow it."""
        negative, above, below = quotient(expr)
        if width(latex(e.mul(*below))) > _PIECE:
            below = [self._shortened(e.Mul(tuple(below)) if below[1:] else below[0])]
        count = len(above)
        while count and (
            width(latex(e.mul(*above[:count]))) > _PIECE / 2
            or any(isinstance(x, e.Matrix) for x in above[:count])
        ):
            count -= 1
        head = e.mul(*above[:count], *(x**-1 for x in below))
        found = [] if head is e.lift(1) else [_enclosed(head)]
        for factor in above[count:]:
            first, *rest = self._bracketed(factor, (e.Add, e.Ranged, e.Num))
            found += [_TIMES * bool(found) + first, *rest]
        return ["-" * negative + found[0], *found[1:]]

    def _bracketed(self, expr: e.Expr, loose: type | tuple[type, ...]) -> list[str]:
        found = self._pieces(expr)
        if isinstance(expr, loose) or _is_limit(expr):
            found[0] = rf"\bigl({found[0]}"
            found[-1] += r"\bigr)"
        return found

    def _narrowed(self, expr: e.Expr) -> e.Expr:
        """The same node, with letters for its long parts."""
        expr = expr.written if isinstance(expr, Implicit) else expr
        if isinstance(expr, e.Matrix):
            room = _PIECE // expr.shape[1] - 2
        else:
            room = (_PIECE - 12) // max(1, len(expr.children)) if isinstance(expr, e.Call) else 24

        def narrow(child: e.Expr) -> e.Expr:
            if isinstance(child, e.Index | e.Param) or width(latex(child)) <= room:
                return child
            structural = isinstance(child, e.Fit | e.Matrix)
            return self._narrowed(child) if structural else self._shortened(child)

        return expr.map(narrow)

    def _shortened(self, part: e.Expr) -> e.Expr:
        """The letter carries the part's indices, since a sum or a limit around it may bind them."""
        name = "_".join([self._letter, str(len(self._short) + 1), *sorted(part.free)])
        return self._short.setdefault(part, e.Param(name))


def _is_limit(expr: e.Expr) -> bool:
    return isinstance(expr, e.Call) and expr.name in e.LIMITS


def _enclosed(head: e.Expr) -> str:
    """A first factor, such that the next cannot be read as part of it."""
    last = quotient(head)[1][-1]
    is_open = isinstance(head, e.Add) or _is_limit(head) or isinstance(last, e.Ranged)
    return rf"\left({latex(head)}\right)" if is_open else latex(head)


def _joined(parts: Sequence[list[str]], operator: str) -> list[str]:
    found = list(parts[0])
    for first, *rest in parts[1:]:
        signed = operator == "+" and first.startswith("-")
        found += [f" {first}" if signed else f" {operator} {first}", *rest]
    return found


def _filled(pieces: Sequence[str]) -> Iterator[str]:
    line, used = pieces[0], width(pieces[0])
    for piece in pieces[1:]:
        if used + width(piece) > _LINE:
            yield line
            line, used = r"\quad {}" + r" \times" * piece.startswith(_TIMES), 3
        line, used = line + piece, used + width(piece)
    yield line
