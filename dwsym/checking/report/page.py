"""A report as one page of HTML, which loads nothing and runs no script."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files
from itertools import groupby

from dwsym.checking.outcome import VERDICTS
from dwsym.checking.report import mathml, wording
from dwsym.checking.report.contents import (
    BEYOND,
    MEANINGS,
    OWN_RESULTS,
    Contents,
    Entry,
    display_of,
)
from dwsym.checking.report.typesetting import Typeset
from dwsym.formula import expr as e
from dwsym.formula.breaking import display

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_TAG = re.compile(r"\\tag\{([^{}]*)\}")
_ENVIRONMENT = re.compile(r"\\begin\{(\w+\*?)\}(?:(?!\\begin\{).)*?\\end\{\1\}")
_ORDER = ("refuted", "proved", "undecided", "unreadable")


class _Html(Typeset):
    def words(self, content: str) -> str:
        return escape(super().words(content))

    def verbatim(self, content: str) -> str:
        return f"<code>{escape(content)}</code>"

    def inline(self, source: str) -> str:
        return mathml.markup(source)

    def block(self, formula: e.Expr) -> str:
        return _block(display(formula))


def _block(source: str) -> str:
    return f'<span class="formula">{mathml.markup(source, block=True)}</span>'


def _tag(name: str, content: str | Iterable[str], **attributes: str) -> str:
    """`content` is HTML. `kind` stands for the attribute class."""
    listed = "".join(
        f' {key.replace("kind", "class")}="{escape(x)}"' for key, x in attributes.items()
    )
    inside = content if isinstance(content, str) else "\n".join(content)
    return f"<{name}{listed}>{inside}</{name}>"


def whole(contents: Contents) -> str:
    style = _Html(contents)
    displays = _displays(contents.entries)
    urgent = [x for x in displays if any(entry.stands_out for entry in x)]
    urgent.sort(key=lambda x: min(_ORDER.index(y.verdict) for y in x if y.stands_out))
    rest = [x for x in displays if not any(entry.stands_out for entry in x)]
    sections = [
        _section("Needs attention", urgent, style),
        _notes(contents, style),
        *(
            _section(
                title or "The other claims" if urgent else title or "The claims", list(x), style
            )
            for title, x in groupby(rest, key=lambda x: x[0].outcome.claim.section)
        ),
        _section("About no model", _displays(contents.other), style),
        _models(contents, style),
        *map(_sequel, contents.sequels),
    ]
    filters = "\n".join(
        f"body:has(#show-{x}:checked) :is(article, .claim):not(.{x}),"
        f" body:has(#show-{x}:checked) .list:not(:has(.{x})) {{ display: none; }}"
        for x in (*VERDICTS, "other")
    )
    sheet = (files(__package__) / "page.css").read_text("utf-8")
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _tag("title", style.words(contents.title)),
        _tag("style", sheet + filters),
    ]
    body = [*_header(contents, style), _tag("main", sections)]
    return (
        "<!doctype html>\n"
        + _tag("html", [_tag("head", head), _tag("body", body)], lang="en")
        + "\n"
    )


def _header(contents: Contents, style: _Html) -> Iterator[str]:
    counts = {**contents.tally, "other": len(contents.other)}
    meanings = {**MEANINGS, "other": "a display about no model, not checked"}
    choices = ['<label><input type="radio" name="show" id="show-all" checked> all</label>']
    choices += [
        _tag("label", f'<input type="radio" name="show" id="show-{x}"> {count} {x}', kind=x)
        for x, count in counts.items()
        if count
    ]
    legend = (_tag("li", f"{_badge(x)} {meanings[x]}") for x, count in counts.items() if count)
    yield _tag(
        "header",
        [
            _tag("h1", style.words(contents.title)),
            _tag("p", wording.summary(contents), kind="summary"),
            *([_tag("p", style.words(contents.about))] if contents.about else []),
            *(_tag("p", f"Warning: {style.words(x)}", kind="warning") for x in contents.warnings),
            _tag("ul", legend, kind="legend"),
        ],
    )
    yield _tag("nav", choices, **{"aria-label": "Filter by verdict"})


def _badge(verdict: str) -> str:
    return _tag("b", verdict, kind=f"badge {verdict}")


def _displays(entries: Sequence[Entry]) -> list[list[Entry]]:
    def source(x: Entry) -> object:
        claim = x.outcome.claim
        return (claim.file, claim.lines, claim.printed) if claim.printed else display_of(claim.id)

    return [list(links) for _, links in groupby(entries, key=source)]


def _section(title: str, displays: Sequence[Sequence[Entry]], style: _Html) -> str:
    if not displays:
        return ""
    cards = (_card(links, style) for links in displays)
    return _tag("section", [_tag("h2", style.words(title)), *cards], kind="list")


def _card(links: Sequence[Entry], style: _Html) -> str:
    """What all its claims rest on stands once, under the display."""
    claims = [x.outcome.claim for x in links]
    claim = claims[0]
    names = ", ".join(dict.fromkeys(display_of(x.id) for x in claims))
    place = f"{claim.file or ''}:{claim.lines[0]}" if claim.lines else claim.section or ""
    parts = [_tag("h3", f"{style.words(names)} {_tag('small', style.words(place))}")]
    settings = [_setting(x, style) for x in links]
    shared = {key: x for key, x in settings[0].items() if claim.printed}
    shared = {key: x for key, x in shared.items() if all(key in other for other in settings)}
    if claim.printed:
        shown = [_tag("h4", "As printed"), _block(_as_printed(claim.printed)), *shared.values()]
        parts.append(_tag("div", shown, kind="printed"))
    if claim.no_model:
        return _tag("article", parts, kind="other")
    read = (
        _claim(x, style, [said for key, said in own.items() if key not in shared], len(links) > 1)
        for x, own in zip(links, settings, strict=True)
    )
    verdicts = [x for x in VERDICTS if any(link.verdict == x for link in links)]
    return _tag("article", [*parts, _tag("div", read, kind="read")], kind=" ".join(verdicts))


def _as_printed(source: str) -> str:
    """A display's rows in an environment of their own. A lone number is in the heading already."""
    several = len(_TAG.findall(source)) > 1
    source = _TAG.sub(lambda x: rf"\qquad\text{{({x[1]})}}" if several else "", source)
    source = (
        re.sub(r"&(\s*(?:[=<>]|\\[a-z]+)?\s*)&", r"&\1", source)
        if r"\begin" not in source
        else source
    )
    outer = source
    while (shorter := _ENVIRONMENT.sub("", outer)) != outer:
        outer = shorter
    if "\\\\" not in outer and r"\intertext" not in outer and "&" not in outer:
        return source
    kind = "aligned" if "&" in outer else "gathered"
    return rf"\begin{{{kind}}}{source}\end{{{kind}}}"


def _claim(entry: Entry, style: _Html, setting: list[str], named: bool) -> str:
    x, contents = entry.outcome, style.contents
    bare = entry.without(x.claim.guesses)
    title = [_badge(entry.verdict), style.words(x.claim.id) if named else ""]
    title += ["as read"] * bool(x.claim.printed and x.claim.says)
    with contents.spelling(entry):
        sentences = [_tag("p", sentence) for sentence in wording.sentences(bare, style)]
    if x.finding.rests_on:
        rests = style.words("; ".join(x.finding.rests_on))
        sentences.append(_tag("p", f"Rests on {rests}.", kind="aside"))
    return _tag(
        "div", [_tag("h4", " ".join(title)), *sentences, *setting], kind=f"claim {entry.verdict}"
    )


def _setting(entry: Entry, style: _Html) -> dict[object, str]:
    """A paper's claim's model, definitions and guesses, each under what it shows."""
    claim = entry.outcome.claim
    number = style.contents.numbers.get(entry.spec)
    link = _tag("a", "Model", href=f"#model-{number}") if number else "Model"
    found: dict[object, str] = {}
    with style.contents.spelling(entry):
        if claim.model:
            found[claim.model] = f"{link}: {style.listed(claim.model)}."
        found |= {x: f"Here {style.code(x)}." for x in claim.definitions if claim.says}
        found |= {x: f"Guess: {style.remark(x)}" for x in claim.guesses}
    return {key: _tag("p", x, kind="aside") for key, x in found.items()}


def _sequel(contents: Contents) -> str:
    style = _Html(contents)
    title = _tag("h2", style.words(f"{BEYOND}: {contents.title}"))
    lead = (_tag("p", style.words(x)) for x in (OWN_RESULTS, contents.about) if x)
    cards = (_card(links, style) for links in _displays(contents.entries))
    return _tag("section", [title, *lead, *cards], kind="list")


def _notes(contents: Contents, style: _Html) -> str:
    if not contents.remarks:
        return ""
    items = (
        _tag("li", f"<b>{style.words(at)}.</b> {style.words(x)}") for at, x in contents.remarks
    )
    lead = _tag("p", "These come from reading the paper. dwsym did not compute them.")
    return _tag("section", [_tag("h2", "Reader's notes"), lead, _tag("ul", items)], kind="list")


def _models(contents: Contents, style: _Html) -> str:
    parts = []
    for number, (spec, entries) in enumerate(contents.models.items(), 1):
        title = f"Model {number}" if len(contents.models) > 1 else "The model"
        with contents.spelling(entries[0]):
            parts += [_tag("h2", title, id=f"model-{number}"), *map(style.block, spec.equations)]
            parts.append(_tag("p", wording.assumptions(spec, style)))
    if contents.definitions:
        with contents.spelling():
            parts += [_tag("h2", "Definitions"), *map(style.claim, contents.definitions)]
    return _tag("section", parts)
