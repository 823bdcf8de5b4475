"""Columns of dates or of day numbers, in a sheet that has several."""

import re
from dataclasses import replace
from itertools import chain

import numpy as np

from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.counts.columns import label, matching, missing, sample
from epiweave.tables.counts.spellings import spelling_of
from epiweave.tables.counts.time_columns import TimeColumns
from epiweave.tables.counts.times import Times, read_times
from epiweave.tables.dates import day_first_in, looks_like_dates
from epiweave.tables.table import TextTable, is_number

_WORD = re.compile(r"\D+")


def is_dated(table: TextTable, place: int) -> bool | None:
    """True for a column of dates, False for one that may hold day numbers, and None for any other."""
    texts = [text for text in sample(table.columns[place]) if not _WORD.fullmatch(text)]
    if spelling_of(texts, numbers=True):
        return True
    is_numbered = 2 * sum(map(is_number, texts)) > len(texts)
    return False if is_numbered and not headings.SPAN(table.first[place]) else None


def order_of_dates(table: TextTable, day_first: bool | None) -> bool | None:
    """One column that shows whether the day comes first settles it for the sheet."""
    if day_first is not None:
        return day_first
    return day_first_in(chain.from_iterable(each.texts for each in table.columns if looks_like_dates(each)))


def read_days(table: TextTable, time: TimeColumns, day_first: bool | None) -> Times | None:
    """Whole days, or None if no row has one. A word such as "pending" is a blank, but a slip in a date is refused."""
    column = table.columns[time.place]
    is_word = matching(column, _WORD) & ~missing(column)
    if (is_word | missing(column)).all():
        return None
    if is_word.any():
        row, others = int(is_word.argmax()), int(is_word.sum()) - 1
        more = f", as were {others:,} more words" if others else ""
        problem = f"'{column.cell(row)}' under '{label(table, time.place)}' was taken as a blank{more}."
        warn(str(table.fault(row, problem)))
        blanked = column.respelt(["" if _WORD.fullmatch(text) else text for text in column.texts])
        table = replace(table, columns=tuple(blanked if each is column else each for each in table.columns))
    times = read_times(table, time, day_first, strict=True)
    return replace(times, days=np.floor(times.days))
