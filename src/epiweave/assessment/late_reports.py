"""The nowcast: how many have fallen ill on each day, once the late reports are in.

The epidemic curve and the daily chance of being reported are fitted together, as in Guenther et al. 2021,
"Nowcasting the COVID-19 pandemic in Bavaria".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from epiweave.arrays import Floats
from epiweave.assessment.growth import curve_terms, fit_trend
from epiweave.assessment.onsets import DRAWS, Onsets, count_onsets
from epiweave.assessment.smoothing import Term, fit, from_logs, indicators, knots_for, overdispersed, weekdays
from epiweave.scenario.observations import Observations

_MOST_DELAYS = 56
"""Where reports take more days than this, the model's steps are longer than a day."""
_USUAL_LOG_ODDS = -1.0
"""Of being reported on a day, for a case who has waited the longest delay."""
_MEMORY, _SETTLING = 9.0, 5.0
"""The days over which a rate of growth is forgotten, and over which reporting settles once it has begun."""


@dataclass(frozen=True, eq=False)
class Nowcast:
    onsets: Onsets
    unreported: Floats
    """By draw (rows) and period."""
    complete: Floats
    """By draw and period, the chance that a case is listed by today."""
    within: Floats
    """Entry d is that chance for an onset d days ago."""
    source: Literal["given", "reports", "none"]
    usual_within: Floats
    """The same, averaged over the last seven days, so that today's day of the week does not sway it."""

    @property
    def totals(self) -> Floats:
        return self.onsets.listed + self.unreported


def listed_within(observations: Observations) -> Floats:
    """Entry d is the chance that a case who fell ill d days ago, and is ever listed, is so by today."""
    if observations.delay is not None:
        return observations.delay
    return nowcast(observations, np.random.default_rng(0)).within


def nowcast(observations: Observations, rng: np.random.Generator) -> Nowcast:
    onsets = count_onsets(observations, rng)
    if observations.delay is not None:
        return _with_given_delay(onsets, observations.today, observations.delay, rng)
    onset, reported, _ = onsets.reports
    if (reported > onset).any():
        return _Triangle(onsets, observations.today).nowcast(rng)
    whole = np.ones_like(onsets.listed)
    return Nowcast(onsets, 0 * whole, whole, np.ones(1), "reports" if len(onset) else "none", np.ones(1))


def _with_given_delay(onsets: Onsets, today: float, within: Floats, rng: np.random.Generator) -> Nowcast:
    ages = (today - onsets.days).astype(int)[:, None] + np.arange(onsets.period)
    complete = np.tile(within[np.minimum(ages, len(within) - 1)].mean(axis=1), (DRAWS, 1))
    unreported = np.zeros_like(complete)
    if (complete < 1).any():
        trend = fit_trend(onsets.days, onsets.period, onsets.listed, complete, rng)
        latest = slice(-trend.expected.shape[1], None)
        # A day that is above the trend in what has come will be above it in what is to come.
        size = trend.expected / (trend.excess[0] + trend.excess[1] * trend.expected)
        so_far = np.where(complete > 0, onsets.listed, 0)[:, latest]
        own = rng.gamma(size + so_far) / (size / trend.expected + complete[:, latest])
        own = np.maximum(own - onsets.listed[:, latest] + so_far, 0)
        unreported[:, latest] = rng.poisson(np.minimum(own * (1 - complete[:, latest]), 1e12))
    return Nowcast(onsets, unreported, complete, within, "given", within)


class _Triangle:
    """The latest cases by step of onset (rows) and by steps of delay (columns). The last column takes the rest."""

    def __init__(self, onsets: Onsets, today: float) -> None:
        self.onsets, self.today = onsets, today
        onset, reported, cases = onsets.reports
        longest = _longest_delay(onset, reported, cases, today)
        self.step = step = onsets.period * int(np.ceil(longest / onsets.period / _MOST_DELAYS))
        self.last = last = int(np.ceil(longest / step))
        ages = ((onsets.days[-1] - onset) // step).astype(int)
        delays = np.clip(ages - ((today - reported) // step).astype(int), 0, last)
        # Quiet days at the end say nothing of the delay, so the rows reach back from the latest onset.
        rows = min(ages.max() + 1, max(last + 21, 42) + min(ages.min(), 60))
        self.counts = np.zeros((rows, last + 1))
        np.add.at(self.counts, (rows - 1 - ages[ages < rows], delays[ages < rows]), cases[ages < rows])
        self.row, self.delay = np.nonzero(np.add.outer(np.arange(rows), np.arange(last + 1)) < rows)
        self.days = onsets.days[-1] - step * np.arange(rows)[::-1]
        self.level = np.log((self.counts.sum() + 0.5) / rows)
        curve, terms = curve_terms(self.days, step, _MEMORY, 0.3)
        self.curve = np.hstack([curve, np.eye(rows)])
        since_first = self.row + self.delay - (rows - 1 - (today - reported.min()) // step)
        self.reporting, reporting_terms = self._reporting_terms(np.maximum(since_first, 0))
        self.terms = [*terms, Term.independent(rows, 0.08, 0.8), *reporting_terms]
        # Nobody was reported before the outbreak was known, and in the last column all the rest are.
        unknown = since_first < 0
        self.log_odds = np.where(unknown, -12.0, np.where(self.delay == last, 12.0, _USUAL_LOG_ODDS))
        self.reporting[unknown | (self.delay == last)] = 0

    def _reporting_terms(self, since_first: Floats) -> tuple[Floats, list[Term]]:
        """The log odds that a case who is still unreported is reported, for each cell."""
        rows, reported = len(self.days), self.row + self.delay
        delay_knots = np.unique(np.round(np.geomspace(1, self.last + 1, 24)))
        by_delay = np.stack([np.interp(self.delay + 1, delay_knots, k) for k in np.eye(len(delay_knots))], 1)
        knots, between = knots_for(np.arange(rows, dtype=float), 3)
        drift = between[reported][:, ::-1]
        short, fresh = np.exp(-self.delay / 3)[:, None], np.exp(-self.delay / 10)[:, None]
        starting = np.exp(-since_first * self.step / _SETTLING)[:, None]
        weekday = weekdays(self.days, self.step)
        parts = [
            (np.ones((len(reported), 1)), Term.independent(1, 0.7)),
            (starting, Term.independent(1, 1.2)),
            (starting * fresh, Term.independent(1, 6.0)),
            (by_delay[:, ::-1], Term.walk(-np.log(delay_knots[::-1]), 0.25, 0.5)),
            (drift, Term.walk(knots, 0.06, 0.8)),
            (drift * fresh, Term.walk(knots, 0.06, 0.8)),
            (indicators(reported, rows), Term.independent(rows, 0.15, 0.8)),
            (weekday[reported], Term.independent(7, 0.3, 1.0)),
            (weekday[reported] * short, Term.independent(7, 0.15, 1.0)),
            (weekday[self.row] * short, Term.independent(7, 0.15, 1.0)),
        ]
        return np.hstack([columns for columns, _ in parts]), [term for _, term in parts]

    def _before(self, values: Floats) -> Floats:
        """For each cell, the sum over the earlier cells of its row."""
        sums = np.zeros_like(values)
        for delay in range(1, self.last + 1):
            (cells,) = np.nonzero(self.delay == delay)
            sums[cells] = sums[cells - 1] + values[cells - 1]
        return sums

    def _predict(self, coefficients: Floats) -> tuple[Floats, Floats]:
        of_curve, of_reporting = np.split(coefficients, [self.curve.shape[1]])
        odds = self.log_odds + self.reporting @ of_reporting
        log_means = self.level + (self.curve @ of_curve)[self.row]
        log_means += special.log_expit(odds) + self._before(special.log_expit(-odds))
        taken = special.expit(odds)[:, None] * self.reporting
        return log_means, np.hstack([self.curve[self.row], self.reporting - taken - self._before(taken)])

    def nowcast(self, rng: np.random.Generator) -> Nowcast:
        fitted = fit(self.counts[self.row, self.delay], self._predict, self.terms)
        of_curve, of_reporting = np.split(fitted.draws(DRAWS, rng), [self.curve.shape[1]], axis=1)
        rows = len(self.days)
        log_waits = special.log_expit(-(self.log_odds[:, None] + self.reporting @ of_reporting.T))
        waiting = np.exp(log_waits + self._before(log_waits))
        waiting[self.delay == self.last] = 0
        reported = self.row + self.delay
        is_open = np.arange(rows) > rows - 1 - self.last
        late = np.zeros((DRAWS, rows))
        late[:, is_open] = waiting[(reported == rows - 1) & (self.delay < self.last)].T
        means = from_logs(self.level + of_curve @ self.curve.T) * late
        # What is to come is spread over several days, whose departures from their means partly cancel.
        unreported = overdispersed(means, fitted.excess[0] + fitted.excess[1] * means / 4, rng)
        lately = reported >= rows - max(7 // self.step, 1)
        usual = np.bincount(self.delay[lately], waiting[lately].mean(axis=1)) / np.bincount(
            self.delay[lately]
        )
        return Nowcast(
            self.onsets,
            self._by_period(unreported, rng),
            1 - self._repeated(late),
            self._by_day(late.mean(axis=0)[::-1][: self.last]),
            "reports",
            self._by_day(usual),
        )

    def _repeated(self, values: Floats) -> Floats:
        """From steps to the list's periods, with 0 before the first step."""
        periods = len(self.onsets.days)
        values = np.repeat(values, self.step // self.onsets.period, axis=1)[:, -periods:]
        return np.pad(values, ((0, 0), (periods - values.shape[1], 0)))

    def _by_period(self, unreported: Floats, rng: np.random.Generator) -> Floats:
        parts, periods = self.step // self.onsets.period, len(self.onsets.days)
        shared = rng.multinomial(unreported.astype(np.int64), np.full(parts, 1 / parts))
        values = shared.reshape(DRAWS, -1)[:, -periods:].astype(np.float64)
        return np.pad(values, ((0, 0), (periods - values.shape[1], 0)))

    def _by_day(self, waiting: Floats) -> Floats:
        ages = self.step * np.arange(len(waiting) + 1) + (self.step - 1) / 2
        within = np.interp(np.arange(np.ceil(ages[-1]) + 1), ages, np.r_[1 - waiting, 1])
        return np.asarray(np.maximum.accumulate(within))


def _longest_delay(onset: Floats, reported: Floats, cases: Floats, today: float) -> float:
    """All but the rarest delays; and somewhat more, until most cases have had the time to show longer ones."""
    recent = reported >= reported.max() - 120
    delays, cases, ages = (reported - onset)[recent], cases[recent], today - onset[recent]
    seen = float(np.quantile(delays, 0.99, weights=cases, method="inverted_cdf"))
    longer = 1.25 * seen + 3
    has_shown = cases[ages > longer].sum() > max(cases.sum() / 2, 1000)
    return max(seen, 1) if has_shown else longer
