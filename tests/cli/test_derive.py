import json
import os
import signal
import subprocess
import sys
import time
from importlib.metadata import version

import pytest
from models import toml

from dwsym.cli import COMMANDS
from dwsym.support.bundled import bundled_names

LAGS = [f"X[k-{i}]" for i in range(1, 13)]
SLOW = toml(
    "X[k] = " + " + ".join(f"a{i}*{x}" for i, x in enumerate(LAGS)) + " + V[k]",
    define="slow = bias(sum(X[k]*X[k-1], k, 1, n)/sum(X[k]^2, k, 1, n))",
)


def test_json(run):
    status, out, err = run(
        "derive",
        "-e",
        "theta_star",
        "-e",
        "ell",
        "-e",
        "Gamma",
        "--at",
        "theta=1/2,rho=0.3",
        "--json",
    )
    star, ell, gamma = json.loads(out)
    assert (status, err) == (0, "")
    assert (star["expression"], star["value"], star["latex"]) == (
        "theta_star",
        "16/23",
        r"\frac{16}{23}",
    )
    assert star["number"] == pytest.approx(16 / 23, rel=1e-15)
    assert "sigma**2" in ell["value"]
    assert ell["number"] is gamma["number"] is None


def test_without_an_expression_it_prints_the_definitions(run):
    status, out, _ = run("derive", "arma11", "--at", "m=-theta")
    assert status == 0
    assert "slope = sum(X[k]*X[k-1], k, 1, n)/sum(X[k-1]^2, k, 1, n)" in out
    assert "var_slope = 1\n" in out
    assert "var_iv = undefined" in out


@pytest.mark.parametrize("name", bundled_names())
def test_steps_exist_for_every_bundled_definition(run, name):
    status, out, err = run("derive", name, "--steps")
    assert (status, err) == (0, "")
    assert " = " in out


@pytest.mark.parametrize(
    ("at", "cause"),
    [
        ("theta=2", "abs(theta) < 1 does not hold"),
        ("thetta=1/2", "Did you mean 'theta'?"),
        ("theta=1/0", "division by zero"),
        ("theta", "a statement"),
        ("theta=X[0]", "only parameters"),
        ("theta=1/2,theta=1/3", "does not hold"),
        ("sigma=1,kappa3_V=2,kappa4_V=0", "no law has these cumulants"),
    ],
)
def test_bad_values(run, at, cause):
    status, out, err = run("derive", "-e", "ell", "--at", at)
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_help_has_an_example(run, command):
    status, out, _ = run(command, "--help")
    assert status == 0
    assert f"  dwsym {command} " in out.partition("examples:")[2]


def test_the_help_lists_the_bundled_names(run):
    assert all(name in run("--help")[1] for name in bundled_names())


def test_version(run):
    assert run("--version")[:2] == (0, f"dwsym {version('dwsym')}\n")


def test_a_time_limit_stops_long_algebra(run, tmp_path):
    (path := tmp_path / "slow.toml").write_text(SLOW)
    status, out, err = run("derive", path, "--timeout", "0.3")
    assert (status, out) == (2, "")
    assert "time limit" in err and "--at" in err


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_and_ctrl_c_stops(tmp_path):
    import pty

    (path := tmp_path / "slow.toml").write_text(SLOW)
    terminal, end = pty.openpty()
    command = [sys.executable, "-m", "dwsym", "derive", path]

    def as_at_a_prompt():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command, stderr=end, start_new_session=True, preexec_fn=as_at_a_prompt
    ) as job:
        os.close(end)  # so that a read fails, and does not wait, if the command ends too soon
        seen, deadline = b"", time.monotonic() + 60
        while b" s: " not in seen and time.monotonic() < deadline:
            seen += os.read(terminal, 4096)
        os.killpg(job.pid, signal.SIGINT)
        assert job.wait(30) == 130
    seen += os.read(terminal, 65536)
    os.close(terminal)
    assert b"--at" in seen and b"Traceback" not in seen
