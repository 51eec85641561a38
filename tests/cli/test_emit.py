import re
import runpy
import subprocess
import sys
from importlib.metadata import version

import pandas as pd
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


def test_each_header_says_where_the_function_holds(emit, tmp_path, language):
    emit(["G", "a_hat"], "--lang", language, "--at", "s=2")
    source = (tmp_path / "out" / FILES[language][0][language == "c"]).read_text()
    for line in (
        "Model: X[k] = a*X[k-1] + V[k]",
        "Noise: V is i.i.d. with 4 moments, mean 0 and variance s^2",
        "Assumptions: s = 2; s > 0; the model is stable",
        f"Written by dwsym {version('dwsym')}.",
    ):
        assert source.count(line) == 2


def test_a_header_gives_the_conditions_of_its_own_function(run, tmp_path):
    ratio = "iv = avar(sum(X[k]*X[k-2], k, 2, n)/sum(X[k-1]*X[k-2], k, 2, n))\nS[n] ="
    (tmp_path / "m.toml").write_text(MODEL.replace("S[n] =", ratio) + 'emit = ["iv", "G"]')
    run("emit", tmp_path / "m.toml", "-o", tmp_path)
    assert re.findall("Conditions: (.*)", (tmp_path / "m.py").read_text()) == ["a != 0", "none"]


@pytest.mark.parametrize("name", ["math", "stdio", "features"])
def test_a_header_does_not_hide_one_of_the_system(run, tmp_path, name):
    (tmp_path / f"{name}.toml").write_text(MODEL + 'emit = ["a_hat"]')
    run("emit", tmp_path / f"{name}.toml", "-o", tmp_path, "--lang", "c", "--tests")
    build = f"gcc -std=c99 -Werror -I. test_{name}_.c {name}_.c -lm && ./a.out"
    subprocess.run(["sh", "-c", build], cwd=tmp_path, check=True, capture_output=True)


def test_a_module_does_not_hide_one_of_python(run, tmp_path):
    (tmp_path / "inspect.toml").write_text(MODEL + 'emit = ["a_hat"]')
    run("emit", tmp_path / "inspect.toml", "-o", tmp_path, "--tests")
    subprocess.run([sys.executable, tmp_path / "test_inspect_.py"], check=True, capture_output=True)


def test_the_columns_of_a_data_frame_are_not_taken_for_times(emit, tmp_path):
    emit(["a_hat"])
    a_hat = runpy.run_path(str(tmp_path / "out" / "my_model.py"))["a_hat"]
    frame = pd.DataFrame({"x": [1, 2, 0, -1, 1, 3], "y": [4, 2, 1, 0, 0, 0]})
    with pytest.raises(ValueError, match="choose one column of the DataFrame"):
        a_hat(frame)
    assert a_hat(frame["x"]) == a_hat(frame[["x"]]) == 4 / 7
    assert a_hat(frame.to_numpy().T).tolist() == [4 / 7, 10 / 21]
