"""The shape of a network as a whole, with weights ignored, and whether it is a small world."""

import math
from dataclasses import replace

import numpy as np

from epiweave.networks.contacts import Contacts
from epiweave.networks.generators import generate
from epiweave.networks.measures import paths
from epiweave.networks.measures.centrality import centrality
from epiweave.notices import collect_warnings, warn
from epiweave.summaries import known
from epiweave.summaries.network import Reference, SmallWorld, Structure

LEAST_CLUSTERING = 0.05
"""In a thin network, a few chance triangles are already many times what is expected."""


def structure(contacts: Contacts) -> Structure:
    """Components, clustering and path length, beside those of a ring and a random network.

    The comparison is that of Watts and Strogatz 1998, "Collective dynamics of 'small-world' networks".
    """
    size, links = contacts.size, contacts.link_count
    if contacts.mixed_degree and size > 1:
        return _summary(1, size, float(size > 2), 1.0)
    if links == 0:
        return _summary(size, 1, 0.0, None)
    flat = contacts.flattened
    plain = contacts if flat.weights is None else replace(flat, weights=None)
    sizes = np.bincount(paths.components(flat))
    clustering = float(paths.as_igraph(flat).transitivity_avglocal_undirected(mode="zero"))
    with collect_warnings(forward=False) as sampled:
        length = _path_length(plain)
    if sampled:
        warn("The path length is estimated from a seeded sample of people, since the network is large.")
    degree = 2 * links / size
    ring, random = _ring(size, degree), _random(size, degree)
    # Each must be nearer, as a ratio, to one reference than to the other.
    clustered = clustering >= max(_divide(random["clustering"], ring["clustering"]), LEAST_CLUSTERING)
    short = length <= _divide(random["path_length"] or length, known(ring["path_length"]))
    whole = bool(2 * sizes.max() > size)
    small_world: SmallWorld = {
        "verdict": clustered and short and whole,
        "clustered": clustered,
        "short": short,
        "whole": whole,
        "ring": ring,
        "random": random,
    }
    return _summary(len(sizes), int(sizes.max()), clustering, length, small_world)


def _summary(
    components: int,
    largest: int,
    clustering: float,
    length: float | None,
    small_world: SmallWorld | None = None,
) -> Structure:
    return {
        "components": components,
        "largest_component": largest,
        "clustering": clustering,
        "path_length": length,
        "small_world": small_world,
    }


def _divide(random: float, ring: float) -> float:
    """The geometric mean of the two, kept within 1.25 to 3 times the random network's value."""
    return min(max(math.sqrt(random * ring), 1.25 * random), 3 * random)


def _path_length(contacts: Contacts) -> float:
    """The mean distance over connected pairs, taken from closeness so that no search is done twice."""
    reached = paths.reach(contacts.flattened)
    linked = reached > 0
    totals = reached[linked] ** 2 / centrality(contacts, "closeness")[linked] / (contacts.size - 1)
    return float(totals.sum() / reached.sum())


def _ring(size: int, degree: float) -> Reference:
    """Exact values for the nearest even degree. Everyone is alike, so one person's view is enough."""
    side = max(round(degree / 2), 1)
    if 2 * side >= size - 1:
        return {"degree": size - 1, "clustering": float(size > 2), "path_length": 1.0}
    gaps = np.minimum(np.arange(1, size), np.arange(size - 1, 0, -1))
    # In a dense ring, neighbours on opposite sides also meet the other way round.
    overlap = max(3 * side - size + 1, 0)
    triangles = (3 * side * (side - 1) + overlap * (overlap + 1)) / 2
    return {
        "degree": 2 * side,
        "clustering": triangles / math.comb(2 * side, 2),
        "path_length": float(np.ceil(gaps / side).mean()),
    }


def _random(size: int, degree: float) -> Reference:
    """Clustering is the chance of a link. Path length has no good formula, so one network is measured."""
    with collect_warnings(forward=False):
        drawn = generate("random", size=size, degree=degree, rewire=None, seed=1)
        totals = paths.distance_totals(drawn, paths.MOST_STEPS // 20)
    length = float(totals.sum() / paths.reach(drawn).sum()) if drawn.link_count else None
    return {"degree": degree, "clustering": degree / (size - 1), "path_length": length}
