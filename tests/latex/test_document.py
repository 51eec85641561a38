"""Macros, included files and equation numbers."""

# The tables keep one case to a line.
# ruff: noqa: E501

import pytest

from dwsym.errors import DwsymError
from dwsym.latex.source import files

EQUATION = r"\begin{equation} X_n = \mu \end{equation}"


@pytest.mark.parametrize(
    "text",
    [
        r"\newcommand{\f}[2][\mu]{\frac{#1}{#2}} \[ S_n = \f{\phi} \]",
        r"\newcommand*\f[2][1]{{#1\over#2}} \[ S_n = \f[\mu]\phi \]",
        r"\def\f#1/#2;{\frac{#1}{#2}} \[ S_n = \f\mu/\phi; \]",
        r"\def\a{\phi}\let\b=\a \renewcommand{\a}{\mu} \providecommand\a{0} \[ S_n = \a/\b \]",
        r"\let\old\mu \renewcommand{\mu}{\old} \( S_n = 0 \) $$ S_n = \mu/\phi $$",
        r"\def\be{\begin{equation*}}\def\ee{\end{equation*}} \be S_n = \mu/\phi \ee",
        r"\newenvironment{e}[1]{\[ #1 =}{\]} \begin{e}{S_n} \mu/\phi \end{e}",
        r"\DeclarePairedDelimiter\p{(}{)} \NewDocumentCommand\m{}{\mu} \[ S_n = \p*{\m}/\p[\big]\phi \]",
        r"\newif\ifold \ifold \[ X_n = 0 \] \else \[ S_n = \mu/\phi \] \fi \iffalse $$ \fi",
        "\\[ S_n = \\mu % + 1 \\]\n /\\phi \\] \\verb|$$| 5\\% \\begin{verbatim}\\[\\end{verbatim}",
        r"\begin{document} \[ S_n = \mu/\phi \] \end{document} \[ X_n = 0 \]",
    ],
)  # fmt: skip
def test_macros_and_hidden_text(note, text):
    assert [x.says.text for x in note(text).claims] == ["S[n] = mu/phi"]


@pytest.mark.parametrize(
    ("text", "ids"),
    [
        (rf"\section{{a}}{EQUATION}\section{{b}}{EQUATION}", ["1", "2"]),
        (rf"\numberwithin{{equation}}{{section}}\section{{a}}\section*{{b}}{EQUATION}\appendix\section{{c}}{EQUATION}", ["1.1", "A.1"]),
        (rf"\documentclass{{book}}\chapter{{a}}\chapter{{b}}\section{{c}}{EQUATION}", ["2.1"]),
        (rf"\renewcommand\theequation{{S\roman{{equation}}}}\setcounter{{equation}}{{3}}{EQUATION}", ["Siv"]),
        (rf"\begin{{subequations}}{EQUATION}{EQUATION}\end{{subequations}}{EQUATION}", ["1a", "1b", "2"]),
        (rf"\begin{{equation}} X_n = 0 \tag{{$\ast$}} \end{{equation}}{EQUATION}$$X_n=0\eqno(7)$$", ["*", "1", "7"]),
        (r"\begin{alignat}{2} X_n &= 0 \notag \\[2pt] &= 1 \\ S_n &= 1 \end{alignat}", ["1/1", "1/2", "2"]),
        (r"\begin{equation}\begin{split} X_n &= 0 \\ &= 1 \end{split}\end{equation}", ["1/1", "1/2"]),
        ("\\begin{gather*}\nX_n = 0 \\\\ S_n = 0\\end{gather*}\n\\[X_n = 0\\]", ["L1/1", "L1/2", "L3"]),
    ],
)  # fmt: skip
def test_numbers_are_those_that_latex_prints(note, text, ids):
    assert [x.id for x in note(text).claims] == ids


def test_a_display_that_is_never_closed_spoils_no_other(note):
    first, second = note(rf"\begin{{equation}} X_n = {{ \mu {EQUATION}").claims
    assert first.unreadable == r"line 1: \end{equation} is missing."
    assert (second.id, second.says.text) == ("2", "X[n] = mu")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\\def\\a{\\b}\\def\\b{x\\a}\n\\a", "line 2: the macro \\b calls itself without end"),
        (r"\def\a#1{\a{#1#1}} \a x", r"\a seems never to end"),
        ("\n\\input{note}", r"line 2: \input{note} makes a file include itself"),
        ("year,flow\n1871,1120\n", "no formula was found"),
        ("%PDF-1.4\n$$ x $$", "this is not LaTeX"),
        ("\0\1\2", "not a text file"),
        ("x" * (files.SIZE + 1), "over the limit of 2,000,000 bytes"),
    ],
    ids=range(7),
)
def test_refusals(note, text, message):
    with pytest.raises(DwsymError) as caught:
        note(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("{" * 500 + "1" + "}" * 500, "nested"),
        ("(" * 500 + "1" + ")" * 500, "nested"),
        (r"\log" * 900 + " 2", "nested"),
        (r"\Delta" * 11 + " X_n", "too long"),
        ("|1|+" * 5000, "at most 5,000 symbols"),
        ("".join(rf"\sum_{{{x}=0}}^9" for x in "ijlmrs") + " a_i", "no meaning"),
        ("V(X_t + " * 18 + "a" + ")" * 18, "no meaning"),
    ],
    ids=range(7),
)
def test_an_enormous_formula_is_unreadable(note, formula, cause):
    (claim,) = note(rf"\[ X_n = {formula} \]").claims
    assert cause in claim.unreadable


@pytest.mark.parametrize(("words", "read"), [("and so", True), (r"and if $\phi = 0$,", False)])
def test_words_between_rows_are_skipped_unless_they_may_be_a_condition(note, words, read):
    rows = rf"\gamma(1) &= \phi \gamma(0) \\ \intertext{{{words}}} &= 0"
    *_, last = note(rf"\begin{{align}} {rows} \end{{align}}").outcomes()
    assert last.finding.verdict == ("refuted" if read else "undecided")
