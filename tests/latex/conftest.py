import pytest

from dwsym.checking.edits import Mender
from dwsym.language.file import from_text
from dwsym.latex.reader import read_paper

MODEL = r"""
model = "X[k] = mu + phi*X[k-1] + eps[k]"
noise = { eps = "sigma^2" }
assume = ["abs(phi) < 1", "sigma > 0"]
define = '''
S[n] = sum(X[k]^2, k, 0, n)
fit = sum(X[k]*X[k-1], k, 1, n)/S[n-1]
'''
[notation]
'S_n' = "S[n]"
'\hat\phi_n' = "fit"
'\phi^{*}' = "limit(fit)"
'\gamma(h)' = "cov(X[k], X[k-h])"
"""


@pytest.fixture
def note(tmp_path):
    """Read some LaTeX against an AR(1), with more lines of notation if they are given."""

    def read(latex, notation=""):
        (tmp_path / "note.tex").write_text(latex, encoding="utf-8")
        return read_paper(tmp_path / "note.tex", from_text(MODEL + notation, "model.toml", "model"))

    return read


@pytest.fixture
def no_edits(monkeypatch):
    """The search for the smallest edit takes most of a refutation's time."""
    monkeypatch.setattr(Mender, "smallest", lambda self: None)
