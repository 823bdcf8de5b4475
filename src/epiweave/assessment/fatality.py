"""The share of cases who die, while some are too recent for their outcome to be known.

It is the mixture model of Ghani et al. 2005, "Methods for estimating the case fatality ratio for a novel,
emerging infectious disease", with a share of recoveries that are never recorded.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from epiweave.arrays import Flags, Floats
from epiweave.assessment.importance import posterior_draws
from epiweave.assessment.onsets import DRAWS
from epiweave.tables.cases.case_list import CaseList

USUAL_DAYS_TO_DEATH = 12.0
_LONGEST = 150


@dataclass(frozen=True, eq=False)
class Fatality:
    draws: Floats
    days_to_death: float
    """The mean, from onset."""
    dated_deaths: int


def fatality(
    cases: CaseList, today: float, usual_delay: float, published: float | None, rng: np.random.Generator
) -> Fatality:
    """``published`` is the disease's mean days from onset to death, which the list's own deaths update."""
    onset = np.where(np.isfinite(cases.onset), cases.onset, cases.reported - round(usual_delay))
    ages = today - np.where(np.isfinite(onset), onset, np.nanmedian(onset))
    lengths = cases.outcome_day - cases.onset
    timed = lengths >= 0

    def tally(days: Floats, rows: Flags) -> Floats:
        places = np.clip(days[rows], 0, _LONGEST).astype(int)
        return np.bincount(places, cases.counts[rows], _LONGEST + 1).astype(np.float64)

    recovered = cases.recovered & ~cases.died
    died_on, died_by = tally(lengths, cases.died & timed), tally(ages, cases.died & ~timed)
    recovered_on, recovered_by = tally(lengths, recovered & timed), tally(ages, recovered & ~timed)
    still_open = tally(ages, ~cases.died & ~recovered)
    days = int(np.flatnonzero(died_on + died_by + recovered_on + recovered_by + still_open).max()) + 1
    # The log odds of dying; the log mean and log sd/mean of the days to death, and to recovery; and the log
    # odds that a recovery is recorded.
    usual = np.r_[0, np.log([published or USUAL_DAYS_TO_DEATH, 0.55, 16, 0.45]), 2]
    doubt = np.array([np.inf, 0.25 if published else 0.55, 0.3, 0.6, 0.35, 2])

    def log_density(points: Floats) -> Floats:
        dies = special.expit(points[:, :1])
        dead = dies * _ended_by(points[:, 1:3], days)
        well = np.zeros_like(dead)
        if recovered.any():
            well = (1 - dies) * special.expit(points[:, 5:]) * _ended_by(points[:, 3:5], days)
        total = np.log(dies * (1 - dies))[:, 0] / 2 - (((points - usual) / doubt) ** 2).sum(axis=1) / 2
        for counts, chances in (
            (died_on, np.diff(dead, prepend=0)),
            (died_by, dead),
            (recovered_on, np.diff(well, prepend=0)),
            (recovered_by, well),
            (still_open, 1 - dead - well),
        ):
            (present,) = np.nonzero(counts)
            total += np.log(np.maximum(chances[:, present], 1e-300)) @ counts[present]
        return np.asarray(total)

    draws = posterior_draws(log_density, usual, DRAWS, rng)
    return Fatality(special.expit(draws[:, 0]), float(np.exp(np.median(draws[:, 1]))), int(died_on.sum()))


def _ended_by(points: Floats, days: int) -> Floats:
    """A gamma's distribution function on whole days, with a trace of any length, so that no mistyped date rules."""
    mean, shape = np.exp(points[:, :1]), np.exp(-2 * points[:, 1:])
    gamma = special.gammainc(shape, (np.arange(days) + 0.5) * shape / mean)
    return np.asarray(0.999 * gamma + 0.001 * np.arange(1, days + 1) / (_LONGEST + 1))
