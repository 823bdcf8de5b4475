"""Closing a run: its curves, peaks and final state, and leaving the memory clean."""

import numpy as np

from epiweave.compiled.decorators import inlined, subroutine
from epiweave.simulation.kernels.effects import days_in_isolation
from epiweave.simulation.kernels.records import CASE, DIED, Batch, Work, World
from epiweave.simulation.kernels.time_varying import value


@inlined
def record_run(world: World, work: Work, batch: Batch, run: int, first_row: int) -> int:
    """Write a run's curves from ``first_row`` on, up to a last row that holds for all later days."""
    count = np.uint64(len(world.states))
    present, peaks, peak_days = batch.finals[run], batch.peaks[run], batch.peak_days[run]
    present[0] = world.size
    rows = min(work.queue.now[0].last_day + 2, int(world.days) + 1)
    for day in range(np.uint64(rows)):
        row, flows = batch.curves[np.uint64(first_row) + day], work.flows[day]
        for column in range(count, np.uint64(len(row))):
            row[column] = 0
        for number in range(np.uint64(len(world.moves))):
            move, flow = world.moves[number], flows[number]
            flows[number] = 0
            present[move.origin] -= flow
            present[move.target] += flow
            row[count + move.target] += flow
            for group in range(np.uint64(len(world.counted_sets))):
                members = world.counted_sets[group]
                row[count + count + group] += flow * (members >> move.target & ~(members >> move.origin) & 1)
        for state in range(count):
            row[state] = present[state]
            higher = present[state] > peaks[state]
            peak_days[state] = day if higher else peak_days[state]
            peaks[state] = max(peaks[state], present[state])
    person_days = batch.person_days[run]
    for state in range(count):
        person_days[state] = present[state] * world.days
    for number in range(np.uint64(len(world.moves))):
        person_days[world.moves[number].origin] += work.move_times[number]
        person_days[world.moves[number].target] -= work.move_times[number]
        work.move_times[number] = 0.0
    _record_outcome(world, work, batch, run, rows)
    return rows


@inlined
def _record_outcome(world: World, work: Work, batch: Batch, run: int, rows: int) -> None:
    outcome, kept = work.outcome[0], batch.outcomes[run]
    cut_short = stuck = False
    for number in range(len(world.states)):
        state = world.states[number]
        if state.infected and batch.finals[run, number]:
            cut_short |= state.first_exit < state.last_exit
            stuck = True
    if stuck and not cut_short:
        cut_short = rows > world.days if world.has_rules else _can_spread(world, work, batch, run)
    kept.cases, kept.infections, kept.rows = outcome.cases, outcome.infections, rows
    kept.index_cases, kept.index_infections = outcome.index_cases, outcome.index_infections
    kept.deaths, outcome.deaths = outcome.deaths, 0
    kept.cut_short, kept.duration = cut_short, world.days if cut_short else outcome.duration
    kept.doses, kept.isolation_days = outcome.doses, days_in_isolation(work, kept.duration, world.days)
    outcome.doses = outcome.cases = outcome.infections = outcome.index_cases = outcome.index_infections = 0
    outcome.duration = 0.0


@subroutine
def _can_spread(world: World, work: Work, batch: Batch, run: int) -> bool:
    """Whether anyone who stays infectious for good still has someone to infect."""
    for position in range(work.queue.now[0].touched):
        who = work.touched[position]
        state = world.states[work.people[who].state]
        for emit in range(state.first_emit, state.last_emit):
            way = world.transmissions[world.emits[emit]]
            if not batch.finals[run, way.origin] or not value(world.schedule, way.envelope, 0, world.days):
                continue
            if way.jump or world.mixed_weight >= 0.0 or world.churn > 0.0:
                return True
            if world.timetable.span and not world.timetable.repeat and world.timetable.span <= world.days:
                continue
            for entry in range(work.links.first[who], work.links.last[who]):
                if work.people[work.links.neighbours[entry]].state == way.origin:
                    return True
    return False


@inlined
def count_and_reset_people(world: World, work: Work, batch: Batch) -> None:
    touched = work.queue.now[0].touched
    # After a large outbreak it is quicker to go through everyone in order.
    everyone = touched * 4 > world.size
    for position in range(np.uint64(world.size) if everyone else touched):
        who = position if everyone else np.uint64(work.touched[position])
        person = work.people[who]
        work.due[who] = np.inf
        batch.infected_runs[who] += person.flags & CASE > 0
        if len(batch.died_runs):
            batch.died_runs[who] += person.flags & DIED > 0
        if len(work.control.actions):
            ward = work.control.wards[who]
            ward.ill_until, ward.counted_until, ward.spell, ward.out, ward.dosed = 0.0, 0.0, 0, False, False
            ward.meeting = ward.met_before = 0
        person.since, person.episode, person.state, person.flags = 0.0, 0, 0, 0
