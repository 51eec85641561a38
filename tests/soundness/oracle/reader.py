"""The language of claims, evaluated directly at one point of the parameters."""

import ast
import operator
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from math import isqrt

from soundness.oracle import algebra
from soundness.oracle.algebra import Expansion, NotReal, Polynomial, Unknown
from soundness.oracle.stationary import Stationary, is_stable

FAR = 18  # an infinite sum is only taken on a path that is zero from this far back
SIZE = Expansion(Fraction(1), 1)
OPERATORS = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: lambda x, y: x * (Fraction(1) / y),
    ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt,
    ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip


@lru_cache(4096)
def parse(text):
    """Python's grammar serves, given `implies` and `iff` outside all brackets."""
    for word in ("iff", "implies"):
        left, found, right = text.partition(f" {word} ")
        if found:
            return ast.Call(ast.Name(word), [parse(left), parse(right)], [])
    return ast.parse(re.sub("(?<![<>!=])=(?!=)", "==", text.replace("^", "**"))).body[0].value


class Point:
    """A model with a value for each parameter."""

    def __init__(self, model, values):
        self.model, self.values = model, values
        self.statistics = {}  # those worked out so far
        self.scope = Scope(self, values, {})

    def path(self, free, start=0):
        """The equations hold after `start`. `free(name, time)` gives the rest."""

        @cache
        def series(name, time):
            if name in self.model.noises or time <= start:
                return free(name, time)
            return self._equation(name, time, series)

        return series

    def _equation(self, name, time, series):
        return replace(self.scope, series=series).at(k=time)(self.model.equations[name])

    def impulse(self, noise, date):
        """The stationary solution, less its mean, when one value of one noise is all there is."""
        moved = self.path(lambda *x: Fraction(x == (noise, date)), date - 1)
        still = self.path(lambda *_: Fraction(), date - 1)
        return lambda *x: moved(*x) - still(*x)

    @cached_property
    def cumulants(self):
        found = {name: {2: self.scope(variance)} for name, variance in self.model.noises.items()}
        for name in () if self.model.normal else found:
            found[name] |= {j: self.values[f"kappa{j}_{name}"] for j in (3, 4)}
        return found

    @cached_property
    def is_admissible(self):
        """The model is stable, and some law has each noise's cumulants."""
        return is_stable(list(map(self.scope, self.model.ar))) and all(
            c[2] > 0 and c.get(4, 0) >= c.get(3, 0) ** 2 / c[2] - 2 * c[2] ** 2
            for c in self.cumulants.values()
        )

    @cached_property
    def stationary(self):
        paths = {noise: self.impulse(noise, 0) for noise in self.model.noises}
        ar = list(map(self.scope, self.model.ar))
        return Stationary(ar, lambda name, noise, j: paths[noise](name, j), self.cumulants)

    @cached_property
    def means(self):
        names = list(self.model.equations)

        def level(name, raised):
            return self._equation(name, 0, lambda other, _: Fraction(other == raised))

        rows = [[(x == y) - level(x, y) + level(x, None) for y in names] for x in names]
        return dict(zip(names, algebra.solve(rows, [level(x, None) for x in names]), strict=True))

    def random(self, name, time):
        return Polynomial.variable((name, time)) + self.means.get(name, 0)


@dataclass(frozen=True)
class Scope:
    """Call it on a formula or a statement. A matrix is a list of rows."""

    point: Point
    names: dict
    definitions: dict
    series: object = None

    def at(self, **names):
        return Scope(self.point, self.names | names, self.definitions, self.series)

    def __call__(self, node):
        match node:
            case ast.BinOp(left, op, right):
                return arithmetic(op, self(left), self(right))
            case ast.Constant(int(value)):
                return Fraction(value)
            case ast.Name("true" | "false" as word):
                return word == "true"
            case ast.Name(name) if name in self.definitions:
                return self._statistic(name, self._size)
            case ast.Name(name):
                return self.names[name]
            case ast.Subscript(ast.Name(name), time):
                return self._indexed(name, self(time))
            case ast.List(items):
                rows = list(map(self, items))
                return [[x for (x,) in row] if isinstance(row, list) else [row] for row in rows]
            case ast.UnaryOp(ast.USub(), x):
                return each(operator.neg, self(x))
            case ast.UnaryOp(ast.Not(), x):
                return not self(x)
            case str():
                return self(parse(node))
            case ast.BoolOp(op, parts):
                return (all if isinstance(op, ast.And) else any)(list(map(self, parts)))
            case ast.Compare(first, ops, rest):
                sides = list(map(self, [first, *rest]))
                return all(OPERATORS[type(op)](*sides[i : i + 2]) for i, op in enumerate(ops))
            case ast.Call(ast.Name(name), args) if name in FUNCTIONS:
                return FUNCTIONS[name](*map(self, args))
            case ast.Call(ast.Name(name), args):
                return getattr(self, f"_{name}")(*args)
        raise SyntaxError(ast.dump(node))

    def holds(self, hypothesis):
        """A hypothesis holds only where it has a value."""
        try:
            return self(hypothesis)
        except (NotReal, ZeroDivisionError):
            return False

    @property
    def _size(self):
        """That of the whole sample, which S[n-1] does not shift."""
        return self.names.get("size", self.names.get("n"))

    def _at(self, x, size):
        size = self(size) if isinstance(size, ast.AST) else size
        return self.at(n=size, size=size)(x)

    def _statistic(self, name, size):
        known, key = self.point.statistics, (self.definitions[name], size, self.series)
        if key not in known:
            known[key] = self._at(self.definitions[name], size)
        return known[key]

    def _indexed(self, name, time):
        if name in self.point.model.equations or name in self.point.model.noises:
            return self.series(name, whole(time))
        if name in self.definitions:
            return self._statistic(name, time)
        index = next(x for x in (time, "k", "n") if f"{name}[{x}]" in self.definitions)
        names = {"size": self._size, "n": self._size, index: time}
        return replace(self, names=self.names | names)(self.definitions[f"{name}[{index}]"])

    def _sup(self, body, index, low, high):
        if not (times := range(whole(self(low)), whole(self(high)) + 1)):
            raise Unknown
        return max(self.at(**{index.id: Fraction(i)})(body) for i in times)

    def _implies(self, premise, conclusion):
        return not self.holds(premise) or self(conclusion)

    def _sum(self, body, index, low, high):
        return self._total(lambda scope: scope(body), index, low, high)

    def _total(self, term, index, low, high):
        low, high = whole(self(low)), FAR if getattr(high, "id", "") == "oo" else self(high)
        if not isinstance(high, Expansion):
            total = Fraction()
            for i in range(low, whole(high) + 1):
                total = each(operator.add, total, term(self.at(**{index.id: Fraction(i)})))
            return total
        if (high.power, high.limit) != (1, 1):
            raise Unknown

        def expanded(f):
            if isinstance(f, Expansion):
                raise Unknown
            mean = self.point.stationary.mean(f)
            return Expansion(mean, 1, Polynomial.of(f), mean * (high.drift - low + 1))

        return each(expanded, term(self._stationary.at(**{index.id: Fraction()})))

    def _ols(self, y, xs, *over):
        gram = self._total(lambda s: algebra.times(s(xs), transpose(s(xs))), *over)
        if not isinstance(gram, list):
            raise ZeroDivisionError
        cross = self._total(lambda s: each(operator.mul, s(xs), s(y)), *over)
        slopes = algebra.times(algebra.inverse(gram), cross)
        return slopes if len(slopes) > 1 else slopes[0][0]

    @property
    def _stationary(self):
        return replace(self, names={"k": Fraction()} | self.names, series=self.point.random)

    def _mean(self, x):
        return each(self.point.stationary.mean, self._stationary(x))

    def _cov(self, x, y):
        mean = self.point.stationary.mean
        x, y = self._stationary(x), self._stationary(y)
        return outer(lambda f, g: mean(f * g) - mean(f) * mean(g), x, y)

    def _var(self, x):
        return self._cov(x, x)

    def _corr(self, x, y):
        return self._cov(x, y) / sqrt(self._var(x) * self._var(y))

    def _given(self, x, time):
        now = whole(self(time))

        def free(name, t):
            return self.series(name, t) if t <= now else Polynomial.variable((name, t))

        if now < 0:
            raise Unknown
        return self.point.stationary.mean(replace(self, series=self.point.path(free, now))(x))

    def _expanded(self, x):
        def settled(x):
            if x.power > 0:
                raise Unknown
            return x + Expansion(Fraction())

        return each(lambda x: settled(Expansion.of(x)), self._stationary._at(x, SIZE))

    def _limit(self, x):
        return each(lambda x: x.limit, self._expanded(x))

    _plim = _limit

    def _acov(self, x, y=None):
        long_run = self.point.stationary.long_run
        x, y = self._expanded(x), self._expanded(y or x)
        return outer(lambda f, g: long_run(f.linear, g.linear), x, y)

    _avar = _acov

    def _bias(self, x):
        long_run = self.point.stationary.long_run
        return each(lambda x: x.drift + sum(long_run(*f) for f in x.products), self._expanded(x))


def whole(x):
    if not isinstance(x, Fraction | int) or x.denominator != 1:
        raise Unknown
    return int(x)


def number(x):
    if not isinstance(x, Fraction | int):
        raise Unknown
    return Fraction(x)


def each(function, *xs):
    """Entry by entry. A scalar goes with every entry."""
    if list not in map(type, xs):
        return function(*xs)
    size = next(len(x) for x in xs if isinstance(x, list))
    spread = [x if isinstance(x, list) else [x] * size for x in xs]
    return [each(function, *parts) for parts in zip(*spread, strict=True)]


def outer(function, x, y):
    if isinstance(x, list):
        return [[function(a, b) for (b,) in y] for (a,) in x]
    return function(x, y)


def transpose(rows):
    return list(map(list, zip(*rows, strict=True)))


def arithmetic(op, x, y):
    match op:
        case ast.Mult() if isinstance(x, list) and isinstance(y, list):
            product = algebra.times(x, y)
            return product[0][0] if len(product) == len(product[0]) == 1 else product
        case ast.Pow() if isinstance(x, list):
            return x if y == 1 else algebra.times(x, arithmetic(op, x, y - 1))
        case ast.Pow():
            return x ** whole(y) if number(y).denominator == 1 else sqrt(x) ** whole(2 * y)
    return each(OPERATORS[type(op)], x, y)


def sqrt(x):
    if number(x) < 0:
        raise NotReal
    root = Fraction(isqrt(x.numerator), isqrt(x.denominator))
    if root**2 != x:
        raise Unknown
    return root


FUNCTIONS = {
    "iff": operator.eq,
    "sqrt": sqrt,
    "abs": lambda x: abs(number(x)),
    "sign": lambda x: Fraction((number(x) > 0) - (x < 0)),
    "transpose": transpose,
    "det": algebra.det,
    "inverse": algebra.inverse,
    "trace": lambda rows: sum(row[i] for i, row in enumerate(rows)),
    "entry": lambda rows, i, j: rows[whole(i) - 1][whole(j) - 1],
}
