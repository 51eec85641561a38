"""What ``derive --steps --latex`` prints goes into a document as it is."""

import shutil
import subprocess

import pytest


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_whole_output_compiles(run, tmp_path):
    asked = [
        ("-e", "avar(rho_hat)"),
        ("ar1", "-e", "bias(theta_hat)", "-e", "limit(1/theta_hat)"),
        ("garch", "-e", "avar(sum(e[k]^2, k, 1, n)/n)"),
        ("dickey_fuller", "-e", "law(t)"),
        ("measurement_error",),
    ]
    results = [run("derive", *args, "--steps", "--latex") for args in asked]
    assert [status for status, _, _ in results] == [0] * len(asked)
    body = "\n".join(out for _, out, _ in results)
    assert "provided" in body
    head = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    (tmp_path / "steps.tex").write_text(f"{head}\n{body}\n\\end{{document}}\n")
    command = ["pdflatex", "-no-shell-escape", "-halt-on-error", "-interaction=nonstopmode"]
    done = subprocess.run([*command, "steps"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-800:]


def test_a_starred_variance_keeps_its_star(run):
    _, out, _ = run("derive", "-e", "sigma2_star", "--steps", "--latex")
    assert r"\sigma^{\ast 2} =" in out


def test_least_squares_shows_each_sum_and_the_mean_behind_a_bias(run):
    _, out, _ = run("derive", "ar2", "-e", "bias(ols(X[k], [X[k-1]], k, 1, n))", "--steps")
    assert "sum(X[k-1]^2, k, 1, n)/n ~" in out
    assert "sum(X[k]*X[k-1], k, 1, n)/n ~" in out
    assert "mean(B) =" in out
