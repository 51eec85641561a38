"""Reading one sentence after another: its definitions, its hypotheses, then its displays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from dwsym.errors import DwsymError
from dwsym.latex.meaning.acronyms import with_acronyms
from dwsym.latex.meaning.chains import Chain, Link
from dwsym.latex.meaning.conditions import scripted_letters, subject
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.meanings import Definition
from dwsym.latex.meaning.operators import Translator
from dwsym.latex.parse.brackets import mended, relations, split
from dwsym.latex.parse.layout import Clause, clauses
from dwsym.latex.parse.lexemes import Lexeme, Lexemes, Unreadable, shown
from dwsym.latex.parse.lexer import lex
from dwsym.latex.prose import cues
from dwsym.latex.prose.definitions import Definer
from dwsym.latex.prose.hypotheses import Hypotheses, Hypothesis
from dwsym.latex.source.document import Formula, Sentence


class SentenceReader:
    """`skipped` counts the displays that the notation leaves out, by reason."""

    def __init__(self, glossary: Glossary) -> None:
        self.skipped: Counter[str] = Counter()
        self.closed_forms: list[str] = []
        self._glossary = glossary
        self._definer = Definer(glossary)
        self._hypotheses = Hypotheses(glossary)
        self._clauses: dict[Formula, list[Clause]] = {}
        self._faults: dict[Formula, Unreadable] = {}
        self._definitions: list[Definition] = []

    def read(self, sentence: Sentence) -> Iterator[tuple[Formula, list[Link]]]:
        self._hypotheses.start(sentence)
        formulas = [(x, self._lay_out(x)) for x in sentence.formulas if not self._skips(x)]
        for (formula, name), (after, value) in pairwise(formulas):
            plain = name and value and not (formula.kind or relations(name + value))
            if plain and cues.abbreviates(formula, after):
                sign = Lexeme("REL", ":=", after.first.line)
                self._clauses[formula] = [Clause((*name, sign, *value))]
        self._glossary.recall(sentence.references)
        found = [(x, clause) for x, _ in formulas for clause in self._clauses[x]]
        self._definitions = self._definer.read(sentence, found)
        self._hypotheses.meet_starts(clause.lexemes for _, clause in found)
        trailing: set[Formula] = set()
        for i, (formula, lexemes) in enumerate(formulas):
            self._glossary.move_to(formula)
            if formula.kind or formula in self._definer.restated:
                results = [split(x.lexemes, "REL")[0][-1] for x in self._clauses[formula]]
                notes = self._hypotheses.lapse(sentence, results)
                hypotheses, behind = self._hypotheses.at(formulas[i + 1 :])
                trailing |= behind
                links = self._display(sentence, formula, lexemes, hypotheses)
                for link in links:
                    link.remarks.notes += notes
                yield formula, links
            if formula not in trailing and (
                not formula.kind or self._is_condition(sentence, formula, lexemes)
            ):
                self._hypotheses.meet(sentence, formula, lexemes)

    def _skips(self, formula: Formula) -> bool:
        self._glossary.move_to(formula)
        reason = next((x.skip for x in reversed(self._glossary.active) if x.skip), None)
        if reason and formula.kind:
            self.skipped[reason.rstrip(".")] += 1
        return reason is not None

    def _lay_out(self, formula: Formula) -> Lexemes:
        self._clauses[formula] = []
        lexemes: Lexemes = ()
        try:
            rows = [with_acronyms(lex(row.tokens), self._glossary) for row in formula.rows]
            lexemes = tuple(x for row in rows for x in row)
            self._clauses[formula] = clauses(formula, rows, self._is_side_condition)
        except Unreadable as error:
            self._faults[formula] = error
        return lexemes

    def _is_side_condition(self, lexemes: Lexemes) -> bool:
        """An equation in the parameters is one only if it gives a parameter's value."""
        found, (sides, links) = subject(self._glossary, lexemes), split(lexemes, "REL")
        if found and found[0] == "parameters" and any(x.text == "=" for x in links):
            return sum(x.kind not in ("SUB", "SUP", "BAR") for x in sides[0]) == 1
        return found is not None

    def _display(
        self, sentence: Sentence, formula: Formula, lexemes: Lexemes, hypotheses: list[Hypothesis]
    ) -> list[Link]:
        if named := self._hypotheses.name(formula, lexemes):
            text = ", ".join(f"H_{key.below[0]}: {shown(body)}" for key, body in named)
            return [Link(0, definition=f"the hypotheses {text}")]
        if formula in self._faults:  # each of its numbers gets the verdict
            rows = [i for i, row in enumerate(formula.rows) if row.number] or [0]
            return [Link(i, fault=self._faults[formula]) for i in rows]
        links: list[Link] = []
        for clause in self._clauses[formula]:
            chain = Chain(self._glossary, clause, hypotheses, cues.degrees_of_freedom(sentence))
            first = clause.lexemes[0]
            try:
                links += self._clause(sentence, formula, chain)
            except Unreadable as error:
                links.append(Link(first.row, fault=error))
            except DwsymError as error:
                links.append(Link(first.row, fault=Unreadable(error.cause.rstrip("."), first.line)))
        return links

    def _clause(self, sentence: Sentence, formula: Formula, chain: Chain) -> list[Link]:
        clause = chain.clause
        own = next((x for x in self._definitions if x.clause is clause), None)
        if own is None and formula.kind and self._is_condition(sentence, formula, clause.lexemes):
            return [Link(clause.lexemes[0].row, definition=f"a condition, {shown(clause.lexemes)}")]
        if clause.follows("or"):
            raise Unreadable("alternatives joined by 'or' are not read", clause.lexemes[0].line)
        notes: list[str] = []
        lexemes = mended(clause.lexemes, notes.append)
        links = chain.links(lexemes) if relations(lexemes) else [self._alone(lexemes)]
        if own:
            row = links[own.position].row
            links[own.position] = Link(row, own.remarks, definition=own.text, fault=own.fault)
            if own.is_closed_form and not own.fault:
                self.closed_forms.append(shown(own.head.source))
                links[own.position].presumed = None if own.is_announced else own
        for link in links:
            link.remarks.notes += notes
        return links

    def _is_condition(self, sentence: Sentence, formula: Formula, lexemes: Lexemes) -> bool:
        r"""A display such as ``|\theta| < 1`` or ``X_0 = 0`` assumes, and does not claim."""
        is_equation = any(x.text == "=" for x in relations(lexemes))
        if cues.is_condition(formula, is_equation) or self._hypotheses.initial_value(lexemes):
            return True
        alone = sum(x.kind == "SYMBOL" for x in lexemes) == 1
        likely = (alone or cues.speaks_of_conditions(sentence)) and not cues.states_result(formula)
        return likely and self._is_side_condition(lexemes)

    def _alone(self, lexemes: Lexemes) -> Link:
        link = Link(lexemes[0].row)
        scripted = scripted_letters(self._glossary, lexemes)
        context = Context(self._glossary, scripted=scripted, remarks=link.remarks)
        try:
            link.definition = f"an expression on its own, {Translator(context).read(lexemes)}"
            context.require_meanings()
        except Unreadable as error:
            link.fault = error
        return link
