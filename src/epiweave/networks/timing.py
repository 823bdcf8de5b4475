"""From the times in a contact log to the moments at which each link is open."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from epiweave import limits
from epiweave.arrays import Floats, Ints
from epiweave.errors import KeyedError, suggest
from epiweave.networks.contacts import Contacts, Timing
from epiweave.notices import warn

PER_DAY = {"seconds": 86400, "minutes": 1440, "hours": 24, "days": 1}
_KEY = ("network", "timed")
_BRIEF = 10 / 1440  # in days; a recording that is shorter, or longer than _LONG, suggests another unit
_LONG = 3 * 365


@dataclass(frozen=True)
class Clock:
    """How to read the times of a log, and what happens at its end."""

    unit: str = "seconds"
    repeat: bool = True
    day_first: bool | None = None

    @classmethod
    def of(cls, timed: Mapping[str, Any] | None, day_first: bool | None) -> "Clock | None":
        """Check the options `timed` and `day_first`."""
        if day_first is not None and (timed is None or not isinstance(day_first, bool)):
            raise KeyedError(("network", "day_first"), "is true or false, and applies only with `timed`.")
        if timed is None:
            return None
        if not isinstance(timed, Mapping):
            raise KeyedError(_KEY, "give a table, such as {'unit': 'seconds', 'repeat': True}.")
        for key in timed:
            if key not in ("unit", "repeat"):
                raise KeyedError((*_KEY, str(key)), f"unknown key. {suggest(str(key), ('unit', 'repeat'))}")
        clock = cls(**timed, day_first=day_first)
        if not isinstance(clock.unit, str) or clock.unit not in PER_DAY:
            problem = f"there is no unit '{clock.unit}'. {suggest(str(clock.unit), PER_DAY)}"
            raise KeyedError((*_KEY, "unit"), problem)
        if not isinstance(clock.repeat, bool):
            raise KeyedError((*_KEY, "repeat"), "must be true or false.")
        return clock


@dataclass(frozen=True, eq=False)
class Moments:
    """When each record was made."""

    values: Floats
    unit: str
    repeat: bool
    dated: bool
    """Whether the values come from dates, so that their unit is certain."""
    zero: float | None = None
    """The day, counted from 1970, for which the value 0 stands. None if the values are on no calendar."""

    @property
    def days(self) -> Floats:
        return self.values / PER_DAY[self.unit] + (self.zero or 0.0)


def build_timing(name: str, contacts: Contacts, keys: Ints, weights: Floats, moments: Moments) -> Timing:
    """Spread each entry's weight over its records, which are given by their `link_keys` and weights."""
    with np.errstate(over="ignore"):
        days = (moments.values - moments.values.min()) / PER_DAY[moments.unit]
    _check_length(name, float(days.max()), moments)
    order = np.lexsort((weights, days, keys))  # by weight too, so that sums do not depend on the rows' order
    keys, days, weights = keys[order], days[order], weights[order]
    starts = np.flatnonzero(np.concatenate([[True], (keys[1:] != keys[:-1]) | (days[1:] != days[:-1])]))
    keys, days, weights = keys[starts], days[starts], np.add.reduceat(weights, starts)

    links, firsts, counts = np.unique(keys, return_index=True, return_counts=True)
    layers = contacts.layers
    link = np.searchsorted(links, link_keys(contacts.size, contacts.owners(), contacts.neighbours, layers))
    offsets = np.concatenate([[0], np.cumsum(counts[link])]).astype(np.int64)
    taken = np.repeat(firsts[link] - offsets[:-1], counts[link]) + np.arange(offsets[-1])
    # The `reciprocal` rule may have made a link lighter than the sum of its records.
    scale = (1 if contacts.weights is None else contacts.weights) / np.add.reduceat(weights, firsts)[link]
    scaled = weights[taken] * np.repeat(scale, counts[link])
    span, first = int(days.max()) + 1, float(moments.days.min())
    return Timing(offsets, days[taken], scaled, span, moments.repeat, first, moments.zero is not None)


def link_keys(size: int, sources: Ints, targets: Ints, layers: Ints | None) -> Ints:
    """A number for each pair and layer, whichever end comes first."""
    keys: Ints = np.minimum(sources, targets).astype(np.int64) * size + np.maximum(sources, targets)
    return keys if layers is None else keys * (int(layers.max()) + 1) + layers


def _check_length(name: str, days: float, moments: Moments) -> None:
    remedy = "Check the dates."
    if not moments.dated:
        remedy = (
            f"If its times are not in {moments.unit}, give --set network.timed.unit=UNIT with one of "
            f"{', '.join(unit for unit in PER_DAY if unit != moments.unit)}."
        )
    if days >= limits.DAYS:
        raise KeyedError(_KEY, f"{name} covers {days:,.0f} days, over the limit of {limits.DAYS:,}. {remedy}")
    if days > _LONG:
        warn(f"{name}: with `timed`, the recording lasts {days / 365.25:,.0f} years. {remedy}")
    elif days == 0:
        warn(f"{name}: with `timed`, all contacts happen at one moment. Check which column is the time.")
    elif days < _BRIEF:
        warn(f"{name}: with `timed`, the recording lasts only {days * 86400:.3g} seconds. {remedy}")
