"""Times that are given twice, and negative counts.

In `rows`, the index is a row's position in the table. The columns are ``day``, any that part it, and ``value``.
"""

import numpy as np
import pandas as pd

from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.counts import headings, hints
from epiweave.tables.counts.calendar import spelt
from epiweave.tables.counts.columns import label
from epiweave.tables.counts.series import Series
from epiweave.tables.table import TextTable

_RARE = 0.1
"""A single series with a larger share of negative counts may hold changes, or something else than counts."""


def once_each(
    table: TextTable, rows: pd.DataFrame, time: int, series: Series, *, strict: bool
) -> pd.DataFrame:
    """The rows without repeats. `time` is the position of the column of times, which may have the hours too."""
    keys = list(rows.columns[:-1])
    if not (again := rows.duplicated(keys)).any():
        return rows
    is_usual = again.mean() > 0.3
    clock = table.columns[time]
    hours = rows.assign(hour=clock.texts[clock.codes[rows.index]])
    by_hour = (
        is_usual and hours["hour"].str.contains(":").all() and not hours.duplicated([*keys, "hour"]).any()
    )
    if by_hour and series.kind != "new":
        warn(f"{table.name}: of several counts on one day, the last was used.")
        return hours.sort_values("hour").drop_duplicates(keys, keep="last").drop(columns="hour")
    # Reports of a few cases each come in any number on a day, while a table that is given twice has two of each.
    sizes = rows.groupby(keys).size()
    is_uneven = is_usual and sizes.max() > 2 and sizes.value_counts(normalize=True).max() < 0.7
    are_reports = (rows["value"] == 1).mean() > 0.7 or (is_uneven and headings.COUNTS(series.name))
    if series.is_count and series.kind == "new" and (by_hour or are_reports):
        warn(f"{table.name}: the rows of each day were added up.")
        return rows.groupby(keys)[["value"]].sum(min_count=1).reset_index()
    later = rows[again].iloc[0]
    earlier = rows.index[(rows[keys] == later[keys]).all(axis=1)][0]
    fault = table.fault(
        rows.index[again][0],
        f"the {'date' if series.dated else 'day'} {spelt(later['day'], series.dated)} is repeated from "
        f"{table.line_word} {table.lines[earlier]}. Remove one, or add them up.",
    )
    if is_usual and strict:
        listing = hints.setting("observe.1.column", label(table, time))
        raise InputError(f"{fault} If each row is one case, give {listing}.")
    if is_usual or (strict and not rows.duplicated().equals(again)):
        raise fault
    warn(f"{fault} The later row was used.")
    return rows.groupby(keys)[["value"]].last().reset_index()


def without_negatives(
    table: TextTable, rows: pd.DataFrame, sums: "pd.Series[float]", series: Series, *, strict: bool
) -> "pd.Series[float]":
    """A negative count corrects earlier ones. In a sum that stays above 0, it does just that."""
    negative = rows[rows["value"] < 0]
    if negative.empty:
        return sums
    spoilt = negative[np.isin(negative["day"], sums.index[sums < 0])]
    shown = negative if spoilt.empty else spoilt
    fault = table.fault(
        shown.index[0],
        f"the count under '{series.name}' is negative ({shown['value'].iloc[0]:g}). If it corrects earlier rows, "
        "correct those; or leave the cell blank.",
    )
    if strict and len(spoilt) > _RARE * len(sums):
        raise fault
    others = f", as were {len(shown) - 1:,} more" if len(shown) > 1 else ""
    warn(f"{fault} It was {'added to the sum' if spoilt.empty else 'taken as missing'}{others}.")
    return sums.where(sums >= 0)
