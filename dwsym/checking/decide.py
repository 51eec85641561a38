"""From one statement to its verdict."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from dwsym.checking.integers import Ranges
from dwsym.checking.outcome import Counterexample, Finding
from dwsym.checking.questions.closed import Combination, Comparison
from dwsym.checking.questions.identities import Identity
from dwsym.checking.questions.lags import AtEveryLag, has_infinite_past
from dwsym.checking.questions.laws import Law, named_law
from dwsym.checking.questions.orders import Order, has_orders
from dwsym.checking.questions.question import Clash, Question
from dwsym.errors import DwsymError
from dwsym.exact.conditions import Condition, Entry, Not, Sign, domain, every
from dwsym.exact.refusals import Analytic, Undefined, Unsupported
from dwsym.formula import expr as e
from dwsym.formula.expr import conjuncts
from dwsym.formula.matrices import entrywise, rows
from dwsym.formula.printing import text
from dwsym.limits.engine import Engine
from dwsym.process.provisos import divisors
from dwsym.region.sampling import Point

_SUSPECTS, _TYPICAL, _ON_A_DIVISOR = 8, 3, 2


def links(statement: e.Expr) -> list[tuple[e.Expr, str | None]]:
    """The scalar statements that make up a claim, each with its place in a matrix."""
    found: list[tuple[e.Expr, str | None]] = []
    for link in conjuncts(statement):
        match link:
            case e.Relation("=" | "->" as op, e.Matrix() as left, e.Matrix() as right):
                for i, pair in enumerate(zip(rows(left), rows(right), strict=True), 1):
                    for j, (a, b) in enumerate(zip(*pair, strict=True), 1):
                        found.append((e.Relation(op, a, b), f"entry ({i}, {j})"))
            case _:
                found.append((link, None))
    return found


def question(statement: e.Expr, ranges: Ranges) -> Question:
    """The kind of statement that this is."""
    if not isinstance(statement, e.Relation) or (
        isinstance(statement.left, e.Matrix) and statement.op != "->"
    ):
        return Combination(statement)
    op, left, right = statement.op, statement.left, statement.right
    if op == "=" and isinstance(inner := e.bare(left), e.Call) and inner.name == "law":
        op, left = "->", inner.args[0]
    if op == "->":
        if law := named_law(right):
            return Law(left, *law)
        if right.series or right.free:
            left, right = left - right, e.lift(0)
        return Comparison(e.Relation("=", e.Call("plim", (left,)), right))
    if op == "=" and has_orders(statement):
        return Order(statement)
    if not (statement.series or statement.free):
        return Comparison(statement)
    if statement.free - {"n", "k"} or has_infinite_past(statement):
        return AtEveryLag(statement, ranges)
    return Identity(statement, ranges)


def decide(engine: Engine, statement: e.Expr, ranges: Ranges, may_cite: bool = False) -> Finding:
    """With `may_cite`, an analytic step that cannot be refuted is `cited`, not `undecided`."""
    findings = []
    for link, entry in links(statement):
        finding = _decide(engine, link, ranges, may_cite)
        if finding.verdict == "refuted":
            whole = statement if entry and len(conjuncts(statement)) == 1 else link
            chained = f"the link {text(link)}" if len(conjuncts(statement)) > 1 else None
            wrong = entry or chained
            reason = wrong and f"{wrong} is false."
            return replace(finding, reason=reason, correction=derived(engine, whole, ranges))
        if finding.verdict == "undecided":
            finding = _by_cases(engine, link, ranges) or finding
        findings.append(finding)
    return _together(findings)


def _by_cases(engine: Engine, link: e.Expr, ranges: Ranges) -> Finding | None:
    """A hypothesis that cannot be substituted may split into some that can."""
    with suppress(Unsupported):
        findings = [decide(case, link, ranges) for case in engine.cases()]
        if {finding.verdict for finding in findings} == {"proved"}:
            return _together(findings)
    return None


def _together(findings: Sequence[Finding]) -> Finding:
    for verdict in ("undecided", "cited"):
        for finding in findings:
            if finding.verdict == verdict:
                return finding
    return Finding(
        "proved",
        conditions=tuple(dict.fromkeys(x for finding in findings for x in finding.conditions)),
        rests_on=tuple(dict.fromkeys(x for finding in findings for x in finding.rests_on)),
    )


def derived(engine: Engine, link: e.Expr, ranges: Ranges) -> e.Expr | None:
    """The right-hand side that dwsym finds for a relation's left."""

    def one(left: e.Expr, right: e.Expr) -> e.Expr:
        assert isinstance(link, e.Relation)
        if (found := question(e.Relation(link.op, left, right), ranges).derived(engine)) is None:
            raise Unsupported("no right-hand side is derived.")
        return found

    with suppress(Unsupported, Undefined):
        if isinstance(link, e.Relation):
            return (entrywise if isinstance(link.right, e.Matrix) else lambda f, *x: f(*x))(
                one, *link.children
            )
    return None


def _decide(engine: Engine, link: e.Expr, ranges: Ranges, may_cite: bool) -> Finding:
    match link:  # a premise is a hypothesis: substituted first, it cannot hide behind a divisor
        case e.Logic("implies", (premise, rest)) if under := _under(engine, premise):
            return replace(decide(under, rest, ranges, may_cite), correction=None)
    asked, region = question(link, ranges), engine.region
    samples = _Samples(engine, asked)
    suspects = region.simple(_relevant(engine, link, {}))
    obstacle: DwsymError = Unsupported("it is false at a sample point.")
    false = samples.clash(region.general)
    try:
        if false and asked.needs_a_sample:  # a false identity can be enormous when written out
            raise obstacle
        with engine.ledger.page() as entries:
            sufficient = asked.sufficient(engine)
    except (Unsupported, Undefined) as refusal:
        obstacle = refusal
    else:
        nonzero = [Sign("!=", factor) for factor in divisors(engine, entries)]
        defined, needed = every(*nonzero), [*domain(entries), sufficient]
        if _holds_wherever(engine, needed, defined):
            if false and region.holds(defined, region.general):
                return Finding(
                    "undecided",
                    "the algebra and a direct check disagree, which is a fault in dwsym.",
                )
            if asked.needs_a_sample and not samples.agreed:
                return Finding("undecided", "a side is undefined on every path that was tried.")
            for point in () if asked.needs_a_sample else _on_divisors(engine, nonzero):
                if clash := samples.clash(point):
                    return _refuted(engine, link, point, clash)
            return _proved(engine, nonzero, entries)
        suspects = region.search(every(defined, Not(every(*needed))))
        obstacle = Unsupported(_obstacle(engine, needed, defined))
    for point in chain(
        islice(suspects, _SUSPECTS), islice(region.typical(), _TYPICAL), [region.general]
    ):
        if clash := samples.clash(point):
            return _refuted(engine, link, point, clash)
    if may_cite and isinstance(obstacle, Analytic):
        return Finding("cited", obstacle.cause)
    agreed = f" It held at {len(samples.agreed)} sample point(s), which is no proof."
    return Finding("undecided", obstacle.cause + (agreed if samples.agreed else ""))


def _under(engine: Engine, premise: e.Expr) -> Engine | None:
    """None where the premise is not about the parameters alone, or admits no rational ones."""
    with suppress(Unsupported, Undefined):
        return None if premise.series or premise.free else engine.assuming([premise])
    return None


def _on_divisors(engine: Engine, nonzero: Sequence[Sign]) -> Iterator[Point]:
    """The proof is silent there, yet both sides may have values, as ``limit(abs(x))`` does."""
    for divisor in nonzero:
        zero = Sign("=", divisor.value)
        yield from islice(engine.region.simple(engine.region.variables(zero), zero), _ON_A_DIVISOR)


class _Samples:
    """The direct route: the claim on a model in which every parameter has a value."""

    def __init__(self, engine: Engine, asked: Question) -> None:
        self._engine, self._asked = engine, asked
        self.agreed: list[Point] = []

    def clash(self, point: Point) -> Clash | None:
        with suppress(Unsupported, Undefined):
            if point not in self.agreed:
                if found := self._asked.clash(self._engine.at(point)):
                    return found
                self.agreed.append(point)
        return None


def _holds_wherever(engine: Engine, needed: Sequence[Condition], defined: Condition) -> bool:
    region = engine.region
    for condition in needed:
        plainly = not region.variables(condition) and region.holds(condition, {})
        if not (plainly or region.excludes(every(defined, Not(condition)))):
            return False
    return next(region.search(defined), None) is not None  # else nothing was shown at all


def _obstacle(engine: Engine, needed: Sequence[Condition], defined: Condition) -> str:
    if next(engine.region.search(defined), None) is None:
        return "a divisor vanishes on the whole assumed region."
    if needed[:-1] and next(engine.region.search(Not(every(*needed[:-1]))), None) is not None:
        return "a root is not real, or a sum diverges, on part of the region; narrow it with where."
    return "the algebra gave no proof, and no exact counterexample was found."


def _proved(engine: Engine, nonzero: Sequence[Sign], entries: Iterable[Entry]) -> Finding:
    conditions = [e.Relation("!=", engine.present(x.value), e.lift(0)) for x in nonzero]
    ranges = [x for x in entries if isinstance(x, e.Relation)]
    theorems = [x for x in entries if isinstance(x, str)]
    return Finding("proved", conditions=(*ranges, *conditions), rests_on=tuple(theorems))


def _refuted(engine: Engine, link: e.Expr, point: Point, clash: Clash) -> Finding:
    there = engine.at(point)
    values = {name: there.closed(e.Param(name)).rational for name in _relevant(engine, link, point)}
    exact = {name: value for name, value in values.items() if value is not None}
    example = Counterexample(exact, clash.left, clash.right, clash.integers, clash.path)
    return Finding("refuted", counterexample=example)


def _relevant(engine: Engine, link: e.Expr, point: Point) -> list[str]:
    """The parameters of the model and the claim, and the cumulants if any of them is at play."""
    spec = engine.spec
    parts = [link, *spec.equations, *(noise.variance for noise in spec.noises.values())]
    used = {name for part in (*parts, *engine.hypotheses) for name in e.parameters(part)}
    used |= set(engine.values)
    if any(name in used or point.get(name) for name in engine.cumulants):
        used |= set(engine.cumulants)
    return [name for name in spec.parameters if name in used]
