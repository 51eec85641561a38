"""Output files and standard streams, as a shell sets them up."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from dwsym import DwsymError
from dwsym.support.bundled import bundled_folder
from dwsym.support.files import protecting_inputs, read_text, write_whole

VERIFY = "verify ar1 --only bias"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shell(command):
    line = f"{shlex.quote(sys.executable)} -m dwsym {command}"
    done = subprocess.run(line, shell=True, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize("flag", ["-o", "--save"])
def test_no_file_of_the_paper_is_overwritten(run, flag):
    proofs = r"\begin{equation} 1 + 1 = 2 \end{equation}"
    Path("paper.tex").write_text(r"\begin{document} \input{proofs} \end{document}")
    Path("proofs.tex").write_text(proofs)
    status, _, err = run("verify", "ar1", "--tex", "paper.tex", flag, "proofs.tex")
    assert status == 2
    assert "overwrite an input" in err
    assert Path("proofs.tex").read_text() == proofs


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_under_another_name(run, link):
    data = (bundled_folder() / "nile.csv").read_text()
    Path("flow.csv").write_text(data)
    link("flow.csv", "flow.svg")
    status, out, err = run("test", "flow.csv", "--plot", "flow.svg")
    assert (status, out) == (2, "")
    assert "flow.svg: cannot be written: that would overwrite an input" in err
    assert Path("flow.svg").read_text() == data


def test_emitted_code_does_not_replace_its_source(run):
    source = (bundled_folder() / "ar1.toml").read_text()
    Path("model.py").write_text(source)
    assert run("emit", "model.py", "-o", ".")[0] == 2
    assert Path("model.py").read_text() == source


def test_inputs_are_protected_for_one_run_only():
    path = Path("a.txt")
    path.write_text("old")
    with protecting_inputs(), pytest.raises(DwsymError):
        write_whole({Path("b.txt"): "new", path: read_text(path, 10)})
    assert os.listdir() == ["a.txt"]
    write_whole({path: "new"})
    assert path.read_text() == "new"


@pytest.mark.parametrize("to", ["/dev/stdout >>log", "/dev/fd/3 3>>log >&3"])
def test_a_report_is_added_to_an_open_log(run, to):
    summary = run(*VERIFY.split(), "-o", "report.md")[1].splitlines()[0]
    Path("log").write_text("earlier\n")
    assert shell(f"{VERIFY} -o {to}") == (0, "", "")
    assert Path("log").read_text().startswith(f"earlier\n{Path('report.md').read_text()}{summary}")


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_a_link_stays_a_link(mode):
    target = Path("report.md")
    target.touch()
    target.chmod(mode)
    os.symlink(target, "link.md")
    write_whole({Path("link.md"): "new"})
    assert (target.stat().st_mode & 0o777, target.read_text()) == (mode, "new")
    assert os.path.islink("link.md")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("test nile >/dev/full", "standard output: cannot be written: no space left on device.\n"),
        ("--help >/dev/full", "standard output: cannot be written: no space left on device.\n"),
        ("test nile >&-", "standard output: it is closed.\n"),
        ("test - 0>out", "standard input: cannot be read: bad file descriptor.\n"),
        ("test absent.csv 2>&-", ""),
        ("test absent.csv 2>/dev/full", ""),
    ],
)
def test_a_stream_that_fails_gets_one_line(command, message):
    assert shell(command) == (2, "", message)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{VERIFY} -o loop", "symbolic links"),
        ("emit ar1 -o loop", "symbolic links"),
        ("test nile --plot loop/a.png", "symbolic links"),
        ("test loop", "symbolic links"),
        (f"{VERIFY} -o /dev/full", "no space left"),
        (f"{VERIFY} -o /dev/null/a.md", "not a directory"),
        (f"{VERIFY} -o {'a' * 300}", "too long"),
    ],
)
def test_a_path_that_leads_nowhere_gets_one_line(run, command, cause):
    os.symlink("loop", "loop")
    status, out, err = run(*command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err
