"""Carrying out a strategy: choosing people, giving doses, finding cases and following their contacts."""

import math

import numpy as np

from epiweave.actions.engine_row import Choice, EffectKind, Trigger
from epiweave.arrays import Array
from epiweave.compiled.decorators import U32, inlined, subroutine
from epiweave.simulation.kernels import random_keys
from epiweave.simulation.kernels.effects import add_effect
from epiweave.simulation.kernels.event_queue import enqueue, reserve, schedule_event
from epiweave.simulation.kernels.meetings import note_meetings
from epiweave.simulation.kernels.random_keys import Bits, below, draw, pair, uniform
from epiweave.simulation.kernels.records import (
    ACT,
    DOSE,
    FOUND,
    ONE,
    RESPOND,
    ActionState,
    Record,
    RunInputs,
    Workspace,
)
from epiweave.simulation.kernels.stays import touch

_ROUNDING = 1e-9
_HALF = np.uint64(32)


@inlined
def queue_campaigns(inputs: RunInputs, work: Workspace) -> None:
    for number, action in enumerate(work.control.actions):
        campaign = work.control.campaigns[number]
        campaign.given = campaign.position = campaign.slot = 0
        if action.trigger == Trigger.CAMPAIGN and action.day < min(action.until, inputs.days):
            schedule_event(work.queue, action.day, ACT, 0, 0, -1, number)


@inlined
def take_action(inputs: RunInputs, work: Workspace, event: Record) -> None:
    who, number, time = event.target, event.number, event.time
    action = work.control.actions[number]
    if event.kind == FOUND:
        _find(inputs, work, who, number, time, event.is_overdue, event.met_before)
        return
    if event.kind == DOSE:
        if _is_out(work.control, who, time):
            work.control.campaigns[number].given -= 1
        else:
            _dose(work, who, number, time)
        return
    work.queue.counters[0].stamp += ONE
    if event.kind == RESPOND:
        first, count = 1, _ring(work, who, number, event.met_before)
    else:
        first, done, count = 0, 0, _choose(inputs, work, number, time)
        for _ in range(action.depth):
            done, count = count, _add_contacts(work, done, count)
            if count == done:
                break
    for position in range(first, count):
        person = work.picks[position]
        if event.kind == RESPOND:
            is_reached = uniform(_contact_key(work, who, person, number)) < action.share
            if not is_reached or _is_out(work.control, person, time):
                continue
        touch(work, person)
        if action.effect != EffectKind.DOSE:
            end = min(time + action.days, action.until)
            add_effect(work.control, work.queue.counters[0], person, number, time, time, end)
        elif event.kind == RESPOND:
            _book(inputs, work, person, number, time)
        else:
            _dose(work, person, number, time)


@inlined
def _is_out(control: ActionState, who: U32, time: float) -> bool:
    return bool(control.statuses[who].out and control.statuses[who].out_from <= time)


@inlined
def _mark(work: Workspace, who: U32, count: int) -> int:
    """Add a person to ``picks`` unless they are there already."""
    stamp = work.queue.counters[0].stamp
    if work.control.statuses[who].stamp == stamp:
        return count
    work.control.statuses[who].stamp = stamp
    work.picks[count] = who
    return count + 1


@inlined
def _add_contacts(work: Workspace, first: int, count: int) -> int:
    """Extend ``picks`` by the present contacts of those in it from ``first`` on."""
    for position in range(first, count):
        who = work.picks[position]
        for entry in range(work.links.first[who], work.links.last[who]):
            count = _mark(work, work.links.neighbours[entry], count)
    return count


@inlined
def _ring(work: Workspace, case: U32, number: U32, met_before: U32) -> int:
    """List a case in ``picks``, then those whom they met, then the contacts of those, and so on."""
    control, done, count = work.control, 0, _mark(work, case, 0)
    for level in range(control.actions[number].depth):
        first, done = done, count
        if level == 0 and len(control.meetings):
            index = control.statuses[case].meeting
            while index > met_before:
                count = _mark(work, control.meetings[index].person, count)
                index = control.meetings[index].older
        else:
            count = _add_contacts(work, first, count)
        if count == done:
            break
        if control.actions[number].effect == EffectKind.DOSE:
            _shuffle(work, case, number, done, count)
    return count


@inlined
def _contact_key(work: Workspace, case: U32, contact: U32, number: U32) -> Bits:
    return draw(draw(draw(work.queue.counters[0].key, case), random_keys.FOR_ACTION), pair(contact, number))


@inlined
def _shuffle(work: Workspace, case: U32, number: U32, first: int, last: int) -> None:
    """Doses may run out among people who are equally near, so each draws a place in the line."""
    line = work.picks[first:last]
    for place in range(len(line)):
        line[place] = pair(line[place], draw(_contact_key(work, case, line[place], number), 1) >> _HALF)
    # Shell's sort, since a kernel cannot allocate.
    gap = len(line)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for place in range(gap, len(line)):
            entry, hole = line[place], place
            while hole >= gap and line[hole - gap] > entry:
                line[hole] = line[hole - gap]
                hole -= gap
            line[hole] = entry
    for place in range(len(line)):
        line[place] = np.uint32(line[place])


@inlined
def _choose(inputs: RunInputs, work: Workspace, number: U32, time: float) -> int:
    """List today's people in ``picks``, passing over the dead and those who have had a dose."""
    control = work.control
    action, campaign = control.actions[number], control.campaigns[number]
    pool = control.people[action.first : action.last]
    size = len(pool) if action.restricted and action.choice != Choice.ACQUAINTANCE else inputs.size
    # After this many draws, the chance that anyone has not come up is below one in a billion.
    draws = size if action.choice == Choice.LISTED else int(size * (math.log(size + 1) + 21))
    wanted = min(action.count, np.floor((np.rint(time - action.day) + 1) * action.per_day + _ROUNDING))
    key, count = draw(draw(work.queue.counters[0].key, random_keys.FOR_CHOICE), number), 0
    while campaign.given + count < wanted and campaign.position < draws:
        bits = draw(key, campaign.position)
        who = campaign.position if action.choice == Choice.LISTED else below(bits, size)
        campaign.position += 1
        if action.choice == Choice.ACQUAINTANCE:
            first, last = work.links.first[who], work.links.last[who]
            if first == last:
                continue
            who = work.links.neighbours[first + below(draw(bits, 1), last - first)]
            if action.restricted and not _holds(pool, who):
                continue
        elif action.restricted:
            who = pool[who]
        if not (
            _is_out(control, who, time) or (action.effect == EffectKind.DOSE and control.statuses[who].dosed)
        ):
            count = _mark(work, who, count)
    campaign.given += count
    if (
        campaign.given < action.count
        and campaign.position < draws
        and time + 1.0 < min(action.until, inputs.days)
    ):
        schedule_event(work.queue, time + 1.0, ACT, 0, 0, -1, number)
    return count


@subroutine
def _holds(rising: Array, value: int) -> bool:
    low, high = 0, len(rising)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if rising[middle] <= value else (low, middle)
    return high > 0 and rising[low] == value


@inlined
def _dose(work: Workspace, who: U32, number: U32, time: float) -> None:
    control, counters = work.control, work.queue.counters[0]
    action, status = control.actions[number], control.statuses[who]
    status.dosed = True
    work.outcome[0].doses += 1
    if (
        time >= status.ill_until
        and uniform(draw(draw(counters.key, who), random_keys.FOR_VACCINE)) < action.takes
    ):
        add_effect(control, counters, who, number, time, time + action.protects_after, np.inf)
        if not action.factor and not action.protects_after:
            work.due[who] = -1.0


@inlined
def _book(inputs: RunInputs, work: Workspace, who: U32, number: U32, time: float) -> None:
    """Set a dose aside, for now or for the first day that has room."""
    control = work.control
    action, campaign = control.actions[number], control.campaigns[number]
    if control.statuses[who].dosed or campaign.given >= action.count:
        return
    if action.per_day < np.inf:
        slot = max(campaign.slot, int(np.floor(time - action.day) * action.per_day + _ROUNDING))
        time = max(time, action.day + np.ceil((slot + 1) / action.per_day - _ROUNDING) - 1.0)
        if time >= min(action.until, inputs.days):
            return
        campaign.slot = slot + 1
    control.statuses[who].dosed = True
    campaign.given += 1
    schedule_event(work.queue, time, DOSE, who, 0, -1, number)


@inlined
def _find(
    inputs: RunInputs, work: Workspace, who: U32, number: U32, time: float, is_overdue: bool, met_before: U32
) -> None:
    """A case from before the action began is found only if they are still ill."""
    control = work.control
    ill_until = control.statuses[who].ill_until
    if time < ill_until:
        add_effect(
            control,
            work.queue.counters[0],
            who,
            number,
            time,
            time,
            min(ill_until, control.actions[number].until),
        )
    elif is_overdue:
        return
    if len(control.meetings):
        note_meetings(work, who)
    for other, action in enumerate(control.actions):
        when = time + action.delay
        if action.trigger == Trigger.FOLLOW_UP and action.day <= when < min(action.until, inputs.days):
            # Its bits decide its place among equals, so they are set before it is queued.
            index = reserve(work.queue)
            response = work.queue.events[index]
            response.time, response.kind, response.target, response.number = when, RESPOND, who, other
            response.source, response.layer, response.met_before = -1, 0, met_before
            response.bits = draw(draw(work.queue.counters[0].key, who), random_keys.FOR_TURN)
            enqueue(work.queue, index, when, who, False)
