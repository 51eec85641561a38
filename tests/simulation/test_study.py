"""Verdicts on true and on false values, and how a study is run."""

import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from math import sqrt

import numpy as np
import pytest
import sympy as sp

import dwsym
from dwsym import DwsymError, Model, k, n
from dwsym.language.file import read
from dwsym.simulation.compare import expected
from dwsym.simulation.compare.points import telling_points
from dwsym.simulation.sampling import blocks
from dwsym.simulation.sampling.tally import Tally
from dwsym.support.bundled import bundled_names

AT = "theta=1/2,rho=3/10,sigma=1"
#: Test statistics have a law only under their null.
NULLS = {
    "breusch_godfrey": ["rho=0"],
    "durbin_h": ["rho=0"],
    "root_test": ["rho=rho0"],
    "var1": ["a12=0"],
}


@pytest.fixture(scope="module")
def d():
    return dwsym.load()


def verdicts(study):
    return {(row.statistic, row.quantity): row.verdict for row in study.rows}


def falsify(monkeypatch, operator, change):
    true = expected.value_of

    def value_of(engine, call):
        return change(true(engine, call)) if call.name == operator else true(engine, call)

    monkeypatch.setattr(expected, "value_of", value_of)


@pytest.mark.parametrize("name", bundled_names())
def test_every_bundled_derivation_agrees(name):
    null = NULLS.get(name, [])
    point = telling_points(read(name).at(null))[0]
    at = ",".join([*null, *(f"{x}={value}" for x, value in point.items())])
    study = dwsym.load(name).simulate(at=at, n=400, reps=4000)
    assert not study.differs
    compared = [row for row in study.rows if row.derived is not None and row.quantity != "bias"]
    assert compared
    assert [row for row in compared if not row.verdict.startswith("agrees")] == []


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_variance_that_is_ten_per_cent_wrong_is_flagged(d, monkeypatch, factor):
    falsify(monkeypatch, "acov", lambda x: factor * x)
    study = d.simulate("theta_hat", AT)
    assert study.differs
    assert [row.verdict for row in study.rows] == ["agrees", "differs", "agrees"]


def test_a_limit_that_is_one_per_cent_wrong_is_flagged(d, monkeypatch):
    falsify(monkeypatch, "plim", lambda x: 1.01 * x)
    assert verdicts(d.simulate("theta_hat", AT, reps=2000))["theta_hat", "limit"] == "differs"


def test_a_wrong_bias_does_not_hide_in_the_noise_of_longer_paths(d, monkeypatch):
    falsify(monkeypatch, "bias", lambda x: 2 * x)
    study = d.simulate("theta_hat", AT, n=200, reps=5000)
    assert not verdicts(study)["theta_hat", "bias"].startswith("agrees")


def test_a_gap_of_many_standard_errors_at_small_n_is_no_fault(d):
    study = d.simulate("theta_hat", AT, n=20)
    [row] = [row for row in study.rows if row.quantity == "avar"]
    assert row.derived == pytest.approx(4641 / 12167)
    assert row.simulated - row.derived > 10 * row.se
    assert row.verdict == "agrees as n grows"
    assert "a longer run" in study.summary()


@pytest.mark.parametrize(
    ("statistic", "at", "options"),
    [
        ("rho_hat", "theta=0.98,rho=0.9", {}),
        ("rho_hat", "theta=0.5,rho=0.3", {"start": {"X": 1000}}),
        ("zero_statistic", "theta=0.005,rho=0", {}),
    ],
)
def test_a_long_rest_at_a_wrong_value_is_no_fault(d, monkeypatch, statistic, at, options):
    monkeypatch.setattr("dwsym.simulation.study._BUDGET", 10**7)
    study = d.simulate(statistic, at + ",sigma=1", reps=1000, **options)
    assert not study.differs
    assert "too short to tell" in verdicts(study).values()


def test_few_paths_confirm_nothing(d):
    assert set(verdicts(d.simulate("theta_hat", AT, reps=20)).values()) == {"too noisy to tell"}


def test_figures_are_those_of_the_paths():
    x = np.random.default_rng(0).exponential(size=30_000) + 1e9
    tally = Tally(7)
    for part in np.array_split(np.append(x, [np.nan, np.inf]), 9):
        tally = tally.plus(part)
    squares = (x - x.mean()) ** 2
    assert (tally.paths, tally.undefined) == (30_002, 2)
    assert tally.mean().value - 1e9 == pytest.approx((x - 1e9).mean(), rel=1e-6)
    assert tally.mean().se == pytest.approx(x.std(ddof=1) / sqrt(len(x)))
    assert tally.variance().value == pytest.approx(x.var(ddof=1))
    assert tally.variance().se == pytest.approx(squares.std() / sqrt(len(x)), rel=1e-3)


def test_tiny_values_are_shown_and_judged_on_their_own_scale(d):
    study = d.simulate("sigma2_hat", "theta=1/2,rho=0,sigma=1e-8", n=100, reps=3000)
    assert study.rows[1].derived == pytest.approx(2e-32, abs=0)
    assert study.rows[1].verdict == "agrees"
    assert f"{study.rows[1].simulated:.4g}" in study.summary()


def test_undefined_paths_are_counted(d, monkeypatch):
    monkeypatch.setattr("dwsym.simulation.study._BUDGET", 0)
    study = d.simulate("root_low", AT, n=100, reps=4000)
    assert study.rows[0].undefined / 4000 == pytest.approx(0.46, abs=0.04)
    assert f"undefined on {study.rows[0].undefined:,} of 4,000 paths" in study.summary()


def test_the_law_of_the_noise_enters_the_derived_values(d):
    def laplace(rng, shape):
        return rng.laplace(size=shape) / sqrt(2)

    for noise, kurtosis in ("skewed", 6), ("uniform", -1.2), ("student:5", 6), (laplace, 3):
        study = d.simulate("L_V[n]/n", "theta=0,rho=0,sigma=2", n=50, reps=8000, noise=noise)
        assert study.rows[1].derived == pytest.approx(16 * (2 + kurtosis), rel=0.02)
        assert not study.differs


def test_a_law_at_odds_with_the_model_is_refused(d):
    with pytest.raises(DwsymError, match="skewed noise has kappa3_V = 2 and kappa4_V = 6"):
        d.simulate("theta_hat", AT + ",kappa4_V=1", noise="skewed")
    x, v = sp.IndexedBase("X"), sp.IndexedBase("V")
    normal = Model([sp.Eq(x[k], x[k - 1] / 2 + v[k])], {v: {"variance": 1, "law": "normal"}})
    mean = sp.Sum(x[k], (k, 1, n)) / n
    assert normal.simulate(mean, reps=2000).rows[1].derived == 4
    with pytest.raises(DwsymError, match="states that V is normal"):
        normal.simulate(mean, noise="uniform")


def test_a_statistic_with_only_a_limit_in_law_is_set_beside_that_law(d):
    study = d.simulate("zero_statistic", "theta=0.8,rho=0,sigma=1", reps=5000)
    assert [(row.quantity, row.derived) for row in study.rows] == [
        ("mean", 1),
        ("variance", 2),
        ("tail", 0.05),
    ]
    assert study.rows[2].verdict.startswith("agrees")


def rows(d, **options):
    return d.simulate(["theta_hat", "D_hat"], AT, n=[300, 20_000], reps=120, **options).rows


def test_results_are_the_same_to_the_bit_on_any_workers(d):
    alone = rows(d)
    with ThreadPoolExecutor(3) as pool:
        assert rows(d, executor=pool) == alone
    assert rows(d, jobs=2) == alone
    assert rows(d, seed=1) != alone


def test_local_workers_take_a_lambda(d):
    options = {"noise": lambda rng, shape: rng.choice([-1.0, 1.0], shape), "n": 50, "reps": 50}
    assert d.simulate(at=AT, jobs=2, **options).rows == d.simulate(at=AT, **options).rows


def test_a_dask_cluster_gives_the_same_bits(d, tmp_path):
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local, **quiet) as cluster,
        Client(cluster) as client,
    ):
        assert rows(d, executor=client.get_executor()) == rows(d)


def test_memory_does_not_grow_with_the_replications(d):
    def peak(reps):
        tracemalloc.start()
        d.simulate("sum(V[k], k, 1, n)/n", AT, n=4, reps=reps)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    peak(2)
    assert peak(300_000) < 1.1 * peak(30_000)


def test_ctrl_c_keeps_the_finished_blocks(d, monkeypatch):
    run = blocks.Block.run

    def interrupted(block):
        if block.number == 2:
            raise KeyboardInterrupt
        return run(block)

    whole = d.simulate("theta_hat", AT, n=200, reps=8192)
    monkeypatch.setattr(blocks.Block, "run", interrupted)
    study = d.simulate("theta_hat", AT, n=[200, 400], reps=10**9)
    assert study.interrupted
    assert [(x.paths, x.simulated) for x in study.rows] == [(8192, x.simulated) for x in whole.rows]


def test_results_survive_pickling_and_still_plot(d):
    def coin(rng, shape):
        return rng.choice([-1.0, 1.0], shape)

    study = d.simulate(["theta_hat", "rho_hat"], AT, n=100, reps=500, noise=coin)
    sizes = dwsym.power(theta=[0, 0.5], n=30, tests="theorem_4_6", reps=50)
    results = study, sizes, d.steps("avar(theta_hat)"), d.paths(AT, n=3)
    copies = pickle.loads(pickle.dumps(results))
    assert list(map(repr, copies)) == list(map(repr, results))
    assert copies[1].plot().axes
    for kind, length in ("cloud", None), ("path", 200):
        before, after = (x.plot(kind, n=length).axes[0].lines[1] for x in (study, copies[0]))
        assert np.array_equal(before.get_xydata(), after.get_xydata())
