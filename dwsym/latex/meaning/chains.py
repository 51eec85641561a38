"""Each link of a chain of relations, as a statement of the expression language."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.printing import text as printed
from dwsym.latex.meaning.conditions import COMPARISONS, scripted_letters, subject
from dwsym.latex.meaning.context import Context, Remarks
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.meanings import Definition
from dwsym.latex.meaning.noises import is_noise_law, other_moments
from dwsym.latex.meaning.operators import NORMAL, ORDERS, Translator
from dwsym.latex.meaning.provisos import conditions_on, require_any_start
from dwsym.latex.meaning.ranged import limit_letter
from dwsym.latex.meaning.text import added, times
from dwsym.latex.parse.brackets import relations, split
from dwsym.latex.parse.indices import is_infinite
from dwsym.latex.parse.layout import Clause
from dwsym.latex.parse.lexemes import Lexeme, Lexemes, Unreadable, shown
from dwsym.latex.prose.hypotheses import Hypothesis

_ARROWS = ("->", "=>", "~>", "~")
_LIMIT = re.compile(r"\b(limit|plim|limsup|liminf)\(")
_LAW = re.compile(r"(normal|chi2)\(")
_DECIMAL = re.compile(r"-?\d*\.\d{2,}")


@dataclass
class Link:
    """What one relation of a display comes to. `row` is the row that it stands in.

    `presumed` is a closed form that was taken for a definition only because its symbol is new.
    """

    row: int
    remarks: Remarks = field(default_factory=Remarks)
    says: str | None = None
    where: list[str] = field(default_factory=list)
    definition: str | None = None
    fault: Unreadable | None = None
    presumed: Definition | None = None


@dataclass(frozen=True)
class Chain:
    glossary: Glossary
    clause: Clause
    hypotheses: Sequence[Hypothesis]
    degrees_of_freedom: int

    def links(self, lexemes: Lexemes) -> list[Link]:
        """Steps joined by an implication are claims each, unless one of them is a condition."""
        steps, arrows = _steps(lexemes)
        if not all(map(relations, steps)):
            raise Unreadable("an implication needs a statement on each side", lexemes[0].line)
        found = [list(self._links(step)) for step in steps]
        links = [link for step in found for link in step]
        if not arrows or not any(subject(self.glossary, step) for step in steps):
            return links
        if broken := next((link for link in links if link.says is None), None):
            return [broken]
        texts = [" and ".join(link.says or "" for link in step) for step in found]
        words = {"=>": "implies", "<=>": "iff"}
        return [
            replace(links[0], row=arrow.row, says=f"{a} {words[arrow.text]} {b}")
            for arrow, a, b in zip(arrows, texts, texts[1:], strict=False)
        ]

    def _links(self, lexemes: Lexemes) -> Iterator[Link]:
        """In ``a = b + o(1) = c + o(1)`` the second link is about a too, as is one after a law."""
        (left, *sides), between = split(lexemes, "REL")
        carried: Lexeme | None = None
        for relation, right in zip(between, sides, strict=True):
            link = Link(relation.row)
            if carried and relation.text == "=":
                relation = carried
            try:
                self._read(link, left, relation, right)
            except Unreadable as error:
                link.fault = error
            left, carried = (left, relation) if is_inexact(right) else (right, None)
            yield link

    def _read(self, link: Link, left: Lexemes, relation: Lexeme, right: Lexemes) -> None:
        line = relation.line
        if relation.text == "~" and is_noise_law(self.glossary, left, right):
            link.says = other_moments(self.glossary, left, right)
            if link.says is None:
                link.definition = f"the law of the noise, {shown(left)} ~ {shown(right)}"
            return
        context, texts = self._sides(link, left, relation, right)
        text = self._statement(context, texts, relation, right)
        if link.remarks.analytic:
            return
        try:
            statement = self.glossary.statement(text)
        except DwsymError as error:
            raise Unreadable(error.cause.rstrip("."), line) from None
        where = conditions_on(statement, context, self.clause, self.hypotheses)
        require_any_start(statement, self.glossary, where, self.hypotheses, line)
        link.says, link.where = text, where
        if (
            relation.text == "="
            and _DECIMAL.fullmatch(texts[1])
            and self._never_ends(statement, where)
        ):
            link.says = _rounds_to(*texts)

    def _never_ends(self, statement: e.Expr, where: list[str]) -> bool:
        """Whether the left side is a fraction such as 1/3, which a decimal can only round."""
        fixed = (x for x in map(self.glossary.statement, where) if not x.free)
        try:
            value = self.glossary.file.engine.assuming(fixed).closed(statement.children[0]).rational
        except DwsymError:
            return False
        return value is not None and pow(10, value.denominator, value.denominator) != 0

    def _sides(
        self, link: Link, left: Lexemes, relation: Lexeme, right: Lexemes
    ) -> tuple[Context, list[str]]:
        """A first reading tells which letter is the time: it becomes n, or k if n is taken."""
        scripted, line = scripted_letters(self.glossary, left + right), relation.line
        said = [x for hypothesis in self.hypotheses for x in hypothesis.alternatives]
        growing = [limit_letter(x) for x in (relation.inner, *self.clause.conditions, *said)]
        roles = {x: "n" for x in growing if x and x in scripted and relation.text in _ARROWS}
        context = Context(self.glossary, roles, scripted, self.degrees_of_freedom, link.remarks)
        read = Translator(context).read
        texts = [read(left, line), read(right, line)]
        context.require_meanings()
        sizes = sorted(x for x in link.remarks.letters if context.integer(x) is e.N)
        if len(sizes) > 1:
            raise Unreadable(f"{' and '.join(sizes)} cannot both be the sample size", line)
        if time := context.time():
            uses_n = (_LIMIT.search(x) or "n" in context.compile(x, line).free for x in texts)
            roles[time] = "k" if sizes or any(uses_n) else "n"
            texts = [read(left, line), read(right, line)]
        others = set(link.remarks.times) - {time}
        has_two = len(others) == 1 and roles.get(time or "") == "n" and "h" not in scripted
        if has_two and not any(context.compile(x, line).series for x in texts):
            texts = self._by_lag(context, others.pop(), [left, right])
        return context, texts

    def _by_lag(self, context: Context, second: str, sides: list[Lexemes]) -> list[str]:
        """A stationary moment at two times depends on their distance alone, of either sign."""
        lag = self.glossary.integers["h"]
        context.bound[second] = e.N.plus(e.index(lag), -1)
        context.unbounded.add(lag)
        context.remarks.notes.append(f"The time {second} is written n - {lag}.")
        return [Translator(context).read(x) for x in sides]

    def _statement(
        self, context: Context, texts: list[str], relation: Lexeme, second: Lexemes
    ) -> str:
        left, right = texts
        op, is_law = relation.text.strip(":"), _LAW.match(right) is not None
        if op in COMPARISONS or context.remarks.analytic:
            return f"{left} {op} {right}"
        if op == "~ asymptotically" and is_law:
            return _standardised(context, left, right, relation.line)
        if op in ("approx", "= in law", "~ asymptotically") or (op == "~" and is_law):
            return context.cite("it is an approximation, or a law at a finite sample size")
        if op not in _ARROWS:
            raise Unreadable(f"the relation '{op}' is not read", relation.line)
        found = context.compile(left, relation.line)
        if "n" not in found.free:
            raise Unreadable("it is not said what goes to infinity", relation.line)
        if op == "~":
            return f"limit({times(left, '/', right)}) = 1"
        if not is_law and ((relation.style or self.clause.mode) == "a.s." or not found.series):
            return f"limit({left}) = {right}"
        diverges = is_infinite(second) or is_infinite(second, "-")
        return f"plim({left}) = {right}" if diverges else f"{left} -> {right}"


def _rounds_to(value: str, decimal: str) -> str:
    half = "0." + "0" * len(decimal.partition(".")[2]) + "5"
    return f"abs({added([('+', value), ('-', decimal)])}) <= {half}"


def _standardised(context: Context, left: str, law: str, line: int) -> str:
    """That x is asymptotically N(m, v/n) means that sqrt(n) (x - m) tends to N(0, v)."""
    found = context.compile(law, line)
    if "n" not in found.free:
        return f"{left} -> {law}"
    if not isinstance(found, e.Call) or any(isinstance(x, e.Matrix) for x in found.args):
        return context.cite("it is an approximation by a law that depends on the sample size")
    mean, variance = map(printed, found.args)
    return f"({added([('+', left), ('-', mean)])})/sqrt({variance}) -> normal(0, 1)"


def _steps(lexemes: Lexemes) -> tuple[list[Lexemes], list[Lexeme]]:
    """The parts between implications. A double arrow before a law is convergence."""
    (first, *sides), between = split(lexemes, "REL")
    steps, arrows = [first], []
    for relation, side in zip(between, sides, strict=True):
        converges = relation.text == "=>" and steps[-1] and not relations(steps[-1])
        if relation.text in ("=>", "<=>") and not (converges and is_inexact(side)):
            steps.append(side)
            arrows.append(relation)
        else:
            steps[-1] += (relation, *side)
    return (steps, arrows) if first else (steps[1:] or steps, arrows[1:])


def is_inexact(side: Lexemes) -> bool:
    """Whether it holds an o or O term, or is a law."""
    bare = [x for x in side if x.kind not in ("SUB", "SUP")]
    pairs = pairwise(bare)
    called = any(x.text in ORDERS and y.kind == "OPEN" for x, y in pairs)
    opens = len(side) > 1 and side[1].kind == "OPEN"
    return called or (
        bool(side) and (side[0].text == r"\chi" or (side[0].text in NORMAL and opens))
    )
