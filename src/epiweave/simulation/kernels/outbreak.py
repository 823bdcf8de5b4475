"""The event loop."""

import numpy as np

from epiweave.compiled.decorators import inlined, kernel, subroutine
from epiweave.simulation.kernels.actions import queue_campaigns, take_action
from epiweave.simulation.kernels.churn import restore, rewire
from epiweave.simulation.kernels.event_queue import announce, dequeue, enqueue, is_pending, release
from epiweave.simulation.kernels.fast_path import is_plain, plain_work, plain_world
from epiweave.simulation.kernels.meetings import note_exposure
from epiweave.simulation.kernels.random_keys import run_key
from epiweave.simulation.kernels.recording import count_and_reset_people, record_run
from epiweave.simulation.kernels.records import (
    ATTEMPT,
    BEGIN,
    DAWN,
    INFECT,
    LEAVE,
    PAUSE,
    PAUSED,
    Batch,
    Churn,
    Work,
    World,
)
from epiweave.simulation.kernels.starts import queue_starts
from epiweave.simulation.kernels.stays import day_key, enter, infected_state, stay_key
from epiweave.simulation.kernels.thresholds import apply_rules
from epiweave.simulation.kernels.transmission import broadcast, is_stale, renew, victim


@kernel
def run_outbreaks(world: World, work: Work, churn: Churn, batch: Batch, first_run: int, pause: float) -> int:
    """Fill ``batch`` with consecutive runs, and say how many were finished before a pause or a full buffer.

    A run that is paused stays in ``work``, and the next call goes on with it. A pause is only one more event in a
    queue with a total order, so it changes nothing else.
    """
    now = work.queue.now[0]
    row = 0
    for run in range(len(batch.outcomes)):
        if row + world.days + 1 > len(batch.curves):
            return run
        if now.stopped == PAUSED:
            now.stopped = 0
        else:
            _begin(world, work, churn, first_run + run)
        if pause <= world.days:
            announce(work.queue, pause, PAUSE, 0, 0, -1, 0)
        if is_plain(world, work):
            _play_plain(world, work, churn)
        else:
            _play(world, work, churn)
        if now.stopped:
            return run
        row += record_run(world, work, batch, run, row)
        count_and_reset_people(world, work, batch)
    return len(batch.outcomes)


@inlined
def _begin(world: World, work: Work, churn: Churn, run: int) -> None:
    now = work.queue.now[0]
    now.key = run_key(world.seed, run)
    now.cursor = now.spare_events = now.used_events = now.spare_chunks = now.used_chunks = 0
    now.touched = now.logged = now.spells = now.meetings = now.last_day = 0
    if world.churn > 0.0:
        restore(work.links, churn, now)
    queue_starts(world, work)
    queue_campaigns(world, work)
    if world.churn > 0.0 or world.has_rules:
        announce(work.queue, 0.0, DAWN, 0, 0, -1, 0)


@subroutine
def _play_plain(world: World, work: Work, churn: Churn) -> None:
    _play(plain_world(world), plain_work(work), churn)


@inlined
def _play(world: World, work: Work, churn: Churn) -> None:
    while not work.queue.now[0].stopped:
        index = dequeue(work)
        if not index:
            break
        _happen(world, work, churn, index)


@inlined
def _happen(world: World, work: Work, churn: Churn, index: int) -> None:
    event = work.queue.events[index]
    who, to, time, kind = np.int64(event.target), np.int64(event.state), event.time, event.kind
    happens, lives = True, False
    if kind == ATTEMPT:
        lives = not is_stale(world, work, event)
        who = np.int64(victim(world, work, event) if lives else -1)
        happens = bool(who >= 0)
        if happens:
            to = np.int64(
                infected_state(world, work, world.transmissions[event.number], np.uint32(who), time)
            )
            time = np.floor(time) + 1.0 if world.daily else time
            if world.deferred:
                infection = announce(work.queue, time, INFECT, int(who), int(to), event.source, 0)
                infection.by_index_case = event.by_index_case
                work.people[who].since = time
                happens = False
    elif kind == LEAVE:
        happens = work.people[who].episode == event.episode
    elif kind == DAWN:
        if world.churn > 0.0 or world.has_rules:
            _dawn(world, work, churn, time)
        happens = False
    elif kind == PAUSE:
        work.queue.now[0].stopped |= PAUSED
        happens = False
    elif kind != BEGIN and kind != INFECT:
        if len(work.control.actions):
            take_action(world, work, event)
        happens = False
    if happens:
        if event.source >= 0:
            work.outcome[0].infections += 1
            work.outcome[0].index_infections += event.by_index_case
        begins = kind == BEGIN
        enter(world, work, np.uint32(who), int(to), time, event.source, begins, event.age if begins else 0.0)
    if lives and renew(world, work, event):
        enqueue(work.queue, index, event.time, event.target, event.target != event.source)
    else:
        release(work.queue, index)


@subroutine
def _dawn(world: World, work: Work, churn: Churn, day: float) -> None:
    """What happens once a day, where links change or threshold rules apply. No state is eager then."""
    now = work.queue.now[0]
    if world.churn > 0.0 and day > 0.0:
        rewire(work.links, churn, now, world.churn, int(day))
    sources = 0
    for way in world.transmissions:
        sources |= way.sources
    active = False
    for position in range(now.touched):
        who = work.touched[position]
        state = work.people[who].state
        if sources >> state & 1:
            active = True
            if world.churn > 0.0:
                key, until = day_key(stay_key(work, who), day), min(work.leaves[who], day + 1.0)
                note_exposure(work, who, day, until)
                broadcast(world, work, who, world.states[state], key, day, until)
    if world.has_rules:
        apply_rules(world, work, day)
    if (active or is_pending(work.queue)) and day + 1.0 < world.days:
        announce(work.queue, day + 1.0, DAWN, 0, 0, -1, 0)
