"""Tables with a column for each date, and tables without a header."""

import re
from dataclasses import dataclass, replace

import numpy as np

from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.counts import headings, spellings
from epiweave.tables.counts.columns import named, sample
from epiweave.tables.dates import MONTHS
from epiweave.tables.table import Column, TextTable, is_number

COUNTS = "cases"


@dataclass(frozen=True, eq=False)
class Unpivoted(TextTable):
    """Its last two columns are the time and the counts."""


def in_rows(table: TextTable) -> TextTable:
    """The table with a header, and with its times down a column."""
    if not len(table.lines):
        raise InputError(f"{table.name}: there are no rows below the header. Add the counts.")
    # R puts an X before a heading that begins with a digit.
    texts = [re.sub(r"^X(?=\d)", "", heading) for heading in table.first]
    across = [
        place
        for place, text in enumerate(texts)
        if (_is_time(text) or _is_month(text)) and _holds_numbers(table.columns[place])
    ]
    labels = [place for place in range(len(texts)) if place not in across]
    has_times = any(spellings.spelling_of(sample(table.columns[at])[:20]) == "date" for at in labels[:1])
    if len(across) >= 3 and not has_times:
        return _unpivot(table, across, [texts[place] for place in across], labels)
    is_data = spellings.spelling_of(list(table.first[:1])) or all(map(is_number, table.first))
    return table.without_header() if is_data else _filled_down(table)


def _filled_down(table: TextTable) -> TextTable:
    """A sheet of counts often names a place or a year only in the first of its rows, or in merged cells."""
    if not named(table, headings.COUNTS) or named(table, headings.ID):
        return table
    columns = list(table.columns)
    for place in sorted({*named(table, headings.PLACE), *named(table, headings.YEAR)}):
        column, name = columns[place], table.first[place]
        filled = np.flatnonzero(~column.holds(""))
        is_once = headings.YEAR(name) or len(np.unique(column.codes[filled])) == len(filled)
        if is_once and 0 < len(filled) <= len(column.codes) / 4 and filled[0] == 0:
            above = filled[np.searchsorted(filled, np.arange(len(column.codes)), side="right") - 1]
            columns[place] = replace(column, codes=column.codes[above]).take(np.ones(len(above), dtype=bool))
            warn(f"{table.name}: each blank under '{name}' was read as the cell above it.")
    return replace(table, columns=tuple(columns))


def _is_time(text: str) -> bool:
    return bool(
        spellings.spelling_of([text], numbers=True) or spellings.week_number(text) or _day_number(text)
    )


def _is_month(text: str) -> bool:
    return text.lower().rstrip(".") in MONTHS


def _day_number(text: str) -> str | None:
    match = re.fullmatch(r"(?i)day[ _.]?(\d+)", text)
    return match[1] if match else None


def _holds_numbers(column: Column) -> bool:
    texts = sample(column)
    return 2 * sum(map(is_number, texts)) >= len(texts)


def _unpivot(table: TextTable, across: list[int], times: list[str], others: list[int]) -> Unpivoted:
    # Numbers beside the dates, such as coordinates, populations and totals, are no counts of any date.
    labels = [
        place
        for place in others
        if not _holds_numbers(table.columns[place])
        or any(
            each(table.first[place])
            for each in (headings.PLACE, headings.STRATUM, headings.ID, headings.YEAR)
        )
    ]
    rows, width = len(table.lines), len(across)
    cells = np.column_stack([table.columns[at].texts[table.columns[at].codes] for at in across]).ravel()
    counts = replace(
        Column.of(cells), decimal=table.columns[across[0]].decimal, sure=table.columns[across[0]].sure
    )
    when = Column.of(np.tile(np.array([_day_number(text) or text for text in times], dtype=object), rows))
    units = {"week": spellings.week_number, "day": _day_number, "month": _is_month}
    name = next((unit for unit, is_one in units.items() if is_one(times[0])), "date")
    warn(
        f"{table.name}: the {width:,} columns from {times[0]} to {times[-1]} were read as a count for each "
        f"{name}, under the names '{name}' and '{COUNTS}'."
    )

    def repeated(column: Column) -> Column:
        return replace(column, codes=column.codes.repeat(width))

    return Unpivoted(
        table.name,
        (*(table.first[place] or f"column {place + 1}" for place in labels), name, COUNTS),
        table.first_line,
        (*(repeated(table.columns[place]) for place in labels), when, counts),
        table.lines.repeat(width),
        table.checksum,
        table.line_word,
        table.sources and repeated(table.sources),
    )
