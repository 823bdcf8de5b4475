"""Who in a line list has died or recovered, and when."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from epiweave.arrays import Flags, Floats
from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.roles import KEY, Roles
from epiweave.tables.counts import hints
from epiweave.tables.counts.columns import label, missing
from epiweave.tables.table import Column, TextTable


class Outcomes(NamedTuple):
    died: Flags
    recovered: Flags
    days: Floats
    recorded: bool


def saying(column: Column, meaning: Callable[[str], bool]) -> Flags:
    return np.array([meaning(text) for text in column.texts], dtype=bool)[column.codes]


def read_outcomes(roles: Roles, dated: bool, days_in: Callable[[str, int], Floats]) -> Outcomes:
    table, size = roles.table, len(roles.table.lines)
    dates = [roles.places["outcome_date"]] if "outcome_date" in roles.places else []
    if "outcome_date" not in roles.given:
        for meaning in (headings.DEATH, headings.OUTCOME_DATE, headings.RECOVERY):
            place = roles.take("outcome_date", roles.times(meaning, dated))
            dates += [] if place is None else [place]
    worded = [
        at
        for at in roles.free(headings.OUTCOME)
        if any(saying(table.columns[at], each).any() for each in (headings.DIED, headings.RECOVERED))
        or headings.OUTCOME_DATE(table.first[at])
    ]
    worded.sort(key=lambda at: not saying(table.columns[at], headings.DIED).any())
    answered = [at for at in roles.free(headings.DEATH) if not headings.TIME(table.first[at])]
    answered = [at for at in answered if not headings.SPAN(table.first[at])]
    place = roles.take("outcome", worded + answered)
    died, recovered = (np.zeros(size, bool), np.zeros(size, bool)) if place is None else _words(table, place)
    recorded = place is not None and bool(died.any() or recovered.any() or not _strange(table, place).any())
    days = np.full(size, np.nan)
    for at in dates:
        own, heading = days_in("outcome_date", at), table.first[at]
        if headings.DEATH(heading) and not headings.RECOVERY(heading):
            if (both := recovered & np.isfinite(own)).any():
                problem = f"this case has recovered, but has a '{heading}'. Correct one of them."
                raise table.fault(int(both.argmax()), problem)
            died, recorded = died | np.isfinite(own), True
        elif headings.RECOVERY(heading) and not headings.DEATH(heading):
            recovered = recovered | (np.isfinite(own) & ~died)
        elif place is None and "outcome_date" in roles.given:
            raise KeyedError(
                (*KEY, "outcome"), f"is needed, to say which outcome '{heading}' is the date of."
            )
        days = np.where(np.isnan(days), own, days)
    # A column for the date of death that is still empty says that nobody has died.
    recorded |= "outcome_date" not in roles.given and any(
        missing(table.columns[at]).all() for at in roles.free(headings.DEATH)
    )
    return Outcomes(died, recovered, np.where(died | recovered, days, np.nan), recorded)


def _words(table: TextTable, place: int) -> tuple[Flags, Flags]:
    column = table.columns[place]
    died = saying(column, headings.DIED)
    if headings.DEATH(table.first[place]):
        died |= saying(column, headings.YES)
    if (strange := _strange(table, place)).any():
        words = hints.some([f"'{text}'" for text in column.take(strange).texts], 4)
        problem = (
            f"{words} under '{label(table, place)}' was taken as no outcome yet. If it is one, write died or "
            "recovered."
        )
        warn(str(table.fault(int(strange.argmax()), problem)))
    return died, saying(column, headings.RECOVERED) & ~died


def _strange(table: TextTable, place: int) -> Flags:
    column, known = table.columns[place], [headings.DIED, headings.RECOVERED, headings.STILL_ILL]
    known += [headings.YES, headings.NO] if headings.DEATH(table.first[place]) else []
    return ~missing(column) & ~saying(column, lambda text: any(meaning(text) for meaning in known))
