"""What the pictures draw, against the AR(1)'s textbook values."""

import numpy as np
import pytest

import dwsym
from dwsym import DwsymError


@pytest.fixture(scope="module")
def study():
    at = "theta=3/5,rho=0,sigma=1"
    return dwsym.load().simulate(["theta_hat", "rho_hat"], at, n=[100, 400], reps=4000)


def test_standardised_quantiles_lie_on_the_diagonal(study):
    figure = study.plot("law", "theta_hat")
    assert figure._repr_png_().startswith(b"\x89PNG")
    normal, simulated = figure.axes[1].lines[1].get_data()
    assert simulated[20:-20] == pytest.approx(normal[20:-20], abs=0.25)
    assert r"\hat{\theta}" in figure.axes[0].get_xlabel()


def test_the_ellipse_is_that_of_gamma(study):
    x, y = study.plot("cloud").axes[0].lines[1].get_data()
    distance = 400 * ((x - 0.6) ** 2 / 0.64 + y**2 / 0.36)
    assert distance == pytest.approx(5.99146, rel=1e-5)


def test_the_envelope_is_that_of_the_iterated_logarithm(study):
    panel = study.plot("path", 0, n=2000).axes[0]
    n, edge = panel.collections[0].get_paths()[0].vertices.T
    assert np.abs(edge - 0.6) == pytest.approx(np.sqrt(1.28 * np.log(np.log(n)) / n))
    assert panel.lines[1].get_ydata()[-1] == pytest.approx(0.6, abs=4 * 0.8 / 2000**0.5)


def test_the_running_sum_adds_up_the_running_errors(study):
    n, running = study.plot("path", 0, n=60).axes[0].lines[1].get_data()
    [line] = [x for x in study.plot("qsl", 0, n=60).axes[0].lines if x.get_label() == "one path"]
    assert list(n) == list(range(20, 61))
    assert line.get_ydata() == pytest.approx(np.cumsum((running - 0.6) ** 2))


def test_convergence_shows_each_n(study):
    n, means = study.plot("convergence").axes[0].lines[0].get_data()
    assert list(n) == [100, 400]
    assert list(means) == [row.simulated for row in study.rows[:2]]


def test_a_map_fills_the_triangle_where_an_ar2_is_stable():
    mesh = dwsym.load("ar2").plot("corr(X[k], X[k-1])").axes[0].collections[0]
    corners = mesh.get_coordinates()
    a1, a2 = np.moveaxis((corners[1:, 1:] + corners[:-1, :-1]).data / 2, -1, 0)
    values = mesh.get_array()
    assert np.mean(values.mask != ((a2 <= -1) | (a2 + abs(a1) >= 1))) < 0.002
    assert values.compressed() == pytest.approx((a1 / (1 - a2))[~values.mask])


def test_a_picture_that_cannot_be_drawn_says_why(study):
    d = dwsym.load()
    for draw, message in [
        (lambda: study.plot("clod"), "Did you mean 'cloud'"),
        (lambda: study.plot("cloud", 0), "two statistics"),
        (lambda: study.plot("law", "D_hat"), "D_hat was not simulated"),
        (lambda: study.plot("law", n=7), "n = 7 was not simulated"),
        (lambda: d.plot("ell"), "depends on theta, rho, sigma"),
        (lambda: d.plot("ell", over=["theta", "rho"]), "also depends on sigma"),
        (lambda: d.plot("theta_hat"), "one formula in the parameters"),
        (lambda: d.plot("var_rho", over={"theta": (2, 3), "rho": None}), "no values"),
    ]:
        with pytest.raises(DwsymError, match=message):
            draw()
