"""From a formula to a function that any output language can print."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from dwsym.codegen.lowering import primitives as p
from dwsym.codegen.lowering.closed_forms import ClosedForms
from dwsym.codegen.lowering.guards import guarded
from dwsym.codegen.lowering.iterations import with_iterations
from dwsym.codegen.lowering.lags import Lags
from dwsym.codegen.lowering.ranges import Ranges
from dwsym.codegen.lowering.scaling import Groups, rescaled
from dwsym.errors import DwsymError
from dwsym.exact.evaluate import FUNCTIONS
from dwsym.exact.frac import Frac
from dwsym.exact.refusals import Unsupported
from dwsym.formula import expr as e
from dwsym.formula.estimating import Recursion, is_implicit
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine, Result
from dwsym.limits.plug_in import standard_error, with_standard_errors
from dwsym.process.statements import assumptions, existence

_SHOWN = 1000  # characters of one formula in a comment
_PRIMITIVES = ("where", "nan", "oo", "advanced", "terms")
_BRANCHES = 2  # absolute values that a closed form is split on


@dataclass(frozen=True)
class Function:
    """`results` compute the entries of `formula`, row by row, on at least `shortest` values.

    `result` is the formula without operators, and what deriving it needed. An entry is NaN
    where one of `requires` fails.
    """

    name: str
    formula: e.Expr
    engine: Engine
    series: tuple[str, ...]
    parameters: tuple[str, ...]
    results: tuple[e.Expr, ...]
    shortest: int
    groups: Groups
    comments: tuple[str, ...]
    result: Result
    requires: tuple[e.Expr, ...]
    lags: Lags

    @property
    def shape(self) -> tuple[int, int] | None:
        return self.formula.shape if isinstance(self.formula, e.Matrix) else None


def function(
    engine: Engine,
    formula: e.Expr,
    name: str,
    series: Sequence[str] | None = None,
    from_limits: bool = False,
) -> Function:
    """`series` are those that the caller supplies; by default, the observed ones."""
    if isinstance(formula, e.Relation | e.Logic):
        raise DwsymError("this is a statement, not a formula, so it has no value to compute.")
    supplied = tuple(engine.spec.observed if series is None else series)
    lags = Lags(engine, partial(resolved, engine))
    derived, requires = [], []
    with engine.ledger.page() as needed:
        for entry in e.entries(formula):
            written, own = with_standard_errors(engine, entry), _of_standard_errors(engine, entry)
            with engine.ledger.page() as entries:
                derived.append(_derived(engine, lags, written))
            own += existence(engine, entries)
            requires.append(own + _assumed(engine, written, [derived[-1], *own]))
    checked = [guarded(_branched(engine, x), own) for x, own in zip(derived, requires, strict=True)]
    whole = e.Matrix((tuple(checked),))
    checked = [with_iterations(engine, x, from_limits) for x in checked]
    _require_data(whole, supplied)
    integers = sorted(whole.free - {"n"})
    mentioned = set(e.parameters(whole))
    closed_forms, ranges = ClosedForms(engine), Ranges()
    results = [ranges(closed_forms(_as_parameters(x))) for x in checked]
    results, groups = rescaled(results, () if is_implicit(whole) else supplied)
    return Function(
        name,
        formula,
        engine,
        supplied if whole.series or "n" in whole.free else (),
        (*(x for x in engine.spec.parameters if x in mentioned), *integers),
        tuple(results),
        ranges.shortest,
        groups,
        tuple(_comments(name, formula, derived)),
        Result(whole, tuple(needed)),
        tuple(x for own in requires for x in own),
        lags,
    )


def _of_standard_errors(engine: Engine, entry: e.Expr) -> list[e.Expr]:
    """What the estimates must meet for the standard errors in `entry` to hold."""
    errors = (x.args[0] for x in e.walk(entry) if isinstance(x, e.Call) and x.name == "se")
    found = (standard_error(engine, with_standard_errors(engine, x)).requires for x in errors)
    return [statement for own in found for statement in own]


def _assumed(engine: Engine, entry: e.Expr, parts: Sequence[e.Expr]) -> list[e.Expr]:
    """The assumptions about the parameters in `parts`, where they may stand for moment conditions.

    A result leaves out the conditions that the model assumes. Code for a linear model checks none.
    """
    calls = {node.name for node in e.walk(entry) if isinstance(node, e.Call)}
    if engine.dynamics.is_linear or not calls & (e.ASYMPTOTIC | e.STATIONARY):
        return []
    return assumptions(engine, {name for part in parts for name in e.parameters(part)})


def _derived(engine: Engine, lags: Lags, entry: e.Expr) -> e.Expr:
    """`entry` without operators. Arithmetic that is beyond the algebra stays as written."""
    if entry.series or entry.free:
        return lags(entry)
    try:
        return engine.derive(entry).value
    except Unsupported:
        calls = {node.name for node in e.walk(entry) if isinstance(node, e.Call)}
        if calls & (e.ASYMPTOTIC | e.STATIONARY) and not _is_arithmetic(entry):
            raise
        return resolved(engine, entry)


def _is_arithmetic(expr: e.Expr) -> bool:
    node = e.bare(expr)
    return not isinstance(node, e.Call) or node.name in FUNCTIONS


def resolved(engine: Engine, expr: e.Expr) -> e.Expr:
    """Only operators and fixed parameters are worked out: a power such as 2^theta stays."""

    def rule(node: e.Expr) -> e.Expr | None:
        if isinstance(node, e.Call) and node.name == "given":
            return resolved(engine, engine.conditional(node))
        if node.series or node.free or isinstance(node, e.Matrix | e.Named | e.Index):
            return None
        try:
            return engine.resolve(node)
        except Unsupported:
            if not _is_arithmetic(node) or isinstance(node, e.Ranged):
                raise
            return None

    return e.rewrite(expr, rule)


def _require_data(whole: e.Expr, supplied: Sequence[str]) -> None:
    if hidden := sorted(whole.series - set(supplied)):
        raise DwsymError(
            f"it uses {', '.join(hidden)}, which is not observed: the data supply only"
            f" {', '.join(supplied)}."
        )
    if "k" in whole.free:
        raise DwsymError("it depends on the time k. Sum over k, or choose a time such as n.")
    for node in e.walk(whole):
        if isinstance(node, e.Call) and node.name not in (*FUNCTIONS, *_PRIMITIVES):
            raise DwsymError(f"{text(node)} is not a number that code can compute.")
        times = [node.time] if isinstance(node, e.Value | e.Cases) else []
        times += filter(None, (node.lo, node.hi)) if isinstance(node, e.Ranged) else ()
        if loose := {v for time in times for v in time.free} & whole.free - {"n"}:
            raise DwsymError(
                f"a time in it depends on the free integer {min(loose)}. Give {min(loose)} a value."
            )


def _as_parameters(expr: e.Expr) -> e.Expr:
    """A free integer, such as a lag, is one more argument."""
    integers = expr.free - {"n"}

    def rule(node: e.Expr) -> e.Expr | None:
        if not node.free & integers:
            return node
        if isinstance(node, e.Named):
            return e.Named(node.name, None, e.rewrite(node.body, rule))
        if isinstance(node, e.Index):
            terms = ((e.Param(v) if v in integers else e.index(v)) * c for v, c in node.terms)
            return e.add(*terms, node.offset)
        return None

    return e.rewrite(expr, rule)


def _branched(engine: Engine, value: e.Expr) -> e.Expr:
    """A closed form with abs(a - b) in a sum factors further on each side of a = b."""
    sums = [node for node in e.walk(value) if isinstance(node, e.Add)]
    inside = {x for s in sums for x in e.walk(s) if isinstance(x, e.Call) and x.name == "abs"}
    if value.series or value.free or not 0 < len(inside) <= _BRANCHES:
        return value
    atoms = engine.functions.atoms

    def split(x: Frac) -> e.Expr:
        sign = next((v for v in x.names if v in atoms and atoms[v].kind == "sign"), None)
        if sign is None:
            return engine.present(x)
        above, below = (split(x.subs({sign: side})) for side in (1, -1))
        return p.where(">=", engine.present(atoms[sign].argument), 0, above, below)

    try:
        return split(engine.closed(value))
    except (Unsupported, ZeroDivisionError):
        return value


def _comments(name: str, formula: e.Expr, derived: list[e.Expr]) -> Iterator[str]:
    """The definition, then its closed form or the definitions that it uses."""
    is_own = isinstance(formula, e.Named) and formula.name == name
    yield f"{name} = {_shown(e.bare(formula) if is_own else formula)}"
    if not (formula.series or formula.free):
        value = derived[0]
        if isinstance(formula, e.Matrix):
            rest = iter(derived)
            value = formula.map(lambda _: next(rest))
        if value is not e.bare(formula):
            yield f"= {_shown(value)}"
    seen = {name} if is_own else set()
    opening = ["", "where"]
    for node in e.walk(formula, lambda x: not (isinstance(x, e.Call) and x.name in e.ASYMPTOTIC)):
        if isinstance(node, e.Named | Recursion) and node.name not in seen:
            seen.add(node.name)
            yield from opening
            opening = []
            if isinstance(node, Recursion):
                yield from map(_shown, node.definition)
                continue
            yield f"{text(node)} = {_shown(node.body)}"
            for time, body in node.body.special if isinstance(node.body, e.Cases) else ():
                yield f"{node.name}[{time}] = {_shown(body)}"


def _shown(expr: e.Expr) -> str:
    shown = text(expr)
    return shown if len(shown) <= _SHOWN else shown[:_SHOWN] + " ..."
