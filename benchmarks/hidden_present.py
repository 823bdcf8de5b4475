"""Is the hidden present calibrated, how well does it rank people, and how long does it take?

EPIWEAVE_DATA=FOLDER python benchmarks/hidden_present.py [calibration speed] [--outbreaks 25]
"""

import argparse
import logging
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import hidden_truth
import networkx as nx
import numpy as np
import pandas as pd
import tomli_w
from hidden_truth import Disease, Truth
from scipy import sparse, stats

import epiweave as ew

NETWORKS = ("small-world", "primary-school", "workplace", "high-school")
R0 = 1.8
EDGES = (0, 0.02, 0.1, 0.2, 0.4, 0.6, 0.8, 1)


def tables(disease: Disease, truth: Truth, folder: Path, beta: object) -> dict:
    truth.line_list().to_csv(folder / "cases.csv", index=False)
    observed = {"cases": str(folder / "cases.csv"), "today": truth.today, "share": disease.share}
    return {"model": disease.model(), "parameters": {"beta": beta}, "observed": observed}


def assessed(weights: sparse.csr_array, disease: Disease, truth: Truth, beta: object) -> ew.Result:
    with tempfile.TemporaryDirectory() as folder:
        scenario = ew.Scenario(
            network=ew.Network.from_scipy(weights), **tables(disease, truth, Path(folder), beta)
        )
        return ew.assess(scenario, workers=1, settings={"observed.effort": 0.25})


def thinned(weights: sparse.csr_array, generator: np.random.Generator) -> sparse.csr_array:
    """Without a third of the links."""
    upper = sparse.triu(weights, format="csr")
    upper.data = upper.data * (generator.random(upper.nnz) > 1 / 3)
    upper.eliminate_zeros()
    return sparse.csr_array(upper + upper.T)


def auc(scores: np.ndarray, is_infected: np.ndarray) -> float:
    if is_infected.all() or not is_infected.any():
        return np.nan
    pairs = is_infected.sum() * (~is_infected).sum()
    return float(stats.mannwhitneyu(scores[is_infected], scores[~is_infected]).statistic / pairs)


def trial(name: str, weights: sparse.csr_array, disease: Disease, number: int) -> tuple[list, list]:
    generator = np.random.default_rng([NETWORKS.index(name), number])
    truth = hidden_truth.until_listed(weights, disease, generator)
    conditions = {
        "as it is": (weights, R0),
        "a third of contacts missing": (thinned(weights, generator), R0),
        "R0 half too low": (weights, R0 / 2),
        "R0 half too high": (weights, R0 * 1.5),
        "R0 from 0.9 to 2.7": (weights, {"between": [R0 / 2, R0 * 1.5]}),
    }
    outbreaks, people, unlisted = [], [], ~truth.listed
    is_infected = truth.infected_now[unlisted]
    for condition, (known, r0) in conditions.items():
        result = assessed(known, disease, truth, {"r0": r0, "of": "typical"})
        chances, hidden = result.people["infected_now"].to_numpy()[unlisted], result.summary["now"]["hidden"]
        people.append(pd.DataFrame({"condition": condition, "chance": chances, "infected": is_infected}))
        outbreaks.append(
            {
                "condition": condition,
                "network": name,
                "true": is_infected.sum(),
                "expected": hidden["mean"],
                "in 90% range": hidden["q05"] <= is_infected.sum() <= hidden["q95"],
                "AUC": auc(chances, is_infected),
                "counting cases": auc(((known > 0) @ (1.0 * truth.listed))[unlisted], is_infected),
                "by weight": auc((known @ (1.0 * truth.listed))[unlisted], is_infected),
                "chains disagree": any("disagree" in warning for warning in result.summary["warnings"]),
            }
        )
    return outbreaks, people


def calibration(count: int) -> None:
    outbreaks, people = [], []
    for name in NETWORKS:
        weights = hidden_truth.network(name)
        disease = Disease().with_r0(weights, R0)
        for number in range(count):
            own, theirs = trial(name, weights, disease, number)
            outbreaks, people = outbreaks + own, people + theirs
    scores, chances = pd.DataFrame(outbreaks), pd.concat(people)
    for shown, by in ((scores[scores["condition"] == "as it is"], "network"), (scores, "condition")):
        means = shown.groupby(by, sort=False).mean(numeric_only=True)
        errors = (shown["expected"] - shown["true"]).groupby(shown[by], sort=False).sem()
        means.insert(2, "ratio", means["expected"] / means["true"])
        means.insert(3, "its error", errors / means["true"])
        print(means.round(3).to_string(), end="\n\n")
    bands = pd.cut(chances["chance"], EDGES, include_lowest=True)
    by_band = chances.groupby(["condition", bands], sort=False, observed=True)
    figures = by_band.agg(people=("chance", "size"), given=("chance", "mean"), infected=("infected", "mean"))
    print(figures.sort_index().round(3).to_string())


def speed() -> None:
    """Whole commands on one thread, with their reports."""
    large = nx.to_scipy_sparse_array(nx.watts_strogatz_graph(100_000, 10, 0.1, seed=1), dtype=float)
    village, school = hidden_truth.network("small-world"), hidden_truth.network("primary-school")
    for name, weights, cases, share in (
        ("500 people", village, 10, 0.8),
        ("500 people", village, 100, 0.8),
        ("500 people, a fifth listed", village, 10, 0.2),
        ("the primary school", school, 10, 0.8),
        ("100,000 people", large, 200, 0.8),
    ):
        disease = replace(Disease().with_r0(weights, R0), share=share)
        truth = hidden_truth.until_listed(weights, disease, np.random.default_rng(1), cases)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            ew.Network.from_scipy(weights).to_pandas().to_csv(folder / "contacts.csv", index=False)
            keys = tables(disease, truth, folder, {"r0": R0, "of": "typical"})
            (folder / "s.toml").write_text(tomli_w.dumps({"network": {"file": "contacts.csv"}, **keys}))
            command = [sys.executable, "-m", "epiweave", "assess", "s.toml", "--workers", "1", "--out", "out"]
            began = time.perf_counter()
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
            seconds, sampling = (
                time.perf_counter() - began,
                ew.load_results(folder / "out").summary["sampling"],
            )
        print(
            f"{name}, {cases} cases: {seconds:.1f} s; largest error {sampling['disagreement']:.3f}, "
            f"R-hat {sampling['r_hat']:.2f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["calibration", "speed"])
    parser.add_argument("--outbreaks", type=int, default=25, help="on each network")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    if "calibration" in options.parts:
        calibration(options.outbreaks)
    if "speed" in options.parts:
        speed()
