"""The steps of the generators in which each link depends on those before it."""

import numpy as np

from epiweave.arrays import Ints
from epiweave.compiled.decorators import allocating_kernel, inlined


@allocating_kernel
def rewire_ring(size: int, sources: Ints, targets: Ints, chance: float, rng: np.random.Generator) -> None:
    """Move the target of each link, with this chance, to someone whom its source does not yet meet.

    Link ``e`` must have the source ``e % size``, so that a person's own links are found without an index.
    """
    degrees = np.zeros(size, dtype=np.int32)
    for link in range(len(targets)):
        degrees[sources[link]] += 1
        degrees[targets[link]] += 1
    for link in range(len(targets)):
        source = link % size
        if rng.random() >= chance or degrees[source] == size - 1:
            continue
        other = source
        while other == source or _owns(size, targets, source, other) or _owns(size, targets, other, source):
            other = int(rng.random() * size)
        degrees[targets[link]] -= 1
        degrees[other] += 1
        targets[link] = other


@inlined
def _owns(size: int, targets: Ints, source: int, target: int) -> bool:
    link = source
    while link < len(targets) and targets[link] != target:
        link += size
    return link < len(targets)


@allocating_kernel
def attach_by_degree(size: int, sources: Ints, targets: Ints, made: int, rng: np.random.Generator) -> None:
    """Choose the targets from link ``made`` on, in proportion to the degrees before each source arrived.

    A person is an end of as many links as their degree, so a random end of a random link has the right chance
    (Batagelj and Brandes 2005, "Efficient generation of large random networks").
    """
    chosen_by = np.zeros(size, dtype=np.int32)
    for link in range(made, len(targets)):
        if sources[link] != sources[link - 1]:
            made = link
        while True:
            end = int(rng.random() * 2 * made)
            other = sources[end // 2] if end % 2 else targets[end // 2]
            if chosen_by[other] != sources[link]:
                break
        chosen_by[other] = sources[link]
        targets[link] = other
