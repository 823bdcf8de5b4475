"""Which people and links of a network to draw, and where."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from epiweave import wording
from epiweave.arrays import Array, Floats
from epiweave.networks.contacts import Contacts

MOST_PEOPLE = 500
MOST_LINKS_EACH = 4
"""On average. A denser network is a blot, so only each person's strongest links are drawn."""


@dataclass(frozen=True)
class Drawing:
    people: Array
    """Positions in the network of those who are drawn."""
    places: Floats
    links: Array
    """Pairs of positions in `people`."""
    note: str
    """What is shown and what is left out, in plain words."""


def draw(contacts: Contacts, around: Iterable[int] = ()) -> Drawing:
    """Lay out the network, or the part of it nearest to the first people in `around`."""
    count = min(contacts.size, MOST_PEOPLE)
    part = f"Only {wording.whole(count)} of the {wording.people(contacts.size)} are drawn"
    if contacts.mixed_degree is not None:
        people = np.linspace(0, contacts.size - 1, count).round().astype(np.int64)
        note = "Everyone meets everyone, so there are no links to draw and places mean nothing."
        if count < contacts.size:
            note += f" {part}, taken evenly from the whole population."
        rows, columns = np.divmod(np.arange(count), math.ceil(math.sqrt(1.6 * count)))
        return Drawing(people, np.column_stack([columns, -rows]).astype(float), np.empty((0, 2), int), note)

    people = np.arange(count) if count == contacts.size else _neighbourhood(contacts, around)
    links, weights = _links_among(contacts, people)
    note = "Each mark is a person, and each grey line a contact."
    if count < contacts.size:
        note += f" {part}: a sample grown along contacts, which need not be typical of the rest."
    if len(links) > MOST_LINKS_EACH * count:
        total = len(links)
        links = _strongest(links, weights)
        note += (
            f" Of the {wording.whole(total)} links among them only {wording.whole(len(links))} are drawn, "
            "each person's strongest."
        )
    return Drawing(people, _places(count, links), links, note)


def _neighbourhood(contacts: Contacts, around: Iterable[int]) -> Array:
    """Search breadth first, and start afresh whenever a component runs out."""
    reached: dict[int, None] = {}
    for root in chain(around, range(contacts.size)):
        queue = [root]
        for person in queue:
            if person in reached:
                continue
            reached[person] = None
            if len(reached) == MOST_PEOPLE:
                return np.sort(list(reached))
            row = contacts.neighbours[contacts.offsets[person] : contacts.offsets[person + 1]]
            queue.extend(row[:MOST_PEOPLE].tolist())
    return np.sort(list(reached))


def _links_among(contacts: Contacts, people: Array) -> tuple[Array, Floats]:
    """Each linked pair of these sorted people once, with its weight summed over layers."""
    summed = np.zeros((len(people), len(people)))
    for place, person in enumerate(people):
        row = slice(contacts.offsets[person], contacts.offsets[person + 1])
        others = np.searchsorted(people, contacts.neighbours[row]).clip(max=len(people) - 1)
        drawn = people[others] == contacts.neighbours[row]
        weights = None if contacts.weights is None else contacts.weights[row][drawn]
        summed[place] = np.bincount(others[drawn], weights, minlength=len(people))
    links = np.argwhere(np.triu(summed))
    return links, summed[links[:, 0], links[:, 1]]


def _strongest(links: Array, weights: Floats) -> Array:
    # Ties are broken at random: by position, the first few people would look like hubs.
    ties = np.random.default_rng(0).random(len(links))
    ends = links.ravel()
    order = np.lexsort((ties.repeat(2), -weights.repeat(2), ends))
    rank = np.arange(len(ends)) - np.searchsorted(ends[order], ends[order])
    strongest: Array = links[np.unique(order[rank < MOST_LINKS_EACH] // 2)]
    return strongest


def _places(count: int, links: Array) -> Floats:
    """Make distances on the page match distances along links, by stress majorisation.

    After Gansner, Koren and North (2004), "Graph drawing by stress majorization". igraph has layouts, but
    importing it also imports Matplotlib where that is installed, which takes longer than a whole report.
    """
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = coo_array((np.ones(len(links)), tuple(links.T.astype(np.int32))), shape=(count, count))
    hops = shortest_path(graph.tocsr(), directed=False, unweighted=True)
    apart = np.isinf(hops)
    hops[apart] = max(hops[~apart].max() + 1, math.sqrt(count) / 3)

    # Classical scaling gives the overall shape, and a nudge parts people whom it puts on one spot.
    squares = hops**2
    values, vectors = np.linalg.eigh(squares.mean(0) + squares.mean(1)[:, None] - squares.mean() - squares)
    start = vectors[:, [-1, -2]] * np.sqrt(values[[-1, -2]].clip(min=0) / 2)
    places = (start + np.random.default_rng(0).normal(0, 0.1, start.shape)).astype(np.float32)

    np.fill_diagonal(hops, np.inf)
    inverse = (1 / hops).astype(np.float32)
    weights = inverse**2
    totals = weights.sum(1, keepdims=True)
    for _ in range(100):
        x, y = places.T
        push = inverse / np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-6)
        places = ((weights - push) @ places + push.sum(1, keepdims=True) * places) / totals
    return np.asarray(places, dtype=np.float64).round(2)
