"""From rows that may repeat, in either direction, to one weight for each link."""

from dataclasses import dataclass, replace

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.compiled.decorators import kernel
from epiweave.errors import InputError, KeyedError, suggest
from epiweave.networks.compressed_rows import from_sorted_links
from epiweave.networks.contacts import Contacts
from epiweave.networks.sorting import sort_keys
from epiweave.networks.timing import Moments, build_timing, link_keys
from epiweave.notices import warn

RECIPROCAL = ("sum", "mean", "max")


@dataclass(frozen=True, eq=False)
class Records:
    """Contacts as they were listed, with people and layers by position."""

    sources: Ints
    targets: Ints
    weights: Floats | None = None
    layers: Ints | None = None
    layer_names: tuple[str, ...] = ()
    times: Ints | None = None
    """Equal for records made at the same time."""
    moments: Moments | None = None
    """Set when contacts are to happen only at their times."""


def combine(name: str, size: int, records: Records, reciprocal: str | None) -> Contacts:
    """Add up repeated records, and join the two directions of each link by the `reciprocal` rule."""
    if reciprocal is not None and reciprocal not in RECIPROCAL:
        problem = f"there is no rule '{reciprocal}'. {suggest(str(reciprocal), RECIPROCAL)}"
        raise KeyedError(("network", "reciprocal"), problem)
    layer_count = max(len(records.layer_names), 1)
    keys = _arc_keys(size, records)
    kept = records.sources != records.targets
    weights = np.empty(0) if records.weights is None else records.weights[kept]
    if loops := len(kept) - int(kept.sum()):
        warn(
            f"{name}: dropped {loops:,} self-contact{'s' * (loops > 1)}, since nobody can infect themselves."
        )
        keys = keys[kept]
    arcs, totals = _add_up(keys, weights)

    if two_way := _count_two_way(arcs):
        reciprocal = reciprocal or _default_rule(name, size, records, totals, two_way)
    count = _join_directions(arcs, totals, reciprocal == "mean", reciprocal == "max")
    links, totals = arcs[:count], totals[:count]
    with np.errstate(over="ignore"):
        if not np.isfinite(2 * totals.sum()):
            raise InputError(f"{name}: the weights are too large to add up. Scale them down.")
    if empty := int((totals == 0).sum()):
        warn(f"{name}: dropped {empty:,} link{'s' * (empty > 1)} of weight 0. Their people still count.")
        links, totals = links[totals > 0], totals[totals > 0]
    pairs, layers = (links, None) if records.layers is None else np.divmod(links, layer_count)
    lower, higher = np.empty(len(pairs), np.int32), np.empty(len(pairs), np.int32)
    _split_pairs(pairs, size, lower, higher)
    contacts = from_sorted_links(
        size, lower, higher, weights=totals, layers=layers, layer_names=records.layer_names
    )
    return contacts if records.moments is None else _with_timing(name, contacts, records, records.moments)


def _with_timing(name: str, contacts: Contacts, records: Records, moments: Moments) -> Contacts:
    weights = np.ones(len(records.sources)) if records.weights is None else records.weights
    kept = (records.sources != records.targets) & (weights > 0)
    if not kept.any():
        raise InputError(f"{name}: no contact is left to be timed. Add one, or remove `timed`.")
    layers = None if records.layers is None else records.layers[kept]
    keys = link_keys(contacts.size, records.sources[kept], records.targets[kept], layers)
    moments = replace(moments, values=moments.values[kept])
    return replace(contacts, timing=build_timing(name, contacts, keys, weights[kept], moments))


def _arc_keys(size: int, records: Records) -> Ints:
    """A number for each record's pair, layer and direction. The last bit is the direction."""
    keys: Ints = np.minimum(records.sources, records.targets, dtype=np.int64)
    keys *= size
    keys += np.maximum(records.sources, records.targets)
    if records.layers is not None:
        keys *= len(records.layer_names)
        keys += records.layers
    keys <<= 1
    keys += records.sources > records.targets
    return keys


def _add_up(keys: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """The distinct keys in order, and the summed weight of each. Without weights, each row counts 1."""
    keys, weights = sort_keys(keys, weights)
    if len(weights) == 0:
        weights = np.ones(len(keys))
    elif (third := np.flatnonzero(keys[2:] == keys[:-2])).size:
        # Rounding makes a sum of three or more depend on their order, and the order of rows must not matter.
        many = np.zeros(len(keys), dtype=bool)
        many[third] = many[third + 1] = many[third + 2] = True
        weights[many] = weights[many][np.lexsort((weights[many], keys[many]))]
    count = _merge_repeats(keys, weights)
    return keys[:count], weights[:count]


@kernel
def _merge_repeats(keys: Ints, weights: Floats) -> int:
    count = 0
    for row in range(len(keys)):
        if count and keys[row] == keys[count - 1]:
            weights[count - 1] += weights[row]
        else:
            keys[count], weights[count] = keys[row], weights[row]
            count += 1
    return count


@kernel
def _count_two_way(arcs: Ints) -> int:
    """The arcs are sorted, so a link's two directions, which differ in the last bit, are adjacent."""
    count = 0
    for arc in range(1, len(arcs)):
        count += arcs[arc] >> 1 == arcs[arc - 1] >> 1
    return count


@kernel
def _join_directions(arcs: Ints, totals: Floats, mean: bool, largest: bool) -> int:
    """Turn the arcs into links where they stand, and give their number.

    Writing never overtakes reading, so the last link written is the only one that an arc can belong to.
    """
    count = 0
    for arc in range(len(arcs)):
        if count and arcs[arc] >> 1 == arcs[count - 1]:
            one, other = totals[count - 1], totals[arc]
            totals[count - 1] = max(one, other) if largest else (one + other) / (2 if mean else 1)
        else:
            arcs[count], totals[count] = arcs[arc] >> 1, totals[arc]
            count += 1
    return count


@kernel
def _split_pairs(pairs: Ints, size: int, lower: Ints, higher: Ints) -> None:
    person = 0
    for link in range(len(pairs)):  # they are in order, which spares a division for each
        while pairs[link] >= (person + 1) * size:
            person += 1
        lower[link], higher[link] = person, pairs[link] - person * size


def _default_rule(name: str, size: int, records: Records, totals: Floats, two_way: int) -> str:
    kept = records.sources != records.targets
    mirrored = len(totals) == 2 * two_way and np.array_equal(totals[::2], totals[1::2])
    if mirrored and records.times is not None:  # at two different times, they are two contacts
        keys, times = _arc_keys(size, records)[kept], records.times[kept]
        order = np.lexsort((times, keys))
        backward = (keys[order] & 1).astype(bool)
        mirrored = np.array_equal(times[order][backward], times[order][~backward])
    if mirrored and kept.sum() == len(totals):
        return "max"
    if records.times is None or mirrored:
        warn(
            f"{name}: {two_way:,} of {len(totals) - two_way:,} links are listed in both directions, and the "
            "two were added. If both people reported the same contact, give --set network.reciprocal=mean, or max."
        )
    return "sum"
