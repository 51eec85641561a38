"""`make soundness`: judge the verdicts on many random claims. Exits with 1 if any is wrong."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tqdm import tqdm

from soundness.families import FAMILIES
from soundness.hunt import FAULTS, OPEN, attempt


def table(results):
    """Unjudged: proved or refuted, at points where the oracle does not know."""
    columns = ("claims", "proved", "refuted", "unjudged", "undecided", *FAULTS, "seconds")
    yield f"{'family':<20}" + "".join(f"{x:>10}" for x in columns)
    for family in [*sorted({x.family for x in results}), "all"]:
        own = [x for x in results if family in (x.family, "all")]
        count = Counter(x.verdict for x in own)
        row = (
            len(own),
            count["proved"],
            count["refuted"],
            count["proved"] + count["refuted"] - sum(x.is_confirmed for x in own),
            f"{sum(count[x] for x in OPEN) / len(own):.1%}",
            *(count[x] for x in FAULTS),
            round(sum(x.seconds for x in own)),
        )
        yield f"{family:<20}" + "".join(f"{x:>10}" for x in row)


def main():
    parser = argparse.ArgumentParser("python -m soundness", description=__doc__)
    parser.add_argument("--claims", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0, help="that of each family's first claim")
    parser.add_argument("--family", action="append", choices=FAMILIES)
    parser.add_argument("--show", action="append", choices=OPEN, help="print these claims too")
    parser.add_argument("--jobs", type=int, help="the default is one for each core")
    options = parser.parse_args()
    names = options.family or list(FAMILIES)
    families = [names[i % len(names)] for i in range(options.claims)]
    seeds = [options.seed + i // len(names) for i in range(options.claims)]
    results = []
    with ProcessPoolExecutor(options.jobs) as pool:
        found = pool.map(attempt, families, seeds, chunksize=5)
        for result in tqdm(found, total=options.claims, disable=None, leave=False):
            results.append(result)
            if result.verdict in (*FAULTS, *(options.show or ())):
                tqdm.write(f"# {result.verdict}\n{result.file}")
    print("\n".join(table(results)))
    return any(x.verdict in FAULTS for x in results)


if __name__ == "__main__":
    sys.exit(main())
