"""Counts that are reported in batches, with zeros on the days between."""

from dataclasses import replace

import numpy as np

from epiweave.arrays import Flags, Floats
from epiweave.notices import warn
from epiweave.tables.counts.series import Series

_UNLIKELY = 20
"""Zeros are no chance where this many cases were due in them."""


def without_batches(series: Series, source: str, *, keep_rhythm: bool) -> Series:
    """The series without the zeros that stand for no report. The next count then covers their days too.

    With `keep_rhythm`, zeros stay on weekdays that hardly ever have a report, for a forecast to repeat them.
    """
    if series.kind == "present" or not series.is_count or len(series.days) < 4:
        return series
    new = series.values if series.kind == "new" else np.diff(series.values, prepend=series.values[0])
    batches = _batches(new, 7 if series.period == 1 else 3)
    if keep_rhythm and batches:
        idle = _idle_weekdays(series, new)
        batches = [(start, end) for start, end in batches if not idle[start:end].all()]
    if not batches:
        return series
    kept, lengths = np.ones(len(new), dtype=bool), series.lengths.copy()
    for start, end in batches:
        kept[start:end], lengths[end] = False, series.lengths[start : end + 1].sum()
    start, end = batches[0]
    if (
        series.kind == "new"
        and not new[: start - 1].any()
        and new[start - 1] * np.sqrt(end - start + 1) > new[end]
    ):
        kept[: start - 1], lengths[start - 1] = False, lengths[end]  # the first count is a batch too
    start, end = batches[-1]
    is_awaited = 0 < len(new) - 1 - end <= end - start and not new[end + 1 :].any()
    kept[end + 1 :] = not is_awaited
    others = f", as were {len(batches) - 1:,} earlier counts" if len(batches) > 1 else ""
    awaited = " The zeros after it were left out." if is_awaited else ""
    warn(
        f"{source}: the {new[end]:,.10g} new cases on {series.when(end)} follow {end - start:,} row"
        f"{'s' * (end - start > 1)} with none. They were taken for a batch of reports that covers those days too"
        f"{others}.{awaited} If there truly was no case, give --set fit.period={series.period:g}."
    )
    return replace(series, lengths=lengths).take(kept)


def _batches(new: Floats, window: int) -> list[tuple[int, int]]:
    """The row of each batch's first zero, and that of its count."""
    reported, found = np.flatnonzero(new), []
    for start, end in zip(reported[:-1] + 1, reported[1:], strict=True):
        size = end - start + 1
        if size == 1:
            continue
        recent = new[max(start - max(size, window), 0) : start]
        before, shared = recent.sum() / max(len(recent), size), new[end] / size
        # Shared among its days, the count must fit what came before better than it does as it stands.
        if 0 < before < shared * np.sqrt(size) and shared < 4 * before:
            found.append((int(start), int(end), min(before, shared) * (size - 1)))
    # Batches of one size that follow each other lend each other weight.
    runs: list[list[tuple[int, int, float]]] = []
    for start, end, due in found:
        if not runs or runs[-1][-1][:2] != (2 * start - end - 1, start - 1):
            runs.append([])
        runs[-1].append((start, end, due))
    return [(start, end) for run in runs if sum(due for *_, due in run) >= _UNLIKELY for start, end, _ in run]


def _idle_weekdays(series: Series, new: Floats) -> Flags:
    """The rows on weekdays that have next to no reports, in a daily series long enough to show its rhythm."""
    if series.period != 1 or series.kind != "new" or len(new) < 28:
        return np.zeros(len(new), dtype=bool)
    weekdays = series.days.astype(np.int64) % 7
    return np.asarray(
        (np.bincount(weekdays, new > 0, 7) <= 0.05 * np.bincount(weekdays, minlength=7))[weekdays]
    )
