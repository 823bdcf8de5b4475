"""Moves that change one infected person's course, summed over who infected whom.

Whatever is new in a proposal is drawn from the model itself, so the model's own densities cancel. That is why any
stay, and any race between stays, can be sampled without a formula or a grid of times.
"""

import math

import numpy as np

from epiweave.assessment.hidden.kernels.courses import (
    attach,
    copy_course,
    detach,
    draw_course,
    draw_onward,
    draw_power,
    evidence,
    index_course,
    release,
    shift_course,
    state_at,
)
from epiweave.assessment.hidden.kernels.exposure import (
    all_exposure,
    exposure,
    hazard,
    partner,
    partners,
    spared,
    time_of_attempt,
    total_hazard,
    weight_of,
)
from epiweave.assessment.hidden.kernels.records import ANYONE, NOBODY, OUTSIDE, Chain, Past, Rates, luck
from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels.records import profile_of


@subroutine
def retime(past: Past, rates: Rates, chain: Chain, old: int) -> None:
    """One Metropolis-Hastings step, of a kind that is chosen by chance alone."""
    person, has_onset = chain.courses[old].person, chain.courses[old].onset_stay != NOBODY
    is_listed, choice = past.case_of[person] != NOBODY, luck(chain)
    detach(chain, old)
    new, odds, from_hazard = NOBODY, 0.0, False
    if len(rates.inputs.dispersion) and luck(chain) < 0.3:
        new = copy_course(past, rates, chain, old, person)
        chain.courses[new].power = draw_power(rates, chain)
    elif choice < 0.3:
        new = _new_incubation(past, rates, chain, old) if has_onset else NOBODY
    elif choice < 0.5:
        if has_onset:
            new = copy_course(past, rates, chain, old, person)
            draw_onward(past, rates, chain, new, chain.courses[new].onset_stay)
    elif choice < (0.85 if is_listed else 0.55):
        new = _shifted(past, rates, chain, old)
    elif is_listed or choice < 0.75:
        new, from_hazard = draw_course(past, rates, chain, person, _struck(past, rates, chain, person)), True
    else:
        other, odds = wander(past, rates, chain, person, 2)
        is_free = chain.slot_of[other] == NOBODY and other != person
        if is_free and profile_of(rates.inputs, other) == profile_of(rates.inputs, person):
            new = copy_course(past, rates, chain, old, other)
    if new != NOBODY:
        odds += evidence(past, chain, new) - evidence(past, chain, old)
        if odds > -np.inf:
            odds += _gain(past, rates, chain, new, old, from_hazard)
            odds -= _gain(past, rates, chain, old, new, from_hazard)
        if math.log(luck(chain)) < odds:
            old, new = new, old
        release(chain, new)
    attach(chain, old)


@inlined
def _new_incubation(past: Past, rates: Rates, chain: Chain, old: int) -> int:
    """Another way to the same onset, and the same course from there on."""
    before = chain.courses[old]
    new = draw_course(past, rates, chain, before.person, before.infected)
    joint, rest = chain.courses[new].onset_stay, before.stays - before.onset_stay
    if joint == NOBODY or joint + rest > chain.states.shape[1]:
        release(chain, new)
        return NOBODY
    shift_course(chain, new, before.onset - chain.courses[new].onset)
    chain.courses[new].power = before.power
    for stay in range(rest):
        chain.states[new, joint + stay] = chain.states[old, before.onset_stay + stay]
        chain.times[new, joint + stay] = chain.times[old, before.onset_stay + stay]
    index_course(past, rates, chain, new, joint + rest)
    return new


@inlined
def _shifted(past: Past, rates: Rates, chain: Chain, old: int) -> int:
    new = copy_course(past, rates, chain, old, chain.courses[old].person)
    days = (2.0 * luck(chain) - 1.0) * (0.5 if luck(chain) < 0.5 else past.generation)
    shift_course(chain, new, np.rint(days) if rates.inputs.daily else days)
    if rates.inputs.daily:
        chain.courses[new].infected = chain.times[new, 0] - luck(chain)
    return new


@inlined
def _struck(past: Past, rates: Rates, chain: Chain, person: int) -> float:
    """When the first attempt on a person comes, given that one does by today."""
    count, left, time = partners(past, rates, chain, person), 0.0, np.inf
    # The first round adds up the exposure, and the second draws from each source in turn.
    for drawing in range(2):
        for place in range(count + 1):
            other, entry = partner(past, chain, person, place) if place < count else (OUTSIDE, ANYONE)
            slot = int(chain.slot_of[other]) if place < count else OUTSIDE
            whole = 0.0 if slot == NOBODY else exposure(past, rates, chain, slot, person, entry, 0.0)
            if not drawing:
                left += whole
            elif whole > 0.0:
                some = 1.0 if time < np.inf else -math.expm1(-(max(left, whole) if place < count else whole))
                level, left = -math.log1p(-luck(chain) * some), left - whole
                if level < whole:
                    time = min(time, time_of_attempt(past, rates, chain, slot, person, entry, level, whole))
    return min(time, 0.0)


@subroutine
def _gain(past: Past, rates: Rates, chain: Chain, slot: int, rival: int, from_hazard: bool) -> float:
    """What a course adds to the log-likelihood of the spread, while its person counts as never infected.

    If its time was proposed from the hazard on that person, that density is taken off. Terms that its rival shares
    are left out.
    """
    person = chain.courses[slot].person
    plain, weighted = hazard(past, rates, chain, OUTSIDE, slot, ANYONE)
    total, own = -all_exposure(past, rates, chain, slot), spared(past, rates, chain, OUTSIDE, slot, ANYONE)
    for place in range(partners(past, rates, chain, person)):
        other, entry = partner(past, chain, person, place)
        theirs = chain.slot_of[other]
        if theirs != NOBODY:
            one, two = hazard(past, rates, chain, theirs, slot, entry)
            plain, weighted = plain + one, weighted + two
            own += spared(past, rates, chain, theirs, slot, entry)
            total += spared(past, rates, chain, slot, theirs, entry)
            could = hazard(past, rates, chain, slot, theirs, entry)[1] > 0.0
            if could and not _are_alike(past, chain, slot, rival, chain.courses[theirs].infected):
                total += _explains(past, rates, chain, slot, theirs, place)
    return total + (math.log(weighted / plain) if from_hazard else math.log(weighted) + own)


@inlined
def _are_alike(past: Past, chain: Chain, one: int, other: int, time: float) -> bool:
    """Whether two courses give off the same hazards at this time. A dated contact goes by an earlier moment."""
    first, second = chain.courses[one], chain.courses[other]
    if first.person != second.person or first.power != second.power or len(past.record_offsets):
        return False
    return state_at(chain, one, time) == state_at(chain, other, time)


@subroutine
def _explains(past: Past, rates: Rates, chain: Chain, slot: int, theirs: int, place: int) -> float:
    """By how much one way of meeting raises the log of the hazard at another's infection, after the earlier ways."""
    person, other = chain.courses[slot].person, chain.courses[theirs].person
    without = total_hazard(past, rates, chain, theirs)[1]
    # Layers between two people are next to each other, and meeting anyone comes after all links.
    links = past.offsets[person + 1] - past.offsets[person]
    for earlier in range(min(place, links) - 1, -1, -1):
        neighbour, entry = partner(past, chain, person, earlier)
        if neighbour == other:
            without += hazard(past, rates, chain, slot, theirs, entry)[1]
        elif place < links:
            break
    return math.log1p(
        hazard(past, rates, chain, slot, theirs, partner(past, chain, person, place)[1])[1] / without
    )


@subroutine
def wander(past: Past, rates: Rates, chain: Chain, person: int, steps: int) -> tuple[int, float]:
    """Where a random walk by weight ends, and the log of how much likelier the way back is."""
    if rates.to_anyone and luck(chain) < 0.5:
        return int(luck(chain) * rates.inputs.size), 0.0
    if past.offsets[person] == past.offsets[person + 1]:
        return person, 0.0
    first = past.strengths[person]
    for _ in range(steps):
        person = int(past.neighbours[link_by_weight(past, chain, person)])
    return person, math.log(first / past.strengths[person])


@subroutine
def link_by_weight(past: Past, chain: Chain, person: int) -> int:
    left, entry = luck(chain) * past.strengths[person], past.offsets[person]
    while entry < past.offsets[person + 1] - 1:
        left -= weight_of(past, entry)
        if left < 0.0:
            break
        entry += 1
    return int(entry)
