"""Measures made of shortest paths: exact where that is affordable, else from a sample of sources."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from epiweave.arrays import Floats, Ints
from epiweave.networks.contacts import Contacts
from epiweave.notices import progress, warn

MOST_STEPS = 400_000_000
"""Links and people visited for one measure: some ten seconds."""
FEWEST_SOURCES = 16


def adjacency(contacts: Contacts) -> "csr_array[np.float64]":
    weights = np.ones(len(contacts.neighbours)) if contacts.weights is None else contacts.weights
    return csr_array((weights, contacts.neighbours, contacts.offsets), shape=(contacts.size, contacts.size))


def components(contacts: Contacts) -> Ints:
    """For each person, the number of their component."""
    return connected_components(adjacency(contacts), directed=False)[1]


def members(labels: Ints, chosen: Ints) -> Iterator[Ints]:
    """The people of each chosen component, in order."""
    order = np.argsort(labels, kind="stable")
    bounds = np.concatenate([[0], np.bincount(labels).cumsum()])
    return (order[bounds[label] : bounds[label + 1]] for label in chosen)


def induced(contacts: Contacts, people: Ints) -> Contacts:
    """The links among some people, who are given in order. The network must have no layers."""
    if len(people) == contacts.size:
        return contacts
    part = adjacency(contacts)[people][:, people]
    weights = None if contacts.weights is None else part.data
    return Contacts(len(people), part.indptr.astype(np.int64), part.indices.astype(np.int32), weights)


def as_igraph(contacts: Contacts) -> Any:
    import igraph

    owners = contacts.owners()
    once = owners < contacts.neighbours
    return igraph.Graph(
        contacts.size, zip(owners[once].tolist(), contacts.neighbours[once].tolist(), strict=True)
    )


def search_steps(contacts: Contacts) -> int:
    """The work of one search of the whole network. Weights need a heap, and many people outgrow the cache."""
    slowness = (1 if contacts.weights is None else 3) * min(max(contacts.size / 50_000, 1), 5)
    return round((contacts.size + contacts.link_count) * slowness)


def betweenness(contacts: Contacts) -> Floats:
    """The share of shortest paths between others that pass through each person.

    Brandes 2001, "A faster algorithm for betweenness centrality". Sources are sampled as in Brandes and Pich
    2007, "Centrality estimation in large networks".
    """
    paths = np.zeros(contacts.size)
    for part in _parts(contacts, "Betweenness", MOST_STEPS):
        if part.sources is None:
            paths[part.people] = part.graph.betweenness(weights=part.lengths)
        else:
            through = part.graph.betweenness(weights=part.lengths, sources=part.sources.tolist())
            paths[part.people] = np.array(through) * part.scale()
    return paths / max((contacts.size - 1) * (contacts.size - 2) / 2, 1)


def closeness(contacts: Contacts) -> Floats:
    """One over the mean distance to those within reach, times their share.

    Wasserman and Faust 1994, "Social Network Analysis: Methods and Applications".
    """
    reached, totals = reach(contacts), distance_totals(contacts, MOST_STEPS)
    return reached**2 / np.where(reached, totals * (contacts.size - 1), 1)


def reach(contacts: Contacts) -> Floats:
    """How many others each person can reach."""
    labels = components(contacts)
    return np.bincount(labels)[labels].astype(np.float64) - 1


def distance_totals(contacts: Contacts, most_steps: int) -> Floats:
    """The sum of each person's distances to those within reach."""
    totals = np.zeros(contacts.size)
    for part in _parts(contacts, "Closeness", most_steps):
        if part.sources is None:
            totals[part.people] = 1 / np.array(part.graph.closeness(weights=part.lengths, normalized=False))
            continue
        summed = np.zeros(len(part.people))
        with progress("Measuring distances", len(part.sources)) as advance:
            for some in np.array_split(part.sources, -(-len(part.sources) * len(summed) // 4_000_000)):
                summed += np.sum(part.graph.distances(some.tolist(), weights=part.lengths), axis=0)
                advance(len(some))
        totals[part.people] = summed * part.scale()
    return totals if contacts.weights is None else totals / contacts.weights.max()


@dataclass(frozen=True)
class _Components:
    """Whole components, to be searched from some of their people or (None) from all."""

    people: Ints
    graph: Any
    lengths: list[float] | None
    sources: Ints | None

    def scale(self) -> Floats:
        """What turns a sum over the sources into an unbiased sum over everyone else."""
        assert self.sources is not None
        others = np.full(len(self.people), len(self.sources), dtype=np.float64)
        others[self.sources] -= 1
        return np.asarray((len(self.people) - 1) / others)


def _parts(contacts: Contacts, purpose: str, most_steps: int) -> Iterator[_Components]:
    """Each large component gets a sample of its own, since one for all would miss some."""
    count = max(most_steps // search_steps(contacts), FEWEST_SOURCES)
    labels, weights = components(contacts), contacts.weights
    sizes = np.bincount(labels)
    if weights is not None and len(weights) and weights.max() > 1e8 * weights.min():
        warn("The weights differ over 100 million times, so paths of nearly equal length may count as tied.")

    def part(people: Ints, sources: Ints | None) -> _Components:
        inner, lengths = induced(contacts, people), None
        if inner.weights is not None and weights is not None:
            # igraph takes sums within rounding for ties, but mistrusts tiny lengths: the shortest is made 1.
            lengths = (weights.max() / inner.weights[inner.owners() < inner.neighbours]).tolist()
        return _Components(people, as_igraph(inner), lengths, sources)

    if len(small := np.flatnonzero(((sizes > 1) & (sizes <= count))[labels])):
        yield part(small, None)
    random = np.random.default_rng(0)
    for people in members(labels, np.flatnonzero(sizes > count)):
        warn(
            f"{purpose} is estimated from the shortest paths of a seeded sample of {count:,} people "
            "in each large component, since the network is too large to follow them all."
            + " Those near the sampled people score too high, so the order is rough."
            * (purpose == "Betweenness")
        )
        yield part(people, random.choice(len(people), count, replace=False))
