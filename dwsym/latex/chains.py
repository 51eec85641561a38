"""Each link of a chain of relations, as a statement with its conditions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from dwsym.algebra import expr as e
from dwsym.algebra.engine import conjuncts
from dwsym.errors import DwsymError
from dwsym.latex.brackets import split
from dwsym.latex.conditions import COMPARISONS, Alternatives, comparisons, scripted_letters
from dwsym.latex.context import Context, Remarks
from dwsym.latex.formula import everything
from dwsym.latex.glossary import Glossary
from dwsym.latex.hypotheses import Hypothesis
from dwsym.latex.indices import SIZES, is_infinite, letter
from dwsym.latex.layout import Clause
from dwsym.latex.lexemes import Lexeme, Lexemes, Unreadable, shown
from dwsym.latex.operators import NORMAL, Translator
from dwsym.latex.ranged import limit_letter
from dwsym.latex.text import times

_ORDER = re.compile(r"\b[oO]p?\(")
_LAW = re.compile(r"(normal|chi2)\(")
_LAW_NAME = re.compile(r"(?i)i\.?i\.?d\.?|WN|NID|white noise")
_ASYMPTOTIC = re.compile(r"->|\b([oO]p?|limit|plim|limsup|liminf)\(")


@dataclass
class Link:
    """What one relation of a display comes to. `row` is the row that it stands in."""

    row: int
    says: str | None = None
    where: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    definition: str | None = None
    cited: str | None = None
    fault: Unreadable | None = None
    missing: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Chain:
    glossary: Glossary
    clause: Clause
    hypotheses: Sequence[Hypothesis]
    degrees_of_freedom: int

    def links(self, lexemes: Lexemes) -> Iterator[Link]:
        sides, relations = split(lexemes, "REL")
        anchor = 0
        for i, relation in enumerate(relations):
            link, remarks = Link(relation.row), Remarks()
            try:
                remarks = self._read(link, sides[anchor], relation, sides[i + 1], remarks)
            except Unreadable as error:
                link.fault = error
            link.missing = [symbol for symbol, _ in remarks.missing]
            link.notes = list(dict.fromkeys(remarks.notes))
            # In a = b + o(1) = c + o(1), the second link is about a too. So is one after a law.
            if not _is_inexact(sides[i + 1]):
                anchor = i + 1
            elif relation.text != "=":
                relations[i + 1 : i + 2] = [
                    relation if x.text == "=" else x for x in relations[i + 1 : i + 2]
                ]
            yield link

    def _read(
        self, link: Link, left: Lexemes, relation: Lexeme, right: Lexemes, remarks: Remarks
    ) -> Remarks:
        if relation.text == "~" and self._is_assumption(left, right, relation.line):
            link.definition = f"the law of the noise, {shown(left)} ~ {shown(right)}"
            return remarks
        context = self._context(left, relation, right, remarks)
        text = self._statement(context, left, relation, right)
        if context.remarks.analytic:
            link.cited = context.remarks.analytic[0]
            return remarks
        try:
            statement = self.glossary.scope.statement(text, self.glossary.paper_place)
        except DwsymError as error:
            raise Unreadable(error.cause.rstrip("."), relation.line) from None
        _require_stationary(statement, relation.line)
        link.says, link.where = text, self._where(context, text, statement)
        return remarks

    def _is_assumption(self, left: Lexemes, right: Lexemes, line: int) -> bool:
        if _LAW_NAME.search(shown(right)):
            return True
        context = Context(self.glossary)
        found = context.compile(Translator(context).read(left, line), line)
        return isinstance(found, e.Value) and found.name in self.glossary.file.engine.spec.noises

    def _context(
        self, left: Lexemes, relation: Lexeme, right: Lexemes, remarks: Remarks
    ) -> Context:
        """A first reading tells which letter is the time: n if that is not taken, or else k."""
        stated = [
            relation.inner,
            *self.clause.conditions,
            *(x for h in self.hypotheses for x in h.alternatives),
        ]
        scripted = scripted_letters(left + right)
        trial = Context(self.glossary, {}, scripted, self.degrees_of_freedom)
        growing = next((x for part in stated if (x := limit_letter(part))), None)
        if growing and relation.text in ("->", "=>", "~>", "~") and growing in scripted:
            trial.roles = {growing: "n"}
        try:
            texts = [Translator(trial).read(side, relation.line) for side in (left, right)]
        finally:
            remarks.missing = trial.remarks.missing
        trial.require_meanings()
        roles, times = (
            dict(trial.roles),
            [x for x in trial.remarks.times if trial.integer(x) is not e.N],
        )
        sizes = {x for x in trial.remarks.letters if trial.integer(x) is e.N}
        if len(sizes) > 1:
            raise Unreadable(
                f"{' and '.join(sorted(sizes))} cannot both be the sample size", relation.line
            )
        if times and not (sizes.intersection(trial.remarks.times) and "t" not in times):
            taken = sizes or any(
                _ASYMPTOTIC.search(x)
                and not _ORDER.search(x)
                or "n" in trial.compile(x, relation.line).free
                for x in texts
            )
            roles["t" if "t" in times else times[0]] = "k" if taken else "n"
        return Context(self.glossary, roles, scripted, self.degrees_of_freedom, remarks)

    def _statement(
        self, context: Context, first: Lexemes, relation: Lexeme, second: Lexemes
    ) -> str:
        left, right = (Translator(context).read(side, relation.line) for side in (first, second))
        op, is_law = relation.text.strip(":"), _LAW.match(right) is not None
        if op in COMPARISONS:
            return f"{left} {op} {right}"
        if op == "approx" or (op == "~" and is_law):
            return context.cite("it is an approximation, or a law at a finite sample size")
        if op == "= in law":
            return context.cite("it is an equality in law")
        found = context.compile(left, relation.line)
        if op not in ("->", "~>", "=>", "~") or context.remarks.analytic:
            if context.remarks.analytic:
                return ""
            raise Unreadable(f"the relation '{op}' is not read", relation.line)
        if found.free != {"n"}:
            if "n" not in found.free:
                raise Unreadable("it is not said what goes to infinity", relation.line)
        if op == "~":
            return f"limit({times(left, '/', right)}) = 1"
        mode = relation.style or self.clause.mode
        if not is_law and (mode == "a.s." or not found.series):
            return f"limit({left}) = {right}"
        return (
            f"plim({left}) = {right}"
            if is_infinite(second) or is_infinite(second, "-")
            else f"{left} -> {right}"
        )

    def _where(self, context: Context, text: str, statement: e.Expr) -> list[str]:
        """The conditions that bear on the statement."""
        assumed = {x for item in self.glossary.file.engine.spec.assume for x in conjuncts(item)}
        free = set() if _ASYMPTOTIC.search(text) else set(statement.free & {"n"})
        free |= statement.free - {"n"}
        found = [x.text for part in self.glossary.active for x in part.where]
        for hypothesis in self.hypotheses:
            if hypothesis.fault:
                raise hypothesis.fault
            found += (
                [hypothesis.text]
                if hypothesis.text
                else self._stated(context, hypothesis.alternatives)
            )
        for condition in self.clause.conditions:
            found += self._stated(context, (condition,))
        for condition in self.clause.exceptions:
            found += [
                f"not ({' and '.join(x)})" for x in [self._stated(context, (condition,))] if x
            ]
        compiled = {x: self.glossary.scope.statement(x, self.glossary.paper_place) for x in found}
        kept = {
            x: item for x, item in compiled.items() if item.free <= free and item not in assumed
        }
        if any(item.series for item in kept.values()):
            raise Unreadable(
                "a condition on the path itself is not read", self.clause.lexemes[0].line
            )
        stated = [*kept.values(), *assumed]
        for name in sorted(free - {"n", "k"}):
            if not _has_floor(name, stated) and not _in_abs(name, statement):
                context.remarks.notes.append(f"No first value of {name} is stated, so 0 was taken.")
                kept[f"{name} >= 0"] = statement
        return list(kept)

    def _stated(self, context: Context, alternatives: Sequence[Lexemes]) -> list[str]:
        options = [
            [x for part in comparisons(lexemes) if (x := _either(context, part))]
            for lexemes in alternatives
        ]
        if len(options) == 1 or not all(options):
            return options[0] if len(options) == 1 else []
        return [" or ".join(f"({' and '.join(x)})" if len(x) > 1 else x[0] for x in options)]


def _either(context: Context, alternatives: Alternatives) -> str | None:
    """None for a bound by the sample size on a time that has itself become n."""
    letters = {
        x.text for part in alternatives for x in everything(part.lexemes) if x.kind == "SYMBOL"
    }
    if "n" in context.roles.values() and letters & set(SIZES) - context.roles.keys():
        return None
    inner = replace(context, scripted=frozenset(letters), remarks=Remarks(context.remarks.missing))
    text = " or ".join(x.text(inner) for x in alternatives)
    inner.require_meanings()
    if inner.remarks.analytic:
        return None
    return text


def _is_inexact(side: Lexemes) -> bool:
    names = (*NORMAL, "o", "O", r"\mathcal{O}")
    later = [[y for y in side[i + 1 :] if y.kind != "SUB"][:1] for i in range(len(side))]
    opens = [
        x.text in names and [y.kind for y in rest] == ["OPEN"]
        for x, rest in zip(side, later, strict=True)
    ]
    return any(opens) or letter(side[:1]) == r"\chi"


def _has_floor(name: str, conditions: list[e.Expr]) -> bool:
    for x in (part for item in conditions for part in conjuncts(item) if name in part.free):
        if (
            not isinstance(x, e.Relation)
            or x.op in ("=", "!=")
            or (gap := e.as_index(x.left - x.right)) is None
        ):
            return True
        slope = gap.slope(name)
        if (slope > 0) == (x.op[0] == ">") or (gap.free == {name} and gap.offset * slope >= 0):
            return True
    return False


def _in_abs(name: str, statement: e.Expr) -> bool:
    return any(
        isinstance(x, e.Call) and x.name == "abs" and not x.series and name in x.free
        for x in e.walk(statement)
    )


def _require_stationary(statement: e.Expr, line: int) -> None:
    """A moment that is said to change with time belongs to a process with a fixed start."""
    moments = [x for x in e.walk(statement) if isinstance(x, e.Call) and x.name in e.STATIONARY]
    idle = {name for x in moments for arg in x.args for name in arg.free - x.free}
    powers = (x for x in e.walk(statement) if isinstance(x, e.Pow))
    if any(idle & x.exponent.free & statement.free & {"n", "k"} for x in powers):
        raise Unreadable(
            "this moment depends on the start, and only stationary ones are derived", line
        )
