"""Reporting triangles, which count cases by their date and by the day of their report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epiweave.arrays import Floats, Ints
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.counts import MOST_CASES, counted, every_period
from epiweave.tables.cases.days import read_days
from epiweave.tables.cases.headings import LATENESS
from epiweave.tables.counts import headings, hints
from epiweave.tables.counts.columns import label
from epiweave.tables.counts.periods import usual_period
from epiweave.tables.counts.time_columns import TimeColumns
from epiweave.tables.counts.values import read_values
from epiweave.tables.table import TextTable


def read_triangle(
    table: TextTable,
    time: TimeColumns,
    places: list[int],
    reports: int | None,
    day_first: bool | None,
    *,
    running: bool | None = False,
) -> CaseList:
    """With a column of `reports` and one of counts; or without, and with a column of counts for each delay.

    `running` says whether each count includes the earlier reports of its date. None leaves that to be guessed.
    """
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
    elif LATENESS(table.first[reports]):
        steps = np.floor(table.numbers(reports, "delay"))
        reported, counts = (
            (days + steps * (period if (steps % 7).any() else 1))[:, None],
            _counts(table, places)[:, None],
        )
    else:
        times = read_days(table, TimeColumns(reports), day_first)
        reported = (times.days + (period - 1) * times.by_start if times else np.nan * days)[:, None]
        counts = _counts(table, places)[:, None]
    rows, _ = np.nonzero(known := np.isfinite(counts))
    cells = pd.DataFrame({"line": table.lines[rows], "onset": days[rows], "reported": reported[known]})
    cells["count"] = counts[known]
    if (early := np.asarray((cells.reported <= cells.onset - period) & (cells["count"] != 0))).any():
        raise table.fault(rows[early.argmax()], "these cases were reported before their date. Correct it.")
    if (faulty := (counts[known] % 1 != 0) | (np.abs(counts[known]) > MOST_CASES)).any():
        raise table.fault(rows[faulty.argmax()], "this is no whole number of cases. Give counts.")
    cells = cells.sort_values(["onset", "reported"], kind="stable")
    if running or (running is None and _is_running(cells, table.name, label(table, places[0]))):
        cells["count"] -= cells["count"].groupby(cells.onset.fillna(np.inf)).shift(fill_value=0)
    cells = _without_retractions(cells, table.name)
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


def _is_running(cells: pd.DataFrame, name: str, heading: str) -> bool:
    """Small new counts may never fall by chance, so only a heading such as epinowcast's settles it."""
    steps = cells["count"].groupby(cells.onset).diff().dropna()
    if not (steps > 0).any() or (steps < 0).mean() > 0.05:
        return False
    if is_total := heading.lower() == "confirm" or "total" in heading.lower():
        flag = hints.flag("--columns", f"count={heading}")
        warn(f"{name}: '{heading}' was read as each date's total so far. If it is new reports, give {flag}.")
    elif len(steps) >= 10:
        flag = hints.flag("--columns", f"total={heading}")
        warn(f"{name}: '{heading}' was read as new reports. If it is each date's total so far, give {flag}.")
    return is_total


def _without_retractions(cells: pd.DataFrame, name: str) -> pd.DataFrame:
    """A count below 0 takes back the latest reports of its date."""
    if not (cells["count"] < 0).any():
        return cells
    warn(f"{name}: counts below 0 were taken off the reports before them, of the same date.")
    dates = cells.onset.fillna(np.inf)
    totals = cells["count"].groupby(dates).cumsum()[::-1].groupby(dates).cummin()[::-1].clip(lower=0)
    return cells.assign(count=totals - totals.groupby(dates).shift(fill_value=0))
