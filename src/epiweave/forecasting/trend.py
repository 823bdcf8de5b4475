"""The statistical forecast: damped growth on a log scale, braked by how far the wave has already risen.

A Kalman filter follows the level and its growth. It runs for a grid of noise levels at once, and each
counts by how well it has predicted the series so far. Time is in weeks here.

Damped growth is after Gardner and McKenzie 1985, "Forecasting trends in time series", and the filter after
Harvey 1989, "Forecasting, Structural Time Series Models and the Kalman Filter".
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from epiweave.arrays import Floats
from epiweave.tables.counts.series import Series

_OFFSET = 0.5
"""Added to a count before the logarithm."""
_MEMORY = 26
"""The weeks over which the lowest level is remembered."""
_FREEDOM = 5
"""Of Student's t, since outbreaks surprise more often than a normal law allows."""
_RECALL = 12
"""The weeks in which the record of each noise level fades to 1/e."""
_FAST, _FASTEST = 0.7, 7.0
"""Weekly growth above the first is that of a quicker wave, which also turns sooner."""
_UNBRAKED = 1e-3
"""The prior chance that growth just goes on. It is small, as every wave looks like that before it turns."""
_SURGE = 3.0
"""The chance rise, in logarithms, at which a further one counts half."""
_SURPRISES = np.array([0.35, 0.6, 1, 1.7, 3, 6, 15])
_SCATTERS = np.array([0.005, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8])


@dataclass(frozen=True)
class Tuning:
    """Chosen on the influenza seasons that began in even years; see ``benchmarks/forecasting.py --tune``."""

    damping: float = 0.81
    """The share of its growth that a series keeps from one week to the next."""
    brake: float = 0.033
    """The weekly fall in growth for each e-fold that the level stands above its recent lowest."""
    slack: float = 1.6
    """The e-folds of that rise which bring no brake."""
    surprise: float = 0.05
    """The standard deviation of the weekly change in growth."""
    haste: float = 0.25
    """What the series' own recent growth adds to that."""
    scatter: float = 0.025
    """The prior median of the reporting noise, as a share of the count."""
    width: float = 0.85
    """The share of the filter's surprises that the future is given. It overrates them so as to follow turns."""
    mechanistic: float = 0.15
    """The mean weight of the fitted model."""


TUNED = Tuning()


@dataclass(frozen=True, eq=False)
class Outlook:
    """Draws of the future, by path and period."""

    level: Floats
    """The logarithm of the present count, by path."""
    change: Floats
    """The change in that logarithm which the trend leads to."""
    noise: Floats
    """What chance adds to it, before counting noise."""


class Trend:
    """The state after the last of a series of new or present counts."""

    def __init__(self, series: Series, tuning: Tuning = TUNED) -> None:
        self.tuning, self.period = tuning, series.period / 7
        grid = np.array(list(product(_SURPRISES, _SCATTERS, (1.0, 0.0)))).T
        self.surprise, self.scatter, self.braked = grid
        self.prior = (
            -0.5 * (np.log(self.surprise) / 0.6) ** 2
            - 0.5 * (np.log(self.scatter / tuning.scatter) / 1.2) ** 2
            + np.log(np.where(self.braked, 1 - _UNBRAKED, _UNBRAKED))
        )
        self.damping = np.where(self.braked, tuning.damping, 0.95)
        spans = series.spans
        weeks = (series.days - (spans - 1) * series.period / 2) / 7
        self.span = float(np.median(spans))
        self.behind = series.days[-1] / 7 - weeks[-1]
        # A forecast takes the offset off each period, so a row of several periods has it once for each.
        offsets = _OFFSET * np.maximum(spans, 1)
        self._filter(weeks, np.log((series.values + offsets) / spans), 1 / (series.values + 1))

    def _filter(self, weeks: Floats, logs: Floats, counting: Floats) -> None:
        ones = np.ones(len(self.prior))
        self.level, self.growth, self.pace, self.record = logs[0] * ones, 0 * ones, 0 * ones, 0 * ones
        # The variance of the level, its covariance with the growth, and the variance of the growth.
        unknown = 0.3 * self.surprise / min(self.period, 1)
        self.spread = np.array([counting[0] + self.scatter**2, 0 * ones, unknown**2])
        levels = np.empty((len(weeks), len(ones)))
        levels[0] = self.lowest = self.level
        for at in range(1, len(weeks)):
            passed = weeks[at] - weeks[at - 1]
            self.level, self.growth, (own, both, slope) = self._advance(
                self.level, self.growth, self.spread, passed
            )
            miss, variance = logs[at] - self.level, own + self.scatter**2 + counting[at]
            score = -0.5 * np.log(variance) - (_FREEDOM + 1) / 2 * np.log1p(miss**2 / variance / _FREEDOM)
            self.record = self.record * np.exp(-passed / _RECALL) + score
            self.level, self.growth = self.level + own / variance * miss, self.growth + both / variance * miss
            self.spread = np.array(
                [own - own**2 / variance, both - both * own / variance, slope - both**2 / variance]
            )
            # Growth that is still very uncertain, as after a few small daily counts, does not set the pace.
            sure = np.abs(self.growth) - np.maximum(2 * np.sqrt(self.spread[2]) - 0.6, 0)
            self.pace = np.maximum(self.pace * 0.9**passed, np.minimum(sure, _FASTEST))
            levels[at] = self.level
            self.lowest = levels[np.searchsorted(weeks, weeks[at] - _MEMORY) : at + 1].min(axis=0)

    def _risen(self, level: Floats) -> Floats:
        return np.asarray(np.maximum(level - self.lowest - self.tuning.slack, 0))

    def _speed(self) -> Floats:
        return np.maximum(self.pace / _FAST, 1)

    def _kept(self, weeks: float) -> Floats:
        return np.asarray(self.damping ** (weeks * self._speed()))

    def _shock(self) -> Floats:
        """The variance that a week adds to the growth."""
        return np.asarray(self.surprise**2 * (self.tuning.surprise**2 + (self.tuning.haste * self.pace) ** 2))

    def _advance(
        self, level: Floats, growth: Floats, spread: Floats, weeks: float
    ) -> tuple[Floats, Floats, Floats]:
        steps = min(max(int(np.ceil(weeks - 1e-9)), 1), 2 * _MEMORY)
        step = min(weeks / steps, 1)
        kept, (own, both, slope) = self._kept(step), spread
        brake = step * self.braked * self.tuning.brake * self._speed() ** 2
        for _ in range(steps):
            growth = kept * growth - brake * self._risen(level)
            level = level + step * growth
            both, slope = kept * both, kept**2 * slope + step * self._shock()
            own, both = own + 2 * step * both + step**2 * slope, both + step * slope
        return level, growth, np.array([own, both, slope])

    def outlook(self, horizon: int, paths: int, random: np.random.Generator) -> Outlook:
        weights = np.exp(self.prior + self.record - (self.prior + self.record).max())
        chosen = np.searchsorted(np.cumsum(weights) / weights.sum(), (np.arange(paths) + 0.5) / paths)
        level, growth, spread = self.level, self.growth, self.spread
        if self.behind > 0:
            level, growth, spread = self._advance(level, growth, spread, self.behind)
        now, (own, both, slope) = level[chosen], spread[:, chosen]
        off_level = np.sqrt(own) * random.standard_normal(paths)
        rest = np.sqrt(np.maximum(slope - both**2 / own, 0))
        off_growth = both / own * off_level + rest * random.standard_normal(paths)
        stretch = np.sqrt(_FREEDOM / random.chisquare(_FREEDOM, paths))
        steps = int(np.ceil(self.period - 1e-9))
        step, (change, noise) = self.period / steps, np.empty((2, paths, horizon))
        for ahead in range(horizon):
            level, growth, spread = self._advance(level, growth, spread, self.period)
            for _ in range(steps):
                shocks = (
                    self.tuning.width * np.sqrt(step * self._shock()[chosen]) * random.standard_normal(paths)
                )
                off_growth = self._kept(step)[chosen] * off_growth + shocks
                off_level = off_level + step * off_growth
            change[:, ahead] = level[chosen] - now
            # Where a row covers several periods, a single period is noisier than the rows are.
            scatter = self.scatter[chosen] * np.sqrt(self.span) * random.standard_normal(paths)
            noise[:, ahead] = _thinned(stretch * off_level) + scatter
        return Outlook(now, change, noise)


def _thinned(noise: Floats) -> Floats:
    """A surge uses up the people who feed it, so the upper tail is far thinner than a log scale makes it."""
    return np.where(noise > 0, _SURGE * np.log1p(np.abs(noise) / _SURGE), noise)
