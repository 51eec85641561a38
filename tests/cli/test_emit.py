import subprocess
import sys

import pytest

MODEL = '''\
title = "A slope"
model = "X[k] = a*X[k-1] + V[k]"
noise = { V = "s^2" }
assume = ["s > 0"]
define = """
S[n] = sum(X[k]^2, k, 0, n)
M[n] = sum(X[k-1]*V[k], k, 1, n)
a_hat = sum(X[k]*X[k-1], k, 1, n)/S[n-1]
G = [[avar(a_hat), 1], [var(X[k]), 0]]
cube_root = S[n]^(1/3)
"""
'''
GCC = "gcc -std=c99 -Wall -Wextra -Werror -pedantic -O2 test_my_model.c my_model.c -lm && ./a.out"
FILES = {
    "python": (["my_model.py", "test_my_model.py"], [sys.executable, "test_my_model.py"]),
    "c": (["my_model.c", "my_model.h", "test_my_model.c"], ["sh", "-c", GCC]),
    "r": (["my_model.R", "test_my_model.R"], ["Rscript", "test_my_model.R"]),
}


@pytest.fixture
def emit(run, tmp_path):
    def call(names, *options):
        path = tmp_path / "my model.toml"
        path.write_text(f"{MODEL}emit = {names}\n")
        return run("emit", path, "-o", tmp_path / "out", *options)

    return call


def test_the_emitted_tests_pass_and_notice_a_changed_formula(emit, tmp_path, language):
    names, command = FILES[language]
    folder = tmp_path / "out"
    status, out, err = emit(["a_hat", "S[n]", "G", "a_hat"], "--lang", language, "--tests")
    assert (status, err) == (0, "")
    assert out.splitlines() == [f"Wrote {folder / name}" for name in names]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    code = folder / names[0]
    code.write_text(code.read_text().replace("/ S_nm1", "/ S_nm1 * 1.000000001"))
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 1
    assert "the exact value is" in done.stdout + done.stderr


def test_the_c_interface(emit, tmp_path):
    emit(["a_hat", "G"], "--lang", "C")
    header = (tmp_path / "out" / "my_model.h").read_text()
    assert "double my_model_a_hat(const double *x, size_t len);" in header
    assert "void my_model_G(double a, double s, double out[4]);" in header


def test_a_fixed_parameter_is_no_argument(emit, tmp_path):
    emit(["G"], "--at", "s=2")
    code = (tmp_path / "out" / "my_model.py").read_text()
    assert "def G(a: ArrayLike)" in code
    assert "with s = 2" in code


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a_hat", "M[n]"], "line 12: cannot emit M[n]: it uses V, which is not observed"),
        (["avar(a_hat)"], "a function needs a name"),
        (["S[n-1]"], "a function needs a name"),
        (["a_hatt"], "Did you mean 'a_hat'?"),
        (["a_hat", "cube_root"], "no reference value for cube_root"),
        ([], "nothing to emit"),
    ],
)
def test_a_refusal_leaves_the_old_file(emit, tmp_path, names, message):
    old = tmp_path / "out" / "my_model.py"
    old.parent.mkdir()
    old.write_text("old")
    status, out, err = emit(names, "--tests")
    assert (status, out) == (2, "")
    assert message in err
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


def test_no_file_is_written_unless_all_can_be(emit, tmp_path):
    (tmp_path / "out" / "my_model.h").mkdir(parents=True)
    status, _, err = emit(["a_hat"], "--lang", "c")
    assert status == 2
    assert "my_model.h: cannot be written" in err
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["my_model.h"]
