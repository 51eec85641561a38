"""One statement of a display, with what stands beside it."""

from __future__ import annotations

from dataclasses import dataclass, field

from dwsym.latex.parse.lexemes import Lexemes

STOPS = ("COMMA", "SEMICOLON", "PERIOD", "COLON", "WORD", "ROW", "REMARK")
SPACES = ("GAP", "AMP")
OPERATORS = ("REL", "SIGN", "TIMES", "SLASH")


@dataclass(eq=False)
class Clause:
    """A chain of relations. `lead` holds the words and punctuation before it.

    It holds under its `conditions`, and where none of the `exceptions` does. `mode` is the sense in
    which its arrows converge. `remarks` are words beside it that were not understood. An `aside`
    is a reason given at the end of a row, or the `label` of a brace.
    """

    lexemes: Lexemes
    lead: Lexemes = ()
    conditions: list[Lexemes] = field(default_factory=list)
    exceptions: list[Lexemes] = field(default_factory=list)
    mode: str = ""
    is_case: bool = False
    remarks: list[Lexemes] = field(default_factory=list)
    aside: str = ""

    def follows(self, *words: str) -> bool:
        return any(x.text in words or x.kind in words for x in self.lead)


def tight(lexemes: Lexemes) -> Lexemes:
    """Without spaces, and without the row breaks that fall inside brackets."""
    kept, tables = [], 0
    for x in lexemes:
        tables += (x.kind == "BEGIN") - (x.kind == "END")
        if tables or x.kind not in (*SPACES, "ROW"):
            kept.append(x)
    return tuple(kept)
