"""How each duration spreads a cohort's exits over the following steps."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from epiweave.arrays import Floats
from epiweave.equations.stays import Stay, race_masses
from epiweave.models.durations import Distribution, Law


class ExitShares(NamedTuple):
    """By the number of steps since entry, for one duration in a race with a state's others."""

    even: Floats
    instant: Floats
    sharp: bool
    under_way: Floats


def exit_shares(
    laws: Sequence[Distribution], length: float, steps: int, *, stepwise: bool
) -> list[ExitShares]:
    """For steps of this length, as far as anyone stays or ``steps`` reach."""
    longest = min(float(law.outlasted_by(np.array(1e-14)).item()) for law in laws)
    count = int(min(longest / length + 2, steps + 1))
    if stepwise:
        # A duration is rounded to whole days, at least 1, and a stay of one day ends in step 0.
        masses = [mass[0] for mass in race_masses(laws, np.append(0, np.arange(count) + 1.5))]
        residuals = _race([_daily_residual(law, count) for law in laws])
        return [ExitShares(m, m, True, residual) for m, residual in zip(masses, residuals, strict=True)]
    halves = np.arange(2 * count + 1) * length / 2
    residuals = _race([_residual(law, halves) for law in laws])
    shares = []
    for law, mass, residual in zip(laws, race_masses(laws, halves), residuals, strict=True):
        early, late = mass[0, ::2], mass[0, 1::2]
        if law.law == Law.FIXED:
            even = mass.sum() * np.maximum(1 - np.abs(np.arange(count + 1) - law.a.item() / length), 0)
            instant = np.append(even[0] + even[1], even[2:])
        else:
            # Entry is spread over a step, so an exit a quarter of the way in slips to the next one time in four.
            even = np.append(0.75 * early + 0.25 * late, 0) + np.append(0, 0.25 * early + 0.75 * late)
            instant = early + late
        shares.append(ExitShares(even[:count], instant, law.law == Law.FIXED, residual))
    return shares


def _mean(law: Distribution, *, daily: bool) -> float:
    stay = Stay(daily, np.zeros((1, 1)), {}, [law], [{}])
    return float(stay.outcome(np.zeros(1), np.zeros(1, int))[0][0])


def _residual(law: Distribution, halves: Floats) -> Floats:
    """The chance that what is left of a stay under way outlasts each whole step."""
    if law.law == Law.FIXED:
        return np.maximum(1 - halves[::2] / law.a.item(), 0)
    survival = law.survival(halves)[0]
    simpson = (survival[:-2:2] + 4 * survival[1::2] + survival[2::2]) * halves[1] / 3
    mean = simpson.sum() if survival[-1] < 1e-12 else _mean(law, daily=False)
    return np.asarray(np.maximum(1 - np.append(0, simpson.cumsum()) / mean, 0))


def _daily_residual(law: Distribution, count: int) -> Floats:
    reaches = np.append(1, law.survival(np.arange(1, count) + 0.5 - 1e-9)[0])
    return np.asarray(np.maximum(1 - np.append(0, reaches.cumsum()) / _mean(law, daily=True), 0))


def _race(survivals: list[Floats]) -> list[Floats]:
    """Who ends first in each step, sharing out the step's exits by each one's own chance of ending in it."""
    ended = -np.diff(np.prod(survivals, axis=0))
    chances = [-np.diff(survival) / np.maximum(survival[:-1], 1e-300) for survival in survivals]
    return [ended * chance / np.maximum(sum(chances), 1e-300) for chance in chances]
