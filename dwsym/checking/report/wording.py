"""What a report says about a claim, in sentences that each format dresses in its own way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from dwsym.checking.outcome import VERDICTS, Counterexample, Outcome
from dwsym.formula import expr as e
from dwsym.formula.printing import text


class Plain:
    """The terminal's format. Others escape the user's words and typeset the formulas."""

    def words(self, content: str) -> str:
        return " ".join(content.split())

    def code(self, content: str) -> str:
        return " ".join(content.split())

    def claim(self, says: str) -> str:
        return self.code(says)

    def formula(self, lead: str, formula: e.Expr) -> str:
        return f"{lead} {text(formula)}"


def label(x: Outcome) -> str:
    first, last = x.claim.lines or (0, 0)
    lines = "" if not first else f" (line {first})" if first == last else f" (lines {first}-{last})"
    return x.claim.id + lines


def summary(outcomes: Sequence[Outcome], failures: Sequence[Outcome]) -> str:
    counts = Counter(x.finding.verdict for x in outcomes if not x.claim.no_model)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    if other := sum(x.claim.no_model for x in outcomes):
        tally = (
            f"{tally or 'No claim'}. {other} more {'is' if other == 1 else 'are'} about no model"
        )
    if failures:
        return f"{tally}. {len(failures)} {'needs' if len(failures) == 1 else 'need'} attention."
    return f"{tally}. All is as expected" + (
        ": each refuted claim has an erratum." if counts["refuted"] else "."
    )


def sentences(x: Outcome, fails: bool, style: Plain) -> Iterator[str]:
    claim, finding = x.claim, x.finding
    if claim.says:
        yield style.claim(claim.says.text)
    elif claim.definition:
        yield f"Defines {style.code(claim.definition)}"
    if claim.where:
        yield f"Under {', '.join(style.code(item.text) for item in claim.where)}."
    if x.follows:
        yield f"It inherits the fault of {style.words(x.follows)}."
    elif finding.verdict == "refuted":
        yield from _refutation(x, style)
    elif finding.reason:
        yield style.words(_capital(finding.reason))
    elif x.derived is not None:
        yield style.formula("Derived:", x.derived)
    if finding.conditions:
        yield f"Provided {', '.join(style.code(text(c)) for c in finding.conditions)}."
    if claim.erratum and (finding.verdict == "refuted" or fails):
        unexpected = ", although the claim was not refuted" if fails else ""
        yield f"Erratum{unexpected}: {style.words(claim.erratum)}"
    yield from (f"Guess: {style.words(guess)}" for guess in claim.guesses)
    if claim.note:
        yield f"Note: {style.words(claim.note)}"
    if x.witness:
        yield f"Simulation: {style.words(x.witness)}"


def _refutation(x: Outcome, style: Plain) -> Iterator[str]:
    if x.finding.reason:
        yield style.words(_capital(x.finding.reason))
    if x.finding.counterexample:
        yield _counterexample(x.finding.counterexample, style)
    if x.edit:
        inside = f" in the definition of {style.code(x.edit.inside)}" if x.edit.inside else ""
        new, old = style.code(x.edit.new), style.code(x.edit.old)
        yield f"It becomes true with {new} in place of {old}{inside}."
    if x.derived is not None:
        yield style.formula("Derived right-hand side:", x.derived)


def _counterexample(example: Counterexample, style: Plain) -> str:
    values = {**example.parameters, **example.integers, **example.path}
    at = ", ".join(f"{name} = {value}" for name, value in values.items())
    sides = f"left: {style.code(example.left)}; right: {style.code(example.right)}."
    if example.right.startswith("it "):  # an order term, where the sides have no values
        sides = f"there {style.code(example.left)}, where the claim is that {example.right}."
    return (
        f"Counterexample at {style.code(at)}. {_capital(sides)}"
        if at
        else f"Counterexample. {_capital(sides)}"
    )


def _capital(sentence: str) -> str:
    """Unless it starts with a formula, where case matters."""
    first = sentence.partition(" ")[0]
    is_word = first in (
        "a",
        "an",
        "the",
        "no",
        "only",
        "this",
        "line",
        "left:",
        "entry",
        "division",
        "there",
        "with",
    )
    return sentence[0].upper() + sentence[1:] if is_word else sentence
