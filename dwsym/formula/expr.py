"""Formulas as trees.

SymPy simplifies as it builds: ``x/x`` becomes 1 and the divisor is forgotten. These trees keep
what was written. Equal trees are one object, so comparing and caching them costs nothing.
A `Matrix` only ever stands at the top of a tree or as a side of a relation.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

from dwsym.errors import DwsymError
from dwsym.formula.table import Kind, named

LIMITS, STATIONARY, LAWS = named(Kind.LIMIT), named(Kind.MOMENT), named(Kind.LAW)
ASYMPTOTIC = named(Kind.LIMIT, Kind.ASYMPTOTIC)
Operand: TypeAlias = "Expr | int | Fraction"
_POOL: WeakValueDictionary[tuple[object, ...], Any] = WeakValueDictionary()


class _Interned(type):
    def __call__(cls, *values: Any) -> Any:
        node = _POOL.get(key := (cls, *values))
        if node is None:
            node = _POOL[key] = super().__call__(*values)
        return node


@dataclass(frozen=True, eq=False)
class Expr(metaclass=_Interned):
    """A formula. Build nodes with positional arguments."""

    def _values(self) -> tuple[Any, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()

    @cached_property
    def children(self) -> tuple[Expr, ...]:
        return tuple(_nodes(self._values()))

    def map(self, change: Callable[[Expr], Expr]) -> Expr:
        """The same node over changed children."""
        return type(self)(*_mapped(self._values(), change)) if self.children else self

    @cached_property
    def free(self) -> frozenset[str]:
        """The integer variables that the value depends on, such as n and k."""
        return frozenset().union(*(child.free for child in self.children))

    @cached_property
    def series(self) -> frozenset[str]:
        """The series that the value depends on. A closed form has none."""
        return frozenset().union(*(child.series for child in self.children))

    @cached_property
    def depth(self) -> int:
        return 1 + max((child.depth for child in self.children), default=0)

    def __add__(self, other: Operand) -> Expr:
        return add(self, other)

    def __sub__(self, other: Operand) -> Expr:
        return add(self, mul(-1, other))

    def __mul__(self, other: Operand) -> Expr:
        return mul(self, other)

    def __truediv__(self, other: Operand) -> Expr:
        return mul(self, power(other, -1))

    def __pow__(self, other: Operand) -> Expr:
        return power(self, other)

    def __neg__(self) -> Expr:
        return mul(-1, self)


@dataclass(frozen=True, eq=False)
class Num(Expr):
    value: Fraction


@dataclass(frozen=True, eq=False)
class Param(Expr):
    name: str


@dataclass(frozen=True, eq=False)
class Index(Expr):
    """An integer: `offset` plus whole multiples of variables, as in ``n - 1`` or ``k + h``."""

    offset: int
    terms: tuple[tuple[str, int], ...]

    @cached_property
    def free(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.terms)

    def slope(self, variable: str) -> int:
        return dict(self.terms).get(variable, 0)

    def plus(self, other: Index | int, times: int = 1) -> Index:
        other = index(other) if isinstance(other, int) else other
        if not other.terms:
            return Index(self.offset + times * other.offset, self.terms)
        slopes = {v: self.slope(v) + times * other.slope(v) for v in self.free | other.free}
        terms = tuple(sorted((v, slope) for v, slope in slopes.items() if slope))
        return Index(self.offset + times * other.offset, terms)


@dataclass(frozen=True, eq=False)
class Value(Expr):
    """A process or a noise at one time."""

    name: str
    time: Index

    @cached_property
    def series(self) -> frozenset[str]:
        return frozenset({self.name})


@dataclass(frozen=True, eq=False)
class Dated(Value):
    """A value whose moments depend on how far it lies from time 0."""


@dataclass(frozen=True, eq=False)
class Add(Expr):
    terms: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Mul(Expr):
    factors: tuple[Expr, ...]


@dataclass(frozen=True, eq=False)
class Pow(Expr):
    """A power. Division has the exponent -1, and a square root 1/2."""

    base: Expr
    exponent: Expr


@dataclass(frozen=True, eq=False)
class SignDivisor(Pow):
    """The 1/abs(x) in sign(x) = x/abs(x). Unlike a written divisor, it may be zero."""


@dataclass(frozen=True, eq=False)
class Call(Expr):
    """A function such as ``abs`` or ``log``, or an operator such as ``limit``."""

    name: str
    args: tuple[Expr, ...]

    @cached_property
    def free(self) -> frozenset[str]:
        free = super().free
        if self.name in STATIONARY:  # a shift of all times alike changes nothing
            return frozenset(v for v in free if len(slopes(Mul(self.args), v) or ()) != 1)
        return free - {"n"} if self.name in ASYMPTOTIC else free

    @cached_property
    def series(self) -> frozenset[str]:
        return frozenset() if self.name in ASYMPTOTIC | STATIONARY else super().series


@dataclass(frozen=True, eq=False)
class Draw(Call):
    """A named law as a random variable. Those written at different `place`s are independent."""

    place: str


@dataclass(frozen=True, eq=False)
class Ranged(Expr):
    """`var` runs from `lo` to `hi`, both included. An infinite range has no `hi`."""

    body: Expr
    var: str
    lo: Index
    hi: Index | None

    @cached_property
    def free(self) -> frozenset[str]:
        return (self.body.free - {self.var}) | self.lo.free | (self.hi or self.lo).free


@dataclass(frozen=True, eq=False)
class Sum(Ranged):
    """An empty range gives zero."""


@dataclass(frozen=True, eq=False)
class Sup(Ranged):
    """The largest value on the range."""


@dataclass(frozen=True, eq=False)
class Fit(Ranged):
    """Least squares. The body is a `Matrix` of one row: the target, then the regressors."""

    @property
    def target(self) -> Expr:
        return self.body.children[0]

    @property
    def regressors(self) -> tuple[Expr, ...]:
        return self.body.children[1:]

    def product_sum(self, i: int, j: int) -> Sum:
        """An entry of the normal equations. Column 0 is the target."""
        a, b = self.body.children[min(i, j)], self.body.children[max(i, j)]
        return Sum(a**2 if i == j else a * b, self.var, self.lo, self.hi)


@dataclass(frozen=True, eq=False)
class Coefficient(Expr):
    """The coefficient of one regressor, counted from zero."""

    fit: Fit
    position: int


@dataclass(frozen=True, eq=False)
class Cases(Expr):
    """`general`, except at the listed values of `time`: this is how ``res[0]`` overrides."""

    time: Index
    special: tuple[tuple[int, Expr], ...]
    general: Expr


@dataclass(frozen=True, eq=False)
class Named(Expr):
    """`body`, with the name it is shown under, as in ``theta_hat`` or ``S[n-1]``."""

    name: str
    time: Index | None
    body: Expr


@dataclass(frozen=True, eq=False)
class Matrix(Expr):
    """A list ``[a, b]`` is a column."""

    rows: tuple[tuple[Expr, ...], ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows), len(self.rows[0])


@dataclass(frozen=True, eq=False)
class Relation(Expr):
    """`op` is one of ``= != < <= > >= ->``."""

    op: str
    left: Expr
    right: Expr


@dataclass(frozen=True, eq=False)
class Logic(Expr):
    """`op` is one of ``and or not implies iff``."""

    op: str
    args: tuple[Expr, ...]


def index(value: int | str) -> Index:
    return Index(value, ()) if isinstance(value, int) else Index(0, ((value, 1),))


N, K = index("n"), index("k")
INFINITY = Call("oo", ())
HALF = Fraction(1, 2)


def lift(value: Operand) -> Expr:
    if isinstance(value, Index) and not value.terms:
        value = value.offset
    return value if isinstance(value, Expr) else _number(value)


@lru_cache(maxsize=1024)
def _number(value: int | Fraction) -> Expr:
    return Num(Fraction(value))


def add(*operands: Operand) -> Expr:
    terms = [t for x in map(lift, operands) for t in (x.terms if isinstance(x, Add) else (x,))]
    numbers = [t.value for t in terms if isinstance(t, Num)]
    if len(numbers) == len(terms):
        return lift(sum(numbers))
    terms = [t for t in terms if t is not lift(0)]
    return terms[0] if len(terms) == 1 else Add(tuple(terms))


def mul(*operands: Operand) -> Expr:
    number, factors = Fraction(1), []
    for operand in map(lift, operands):
        for factor in operand.factors if isinstance(operand, Mul) else (operand,):
            if isinstance(factor, Num):
                number *= factor.value
            else:
                factors.append(factor)
    if number != 1 or not factors:
        factors.insert(0, Num(number))
    return factors[0] if len(factors) == 1 else Mul(tuple(factors))


def power(base: Operand, exponent: Operand) -> Expr:
    base, exponent = lift(base), lift(exponent)
    if exponent is lift(1):
        return base
    if isinstance(base, Num) and base.value and exponent is lift(-1):
        return Num(1 / base.value)
    return Pow(base, exponent)


def monomial(factors: Iterable[Expr]) -> Expr:
    """A product, with equal factors gathered into powers."""
    return mul(*(power(x, count) for x, count in Counter(factors).items()))


def conjuncts(statement: Expr) -> list[Expr]:
    """The statements that ``and`` joins."""
    if isinstance(statement, Logic) and statement.op == "and":
        return [x for arg in statement.args for x in conjuncts(arg)]
    return [statement]


def bare(expr: Expr) -> Expr:
    """`expr` without the names around it."""
    while isinstance(expr, Named):
        expr = expr.body
    return expr


def entries(expr: Expr) -> tuple[Expr, ...]:
    """A matrix's entries row by row, or a scalar alone."""
    return expr.children if isinstance(expr, Matrix) else (expr,)


def as_index(expr: Expr) -> Index | None:
    """`expr` as an integer-affine form, if it is one."""
    match bare(expr):
        case Index() as found:
            return found
        case Num(value) if value.denominator == 1:
            return index(int(value))
        case Mul((Num(value), rest)) if value.denominator == 1 and (inner := as_index(rest)):
            return index(0).plus(inner, int(value))
        case Add(terms):
            total = index(0)
            for term in terms:
                if (part := as_index(term)) is None:
                    return None
                total = total.plus(part)
            return total
    return None


def walk(expr: Expr, enter: Callable[[Expr], bool] | None = None) -> Iterator[Expr]:
    """Every distinct node, in reading order, going below those that `enter` accepts."""
    return _walked(expr, enter) if enter else iter(_every_node(expr))


@lru_cache(maxsize=512)
def _every_node(expr: Expr) -> tuple[Expr, ...]:
    return tuple(_walked(expr, lambda _: True))


def _walked(expr: Expr, enter: Callable[[Expr], bool]) -> Iterator[Expr]:
    seen, stack = set(), [expr]
    while stack:
        node = stack.pop()
        if node not in seen:
            seen.add(node)
            yield node
            if enter(node):
                stack.extend(reversed(node.children))


def parameters(expr: Expr) -> list[str]:
    return [node.name for node in walk(expr) if isinstance(node, Param)]


def rewrite(expr: Expr, rule: Callable[[Expr], Expr | None]) -> Expr:
    """Replace each outermost node for which `rule` gives a result."""
    done: dict[Expr, Expr] = {}

    def visit(node: Expr) -> Expr:
        if node not in done:
            done[node] = rule(node) or node.map(visit)
        return done[node]

    return visit(expr)


@lru_cache(maxsize=2**15)
def substitute(expr: Expr, variable: str, value: Index | int) -> Expr:
    """Put `value` for a free integer variable."""
    new = index(value) if isinstance(value, int) else value

    def moved(time: Index) -> Index:
        slope = time.slope(variable)
        return time.plus(index(variable), -slope).plus(new, slope)

    def rule(node: Expr) -> Expr | None:
        if variable not in node.free:
            return node
        match node:
            case Index():
                return moved(node)
            case Named(name, None, body) if variable == "n":
                return Named(name, new, substitute(body, variable, new))
            case Cases(time, special, general) if not moved(time).terms:
                return substitute(dict(special).get(moved(time).offset, general), variable, new)
            case Call(name) if name in ASYMPTOTIC and "n" in new.free:
                raise DwsymError(f"an index inside {name}(...) cannot itself depend on n.")
            case Ranged(body, var, lo, hi):
                if var != variable and variable in body.free:
                    fresh = fresh_variable(var, new.free | (body.free - {var}))
                    body = substitute(substitute(body, var, index(fresh)), variable, new)
                    var = fresh
                return type(node)(body, var, moved(lo), hi and moved(hi))
        return None

    return expr if new is index(variable) else rewrite(expr, rule)


def slopes(expr: Expr, variable: str) -> set[int] | None:
    """How fast the series values move in time with a variable, or None if it does more."""
    if variable not in expr.free:
        return {0} if expr.series else set()
    if isinstance(expr, Value):
        return {expr.time.slope(variable), *([0] if isinstance(expr, Dated) else [])}
    match expr:
        case Call("given", (body, Index() as time)) if body.series:
            inner = slopes(body, variable)
            return inner and inner | {time.slope(variable)}
        case Sum(body, var, lo, Index() as hi) if lo.slope(variable) == hi.slope(variable) != 0:
            moved = index(fresh_variable(var, body.free | {variable}))  # the whole range moves
            moved = moved.plus(index(variable), lo.slope(variable))
            return slopes(substitute(body, var, moved), variable)
    if not expr.series or isinstance(expr, Cases):
        return None
    parts = [
        slopes(x, variable) for x in ((expr.body,) if isinstance(expr, Named) else expr.children)
    ]
    return None if None in parts else {slope for part in parts for slope in part or ()}


def times(expr: Expr) -> set[Index]:
    """The times of the series values, with a sum's variable at either end of its range."""
    found = set()
    for node in walk(expr, lambda x: bool(x.series) and not isinstance(x, Ranged)):
        if isinstance(node, Value) or (isinstance(node, Call) and node.name == "given"):
            found |= {x for x in node.children[-1:] if isinstance(x, Index)}
        elif isinstance(node, Ranged):
            moves = [end.plus(index(node.var), -1) for end in (node.lo, node.hi or node.lo)]
            found |= {t.plus(move, t.slope(node.var)) for t in times(node.body) for move in moves}
    return found


def lead(expr: Expr) -> int:
    """How far past time n the latest value lies that moves with n."""
    return max((time.offset for time in times(expr) if time.slope("n")), default=0)


def anchored(call: Call) -> Call:
    """A stationary moment, with zero for the variables that only shift it in time."""
    idle = {variable: 0 for arg in call.args for variable in arg.free - call.free}
    return Call(call.name, tuple(bind(arg, idle) for arg in call.args))


def bind(expr: Expr, values: Mapping[str, int]) -> Expr:
    for variable, value in values.items():
        expr = substitute(expr, variable, value)
    return expr


def fresh_variable(wanted: str, taken: frozenset[str]) -> str:
    while wanted in taken:
        wanted += "_"
    return wanted


class Letter(Param):
    """The variable of a sum or an integral, in a formula that is only for display."""


def relettered(node: Ranged) -> Ranged:
    """With a variable that no parameter in the body shares: once written, the two look alike."""
    if node.var not in (names := [x.name for x in walk(node.body) if type(x) is Param]):
        return node
    var = fresh_variable(node.var, node.body.free.union(names))
    return type(node)(substitute(node.body, node.var, index(var)), var, node.lo, node.hi)


def _nodes(value: object) -> Iterator[Expr]:
    if isinstance(value, Expr):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _nodes(item)


def _mapped(value: Any, change: Callable[[Expr], Expr]) -> Any:
    if isinstance(value, Expr):
        return change(value)
    return tuple(_mapped(item, change) for item in value) if isinstance(value, tuple) else value
