"""A report in Markdown, for GitHub or for Jupyter."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from dwsym.checking.outcome import VERDICTS, Outcome
from dwsym.checking.report import wording
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.breaking import display
from dwsym.formula.printing import text
from dwsym.language.builder import written
from dwsym.process.spec import Spec

_MEANINGS = {
    "proved": "exact algebra shows it on the assumed region, under the conditions given",
    "refuted": "there is an exact counterexample",
    "undecided": "neither a proof nor a counterexample was found",
    "unreadable": "the formula could not be read",
    "definition": "it introduces a name and claims nothing",
    "cited": "an analytic step outside this algebra, not checked",
}


@dataclass(frozen=True)
class Heading:
    title: str
    about: str | None
    spec: Spec
    definitions: Sequence[str]
    remarks: Sequence[tuple[str, str]]
    warnings: Sequence[str]


class _GitHub(wording.Plain):
    def words(self, content: str) -> str:
        escaped = re.sub(
            r"[\\`*_\[\]|~#!]|^[-+=]|(?<=^\d)\.(?= )", r"\\\g<0>", super().words(content)
        )
        for sign, name in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("$", "<span>$</span>")):
            escaped = escaped.replace(sign, name)
        return escaped

    def code(self, content: str) -> str:
        return "`" + super().code(content).replace("`", "'") + "`"

    def math(self, formula: e.Expr) -> str:
        return f"```math\n{display(formula)}\n```"

    def claim(self, says: str) -> str:
        try:
            return self.math(written(says))
        except DwsymError:
            return self.code(says)

    def formula(self, lead: str, formula: e.Expr) -> str:
        return f"{lead}\n\n{self.math(formula)}"


class _Jupyter(_GitHub):
    def math(self, formula: e.Expr) -> str:
        return f"$$\n{display(formula)}\n$$"


def whole(heading: Heading, outcomes: Sequence[Outcome], failures: Sequence[Outcome]) -> str:
    style = _GitHub()
    counts = Counter(x.finding.verdict for x in outcomes)
    table = ["| verdict | claims | meaning |", "|---|--:|---|"]
    table += [f"| {v} | {counts[v]} | {_MEANINGS[v]} |" for v in VERDICTS if counts[v]]
    blocks = [
        f"# {style.words(heading.title)}",
        wording.summary(outcomes, failures),
        "\n".join(table),
    ]
    blocks += [f"Warning: {style.words(warning)}" for warning in heading.warnings]
    errata = [x for x in outcomes if x.finding.verdict == "refuted"]
    for title, group in (("Errata", errata), ("Open", [x for x in failures if x not in errata])):
        blocks += [f"## {title}"] * bool(group)
        blocks += [block for x in group for block in _claim(x, x in failures, style)]
    if heading.remarks:
        blocks += [
            "## Reader's notes",
            "These come from reading the paper. dwsym did not compute them.",
        ]
        blocks.append(
            "\n".join(
                f"- **{style.words(at)}.** {style.words(says)}" for at, says in heading.remarks
            )
        )
    blocks += ["## The model", *_model(heading, style)]
    blocks += ["## Definitions"] * bool(heading.definitions)
    blocks += map(style.claim, heading.definitions)
    for section, members in groupby(outcomes, key=lambda x: x.claim.section):
        blocks.append(f"## {style.words(section or 'Claims')}")
        for x in members:
            if x in errata or x in failures:
                place = "[Errata](#errata)" if x in errata else "[Open](#open)"
                blocks += [_title(x, style), f"See {place}."]
            else:
                blocks += _claim(x, False, style)
    return "\n\n".join(blocks) + "\n"


def brief(
    heading: Heading, outcomes: Sequence[Outcome], failures: Sequence[Outcome], few: int
) -> str:
    """Every claim if they are few, otherwise the refuted and open ones."""
    style = _Jupyter()
    blocks = [f"**{style.words(heading.title)}.** {wording.summary(outcomes, failures)}"]
    blocks += [f"Warning: {style.words(warning)}" for warning in heading.warnings]
    for x in outcomes:
        if len(outcomes) <= few or x in failures or x.finding.verdict == "refuted":
            title, *rest = _claim(x, x in failures, style)
            blocks += [f"**{title.removeprefix('### ')}**", *rest]
    return "\n\n".join(blocks)


def _title(x: Outcome, style: _GitHub) -> str:
    return f"### {style.words(wording.label(x))}: {x.finding.verdict}"


def _claim(x: Outcome, fails: bool, style: _GitHub) -> list[str]:
    blocks = [_title(x, style), *wording.sentences(x, fails, style)]
    if x.finding.rests_on:
        blocks.append(f"<sub>Rests on {'; '.join(x.finding.rests_on)}.</sub>")
    return blocks


def _model(heading: Heading, style: _GitHub) -> Iterator[str]:
    spec = heading.spec
    if heading.about:
        yield style.words(heading.about)
    yield from map(style.math, spec.equations)
    noises = [
        f"{style.code(name)} is i.i.d. and centred,"
        f" with variance {style.code(text(noise.variance))} and "
        + ("a normal law" if noise.kappa4 is e.lift(0) else "any law with four moments")
        for name, noise in spec.noises.items()
    ]
    assumed = "".join(f", {style.code(text(x))}" for x in spec.assume)
    yield (
        f"The equations hold for k ≥ 1, from any initial values. {'; '.join(noises)}."
        f" Assumed throughout: that the model is stable, that variances are positive{assumed}."
        " An identity holds on every path on which its divisors are not zero."
    )
