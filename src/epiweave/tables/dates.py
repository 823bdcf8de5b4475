"""Dates and times in the usual spellings, with one order of day and month for a whole column."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import partial

import numpy as np
from numpy.typing import NDArray

from epiweave.arrays import Floats
from epiweave.notices import warn
from epiweave.tables.table import Column, TextTable

_NAMES = (
    "january february march april may june july august september october november december",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januar februar märz april mai juni juli august september oktober november dezember",
)
MONTHS = {
    name[:length]: month
    for names in _NAMES
    for month, name in enumerate(names.split(), 1)
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
MONTH_NAME = r"[a-zäçéû]{3,10}"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = rf"(?P<month>{MONTH_NAME})\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_TIME = (
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"\s*(?P<half>[ap]m)?\s*(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)
_SPELLINGS = [
    re.compile(_WEEKDAY + date + _TIME)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        rf"{_DAY}\.?(?: de)?[- /]?{_MONTH},?(?: de)?[- /]?{_YEAR}",
        rf"{_MONTH}[- ]{_DAY},?[- ]{_YEAR}",
        rf"(?P<left>\d\d?)(?P<mark>[-/.])(?P<right>\d\d?)(?P=mark){_YEAR}",
    )
]
_Parts = dict[str, str]


def looks_like_dates(column: Column) -> bool:
    """Whether most of the distinct cells are spelt as dates. Plain numbers never are."""
    if column.values.dtype != object:
        return False
    sample = [text for text in column.values[:200] if text]
    return 2 * sum(bool(_parts(text)) for text in sample) > len(sample)


def is_date(text: str) -> bool:
    return bool(_parts(text))


def read_dates(
    table: TextTable, position: int, *, day_first: bool | None = None, option: str
) -> NDArray[np.datetime64]:
    """A column of moments, to the microsecond. ``option`` is the key by which the user gives ``day_first``.

    Those with a zone are converted to UTC, so that they keep their true order when the clocks change.
    """
    column = table.columns[position]
    cells = [_parts(text) for text in column.texts]
    refuse = partial(_refuse, table, column)
    refuse([not parts for parts in cells], "is not a date. Write it like 2014-03-22 or 2014-03-22 14:30.")
    moments, order = _moments(table, column, cells, day_first, option)
    refuse([moment is None for moment in moments], f"is no real date{order}. Write it like 2014-03-22.")
    if any("zone" in parts for parts in cells):
        refuse(["zone" not in parts for parts in cells], "has no time zone, but other rows do. Give it one.")
        warn(f"{table.name}: times with a zone were converted to UTC.")
    return np.array(moments, dtype="datetime64[us]")[column.codes]


def written_days(table: TextTable, column: Column, day_first: bool | None, *, option: str) -> Floats:
    """The date that each cell gives, whatever its time and zone, in days from 1970. NaN where there is none."""
    cells = [{key: part for key, part in _parts(text).items() if key != "zone"} for text in column.texts]
    dates = np.array(_moments(table, column, cells, day_first, option)[0], dtype="datetime64[D]")
    return np.where(np.isnat(dates), np.nan, dates.astype(np.float64))[column.codes]


def _refuse(table: TextTable, column: Column, faulty: list[bool], problem: str) -> None:
    if (rows := np.array(faulty, dtype=bool)[column.codes]).any():
        row = int(rows.argmax())
        raise table.fault(row, f"'{column.cell(row)}' {problem}")


def _moments(
    table: TextTable, column: Column, cells: list[_Parts], day_first: bool | None, option: str
) -> tuple[list[datetime | None], str]:
    """Each distinct cell's moment, and words for the order of day and month where that mattered."""
    if day_first is None:
        pairs = _pairs(cells)
        day_first = _order(pairs)
        if day_first is None:
            _refuse(
                table,
                column,
                [left != right and max(left, right) <= 12 for left, right in pairs],
                f"is ambiguous: it could have the day or the month first. Give --set {option}=true for the day, "
                f"or --set {option}=false for the month; or write it like 2014-03-22.",
            )
            day_first = True
    order = f" with the {'day' if day_first else 'month'} first" if any("left" in p for p in cells) else ""
    if order:
        warn(f"{table.name}: dates were read{order}.")
    if any(len(parts.get("year", "")) == 2 for parts in cells):
        warn(f"{table.name}: years of two digits were taken to lie between 1969 and 2068.")
    return [_moment(parts, day_first) if parts else None for parts in cells], order


def day_first_in(texts: Iterable[str]) -> bool | None:
    """Whether these dates have the day before the month, if any of them shows it."""
    return _order(_pairs(map(_parts, texts)))


def _pairs(cells: Iterable[_Parts]) -> list[tuple[int, int]]:
    return [(int(parts.get("left", 0)), int(parts.get("right", 0))) for parts in cells]


def _order(pairs: list[tuple[int, int]]) -> bool | None:
    telling = [left > 12 for left, right in pairs if (left > 12) != (right > 12)]
    return 2 * sum(telling) >= len(telling) if telling else None


def _parts(text: str) -> _Parts:
    for spelling in _SPELLINGS:
        if match := spelling.fullmatch(text.lower()):
            parts = {key: value for key, value in match.groupdict().items() if value}
            month = parts.get("month", "1")
            return parts if month.isdigit() or month in MONTHS else {}
    return {}


def _moment(parts: _Parts, day_first: bool) -> datetime | None:
    if "left" in parts:
        day, month = (parts["left"], parts["right"]) if day_first else (parts["right"], parts["left"])
    else:
        day, month = parts["day"], parts["month"]
    year, hour, minute, second = (int(parts.get(key, 0)) for key in ("year", "hour", "minute", "second"))
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    if "half" in parts:
        if hour > 12:
            return None
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    micro = int(parts.get("fraction", "")[:6].ljust(6, "0"))
    try:
        moment = datetime(year, MONTHS.get(month) or int(month), int(day), hour, minute, second, micro)
        if parts.get("zone", "z")[0] in "+-":
            zoned = datetime.fromisoformat(moment.isoformat() + parts["zone"])
            return zoned.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return moment
