"""A network that is rewired each day. Rows have room to grow, and move to the end of the store when they fill."""

import math

import numpy as np

from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels import random_keys
from epiweave.simulation.kernels.random_keys import Bits, below, draw, exponential, uniform
from epiweave.simulation.kernels.records import LINKS_FULL, Churn, Links, Record

SPARE = 4
_TRIES = 64


@subroutine
def restore(links: Links, churn: Churn, counters: Record) -> None:
    """Go back to the network of day 0."""
    for person in range(len(churn.room)):
        churn.room[person] = SPARE
    for link in churn.original:
        churn.room[link.a] += 1
        churn.room[link.b] += 1
    used = 0
    for person in range(len(churn.room)):
        links.first[person] = links.last[person] = used
        used += churn.room[person]
        churn.room[person] = used
    counters.link_store = used
    for index in range(len(churn.original)):
        link, copy = churn.original[index], churn.current[index]
        copy.a, copy.b, copy.weight, copy.layer = link.a, link.b, link.weight, link.layer
        _attach(links, churn, counters, link.a, link.b, link)
        _attach(links, churn, counters, link.b, link.a, link)


@inlined
def rewire(links: Links, churn: Churn, counters: Record, probability: float, day: int) -> None:
    """With this probability, move one end of each link to someone whom the other end does not yet meet."""
    key = draw(draw(counters.key, random_keys.FOR_CHURN), day)
    for index in churn.moving[: _choose_links(churn, key, probability)]:
        if counters.stopped:
            return
        link, bits = churn.current[index], draw(key, index)
        stays, goes = (link.a, link.b) if uniform(bits) < 0.5 else (link.b, link.a)
        # Someone who already meets nearly everyone keeps the link.
        for attempt in range(1, _TRIES + 1):
            other = below(draw(bits, attempt), len(churn.room))
            if other != stays and _find(links, stays, other, link.layer) < 0:
                _detach(links, stays, goes, link.layer)
                _detach(links, goes, stays, link.layer)
                _attach(links, churn, counters, stays, other, link)
                _attach(links, churn, counters, other, stays, link)
                link.a, link.b = stays, other
                break


@inlined
def _choose_links(churn: Churn, key: Bits, probability: float) -> int:
    """Fill ``moving`` in random order: each move limits the next, so the links' own order would favour some."""
    hazard = -math.log1p(-probability)
    count, index = 0, -1.0
    while True:
        index += 1.0 + np.floor(exponential(draw(key, -2 - int(index))) / hazard)
        if not index < len(churn.current):
            return count
        place = below(draw(draw(key, int(index)), -1), count + 1)
        churn.moving[count] = churn.moving[place]
        churn.moving[place] = int(index)
        count += 1


@inlined
def _layer(links: Links, entry: int) -> int:
    return int(links.layers[entry]) if len(links.layers) else 0


@inlined
def _copy(links: Links, source: int, destination: int) -> None:
    links.neighbours[destination] = links.neighbours[source]
    if len(links.weights):
        links.weights[destination] = links.weights[source]
    if len(links.layers):
        links.layers[destination] = links.layers[source]


@inlined
def _find(links: Links, person: int, other: int, layer: int) -> int:
    for entry in range(links.first[person], links.last[person]):
        if links.neighbours[entry] == other and _layer(links, entry) == layer:
            return entry
    return -1


@inlined
def _detach(links: Links, person: int, other: int, layer: int) -> None:
    for entry in range(_find(links, person, other, layer) + 1, links.last[person]):
        _copy(links, entry, entry - 1)
    links.last[person] -= 1


@inlined
def _attach(links: Links, churn: Churn, counters: Record, person: int, other: int, link: Record) -> None:
    length, used = links.last[person] - links.first[person], int(counters.link_store)
    if links.last[person] == churn.room[person]:
        if used + 2 * length > len(links.neighbours):
            counters.stopped |= LINKS_FULL
            return
        for step in range(length):
            _copy(links, links.first[person] + step, used + step)
        links.first[person], links.last[person] = used, used + length
        churn.room[person] = counters.link_store = used + 2 * length
    entry = links.last[person]
    while entry > links.first[person] and links.neighbours[entry - 1] > other:
        _copy(links, entry - 1, entry)
        entry -= 1
    links.neighbours[entry] = other
    if len(links.weights):
        links.weights[entry] = link.weight
    if len(links.layers):
        links.layers[entry] = link.layer
    links.last[person] += 1
