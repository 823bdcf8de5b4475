"""The listed cases by day of onset. A missing date is imputed from cases who were reported at about that time."""

from dataclasses import dataclass

import numpy as np

from epiweave.arrays import Array, Flags, Floats, Ints
from epiweave.errors import InputError
from epiweave.scenario.observations import Observations
from epiweave.tables.counts.calendar import said

DRAWS = 1000
MOST_DAYS = 20 * 366
_DONORS = 40


@dataclass(frozen=True, eq=False)
class Onsets:
    days: Floats
    """The last day of each period, up to today."""
    period: int
    known: Floats
    """The cases whose onset is given."""
    listed: Floats
    """By draw (rows), with those whose onset is imputed."""
    imported: Floats
    """How many of the listed are expected to be imported."""
    reports: tuple[Floats, Floats, Floats]
    """Days of onset, days of report, and the expected cases with each pair. Empty where no delay is known."""

    def place(self, days: Array) -> Ints:
        """The period in which each day falls."""
        places = np.ceil((days - self.days[0]) / self.period)
        return np.asarray(np.clip(places, 0, len(self.days) - 1), np.int64)


def count_onsets(observations: Observations, rng: np.random.Generator) -> Onsets:
    cases, counts = observations.cases, observations.cases.counts.astype(np.float64)
    has_onset, has_report = np.isfinite(cases.onset), np.isfinite(cases.reported)
    days = _periods(observations)
    nothing = np.zeros(len(days))
    onsets = Onsets(days, cases.period, nothing, np.zeros((DRAWS, len(days))), nothing.copy(), (nothing,) * 3)

    def tally(rows: Flags) -> Floats:
        return np.bincount(onsets.place(cases.onset[rows]), counts[rows], len(days)).astype(np.float64)

    known, imported = tally(has_onset), tally(has_onset & cases.imported)
    listed = np.tile(known, (DRAWS, 1))
    both = has_onset & has_report & (counts > 0)
    delays = np.maximum(cases.reported - cases.onset, 0)[both].astype(np.int64)
    reports: list[tuple[Array, Array, Array]] = [
        (cases.onset[both], cases.onset[both] + delays, counts[both])
    ]

    donors = _Donors(cases.reported[both], delays, counts[both])
    wanted = ~has_onset & has_report
    for day, count, imports in _by_day(cases.reported[wanted], counts[wanted], cases.imported[wanted]):
        weights = donors.near(day, day - days[0]) if both.any() else _given(observations, day - days[0])
        (back,) = np.nonzero(weights)
        places, shares = onsets.place(day - back), weights[back] / weights.sum()
        # The donors are a sample too, so each draw has shares of its own.
        drawn = rng.multinomial(
            round(count), rng.dirichlet(weights[back], DRAWS) if both.any() else shares, DRAWS
        )
        np.add.at(listed.T, places, drawn.T)
        np.add.at(imported, places, imports * shares)
        if both.any():
            reports.append((day - back, np.full(len(back), day), count * shares))

    if both.any():
        donors = _Donors(cases.onset[both], delays, counts[both])
        wanted = has_onset & ~has_report
        for day, count, _ in _by_day(cases.onset[wanted], counts[wanted], cases.imported[wanted]):
            weights = donors.near(day, observations.today - day)
            (ahead,) = np.nonzero(weights)
            reports.append((np.full(len(ahead), day), day + ahead, count * weights[ahead] / weights.sum()))

    onset, reported, cells = (np.concatenate(part) for part in zip(*reports, strict=True))
    undated = ~has_onset & ~has_report
    if (count := counts[undated].sum()) and (dated := listed[0].sum()):
        shares = listed.mean(axis=0) / dated
        listed += rng.multinomial(round(count), shares / shares.sum(), DRAWS)
        imported += counts[undated & cases.imported].sum() * shares
        cells = cells * (1 + count / dated)
    return Onsets(days, cases.period, known, listed, imported, (onset, reported, cells))


def _periods(observations: Observations) -> Floats:
    cases, today = observations.cases, observations.today
    dates = np.where(np.isfinite(cases.onset), cases.onset, cases.reported)
    if not np.isfinite(dates).any():
        raise InputError(f"{cases.name}: no case has a date of onset or of report. Add a column of onsets.")
    first = float(np.nanmin(dates))
    if today - first > MOST_DAYS:
        raise InputError(
            f"{cases.name}, {cases.line_word} {cases.lines[np.nanargmin(dates)]}: {said(first, cases.dated)} is "
            f"over {MOST_DAYS // 366} years before today, {said(today, cases.dated)}. Correct it, or leave out the "
            "earliest cases."
        )
    if observations.delay is not None and not np.isfinite(cases.onset).any():
        first -= cases.period * int(np.searchsorted(observations.delay, 0.95) // cases.period)
    return np.arange(first, max(today, first) + 0.5, cases.period)


def _by_day(days: Floats, counts: Floats, imported: Flags) -> list[tuple[float, float, float]]:
    distinct, places = np.unique(days, return_inverse=True)
    return list(
        zip(distinct, np.bincount(places, counts), np.bincount(places, counts * imported), strict=True)
    )


def _given(observations: Observations, longest: float) -> Floats:
    chances = np.ones(1) if observations.delay is None else np.diff(observations.delay, prepend=0)
    return _up_to(chances, longest)


def _up_to(weights: Floats, longest: float) -> Floats:
    """The weights of the delays that are possible, or else the longest that is."""
    longest = max(int(longest), 0)
    return weights[: longest + 1] if weights[: longest + 1].any() else np.r_[np.zeros(longest), 1.0]


class _Donors:
    """The cases who have both dates, in the order of one of them."""

    def __init__(self, days: Floats, delays: Ints, counts: Floats) -> None:
        order = np.argsort(days, kind="stable")
        self.days, self.delays, self.counts = days[order], delays[order], counts[order]

    def near(self, day: float, longest: float) -> Floats:
        """How many of the nearest had each delay."""
        reach = 0.0
        while True:
            rows = slice(*np.searchsorted(self.days, [day - reach - 0.5, day + reach + 0.5]))
            if self.counts[rows].sum() >= _DONORS or rows.stop - rows.start == len(self.days):
                return _up_to(np.bincount(self.delays[rows], self.counts[rows]).astype(np.float64), longest)
            reach = np.ceil(1.3 * reach + 1)
