"""One claim never costs the others."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest
from models import AR1, derivation, toml

from dwsym.limits.asymptotics import Asymptotics
from dwsym.support import isolation

LAGS = " + ".join(f"a{i}*X[k-{i}]" for i in range(1, 13))
#: With twelve symbols, this takes hours.
HARD = (
    "bias(entry(ols(X[k], ["
    + ", ".join(f"X[k-{i}]" for i in range(1, 12))
    + "], k, 12, n), 1)) = 0"
)


def claims(*says):
    return "".join(f"[[claim]]\nsays = {json.dumps(x)}\n" for x in says)


def slow_file(folder, *says):
    path = folder / "slow.toml"
    path.write_text(toml(f"X[k] = {LAGS} + V[k]", '{ V = "1" }', "[]", extra=claims(*says)))
    return path


def verdicts(document):
    return [claim["verdict"] for claim in document["claims"]]


def test_a_fault_inside_dwsym_leaves_one_claim_undecided(monkeypatch):
    monkeypatch.setattr(Asymptotics, "expansions", lambda *_, **__: [][0])
    report = derivation(AR1 + claims("limit(slope) = theta + 0", "mean(X[k]) = 0")).verify()
    assert [x["verdict"] for x in report.claims] == ["undecided", "proved"]
    assert "IndexError" in report.claims[0]["reason"]
    assert not report.ok


def test_a_claim_stops_at_its_own_time_limit(monkeypatch):
    monkeypatch.setattr("dwsym.support.isolation.PART_SECONDS", 2.0)
    monkeypatch.setattr(Asymptotics, "expansions", lambda *_, **__: time.sleep(600))
    report = derivation(AR1 + claims("limit(slope) = theta - 0", "mean(X[k]) = 0")).verify()
    assert [x["verdict"] for x in report.claims] == ["undecided", "proved"]
    assert "time limit of 2 s" in report.claims[0]["reason"]


@pytest.mark.skipif(sys.platform != "linux", reason="the patch must reach a forked child")
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (
            "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM]); time.sleep(600)",
            "time limit",
        ),
        ("os.kill(os.getpid(), signal.SIGKILL)", "killed"),
    ],
)
def test_the_command_outlives_a_call_that_hangs_or_dies(tmp_path, fault, words):
    (path := tmp_path / "f.toml").write_text(
        AR1 + claims("mean(X[k]) = 0", "limit(m) = 0", "mean(X[k]) = 1")
    )
    script = f"""
import os, signal, sys, time
from dwsym.cli import main
from dwsym.limits.asymptotics import Asymptotics
from dwsym.support import isolation
from dwsym.support import isolation
def fault(*_, **__): {fault}
Asymptotics.expansions, isolation.PART_SECONDS = fault, 4.0
sys.exit(main(["verify", {str(path)!r}, "--json"]))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    document = json.loads(done.stdout)
    assert (done.returncode, verdicts(document)) == (1, ["proved", "undecided", "refuted"])
    assert words in document["claims"][1]["reason"]


def test_a_timeout_reports_what_was_finished(run, tmp_path):
    status, out, _ = run("verify", slow_file(tmp_path, "1 = 1", HARD), "--timeout", "12", "--json")
    assert (status, verdicts(json.loads(out))) == (1, ["proved", "undecided"])


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_ctrl_c_reports_what_was_finished(tmp_path):
    import pty

    terminal, end = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "dwsym",
        "verify",
        slow_file(tmp_path, "1 = 1", HARD, "2 = 2"),
        "--json",
    ]

    def as_at_a_prompt():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=end,
        start_new_session=True,
        preexec_fn=as_at_a_prompt,
    ) as job:
        seen = b""
        while b"claim 2" not in seen:
            seen += os.read(terminal, 4096)
        os.killpg(job.pid, signal.SIGINT)
        out, _ = job.communicate(timeout=120)
    os.close(terminal), os.close(end)
    assert (job.returncode, verdicts(json.loads(out))) == (
        130,
        ["proved", "undecided", "undecided"],
    )


def test_a_root_beyond_the_method_costs_one_claim(run, tmp_path):
    text = claims("mean(X[k]) = 0", "limit(X[n]/n) = 0") + 'where = ["theta = -1"]\n'
    (path := tmp_path / "a.toml").write_text(toml("X[k] = theta*X[k-1] + V[k]", extra=text))
    first, second = json.loads(run("verify", path, "--json")[1])["claims"]
    assert (first["verdict"], second["verdict"]) == ("proved", "undecided")
    assert "unit circle" in second["reason"]


def test_a_time_limit_that_lands_in_a_finaliser_leaves_no_traceback():
    """pytest would turn one into a warning, and that into a failure."""

    class Slow:
        def __del__(self):
            while True:
                pass

    def work():
        Slow()
        while True:
            pass

    with isolation.running(isolation.Run.within(0.2)):
        assert "time limit" in isolation.apart("part", work, str)
