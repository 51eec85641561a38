"""A referee's report in Markdown, for GitHub or for Jupyter."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from dwsym.checking.report import mathml, wording
from dwsym.checking.report.contents import (
    BEYOND,
    MEANINGS,
    OWN_RESULTS,
    Contents,
    Entry,
    display_of,
    guessed_once,
)
from dwsym.checking.report.typesetting import Typeset
from dwsym.formula import expr as e
from dwsym.formula.breaking import display, width
from dwsym.formula.printing import latex

#: GitHub charges a formula 1, and 1 more for each "{", and typesets none once a page has cost
#: 2,000. Past half of that, formulas are written as text here, as those in a line always are.
BUDGET = 1000
_RESULTS = 30
#: In letters. A longer statement is cut in a table.
_CELL = 90


class _GitHub(Typeset):
    def __init__(self, contents: Contents) -> None:
        super().__init__(contents)
        self._spent = 0

    def words(self, content: str) -> str:
        escaped = re.sub(
            r"[\\`*_\[\]|~#!]|^[-+=]|(?<=^\d)\.(?= )", r"\\\g<0>", super().words(content)
        )
        for sign, name in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("$", "<span>$</span>")):
            escaped = escaped.replace(sign, name)
        return escaped

    def verbatim(self, content: str) -> str:
        return "`" + " ".join(content.split()).replace("`", "'").replace("|", "∣") + "`"

    def inline(self, source: str) -> str:
        if (text := mathml.line(source)) is None:
            return self.verbatim(source)
        return re.sub(r"[\\`*_\[\]|~]", r"\\\g<0>", text).replace("$", "<span>$</span>")

    def block(self, formula: e.Expr) -> str:
        source = display(formula)
        if self._spent + (cost := 1 + source.count("{")) > BUDGET:
            return f"> {self.inline(latex(formula))}"
        self._spent += cost
        return f"```math\n{source}\n```"


class _Jupyter(_GitHub):
    def block(self, formula: e.Expr) -> str:
        return f"$$\n{display(formula)}\n$$"


class _Cell(_GitHub):
    """Within a row of a table."""

    def block(self, formula: e.Expr) -> str:
        if width(source := latex(formula)) <= _CELL:
            return self.inline(source)
        while isinstance(formula, e.Relation) and isinstance(formula.left, e.Relation):
            formula = formula.left
        if isinstance(formula, e.Logic):
            return self.block(formula.args[0]) + " …"
        if isinstance(formula, e.Relation) and width(latex(formula.left)) <= _CELL:
            return (
                self.inline(latex(e.Relation(formula.op, formula.left, e.Param("x")))[:-1]) + " …"
            )
        return "a long formula"

    def defined(self, name: str) -> str:
        line = self.contents.definition(name)
        return self.claim(line) if line else super().defined(name)


class _Whole(_Cell):
    """A row that cuts no formula."""

    def block(self, formula: e.Expr) -> str:
        return "<br>".join(self.inline(latex(x)) for x in e.conjuncts(formula))


def whole(contents: Contents) -> str:
    style = _GitHub(contents)
    table = ["| verdict | claims | meaning |", "|---|--:|---|"]
    table += [f"| {v} | {count} | {MEANINGS[v]} |" for v, count in contents.tally.items() if count]
    blocks = [f"# {style.words(contents.title)}", wording.summary(contents), "\n".join(table)]
    blocks += [f"Warning: {style.words(warning)}" for warning in contents.warnings]
    errata = [x for x in contents.entries if x.verdict == "refuted"]
    unsettled = guessed_once(x for x in contents.failures if x.verdict != "refuted")
    sections = {
        "Errata": [block for x in errata for block in _in_full(x, style, "### {}")],
        "Reader's notes": list(_remarks(contents, style)),
        "Open": [block for x in unsettled for block in _in_full(x, style, "### {}")],
        "The model" + "s" * (len(contents.models) > 1): list(_models(contents, style)),
        "Main results": [block for x in _results(contents) for block in _result(x, style)],
        BEYOND: list(_sequels(contents)),
        "Every equation": list(_tables(contents)),
    }
    for title, content in sections.items():
        blocks += [f"## {title}", *content] if content else []
    return "\n\n".join(blocks) + "\n"


def brief(contents: Contents, entries: Sequence[Entry]) -> str:
    style = _Jupyter(contents)
    blocks = [f"**{style.words(contents.title)}.** {wording.summary(contents)}"]
    blocks += [f"Warning: {style.words(warning)}" for warning in contents.warnings]
    return "\n\n".join(blocks + [block for x in entries for block in _in_full(x, style, "**{}**")])


def _in_full(x: Entry, style: _GitHub, heading: str) -> list[str]:
    title = heading.format(f"{style.words(wording.label(x.outcome.claim))}: {x.verdict}")
    with style.contents.spelling(x):
        return [title, *wording.sentences(x, style)]


def _remarks(contents: Contents, style: _GitHub) -> Iterator[str]:
    if contents.remarks:
        yield "These come from reading the paper. dwsym did not compute them."
        yield "\n".join(f"- **{style.words(at)}.** {style.words(x)}" for at, x in contents.remarks)


def _models(contents: Contents, style: _GitHub) -> Iterator[str]:
    if contents.about:
        yield style.words(contents.about)
    for number, (spec, entries) in enumerate(contents.models.items(), 1):
        with contents.spelling(entries[0]):
            found = [*map(style.block, spec.equations), wording.assumptions(spec, style)]
        yield from [f"### Model {number}"] * (len(contents.models) > 1) + found


def _results(contents: Contents) -> list[Entry]:
    """The proved limits, laws and moments before any appendix. Numbered ones are preferred."""
    found = [
        x
        for x in contents.entries
        if x.verdict == "proved" and x.outcome.derived is not None and not x.fails
        if not re.search(r"(?i:appendi|proof)|^[A-Z]\b", x.outcome.claim.section or "")
    ]
    numbered = [x for x in found if re.match(r"\d", x.outcome.claim.id)]
    return (numbered or found)[:_RESULTS]


def _result(x: Entry, style: _GitHub) -> list[str]:
    with style.contents.spelling(x):
        formula, *under = wording.statement(x.outcome, style)
        lead = [*under, *wording.provisos(x.outcome, style), *_model(x, style.contents)]
    return [" ".join([f"**{style.words(wording.label(x.outcome.claim))}**", *lead]), formula]


def _model(x: Entry, contents: Contents) -> list[str]:
    return [f"Model {contents.numbers[x.spec]}."] if len(contents.models) > 1 and x.spec else []


def _sequels(contents: Contents) -> Iterator[str]:
    yield from [OWN_RESULTS] if contents.sequels else []
    for sequel in contents.sequels:
        style = _Whole(sequel)
        rows = ["| case | verdict | statement | conditions and notes |", "|---|---|---|---|"]
        for x in sequel.entries:
            rows.append(f"| {style.words(x.outcome.claim.id)} | {' | '.join(_cells(x, style))} |")
        yield f"### {style.words(sequel.title)}"
        yield from [style.words(sequel.about)] if sequel.about else []
        yield "\n".join(rows)
        yield from _witnesses(sequel, "A simulation")


def _witnesses(contents: Contents, subject: str) -> Iterator[str]:
    if seen := [x.outcome for x in contents.entries if x.verdict == "proved" and x.outcome.witness]:
        against = sum(x.contradicted for x in seen) or "none"
        yield f"{subject} speaks to {len(seen)} proved claims, and contradicts {against}."


def _tables(contents: Contents) -> Iterator[str]:
    style = _Cell(contents)
    yield "The report in HTML, from `-o report.html`, has each claim in full."
    yield from _witnesses(contents, "There a simulation")
    listed = guessed_once(contents.entries)
    for section, entries in groupby(listed, key=lambda x: x.outcome.claim.section):
        rows = ["| equation | verdict | statement | conditions and notes |", "|---|---|---|---|"]
        for name, links in groupby(entries, key=lambda x: display_of(x.outcome.claim.id)):
            columns = zip(*(_cells(x, style) for x in links), strict=True)
            cells = ("<br>".join(dict.fromkeys(filter(None, column))) for column in columns)
            rows.append(f"| {style.words(name)} | {' | '.join(cells)} |")
        yield from [f"### {style.words(section)}"] if section else []
        yield "\n".join(rows)
    if contents.other:
        names = dict.fromkeys(display_of(x.outcome.claim.id) for x in contents.other)
        yield f"About no model, and not checked: {style.words(', '.join(names))}."


def _cells(entry: Entry, style: _Cell) -> tuple[str, str, str]:
    x = entry.outcome
    with style.contents.spelling(entry):
        stated = list(wording.statement(x, style))
        says = stated.pop(0) if x.claim.says or x.claim.definition else ""
        if entry.stands_out:
            place = "[Errata](#errata)" if entry.verdict == "refuted" else "[Open](#open)"
            return f"**{entry.verdict}**", says, " ".join([*stated, f"See {place}."])
        grounds = wording.grounds if x.finding.reason else wording.provisos
        notes = [*stated, *grounds(x, style), *wording.notes(x, style)]
    return entry.verdict, says, " ".join([*notes, *_model(entry, style.contents)])
