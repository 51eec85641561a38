"""The oracle against textbook values, and the judge against verdicts that are known to be wrong."""

import ast
from fractions import Fraction
from pathlib import Path

import pytest

from soundness.case import Case, Model
from soundness.judge import Wrong, judge
from soundness.oracle.reader import Point

AR1 = Model({"X": "1 + a*X[k-1] + V[k]"}, {"V": "2"}, ("a",))
AR2 = Model({"X": "a*X[k-1] + b*X[k-2] + V[k]"}, {"V": "1"}, ("a", "b"))
MA1 = Model({"X": "V[k] + a*V[k-1]"}, {"V": "1"})
VALUES = {
    "a": Fraction(1, 3),
    "b": Fraction(-1, 5),
    "kappa3_V": Fraction(1),
    "kappa4_V": Fraction(3),
}


@pytest.mark.parametrize(
    ("model", "statement"),
    [
        (AR1, "cov(X[k], X[k-3]) = 2*a^3/(1 - a^2)"),
        (AR1, "mean((X[k] - 1/(1 - a))^3) = kappa3_V/(1 - a^3)"),
        (AR1, "avar(sum(X[k], k, 1, n)/n) = 2/(1 - a)^2"),
        (AR1, "avar(sum(V[k]^2, k, 1, n)/n) = kappa4_V + 8"),
        (AR1, "bias(entry(ols(X[k], [1, X[k-1]], k, 1, n), 2, 1)) = -1 - 3*a"),  # Kendall's
        (AR2, "avar(entry(ols(X[k], [X[k-1], X[k-2]], k, 2, n), 1, 1)) = 1 - b^2"),
        (AR2, "bias(ols(X[k], [X[k-1], X[k-2]], k, 2, n)) = [-a, -1 - 3*b]"),
        (MA1, "avar(ols(X[k], [X[k-1]], k, 1, n)) = 1 - 3*(a/(1 + a^2))^2 + 4*(a/(1 + a^2))^4"),
    ],
)
def test_textbook_values(model, statement):
    assert Point(model, VALUES).scope(statement) is True


def proved(*conditions):
    return {"verdict": "proved", "conditions": conditions}


def refuted(a, **integers):
    example = {"parameters": {"a": a}, "integers": integers, "path": {}}
    return {"verdict": "refuted", "counterexample": example}


EQUATION = Case(AR1, "X[n] = 1 + a*X[n-1] + V[n]", ("n >= 0",), integers=("n",), on="paths")


@pytest.mark.parametrize(
    ("case", "right", "wrong"),
    [
        (Case(AR1, "abs(sign(a)) = 1"), proved("a != 0"), proved()),
        (Case(AR1, "a^2 > 0", is_about_where=True), refuted("0"), proved("a != 0")),
        (Case(AR1, "a > 0"), refuted("-1/2"), refuted("1/2")),
        (Case(AR1, "a > 0"), refuted("0"), refuted("-1")),
        (Case(AR1, "a > 1/3", ("sqrt(a) < 1",)), refuted("1/4"), refuted("-1/4")),
        (Case(AR1, "1/a = 2"), refuted("1/3"), refuted("0")),
        (Case(AR1, "sqrt(a)^2 = a"), proved("a >= 0"), proved()),
        (Case(AR1, "sqrt(a) = a"), refuted("1/4"), refuted("-1/4")),
        (EQUATION, proved("n >= 1"), proved()),
        (EQUATION, refuted("0", n=0), refuted("0", n=1)),
        (EQUATION, refuted("0", n=0), refuted("0", n=-1)),
    ],
)
def test_the_judge_tells_a_right_verdict_from_a_wrong_one(case, right, wrong):
    assert judge(case, right)
    with pytest.raises(Wrong):
        judge(case, wrong)


def test_only_the_module_that_asks_imports_dwsym():
    def imports_dwsym(path):
        nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        found = (x for x in nodes if isinstance(x, ast.Import | ast.ImportFrom))
        return any("dwsym" in ast.unparse(x) for x in found)

    assert [x.name for x in Path(__file__).parent.rglob("*.py") if imports_dwsym(x)] == ["hunt.py"]
