"""The days on which people met, on the axis of a list of cases."""

from dataclasses import replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.networks.edge_lists.headers import Layout, matching
from epiweave.networks.edge_lists.log_times import read_moments
from epiweave.networks.timing import Clock
from epiweave.tables.cases import headings
from epiweave.tables.cases.days import is_dated, read_days
from epiweave.tables.cases.remedies import for_observed
from epiweave.tables.counts.columns import missing, named
from epiweave.tables.counts.headings import Meaning
from epiweave.tables.counts.time_columns import TimeColumns
from epiweave.tables.dates import looks_like_dates
from epiweave.tables.table import TextTable

_DAY = Meaning(r"date|day|jour|dia|tag")
_LAST_SEEN = Meaning(r"last (?:seen|saw)")
"""It may be by a team that follows the contact up, which at worst keeps the link open too long."""


def is_last_met(table: TextTable, place: int) -> bool:
    """Go.Data's contactDate is the date of the last contact."""
    is_go_data = bool(matching(table.first, ".*visualid|.*relatedid|persons.*"))
    heading = table.first[place]
    return (
        headings.LAST_MET(heading)
        or _LAST_SEEN(heading)
        or (is_go_data and bool(matching([heading], ".*contactdate")))
    )


def guess_days(table: TextTable, dated: bool) -> Layout:
    """The column that says when two people met, unless it has one of the usual names of a log's time."""
    lasts = [at for at in range(len(table.first)) if is_last_met(table, at)]
    lasts = [at for at in lasts if is_dated(table, at) is not None or missing(table.columns[at]).all()]
    if lasts:
        return {
            "time": (
                max(
                    lasts,
                    key=lambda at: (
                        not _LAST_SEEN(table.first[at]),
                        is_dated(table, at) == dated,
                        -missing(table.columns[at]).sum(),
                    ),
                ),
            )
        }
    if matching(table.first, "t|time|timestamp|contacttime|datetime|date"):
        return {}
    places = [
        place
        for place, heading in enumerate(table.first)
        if not any(map(str.isdigit, heading[:1])) and not headings.NO_MEETING(heading) and heading
        if looks_like_dates(table.columns[place]) or (_DAY(heading) and is_dated(table, place) is not None)
    ]
    meetings = [place for place in named(table, headings.MEETING) if place in places]
    return {"time": ((meetings or places)[0],)} if places else {}


def days_of(
    table: TextTable, layout: Layout, dated: bool, day_first: bool | None, *, last: bool
) -> Floats | None:
    """For each row, with NaN for a blank. None if the times are not on the axis of the cases."""
    places, days = layout["time"], np.full(len(table.lines), np.nan)
    column, heading = table.columns[places[0]], table.first[places[0]]
    has_hours = len(places) > 1 or any(":" in text for text in column.texts[:200])
    if last or (not has_hours and (looks_like_dates(column) or _DAY(heading))):
        with for_observed():
            times = read_days(table, TimeColumns(places[0]), day_first)
        return days if times is None else times.days if times.dated == dated else None
    filled = ~np.any([missing(table.columns[place]) for place in places], axis=0)
    if not filled.any():
        return days
    if not has_hours and not column.take(filled).numeric:
        return None
    if len(places) == 1 and has_hours and not looks_like_dates(column):  # times of day alone
        return None
    moments = read_moments([(table.take(filled), layout)], replace(Clock(), day_first=day_first))
    # Plain numbers may be seconds or days, from any start.
    if (moments.zero is not None) != dated or (moments.zero is None and not moments.dated):
        return None
    days[filled] = moments.days
    return days
