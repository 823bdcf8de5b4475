"""Counts of cases by date, and reporting triangles, which count them by date and by the day of report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epiweave import limits
from epiweave.arrays import Floats, Ints
from epiweave.errors import InputError
from epiweave.notices import collect_warnings, warn
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.days import read_days
from epiweave.tables.counts import headings
from epiweave.tables.counts.calendar import said
from epiweave.tables.counts.columns import label
from epiweave.tables.counts.count_tables import read_count_table
from epiweave.tables.counts.locations import EVERYWHERE
from epiweave.tables.counts.periods import unit_of, usual_period
from epiweave.tables.counts.series import Kind, Rows, Series
from epiweave.tables.counts.time_columns import TimeColumns
from epiweave.tables.counts.values import read_values
from epiweave.tables.table import TextTable

_MOST = 10**12


def series_of(table: TextTable, places: list[int], kind: Kind, rows: Rows) -> Series:
    """Whole counts, as the table has them."""
    with collect_warnings(forward=False) as messages:
        (series,) = read_count_table(table, [(places, kind)], rows, None)[EVERYWHERE]
    for message in messages:
        if "count as missing" not in message:
            warn(message)
    if not series.is_count or (series.values % 1).any() or series.values.max() > _MOST:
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


def read_triangle(
    table: TextTable, time: TimeColumns, places: list[int], reports: int | None, day_first: bool | None
) -> CaseList:
    """With a column of `reports` and one of counts; or without, and with a column of counts for each delay."""
    onsets = read_days(table, time, day_first)
    if onsets is None:
        raise InputError(f"{table.name}: no row has a '{label(table, time.place)}'. Fill in the dates.")
    distinct = np.unique(onsets.days[np.isfinite(onsets.days)])
    is_weekly = (
        len(distinct) > 3 and usual_period(distinct, onsets.dated) == 7 and not (np.diff(distinct) % 7).any()
    )
    period = 7 if is_weekly or onsets.lengths is not None else 1
    days = onsets.days + (period - 1) * onsets.by_start
    if reports is None:
        steps = np.array([int(headings.words(table.first[at]).split()[-1]) for at in places])
        # Beside weekly rows, d1, d2 and so on are weeks too, unless they go in sevens.
        reported = days[:, None] + steps * (period if (steps % 7).any() else 1)
        counts = np.column_stack([_counts(table, [at]) for at in places])
    else:
        times = read_days(table, TimeColumns(reports), day_first)
        reported = (times.days + (period - 1) * times.by_start if times else np.nan * days)[:, None]
        counts = _counts(table, places)[:, None]
    rows, _ = np.nonzero(known := np.isfinite(counts))
    cells = pd.DataFrame({"line": table.lines[rows], "onset": days[rows], "reported": reported[known]})
    cells["count"] = counts[known]
    if (early := np.asarray((cells.reported <= cells.onset - period) & (cells["count"] != 0))).any():
        raise table.fault(rows[early.argmax()], "these cases were reported before their date. Correct it.")
    if (faulty := (counts[known] % 1 != 0) | (np.abs(counts[known]) > _MOST)).any():
        raise table.fault(rows[faulty.argmax()], "this is no whole number of cases. Give counts.")
    cells = _without_retractions(cells.sort_values(["onset", "reported"], kind="stable"), table.name)
    latest = cells.reported == cells.reported.max()  # even without a case, it shows how recent the table is
    cells = cells[(cells["count"] > 0) | latest]
    every = every_period(table.name, np.nanmin(days), np.nanmax(days), period)
    empty = np.setdiff1d(every, cells.onset[cells.reported <= cells.onset])
    zeros = pd.DataFrame({"line": table.lines[0], "onset": empty, "reported": empty, "count": 0.0})
    cells = pd.concat([zeros, cells]).sort_values("onset", kind="stable")
    cases = counted(table, onsets.dated, period, cells.onset.to_numpy(), cells["count"].to_numpy())
    lines: Ints = cells.line.to_numpy()
    return replace(cases, lines=lines, reported=cells.reported.to_numpy())


def _counts(table: TextTable, places: list[int]) -> Floats:
    if all(np.isnan(table.columns[at].numbers).all() for at in places) and headings.DELAY(
        table.first[places[0]]
    ):
        return np.full(len(table.lines), np.nan)
    return read_values(table, places, strict=True).numbers


def _without_retractions(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """A count below 0 takes back the latest reports of its date."""
    if not (cells["count"] < 0).any():
        return cells
    warn(f"{name}: counts below 0 were taken off the reports before them, of the same date.")
    dates = cells.onset.fillna(np.inf)
    totals = cells["count"].groupby(dates).cumsum()[::-1].groupby(dates).cummin()[::-1].clip(lower=0)
    return cells.assign(count=totals - totals.groupby(dates).shift(fill_value=0))
