"""What drawing parameters costs, and how well the chance of being best is estimated.

python benchmarks/doubt.py

The cost is the CPU time of ``simulate`` and its summary on one thread, over that of the same scenario with each value
fixed. The chance of being best is compared with brute force: many runs at each of a grid of R0s.
"""

import logging
import time

import numpy as np

import epiweave as ew

MOST_COST = 1.5
VILLAGE = ew.load("marburg-village")
R0 = {"r0": {"between": [1.3, 2.5]}, "of": "typical"}
FIXED_R0 = {"r0": 1.9, "of": "typical"}
SEASON = "b * (1 + 0.3 * cos(2 * pi * t / 365))"
COSTS = {
    "a rate": ({"beta": {"between": [0.35, 0.45]}}, {"beta": 0.4}),
    "R0": ({"beta": R0}, {"beta": FIXED_R0}),
    "R0, the infectious period and fatality": (
        {
            "beta": R0,
            "infectious_mean": {"dist": "gamma", "mean": 3, "sd": 0.5},
            "fatality": {"dist": "beta", "mean": 0.62, "sd": 0.11},
        },
        {"beta": FIXED_R0},
    ),
    "a rate times a season": ({"beta": SEASON, "b": {"between": [0.35, 0.45]}}, {"beta": SEASON, "b": 0.4}),
    "the day of a change": (
        {"beta": "0.4 if t < day else 0.2", "day": {"between": [60, 100]}},
        {"beta": "0.4 if t < day else 0.2", "day": 80},
    ),
    "the shape of a season": (
        {"beta": "0.4 * (1 + a * cos(2 * pi * t / 365))", "a": {"between": [0.2, 0.4]}},
        {"beta": "0.4 * (1 + a * cos(2 * pi * t / 365))", "a": 0.3},
    ),
}
STRATEGIES = [
    {"name": "distance", "actions": [{"do": "distance", "reduction": 0.3}]},
    {"name": "vaccinate", "actions": [{"do": "vaccinate", "who": "random", "count": 35}]},
]


def seconds(parameters: dict[str, object], runs: int) -> float:
    began = time.process_time()
    _ = ew.simulate(VILLAGE.replace(parameters=parameters), runs=runs, workers=1).summary
    return time.process_time() - began


def costs() -> None:
    for name, pair in COSTS.items():
        for runs in (1000, 10_000):
            drawn, fixed = np.min([[seconds(each, runs) for each in pair] for _ in range(3)], axis=0)
            verdict = "" if drawn <= MOST_COST * fixed else f"  over {MOST_COST}"
            print(
                f"{name:40} {runs:6,} runs  {drawn:6.2f} s against {fixed:5.2f} s: {drawn / fixed:5.2f}{verdict}"
            )


def best() -> None:
    def strategies(r0: object, runs: int, seed: int) -> dict[str, dict[str, object]]:
        scenario = VILLAGE.replace(parameters={"beta": {"r0": r0, "of": "typical"}}, strategies=STRATEGIES)
        return ew.simulate(scenario, runs=runs, seed=seed, workers=1).summary["strategies"]

    grid = 1.3 + 1.2 * (np.arange(20) + 0.5) / 20
    outcomes = [strategies(r0, 3000, 0) for r0 in grid]
    truth = np.mean(
        [each["distance"]["cases"]["mean"] < each["vaccinate"]["cases"]["mean"] for each in outcomes]
    )
    print(f"Distancing is best at {truth:.0%} of {len(grid)} values of R0.")
    for runs in (1000, 5000):
        estimates = [strategies(R0["r0"], runs, seed)["distance"]["best"] for seed in range(1, 9)]
        print(
            f"From {runs:,} runs, `best` is {np.mean(estimates):.0%}, with an sd of {np.std(estimates, ddof=1):.0%}."
        )


if __name__ == "__main__":
    logging.getLogger("epiweave").setLevel(logging.ERROR)
    costs()
    best()
