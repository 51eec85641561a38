"""Draw a claim, ask dwsym, and judge its verdict."""

import random
import signal
import tempfile
import time
import traceback
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from unittest.mock import patch

import dwsym
from soundness import draw
from soundness.families import FAMILIES
from soundness.judge import Wrong, judge, outcome, points, trials
from soundness.oracle.algebra import Unknown

SECONDS = 5  # of processor time for one claim
FAULTS, OPEN = ("wrong", "crashed"), ("undecided", "refused", "slow")


@dataclass(frozen=True)
class Result:
    """`verdict` is dwsym's, or "refused" for bad input, "slow", "crashed" or "wrong"."""

    family: str
    verdict: str
    is_confirmed: bool
    seconds: float
    file: str


class Slow(BaseException):
    """No `Exception`, which dwsym would take for a fault of its own."""


def drawn(family, seed):
    """A case whose hypotheses can be met. The family and the seed alone decide it."""
    r = random.Random(f"{family} {seed}")
    while True:
        with suppress(Unknown, ZeroDivisionError):
            case = draw.placed(r, FAMILIES[family](r))
            if not (scopes := list(islice(first_trials(case), 10 if case.is_about_where else 1))):
                continue
            # A random sign is mostly plainly false. The nearly true ones are the test.
            if not case.is_about_where or draw.chance(r, 0.1):
                return case
            if sum(outcome(case, x) != "is true" for x in scopes) <= len(scopes) / 3:
                return case


def first_trials(case):
    for point in points(case):
        yield from (scope for scope, _ in islice(trials(case, point, {}, {}), 1))


@contextmanager
def limited():
    def stop(*_):
        raise Slow

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS, 1)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def ask(case):
    # The search for the smallest edit comes after the verdict, and would take half of the time.
    no_edits = patch("dwsym.checking.edits.Mender.smallest", return_value=None)
    with tempfile.TemporaryDirectory() as folder, no_edits, limited():
        path = Path(folder, "claim.toml")
        path.write_text(case.file(), encoding="utf-8")
        return dwsym.load(path).verify().claims[0]


def examine(case):
    """The verdict, whether the oracle confirmed it, and a note."""
    try:
        claim = ask(case)
        if claim["verdict"] in ("proved", "refuted"):
            return claim["verdict"], judge(case, claim), None
    except Wrong as wrong:
        return "wrong", False, str(wrong)
    except dwsym.DwsymError as error:
        return "refused", False, str(error)
    except Slow:
        return "slow", False, None
    except Exception as error:
        return "crashed", False, "".join(traceback.format_exception(error, limit=-2))
    is_fault = "a fault in dwsym" in claim["reason"]
    return "crashed" if is_fault else "undecided", False, claim["reason"]


def shrunk(case, verdict, note):
    """Its file, without the hypotheses that the fault does not need."""
    for key in ("where", "assume"):
        for item in getattr(case, key):
            smaller = replace(case, **{key: tuple(x for x in getattr(case, key) if x != item)})
            if (found := examine(smaller))[0] == verdict:
                case, note = smaller, found[2]
    return case.file(note)


def attempt(family, seed):
    start, case = time.process_time(), drawn(family, seed)
    verdict, is_confirmed, note = examine(case)
    file = shrunk(case, verdict, note) if verdict in FAULTS else case.file(note)
    seconds = time.process_time() - start
    return Result(family, verdict, is_confirmed, seconds, f"# {family}, seed {seed}\n{file}")
