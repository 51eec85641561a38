"""What a report says about a claim, in sentences that each format dresses in its own way."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator

from dwsym.checking.outcome import Counterexample, Outcome
from dwsym.checking.report.contents import Contents, Entry
from dwsym.formula import expr as e
from dwsym.formula.printing import text
from dwsym.language.claims import Claim
from dwsym.limits.estimates import ASSUMED
from dwsym.process.spec import Noise, Spec


class Plain:
    """The terminal's format. Others escape the user's words and typeset the formulas."""

    def words(self, content: str) -> str:
        return " ".join(content.split())

    def remark(self, content: str) -> str:
        """Words about a paper, which may quote its LaTeX between dollars."""
        return self.words(content)

    def code(self, content: str) -> str:
        """A formula of the expression language, within a sentence."""
        return " ".join(content.split())

    def claim(self, says: str) -> str:
        return self.code(says)

    def defined(self, name: str) -> str:
        return f"Defines {self.code(name)}"

    def formula(self, lead: str, formula: e.Expr) -> str:
        return f"{lead} {text(formula)}"

    def corrected(self, says: str) -> Iterator[str]:
        yield from ()

    def mixed(self, content: str, pattern: str, shown: Callable[[str], str]) -> str:
        """Words, among which the group of `pattern` marks formulas."""
        return "".join(
            shown(x)
            if i % 2
            else " " * x[:1].isspace() + self.words(x) + " " * x[1:][-1:].isspace()
            for i, x in enumerate(re.split(pattern, content))
        )

    def listed(self, items: Iterable[str]) -> str:
        return ", ".join(map(self.code, items))


def label(claim: Claim) -> str:
    first, last = claim.lines or (0, 0)
    lines = "" if not first else f" (line {first})" if first == last else f" (lines {first}-{last})"
    return claim.id + lines


def summary(contents: Contents) -> str:
    tally, failures, other = contents.tally, len(contents.failures), len(contents.other)
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.items() if count)
    parts = [counts or "Nothing was checked"]
    unsettled = sum(
        x.verdict in ("undecided", "unreadable") and not x.fails for x in contents.entries
    )
    if other:
        parts.append(f"{other} {'display is' if other == 1 else 'displays are'} about no model")
    if unsettled:
        are = "is" if unsettled == 1 else "are"
        parts.append(f"{unsettled} of the open claims {are} inline, which does not fail the run")
    if failures:
        parts.append(f"{failures} {'needs' if failures == 1 else 'need'} attention")
    elif counts:
        errata = ": each refuted claim has an erratum" * bool(tally["refuted"])
        parts.append(f"All is as expected{errata}")
    return ". ".join(parts) + "."


def sentences(x: Entry, style: Plain) -> Iterator[str]:
    yield from statement(x.outcome, style)
    yield from grounds(x.outcome, style)
    yield from comments(x, style)


def statement(x: Outcome, style: Plain) -> Iterator[str]:
    claim = x.claim
    if claim.says:
        yield style.claim(claim.says.text)
    elif claim.definition:
        yield style.defined(claim.definition)
    if claim.where:
        yield f"Under {style.listed(item.text for item in claim.where)}."


def grounds(x: Outcome, style: Plain) -> Iterator[str]:
    """For the verdict."""
    finding = x.finding
    if x.follows:
        yield f"It inherits the fault of {style.words(x.follows)}."
    elif finding.verdict == "refuted":
        yield from _refutation(x, style)
    elif finding.reason:
        yield _quoted(x, _capital(finding.reason), style)
    elif x.derived is not None:
        yield style.formula("Derived:", x.derived)
    yield from provisos(x, style)


def provisos(x: Outcome, style: Plain) -> Iterator[str]:
    if x.finding.conditions:
        yield f"Provided {style.listed(map(text, x.finding.conditions))}."
    yield from (f"It rests on {said}." for said in ASSUMED.values() if said in x.finding.rests_on)


def comments(entry: Entry, style: Plain) -> Iterator[str]:
    x, claim = entry.outcome, entry.outcome.claim
    if claim.erratum and entry.stands_out:
        unexpected = ", although the claim was not refuted" if entry.fails else ""
        yield f"Erratum{unexpected}: {style.words(claim.erratum)}"
    yield from notes(x, style)
    if x.witness:
        yield "Simulation: " + style.mixed(
            x.witness, r"\b(\w+ = -?\d+(?:/\d+)?)(?=[, :])", style.code
        )
    if x.contradicted:
        yield "The simulation contradicts the proof, so do not rely on this verdict."


def notes(x: Outcome, style: Plain) -> Iterator[str]:
    yield from (f"Guess: {_quoted(x, guess, style)}" for guess in x.claim.guesses)
    if x.claim.note:
        yield f"Note: {_quoted(x, x.claim.note, style)}"


def assumptions(spec: Spec, style: Plain) -> str:
    laws = {law.together: law for law in spec.noises.values()}
    noises = "; ".join(_noise(law, style) for law in laws.values())
    assumed = "".join(f", {style.code(text(x))}" for x in spec.assume)
    first = ", ".join(style.code(text(e.Relation("=", *x))) for x in spec.start.items())
    start = f", from {first}" if first else ""
    return (
        f"The equations hold for k ≥ 1{start}. {noises}. Assumed throughout: that the model is"
        f" stable wherever it can be, that variances are positive{assumed}."
        " An identity holds on every path on which its divisors are not zero."
    )


def _noise(law: Noise, style: Plain) -> str:
    shape = "a normal law" if law.moments is None else f"any law with {law.moments} moments"
    names = law.together
    if len(names) == 1:
        spread = f"variance {style.code(text(law.variance))}"
        return f"{style.code(law.name)} is i.i.d. and centred, with {spread} and {shape}"
    rows = tuple(tuple(law.cumulants[min(a, b), max(a, b)] for b in names) for a in names)
    spread = f"covariance {style.code(text(e.Matrix(rows)))}"
    return f"({style.listed(names)}) is an i.i.d. centred vector, with {spread} and {shape}"


def _quoted(x: Outcome, content: str, style: Plain) -> str:
    return style.remark(content) if x.claim.lines else style.words(content)


def _refutation(x: Outcome, style: Plain) -> Iterator[str]:
    if x.finding.reason:
        yield _quoted(x, _capital(x.finding.reason), style)
    if x.finding.counterexample:
        yield _counterexample(x.finding.counterexample, style)
    if x.edit:
        inside = f" in the definition of {style.code(x.edit.inside)}" if x.edit.inside else ""
        new, old = style.code(x.edit.new), style.code(x.edit.old)
        yield f"It becomes true with {new} in place of {old}{inside}."
        yield from style.corrected(x.edit.text)
    if x.derived is not None:
        yield style.formula("Derived right-hand side:", x.derived)


def _counterexample(example: Counterexample, style: Plain) -> str:
    values = {**example.parameters, **example.integers, **example.path}
    at = style.listed(f"{name} = {value}" for name, value in values.items())
    if example.right.startswith("it "):  # an order term, where the sides have no values
        parts = re.split("( tends to )", example.left, maxsplit=1)
        seen = "".join(x if i == 1 else style.code(x) for i, x in enumerate(parts))
        sides = f"There {seen}, where the claim is that {style.words(example.right)}."
    else:
        sides = f"Left: {style.code(example.left)}; right: {style.code(example.right)}."
    return f"Counterexample at {at}. {sides}" if at else f"Counterexample. {sides}"


def _capital(sentence: str) -> str:
    """Unless it starts with a formula, where case matters."""
    is_word = re.match(r"(an?|its?|the|no|only|this|line|entry|division|there|with) ", sentence)
    return sentence[0].upper() + sentence[1:] if is_word else sentence
