"""Who infected whom: drawing it, and putting a hidden case in as someone's infector or taking one out.

Simulating forwards seldom happens upon the hidden cases that join a stray case to the outbreak. These moves look for
them backwards from the case, and most often from one that counts as imported.
"""

import math

import numpy as np

from epiweave.assessment.hidden.kernels.courses import (
    attach,
    detach,
    draw_course,
    evidence,
    release,
    shift_course,
)
from epiweave.assessment.hidden.kernels.exposure import (
    all_exposure,
    channel_of,
    hazard,
    partner,
    partners,
    spared,
    total_hazard,
    weight_of,
)
from epiweave.assessment.hidden.kernels.records import ANYONE, NOBODY, OUTSIDE, Chain, Past, Rates, luck
from epiweave.assessment.hidden.kernels.retiming import link_by_weight
from epiweave.compiled.decorators import inlined, subroutine

_AMONG_IMPORTS = 0.3


@subroutine
def draw_infector(past: Past, rates: Rates, chain: Chain, slot: int) -> float:
    """In proportion to the hazard from each. Returns the sum of those."""
    course = chain.courses[slot]
    total, course.infector, course.channel = (
        hazard(past, rates, chain, OUTSIDE, slot, ANYONE)[1],
        OUTSIDE,
        ANYONE,
    )
    for place in range(partners(past, rates, chain, course.person)):
        other, entry = partner(past, chain, course.person, place)
        if chain.slot_of[other] != NOBODY and other != course.person:
            own = hazard(past, rates, chain, chain.slot_of[other], slot, entry)[1]
            total += own
            if own > 0.0 and luck(chain) * total < own:
                course.infector, course.channel = other, channel_of(past, entry)
    return total


@inlined
def is_child(past: Past, chain: Chain, person: int, other: int, entry: int) -> bool:
    if chain.slot_of[other] == NOBODY:
        return False
    course = chain.courses[chain.slot_of[other]]
    return bool(course.infector == person and course.channel == channel_of(past, entry))


@subroutine
def any_import(chain: Chain, imported: int) -> int:
    left = int(luck(chain) * imported)
    for position in range(chain.counters[0].infected):
        left -= chain.courses[chain.infected[position]].infector == OUTSIDE
        if left < 0:
            chain.counters[0].work += position // 4
            return int(chain.infected[position])
    return NOBODY


@subroutine
def add_or_remove_infector(past: Past, rates: Rates, chain: Chain, imported: int) -> int:
    """One reversible-jump step. Returns how many are imported after it."""
    count = chain.counters[0].infected
    is_import = luck(chain) < _AMONG_IMPORTS
    slot = any_import(chain, imported) if is_import else int(chain.infected[int(luck(chain) * count)])
    if luck(chain) < 0.5:
        return _add(past, rates, chain, slot, imported)
    return _remove(past, rates, chain, slot, imported)


@inlined
def _add(past: Past, rates: Rates, chain: Chain, child: int, imported: int) -> int:
    course = chain.courses[child]
    entry, other = ANYONE, int(luck(chain) * rates.inputs.size)
    if luck(chain) >= _share_without_link(past, rates, course.person):
        entry = link_by_weight(past, chain, course.person)
        other = int(past.neighbours[entry])
    if chain.slot_of[other] != NOBODY or (entry == ANYONE and not rates.to_anyone):
        return imported
    new = draw_course(past, rates, chain, other, 0.0)
    begin, length = _active_span(past, chain, new)
    if length > 0.0:
        into = luck(chain) * length
        if rates.inputs.daily:
            chain.courses[new].infected = chain.times[new, 0] - luck(chain)
            shift_course(chain, new, np.floor(course.infected) - np.floor(into) - begin)
        else:
            shift_course(chain, new, course.infected - into - begin)
        if evidence(past, chain, new) > -np.inf:
            own = draw_infector(past, rates, chain, new)
            after = imported + (chain.courses[new].infector == OUTSIDE) - (course.infector == OUTSIDE)
            odds = _odds_of_adding(past, rates, chain, new, child, entry, imported, after)
            if math.log(luck(chain)) < odds + math.log(own / total_hazard(past, rates, chain, child)[1]):
                course.infector, course.channel = other, channel_of(past, entry)
                attach(chain, new)
                return int(after)
    release(chain, new)
    return imported


@inlined
def _remove(past: Past, rates: Rates, chain: Chain, old: int, imported: int) -> int:
    person, children, child, link = chain.courses[old].person, 0, NOBODY, ANYONE
    if past.case_of[person] != NOBODY:
        return imported
    for place in range(partners(past, rates, chain, person)):
        other, entry = partner(past, chain, person, place)
        if is_child(past, chain, person, other, entry):
            children, child, link = children + 1, int(chain.slot_of[other]), entry
    if children != 1:
        return imported
    course = chain.courses[child]
    detach(chain, old)
    theirs = draw_infector(past, rates, chain, child)
    before = imported - (chain.courses[old].infector == OUTSIDE) + (course.infector == OUTSIDE)
    odds = _odds_of_adding(past, rates, chain, old, child, link, before, imported)
    if math.log(luck(chain)) < -odds - math.log(total_hazard(past, rates, chain, old)[1] / theirs):
        release(chain, old)
        return int(before)
    course.infector, course.channel = person, channel_of(past, link)
    attach(chain, old)
    return imported


@subroutine
def _odds_of_adding(
    past: Past, rates: Rates, chain: Chain, slot: int, child: int, link: int, before: int, after: int
) -> float:
    """In logs, from the outbreak without a course, and short of the total hazards at the two infections.

    ``before`` and ``after`` count the imports.
    """
    person, source = chain.courses[child].person, chain.courses[slot].person
    total = evidence(past, chain, slot) - all_exposure(past, rates, chain, slot)
    total += spared(past, rates, chain, OUTSIDE, slot, ANYONE)
    for place in range(partners(past, rates, chain, source)):
        other, entry = partner(past, chain, source, place)
        if chain.slot_of[other] != NOBODY:
            total += spared(past, rates, chain, chain.slot_of[other], slot, entry)
            total += spared(past, rates, chain, slot, chain.slot_of[other], entry)
    without_link, count = _share_without_link(past, rates, person), chain.counters[0].infected
    chosen = without_link / rates.inputs.size
    if link != ANYONE:
        chosen = (1.0 - without_link) * weight_of(past, link) / past.strengths[person]
    forth = _picked(chain, child, before, count) * chosen / _active_span(past, chain, slot)[1]
    back = _picked(chain, slot, after, count + 1)
    return total + math.log(hazard(past, rates, chain, slot, child, link)[1] * back / forth)


@inlined
def _picked(chain: Chain, slot: int, imported: int, count: int) -> float:
    among_imports = _AMONG_IMPORTS / imported if chain.courses[slot].infector == OUTSIDE else 0.0
    return among_imports + (1.0 - _AMONG_IMPORTS) / count


@inlined
def _share_without_link(past: Past, rates: Rates, person: int) -> float:
    return 1.0 if past.offsets[person] == past.offsets[person + 1] else 0.5 * rates.to_anyone


@inlined
def _active_span(past: Past, chain: Chain, slot: int) -> tuple[float, float]:
    """When a course first is infectious, and how long until it last is, as far as that can lie in the past."""
    begin = chain.times[slot, chain.courses[slot].first_active]
    return begin, min(chain.times[slot, chain.courses[slot].last_active] - begin, -past.start)
