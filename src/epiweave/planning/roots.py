"""The draws of the present, as the planner's outbreaks begin from them."""

import numpy as np

from epiweave.arrays import Floats, Ints
from epiweave.planning.courses import Courses
from epiweave.planning.kernels.from_today import SPENT, Roots
from epiweave.scenario.present import Present
from epiweave.simulation.run_inputs import writable

_BANDS = 64
"""Into which the times spent in one state are grouped. Whole days up to this many each have their own."""


def build_roots(present: Present, profiles: Ints, courses: Courses, rates: Floats) -> Roots:
    """Rows are of one kind if they agree in profile, in state, and nearly in the time spent there."""
    model = courses.model
    live = np.flatnonzero(np.isin(present.states, list(model.carriers)))
    states, own_profiles = present.states[live].astype(np.int64), profiles[present.people[live]]
    ages = np.floor(-present.entered[live]) if model.daily else -present.entered[live]
    oldest = np.full(model.state_count, 1e-9)
    np.maximum.at(oldest, states, ages)
    bands = (ages / oldest[states] * _BANDS).astype(np.int64)
    codes = (own_profiles.astype(np.int64) * model.state_count + states) * (_BANDS + 1) + bands
    _, first, live_kinds = np.unique(codes, return_index=True, return_inverse=True)
    mean_ages = np.bincount(live_kinds, ages) / np.bincount(live_kinds)
    kinds = np.full(len(present.people), SPENT)
    kinds[live] = live_kinds
    left = courses.left_of(
        states[first], mean_ages.round() if model.daily else mean_ages, own_profiles[first], rates
    )
    return Roots(
        writable(present.offsets, "i8"),
        writable(present.people, "u4"),
        writable(kinds, "i4"),
        writable(left, "f8"),
    )
