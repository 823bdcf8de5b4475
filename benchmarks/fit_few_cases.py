"""How often a fit's 95% intervals hold the truth on small outbreaks, which are simulated here with NumPy alone.

python benchmarks/fit_few_cases.py [PART] [OUTBREAKS FOR EACH ROW]

The parts are sizes, hard, superspreading, lucky, simulation and equations.
"""

import heapq
import sys
import tempfile
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import networkx as nx
import numpy as np

import epiweave as ew
from epiweave.fitting.abc_smc import fit_simulation
from epiweave.fitting.filtered_fit import filtered_posterior
from epiweave.fitting.filtering.likelihood import Filter
from epiweave.fitting.fit_table import read_problem
from epiweave.fitting.maximum_likelihood import intervals, most_likely
from epiweave.notices import collect_warnings
from epiweave.scenario.scenario import as_spec

LATENT, INFECTIOUS, CONTROL, VILLAGE_DEGREE = 5.0, 4.0, 25, 6
SETTINGS = list(product([1.5, 2.0, 3.0], [300, 5000, 100_000], [1, 4]))
"""R0, the population, and the shape of both gamma stays. A shape of 1 is the Markov model."""


@dataclass(frozen=True)
class Design:
    cases: int
    """The counts end with the period in which so many have been reported."""
    method: str | None = None
    period: int = 1
    kind: str = "new"
    scale: float = 1.0
    dispersion: float | None = None
    """Of each case's infectiousness."""
    also: str | None = None
    """What else is estimated: the `lead`, the `latent` period, or the share of the rate that is left `later`."""
    village: bool = False
    r0: float | None = None
    """In place of the settings' own."""


ROWS = {
    "sizes": {f"{cases} cases": Design(cases) for cases in (15, 30, 100)},
    "equations": {f"{cases} cases": Design(cases, "equations") for cases in (15, 30, 100)},
    "hard": {
        "weekly": Design(30, period=7),
        "cumulative": Design(30, period=3, kind="total"),
        "those ill": Design(30, kind="present"),
        "30% reported": Design(30, scale=0.3),
        "unknown start": Design(30, also="lead"),
        "unknown latent period": Design(30, also="latent"),
        "rate halves": Design(60, also="later"),
    },
    "superspreading": {"k = 0.4": Design(30, dispersion=0.4)},
    "lucky": {f"R0 of {r0}": Design(30, r0=r0) for r0 in (1.2, 1.0)},
    "simulation": {
        "well mixed": Design(30, "simulation"),
        "village": Design(30, "simulation", village=True),
    },
}


def outbreak(random, design, rate, shape, infectiousness, graph):
    """The times of onset and of recovery, in order of onset. The first case falls ill at time 0."""
    size = len(infectiousness)
    first = int(random.integers(size))
    infected, waiting, courses = set(), [(0.0, False, first)], []
    while waiting and len(courses) < 20 * design.cases / design.scale:
        time, is_onset, person = heapq.heappop(waiting)
        if not is_onset:
            if person not in infected:
                onset = time + random.gamma(shape, LATENT / shape) * bool(infected)
                infected.add(person)
                heapq.heappush(waiting, (onset, True, person))
            continue
        stay = random.gamma(shape, INFECTIOUS / shape)
        courses.append((time, time + stay))
        for when in time + stay * random.random(random.poisson(rate * infectiousness[person] * stay)):
            if design.also != "later" or when < CONTROL or random.random() < 0.5:
                other = random.choice(list(graph[person])) if graph else random.integers(size)
                heapq.heappush(waiting, (when, False, int(other)))
    return np.array(courses)


def counts_of(random, design, *model):
    """The days and counts of an outbreak that grew large enough to be fitted."""
    while True:
        courses = outbreak(random, design, *model)
        onsets = courses[1:, 0][random.random(len(courses) - 1) < design.scale]
        if len(onsets) >= design.cases:
            break
    days = design.period * np.arange(1, max(np.ceil(onsets[design.cases - 1] / design.period), 4) + 1)
    so_far = np.searchsorted(onsets, days)
    if design.kind == "present":
        return days, 1 + so_far - np.searchsorted(np.sort(courses[:, 1]), days)
    if design.also == "lead":  # Counting begins with the third onset.
        return days[so_far >= 3], np.diff(so_far, prepend=0)[so_far >= 3]
    return days, 1 + so_far if design.kind == "total" else np.diff(so_far, prepend=0)


def trial(random, design, setting, path):
    """The truth and the interval of each estimate."""
    r0, size, shape = setting
    size = 300 if design.method == "simulation" else max(size, int(3 * design.cases / design.scale))
    graph, network, tables = None, {"kind": "well-mixed", "size": size}, {}
    if design.village:
        graph, r0 = nx.random_regular_graph(VILLAGE_DEGREE, size, seed=1), 2 * r0
        network = ew.Network.from_networkx(graph)
    traits = np.ones(size)
    if design.dispersion:
        traits = random.gamma(design.dispersion, 1 / design.dispersion, size)
        tables["traits"] = {"dispersion": design.dispersion}
    days, counts = counts_of(random, design, r0 / INFECTIOUS, shape, traits, graph)
    np.savetxt(path, np.column_stack([days, counts]), "%d", ",", header="day,cases", comments="")
    truth = {"R0": r0, "lead": days[0], "latent": LATENT, "later": 0.5 if design.also == "later" else 1}
    bounds = {"R0": [0.2, 20], "lead": [1, 60], "latent": [1, 15], "later": [0.05, 2]}
    rate = f"R0 / {INFECTIOUS * (VILLAGE_DEGREE if graph else 1)}"
    rate += f" * (1 if t < {CONTROL} else later)" * (design.also == "later")

    def stay(mean):
        return {"dist": "gamma", "mean": mean, "sd": f"{mean} / {shape**0.5}"}

    scenario = ew.Scenario(
        network=network,
        model={
            "states": ["S", "E", "I", "R"],
            "transitions": [
                {"from": "S", "to": "E", "by": "I", "rate": rate},
                {"from": "E", "to": "I", "after": stay("latent")},
                {"from": "I", "to": "R", "after": stay(INFECTIOUS)},
            ],
        },
        parameters={"R0": 1, "latent": LATENT} | ({design.also: 1} if design.also else {}),
        start={"I": 1},
        run={"seed": int(random.integers(2**31))},
        fit={
            "file": str(path),
            "time": "day",
            "observe": [{"column": "cases", design.kind: "I", "scale": design.scale}],
            "estimate": {name: bounds[name] for name in ("R0", design.also) if name},
            **({"method": design.method} if design.method else {}),
            **({"origin": "lead"} if design.also == "lead" else {}),
        },
        **tables,
    )
    problem = read_problem(as_spec(scenario))
    return [(truth[name], *ends) for name, ends in zip(problem.box.names, ends_of(problem).T, strict=True)]


def ends_of(problem):
    """The intervals that `fit` gives, without the rest of its work."""
    if problem.method == "simulation":
        found = fit_simulation(problem, 1)
        return np.array([found.low, found.high])
    if problem.method == "equations":
        return problem.box.values(intervals(*most_likely(problem))[1])
    ends = filtered_posterior(Filter(problem)).quantiles([0.025, 0.975])
    return problem.box.values(ends[:, : len(problem.box.names)])


def main(part: str, outbreaks: int) -> int:
    random, worst = np.random.default_rng(1), 1.0
    with tempfile.TemporaryDirectory() as folder, collect_warnings(forward=False):
        for name, design in ROWS[part].items():
            path = Path(folder, "cases.csv")
            # Seven is prime to the number of settings, so a short run still mixes them.
            settings = [SETTINGS[7 * turn % len(SETTINGS)] for turn in range(outbreaks)]
            settings = [(design.r0 or r0, *rest) for r0, *rest in settings]
            truth, low, high = np.array([trial(random, design, each, path) for each in settings]).T
            held = ((low <= truth) & (truth <= high)).mean(axis=1)
            by_r0 = ", ".join(
                f"{r0}: {((low <= truth) & (truth <= high))[0, [each[0] == r0 for each in settings]].mean():.0%}"
                for r0 in sorted({each[0] for each in settings})
            )
            print(
                f"{name}: R0 held {held[0]:.1%} of {outbreaks} ({by_r0}), too high {(low > truth)[0].mean():.1%}, "
                f"upper / lower: median {np.median(high[0] / low[0]):.2f}, under 3 in {(high < 3 * low)[0].mean():.0%}"
                + (f"; {design.also} held {held[1]:.1%}" if design.also else ""),
                flush=True,
            )
            worst = min(worst, *held)
    return int(part not in ("equations", "lucky") and worst < 0.88 - 2 * np.sqrt(0.88 * 0.12 / outbreaks))


if __name__ == "__main__":
    chosen = sys.argv[1] if len(sys.argv) > 1 else "sizes"
    sys.exit(
        main(
            chosen,
            int(sys.argv[2]) if len(sys.argv) > 2 else {"sizes": 180, "simulation": 27}.get(chosen, 54),
        )
    )
