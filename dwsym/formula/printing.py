"""Formulas as text in the expression language, and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import lru_cache

from dwsym.formula import expr as e
from dwsym.formula.brownian import Continuous, Integral, Ito, Motion, Supremum
from dwsym.formula.estimating import Implicit
from dwsym.formula.infix import ATOM, POWER, PRODUCT, SUM, Infix, Quotient, Shown
from dwsym.formula.table import OPERATORS, Kind

GREEK = frozenset({
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega", "Gamma",
    "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega", "varepsilon",
    "vartheta", "varphi", "varrho", "ell",
})  # fmt: skip
_ACCENTS = {"hat": r"\hat", "tilde": r"\tilde", "bar": r"\bar"}
_SIGNS = {
    "~": r"\approx", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "->": r"\longrightarrow",
    "and": r"\quad\text{and}\quad", "or": r"\quad\text{or}\quad", "implies": r"\implies",
    "iff": r"\iff",
}  # fmt: skip

_SYMBOLS: ContextVar[Mapping[str, str]] = ContextVar("symbols")


@contextmanager
def spelled(symbols: Mapping[str, str]) -> Iterator[None]:
    """Inside the block, these names have this LaTeX, with # where the index goes."""
    token = _SYMBOLS.set(symbols)
    try:
        yield
    finally:
        _SYMBOLS.reset(token)


@lru_cache(maxsize=1024)
def text(expr: e.Expr, power: str = "^") -> str:
    return _Text(power).at(expr)


def latex(expr: e.Expr) -> str:
    return _Latex("^").at(expr)


def latex_sign(op: str) -> str:
    return r"\text{not }" if op == "not" else _SIGNS.get(op, op)


def latex_name(name: str, time: str = "") -> str:
    """``theta_hat`` gets a hat, ``sigma2_hat`` a square as well, and ``ell_1`` a subscript."""
    if symbol := _SYMBOLS.get({}).get(name):
        if time and "#" not in symbol:  # an estimator at another time than the sample's end
            symbol, timed = re.subn(r"_(\{[nT]\}|[nT])", "_#", symbol)
            symbol = symbol if timed else f"{{{symbol}}}_#"
        placed = re.sub(r"([_^])#", r"\1{#}", symbol)
        return placed.replace("#", time) if time else re.sub(r"[_^]?[({[]#[])}]|,?#", "", placed)
    head, *marks = name.rstrip("_").split("_") if name.strip("_") else ["v"]
    if head == "det" and marks:
        return r"\det " + latex_name("_".join(marks), time)
    if any(len(mark) > 4 and mark not in (*GREEK, *_ACCENTS) for mark in marks):  # words, not marks
        return _word(name).replace("_", r"\_") + (f"_{{{time}}}" if time else "")
    stem, digits = re.fullmatch(r"(.*?)(\d*)", head).groups()  # type: ignore[union-attr]
    core, above = _word(stem), "'" * (len(name) - len(name.rstrip("_")))
    below = [_word(mark) for mark in marks if mark and mark not in (*_ACCENTS, "star")]
    for mark in marks:
        core = f"{_ACCENTS[mark]}{{{core}}}" if mark in _ACCENTS else core
    raised = [r"\ast"] if "star" in marks else []
    if digits == "2" and stem in ("sigma", "tau", "vartheta"):
        raised, digits = [*raised, "2"], ""
    above += f"^{{{' '.join(raised)}}}" if raised else ""
    subscripts = ",".join(filter(None, [digits, *below, time]))
    return core + above + (f"_{{{subscripts}}}" if subscripts else "")


def _word(word: str) -> str:
    if word in GREEK or word == "eps":
        return r"\varepsilon" if word == "eps" else "\\" + word
    word = re.sub(r"[^\w]", "", word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def quotient(expr: e.Expr) -> Quotient:
    """Whether a product is negative, and the factors above and below the line."""
    return _Text("^").sides(expr)


class _Text(Infix):
    def __init__(self, power: str) -> None:
        self._power = power

    def literal(self, value: Fraction) -> str:
        from flint import fmpz  # Python refuses to print very long integers

        return str(fmpz(value.numerator))

    def divisors(self, factor: e.Expr) -> list[e.Expr]:
        match factor:
            case e.Pow(e.Mul(factors) as base, e.Num(-1)):
                negative, _, below = self.sides(base)
                return [base] if negative or below else list(factors)
            case e.Pow(base, e.Num(-1)):
                return [base]
        return []

    def root(self, base: e.Expr) -> Shown:
        return f"sqrt({self.at(base)})", ATOM

    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        return self.at(base, ATOM) + self._power + self.at(exponent, ATOM), POWER

    def show(self, expr: e.Expr) -> Shown:
        match expr:
            case e.Index(offset, terms):
                named = [e.mul(slope, e.Param(v)) for v, slope in sorted(terms, key=_index_order)]
                return self.show(e.add(*named, offset))
            case e.Cases(_, _, general):
                return self.show(general)
            case Implicit():
                return self.show(expr.written)
            case e.Ranged():
                expr = e.relettered(expr)
        return super().show(expr)

    def time(self, time: e.Expr) -> str:
        return self.listed(time).replace(" ", "")

    def special(self, expr: e.Expr) -> Shown:
        match expr:
            case e.Param(name) | e.Named(name, None, _) | e.Call(name, ()):
                return name, ATOM
            case e.Value(name, time) | e.Named(name, e.Index() as time, _):
                return f"{name}[{self.time(time)}]", ATOM
            case e.Call("acov", (x, y)) if x is y:
                return f"avar({self.listed(x)})", ATOM
            case e.Call(name, args):
                return f"{name}({self.listed(*args)})", ATOM
            case Motion(name, time):
                return f"{name}({self.time(time)})", ATOM
            case Integral(body, var, lo, e.Index() as hi) | Ito(body, var, lo, e.Index() as hi):
                parts = body.children if isinstance(expr, Ito) else (body, e.index(var))
                return f"integral({self.listed(*parts, lo, hi)})", ATOM
            case e.Ranged(body, var, lo, hi):
                ends = f"{var}, {self.time(lo)}, {self.time(hi or e.INFINITY)}"
                if isinstance(expr, e.Fit):
                    regressors = self.listed(*expr.regressors)
                    return f"ols({self.listed(expr.target)}, [{regressors}], {ends})", ATOM
                return (
                    f"{'sum' if isinstance(expr, e.Sum) else 'sup'}({self.listed(body)}, {ends})",
                    ATOM,
                )
            case e.Coefficient(fit, position):
                return f"entry({self.listed(fit)}, {position + 1})", ATOM
            case e.Matrix(rows):
                if len(rows[0]) == 1:
                    return f"[{self.listed(*expr.children)}]", ATOM
                return "[" + ", ".join(f"[{self.listed(*row)}]" for row in rows) + "]", ATOM
        raise TypeError(expr)


def _index_order(term: tuple[str, int]) -> tuple[bool, bool]:
    return term[1] < 0, term[0] not in ("n", "k")


class _Latex(_Text):
    def parenthesised(self, shown: str) -> str:
        tall = any(macro in shown for macro in (r"\frac", r"\sum", r"\int", r"\begin", r"\left"))
        return rf"\left({shown}\right)" if tall else f"({shown})"

    def sign(self, op: str) -> str:
        return latex_sign(op)

    def quotient(self, above: list[e.Expr], below: list[e.Expr]) -> str:
        if below:
            top, bottom = (
                self.listed(s[0]) if len(s) == 1 else self.product(s) for s in (above, below)
            )
            return rf"\frac{{{top}}}{{{bottom}}}"
        return self.product(above)

    def root(self, base: e.Expr) -> Shown:
        return rf"\sqrt{{{self.at(base)}}}", POWER

    def power(self, base: e.Expr, exponent: e.Expr) -> Shown:
        shown = self.at(base, ATOM)
        raised = not shown.endswith(")") and ("^" in shown or "'" in shown)
        power = text(exponent) if isinstance(exponent, e.Num) else self.at(exponent)
        return f"{self.parenthesised(shown) if raised else shown}^{{{power}}}", POWER

    def product(self, factors: list[e.Expr]) -> str:
        parts = [self.at(x, POWER) for x in factors[:-1]]
        last = factors[-1]
        parts.append(self.at(last, PRODUCT if isinstance(last, e.Ranged) else POWER))
        shown = parts[0]
        for part in parts[1:]:
            wordy = part.startswith(r"\mathrm") or re.search(r"\\mathrm\{\w+\}\S*$", shown)
            shown += (r" \cdot " if part[0].isdigit() else r" \, " if wordy else " ") + part
        return shown

    def special(self, expr: e.Expr) -> Shown:
        match expr:
            case e.Param(name) | e.Named(name, None, _):
                return latex_name(name), ATOM
            case e.Value(name, time) | e.Named(name, e.Index() as time, _):
                return latex_name(name, self.time(time)), ATOM
            case e.Call():
                return self.call(expr)
            case e.Fit():
                regressors = self.listed(*expr.regressors)
                inside = self.parenthesised(rf"{self.listed(expr.target)} \mid {regressors}")
                return rf"\mathrm{{ols}}{self.ends(expr)}{inside}", POWER
            case Motion(name, time):
                return f"{latex_name(name)}({self.time(time)})", ATOM
            case Continuous():
                return self.continuous(expr), PRODUCT
            case e.Ranged(body):
                symbol = r"\sum" if isinstance(expr, e.Sum) else r"\sup"
                return f"{symbol}{self.ends(expr)} {self.at(body, PRODUCT)}", PRODUCT
            case e.Coefficient(fit, position):
                return rf"\left[{self.listed(fit)}\right]_{{{position + 1}}}", ATOM
            case e.Matrix(rows):
                lines = r" \\ ".join(" & ".join(self.listed(x) for x in row) for row in rows)
                return rf"\begin{{pmatrix}} {lines} \end{{pmatrix}}", ATOM
        raise TypeError(expr)

    def continuous(self, node: Continuous) -> str:
        var, first, last = latex_name(node.var), self.time(node.lo), self.time(node.hi or node.lo)
        if isinstance(node, Supremum):
            return rf"\sup_{{{first} \leq {var} \leq {last}}} {self.at(node.body, PRODUCT)}"
        body, against = (
            node.body.children if isinstance(node, Ito) else (node.body, e.index(node.var))
        )
        return rf"\int_{{{first}}}^{{{last}}} {self.at(body, PRODUCT)} \, d{self.at(against)}"

    def ends(self, node: e.Ranged) -> str:
        first, last = self.time(node.lo), self.time(node.hi or e.INFINITY)
        return f"_{{{latex_name(node.var)}={first}}}^{{{last}}}"

    def time(self, time: e.Expr) -> str:
        return re.sub(r" ([-+]) ", r"\1", self.listed(time))

    def call(self, call: e.Call) -> Shown:
        match call.name, call.args:
            case "oo", _:
                return r"\infty", ATOM
            case "acov", (x, y) if x is y:
                return self.call(e.Call("avar", (x,)))
            case "entry", (x, *place):
                return rf"\left[{self.listed(x)}\right]_{{{self.listed(*place)}}}", ATOM
            case "transpose", (x,):
                return rf"{{{self.at(x, ATOM)}}}^{{\top}}", POWER
        operator = OPERATORS.get(call.name)
        if not (operator and operator.latex and len(call.args) in operator.arity):
            return _word(call.name) + self.parenthesised(self.listed(*call.args)), POWER
        if operator.kind is Kind.LIMIT:
            return rf"{operator.latex}_{{n \to \infty}} {self.at(call.args[0], PRODUCT)}", SUM
        if "#" not in operator.latex:
            return operator.latex + self.parenthesised(self.listed(*call.args)), POWER
        shown = {str(i): self.listed(x) for i, x in enumerate(call.args, 1)}
        shown["*"] = self.listed(*call.args)
        if operator.kind is Kind.TIMED:
            shown[str(len(call.args))] = self.time(call.args[-1])
        return re.sub("#(.)", lambda slot: shown[slot[1]], operator.latex), ATOM
