"""From a paper's LaTeX to claims in the expression language."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from dwsym import progress
from dwsym.errors import DwsymError, Place
from dwsym.language.claims import Claim
from dwsym.language.document import Text
from dwsym.language.file import DerivationFile
from dwsym.latex import cues
from dwsym.latex.brackets import mended, relations, split
from dwsym.latex.chains import Chain, Link
from dwsym.latex.conditions import scripted_letters, subject
from dwsym.latex.context import Context
from dwsym.latex.definitions import Definer, Definition
from dwsym.latex.document import Formula, Paper, Sentence, read_document
from dwsym.latex.glossary import Glossary
from dwsym.latex.hypotheses import Hypotheses, Hypothesis
from dwsym.latex.layout import Clause, clauses
from dwsym.latex.lexemes import Lexemes, Unreadable, lex, shown
from dwsym.latex.notation import read_notation
from dwsym.latex.operators import NORMAL, Translator


@dataclass(frozen=True)
class Reading:
    """`file` holds the paper's claims, and `definitions` are what was added to its scope.

    `missing` counts the displays that use each symbol without a meaning.
    """

    file: DerivationFile
    warnings: tuple[str, ...]
    definitions: tuple[Text, ...]
    missing: Counter[str]


def read_paper(path: Path, file: DerivationFile) -> Reading:
    """The file's own claims are consulted for their errata only."""
    progress.announce(f"reading {path.name}")
    paper = read_document(path)
    warnings = paper.expander.warnings
    glossary = Glossary(file, paper, read_notation(file.document, paper, warnings))
    reader = _Reader(glossary)
    displays = {formula: links for x in paper.sentences for formula, links in reader.read(x)}
    for reason, count in reader.skipped.items():
        warnings.append(f"{count} display{'s' * (count > 1)} skipped by [notation]: {reason}")
    claims = tuple(_claims(paper, displays, file))
    texts = [x.text for x in glossary.definitions]
    texts += [x.text for claim in claims for x in (claim.says, *claim.where) if x]
    used = set(re.findall(r"\w+", " ".join(texts)))
    scope = file.scope.copy(x for x in glossary.integers.values() if x in used)
    for item in glossary.definitions:
        scope.define(item.text, item.place)
    missing = Counter(
        x
        for links in displays.values()
        for x in dict.fromkeys(y for link in links for y in link.missing)
    )
    missing.update(reader.missing)
    return Reading(
        replace(file, scope=scope, claims=claims),
        tuple(warnings),
        tuple(glossary.definitions),
        missing,
    )


class _Reader:
    def __init__(self, glossary: Glossary) -> None:
        self.skipped: Counter[str] = Counter()
        self.missing: Counter[str] = Counter()
        self._glossary = glossary
        self._definer = Definer(glossary)
        self._hypotheses = Hypotheses(glossary)

    def read(self, sentence: Sentence) -> Iterator[tuple[Formula, list[Link]]]:
        self._hypotheses.start(sentence)
        formulas = [x for x in sentence.formulas if not self._skips(x)]
        if formulas:
            self._glossary.recall(sentence.references)
        laid_out = {x: self._clauses(x) for x in formulas}
        found = [(x, c) for x, parts in laid_out.items() if isinstance(parts, list) for c in parts]
        definitions = self._definer.read(sentence, found)
        for x in definitions:
            self.missing.update({symbol for symbol, _ in x.remarks.missing if not x.formula.kind})
        lexed = [(x, _lexemes(x)) for x in formulas]
        trailing: set[Formula] = set()
        for i, (formula, lexemes) in enumerate(lexed):
            self._glossary.move_to(formula)
            if formula.kind:
                hypotheses, trailing = self._hypotheses.at(lexed[i + 1 :])
                yield (
                    formula,
                    self._display(sentence, formula, laid_out[formula], hypotheses, definitions),
                )
            if formula not in trailing and (not formula.kind or cues.is_condition(formula)):
                self._hypotheses.meet(sentence, formula, lexemes)

    def _skips(self, formula: Formula) -> bool:
        self._glossary.move_to(formula)
        reason = next((x.skip for x in reversed(self._glossary.active) if x.skip), None)
        if reason and formula.kind:
            self.skipped[reason] += 1
        return reason is not None

    def _clauses(self, formula: Formula) -> list[Clause] | Unreadable:
        self._glossary.move_to(formula)
        try:
            return clauses(formula, lambda x: subject(self._glossary, x) is not None)
        except Unreadable as error:
            return error

    def _display(
        self,
        sentence: Sentence,
        formula: Formula,
        parts: list[Clause] | Unreadable,
        hypotheses: list[Hypothesis],
        definitions: list[Definition],
    ) -> list[Link]:
        lexemes = _lexemes(formula)
        if named := self._hypotheses.name(formula, lexemes):
            text = ", ".join(f"{key.base}_{key.below[0]}: {shown(body)}" for key, body in named)
            return [Link(0, definition=f"the hypotheses {text}")]
        if isinstance(parts, Unreadable) or not parts:
            return [Link(0, fault=parts)] if parts else []
        links: list[Link] = []
        for clause in parts:
            own = next((x for x in definitions if x.clause is clause), None)
            row = clause.lexemes[0].row
            if own is None and self._is_condition(formula, clause):
                links.append(Link(row, definition=f"a condition, {shown(clause.lexemes)}"))
                continue
            chain = Chain(self._glossary, clause, hypotheses, cues.degrees_of_freedom(sentence))
            try:
                links += self._clause(chain, own)
            except Unreadable as error:
                links.append(Link(row, fault=error))
            except DwsymError as error:
                if error.place and error.place.origin != self._glossary.paper_place.origin:
                    raise
                links.append(
                    Link(row, fault=Unreadable(error.cause.rstrip("."), formula.first.line))
                )
        return links

    def _is_condition(self, formula: Formula, clause: Clause) -> bool:
        r"""A display such as ``|\theta| < 1`` or ``\rho = 0`` assumes, and does not claim."""
        found = subject(self._glossary, clause.lexemes)
        first = split(clause.lexemes, "REL")[0][0]
        alone = (
            found is not None
            and len(found[1]) == 1
            and sum(x.kind == "SYMBOL" for x in clause.lexemes) == 1
        )
        return bool(first) and (alone or cues.is_condition(formula))

    def _clause(self, chain: Chain, definition: Definition | None) -> list[Link]:
        notes: list[str] = []
        lexemes = mended(chain.clause.lexemes, notes.append)
        if chain.clause.follows("or"):
            raise Unreadable("alternatives joined by 'or' are not read", lexemes[0].line)
        links = self._implications(chain, lexemes) if relations(lexemes) else [self._alone(lexemes)]
        if definition:
            remarks = definition.remarks
            links[definition.position] = Link(
                links[definition.position].row,
                notes=list(dict.fromkeys(remarks.notes)),
                definition=definition.text
                or f"{shown(definition.head.source)} = {shown(definition.body)}",
                fault=definition.fault,
                missing=[symbol for symbol, _ in remarks.missing],
            )
        for link in links:
            link.notes += notes
        return links

    def _implications(self, chain: Chain, lexemes: Lexemes) -> list[Link]:
        """Steps joined by an arrow are claims each, unless one of them is a condition."""
        steps: list[Lexemes] = [()]
        arrows = []
        sides, between = split(lexemes, "REL")
        for side, relation, after in zip(sides, [*between, None], [*sides[1:], ()], strict=True):
            steps[-1] += side
            is_law = any(x.text in (*NORMAL, r"\chi") for x in after[:1]) and not relations(
                steps[-1]
            )
            if relation and relation.text in ("=>", "<=>") and not is_law:
                steps.append(())
                arrows.append(relation)
            elif relation:
                steps[-1] += (relation,)
        steps = steps[1:] if not steps[0] else steps
        if not all(relations(step) for step in steps):
            raise Unreadable("an implication needs a statement on each side", lexemes[0].line)
        links = [list(chain.links(step)) for step in steps]
        conditional = len(steps) > 1 and any(subject(self._glossary, step) for step in steps)
        flat = [link for step in links for link in step]
        if not conditional:
            return flat
        if broken := next((link for link in flat if link.says is None), None):
            return [broken]
        texts = [" and ".join(link.says or "" for link in step) for step in links]
        words = {"=>": "implies", "<=>": "iff"}
        return [
            replace(flat[0], row=arrow.row, says=f"{a} {words[arrow.text]} {b}")
            for arrow, a, b in zip(arrows, texts, texts[1:], strict=False)
        ]

    def _alone(self, lexemes: Lexemes) -> Link:
        context = Context(self._glossary, scripted=scripted_letters(lexemes))
        link = Link(lexemes[0].row)
        try:
            link.definition = f"an expression on its own, {Translator(context).read(lexemes)}"
            context.require_meanings()
        except Unreadable as error:
            link.fault, link.missing = error, [symbol for symbol, _ in context.remarks.missing]
        return link


def _lexemes(formula: Formula) -> Lexemes:
    try:
        return tuple(x for row in formula.rows for x in lex(row.tokens))
    except Unreadable:
        return ()


def _named(paper: Paper, formula: Formula, links: list[Link]) -> Iterator[tuple[str, Link]]:
    """A link goes by the next number in its chain, else the last one, else the first line."""
    own = formula.first.origin == paper.expander.origin
    unnumbered = f"{'' if own else Path(formula.first.origin).stem + ':'}L{formula.first.line}"
    for link in links:
        rows = range(link.row, len(formula.rows))
        order = [*rows, *reversed(range(link.row))]
        yield next((number for i in order if (number := formula.rows[i].number)), unnumbered), link


def _claims(
    paper: Paper, displays: dict[Formula, list[Link]], file: DerivationFile
) -> Iterator[Claim]:
    named = [
        (name, formula, link)
        for formula, links in displays.items()
        for name, link in _named(paper, formula, links)
    ]
    totals, seen = Counter(name for name, _, _ in named), Counter[str]()
    errata = {claim.id.partition("/")[0]: claim.erratum for claim in file.claims if claim.erratum}
    for name, formula, link in named:
        seen[name] += 1
        place = formula.first.place
        first, last = formula.lines
        lines = [
            f"L{line}"
            for line in range(first, last + 1)
            if formula.first.origin == paper.expander.origin
        ]
        yield Claim(
            f"{name}/{seen[name]}" if totals[name] > 1 else name,
            place,
            Text(link.says, place) if link.says and not link.fault else None,
            tuple(Text(x, place) for x in link.where),
            erratum=next((errata[x] for x in (name, *lines) if x in errata), None),
            note=" ".join(link.notes) or None,
            cited=link.cited,
            definition=None if link.fault else link.definition,
            section=" ".join(formula.sections[0].names[:2]) if formula.sections else None,
            lines=formula.lines,
            unreadable=link.fault and f"{link.fault}.",
        )
