import itertools
import json
import subprocess
import sys

import numpy as np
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
    assert list(found["tests"])[:4] == ["root", "bercu_proia", "durbin_h", "breusch_godfrey"]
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


@pytest.mark.parametrize("number", range(11))
def test_regressions_on_which_r_and_statsmodels_agree(run, shared, number):
    cases = json.loads((shared / "data/regressions.json").read_text())["cases"]
    assert len(cases) == 11
    case = cases[number]
    words = [
        word for key in ("column", "order", "trend", "lags") for word in (f"--{key}", case[key])
    ]
    words += ["--regressors", ",".join(case["regressors"])] * bool(case["regressors"])
    found = json.loads(run("test", shared / "data" / case["file"], *words, "--json")[1])
    for name in ("durbin_watson", "breusch_godfrey", "ljung_box"):
        assert found["tests"][name]["statistic"] == pytest.approx(case[name], rel=1e-8)
    exact, test = case["durbin_watson_pvalue"], found["tests"]["durbin_watson"]
    assert test["pvalue"] == (exact and pytest.approx(exact, rel=1e-8, abs=0))
    assert exact or "lagged response" in test["reason"]


def test_a_regression_in_words(run, shared):
    words = (
        "--column",
        "totemp",
        "--regressors",
        "gnp, unemp",
        "--regressors",
        "armed",
        "--order",
        0,
    )
    status, out, _ = run("test", shared / "data/longley.csv", *words)
    assert status == 0
    assert "there is evidence that the residuals are serially correlated at lag 1" in out
    assert "regression on gnp, unemp, armed" in out
    assert "Newey-West" in out


def test_correlation_at_the_seasonal_lag(run, shared):
    path = shared / "cases/data/lag-four.csv"
    one, four = (json.loads(run("test", path, "--lags", q, "--json")[1]) for q in (1, 4))
    assert "no evidence" in one["conclusion"]
    assert "seasonal lag 4" in one["notes"][0]
    assert "--lags 4" in one["notes"][0]
    assert (
        "is evidence that the residuals are serially correlated at lags 1 to 4"
        in four["conclusion"]
    )
    assert four["tests"]["breusch_godfrey"]["statistic"] == pytest.approx(37.096, abs=5e-4)
    assert four["tests"]["breusch_godfrey"]["pvalue"] == pytest.approx(1.7e-7, rel=0.03)
    assert four["tests"]["ljung_box"]["df"] == 3


def test_names_with_commas(run, tmp_path):
    rows = np.random.default_rng(0).uniform(1, 2, (20, 3))
    header = 'y,"GDP (real, $)","Korea, Rep."'
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    regressors = 'log(GDP (real, $)),"Korea, Rep."'
    found = json.loads(run("test", tmp_path / "a.csv", "--regressors", regressors, "--json")[1])
    assert (found["column"], found["regressors"]) == ("y", ["log(GDP (real, $))", "Korea, Rep."])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--regressors", "log(infl)"], "line 9: 'infl' is -0.4 at 1961-01-01"),
        (["--regressors", "infl,realdpi,infl"], "'infl' is collinear with 'infl'"),
        (["--regressors", "realgdp"], "the fit is exact"),
        (["--regressors", "infl,"], "a name is empty"),
        (["--regressors", "inf"], "Did you mean 'infl'"),
        (["--lags", 0], "lags must be"),
        (["--lags", 200], "to test 200 lags"),
        (["--lags", "1e15"], "too short"),
        (["--order", "1e15"], "too short"),
        (["--lags", 2, "--rho0", 0.5], "goes with one lag"),
    ],
)
def test_a_bad_regression_gets_one_message(run, shared, words, message):
    status, out, err = run("test", shared / "data/us-macro.csv", "--column", "realgdp", *words)
    assert (status, out) == (2, "")
    assert message in err


def test_slow_work_shows_its_progress(run, monkeypatch):
    """As `sunspots --order 52` does. Here the clock runs fast instead."""
    monkeypatch.setattr("dwsym.support.progress.process_time", itertools.count().__next__)
    status, out, err = run("test", "sunspots", "--json")
    assert (status, json.loads(out)["n_obs"]) == (0, 309)
    assert err.startswith("Still finding the confidence set")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("below-limit.txt", "line 1: '<0.5' is not a number"),
        ("below-limit.csv", "line 2: '<0.5' is not a number"),
        ("blank-values.csv --trend n", "'volume' has no values"),
        ("blank-values.csv --column volume", "'volume' has no values"),
        ("uncached-values.xlsx --trend n", "no saved values"),
        ("uncached-years.xlsx", "no saved values"),
        ("kroner.csv", "2 series: 'price', 'units'"),
        ("two-tables.csv --column Mkt-RF", "Table 2 starts at line 41 ('Annual returns')"),
        ("two-tables-continued.csv", "'table 1/volume', 'table 2/rainfall'"),
    ],
)
def test_files_that_must_not_be_tested(run, shared, words, message):
    name, *options = words.split()
    status, out, err = run("test", shared / "cases/data" / name, *options)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    ("name", "column", "durbin_watson"),
    [
        ("kroner.csv", "price", 1.867370),
        ("kroner-only.csv", None, 1.867370),
        ("two-tables.csv", "table 1/Mkt-RF", 2.006258),
        ("two-tables-continued.csv", "volume", 2.000177),
        ("utc-offsets.csv", None, 2.191354),
        ("cp1250.csv", "Přítok", 2.191354),
        ("cp1251.csv", "Сток", 2.191354),
    ],
)
def test_awkward_files(run, shared, name, column, durbin_watson):
    options = ["--column", column] * bool(column)
    found = json.loads(run("test", shared / "cases/data" / name, *options, "--json")[1])
    assert found["durbin_watson"] == pytest.approx(durbin_watson, abs=5e-7)
