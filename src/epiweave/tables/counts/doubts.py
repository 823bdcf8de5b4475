"""Warnings about counts that may not be what they seem."""

import numpy as np

from epiweave.notices import warn
from epiweave.tables.counts import headings
from epiweave.tables.counts.calendar import spelt
from epiweave.tables.counts.series import Series, rates_of


def doubt(series: Series, source: str) -> None:
    if series.kind == "total":
        _of_falls(series, source)
    if series.kind == "new" and series.is_count and series.period == 1 and headings.ROLLING(series.name):
        warn(
            f"{source}: '{series.name}' is headed like a sum over several days, but each row was taken as one "
            "day's new cases. If the rows overlap, give each day's own count instead."
        )
    new = rates_of(series)
    if new.kind == "new" and new.is_count and len(new.values) >= 4:
        _of_backlog(new, source)
        _of_last_count(new, source)
        _of_last_zeros(new, source)


def may_be_cumulative(series: Series) -> bool:
    """Corrections make cumulative counts fall a little, but seldom by much."""
    if headings.CUMULATIVE(series.name):
        return True
    # Under a heading that says total, one odd last row does not speak against it.
    is_total = "total" in series.name.lower() and len(series.values) > 10
    values = series.values[:-1] if is_total and series.values[-1] < series.values[-2] / 3 else series.values
    steps = np.diff(values)
    moves, falls, dips = (int(each.sum()) for each in (steps != 0, steps < 0, steps < -0.05 * values[:-1]))
    is_rare = falls <= 0.15 * moves and dips <= 0.05 * moves
    return bool(series.whole is None and moves >= 3 and is_rare and values[-1] >= 0.8 * values.max())


def cumulative_doubt(series: Series) -> str:
    sign = "is headed like a running total" if headings.CUMULATIVE(series.name) else "almost never falls"
    return f"'{series.name}' {sign}, so it may be cumulative."


def _of_falls(series: Series, source: str) -> None:
    steps = np.diff(series.values)
    if falls := int((steps < 0).sum()):
        at = int(steps.argmin())
        warn(
            f"{source}: the cumulative count '{series.name}' falls {falls:,} time{'s' * (falls > 1)}, most from "
            f"{series.values[at]:,.10g} to {series.values[at + 1]:,.10g} on {series.when(at + 1)}. Check those rows."
        )


def _of_backlog(series: Series, source: str) -> None:
    """A count that towers over all its neighbours. Daily ones reach to the same weekday on either side."""
    rates, reach = series.values / series.spans, 7 if series.period == 1 else 3
    near = np.lib.stride_tricks.sliding_window_view(
        np.pad(rates, reach, constant_values=np.nan), 2 * reach + 1
    )
    highest = np.nanmax(np.delete(near, reach, axis=1), axis=1)
    highest[-1] *= np.clip((rates[-2] + 1) / (rates[-3] + 1), 1, 3)  # a rise may just have gone on
    highest[0] *= np.clip((rates[1] + 1) / (rates[2] + 1), 1, 3)
    towers = np.flatnonzero((rates > 2.5 * highest) & ((rates - highest) * series.spans > 25))
    if len(towers):
        at = towers[-1]
        warn(
            f"{source}: the {series.values[at]:,.10g} new cases on {series.when(at)} are far more than at any time "
            "near it. If they are a backlog of older cases, move them to their own dates, or leave the cell blank."
        )


def _of_last_count(series: Series, source: str) -> None:
    """A fall that is sharper than the recent ones, and than chance allows."""
    rates = series.values / series.spans
    ratios = ((rates[1:] + 0.5) / (rates[:-1] + 0.5))[-15 if series.period == 1 else -9 :]
    expected = min(rates[-2], rates[-3] * 2) * min(ratios[-2], 1) * series.spans[-1]
    if series.period == 1 and len(rates) > 8:
        expected *= min((rates[-8] + 0.5) / (rates[-9] + 0.5), 1)  # the same weekday a week before
    last = series.values[-1]
    is_sharp = last < 0.65 * expected and ratios[-1] < 0.85 * np.quantile(ratios[:-1], 0.15)
    if is_sharp and expected - last > 3 * np.sqrt(expected):
        warn(
            f"{source}: the last count, {last:,.10g} on {series.when(-1)}, is far below the {series.values[-2]:,.10g} "
            "before it. If its reports are not all in, it pulls the results down: leave it out with "
            f"--set fit.last={spelt(series.written[-2], series.dated)}."
        )


def _of_last_zeros(series: Series, source: str) -> None:
    """Several zeros after counts that were never near 0, as in a form whose later rows are yet to be filled."""
    end = len(np.trim_zeros(series.values, "b"))
    zeros, before = len(series.values) - end, series.values[max(end - 14, 0) : end]
    if zeros > 1 and end >= 3 and before.all() and before[-1] >= max(15, before[-3:].max() / 3):
        warn(
            f"{source}: the last {zeros:,} counts are 0, straight after {before[-1]:,.10g} on {series.when(end - 1)}. "
            "If they stand for reports that are not in, they pull the results down: leave them out with "
            f"--set fit.last={spelt(series.written[end - 1], series.dated)}."
        )
