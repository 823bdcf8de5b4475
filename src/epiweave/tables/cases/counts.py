"""Counts of cases by date, with one for every day or week."""

from dataclasses import replace

import numpy as np

from epiweave import limits
from epiweave.arrays import Floats
from epiweave.errors import InputError
from epiweave.notices import collect_warnings, warn
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.counts.calendar import said
from epiweave.tables.counts.count_tables import read_count_table
from epiweave.tables.counts.locations import EVERYWHERE
from epiweave.tables.counts.periods import unit_of
from epiweave.tables.counts.series import Kind, Rows, Series
from epiweave.tables.table import TextTable

MOST_CASES = 10**12


def series_of(table: TextTable, places: list[int], kind: Kind, rows: Rows) -> Series:
    """Whole counts, as the table has them."""
    with collect_warnings(forward=False) as messages:
        (series,) = read_count_table(table, [(places, kind)], rows, None)[EVERYWHERE]
    for message in messages:
        warn(message.replace("count as missing, not 0", "were skipped"))
    if not series.is_count or (series.values % 1).any() or series.values.max() > MOST_CASES:
        raise InputError(f"{table.name}: '{series.name}' does not hold whole numbers of cases. Give counts.")
    if series.period > 14:
        raise InputError(f"{table.name}: has a count for each {unit_of(series.period)}. Give days or weeks.")
    return replace(series, days=np.floor(series.days))


def evenly_spaced(series: Series, name: str) -> Series:
    """New counts for every day, or for every week."""
    if series.kind == "total":
        series = _new_of_totals(series, name)
    is_weekly = series.period == 7 and not (np.diff(series.days) % 7).any() and (series.lengths == 7).all()
    return _filled(series, 7 if is_weekly else 1, name)


def _new_of_totals(series: Series, name: str) -> Series:
    """A total that falls has taken back cases, which are taken to be the latest."""
    totals = np.minimum.accumulate(series.values[::-1])[::-1]
    if (drops := np.flatnonzero(np.diff(series.values) < -np.maximum(series.values[:-1] / 2, 5))).size:
        before, after = series.values[drops[0] : drops[0] + 2]
        raise InputError(
            f"{name}: the total falls from {before:,.0f} to {after:,.0f} on {series.when(drops[0] + 1)}. Correct or "
            "remove that row. If these are new cases, give --columns count=NAME."
        )
    if (falls := np.diff(series.values) < 0).any():
        warn(
            f"{name}: the total falls on {series.when(int(falls.argmax()) + 1)}, so those before were lowered."
        )
    new = np.diff(totals, prepend=0)
    if len(new) > 1 and new[0] > max(5, 2 * new[1:4].max()):
        warn(
            f"{name}: the first total of {new[0]:,.0f} was put on {series.when(0)}, though those cases may be "
            "older. Rt is too low for a while after it."
        )
    lengths = np.append(7 if series.period == 7 else 1, np.diff(series.days))
    return replace(series, kind="new", values=new, lengths=lengths)


def _filled(series: Series, period: int, name: str) -> Series:
    """A count of several periods is shared out evenly among them, and a period without one has 0."""
    lengths = np.maximum(np.minimum(series.lengths.round(), np.diff(series.days, prepend=-np.inf)), 1)
    days = every_period(name, series.days[0] - lengths[0] + period, series.days[-1], period)
    row = np.searchsorted(series.days, days)
    covered = np.clip(1 - (series.days[row] - days) / lengths[row], 0, 1)
    totals = np.cumsum(series.values)[row] - series.values[row] * (1 - covered)
    if (lengths > period).any():
        warn(f"{name}: a count that covers several days was shared out evenly among them.")
    if (gaps := covered == 0).any():
        warn(
            f"{name}: there is no count for {gaps.sum():,} of the {unit_of(period)}s, first for "
            f"{said(days[gaps.argmax()], series.dated)}. They were taken to have no case."
        )
    values = np.diff(np.floor(totals + 0.5), prepend=0)
    return replace(series, days=days, values=values, lengths=np.full(len(days), period), period=period)


def every_period(name: str, first: float, last: float, period: int) -> Floats:
    if last - first > limits.DAYS:
        raise InputError(
            f"{name}: covers {last - first:,.0f} days, over the limit of {limits.DAYS:,}. Check the dates."
        )
    return np.arange(first, last + 1, period, dtype=np.float64)


def counted(table: TextTable, dated: bool, period: int, onset: Floats, counts: Floats) -> CaseList:
    """Rows of counts, about which nothing else is known."""
    size = len(onset)
    return CaseList(
        name=table.name,
        line_word=table.line_word,
        lines=np.full(size, table.lines[0]),
        ids=None,
        counts=counts.astype(np.int64),
        dated=dated,
        period=period,
        onset=onset,
        reported=np.full(size, np.nan),
        died=np.zeros(size, dtype=bool),
        recovered=np.zeros(size, dtype=bool),
        outcome_day=np.full(size, np.nan),
        has_outcomes=False,
        infector=np.full(size, -1),
        imported=np.zeros(size, dtype=bool),
        is_counts=True,
    )
