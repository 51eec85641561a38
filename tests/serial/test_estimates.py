from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pandas as pd
import pytest

from dwsym import DwsymError, estimate

PATH = [1, 2, 0, -1, 1, 3]
EXACT = pytest.approx([4 / 7, 156 / 383, 347 / 336, 214273 / 93835], rel=1e-13)
DAYS = pd.bdate_range("2024-03-06", periods=6)


def four(found):
    return [found.theta_hat, found.rho_hat, found.D_hat, found.sigma2_hat]


@pytest.mark.parametrize(
    "x",
    [
        PATH,
        iter(PATH),
        np.array(PATH, dtype=np.int8),
        np.array(PATH, dtype=np.float32),
        np.repeat(PATH, 2).astype(">f8")[::2],
        np.ma.array(PATH),
        [F(1), Decimal(2), *PATH[2:]],
        pd.Series(PATH, dtype="Int64"),
        pd.Series(PATH, DAYS),
        pd.Series(PATH, DAYS)[::-1],
        pd.Series(PATH, DAYS.date).iloc[[3, 1, 0, 2, 5, 4]],
        pd.Series(PATH, DAYS.strftime("%d %b %Y"))[::-1],
        pd.Series(PATH, DAYS.tz_localize("US/Eastern")),
        pd.Series([None, *PATH], pd.period_range("2020Q1", periods=7, freq="Q")),
        pd.Series(PATH, 1990 + np.arange(6) / 4)[::-1],
        pd.Series(PATH, [199010, 199011, 199012, 199101, 199102, 199103])[::-1],
        pd.Series(PATH, pd.CategoricalIndex(DAYS))[::-1],
        pd.DataFrame({"x": PATH}),
    ],
)
def test_every_kind_of_input_gives_the_exact_values(x):
    assert four(estimate(x)) == EXACT


def test_integers_do_not_overflow():
    assert estimate(np.array(PATH) * 2**40).theta_hat == pytest.approx(4 / 7)


def test_only_the_variance_overflows():
    found = estimate(np.array(PATH) * 1e200)
    assert four(found) == pytest.approx([4 / 7, 156 / 383, 347 / 336, np.inf])
    assert "too large" in found.notes[0]


def test_a_batch_keeps_its_shape():
    batch = np.random.default_rng(0).standard_normal((2, 3, 6))
    batch[1, 2] = PATH
    found = four(estimate(batch))
    assert {value.shape for value in found} == {(2, 3)}
    assert [value[1, 2] for value in found] == EXACT


def test_what_was_done_to_a_dated_series_is_noted():
    assert "date order" in estimate(pd.Series(PATH, DAYS)[::-1]).notes[0]
    gapped = pd.Series(PATH, [1990, 1991, 1992, 1994, 1995, 1996])
    assert "1993" in estimate(gapped, allow_gaps=True).notes[0]
    assert four(estimate([1, 2, np.nan, 0, -1, 1, 3], allow_gaps=True)) == EXACT


@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([1, 2, np.nan, 4], r"index 2 is missing \(NaN\)"),
        ([1, 2, 4, np.inf], "index 3 is infinite"),
        ([1, None, 2, 4], "index 1 is missing"),
        (np.ma.array(PATH, mask=[0, 0, 1, 0, 0, 0]), "index 2 is missing"),
        ([np.ma.array(PATH, mask=[0, 0, 1, 0, 0, 0])], r"index \[0, 2\] is missing"),
        (pd.Series([1, pd.NA, 2, 4], dtype="Float64"), "index 1 is missing"),
        ([PATH, [1, 2, 3, np.nan, 5, 6]], r"index \[1, 3\]"),
        ([], "too short"),
        ([1, 2], "too short"),
        (np.ones((50, 1)), "Time is the last axis"),
        (np.zeros(9), "all zeros"),
        ([PATH, [0] * 6], r"series \[1\] of the batch is all zeros"),
        ([1j, 2, 3], "complex"),
        ([1, "2", 3], "index 1 is not a real number"),
        ([[1, 2, 3], [1, 2]], "same length"),
        (5, "sequence of numbers"),
        ("nile.csv", "read_series"),
        (pd.Series(DAYS), "dates"),
        (pd.DataFrame({"a": PATH, "b": PATH}), "choose one column.*'a', 'b'"),
        (pd.Series(PATH, DAYS).drop("2024-03-11"), "no value for 2024-03-11.*allow_gaps"),
        (pd.Series([1, 2, np.nan, 3, 1, 2], DAYS), "2024-03-08 is missing"),
        (pd.Series(PATH, DAYS[[0, 1, 1, 2, 3, 4]]), "2024-03-07 appears more than once"),
    ],
)
def test_bad_input_is_named(x, message):
    with pytest.raises(DwsymError, match=message):
        estimate(x)
