"""A series of counts in time, and what is asked of the table that holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from epiweave.arrays import Flags, Floats
from epiweave.tables.counts import MONTH
from epiweave.tables.counts.calendar import day_in, month_of, said, usual_day_of_month

Kind = Literal["new", "present", "total"]
KINDS: tuple[Kind, ...] = ("new", "present", "total")
_TYPICAL_COUNT, _RECENT = 400, 26
"""A rate is taken to rest on this many cases, in so many of its last rows."""


@dataclass(frozen=True, eq=False)
class Series:
    """The rows that have a value, in the order of time."""

    name: str
    kind: Kind
    days: Floats
    """The last day that each row covers."""
    values: Floats
    lengths: Floats
    """The days up to its own that each new count covers."""
    period: float
    """The usual days from one row to the next."""
    dated: bool
    by_start: bool = False
    """Whether the table dates each row by its first day."""
    is_count: bool = True
    """False for rates and shares."""
    whole: float | None = None
    """For a share, what it cannot exceed: 1 or 100."""

    def take(self, rows: Flags) -> "Series":
        return replace(self, days=self.days[rows], values=self.values[rows], lengths=self.lengths[rows])

    @property
    def written(self) -> Floats:
        """Each row's day as the table gives it."""
        return self.days - self.lengths + 1 if self.by_start else self.days

    def when(self, row: int) -> str:
        return said(self.written[row], self.dated)

    @property
    def spans(self) -> Floats:
        """How many periods' worth each value holds."""
        adds_up = self.kind != "present" and self.whole is None
        return self.lengths / self.period if adds_up else np.ones(len(self.days))

    @property
    def unit(self) -> float:
        """What one case adds to a value. A rate hides that, so it is judged from the rate's own size."""
        if self.is_count or not self.values.any():
            return 1.0
        recent = self.values[: np.flatnonzero(self.values)[-1] + 1][-_RECENT:]
        positive = recent[recent > 0]
        # Where it touches 0, its smallest step is likely one case.
        least = 0 if self.values[-_RECENT:].all() else positive.min()
        return float(max(np.median(positive) / _TYPICAL_COUNT, least))

    def in_cases(self) -> "Series":
        return replace(self, values=self.values / self.unit, is_count=True)

    def ahead(self, horizon: int) -> "Series":
        """The next periods, with values of 0. Months keep to their day of the month."""
        steps, months = np.arange(1, horizon + 1), self.period / MONTH
        days, lengths = self.days[-1] + self.period * steps, np.full(horizon, self.period)
        if self.dated and months.is_integer():
            near = month_of(self.days[-1:]) + int(months) * np.arange(horizon + 2)
            days = day_in(near, usual_day_of_month(self.days)[0])
            days = days[days > self.days[-1] + self.period / 2][:horizon]
            lengths = np.diff(days, prepend=self.days[-1])
        return replace(self, days=days, values=np.zeros(horizon), lengths=lengths)


def rates_of(series: Series) -> Series:
    """A cumulative series as its new counts, without the steps at which it falls. Any other as it is."""
    if series.kind != "total":
        return series
    steps = np.diff(series.values)
    new = replace(series, kind="new", days=series.days[1:], values=steps, lengths=np.diff(series.days))
    return replace(new, whole=None).take(steps >= 0)


@dataclass(frozen=True)
class Wanted:
    """One series. No column, or a column of dates, means a line list: its rows are counted."""

    columns: Sequence[str | int]
    kind: Kind


class WeekColumns(NamedTuple):
    year: str | int | None
    week: str | int
    calendar: str


@dataclass(frozen=True)
class Rows:
    """Which rows to read, and when they stand: the keys of ``[fit]`` with these names."""

    time: str | int | WeekColumns | None = None
    day_first: bool | None = None
    period: float | None = None
    first: str | float | None = None
    last: str | float | None = None
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
