"""`make mutants`: plant small faults between a claim and its verdict, and list those no test sees.

mutmut does the work, as pyproject.toml sets it up. This adds what it lacks: faults that delete a
guard, a seeded order, and a time budget. A later run goes on where the last one stopped.
"""

import argparse
import random
import signal
from collections import Counter

import libcst as cst
from mutmut import __main__ as mutmut
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.mutation.mutators import mutation_operators
from mutmut.stats import status_by_exit_code


def never_taken(branch):
    yield branch.with_changes(test=cst.Name("False"))


def one_side_only(both):
    yield both.with_changes(left=both.right)
    yield both.with_changes(right=both.left)


def run(patterns, minutes, seed, jobs):
    def place_in_queue(name):
        """mutmut sorts by this once it has timed the tests, which is when the budget starts."""
        signal.alarm(max(1, round(60 * minutes)))
        return random.Random(f"{seed} {name}").random()

    mutation_operators.append((cst.If, "guard", never_taken))
    mutation_operators.append((cst.BooleanOperation, "guard", one_side_only))
    mutmut.estimated_worst_case_time = place_in_queue
    if patterns:
        mutmut.config().only_mutate = patterns
    signal.signal(signal.SIGALRM, signal.default_int_handler)  # mutmut stops as on Ctrl-C
    mutmut._run((), jobs)
    signal.alarm(0)


def report():
    tally = Counter()
    for file, name, code in mutmut.collect_source_file_mutation_data(mutant_names=())[0]:
        tally[status := status_by_exit_code[code]] += 1
        if status in ("survived", "no tests"):
            print(f"\n# {name}: {status}\n{get_diff_for_mutant(name, path=file.path)}")
    print("\n" + ", ".join(f"{count} {status}" for status, count in tally.most_common()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="mutate only these, as in dwsym/region/*")
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, help="the default is one for each core")
    options = parser.parse_args()
    run(options.files, options.minutes, options.seed, options.jobs)
    report()
