import csv
import io
import json
from math import sqrt

import pytest

import dwsym

#: Per cent rejected at n = 30, 100 and 500, from an earlier study on other code and other draws.
SIZES = {
    "theorem_4_5": "38/40/39 27/15/6 8/5/5 4/5/5 9/9/6",
    "theorem_4_6": "39/40/40 30/17/7 12/7/5 8/6/5 14/11/7",
    "two_stage": "82/82/82 74/64/49 72/77/83 94/99/100 99/100/100",
    "durbin_h": "11/11/11 14/15/8 13/8/6 7/6/5 6/5/5",
    "breusch_godfrey": "5/5/5 5/5/5 5/5/5 5/5/5 5/5/5",
}


def test_the_default_grid_reproduces_the_known_sizes(run):
    """Within 4 standard errors, and one point for the table's rounding and its own error."""
    status, out, _ = run("power", "--tests", *SIZES, "--reps", 3000, "--json")
    rates = json.loads(out)
    assert status == 0
    for test, table in SIZES.items():
        found = [x for x in rates if x["test"] == test]
        for rate, size in zip(found, table.replace("/", " ").split(), strict=True):
            share = rate["rejected"]
            assert rate["null"]
            assert abs(share - int(size) / 100) < 4 * sqrt(share * (1 - share) / 3000) + 0.01, rate


def test_the_root_test_keeps_its_size():
    for row in dwsym.power([0, 0.95], n=30, tests="root").rows:
        assert abs(row.rejected - 0.05) < 4 * sqrt(0.05 * 0.95 / row.paths)


def test_theorem_4_5_has_no_power_where_its_variance_is_negative(run):
    point = "--theta", "1/2", "--rho", "1/2", "--rho0", "-3/4", "-n", 500
    status, out, _ = run("power", *point, "--reps", 100, "--csv")
    rates = {row["test"]: row for row in csv.DictReader(io.StringIO(out))}
    assert status == 0
    assert list(rates) == ["theorem_4_4", "theorem_4_5", "two_stage", "root"]
    assert (rates["theorem_4_5"]["rejected"], rates["theorem_4_5"]["undefined"]) == ("0.0", "1.0")
    assert (rates["root"]["rejected"], rates["root"]["null"]) == ("1.0", "False")


def test_a_range_with_negative_ends_is_tabulated_and_drawn(run, tmp_path):
    grid = "--theta", "-0.5,0.5", "--rho", "-0.4:0.4:0.4", "-n", 50, "--reps", 50
    status, out, _ = run("power", *grid, "--plot", tmp_path / "power.png")
    lines = [line.split() for line in out.splitlines()[4:10]]
    assert status == 0
    assert [line[1] for line in lines] == ["-0.4", "0", "0.4"] * 2
    assert [line[-1].endswith("*") for line in lines] == [False, True, False] * 2
    assert (tmp_path / "power.png").read_bytes().startswith(b"\x89PNG")


def test_a_point_depends_on_neither_the_grid_nor_the_workers():
    options = {"n": 40, "reps": 600, "tests": ["BG", "4.6"]}
    whole = dwsym.power([0.2, 0.5], 0.3, jobs=2, **options)
    assert whole.rows[2:] == dwsym.power(0.5, 0.3, **options).rows
    theta, rates = whole.plot().axes[0].lines[1].get_data()
    assert (list(theta), list(rates)) == ([0.2, 0.5], [100 * x.rejected for x in whole.rows[::2]])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--theta", "0.5,1"], "not stable at theta = 1"),
        (["--rho", "0:1:0"], "low:high:step"),
        (["--rho", "nan"], "not a number"),
        (["--rho0", 1], "between -1 and 1"),
        (["--tests", "rot"], "Did you mean 'root'"),
        (["--tests", "durbin_h", "--rho0", 0.5], "only rho = 0"),
        (["--level", 5], "level"),
        (["-n", 3], "n must be at least"),
    ],
)
def test_bad_input_gets_one_message(run, words, message):
    status, out, err = run("power", *words)
    assert (status, out) == (2, "")
    assert message in err
