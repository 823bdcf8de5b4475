"""What simulated outbreaks use: a total and a peak for each run, and a tally of the days."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction

import numpy as np

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.equations.demand import TIE, exceeds
from epiweave.notices import warn
from epiweave.outputs import demand_column
from epiweave.scenario.present import Present
from epiweave.scenario.resolved import Demand, ResolvedScenario
from epiweave.simulation.engine import Batch
from epiweave.simulation.tally import STATISTICS, Tally, spread
from epiweave.summaries.run import DemandSpread, Exceeded
from epiweave.tables.counts.calendar import spelt

SHARES = (50, 90, 95)
"""The percentages of runs that a stock or a capacity should suffice in."""
_MOST_STEPS = 2**22


class DemandTally:
    """One demand over the runs.

    ``column`` is where a batch's curves count entries to a course's states, or, from the end, the people in care.
    """

    def __init__(self, demand: Demand, resolved: ResolvedScenario, column: int, first: int) -> None:
        self.demand, self.days, self.column = demand, resolved.days, column
        self.totals, self.peaks = np.zeros(resolved.runs), np.zeros(resolved.runs)
        self.peak_days = np.zeros(resolved.runs, np.int64)
        self.later = np.zeros(resolved.runs if demand.care else 0)
        """The use after the last day, by stays that entries up to then lead to."""
        self.first_over = np.zeros(0 if demand.capacity is None else resolved.runs)
        """The first day above the capacity, or NaN."""
        self.entries = np.zeros(resolved.days + 1, np.int64)
        self.per_day = _per_day(demand, resolved, first)
        size, most = resolved.contacts.size, max(demand.course, default=float(self.per_day.max()))
        # A tally takes whole numbers, so it counts use in units.
        self.unit, self.is_rounded = _unit(demand.course, size) if demand.course else (most, False)
        if self.per_day.min() < self.per_day.max():
            self.unit, self.is_rounded = most / _steps(size), True
        self.curve = Tally(1, resolved.days, size * round(most / self.unit) if most else size, resolved.runs)
        self.present = resolved.present if demand.course else None
        self.left = (
            np.roll(_courses_left(demand, self.present), -first, 0) if self.present else np.zeros((1, 0))
        )
        """By draw of the present and by day, what is left of the courses that have begun."""

    @property
    def by_run(self) -> list[Array]:
        arrays: list[Array] = [self.totals, self.peaks, self.peak_days, self.later, self.first_over]
        return [array for array in arrays if len(array)]

    def add(self, batch: Batch, runs: slice, large: Flags) -> None:
        states = sorted(self.demand.states)
        rows: Ints = batch.outcomes["rows"].astype(np.int64)
        inside = batch.curves[:, states].sum(axis=1)
        if self.demand.course:
            entries = batch.curves[:, self.column].astype(np.int64)
            # The engine sees no entry for those who start in the first state.
            entries[_firsts(rows)] = 0 if self.present else inside[_firsts(rows)]
            self.totals[runs] = np.add.reduceat(entries, _firsts(rows)) * sum(self.demand.course)
            daily, rows = self._courses(entries, rows)
            left = self.left[np.arange(runs.start, runs.stop) % len(self.left)]
            self.totals[runs] += left.sum(axis=1)
            for day, amounts in enumerate(left.T[: self.days + 1]):
                daily[_firsts(rows) + day] += amounts
            units = np.rint(daily / self.unit)
        else:
            if self.demand.care:
                inside = batch.curves[:, self.column]
                self.totals[runs], self.later[runs] = self.per_day[runs] * batch.care_days[:, self.column].T
            else:
                self.totals[runs] = self.per_day[runs] * sum(batch.person_days[:, state] for state in states)
            daily = np.repeat(self.per_day[runs], rows) * inside
            units = np.rint(daily / self.unit) if self.is_rounded else inside
        firsts = _firsts(rows)
        self.peaks[runs] = np.maximum.reduceat(daily, firsts)
        tops = np.flatnonzero(daily >= np.repeat(self.peaks[runs], rows) * (1 - TIE))
        self.peak_days[runs] = tops[np.searchsorted(tops, firsts)] - firsts
        if self.demand.capacity is not None:
            days = np.arange(len(daily)) - np.repeat(firsts, rows)
            over = np.where(exceeds(daily, self.demand.capacity), days, np.nan)
            self.first_over[runs] = np.fmin.reduceat(over, firsts)
        self.curve.add(units.astype(np.int64)[:, None], rows, large)

    def _courses(self, entries: Ints, rows: Ints) -> tuple[Floats, Ints]:
        """Each run's daily use, which outlasts the run by a course, and how many days that makes."""
        longer = np.minimum(rows + len(self.demand.course) - 1, self.days + 1)
        at = np.flatnonzero(entries)
        run = np.searchsorted(_firsts(rows), at, side="right") - 1
        day, begun = at - _firsts(rows)[run], entries[at]
        np.add.at(self.entries, day, begun)
        place, daily = _firsts(longer)[run] + day, np.zeros(longer.sum())
        for since, amount in enumerate(self.demand.course[: self.days + 1]):
            in_time = day + since <= self.days
            daily[place[in_time] + since] += amount * begun[in_time]
        return daily, longer

    def describe(self, *, only_large: bool) -> Floats:
        """The statistics of use by day; no days if there are no such runs."""
        by_day = self.curve.describe(only_large=only_large)
        if by_day is None:
            return np.zeros((0, len(STATISTICS)))
        by_day = by_day[:, 0] * self.unit
        if self.is_rounded and self.demand.course and not only_large:
            by_day[:, 0] = self.course_mean()
        return by_day

    def course_mean(self) -> Floats:
        """The mean use of a course on each day, free of any rounding."""
        use = np.convolve(self.entries, self.demand.course).astype(np.float64)
        if self.present:
            use[: len(self.demand.course)] += self.present.uses(len(self.totals)) @ self.left
        return use[: self.days + 1] / len(self.totals)


def _per_day(demand: Demand, resolved: ResolvedScenario, first: int) -> Floats:
    """By run."""
    per_day: Floats | float = demand.per_day
    if resolved.parameters.with_draws(resolved.drawn(0, 1)).is_drawn(demand.formula):
        per_day = (
            resolved.parameters.with_draws(resolved.drawn(first, resolved.runs)).grid(demand.formula).ravel()
        )
    return np.broadcast_to(per_day, resolved.runs)


def _courses_left(demand: Demand, present: Present) -> Floats:
    warn(
        f"Of the courses of {demand.name} that began before today, only those of people who are still in its "
        "states are counted, each from their entry to the state that they are in."
    )
    length = len(demand.course)
    taken = np.floor(-present.entered).astype(np.int64)
    rows = np.isin(present.states, list(demand.states)) & (taken < length)
    people, left = np.zeros((2, present.draws, length))
    np.add.at(people, (present.draw_of_row[rows], taken[rows]), 1)
    for days in np.unique(taken[rows]):
        left[:, : length - days] += np.outer(people[:, days], demand.course[days:])
    return np.asarray(left)


def demand_summary(
    resolved: ResolvedScenario, demand: Demand, columns: Mapping[str, Array], chosen: Flags | slice
) -> DemandSpread:
    totals, peaks = (columns[demand_column(demand.name, key)][chosen] for key in ("total", "peak"))
    summary: DemandSpread = {
        "total": spread(totals),
        "peak": spread(peaks),
        "peak_day": spread(columns[demand_column(demand.name, "peak_day")][chosen]),
        "stock": _sufficient(totals),
        "capacity": _sufficient(peaks),
    }
    if demand.capacity is not None:
        days = columns[demand_column(demand.name, "exceeded_day")][chosen]
        summary["exceeded"] = _exceeded(resolved, demand.capacity, days)
    return summary


def _exceeded(resolved: ResolvedScenario, capacity: float, days: Floats) -> Exceeded:
    over = days[~np.isnan(days)]
    first_day, dates = spread(over), None
    if first_day and resolved.evidence and (observations := resolved.evidence.observations).cases.dated:
        levels = {"q05": first_day["q05"], "median": first_day["median"], "q95": first_day["q95"]}
        dates = {
            name: spelt(observations.today + math.floor(day + 0.5), True) for name, day in levels.items()
        }
    return {
        "capacity": capacity,
        "probability": len(over) / len(days) if len(days) else None,
        "first_day": first_day,
        "first_date": dates,
    }


def _sufficient(needs: Array) -> dict[str, float] | None:
    """The least amount that meets the need of each share of runs."""
    if not len(needs):
        return None
    rising = np.sort(needs)
    return {str(share): float(rising[math.ceil(share * len(needs) / 100) - 1]) for share in SHARES}


def _firsts(rows: Ints) -> Ints:
    return np.cumsum(rows) - rows


def _steps(size: int) -> int:
    return min(max(_MOST_STEPS // size, 1), 1000)


def _unit(course: Sequence[float], size: int) -> tuple[float, bool]:
    """The largest amount that divides every entry, or else the finest that fits; and whether it rounds."""
    if not max(course):
        return 1.0, False
    steps = _steps(size)
    shares = [Fraction(amount / max(course)).limit_denominator(1000) for amount in course]
    needed = math.lcm(*(share.denominator for share in shares))
    if needed <= steps and np.allclose(np.array(shares, float) * max(course), course, rtol=TIE, atol=0):
        return max(course) / needed, False
    return max(course) / steps, True
