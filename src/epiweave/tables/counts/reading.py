"""From a table of counts or a line list to series."""

from collections.abc import Sequence

from epiweave.errors import KeyedError
from epiweave.tables.counts.batches import without_batches
from epiweave.tables.counts.columns import find_column
from epiweave.tables.counts.count_tables import read_count_table
from epiweave.tables.counts.doubts import doubt
from epiweave.tables.counts.layout import counted_by, doubt_line_list
from epiweave.tables.counts.line_lists import read_line_list
from epiweave.tables.counts.locations import EVERYWHERE, for_each
from epiweave.tables.counts.series import Rows, Series, Wanted
from epiweave.tables.counts.wide import Unpivoted, in_rows
from epiweave.tables.table import TextTable


def read_series(table: TextTable, wanted: Sequence[Wanted], rows: Rows) -> list[Series]:
    """The series of all the chosen rows together."""
    return read_locations(table, wanted, rows, None)[EVERYWHERE]


def read_locations(
    table: TextTable,
    wanted: Sequence[Wanted],
    rows: Rows,
    location: str | int | None,
    *,
    keep_rhythm: bool = False,
) -> dict[str, list[Series]]:
    """The series of each location. For `keep_rhythm`, see `without_batches`."""
    table = in_rows(table)
    place = find_column(table, location, ("fit", "location")) if location else None
    unnamed = [len(table.columns) - 1] if isinstance(table, Unpivoted) else []
    columns = [
        [find_column(table, name, ("fit", "observe", at, "column")) for name in each.columns] or unnamed
        for at, each in enumerate(wanted)
    ]
    times = [counted_by(table, places, rows) for places in columns]
    listed = [(time, each.kind) for time, each in zip(times, wanted, strict=True) if time]
    if len(listed) == len(wanted):
        doubt_line_list(table, listed[0][0])
        by_location = read_line_list(table, listed, rows, place)
    elif listed:
        raise KeyedError(
            ("fit", "observe"), "mixes a line list with counts. Give every entry a column of one kind."
        )
    else:
        counted = [(places, each.kind) for places, each in zip(columns, wanted, strict=True)]
        by_location = read_count_table(table, counted, rows, place)

    def checked(every: list[Series], source: str) -> list[Series]:
        if rows.period is None:
            every = [without_batches(series, source, keep_rhythm=keep_rhythm) for series in every]
        for series in every:
            doubt(series, source)
        return every

    return for_each(table.name, by_location, checked)
