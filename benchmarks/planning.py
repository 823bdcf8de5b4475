"""Compare the planner with ranking by centrality, on real contact networks.

    EPIWEAVE_DATA=FOLDER python benchmarks/planning.py [--runs N] [NETWORK ...]
    python benchmarks/planning.py --large

SIR with recovery rate 0.2, two random index cases, and a perfect vaccine for a tenth of the people. The
transmission rate is set so that 40% fall ill without it. Every list is judged by the simulator, on the same
runs, none of which the planner has seen. The rival rankings come from igraph, not from epiweave.
"""

import argparse
import os
import time
from dataclasses import replace
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from scipy import io, optimize, sparse, stats

import epiweave as ew
from epiweave.actions.kinds.vaccinate import Vaccinate
from epiweave.actions.strategy import Strategy
from epiweave.planning.planner import choose
from epiweave.scenario.resolution import resolve
from epiweave.scenario.resolved import ResolvedScenario
from epiweave.simulation.engine import Engine
from epiweave.simulation.execution.threads import batches_on_threads

RECOVERY, ATTACK = 0.2, 0.4
LOGS = {
    "primary-school": ("primary_school/primaryschool.csv.gz", [1, 2]),
    "high-school": ("high_school_2013/HighSchool2013_proximity_net.csv.gz", [1, 2]),
    "hospital": ("hospital_ward/hospital_lyon_contacts.dat.gz", [1, 2]),
    "workplace": ("workplace_2015/workplace_InVS15_tij.dat.gz", [1, 2]),
    "exhibition": ("konect_infectious/out.sociopatterns-infectious", [0, 1]),
}
NETWORKS = (*LOGS, "caltech", "small-world")
PAPERS = ("degree", "betweenness", "harmonic")


def network(name: str) -> object:
    if name == "small-world":
        return ew.Network.from_networkx(nx.watts_strogatz_graph(1000, 6, 0.1, seed=1))
    folder = Path(os.environ["EPIWEAVE_DATA"])
    if name == "caltech":
        return ew.Network.from_scipy(
            sparse.csr_array(io.mmread(folder / "matrix_market/socfb-Caltech36.mtx"))
        )
    path, columns = LOGS[name]
    pairs = pd.read_csv(folder / path, sep=r"\s+", header=None, comment="%", usecols=columns).to_numpy()
    ids, ends = np.unique(pairs, return_inverse=True)
    counts = sparse.csr_array((np.ones(len(pairs)), tuple(ends.reshape(-1, 2).T)), shape=(len(ids), len(ids)))
    return ew.Network.from_scipy(counts + counts.T)


def sir(contacts: object) -> ResolvedScenario:
    transitions = [
        {"from": "S", "to": "I", "by": "I", "rate": "beta"},
        {"from": "I", "to": "R", "rate": RECOVERY},
    ]
    model = {"states": ["S", "I", "R"], "transitions": transitions}
    scenario = ew.Scenario(
        network=contacts, model=model, parameters={"beta": 1}, start={"I": 2}, run={"days": 2000}
    )
    return resolve(scenario)


def cases(resolved: ResolvedScenario, people: object, runs: int) -> float:
    actions = (Vaccinate(who="planned", people=np.asarray(people), count=len(people)),) if len(people) else ()
    batches = batches_on_threads(Engine.of(resolved, Strategy("list", actions)), 0, runs, 1)
    return sum(batch.outcomes["cases"].sum() for batch in batches) / runs


def calibrated(resolved: ResolvedScenario, runs: int) -> tuple[ResolvedScenario, float]:
    def at(log_rate: float) -> ResolvedScenario:
        return replace(resolved, parameters=resolved.parameters.with_values({"beta": np.exp(log_rate)}))

    def excess(log_rate: float) -> float:
        return cases(at(log_rate), [], runs) / resolved.contacts.size - ATTACK

    critical = np.log(RECOVERY / resolved.contacts.mean_degree)
    log_rate = optimize.brentq(excess, critical - 1, critical + 3, xtol=0.005)
    return at(log_rate), float(np.exp(log_rate))


def rankings(resolved: ResolvedScenario, rate: float, doses: int) -> dict[str, list[int]]:
    contacts = resolved.contacts
    once = contacts.owners() < contacts.neighbours
    weights = np.ones(once.sum()) if contacts.weights is None else contacts.weights[once]
    graph = igraph.Graph(contacts.size, np.column_stack([contacts.owners(), contacts.neighbours])[once])
    graph.vs["person"] = range(contacts.size)
    graph.es["weight"], graph.es["length"] = weights, 1 / weights
    graph.es["chance"] = rate * weights / (rate * weights + RECOVERY)
    measures = {
        "degree": lambda graph: graph.degree(),
        "betweenness": lambda graph: graph.betweenness(),
        "harmonic": lambda graph: graph.harmonic_centrality(),
    }
    if contacts.weights is not None:  # without weights, these repeat the first two
        measures["strength"] = lambda graph: graph.strength(weights="weight")
        measures["weighted betweenness"] = lambda graph: graph.betweenness(weights="length")
        measures["transmissibility"] = lambda graph: graph.strength(weights="chance")
    lists = {}
    for name, measure in measures.items():
        lists[name] = list(np.argsort(-np.array(measure(graph)), kind="stable")[:doses])
        left, picks = graph.copy(), []
        for _ in range(doses):
            best = int(np.argmax(measure(left)))
            picks.append(left.vs[best]["person"])
            left.delete_vertices(best)
        lists[f"adaptive {name}"] = picks
    return lists


def timed_plan(resolved: ResolvedScenario, doses: int) -> tuple[np.ndarray, float]:
    began = time.process_time()
    people = choose(resolved, Vaccinate(who="planned", method="planned", count=doses)).people
    return people, time.process_time() - began


def compare(names: list[str], runs: int) -> None:
    print(
        "| Network | People | Cases, plan | Over the papers' best | Over the best heuristic | Which | CPU s |"
    )
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for name in names:
        resolved, rate = calibrated(sir(network(name)), 2000)
        doses = round(resolved.contacts.size / 10)
        people, seconds = timed_plan(resolved, doses)
        planned = cases(resolved, people, runs)
        rivals = {
            rival: cases(resolved, picks, runs) for rival, picks in rankings(resolved, rate, doses).items()
        }
        ratios.append(planned / min(rivals[rival] for rival in PAPERS))
        best = min(rivals, key=rivals.get)
        row = f"{planned:.1f} | {ratios[-1]:.3f} | {planned / rivals[best]:.3f} | {best} | {seconds:.0f}"
        print(f"| {name} | {resolved.contacts.size:,} | {row} |", flush=True)
    print(f"Geometric mean over the papers' best: {stats.gmean(ratios):.3f}")


def large() -> None:
    resolved, _ = calibrated(sir({"kind": "small-world", "size": 100_000, "degree": 10, "rewire": 0.1}), 20)
    print(f"100 doses among 100,000 people: {timed_plan(resolved, 100)[1]:.0f} s of CPU time")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Compare the planner with ranking by centrality.")
    parser.add_argument("networks", nargs="*", default=list(NETWORKS))
    parser.add_argument("--runs", type=int, default=20_000)
    parser.add_argument("--large", action="store_true", help="time 100 doses among 100,000 people instead")
    options = parser.parse_args()
    choose(sir({"kind": "ring", "size": 8, "degree": 2}), Vaccinate(who="planned", count=1))  # compile
    large() if options.large else compare(options.networks, options.runs)
