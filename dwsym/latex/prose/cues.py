"""The few English words that tell a definition, a hypothesis and a claim apart."""

from __future__ import annotations

import re
from collections.abc import Container

from dwsym.latex.source.document import Formula, Sentence

_KINDS = re.compile(
    r"\b(?:(?P<claim>have|has|obtain\w*|get|gives|yields?|follows?|deduc\w+|find|see|shows?|impl\w+"
    r"|leads?|since|hence|thus|therefore|so|then|becomes?|reduces?|satisf\w+|equals?|means|note"
    r"|can (?:be |re)?writ\w+|rewrit\w+|recall\w*|holds?|that)"
    r"|(?P<naming>denot\w+|defin(?:es?|ed|ing)(?! in\b| above| earlier)|let(?! us)|introduc\w+"
    r"|propose|(?<!this )(?<!that )convention|call"
    r"|(?:set|put|take|setting|putting|letting|writing)(?= \$|[ :]*$))"
    r"|(?P<where>where|(?:^|(?<=\$ )|(?<=\$ , ))with)"
    r"|(?P<case>when|whenever)|(?P<neutral>if))\b"
)
_LASTING = re.compile(r"\b(assum\w+|suppos\w+|under|let|consider\w*|take|set)\b")
_PASSING = re.compile(
    r"\b(if|when|whenever|case|provided|for|with|where|setting|taking|letting|as long as|at)\b"
)
_WIDE = re.compile(r"\b(throughout|from now on|in (all )?(this|the) (sub)?(section|sequel))\b")
_DENIED = re.compile(
    r"\b(only if|iff|unless|except|not|against|versus|test\w*|whether|than|exclud\w+)\b"
    r"( (for|when|if|in|of|the|null|hypothesis|case|where|assume|that))* ?$"
)
_TRAILING = re.compile(
    r"[ ,(]*(a\.s\. ?,? ?|almost surely,? ?)?((which )?holds )?"
    r"(if|when|whenever|provided|for|under|where|with|as long as|as)\b[a-z ]{0,30}"
)
_CONDITION = re.compile(
    r"\b(if|whenever|unless|(assum|suppos)(e[sd]?|ing)|(?P<noun>assumption|condition|restriction)s?)"
    r"\b(?P<between>[a-z ]*):?$"
)
_REASON = re.compile(r"\b(by|from|using|above|these|this|same)\b")
_RESULT = re.compile(r"\b(we (\w+ )?(have|get|obtain|find|see)|hence|thus|therefore|follows)\b")
_OF_CONDITIONS = re.compile(
    r"\b(assum|suppos|condition|requir|restrict|constrain|provided|region|when\b"
    r"|(?<!this )(?<!that )case\b)"
)
_NUMBERS = ("one", "two", "three", "four", "five", "six")


def _until(sentence: Sentence, formula: Formula) -> str:
    end = sentence.formulas.index(formula) + 1
    return " $ ".join(x.before for x in sentence.formulas[:end])


def role(sentence: Sentence, formula: Formula, conditions: Container[Formula]) -> str | None:
    """By the last telling word before it: a `claim`, a `naming`, a `where` clause or a `case`.

    A word that leads to one of the `conditions`, as in "setting h = 0", says nothing of later ones.
    """
    prose = _until(sentence, formula)
    if formula.kind is None and re.search(r"\bfor( \$ and)?$", prose):
        return "where"
    *_, last = None, *_KINDS.finditer(prose)
    if last is None:
        return None
    if formula.kind and last.lastgroup != "claim" and _is_closed(prose[last.end() :]):
        return None
    led_to = sentence.formulas[prose.count("$", 0, last.start())]
    return None if led_to in conditions else last.lastgroup


def _is_closed(clause: str) -> bool:
    """Of "the sum," in "denoting by Q the sum, W = ...": the display is not part of it."""
    return re.search(r"[a-z] ?,$", re.sub(r", for [^,]*,", "", clause)) is not None


def reach(sentence: Sentence, formula: Formula) -> str | None:
    """How long a condition here would hold: for the `section`, `passage` or `sentence`."""
    prose = _until(sentence, formula)
    listed = re.sub(r"( \$ (,|or|and|, or|, and))+$", "", prose)
    if _DENIED.search(listed):
        return None
    if sentence.is_heading or _WIDE.search(sentence.prose):
        return "section"
    lasting, passing = list(_LASTING.finditer(prose)), list(_PASSING.finditer(prose))
    conditional = [x for x in passing if x[0] in ("if", "when", "whenever", "case", "provided")]
    if lasting and not (conditional and conditional[-1].start() > lasting[-1].start()):
        return "passage"
    return "sentence" if passing else None


def trails(formula: Formula, continued: bool) -> bool:
    """Whether an inline formula is a condition on the display before it."""
    joined = continued and formula.before.strip(" ,") in ("", "and")
    return joined or _TRAILING.fullmatch(formula.before) is not None


def is_condition(formula: Formula, is_equation: bool) -> bool:
    """Of a display that follows "if" or "assume that". "By the condition" leads to a result."""
    if (found := _CONDITION.search(formula.before)) is None:
        return False
    if found["noun"] and "that" not in found["between"]:
        return not (is_equation or found["between"] or _REASON.search(formula.before))
    between = set(found["between"].split()) - {"that", "now", "further", "also", "is"}
    bounds = found[1] == "if" and not is_equation and not _KINDS.search(found["between"])
    return not between or bounds


def speaks_of_conditions(sentence: Sentence) -> bool:
    return _OF_CONDITIONS.search(sentence.prose) is not None


def speaks_of_names(sentence: Sentence) -> bool:
    words = r"\b(write|notation|abbreviat|shorthand|brevity|short\b|constant|consider|definition)"
    return re.search(words, sentence.prose) is not None


def states_result(formula: Formula) -> bool:
    """Whether "hence" or "we have" leads to it, with no word of a condition in between."""
    *_, last = None, *_RESULT.finditer(formula.before)
    return last is not None and not _OF_CONDITIONS.search(formula.before, last.end())


def lifts_hypotheses(sentence: Sentence) -> bool:
    return re.search(r"\b(in general|general case|generally)", sentence.prose) is not None


def starts_proof(sentence: Sentence) -> bool:
    return re.match(r"\W*(\w{1,2}\.(\d+\.?)* )?proof of", sentence.prose) is not None


def draws_conclusion(sentence: Sentence) -> bool:
    return re.match(r"then\b|in (this|that) case", sentence.prose) is not None


def explains(formula: Formula) -> bool:
    """Whether "where" leads straight to it. "With" and "for" may as well pick a case."""
    return formula.before.strip(" ,(") == "where"


def quantifies(formula: Formula) -> bool:
    return re.search(r"\bfor (some|all|any|every|each)$", formula.before) is not None


def describes(formula: Formula, after: Formula) -> bool:
    return formula.before.endswith("let") and after.before.startswith("be ")


def abbreviates(formula: Formula, after: Formula) -> bool:
    """Of the two inline formulas in "write S for ..." or "let S denote ..."."""
    verb = "for" if re.search(r"\bwrit(e|ing)$", formula.before) else "denotes?|stands? for"
    verb += "|be" if formula.before.endswith("let") else ""
    return (
        re.fullmatch(rf"({verb})( the (sum|ratio|quantity|statistic))?", after.before) is not None
    )


def turns_about(sentence: Sentence) -> bool:
    return re.match(r"otherwise\b|if not\b", sentence.prose) is not None


def is_mere_example(formula: Formula) -> bool:
    return (
        re.search(r"\b(e\.g\.|for example|for instance|say)[ ,]*(\w+ ?)?$", formula.before)
        is not None
    )


def degrees_of_freedom(sentence: Sentence) -> int:
    found = re.search(r"(\w+) degrees of freedom", sentence.prose)
    word = found[1] if found else "one"
    return int(word) if word.isdecimal() else _NUMBERS.index(word) + 1 if word in _NUMBERS else 1
