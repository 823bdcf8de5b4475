"""A table of test results: who, when, and what came out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from epiweave import wording
from epiweave.arrays import Array, Flags, Floats
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.days import order_of_dates, read_days
from epiweave.tables.cases.outcomes import saying
from epiweave.tables.cases.remedies import for_observed
from epiweave.tables.cases.roles import Roles, id_columns
from epiweave.tables.counts import headings as usual
from epiweave.tables.counts.calendar import said
from epiweave.tables.counts.columns import label, missing, named
from epiweave.tables.counts.time_columns import TimeColumns
from epiweave.tables.table import TextTable

_ANYONE = usual.Meaning(r"^contacts?(?: (?:id|name))?$")


@dataclass(frozen=True, eq=False)
class LabResults:
    table: TextTable
    """The rows that have a result."""
    ids: Array
    days: Floats
    positive: Flags


def read_lab_results(
    table: TextTable,
    *,
    dated: bool,
    today: float,
    day_first: bool | None,
    cases_day_first: bool | None,
    people: Callable[[str], bool],
) -> LabResults:
    """Those known by today. A test is dated by its sample."""
    if not len(table.lines):
        return LabResults(table, np.empty(0, dtype=object), np.empty(0), np.empty(0, dtype=bool))
    roles = Roles(table, {})
    candidates = id_columns(roles) + [(at, table.columns[at]) for at in named(table, _ANYONE)]
    ids = max(candidates, key=lambda each: sum(map(people, each[1].texts)), default=None)
    times = [at for each in (headings.TEST, headings.TIME) for at in roles.times(each, dated)]
    times = [at for at in times if dated or headings.TIME(table.first[at])]
    times = [
        at for at in times if not headings.ONSET(table.first[at]) and not usual.OTHER_TIME(table.first[at])
    ]
    times.sort(key=lambda at: "result" in table.first[at].lower())
    results = [at for at in named(table, headings.RESULT) + named(table, headings.OUTCOME) if at not in times]
    if ids is None or not times or not results:
        day = "date" if dated else "day"
        lacking = (
            "id"
            if ids is None
            else "result"
            if times
            else f"{day}{' number' * (not dated)}, as the cases have"
        )
        raise InputError(
            f"{table.name}: has no column with each test's {lacking}. Head them id, {day} and result."
        )
    result = max(results, key=lambda at: int(_is(table, at, headings.POSITIVE, headings.NEGATIVE).sum()))
    column = table.columns[result]
    negative = _is(table, result, headings.NEGATIVE, headings.NO) | column.holds("-")
    positive = (_is(table, result, headings.POSITIVE, headings.YES) | column.holds("+")) & ~negative
    waiting = (missing(column) | _is(table, result, headings.NO_RESULT)) & ~negative & ~positive
    if (unread := ~(positive | negative | waiting)).any():
        row = int(unread.argmax())
        raise table.fault(
            row, f"the result is '{column.cell(row)}'. Write positive or negative, or leave it blank."
        )
    day_first = order_of_dates(table, day_first)
    with for_observed():
        read = read_days(table, TimeColumns(times[0]), cases_day_first if day_first is None else day_first)
    days = read.days if read else np.full(len(table.lines), np.nan)
    if (undated := np.isnan(days) & ~waiting).any():
        raise table.fault(int(undated.argmax()), f"this test has no '{label(table, times[0])}'. Give it one.")
    if len(table.columns) > 3:
        who, when, what = (label(table, at) for at in (ids[0], times[0], result))
        warn(f"{table.name}: read as tests of '{who}' on '{when}', with the result '{what}'.")
    if waiting.any():
        warn(f"{table.name}: left out {wording.counted(waiting.sum(), 'test')} without a clear result.")
    if (later := (days > today) & ~waiting).any():
        warn(
            f"{table.name}: left out {wording.counted(later.sum(), 'test')} after today, {said(today, dated)}. "
            "If today is later, give --today."
        )
    kept = ~waiting & ~later
    return LabResults(table.take(kept), ids[1].texts[ids[1].codes][kept], days[kept], positive[kept])


def _is(table: TextTable, place: int, *meanings: usual.Meaning) -> Flags:
    return saying(table.columns[place], lambda text: any(meaning(text) for meaning in meanings))
