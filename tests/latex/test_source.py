"""Which formulas are found in a paper's files, and that none is lost in silence."""

# The tables keep one case to a line.
# ruff: noqa: E501

import json
import os
import subprocess
import sys

import pytest

from dwsym.errors import DwsymError
from dwsym.latex.source.document import read_document
from dwsym.support import progress


@pytest.fixture
def paper(tmp_path):
    """Write the files, and read the first."""

    def read(files):
        files = {"main.tex": files} if isinstance(files, str) else files
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return read_document(tmp_path / next(iter(files)))

    return read


def shown(paper):
    assert not [x.fault for x in paper.formulas if x.fault] and not paper.passed_over
    return ["".join(x.printed.replace("%", "").split()) for x in paper.formulas if x.kind]


def document(body, preamble=""):
    return f"{preamble}\\begin{{document}}{body}\\end{{document}}"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\abs{a}\norm*{b}", r"\left\lverta\right\rvert\left\lVertb\right\rVert"),
        (r"\qty(a)\qty{b}\qty|c|", r"(a)\left\{b\right\}\left\lvertc\right\rvert"),
        (r"\order{1/n}\exp{a+b}\exp(c)", r"\mathcal{O}\left(1/n\right)\operatorname{exp}\left\{a+b\right\}\operatorname{exp}(c)"),
        (r"\dv[2]{f}{x}\pdv{x}", r"\frac{\mathrm{d}^{2}f}{\mathrm{d}x^{2}}\frac{\partial}{\partialx}"),
        (r"\mqty(a&(b)\\c&d)", r"\begin{pmatrix}a&(b)\\c&d\end{pmatrix}"),
        (r"a\qif b\qq{so}\vb{x}", r"a\quad\text{if}\quadb\quad\text{so}\quad\mathbf{x}"),
        (r"\frac{\splitfrac{a}{+b}}{c}\begin{multlined}[t]d\\+e\end{multlined}", r"\frac{a+b}{c}d+e"),
        (r"\bmdefine\x{x}\x", r"\bm{x}"),
    ],
)  # fmt: skip
def test_packages(paper, text, expected):
    assert shown(paper(rf"\usepackage{{physics,mathtools,bm}}\[{text}\]")) == [expected]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"\[ a \pause = \alert<2>{b} \uncover<3->{+c} \onslide<4-> +d \]", ["a={b}+c+d"]),
        (r"\[ a = b \only<1>{+}\only<2>{-} c \]", ["a=b+c", "a=b-c"]),
        (r"\[ a \only<2->{=b} \only<3->{=c} \]", ["a=b=c"]),
        (r"\[ a = \alt<2>{b}{c} \]", ["a=c", "a=b"]),
        (r"\[ a = \only<+>{b}\only<+>{c} \]", ["a=b", "a=c"]),
        (r"\[ a = \color<2>{red} b < c \only<-2|handout:0>{>d} \]", [r"a=\color{red}b<c>d"]),
        (r"\only<1>{\[a\]} \begin{onlyenv}<2>\[b\]\end{onlyenv} \frame{\[c\]}", ["a", "b", "c"]),
    ],
)  # fmt: skip
def test_overlays(paper, text, expected):
    frame = rf"\begin{{frame}}<1->[t]{{Title}}{text}\end{{frame}}"
    assert shown(paper(document(frame, r"\documentclass{beamer}"))) == expected


def test_a_frame_ends_its_sentence(paper):
    frames = r"\begin{frame}{One} \item<2-> if $a$ \end{frame}\begin{frame}\frametitle{Two} so \[b\] \end{frame}"
    sentences = paper(document(frames, r"\documentclass{beamer}")).sentences
    assert [(x.slide, x.prose.strip()) for x in sentences] == [(1, "one"), (1, "if $"), (2, "two"), (2, "so $")]  # fmt: skip


@pytest.mark.parametrize(
    "text",
    [
        r"\ifdim\textwidth>1pt \[ a \] \else \[ b \] \fi",
        r"\ifanswers \def\s{+} \else \def\s{-} \fi \[ a \s b \]",
        r"\def\s{+} \newif\ifa \ifvmode \atrue \fi \ifa \def\s{-} \fi \[ a \s b \]",
        r"\def\s{+} \WhenWide{\def\s{-}} \[ a \s b \]",
        r"\def\s{+} \ifthenelse{\lengthtest{1pt<\hsize}}{\def\s{-}}{} \edef\t{\s} \[ a \t b \]",
        r"\[ a \ifnum\value{page}>1 + \else - \fi b \]",
        r"\input{absent} \begin{document} \[ a \ifdefined\long@version + \fi b \]",
        r"\newcommand\s{+} \newcommand\s{-} \[ a \s b \]",
        r"\NewDocumentCommand\f{v}{#1} \[ \f|a| \]",
        r"\def\f#1{#1} \[ \f{a \]",
    ],
)
def test_what_may_differ_from_tex_is_not_trusted(paper, text):
    formulas = list(paper(text).formulas)
    assert formulas and all(x.fault for x in formulas)


@pytest.mark.parametrize(
    "text",
    [
        r"\beq X_t = a X_{t-1} \eeq",
        r"\begin{houseequation} \gamma = 1 \end{houseequation}",
        r"\eq{\frac{a}{b} \leq 1}",
        r"\input{absent}",
        r"\subfile{absent}",
        r"\def\f#1;{} \f a",
    ],
)
def test_what_is_passed_over_is_named(paper, text):
    found = paper(document(f"\\[ a \\]\n{text}\n"))
    assert [(x.file, x.place.line) for x in found.passed_over] == [("main.tex", 2)]


def test_a_missing_file_of_macros_is_a_warning(paper):
    found = paper(document(r"\[a\] \includegraphics[width=1cm]{a_b}", "\n\\input{macros}"))
    assert shown(found) == ["a"]
    assert r"line 2: \input{macros}" in found.warnings[0]


def test_a_footnote_with_a_display_follows_its_sentence(paper):
    equation = r"\begin{equation}%s\end{equation}"
    found = paper(rf"If\footnote{{As {equation % 'a'}}} so\footnote{{Not $c$.}} {equation % 'b'}")
    assert shown(found) == [r"b\tag{2}", r"a\tag{1}"]
    assert [(x.prose.strip(), x.in_footnote) for x in found.sentences] == [("if so $", False), ("as $", True)]  # fmt: skip


def test_intertext_before_a_new_statement_is_prose(paper):
    found = paper("\\begin{align*} a &= 1 \\intertext{and if $b$}\n c &= 2\n\\end{align*}")
    assert [(x.before, x.printed, x.lines) for x in found.formulas] == [
        ("", "a &= 1", (1, 3)), ("and if", "b", (1, 1)), ("", "c &= 2", (1, 3)),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"a/main.tex": r"\input{../b/x}", "b/x.tex": r"\[1\]"}, ["../b/x.tex"]),
        ({"a/b/main.tex": r"\input{a/b/x.tex}", "a/b/x.tex": r"\[1\]"}, ["x.tex"]),
        ({"a/main.tex": r"\include{x}", "x.tex": r"\[1\]", ".git/HEAD": ""}, ["../x.tex"]),
        ({"main.tex": r"\def\d{p}\input \d/x ", "p/x.tex": r"\[1\]"}, ["p/x.tex"]),
        ({"main.tex": r"\import{p/}{x}\input{y}", "p/x.tex": r"\input{y}\subimport{q}{y}", "p/y.tex": r"\[1\]", "p/q/y.tex": r"\[1\]", "y.tex": r"\[1\]"}, ["p/y.tex", "p/q/y.tex", "y.tex"]),
        ({"main.tex": r"\subfile{p/x}\[1\]", "p/x.tex": document(r"\[1\]", r"\documentclass[../main]{subfiles}")}, ["p/x.tex", "main.tex"]),
        ({"p/x.tex": document(r"\one", r"\documentclass[../main]{subfiles}"), "main.tex": document(r"\[2\]", r"\def\one{\[1\]}")}, ["x.tex"]),
        ({"main.tex": r"\InputIfFileExists{x}{}{\[2\]}\InputIfFileExists{y}{\[2\]}{\[1\]}", "x.tex": r"\[1\]"}, ["x.tex", "main.tex"]),
        ({"main.tex": r"\input{x}\input{x}", "x.tex": "\\ifdefined\\once\\endinput\\fi\n\\def\\once{}\\[1\\]"}, ["x.tex"]),
        ({"main.tex": r"\documentclass{notes}\one", "notes.cls": r"\RequirePackage{mine}\def\loop{\loop}\loop", "mine.sty": r"\def\one{\[1\]}"}, ["main.tex"]),
        ({"main.qmd": "{{< include p/_x.qmd >}}\n```{r, child='y.Rmd'}\n```", "p/_x.qmd": "$$1$$", "y.Rmd": "$$1$$"}, ["p/_x.qmd", "y.Rmd"]),
    ],
)  # fmt: skip
def test_included_files(paper, files, expected):
    found = paper(files)
    assert set(shown(found)) == {"1"}
    assert [x.file for x in found.formulas] == expected


@pytest.mark.parametrize("name", ["secret.txt", "secret", "link", "{folder}/other"])
def test_only_tex_source_is_opened(paper, tmp_path, name):
    for private in ("secret.txt", "secret", "other.tex"):
        (tmp_path / private).write_text(r"\[ private \]")
    (tmp_path / "link.tex").symlink_to(tmp_path / "secret.txt")
    found = paper(rf"\[a\]\input{{{name.format(folder=tmp_path)}}}")
    assert [x.name for x in found.files] == ["main.tex"]
    assert len(found.passed_over) == 1


def test_a_file_name_that_the_locale_cannot_spell(paper, tmp_path):
    paper({"main.tex": r"\input{modèle}", "modèle.tex": r"\[a\]"})
    code = (
        "import pathlib; from dwsym.latex.source.document import read_document\n"
        "print(ascii([x.file for x in read_document(pathlib.Path('main.tex')).formulas]))"
    )
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=plain, capture_output=True
    )
    assert done.stdout.decode().strip() == ascii(["modèle.tex"])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"a.tex": r"\input{b}", "b.tex": "\n\\input{a}"}, r"b.tex, line 2: \input{a} makes a file include itself"),
        ({"a.qmd": "\n{{< include a.qmd >}}"}, "a.qmd, line 2: this makes a.qmd include itself"),
        ("\n\\iffalse \\[a\\]", r"line 2: this \iffalse has no \fi"),
        ("\n\\begin{verbatim} \\[a\\]", r"line 2: \end{verbatim} is missing"),
        ("\\def\\a{\\csname\\a}\n\\a", r"line 2: \csname is nested without end"),
        ("\\def\\a{\\edef\\b{\\a}\\a}\n\\a", "line 2: the macro \\a calls itself"),
        ("\\def\\thesection{\\thesection}\n\\section{a}", "main.tex, line 2: the macro"),
        ("\\def\\f#1;{}\n" + r"\f a" * 30, "line 2: an argument that starts here never ends"),
        ({"a.tex": "\n" + r"\input{b}" * 600, "b.tex": ""}, "a.tex, line 2: with its inputs"),
        ({"a.ipynb": '{"cells":\n[}'}, "a.ipynb, line 2: this is not JSON"),
        ({"a.ipynb": '{"cells": [1]}'}, "this is not a notebook"),
    ],
    ids=range(11),
)  # fmt: skip
def test_refusals_name_their_place(paper, files, message):
    with pytest.raises(DwsymError) as caught:
        paper(files)
    assert message in str(caught.value)


def test_reading_shows_a_bar(paper):
    heard = []
    token = progress.listener.set(heard.append)
    paper("$a$\n\n" * 50)
    progress.listener.reset(token)
    assert heard[0].startswith("[    ") and heard[-1] == f"[{'#' * 10}] 100% reading main.tex"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("$$\na\n=\n- b\n+ c\n$$ {#eq-one}", [r"a=-b+c\tag{eq-one}"]),
        ("It costs $5, or 10% of $50 & more_. $$a$$", ["a"]),
        ("```r\nx$$y $$\n```\n`$$`\n<!--\n$$b$$\n-->\n\n    x$a\n\n\\$$$a$$", ["a"]),
        ("$$\\begin{align}a&=b\\\\\n\n&=c\\end{align}$$", [r"a&=b\\&=c"]),
        ("\\begin{equation}a (\\#eq:one)\\end{equation} \\[b=c\\] \\[1\\]", [r"a\tag{eq:one}", "b=c"]),
        ("\\begin{aligned}a&=b\\end{aligned}", [r"\begin{aligned}a&=b\end{aligned}"]),
        ("```math\na\n```\n```{math}\n:label: one\n\nb\n```", ["a", r"b\tag{one}"]),
        ("````{prf:theorem}\n:label: t\n```python\n$$\n```\n$$\na\n$$ (one)\n````", [r"a\tag{one}"]),
        ("> So\n> $$\n> a\n> $$\n\n1. And\n\n       $$b$$", ["a", "b"]),
        ("$\\newcommand{\\a}{x}$\n\\newcommand{\\b}{\ny}\n\n$$\\def\\c{z}$$ $$\\a\\b\\c$$", ["xyz"]),
        ("---\ntitle: $$t$$\nheader-includes:\n  - \\newcommand{\\a}{x}\n---\n$$\\a$$", ["x"]),
    ],
)  # fmt: skip
def test_markdown(paper, text, expected):
    assert shown(paper({"notes.qmd": text})) == expected


def test_markdown_keeps_lines_prose_and_headings(paper):
    text = "# The $AR$ *model* {#sec-a}\n```{r}\n1\n```\n::: {#thm-a}\nLet $x$ be\n[one](a_b).\n\n$$\na\n$$\n:::\nBy @thm-a, $$b$$"
    found = paper({"notes.Rmd": text})
    assert [(x.lines, x.before) for x in found.formulas] == [
        ((1, 1), "the"), ((6, 6), "let"), ((9, 11), "be one ."), ((13, 13), "by ,"),
    ]  # fmt: skip
    assert [(x.is_heading, x.in_statement) for x in found.sentences] == [(True, False), (False, True), (False, False)]  # fmt: skip
    assert found.sentences[2].references == list(found.theorems) == ["thm-a"]


def test_an_unclosed_display_in_markdown_is_a_fault(paper):
    assert [x.fault for x in paper({"a.md": "$$ a\n# Next\n$$b$$"}).formulas] == [r"\] is missing", None]  # fmt: skip


def test_a_notebook_gives_the_lines_of_its_file(paper):
    cells = [
        {"cell_type": "code", "source": ["'$$c$$'"], "outputs": []},
        {"cell_type": "markdown", "source": ["So\n", "$$\n", "\\alpha\n", "$$"]},
        {"cell_type": "markdown", "source": "And\n$$b$$"},
    ]
    text = json.dumps({"cells": cells}, indent=1)
    found, lines = paper({"a.ipynb": text}), text.split("\n")
    assert shown(found) == [r"\alpha", "b"]
    (first, last), (other, _) = (x.lines for x in found.formulas)
    assert last == first + 2 and "alpha" in lines[first] and "And" in lines[other - 1]
