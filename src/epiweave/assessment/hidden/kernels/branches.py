"""Moves that cut a branch off the tree of infections, and grow another in its place by simulation.

They add and remove hidden cases, and they work where one person at a time cannot: where transmission is nearly
certain, or imports are rare. A branch runs down to the first *anchors*, who are the listed cases, and in every
other move also those who tested positive. Below an anchor it holds only subtrees without another, and the anchor's
other descendants stay as they are. The simulation has the model's own density for all that happens within the
branch, so only the evidence and the ties to the rest of the outbreak decide whether it is accepted.
"""

import math

import numpy as np

from epiweave.arrays import Array
from epiweave.assessment.hidden.kernels.courses import attach, detach, draw_course, evidence, release
from epiweave.assessment.hidden.kernels.exposure import (
    channel_of,
    exposure,
    given_off,
    hazard,
    partner,
    partners,
    spared,
    time_of_attempt,
    weight_of,
)
from epiweave.assessment.hidden.kernels.infectors import is_child
from epiweave.assessment.hidden.kernels.records import ANYONE, NOBODY, OUTSIDE, Chain, Past, Rates, luck
from epiweave.assessment.hidden.kernels.retiming import wander
from epiweave.compiled.decorators import inlined, subroutine

MOST_MEMBERS = 256
_MOST_LISTED = 3
"""A new branch must give each of its listed cases the right day of onset, which for more is too rare."""
_SHARE_WITH_LISTED = 0.25


@subroutine
def regrow_from(past: Past, rates: Rates, chain: Chain, source: int) -> None:
    """Draw anew whether and when a course, or OUTSIDE, infects each person in turn."""
    if source != OUTSIDE:
        person = chain.courses[source].person
        if chain.times[source, chain.courses[source].first_active] >= 0.0:
            return
        most = _most_exposure(past, rates, chain, source, 0)
        for entry in range(past.offsets[person], past.offsets[person + 1]):
            target, chance = past.neighbours[entry], luck(chain)
            if chance < most * weight_of(past, entry) or chain.slot_of[target] != NOBODY:
                _regrow_link(past, rates, chain, source, target, entry, chance)
        chain.counters[0].work += past.offsets[person + 1] - past.offsets[person]
        if not rates.to_anyone:
            return
    # Without links, only those whom the source has infected or may now try for need a turn.
    person = OUTSIDE if source == OUTSIDE else chain.courses[source].person
    count = 0
    for position in range(chain.counters[0].infected):
        course = chain.courses[chain.infected[position]]
        if course.infector == person and course.channel == ANYONE:
            place = count
            while place and chain.targets[place - 1] > course.person:
                chain.targets[place] = chain.targets[place - 1]
                place -= 1
            chain.targets[place], count = course.person, count + 1
    most = _most_exposure(past, rates, chain, source, 1)
    done, tried, size = 0, _next_tried(chain, -1.0, most), rates.inputs.size
    while done < count or tried < size:
        target = min(chain.targets[done] if done < count else size, int(min(tried, size)))
        chance = 1.0
        if target == tried:
            chance, tried = -math.expm1(-most) * luck(chain), _next_tried(chain, tried, most)
        done += done < count and chain.targets[done] == target
        _regrow_link(past, rates, chain, source, target, ANYONE, chance)


@inlined
def _most_exposure(past: Past, rates: Rates, chain: Chain, source: int, kind: int) -> float:
    """On anyone (kind 1), or along a link of weight 1 (kind 0)."""
    if kind == 0 and len(past.record_offsets):
        return np.inf
    if source == OUTSIDE:
        return exposure(past, rates, chain, OUTSIDE, 0, ANYONE, 0.0)
    most = 0.0
    for profile in range(len(rates.masses)):
        most = max(most, given_off(past, rates, chain, source, kind, profile, 0.0))
    return float(most * rates.inputs.most_susceptible)


@inlined
def _next_tried(chain: Chain, last: float, most: float) -> float:
    """The next person who would meet an attempt, if everyone had this exposure."""
    return float(last + 1.0 + np.floor(-math.log(luck(chain)) / most)) if most > 0.0 else np.inf


@inlined
def _attempt(
    past: Past, rates: Rates, chain: Chain, source: int, target: int, entry: int, chance: float
) -> float:
    """The time of a source's first attempt on a person, from a uniform number; infinity if none by today."""
    whole = exposure(past, rates, chain, source, target, entry, 0.0)
    if chance >= min(whole, 1.0) or -math.log1p(-chance) >= whole:
        return np.inf
    return time_of_attempt(past, rates, chain, source, target, entry, -math.log1p(-chance), whole)


@inlined
def _regrow_link(
    past: Past, rates: Rates, chain: Chain, source: int, target: int, entry: int, chance: float
) -> None:
    old = chain.slot_of[target]
    if old != NOBODY:
        infector = OUTSIDE if source == OUTSIDE else chain.courses[source].person
        if chain.courses[old].infector != infector or chain.courses[old].channel != channel_of(past, entry):
            return
    time = _attempt(past, rates, chain, source, target, entry, chance)
    if time < np.inf or (old != NOBODY and past.case_of[target] == NOBODY):
        _replace(past, rates, chain, old, source, entry, target, time, 0.0, True)


@subroutine
def move_import(past: Past, rates: Rates, chain: Chain, old: int) -> None:
    """Let an introduction come at another time or through someone nearby, with all that follows from it."""
    target, odds = wander(past, rates, chain, chain.courses[old].person, int(3.0 * luck(chain)))
    time = chain.courses[old].infected + (2.0 * luck(chain) - 1.0) * 2.0 * past.generation
    _replace(past, rates, chain, old, OUTSIDE, ANYONE, target, time, odds, False)


@subroutine
def _replace(
    past: Past,
    rates: Rates,
    chain: Chain,
    old: int,
    source: int,
    entry: int,
    target: int,
    time: float,
    odds: float,
    from_hazard: bool,
) -> None:
    """Propose the branch that grows from this infection, in place of the one at ``old``. Either may be none."""
    tests_anchor = luck(chain) < 0.5
    before = _collect(past, rates, chain, old, tests_anchor)
    listed = 0
    for place in range(before):
        listed += past.case_of[chain.courses[chain.old[place].slot].person] != NOBODY
    # The listed of a branch are the same before and after, so passing over some keeps the balance.
    if before < 0 or listed > _MOST_LISTED or (listed and from_hazard and luck(chain) > _SHARE_WITH_LISTED):
        return
    _exchange(chain, chain.old, before, chain.new, 0)
    after, is_whole = _grow(past, rates, chain, source, entry, target, time, tests_anchor)
    for place in range(after):
        listed -= past.case_of[chain.courses[chain.new[place].slot].person] != NOBODY
    if is_whole and not listed:
        gained, children = _weigh(past, rates, chain, chain.new, after, from_hazard)
        _exchange(chain, chain.new, after, chain.old, before)
        lost, children_before = _weigh(past, rates, chain, chain.old, before, from_hazard)
        if children == children_before and math.log(luck(chain)) < odds + gained - lost:
            _exchange(chain, chain.old, before, chain.new, after)
            for place in range(before):
                release(chain, chain.old[place].slot)
            return
    else:
        _exchange(chain, chain.new, after, chain.old, before)
    for place in range(after):
        release(chain, chain.new[place].slot)


@subroutine
def _exchange(chain: Chain, leaving: Array, left: int, coming: Array, come: int) -> None:
    for place in range(left):
        detach(chain, leaving[place].slot)
    for place in range(come):
        attach(chain, coming[place].slot)


@inlined
def _is_anchor(past: Past, person: int, tests_anchor: bool) -> bool:
    if tests_anchor:
        for row in range(past.first_sighting[person], past.first_sighting[person + 1]):
            if past.sightings[row].positive:
                return True
    return bool(past.case_of[person] != NOBODY)


@inlined
def _add(members: Array, place: int, slot: int, parent: int, below: bool) -> None:
    member = members[place]
    member.slot, member.parent, member.below, member.kept = slot, parent, below, False


@subroutine
def _collect(past: Past, rates: Rates, chain: Chain, root: int, tests_anchor: bool) -> int:
    """List the branch from a slot in ``chain.old``, and count it. It is -1 if that is too large to replace."""
    if root == NOBODY:
        return 0
    found, count, place = chain.old, 1, 0
    _add(found, 0, root, NOBODY, _is_anchor(past, chain.courses[root].person, tests_anchor))
    while place < count:
        slot = found[place].slot
        person = chain.courses[slot].person
        is_active = chain.times[slot, chain.courses[slot].first_active] < 0.0
        for turn in range(partners(past, rates, chain, person) if is_active else 0):
            other, entry = partner(past, chain, person, turn)
            if not is_child(past, chain, person, other, entry):
                continue
            is_anchor = _is_anchor(past, other, tests_anchor)
            if is_anchor and found[place].below:
                upward = place
                while found[upward].parent != NOBODY and found[found[upward].parent].below:
                    found[upward].kept, upward = True, found[upward].parent
            else:
                _add(found, count, chain.slot_of[other], place, is_anchor or found[place].below)
                count += 1
        place += 1
    for place in range(1, count):
        found[place].kept |= found[found[place].parent].kept
    members = 0
    for place in range(count):
        if not found[place].kept:
            found[members].slot, members = found[place].slot, members + 1
    return members if members <= MOST_MEMBERS else -1


@subroutine
def _grow(
    past: Past,
    rates: Rates,
    chain: Chain,
    source: int,
    entry: int,
    target: int,
    time: float,
    tests_anchor: bool,
) -> tuple[int, bool]:
    """Simulate among the uninfected until today, into ``chain.new``. Says how many, and if it came to an end."""
    count, is_whole = 0, chain.slot_of[target] == NOBODY
    waiting = _queue(chain, 0, target, time, NOBODY, entry) if is_whole else 0
    while waiting and is_whole:
        first = 0
        for place in range(waiting):
            first = place if chain.attempts[place].time < chain.attempts[first].time else first
        attempt, waiting = chain.attempts[first], waiting - 1
        person, parent = attempt.person, attempt.source
        slot = draw_course(past, rates, chain, person, attempt.time)
        infector = source if parent == NOBODY else chain.new[parent].slot
        chain.courses[slot].infector = OUTSIDE if infector == OUTSIDE else chain.courses[infector].person
        chain.courses[slot].channel = channel_of(past, attempt.entry)
        chain.attempts[first] = chain.attempts[waiting]
        chain.attempt_of[chain.attempts[first].person] = first
        chain.attempt_of[person] = NOBODY
        is_anchor, is_below = (
            _is_anchor(past, person, tests_anchor),
            parent != NOBODY and chain.new[parent].below,
        )
        _add(chain.new, count, slot, parent, is_anchor or is_below)
        attach(chain, slot)
        count += 1
        is_whole = (
            count <= MOST_MEMBERS and not (is_anchor and is_below) and evidence(past, chain, slot) > -np.inf
        )
        if is_whole and chain.times[slot, chain.courses[slot].first_active] < 0.0:
            waiting = _queue_attempts(past, rates, chain, count - 1, waiting)
    for place in range(waiting):
        chain.attempt_of[chain.attempts[place].person] = NOBODY
    return count, is_whole


@inlined
def _queue_attempts(past: Past, rates: Rates, chain: Chain, member: int, waiting: int) -> int:
    slot = chain.new[member].slot
    person = chain.courses[slot].person
    most = _most_exposure(past, rates, chain, slot, 0)
    for entry in range(past.offsets[person], past.offsets[person + 1]):
        other, chance = past.neighbours[entry], luck(chain)
        if chance < most * weight_of(past, entry) and chain.slot_of[other] == NOBODY:
            time = _attempt(past, rates, chain, slot, other, entry, chance)
            waiting = _queue(chain, waiting, other, time, member, entry)
    chain.counters[0].work += past.offsets[person + 1] - past.offsets[person] + waiting
    most = _most_exposure(past, rates, chain, slot, 1) if rates.to_anyone else 0.0
    tried = _next_tried(chain, -1.0, most)
    while tried < rates.inputs.size:
        if chain.slot_of[int(tried)] == NOBODY:
            time = _attempt(past, rates, chain, slot, int(tried), ANYONE, -math.expm1(-most) * luck(chain))
            waiting = _queue(chain, waiting, int(tried), time, member, ANYONE)
        tried = _next_tried(chain, tried, most)
    return waiting


@inlined
def _queue(chain: Chain, waiting: int, person: int, time: float, source: int, entry: int) -> int:
    """Keep the earliest attempt on each person."""
    place = int(chain.attempt_of[person])
    if time >= (np.inf if place == NOBODY else chain.attempts[place].time):
        return waiting
    if place == NOBODY:
        chain.attempt_of[person], place, waiting = waiting, waiting, waiting + 1
    attempt = chain.attempts[place]
    attempt.time, attempt.person, attempt.source, attempt.entry = time, person, source, entry
    return waiting


@subroutine
def _weigh(
    past: Past, rates: Rates, chain: Chain, members: Array, count: int, from_hazard: bool
) -> tuple[float, int]:
    """The log of a branch's posterior over its chance in simulation; and how many others it has infected."""
    total, children = 0.0, 0
    for place in range(count):
        chain.courses[members[place].slot].in_branch = True
    for place in range(count):
        slot = members[place].slot
        course = chain.courses[slot]
        total += evidence(past, chain, slot) + spared(past, rates, chain, OUTSIDE, slot, ANYONE)
        if course.infector == OUTSIDE:
            total += _own_infection(past, rates, chain, OUTSIDE, slot, ANYONE, from_hazard)
        for turn in range(partners(past, rates, chain, course.person)):
            other, link = partner(past, chain, course.person, turn)
            theirs = chain.slot_of[other]
            if theirs == NOBODY:
                continue
            if is_child(past, chain, other, course.person, link):
                total += _own_infection(past, rates, chain, theirs, slot, link, place == 0)
            if not chain.courses[theirs].in_branch:
                total += spared(past, rates, chain, theirs, slot, link)
                total -= exposure(past, rates, chain, slot, other, link, chain.courses[theirs].infected)
                if is_child(past, chain, course.person, other, link):
                    total += math.log(hazard(past, rates, chain, slot, theirs, link)[1])
                    children += 1
    for place in range(count):
        chain.courses[members[place].slot].in_branch = False
    return total, children


@inlined
def _own_infection(
    past: Past, rates: Rates, chain: Chain, source: int, slot: int, entry: int, is_first: bool
) -> float:
    """The simulation has the plain hazard. For the branch's first link, it also has the escape from it."""
    plain, weighted = hazard(past, rates, chain, source, slot, entry)
    escape = spared(past, rates, chain, source, slot, entry) if is_first else 0.0
    return math.log(weighted / plain) - escape if plain > 0.0 else -np.inf
