import json
import os
import signal
import subprocess
import sys
import time

import pytest

from dwsym.simulation.compare import expected
from dwsym.simulation.sampling import blocks

AT = "--at", "theta=1/2,rho=0.3,sigma=1"
QUICK = "-n", 200, "--reps", 500


def test_json_has_the_exact_values_beside_the_simulated_ones(run):
    status, out, err = run("simulate", "-e", "theta_hat", *AT, "-n", "100,200", "-n", 400, "--json")
    entries = json.loads(out)
    assert (status, err) == (0, "")
    assert [(x["expression"], x["n"]) for x in entries] == [
        ("theta_hat", n) for n in (100, 200, 400)
    ]
    for key, exact in ("limit", 16 / 23), ("avar", 4641 / 12167), ("bias", -544 / 529):
        found = entries[-1][key]
        assert found["derived"] == pytest.approx(exact, rel=1e-14)
        assert abs(found["simulated"] - exact) < 4 * found["se"] + 5 / 400 * abs(exact)


def test_json_says_why_nothing_is_derived(run):
    status, out, _ = run("simulate", "-e", "M[n]/sqrt(n)", "-e", "S[n]", *AT, *QUICK, "--json")
    law, growing = json.loads(out)
    assert status == 0
    assert law["law"].startswith("normal(0, 1.98")
    assert law["limit"]["derived"] is law["avar"]["derived"] is None
    assert "diverges" in growing["limit"]["reason"]
    assert growing["limit"]["simulated"] > 300


def test_a_value_that_differs_fails(run, monkeypatch):
    true = expected.value_of
    monkeypatch.setattr(expected, "value_of", lambda *x: 1.5 * true(*x))
    status, out, _ = run("simulate", "-e", "theta_hat", *AT, "--reps", 1000)
    assert status == 1
    assert "differs" in out


@pytest.mark.parametrize("kind", ["law", "cloud", "convergence", "path", "qsl"])
def test_each_picture_is_saved(run, tmp_path, kind):
    picture = "--plot", tmp_path / "a.svg", "--picture", kind
    status, *_ = run("simulate", "-e", "theta_hat", "-e", "rho_hat", *AT, *QUICK, *picture)
    assert status == 0
    assert "<svg" in (tmp_path / "a.svg").read_text()


def test_a_map_needs_no_values(run, tmp_path):
    status, *_ = run(
        "simulate", "-e", "D_star", "--plot", tmp_path / "a.pdf", "--over", "rho=-1:0,theta"
    )
    assert status == 0
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_ctrl_c_prints_what_was_finished(run, monkeypatch):
    true = blocks.Block.run

    def interrupted(block):
        if block.number:
            raise KeyboardInterrupt
        return true(block)

    monkeypatch.setattr(blocks.Block, "run", interrupted)
    status, out, _ = run("simulate", *AT, "-n", 100, "--reps", "1e9")
    assert status == 130
    assert "4,096 paths" in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--at", "theta=1/2"], "needs values for rho, sigma"),
        (["--at", "theta=1,rho=0,sigma=1"], "theta"),
        (["ar2", "--at", "a1=1,a2=-2,sigma=1"], "not stable"),
        (["-e", "rho0_statistic", *AT], "needs a value for rho0"),
        (["-e", "avar(theta_hat)", *AT], "does not depend on the data"),
        (["-e", "X[k]", *AT], "depends on k"),
        (["-e", "X[n-9]/n", *AT, "-n", 5], "too short"),
        ([*AT, "-n", 0], "n must be at least 2"),
        ([*AT, "--reps", "many"], "not a number"),
        ([*AT, "--jobs", -1], "jobs must be at least 0"),
        ([*AT, "--noise", "cauchy"], "not a law"),
        ([*AT, "--start", "Y=1"], "not among the first values"),
        ([*AT, "--plot", "a.txt"], ".png"),
        ([*AT, "--picture", "cloud"], "needs --plot"),
        (["--at", "theta=0,rho=0,sigma=10^400"], "floating point"),
    ],
)
def test_bad_input_gets_one_message(run, words, message):
    status, out, err = run("simulate", *words)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "words",
    [
        "-e theta_hat rho_hat",
        "-e theta_hat -e rho_hat",
        "bercu_proia -e theta_hat rho_hat",
        "-e theta_hat rho_hat bercu_proia",
        "-e theta_hat bercu_proia -e rho_hat",
    ],
)
def test_one_option_takes_several_statistics(run, words):
    _, out, _ = run("simulate", *words.split(), *AT, *QUICK, "--json")
    assert [x["expression"] for x in json.loads(out)] == ["theta_hat", "rho_hat"]


@pytest.mark.parametrize("scale", [1, 10**6])
def test_a_high_level_is_shown_down_to_its_error(run, scale):
    statistic = f"{scale}*(12345678 + theta_hat)"
    _, out, _ = run("simulate", "-e", statistic, *AT, *QUICK)
    derived, simulated = (float(x) / scale - 12345678 for x in out.splitlines()[3].split()[-4:-2])
    assert derived == pytest.approx(16 / 23, abs=1e-4)
    assert simulated == pytest.approx(16 / 23, abs=0.02)


#: Says when the workers have their blocks, each of which would take minutes.
SLOW_STUDY = """
import concurrent.futures, os, signal, sys
from dwsym.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
os.sched_getaffinity = lambda _: {0, 1}
wait = concurrent.futures.Future.result
concurrent.futures.Future.result = lambda self: print("waiting", flush=True) or wait(self)
sys.exit(main(sys.argv[1:]))
"""


@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_no_worker_outlives_the_command(stop, status):
    words = "simulate", "-e", "sum(rho_hat[k],k,3,n)/n", *AT, "-n", "100000", "--jobs", "2"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", SLOW_STUDY, *words], **pipes) as command:
        assert command.stdout.readline() == "waiting\n"
        time.sleep(0.5)
        os.kill(command.pid, getattr(signal, stop))
        _, err = command.communicate(timeout=60)  # the pipes stay open while any worker lives
    assert command.returncode == status
    assert "Traceback" not in err
