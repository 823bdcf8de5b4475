"""Looking up values that may change with time, and inverting cumulative hazards."""

import numpy as np

from epiweave.arrays import Array
from epiweave.compiled.decorators import U32, inlined, subroutine
from epiweave.simulation.kernels.random_keys import Bits, uniform
from epiweave.simulation.kernels.records import RunInputs, Schedule


@inlined
def value(schedule: Schedule, number: U32, profile: int, time: float) -> float:
    slot = schedule.slots[number]
    if schedule.constant or slot.plain:
        return float(slot.value)
    row = slot.offset + slot.stride * profile
    return float(slot.scale * schedule.values[row + _cell(schedule.edges, time) if slot.varies else row])


@inlined
def hazard_between(schedule: Schedule, number: U32, profile: int, begin: float, end: float) -> float:
    slot = schedule.slots[number]
    if schedule.constant or not slot.varies:
        return value(schedule, number, profile, begin) * (end - begin)
    row = slot.offset + slot.stride * profile
    return float(slot.scale * (_accumulated(schedule, row, end) - _accumulated(schedule, row, begin)))


@inlined
def wait(schedule: Schedule, number: U32, profile: int, begin: float, hazard: float) -> float:
    """When this much hazard has built up since ``begin``; infinity if never."""
    slot = schedule.slots[number]
    if schedule.constant or not slot.varies:
        return begin + hazard / value(schedule, number, profile, begin)
    return _invert(schedule, slot.offset + slot.stride * profile, begin, hazard / slot.scale)


@inlined
def branch(inputs: RunInputs, first: U32, last: U32, profile: int, time: float, bits: Bits) -> int:
    """The state that a transition leads to, by its shares."""
    chosen = first
    left = uniform(bits)
    for index in range(first, last):
        share = value(inputs.schedule, inputs.branches[index].share, profile, time)
        if share > 0.0:
            chosen = index
            left -= share
            if left < 0.0:
                break
    return int(inputs.branches[chosen].state)


@subroutine
def _last_at_most(levels: Array, low: int, high: int, level: float) -> int:
    while high - low > 1:
        middle = (low + high) >> 1
        if levels[middle] <= level:
            low = middle
        else:
            high = middle
    return low


@inlined
def _cell(edges: Array, time: float) -> int:
    return _last_at_most(edges, 0, len(edges) - 1, time)


@subroutine
def _accumulated(schedule: Schedule, row: int, time: float) -> float:
    cell = _cell(schedule.edges, time)
    return float(
        schedule.cumulative[row + cell] + schedule.values[row + cell] * (time - schedule.edges[cell])
    )


@subroutine
def _invert(schedule: Schedule, row: int, begin: float, hazard: float) -> float:
    end = row + len(schedule.edges) - 1
    level = _accumulated(schedule, row, begin) + hazard
    if not level < schedule.cumulative[end]:
        return np.inf
    at = _last_at_most(schedule.cumulative, row, end, level)
    return max(
        begin, float(schedule.edges[at - row] + (level - schedule.cumulative[at]) / schedule.values[at])
    )
