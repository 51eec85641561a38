"""The plain SymPy modules and the engine share no algebra, so each is the other's witness."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp
from dwsym.derivations import covariance, limits, moments
from dwsym.derivations.moments import MODEL, V, X, eps, k, rho, sigma, theta

import dwsym
from dwsym import paper

ROOT = Path(__file__).parents[2]
RESULTS = sorted(set(paper.__all__) - {"theta", "rho", "sigma"})


def derive(model):
    ar = moments.autoregression(model)
    ells = {str(name): value for name, value in moments.moments(ar).items()}
    return ells | limits.limits(ar) | covariance.covariance(ar)


def same(first, second):
    return not any((sp.Matrix([first]) - sp.Matrix([second])).applyfunc(sp.factor))


def run(*arguments, cwd=ROOT):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=True).stdout


def printed(output, name):
    *_, line = (x for x in output.splitlines() if x.startswith(f"    {name} = "))
    return sp.sympify(line.partition(" = ")[2])


@pytest.fixture(scope="module")
def found():
    return derive(MODEL)


@pytest.mark.parametrize("name", RESULTS)
def test_the_two_routes_agree(found, name):
    assert same(found[name], getattr(paper, name))


def test_the_printed_determinant_is_not_the_derived_one(found):
    misprint = paper.var_theta * (theta + rho) ** 2 * (1 - theta * rho) / (1 + rho**2)
    assert not same(found["det_Gamma"], misprint)
    assert found["det_Gamma"].subs({theta: 0, rho: sp.Rational(1, 2)}) == sp.Rational(3, 16)


@pytest.mark.parametrize(
    ("equation", "text"),
    [
        (sp.Eq(eps[k], -rho * eps[k - 1] + 2 * V[k]), "-rho*eps[k-1] + 2*V[k]"),
        (sp.Eq(eps[k], eps[k - 2] / 3 + V[k]), "eps[k-2]/3 + V[k]"),
    ],
)
def test_both_routes_follow_a_changed_equation(tmp_path, equation, text):
    original = (ROOT / "derivations/bercu_proia.toml").read_text(encoding="utf-8")
    copy = tmp_path / "changed.toml"
    copy.write_text(original.replace("rho*eps[k-1] + V[k]", text, 1), encoding="utf-8")
    engine, found = dwsym.load(copy), derive([MODEL[0], equation])
    for name in set(RESULTS) - {"A", "L"}:  # a third lag brings a third martingale
        assert same(found[name], engine.derive(name)), name
    assert not same(found["Gamma"], paper.Gamma)


@pytest.mark.parametrize("extra", [V[k - 1], 1])
def test_a_model_beyond_the_route_is_refused(extra):
    with pytest.raises(ValueError, match="centred autoregression"):
        derive([sp.Eq(X[k], MODEL[0].rhs + extra), MODEL[1]])


def test_a_statistic_that_the_martingales_do_not_span_is_refused():
    with pytest.raises(ValueError, match="moves with L_n"):
        covariance.loading([limits.sigma2_hat], moments.autoregression(MODEL))


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (["derivations/covariance.py"], "det_Gamma"),
        (["-m", "derivations.limits"], "sigma2_star"),
        (["-m", "dwsym.derivations.moments"], "ell_2"),
    ],
)
def test_each_way_to_run_prints_the_result(arguments, name):
    assert same(printed(run(*arguments), name), getattr(paper, name))


def test_an_edited_copy_runs_on_its_own_model_without_dwsym(tmp_path):
    for name in ("moments.py", "limits.py"):
        shutil.copy(ROOT / "derivations" / name, tmp_path)
    source = (tmp_path / "moments.py").read_text(encoding="utf-8")
    edited = source.replace("rho * eps[k - 1] + V[k]", "V[k]")
    (tmp_path / "moments.py").write_text(edited, encoding="utf-8")
    (tmp_path / "dwsym.py").write_text("raise ImportError")
    output = run("limits.py", cwd=tmp_path)
    stars = [printed(output, f"{name}_star") for name in ("theta", "rho", "D", "sigma2")]
    assert stars == [theta, 0, 2, sigma**2]
