"""Quantile forecasts: the hubverse's levels, the weighted interval score, and the forecast of no change."""

import numpy as np

from epiweave.arrays import Floats
from epiweave.tables.counts.series import Series

LEVELS = np.array([10, 25, *range(50, 1000, 50), 975, 990]) / 1000
SHOWN = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
"""The levels that tables other than the hubverse's give."""


def quantiles(paths: Floats) -> Floats:
    """By period and level."""
    return np.asarray(np.quantile(paths, LEVELS, axis=0).T)


def at_level(forecast: Floats, level: float) -> Floats:
    return np.asarray(forecast[..., LEVELS.tolist().index(level)])


def interval_score(forecast: Floats, observed: Floats) -> Floats:
    """The weighted interval score, which is twice the mean pinball loss.

    Bracher, Ray, Gneiting and Reich 2021, "Evaluating epidemic forecasts in an interval format".
    """
    misses = observed[..., None] - forecast
    return np.asarray(2 * np.maximum(LEVELS * misses, (LEVELS - 1) * misses).mean(axis=-1))


def no_change(series: Series, horizon: int, random: np.random.Generator, paths: int = 4000) -> Floats:
    """Paths from the last value, by the series' own past steps with either sign."""
    values = series.values / series.spans
    steps = np.diff(values)
    walks = random.choice(np.concatenate([steps, -steps]), (paths // 2, horizon)).cumsum(axis=1)
    return np.asarray(np.maximum(values[-1] + np.concatenate([walks, -walks]), 0))
