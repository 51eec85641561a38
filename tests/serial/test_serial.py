import dataclasses
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from dwsym import DwsymError, paper_test, read_series, serial_test
from dwsym.serial.table import TESTS

NILE = read_series("nile").values


@pytest.mark.parametrize("name", ["nile", "sunspots"])
def test_values_on_which_statsmodels_and_r_agree(shared, name):
    fits = json.loads((shared / "data/expected.json").read_text())["series"][f"{name}.csv"]["fits"]
    assert len(fits) == 6
    for fit in fits:
        found = serial_test(read_series(name), order=fit["order"], trend=fit["trend"])
        assert found.coefficients == pytest.approx(fit["coefficients"], rel=1e-9)
        assert found.durbin_watson == pytest.approx(fit["durbin_watson"], rel=1e-9)
        for test in ("durbin_h", "breusch_godfrey"):
            for key in ("statistic", "pvalue"):
                expected = fit[test][key] and pytest.approx(fit[test][key], rel=1e-8, abs=0)
                assert getattr(found.tests[test], key) == expected


def test_the_exact_path():
    found = serial_test([1, 2, 0, -1, 1, 3], trend="n")
    assert found.durbin_watson == pytest.approx(685 / 623)
    assert found.tests["bercu_proia"].statistic == pytest.approx(528125 / 147456)


def test_breusch_godfrey_adds_no_constant():
    assert round(serial_test(NILE, trend="n").tests["breusch_godfrey"].statistic, 3) == 15.660


def test_a_loop_over_the_usual_tests_meets_only_pvalues():
    tests = serial_test(NILE).tests
    assert [f"{test.pvalue:.3f}" for test in tests.values()] == ["0.044", "0.100", "0.026", "0.033"]
    assert "lagged response" in tests["durbin_watson"].reason


def test_undefined_tests_give_their_reason():
    tests = serial_test(NILE, order=2, trend="ct").tests
    assert (tests["durbin_h"].statistic, tests["durbin_h"].pvalue) == (None, None)
    assert "not real" in tests["durbin_h"].reason
    assert "order 1" in tests["bercu_proia"].reason
    tests = serial_test(NILE, rho0=0.3).tests
    assert "only rho = 0" in tests["breusch_godfrey"].reason
    assert tests["bercu_proia"].method.endswith("4.5")


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 3, 2], {}, "too short"),
        (range(30), {}, "the fit is exact"),
        (1e6 + 0.1 * np.arange(100_000), {"trend": "ct"}, "the fit is exact"),
        (0.9 ** np.arange(40), {"trend": "n"}, "the fit is exact"),
        ([1, 2] * 20, {"order": 2}, "the fit is exact"),
        ([0] * 30 + [1], {}, "the fit is exact"),
        (0.9 ** np.arange(40) + 0.5 ** np.arange(40), {"rho0": 0.5}, "the fit is exact"),
        ([0.1] * 30, {}, "constant"),
        ([0] * 30, {"trend": "n"}, "constant"),
        ([*NILE, np.nan], {}, "index 100 is missing"),
        ([NILE, NILE], {}, "one series at a time"),
        (NILE, {"order": 60}, "too short"),
        (NILE, {"order": -1}, "order"),
        (NILE, {"order": 1.5}, "order"),
        (NILE, {"rho0": 1}, "rho0"),
        (NILE, {"rho0": np.nan}, "rho0"),
        (NILE, {"trend": "t"}, "trend"),
        (NILE, {"level": 0.95}, "level"),
    ],
)
def test_no_pvalue_but_a_reason(x, options, message):
    with pytest.raises(DwsymError, match=message):
        serial_test(x, **options)


@pytest.mark.parametrize(("scale", "shift"), [(1e-200, 0), (-1e200, 0), (1, 1e12)])
def test_units_and_level_change_nothing(scale, shift):
    expected, found = serial_test(NILE), serial_test(scale * NILE + shift)
    for name, test in expected.tests.items():
        assert found.tests[name].pvalue == (test.pvalue and pytest.approx(test.pvalue, rel=1e-4))
    assert found.tests["bercu_proia"].warnings == expected.tests["bercu_proia"].warnings


def test_a_unit_root_is_warned_of():
    walk = np.random.default_rng(0).standard_normal(200).cumsum()
    assert "unit root" in serial_test(walk).summary()
    assert "unit root" not in serial_test(NILE).summary()


def test_words_follow_the_result():
    assert "there is evidence" in serial_test(read_series("sunspots")).conclusion
    assert "empty" in serial_test(read_series("sunspots")).summary()
    assert "no evidence" in serial_test(NILE, order=2).conclusion
    assert "borderline" in serial_test(NILE).summary()
    assert serial_test(NILE, level=0.01).warnings == ()
    assert "missing lag" in serial_test(NILE).summary()


def test_the_result_is_frozen_and_keeps_its_own_data():
    x = NILE.copy()
    found = serial_test(x)
    x[:] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.pvalue = 1
    assert pickle.loads(pickle.dumps(found)).summary() == serial_test(NILE).summary()


def test_a_name_stays_text():
    found = serial_test(pd.Series(NILE, name=r"<b>$\flow$ 流"))
    assert "&lt;b&gt;" in found._repr_html_()
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("rho0", [0, -0.75])
def test_batches_decide_as_single_series_do(rho0):
    x = lfilter([1], [1, -0.7, 0.1], np.random.default_rng(8).standard_normal((40, 30)))
    single = [
        serial_test(path, rho0, level=0.2).tests
        | {
            "theorem_4_4": paper_test(path, "4.4", trend="c"),
            "theorem_4_5": paper_test(path, "4.5", rho0, "c"),
            "two_stage": paper_test(path, "two-stage", rho0, "c", level=0.2),
        }
        for path in x
    ]
    for name in (
        TESTS.keys()
        - {"durbin_watson", "durbin_h", "ljung_box"}
        - ({"theorem_4_6"} if rho0 else set())
    ):
        key = {"theorem_4_6": "bercu_proia", "durbin_h_r": "durbin_h"}.get(name, name)
        pvalues = [tests[key].pvalue for tests in single]
        expected = [np.nan if p is None else p <= 0.2 for p in pvalues]
        found = TESTS[name](np.vstack([x, np.ones(30)]), rho0=rho0, order=1, trend="c", level=0.2)
        np.testing.assert_array_equal(found, [*expected, np.nan], err_msg=name)


def test_the_naive_durbin_watson_test_is_too_timid():
    """Its statistic has variance theta², so it rejects 2 Phi(-1.96 / 0.8) = 1.4%: to 4 s.e."""
    x = lfilter([1], [1, -0.8], np.random.default_rng(9).standard_normal((4000, 500)))
    found = TESTS["durbin_watson"](x, rho0=0, order=1, trend="c", level=0.05)
    assert found.mean() == pytest.approx(0.0143, abs=0.0075)


def test_one_column_is_one_series():
    assert serial_test(NILE[:, None]).statistic == serial_test(NILE).statistic
