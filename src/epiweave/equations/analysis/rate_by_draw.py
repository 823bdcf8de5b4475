"""Solving a rate for every draw at once, from a few dozen values of R0."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.errors import KeyedError
from epiweave.scenario.doubt import Doubt, SolvedRate
from epiweave.scenario.resolved import Calibration

R0At = Callable[[Mapping[str, float]], float]
"""R0 with these values, and every other at its mean."""

_MEAN_MISS, _WORST_MISS = 1.5e-3, 1e-2
"""By how much fresh draws may miss their R0, as a share of its mean."""
_MOST_POINTS, _MOST_DEGREE = 300, 8
_UNBOUNDED = 1e12


def moving_r0(doubt: Doubt, r0_at: R0At) -> dict[str, tuple[float, float]]:
    """The ends of each drawn parameter on which R0 depends."""
    drawn, middle = doubt.at_each(doubt.extremes()), r0_at({})
    ends = {name: (float(values.min()), float(values.max())) for name, values in drawn.items()}
    return {
        name: pair
        for name, pair in ends.items()
        if not (doubt.r0 and name == doubt.r0[0])
        and any(abs(r0_at({name: end}) - middle) > 1e-9 * middle for end in pair)
    }


def interpolate(
    doubt: Doubt,
    goal: Calibration,
    value: float,
    reach: tuple[float, float],
    others: Mapping[str, tuple[float, float]],
    r0_at: R0At,
) -> SolvedRate | None:
    """A polynomial of rising degree, until it gets fresh draws right. None if it never does.

    No root is sought. A rate that misses its R0 is the exact answer for the R0 that it gives, and so joins the fit.
    """
    first, last = (0.0 if end < 1e-6 else min(_rounded(end), _UNBOUNDED) for end in reach)
    logarithmic = tuple(low > high / 100 > 0 for low, high in others.values())
    count = 1 + len(others)
    rate = SolvedRate(
        goal.name,
        doubt.r0[0] if doubt.r0 else goal.r0,
        (first, last),
        tuple(others),
        logarithmic,
        np.zeros((2, count)),
        _powers(count, 0),
        np.zeros(1),
    )
    with np.errstate(all="ignore"):
        extremes = doubt.at_each(doubt.extremes())
        seen = rate.variables(rate.goals(extremes), extremes)
        # A single R0 needs some room too, to learn from the rates that miss it.
        room = np.where(np.arange(count) == 0, 0.05 * seen.max(axis=1), 0)
        ends = np.array([seen.min(axis=1) - room, seen.max(axis=1) + room])
        rate = replace(rate, ends=ends, coefficients=np.log(value / rate.odds(np.array([goal.r0]))))
        try:
            return _refined(doubt, goal, rate, r0_at)
        except (KeyedError, np.linalg.LinAlgError):
            return None


def _refined(doubt: Doubt, goal: Calibration, rate: SolvedRate, r0_at: R0At) -> SolvedRate | None:
    random, count = np.random.default_rng(0), 1 + len(rate.others)
    # Rows of the R0 that came out, the rate, and the other values.
    known = np.zeros((0, 1 + count))
    while len(known) < _MOST_POINTS:
        fresh = max(4 * count, len(known) // 2)
        # A polynomial goes wrong at the ends first, so the points crowd there.
        shares = (random.permuted(np.tile(np.arange(fresh), (doubt.dimensions, 1)), axis=1).T + 0.5) / fresh
        shares += random.uniform(-0.5, 0.5, shares.shape) / fresh
        values = doubt.at_each(0.5 - 0.5 * np.cos(np.pi * shares))
        goals = rate.goals(values) * (1 if doubt.r0 else random.uniform(0.95, 1, fresh))
        values[goal.name] = np.array([_rounded(each) for each in rate.at(goals, values)])
        if not np.isfinite(values[goal.name]).all():
            return None
        r0 = np.array([r0_at({name: column[at] for name, column in values.items()}) for at in range(fresh)])
        misses = np.abs(r0 - goals) / goal.r0
        is_right = len(known) and misses.mean() < _MEAN_MISS and misses.max() < _WORST_MISS
        known = np.vstack(
            [known, np.column_stack([r0, *(values[name] for name in (goal.name, *rate.others))])]
        )
        if is_right:
            return _fitted(rate, known)
        degree = max(each for each in range(_MOST_DEGREE + 1) if 1.6 * comb(count + each, each) <= len(known))
        rate = _fitted(replace(rate, powers=_powers(count, degree)), known)
    return None


def _fitted(rate: SolvedRate, known: Floats) -> SolvedRate:
    r0, rates, *others = known.T
    values = dict(zip(rate.others, others, strict=True))
    terms, logarithms = rate.terms(r0, values).T, np.log(rates / rate.odds(r0))
    # Early rates can miss by far, and should not bend the polynomial where it is needed.
    low, high = rate.ends[:, 0]
    beyond = np.abs(2 * rate.variables(r0, values)[0] - low - high) / (high - low)
    weights = np.maximum(beyond, 1) ** -(2.0 * rate.powers.max())
    # Near the most that R0 can be, the rate hardly matters.
    weights *= np.sqrt(np.abs(1 - r0 / max(rate.reach)))
    used = np.isfinite(logarithms) & np.isfinite(terms).all(axis=1)
    fit = np.linalg.lstsq((terms * weights[:, None])[used], (logarithms * weights)[used], rcond=1e-6)[0]
    # The last digits depend on the linear algebra library, and every run depends on these values.
    return replace(rate, coefficients=fit.round(6))


def _powers(variables: int, degree: int) -> Ints:
    terms = combinations_with_replacement(range(variables + 1), degree)
    return np.array([np.bincount(np.array(term, int), minlength=variables + 1)[1:] for term in terms])


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")
