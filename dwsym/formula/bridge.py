"""SymPy expressions in and out, in the caller's own symbols."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import sympy as sp

from dwsym.errors import DwsymError
from dwsym.formula import bounds, estimating_sympy, matrices
from dwsym.formula import expr as e
from dwsym.formula.brownian import Continuous, Integral, Ito, Motion
from dwsym.formula.estimating import Implicit, Recursion
from dwsym.formula.operators import least_squares
from dwsym.formula.printing import text
from dwsym.formula.table import OPERATORS, Kind, named

Sympy: TypeAlias = Any
n: sp.Symbol = sp.Symbol("n", integer=True)
k: sp.Symbol = sp.Symbol("k", integer=True)

_FUNCTIONS = {"abs": sp.Abs, "log": sp.log, "exp": sp.exp}
_LAWS = {name: OPERATORS[name].latex for name in named(Kind.LAW)}
_RELATIONS = {"=": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}
_LOGIC = {"and": sp.And, "or": sp.Or, "not": sp.Not, "implies": sp.Implies, "iff": sp.Equivalent}


class ols(sp.Expr):  # type: ignore[misc]
    """``ols(position, target, regressors, (j, lo, hi))``: one least-squares coefficient."""

    is_commutative = True

    @property
    def free_symbols(self) -> set[Sympy]:
        return set(super().free_symbols) - {self.args[3][0]}

    def _latex(self, printer: Any) -> str:
        position, target, regressors, _ = map(printer._print, self.args)
        return rf"\operatorname{{ols}}_{{{position}}}\left({target} \mid {regressors}\right)"


def _function(name: str, **identity: str) -> Sympy:
    """Equal to ``Function(name)``, but a law keeps its usual symbol: SymPy would lower chi2's 2."""

    def latex(call: Sympy, printer: Any, exp: str | None = None) -> str:
        shown = rf"{_LAWS[name]}\left({', '.join(map(printer._print, call.args))}\right)"
        return shown if exp is None else rf"\left({shown}\right)^{{{exp}}}"

    return sp.Function(name, __dict__={"_latex": latex} if name in _LAWS else {}, **identity)


class Bridge:
    """Remembers the symbols it has seen, so that results come back in them."""

    def __init__(self) -> None:
        self.symbols: dict[str, Sympy] = {}
        self._series: dict[str, Sympy] = {}
        self._integers: dict[str, Sympy] = {"n": n, "k": k}
        self._read: dict[tuple[Sympy, frozenset[Sympy]], e.Expr] = {}

    def read(self, value: Sympy) -> e.Expr:
        """From a SymPy object, a number, or lists of them. Text is never evaluated."""
        if isinstance(value, list | tuple | sp.Tuple):
            rows = [x if isinstance(x, list | tuple) else [x] for x in value]
            return matrices.matrix(map(self.read, row) for row in rows)
        if isinstance(value, sp.MatrixBase):
            return self.read(value.tolist())
        if isinstance(value, Fraction):
            return e.lift(value)
        try:
            return self._tree(sp.sympify(value, strict=True), frozenset())
        except sp.SympifyError:
            raise DwsymError(
                f"a SymPy expression is needed, not {type(value).__name__} {str(value)[:60]!r}."
                " For formulas as text, use a derivation file and dwsym.load."
            ) from None

    def _tree(self, x: Sympy, bound: frozenset[Sympy]) -> e.Expr:
        if (x, bound) not in self._read:
            self._read[x, bound] = bounds.check_size(self._convert(x, bound))
        return self._read[x, bound]

    def _convert(self, x: Sympy, bound: frozenset[Sympy]) -> e.Expr:
        def below() -> tuple[e.Expr, ...]:
            return tuple(self._tree(arg, bound) for arg in x.args)

        if isinstance(x, sp.Indexed) and len(x.indices) == 1:
            self._series.setdefault(name := str(x.base.label), x.base)
            return e.Value(name, self._time(x.indices[0], bound))
        if isinstance(x, estimating_sympy.KINDS):
            return estimating_sympy.read(x, lambda part: self._tree(part, bound))
        if isinstance(x, sp.Symbol | sp.Idx):
            return self._symbol(x, bound)
        if isinstance(x, sp.MatrixBase):
            return self.read(x)
        if x is sp.E:
            return e.Call("exp", (e.lift(1),))
        if isinstance(x, sp.atanh):  # Fisher's z
            return self._tree(sp.log((1 + x.args[0]) / (1 - x.args[0])) / 2, bound)
        if isinstance(x, sp.Rational):
            return e.lift(Fraction(x.p, x.q))
        if isinstance(x, sp.Float):  # the decimal that was typed, as 0.3 is 3/10
            return e.lift(Fraction(repr(float(x)) if x._prec <= 53 else str(x)))
        if isinstance(x, sp.Add | sp.Mul | sp.Pow):
            return (e.add if x.is_Add else e.mul if x.is_Mul else e.power)(*below())
        if isinstance(x, sp.Sum):
            body = self._tree(x.function, bound | set(x.variables))
            inside = bound | set(x.variables)
            return reduce(lambda b, range_: e.Sum(b, *self._range(range_, inside)), x.limits, body)
        if isinstance(x, ols):
            position, target, regressors, range_ = x.args
            var, lo, hi = self._range(range_, inside := bound | {range_[0]})
            columns = matrices.column(self._tree(r, inside) for r in regressors)
            fit = least_squares(self._tree(target, inside), columns, var, lo, hi or lo)
            return e.entries(fit)[int(position) - 1]
        if isinstance(x, sp.Piecewise):
            return self._cases(x, bound)
        for table, build in ((_FUNCTIONS, e.Call), (_LOGIC, e.Logic)):
            for name, kind in table.items():
                if isinstance(x, kind):
                    return build(name, below())
        for op, kind in _RELATIONS.items():
            if isinstance(x, kind):
                return e.Relation(op, *below())
        if x in (sp.true, sp.false):  # SymPy has already decided it from a symbol's assumptions
            return e.Relation("<", e.lift(0), e.lift(int(x == sp.true)))
        raise DwsymError(f"{str(x)[:80]} is outside the formulas that dwsym takes.")

    def _symbol(self, x: Sympy, bound: frozenset[Sympy]) -> e.Expr:
        name = f"j{x.dummy_index}" if isinstance(x, sp.Dummy) else x.name
        if x in bound or name in ("n", "k") or (x.is_integer and name not in self.symbols):
            self._integers[name] = x
            return e.index(name)
        if self.symbols.setdefault(name, x) != x:
            raise DwsymError(f"two different symbols are named {name}: their assumptions differ.")
        return e.Param(name)

    def _time(self, x: Sympy, bound: frozenset[Sympy]) -> e.Index:
        if (time := e.as_index(self._tree(x, bound))) is None:
            raise DwsymError(
                f"the time {x} must be an integer such as 0, k - 1 or n."
                " A free lag is a Symbol with integer=True."
            )
        return bounds.check_index(time)

    def _range(self, range_: Sympy, bound: frozenset[Sympy]) -> tuple[str, e.Index, e.Index | None]:
        letter, lo, hi = range_
        var = min(self._tree(letter, bound).free)
        return var, self._time(lo, bound), None if hi is sp.oo else self._time(hi, bound)

    def _cases(self, x: Sympy, bound: frozenset[Sympy]) -> e.Expr:
        """SymPy merges a summand's Piecewise factors, so conditions come in any combination."""
        tests = {test for _, condition in x.args for test in condition.atoms(sp.Rel)}
        times = {t: self._time(t.lhs - t.rhs, bound) for t in tests if isinstance(t, sp.Eq | sp.Ne)}
        forms = {time.terms for time in times.values()}
        if len(times) < len(tests) or len(forms) != 1 or x.args[-1].cond != sp.true:
            raise DwsymError("a Piecewise must read ((value, Eq(k, 0)), ..., (general, True)).")

        def branch(at: int | None) -> e.Expr:
            truths = {t: (-time.offset == at) == isinstance(t, sp.Eq) for t, time in times.items()}
            return self._tree(
                next(value for value, c in x.args if c.subs(truths) == sp.true), bound
            )

        special = sorted({-time.offset for time in times.values()})
        return e.Cases(
            e.Index(0, forms.pop()), tuple((t, branch(t)) for t in special), branch(None)
        )

    def write(self, expr: e.Expr) -> Sympy:
        done: dict[e.Expr, Sympy] = {}

        def convert(node: e.Expr) -> Sympy:
            node = e.relettered(node) if isinstance(node, e.Ranged) else node
            if node not in done:
                done[node] = self._sympy(node, {child: convert(child) for child in node.children})
            return done[node]

        return convert(expr)

    def _integer(self, name: str) -> Sympy:
        return self._integers.get(name) or sp.Symbol(name, integer=True)

    def _sympy(self, node: e.Expr, of: Mapping[e.Expr, Sympy]) -> Sympy:
        args = [of[child] for child in node.children]
        match node:
            case e.Num(value):
                return sp.Rational(value.numerator, value.denominator)
            case e.Param(name):
                return self.symbols.get(name) or sp.Symbol(name)
            case e.Index(offset, terms):
                return sp.Add(offset, *(slope * self._integer(v) for v, slope in terms))
            case e.Value(name, time):
                return sp.Indexed(self._series.setdefault(name, sp.IndexedBase(name)), of[time])
            case e.Add() | e.Mul() | e.Pow():
                return {e.Add: sp.Add, e.Mul: sp.Mul}.get(type(node), sp.Pow)(*args)
            case e.Named(_, _, body):
                return of[body]
            case e.Matrix(rows):
                return sp.ImmutableMatrix([[of[x] for x in row] for row in rows])
            case e.Draw(name, _, place):  # or SymPy would add up independent draws as one
                return _function(name, **({} if place == "0" else {"draw": place}))(*args)
            case e.Call(name):
                known = (_FUNCTIONS | {"sign": sp.sign, "min": sp.Min}).get(name)
                return sp.oo if name == "oo" else (known or _function(name))(*args)
            case e.Sum(body, var, lo, hi):
                return sp.Sum(of[body], (self._integer(var), of[lo], of[hi] if hi else sp.oo))
            case Motion(name, time):
                return sp.Function(name)(of[time])
            case Continuous(body, var, lo, e.Index() as hi):
                real = {self._integer(var): sp.Symbol(var, positive=True)}
                inside, ends = of[body].subs(real), (of[lo], of[hi])
                if isinstance(node, Integral):
                    return sp.Integral(inside, (*real.values(), *ends))
                if isinstance(node, Ito):
                    return sp.Function("integral")(*inside, *ends)
                return sp.Function("sup")(inside, *real.values(), *ends)
            case e.Fit(body, var, lo, hi):
                dummy = sp.Dummy("j", integer=True, dummy_index=0)  # so that subs(k, k-1) passes by
                target, *regressors = of[body].subs(self._integer(var), dummy)
                return target, sp.Tuple(*regressors), sp.Tuple(dummy, of[lo], of[hi or lo])
            case Implicit() | Recursion():
                return estimating_sympy.written(node, self.write)
            case e.Coefficient(fit, position):
                return ols(sp.Integer(position + 1), *of[fit])
            case e.Cases(time, special, general):
                early = [(of[value], sp.Eq(of[time], t)) for t, value in special]
                return sp.Piecewise(*early, (of[general], True))
            case e.Relation(op) if op in _RELATIONS:
                return _RELATIONS[op](*args, evaluate=False)
        raise DwsymError(f"{text(node)} has no SymPy form.")
