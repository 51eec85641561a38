import inspect
import pickle
import re
import tracemalloc

import numpy as np
import pytest

from dwsym.codegen.numeric import lambdify
from dwsym.errors import DwsymError
from dwsym.language.file import from_text, read

PAPER = read("bercu_proia")
PATH = [1, 2, 0, -1, 1, 3]


def numeric(text, file=PAPER, at=(), **options):
    return lambdify(file.at(at), file.formula(text), **options)


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def test_series_come_first_then_parameters_in_the_files_order():
    f = numeric("rho0*theta_hat + theta", name="g")
    assert (f.series, f.parameters) == (("X",), ("theta", "rho0"))
    assert list(inspect.signature(f).parameters) == ["x", "theta", "rho0"]
    assert f(PATH, 2, 7) == f(PATH, rho0=7, theta=2) == f(X=PATH, rho0=7, theta=2) == 6
    assert "def g(" in f.source
    assert pickle.loads(pickle.dumps(f))(PATH, 2, 7) == 6


def test_a_closed_form_takes_only_the_parameters_that_remain():
    assert numeric("var_theta").parameters == ("theta", "rho")
    assert numeric("var_theta", at=["theta=1/2"])(0.3) == pytest.approx(4641 / 12167, rel=1e-15)
    assert numeric("theta_star", at=["theta=1/2,rho=3/10"])() == 16 / 23


def test_a_keyword_can_name_a_parameter():
    file = from_text('model = "X[k] = lambda*X[k-1] + V[k]"\nnoise = { V = "1" }', "m.toml", "m")
    f = numeric("var(X[k])", file)
    assert f(**{"lambda": 0.5}) == f(lambda_=0.5) == 4 / 3


def test_other_series_can_be_supplied():
    f = numeric("M[n]", series=["V", "X"])
    assert f.series == ("V", "X")
    assert f([9, 1, 2], [3, 4, 9]) == 11
    with pytest.raises(DwsymError, match="equally long"):
        f([1, 2, 3], [1, 2])


@pytest.mark.parametrize("text", ["S[n]/S[n]", "(n-1)/n", "X[0]^0", "sum(1, k, 1, n)"])
@pytest.mark.parametrize("shape", [(), (3,), (2, 3), (0,), (1, 1)])
def test_a_statistic_has_the_shape_of_the_batch(text, shape):
    assert np.shape(numeric(text)(noise(*shape, 50))) == shape


def test_matrices_and_parameters_broadcast():
    gamma = numeric("Gamma")(np.linspace(0.1, 0.5, 5), 0.3)
    assert gamma.shape == (5, 2, 2)
    np.testing.assert_allclose(np.diag(gamma[-1]), [4641 / 12167, 2343977 / 4866800], rtol=1e-14)
    x, theta = noise(3, 20), np.array([[0.0], [0.5]])
    found = numeric("[sum((X[k] - theta)^2, k, 0, n), 1]")(x, theta)
    assert found.shape == (2, 3, 2, 1)
    np.testing.assert_allclose(found[..., 0, 0], ((x - theta[..., None]) ** 2).sum(-1))


@pytest.mark.parametrize("shape", [(40_000,), (5, 10_002), (700, 50)])
@pytest.mark.parametrize("order", "CF")
def test_blocks_join_up(shape, order):
    x = np.asarray(noise(*shape), order=order)
    slopes = np.cumsum(x[..., 1:] * x[..., :-1], -1) / np.cumsum(x[..., :-1] ** 2, -1)
    res = np.concatenate([x[..., :1], x[..., 1:] - slopes[..., -1:] * x[..., :-1]], -1)
    expected = [
        (slopes**2).sum(-1),
        (np.diff(res) ** 2).sum(-1) / (res**2).sum(-1),
        np.maximum.accumulate(x, -1).sum(-1),
        (x * x[..., ::-1] * np.arange(shape[-1])).max(-1),
    ]
    f = numeric(
        "[sum(theta_hat[k]^2, k, 1, n), D_hat, sum(sup(X[j], j, 0, k), k, 0, n),"
        " sup(k*X[k]*X[n-k], k, 0, n)]"
    )
    np.testing.assert_allclose(f(x)[..., 0], np.stack(expected, -1), rtol=1e-10)


def test_each_path_has_its_own_scale_and_the_input_is_kept():
    x = np.outer([1e-200, 1, 1e200, 0, np.nan], PATH)
    before = x.copy()
    np.testing.assert_allclose(numeric("theta_hat")(x), [4 / 7] * 3 + [np.nan] * 2, rtol=1e-15)
    np.testing.assert_array_equal(x, before)


def test_statistics_share_their_passes_and_need_little_memory():
    f = numeric("[theta_hat, rho_hat, D_hat, sum((theta_hat[k] - 1)^2, k, 1, n)]")
    assert f.source.count(" in _blocks(") == 2
    x = noise(1_000_000)
    tracemalloc.start()
    f(x)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 4


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.float32, object])
def test_data_are_cast_to_doubles(dtype):
    assert numeric("theta_hat")(np.array([100, 120, 7], dtype)) == 12840 / 24400


def test_masked_and_complex_values_give_no_quiet_number():
    assert np.isnan(numeric("theta_hat")(np.ma.masked_equal(PATH, 0)))
    with pytest.raises(DwsymError, match="must be real"):
        numeric("theta_hat")(np.array(PATH) * 1j)


def test_undefined_values_raise_no_warning():
    assert numeric("1/(n - 5)")(PATH) == numeric("ell")(1, 0, 1) == np.inf
    assert numeric("sum(X[k]/(k - 1), k, 0, 3)")(PATH) == np.inf
    assert np.isnan(numeric("sqrt(X[3])")(PATH))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("X[-1]", "X[-1] lies outside the data"),
        ("X[n+1]", "X[n+1] lies outside the data"),
        ("sum(X[k]*X[k-2], k, 1, n)", "X[-1] lies outside"),
        ("sum(X[k+2], k, 0, n-1)", "X[n+1] lies outside"),
        ("sum(X[2*k], k, 0, n)", "X[2*n] lies outside"),
        ("M[n]", "V, which is not observed"),
        ("res[k]", "depends on the time k"),
        ("sum(X[k], k, 0, oo)", "sum to infinity"),
        ("law(sqrt(n)*(theta_hat - theta_star))", "not a number"),
        ("ols(X[k], [1, X[k-1]], k, 1, 1)", "fewer observations than regressors"),
        ("10^400*theta", "beyond the range of a double"),
    ],
)
def test_what_data_cannot_supply_is_refused(text, message):
    with pytest.raises(DwsymError, match=re.escape(message)):
        numeric(text)


@pytest.mark.parametrize(
    ("text", "shortest"),
    [("theta_hat", 2), ("X[n-4]", 5), ("Q[n]", 3), ("ols(X[k], [1, X[k-1], k], k, 1, n)", 4)],
)
def test_a_short_series_is_refused(text, shortest):
    f = numeric(text)
    assert np.isfinite(f(PATH[:shortest])).all()
    for short in (PATH[: shortest - 1], [], 1.0):
        with pytest.raises(DwsymError, match=f"too short.*at least {shortest}"):
            f(short)
