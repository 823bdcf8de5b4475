"""Whether a series is daily, weekly or monthly, and which days each of its rows covers."""

from dataclasses import replace

import numpy as np

from epiweave.arrays import Floats
from epiweave.errors import KeyedError
from epiweave.notices import warn
from epiweave.tables.counts import MONTH, UNITS
from epiweave.tables.counts.calendar import LAST, day_in, month_of, usual_day_of_month
from epiweave.tables.counts.series import Series


def unit_of(period: float) -> str:
    return UNITS.get(period, f"period of {period:g} days")


def usual_period(days: Floats, dated: bool) -> float | None:
    """The step that most of these distinct, sorted days keep to. None if they keep to none."""
    gaps = np.diff(days)
    if not len(gaps):
        return 1.0
    if dated and np.median(gaps) >= 28 and usual_day_of_month(days)[1] > 0.5 and len(gaps) > 1:
        return MONTH * max(float(np.quantile(np.diff(month_of(days)), 0.25, method="higher")), 1)
    if dated and ((gaps >= 27) & (gaps <= 34)).mean() > 0.5 and (gaps == np.median(gaps)).mean() < 0.7:
        return MONTH  # such as each month's last working day
    steps, times = np.unique(gaps.round(9), return_counts=True)
    step = float(steps[times.argmax()])
    if (
        1 < step < 7
        and len(gaps) > 3
        and np.isin(days[days <= days[-1] - 7] + 7, days).sum() > 0.6 * len(days)
    ):
        return 1.0 if (gaps == 1).mean() >= 0.4 else None  # reports on set weekdays
    if times.max() > len(gaps) / 2 and (step % 7 or 7 not in steps):
        return step
    is_weekly = (np.abs(gaps - 7) <= 1) | (gaps % 7 == 0)
    if is_weekly.mean() >= 0.5 and 7 in steps:
        return 7.0
    return 1.0 if (gaps == 1).mean() >= 0.4 else None


def period_of_lengths(lengths: Floats, dated: bool) -> float:
    usual = float(np.quantile(lengths, 0.5, method="higher"))
    months = round(usual / MONTH)
    return months * MONTH if dated and months and abs(usual - months * MONTH) < 2.5 and usual != 28 else usual


def with_periods(
    series: Series, stated: Floats | None, given: float | None, by_start: bool, source: str
) -> Series:
    """The series with its period and lengths. `stated` has the lengths that the cells give, `given` the user's."""
    days, gaps = series.days, np.diff(series.days)
    usual = usual_period(days, series.dated) if stated is None else period_of_lengths(stated, series.dated)
    if series.kind != "new":
        step = usual or (1.0 if (gaps == 1).mean() > 0.1 else float(np.median(gaps)))
        return replace(series, period=given or step, lengths=np.full(len(days), given or step))
    if given and usual and given > usual + 1e-9 and len(gaps) and abs(given - usual) > 0.1 * usual:
        return _binned(with_periods(series, stated, None, by_start, source), given, source)
    period = given or usual or float(np.median(gaps))
    is_monthly = series.dated and (period / MONTH).is_integer()
    if stated is not None:
        series = replace(series, period=period, lengths=stated)
    elif is_monthly and usual_day_of_month(days)[0] == 1:
        ends = day_in(month_of(days) + round(period / MONTH) - 1, LAST)
        ends[:-1] = np.minimum(ends[:-1], days[1:] - 1)
        series = replace(series, period=period, days=ends, lengths=ends - days + 1, by_start=True)
    elif by_start and period > 1:
        lengths = np.append(np.where(gaps < 1.5 * period, gaps, period), period).round()
        series = replace(series, period=period, days=days + lengths - 1, lengths=lengths, by_start=True)
    elif given:
        series = replace(series, period=period, lengths=np.minimum(np.append(period, gaps), period))
    elif usual:
        series = replace(series, period=period, lengths=_lengths(series, period, is_monthly=is_monthly))
    else:
        warn(
            f"{source}: rows are about {period:g} days apart, and each new count was taken to cover the days since "
            "the row before. If it covers one day, give --set fit.period=1."
        )
        return replace(series, period=period, lengths=np.append(period, gaps))
    if not given:
        _say_uneven(series, source, is_monthly=is_monthly)
    return series


def without_blanks(series: Series, source: str, *, is_period_given: bool) -> Series:
    """The rows that have a value. Where reports come in batches, a count covers the blank rows before it."""
    known = series.take(np.isfinite(series.values))
    may_cover = known.kind == "new" and known.is_count and not known.by_start and not is_period_given
    if not may_cover or not 2 < len(known.days) < len(series.days):
        return known
    gaps = np.diff(known.days, prepend=np.nan)
    covers = np.zeros(len(gaps), dtype=bool)
    for gap in np.unique(gaps[gaps > known.lengths + 1e-6]):
        covers |= (gaps == gap) & _covers_gap(known, gap, known.period)
    if not covers.any():
        return known
    lengths, last = np.where(covers, gaps, known.lengths), np.flatnonzero(covers)[-1]
    lengths[0] = _first_length(known, lengths)
    warn(
        f"{source}: the {known.values[last]:,.10g} new cases on {known.when(last)} were taken for a batch of reports "
        "that covers the blank rows before it, and others alike. If each count is of its own row alone, give "
        f"--set fit.period={known.period:g}."
    )
    return replace(known, lengths=lengths)


def _lengths(series: Series, period: float, *, is_monthly: bool) -> Floats:
    """A row covers the days since the one before, unless whole periods are absent between them."""
    days, gaps = series.days, np.diff(series.days)
    own = np.full(len(days), period)
    if is_monthly:
        before = day_in(month_of(days) - round(period / MONTH), usual_day_of_month(days)[0])
        own = np.where(np.abs(days - before - period) < 4, days - before, round(period))
    covers = gaps < 1.5 * period
    for gap in np.unique(gaps[~covers]):
        covers |= (gaps == gap) & _covers_gap(series, gap, period)
    lengths = np.append(own[0], np.where(covers, gaps, own[1:]))
    if len(days) > 2 and not is_monthly:
        lengths[0] = _first_length(series, lengths)
    return lengths


def _first_length(series: Series, lengths: Floats) -> float:
    """No row before the first shows what it covers, but the same weekday a week later may, or the next rows."""
    for twin in np.flatnonzero((series.days == series.days[0] + 7) & (lengths > lengths[0])):
        if series.values[0] * np.sqrt(lengths[twin] / lengths[0]) > series.values[twin]:
            return float(lengths[twin])
    return float(lengths[1] if lengths[1] == lengths[2] else lengths[0])


def _covers_gap(series: Series, gap: float, period: float) -> bool:
    """Whether the counts after gaps of this size hold the days between, as after a weekend without reports."""
    gaps = np.diff(series.days, prepend=series.days[0] - period)
    after, known = gaps == gap, np.isfinite(series.values)
    if period == 1 and gap >= 7 and (after[2:] & after[1:-1] & after[:-2]).any():
        return True  # a stretch of weekly reports
    single = (gaps == period) & known
    single[0] &= gaps[1] == period
    telling = after & known & (np.roll(single, 1) | np.roll(single, -1))
    if gap < 3 * period or not telling.any() or not single.any() or not series.is_count:
        return False
    expected = np.interp(series.days[telling], series.days[single], series.values[single]).sum()
    return bool(
        series.values[telling].sum() > 1.15 * np.sqrt(gap / period) * expected + 3 * np.sqrt(expected + 1)
    )


def _say_uneven(series: Series, source: str, *, is_monthly: bool) -> None:
    unit, lengths = unit_of(series.period), series.lengths
    odd = np.flatnonzero(np.abs(lengths - series.period) > (4 if is_monthly else 1e-6))
    if len(odd):
        warn(
            f"{source}: most rows stand for one {unit}, but {len(odd):,} for other spans. The last of those, on "
            f"{series.when(odd[-1])}, was taken to cover {lengths[odd[-1]]:g} day{'s' * int(lengths[odd[-1]] != 1)}. "
            "If that is wrong, correct its date, or add the rows that are absent before it."
        )
    if absent := round(float(np.maximum(np.diff(series.days) - lengths[1:], 0).sum()) / series.period):
        warn(
            f"{source}: each row stands for one {unit}; the {absent:,} without a row count as missing, not 0."
        )


def _binned(series: Series, period: float, source: str) -> Series:
    """Sums over longer periods, laid back from the last day. One that its rows do not fill is missing."""
    if not series.is_count or period % series.period:
        raise KeyedError(
            ("fit", "period"),
            f"is {period:g}, but the rows of {source} stand for one {unit_of(series.period)}, and cannot be added "
            "up to that. Leave it out.",
        )
    back, bins = np.unique(-((series.days[-1] - series.days) // period), return_inverse=True)
    is_full = np.isclose(np.bincount(bins, series.lengths), period)
    sums = np.where(is_full, np.bincount(bins, series.values), np.nan)
    short = (
        f" {int((~is_full).sum()):,} that the rows do not fill had to be left out."
        if not is_full.all()
        else ""
    )
    warn(f"{source}: the rows were added up for each {unit_of(period)}, back from the last.{short}")
    days = series.days[-1] + period * back
    return replace(series, days=days, values=sums, lengths=np.full(len(days), period), period=period).take(
        is_full
    )
