"""Tables that have a count for each time, and perhaps for each place or group."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from epiweave.arrays import Floats, Ints
from epiweave.errors import InputError
from epiweave.notices import warn
from epiweave.tables.counts.adding import add_up, parting_columns
from epiweave.tables.counts.columns import chosen, matching, missing, object_to
from epiweave.tables.counts.corrections import once_each, without_negatives
from epiweave.tables.counts.locations import for_each, rows_by_location
from epiweave.tables.counts.periods import unit_of, usual_period, with_periods, without_blanks
from epiweave.tables.counts.series import Kind, Rows, Series
from epiweave.tables.counts.size import require_room
from epiweave.tables.counts.time_columns import TimeColumns, find_time
from epiweave.tables.counts.times import Times, read_times
from epiweave.tables.counts.values import ColumnValues, read_values
from epiweave.tables.counts.window import window
from epiweave.tables.table import TextTable

_SUM = re.compile(r"(?i)(.* )?(sub-?)?totals?\b.*|all|sum|overall")


def read_count_table(
    table: TextTable, wanted: list[tuple[list[int], Kind]], rows: Rows, location: int | None
) -> dict[str, list[Series]]:
    """With one series a faulty row is an error. With several locations it is left out, with a warning."""
    time = find_time(table, rows.time)
    table = table.take(chosen(table, rows.where))
    strict = location is None or len(table.columns[location].values) == 1
    counted = [place for places, _ in wanted for place in places]
    table = _timed(table, time, counted, strict=strict)
    times = read_times(table, time, rows.day_first, strict=strict)
    first, last = window(table, times, rows, strict=strict)
    inside = (times.days >= first) & (times.days <= last)
    table, times = table.take(inside), times.take(inside)
    parting = parting_columns(table, {*time.places, *counted, location}, times.days)
    locations = rows_by_location(table, location, np.ones(len(table.lines), dtype=bool))
    readers = []
    for places, kind in wanted:
        values = read_values(table, places, strict=strict)
        is_parted = kind == "new" and (bool(parting) or len(locations) > 1)
        tally = _tally_days(table, times, values, len(locations)) if is_parted else None
        readers.append(_SeriesReader(table, time, times, values, kind, parting, tally, rows.period, strict))
    return for_each(table.name, locations, lambda own, source: [each.read(own, source) for each in readers])


def _timed(table: TextTable, time: TimeColumns, counted: list[int], *, strict: bool) -> TextTable:
    """The rows that have a time. A row of totals over all times has none, and is no fault."""
    cells = [table.columns[place] for place in time.places]
    untimed = np.any([missing(each) | matching(each, _SUM) for each in cells], axis=0)
    if untimed.all():
        raise InputError(f"{table.name}: no row has both a time and a count. Check the columns.")
    if untimed.any():
        rest = table.take(untimed)
        valued = ~np.all([missing(rest.columns[place]) for place in counted], axis=0)
        is_sum = np.any([matching(column, _SUM) for column in rest.columns], axis=0)
        if is_sum.any():
            warn(
                str(rest.fault(int(is_sum.argmax()), "skipped this total over all times, and others alike."))
            )
        problem = "this row has a count but no time. Give it one, or remove it."
        object_to(rest, valued & ~is_sum, lambda _: problem, strict=strict)
    return table.take(~untimed)


def _tally_days(table: TextTable, times: Times, values: ColumnValues, locations: int) -> Floats | None:
    """Every time of the table, if it is a tally: one with many counts of 1, and no row where there was no case."""
    days = np.unique(times.days)
    step = usual_period(days, times.dated)
    is_sparse = values.numbers.min() == 1 and (values.numbers == 1).mean() >= 0.1
    if not is_sparse or step not in (1, 7) or (np.diff(days) % step).any():
        return None
    require_room(table.name, locations, np.ptp(days) / step + 1)
    return np.arange(days[0], days[-1] + 1, step)


@dataclass(frozen=True)
class _SeriesReader:
    """Makes one series of any location's rows."""

    table: TextTable
    time: TimeColumns
    times: Times
    values: ColumnValues
    kind: Kind
    parting: list[int]
    tally: Floats | None
    period: float | None
    strict: bool

    def read(self, own: Ints, source: str) -> Series:
        series = self._summed(own, source)
        if (blank := np.isnan(series.values)).all():
            raise InputError(f"{source}: no row has a '{series.name}'. Add the counts.")
        if blank.any() and np.isnan(self.values.numbers[own]).any():
            warn(
                f"{source}: {blank.sum():,} of {len(blank):,} rows lack '{series.name}', and count as missing, "
                "not 0."
            )
        stated = self.times.lengths
        if stated is not None:
            by_day = pd.Series(stated[own]).groupby(self.times.days[own]).max()
            stated = np.asarray(by_day.reindex(series.days, fill_value=by_day.median()), np.float64)
        series = with_periods(series, stated, self.period, self.times.by_start, source)
        series = without_blanks(series, source, is_period_given=self.period is not None)
        if not len(series.days):
            raise InputError(f"{source}: the rows do not fill one {unit_of(series.period)}. Add counts.")
        if not self.strict and self.times.days.max() - series.days[-1] >= series.period:
            warn(
                f"{source}: the counts end on {series.when(-1)}, before the table does, so the forecast starts "
                "there. If there has been no case since, add rows with 0."
            )
        return series

    def _summed(self, own: Ints, source: str) -> Series:
        """With one value for each time, which may be NaN, and no period yet."""
        table, values, none = replace(self.table, name=source), self.values, np.empty(0)
        series = Series(values.name, self.kind, none, none, none, 1, self.times.dated)
        series = replace(series, is_count=values.is_count, whole=values.whole)
        cells = {str(at): table.columns[at].texts[table.columns[at].codes[own]] for at in self.parting}
        rows = pd.DataFrame({"day": self.times.days[own], **cells, "value": values.numbers[own]}, index=own)
        single = once_each(table, rows, self.time.place, series, strict=self.strict)
        sums = without_negatives(table, rows, add_up(table, single, series), series, strict=self.strict)
        if self.tally is not None and len(self.tally) > len(sums):
            warn(
                f"{self.table.name}: no row has a count of 0, so a time without a row was taken to have no case. "
                "Where a count is unknown, add its row with a blank."
            )
            sums = sums.reindex(self.tally, fill_value=0)
        return replace(series, days=np.asarray(sums.index, np.float64), values=np.asarray(sums, np.float64))
