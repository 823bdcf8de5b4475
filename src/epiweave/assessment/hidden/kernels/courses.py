"""Courses of illness: drawing them as the engine would, and weighing them against the evidence."""

import math

import numpy as np

from epiweave.assessment.hidden.kernels.records import BLOCK, NOBODY, Chain, Past, Rates, bits, luck
from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels.durations import gamma
from epiweave.simulation.kernels.records import profile_of
from epiweave.simulation.kernels.stays import draw_exit

_LEAST_POWER = 1e-30
"""So that it is above 0 in 32 bits too."""


@inlined
def reserve(chain: Chain, person: int) -> int:
    counters = chain.counters[0]
    if counters.spare:
        counters.spare -= 1
        slot = int(chain.spare[counters.spare])
    else:
        slot = int(counters.used)
        counters.used += 1
    chain.courses[slot].person, chain.courses[slot].in_branch = person, False
    return slot


@inlined
def release(chain: Chain, slot: int) -> None:
    chain.spare[chain.counters[0].spare] = slot
    chain.counters[0].spare += 1


@inlined
def attach(chain: Chain, slot: int) -> None:
    """Make a course part of the outbreak."""
    course, counters = chain.courses[slot], chain.counters[0]
    chain.slot_of[course.person], course.place = slot, counters.infected
    chain.infected[counters.infected] = slot
    counters.infected += 1
    chain.in_block[course.person // BLOCK] += 1


@inlined
def detach(chain: Chain, slot: int) -> None:
    course, counters = chain.courses[slot], chain.counters[0]
    counters.infected -= 1
    last = chain.infected[counters.infected]
    chain.infected[course.place], chain.courses[last].place = last, course.place
    chain.slot_of[course.person] = NOBODY
    chain.in_block[course.person // BLOCK] -= 1


@inlined
def rate_profile(rates: Rates, person: int) -> int:
    return profile_of(rates.inputs, person) if len(rates.masses) > 1 else 0


@subroutine
def draw_course(past: Past, rates: Rates, chain: Chain, person: int, infected: float) -> int:
    """A new slot, with a course from the model that begins with an infection at this time."""
    slot, left, first = reserve(chain, person), luck(chain), 0
    shares = rates.firsts[rate_profile(rates, person)]
    for state in range(len(shares)):
        if shares[state] > 0.0 and left >= 0.0:
            first, left = state, left - shares[state]
    chain.courses[slot].infected, chain.states[slot, 0] = infected, first
    chain.times[slot, 0] = np.floor(infected) + 1.0 if rates.inputs.daily else infected
    chain.courses[slot].power = draw_power(rates, chain)
    draw_onward(past, rates, chain, slot, 0)
    return slot


@inlined
def draw_power(rates: Rates, chain: Chain) -> float:
    shapes = rates.inputs.dispersion
    return float(max(gamma(bits(chain), shapes[0]) / shapes[0], _LEAST_POWER)) if len(shapes) else 1.0


@subroutine
def draw_onward(past: Past, rates: Rates, chain: Chain, slot: int, stay: int) -> None:
    """Draw the length of this stay, and all that follows it."""
    inputs, states, times = rates.inputs, chain.states[slot], chain.times[slot]
    profile = profile_of(inputs, chain.courses[slot].person)
    while True:
        length, to = draw_exit(inputs, inputs.states[states[stay]], profile, bits(chain), 0.0, 0.0)
        stay += 1
        times[stay] = times[stay - 1] + length
        if length == np.inf or stay == len(states):
            break
        states[stay] = to
    if times[stay] <= 0.0:
        chain.counters[0].too_long = True
    index_course(past, rates, chain, slot, stay)
    chain.counters[0].work += 10 * stay


@subroutine
def index_course(past: Past, rates: Rates, chain: Chain, slot: int, stays: int) -> None:
    course = chain.courses[slot]
    chain.times[slot, stays] = np.inf
    course.stays, course.onset, course.onset_stay = stays, np.inf, NOBODY
    course.first_active, course.last_active = stays, 0
    for stay in range(stays):
        state = rates.inputs.states[chain.states[slot, stay]]
        if chain.states[slot, stay] == past.onset_state and course.onset_stay == NOBODY:
            course.onset, course.onset_stay = chain.times[slot, stay], stay
        if state.first_emit < state.last_emit:
            course.first_active, course.last_active = min(course.first_active, stay), stay + 1


@subroutine
def copy_course(past: Past, rates: Rates, chain: Chain, slot: int, person: int) -> int:
    new, stays = reserve(chain, person), chain.courses[slot].stays
    chain.courses[new].infected, chain.courses[new].power = (
        chain.courses[slot].infected,
        chain.courses[slot].power,
    )
    for stay in range(stays):
        chain.states[new, stay], chain.times[new, stay] = chain.states[slot, stay], chain.times[slot, stay]
    index_course(past, rates, chain, new, stays)
    return new


@subroutine
def shift_course(chain: Chain, slot: int, days: float) -> None:
    course = chain.courses[slot]
    course.infected += days
    course.onset += days
    for stay in range(course.stays):
        chain.times[slot, stay] += days


@inlined
def stay_at(chain: Chain, slot: int, time: float) -> int:
    """-1 before the first."""
    stay = -1
    while chain.times[slot, stay + 1] <= time:
        stay += 1
    return stay


@inlined
def state_at(chain: Chain, slot: int, time: float) -> int:
    stay = stay_at(chain, slot, time)
    return int(chain.states[slot, stay]) if stay >= 0 else 0


@subroutine
def evidence(past: Past, chain: Chain, slot: int) -> float:
    """The log-likelihood of what is known of a person, with this course against none."""
    course = chain.courses[slot]
    if not past.start < course.infected < 0.0:
        return -np.inf
    # A day ends at its own number, as in the engine's tables.
    day, total = np.ceil(course.onset), 0.0
    if past.case_of[course.person] != NOBODY:
        case = past.cases[past.case_of[course.person]]
        if not 0.0 <= day - case.first_day < case.days:
            return -np.inf
        total = past.onset_weights[case.offset + int(day - case.first_day)]
    elif day <= 0.0:
        total = past.silence[min(int(-day), len(past.silence) - 1)]
    for row in range(past.first_sighting[course.person], past.first_sighting[course.person + 1]):
        weights = past.sighting_weights[row]
        total += math.log(weights[state_at(chain, slot, past.sightings[row].day)] / weights[0])
    return total
