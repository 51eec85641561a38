"""The conditions under which one statement of the paper is checked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from dwsym.errors import DwsymError
from dwsym.exact.frac import Frac
from dwsym.formula import expr as e
from dwsym.formula.expr import conjuncts
from dwsym.language.resolver import ORDERS
from dwsym.latex.meaning.conditions import Alternatives, comparisons
from dwsym.latex.meaning.context import Context, Remarks
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.symbols import Key
from dwsym.latex.parse.formula import everything
from dwsym.latex.parse.indices import SIZES
from dwsym.latex.parse.layout import Clause
from dwsym.latex.parse.lexemes import Lexemes, Unreadable
from dwsym.latex.prose.hypotheses import Hypothesis
from dwsym.limits.engine import Engine
from dwsym.process.forms import start_atom
from dwsym.process.paths import OnPath, Path

#: The time at which an identity is tried, to see whether it leans on the start.
_TRIAL = 4


def conditions_on(
    statement: e.Expr, context: Context, clause: Clause, hypotheses: Sequence[Hypothesis]
) -> list[str]:
    """Those that bear on it. A lag with no stated range starts at 0."""
    glossary = context.glossary
    free = statement.free - {"n"} if _is_asymptotic(statement) else statement.free
    kept: dict[str, e.Expr] = {}
    for text in _stated(context, clause, hypotheses):
        condition = glossary.statement(text)
        if condition.series:
            raise Unreadable("a condition on the path itself is not read", clause.lexemes[0].line)
        if condition.free <= free and not glossary.is_assumed(condition):
            kept[text] = condition
    known = [
        x for item in (*kept.values(), *glossary.file.engine.spec.assume) for x in conjuncts(item)
    ]
    bare = [
        x
        for x in sorted(free - {"n", "k", *context.unbounded})
        if not _has_floor(x, known, statement)
    ]
    context.remarks.notes += [f"No first value of {x} is stated, so 0 was taken." for x in bare]
    limiting = [x for x in kept if not re.fullmatch(r"abs\(\w+\) >= 0", x)]
    return [*limiting, *(f"{x} >= 0" for x in bare)]


def _is_asymptotic(statement: e.Expr) -> bool:
    converges = isinstance(statement, e.Relation) and statement.op == "->"
    return converges or any(isinstance(x, e.Call) and x.name in ORDERS for x in e.walk(statement))


def _stated(context: Context, clause: Clause, hypotheses: Sequence[Hypothesis]) -> Iterator[str]:
    for item in (x for part in context.glossary.active for x in part.where):
        yield item.text
    own = {x.text for condition in clause.conditions + clause.exceptions for x in condition}
    for hypothesis in hypotheses:
        if hypothesis.is_range and hypothesis.names <= own:  # the display's own range prevails
            continue
        if hypothesis.fault:
            raise hypothesis.fault
        options = [_texts(context, x) for x in hypothesis.alternatives]
        texts = [hypothesis.text] if hypothesis.text else options[0] if len(options) == 1 else []
        if len(options) > 1 and all(options):
            texts = [" or ".join(" and ".join(x) for x in options)]
        yield from _denied(texts) if hypothesis.is_denied else texts
    for condition in clause.conditions:
        yield from _texts(context, condition)
    for condition in clause.exceptions:
        yield from _denied(_texts(context, condition))


def _denied(texts: list[str]) -> list[str]:
    return [f"not ({' and '.join(texts)})"] if texts else []


def _texts(context: Context, condition: Lexemes) -> list[str]:
    return [x for part in comparisons(condition) if (x := _either(context, part))]


def _either(context: Context, alternatives: Alternatives) -> str | None:
    """None for a bound by the sample size on a time that has itself become n."""
    lexemes = (x for part in alternatives for x in everything(part.lexemes))
    letters = frozenset(x.text for x in lexemes if x.kind == "SYMBOL")
    if "n" in context.roles.values() and letters.intersection(SIZES) - context.roles.keys():
        return None
    integers = {x for x in letters if not context.glossary.knows(Key(x))} | context.scripted
    inner = replace(context, scripted=frozenset(integers), remarks=Remarks(context.remarks.missing))
    text = " or ".join(x.text(inner) for x in alternatives)
    inner.require_meanings()
    return None if inner.remarks.analytic else f"({text})" if len(alternatives) > 1 else text


def _has_floor(name: str, conditions: list[e.Expr], statement: e.Expr) -> bool:
    """Whether the text has said anything about negative values."""
    calls = (x for x in e.walk(statement) if isinstance(x, e.Call) and not x.series)
    if any(x.name == "abs" and name in x.free for x in calls):
        return True
    for x in (x for x in conditions if name in x.free):
        if not isinstance(x, e.Relation) or x.op in ("=", "!="):
            return True
        gap = e.as_index(x.left - x.right)
        if gap is None or (gap.slope(name) > 0) == (x.op[0] == ">"):
            return True
        if gap.free == {name} and gap.offset * gap.slope(name) >= 0:
            return True
    return False


def require_any_start(
    statement: e.Expr,
    glossary: Glossary,
    where: list[str],
    hypotheses: Sequence[Hypothesis],
    line: int,
) -> None:
    """Claims are checked from any start, and moments in the stationary state."""
    nodes = list(e.walk(statement))
    moments = [x for x in nodes if isinstance(x, e.Call) and x.name in e.STATIONARY]
    idle = {name for x in moments for arg in x.args for name in arg.free - x.free} & {"n", "k"}
    if any(isinstance(x, e.Pow) and idle & x.exponent.free & statement.free for x in nodes):
        raise Unreadable("this moment depends on the start; only stationary ones are derived", line)
    starts = dict(x.start for x in hypotheses if x.start)
    fixed = (x for x in map(glossary.statement, where) if not x.free)
    if starts and _leans_on(statement, glossary.file.engine.assuming(fixed), starts):
        raise Unreadable("this holds only from the stated start, which cannot be assumed", line)


def _leans_on(statement: e.Expr, engine: Engine, starts: dict[e.Value, e.Expr]) -> bool:
    if not isinstance(statement, e.Relation) or statement.op != "=" or not statement.series:
        return False

    def given(name: str, time: int) -> Frac:
        value = starts.get(e.Value(name, e.index(time)))
        return start_atom(name, time) if value is None else engine.closed(value)

    fixed = e.bind(statement, dict.fromkeys(statement.free, _TRIAL))
    with suppress(DwsymError):
        gaps = [a - b for a, b in zip(*map(e.entries, fixed.children), strict=True)]
        anywhere, there = (OnPath(engine, Path(engine.dynamics, x)) for x in (start_atom, given))
        return not any(map(there, gaps)) and any(map(anywhere, gaps))
    return False
