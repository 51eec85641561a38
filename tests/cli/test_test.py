import json
import subprocess
import sys

import pytest

from dwsym import read_series, serial_test

NILE = read_series("nile").values


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("bare-numbers.txt", ""),
        ("thousands.csv", ""),
        ("preamble-semicolon.csv", ""),
        ("years-across.csv", ""),
        ("notes-below-header.csv", ""),
        ("dots-at-the-ends.csv", "Dropped 2 missing values at the start and 1"),
        ("newest-first.csv", "date order"),
        ("quarters-newest-first.csv", "date order"),
    ],
)
def test_layouts_of_the_nile(run, shared, name, note):
    status, out, _ = run("test", shared / "data/layouts" / name, "--json")
    found = json.loads(out)
    assert (status, found["n_obs"]) == (0, 100)
    assert found["durbin_watson"] == pytest.approx(2.208119688, rel=1e-9)
    assert found["pvalue"] == serial_test(NILE).pvalue
    assert note in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("name", "words", "option", "length"),
    [
        ("gap-inside.csv", ["1900"], ["--allow-gaps"], 99),
        ("row-absent.csv", ["1900"], ["--allow-gaps"], 99),
        ("stacked-series.csv", ["FLOW.M3", "FLOW.KM3"], ["--column", "FLOW.KM3"], 100),
    ],
)
def test_a_refusal_names_the_option_that_works(run, shared, name, words, option, length):
    path = shared / "data/layouts" / name
    status, out, err = run("test", path)
    assert (status, out) == (2, "")
    assert all(word in err for word in [name, *words, option[0]])
    assert json.loads(run("test", path, *option, "--json")[1])["n_obs"] == length


def test_json(run):
    found = json.loads(run("test", "nile", "--order", 2, "--trend", "ct", "--json")[1])
    assert {"n_obs", "method", "theta_hat", "rho_hat", "durbin_watson"} < found.keys()
    assert list(found["tests"]) == ["root", "bercu_proia", "durbin_h", "breusch_godfrey"]
    assert found["tests"]["root"]["pvalue"] == found["pvalue"]
    h = found["tests"]["durbin_h"]
    assert (h["statistic"], h["pvalue"]) == (None, None)
    assert "not real" in h["reason"]


def test_an_exact_fit_gets_a_reason_and_no_pvalue(run, tmp_path):
    (tmp_path / "line.txt").write_text("\n".join(map(str, range(30))))
    status, out, err = run("test", tmp_path / "line.txt")
    assert (status, out) == (2, "")
    assert "line.txt: the fit is exact" in err


def test_plot(run, tmp_path):
    status, out, _ = run("test", "nile", "--rho0=-1/2", "--plot", tmp_path / "nile.svg")
    assert status == 0
    assert "rho = -0.5" in out
    assert "confidence set for the roots" in (tmp_path / "nile.svg").read_text()
    status, _, err = run("test", "nile", "--plot", tmp_path / "nile.csv")
    assert status == 2
    assert ".png" in err
    assert not (tmp_path / "nile.csv").exists()


def test_standard_input_loads_nothing_heavy():
    program = (
        "import sys; from dwsym.cli import main; main(['test', '-']);"
        "print({'sympy', 'scipy', 'pandas', 'matplotlib', 'flint'} & set(sys.modules))"
    )
    data = "\n".join(map(str, NILE))
    done = subprocess.run(
        [sys.executable, "-c", program], input=data, capture_output=True, text=True
    )
    assert "100 values" in done.stdout
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize("value", ["-0.5", "-1/2", "-.5", "-5e-1"])
def test_a_negative_value_is_no_option(run, value):
    assert json.loads(run("test", "nile", "--rho0", value, "--json")[1])["rho0"] == -0.5


def test_closed_standard_input(run, monkeypatch):
    monkeypatch.setattr(sys, "stdin", None)
    assert run("test", "-") == (2, "", "standard input: it is closed.\n")
