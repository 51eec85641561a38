"""Several columns of one file, against what pandas makes of the same table."""

import numpy as np
import pandas as pd
import pytest

from dwsym import DwsymError, read_series
from dwsym.data.reader import read_columns

TABLE = pd.DataFrame(
    np.random.default_rng(4).integers(1, 900, (20, 3)) / 4,
    pd.Index(range(1991, 2011), name="year"),
    ["a", "b", "c"],
)


def changed(column, years, value):
    table = TABLE.copy()
    table.loc[years, column] = value
    return table


@pytest.fixture
def read(tmp_path):
    def call(table, *wanted, index=True, **options):
        table.to_csv(tmp_path / "t.csv", index=index)
        found = read_columns(tmp_path / "t.csv", wanted, **options)
        return np.column_stack(found), found

    return call


@pytest.mark.parametrize("layout", ["dated", "newest first", "undated"])
def test_logs_and_differences_line_up(read, layout):
    table = TABLE[::-1] if layout == "newest first" else TABLE
    wanted = ["a", "log(b)", "diff(log(c))", "diff(diff(a))"]
    values, series = read(table, *wanted, index=layout != "undated")
    expected = [TABLE.a, np.log(TABLE.b), np.log(TABLE.c).diff(), TABLE.a.diff().diff()]
    assert values == pytest.approx(np.column_stack(expected)[2:], rel=1e-14)
    assert [x.name for x in series] == wanted


def test_faults_outside_the_common_stretch_do_not_matter(read):
    table = changed("b", [1991, 1992, 1993, 1994, 2010], np.nan)
    table.loc[[1992, 1993], "a"] = np.nan, -1
    values, series = read(table, "diff(log(a))", "b")
    expected = np.column_stack([np.log(TABLE.a).diff(), TABLE.b])[4:-1]
    assert values == pytest.approx(expected, rel=1e-14)
    assert "'b' starts at 1995" in series[0].notes[0]
    assert "'b' ends at 2009" in series[0].notes[1]


def test_stacked_series_are_matched_by_time(read):
    long = pd.concat({"a": TABLE.a[:-3], "b": TABLE.b[2:][::-1]}, names=["key"]).rename("value")
    assert read(long, "a", "b")[0].tolist() == TABLE[["a", "b"]][2:-3].to_numpy().tolist()


@pytest.mark.parametrize(
    ("table", "wanted", "message"),
    [
        (changed("b", 2000, np.nan), "b", "line 11: in 'b', the value for 2000 is missing"),
        (changed("b", 2000, np.nan), "diff(b)", "line 11: in 'b', the value for 2000 is missing"),
        (changed("b", 2000, 0), "log(b)", "line 11: 'b' is 0 at 2000, and only a positive"),
        (changed("b", 1991, -2)[::-1], "diff(log(b))", "line 21: 'b' is -2 at 1991"),
        (changed("b", TABLE.index[1::2], np.nan), "b", "line 3: 'b' has no value for 1992"),
        (changed("b", TABLE.index, np.nan), "b", "'b' has no values"),
        (TABLE, "log(d)", "there is no column 'd'"),
    ],
)
def test_a_refusal_names_the_column_and_the_line(read, table, wanted, message):
    with pytest.raises(DwsymError, match=message):
        read(table, "a", wanted)


@pytest.mark.parametrize("index", [True, False])
def test_going_on_across_a_gap_drops_the_whole_row(read, index):
    table = changed("b", 2000, np.nan)
    values, series = read(table, "a", "b", allow_gaps=True, index=index)
    assert values.tolist() == table.dropna()[["a", "b"]].to_numpy().tolist()
    assert "in 'b'" in " ".join(series[0].notes)


def test_the_series_that_is_left_needs_no_name(read):
    assert read(TABLE, None, "b", "log(c)")[1][0].name == "a"


def test_a_column_named_like_a_log_is_taken_as_it_is(read):
    table = TABLE.rename(columns={"b": "log(a)"})
    assert read(table, "log(a)")[0][:, 0].tolist() == TABLE.b.tolist()


def test_one_series_takes_logs_too():
    growth = np.diff(np.log(read_series("nile").values))
    assert read_series("nile", "diff(log(volume))").values.tolist() == growth.tolist()


def test_the_years_may_be_a_regressor(read):
    assert (
        read(TABLE[::-1], "a", "year")[0].tolist()
        == TABLE.a.reset_index()[["a", "year"]].to_numpy().tolist()
    )
