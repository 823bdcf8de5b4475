"""Counts that are reported in batches, with zeros on the days between."""

from dataclasses import replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.notices import warn
from epiweave.tables.counts import headings
from epiweave.tables.counts.series import Series

_UNLIKELY = 20
"""Zeros are no chance where this many cases were due in them."""
_FEWEST = 3


def without_batches(series: Series, source: str, *, keep_rhythm: bool) -> Series:
    """The series without the zeros that stand for no report. The next count then covers their days too.

    With `keep_rhythm`, zeros stay on weekdays that hardly ever have a report, for a forecast to repeat them.
    """
    # People fall ill whether or not anyone reports it.
    if series.kind == "present" or not series.is_count or headings.ONSET(series.name) or len(series.days) < 4:
        return series
    new = series.values if series.kind == "new" else np.diff(series.values, prepend=series.values[0])
    batches = _batches(new, 7 if series.period == 1 else 3)
    if keep_rhythm and batches:
        batches = _off_rhythm(series, new, batches)
    if not batches:
        return series
    kept, lengths = np.ones(len(new), dtype=bool), series.lengths.copy()
    for start, end in batches:
        kept[start:end], lengths[end] = False, series.lengths[start : end + 1].sum()
    start, end = batches[0]
    if not new[: start - 1].any() and new[start - 1] * np.sqrt(end - start + 1) > new[end]:
        kept[: start - 1], lengths[start - 1] = False, lengths[end]  # the first count is a batch too
    start, end = batches[-1]
    last = int(np.flatnonzero(new)[-1])
    # Last zeros await their report if they follow a batch, or stand where one did a week before.
    is_due = last == end or (series.period == 1 and last + 1 == start + 7)
    is_awaited = is_due and 0 < len(new) - 1 - last <= end - start
    kept[last + 1 :] = not is_awaited
    others = f", as were {len(batches) - 1:,} earlier counts" if len(batches) > 1 else ""
    awaited = " The last zeros were left out." if is_awaited else ""
    warn(
        f"{source}: the {new[end]:,.10g} new cases on {series.when(end)} follow {end - start:,} row"
        f"{'s' * (end - start > 1)} with none. They were taken for a batch of reports that covers those days too"
        f"{others}.{awaited} If there truly was no case, give --set fit.period={series.period:g}."
    )
    return replace(series, lengths=lengths).take(kept)


def _batches(new: Floats, window: int) -> list[tuple[int, int]]:
    """The row of each batch's first zero, and that of its count."""
    reported = np.flatnonzero(new)
    runs: list[list[tuple[int, int, float]]] = []
    for start, end in zip((reported[:-1] + 1).tolist(), reported[1:].tolist(), strict=True):
        size = end - start + 1
        is_week, follows = window == size == 7, bool(runs) and runs[-1][-1][1] == start - 1
        if size == 1 or (new[end] < _FEWEST and not (is_week and follows)):
            continue
        recent = new[max(start - max(size, window), 0) : start]
        before, shared = recent.sum() / max(len(recent), size), new[end] / size
        if len(recent) < size and shared >= 4 * before:
            before = recent.mean()  # the first rows may cover just their own days
        if size == 2 and (0 < recent[recent > 0].min() < before / 4):
            continue  # in counts that scatter so widely, one zero is no surprise
        # Shared among its days, the count must fit what came before better than it does as it stands.
        fits = 0 < before < shared * np.sqrt(size) and shared < 4 * before
        is_again = start > 7 and np.array_equal(new[start - 8 : end - 6] > 0, new[start - 1 : end + 1] > 0)
        if fits or (is_again and window == 7) or (is_week and follows):
            # Batches that follow each other lend each other weight.
            if not follows:
                runs.append([])
            # Chance seldom leaves a gap of just a week.
            runs[-1].append((start, end, min(before, shared) * (size - 1) * (2.5 if is_week else 1)))
    return [(start, end) for run in runs if sum(due for *_, due in run) >= _UNLIKELY for start, end, _ in run]


def _off_rhythm(series: Series, new: Floats, batches: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """The batches that a steady weekly rhythm does not explain: all of them, unless there is one."""
    if series.period != 1 or series.kind != "new" or len(new) < 28:
        return batches
    weekdays = series.days.astype(np.int64) % 7
    idle = (np.bincount(weekdays, new > 0, 7) <= 0.05 * np.bincount(weekdays, minlength=7))[weekdays]
    odd = [(start, end) for start, end in batches if not idle[start:end].all()]
    lately = max(len(new) - 56, 0)
    is_steady = (
        not (new * idle)[lately:].any() and sum(end >= lately for _, end in odd) <= len(new[lately:]) // 28
    )
    return odd if is_steady else batches
