import os
import shutil
from pathlib import Path

import pytest
from tqdm import tqdm

# One thread a worker: the suite already fills the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# Its thread would outlive the test, and make every later command start a new Python, not fork.
tqdm.monitor_interval = 0


@pytest.fixture(scope="session")
def shared():
    """A folder with material that the project cannot ship: the papers' LaTeX, and data files."""
    folder = os.environ.get("DWSYM_SHARED")
    if not folder:
        pytest.skip("DWSYM_SHARED does not name the folder with the papers' sources and data")
    return Path(folder)


@pytest.fixture(params=["python", "c", "r"])
def language(request):
    """Each output language whose code can run on this machine."""
    program = {"c": "gcc", "r": "Rscript"}.get(request.param)
    if program and not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return request.param


@pytest.fixture
def run(capsys):
    """Call the command line; returns its exit status, standard output and standard error."""
    from dwsym.cli import main

    def call(*argv):
        try:
            status = main([str(word) for word in argv])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """With DWSYM_NO_SKIPS set, a test that could not run fails."""
    report = yield
    if report.skipped and os.environ.get("DWSYM_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"skipped: {report.longrepr}"
    return report
