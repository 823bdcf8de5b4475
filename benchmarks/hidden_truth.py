"""Outbreaks of which everything is known, to judge what epiweave makes of their line lists. None of it uses epiweave.

The disease is SEIR with gamma stays. A network is a symmetric SciPy array of weights, and the hazard along a link is
the rate times its weight. On the daily clock, stays are rounded to whole days, and an infection counts from the end
of its day.
"""

import heapq
import os
from dataclasses import dataclass, replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from scipy import optimize, sparse, stats
from scipy.sparse.csgraph import breadth_first_order

LOGS = {
    "primary-school": ("primary_school/primaryschool.csv.gz", [1, 2]),
    "workplace": ("workplace_2015/workplace_InVS15_tij.dat.gz", [1, 2]),
    "high-school": ("high_school_2013/HighSchool2013_proximity_net.csv.gz", [1, 2]),
    "hospital": ("hospital_ward/hospital_lyon_contacts.dat.gz", [1, 2]),
    "exhibition": ("konect_infectious/out.sociopatterns-infectious", [0, 1]),
}


def network(name: str) -> sparse.csr_array:
    """`small-world`, `scale-free`, or one of `LOGS`, in which a pair's weight is its number of records."""
    if name == "small-world":
        return nx.to_scipy_sparse_array(nx.watts_strogatz_graph(500, 8, 0.1, seed=1), dtype=float)
    if name == "scale-free":
        return nx.to_scipy_sparse_array(nx.barabasi_albert_graph(500, 4, seed=1), dtype=float)
    path, columns = LOGS[name]
    path = Path(os.environ["EPIWEAVE_DATA"]) / path
    pairs = pd.read_csv(path, sep=r"\s+", header=None, comment="%", usecols=columns).to_numpy()
    ids, ends = np.unique(pairs, return_inverse=True)
    counts = sparse.csr_array((np.ones(len(pairs)), tuple(ends.reshape(-1, 2).T)), shape=(len(ids), len(ids)))
    return counts + counts.T


@dataclass(frozen=True)
class Disease:
    rate: float = 1.0
    latent: tuple[float, float] = (7, 4)
    """Mean and sd, like `infectious`."""
    infectious: tuple[float, float] = (5, 2)
    share: float = 0.8
    """The chance that a case is listed, which happens at onset."""
    daily: bool = False

    def stays(self, moments: tuple[float, float], outlasts: np.ndarray, spent: np.ndarray = 0) -> np.ndarray:
        """The stays that these shares outlast, among those longer than `spent`."""
        mean, sd = moments
        law = stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)
        if not self.daily:
            return law.isf(outlasts * law.sf(spent))
        exact = law.isf(outlasts * law.sf(np.where(spent > 0, spent + 0.5, 0)))
        return np.maximum(np.floor(exact + 0.5), 1)

    def with_r0(self, weights: sparse.csr_array, r0: float) -> "Disease":
        """With the rate at which someone whom a random first case infected infects `r0` others."""
        periods = self.stays(self.infectious, (np.arange(400) + 0.5) / 400)
        values, places = np.unique(weights.data, return_inverse=True)

        def excess(log_rate: float) -> float:
            chances = weights.copy()
            chances.data = -np.expm1(-np.exp(log_rate) * np.outer(values, periods)).mean(axis=1)[places]
            sums = chances.sum(axis=1)
            return (sums @ sums - chances.data @ chances.data) / sums.sum() - r0

        return replace(self, rate=float(np.exp(optimize.brentq(excess, -20, 10))))

    def model(self) -> dict:
        """The `[model]` of a scenario, whose parameter is `beta`."""
        latent, infectious = (
            {"dist": "gamma", "mean": m, "sd": sd} for m, sd in (self.latent, self.infectious)
        )
        return {
            "clock": "daily" if self.daily else "continuous",
            "states": ["S", "E", "I", "R"],
            "transitions": [
                {"from": "S", "to": "E", "by": "I", "rate": "beta"},
                {"from": "E", "to": "I", "after": latent},
                {"from": "I", "to": "R", "after": infectious},
            ],
        }


@dataclass(frozen=True)
class Truth:
    """Everyone's times, which are infinite for those not infected by `now`. Onsets and ends may be still to come."""

    infected: np.ndarray
    onset: np.ndarray
    end: np.ndarray
    infector: np.ndarray
    """-1 for the first case, who was infected on day 1, and for the uninfected."""
    listed: np.ndarray
    """Whether each is on the list by now."""
    today: int
    now: float
    """When the list was drawn up: the end of day `today`, which on the daily clock is `today` itself."""

    @property
    def infected_now(self) -> np.ndarray:
        return (self.infected <= self.now) & (self.now < self.end)

    def line_list(self) -> pd.DataFrame:
        people = np.flatnonzero(self.listed)
        return pd.DataFrame({"id": people, "onset": self.onset[people].astype(int)})


def until_listed(
    weights: sparse.csr_array, disease: Disease, generator: np.random.Generator, cases: int = 10
) -> Truth:
    """An outbreak from one random person, on the day of its tenth listed case. Those that end sooner are dropped."""
    while (truth := _outbreak(weights, disease, generator, cases)) is None:
        pass
    return truth


def _outbreak(
    weights: sparse.csr_array, disease: Disease, generator: np.random.Generator, cases: int
) -> Truth | None:
    size = weights.shape[0]
    latent = disease.stays(disease.latent, generator.random(size))
    infectious = disease.stays(disease.infectious, generator.random(size))
    is_reported = generator.random(size) < disease.share
    infected, infector = np.full(size, np.inf), np.full(size, -1)
    first = 1.0 if disease.daily else 1 + generator.random()
    queue, onsets, now = [(first, int(generator.integers(size)), -1)], [], np.inf
    while queue and queue[0][0] <= now:
        time, person, source = heapq.heappop(queue)
        if infected[person] < np.inf:
            continue
        infected[person], infector[person] = time, source
        if is_reported[person]:
            onsets = sorted([*onsets, time + latent[person]])
            if len(onsets) >= cases:
                now = np.floor(onsets[cases - 1]) + (not disease.daily)
        row = slice(weights.indptr[person], weights.indptr[person + 1])
        waits = generator.exponential(1 / (disease.rate * weights.data[row]))
        in_time = waits < infectious[person]
        for other, wait in zip(weights.indices[row][in_time], waits[in_time], strict=True):
            when = time + latent[person] + (np.ceil(wait) if disease.daily else wait)
            heapq.heappush(queue, (when, int(other), person))
    if now == np.inf:
        return None
    onset = infected + latent
    listed = is_reported & (onset <= now)
    return Truth(infected, onset, onset + infectious, infector, listed, int(now) - (not disease.daily), now)


def further_cases(
    weights: sparse.csr_array,
    disease: Disease,
    truth: Truth,
    vaccinated: dict[str, np.ndarray],
    generator: np.random.Generator,
    runs: int = 1000,
) -> dict[str, np.ndarray]:
    """By run, the infections after now when each list of people gets a perfect vaccine. All meet the same futures.

    Those infected keep their state and the time that they have spent in it, and a dose does nothing for them.
    Whom an outbreak infects in the end is whom it reaches by the links that would transmit.
    """
    size, links = weights.shape[0], weights.tocoo()
    spent = np.maximum(truth.now - truth.onset, 0) * truth.infected_now
    periods = disease.stays(disease.infectious, generator.random((runs, size)), spent) - spent
    carriers = np.flatnonzero(truth.infected_now)
    is_open = {
        name: (truth.infected == np.inf) & ~np.isin(np.arange(size), people)
        for name, people in vaccinated.items()
    }
    counts = {name: np.zeros(runs, int) for name in vaccinated}
    for run in range(runs):
        transmits = (
            generator.exponential(size=links.nnz) < disease.rate * links.data * periods[run, links.row]
        )
        sources, targets = links.row[transmits], links.col[transmits]
        for name in vaccinated:
            # One more node, after the people, leads to all who are infected now.
            kept = is_open[name][targets]
            ends = np.append(targets[kept], carriers)
            offsets = np.append(np.searchsorted(sources[kept], np.arange(size + 1)), len(ends))
            graph = sparse.csr_array((np.ones(len(ends)), ends, offsets), shape=(size + 1, size + 1))
            reached = breadth_first_order(graph, size, return_predecessors=False)
            counts[name][run] = len(reached) - 1 - len(carriers)
    return counts
