"""What a report holds, whatever its format."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from dwsym.checking.outcome import VERDICTS, Outcome
from dwsym.errors import DwsymError
from dwsym.formula import expr as e
from dwsym.formula.printing import latex_name, spelled
from dwsym.language.builder import written
from dwsym.process.spec import Spec

MEANINGS = {
    "proved": "exact algebra shows it on the assumed region, under the conditions given",
    "refuted": "there is an exact counterexample",
    "undecided": "neither a proof nor a counterexample was found",
    "unreadable": "the formula could not be read",
    "definition": "it introduces a name and claims nothing",
    "cited": "an analytic step outside this algebra, not checked",
}

BEYOND = "Beyond the paper"
OWN_RESULTS = "These are dwsym's own results, not the paper's. The report's counts leave them out."

#: A symbol goes into formulas that a browser typesets, so it may not link, define or end them.
_UNSAFE = re.compile(
    r"[<>$`&\"%\n]|\\(href|url|style|class|css|require|[gex]?def|let|(re)?new|unicode|html|include)"
)


def display_of(claim_id: str) -> str:
    """``A.28`` for ``A.28/2``."""
    return re.sub(r"/\d+$", "", claim_id)


@dataclass(frozen=True, eq=False)
class Entry:
    """An outcome without its engine. `spec` is the model that it was judged under."""

    outcome: Outcome
    spec: Spec | None
    fails: bool

    @property
    def verdict(self) -> str:
        return self.outcome.finding.verdict

    def without(self, guesses: Container[str]) -> Entry:
        """For a report that has shown these already."""
        claim = self.outcome.claim
        kept = tuple(x for x in claim.guesses if x not in guesses)
        return replace(self, outcome=replace(self.outcome, claim=replace(claim, guesses=kept)))

    @property
    def stands_out(self) -> bool:
        return self.fails or self.verdict == "refuted"


@dataclass(frozen=True, eq=False)
class Contents:
    """`other` are the displays about no model. `symbols` give the LaTeX for the file's names."""

    title: str
    about: str | None
    entries: Sequence[Entry]
    other: Sequence[Entry]
    definitions: Sequence[str]
    remarks: Sequence[tuple[str, str]]
    warnings: Sequence[str]
    symbols: Mapping[str, str]
    #: Results that are dwsym's own and not the source's. They count in no tally.
    sequels: Sequence[Contents] = ()

    @property
    def failures(self) -> list[Entry]:
        return [x for x in self.entries if x.fails]

    @property
    def tally(self) -> dict[str, int]:
        counts = Counter(x.verdict for x in self.entries)
        return {verdict: counts[verdict] for verdict in VERDICTS}

    @cached_property
    def models(self) -> dict[Spec, list[Entry]]:
        """Each model once, with the claims about it."""
        first: dict[object, Spec] = {}
        found: dict[Spec, list[Entry]] = {}
        for x in self.entries:
            if spec := x.spec:
                laws = tuple((*law.cumulants.items(), law.moments) for law in spec.noises.values())
                key = spec.equations, spec.assume, laws
                found.setdefault(first.setdefault(key, spec), []).append(x)
        return found

    @cached_property
    def numbers(self) -> dict[Spec | None, int]:
        """Of the models, from 1."""
        return {x.spec: i for i, entries in enumerate(self.models.values(), 1) for x in entries}

    @contextmanager
    def spelling(self, entry: Entry | None = None) -> Iterator[None]:
        """Inside the block, formulas are printed in the paper's own symbols."""
        symbols = {**self.symbols, **(entry.outcome.claim.symbols if entry else {})}
        with spelled({name: x for name, x in symbols.items() if not _UNSAFE.search(x)}):
            yield

    def formula(self, text: str) -> e.Expr | None:
        """For display. A name in words, which has no symbol, gives way to its definition."""

        def written_out(node: e.Expr) -> e.Expr | None:
            is_wordy = isinstance(node, e.Param) and r"\_" in latex_name(node.name)
            return self._bodies.get(node) if is_wordy else None

        found = _parsed(text)
        defines = isinstance(found, e.Relation) and self._bodies.get(found.left) is found.right
        return found if found is None or defines else e.rewrite(found, written_out)

    @cached_property
    def _bodies(self) -> dict[e.Expr, e.Expr]:
        parsed = map(_parsed, self.definitions)
        return {x.left: x.right for x in parsed if isinstance(x, e.Relation)}

    def definition(self, name: str) -> str | None:
        """As it was written."""
        heads = ((x.partition("=")[0].strip(), x) for x in self.definitions)
        return next((line for head, line in heads if head == name), None)


def guessed_once(entries: Iterable[Entry]) -> Iterator[Entry]:
    """Each guess about a model stands at its first claim, and again where one is refuted."""
    seen: dict[tuple[str, ...], set[str]] = {}
    for x in entries:
        shown = seen.setdefault(x.outcome.claim.model, set())
        yield x if x.verdict == "refuted" else x.without(shown)
        shown.update(x.outcome.claim.guesses)


def _parsed(text: str) -> e.Expr | None:
    try:
        return written(text)
    except DwsymError:
        return None
