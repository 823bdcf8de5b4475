"""When each row stands: dates, weeks, months or day numbers, all as days on one axis."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from epiweave.arrays import Flags, Floats
from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.counts import headings, hints, spellings
from epiweave.tables.counts.calendar import LAST, day_in, day_of
from epiweave.tables.counts.columns import label, missing, named, object_to, sample
from epiweave.tables.counts.time_columns import KEY, TimeColumns
from epiweave.tables.dates import MONTHS, written_days
from epiweave.tables.numerals import read_number
from epiweave.tables.table import Column, TextTable

_CALENDARS = {"iso": "ISO weeks, which end on Sunday", "mmwr": "MMWR weeks, which end on Saturday"}
_DATE_FAULT = "is not a real date. Write it like 2014-03-22."


@dataclass(frozen=True, eq=False)
class Times:
    days: Floats
    """For each row, or NaN where it has none. A week, a month or a range stands at its last day."""
    dated: bool
    lengths: Floats | None = None
    """The days that each row covers, where its cell says so."""
    by_start: bool = False
    """Whether the heading says that each date begins its period."""

    def take(self, rows: Flags) -> "Times":
        return replace(
            self, days=self.days[rows], lengths=None if self.lengths is None else self.lengths[rows]
        )


def read_times(table: TextTable, time: TimeColumns, day_first: bool | None, *, strict: bool) -> Times:
    """A cell that cannot be read is refused if `strict`, and is otherwise NaN, as a blank always is."""
    blank = np.any([missing(table.columns[place]) for place in time.places], axis=0)
    if blank.all():
        raise KeyedError(
            KEY, f"no row of {table.name} has a '{label(table, time.place)}'. Choose another column."
        )
    filled = table.take(~blank)
    cells = _joined(filled, time)
    times, problem = _read(filled, time, cells, day_first)
    object_to(filled, np.isnan(times.days), lambda row: f"'{cells.cell(row)}' {problem}", strict=strict)

    def with_blanks(values: Floats) -> Floats:
        every = np.full(len(blank), np.nan)
        every[~blank] = values
        return every

    lengths = None if times.lengths is None else with_blanks(times.lengths)
    return replace(times, days=with_blanks(times.days), lengths=lengths)


def _respelt(column: Column, spell: Callable[[str], str]) -> Column:
    return replace(column, values=np.array([spell(text) for text in column.texts], dtype=object))


def _as_number(text: str) -> str:
    """The 3 of W03, March or 3.0. Anything else stays as it is."""
    number = read_number(spellings.week_number(text) or text, ".")
    return f"{number:g}" if number >= 0 else str(MONTHS.get(text.lower().rstrip("."), text))


def _joined(table: TextTable, time: TimeColumns) -> Column:
    """Several columns as one, such as 2024-3-7."""
    if not time.larger:
        return table.columns[time.place]
    parts = [_respelt(table.columns[place], _as_number) for place in time.places]
    rows = zip(*(part.values[part.codes] for part in parts), strict=True)
    return Column.of(np.array(list(map("-".join, rows)), dtype=object))


def _read(table: TextTable, time: TimeColumns, cells: Column, day_first: bool | None) -> tuple[Times, str]:
    """The times, and what is wrong with a cell that gave none."""
    heading, spelling = table.first[time.place], spellings.spelling_of(sample(cells), numbers=True)
    if spelling == "date":
        return _dates(table, heading, cells, day_first), _DATE_FAULT
    if spelling == "range":
        return _ranges(
            table, cells, day_first
        ), "is not a range of dates. Write it like 2014-03-22/2014-03-28."
    if spelling == "year and number":
        spelling = _weeks_or_months(table, time, cells)
    if spelling == "week":
        return _weeks(table, time, cells)
    if spelling == "month":
        return _months(cells), "is not a month. Write it like 2014-03."
    if time.larger or time.calendar:
        return Times(
            np.full(len(cells.codes), np.nan), True
        ), "is no year with a week or a month. Check them."
    return _numbers(table, time.place), "is no time. Write a date like 2014-03-22, or the number of a day."


def _dates(table: TextTable, heading: str, cells: Column, day_first: bool | None) -> Times:
    numbered = {"a spreadsheet's date": spellings.is_serial, "a Unix time, in UTC": spellings.is_unix_time}
    for what, is_one in numbered.items():
        if text := next(filter(is_one, cells.texts), None):
            warn(f"{table.name}: {text} was read as {what} ({spellings.as_date(text)}), and others alike.")
    days = written_days(table, _respelt(cells, spellings.as_date), day_first, option="fit.day_first")
    return Times(days, dated=True, by_start=headings.START(heading))


def _ranges(table: TextTable, cells: Column, day_first: bool | None) -> Times:
    pairs = np.array([spellings.ends_of(text) or ("", "") for text in cells.texts], dtype=object)
    # Both ends are read as one column, so that they share the order of day and month.
    both = Column((2 * cells.codes[:, None] + np.arange(2)).ravel(), pairs.ravel())
    twice = replace(table, lines=table.lines.repeat(2), sources=None)
    starts, ends = written_days(twice, both, day_first, option="fit.day_first").reshape(-1, 2).T
    if np.isin(ends[ends > starts], starts).sum() > len(ends) / 2:
        ends = ends - 1  # each range stops where the next begins
    return Times(np.where(ends >= starts, ends, np.nan), dated=True, lengths=ends - starts + 1)


def _weeks_or_months(table: TextTable, time: TimeColumns, cells: Column) -> spellings.Spelling:
    heading = table.first[time.place]
    if time.calendar or headings.WEEK(heading):
        return "week"
    if headings.MONTH(heading):
        return "month"
    if any(week[1] > 12 for week in map(spellings.year_and_week, cells.texts) if week):
        return "week"
    weeks = hints.setting("time", {"week": label(table, time.place), "calendar": "iso"})
    warn(f"{table.name}: {cells.cell(0)} was read as a month, and others alike. For ISO weeks, give {weeks}.")
    return "month"


def _months(cells: Column) -> Times:
    periods = [spellings.year_and_months(text) for text in cells.texts]
    years, firsts, lasts = np.array([each or (1970, 1, 1) for each in periods]).T
    starts, ends = (day_in(12 * (years - 1970) + at - 1, day) for at, day in ((firsts, 1), (lasts, LAST)))
    ends[[each is None for each in periods]] = np.nan
    return Times(ends[cells.codes], dated=True, lengths=(ends - starts + 1)[cells.codes])


def _week_end(text: str, calendar: str) -> float:
    from epiweeks import Week

    year, week = spellings.year_and_week(text) or (date.min.year, 0)
    try:
        return day_of(Week(year, week, system="iso" if calendar == "iso" else "cdc").enddate())
    except ValueError:
        return np.nan


def _require_new_year(table: TextTable, time: TimeColumns) -> None:
    """A season is often labelled with one year throughout, which would put its last weeks first."""
    years, column = table.columns[time.larger[0]], _respelt(table.columns[time.place], _as_number)
    weeks = column.numbers[column.codes]
    steps = np.diff(weeks)
    is_season = (steps < 0).any() and (steps[steps < 0] < -45).all() and weeks[0] > weeks.min() + 3
    if is_season and len(np.unique(years.codes)) == 1 and (steps == 1).any():
        row = int((steps < 0).argmax()) + 1
        raise table.fault(
            row, f"the weeks begin again, but the year stays {years.cell(row)}. Give each week its own year."
        )


def _weeks(table: TextTable, time: TimeColumns, cells: Column) -> tuple[Times, str]:
    if time.larger:
        _require_new_year(table, time)
    ends = {each: np.array([_week_end(text, each) for text in cells.texts]) for each in _CALENDARS}
    names = dict(
        zip(("year", "week")[-len(time.places) :], (label(table, at) for at in time.places), strict=True)
    )
    said = headings.words(" ".join(names.values()))
    stated = time.calendar or (
        "iso" if re.search(r"\biso", said) else "mmwr" if re.search("mmwr|cdc", said) else ""
    )
    is_mmwr = bool(
        time.larger or re.search(r"\bepi|\bew", said) or re.search(r"(?i)^\d+$|ew|mmwr", cells.cell(0))
    )
    is_mmwr &= not re.search(r"woche|\bkw\b|semaine", said)  # Europe counts by ISO
    # Few years have a week 53, and they differ between the calendars.
    calendar = stated or min(ends, key=lambda each: (np.isnan(ends[each]).sum(), (each == "mmwr") != is_mmwr))
    other = "mmwr" if calendar == "iso" else "iso"
    remedy = f"For {other.upper()} weeks, give {hints.setting('time', names | {'calendar': other})}."
    if not stated:
        warn(f"{table.name}: '{names['week']}' was read as {_CALENDARS[calendar]}. {remedy}")
    remedy = "Correct it." if np.isnan(ends[other]).any() else remedy
    times = Times(ends[calendar][cells.codes], dated=True, lengths=np.full(len(cells.codes), 7.0))
    return times, f"is no week in the {calendar.upper()} calendar. {remedy}"


def _numbers(table: TextTable, place: int) -> Times:
    name, column = label(table, place), table.columns[place]
    if not headings.DAY(name) and (headings.MONTH(name) or headings.YEAR(name) or "hour" in name.lower()):
        remedy = "Add a column with the year" if headings.MONTH(name) else "Give a column of dates or of days"
        raise KeyedError(KEY, f"'{name}' does not count days. {remedy}.")
    is_weeks = headings.WEEK(name) or all(map(spellings.week_number, column.texts))
    if not is_weeks:
        return Times(column.numbers[column.codes], dated=False)
    weeks = _respelt(column, lambda text: spellings.week_number(text) or text).numbers[column.codes]
    if _pass_new_year(weeks[np.isfinite(weeks)]):
        weeks = _counted_on(table, weeks)
    warn(f"{table.name}: '{name}' was read as weeks, so that week 1 ends on day 7.")
    return Times(7 * weeks, dated=False, lengths=np.full(len(weeks), 7.0))


def _counted_on(table: TextTable, weeks: Floats) -> Floats:
    """Weeks 51, 52, 1, 2 as 51 to 54, where the rows show that they are of one season."""
    known = weeks[np.isfinite(weeks)]
    distinct, falls = np.unique(known), np.diff(known) < -40
    gaps, last = np.diff(distinct), max(distinct[-1], 52)
    is_one_season = all(len(table.columns[at].values) == 1 for at in named(table, headings.SEASON))
    if is_one_season and gaps.max() > 12 and (np.abs(np.diff(known)) > 40).any():
        later = weeks <= distinct[gaps.argmax()]
    elif falls.sum() == 1 and len(known) == len(weeks) and (np.diff(known) < 0).sum() == 1:
        later = np.arange(len(weeks)) > falls.argmax()
    else:
        raise table.fault(int(np.nanargmin(weeks)), "the weeks begin again. Add a column with the year.")
    warn(
        f"{table.name}: the weeks begin again after week {last:g}, and were counted on, with week 1 as week "
        f"{last + 1:g}. For dates, add a column with the year."
    )
    return np.where(later, weeks + last, weeks)


def _pass_new_year(weeks: Floats) -> bool:
    """Whether they run like 51, 52, 1, 2; and not from 1 to 52 for one region after another."""
    if not len(weeks) or not 50 <= weeks.max() <= 53 or weeks.min() > 3:
        return False
    falls = np.diff(weeks)[np.diff(weeks) < 0]
    is_in_order = len(falls) > 0 and bool((falls < -40).all())
    return bool(np.diff(np.unique(weeks)).max() > 12 or (is_in_order and weeks[0] > weeks.min() + 3))
