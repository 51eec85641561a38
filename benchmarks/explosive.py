"""Results with explosive roots, each as a whole command, and the cost of a precise path."""

from __future__ import annotations

from benchmarks.timing import best, python, report

QUESTIONS = (
    ("white", "law(theta^n*(slope - theta))", "sigma > 0"),
    ("beyond_stability", "avar(D_hat)", "abs(theta) > 1"),
    ("beyond_stability", "limit(D_hat)", "abs(theta) > abs(rho), abs(rho) > 1"),
)
STEPS, PATHS = 400, 10


def with_mpmath(noise: list[float], bits: int) -> float:
    """The Durbin–Watson statistic at theta = 3/2 and rho = 1/4, as one would write it by hand."""
    from itertools import pairwise

    import mpmath

    with mpmath.workprec(bits):
        x, eps = [mpmath.mpf(0)], mpmath.mpf(0)
        for v in noise:
            eps = eps / 4 + v
            x.append(1.5 * x[-1] + eps)
        slope = mpmath.fdot(x[1:], x[:-1]) / mpmath.fdot(x[:-1], x[:-1])
        res = [x[0], *(b - slope * a for a, b in pairwise(x))]
        steps = [b - a for a, b in pairwise(res)]
        return float(mpmath.fdot(steps, steps) / mpmath.fdot(res, res))


def simulation() -> float:
    import numpy as np

    from dwsym.language.file import read
    from dwsym.simulation.sampling.experiment import Experiment
    from dwsym.simulation.sampling.precise import PreciseSampler

    file = read("beyond_stability")
    experiment = Experiment.of(file.at(["theta=3/2,rho=1/4,sigma=1"]))
    assert isinstance(experiment.sampler, PreciseSampler)
    measure, bits = experiment.measure([file.formula("D_hat")]), experiment.sampler.bits(STEPS)
    noise = np.random.default_rng(0).standard_normal((PATHS, STEPS + 1))

    def peer() -> list[float]:
        return [with_mpmath(row[1:], bits) for row in noise.tolist()]

    assert np.allclose(measure(noise)[:, 0], peer(), rtol=1e-12)
    return best(lambda: measure(noise)) / best(peer)


def main() -> None:
    floor = python("-c", "import sympy", repeats=3)
    print(f"python -c 'import sympy' takes {floor:.2f} s")
    for file, question, at in QUESTIONS:
        seconds = python("-m", "dwsym", "derive", file, "-e", question, "--at", at, repeats=3)
        report(f"{question} at {at} / import sympy", seconds / floor, at_most=10)
    report("a precise path and its statistic / mpmath by hand", simulation(), at_most=1)


if __name__ == "__main__":
    main()
