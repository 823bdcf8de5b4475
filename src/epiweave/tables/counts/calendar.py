"""Days on one axis, where dates count from 1 January 1970, and the months that they fall in."""

from datetime import date

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.errors import Key, KeyedError

LAST = 31
"""The day of the month that stands for its end."""
_EPOCH = date(1970, 1, 1)


def day_of(moment: date) -> float:
    return float((moment - _EPOCH).days)


def spelt(day: float, dated: bool) -> str:
    """A day as an ISO date, or as its number."""
    return str(np.datetime64(round(day), "D")) if dated else f"{day:.10g}"


def said(day: float, dated: bool) -> str:
    """A day within a sentence."""
    return spelt(day, dated) if dated else f"day {spelt(day, dated)}"


def read_day(given: str | float, dated: bool, key: Key) -> float:
    """A day that a scenario names, on the axis of the data."""
    if not isinstance(given, str):
        if dated:
            raise KeyedError(key, "is a number, but the data has dates. Give a date, such as 2014-03-22.")
        return given
    try:
        moment = date.fromisoformat(given[:10])
    except ValueError:
        raise KeyedError(key, f"'{given}' is not a date. Write it like 2014-03-22.") from None
    if not dated:
        raise KeyedError(key, "is a date, but the data has day numbers. Give a number.")
    return day_of(moment)


def month_of(days: Floats) -> Ints:
    """Months count from January 1970."""
    return days.astype(np.int64).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def day_in(months: Ints, day_of_month: int) -> Floats:
    """That day of each month, or its last if it is shorter."""
    first, following = (
        (months + step).astype("datetime64[M]").astype("datetime64[D]").astype(np.float64) for step in (0, 1)
    )
    return np.asarray(np.minimum(first + day_of_month, following) - 1)


def usual_day_of_month(days: Floats) -> tuple[int, float]:
    """The day of the month on which most of the days fall, and the share that do."""
    months = month_of(days)
    shares = [float((day_in(months, day) == days).mean()) for day in range(LAST, 0, -1)]
    return LAST - int(np.argmax(shares)), max(shares)
