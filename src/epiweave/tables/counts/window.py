"""The stretch of time that is read, and dates that lie far outside it."""

import numpy as np

from epiweave import limits
from epiweave.arrays import Floats
from epiweave.errors import InputError, KeyedError
from epiweave.notices import warn
from epiweave.tables.counts.calendar import read_day, said, spelt
from epiweave.tables.counts.series import Rows
from epiweave.tables.counts.times import Times
from epiweave.tables.table import TextTable

_FAR, _IMPOSSIBLE = 45, 3650
"""Days from all other rows at which a date is doubted, and at which it is left out."""
_OTHER_YEAR = 300
"""Among several regions, a row that is so late is left out too, or all the others would seem to end early."""


def window(table: TextTable, times: Times, rows: Rows, *, strict: bool = True) -> tuple[float, float]:
    """The first and the last day to use. `times` has one for each row of the table, or NaN.

    A date that makes the span too long is refused if `strict`, and is otherwise left out.
    """
    known = times.days[np.isfinite(times.days)]
    if not len(known):
        raise InputError(f"{table.name}: no row has a time that can be read. Write dates like 2014-03-22.")
    first, last = (
        default if given is None else read_day(given, times.dated, ("fit", key))
        for key, given, default in (("first", rows.first, known.min()), ("last", rows.last, known.max()))
    )
    inside = np.sort(known[(known >= first) & (known <= last)])
    if not len(inside):
        span = " to ".join(spelt(day, times.dated) for day in (known.min(), known.max()))
        raise KeyedError(
            ("fit",), f"first and last leave no row of {table.name}, which runs from {span}. Widen them."
        )
    ends = {"first": first, "last": last}
    too_long = f"{last - first:,.0f} days, above the limit of {limits.DAYS:,}"
    for key, stray, usual in _strays(inside):
        row, gap = int((times.days == stray).argmax()), abs(stray - usual)
        problem = (
            f"{said(stray, times.dated)} is {gap:,.0f} days {'before' if key == 'first' else 'after'} the bulk of "
            "the rows, so it may be mistyped"
        )
        remedy = f"Correct it, or leave it out with --set fit.{key}={spelt(usual, times.dated)}."
        if gap > limits.DAYS and strict:
            raise table.fault(row, f"{problem}. The rows span {too_long}. {remedy}")
        if gap > (_IMPOSSIBLE if strict or key == "first" else _OTHER_YEAR) and getattr(rows, key) is None:
            ends[key], remedy = usual, "It was left out. Correct it."
        warn(str(table.fault(row, f"{problem}. {remedy}")))
    if ends["last"] - ends["first"] > limits.DAYS:
        span = " to ".join(spelt(day, times.dated) for day in (first, last))
        raise InputError(f"{table.name}: {span} is {too_long}. Check the times, and fit.first and fit.last.")
    return ends["first"], ends["last"]


def _strays(days: Floats) -> list[tuple[str, float, float]]:
    """At each end where a few sorted days lie far from the rest: the key, the nearest one, and the rest's end."""
    if len(days) < 5:
        return []
    few, gaps = min(max(len(days) // 20, 3), len(days) // 4), np.diff(days)
    far = gaps > max(_FAR, 5 * gaps[few:-few].max(), 5 * np.median(gaps[gaps > 0]) if gaps.any() else 0)
    early, late = np.flatnonzero(far[:few]), len(gaps) - few + np.flatnonzero(far[-few:])
    return [
        *(("first", days[at], days[at + 1]) for at in early[-1:]),
        *(("last", days[at + 1], days[at]) for at in late[:1]),
    ]
