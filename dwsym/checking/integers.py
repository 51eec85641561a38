"""The integers that a claim ranges over: a sample size, a time, a lag."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from math import inf

from dwsym.checking.questions.question import truth
from dwsym.exact.recurrences import settled
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine

_SIZE = e.Relation(">=", e.N, e.lift(0))


@dataclass(frozen=True)
class Ranges:
    """Statements such as ``n >= 2`` or ``abs(h) > 1``, all of which must hold.

    Whatever they say, the sample size n is never negative.
    """

    statements: tuple[e.Expr, ...] = ()

    def on(self, *variables: str) -> Ranges:
        """Those about these variables alone. Leaving out the others only widens the range."""
        return Ranges(tuple(x for x in self.statements if x.free <= set(variables)))

    def bound(self, variable: str, value: e.Index | int) -> Ranges:
        return Ranges(tuple(e.substitute(x, variable, value) for x in self.statements))

    def mentions(self, variable: str) -> bool:
        return any(variable in x.free for x in self.statements)

    def least(self, engine: Engine, form: e.Index) -> float:
        """A bound below `form` on the range, which is exact unless that depends on a parameter."""
        from dwsym.region.integers import least

        resolved = [_with_numbers(engine, x) for x in (*self.statements, _SIZE)]
        return least(tuple(x for x in resolved if not e.parameters(x)), form)

    def reach(self, engine: Engine, values: Mapping[str, int]) -> bool:
        """With numbers for the parameters: whether the range has a point with these values."""
        rest = Ranges(tuple(e.bind(x, values) for x in self.statements))
        loose = [x for x in rest.statements if x.free]
        simple = all(len(x.free) == 1 for x in loose) and all(
            any(rest.admits(engine, {v: x}) for x in (0, 1, 2, 3, -1))
            for y in loose
            for v in y.free
        )
        return self.admits(engine, values) and (simple or rest.least(engine, e.index(0)) == 0)

    def admits(self, engine: Engine, values: Mapping[str, int]) -> bool:
        """As far as the statements on these variables alone can tell."""
        if values.get("n", 0) < 0:
            return False
        statements = [e.bind(x, values) for x in self.on(*values).statements]
        conditions = [engine.condition(x) for x in statements]
        if any(map(engine.region.variables, conditions)):
            raise Unsupported(
                f"the range {', '.join(map(text, self.statements))} depends on a parameter."
            )
        return all(truth(engine, condition) for condition in conditions)

    def horizon(self, engine: Engine, variable: str) -> int:
        """Beyond this in either direction, the statements on `variable` no longer change."""
        found = 0
        for statement in self.on(variable).statements:
            for relation in (x for x in e.walk(statement) if isinstance(x, e.Relation)):
                gap = engine.resolve(relation.left - relation.right)
                for way in (1, -1):
                    form, start = settled(
                        e.substitute(gap, variable, along(variable, way)), variable
                    )
                    found = max(found, start, abs(form.offset) + 1)
        return found

    def first(self, engine: Engine, statement: e.Expr, variable: str) -> int | None:
        """The first time that a statement is about, or None if there is none.

        A stated range takes over from the default, unless it has no lower end.
        """
        if not self.mentions(variable):
            return first_sensible(statement, variable)
        if (least := self.lowest(engine, variable)) == -inf:
            return 0 if self.on(variable).statements else first_sensible(statement, variable)
        return None if least == inf else int(least)

    def lowest(self, engine: Engine, variable: str) -> float:
        """As `least`, but without a solver where no other integer is tied to this one."""
        if any(variable in x.free and len(x.free) > 1 for x in self.statements):
            return self.least(engine, e.index(variable))
        far = self.horizon(engine, variable) + 1
        first = next((x for x in range(-far, far + 1) if self.admits(engine, {variable: x})), inf)
        return -inf if first == -far else first

    def only_bounds(self, variable: str) -> bool:
        """Whether all that is said of a variable is plain inequalities, as in ``k <= n``."""
        return all(
            isinstance(x, e.Relation) and x.op[0] in "<>" and e.as_index(x.left - x.right)
            for x in self.statements
            if variable in x.free
        )

    def last(self, engine: Engine, variable: str) -> int | None:
        """A bound on the admitted values, if there is one."""
        far = self.horizon(engine, variable)
        return None if self.admits(engine, {variable: far + 1}) else far

    def samples(
        self, engine: Engine, variables: Sequence[str], reach: int
    ) -> Iterator[dict[str, int]]:
        """Small admitted values, nearest to zero first."""
        axes = []
        for variable in variables:
            far = self.horizon(engine, variable) + reach
            values = sorted(range(-far, far + 1), key=lambda x: (abs(x), x < 0))
            axes.append([x for x in values if self.admits(engine, {variable: x})][: 2 * reach + 1])
        for values_ in sorted(product(*axes), key=lambda xs: sum(map(abs, xs))):
            if self.admits(engine, found := dict(zip(variables, values_, strict=True))):
                yield found


def _with_numbers(engine: Engine, statement: e.Expr) -> e.Expr:
    def rule(x: e.Expr) -> e.Expr | None:
        if x.free or isinstance(x, e.Relation | e.Logic):
            return None
        return engine.present(engine.closed(x))

    return e.rewrite(statement, rule)


def along(variable: str, way: int) -> e.Index:
    return e.index(0).plus(e.index(variable), way)


def first_sensible(expr: e.Expr, variable: str) -> int:
    """The first value, from 1, at which the formula speaks only of times from 0 to n."""
    needs = [1]
    for node in e.walk(expr, lambda x: bool(x.series or x.free)):
        if isinstance(node, e.Value) and not node.time.terms and variable == "n":
            needs.append(node.time.offset)
        elif (
            isinstance(node, e.Value)
            and variable in expr.free
            and node.time.terms == ((variable, 1),)
            and _is_outside(expr, node, variable)
        ):
            needs.append(-node.time.offset)
        elif isinstance(node, e.Call) and node.name == "given":
            time = node.args[1]
            if isinstance(time, e.Index) and time.terms == ((variable, 1),):
                needs += [-time.offset] if _is_outside(expr, node, variable) else []
        elif isinstance(node, e.Ranged) and node.hi:
            length = node.hi.plus(node.lo, -1)
            needs += [-1 - length.offset] if length.terms == ((variable, 1),) else []
    return max(needs)


def _is_outside(expr: e.Expr, value: e.Expr, variable: str) -> bool:
    """Whether `value` occurs at the free `variable`, and not just inside a sum over that letter."""
    nodes = e.walk(expr, lambda x: not (isinstance(x, e.Ranged) and x.var == variable))
    return value in nodes
