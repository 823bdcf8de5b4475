"""When the contacts of a log happened, from one column or from several."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiweave.arrays import Floats
from epiweave.errors import KeyedError
from epiweave.networks.edge_lists.headers import Layout, label, matching, plain
from epiweave.networks.edge_lists.hints import columns_flag
from epiweave.networks.edge_lists.ids import without_point
from epiweave.networks.timing import PER_DAY, Clock, Moments
from epiweave.notices import warn
from epiweave.tables.dates import looks_like_dates, read_dates
from epiweave.tables.table import Column, TextTable

_PARTS = ("year", "month", "day", "date", "hour", "minute", "second")
_PACKED_DATE = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-2]\d|3[01])(?:([0-2]\d)([0-5]\d)([0-5]\d)?)?")
_SERIALS = (20_000, 70_000)  # a spreadsheet's days from 1954 to 2091
_FINER = {"milliseconds": 1e3, "microseconds": 1e6, "nanoseconds": 1e9}
_UNIX_SECONDS = (6e8, 4e9)
_YEAR_2000, _SERIAL_0 = 10957.0, -25569.0  # in days from 1970


class _Times(NamedTuple):
    values: Floats
    in_seconds: bool
    """Whether that is known."""
    zero: float | None = None
    """As in `Moments`."""


def time_parts(table: TextTable, free: Sequence[int]) -> tuple[int, ...]:
    """Columns such as year, month, day and hour, which together give the time. The day's come first."""
    place_of = {part: at for part in _PARTS for at in matching(table.first, part) if at in free}
    clocks = [at for at in matching(table.first, "time|hour|timeofday") if at in free and is_clock(table, at)]
    days = next(
        (parts for parts in (("date",), ("year", "month", "day"), ("day",)) if place_of.keys() >= {*parts}),
        (),
    )
    if not days or (days == ("day",) and "month" in place_of):
        return ()
    hours = [place_of[part] for part in _PARTS[4:] if part in place_of and "hour" in place_of]
    return (*(place_of[part] for part in days), *(clocks[:1] or hours))


def is_clock(table: TextTable, place: int) -> bool:
    return all(re.match(r"\d\d?:\d\d", text) for text in table.columns[place].texts[:9])


def joined_times(table: TextTable, places: Sequence[int], gap: str = " ") -> Column:
    """The cells of some columns as one text for each row."""
    first, *rest = (table.columns[place] for place in places)
    for column in rest:
        first = Column.of(first.texts[first.codes] + gap + column.texts[column.codes])
    return first


def read_moments(logs: Sequence[tuple[TextTable, Layout]], clock: Clock) -> Moments:
    """The time of each row of some logs."""
    read = [_read(table, layout, clock) for table, layout in logs]
    if len({each.in_seconds for each in read}) > 1:
        problem = "some of the files have dates, and others numbers. Give the times in one way."
        raise KeyedError(("network", "timed"), problem)
    _, dated, zero = read[0]
    zero = zero if all(each.zero == zero for each in read) else None
    values = np.concatenate([each.values for each in read])
    return Moments(values, "seconds" if dated else clock.unit, clock.repeat, dated, zero)


def _read(table: TextTable, layout: Layout, clock: Clock) -> _Times:
    if "time" not in layout:
        dated = [at for at, column in enumerate(table.columns) if looks_like_dates(column)]
        dated.sort(key=lambda at: "contact" not in plain(table.first[at]))
        remedy = f"{columns_flag(table, layout)},time=COLUMN"
        if dated:
            remedy = f"{columns_flag(table, layout | {'time': (dated[0],)})}, if that is when they met"
        raise KeyedError(("network", "timed"), f"{table.name} has no time column. Name it with {remedy}.")
    places = layout["time"]
    if len(places) > 1:
        return _from_parts(table, places, clock)
    _doubt_part(table, layout, clock.unit)
    column = _unpacked(table, places[0])
    if looks_like_dates(column):
        return _Times(_from_dates(table, column, clock), True, _YEAR_2000)
    return _from_numbers(table, places[0], clock.unit)


def _from_dates(table: TextTable, column: Column, clock: Clock) -> Floats:
    dates = read_dates(
        replace(table, columns=(column,)), 0, day_first=clock.day_first, option="network.day_first"
    )
    seconds: Floats = (dates - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
    return seconds


def _from_parts(table: TextTable, places: Sequence[int], clock: Clock) -> _Times:
    split = plain(table.first[places[0]]) == "year"
    days, hours = (places[:3], places[3:]) if split else (places[:1], places[1:])
    day = _unpacked(table, days[0])
    if split:  # as 22-3-2014 could have its month first, the year leads
        whole = [table.columns[at].respelt(list(map(without_point, table.columns[at].texts))) for at in days]
        day = joined_times(replace(table, columns=tuple(whole)), range(3), "-")
        day = day.respelt([re.sub(r"^(\d+)-([^\W\d]+)-(\d+)$", r"\3 \2 \1", text) for text in day.texts])
        if short := [text for text in whole[0].texts if len(text) != 4]:
            row = int(whole[0].holds(short[0]).argmax())
            raise table.fault(row, f"the year is '{short[0]}'. Write it with four digits.")
    dated = split or looks_like_dates(day)
    if hours and is_clock(table, hours[0]):
        # With a date, the time of day may have a zone. Without one, any date will do to read it.
        start = day.texts[day.codes] if dated else "2000-01-01"
        hour = table.columns[hours[0]]
        seconds = _from_dates(table, Column.of(start + " " + hour.texts[hour.codes]), clock)
    else:
        seconds = _from_dates(table, day, clock) if dated else np.zeros(len(table.lines))
        for place in hours:
            unit = plain(table.first[place])
            seconds += table.numbers(place, unit) * (86400 / PER_DAY[f"{unit}s"])
    if dated:
        return _Times(seconds, True, _YEAR_2000)
    return _Times(seconds + 86400 * table.numbers(days[0], "day"), True)


def _unpacked(table: TextTable, place: int) -> Column:
    """A column in which dates such as 20240301 or 202403011430 have their marks again."""
    column = table.columns[place]
    if not len(column.values) or not all(_PACKED_DATE.fullmatch(str(value)) for value in column.values):
        return column
    warn(f"{table.name}: times such as {column.cell(0)} were read as dates, with the year first.")
    parts = (match.groups("00") for match in map(_PACKED_DATE.fullmatch, column.texts) if match)
    return column.respelt(["{}-{}-{} {}:{}:{}".format(*each) for each in parts])


def _from_numbers(table: TextTable, place: int, unit: str) -> _Times:
    values, heading = table.numbers(place, "time"), plain(table.first[place])
    if not len(values):
        return _Times(values, False)
    low, high = values.min(), values.max()
    said = f"{table.name}: times such as {table.columns[place].cell(0)} were read as"
    serial = _SERIALS[0] < low <= high < _SERIALS[1] and unit != "days"
    if serial and "date" in heading:
        warn(f"{said} a spreadsheet's dates, which count days. If they are {unit}, call the column 'time'.")
        return _Times((values * 86400).round(3), True, _SERIAL_0)
    for finer, count in _FINER.items():
        if _UNIX_SECONDS[0] < low / count <= high / count < _UNIX_SECONDS[1]:
            warn(f"{said} {finer} since 1970.")
            return _Times(values / count, True, 0.0)
    named = next(
        (name for name in PER_DAY if re.fullmatch(f"(time(in)?)?{name}?(no|number)?", heading)), unit
    )
    if serial and (values % 1 > 0).any():
        warn(f"{said} {unit}. If they are a spreadsheet's dates, give --set network.timed.unit=days.")
    elif named != unit:
        warn(
            f"{said} {unit}. If they are {named}, as their heading says, give --set network.timed.unit={named}."
        )
    is_unix = unit == "seconds" and _UNIX_SECONDS[0] < low <= high < _UNIX_SECONDS[1]
    return _Times(
        values, False, 0.0 if is_unix else _SERIAL_0 if _SERIALS[0] < low and unit == "days" else None
    )


def _doubt_part(table: TextTable, layout: Layout, unit: str) -> None:
    """Warn where the time is only a part of it, as the hour is beside a column of days."""
    (place,) = layout["time"]
    used = {at for role, places in layout.items() for at in places if role != "time"}
    parts = time_parts(table, [at for at in range(len(table.first)) if at not in used])
    if len(parts) > 1 and place in parts:
        others = {role: places for role, places in layout.items() if role != "time"}
        warn(
            f"{table.name}: {label(table, place)} alone was taken as the time. To read it together with "
            f"{', '.join(label(table, at) for at in parts if at != place)}, give {columns_flag(table, others)}."
        )
        return
    times = table.columns[place]
    for other in matching(table.first, "date|day") if times.numeric else ():
        spans = pd.Series(times.numbers[times.codes]).groupby(table.columns[other].codes).agg(["min", "max"])
        spans = spans.sort_values(["min", "max"])
        overlapping = (spans["max"].to_numpy()[:-1] > spans["min"].to_numpy()[1:]).any()
        if (
            other != place
            and other not in used
            and (overlapping or (len(spans) > 1 and spans["max"].max() < PER_DAY[unit]))
        ):
            warn(
                f"{table.name}: the times in {label(table, place)} seem to start again with each value of "
                f"{label(table, other)}, so contacts are out of order. Give the whole time in one column, "
                "as in 2024-03-01 14:30."
            )
            return
