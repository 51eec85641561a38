"""`serial_test` with regressors, against statsmodels."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_breusch_godfrey, acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg

from dwsym import DwsymError, serial_test
from dwsym.serial.classical import autocorrelation, autocorrelation_variance
from dwsym.serial.regression import Design, Fit

A, B, V = np.random.default_rng(21).standard_normal((3, 80))
Y = lfilter([1], [1, -0.4], 5 + 2 * A - B + V)
FRAME = pd.DataFrame(
    {"y": Y, "a": A, "b": 1e3 * B}, pd.period_range("2001Q1", periods=80, freq="Q")
)
W = FRAME[["a", "b"]]
PLAIN = FRAME.reset_index(drop=True)


@pytest.mark.filterwarnings("ignore:acorr_breusch_godfrey:FutureWarning")
def test_a_regression_agrees_with_statsmodels():
    fit = sm.OLS(FRAME.y, sm.add_constant(W)).fit()
    found = serial_test(FRAME.y, order=0, regressors=W, lags=3)
    assert found.coefficients == pytest.approx(fit.params.to_dict())
    godfrey, box = found.tests["breusch_godfrey"], found.tests["ljung_box"]
    assert (godfrey.statistic, godfrey.pvalue) == pytest.approx(acorr_breusch_godfrey(fit, 3)[:2])
    assert [box.statistic, box.pvalue] == pytest.approx(
        acorr_ljungbox(fit.resid, [3]).iloc[0].tolist()
    )
    assert (box.df, found.theta_hat) == (3, None)
    assert pickle.loads(pickle.dumps(found)).summary() == found.summary()


FORMS = {
    "array": lambda: serial_test(Y, order=0, regressors=W.to_numpy()),
    "rows": lambda: serial_test(list(Y), order=0, regressors=W.to_numpy().tolist()),
    "columns": lambda: serial_test(FRAME.y, order=0, regressors=[A, FRAME.b]),
    "dict": lambda: serial_test(Y, order=0, regressors={"a": list(A), "b": B}),
    "reversed": lambda: serial_test(FRAME[["y"]], order=0, regressors=W[::-1]),
    "own constant": lambda: serial_test(Y, order=0, trend="n", regressors=sm.add_constant(W)),
    "other units": lambda: serial_test(Y * 1e200, order=0, regressors=W * 1e-200),
    "OLS": lambda: serial_test(sm.OLS(Y, sm.add_constant(W.to_numpy(), prepend=False)).fit()),
    "formula": lambda: serial_test(smf.ols("y ~ a + b", FRAME[::-1]).fit(cov_type="HC1")),
    "AutoReg": lambda: serial_test(AutoReg(FRAME.y, 0, exog=W).fit()),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_data_gives_the_same(form):
    found, expected = FORMS[form](), serial_test(FRAME.y, order=0, regressors=W)
    for name, test in expected.tests.items():
        assert found.tests[name].pvalue == (test.pvalue and pytest.approx(test.pvalue, rel=1e-8))


def test_dated_columns_are_matched_by_date():
    found = serial_test(FRAME.y[:-2], regressors=W[3:])
    assert found.statistic == serial_test(Y[3:-2], regressors=W.to_numpy()[3:-2]).statistic
    assert "'a' starts at 2001Q4" in found.notes[0]


@pytest.mark.parametrize(
    "options",
    [
        {"lags": 2, "trend": "ct", "exog": W},
        {"lags": [1, 4], "trend": "n"},
        {"lags": 1, "trend": "t", "hold_back": 5},
        {"lags": 1, "seasonal": True},
    ],
)
def test_an_autoreg_result_keeps_its_regression(options):
    fit = AutoReg(FRAME.y, **options).fit()
    found = serial_test(fit, lags=6)
    names = {name: name.replace("y.L", "lag") for name in fit.params.index}
    assert found.coefficients == pytest.approx(fit.params.rename(names).to_dict())
    box = acorr_ljungbox(fit.resid, [6], model_df=len(fit.ar_lags)).iloc[0]
    assert found.tests["ljung_box"].pvalue == pytest.approx(box.lb_pvalue)
    assert found.tests["durbin_watson"].pvalue is None


def test_a_lagged_response_among_the_regressors_is_seen():
    frame = PLAIN.assign(before=PLAIN.y.shift(1), earlier=PLAIN.y.shift(2))
    found = serial_test(smf.ols("y ~ earlier + a + before", frame).fit())
    expected = serial_test(Y, order=2, regressors={"a": A})
    assert (found.order, found.pvalue) == (2, expected.pvalue)
    assert found.coefficients == pytest.approx(expected.coefficients)
    assert "lagged response" in found.tests["durbin_watson"].reason
    mixed = serial_test(Y[1:], regressors={"a": A[1:], "earlier": np.roll(Y, 2)[1:]})
    assert mixed.coefficients == pytest.approx(expected.coefficients)


@pytest.mark.parametrize(("x", "w"), [(np.diff(Y), Y[:-1]), (Y[1:], 100 * Y[:-1])])
def test_the_exact_test_is_withheld_beside_a_lag_in_disguise(x, w):
    test = serial_test(x, order=0, regressors=w).tests["durbin_watson"]
    assert test.pvalue is None
    assert "Not valid here" in test.summary()


def test_ljung_box_says_where_it_is_not_valid():
    assert "no degrees of freedom" in serial_test(Y, order=2, lags=2).tests["ljung_box"].reason
    assert "Not valid" in serial_test(Y, regressors=W, lags=4).tests["ljung_box"].warnings[0]
    assert serial_test(Y, lags=4).tests["ljung_box"].warnings == ()


HOLE = PLAIN.assign(a=PLAIN.a.mask(PLAIN.index == 9))


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (Y, {"regressors": W.assign(c=A + 1, d=V)}, "'c' is collinear with 'a'. "),
        (Y, {"regressors": [1e7 + A, V, 1e7 + B, A - B]}, "'x4' is collinear with 'x1', 'x3'"),
        (Y, {"regressors": sm.add_constant(W)}, "'const' is collinear with the constant"),
        (Y, {"regressors": {"t": np.arange(80)}, "trend": "ct"}, "'t' is collinear with the trend"),
        (Y, {"regressors": 0 * A}, "'x1' is zero"),
        (Y, {"regressors": {"last": np.roll(Y, 1)}}, "'lag1' is collinear with 'last'"),
        (Y, {"regressors": A[1:]}, "80 values and 'x1' has 79"),
        (Y, {"regressors": ["a", "b"]}, "not their names"),
        (Y, {"regressors": {"a": ["x"] * 80}}, "in 'a', the value at index 0 is not a real"),
        (Y, {"regressors": HOLE[["a"]]}, "in 'a', the value at index 9 is missing"),
        (Y, {"regressors": HOLE[["a"]].fillna(np.inf)}, "in 'a', the value at index 9 is infinite"),
        (FRAME.y, {"regressors": HOLE.a.to_numpy()}, "in 'x1', the value for 2003Q2 is missing"),
        (FRAME.y, {"regressors": W.drop(W.index[9])}, "in 'a', there is no value for 2003-04"),
        (PLAIN.y[1:], {"regressors": PLAIN.a[:-1]}, "different indexes"),
        (smf.ols("y ~ a", HOLE).fit(), {}, "dropped the row at index 9"),
        (smf.ols("y ~ a", PLAIN).fit(), {"order": 1}, "brings its own regression"),
        (smf.ols("y ~ a", PLAIN), {}, "not an unfitted OLS"),
        (smf.wls("y ~ a", PLAIN).fit(), {}, "not WLS"),
    ],
)
def test_a_refusal_names_the_column(x, options, message):
    with pytest.raises(DwsymError, match=message):
        serial_test(x, **options)


def test_going_on_across_a_gap():
    expected = serial_test(np.delete(Y, 9), order=0, regressors=np.delete(A, 9)).statistic
    assert serial_test(Y, order=0, regressors=HOLE.a, allow_gaps=True).statistic == expected
    assert serial_test(smf.ols("y ~ a", HOLE).fit(), allow_gaps=True).statistic == expected


def test_the_advice_fits_the_regression():
    def advice(x, **options):
        return " ".join(serial_test(x, **options).notes)

    correlated = lfilter([1], [1, -0.6], V)
    assert advice(A + V, order=0, regressors=A) == ""
    assert "Newey-West" in advice(A + correlated, order=0, regressors=A)
    assert "--order 2" in advice(lfilter([1], [1, -0.9, 0.6], V))
    assert "take differences" in advice(A + V.cumsum(), order=0, regressors=A)


@pytest.mark.parametrize(("freq", "noted"), [("MS", True), ("D", False)])
def test_the_seasonal_note_needs_a_season(freq, noted):
    x = lfilter([1], [1, *[0] * 11, -0.7], np.random.default_rng(1).standard_normal(200))
    notes = serial_test(pd.Series(x, pd.date_range("2001", periods=200, freq=freq))).notes
    assert ("seasonal lag 12" in " ".join(notes)) == noted


def test_the_band_is_that_of_the_residuals():
    """The variances over 4,000 paths, to 4 standard errors of 2.2% each."""
    v, w = np.random.default_rng(2).standard_normal((2, 4000, 400))
    fit = Fit(lfilter([1], [1, -0.5], v + w / 2), Design.of(1, "c", [w]))
    for lag in (1, 2, 5):
        stated = autocorrelation_variance(fit, lag).mean()
        assert autocorrelation(fit.residuals, lag).var() == pytest.approx(stated, rel=0.09)


def test_the_picture_draws_that_band():
    """For an AR(1) the variances tend to theta², then 1 - (1 - theta²) theta²."""
    x = lfilter([1], [1, -0.5], np.random.default_rng(3).standard_normal(40_000))
    band = serial_test(x).plot().axes[1].patches[0].get_data().values
    assert band[:2] * 200 / 1.96 == pytest.approx(np.sqrt([0.25, 0.8125]), abs=0.02)
