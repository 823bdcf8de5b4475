"""A summed network beside the dates of its links, and adding people and links to both."""

from dataclasses import dataclass, replace

import numpy as np

from epiweave import memory
from epiweave.arrays import Floats, Ints
from epiweave.networks.contacts import Contacts, Timing
from epiweave.networks.links import Records
from epiweave.networks.timing import Moments, build_timing, link_keys
from epiweave.notices import collect_warnings


@dataclass(frozen=True, eq=False)
class DatedLinks:
    contacts: Contacts
    """Without timing."""
    timing: Timing | None = None
    last_met: Floats | None = None
    """For each entry, or infinity."""

    def with_people(self, ids: list[str]) -> "DatedLinks":
        """They come last, and have no links."""
        old, blanks = self.contacts, np.full(len(ids), None)
        contacts = replace(
            old,
            size=old.size + len(ids),
            offsets=np.pad(old.offsets, (0, len(ids)), mode="edge"),
            ids=np.concatenate([old.names(), np.array(ids, dtype=object)]),
            attributes={name: np.concatenate([cells, blanks]) for name, cells in old.attributes.items()},
        )
        return replace(self, contacts=contacts)

    def with_links(self, sources: Ints, targets: Ints, open_days: Floats) -> "DatedLinks":
        """New links of the median weight, in the commonest layer. They are open on each of these days."""
        old, added = self.contacts, 2 * len(sources)
        owners = np.concatenate([old.owners(), sources, targets])
        neighbours = np.concatenate([old.neighbours, targets, sources]).astype(np.int32)
        order = np.lexsort((neighbours, owners))  # stable, so a pair's layers keep their order
        weight = 1.0 if old.weights is None else float(np.median(old.weights))
        layer = 0 if old.layers is None else np.bincount(old.layers, minlength=1).argmax()
        contacts = replace(
            old,
            offsets=np.searchsorted(owners[order], np.arange(old.size + 1)).astype(np.int64),
            neighbours=neighbours[order],
            weights=None if old.weights is None else np.append(old.weights, np.full(added, weight))[order],
            layers=None
            if old.layers is None
            else np.append(old.layers, np.full(added, layer, np.uint8))[order],
        )
        last_met = None if self.last_met is None else np.append(self.last_met, np.full(added, np.inf))[order]
        timing = self.timing
        if timing is not None:
            entries = np.argsort(order)
            counts = np.append(np.diff(timing.offsets), np.zeros(added, np.int64))[order]
            timing = replace(timing, offsets=np.append(0, np.cumsum(counts)))
            timing = _always_open(timing, entries[-added:], np.full(added, weight), open_days)
        return DatedLinks(contacts, timing, last_met)


def _always_open(timing: Timing, entries: Ints, weights: Floats, days: Floats) -> Timing:
    """With a record on each day for these entries, which carries one day of their weight."""
    times = np.arange(timing.span, dtype=np.float64) if timing.repeat else days - np.floor(timing.first)
    work = f"Keeping {len(entries) // 2:,} links without a date open for {len(times):,} days"
    memory.require(60.0 * len(entries) * len(times), work, "Give --set observed.contact_dates=none.")
    size = len(timing.offsets) - 1
    owners = np.append(np.repeat(np.arange(size), np.diff(timing.offsets)), entries.repeat(len(times)))
    every = np.append(timing.times, np.tile(times, len(entries)))
    order = np.lexsort((every, owners))
    owners, every = owners[order], every[order]
    amounts = np.append(timing.weights, (weights / timing.span).repeat(len(times)))[order]
    starts = np.flatnonzero(np.append(True, (np.diff(owners) != 0) | (np.diff(every) != 0)))
    offsets = np.searchsorted(owners[starts], np.arange(size + 1)).astype(np.int64)
    return replace(timing, offsets=offsets, times=every[starts], weights=np.add.reduceat(amounts, starts))


def _links_of(contacts: Contacts, records: Records) -> tuple[Ints, Ints]:
    """A number for each entry's link, and for each record's."""
    count = max(len(contacts.layer_names), 1)
    entries = link_keys(contacts.size, contacts.owners(), contacts.neighbours, None) * count
    rows = link_keys(contacts.size, records.sources, records.targets, None) * count
    if contacts.layers is None or records.layers is None:
        return entries, rows
    return entries + contacts.layers, rows + records.layers


def with_last_days(contacts: Contacts, records: Records, days: Floats) -> DatedLinks:
    """A link is open until the latest of its records' days, and for good if one of them has none."""
    entries, rows = _links_of(contacts, records)
    links, places = np.unique(rows, return_inverse=True)
    latest = np.full(len(links), -np.inf)
    np.maximum.at(latest, places, np.nan_to_num(days, nan=np.inf))
    return DatedLinks(contacts, last_met=latest[np.searchsorted(links, entries)])


def with_each_day(contacts: Contacts, records: Records, days: Floats, open_days: Floats) -> DatedLinks:
    """A link is open at its records' times. A record without one stands for all of ``open_days``."""
    weights = np.ones(len(days)) if records.weights is None else records.weights
    kept = (records.sources != records.targets) & (weights > 0)
    layers = None if records.layers is None else records.layers[kept]
    keys = link_keys(contacts.size, records.sources[kept], records.targets[kept], layers)
    days, weights, blank = days[kept], weights[kept], np.isnan(days[kept])
    # A record without a date first takes its share of the link on a day of its own, after the last.
    first, last = np.nanmin(days), np.nanmax(days)
    span = int(last - first) + 1
    moments = Moments(np.where(blank, first + span + 1, days), "days", repeat=False, dated=True)
    with collect_warnings(forward=False):
        timing = replace(build_timing("The list of contacts", contacts, keys, weights, moments), span=span)
    if (undated := timing.times > span).any():
        owners = np.repeat(np.arange(len(contacts.neighbours)), np.diff(timing.offsets))
        offsets = np.searchsorted(owners[~undated], np.arange(len(timing.offsets))).astype(np.int64)
        known = replace(
            timing, offsets=offsets, times=timing.times[~undated], weights=timing.weights[~undated]
        )
        timing = _always_open(known, owners[undated], timing.weights[undated], open_days)
    return DatedLinks(contacts, timing)
