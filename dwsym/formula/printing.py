"""Formulas as text in the expression language, and as LaTeX."""

from __future__ import annotations

import re
from fractions import Fraction

from dwsym.formula import expr as e

_LOGIC, _RELATION, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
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
_LIMITS = {
    "limit": r"\lim",
    "limsup": r"\limsup",
    "liminf": r"\liminf",
    "plim": r"\mathop{\mathrm{plim}}",
}
_CALLS = {
    "normal": r"\mathcal{N}",
    "chi2": r"\chi^2",
    "mean": r"\mathbb{E}",
    "log": r"\log",
    "exp": r"\exp",
}


def text(expr: e.Expr, power: str = "^") -> str:
    return _Text(power).at(expr, _LOGIC)


def latex(expr: e.Expr) -> str:
    return _Latex("^").at(expr, _LOGIC)


def latex_sign(op: str) -> str:
    return r"\text{not }" if op == "not" else _SIGNS.get(op, op)


def latex_name(name: str, time: str = "") -> str:
    """``theta_hat`` gets a hat, ``sigma2_hat`` a square as well, and ``ell_1`` a subscript."""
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
    if digits == "2" and stem in ("sigma", "tau", "vartheta"):
        above, digits = above + "^{2}", ""
    elif "star" in marks:
        above += r"^{\ast}"
    subscripts = ",".join(filter(None, [digits, *below, time]))
    return core + above + (f"_{{{subscripts}}}" if subscripts else "")


def _word(word: str) -> str:
    if word in GREEK or word == "eps":
        return r"\varepsilon" if word == "eps" else "\\" + word
    word = re.sub(r"[^\w]", "", word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def _digits(value: int) -> str:
    """Python refuses to print very long integers; FLINT does not."""
    from flint import fmpz

    return str(fmpz(value))


def quotient(expr: e.Expr) -> tuple[bool, list[e.Expr], list[e.Expr]]:
    """Whether a product is negative, and the factors above and below the line."""
    number = Fraction(1)
    above: list[e.Expr] = []
    below: list[e.Expr] = []
    for factor in expr.factors if isinstance(expr, e.Mul) else (expr,):
        if isinstance(factor, e.Num):
            number *= factor.value
        elif isinstance(factor, e.Pow) and factor.exponent is e.lift(-1):
            below += factor.base.factors if _is_plain_product(factor.base) else [factor.base]  # type: ignore[attr-defined]
        else:
            above.append(factor)
    above[:0] = [e.lift(abs(number.numerator))] if abs(number.numerator) != 1 or not above else []
    below[:0] = [e.lift(number.denominator)] if number.denominator != 1 else []
    return number < 0, above, below


def _is_plain_product(expr: e.Expr) -> bool:
    return isinstance(expr, e.Mul) and not quotient(expr)[0] and not quotient(expr)[2]


class _Text:
    def __init__(self, power: str) -> None:
        self._power = power

    def at(self, expr: e.Expr, needed: int) -> str:
        shown, level = self.show(expr)
        return shown if level >= needed else self.parenthesised(shown)

    def parenthesised(self, shown: str) -> str:
        return f"({shown})"

    def listed(self, *items: e.Expr) -> str:
        return ", ".join(self.at(item, _LOGIC) for item in items)

    def show(self, expr: e.Expr) -> tuple[str, int]:
        match expr:
            case e.Num(value) if value >= 0 and value.denominator == 1:
                return _digits(value.numerator), _ATOM
            case e.Num() | e.Mul() | e.Pow(_, e.Num(-1)):
                negative, above, below = quotient(expr)
                shown, level = self.quotient(above, below)
                return ("-" + shown, _SUM) if negative else (shown, level)
            case e.Index(offset, terms):
                named = [e.mul(slope, e.Param(v)) for v, slope in sorted(terms, key=_index_order)]
                return self.show(e.add(*named, offset))
            case e.Add(terms):
                parts = [self.at(term, _SUM) for term in terms]
                rest = (f" - {p[1:]}" if p.startswith("-") else f" + {p}" for p in parts[1:])
                return parts[0] + "".join(rest), _SUM
            case e.Cases(_, _, general):
                return self.show(general)
            case e.Relation(op, left, right):
                return (
                    f"{self.at(left, _RELATION)} {self.sign(op)} {self.at(right, _SUM)}",
                    _RELATION,
                )
            case e.Logic("not", (arg,)):
                return f"{self.sign('not')} {self.parenthesised(self.listed(arg))}", _RELATION
            case e.Logic(op, args):
                return f" {self.sign(op)} ".join(self.at(a, _RELATION) for a in args), _LOGIC
        return self.special(expr)

    def sign(self, op: str) -> str:
        return op

    def quotient(self, above: list[e.Expr], below: list[e.Expr]) -> tuple[str, int]:
        top, bottom = ("*".join(self.at(x, _POWER) for x in side) for side in (above, below))
        return top + (
            "" if not below else f"/{bottom}" if len(below) == 1 else f"/({bottom})"
        ), _PRODUCT

    def time(self, time: e.Expr) -> str:
        return self.listed(time).replace(" ", "")

    def special(self, expr: e.Expr) -> tuple[str, int]:
        match expr:
            case e.Param(name) | e.Named(name, None, _) | e.Call(name, ()):
                return name, _ATOM
            case e.Value(name, time) | e.Named(name, e.Index() as time, _):
                return f"{name}[{self.time(time)}]", _ATOM
            case e.Pow(base, e.Num(e.HALF)):
                return f"sqrt({self.listed(base)})", _ATOM
            case e.Pow(base, exponent):
                return self.at(base, _ATOM) + self._power + self.at(exponent, _ATOM), _POWER
            case e.Call("acov", (x, y)) if x is y:
                return f"avar({self.listed(x)})", _ATOM
            case e.Call(name, args):
                return f"{name}({self.listed(*args)})", _ATOM
            case e.Ranged(body, var, lo, hi):
                ends = f"{var}, {self.time(lo)}, {self.time(hi or e.INFINITY)}"
                if isinstance(expr, e.Fit):
                    regressors = self.listed(*expr.regressors)
                    return f"ols({self.listed(expr.target)}, [{regressors}], {ends})", _ATOM
                return (
                    f"{'sum' if isinstance(expr, e.Sum) else 'sup'}({self.listed(body)}, {ends})",
                    _ATOM,
                )
            case e.Coefficient(fit, position):
                return f"entry({self.listed(fit)}, {position + 1})", _ATOM
            case e.Matrix(rows):
                if len(rows[0]) == 1:
                    return f"[{self.listed(*expr.children)}]", _ATOM
                return "[" + ", ".join(f"[{self.listed(*row)}]" for row in rows) + "]", _ATOM
        raise TypeError(expr)


def _index_order(term: tuple[str, int]) -> tuple[bool, bool]:
    return term[1] < 0, term[0] not in ("n", "k")


class _Latex(_Text):
    def parenthesised(self, shown: str) -> str:
        tall = any(macro in shown for macro in (r"\frac", r"\sum", r"\begin", r"\left"))
        return rf"\left({shown}\right)" if tall else f"({shown})"

    def sign(self, op: str) -> str:
        return latex_sign(op)

    def quotient(self, above: list[e.Expr], below: list[e.Expr]) -> tuple[str, int]:
        if below:
            top, bottom = (
                self.listed(s[0]) if len(s) == 1 else self.product(s) for s in (above, below)
            )
            return rf"\frac{{{top}}}{{{bottom}}}", _PRODUCT
        return self.product(above), _PRODUCT

    def product(self, factors: list[e.Expr]) -> str:
        parts = [self.at(x, _POWER) for x in factors[:-1]]
        last = factors[-1]
        parts.append(self.at(last, _PRODUCT if isinstance(last, e.Ranged) else _POWER))
        shown = parts[0]
        for part in parts[1:]:
            wordy = part.startswith(r"\mathrm") or re.search(r"\\mathrm\{\w+\}\S*$", shown)
            shown += (r" \cdot " if part[0].isdigit() else r" \, " if wordy else " ") + part
        return shown

    def special(self, expr: e.Expr) -> tuple[str, int]:
        match expr:
            case e.Param(name) | e.Named(name, None, _):
                return latex_name(name), _ATOM
            case e.Value(name, time) | e.Named(name, e.Index() as time, _):
                return latex_name(name, self.time(time)), _ATOM
            case e.Pow(base, e.Num(e.HALF)):
                return rf"\sqrt{{{self.listed(base)}}}", _POWER
            case e.Pow(base, exponent):
                shown = self.at(base, _ATOM)
                raised = not shown.endswith(")") and ("^" in shown or "'" in shown)
                number = isinstance(exponent, e.Num)
                power = text(exponent) if number else self.listed(exponent)
                return f"{self.parenthesised(shown) if raised else shown}^{{{power}}}", _POWER
            case e.Call():
                return self.call(expr)
            case e.Fit():
                regressors = self.listed(*expr.regressors)
                inside = self.parenthesised(rf"{self.listed(expr.target)} \mid {regressors}")
                return rf"\mathrm{{ols}}{self.ends(expr)}{inside}", _POWER
            case e.Ranged(body):
                symbol = r"\sum" if isinstance(expr, e.Sum) else r"\sup"
                return f"{symbol}{self.ends(expr)} {self.at(body, _PRODUCT)}", _PRODUCT
            case e.Coefficient(fit, position):
                return rf"\left[{self.listed(fit)}\right]_{{{position + 1}}}", _ATOM
            case e.Matrix(rows):
                lines = r" \\ ".join(" & ".join(self.listed(x) for x in row) for row in rows)
                return rf"\begin{{pmatrix}} {lines} \end{{pmatrix}}", _ATOM
        raise TypeError(expr)

    def ends(self, node: e.Ranged) -> str:
        first, last = self.time(node.lo), self.time(node.hi or e.INFINITY)
        return f"_{{{latex_name(node.var)}={first}}}^{{{last}}}"

    def time(self, time: e.Expr) -> str:
        return re.sub(r" ([-+]) ", r"\1", self.listed(time))

    def call(self, call: e.Call) -> tuple[str, int]:
        match call.name, call.args:
            case "oo", _:
                return r"\infty", _ATOM
            case "abs", (x,):
                return rf"\left\lvert {self.listed(x)} \right\rvert", _ATOM
            case "given", (x, time):
                past = rf"\mathcal{{F}}_{{{self.time(time)}}}"
                return rf"\mathbb{{E}}\left[{self.listed(x)} \mid {past}\right]", _ATOM
            case "acov", (x, y) if x is y:
                return self.call(e.Call("avar", (x,)))
            case "qv", args:
                return rf"\langle {self.listed(*args)} \rangle_{{n}}", _ATOM
            case "transpose", (x,):
                return rf"{{{self.at(x, _ATOM)}}}^{{\top}}", _POWER
            case "at", (x, time):
                return rf"\left[{self.listed(x)}\right]_{{n={self.time(time)}}}", _ATOM
            case name, (x,) if name in _LIMITS:
                return rf"{_LIMITS[name]}_{{n \to \infty}} {self.at(x, _PRODUCT)}", _SUM
        symbol = _CALLS.get(call.name) or _word(call.name)
        return symbol + self.parenthesised(self.listed(*call.args)), _POWER
