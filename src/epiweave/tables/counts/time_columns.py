"""Which columns hold the time."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.counts import headings, hints
from epiweave.tables.counts.columns import find_column, label, missing, named, sample
from epiweave.tables.counts.series import WeekColumns
from epiweave.tables.counts.spellings import Spelling, spelling_of, week_number
from epiweave.tables.table import TextTable, is_number

KEY = ("fit", "time")
_NUMBERS, _BY_HEADING = 6, 8
"""The forms from which a column has no calendar, and at which only its heading makes it a time."""
_PREFERRED = (headings.ONSET, headings.PERIOD_END, headings.EVENT, headings.REPORT)


@dataclass(frozen=True)
class TimeColumns:
    """Positions from 0."""

    place: int
    larger: tuple[int, ...] = ()
    """The year, and perhaps the month, within which `place` counts."""
    calendar: str | None = None
    """Of the weeks, where the user gave it."""

    @property
    def places(self) -> tuple[int, ...]:
        return (*self.larger, self.place)


class _Rank(NamedTuple):
    """The least is the best."""

    is_constant: bool
    is_other: bool
    is_numbered: int
    preference: int
    form: int


def spelling_in(table: TextTable, place: int) -> Spelling | None:
    """How a column spells times, where its cells and its heading leave no doubt that it does."""
    heading = table.first[place]
    is_dating = headings.DATE(heading) or headings.WEEK(heading) or headings.MONTH(heading)
    numbers = (is_dating or headings.ONSET(heading)) and not headings.COUNTS(heading)
    return spelling_of(sample(table.columns[place]), numbers=numbers)


def find_time(table: TextTable, given: str | int | WeekColumns | None) -> TimeColumns:
    if given is None:
        return _guess(table)
    if isinstance(given, WeekColumns):
        year = () if given.year is None else (find_column(table, given.year, KEY),)
        return TimeColumns(find_column(table, given.week, KEY), year, given.calendar)
    place = find_column(table, given, KEY)
    larger = _larger(table, place)
    # Within one year, weeks that were asked for by themselves stay numbers.
    stays = headings.WEEK(table.first[place]) and all(len(table.columns[at].values) == 1 for at in larger)
    return TimeColumns(place, () if stays else larger)


def _larger(table: TextTable, place: int) -> tuple[int, ...]:
    """The columns that make a date of a day of the month, or of a week's or a month's number."""
    heading, column = table.first[place], table.columns[place]
    units = [(headings.WEEK, 53, [headings.YEAR]), (headings.MONTH, 12, [headings.YEAR])]
    for unit, most, others in [*units, (headings.DAY, 31, [headings.YEAR, headings.MONTH])]:
        if unit(heading) and not (column.numbers > most).any() and not spelling_in(table, place):
            partners = [_partner(table, place, other) for other in others]
            return () if None in partners else tuple(at for at in partners if at is not None)
    return ()


def _partner(table: TextTable, place: int, meaning: headings.Meaning) -> int | None:
    """Of several years, onset_year goes with onset_week."""
    own = set(headings.words(table.first[place]).split())
    candidates = [at for at in named(table, meaning) if at != place]
    return max(
        candidates, key=lambda at: len(own & set(headings.words(table.first[at]).split())), default=None
    )


def _form(table: TextTable, place: int) -> int | None:
    """How well a column would serve as the time, from 0 for the best. None if it holds none."""
    heading, texts = table.first[place], sample(table.columns[place])
    if not texts or (headings.ID(heading) and not headings.DATE(heading) and not headings.WEEK(heading)):
        return None
    if spelling := spelling_in(table, place):
        return {"date": 0, "range": 0, "week": 2, "month": 4, "year and number": 5}[spelling]
    if larger := _larger(table, place):
        return 1 if len(larger) == 2 else 3 if headings.WEEK(heading) else 4
    if 2 * sum(is_number(text) or bool(week_number(text)) for text in texts) > len(texts):
        if headings.DAY(heading) or re.fullmatch("(?i)date", heading):
            return _NUMBERS
        if headings.WEEK(heading) or all(map(week_number, texts)):
            return _NUMBERS + 1
        if headings.DATE(heading) or re.fullmatch(r"(?i)(symptom.?)?onset", heading):
            return _BY_HEADING
    return None


def _guess(table: TextTable) -> TimeColumns:
    """Onsets before other dates, and dates before numbers."""
    ranks = {}
    for place, heading in enumerate(table.first):
        if (form := _form(table, place)) is not None:
            is_other = headings.OTHER_TIME(heading) and not headings.ONSET(heading)
            is_constant = len(table.columns[place].values) == 1
            preference = next((at for at, each in enumerate(_PREFERRED) if each(heading)), len(_PREFERRED))
            # Without ids, the numbers under "onset" are more likely counts than days.
            is_weak = form == _BY_HEADING and not named(table, headings.ID)
            ranks[place] = _Rank(is_constant, is_other, (form >= _NUMBERS) + is_weak, preference, form)
    if not ranks:
        return _unnamed(table)
    order = sorted(ranks, key=lambda place: (ranks[place], int(np.sum(missing(table.columns[place])))))
    tied = [place for place in order if ranks[place] == ranks[order[0]]]
    if len(tied) > 1 and (ranks[tied[0]].is_other or ranks[tied[0]].preference == len(_PREFERRED)):
        raise _which(table, tied, hints.setting("time", label(table, tied[0])))
    time = TimeColumns(order[0], _larger(table, order[0]))
    others = [place for place in order if place not in time.places]
    if others or time.larger or (len(table.columns) > 2 and ranks[time.place].is_numbered):
        names = [f"'{label(table, place)}'" for place in time.places]
        another = f" {hints.setting('time', label(table, others[0]))} chooses another." if others else ""
        warn(f"{table.name}: {' with '.join(names)} was taken as the time.{another}")
    return time


def _unnamed(table: TextTable) -> TimeColumns:
    """Where no heading and no spelling shows the time: the first of two columns, or the one of serial dates."""
    places = list(range(len(table.columns)))
    if len(places) == 2:
        return TimeColumns(0)
    candidates = [
        place
        for place in places
        if spelling_of(sample(table.columns[place]), numbers=True)
        and not (headings.COUNTS(table.first[place]) or headings.ID(table.first[place]))
    ]
    if len(candidates) == 1:
        return TimeColumns(candidates[0])
    across = " Times across the top need headings like 2024-03-22, Mar 2024, Week 7 or Day 7." * (
        len(places) > 5
    )
    raise _which(table, places, "--set fit.time=NAME", across)


def _which(table: TextTable, places: list[int], example: str, more: str = "") -> KeyedError:
    names = hints.some([label(table, place) for place in places], 20)
    return KeyedError(
        KEY, f"which column of {table.name} holds the time? Give {example}, with one of: {names}.{more}"
    )
