"""The ways in which one cell can name a day, a week, a month or a range of days."""

import re
from contextlib import suppress
from datetime import date
from typing import Literal

from epiweave.tables.counts.calendar import spelt
from epiweave.tables.dates import MONTH_NAME, MONTHS, is_date

Spelling = Literal["date", "range", "week", "month", "year and number"]
"""The last is 2024-03 or 202403, which may be a week or a month."""

_YEAR = r"(?P<year>1[6-9]\d\d|2[01]\d\d)"
_NUMBER = r"(?P<number>\d\d?)"
_NAME = rf"(?P<number>{MONTH_NAME})\.?"
_GAP = r"[-_ /.,]{0,2}"
_WEEK = (
    rf"(?:(?:epi|iso|mmwr)?[-_ ]?(?:week|wk|w)|sem(?:aine|ana)?|woche|ew|e|kw|cw|se|s(?=\d\d)){_GAP}{_NUMBER}"
)
_WEEKS = [rf"{_YEAR}{_GAP}{_WEEK}", rf"{_WEEK}(?:[-_ /.,]{{1,2}}| of ){_YEAR}"]
_MONTHS = [rf"{_YEAR}{_GAP}m{_NUMBER}", rf"{_YEAR}{_GAP}{_NAME}", rf"{_NAME}{_GAP}{_YEAR}"]
_SHORT_YEAR = rf"{_NAME}[-'](?P<year>\d\d)"
_QUARTERS = [rf"{_YEAR}{_GAP}q(?P<number>[1-4])", rf"q(?P<number>[1-4]){_GAP}{_YEAR}"]
_PLAIN = [rf"{_YEAR}[-_ /]{_NUMBER}", rf"{_YEAR}\.?(?P<number>[0-5]\d)", rf"{_NUMBER}[-/]{_YEAR}"]
_RANGE_MARK = re.compile(r" +(?:to|-) +| *(?:/|--|–|—|\.\.) *|[-_]")
_ZONE_ALONE = re.compile(r"(?<=^\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d| UTC)$| [A-Z]{2,3}T$|\[[\w/]+\]$")
_SERIAL_OF_1970 = 25569


def is_serial(text: str) -> bool:
    """Whether it could be a spreadsheet's number for a date from 1970 to 2064."""
    return bool(re.fullmatch(r"\d{5}([.,]\d+)?", text)) and _SERIAL_OF_1970 <= int(text[:5]) < 60000


def is_unix_time(text: str) -> bool:
    return bool(re.fullmatch(r"1\d{9}(\d{3})?", text))


def as_date(text: str) -> str:
    """A date that is packed or numbered, in the usual spelling. Anything else stays as it is."""
    if is_serial(text):
        return spelt(int(text[:5]) - _SERIAL_OF_1970, dated=True)
    if is_unix_time(text):
        return spelt(int(text[:10]) // 86400, dated=True)
    if re.fullmatch(r"(1[6-9]|2[01])\d\d[01]\d[0-3]\d", text):
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if re.fullmatch(r"\d{4}-W\d\d-\d", text):
        with suppress(ValueError):
            return date.fromisoformat(text).isoformat()
    return _ZONE_ALONE.sub("", text)


def ends_of(text: str) -> tuple[str, str] | None:
    """The two dates of a range."""
    for mark in _RANGE_MARK.finditer(text) if 16 < len(text) < 80 else ():
        start, end = as_date(text[: mark.start()]), as_date(text[mark.end() :])
        if is_date(start) and is_date(end):
            return start, end
    return None


def _year_and(text: str, patterns: list[str]) -> tuple[int, int] | None:
    for pattern in patterns:
        if (match := re.fullmatch(pattern, text.lower())) and (number := _month_number(match["number"])) >= 0:
            year = int(match["year"])
            return year if year > 99 else year + (2000 if year < 69 else 1900), number
    return None


def _month_number(text: str) -> int:
    """From its number or its name; -1 for neither."""
    return int(text) if text.isdecimal() and len(text) < 9 else MONTHS.get(text.lower().rstrip("."), -1)


def year_and_week(text: str) -> tuple[int, int] | None:
    return _year_and(text, _WEEKS + _PLAIN)


def year_and_months(text: str) -> tuple[int, int, int] | None:
    """The year, with the first and the last month of a month or a quarter."""
    if period := _year_and(text, _QUARTERS):
        return period[0], 3 * period[1] - 2, 3 * period[1]
    period = _year_and(text, [*_MONTHS, _SHORT_YEAR, *_PLAIN])
    return (*period, period[1]) if period and 1 <= period[1] <= 12 else None


def week_number(text: str) -> str | None:
    """The 7 of W07 or Week 7."""
    match = re.fullmatch(_WEEK, text.lower())
    return match["number"] if match else None


def spelling_of(texts: list[str], *, numbers: bool = False) -> Spelling | None:
    """How most of the texts are spelt. Serials and the like count only with `numbers`, as they may be counts."""
    # Mar-24 is a month in a column of months, but a day in one that goes on to Mar-25.
    is_monthly = len({text[-2:] for text in texts}) <= len(texts) / 6 + 1.5
    months = [*_MONTHS, *_QUARTERS, *([_SHORT_YEAR] if is_monthly else [])]

    def one(text: str) -> Spelling | None:
        if not numbers and (is_serial(text) or is_unix_time(text)):
            return None
        if is_date(as_date(text)):
            return "date"
        if _year_and(text, _WEEKS):
            return "week"
        if _year_and(text, months):
            return "month"
        if (numbers or not re.fullmatch(r"[\d.]+", text)) and _year_and(text, _PLAIN):
            return "year and number"
        return "range" if ends_of(text) else None

    spellings = list(map(one, texts))
    return next((each for each in set(spellings) if 2 * spellings.count(each) > len(spellings)), None)
