"""Compare a plan from today with ring vaccination, on outbreaks whose truth the planner does not see.

    EPIWEAVE_DATA=FOLDER python benchmarks/planning_from_today.py [--outbreaks N] [NETWORK ...]

SEIR with a latent period of 7 days (sd 4), an infectious one of 5 (sd 2) and a typical R0 of 1.8. Four cases in five
are listed. On the day of the tenth, epiweave gets the list and the network, and a tenth of the people get a perfect
vaccine. `hidden_truth.py` makes the outbreaks, and judges every list by the infections that follow from the truth.
"""

import argparse
import tempfile
import time
import zlib
from pathlib import Path

import igraph
import numpy as np
import pandas as pd
from hidden_truth import Disease, Truth, further_cases, network, until_listed
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import epiweave as ew
from epiweave.notices import collect_warnings

NETWORKS = ("small-world", "primary-school", "workplace", "high-school")
RIVALS = ("ring", "wider ring", "betweenness", "day-0 plan")
R0 = 1.8


def scenario(weights: sparse.csr_array, disease: Disease, **tables: object) -> ew.Scenario:
    return ew.Scenario(
        network=ew.Network.from_scipy(weights),
        model=disease.model(),
        parameters={"beta": {"r0": R0, "of": "typical"}},
        run={"days": 2000, "runs": 400},
        **tables,
    )


def observed(disease: Disease, truth: Truth, folder: Path) -> dict:
    truth.line_list().to_csv(folder / "cases.csv", index=False)
    return {"cases": str(folder / "cases.csv"), "state": "I", "today": truth.today, "share": disease.share}


def rings(weights: sparse.csr_array, truth: Truth, generator: np.random.Generator) -> dict[str, np.ndarray]:
    """Most contact with listed cases first. Doses left over go by lot, or in the wider ring to their contacts."""
    steps = dijkstra(weights, indices=np.flatnonzero(truth.listed), unweighted=True, min_only=True)
    links, lots = weights.tocoo(), generator.random(len(steps))
    inward = np.bincount(links.row, links.data * (steps[links.col] < steps[links.row]), len(steps))
    return {
        "ring": np.lexsort((lots, -(weights @ truth.listed))),
        "wider ring": np.lexsort((lots, -inward, steps)),
    }


def outcomes(name: str, outbreaks: int, daily: bool, folder: Path) -> pd.DataFrame:
    """A row for each outbreak: the mean further cases under each list, and what epiweave said of them."""
    weights = network(name)
    disease, doses = Disease(daily=daily).with_r0(weights, R0), round(weights.shape[0] / 10)
    graph = igraph.Graph(weights.shape[0], np.column_stack(sparse.triu(weights).nonzero()))
    central = np.argsort(-np.array(graph.betweenness()), kind="stable")
    # The day-0 plan's doses for listed cases go on to the most central.
    first = (
        ew.plan(scenario(weights, disease, start={"E": 1}), doses=doses, workers=1)
        .plan["person"]
        .to_numpy(int)
    )
    blind = {"betweenness": central, "day-0 plan": np.append(first, central[~np.isin(central, first)])}
    rows = []
    for number in range(outbreaks):
        generator = np.random.default_rng([zlib.crc32(name.encode()), number])
        truth = until_listed(weights, disease, generator)
        began = time.process_time()
        result = ew.plan(
            scenario(weights, disease, observed=observed(disease, truth, folder)), doses=doses, workers=1
        )
        seconds = time.process_time() - began
        orders = rings(weights, truth, generator) | blind
        lists = {rival: order[~truth.listed[order]][:doses] for rival, order in orders.items()}
        lists |= {"plan": result.plan["person"].to_numpy(int), "none": []}
        counts = further_cases(weights, disease, truth, lists, generator, runs=500)
        said = result.runs.loc[result.runs["strategy"] == "plan", "infections"]
        low, high = said.quantile([0.05, 0.95])
        within = ((low <= counts["plan"]) & (counts["plan"] <= high)).mean()
        means = {key: each.mean() for key, each in counts.items()}
        rows.append(means | {"said": said.mean(), "within": within, "seconds": seconds})
    return pd.DataFrame(rows)


def log_ratio(ours: pd.Series, theirs: pd.Series) -> tuple[float, float]:
    """Of the means over outbreaks, with its variance by the delta method."""
    return np.log(ours.mean() / theirs.mean()), (ours / ours.mean() - theirs / theirs.mean()).var(
        ddof=1
    ) / len(ours)


def shown(log: float, variance: float) -> str:
    return f"{np.exp(log):.2f} ± {np.exp(log) * np.sqrt(variance):.2f}"


def compare(names: list[str], outbreaks: int, daily: bool, folder: Path) -> None:
    overs = " | ".join(f"Over {rival}" for rival in RIVALS)
    print(f"| Network | No doses | Plan | Foretold | Within its range | {overs} | CPU s |")
    print("|---" * (6 + len(RIVALS)) + "|")
    ratios = []
    for name in names:
        cases = outcomes(name, outbreaks, daily, folder)
        ratios.append([log_ratio(cases["plan"], cases[rival]) for rival in RIVALS])
        cells = [f"{cases[each].mean():.1f}" for each in ("none", "plan", "said")]
        cells += [f"{cases['within'].mean():.0%}", *(shown(*each) for each in ratios[-1])]
        print(f"| {name} | {' | '.join(cells)} | {cases['seconds'].mean():.0f} |", flush=True)
    overall = [shown(log, variance / len(names)) for log, variance in np.mean(ratios, axis=0)]
    print(f"| Geometric mean | | | | | {' | '.join(overall)} | |")


def overfitting(names: list[str], daily: bool, folder: Path) -> None:
    """Judge a plan on the draws of the present that chose it, and on those of other chains."""
    for name in names:
        weights = network(name)
        disease, doses = Disease(daily=daily).with_r0(weights, R0), round(weights.shape[0] / 10)
        truth = until_listed(weights, disease, np.random.default_rng(0))
        today = scenario(weights, disease, observed=observed(disease, truth, folder))
        lists = [ew.plan(today, doses=doses, seed=seed, workers=1).plan["person"].tolist() for seed in (1, 2)]
        strategies = [
            {"name": str(seed), "actions": [{"do": "vaccinate", "who": who}]}
            for seed, who in enumerate(lists, 1)
        ]
        runs = [
            ew.simulate(today.replace(strategies=strategies), runs=20_000, seed=seed, workers=1).runs
            for seed in (1, 2)
        ]
        means = np.array([each.groupby("strategy")["infections"].mean()[["1", "2"]] for each in runs])
        print(
            f"{name}: {np.trace(means) / 2:.2f} on its own draws, {np.trace(means[::-1]) / 2:.2f} on others",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare a plan from today with ring vaccination.")
    parser.add_argument("networks", nargs="*", default=list(NETWORKS))
    parser.add_argument("--outbreaks", type=int, default=16, help="on each network")
    parser.add_argument("--daily", action="store_true", help="let time move in whole days")
    parser.add_argument(
        "--overfitting", action="store_true", help="judge plans on each other's draws instead"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, collect_warnings(forward=False):
        if options.overfitting:
            overfitting(options.networks, options.daily, Path(scratch))
        else:
            compare(options.networks, options.outbreaks, options.daily, Path(scratch))
