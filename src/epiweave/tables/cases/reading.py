"""From a table to cases, whether it lists them or counts them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from epiweave.errors import InputError, KeyedError
from epiweave.notices import collect_warnings, warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.counts import counted, evenly_spaced, series_of
from epiweave.tables.cases.days import is_dated, order_of_dates, read_days
from epiweave.tables.cases.line_list import read_line_list
from epiweave.tables.cases.remedies import for_observed
from epiweave.tables.cases.roles import KEY, Reading, Roles, id_columns, is_distinct
from epiweave.tables.cases.triangles import read_triangle
from epiweave.tables.counts import headings as usual
from epiweave.tables.counts import hints
from epiweave.tables.counts.columns import chosen, label, missing, named
from epiweave.tables.counts.doubts import may_be_cumulative
from epiweave.tables.counts.layout import guess_counts
from epiweave.tables.counts.series import Kind, Rows, Series, WeekColumns
from epiweave.tables.counts.time_columns import TimeColumns, find_time, spelling_in
from epiweave.tables.counts.wide import in_rows
from epiweave.tables.table import TextTable

_OF_LISTS = ("id", "outcome", "outcome_date", "infector")


def read_cases(table: TextTable, reading: Reading) -> CaseList:
    if not len(table.lines):
        raise InputError(f"{table.name}: there is nothing below the header. Add a row for each case.")
    with for_observed():
        table = in_rows(table)
        table = table.take(chosen(table, reading.where))
        roles = Roles(table, reading.columns)
        cases = None if _is_list(roles) else _read_counts(roles, reading)
        cases = cases or read_line_list(table, reading)
    if not cases.counts.any():
        raise InputError(f"{table.name}: every count is 0, so there is no outbreak to assess.")
    return cases


def _is_list(roles: Roles) -> bool:
    """Whether it is plain that each row is one case."""
    table, of_lists = roles.table, [role for role in _OF_LISTS if role in roles.places]
    if {"count", "total"} & roles.places.keys():
        if of_lists:
            raise KeyedError((*KEY, of_lists[0]), "is for a line list, and cannot go with counts. Remove it.")
        return False
    if of_lists or roles.given.get("count") == "":
        return True
    counts = [
        at for at in named(table, usual.CASES) if table.first[at].lower() not in ("case", "cas", "n", "value")
    ]
    if any((table.columns[at].numbers != 1).any() for at in counts):
        return False
    has_onsets = any(named(table, each) for each in (headings.ONSET, headings.INFECTOR))
    return any(
        headings.CASE_ID(table.first[at])
        or (is_distinct(column) and table.first[at].lower() != "n" and (has_onsets or not column.numeric))
        for at, column in id_columns(roles)
    )


def _read_counts(roles: Roles, reading: Reading) -> CaseList | None:
    """None if the table turns out to be a line list."""
    table, day_first = roles.table, order_of_dates(roles.table, reading.day_first)
    with collect_warnings(forward=False):
        try:
            time = find_time(table, reading.columns.get("onset") or None)
        except InputError:
            if not named(table, usual.COUNTS):
                return None
            raise
    roles.take("onset", [time.place])
    numbered = roles.free(str.isdecimal)
    is_numbered = [table.first[at] for at in numbered] == list(map(str, range(len(numbered))))
    if len(delays := numbered if numbered and is_numbered else roles.free(usual.DELAY)) > 1:
        roles.say("counts with a column for each delay of reporting")
        return read_triangle(table, time, delays, None, day_first)
    dated = bool(time.larger or is_dated(table, time.place))
    # The numbers under "reported" are counts, unless another column is.
    is_day = dated or (headings.ONSET(table.first[time.place]) and bool(roles.free(usual.CASES)))
    reports = [at for at in roles.times(headings.REPORT, dated) if is_day or headings.TIME(table.first[at])]
    report = roles.take("reported", reports + roles.free(headings.LATENESS))
    abroad = roles.take("imported", [at for at in roles.free(headings.IMPORTED) if _holds_numbers(table, at)])
    places = _count_columns(roles, time, report, abroad)
    if not places:
        return None
    is_total = "total" in roles.places or (
        "count" not in roles.places and usual.CUMULATIVE(table.first[places[0]])
    )
    if report is not None:
        if abroad is not None:
            raise KeyedError(
                (*KEY, "reported"), 'cannot go with a column of imported cases. For none, set it to "".'
            )
        running = is_total or (None if "count" not in roles.places else False)
        if not {"count", "total"} & roles.places.keys():
            roles.take("total" if is_total else "count", places)
        roles.say("counts by date and by day of report")
        return read_triangle(table, time, places, report, day_first, running=running)
    given = reading.columns.get("onset")
    rows = Rows(given if isinstance(given, WeekColumns) else time.place + 1, day_first)
    if not is_total and "count" not in roles.places:
        is_total = _is_running_total(table, places, rows)
    kind: Kind = "total" if is_total else "new"
    series = evenly_spaced(series_of(table, places, kind, rows), table.name)
    if not {"count", "total"} & roles.places.keys():
        roles.take("total" if is_total else "count", places)
    if len(table.columns) > 2 or is_total:
        roles.say(f"{'running totals' if is_total else 'counts'} by {'week' if series.period > 1 else 'day'}")
    _say_what_is_assumed(roles, time, is_weekly=series.period == 7 and not is_total and not series.by_start)
    cases = counted(table, series.dated, int(series.period), series.days, series.values)
    if abroad is not None:
        cases = _with_imports(
            table, series, evenly_spaced(series_of(table, [abroad], kind, rows), table.name)
        )
    return _with_lines(cases, table, time, day_first)


def _say_what_is_assumed(roles: Roles, time: TimeColumns, *, is_weekly: bool) -> None:
    table, heading = roles.table, label(roles.table, time.place)
    if is_weekly and "end" not in heading.lower() and spelling_in(table, time.place) == "date":
        warn(
            f"{table.name}: each week was taken to end on its '{heading}'. If it begins then, head that week_start."
        )
    if deaths := roles.free(headings.DEATHS):
        warn(
            f"{table.name}: '{label(table, deaths[0])}' is not used. For fatality, give a line list with outcomes."
        )


def _is_running_total(table: TextTable, places: list[int], rows: Rows) -> bool:
    """The new counts of a growing outbreak do not fall either, so the heading decides."""
    with collect_warnings(forward=False):
        series = series_of(table, places, "present", rows)
    if not may_be_cumulative(series) or headings.NEW(series.name):
        return False
    if "total" in series.name.lower():
        return True
    warn(
        f"{table.name}: '{series.name}' almost never falls, but was read as new cases. If it is a running total, "
        f"give {hints.flag('--columns', f'total={series.name}')}."
    )
    return False


def _holds_numbers(table: TextTable, place: int) -> bool:
    return bool(np.isfinite(table.columns[place].numbers).any())


def _count_columns(roles: Roles, time: TimeColumns, report: int | None, abroad: int | None) -> list[int]:
    table = roles.table
    if given := [roles.places[role] for role in ("count", "total") if role in roles.places]:
        if len(given) > 1:
            raise KeyedError((*KEY, "total"), "cannot go with count. Give one of them.")
        return given
    if local := [at for at in roles.free(headings.LOCAL) if _holds_numbers(table, at) and abroad is not None]:
        return local[:1]
    kept = [at for at in range(len(table.first)) if at not in (report, abroad)]
    if report is not None and len(others := [at for at in kept if at not in time.places]) == 1:
        # Beside the two days of a triangle, which no two rows share, a number under any heading is the count.
        pairs = pd.DataFrame({at: table.columns[at].codes for at in (*time.places, report)})
        meanings = (usual.AGE, usual.SEX, usual.PERSONAL, headings.WEAK_ID, headings.DEATH, headings.SPAN)
        is_other = any(meaning(table.first[others[0]]) for meaning in meanings)
        if table.columns[others[0]].numeric and not is_other and not pairs.duplicated().any():
            return others
    rest = replace(
        table, first=tuple(table.first[at] for at in kept), columns=tuple(table.columns[at] for at in kept)
    )
    within = TimeColumns(kept.index(time.place), tuple(map(kept.index, time.larger)))
    try:
        with collect_warnings(forward=False):
            return [kept[at] for at in guess_counts(rest, within, None)]
    except InputError:
        names = hints.some([label(table, at) for at in kept if at not in time.places], 20)
        raise InputError(
            f"{table.name}: which column holds the counts? Give --columns count=NAME for new cases, or "
            f"total=NAME for a running total, with one of: {names}. If each row is one case, give "
            "--set observed.columns.count="
        ) from None


def _with_imports(table: TextTable, series: Series, imports: Series) -> CaseList:
    abroad = pd.Series(imports.values, imports.days).reindex(series.days, fill_value=0).to_numpy()
    is_apart = headings.LOCAL(series.name) or bool((abroad > series.values).any())
    if not headings.LOCAL(series.name):
        how = "added to" if is_apart else "taken to be among"
        warn(f"{table.name}: the cases under '{imports.name}' were {how} those under '{series.name}'.")
    counts = np.column_stack([series.values - abroad * (not is_apart), abroad]).ravel()
    cases = counted(table, series.dated, int(series.period), series.days.repeat(2), counts)
    imported = np.tile([False, True], len(abroad))
    return replace(cases, imported=imported).take(~imported | (counts > 0))


def _with_lines(cases: CaseList, table: TextTable, time: TimeColumns, day_first: bool | None) -> CaseList:
    """Each count stands on the line whose day is nearest to its own."""
    table = table.take(~missing(table.columns[time.place]))
    with collect_warnings(forward=False):
        times = read_days(table, time, day_first)
    if times is None:
        return cases
    lines = pd.Series(table.lines, times.days + (cases.period - 1) * times.by_start)
    lines = lines[lines.index.notna()].groupby(level=0).first()
    return replace(cases, lines=lines.reindex(cases.onset, method="nearest").to_numpy())
