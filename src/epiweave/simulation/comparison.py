"""Differences between strategies. Run n has the same luck under each, so they are taken run by run."""

from collections.abc import Mapping
from itertools import combinations
from typing import cast

import numpy as np

from epiweave.arrays import Array
from epiweave.outputs import compared
from epiweave.summaries.common import Interval
from epiweave.summaries.run import Comparison, Difference, Differences

FEWEST_DIFFERING_RUNS = 6
"""Fewer could all fall one way by chance more than 1 time in 20, however narrow their interval looks."""


def mean_interval(values: Array) -> Interval | None:
    """Student's 95% interval for the mean; None for a single run."""
    if len(values) < 2:
        return None
    from scipy.special import stdtrit

    mean = float(values.mean())
    half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / np.sqrt(len(values)))
    return {"low": mean - half, "high": mean + half}


def difference(first: Array, second: Array) -> Difference:
    """The mean of the first less the second, and whether it is more than the luck of these runs."""
    gaps = first.astype(np.float64) - second
    interval = mean_interval(gaps)
    distinct = (
        interval is not None
        and not interval["low"] <= 0 <= interval["high"]
        and np.count_nonzero(gaps) >= FEWEST_DIFFERING_RUNS
    )
    return {"difference": float(gaps.mean()), "interval": interval, "distinct": bool(distinct)}


def comparisons(columns: Mapping[str, Mapping[str, Array]]) -> list[Comparison]:
    """Every pair of strategies, the baseline among them."""
    return [
        {"first": first, "second": second, **_differences(columns[first], columns[second])}
        for first, second in combinations(columns, 2)
    ]


def _differences(one: Mapping[str, Array], other: Mapping[str, Array]) -> Differences:
    return cast(
        Differences, {each.name: difference(one[each.name], other[each.name]) for each in compared(one)}
    )
