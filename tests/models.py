"""Small derivation files that many tests share."""

from functools import cache

from dwsym.api.derivation import Derivation
from dwsym.language.file import from_text

SLOPE = "slope = sum(X[k]*X[k-1], k, 1, n) / sum(X[k-1]^2, k, 1, n)"


def toml(model, noise='{ V = "sigma^2" }', assume='["sigma > 0"]', define=SLOPE, extra=""):
    return (
        f'model = """\n{model}\n"""\nnoise = {noise}\nassume = {assume}\n'
        f'define = """\n{define}\n"""\n{extra}'
    )


@cache
def derivation(text):
    return Derivation(from_text(text, "model.toml", "model"))


AR1 = toml(
    "X[k] = theta*X[k-1] + V[k]",
    assume='["abs(theta) < 1", "sigma > 0"]',
    define=SLOPE + "\nm = sum(X[k], k, 1, n)/n\nS[n] = sum(X[k]^2, k, 0, n)",
    extra='integers = ["h", "i"]\n',
)
