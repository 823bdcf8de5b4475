"""The numbers in columns of counts, and whether they are counts at all."""

import re
from dataclasses import dataclass, replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.counts import headings
from epiweave.tables.counts.columns import label, missing, object_to
from epiweave.tables.table import Column, TextTable, is_number

_MOST_NAMED = 12
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")


@dataclass(frozen=True, eq=False)
class ColumnValues:
    name: str
    numbers: Floats
    """For each row, with NaN where it is missing."""
    is_count: bool
    whole: float | None
    """As in `Series`."""


def without_percent(column: Column) -> Column:
    if column.values.dtype != object:
        return column
    return replace(
        column, values=np.array([text.removesuffix("%").strip() for text in column.values], dtype=object)
    )


def read_values(table: TextTable, places: list[int], *, strict: bool) -> ColumnValues:
    """The sum of some columns. One that is the total of the others is not counted twice."""
    parts = {place: _read_column(table, place, strict=strict) for place in places}
    total = total_among(table, parts)
    if total is not None:
        warn(
            f"{table.name}: '{label(table, total)}' is the total of the other columns, so it alone was used."
        )
        parts = {total: parts[total]}
    names = [label(table, place) for place in parts]
    name = " + ".join(names if len(names) <= _MOST_NAMED else [names[0], "...", names[-1]])
    numbers = np.sum(list(parts.values()), axis=0)
    known = numbers[np.isfinite(numbers)]
    if not len(known):
        raise InputError(f"{table.name}: no row has all of '{name}'. Leave out the columns with blanks.")
    is_percent = headings.PERCENT(name) or any(text.endswith("%") for text in table.columns[places[0]].texts)
    is_share, fractions = is_percent or headings.SHARE(name), known % 1 != 0
    wholes = [whole for whole in (1.0, 100.0)[is_percent:] if is_share and known.max() <= whole]
    is_count = not (is_share or headings.RATE(name) or fractions.sum() > np.count_nonzero(known) / 2)
    # A spreadsheet may already have made 1.7 of 1.700.
    is_mixed = fractions.any() and known[~fractions].max(initial=0) > max(
        99, 20 * np.median(known[fractions])
    )
    if is_mixed or (is_count and fractions.any()):
        row = int((numbers % 1 > 0).argmax())
        cell = table.columns[places[0]].cell(row) if len(places) == 1 else f"{numbers[row]:g}"
        problem = (
            f"{cell} stands among whole counts, and was taken as a fraction. If its point parts thousands, write "
            "the number in full without it."
        )
        warn(str(table.fault(row, problem)))
    return ColumnValues(name, numbers, is_count, min(wholes, default=None))


def total_among(table: TextTable, parts: dict[int, Floats]) -> int | None:
    """The column that is headed as the total and is never less than the others, or that always is their sum."""
    every = np.nansum(list(parts.values()), axis=0)
    for place, numbers in parts.items() if len(parts) > 1 else ():
        own, rest = numbers[np.isfinite(numbers)], (every - numbers)[np.isfinite(numbers)]
        if headings.TOTAL(table.first[place]) and own.any() and (own >= rest).mean() > 0.8:
            return place
        others = sum(bool(np.nansum(each)) for each in parts.values()) - 1
        if others > 1 and np.count_nonzero(own) >= 3 and np.allclose(own, rest):
            return place
    return None


def _read_column(table: TextTable, place: int, *, strict: bool) -> Floats:
    name, present = label(table, place), ~missing(table.columns[place])
    if not present.any():
        raise InputError(f"{table.name}: '{name}' has no value in the chosen rows. Choose another column.")
    column = without_percent(table.columns[place])
    readable = present & np.array([is_number(text) for text in column.texts], dtype=bool)[column.codes]
    object_to(
        table,
        present & ~readable,
        lambda row: f"the count under '{name}' is '{column.cell(row)}'. Write a number, or leave it blank.",
        strict=strict or not readable.any(),
    )
    filled = replace(table, columns=(column,)).take(readable)
    numbers = np.full(len(present), np.nan)
    numbers[readable] = _with_thousands(filled, name).numbers(0, f"count under '{name}'")
    return numbers


def _with_thousands(table: TextTable, name: str) -> TextTable:
    """Among whole counts, 1.700 is seventeen hundred. The table has the one column."""
    (column,) = table.columns
    grouped = [text for text in column.texts if _GROUPED.fullmatch(text)]
    plain = [text.lstrip("-") for text in column.texts if not _GROUPED.fullmatch(text)]
    is_rate = any(meaning(name) for meaning in (headings.RATE, headings.PERCENT, headings.SHARE))
    if not grouped or is_rate or not all(map(str.isdecimal, plain)):
        return table
    least = min(int(re.sub("[.,]", "", text)) for text in grouped)
    if largest := max(map(int, plain), default=0):
        is_thousands = largest**2 > least**2 / 1000  # nearer to 1,700 than to 1.7
    else:
        is_thousands = headings.COUNTS(name) and not all(text.endswith("000") for text in grouped)
    text, joined = grouped[0], re.sub("[.,]", "", grouped[0])
    if is_thousands:
        warn(
            f"{table.name}: '{text}' under '{name}' was read as {joined}, and others alike, as counts are whole. "
            f"If it is a fraction, write {text}0."
        )
        texts = np.array([re.sub("[.,]", "", text) for text in column.texts], dtype=object)
        return replace(table, columns=(replace(column, values=texts),))
    if "." in text and column.decimal == "." and not all(text.endswith("000") for text in grouped):
        warn(
            f"{table.name}: '{text}' under '{name}' was read as a fraction. If it means {joined}, write it so."
        )
    return table
