"""What the text around the displays contributes, and what the notation does."""

# The tables keep one case to a line.
# ruff: noqa: E501

import pytest

from dwsym.errors import DwsymError
from dwsym.language.file import from_text
from dwsym.latex.reader import read_paper


def verdicts(reading):
    return [x.finding.verdict for x in reading.outcomes()]


def hypotheses(reading):
    return [[x.text for x in claim.where] for claim in reading.claims if claim.says]


WHITE = r"\[ \gamma(0) = \sigma^2 \]"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (rf"If $\phi=0$, {WHITE} We also have {WHITE}", [["phi = 0"], []]),
        (rf"Suppose $\phi=0$. We get {WHITE} Hence {WHITE}" + f"\n\nNow {WHITE}", [["phi = 0"]] * 2 + [[]]),
        (rf"If $\phi=0$, {WHITE}" + f"\n\n{WHITE}", [["phi = 0"], []]),
        (rf"If $\phi=0$, \[ \gamma(1) = 0. \] {WHITE}", [["phi = 0"], []]),
        (r"If $\phi=0$, \[ \gamma(1) = 0, \]" + f"\n\n{WHITE}", [["phi = 0"]] * 2),
        (rf"Suppose $\phi=0$. Then {WHITE} Also \[ \gamma(1) = \phi \] So {WHITE}", [["phi = 0"], [], []]),
        (r"Suppose $\phi=0$. Then \[ \gamma(1) = \phi\gamma(0) = 0 = \phi^* \]", [["phi = 0"]] * 3),
        (rf"Assume $\phi=0$. In general, {WHITE}", [[]]),
        (rf"Here {WHITE} if $\phi=0$, and {WHITE} if $\mu=0$.", [["phi = 0"], ["mu = 0"]]),
        (rf"It is null if and only if $\phi=0$ or $\mu=0$, since {WHITE}", [[]]),
        (rf"When $\phi=0$ or $\mu \neq 1$, {WHITE}", [["phi = 0 or mu != 1"]]),
        (rf"If $\phi=0$ it is so. Otherwise {WHITE}", [["not (phi = 0)"]]),
        (rf"To test $\phi=0$ we use {WHITE}", [[]]),
        (rf"As $|\phi|<1$ and with $\sigma^2>0$, {WHITE}", [[]]),
        (rf"We test $H_0:\phi=0$. It is done. Under $H_0$, {WHITE}", [["phi = 0"]]),
        (rf"\section{{The case $\phi=0$}} A.{chr(10) * 2} B {WHITE} \section{{C}} {WHITE}", [["phi = 0"], []]),
        (
            rf"\begin{{lemma}}\label{{a}} Let $\phi=0$. Then {WHITE} \end{{lemma}}"
            rf"\begin{{proof}} See {WHITE} \end{{proof}} Next {WHITE}"
            rf"\begin{{proof}}[Proof of Lemma \ref{{a}}] See {WHITE} \end{{proof}} Last {WHITE}",
            [["phi = 0"], ["phi = 0"], [], ["phi = 0"], []],
        ),
    ],
)  # fmt: skip
def test_how_far_a_hypothesis_reaches(note, text, expected):
    assert hypotheses(note(text)) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"We have \[ X_n = \mu + R_n \] where $R_n = \phi X_{n-1} + \epsilon_n$.", ["proved"]),
        (r"We have \[ X_n = \mu + R_n \] where $R_n = \phi X_{n-1} - \epsilon_n$.", ["refuted"]),
        (r"Let $c = \phi$. So \[ c^2 = \phi^2 \] Now set $c = \mu$. Then \[ c = \mu. \]", ["proved"] * 2),
        (r"Let \[ v = Var(X_t). \] It is given by \[ v = \sigma^2. \]", ["definition", "refuted"]),
        (r"Let $r_h = \gamma(h)/\gamma(0)$. For a model with $|\phi|<1$, \[ r_h = -\phi^h \]", ["refuted"]),
        (r"Let $r_h = \gamma(h)/\gamma(0)$. It is even. Setting $h=1$, \[ r_1 = -\phi \]", ["refuted"]),
        (r"Let $v = \phi^2$. By definition, \[ v = \phi \] Let us check \[ v = \mu \]", ["refuted"] * 2),
        (r"Let $a = \phi^* + \mu$. Also \[ 2a = 2\phi \] where $a = \phi$.", ["proved"]),
        (r"\[ \phi^2 + 1 =: c \] Thus \[ c - 1 = \phi^2 \]", ["definition", "proved"]),
        (r"Let $T_n = \sum_{k=1}^n X_k$, with \[ T_n = T_{n-1} + X_n \]", ["proved"]),
        (r"So \[ \hat\phi_n \to \phi^* \] where $\phi^* = -\phi$.", ["proved", "refuted"]),
        (r"Let $S_n = \sum_{k=1}^n X_k^2$. So \[ S_n = S_{n-1} + X_n^2 \]", ["refuted", "proved"]),
        (r"So \[ E\epsilon_t = 0 \] where $\epsilon_t = X_t - \phi X_{t-1}$.", ["proved", "refuted"]),
        (r"Let $v = Var(X_t)$. So \[ v > 0 \] where $v = \sigma^2$.", ["proved", "refuted"]),
        (r"So \[ \gamma(1) = a b, \] $a = \phi$ and $b = \gamma(0)$.", ["proved"]),
        (r"We get \[ a = \phi \] and \[ b = a^2 \]", ["unreadable"] * 2),
        (r"We get \[ a = \phi \] and \[ b = a^2 \] so \[ 2b = 2\phi^2 \]", ["definition", "definition", "proved"]),
        (r"So \[ n^{-1}\sum_{t=1}^n X_t \to m = \frac{\mu}{1+\phi} \]", ["refuted", "definition"]),
        (r"So \[ Var(X_t) = v = \sigma^2 \]", ["definition", "refuted"]),
        (r"Let $\bar X_{-1} = \sum_{t=1}^n X_{t-1}/n$. So \[ \bar X_{-1} \to E(X_t) \]", ["proved"]),
        (r"Put \[ SSR = \sum_{t=1}^n \epsilon_t^2. \] So \[ SSR/n \to \sigma^2, \quad BX_t = X_{t-1} \]", ["definition", "proved", "proved"]),
        (r"Let $A = \pmatrix{\phi & 1 \cr 0 & \mu}$. So \[ \det(I - A) = (1-\phi)(1-\mu) \]", ["proved"]),
        (r"If $\phi = 0.5$, \[ \frac{\gamma(0)}{\sigma^2} = 1.33, \quad \frac{\gamma(0)}{\sigma^2} = 1.34, \quad \gamma(3) / \gamma(0) = 0.13 \]", ["proved", "refuted", "undecided"]),
        (r"So \[ E(\epsilon_t\epsilon_s) = \begin{cases} \sigma^2 & s = t \\ 0 & s \le t \end{cases} \]", ["proved", "refuted"]),
        (r"\begin{empheq}[box=\fbox]{align} X_t &= 2X_t \end{empheq}", ["refuted"]),
        (r"\begin{numcases}{X_t =} 1 & a \end{numcases}", ["unreadable"]),
        (r"By the orthogonality condition \[ E(X_t\epsilon_t) = 0 \]", ["refuted"]),
        (r"Under the above assumptions \[ \gamma(0) < \sigma^2 \]", ["refuted"]),
        (r"We make the assumption that \[ E(X_t) = 0 \]", ["definition"]),
        (r"By the assumption we have \[ \frac{1}{1-\phi^2} < 1. \] Hence \[ \phi^2 < 1 \]", ["refuted", "proved"]),
        (r"Let $c = \mu$. Denoting by $d$ the root, \[ c = \phi \]", ["refuted"]),
        (r"Let $c = \mu$. On the event where all is finite, \[ c = \phi \]", ["refuted"]),
        (r"\[ \{\epsilon_t\} \sim WN(0, \sigma^2), \quad \epsilon_t \sim N(0, \sigma), \quad \epsilon_t \sim U(-1, 1) \]", ["definition", "refuted", "undecided"]),
        (r"If $\phi^* = -\phi$, then \[ \hat\phi_n \to \phi^* \] and if $\phi^* = \mu$, all is well.", ["refuted", "proved"]),
        (r"For short, write \[ c = 1 - \phi \]", ["definition"]),
        (r"So \[ Var(X_t) = \frac{\sigma^2}{1-\phi^2} \equiv v, \quad \gamma(1) \equiv \phi \]", ["proved", "definition", "refuted"]),
        (r"Let $u_0 = 1$ and $u_t = X_t$. Then \[ u_0 + u_1 = 1 + X_1 \]", ["proved"]),
        (r"Let \[ a_j = \phi^{j-1}, \quad j \ge 1. \] So \[ a_0 = 1 \]", ["definition", "unreadable"]),
        (
            r"Put \[ a_j = \begin{cases} 2 & j = 0 \\ \phi^j & j > 0 \end{cases} \]"
            r" Then \[ \sum_{j=0}^\infty a_j = 1 + \frac{1}{1-\phi} \]",
            ["definition", "definition", "proved"],
        ),
        (r"So \[ a(L) X_t = \mu + \epsilon_t \] where $a(z) = 1 - \phi z$.", ["proved"]),
        (r"Models with $c = 0$ are common. But \[ c + \mu = \mu \]", ["unreadable"]),
        (r"Take $X_0 = 0$, $\mu=0$. Then \[ X_t = \sum_{s=1}^t \phi^{t-s}\epsilon_s \]", ["proved"]),
        (r"If there is no serial correlation, \[ \gamma(1) = 0, \quad \gamma(1) = \phi\gamma(0) \]", ["undecided", "proved"]),
        (r"If $E(\epsilon_t) = 0$, \[ \gamma(1) = 0 \] If $E(X_t) = 0$, \[ E(X_t^2) = \gamma(0) \]", ["refuted", "undecided"]),
        (r"For an MA(1) process, \[ \gamma(2) = 0, \quad \gamma(2) = \phi\gamma(1) \]", ["undecided"] * 2),
        (r"For some $a \geq 1$, \[ \sum_{k=1}^n |X_k|^a = O(n), \quad |Y_n|^a = O(n) \]", ["cited", "unreadable"]),
        (r"So \[ 2\phi = \phi + \phi, \quad (1+\phi)^2 = 1 + \phi^2 \]", ["proved", "refuted"]),
        (r"The usual conditions are then \[ \phi + \mu < 1 \]", ["definition"]),
        (r"Write $P_n$ for $\sum_{k=1}^n X_k^2$. Then \[ P_n = S_n \]", ["refuted"]),
        (r"We reject if \[ n\hat\phi_n^2 > 4. \] Assume \[ |\phi| < 1/2 \]", ["definition"] * 2),
        (
            r"\section{A} Let $c=\mu$. \section{B} Let $c=\phi$. \section{C} Recall \[ 2c = 2\mu \]",
            ["unreadable"],
        ),
    ],
)  # fmt: skip
def test_definitions(note, text, expected):
    assert verdicts(note(text)) == expected


PARTS = rf"""\section{{One}}\label{{s}}
\begin{{equation}} 2c = 2\mu \end{{equation}}
\section{{Two}}
\begin{{equation}}\label{{e}} 2c = 2\phi \end{{equation}}
{WHITE}
"""


@pytest.mark.parametrize(
    "limits",
    [
        'section = "2"',
        "section = 2",
        'section = "two"',
        "from = 3",
        'from = "2"',
        'from = "e"\nto = 5',
    ],
)
def test_a_part_of_the_notation(note, limits):
    notation = f"c = 'mu'\n[[notation.part]]\n{limits}\nc = 'phi'\nwhere = ['phi = 0']"
    reading = note(PARTS, notation)
    assert verdicts(reading) == ["proved"] * 3
    assert hypotheses(reading) == [[], ["phi = 0"], ["phi = 0"]]


def test_a_skipped_or_misplaced_part_is_a_warning(note):
    parts = "[[notation.part]]\nsection = 's'\nskip = 'old'\n[[notation.part]]\nfrom = '9.9'"
    reading = note(PARTS, "c = 'phi'\n" + parts)
    assert [x.id for x in reading.claims] == ["2", "L5"]
    assert reading.warnings == (
        "model.toml, line 18: this part of the notation fits no formula.",
        "[notation] skips 1 display: old.",
    )


def test_a_part_may_have_its_own_model(note):
    text = r"\[ \gamma(2) = 0 \]" + "\n" + r"\[ \gamma(2) = 0, \quad 2v = 2\sigma^2(1 + b^2) \]"
    part = """[[notation.part]]
from = 2
model = "X[k] = u[k] + b*u[k-1]"
noise = { u = "sigma^2" }
assume = ["sigma > 0"]
define = "w = var(X[k])"
v = "w"
"""
    reading = note(text, part)
    assert verdicts(reading) == ["refuted", "proved", "proved"]
    assert reading.claims[1].model == ("X[k] = u[k] + b*u[k-1]",)
    with pytest.raises(DwsymError, match=r"model\.toml, line 16"):
        note(text, part.replace("b*u", "b u"))


def test_orders_other_letters_and_operators(note):
    notation = "p = '1'\n'\\phi_1' = 'phi'\nu = 'k'\n'\\EE' = 'mean'\n'\\Var' = 'var'"
    text = r"\[ X_u = \mu + \sum_{j=1}^p \phi_j X_{u-j} + \epsilon_u, \quad \EE[\epsilon_t] = 0 \]"
    assert verdicts(note(text, notation)) == ["proved"] * 2


@pytest.mark.parametrize(
    ("notation", "message"),
    [
        ("c = 'fitt'", "line 14: unknown name 'fitt'. Did you mean 'fit'?"),
        ("'a + b' = 'mu'", "line 14: a key must be one symbol"),
        ('"\\theta" = "mu"', "Put it in single quotes"),
        ("'S_{k}' = 'mu'", "line 14: 'S_n' and 'S_{k}' are the same symbol"),
        ("'a_{i,j}' = 'X[i+j]'", "line 14: a random meaning can depend on one index"),
        ("c = [1]", "line 14: 'c' must be a formula in quotes"),
        ("[[notation.part]]\nc = 'mu'", "line 14: a part needs 'section', 'from' or 'to'"),
        ("[[notation.part]]\nto = 3\nwere = 'mu = 0'", "line 16: unknown key 'were'. Did you mean 'where'?"),
        ("[[notation.part]]\nto = 3\nwhere = 'X[0] = 0'", "line 16: where takes conditions"),
    ],
)  # fmt: skip
def test_a_fault_in_the_notation_names_its_line(note, notation, message):
    with pytest.raises(DwsymError) as caught:
        note(WHITE, notation)
    assert message in str(caught.value)


def test_a_2_in_a_name_is_a_square_only_for_a_scale(tmp_path):
    model = 'model = "X[k] = phi2*X[k-2] + V[k]"\nnoise = { V = "sigma2" }'
    (tmp_path / "p.tex").write_text(r"\[ 2\phi_2 = \sigma^4, \quad 2\phi = \sigma^2 \]")
    first, second = read_paper(tmp_path / "p.tex", from_text(model, "m.toml", "m")).claims
    assert first.says.text == "2*phi2 = sigma2^2"
    assert r"\phi has no meaning" in second.unreadable


def test_a_model_in_other_letters_asks_for_them(note):
    reading = note(r"\[ y_t = \mu + \phi y_{t-1} + u_t \] So \[ E(y_t) = \mu/(1-\phi) \]")
    assert reading.missing == {"y_{t}": 2, "u_{t}": 2}


def test_the_coefficients_of_a_model_make_a_sequence(tmp_path):
    model = 'model = "X[k] = V[k] + b1*V[k-1] + b2*V[k-2]"\nnoise = { V = "1" }'
    display = r"\[ Cov(X_t, X_{t+h}) = \sum_{j=%s}^{2-h} b_j b_{j+h} \]"
    (tmp_path / "p.tex").write_text(
        display % 0 + "Now let $b_0 = 1$. So" + display % 0 + display % 1
    )
    reading = read_paper(tmp_path / "p.tex", from_text(model, "m.toml", "m"))
    assert verdicts(reading) == ["unreadable", "proved", "refuted"]


def test_a_name_of_capitals_in_the_notation(note):
    assert verdicts(note(r"\[ 2TSS = 2\sum_{k=0}^n X_k^2 \]", "TSS = 'S[n]'")) == ["proved"]


def test_a_name_with_its_line_is_explained(note):
    first, second = note("Let $c = \\mu$. \\[ 2c = 1 \\]\nLet $c = \\phi$. \\[ 2c = 1 \\]").claims
    assert (first.note, second.note) == (None, "c_2 is the $c$ of line 2.")
