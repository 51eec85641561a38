"""Long files, with every limit scaled down: the plain ones take NumPy's parser, the others not."""

import numpy as np
import pandas as pd
import pytest

from dwsym import DwsymError
from dwsym.data import bulk, grid
from dwsym.data.reader import read_columns

X, W = np.round(np.random.default_rng(5).normal(0, 700, (2, 300)), 2)
HOURS = pd.date_range("2020-01-01", periods=300, freq="h", name="time")
TABLE = pd.DataFrame({"x": X}).rename_axis("t")
CSV = TABLE.to_csv()


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(bulk, "LONG", 200)
    monkeypatch.setattr(bulk, "_HEAD", 50)

    def call(text, *wanted, plain):
        """A `plain` file is over the limit for any other."""
        monkeypatch.setattr(grid, "_MOST_LINES", 100 if plain else 1000)
        (tmp_path / "long.csv").write_bytes(text.encode())
        return read_columns(tmp_path / "long.csv", wanted or [None])

    return call


PLAIN = {
    "counter": CSV,
    "bare": "\ufeff" + TABLE.to_csv(header=False, index=False),
    "windows": "Gauge 7, débit\r\n\r\n" + TABLE.to_csv(lineterminator="\r\n") + "\r\n",
    "hours, newest first": TABLE.set_axis(HOURS)[::-1].to_csv(),
    "decimal commas": TABLE.to_csv(sep=";", decimal=","),
    "spaces": TABLE.to_csv(sep=" "),
    "labels": TABLE.assign(site="Nile, Aswan").to_csv(),
}


@pytest.mark.parametrize("layout", PLAIN)
def test_plain_files_have_no_small_limit(read, layout):
    assert read(PLAIN[layout], plain=True)[0].values.tolist() == X.tolist()


def test_several_columns_and_their_faults(read):
    table = TABLE.assign(w=W)
    found = read(table.to_csv(), "w", "diff(x)", plain=True)
    assert np.array_equal(found, [W[1:], np.diff(X)])
    with pytest.raises(DwsymError, match="line 202: in 'w', there is no value for 200"):
        read(table.drop(200).to_csv(), "w", "x", plain=True)


def late(cell):
    return CSV.replace(f"\n200,{X[200]}\n", f"\n200,{cell}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (late("?"), "line 202: the value for 200 is missing"),
        (late("inf"), "line 202: 'inf' is not a number"),
        (late("1,234.5"), "line 202: this row has 3 cells"),
        (late("1\nt,rain"), "Table 2 starts at line 203"),
        (late("1\n200,2"), "200 appears more than once"),
        (TABLE.assign(w=W * (TABLE.index > 99)).to_csv(), "2 series"),
        (PLAIN["bare"].replace(f"\n{X[200]}\n", "\n\n"), "value 201 is missing"),
    ],
    ids=range(7),
)
def test_nothing_past_the_first_lines_is_overlooked(read, text, message):
    with pytest.raises(DwsymError, match=message):
        read(text, plain=False)
    with pytest.raises(DwsymError, match=r"over 100 lines .* must be plain"):
        read(text, plain=True)


@pytest.mark.parametrize("cell", ["", "NA", "nan"])
def test_a_plain_file_may_have_blanks(read, cell):
    assert read(f"{CSV}300,{cell}", plain=True)[0].notes == ("Dropped 1 missing value at the end.",)
    with pytest.raises(DwsymError, match="line 202: the value for 200 is missing"):
        read(late(cell), plain=True)


def test_a_late_code_for_a_missing_value_is_noted(read):
    assert "-99999 was read as a value" in read(late(-99999), plain=True)[0].notes[0]


def test_too_many_rows(read, monkeypatch):
    monkeypatch.setattr(bulk, "MOST_ROWS", 200)
    with pytest.raises(DwsymError, match="over the limit of 200 rows"):
        read(CSV, plain=True)
