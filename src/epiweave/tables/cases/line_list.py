"""A line list, case by case."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.errors import InputError, KeyedError
from epiweave.notices import warn
from epiweave.tables.cases import headings
from epiweave.tables.cases.case_list import CaseList
from epiweave.tables.cases.checks import check
from epiweave.tables.cases.days import is_dated, order_of_dates, read_days
from epiweave.tables.cases.names import id_key
from epiweave.tables.cases.outcomes import read_outcomes, saying
from epiweave.tables.cases.roles import KEY, Reading, Roles, id_columns
from epiweave.tables.counts import headings as usual
from epiweave.tables.counts import hints
from epiweave.tables.counts.columns import label, matching, missing, named
from epiweave.tables.counts.line_lists import doubt_negative_tests, real_cases
from epiweave.tables.counts.series import Rows, WeekColumns
from epiweave.tables.counts.time_columns import TimeColumns, find_time
from epiweave.tables.counts.times import Times
from epiweave.tables.table import Column, TextTable

_WITH_DIGIT = re.compile(r"(?s).*\d.*")
_REMARK = re.compile(r" *\([^()]*\)$")
_NOBODY = re.compile(r"(?i)-\d+(\.0)?|0(\.0)?|(index|primary|first)( case)?|import.*|inconnue?|desconocido")


def read_line_list(table: TextTable, reading: Reading) -> CaseList:
    table = table.take(real_cases(table, Rows(where=reading.where)))
    table = _without_empty_rows(table)
    size, day_first = len(table.lines), order_of_dates(table, reading.day_first)
    doubt_negative_tests(table, np.ones(size, dtype=bool))
    roles = Roles(table, reading.columns)
    onset, is_onset = _onsets(roles, reading, day_first)

    def days_in(role: str, place: int | None) -> Floats:
        times = None if place is None else read_days(table, TimeColumns(place), day_first)
        if times and times.dated != onset.dated:
            kinds = ("day numbers", "dates")
            problem = (
                f"has {kinds[times.dated]}, but the onsets are {kinds[onset.dated]}. Give both in one way."
            )
            raise KeyedError((*KEY, role), problem)
        return times.days if times else np.full(size, np.nan)

    reports = roles.times(headings.REPORT, onset.dated) if is_onset else []
    reported = days_in("reported", roles.take("reported", reports) if is_onset else None)
    outcomes = read_outcomes(roles, onset.dated, days_in)
    ids, aliases, infector, is_from_abroad = _people(roles, reading)
    cases = CaseList(
        name=table.name,
        line_word=table.line_word,
        lines=table.lines,
        ids=ids,
        counts=np.ones(size, dtype=np.int64),
        dated=onset.dated,
        period=1 if onset.lengths is None else 7,
        onset=onset.days,
        reported=reported,
        died=outcomes.died,
        recovered=outcomes.recovered,
        outcome_day=outcomes.days,
        has_outcomes=outcomes.recorded,
        infector=infector,
        imported=_imported(roles) | is_from_abroad,
        aliases=aliases,
        day_first=day_first,
    )
    roles.say("a line list")
    if not is_onset or cases.period > 1:  # someone may die before they are reported, or before the week ends
        cases = replace(
            cases, outcome_day=np.where(cases.outcome_day < cases.onset, cases.onset, cases.outcome_day)
        )
    check(cases)
    _doubt_rows(table, cases, reading)
    for place in roles.times(headings.ISOLATION, onset.dated)[: reading.needs_ids]:
        warn(
            f"{table.name}: '{label(table, place)}' is not used, so cases go on meeting their contacts. Where that "
            "ended, give the day as the contacts' date last met. After today, it takes an action such as isolate-cases."
        )
    return cases


def _doubt_rows(table: TextTable, cases: CaseList, reading: Reading) -> None:
    """Rows that are counted, but may be no case, or one that has a row already."""
    asked = {name.casefold() for name in reading.where}
    for place in named(table, usual.CLASSIFICATION):
        column = table.columns[place]
        if (
            table.first[place].casefold() not in asked
            and (odd := saying(column, headings.DOUBTFUL_CASE)).any()
        ):
            words = hints.some([f"'{text}'" for text in column.take(odd).texts], 4)
            problem = f"{words} under '{label(table, place)}' was counted as a case. If it is none, write discarded."
            warn(str(cases.fault(odd, problem)))
    names = named(table, headings.NAME) + named(table, headings.FIRST_NAME) + named(table, headings.LAST_NAME)
    if names and cases.ids is not None:
        rows = pd.DataFrame({at: _keys(table.columns[at]) for at in names})
        is_named = ~np.all([missing(table.columns[at]) for at in names], axis=0) & np.isfinite(cases.onset)
        if (twice := rows.assign(onset=cases.onset).duplicated(keep=False).to_numpy() & is_named).any():
            problem = "a name is repeated with the same onset, and each row was counted. Keep one row for each case."
            warn(str(cases.fault(twice, problem)))


def _without_empty_rows(table: TextTable) -> TextTable:
    """A form's spare rows have a number and nothing else, and a row of notes has neither an id nor a date."""
    filled = np.column_stack([~column.holds("") for column in table.columns])
    empty = (
        (filled.sum(axis=1) == 1) & filled[:, 0] & (len(table.columns) > 3) & (is_dated(table, 0) is not True)
    )
    if ids := named(table, headings.CASE_ID) + named(table, headings.NAME):
        has_digits = np.any([matching(column, _WITH_DIGIT) for column in table.columns], axis=0)
        empty |= ~filled[:, ids].any(axis=1) & ~has_digits
    if not empty.any() or empty.all():
        return table
    problem = f"this row holds no case, and was left out ({empty.sum():,} such in all)."
    warn(str(table.fault(int(empty.argmax()), problem)))
    return table.take(~empty)


def _onsets(roles: Roles, reading: Reading, day_first: bool | None) -> tuple[Times, bool]:
    """The days of onset, or of the nearest event that the list has; and whether they are the onsets."""
    table, kinds = roles.table, (False, True) if reading.dated is False else (True, False)

    def first(*meanings: usual.Meaning) -> list[int]:
        return [at for meaning in meanings for dated in kinds for at in roles.times(meaning, dated)]

    def is_other(place: int) -> bool:
        return usual.OTHER_TIME(table.first[place]) or headings.DEATH(table.first[place])

    onsets = [at for at in first(headings.ONSET) if not usual.COUNTS(table.first[at])]
    others = [roles.places["reported"]] if "reported" in roles.places else []
    others += [at for at in first(headings.REPORT, usual.EVENT, headings.TIME) if not is_other(at)]
    place = roles.take("onset", onsets or others)
    if place is None:
        names = hints.some([label(table, at) for at in range(len(table.first))], 20)
        raise InputError(
            f"{table.name}: which column holds the day on which each case fell ill? Give --columns onset=NAME, "
            f"with one of: {names}."
        )
    given = reading.columns.get("onset")
    times = read_days(
        table, find_time(table, given if isinstance(given, WeekColumns) else place + 1), day_first
    )
    if times is None:
        raise InputError(f"{table.name}: no row has a '{label(table, place)}'. Fill in the onsets.")
    if times.lengths is not None and np.nanmax(np.abs(times.lengths - 7)) > 0:
        raise InputError(
            f"{table.name}: '{label(table, place)}' is too coarse. Give each onset's day or week."
        )
    is_onset = bool(onsets or given)
    if not is_onset and not re.fullmatch(r"(?i)da(te|y)", table.first[place]):
        warn(
            f"{table.name}: has no onsets, so '{label(table, place)}' stands for them. All that follows from it "
            "is late by the time from onset to that day."
        )
    return times, is_onset or re.fullmatch(r"(?i)da(te|y)", table.first[place]) is not None


def _people(roles: Roles, reading: Reading) -> tuple[Array | None, Array | None, Ints, Flags]:
    """The ids and aliases, the row of each infector, and whether the infector is given as "imported"."""
    table, size = roles.table, len(roles.table.lines)
    candidates = id_columns(roles)
    keys = {id_key(text) for _, column in candidates for text in column.texts[column.texts != ""]}

    def known_in(place: int) -> int:
        return sum(id_key(text) in keys for text in table.columns[place].texts)

    # A 'source' that is no case may be a funeral, or the newspaper that told of it.
    sources = [
        at for at in roles.free(headings.INFECTOR) if known_in(at) or "infect" in table.first[at].lower()
    ]
    source = roles.take("infector", sorted(sources, key=known_in, reverse=True) if candidates else ())
    nobody = np.full(size, -1), np.zeros(size, dtype=bool)
    if not candidates:
        if source is not None:
            raise KeyedError((*KEY, "id"), "is needed, to find the infectors among the cases. Name it.")
        return None, None, *nobody
    place, column = candidates[0]
    is_sure = "id" in roles.given or headings.CASE_ID(table.first[place])
    if not (is_sure or reading.needs_ids or source is not None) and _repeats(column).any():
        problem = f"'{label(table, place)}' is repeated, and each row was counted. Remove those of one case."
        warn(str(table.fault(int(_repeats(column).argmax()), problem)))
        return None, None, *nobody
    roles.take("id", [place])
    ids = column.texts[column.codes]
    if (blank := ids == "").any():
        ids[blank] = [f"({table.line_word} {line})" for line in table.lines[blank]]
        problem = (
            f"this case has no id ({blank.sum():,} such in all), and so can be matched with no other row."
        )
        warn(str(table.fault(int(blank.argmax()), problem)))
    others = [np.where(_repeats(each), "", each.texts[each.codes]) for _, each in candidates[1:]]
    aliases = np.column_stack(others) if others else None
    if source is None:
        return ids, aliases, *nobody
    rows = _infectors(table.columns[source], [each for _, each in candidates])
    _say_unknown_infectors(table, source, rows)
    return ids, aliases, rows, saying(table.columns[source], headings.IMPORTED) & (rows < 0)


def _keys(column: Column) -> Array:
    return np.array([id_key(text) for text in column.texts], dtype=object)[column.codes]


def _repeats(column: Column) -> Flags:
    keys = _keys(column)
    return np.asarray(pd.Series(keys).duplicated(keep=False).to_numpy() & (keys != ""))


def _rows_of(wanted: Column, ids: Column) -> Ints:
    """Namesakes are nobody, since it is not known which of them is meant."""
    keys = _keys(ids)
    single = np.flatnonzero(~_repeats(ids) & (keys != ""))
    return np.asarray(np.append(single, -1)[pd.Index(keys[single]).get_indexer(pd.Index(_keys(wanted)))])


def _infectors(wanted: Column, ids: list[Column]) -> Ints:
    """One column may mix codes and names, and add remarks in brackets. A mere number is of the likeliest ids alone."""
    ids = sorted(ids, key=lambda each: -_matches(_rows_of(wanted, each)))
    rows = _rows_of(wanted, ids[0])
    for spelt in (wanted, wanted.respelt([_REMARK.sub("", text) for text in wanted.texts])):
        for each in ids:
            is_open = (rows < 0) & ((each is ids[0]) | ~saying(spelt, str.isdigit))
            rows = np.where(is_open, _rows_of(spelt, each), rows)
    return rows


def _matches(rows: Ints) -> int:
    return int((rows >= 0).sum())


def _say_unknown_infectors(table: TextTable, place: int, rows: Ints) -> None:
    column = table.columns[place]
    strangers = (rows < 0) & ~missing(column) & ~saying(column, lambda text: bool(_NOBODY.fullmatch(text)))
    if strangers.any():
        names = hints.some([f"'{text}'" for text in column.take(strangers).texts], 4)
        problem = f"no case has the id {names}, so that infector is unknown. If it is a case, give it a row."
        warn(str(table.fault(int(strangers.argmax()), problem)))


def _imported(roles: Roles) -> Flags:
    table = roles.table
    worded = [at for at in roles.free(headings.ORIGIN) if saying(table.columns[at], _is_imported).any()]
    place = roles.take("imported", roles.free(headings.IMPORTED) + worded)
    if place is None:
        return np.zeros(len(table.lines), dtype=bool)
    return saying(table.columns[place], lambda text: headings.YES(text) or _is_imported(text))


def _is_imported(text: str) -> bool:
    return headings.IMPORTED(text) and not re.search(r"(?i)\b(not?|non)\b|related|linked|contact", text)
