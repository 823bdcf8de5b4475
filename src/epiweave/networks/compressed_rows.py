"""From a list of distinct links to compressed rows."""

import numpy as np

from epiweave.arrays import Array, Floats, Ints
from epiweave.compiled.decorators import kernel, prefetch
from epiweave.networks.contacts import Contacts

_AHEAD = 16  # how many links early to ask for the memory that a link will be written to


def from_links(size: int, sources: Ints, targets: Ints) -> Contacts:
    """The network of distinct, unweighted links that come in any order."""
    contacts = from_sorted_links(size, sources, targets)
    _sort_rows(contacts.offsets, contacts.neighbours)
    return contacts


def from_sorted_links(
    size: int,
    sources: Ints,
    targets: Ints,
    *,
    weights: Floats | None = None,
    layers: Ints | None = None,
    layer_names: tuple[str, ...] = (),
) -> Contacts:
    """The network of distinct links sorted by one end (the lower, or the higher), the other end, and layer.

    Links in that order leave every row sorted.
    """
    sources, targets = np.ascontiguousarray(sources, np.int32), np.ascontiguousarray(targets, np.int32)
    offsets = np.zeros(size + 1, dtype=np.int64)
    _count(sources, targets, offsets)

    def entries(forward: Array, backward: Array) -> Array:
        out = np.empty(2 * len(sources), dtype=forward.dtype)
        _scatter(sources, targets, forward, backward, offsets.copy(), out)
        return out

    return Contacts(
        size=size,
        offsets=offsets,
        neighbours=entries(targets, sources),
        weights=None if weights is None or (weights == 1).all() else entries(weights, weights),
        layers=None if layers is None else entries(layers.astype(np.uint8), layers.astype(np.uint8)),
        layer_names=layer_names,
    )


@kernel
def _count(sources: Ints, targets: Ints, offsets: Ints) -> None:
    for link in range(len(sources)):
        offsets[sources[link] + 1] += 1
        offsets[targets[link] + 1] += 1
    for person in range(1, len(offsets)):
        offsets[person] += offsets[person - 1]


@kernel
def _scatter(sources: Ints, targets: Ints, forward: Array, backward: Array, free: Ints, out: Array) -> None:
    for link in range(len(sources)):
        if link + 2 * _AHEAD < len(sources):
            prefetch(free, targets[link + 2 * _AHEAD])
            prefetch(out, free[targets[link + _AHEAD]])
        out[free[sources[link]]] = forward[link]
        free[sources[link]] += 1
        out[free[targets[link]]] = backward[link]
        free[targets[link]] += 1


@kernel
def _sort_rows(offsets: Ints, neighbours: Ints) -> None:
    # Shell sort: rows are short and nearly in order, and it compiles far quicker than Numba's own sort.
    for person in range(len(offsets) - 1):
        first, end = offsets[person], offsets[person + 1]
        gap = 1
        while gap < (end - first) // 9:
            gap = 3 * gap + 1
        while gap > 0:
            for entry in range(first + gap, end):
                moving, place = neighbours[entry], entry
                while place - gap >= first and neighbours[place - gap] > moving:
                    neighbours[place] = neighbours[place - gap]
                    place -= gap
                neighbours[place] = moving
            gap //= 3
