"""What the text says against a guess. A verdict that rests on that guess is withheld."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, replace
from functools import partial

from dwsym.formula import expr as e
from dwsym.latex.meaning import trees
from dwsym.latex.meaning.conditions import initial_value, subject
from dwsym.latex.meaning.context import Context
from dwsym.latex.meaning.glossary import Glossary
from dwsym.latex.meaning.links import Link
from dwsym.latex.meaning.noises import has_other_variance, one_series, read_law
from dwsym.latex.meaning.symbols import SLOT, Key
from dwsym.latex.models import kinds
from dwsym.latex.models.model import Model
from dwsym.latex.models.noises import DEPENDENT
from dwsym.latex.parse.brackets import split
from dwsym.latex.parse.lexemes import Lexemes, shown
from dwsym.latex.prose import cues, phrases
from dwsym.latex.source.document import Formula, Sentence

Formulas = list[tuple[Formula, Lexemes]]
_LETTERS = (r"\gamma", r"\rho", r"\mu", r"\sigma")
_CONTRARY = re.compile(r"correlation|covariance|\bnot\b|arch\b|infinite|heavy|stable|cauchy|vary")
_RANDOM = re.compile(r"(is|are|be) (an? )?(\w+ ){0,3}(random|normal|gaussian|uniform)")
_ANY_SERIES = re.compile(r"be (an?|any) ([-a-z]+ ){0,2}stationary (time series|process|series)")
_KEPT = 20
_UNSTABLE = re.compile(
    r"(?<!no )(?<!not )(?<!not a )(?<!without a )"
    r"\b(explosive|non-?causal|non-?stationary|unit.root|whether or not)\b"
)
_SOME_LAGS = re.compile(r"\b(at|for) (the )?(lag (zero|one|two|\d)|(first|second|even|odd) lag)")
_LATER_LAGS = re.compile(
    r"\b(positive|higher|other|nonzero) lags|lags (greater|larger|beyond)"
    r"|(beyond|after) (the first )?lag"
)
_EVERY_MODEL = re.compile(r"\b(any|every|all|a general) ([-a-z]+ ){0,2}(process(es)?|series)\b")


@dataclass(frozen=True)
class Reservation:
    """It forbids a refutation of the links that it `touches`, and a proof of those it `spoils`.

    One that `lasts` stays with its model, one that `is_brief` with its sentence, and any other
    ends at the next heading. One that `only_narrows` stops no proof, and no misprint's refutation.
    """

    topic: str
    words: str
    touches: Callable[[Link], bool]
    spoils: Callable[[Link], bool] = lambda _: True
    lasts: bool = False
    is_brief: bool = False
    only_narrows: bool = False

    def apply(self, link: Link) -> None:
        if not self.touches(link):
            return
        words = re.sub(r"[§°$¶]|#\S+", "...", self.words)[:80]
        reason = f"the words '{words}' are not understood"
        if self.only_narrows:
            link.remarks.qualm = reason
        else:
            link.remarks.doubt(reason)
            link.remarks.gaps += [reason] * self.spoils(link)


class Reservations:
    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        #: By model. It is replaced and never changed, so a formula can keep it.
        self.held: dict[object, list[Reservation]] = {}
        self._stated_in, self._last = -1, ""
        #: A word on the way to this sentence's formulas that is not known to change nothing.
        self.strange: str | None = None
        self._before: list[str] = []
        self._passage = -1

    def meet(
        self, sentence: Sentence, formulas: Formulas, model: Model, stated: Container[Formula]
    ) -> None:
        """`stated` are the formulas in which the sentence brings in this model, if it does."""
        is_stated = any(x in stated for x, _ in formulas)
        if sentence.is_heading:
            kept = {x: [z for z in y if z.lasts] for x, y in self.held.items()}
            self.held = {x: y for x, y in kept.items() if y}
        text = self._marked(sentence, formulas)
        self._stated_in = sentence.passage if is_stated else self._stated_in
        held = [x for x in self.held.get(model, []) if not (is_stated or x.is_brief)]
        if re.search(r"(?<!non-)(?<!not )\b(stationary|stable|causal)\b", text):
            held = [x for x in held if x.topic != "stability" or x.lasts]
        lasts = self._stated_in == sentence.passage
        said = [*self._on_noise(text, formulas, model), *self._on_start(text, formulas)]
        said += _on_the_model(text, model) if is_stated else _on_a_turn(sentence, text, formulas)
        said += self._on_own_start(formulas, stated) if is_stated else []
        held = [*held, *(replace(x, lasts=lasts) for x in said)]
        for topic, found in self._on_symbols(sentence, text, formulas, model):
            held = [*(x for x in held if x.topic != topic), *found]
        if held != self.held.get(model, []):
            self.held = {**self.held, model: held[-_KEPT:]}
        self._last = "" if any(x.kind for x, _ in formulas) else text
        self._lead_up(sentence, formulas, text, is_stated)

    def meet_given(self, sentence: Sentence, formulas: Formulas, model: Model) -> None:
        """With a derivation file, which settles all that is not a turn away from its model."""
        text = self._marked(sentence, formulas)
        held = [x for x in self.held.get(model, []) if not (x.is_brief or sentence.is_heading)]
        inline = [x for x in formulas if not x[0].kind]  # a displayed law is checked itself
        turns = [*_on_a_turn(sentence, text, formulas), *self._on_a_new_law(inline)]
        if found := re.search(
            r"(§|innovation|error|noise).*(unit variance|variance (one|\d))", text
        ):
            turns.append(Reservation("noise", found[0], _needs_a_law, lambda _: False))
        self.held = {model: [*held, *turns][-_KEPT:]}

    def _on_a_new_law(self, formulas: Formulas) -> Iterator[Reservation]:
        """One that gives the noise another variance than the model has."""
        for _, lexemes in self._statements(formulas, "§"):
            (noise, law), (sign,) = split(lexemes, "REL")
            found = read_law(sign, law) if sign.text == "~" else None
            if found and has_other_variance(Context(self._glossary), noise, found):
                yield Reservation("noise", shown(lexemes), _needs_a_law)

    def meet_series(
        self, sentence: Sentence, formulas: Formulas, model: Model, known: Container[Formula]
    ) -> None:
        """Of the series set up anew, or a parameter made random, in a way that is no model."""
        held = self.held.get(model, [])
        new = [x for x in held if x.topic != "series" or not any(y in known for y, _ in formulas)]
        for formula, lexemes in formulas:
            is_general = (
                _ANY_SERIES.match(cues.after(sentence, formula)) and self._role(lexemes) != "§"
            )
            if is_general and not any(x in known for x, _ in formulas):
                new.append(Reservation("series", "be a stationary series", _needs_a_law))
            if formula not in known and self._sets_anew(sentence, formula, lexemes):
                new.append(Reservation("series", shown(lexemes), _needs_a_law, lasts=True))
        self.held = self.held if new == held else {**self.held, model: new[-_KEPT:]}

    def _sets_anew(self, sentence: Sentence, formula: Formula, lexemes: Lexemes) -> bool:
        (left, *sides), signs = split(lexemes, "REL")
        is_differential = shown(left[:1]) == "d" and bool(sides)
        left, setting = left[is_differential:], self._glossary.setting
        said = "" if sides else cues.after(sentence, formula)
        parameter = self._glossary.fixed(Key(left[0].text)) if len(left) == 1 else None
        if parameter and parameter.name in e.parameters(e.Add(setting.facts.equations)):
            return shown(signs[:1]) == "~" or _RANDOM.match(said) is not None
        series = self._glossary.fixed(Key(left[0].text, (SLOT,))) if left else None
        if series is None or series.name not in {setting.facts.subject} - {*setting.facts.noises}:
            return False
        is_now = shown(left[1:]) in ("_{t}", "_{n}", "_{k}") and cues.sets_up(formula.before[-25:])
        has_letters = any(
            x.kind == "SYMBOL" and x.text != left[0].text.lower() for y in sides for x in y
        )
        is_set = is_now and has_letters and shown(signs[:1]) in ("=", "~")
        return (
            is_differential
            or is_set
            or re.match(r"be (an? )?(i\.?i\.?d|indep|white)", said) is not None
        )

    def _is_unread(self, lexemes: Lexemes) -> bool:
        """Of a value such as X_T = 2, or one for a letter that the model has not."""
        sides, signs = split(lexemes, "REL")
        is_value = bool(signs) and not any(x.kind == "SYMBOL" for x in sides[-1])
        glossary = self._glossary
        return is_value and not (subject(glossary, lexemes) or initial_value(glossary, lexemes))

    def _lead_up(self, sentence: Sentence, formulas: Formulas, text: str, is_stated: bool) -> None:
        """The two sentences before one count too, back to a display, a model or a paragraph."""
        self._before = self._before if sentence.passage == self._passage else []
        self.strange = phrases.strange(" ".join([*self._before[-2:], text]))
        is_over = is_stated or any(x.kind for x, _ in formulas)
        has_value = not is_over and any(self._is_unread(x) for _, x in formulas)
        self._before = [] if is_over else [*self._before[-1:], text + " =" * has_value]
        self._passage = sentence.passage

    def _marked(self, sentence: Sentence, formulas: Formulas) -> str:
        """As `phrases` wants it."""

        def mark(formula: Formula, lexemes: Lexemes) -> str:
            left, written = split(lexemes, "REL")[0][0], shown(lexemes)
            if formula.kind or kinds.KIND.match(written.lower()):
                return "¶" if formula.kind else written.lower()
            if self._role(left) in ("§", "°"):
                return self._role(left)
            if left == lexemes and re.search(r"_\{[tnk]", written):
                symbol = one_series(left)
                return f"#{symbol.text}" if symbol and "^" not in written else "#?"
            return written if re.fullmatch(r"[\d.]+", written) else "$"

        def named(found: re.Match[str]) -> str:
            letter = self._glossary.habits and self._glossary.habits.series_called(found[1])
            return f"#{letter}" if letter and not phrases.is_general(found[1]) else found[0]

        text = " ".join([*(f"{x.before} {mark(x, y)}" for x, y in formulas), sentence.after])
        return re.sub(r"\bthe ([a-z]+)(?= ha(?:s|ve)\b| is\b| ¶)", named, text).strip()

    def _role(self, lexemes: Lexemes) -> str:
        symbol = one_series(lexemes)
        meaning = symbol and self._glossary.fixed(Key(symbol.text, (SLOT,)))
        if not meaning:
            return ""
        if meaning.name in self._glossary.setting.facts.noises:
            return "§"
        return "°" if shown(lexemes[1:]) in ("_{0}", "_{1}") else ""

    def _statements(self, formulas: Formulas, role: str) -> Iterator[tuple[Formula, Lexemes]]:
        for formula, lexemes in formulas:
            for part in split(lexemes, "COMMA", "GAP", "ROW", "WORD", "PERIOD")[0]:
                sides, signs = split(tuple(x for x in part if x.kind != "AMP"), "REL")
                if signs and self._role(sides[0]) == role:
                    yield formula, (*sides[0], signs[0], *sides[1])

    def _on_noise(self, text: str, formulas: Formulas, model: Model) -> Iterator[Reservation]:
        """Of a noise that is called white, most other words can only narrow its law."""
        said = list(phrases.of_noise(text))
        for _, lexemes in self._statements(formulas, "§"):
            (_, law), (sign,) = split(lexemes, "REL")
            found = read_law(sign, law)
            said += [shown(lexemes)] * (sign.text == "~" and not found)
        for _, x in formulas:
            is_event = [y.text for y in x[:1]] in (["P"], ["probability"])
            said += [shown(x)] * (is_event and self._role(x[2:4]) == "§")
        yield from self._on_a_new_law(formulas)
        for words in said:
            is_safe = model.is_white and not (DEPENDENT.search(words) or _CONTRARY.search(words))
            yield Reservation("noise", words, _needs_a_law, only_narrows=is_safe)
            if model.is_normal:  # they may name another law
                yield Reservation("noise", words, lambda x: _is_high(x) and not _is_limit(x))
        if "martingale" in text and "§" in text and not re.search(r"iid|i\.i\.d|indep", text):
            yield Reservation(
                "noise", "martingale difference", _is_high, lambda _: not model.is_normal
            )
        if cues.lifts_hypotheses(text) and re.search(r"normal|gaussian|distribution|law", text):
            yield Reservation("noise", text, _is_high, lambda _: model.is_normal)

    def _on_start(self, text: str, formulas: Formulas) -> Iterator[Reservation]:
        said = list(phrases.of_start(text))
        for formula, lexemes in self._statements(formulas, "°"):
            sides, (sign,) = split(lexemes, "REL")
            is_law = sign.text == "~" and "stationar" not in text
            is_value = sign.text == "=" and not any(x.kind == "SUB" for x in sides[1])
            is_later = is_value and shown(sides[0][1:]) == "_{1}" and not formula.kind
            if is_law or (is_later and not initial_value(self._glossary, lexemes)):
                said.append(shown(lexemes))
        return (Reservation("start", x, _is_dated) for x in said)

    def _on_own_start(self, formulas: Formulas, stated: Container[Formula]) -> list[Reservation]:
        """Whatever else the model's own sentence says of one value of its series."""
        own, found = self._glossary.setting.facts.subject, []
        for formula, lexemes in formulas:
            left, *sides = split(lexemes, "REL")[0]
            if formula.kind or formula in stated or [x.kind for x in left] != ["SYMBOL", "SUB"]:
                continue
            meaning, is_first = self._glossary.fixed(Key(left[0].text, (SLOT,))), self._role(left)
            is_said = shown(lexemes[2:]) == "=0" or (
                is_first and (sides or self._glossary.setting.facts.is_stationary)
            )
            is_read = initial_value(self._glossary, lexemes) or "~" in shown(lexemes)
            if meaning and meaning.name == own and is_said and not is_read:
                found.append(Reservation("start", shown(lexemes), _is_dated))
        return found

    def _on_symbols(
        self, sentence: Sentence, text: str, formulas: Formulas, model: Model
    ) -> Iterator[tuple[str, list[Reservation]]]:
        """A letter is described by the sentence whose formula it leads, or by the one before."""
        lefts = [split(lexemes, "REL")[0][0] for _, lexemes in formulas]
        heads = {Key(x.text).accent[1] for left in lefts for x in left if x.kind == "SYMBOL"}
        for topic in (*(x for x in _LETTERS if x in heads), "estimate", "forecast"):
            found = phrases.of_symbol(topic, text)
            if found is None and topic in _LETTERS:
                found = phrases.of_symbol(topic, self._last)
            if words := _other_name(sentence, formulas, topic):
                found = [(words, "")]
            is_linear = all(map(trees.is_linear, model.variants[0].facts.equations))
            if topic in _LETTERS[:2] and not is_linear and "squar" in f"{self._last} {text}":
                found = [("squares", "")]
            if topic == "estimate" and (words := _regression(text, model)):
                found = [(words, "")]
            if found is not None:
                kept = [x for x in self.held.get(model, []) if x.topic == topic == "estimate"]
                new = (Reservation(topic, x, partial(_guesses, topic, y)) for x, y in found)
                yield topic, [*(x for x in kept if not phrases.names(topic, x.words)), *new]


def _other_name(sentence: Sentence, formulas: Formulas, letter: str) -> str | None:
    """The words that explain a lone letter, if they have not its usual noun."""
    for formula, lexemes in formulas:
        after = cues.after(sentence, formula)
        is_lone = bool(lexemes) and lexemes[0].text == letter and len(split(lexemes, "REL")[0]) == 1
        if is_lone and cues.explains_symbol(formula, after):
            words = (
                re.split(r", | and ", formula.before)[-1] if "denot" in formula.before else after
            )
            others = (x for x in _LETTERS if x != letter and phrases.names(x, words))
            if not phrases.names(letter, words) and any(x != r"\sigma" for x in others):
                return words
    return None


def _regression(text: str, model: Model) -> str | None:
    facts = model.variants[0].facts
    for equation in facts.equations[:1]:
        values = {x for x in trees.values(equation.children[1]) if x.name not in facts.noises}
        return phrases.of_regression(text, bool(trees.levels(equation)), len(values))
    return None


def _on_the_model(text: str, model: Model) -> Iterator[Reservation]:
    """Words stand against the stability that was assumed, unless a bound says which is meant."""
    variant = model.variants[0]
    if found := re.search(
        r"\b(positive|negative|between|invertible|less than|greater than)\b", text
    ):
        yield Reservation("range", found[0], _is_bound, lambda _: False)
    if found := re.search(
        r"otherwise|\b(even|odd) \$|\$ (is )?(even|odd)\b|regime|threshold", text
    ):
        yield Reservation("model", found[0], _needs_a_law)
    if found := re.search(r"(?<!zero )(?<!no )\b(covariance|correlation) (of )?(\$|0?\.\d)", text):
        yield from [Reservation("noise", found[0], _needs_a_law)] * bool(variant.facts.noises[1:])
    if model.fitted_to:
        yield Reservation("fit", text, _needs_a_law)
    is_guessed = variant.facts.is_stationary and variant.unbounded is variant
    if is_guessed and (found := _UNSTABLE.search(text)):
        yield Reservation("stability", found[0], lambda x: _needs_a_law(x) and x.is_stable)
    if found := re.search(r"\bstationary (solution|process)", text):
        yield Reservation("stability", found[0], lambda x: _needs_a_law(x) and x.is_explosive)


def _on_a_turn(sentence: Sentence, text: str, formulas: Formulas) -> Iterator[Reservation]:
    """Words by which a later sentence leaves the model as it was stated."""
    if words := phrases.of_model(text):
        yield Reservation("model", words, _needs_a_law)
    if found := _UNSTABLE.search(text):
        lasts = sentence.is_heading or re.search(r"\b(assum|suppos)", text[: found.start()])
        yield Reservation("stability", found[0], _takes_stability, is_brief=not lasts)
    for _, x in formulas:
        if shown(x[1:]) == r"in\mathbb{R}":
            yield Reservation("stability", shown(x), _takes_stability, is_brief=True)
        if re.fullmatch(r"\\[a-z]+(_\{[Tn]\})?=(1[-+]|e\^|exp).*[/{][Tn]\b.*", shown(x)):
            yield Reservation("drift", shown(x), _takes_stability)
    if found := re.search(r"negative\b.*\blags?\b|\blags?\b.*\bnegative", text):
        yield Reservation("range", found[0], lambda x: x.remarks.starts_at_zero, is_brief=True)
    if found := _LATER_LAGS.search(text):
        yield Reservation("range", found[0], _has_a_lag, lambda _: False, is_brief=True)
    if found := re.search(r"\bfor (an? )?(positive|negative) (?!lag)\w+", text):
        is_negative = found[2] == "negative"
        yield Reservation("range", found[0], _is_bound, lambda _: is_negative, is_brief=True)
    if found := re.search(r"\bfor negative lags", text):
        yield Reservation("range", found[0], _has_a_lag, is_brief=True)
    if found := re.search(r"\bgiven the past|first.order condition", text):
        yield Reservation("sense", found[0], lambda _: True, lambda _: False, is_brief=True)
    if found := _SOME_LAGS.search(text):
        yield Reservation("range", found[0], _has_a_lag, is_brief=True)
    if found := _EVERY_MODEL.search(text):
        yield Reservation("model", found[0], _needs_a_law, is_brief=True)
    if found := re.search(r"(?<!no )(?<!non-)\bheteros[ck]edastic\w*", text):
        yield Reservation("noise", found[0], lambda x: _is_high(x) and _is_linear(x), is_brief=True)


def _takes_stability(link: Link) -> bool:
    """Whether it is judged for stable roots, with no hypothesis of its own on the parameters."""
    is_own = any(map(e.parameters, map(link.setting.statement, link.where)))
    return _needs_a_law(link) and link.is_stable and not is_own


def _has_a_lag(link: Link) -> bool:
    """One that no hypothesis gives a value."""
    fixed = (x for x in link.where if isinstance(x, e.Relation) and x.op == "=")
    return bool(_statement(link).free - {"n", "k"} - trees.names(*fixed))


def _is_bound(link: Link) -> bool:
    return isinstance(link.says, e.Relation) and link.says.op[0] in "<>!"


def _is_limit(link: Link) -> bool:
    return trees.is_asymptotic(_statement(link))


def _is_linear(link: Link) -> bool:
    return all(map(trees.is_linear, link.setting.facts.equations))


def _statement(link: Link) -> e.Expr:
    return link.setting.statement(link.says or trees.ONE)


def _needs_a_law(link: Link) -> bool:
    """An identity on every path needs none."""
    statement = _statement(link)
    return trees.is_asymptotic(statement) or bool(trees.calls(statement, *trees.MOMENTS, "given"))


def _is_high(link: Link) -> bool:
    """Whether it needs more of the noise than its mean and its autocovariances."""
    statement = _statement(link)
    is_plain = trees.order(statement) <= 2 and _is_linear(link)
    has_limit = trees.is_asymptotic(statement) and any(trees.values(statement))
    return _needs_a_law(link) and (has_limit or not is_plain)


def _is_dated(link: Link) -> bool:
    """Whether it has a moment at a stated time, and not a limit or a symbol for all times."""
    statement = _statement(link)
    is_steady = link.setting.facts.is_stationary and link.remarks.habits
    is_limit = trees.is_asymptotic(statement)
    return bool(trees.calls(statement, *trees.MOMENTS)) and not (is_steady or is_limit)


def _guesses(topic: str, named: str, link: Link) -> bool:
    """Whether it has that symbol by habit, and for another series than the one `named`."""
    series = link.remarks.habits.get(topic)
    return series is not None and named.lower() not in series
