"""Entering a state: counting the move, drawing the stay, and settling all that nothing can interrupt."""

import math
from typing import Any

import numpy as np

from epiweave.compiled.decorators import inlined
from epiweave.simulation.kernels import random_keys
from epiweave.simulation.kernels.durations import duration, duration_beyond
from epiweave.simulation.kernels.effects import note_move
from epiweave.simulation.kernels.event_queue import announce
from epiweave.simulation.kernels.meetings import note_exposure
from epiweave.simulation.kernels.random_keys import Bits, draw, exponential, pair, uniform
from epiweave.simulation.kernels.records import (
    ANY_AGE,
    CASE,
    DIED,
    FOUND,
    HAZARD,
    INDEX,
    LEAVE,
    LOG_FULL,
    ONE,
    TOUCHED,
    Record,
    Work,
    World,
    profile_of,
)
from epiweave.simulation.kernels.time_varying import branch, value, wait
from epiweave.simulation.kernels.transmission import broadcast


@inlined
def stay_key(work: Work, who: Any) -> Bits:
    return draw(work.queue.now[0].key, pair(who, work.people[who].episode))


@inlined
def touch(work: Work, who: Any) -> None:
    """Note a person who will need resetting, so that a small outbreak costs little on a huge network."""
    person, now = work.people[who], work.queue.now[0]
    if not person.flags & TOUCHED:
        person.flags |= TOUCHED
        work.touched[now.touched] = who
        now.touched += ONE


@inlined
def infected_state(world: World, work: Work, way: Record, who: Any, time: float) -> int:
    """Where an infection leads. The draw is the victim's, so it is the same whoever infects them."""
    if way.last_branch - way.first_branch == 1:
        return int(world.branches[way.first_branch].state)
    return branch(
        world, way, profile_of(world, who), time, draw(stay_key(work, who), random_keys.FOR_INFECTED_BRANCH)
    )


@inlined
def enter(
    world: World, work: Work, who: Any, to: int, time: float, source: int, begins: bool, age: float
) -> None:
    person, profile = work.people[who], profile_of(world, who)
    touch(work, who)
    while True:
        state = world.states[np.uint32(to)]
        if to != person.state:
            _count_move(world, work, who, to, time, source, begins)
        if len(work.control.actions):
            note_move(world, work.control, who, person.state, np.uint32(to), time)
        person.state, person.since = to, time
        person.episode += 1
        for number in work.control.finding:
            _look_for_case(world, work, who, number, time - max(age, 0.0))
        leaves = np.inf
        if state.first_exit < state.last_exit or state.first_emit < state.last_emit:
            key = stay_key(work, who)
            leaves, to = _draw_exit(world, state, profile, key, time, age)
            until = min(leaves, world.days)
            if world.churn > 0.0:
                # Links last until the next dawn, which draws that day's attempts itself.
                work.leaves[who] = until
                until, key = min(until, np.ceil(time)), day_key(key, np.floor(time))
                if state.first_emit < state.last_emit and time < until:
                    note_exposure(work, who, time, until)
            # An infection caught in a timed contact is not passed on in another of the same instant.
            just_caught = world.timetable.span > 0.0 and source >= 0 and not world.daily
            begin = np.nextafter(time, np.inf) if just_caught else time
            if begin < until:
                broadcast(world, work, who, state, key, begin, until)
        if leaves > world.days or not state.eager:
            break
        time, source, begins, age = leaves, -1, False, 0.0
    if leaves <= world.days:
        announce(work.queue, leaves, LEAVE, who, to, -1, 0).episode = person.episode
    if state.closed or (leaves > world.days and not state.receptive):
        work.due[who] = -1.0


@inlined
def _look_for_case(world: World, work: Work, who: Any, number: int, time: float) -> None:
    action = work.control.actions[number]
    if action.state == work.people[who].state:
        when = max(time + action.delay, action.day)
        luck = uniform(draw(draw(stay_key(work, who), random_keys.FOR_FINDING), number))
        if luck < action.share and when < min(action.until, world.days):
            event = announce(work.queue, when, FOUND, who, 0, -1, number)
            event.is_overdue = time + action.delay < action.day
            event.met_before = work.control.wards[who].met_before


@inlined
def day_key(key: Bits, day: float) -> Bits:
    return draw(draw(key, random_keys.FOR_DAY), int(day))


@inlined
def _draw_exit(
    world: World, state: Record, profile: int, key: Bits, time: float, age: float
) -> tuple[float, int]:
    """When a stay ends, and in which state. The ways out race."""
    leaves, length, winner = np.inf, np.inf, state.first_exit
    for index in range(state.first_exit, state.last_exit):
        way, bits = world.exits[index], draw(key, 1 + index - state.first_exit)
        if way.law == HAZARD:
            end, exact = wait(world.schedule, way.a, profile, time, exponential(bits)), 0.0
            if world.daily:
                end = np.floor(end) + 1.0
        else:
            a, b = value(world.schedule, way.a, profile, time), value(world.schedule, way.b, profile, time)
            if age > 0.0:
                # Rounded to whole days, a stay outlasts its age if it is half a day longer.
                exact = duration_beyond(bits, way.law, a, b, age + 0.5 if world.daily else age)
            else:
                exact = duration(bits, way.law, a, b, age == ANY_AGE)
            left = max(np.floor(exact + 0.5), 1.0) if world.daily else exact
            left = left * uniform(draw(bits, -2)) if age == ANY_AGE else left - age
            end = time + (np.ceil(left) if world.daily else max(left, 0.0))
        # Within one day, a daily chance goes first, and then the duration that was shorter before rounding.
        if end < leaves or (end == leaves and exact < length):
            leaves, length, winner = end, exact, index
    if leaves > world.days:
        return np.inf, 0
    way = world.exits[winner]
    if way.last_branch - way.first_branch == 1:
        return leaves, int(world.branches[way.first_branch].state)
    when = leaves - 1.0 if world.daily else leaves
    return leaves, branch(world, way, profile, when, draw(key, random_keys.FOR_BRANCH))


@inlined
def _count_move(world: World, work: Work, who: Any, to: int, time: float, source: int, begins: bool) -> None:
    person, now, outcome = work.people[who], work.queue.now[0], work.outcome[0]
    move = world.move_numbers[person.state, np.uint32(to)]
    day = 0 if begins else max(math.ceil(time), 1)
    work.flows[np.uint64(day), move] += 1
    work.move_times[move] += time
    now.last_day = max(now.last_day, day)
    if world.states[np.uint32(to)].infected:
        outcome.cases += not person.flags & CASE
        outcome.duration = max(outcome.duration, time)
        outcome.index_cases += begins
        person.flags |= CASE | (INDEX if begins else 0)
    elif world.states[person.state].infected:
        outcome.duration = max(outcome.duration, time)
        person.flags &= ~INDEX
    if world.states[np.uint32(to)].dead and not (begins or world.states[person.state].dead):
        outcome.deaths += 1
        person.flags |= DIED
    if len(work.log):
        if now.logged < len(work.log):
            entry = work.log[now.logged]
            entry.time, entry.person, entry.source = time, who, source
            entry.origin, entry.target = person.state, to
            now.logged += ONE
        else:
            now.stopped |= LOG_FULL
