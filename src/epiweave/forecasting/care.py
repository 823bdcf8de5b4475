"""The luck of who needs care and for how long, around the use that a path of counts leads one to expect."""

import numpy as np

from epiweave.arrays import Floats
from epiweave.scenario.resolved import Care

_MOST_PATIENTS = 300
"""In one path. Where there are more, each stands for several, with the variance of as many."""


def luck_of_stays(
    care: Care, begun: Floats, step: float, counts: Floats, horizon: int, period: float
) -> Floats:
    """By path and period ahead, days of care with a mean of 0.

    ``counts`` are by path and period, and end with the periods ahead. ``begun`` is how often a counted case has
    entered the demand's states, at even times from when they were counted.
    """
    random, paths, periods = np.random.default_rng(0), *counts.shape
    entries = np.maximum(counts, 0) * begun[-1]
    weight = np.maximum(entries.sum(axis=1, keepdims=True) * care.values["share"] / _MOST_PATIENTS, 1)
    entries /= weight
    # Rounding the running total at random adds next to no variance of its own.
    so_far = np.floor(entries.cumsum(axis=1) + random.random((paths, 1))).astype(np.int64)
    patients = random.binomial(np.diff(so_far, axis=1, prepend=0), care.values["share"])
    path, origin = np.divmod(np.repeat(np.arange(patients.size), patients.ravel()), periods)
    if not len(path):
        return np.zeros((paths, horizon))
    delay, lengths = care.values["delay"], care.stay.outlasted_by(1 - random.random(len(path)))
    if care.daily:
        delay, lengths = np.floor(delay + 0.5), np.maximum(np.floor(lengths + 0.5), 1)
    waits = step * np.searchsorted(begun, begun[-1] * random.random(len(path)))
    begins = period * (origin - (periods - horizon) + random.random(len(path))) + waits + delay
    luck = np.empty((paths, horizon))
    for ahead in range(horizon):
        days = np.minimum(begins + lengths, period * (ahead + 1)) - np.maximum(begins, period * ahead)
        days, all_entries = np.maximum(days, 0), entries.sum(axis=0)
        by_entry = np.bincount(origin, days, periods) / np.where(all_entries > 0, all_entries, 1)
        luck[:, ahead] = np.bincount(path, days, paths) - entries @ by_entry
    return np.asarray(luck * np.sqrt(weight))
