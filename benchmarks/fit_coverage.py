"""How often a fit's 95% intervals hold the truth, on counts simulated here with SciPy alone.

python benchmarks/fit_coverage.py [DATA SETS FOR EACH LIKELIHOOD]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import epiweave as ew
from epiweave.fitting.curves import Curves
from epiweave.fitting.fit_table import read_problem
from epiweave.fitting.maximum_likelihood import intervals
from epiweave.fitting.search import LikelihoodSearch
from epiweave.notices import collect_warnings
from epiweave.scenario.scenario import as_spec

SIZE, GAMMA, DAYS = 100_000, 0.25, np.arange(0.0, 121, 4)
TRUTH = {"beta": 0.42, "first": 20.0, "share": 0.05}
BOUNDS = {"beta": [0.1, 2], "first": [0.1, 1000], "share": [0.001, 1]}
NOISES = {
    "poisson": lambda random, means: random.poisson(means),
    "negative-binomial": lambda random, means: random.negative_binomial(10, 10 / (10 + means)),
    # Counts cannot be negative, so the spread is a quarter of the smallest mean.
    "normal": lambda random, means: np.maximum(random.normal(means, means.min() / 4), 0),
}


def true_means() -> np.ndarray:
    def slopes(_time, y):
        new = TRUTH["beta"] * y[0] * y[1] / SIZE
        return [-new, new - GAMMA * y[1]]

    start = [SIZE - TRUTH["first"], TRUTH["first"]]
    return -TRUTH["share"] * np.diff(solve_ivp(slopes, (0, DAYS[-1]), start, t_eval=DAYS, rtol=1e-10).y[0])


def holds(counts: np.ndarray, likelihood: str, path: Path) -> np.ndarray:
    """For each parameter, whether its interval holds the truth."""
    np.savetxt(path, np.column_stack([DAYS[1:], counts]), "%.10g", ",", header="day,cases", comments="")
    scenario = ew.Scenario(
        network={"kind": "well-mixed", "size": SIZE},
        model={"use": "sir"},
        parameters={"beta": 1, "gamma": GAMMA, "first": 1, "share": 0.5},
        start={"I": "first"},
        fit={
            "file": str(path),
            "likelihood": likelihood,
            "observe": [{"column": "cases", "new": "I", "scale": "share"}],
            "estimate": BOUNDS,
        },
    )
    with collect_warnings(forward=False):
        problem = read_problem(as_spec(scenario))
    # Fewer starts than a real fit has, to save time. A missed optimum would count against the intervals.
    search = LikelihoodSearch(Curves(problem))
    best, *others = search.optima(starts=3, screened=16)
    low, high = problem.box.values(intervals(search, best, others)[1])
    truth = np.array([TRUTH[name] for name in problem.box.names])
    return (low <= truth) & (truth <= high)


def report(name: str, held: np.ndarray) -> None:
    # The intervals of one data set miss together, so the error is taken over data sets.
    error = held.mean(axis=1).std(ddof=1) / np.sqrt(len(held))
    each = ", ".join(f"{key} {share:.0%}" for key, share in zip(BOUNDS, held.mean(axis=0), strict=True))
    print(f"{name}: {held.mean():.1%} ± {error:.1%} over {len(held)} data sets ({each})", flush=True)


def main(sets: int) -> int:
    random, means, found = np.random.default_rng(1), true_means(), []
    with tempfile.TemporaryDirectory() as folder:
        for likelihood, noise in NOISES.items():
            path = Path(folder) / "cases.csv"
            found.append(np.array([holds(noise(random, means), likelihood, path) for _ in range(sets)]))
            report(likelihood, found[-1])
    every = np.concatenate(found)
    report("all", every)
    return int(abs(every.mean() - 0.95) > 3 * np.sqrt(0.95 * 0.05 / len(every)))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 80))
